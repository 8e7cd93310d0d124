"""A linear Kramers–Kronig test: could both parts of this sweep come from one unchanging, linear sample?"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.special import bdtr

from fitkit._blas import one_blas_thread
from fitkit._errors import FitkitError
from fitkit._result import Result, plain
from fitkit._types import Array
from fitkit.analysis._causality.departures import LEAST_FREEDOM, RESOLUTION, Finding, examine
from fitkit.analysis._percent import percent
from fitkit.data._quantities import QUANTITIES, convert, is_mechanical
from fitkit.data._spectrum import Spectrum

#: A departure matters from this fraction of the magnitude, which is about the accuracy of good instruments,
#: and of a good fit. In a sample of low loss it matters too from this fraction of the loss.
_OF_MAGNITUDE, _OF_LOSS = 0.01, 0.5
#: A smooth fault bends the whole curve, so residuals under this fraction of its largest do not show where it is.
_SPILL = 0.2
#: A shorter sweep is all ends, which a process outside the window could explain.
_FEWEST_POINTS, _FEWEST_DECADES = 8, 0.5
#: A longer one would need too many terms.
_MOST_DECADES = 30
#: Scatter above this fraction of the magnitude hides any fault.
_MOST_NOISE = 0.25
#: Longer sweeps are tested in interleaved sets of at most this many points, since the cost is cubic.
_SET_SIZE = 300
#: The instrument's terms are taken to be there if they leave under this fraction of the residuals.
_EXPLAINED = 0.5
#: A sample is active if this share of its losses is negative, and noise would do that with under this chance.
_ACTIVE_SHARE, _ACTIVE_CHANCE = 0.9, 0.005

_CAUSES = {
    "mismatch": "drift during the sweep or a miscalibrated part",
    "jump": "a jump at a range switch",
    "point": "stray points",
}


@dataclass(frozen=True, eq=False, repr=False)
class KramersKronig(Result):
    """The outcome of :func:`kramers_kronig`.

    ``passed`` is ``None`` when the spectrum cannot be tested, and ``reason`` says why in any case.
    ``failed`` marks frequencies. ``residuals`` is (data − causal fit) / |data|, and ``noise`` the median
    scatter relative to the magnitude. ``departure`` is the largest residual that is not noise, or 0 if there
    is none. These three are NaN or ``None`` where there is no fit.
    """

    spectrum: Spectrum
    passed: bool | None
    reason: str
    failed: Array
    residuals: Array
    noise: float | None = None
    departure: float | None = None

    def __repr__(self) -> str:
        return f"<KramersKronig of {self.spectrum.label}: passed={self.passed}>"

    def to_dict(self) -> dict[str, Any]:
        """Plain, JSON-ready data."""
        return plain(
            {
                "source": self.spectrum.label,
                "passed": self.passed,
                "reason": self.reason,
                "noise": self.noise,
                "departure": self.departure,
                "frequency": self.spectrum.frequency,
                "failed": self.failed,
                "residual_real": self.residuals.real,
                "residual_imag": self.residuals.imag,
            }
        )


@one_blas_thread()
def kramers_kronig(spectrum: Spectrum) -> KramersKronig:
    """Test whether the two parts of ``spectrum`` agree, and mark where they differ by enough to matter."""
    if not isinstance(spectrum, Spectrum):
        raise FitkitError(
            f"the Kramers–Kronig test takes one Spectrum, not a {type(spectrum).__name__}. Give a frequency sweep."
        )
    sets = -(-len(spectrum) // _SET_SIZE)
    rows = [slice(first, None, sets) for first in range(sets)]
    for row in rows:
        if obstacle := _obstacle(spectrum.frequency[row], spectrum.values[row]):
            residuals = np.full(len(spectrum), complex(np.nan, np.nan))
            return KramersKronig(
                spectrum, None, f"Not tested: {obstacle}.", np.zeros(len(spectrum), bool), residuals
            )

    test = _judged(spectrum, _examined(spectrum, rows))
    # Leads and inertia are plain powers of iω in an impedance or a modulus. In other quantities they resonate.
    additive = "modulus" if is_mechanical(spectrum.quantity) else "impedance"
    suspect = not test.passed or abs(test.residuals).max() > _OF_MAGNITUDE
    if suspect and spectrum.quantity != additive and (finding := _examined_as(additive, spectrum, rows)):
        other = _judged(spectrum, finding)
        if np.mean(abs(other.residuals)) < _EXPLAINED * np.mean(abs(test.residuals)):
            return other
    return test


def _examined(spectrum: Spectrum, rows: list[slice]) -> Finding:
    """The findings of each set of ``rows``, as one."""
    size = len(spectrum)
    sigma = spectrum.sigma
    curve = np.zeros(size, complex)
    noise = np.zeros(size)
    freedom = np.inf
    departures: dict[str, Array] = {}
    for row in rows:
        part = examine(
            spectrum.frequency[row], spectrum.values[row], None if sigma is None else sigma[row], len(rows)
        )
        curve[row] = part.curve
        noise[row] = part.noise
        freedom = min(freedom, part.freedom)
        for kind, departure in part.departures.items():
            departures.setdefault(kind, np.zeros(size, complex))[row] = departure
    return Finding(curve, departures, noise, freedom)


def _examined_as(quantity: str, spectrum: Spectrum, rows: list[slice]) -> Finding | None:
    """The finding in another ``quantity``, carried back. None if the spectrum has no finite values in it."""
    cell = spectrum.cell_capacitance or 1.0  # A constant factor changes nothing.
    try:
        finding = _examined(replace(spectrum, cell_capacitance=cell).to(quantity), rows)
    except FitkitError:
        return None

    def back(values: Array) -> Array:
        return convert(values, 1j * spectrum.omega, quantity, spectrum.quantity, cell)

    curve = back(finding.curve)
    departures = {kind: back(finding.curve + each) - curve for kind, each in finding.departures.items()}
    return replace(finding, curve=curve, departures=departures)


def _judged(spectrum: Spectrum, finding: Finding) -> KramersKronig:
    """The outcome of the test. A departure d in ``finding`` fails at the frequencies where

        |d| > _OF_MAGNITUDE × |H|    or    |Im d| > _OF_LOSS × |Im H|

    H is the spectrum. A reversed sign, or a negative loss, fails at all of them.
    """
    magnitude = np.where(spectrum.values != 0, abs(spectrum.values), abs(finding.curve))
    residuals = (spectrum.values - finding.curve) / magnitude
    noise = float(np.median(finding.noise))
    loss = np.maximum(abs(spectrum.values.imag), abs(finding.curve.imag))
    failed = np.zeros(len(spectrum), bool)
    kinds = []
    largest = 0.0
    for kind, departure in finding.departures.items():
        size = abs(departure) / magnitude
        size[size < RESOLUTION] = 0
        largest = max(largest, float(size.max()))
        matters = (size > _OF_MAGNITUDE) | ((size > 0) & (abs(departure.imag) > _OF_LOSS * loss))
        if matters.any():
            if kind == "mismatch":
                matters &= size > _SPILL * size[matters].max()
            if kind == "jump":  # The data cannot say which side is right.
                matters = (departure != 0) & (np.convolve(matters, [1, 1, 1], "same") > 0)
            failed |= matters
            kinds.append(kind)

    passed: bool | None = None
    if _is_active(spectrum):
        failed[:] = True
        passed = False
        reason = "The loss is negative nearly everywhere, as in no passive sample: check the sign convention."
    elif "sign" in kinds:
        failed[:] = True
        passed = False
        reason = (
            "The Kramers–Kronig test fails, and the parts agree better with the sign of one reversed: "
            "check the sign convention and the quantity."
        )
    elif kinds:
        passed = False
        reason = _failure(kinds, spectrum.frequency, failed, largest)
    elif finding.freedom < LEAST_FREEDOM:
        reason = "Not tested: the points lie too far apart to check each other; measure 3 or more a decade."
    elif np.quantile(finding.noise, 0.1) > _MOST_NOISE:
        reason = f"Not tested: the points scatter by {100 * noise:.0f} %, which would hide any fault."
    else:
        passed = True
        reason = _success(noise, largest)
    return KramersKronig(spectrum, passed, reason, failed, residuals, noise, largest)


def _is_active(spectrum: Spectrum) -> bool:
    """Whether the dissipative part is negative more often than noise can explain. That can still be causal."""
    in_phase = QUANTITIES[spectrum.quantity].frequency_power != 0
    negative = int(np.sum((spectrum.values.real if in_phase else spectrum.loss) < 0))
    return (
        negative >= _ACTIVE_SHARE * len(spectrum)
        and bdtr(len(spectrum) - negative, len(spectrum), 0.5) < _ACTIVE_CHANCE
    )


def _obstacle(frequency: Array, values: Array) -> str | None:
    if np.isnan(values).any() or not (values.real.any() and values.imag.any()):
        return "the test needs both the real and the imaginary part, and one is missing or zero"
    if (distinct := np.unique(frequency[values != 0]).size) < _FEWEST_POINTS:
        return f"the test needs {_FEWEST_POINTS} frequencies or more, and there are {distinct}"
    if not _FEWEST_DECADES <= (decades := np.ptp(np.log10(frequency))) <= _MOST_DECADES:
        return (
            f"the test needs {_FEWEST_DECADES} to {_MOST_DECADES} decades, and the sweep spans {decades:.2g}"
        )
    return None


def _failure(kinds: list[str], frequency: Array, failed: Array, departure: float) -> str:
    bad = frequency[failed]
    where = f"{bad.size} of {frequency.size} frequencies, between {bad[0]:.3g} and {bad[-1]:.3g} Hz"
    suspects = ", and ".join(_CAUSES[kind] for kind in kinds)
    if bad.size == 1:
        where, suspects = f"{bad[0]:.3g} Hz", suspects.replace(_CAUSES["point"], "a stray point")
    size = f"{percent(departure)} of the magnitude"
    if departure <= _OF_MAGNITUDE:
        size += f" and over {percent(_OF_LOSS)} of the loss"
    return f"The Kramers–Kronig test fails at {where}, by up to {size}, in a way that suggests {suspects}."


def _success(noise: float, departure: float) -> str:
    scatter = f"about {percent(noise)}" if noise > RESOLUTION / 2 else f"{percent(RESOLUTION / 2)} or less"
    if not departure:
        return f"The two parts obey the Kramers–Kronig relations, given a scatter of {scatter}."
    return (
        f"The two parts obey the Kramers–Kronig relations to within {percent(departure)} of the magnitude. "
        f"That departure stands out from a scatter of {scatter}, but is under the "
        f"{percent(_OF_MAGNITUDE)} at which the test fails."
    )
