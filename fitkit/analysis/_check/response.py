"""Do both domains show one linear response? Like is compared with like, so no model need fit."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from scipy import special

from fitkit._result import Estimate, plain
from fitkit.analysis._check.alignment import Alignment, nearest_allowed
from fitkit.analysis._check.deformation import Deformed
from fitkit.analysis._check.equivalence import (
    CONSISTENT,
    INCONSISTENT,
    equivalence_test,
    is_determined,
    symmetric,
    welch_difference,
)
from fitkit.analysis._check.local import FLATTENED, LocalExponent, Slope
from fitkit.analysis._check.spectrum_model import Fitted, SpectrumModel
from fitkit.analysis._check.windows import Window
from fitkit.inference._interface.drt import (
    SLIGHT_MISFIT,
    DrtFit,
    curve,
    degrees_of_freedom,
    faults_of,
    gain_covariance,
    miss,
    reaches,
)
from fitkit.inference._interface.fitting import Curve, quantile
from fitkit.inference._interface.models import is_transport
from fitkit.models._terms import Flow

SAME, DIFFERENT, UNDECIDED = "same", "different", "undecided"
#: A shift of time up to this factor is allowed, as a degree or two of temperature can make it. Beyond the smaller
#: factor it is named.
ALLOWED_SHIFT, NOTED_SHIFT = 2.0, 1.25
#: A gain or a shift whose interval spans more than this factor is not determined. On a power law the two are one.
_VAGUE = 10.0
#: If the pulses depart from the deformed material by more than this share of the signal, it is not theirs.
_UNEXPLAINED = 0.05
#: A shift, like a fault, must gain more χ² than noise alone would give it this rarely.
_CHANCE = 1e-4


@dataclass(frozen=True, eq=False, kw_only=True)
class Response:
    """Whether the pulses are what the spectrum predicts. An estimate that the data cannot give is ``None``.

    Attributes:
        verdict: ``"same"``, ``"different"`` or ``"undecided"``.
        difference: The exponent from the pulses, less that which the same estimator finds in their prediction.
        gain: Measured over predicted.
        time_shift: The factor on every τ in the pulses.
        window: The time scales that both domains cover, in seconds.
    """

    verdict: str = UNDECIDED
    difference: Estimate | None = None
    gain: Estimate | None = None
    time_shift: Estimate | None = None
    window: Window | None = None
    #: Why, in a sentence.
    _reason: str = "The two domains share no time scale, so their responses cannot be compared."
    #: Whether the shift of time is worth naming, and whether the responses differ by that alone.
    _is_shifted: bool = False
    _only_shifted: bool = False
    #: Whether the best fit has a shift beyond that allowed, which the data do not confirm.
    _may_be_shifted: bool = False
    #: Whether ``difference`` is that of a peak's exponent, and whether it is what makes the responses differ.
    _by_peak: bool = False
    _by_exponent: bool = False
    #: Whether it would differ, but that could be the instrument's work.
    _withdrawn: bool = False
    #: The model-free exponents of the spectrum and of the pulses.
    _local: tuple[Slope, Slope] | None = None
    #: Each data set of the pulses beside the spectrum's prediction of it.
    _predicted: list[Curve] = field(default_factory=list, repr=False)
    #: The same beside the fit that has the gain, the faults, the exponent and the clock free.
    _refitted: list[Curve] = field(default_factory=list, repr=False)

    def to_dict(self) -> dict[str, Any]:
        return plain({name: value for name, value in vars(self).items() if not name.startswith("_")})


def withdrawn(response: Response, reason: str) -> Response:
    """``response`` undecided, and without the numbers that cannot be trusted."""
    return Response(
        window=response.window,
        _reason=reason,
        _local=response._local,
        _predicted=response._predicted,
        _refitted=response._refitted,
        _by_peak=response._by_peak,
        _withdrawn=True,
    )


def beyond(ratio: Estimate | None, factor: float) -> bool:
    """Whether the interval of ``ratio`` lies wholly further than ``factor`` from 1."""
    return ratio is not None and ((ratio.low or 0) > factor or (ratio.high or math.inf) < 1 / factor)


def compare_responses(
    spectrum: SpectrumModel, found: Alignment, shared: Window | None, margin: float
) -> Response:
    """Beside a peak the difference is that of the tested exponent. On a wing it is that of the mean slopes."""
    if found.joint is None or shared is None:
        return Response()
    exponent = LocalExponent.suited(spectrum.free, found.alone, shared, not spectrum.has_peak, margin / 2)
    if spectrum.has_peak:
        response = _beside_a_peak(spectrum.free, found, found.joint, exponent)
    else:
        response = _on_a_wing(spectrum.free, found.alone, exponent, margin)
    response = _judged(response, found, found.joint, margin)
    if response.verdict == UNDECIDED and spectrum.has_peak:
        response = _by_slopes(spectrum, found, shared, margin) or response
    return replace(
        response,
        window=shared,
        _predicted=_predictions(found, found.joint),
        _refitted=[curve(found.joint, k) for k in range(1, len(found.joint.channels))],
    )


def _judged(response: Response, found: Alignment, joint: DrtFit, margin: float) -> Response:
    """``response`` with its verdict: by the exponent, by the shift of time, or by what is left unexplained."""
    verdict, reason = _by_exponent(response.difference, margin)
    unexplained = 0.0 if found.explained else miss(found.alone, joint.fitted[1:])
    shifted = response._is_shifted and beyond(response.time_shift, ALLOWED_SHIFT)
    shift = response.time_shift.value if response._by_peak and response.time_shift else 1.0
    if verdict == SAME and abs(math.log(shift)) <= math.log(ALLOWED_SHIFT) and unexplained <= _UNEXPLAINED:
        return replace(response, verdict=SAME, _reason=reason)
    if found.is_swamped:
        reason = "The faults of the records outweigh their signal, so a difference could be the instrument's."
        return withdrawn(response, reason)
    if verdict == DIFFERENT:
        return replace(response, verdict=DIFFERENT, _reason=reason, _by_exponent=True)
    nearest = nearest_allowed(joint, margin, ALLOWED_SHIFT)
    # If no deformed material explains the pulses a fault may have been missed, so only a gross gap counts.
    has_gap = not reaches(found.alone, nearest.fitted[1:], SLIGHT_MISFIT if found.explained else _UNEXPLAINED)
    # A measured shift needs only its likelihood ratio, unless a fault outweighs the signal: its shape is approximate.
    is_faint = any(fault.size > 1 for fault in faults_of(joint))
    has_shift = shifted and not is_faint and nearest.cost - joint.cost > special.chdtri(2, _CHANCE)
    if not (has_gap or has_shift):
        if verdict == SAME and not found.explained:
            reason = f"The exponents agree, but the pulses depart from their prediction by {unexplained:.0%}."
        elif verdict == SAME:
            reason = f"The exponents agree, but the times may differ by over a factor of {ALLOWED_SHIFT:g}."
        if shifted:
            response = replace(response, time_shift=None, _is_shifted=False, _may_be_shifted=True)
        return replace(response, _reason=reason)
    if shifted and verdict == SAME:
        reason = (
            f"The pulses have the spectrum's shape, but their times are {response.time_shift} times as long."
        )
        return replace(response, verdict=DIFFERENT, _reason=reason, _only_shifted=True)
    gap = miss(found.alone, nearest.fitted[1:])
    reason = (
        f"The pulses depart from their prediction by {100 * gap:.2g} % of the signal, after "
        f"any gain, the faults found, and a shift of time by up to a factor of {ALLOWED_SHIFT:g}."
    )
    # The exponent is not fixed, and a shift trades off against it. So its size is not quoted.
    shifted = found.explained and beyond(_shift(joint), ALLOWED_SHIFT)
    return replace(response, verdict=DIFFERENT, time_shift=None, _is_shifted=shifted, _reason=reason)


def _by_slopes(spectrum: SpectrumModel, found: Alignment, shared: Window, margin: float) -> Response | None:
    """``same`` by the slopes, if the pulses see only a wing of the peak, or flow, and follow their prediction.

    Across a peak, or beside conduction, the mean slope says little of the exponent.
    """
    assert found.joint is not None
    terms = spectrum.faithful.model.terms
    exponent = LocalExponent.suited(spectrum.free, found.alone, shared, True, margin / 2)
    response = _on_a_wing(spectrum.free, found.alone, exponent, margin)
    verdict, reason = _by_exponent(response.difference, margin)
    conducts = any(is_transport(term) and not isinstance(term, Flow) for term in terms)
    flows = any(isinstance(term, Flow) for term in terms)
    tested = Fitted.of(spectrum.faithful, spectrum.faithful_term)
    is_wing = exponent.of(spectrum.free).estimate.value >= FLATTENED * tested.value
    if verdict != SAME or conducts or not (flows or is_wing):
        return None
    if not reaches(found.alone, nearest_allowed(found.joint, 0.0, 1.0).fitted[1:], SLIGHT_MISFIT):
        return None
    return replace(response, verdict=SAME, _reason=reason)


def _predictions(found: Alignment, joint: DrtFit) -> list[Curve]:
    """The pulses beside what the spectrum alone predicts. Only a drive of unknown size is scaled to meet them."""
    assert isinstance(joint.material, Deformed)
    unaided = replace(joint, x=joint.material.undeformed)
    curves = []
    for k, channel in enumerate(joint.channels[1:], start=1):
        ideal = unaided.ideal[k]
        size = 1.0 if found.has_units else channel.gain(ideal)
        curves.append(curve(joint, k, size * ideal))
    return curves


def _beside_a_peak(spectrum: DrtFit, found: Alignment, joint: DrtFit, exponent: LocalExponent) -> Response:
    material = joint.material
    dof = degrees_of_freedom(joint)
    assert isinstance(material, Deformed)
    shift = _shift(joint)
    is_shifted = found.explained and beyond(shift, NOTED_SHIFT)
    factor = shift.value if shift and is_shifted else 1.0
    gain_error = float(np.sqrt(gain_covariance(joint)[1:, 1:].mean()))
    return Response(
        difference=symmetric(joint.x[material.difference], joint.errors[material.difference], dof),
        gain=_factor(_mean_log(joint.gains[1:]), gain_error, dof),
        time_shift=shift,
        _is_shifted=is_shifted,
        _local=(exponent.of(spectrum, factor), exponent.of(found.alone)),
        _by_peak=True,
    )


def _on_a_wing(spectrum: DrtFit, alone: DrtFit, exponent: LocalExponent, margin: float) -> Response:
    """There a shift of time cannot be told from a change of slope, so the slopes are compared with none."""
    first = exponent.of(spectrum)
    second = exponent.of(alone)
    allowed = [exponent.of(spectrum, end) for end in (1 / ALLOWED_SHIFT, ALLOWED_SHIFT)]
    difference = _difference_of((first, second), allowed, margin)
    dof = first.dof + second.dof
    shift = None
    agree = difference is not None and equivalence_test(difference, margin)[0] == CONSISTENT
    if difference and agree:  # The shift that would close what gap there is.
        bend = (allowed[1].estimate.value - allowed[0].estimate.value) / (2 * np.log(ALLOWED_SHIFT))
        shift = _factor(
            np.divide(difference.value, bend), np.divide(difference.stderr or 0.0, abs(bend)), dof
        )
    level = second.log_level - first.log_level
    error = math.hypot(first.level_error, second.level_error)
    return Response(
        difference=difference,
        gain=_factor(level + _mean_log(alone.gains), error, dof),
        time_shift=shift,
        _local=(first, second),
    )


def _difference_of(local: tuple[Slope, Slope], shifted: list[Slope], margin: float) -> Estimate | None:
    """Pulses less spectrum. If an allowed shift of time could account for it, the interval reaches that far."""
    spectrum, pulses = local
    if not (is_determined(spectrum.estimate) and is_determined(pulses.estimate)):
        return None
    first, *others = (
        welch_difference(pulses.estimate, each.estimate, (pulses.dof, each.dof))[0]
        for each in (spectrum, *shifted)
        if is_determined(each.estimate)
    )
    if equivalence_test(first, margin)[0] != INCONSISTENT:
        return first
    ends = [end or 0.0 for each in (first, *others) for end in (each.low, each.high)]
    return replace(first, low=min(ends), high=max(ends))


def _by_exponent(difference: Estimate | None, margin: float) -> tuple[str, str]:
    if difference is None:
        return UNDECIDED, "The shared time scales do not determine the slope of the response in both domains."
    outcome, reason = equivalence_test(difference, margin, "the like-for-like difference")
    if outcome == INCONSISTENT:
        return DIFFERENT, reason
    return SAME if outcome == CONSISTENT else UNDECIDED, reason


def _shift(joint: DrtFit) -> Estimate | None:
    assert isinstance(joint.material, Deformed)
    j = joint.material.log_shift
    return _factor(joint.x[j], joint.errors[j], degrees_of_freedom(joint))


def _mean_log(gains: Sequence[float]) -> float:
    return float(np.log(np.abs(gains)).mean())


def _factor(log: float, error: float, dof: float) -> Estimate | None:
    half = quantile(dof) * error
    if not (2 * half < np.log(_VAGUE) and np.isfinite(log)):
        return None
    return Estimate(np.exp(log), np.exp(log) * error, np.exp(log - half), np.exp(log + half))
