"""Sending a solution to another process."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import fields
from typing import Any

from fitkit._blas import one_blas_thread
from fitkit._types import Array
from fitkit.inference._problem.objective import Objective, Problem
from fitkit.inference._solving.solution import Solution


class Portable:
    """Unpickles as the solution that it was given. An objective holds closures, so it is weighed again on arrival."""

    def __init__(self, solution: Solution) -> None:
        self._solution = solution

    def __reduce__(self) -> tuple[Any, ...]:
        rest = {field.name: getattr(self._solution, field.name) for field in fields(self._solution)}
        objective = rest.pop("objective")
        return _rebuilt, (objective.problem, objective.weights, objective.gains, rest)


@one_blas_thread()
def _rebuilt(problem: Problem, weights: Sequence[Array], gains: Array, rest: dict[str, Any]) -> Solution:
    objective = Objective(problem, weights)
    objective.gains = gains
    return Solution(objective=objective, **rest)
