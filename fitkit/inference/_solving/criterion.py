"""Scoring fits against each other: how far each misses, plus a price for each parameter."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from fitkit.inference._solving import charges
from fitkit.inference._solving.solution import Solution

#: However correlated the residuals, a parameter that lowers them by this fraction pays its price.
WORTH = 0.1


def score(solutions: list[Solution], worth: float = WORTH) -> list[float]:
    """Lower is better: the deviance, plus a price for each parameter, and for each that says nothing."""
    if not solutions:
        return []
    closest = min(solutions, key=lambda solution: solution.deviance)
    price = price_of(closest, worth)
    return [
        each.deviance
        + price * (each.x.size + charges.loose(each) + charges.lookalikes(each))
        + small_sample_of(each)
        for each in solutions
    ]


def price_of(closest: Solution, worth: float) -> float:
    """ln n + 2. Where even the ``closest`` fit leaves correlated residuals, any parameter would gain that.

    The price then rises with their inflation, up to a fall of the residuals by the fraction ``worth``.
    """
    least = np.log(closest.count) + 2
    return float(max(least, min(least * closest.inflation, 2 * closest.count * worth)))


def small_sample_of(solution: Solution) -> float:
    """The term that makes AIC into AICc."""
    size = solution.x.size
    return 2 * size * (size + 1) / max(solution.count - size - 1, 1)


def ranking(solutions: Sequence[Solution], scores: Sequence[float]) -> list[dict[str, Any]]:
    """Each model once, the best first, with its score above the best."""
    rows: dict[str, dict[str, Any]] = {}
    for points, solution in sorted(zip(scores, solutions, strict=True), key=lambda pair: pair[0]):
        name = str(solution.model)
        rows.setdefault(
            name, {"model": name, "free_parameters": solution.x.size, "score": points - min(scores)}
        )
    return list(rows.values())
