"""How the pulses differ from the spectrum's prediction of them: in exponent, in gain and in time."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fitkit._result import Estimate
from fitkit.analysis._check.alignment import Alignment
from fitkit.analysis._check.deformation import Deformed
from fitkit.analysis._check.equivalence import (
    CONSISTENT,
    INCONSISTENT,
    equivalence_test,
    is_determined,
    symmetric,
    welch_difference,
)
from fitkit.analysis._check.local import LocalExponent, Slope
from fitkit.analysis._check.response import (
    ALLOWED_SHIFT,
    NOTED_SHIFT,
    Response,
    beyond,
)
from fitkit.inference._interface.drt import (
    DrtFit,
    degrees_of_freedom,
    gain_covariance,
)
from fitkit.inference._interface.fitting import quantile

#: A gain or a shift whose interval spans more than this factor is not determined. On a power law the two are one.
_VAGUE = 10.0


def beside_a_peak(spectrum: DrtFit, found: Alignment, joint: DrtFit, exponent: LocalExponent) -> Response:
    shift = shift_of(joint)
    is_shifted = found.explained and beyond(shift, NOTED_SHIFT)
    factor = shift.value if shift and is_shifted else 1.0
    return Response(
        difference=_deformation(joint),
        gain=gain_of(joint),
        time_shift=shift,
        _is_shifted=is_shifted,
        _local=(exponent.of(spectrum, factor), exponent.of(found.alone)),
        _by_peak=True,
    )


def on_a_wing(spectrum: DrtFit, alone: DrtFit, exponent: LocalExponent, margin: float) -> Response:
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


def _deformation(joint: DrtFit) -> Estimate:
    """The change of the tested exponent that the pulses call for."""
    assert isinstance(joint.material, Deformed)
    j = joint.material.difference
    return symmetric(joint.x[j], joint.errors[j], degrees_of_freedom(joint))


def shift_of(joint: DrtFit) -> Estimate | None:
    assert isinstance(joint.material, Deformed)
    j = joint.material.log_shift
    return _factor(joint.x[j], joint.errors[j], degrees_of_freedom(joint))


def gain_of(joint: DrtFit) -> Estimate | None:
    error = float(np.sqrt(gain_covariance(joint)[1:, 1:].mean()))
    return _factor(_mean_log(joint.gains[1:]), error, degrees_of_freedom(joint))


def _mean_log(gains: Sequence[float]) -> float:
    return float(np.log(np.abs(gains)).mean())


def _factor(log: float, error: float, dof: float) -> Estimate | None:
    half = quantile(dof) * error
    if not (2 * half < np.log(_VAGUE) and np.isfinite(log)):
        return None
    return Estimate(np.exp(log), np.exp(log) * error, np.exp(log - half), np.exp(log + half))
