"""Do both domains show one linear response? Like is compared with like, so no model need fit."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from scipy import special

from fitkit._result import Estimate
from fitkit.analysis._check.alignment import Alignment, nearest_allowed
from fitkit.analysis._check.deformation import Deformed
from fitkit.analysis._check.equivalence import (
    CONSISTENT,
    INCONSISTENT,
    equivalence_test,
)
from fitkit.analysis._check.like_for_like import beside_a_peak, gain_of, on_a_wing, shift_of
from fitkit.analysis._check.local import FLATTENED, LocalExponent
from fitkit.analysis._check.response import (
    ALLOWED_SHIFT,
    DIFFERENT,
    NOTED_GAIN,
    NOTED_SHIFT,
    SAME,
    UNDECIDED,
    Response,
    beyond,
)
from fitkit.analysis._check.spectrum_model import Fitted, SpectrumModel
from fitkit.analysis._check.windows import Window
from fitkit.inference._interface.drt import (
    SLIGHT_MISFIT,
    DrtFit,
    curve,
    miss,
    reaches,
)
from fitkit.inference._interface.fitting import Curve, quantile
from fitkit.inference._interface.models import is_transport
from fitkit.models._terms import Flow

#: If the pulses depart from the deformed material by more than this share of the signal, it is not theirs.
_UNEXPLAINED = 0.05
#: A material beyond those allowed, like a fault, must gain more χ² than noise alone would give it this rarely.
_CHANCE = 1e-4


def compare_responses(
    spectrum: SpectrumModel, found: Alignment, shared: Window | None, margin: float
) -> Response:
    """Beside a peak the difference is that of the tested exponent. On a wing it is that of the mean slopes."""
    if found.joint is None or shared is None:
        return Response()
    exponent = LocalExponent.suited(spectrum.free, found.alone, shared, not spectrum.has_peak, margin / 2)
    if spectrum.has_peak:
        response = beside_a_peak(spectrum.free, found, found.joint, exponent)
    else:
        response = on_a_wing(spectrum.free, found.alone, exponent, margin)
    response = _confirmed(_judged(response, found, found.joint, margin), found)
    if response.verdict == UNDECIDED and spectrum.has_peak and not response._withdrawn:
        response = _by_slopes(spectrum, found, shared, margin) or response
    if response.verdict == SAME and _level_may_be_shift(response, found):
        reason = (
            f"The pulses have the predicted shape, but {response.gain} times its level. On these time scales a "
            "gain cannot be told from a shift of time."
        )
        response = replace(response, verdict=UNDECIDED, _reason=reason, _only_off_level=True)
    return replace(
        response,
        window=shared,
        _predicted=_predictions(found, found.joint),
        _refitted=[curve(found.joint, k) for k in range(1, len(found.joint.channels))],
    )


def _judged(response: Response, found: Alignment, joint: DrtFit, margin: float) -> Response:
    """``response`` with its verdict: by the exponent, or by how far the nearest allowed material falls short.

    The exponent's interval is that of a parabola, and says nothing of the times. So the likelihood ratio to the
    nearest allowed material can overrule it, either way.
    """
    verdict, reason = _by_exponent(response.difference, margin)
    nearest = nearest_allowed(joint, margin, ALLOWED_SHIFT)
    unexplained = 0.0 if found.explained else miss(found.alone, joint.fitted[1:])
    shift = response.time_shift.value if response._by_peak and response.time_shift else 1.0
    is_near = abs(math.log(shift)) <= math.log(ALLOWED_SHIFT) and unexplained <= _UNEXPLAINED
    if verdict == SAME and is_near and not _is_unlikely(nearest, found):
        return replace(response, verdict=SAME, _reason=reason)
    if found.is_swamped:
        reason = "The faults of the records outweigh their signal, so a difference could be the instrument's."
        return _withdrawn(response, reason)

    if verdict == DIFFERENT:
        response = replace(response, verdict=DIFFERENT, _reason=reason, _by_exponent=True)
    else:
        if verdict == SAME and not found.explained:
            reason = f"The exponents agree, but the pulses depart from their prediction by {unexplained:.0%}."
        elif verdict == SAME:
            reason = f"The exponents agree, but the times may differ by over a factor of {ALLOWED_SHIFT:g}."
        response = _by_nearest(replace(response, _reason=reason), found, nearest, verdict == SAME)
    if response.verdict == DIFFERENT and _may_be_faults(response, nearest, found, margin):
        return _withdrawn(
            response, "The responses seem to differ, but the faults of the records could do that."
        )
    return response


def _is_unlikely(nearest: DrtFit, found: Alignment) -> bool:
    """Whether a material outside those allowed explains the pulses, and far better than the ``nearest`` inside."""
    return found.explained and bool(nearest.cost - found.best.cost > special.chdtri(2, _CHANCE))


def _by_nearest(response: Response, found: Alignment, nearest: DrtFit, one_exponent: bool) -> Response:
    """``different`` if the ``nearest`` allowed material misses the pulses, or is far less likely than the best."""
    # If no deformed material explains the pulses a fault may have been missed, so only a gross gap counts.
    has_gap = not reaches(found.alone, nearest.fitted[1:], SLIGHT_MISFIT if found.explained else _UNEXPLAINED)
    shifted = response._is_shifted and beyond(response.time_shift, ALLOWED_SHIFT)
    if not (has_gap or _is_unlikely(nearest, found)):
        return (
            replace(response, time_shift=None, _is_shifted=False, _may_be_shifted=True)
            if shifted
            else response
        )
    if shifted and one_exponent:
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
    shifted = found.explained and beyond(shift_of(found.best), ALLOWED_SHIFT)
    return replace(response, verdict=DIFFERENT, time_shift=None, _is_shifted=shifted, _reason=reason)


def _may_be_faults(response: Response, nearest: DrtFit, found: Alignment, margin: float) -> bool:
    """Whether an allowed material lies in the 95 % region, with the faults found or with every shape of an edge.

    Slopes come from each domain's own fit. A flow that only the joint fit takes for a fault does not excuse them.
    """
    if not (found.has_faults and found.explained):
        return False
    edge = quantile(np.inf) ** 2
    if response._by_peak and nearest.cost - found.best.cost < edge:
        return True
    freest = found.freest
    return freest is not found.best and bool(
        nearest_allowed(freest, margin, ALLOWED_SHIFT).cost - freest.cost < edge
    )


def _confirmed(response: Response, found: Alignment) -> Response:
    """``response`` with a gain or a shift that would be named taken from the fit that gives edges every shape."""
    would_name = response._is_shifted or (found.has_units and beyond(response.gain, NOTED_GAIN))
    if not (would_name and response._by_peak and response.time_shift) or found.freest is found.best:
        return response
    shift = shift_of(found.freest)
    is_shifted = response._only_shifted or beyond(shift, NOTED_SHIFT)
    return replace(response, gain=gain_of(found.freest), time_shift=shift, _is_shifted=is_shifted)


def _level_may_be_shift(response: Response, found: Alignment) -> bool:
    """Whether the level is further off than an allowed shift of time could put it, and a larger one may have."""
    shift = response.time_shift
    is_allowed = (
        shift is not None
        and (shift.low or 0) > 1 / ALLOWED_SHIFT
        and (shift.high or math.inf) < ALLOWED_SHIFT
    )
    return found.has_units and beyond(response.gain, ALLOWED_SHIFT) and not is_allowed


def _by_slopes(spectrum: SpectrumModel, found: Alignment, shared: Window, margin: float) -> Response | None:
    """``same`` by the slopes, if the pulses see only a wing of the peak, or flow, and follow their prediction.

    Across a peak, or beside conduction, the mean slope says little of the exponent.
    """
    assert found.joint is not None
    terms = spectrum.faithful.model.terms
    exponent = LocalExponent.suited(spectrum.free, found.alone, shared, True, margin / 2)
    response = on_a_wing(spectrum.free, found.alone, exponent, margin)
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


def _by_exponent(difference: Estimate | None, margin: float) -> tuple[str, str]:
    if difference is None:
        return UNDECIDED, "The shared time scales do not determine the slope of the response in both domains."
    outcome, reason = equivalence_test(difference, margin, "the like-for-like difference")
    if outcome == INCONSISTENT:
        return DIFFERENT, reason
    return SAME if outcome == CONSISTENT else UNDECIDED, reason


def refuted(response: Response, model: str) -> Response:
    """``response`` undecided, since ``model`` is a counter-example to the difference that it found.

    Far out on a steep wing the prediction rests on the distribution's prior, and can miss a material that is there.
    """
    reason = (
        f"The fits with no model differ, but one {model} material explains both domains as well as two do."
    )
    return replace(_withdrawn(response, reason), _withdrawn=False)


def _withdrawn(response: Response, reason: str) -> Response:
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
