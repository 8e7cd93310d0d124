"""The other ways in which a network fits, which its intervals must span.

An element that the data do not show is free to go wherever the noise favours it, and gains more χ² there than one
parameter should. It then seems determined, and pushes its neighbours aside. So another minimum, or a fit in which an
element has dropped out, is forgiven that much before it is held to the 95 % limit. This is discrete profiling, as after
``auto``.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from fitkit._types import Array
from fitkit.inference._problem.order import sorted_alike
from fitkit.inference._solving.levenberg_marquardt import levenberg_marquardt
from fitkit.inference._solving.network_search import RIVAL
from fitkit.inference._solving.solution import Solution
from fitkit.inference._statistics import VAGUE_EXPONENT, VAGUE_LOG, quantile
from fitkit.inference._uncertainty.profile import Axis, first_step, walk_on
from fitkit.models._parameter import Role

#: The Δχ² that a rival is forgiven, which brings the 95 % limit to that of the search.
_FORGIVEN = RIVAL - quantile(np.inf) ** 2
#: An element whose logarithm has a smaller standard error is surely there.
_SURE = 0.1


def with_rivals(solution: Solution, points: Array) -> Array:
    """``points``, which span the region round the best fit, and more that span the regions round its rivals."""
    layout = solution.layout
    cost = solution.objective.cost
    points = sorted_alike(solution.problem, points)
    rivals = sorted_alike(solution.problem, np.vstack([solution.others, _less_one_element(solution)]))
    excess = np.maximum(cost(rivals) - solution.cost - _FORGIVEN, 0)
    room = quantile(solution.dofs.sum()) ** 2 - excess
    origins = [replace(solution, x=rival) for rival in rivals[room > 0]]
    if not origins:
        return points
    rivals = rivals[room > 0]
    limits = np.sqrt(room[room > 0])
    points = np.vstack([points, rivals])

    # Each end of an interval that is still narrow is walked to from the one rival that promises to go furthest.
    halves = limits[:, None] * np.array([origin.errors for origin in origins])
    walks = []
    for j, coordinate in enumerate(layout.coordinates):
        if np.ptp(points[:, j]) < (VAGUE_EXPONENT if coordinate.exponent else VAGUE_LOG):
            for side in (-1, 1):
                promise = side * rivals[:, j] + halves[:, j]
                k = int(promise.argmax())
                if promise[k] > (side * points[:, j]).max():
                    walks.append(
                        first_step(origins[k], Axis.of_coordinate(j, solution.x.size, limits[k]), side)
                    )
    walk_on(solution.objective, walks)
    more = np.reshape([point for walk in walks for point in walk.path], (-1, solution.x.size))
    return np.vstack([points, sorted_alike(solution.problem, more)])


def _less_one_element(solution: Solution) -> Array:
    """The best fits with each loose element in turn at either limit of the search, where it is a short or a gap."""
    layout = solution.layout
    starts = []
    frozen = []
    for j, coordinate in enumerate(layout.coordinates):
        if coordinate.parameter.role is Role.ELEMENT and solution.errors[j] > _SURE:
            for bound, firm in zip((coordinate.low, coordinate.high), coordinate.firm, strict=True):
                if not firm:
                    frozen.append(np.arange(solution.x.size) == j)
                    starts.append(np.where(frozen[-1], bound, solution.x))
    if not starts:
        return solution.others[:0]
    return levenberg_marquardt(
        solution.objective, np.array(starts), frozen=np.array(frozen), steps=20, tolerance=1e-3
    )[0]
