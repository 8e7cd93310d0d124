"""The fit of a run as one piece of work for the journal and the workers."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fitkit._errors import FitkitError
from fitkit.analysis._batch.job import Job, Work
from fitkit.analysis._batch.journal import Entry
from fitkit.analysis._series.smooth.descent import RunFit
from fitkit.analysis._series.smooth.problem import RunProblem, Sweeps
from fitkit.analysis._series.smooth.selection import select
from fitkit.analysis._series.smooth.sweep_fits import SweepFit, sweep_fits
from fitkit.inference._interface.fitting import Constraints, SpectrumObservation
from fitkit.models._model import Model
from fitkit.models._network import network_of
from fitkit.models._parse import parse


@dataclass(frozen=True)
class RunJob(Work[list[SweepFit] | str]):
    """``jobs`` are those of the sweeps alone, at these rising ``temperatures``. It fails with a string: the cause."""

    jobs: Sequence[Job]
    temperatures: Sequence[float]

    @property
    def label(self) -> str:
        return self.jobs[0].label

    @property
    def size(self) -> int:
        return len(self.jobs)

    @cached_property
    def _sweeps(self) -> Sweeps:
        return Sweeps([job.setup() for job in self.jobs])

    @np.errstate(all="ignore")
    def record(self) -> Entry:
        found = select(self._sweeps, self.jobs[0].model)
        best = found.best
        run = {
            "x": best.x.tolist(),
            "variances": best.trends.variances.tolist(),
            "leverages": best.leverages.tolist(),
            "chi_square": float(best.squares.sum()),
            "disputes": found.disputes.tolist(),
            "ranking": found.ranking,
        }
        return self.jobs[0].about(best.model) | {"run": run}

    @np.errstate(all="ignore")
    def outcome(self, entry: Entry) -> list[SweepFit] | str:
        if "error" in entry:
            return str(entry["error"])
        run = entry["run"]
        problem = RunProblem(self._sweeps, self.jobs[0].model_in(entry), self._sweeps.setups[0].constraints)
        fit = RunFit.at(problem, np.array(run["x"]), np.array(run["variances"]), np.array(run["leverages"]))
        if not math.isclose(fit.squares.sum(), run["chi_square"], rel_tol=1e-4):
            raise ValueError("the saved fit does not meet these data as it did")
        return sweep_fits(fit, np.array(run["disputes"]), run["ranking"])


def can_join(job: Job) -> bool:
    """Whether the sweep of ``job`` can be part of the fit of a run: a spectrum whose terms add in what was measured."""
    model = job.model if isinstance(job.model, Model) else parse("cole-cole")
    if network_of(model):
        return False
    try:
        (observation,) = job.setup().observations(model)
        replace(job.setup(), constraints=Constraints()).problem(model)
    except FitkitError:
        return False
    return isinstance(observation, SpectrumObservation) and observation.direct
