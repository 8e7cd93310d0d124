"""What could make the transitions of isochrones, or their laws, mislead."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from fitkit.analysis._isochrones.peak_laws import Track
from fitkit.analysis._isochrones.result import MARKS, Isochrone
from fitkit.data._kelvin import ICE_POINT
from fitkit.io._log import listed

PEAKS = {"loss_peak": "loss peak", "tan_delta_peak": "tan δ peak"}
#: In decades: a law that is farther from the peaks does not describe them.
_POOR_LAW = 0.2
#: Even a Debye relaxation reaches this tan δ only if it raises the permittivity nearly forty times.
_CONDUCTING = 3
_CHOOSE = "To read another, give its range with --between, as in --between 40C:120C."


def warnings_on_curves(curves: Sequence[Isochrone], mechanical: bool) -> list[str]:
    """Warnings about which transition is reported. Conduction raises an electrical tan δ at the end of any ramp."""
    if not any(getattr(curve, mark) for curve in curves for mark in MARKS):
        return [
            "No onset or peak stands clear of the noise in this range. Look at the plot, and measure a wider one."
        ]
    warnings = []
    if mechanical and (rising := [curve for curve in curves if curve._transition.higher_at_end]):
        warnings.append(
            f"The range ends at a higher tan δ than the transition has{_among(rising, curves)}. Unless the sample "
            "flows there, this is a secondary relaxation, and the glass transition lies higher. Look at the plot."
        )
    if not mechanical and (conducting := [curve for curve in curves if _conducts(curve)]):
        warnings.append(
            f"The peak of tan δ is above {_CONDUCTING}{_among(conducting, curves)}, as where conduction meets the "
            "electrodes. For the conduction's own relaxation, read the loss peak with --convert electric-modulus."
        )
    if several := [curve for curve in curves if curve._transition.others]:
        near = listed((f"{kelvin - ICE_POINT:.0f}" for kelvin in several[0]._transition.others), 4)
        example = f" at {several[0].frequency:.4g} Hz" if len(curves) > 1 and several[0].frequency else ""
        warnings.append(
            f"There are other peaks{_among(several, curves)}: near {near} °C{example}. The transition with the "
            f"highest {'tan δ' if mechanical else 'loss'} is reported. {_CHOOSE}"
        )
    return warnings


def _conducts(curve: Isochrone) -> bool:
    tan_delta = curve._parts[2]
    if not (curve.tan_delta_peak and tan_delta):
        return False
    return bool(np.interp(curve.tan_delta_peak.value, tan_delta.kelvin, tan_delta.smooth) > _CONDUCTING)


def _among(some: Sequence[Isochrone], curves: Sequence[Isochrone]) -> str:
    return "" if len(some) == len(curves) else f" in {len(some)} of {len(curves)} curves"


def warnings_on_tracks(tracks: Sequence[Track]) -> list[str]:
    """Warnings about the laws. Each is given once, for all the peaks that it concerns."""
    faults: dict[str, list[str]] = {}
    for track in tracks:
        if fault := _fault(track):
            faults.setdefault(fault, []).append(f"the {PEAKS[track.mark]} ({track.source or track.run})")
    return [f"For {listed(peaks, 4)}, {fault}" for fault, peaks in faults.items()]


def _fault(track: Track) -> str:
    if len(track.used) < len(track.peaks):
        rest = "no law is fitted"
        if track.laws:
            rest = "the laws use only the longest stretch that rises"
        return (
            f"the temperature falls back as the frequency rises, so the peaks are not all of one process, and {rest}. "
            "Choose one process with --between or --frequency."
        )
    if not track.laws:
        return (
            "the temperature does not rise with frequency beyond its errors, so no law is fitted. Melting and "
            "crystallisation behave so. For a relaxation, measure frequencies that lie farther apart."
        )
    if track.laws[0].misfit and track.laws[0].rms > _POOR_LAW:
        return (
            f"the best law misses by over {_POOR_LAW} decades rms, so the peaks may not be of one process. "
            "Look at the plot of the laws, and choose one process with --between or --frequency."
        )
    return ""
