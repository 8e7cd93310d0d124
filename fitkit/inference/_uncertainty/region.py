"""The 95 % region of the coordinates, traced wherever χ² may not be a parabola."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from fitkit._types import Array
from fitkit.inference._problem.layout import Layout
from fitkit.inference._problem.order import in_order, sorted_alike
from fitkit.inference._solving.solution import Solution
from fitkit.inference._statistics import quantile
from fitkit.inference._uncertainty.profile import Walk, profile, profile_apart

#: Standard errors above which a logarithm, and an exponent, are profiled.
_ROUGH_LOG, _ROUGH_EXPONENT = 0.15, 0.02
#: So is one within this many standard errors of its bound.
_NEAR_BOUND = 0.5
#: Among more data sets than this, one of them has little say in the shapes, so its own amplitudes are profiled
#: on it alone. Refitting every data set for each amplitude would take a time that grows as their square.
_MANY_SETS = 16
#: How far past its search limit a logarithm is pushed, to see what would go on changing with it.
_PUSH = 5.0
#: Another minimum is a rival if a shape lies this far, or one standard error, outside the region so far.
_DISTINCT = 0.01


@dataclass(frozen=True)
class Region:
    """``points`` (K, P) span the region, the best fit first."""

    points: Array
    #: The positions of the coordinates that were profiled.
    profiled: frozenset[int]
    #: Shape (R, 2, P): each point at which the region reaches a search limit, and another beyond it.
    runaways: Array
    #: The indices of the terms that the data can do without.
    needless: list[int]


def trace(solution: Solution) -> Region:
    """The region round ``solution``."""
    layout, x = solution.layout, solution.x
    limits = _limits(solution)
    apart = set(solution.problem.sparsity.own.ravel()) if len(solution.noises) > _MANY_SETS else set()
    walks = profile(solution, {j: limit for j, limit in limits.items() if j not in apart})
    walks += profile_apart(solution, {j: limit for j, limit in limits.items() if j in apart})
    needless = _needless_terms(layout, x, walks)
    endless = [walk for walk in walks if _is_open(layout, walk) and not _stands_in(layout, walk, needless)]
    runaways = np.reshape([[walk.path[-1]] * 2 for walk in endless], (-1, 2, x.size))
    for pair, walk in zip(runaways, endless, strict=True):
        pair[1, walk.index] += _PUSH * walk.side
    return Region(_points(solution, walks, bool(needless)), frozenset(limits), runaways, needless)


def _limits(solution: Solution) -> dict[int, float]:
    """For each coordinate that needs a profile, the √Δχ² at which its interval ends."""
    x, limits = solution.x, {}
    for j, c in enumerate(solution.layout.coordinates):
        if c.log or c.exponent:
            error, dof = solution.propagate(1.0 * (np.arange(x.size) == j))
            near_bound = min(x[j] - c.low, c.high - x[j]) < _NEAR_BOUND * error
            if near_bound or error > (_ROUGH_LOG if c.log else _ROUGH_EXPONENT):
                limits[j] = quantile(dof) * error / solution.errors[j]
    return limits


def _is_open(layout: Layout, walk: Walk) -> bool:
    c = layout.coordinates[walk.index]
    return walk.at_bound and c.log and not c.firm[walk.side > 0]


def _needless_terms(layout: Layout, x: Array, walks: list[Walk]) -> list[int]:
    """The terms that can vanish. If all of several like terms can, each stands in for the strongest."""
    vanishing = {layout.coordinates[w.index].name for w in walks if w.side < 0 and _is_open(layout, w)}
    found = [
        k
        for k in range(len(layout.terms))
        if (names := {seen.amplitudes[k].name for seen in layout.seen if k in seen.amplitudes})
        and names <= vanishing
    ]
    strength = {c.anchor[0]: x[j] for j, c in enumerate(layout.coordinates) if c.anchor}
    for rank in {term._rank for term in layout.terms}:
        alike = [k for k, term in enumerate(layout.terms) if term._rank == rank]
        if len(alike) > 1 and set(alike) <= set(found):
            found.remove(max(alike, key=lambda k: strength.get(k, -np.inf)))
    return found


def _stands_in(layout: Layout, walk: Walk, needless: list[int]) -> bool:
    """Whether ``walk`` made a term vanish only by having another take its place."""
    anchor = layout.coordinates[walk.index].anchor
    return anchor is not None and walk.side < 0 and anchor[0] not in needless and layout.shares_amplitudes


def _points(solution: Solution, walks: list[Walk], redundant: bool) -> Array:
    """The best fit, the points along ``walks``, and those round other minima that fit as well."""
    problem, x, cost = solution.problem, solution.x, solution.objective.cost
    layout, reach = problem.layout, quantile(solution.dofs.sum())
    points = np.vstack([x, *(point for walk in walks for point in walk.path)])
    shapes = layout.shape_indices
    # With a needless term the other minima differ only in where that term hides.
    for rival in () if redundant else solution.others:
        beyond = np.maximum(points.min(axis=0) - rival, rival - points.max(axis=0))[shapes]
        if (
            cost(rival) - cost(x) < reach**2
            and (beyond > np.minimum(solution.errors[shapes], _DISTINCT)).any()
        ):
            more = profile(solution, dict.fromkeys(shapes, reach), rival)
            points = np.vstack([points, *(point for walk in more for point in walk.path)])
    if not redundant:
        return sorted_alike(problem, points)
    if problem.gaussian_priors or not in_order(layout, layout.decode(x)):
        return points
    return points[np.broadcast_to(in_order(layout, layout.decode(points)), len(points))]
