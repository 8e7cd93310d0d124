"""The points that a fit offers to a relaxation map, and why some cannot be used."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fitkit._result import Estimate
from fitkit._types import Array
from fitkit.data._quantities import EPSILON_0
from fitkit.inference._interface.fitting import Fit, quantile
from fitkit.inference._interface.models import is_transport, placed_terms
from fitkit.inference._interface.results import declared_in, solution_of
from fitkit.models._model import Relaxation
from fitkit.models._parameter import Parameter

#: The widest 95 % interval of a time, as a ratio, that counts as determined.
_WIDEST = 10.0
#: As ratios: how far outside the measured range a loss peak still counts as seen, and how far a run's fit follows it.
_MARGIN, _FOLLOWED = 2.0, 100.0
#: In a sweep alone, peaks within this many decades are resolved only if both strengths have a smaller relative error.
_CLOSE, _TRADING = 1.5, 0.1
#: Relaxations that overlap need not simply add. The error of ln τ for that is this multiple of the others' share of
#: the loss at the peak. It is about what a product of two correlation functions does to the fit of a sum.
_UNDER_ANOTHER = 0.5
#: The least part of the loss at the slow end that conduction or flow must carry to be measured.
_LEAST_SHARE = 0.3

OVERLAPS = "it overlaps another relaxation that is not resolved"
STRAY = "τ is in line with no relaxation that is followed through three sweeps"
OUTSIDE = "the loss peak lies outside the measured range"
DISPUTED = "another model fits as well, and gives another time"


@dataclass(frozen=True, eq=False)
class Link:
    """What the fit of a whole run says of one time."""

    #: The term's index in the run's model.
    identity: int
    #: The covariance of ln τ with that in another sweep is the product of their ``loadings``.
    loadings: Array
    #: How far a model that fits as well moves ln τ.
    dispute: float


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
    #: ``None`` for a sweep that was fitted alone.
    link: Link | None = None
    #: Whether the loss peak lies in the measured range, and is more than a patch on a model that misfits.
    seen: bool = True
    #: The part of the error of ln τ that comes from the model, and so is much the same in the next sweep.
    systematic: float = 0.0
    #: The share of other relaxations in the loss at its peak.
    overlap: float = 0.0

    @property
    def strength(self) -> float:
        """Δ of a relaxation."""
        return self.parameters["delta"].value


def relaxations_in(row: int, fit: Fit, links: Mapping[int, Link], misfit: bool) -> list[Point]:
    """A point for each relaxation, at the time of its loss peak.

    Where the model is a ``misfit``, a term that gives the lesser part of the loss at its peak may only be a patch.
    """
    solution = solution_of(fit)
    fast, slow = solution.window
    terms = fit.model.terms
    points = []
    for k in (k for k, term in enumerate(terms) if isinstance(term, Relaxation)):
        point = _point(row, fit, k, "peak_frequency", 1 / (2 * math.pi), "τ", links.get(k))
        beyond = max(fast / point.time.value, point.time.value / slow)
        if beyond > (_FOLLOWED if point.link else _MARGIN):
            points.append(replace(point, reason=point.reason or OUTSIDE, seen=False))
            continue
        losses = {
            j: abs(part[0].imag) for j, part in solution.terms_at(np.array([1j / point.time.value])).items()
        }
        others = sum(loss for j, loss in losses.items() if j != k and isinstance(terms[j], Relaxation))
        patch = misfit and 2 * losses[k] < sum(losses[j] for j in losses if not is_transport(terms[j]))
        point = replace(point, overlap=others / (others + losses[k]))
        if point.link and not point.reason:
            point = _widened(point, _UNDER_ANOTHER * point.overlap, OVERLAPS)
        points.append(replace(point, seen=beyond <= _MARGIN and not patch))
    return [
        replace(point, reason=point.reason or OVERLAPS)
        if not links and any(_unresolved(point, other) for other in points if other is not point)
        else point
        for point in points
    ]


def _unresolved(one: Point, other: Point) -> bool:
    """Two close peaks that trade strength freely have false minima, whose intervals for τ are too narrow."""
    strengths = [point.parameters["delta"] for point in (one, other)]
    trading = any(e.flag != "fixed" and log_error(e) > _TRADING for e in strengths)
    return trading and abs(math.log10(one.time.value / other.time.value)) < _CLOSE


def fast_level(fit: Fit) -> float:
    """The real susceptibility at the highest frequency."""
    solution = solution_of(fit)
    parts = solution.terms_at(np.array([1j / solution.window[0]]))
    return float(sum(part[0].real for part in parts.values())) + solution.offset()


def transport_point(row: int, fit: Fit, level: float, links: Mapping[int, Link]) -> Point | None:
    """The time in which conduction or flow adds ``level`` to the susceptibility, if the model has either."""
    solution = solution_of(fit)
    parts = solution.terms_at(np.array([1j / solution.window[1]]))
    found = [k for k in parts if is_transport(fit.model.terms[k])]
    if len(found) != 1 or not level > 0:
        return None
    k = found[0]
    amplitude = placed_terms(fit.model)[k].amplitude
    name = amplitude.stem
    vacuum = EPSILON_0 if solution.representation == "permittivity" else 1.0
    point = _point(row, fit, k, name, level * vacuum, name, links.get(k))
    if abs(parts[k][0].imag) < _LEAST_SHARE * abs(sum(part[0].imag for part in parts.values())):
        return replace(point, reason=point.reason or f"{name} gives too little of the loss to be measured")
    return point


def covariance_of(points: Sequence[Point]) -> Array:
    """That of ln τ along one branch.

        L Lᵀ + s sᵀ exp(−3 |ΔT| / range)

    L holds the loadings, and s the systematic errors, which drift along the branch and so do not average out.
    """
    kelvin = np.array([point.temperature for point in points], float)
    systematic = np.array([point.systematic for point in points])
    apart = abs(kelvin[:, None] - kelvin)
    covariance = np.outer(systematic, systematic) * np.exp(-3 * apart / (apart.max(initial=0) or 1))
    if linked := {k: point.link.loadings for k, point in enumerate(points) if point.link}:
        loadings = np.array(list(linked.values()))
        covariance[np.ix_(list(linked), list(linked))] += loadings @ loadings.T
    np.fill_diagonal(covariance, [log_error(point.time) ** 2 for point in points])
    return covariance


def log_error(estimate: Estimate) -> float:
    """The standard error of the logarithm; infinite where the interval is open."""
    if estimate.stderr is not None:
        return estimate.stderr / estimate.value
    return math.log(estimate.high / estimate.low) / 4 if estimate.low and estimate.high else math.inf


def _point(row: int, fit: Fit, k: int, stem: str, factor: float, what: str, link: Link | None) -> Point:
    """The point of term ``k``, whose time is ``factor`` over its parameter ``stem``. A lone term has the offset too."""
    declared = {p.stem: p for p in declared_in(fit).values() if p.term == k or len(fit.model.terms) == 1}
    estimates = {stem: fit.parameters[p.name] for stem, p in declared.items()}
    time = _reciprocal(estimates[stem], factor)
    point = Point(row, k, fit.data[0].temperature, time, estimates, declared, why_vague(time, what), link)
    # With this error, the rival lies just inside the interval.
    return (
        _widened(point, link.dispute / quantile(math.inf), DISPUTED) if link and not point.reason else point
    )


def _widened(point: Point, further: float, cause: str) -> Point:
    """``point`` with a ``further`` systematic error of ln τ. If that leaves it vague, the reason is ``cause``."""
    time = point.time
    assert time.high
    error = math.hypot(log_error(time), further)
    reach = math.exp(min(math.hypot(math.log(time.high / time.value), quantile(math.inf) * further), 100))
    time = Estimate(time.value, time.value * error, time.value / reach, time.value * reach)
    reason = cause if why_vague(time, "τ") else None
    return replace(point, time=time, reason=reason, systematic=math.hypot(point.systematic, further))


def why_vague(time: Estimate, what: str) -> str | None:
    """Why a law cannot use ``time``, which follows from the parameter ``what``; ``None`` if it can."""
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
