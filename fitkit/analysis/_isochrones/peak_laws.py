"""Laws of temperature from the peaks at several frequencies."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from fitkit._result import Estimate
from fitkit.analysis._isochrones.result import Isochrone, PeakLaw
from fitkit.analysis._temperature.laws import Law, relaxation_laws
from fitkit.io._roles.spread import ONE_FREQUENCY

FEWEST_FREQUENCIES = 3
#: In Hz: a law that rests only on higher frequencies is over three decades from τ = 100 s.
_NEAR_GLASS = 1.6
#: Peaks differ in temperature beyond this many standard errors.
_APART = 3.0


@dataclass(frozen=True)
class Track:
    """One kind of peak in one run, at rising frequencies. The ``laws`` rest on the peaks at ``used``."""

    mark: str
    run: str
    source: str
    frequencies: list[float]
    peaks: list[Estimate]
    used: range
    laws: list[PeakLaw]


def tracks_of(curves: Sequence[Isochrone], quantity: str) -> Iterator[Track]:
    """Each peak that three frequencies show. Sources are pooled unless two share a frequency, as samples would."""
    for run in dict.fromkeys(curve.run for curve in curves):
        every = sorted((c for c in curves if c.run == run and c.frequency), key=lambda c: c.frequency or 0)
        shared = any((b.frequency or 0) < ONE_FREQUENCY * (a.frequency or 0) for a, b in pairwise(every))
        for source in dict.fromkeys(curve.source for curve in every) if shared else [""]:
            for mark in ("loss_peak", "tan_delta_peak"):
                own = [c for c in every if source in ("", c.source) and getattr(c, mark)]
                if len(own) >= FEWEST_FREQUENCIES:
                    yield _track(own, mark, source, quantity)


def _track(curves: list[Isochrone], mark: str, source: str, quantity: str) -> Track:
    """A relaxation peaks higher at each higher frequency, so where a peak falls back, it is another's."""
    frequencies = [curve.frequency or 0 for curve in curves]
    peaks = [getattr(curve, mark) for curve in curves]
    falls = [place for place in range(1, len(peaks)) if _is_above(peaks[place - 1], peaks[place])]
    used = max((range(*ends) for ends in pairwise([0, *falls, len(peaks)])), key=len)
    laws = []
    if _is_above(peaks[used[-1]], peaks[used[0]]):
        laws = _laws([frequencies[k] for k in used], [peaks[k] for k in used])
    # Only the main loss peak of a liquid has a glass transition, and only a curved law marks one.
    liquid = mark == "loss_peak" and quantity != "electric-modulus" and frequencies[used[0]] <= _NEAR_GLASS
    for place, law in enumerate(laws):
        if not (liquid and place == 0 and law.name == "vft"):
            laws[place] = replace(law, temperature_100s=None, fragility=None)
    run = curves[0].run
    named = [
        PeakLaw(**vars(law), relaxation=mark, run=run, source=source, frequencies=len(used)) for law in laws
    ]
    return Track(mark, run, source, frequencies, peaks, used, named)


def _is_above(one: Estimate, other: Estimate) -> bool:
    return bool(one.value - other.value > _APART * np.hypot(one.stderr or 0, other.stderr or 0))


def _laws(frequencies: list[float], peaks: list[Estimate]) -> list[Law]:
    """The laws of τ = 1/(2πf) against the temperature of the peak, by the method of effective variance.

        σ(log τ) = |d log τ / dT| σ(T)

    The errors lie in the temperatures. The slope that carries them over is at first the mean one, and then
    that of the best law.
    """
    log_tau = -np.log10(2 * np.pi * np.array(frequencies))
    kelvin = np.array([peak.value for peak in peaks])
    errors = np.array([peak.stderr for peak in peaks])
    laws = relaxation_laws(kelvin, log_tau, errors * np.ptp(log_tau) / np.ptp(kelvin))
    if not laws:
        return []
    step = 1e-3
    slopes = abs(laws[0](kelvin + step) - laws[0](kelvin)) / step
    return relaxation_laws(kelvin, log_tau, errors * slopes)
