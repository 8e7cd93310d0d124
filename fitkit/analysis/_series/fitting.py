"""Fitting the sweeps of a series: each run as one where that can be done, and the rest alone."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import accumulate

from fitkit.analysis._batch.job import Job
from fitkit.analysis._batch.row import Row
from fitkit.analysis._batch.runner import Runner
from fitkit.analysis._series.points import Link
from fitkit.analysis._series.smooth.job import RunJob, can_join
from fitkit.analysis._temperature.heating_cooling import THERMOSTAT_WOBBLE
from fitkit.inference._interface.fitting import FitOptions
from fitkit.models._model import Model


@dataclass
class Fitted:
    """The ``rows``; by row and term, the ``links`` of those fitted as a run; and why any run's fit ``failed``."""

    rows: list[Row]
    links: dict[int, dict[int, Link]] = field(default_factory=dict)
    failed: dict[str, str] = field(default_factory=dict)


def fit_rows(
    rows: Sequence[Row],
    runs: Mapping[str, Sequence[int]],
    model: str | Model,
    options: FitOptions,
    runner: Runner,
    show: Callable[[float], None],
) -> Fitted:
    """Fit every row that has data and no fit. The members of each of ``runs`` are fitted together."""
    found = Fitted(list(rows))
    waiting = {
        k: Job(row.data, model, options) for k, row in enumerate(rows) if row.data is not None and not row.fit
    }
    total = len(waiting)
    together = {}
    for name, members in runs.items():
        own = [k for k in members if k in waiting and can_join(waiting[k])]
        kelvin = [float(rows[k].temperature or 0) for k in own]
        if len(own) > 2 and kelvin[-1] - kelvin[0] > THERMOSTAT_WOBBLE:
            together[name] = (own, RunJob([waiting[k] for k in own], kelvin))

    jobs = [job for _, job in together.values()]
    done = accumulate(job.size for job in jobs)
    outcomes = runner.run(jobs, lambda: show(next(done) / total))
    for (name, (own, _)), outcome in zip(together.items(), outcomes, strict=True):
        if isinstance(outcome, str):
            found.failed[name] = outcome
            continue
        for k, sweep in zip(own, outcome, strict=True):
            found.rows[k] = replace(rows[k], fit=sweep.fit)
            found.links[k] = sweep.links
            del waiting[k]

    done = accumulate([1] * len(waiting), initial=total - len(waiting) + 1)
    for k, row in zip(
        waiting, runner.run(list(waiting.values()), lambda: show(next(done) / total)), strict=True
    ):
        found.rows[k] = row
    return found
