"""``fit``: from data sets and a model to a :class:`Fit`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from fitkit._blas import one_blas_thread
from fitkit._types import Array
from fitkit.data._ranges import Ranges
from fitkit.data._sets import Data
from fitkit.inference._auto import automatic
from fitkit.inference._options import FitOptions
from fitkit.inference._result import Fit
from fitkit.inference._solving.setup import Setup
from fitkit.inference._solving.solution import Solution
from fitkit.inference._solving.solve import polished
from fitkit.inference._uncertainty.intervals import intervals
from fitkit.models._model import Model
from fitkit.models._parse import parse

#: A fall in χ² that moves a parameter by a fifth of its standard error.
_WORTH_REDOING = 0.04


@one_blas_thread()
def fit(
    data: Data | Sequence[Data],
    model: str | Model = "auto",
    *,
    fix: Mapping[str, float] | None = None,
    bounds: Mapping[str, tuple[float | None, float | None]] | None = None,
    tie: Mapping[str, str] | None = None,
    start: Mapping[str, float] | None = None,
    noise: str = "auto",
    robust: bool = False,
    fmin: float | None = None,
    fmax: float | None = None,
    representation: str | None = None,
    baseline: bool = False,
    r0: bool = False,
    dead_time: float = 0.0,
    exclude: Ranges | None = None,
    keep_all: bool = False,
) -> Fit:
    """Fit ``model`` to a data set, or jointly to a list of them, with no need for starting values.

    Data sets fitted jointly share α, β and τ, and each has its own amplitudes and noise.

    Args:
        model: A :class:`~fitkit.models.Model`, its name, or ``"auto"`` to rank candidates and take the best.
        fix: Values by parameter name, as in ``{"alpha": 1}``.
        bounds: (low, high) by name, with ``None`` for no limit.
        tie: Arithmetic on other parameters by name, as in ``{"alpha_2": "alpha_1"}``.
        start: Starting values. They replace the search, so the fit is the nearest minimum.
        noise: ``"auto"`` takes the data's errors if there are any, and else the likeliest of ``"constant"``,
            ``"proportional"`` (to the magnitude), ``"parts"`` (proportional to each part) and ``"mixed"``.
        robust: Set aside the bad points of spectra, as ``"auto"`` does, and then outliers from the model too.
        fmin, fmax: The range of frequencies to fit, in Hz.
        representation: The quantity in which the terms add, if not that of the data.
        baseline: Fit a constant added to time data.
        r0: Fit a free relaxation from t = 0 in records.
        dead_time: Seconds to leave out after each edge of the drive.
        exclude: Ranges of frequency to leave out, as in ``[(45, 55), (1e6, None)]``.
        keep_all: Keep the stray points and spoilt ends of spectra, which ``"auto"`` would set aside.
    """
    options = FitOptions(
        fix=fix,
        bounds=bounds,
        tie=tie,
        start=start,
        noise=noise,
        robust=robust,
        fmin=fmin,
        fmax=fmax,
        representation=representation,
        baseline=baseline,
        r0=r0,
        dead_time=dead_time,
        exclude=exclude,
        keep_all=keep_all,
    )
    return run(options.setup(data, named=not is_auto(model)), model)


def run(setup: Setup, model: str | Model) -> Fit:
    """Fit ``model``, which may be ``"auto"``."""
    with np.errstate(all="ignore"):
        if is_auto(model):
            return automatic(setup)
        setup.require_suited(parse(model))
        return conclude(setup, setup.explore(parse(model)))


def is_auto(model: str | Model) -> bool:
    """Whether the model is to be chosen by ranking."""
    return isinstance(model, str) and model.strip().lower() == "auto"


def conclude(setup: Setup, solution: Solution, ranking: Sequence[dict[str, Any]] = ()) -> Fit:
    """The finished fit, from a solution on thinned data."""
    with np.errstate(all="ignore"):
        solution = polished(setup.complete(solution))
        found = intervals(solution)
        if solution.layout.network and (lower := _lower_in(solution, found.points)):
            solution = polished(lower)
            found = intervals(solution)
        return Fit(setup, solution, found, ranking)


def _lower_in(solution: Solution, points: Array) -> Solution | None:
    """A better fit among the ``points`` of the profiles, which follow a long curved valley further than a descent."""
    costs = solution.objective.cost(points)
    if costs.min() > solution.cost - _WORTH_REDOING:
        return None
    x = points[costs.argmin()]
    return replace(
        solution, x=x, others=np.vstack([solution.x, solution.others]), fitted=solution.problem.predict(x)
    )
