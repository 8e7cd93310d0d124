"""The 95 % region of the coordinates, traced wherever χ² may not be a parabola."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from fitkit._types import Array
from fitkit.inference._problem.layout import Layout
from fitkit.inference._problem.order import in_order, sorted_alike
from fitkit.inference._solving.solution import Solution
from fitkit.inference._statistics import quantile
from fitkit.inference._uncertainty.profile import Axis, Walk, profile, profile_apart

#: Standard errors above which a logarithm, and an exponent, are profiled.
_ROUGH_LOG, _ROUGH_EXPONENT = 0.15, 0.02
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
    #: The names of the parameters whose whole interval the points span.
    profiled: frozenset[str]
    #: Shape (R, 2, P): each point at which the region reaches a search limit, and another beyond it.
    runaways: Array
    #: The indices of the terms that the data can do without.
    needless: list[int]


def trace(solution: Solution, gradients: Mapping[str, Array]) -> Region:
    """The region round ``solution``. ``gradients`` are those of the reported parameters, or of their logarithms."""
    layout, x = solution.layout, solution.x
    apart = set(solution.problem.sparsity.own.ravel()) if len(solution.noises) > _MANY_SETS else set()
    along_coordinates = [axis for j in range(x.size) if (axis := _coordinate_axis(solution, j, j in apart))]
    walks = profile_apart(solution, [axis for axis in along_coordinates if axis.index in apart])

    axes = [axis for axis in along_coordinates if axis.index not in apart]
    walked = {axis.index for axis in along_coordinates}
    profiled = set()
    for name, gradient in gradients.items():
        felt = set(np.flatnonzero(gradient).tolist())
        if len(felt) == 1 or felt & apart:  # It follows that one coordinate, or its own data set's.
            if (felt & apart or felt) <= walked:
                profiled.add(name)
        elif felt:
            rough = _ROUGH_LOG if layout.is_log(name) else _ROUGH_EXPONENT
            if limit := _limit_if_curved(solution, gradient, rough, bounded=True):
                axes.append(Axis(gradient, limit))
                profiled.add(name)
    walks += profile(solution, axes)

    open_ends = [
        (walk, j) for walk in walks if (j := walk.axis.index) is not None and _is_open(layout, walk, j)
    ]
    vanishing = {layout.coordinates[j].name for walk, j in open_ends if walk.side < 0}
    needless = _needless_terms(layout, x, vanishing)
    runaways = [
        [walk.path[-1], walk.path[-1] + _PUSH * walk.side * walk.axis.gradient]
        for walk, j in open_ends
        if not (walk.side < 0 and _has_stand_in(layout, j, needless))
    ]
    points = _points(solution, walks, bool(needless))
    return Region(points, frozenset(profiled), np.reshape(runaways, (-1, 2, x.size)), needless)


def _coordinate_axis(solution: Solution, index: int, apart: bool) -> Axis | None:
    """The axis of a coordinate, if it needs a profile. One that is profiled ``apart`` cannot meet a shape's bound."""
    coordinate = solution.layout.coordinates[index]
    rough = _ROUGH_LOG if coordinate.log else _ROUGH_EXPONENT if coordinate.exponent else np.inf
    unit = 1.0 * (np.arange(solution.x.size) == index)
    limit = _limit_if_curved(solution, unit, rough, bounded=not apart)
    return Axis(unit, limit, index) if limit else None


def _limit_if_curved(solution: Solution, gradient: Array, rough: float, bounded: bool) -> float | None:
    """The √Δχ² at which the interval of ``gradient`` · x ends, if a parabola cannot be trusted to give it.

    It cannot if the standard error is above ``rough``, or if it reaches an end only by taking some coordinate beyond
    a bound. With C the covariance and g the gradient, the parabola's ends are at x ± t C g / √(gᵀ C g).
    """
    error, dof = solution.propagate(gradient)
    along = solution.inverse @ gradient
    plain_error = np.sqrt(max(float(gradient @ along), 1e-300))
    limit = float(quantile(dof) * error / plain_error)
    room = np.minimum(solution.x - solution.layout.low, solution.layout.high - solution.x)
    beyond_bound = bounded and (limit * abs(along) / plain_error > room).any()
    return limit if error > rough or beyond_bound else None


def _is_open(layout: Layout, walk: Walk, index: int) -> bool:
    coordinate = layout.coordinates[index]
    return walk.at_bound and coordinate.log and not coordinate.firm[walk.side > 0]


def _needless_terms(layout: Layout, x: Array, vanishing: set[str]) -> list[int]:
    """The terms that can vanish. If all of several like terms can, each stands in for the strongest."""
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


def _has_stand_in(layout: Layout, index: int, needless: list[int]) -> bool:
    """Whether the amplitude at ``index`` can vanish only by having another term take its place."""
    anchor = layout.coordinates[index].anchor
    return anchor is not None and anchor[0] not in needless and layout.shares_amplitudes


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
            more = profile(solution, [Axis.of_coordinate(j, x.size, reach) for j in shapes], rival)
            points = np.vstack([points, *(point for walk in more for point in walk.path)])
    if not redundant:
        return sorted_alike(problem, points)
    if problem.gaussian_priors or not in_order(layout, layout.decode(x)):
        return points
    return points[np.broadcast_to(in_order(layout, layout.decode(points)), len(points))]
