"""95 % intervals: Student's t where χ² is a parabola, and the profile of χ² where it may not be."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from fitkit._result import Estimate
from fitkit._types import Array
from fitkit.inference._problem.coordinate import Coordinate
from fitkit.inference._problem.layout import Layout
from fitkit.inference._solving.solution import Solution
from fitkit.inference._statistics import quantile
from fitkit.inference._uncertainty.region import Region, trace
from fitkit.models._parameter import Parameter, Role

#: Widths of the interval above which a logarithm, and an exponent, count as undetermined.
VAGUE_LOG, VAGUE_EXPONENT = np.log(1e3), 0.5
#: A logarithm that changes by more than this beyond a search limit would go on changing.
_RUNS_AWAY = 0.2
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


def intervals(solution: Solution) -> Intervals:
    """An estimate for every reported parameter. A scale is worked out on its logarithm."""
    layout = solution.layout
    sparsity = solution.problem.sparsity

    def working(at: Array) -> list[Array]:
        return [np.log(v) if layout.is_log(name) else v for name, v in layout.reported(at).items()]

    blocks = [layout.owners.get(name, -1) for name in layout.parameters]
    slopes = sparsity.slopes(working, solution.x, blocks)
    gradients = dict(zip(layout.parameters, map(sparsity.spread, blocks, slopes), strict=True))
    region = trace(solution, gradients)
    best = layout.reported(solution.x)
    estimates = {}
    dofs = {}
    for (name, parameter), span, runaways in zip(
        layout.parameters.items(), working(region.points), working(region.runaways), strict=True
    ):
        if not gradients[name].any() and not np.ptp(span):
            estimates[name] = Estimate(float(best[name]), flag="fixed")
            continue
        error, dofs[name] = solution.propagate(gradients[name])
        estimates[name] = _estimate(
            solution, region, parameter, span, np.diff(runaways), error, quantile(dofs[name])
        )
    return Intervals(estimates, dofs, region.points, region.needless)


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
    exponent = layout.parameters[name].role is Role.EXPONENT
    widest = VAGUE_LOG if log else VAGUE_EXPONENT if exponent else np.finfo(float).max
    flag = "at-bound" if at_bound else None
    return _natural(value, error, ends, log, flag if ends[1] - ends[0] <= widest else "undetermined")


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
        if log and (sign * beyond > _RUNS_AWAY).any():
            ends[side] = sign * np.inf

    at_bound = False
    widest = VAGUE_LOG if log else np.finfo(float).max
    if j is not None:
        at_bound = _limit(ends, layout.coordinates[j], solution.x[j], error)
        if parameter.role is Role.EXPONENT:
            widest = VAGUE_EXPONENT
    elif parameter.role is Role.EXPONENT:
        ends = _within_range(layout, parameter, value, ends)
    if parameter.is_shape and parameter.term in region.needless:
        ends = [-np.inf, np.inf]

    width = ends[1] - ends[0]
    if width > 2 * _WIDENED * half:
        error = width / (2 * reach)
    flag = "undetermined" if width > widest else "at-bound" if at_bound else None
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
    """The ``ends`` of a tied exponent, cut to its term's range unless the tie has taken it outside."""
    assert exponent.term is not None
    low, high = layout.terms[exponent.term].exponents[exponent.stem]
    low = min(low, 0.0)  # A positive lower end only stops the search.
    return [max(ends[0], low), min(ends[1], high)] if low <= value <= high else ends
