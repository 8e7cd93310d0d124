"""The points that a fit offers to a relaxation map, and why some cannot be used."""

from __future__ import annotations

import math
from collections.abc import Collection
from dataclasses import dataclass, replace

from fitkit._result import Estimate
from fitkit.analysis._series.blends import BLEND_DOUBT, FLANK_DOUBT, joint_peak, log_error, widened
from fitkit.analysis._series.conduction import LEAST_SHARE, transport_in
from fitkit.inference._interface.fitting import Fit
from fitkit.inference._interface.models import is_transport, placed_terms
from fitkit.inference._interface.results import declared_in, solution_of
from fitkit.models._model import Relaxation
from fitkit.models._parameter import Parameter

#: The widest 95 % interval of a time, as a ratio, that counts as determined.
_WIDEST = 10.0
#: How far a loss peak may lie outside the measured range, as a ratio. Beyond it the model places the peak.
_MARGIN = 2.0
#: Peaks within this many decades are resolved only if both strengths have a smaller relative error than this.
_CLOSE, _TRADING = 1.5, 0.1

OVERLAPS = "it overlaps another relaxation that is not resolved"
STRAY = "τ is in line with no relaxation that is followed through three sweeps"
OUTSIDE = "the loss peak lies outside the measured range"


@dataclass(frozen=True, eq=False)
class Point:
    """Term ``term`` of the fit in row ``row``. ``time`` is in seconds; ``reason`` says why it is not used."""

    row: int
    term: int
    temperature: float | None
    time: Estimate
    #: The term's estimates, by stem, and what each is.
    parameters: dict[str, Estimate]
    declared: dict[str, Parameter]
    reason: str | None = None
    #: The terms of the fit that it is not resolved from, itself among them. The strongest has the time and
    #: ``delta`` of them all.
    blend: tuple[int, ...] = ()

    @property
    def strength(self) -> float:
        """Δ of a relaxation."""
        return self.parameters["delta"].value


def relaxations_in(row: int, fit: Fit, strays: Collection[int] = ()) -> list[Point]:
    """A point for each relaxation, at the time of its loss peak.

    The terms ``strays`` are known to be no relaxations of their own, so they blend with any that is close.
    """
    fast, slow = solution_of(fit).window
    points = []
    for k, term in enumerate(fit.model.terms):
        if not isinstance(term, Relaxation):
            continue
        own = _estimates(fit, k)
        time = _reciprocal(own["peak_frequency"], 1 / (2 * math.pi))
        reason = _vague(time, "τ")
        if reason is None and not fast / _MARGIN <= time.value <= slow * _MARGIN:
            reason = OUTSIDE
        points.append(Point(row, k, fit.data[0].temperature, time, own, _declared(fit, k), reason))
    points = [point for group in _groups(points, strays) for point in _as_one(group, fit)]
    return sorted((_beside_electrode(point, fit) for point in points), key=lambda point: point.term)


def _beside_electrode(point: Point, fit: Fit) -> Point:
    """Polarisation of an electrode has the form of a relaxation, and takes over the flank of one that is close."""
    for k, term in enumerate(fit.model.terms):
        tau = solution_of(fit).shape_of(k).get("tau")
        if point.reason is None and is_transport(term) and tau and _are_close(tau, point.time.value):
            return replace(point, time=widened(point.time, FLANK_DOUBT), blend=point.blend or (point.term,))
    return point


def _groups(points: list[Point], strays: Collection[int]) -> list[list[Point]]:
    """The points in groups that are resolved from each other."""
    groups: list[list[Point]] = []
    for point in points:
        joined = [group for group in groups if any(_blended(point, other, strays) for other in group)]
        groups = [group for group in groups if group not in joined]
        groups.append([point, *(other for group in joined for other in group)])
    return groups


def _as_one(group: list[Point], fit: Fit) -> list[Point]:
    """Unresolved terms make one point. They may be two relaxations that merge, or one that no single term fits."""
    if len(group) == 1:
        return group
    terms = tuple(sorted(point.term for point in group))
    strongest, *others = (
        replace(point, reason=point.reason or OVERLAPS, blend=terms)
        for point in sorted(group, key=lambda point: -point.strength)
    )
    if strongest.time.flag != "fixed" and (peak := joint_peak(solution_of(fit), terms)):
        time, delta = peak
        time = widened(time, BLEND_DOUBT)
        parameters = strongest.parameters | {"delta": delta}
        strongest = replace(strongest, time=time, parameters=parameters, reason=_vague(time, "τ"))
    return [strongest, *others]


def _blended(one: Point, other: Point, strays: Collection[int]) -> bool:
    """Two close peaks that trade strength freely have false minima, whose intervals for τ are too narrow."""
    strengths = [point.parameters["delta"] for point in (one, other)]
    trading = any(e.flag != "fixed" and log_error(e) > _TRADING for e in strengths)
    return _are_close(one.time.value, other.time.value) and (
        trading or one.term in strays or other.term in strays
    )


def _are_close(one: float, other: float) -> bool:
    return abs(math.log10(one / other)) < _CLOSE


def transport_point(row: int, fit: Fit, level: float) -> Point | None:
    """The time in which conduction or flow adds ``level`` to the susceptibility, if the model has either."""
    found = transport_in(solution_of(fit))
    if found.term is None or not found.rate > 0 or not level > 0:
        return None
    own, name = _estimates(fit, found.term), placed_terms(fit.model)[found.term].amplitude.stem
    time = _reciprocal(own[name], level * own[name].value / found.rate)
    reason = _vague(time, name)
    if found.impostor is not None:
        reason = f"{name} cannot be told from a relaxation"
    elif reason is None and found.share < LEAST_SHARE:
        reason = f"{name} gives too little of the loss to be measured"
    return Point(row, found.term, fit.data[0].temperature, time, own, _declared(fit, found.term), reason)


def _declared(fit: Fit, k: int) -> dict[str, Parameter]:
    """The parameters of term ``k`` by stem. A lone term has the offset too."""
    return {p.stem: p for p in declared_in(fit).values() if p.term == k or len(fit.model.terms) == 1}


def _estimates(fit: Fit, k: int) -> dict[str, Estimate]:
    return {stem: fit.parameters[p.name] for stem, p in _declared(fit, k).items()}


def _vague(time: Estimate, what: str) -> str | None:
    if time.flag == "fixed":
        return f"{what} was fixed, not measured"
    if time.flag or not time.low or not time.high:
        return f"the data do not determine {what}"
    if time.high > _WIDEST * time.low:
        return f"the data do not determine {what} within a factor of {_WIDEST:g}"
    return None


def _reciprocal(estimate: Estimate, factor: float) -> Estimate:
    value = factor / estimate.value
    low, high = (factor / end if end else None for end in (estimate.high, estimate.low))
    stderr = None if estimate.stderr is None else value * estimate.stderr / estimate.value
    return replace(estimate, value=value, stderr=stderr, low=low, high=high)
