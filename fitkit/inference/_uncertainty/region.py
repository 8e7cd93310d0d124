"""The 95 % region of the coordinates, traced wherever χ² may not be a parabola."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from fitkit._types import Array
from fitkit.inference._problem.layout import Layout
from fitkit.inference._problem.order import in_order, rows_in_order, sorted_alike
from fitkit.inference._solving.solution import Solution
from fitkit.inference._statistics import quantile
from fitkit.inference._uncertainty.profile import Axis, profile, profile_apart
from fitkit.inference._uncertainty.rival_networks import with_rivals

#: χ² is a parabola while one standard error moves no logarithm, and no exponent, further than this.
_FAR_LOG, _FAR_EXPONENT = 0.15, 0.02
#: Among more data sets than this, one of them has little say in the shapes, so its own amplitudes are profiled
#: on it alone. Refitting every data set for each amplitude would take a time that grows as their square.
_MANY_SETS = 8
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
    #: The names of a network's parameters of which nothing can be said.
    meaningless: frozenset[str]


def trace(solution: Solution, gradients: Mapping[str, Array]) -> Region:
    """The region round ``solution``. ``gradients`` are those of the reported parameters, or of their logarithms."""
    layout = solution.layout
    walked, profiled = _profiles(solution, gradients)
    if layout.network:
        return _region(layout, with_rivals(solution, walked), profiled, [])
    vanishing = {layout.coordinates[j].name for j, side, _ in _open_ends(layout, walked) if side < 0}
    needless = _needless_terms(layout, solution.x, vanishing)
    region = _region(layout, walked, profiled, needless)
    return replace(region, points=_points(solution, walked, bool(needless)))


def retrace(solution: Solution, points: Array, needless: list[int], gradients: Mapping[str, Array]) -> Region:
    """The region that was traced to these ``points``, carried on to its edges along more ``gradients``."""
    walked, profiled = _profiles(solution, gradients, coordinates=False)
    if needless:
        walked = walked[rows_in_order(solution.layout, walked)]
    points = np.vstack([points, sorted_alike(solution.problem, walked)])
    return _region(solution.layout, points, profiled, needless)


def _region(layout: Layout, points: Array, profiled: frozenset[str], needless: list[int]) -> Region:
    size = points.shape[1]
    open_ends = _open_ends(layout, points)
    runaways = [
        [point, point + _PUSH * side * (np.arange(size) == j)]
        for j, side, point in open_ends
        if not (side < 0 and _has_stand_in(layout, j, needless))
    ]
    meaningless = _meaningless(layout, {layout.coordinates[j].name for j, _, _ in open_ends})
    return Region(points, profiled, np.reshape(runaways, (-1, 2, size)), needless, meaningless)


def _meaningless(layout: Layout, unbounded: set[str]) -> frozenset[str]:
    """The parameters that act only together with others, and the exponent of an element that can drop out."""
    if not layout.network:
        return frozenset()
    exponents = [each.alpha for each in layout.network.tree.elements if each.name in unbounded]
    return frozenset([*layout.confounded, *exponents]) & frozenset(layout.positions)


def _profiles(
    solution: Solution, gradients: Mapping[str, Array], coordinates: bool = True
) -> tuple[Array, frozenset[str]]:
    """The best fit and the walks from it, and the parameters that they serve.

    They go along each derived parameter that needs one, and along each such coordinate unless the ``coordinates``
    have been walked already.
    """
    layout = solution.layout
    x = solution.x
    apart = set(solution.problem.sparsity.own.ravel()) if len(solution.noises) > _MANY_SETS else set()
    together = np.array([j not in apart for j in range(x.size)])
    far = np.array(
        [_FAR_LOG if c.log else _FAR_EXPONENT if c.exponent else np.inf for c in layout.coordinates]
    )

    axes = []
    for j in range(x.size):
        unit = 1.0 * (np.arange(x.size) == j)
        if limit := _limit_if_curved(solution, unit, far, together if together[j] else unit > 0):
            axes.append(Axis(unit, limit, j))
    walked = {axis.index for axis in axes}
    axes = axes if coordinates else []

    profiled = set()
    for name, gradient in gradients.items():
        felt = set(np.flatnonzero(gradient).tolist())
        if len(felt) == 1 or felt & apart:  # It follows that one coordinate, or its own data set's.
            if (felt & apart or felt) <= walked:
                profiled.add(name)
        elif felt and (limit := _limit_if_curved(solution, gradient, far, together)):
            axes.append(Axis(gradient, limit))
            profiled.add(name)

    walks = profile(solution, [axis for axis in axes if axis.index not in apart])
    walks += profile_apart(solution, [axis for axis in axes if axis.index in apart])
    return np.vstack([x, *(point for walk in walks for point in walk.path)]), frozenset(profiled)


def _limit_if_curved(solution: Solution, gradient: Array, far: Array, heeded: Array) -> float | None:
    """The √Δχ² at which the interval of ``gradient`` · x ends, unless a parabola can be trusted to give it.

    With C the covariance and g the gradient, the parabola's ends are at x ± t C g / √(gᵀ C g). It is trusted only if
    that takes none of the ``heeded`` coordinates t times as ``far``, or beyond its bound.
    """
    along = solution.inverse @ gradient
    plain_error = np.sqrt(max(float(gradient @ along), 1e-300))
    error, dof = solution.propagate(gradient)
    limit = float(quantile(dof) * error / plain_error)
    moves = abs(along) / plain_error
    room = np.minimum(solution.x - solution.layout.low, solution.layout.high - solution.x)
    return limit if ((moves > far) | (limit * moves > room))[heeded].any() else None


def _open_ends(layout: Layout, points: Array) -> list[tuple[int, int, Array]]:
    """Each search limit of a logarithm that the ``points`` reach: its position, its side, and the first point on it."""
    found = []
    for j, coordinate in enumerate(layout.coordinates):
        for side, bound, firm in zip(
            (-1, 1), (coordinate.low, coordinate.high), coordinate.firm, strict=True
        ):
            if coordinate.log and not firm and (reached := points[:, j] == bound).any():
                found.append((j, side, points[reached.argmax()]))
    return found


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


def _points(solution: Solution, points: Array, redundant: bool) -> Array:
    """``points``, and those round other minima that fit as well."""
    problem = solution.problem
    x = solution.x
    cost = solution.objective.cost
    layout = problem.layout
    reach = quantile(solution.dofs.sum())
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
    return points[rows_in_order(layout, points)]
