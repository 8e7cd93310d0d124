"""A finished fit as plain numbers, from which it is rebuilt beside its data without fitting again."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import fields
from typing import Any

import numpy as np

from fitkit._result import Estimate
from fitkit.inference._result import Fit
from fitkit.inference._solving.noise import Noise, NoiseForm
from fitkit.inference._solving.setup import Setup
from fitkit.inference._solving.solution import Solution
from fitkit.inference._solving.solve import weighted
from fitkit.inference._uncertainty.intervals import Intervals
from fitkit.models._model import Model


def snapshot(fit: Fit) -> dict[str, Any]:
    """What the data, the options and the model do not already say about ``fit``, as strict JSON data."""
    solution = fit._solution
    found = fit._intervals
    with np.errstate(all="ignore"):
        cost = solution.objective.cost(solution.x)
    return dict(
        _packed(
            {
                "parameters": {name: _fields(estimate) for name, estimate in found.estimates.items()},
                "ranking": fit.ranking,
                "coordinates": [c.name for c in solution.problem.layout.coordinates],
                "x": solution.x,
                "others": solution.others,
                "cost": cost,
                "noises": [_noise_fields(noise) for noise in solution.noises],
                "intervals": _fields(found, "estimates"),
            }
        )
    )


def restore(setup: Setup, model: Model, saved: Mapping[str, Any]) -> Fit:
    """The fit of which ``saved`` is the snapshot. Raises ``ValueError`` if it is not one of this problem."""
    saved = _unpacked(saved)
    with np.errstate(all="ignore"):
        problem = setup.solved.problem(model)
        if saved["coordinates"] != [c.name for c in problem.layout.coordinates]:
            raise ValueError("the saved fit has other parameters")
        x = np.array(saved["x"], float)
        noises = [_noise(n, o.y.size) for n, o in zip(saved["noises"], problem.observations, strict=True)]
        others = np.reshape(saved["others"], (-1, x.size))
        solution = Solution(weighted(problem, noises), x, others, noises, problem.predict(x))
        if not math.isclose(solution.objective.cost(x), saved["cost"], rel_tol=1e-4, abs_tol=1e-2):
            raise ValueError("the saved fit does not meet these data as it did")
        estimates = {name: Estimate(**estimate) for name, estimate in saved["parameters"].items()}
        found = Intervals(
            estimates, **saved["intervals"] | {"points": np.array(saved["intervals"]["points"], float)}
        )
        return Fit(setup, solution, found, saved["ranking"])


def _fields(instance: Any, *but: str) -> dict[str, Any]:
    return {field.name: getattr(instance, field.name) for field in fields(instance) if field.name not in but}


def _noise_fields(noise: Noise) -> dict[str, Any]:
    return _fields(noise, "kept") | {
        "form": _fields(noise.form),
        "spread": noise.spread if np.ptp(noise.spread) else noise.spread[0],
        "left_out": np.flatnonzero(~noise.kept),
    }


def _noise(saved: dict[str, Any], size: int) -> Noise:
    kept = np.ones(size, bool)
    kept[saved.pop("left_out")] = False
    return Noise(NoiseForm(**saved.pop("form")), np.full(size, saved.pop("spread"), float), kept, **saved)


def _packed(value: Any) -> Any:
    """Strict JSON has no infinity or NaN, so these become the words that ``float`` reads."""
    if isinstance(value, np.ndarray | np.generic):
        return _packed(value.tolist())
    if isinstance(value, Mapping):
        return {key: _packed(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_packed(item) for item in value]
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value


def _unpacked(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _unpacked(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_unpacked(item) for item in value]
    return float(value) if value in ("inf", "-inf", "nan") else value
