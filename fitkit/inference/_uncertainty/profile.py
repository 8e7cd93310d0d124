"""Walk outwards along the valley of χ² to the edge of the 95 % region, for many parameters at once."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from fitkit._types import Array
from fitkit.inference._solving.levenberg_marquardt import levenberg_marquardt
from fitkit.inference._solving.solution import Solution

#: A walk has reached the edge when its height is within this fraction of the limit.
_CLOSE = 0.01
#: Or when the edge is bracketed within this fraction of the distance walked.
_BRACKETED = 0.003
#: The most by which one step may exceed the last, and the most steps.
_GROWTH, _MOST_STEPS = 2.5, 24


@dataclass
class Walk:
    """One coordinate stepped one way, with the rest refitted. Heights are √Δχ²."""

    index: int
    side: int
    limit: float
    #: The points found inside the region, starting from the best fit.
    path: list[Array]
    direction: Array
    step: float
    height: float = 0.0
    #: The distance to the nearest point known to be outside, and its height.
    beyond: tuple[float, float] | None = None
    done: bool = False
    #: Whether it met the coordinate's bound while still inside.
    at_bound: bool = False

    def record(self, x: Array, height: float, bound: float) -> None:
        """Take in the refitted point ``x``, and choose the next step."""
        here = self.path[-1]
        moved = abs(x[self.index] - here[self.index])
        rise = height - self.height
        if height <= (1 + _CLOSE) * self.limit:
            if moved:
                self.direction = (x - here) / moved
            self.path.append(x)
            self.height = height
            self.at_bound = x[self.index] == bound
            self.done = self.at_bound or height > (1 - _CLOSE) * self.limit
            if self.beyond:
                self.beyond = (self.beyond[0] - moved, self.beyond[1])
        else:
            self.beyond = (moved, height)
        if self.beyond:
            share = (self.limit - self.height) / (self.beyond[1] - self.height)
            steep = self.beyond[1] > 2 * self.limit
            self.step = self.beyond[0] * float(np.clip(share, 0.4 if steep else 0.05, 0.95))
            self.done |= self.beyond[0] < _BRACKETED * abs(
                self.path[-1][self.index] - self.path[0][self.index]
            )
        else:
            self.step = moved * min(_GROWTH, (self.limit - height) / rise if rise > 0 else _GROWTH)


def profile(solution: Solution, limits: Mapping[int, float], rival: Array | None = None) -> list[Walk]:
    """Both walks for each coordinate in ``limits``, which gives the height at which its interval ends.

    They start from the best fit, or from the ``rival`` minimum; heights are always above the best fit.
    """
    objective = solution.objective
    layout, best = objective.layout, float(objective.cost(solution.x))
    origin = solution if rival is None else replace(solution, x=rival)
    x, walks = origin.x, []
    height = float(np.sqrt(max(float(objective.cost(x)) - best, 0.0)))
    for j, limit in limits.items():
        longest = 1.0 if layout.coordinates[j].log else 0.1
        step, along = (
            min(limit * origin.errors[j], longest),
            origin.inverse @ (1.0 * (np.arange(x.size) == j)),
        )
        walks += [Walk(j, side, limit, [x], side * along / along[j], step, height) for side in (-1, 1)]
    for _ in range(_MOST_STEPS):
        going = [walk for walk in walks if not walk.done]
        if not going:
            break
        bounds = [(layout.high if walk.side > 0 else layout.low)[walk.index] for walk in going]
        frozen = np.arange(x.size) == np.array([[walk.index] for walk in going])
        room = np.array([abs(bound - w.path[-1][w.index]) for w, bound in zip(going, bounds, strict=True)])
        steps = np.minimum([walk.step for walk in going], room)
        still = np.array([walk.path[-1] for walk in going])
        ahead = np.clip(still + steps[:, None] * [walk.direction for walk in going], layout.low, layout.high)
        ahead[frozen] = np.where(steps == room, bounds, ahead[frozen])
        still[frozen] = ahead[frozen]
        starts = np.where((objective.cost(ahead) <= objective.cost(still))[:, None], ahead, still)
        found, costs = levenberg_marquardt(
            objective, starts, frozen=frozen, steps=15, tolerance=0.02 / (best + 4)
        )
        for walk, point, cost, bound in zip(going, found, costs, bounds, strict=True):
            walk.record(point, float(np.sqrt(np.clip(cost - best, 0, 1e300))), bound)
    return walks


def profile_apart(solution: Solution, limits: Mapping[int, float]) -> list[Walk]:
    """The same for coordinates that belong to one data set each, which is refitted alone with the rest held.

    Holding them narrows the valley, so the limit is raised by as much as it narrows the parabola.
    Only the end of each walk is kept.
    """
    walks = []
    for index, padded in enumerate(solution.problem.sparsity.own):
        own = padded[padded < solution.x.size]
        wanted = {place: j for place, j in enumerate(own.tolist()) if j in limits}
        if not wanted:
            continue
        alone = solution.alone(index, own)
        raised = {place: limits[j] * solution.errors[j] / alone.errors[place] for place, j in wanted.items()}
        for walk in profile(alone, raised):
            end = solution.x.copy()
            end[own] = walk.path[-1]
            walks.append(replace(walk, index=wanted[walk.index], path=[end]))
    return walks
