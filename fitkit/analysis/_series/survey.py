"""Fitting the sweeps of a series: a few on their own, then each between two that are done.

The order of work depends on the sweeps alone, never on the workers, so the results do not either.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from fitkit.analysis._batch.row import Row
from fitkit.analysis._batch.runner import Runner
from fitkit.analysis._series.guided import GuidedJob, Trial, scatter, shapes
from fitkit.data._quantities import QUANTITIES, is_stiffness
from fitkit.inference._interface.fitting import FitOptions
from fitkit.inference._interface.results import declared_in, solution_of
from fitkit.models._model import Model
from fitkit.models._parameter import Parameter

#: Each run has at least this many sweeps fitted on their own, and at most this many steps between them.
_SCOUTS, _STRIDE = 4, 12
#: A neighbour that misfits excuses this many times its residuals. Beside two that fit, any misfit is news.
_EXCUSED = 2.0


class Survey:
    """``rows`` are replaced as they are fitted. Each of ``runs`` lists rows in order of temperature."""

    def __init__(
        self,
        rows: list[Row],
        runs: Sequence[Sequence[int]],
        model: str | Model,
        options: FitOptions,
        runner: Runner,
        show: Callable[[float], None],
    ) -> None:
        self.rows, self._runs, self._model, self._runner, self._show = rows, runs, model, runner, show
        options.require_use([row.data for row in rows])
        self._options = {index: options for index, row in enumerate(rows) if row.data is not None}
        self._done, self._total = 0, len(self._options)

    def fit(self) -> None:
        """Fit every row that has data."""
        inside = {index for run in self._runs for index in run}
        marks = [_scouts(len(run)) for run in self._runs]
        scouts = [run[k] for run, places in zip(self._runs, marks, strict=True) for k in places]
        self._settle({index: self.job(index) for index in [*scouts, *sorted(self._options.keys() - inside)]})
        if not isinstance(self._model, Model):
            self._agree_on_representation(scouts)
        while any(len(places) < len(run) for run, places in zip(self._runs, marks, strict=True)):
            jobs = {}
            for run, places in zip(self._runs, marks, strict=True):
                middles = [(left + right) // 2 for left, right in pairwise(places) if right - left > 1]
                for k in middles:
                    sides = ([j for j in reversed(places) if j < k], [j for j in places if j > k])
                    nearest = [next((run[j] for j in side if self.rows[run[j]].fit), None) for side in sides]
                    jobs[run[k]] = self._between(run[k], [self.rows[j] for j in nearest if j is not None])
                places[:] = sorted(places + middles)
            self._settle(jobs)

    def job(self, index: int, trials: Sequence[Trial] = (), tolerated: float | None = None) -> GuidedJob:
        """The job for row ``index``."""
        data = self.rows[index].data
        assert data is not None
        return GuidedJob(data, self._model, self._options[index], tuple(trials), tolerated)

    def attempt(self, jobs: Sequence[GuidedJob]) -> list[Row]:
        """The results of further ``jobs``, which replace no row."""
        self._total += len(jobs)
        return self._run(jobs)

    def _run(self, jobs: Sequence[GuidedJob]) -> list[Row]:
        return self._runner.run(jobs, self._tick, later=self._total - self._done - len(jobs))

    def _tick(self) -> None:
        self._done += 1
        self._show(self._done / self._total)

    def _settle(self, jobs: Mapping[int, GuidedJob]) -> None:
        for index, row in zip(jobs, self._run(list(jobs.values())), strict=True):
            self.rows[index] = row

    def _agree_on_representation(self, scouts: Sequence[int]) -> None:
        """A modulus is fitted as a susceptibility beside conduction or flow, and τ differs between the two."""
        for quantity in filter(is_stiffness, QUANTITIES):
            alike = [i for i in self._options if getattr(self.rows[i].data, "quantity", None) == quantity]
            chosen = {i: fit.representation for i in alike if i in scouts and (fit := self.rows[i].fit)}
            votes = Counter(chosen.values())
            if not votes:
                continue
            winner = max(votes, key=lambda name: (votes[name], name != quantity))
            for index in alike:
                self._options[index] = replace(self._options[index], representation=winner)
            again = {index: self.job(index) for index in chosen if chosen[index] != winner}
            self._total += len(again)
            self._settle(again)

    def _between(self, index: int, neighbours: Sequence[Row]) -> GuidedJob:
        fits = [row.fit for row in neighbours if row.fit is not None]
        if not fits:
            return self.job(index)
        trials: list[Trial] = [(str(fit.model), shapes(solution_of(fit))) for fit in fits]
        if len(trials) == 2 and trials[0][0] == trials[1][0]:
            here, first, last = (1 / float(row.temperature or 1) for row in (self.rows[index], *neighbours))
            share = float(np.clip((here - first) / (last - first), 0, 1)) if first != last else 0.5
            (name, left), (_, right) = trials
            trials = [
                (name, {key: _blend(declared_in(fits[0])[key], left[key], right[key], share) for key in left})
            ]
        tolerated = max(scatter(solution_of(fit)) * (_EXCUSED if fit.misfit else 1.0) for fit in fits)
        return self.job(index, trials, tolerated)


def _scouts(count: int) -> list[int]:
    number = min(count, max(_SCOUTS, math.ceil((count - 1) / _STRIDE) + 1))
    return [int(k) for k in np.linspace(0, count - 1, number).round()]


def _blend(parameter: Parameter, left: float, right: float, share: float) -> float:
    return left ** (1 - share) * right**share if parameter.is_scale else left + share * (right - left)
