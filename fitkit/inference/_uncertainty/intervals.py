"""95 % intervals: Student's t where χ² is a parabola, and the profile of χ² where it may not be."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from fitkit._result import Estimate
from fitkit._types import Array
from fitkit.inference._problem.coordinate import Coordinate
from fitkit.inference._problem.derived import derived_values
from fitkit.inference._problem.layout import Layout
from fitkit.inference._solving.solution import Solution
from fitkit.inference._statistics import quantile, widest
from fitkit.inference._uncertainty.region import Region, retrace, trace
from fitkit.models._parameter import Parameter, Role

#: A logarithm that changes by more than the first beyond a search limit would go on changing. But if it has changed
#: by less than the second on the way there, other coordinates make up for the one that runs away.
_RUNS_AWAY, _HAS_RUN = 0.2, 1.0
#: An interval wider than the parabola's by this factor gives the standard error instead.
_WIDENED = 1.001
#: A value within this fraction of its standard error of a true limit sits on it.
_ON_BOUND = 1e-3
#: The exponential of anything larger overflows.
_LARGEST_LOG = 700


@dataclass(frozen=True)
class Intervals:
    """The estimates, the degrees of freedom behind each, and points that span the 95 % region."""

    estimates: dict[str, Estimate]
    dof: dict[str, float]
    points: Array
    #: The indices of the terms that the data can do without.
    needless: list[int]
    #: By the name of a conventional value, the least and the most that rival models allow.
    claimed: dict[str, list[float]] = field(default_factory=dict)


def intervals(solution: Solution) -> Intervals:
    """An estimate for every reported parameter."""
    layout = solution.layout

    def reported(x: Array) -> dict[Parameter, Array]:
        return {layout.parameters[name]: value for name, value in layout.reported(x).items()}

    return _of_quantities(solution, reported, layout.owners, partial(trace, solution))


def derived_estimates(solution: Solution, found: Intervals) -> dict[Parameter, Estimate]:
    """The same for the conventional values, from the region that ``found`` spans. They span the rival models too."""
    layout = solution.layout
    derived = partial(derived_values, solution.problem)
    declared = list(derived(solution.x))
    if not declared:
        return {}
    alone = {
        p.dataset: layout.owners[p.name] for seen in layout.seen for p in seen if p.name in layout.owners
    }
    owners = {p.name: alone[p.dataset] for p in declared if p.dataset is not None and p.dataset in alone}
    own = _of_quantities(solution, derived, owners, partial(retrace, solution, found.points, found.needless))
    reach = quantile(solution.dofs.sum())
    return {p: spanned(own.estimates[p.name], found.claimed.get(p.name, ()), p, reach) for p in declared}


def _of_quantities(
    solution: Solution,
    quantities: Callable[[Array], Mapping[Parameter, Array]],
    owners: Mapping[str, int],
    region_for: Callable[[Mapping[str, Array]], Region],
) -> Intervals:
    """Of the ``quantities`` that follow from the coordinates. A scale is worked out on its logarithm."""
    sparsity = solution.problem.sparsity

    def working(at: Array) -> list[Array]:
        return [np.log(np.maximum(v, 1e-300)) if p.is_scale else v for p, v in quantities(at).items()]

    best = quantities(solution.x)
    blocks = [owners.get(parameter.name, -1) for parameter in best]
    slopes = sparsity.slopes(working, solution.x, blocks)
    gradients = dict(zip((p.name for p in best), map(sparsity.spread, blocks, slopes), strict=True))
    region = region_for(gradients)
    estimates = {}
    dofs = {}
    for parameter, span, runaways in zip(best, working(region.points), working(region.runaways), strict=True):
        name = parameter.name
        if not gradients[name].any() and not np.ptp(span):
            estimates[name] = Estimate(float(best[parameter]), flag="fixed")
            continue
        error, dofs[name] = solution.propagate(gradients[name])
        estimates[name] = _estimate(
            solution, region, parameter, span, np.diff(runaways), error, quantile(dofs[name])
        )
    return Intervals(estimates, dofs, region.points, region.needless)


def spanned(estimate: Estimate, claimed: Sequence[float], parameter: Parameter, reach: float) -> Estimate:
    """``estimate``, with its interval stretched to hold the values ``claimed``. ``reach`` is Student's t."""
    if not claimed or estimate.flag == "undetermined":
        return estimate
    ends = ends_of(estimate)
    low = min(ends[0], *claimed)
    high = max(ends[1], *claimed)
    if (low, high) == ends:
        return estimate
    width = float(np.log(high / low) if low else np.inf) if parameter.is_scale else high - low
    if width > widest(parameter):
        return Estimate(estimate.value, None, low, high, "undetermined")
    if estimate.flag:
        return Estimate(estimate.value, None, low, high, "at-bound")
    return Estimate(
        estimate.value, width / (2 * reach) * (estimate.value if parameter.is_scale else 1), low, high
    )


