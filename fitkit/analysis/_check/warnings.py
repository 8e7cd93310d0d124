"""The warnings of the consistency test: reasons why its verdict may not mean what it seems to."""

from __future__ import annotations

from fitkit.analysis._check.choice import LOCAL
from fitkit.analysis._check.equivalence import CONSISTENT
from fitkit.analysis._check.response import ALLOWED_SHIFT
from fitkit.analysis._check.result import Check
from fitkit.analysis._check.windows import overlap, span
from fitkit.data._sets import temperature_warnings
from fitkit.inference._interface.fitting import about_inputs, about_outliers
from fitkit.inference._interface.results import solution_of

#: With less than this share of the narrower range in common, the domains probe different parts of the material.
_LITTLE_OVERLAP = 2 / 3


def warnings_on(result: Check) -> list[str]:
    """Every warning for ``result``, the gravest first."""
    spectrum, time = result._domains.spectrum, result._domains.time
    warnings = _about_shift(result) + _about_linearity(result) + _about_misfit(result)
    if result.kramers_kronig.passed is False:
        warnings.append(
            f"{spectrum.data[0].label} fails the Kramers–Kronig test. {result.kramers_kronig.reason}"
        )
    if result.breadth and result.breadth.is_resonant:
        warnings.append(
            "The loss peak is narrower than a Debye peak, so it may be a resonance and not a relaxation. "
            "Check the sweep for inertia or inductance."
        )
    warnings += temperature_warnings([*spectrum.data, *time.data])
    warnings += about_inputs(solution_of(spectrum)) + about_inputs(solution_of(time))
    for fit, fits in ((spectrum, result._domains.fits_spectrum), (time, result._domains.fits_time)):
        if fits and result.compared != LOCAL:
            warnings += about_outliers(solution_of(fit))[:1]
    return warnings + _about_scales(result)


def _about_shift(result: Check) -> list[str]:
    if result.response._may_be_shifted:
        return [
            f"τ may disagree by over a factor of {ALLOWED_SHIFT:g}, but these pulses cannot confirm it. "
            "Check the temperatures, and record intervals nearer to τ."
        ]
    if "time-shift" not in result.causes:
        return []
    spectrum, time = result._domains.spectrum, result._domains.time
    hint = "Check the temperatures and the units of time."
    if spectrum.representation != spectrum.data[0].quantity and time.data[0].quantity is None:
        hint = f"The pulses were read as a {spectrum.representation}; if they are not, state their quantity."
    ratio = result.response.time_shift if result.response.window else result.tau_ratio
    how = f"is {ratio} times" if ratio else f"is over a factor of {ALLOWED_SHIFT:g} away from"
    return [
        f"τ disagrees: from the pulses it {how} that from the spectrum, so do not quote the joint α. {hint}"
    ]


def _about_linearity(result: Check) -> list[str]:
    return [
        f"The sample is not linear: the pulses show {fault}. Repeat them with a smaller drive, on a rested sample."
        for fault in result._causes.faults
        if fault.cause == "nonlinear"
    ]


def _about_misfit(result: Check) -> list[str]:
    domains = result._domains
    sides = [
        name
        for name, fits in (("spectrum", domains.fits_spectrum), ("pulses", domains.fits_time))
        if not fits
    ]
    if not sides or result.compared == LOCAL or (result.verdict != CONSISTENT and result._shape):
        return []
    return [
        f"{domains.spectrum.model} misfits the {' and the '.join(sides)}, so its α depends on the range measured. "
        "Look at the residuals in the report before you quote it."
    ]


def _about_scales(result: Check) -> list[str]:
    frequency, time = result.time_scales["frequency"], result.time_scales["time"]
    shared = overlap(frequency, time)
    if result.compared == LOCAL or shared >= _LITTLE_OVERLAP:
        return []
    remedy = "--shared-window keeps only the common part." if shared else "Extend either until they meet."
    return [
        f"The two domains cover different time scales: {span(frequency)} for the spectrum and {span(time)} for the "
        f"pulses. A real material's α can differ between them. {remedy}"
    ]
