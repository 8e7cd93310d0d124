"""Profile likelihood: walk outwards along the valley of χ² to the edge of the 95 % region, many ways at once."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fitkit._types import Array
from fitkit.inference._problem.layout import Layout
from fitkit.inference._problem.objective import Objective
from fitkit.inference._solving.levenberg_marquardt import levenberg_marquardt
from fitkit.inference._solving.solution import Solution

#: A walk has reached the edge when its height is within this fraction of the limit.
_CLOSE = 0.01
#: Or when the edge is bracketed within this fraction of the distance walked.
_BRACKETED = 0.003
#: The most by which one step may exceed the last, and the most steps.
_GROWTH, _MOST_STEPS = 2.5, 24


@dataclass(frozen=True, eq=False)
class Axis:
    """The quantity ``gradient`` · x, to be profiled until √Δχ² reaches ``limit``."""

    gradient: Array
    limit: float
    #: The position of the coordinate that it is, if it is one.
    index: int | None = None

    @classmethod
    def of_coordinate(cls, index: int, size: int, limit: float) -> Axis:
        return cls(1.0 * (np.arange(size) == index), limit, index)


@dataclass
class Walk:
    """One quantity stepped one way, with the rest refitted. Heights are √(χ² − ``base``)."""

    axis: Axis
    side: int
    base: float
    #: The points found inside the region, starting from the best fit.
    path: list[Array]
    #: How the coordinates move for each unit of the quantity.
    direction: Array
    step: float
    height: float = 0.0
    #: The distance to the nearest point known to be outside, and its height.
    beyond: tuple[float, float] | None = None
    done: bool = False

    def starts(self, layout: Layout) -> Array:
        """Two guesses of the next point: straight on along the valley, and with the other coordinates left still."""
        here = self.path[-1]
        gradient = self.axis.gradient
        j = self.axis.index
        directions = np.array([self.direction, self.side * gradient / (gradient @ gradient)])
        step = self.step if j is None else min(self.step, abs(self._bound(layout) - here[j]))
        points = np.clip(here + step * directions, layout.low, layout.high)
        if j is not None:
            points[:, j] = points[1, j] if step == self.step else self._bound(layout)
        return np.asarray(points)

    def _bound(self, layout: Layout) -> float:
        return float((layout.high if self.side > 0 else layout.low)[self.axis.index])

    def record(self, x: Array, height: float, layout: Layout) -> None:
        """Take in the refitted point ``x``, and choose the next step."""
        here = self.path[-1]
        limit = self.axis.limit
        moved = self.side * float(self.axis.gradient @ (x - here))
        rise = height - self.height
        inside = height <= (1 + _CLOSE) * limit
        at_bound = inside and self.axis.index is not None and x[self.axis.index] == self._bound(layout)
        if moved <= _BRACKETED * self.step and not at_bound:  # The bounds of the coordinates bar the way.
            self.done = True
            return
        if inside:
            if moved:
                self.direction = (x - here) / moved
            self.path.append(x)
            self.height = height
            self.done = at_bound or height > (1 - _CLOSE) * limit
            if self.beyond:
                self.beyond = (self.beyond[0] - moved, self.beyond[1])
        else:
            self.beyond = (moved, height)
        if self.beyond:
            distance, outer_height = self.beyond
            share = (limit - self.height) / (outer_height - self.height)
            steep = outer_height > 2 * limit
            self.step = distance * float(np.clip(share, 0.4 if steep else 0.05, 0.95))
            walked = abs(self.axis.gradient @ (self.path[-1] - self.path[0]))
            self.done |= distance < _BRACKETED * walked
        else:
            self.step = moved * min(_GROWTH, (limit - height) / rise if rise > 0 else _GROWTH)


def profile(solution: Solution, axes: Sequence[Axis], rival: Array | None = None) -> list[Walk]:
    """Both walks along each of the ``axes``.

    They start from the best fit, or from the ``rival`` minimum; heights are always above the best fit.
    """
    origin = solution if rival is None else replace(solution, x=rival)
    walks = [first_step(origin, axis, side, solution.cost) for axis in axes for side in (-1, 1)]
    walk_on(solution.objective, walks)
    return walks


def walk_on(objective: Objective, walks: Sequence[Walk]) -> None:
    """Take the ``walks`` to their ends, side by side."""
    layout = objective.layout
    for _ in range(_MOST_STEPS):
        going = [walk for walk in walks if not walk.done]
        if not going:
            break
        guesses = np.array([walk.starts(layout) for walk in going])
        ahead = guesses[:, 0]
        still = guesses[:, 1]
        starts = np.where((objective.cost(ahead) <= objective.cost(still))[:, None], ahead, still)
        gradients = np.array([walk.axis.gradient for walk in going])
        is_coordinate = np.array([[walk.axis.index is not None] for walk in going])
        found, costs = levenberg_marquardt(
            objective,
            starts,
            frozen=is_coordinate & (gradients != 0),
            normals=None if is_coordinate.all() else gradients,
            steps=15,
            tolerance=0.02 / (going[0].base + 4),
        )
        for walk, point, cost in zip(going, found, costs, strict=True):
            walk.record(point, float(np.sqrt(np.clip(cost - walk.base, 0, 1e300))), layout)


def first_step(origin: Solution, axis: Axis, side: int, base: float | None = None) -> Walk:
    """A walk from ``origin``, with heights above the χ² ``base``, or else above its own.

    It aims at the edge of the parabola, but goes no further than a tenth of an exponent or a unit of a logarithm.
    """
    base = origin.cost if base is None else base
    height = float(np.sqrt(max(origin.cost - base, 0.0)))
    along = origin.inverse @ axis.gradient
    variance = float(axis.gradient @ along)
    is_log = axis.index is None or origin.layout.coordinates[axis.index].log
    step = min(axis.limit * np.sqrt(variance), 1.0 if is_log else 0.1)
    return Walk(axis, side, base, [origin.x], side * along / variance, step, height)


def profile_apart(solution: Solution, axes: Sequence[Axis]) -> list[Walk]:
    """The same for coordinates that belong to one data set each, which is refitted alone with the rest held.

    Holding them narrows the valley, so the limit is raised by as much as it narrows the parabola.
    Only the end of each walk is kept.
    """
    by_index = {axis.index: axis for axis in axes}
    walks = []
    for index, padded in enumerate(solution.problem.sparsity.own):
        own = padded[padded < solution.x.size]
        wanted = {place: j for place, j in enumerate(own.tolist()) if j in by_index}
        if not wanted:
            continue
        alone = solution.alone(index, own)
        for place, j in wanted.items():
            raised = by_index[j].limit * solution.errors[j] / alone.errors[place]
            for walk in profile(alone, [Axis.of_coordinate(place, own.size, raised)]):
                end = solution.x.copy()
                end[own] = walk.path[-1]
                walks.append(replace(walk, axis=by_index[j], path=[end]))
    return walks