def ends_of(estimate: Estimate) -> tuple[float, float]:
    """Those of its interval. Both are its value if the model fixes it, as Cole–Davidson does α."""
    if estimate.low is None or estimate.high is None:
        return estimate.value, estimate.value
    return estimate.low, estimate.high


def wald_estimate(layout: Layout, name: str, value: float, error: float, dof: float) -> Estimate:
    """Student's interval about ``value``, with the limits and flags of any other. A scale comes as its logarithm."""
    log = layout.is_log(name)
    if not error:
        return Estimate(float(np.exp(value)) if log else value, flag="fixed")
    ends = [value - quantile(dof) * error, value + quantile(dof) * error]
    at_bound = False
    if name in layout.positions:
        c = layout.coordinates[layout.positions[name]]
        at_bound = _limit(ends, c, value / c.scale, error)
    is_determined = ends[1] - ends[0] <= widest(layout.parameters[name])
    flag = "at-bound" if at_bound else None
    return _natural(value, error, ends, log, flag if is_determined else "undetermined")


def _estimate(
    solution: Solution,
    region: Region,
    parameter: Parameter,
    span: Array,
    beyond: Array,
    error: float,
    reach: float,
) -> Estimate:
    """``span`` is the parameter at the region's points, and ``beyond`` how it changes past each search limit."""
    layout = solution.layout
    log = parameter.is_scale
    value = float(span[0])
    j = layout.positions.get(parameter.name)
    if j is not None and layout.coordinates[j].anchor:
        j = None  # The coordinate is the term's loss, from which the amplitude is derived.
    half = 0.0 if parameter.name in region.profiled else reach * error
    ends = [min(value - half, float(span.min())), max(value + half, float(span.max()))]
    for side, sign in enumerate((-1, 1)):
        if log and np.ptp(span) > _HAS_RUN and (sign * beyond > _RUNS_AWAY).any():
            ends[side] = sign * np.inf

    at_bound = False
    if j is not None:
        at_bound = _limit(ends, layout.coordinates[j], solution.x[j], error)
    elif parameter.role is Role.EXPONENT:
        ends = _within_range(layout, parameter, value, ends)
    if (parameter.is_shape and parameter.term in region.needless) or parameter.name in region.meaningless:
        ends = [-np.inf, np.inf]

    width = ends[1] - ends[0]
    if width > 2 * _WIDENED * half:
        error = width / (2 * reach)
    flag = "undetermined" if width > widest(parameter) else "at-bound" if at_bound else None
    return _natural(value, error, ends, log, flag)


def _natural(value: float, error: float, ends: list[float], log: bool, flag: str | None) -> Estimate:
    natural = np.exp if log else np.asarray
    low, high = (
        float(natural(end)) if np.isfinite(end) and (not log or abs(end) < _LARGEST_LOG) else None
        for end in ends
    )
    value = float(natural(value))
    return Estimate(value, None if flag else error * (value if log else 1.0), low, high, flag)


def _limit(ends: list[float], c: Coordinate, x: float, error: float) -> bool:
    """Cut ``ends`` at a true limit and open them at a search limit. Says whether ``x`` sits on a true limit."""
    at_bound = False
    for side, (sign, bound) in enumerate(((-1, c.low), (1, c.high))):
        if sign * (ends[side] - bound * c.scale) >= 0:
            ends[side] = bound * c.scale if c.firm[side] else sign * np.inf
        at_bound |= c.firm[side] and abs(x - bound) * c.scale <= _ON_BOUND * min(error, c.scale)
    return at_bound


def _within_range(layout: Layout, exponent: Parameter, value: float, ends: list[float]) -> list[float]:
    """The ``ends`` of a tied exponent or a derived fraction, cut to its range unless a tie has taken it outside."""
    ranges = {} if exponent.term is None else layout.terms[exponent.term].exponents
    low, high = ranges.get(exponent.stem, (0.0, 1.0))
    low = min(low, 0.0)  # A positive lower end only stops the search.
    return [max(ends[0], low), min(ends[1], high)] if low <= value <= high else ends
