"""``isochrones``: the transitions in a temperature ramp, or in a set of sweeps."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fitkit._arguments import POSITIVE, array, one_of
from fitkit._blas import one_blas_thread
from fitkit._errors import FitkitError
from fitkit.analysis._isochrones.peak_laws import tracks_of
from fitkit.analysis._isochrones.readings import Readings, as_ramps, at_frequencies, converted, readings_in
from fitkit.analysis._isochrones.result import SCALES, Isochrone, Isochrones, Part
from fitkit.analysis._isochrones.smoothing import FEWEST_READINGS, is_smoothable, smooth_logarithm
from fitkit.analysis._isochrones.transitions import main_transition
from fitkit.analysis._isochrones.warnings import warnings_on_curves, warnings_on_tracks
from fitkit.data._kelvin import in_kelvin
from fitkit.data._quantities import QUANTITIES, is_mechanical
from fitkit.io._datasets.kinds import ramps_or_data
from fitkit.io._load import gathered
from fitkit.io._log import counted

#: The number of temperatures at which the smooth curves are read: four to each of their finest pieces.
_GRID = 481


@one_blas_thread()
def isochrones(
    sources: Any,
    *,
    frequency: ArrayLike | None = None,
    between: Sequence[float | str | None] | None = None,
    onset_scale: str = "log",
    convert: str | None = None,
    load_options: Mapping[str, Any] | None = None,
) -> Isochrones:
    """Both parts and tan δ against temperature at each frequency, with the main transition and its laws.

    Args:
        sources: Files or DataFrames of temperature ramps or of sweeps, or spectra, in the order measured.
        frequency: In Hz, one or several. It is that of ramps which state none; if all do, it chooses among them.
        between: The lowest and the highest temperature to use, in kelvin or as in ``"40C"``. Either may be None.
        onset_scale: ``"log"`` or ``"linear"``: the axis of the storage modulus on which the tangents are drawn.
        convert: The quantity whose loss is read. By default it is the data's own, or a rate's susceptibility.
        load_options: Options of :func:`load_all`, for the files.
    """
    one_of("--onset-scale", onset_scale, SCALES)
    if convert is not None:
        one_of("--convert", convert, QUANTITIES)
    low, high = _range(between)
    ramps = as_ramps(gathered(sources, load_options, ramps_or_data))
    if not ramps:
        raise FitkitError("There is nothing to read. Give at least one file or spectrum.")
    if frequency is not None:
        ramps = at_frequencies(ramps, array("--frequency", frequency, POSITIVE).ravel())
    measured = ramps[0].quantity
    ramps = [converted(ramp, convert) for ramp in ramps]
    quantity = ramps[0].quantity

    every = [_cut(readings, low, high) for ramp in ramps for readings in readings_in(ramp)]
    every = [readings for readings in every if readings.kelvin.size]
    curves = [curve for readings in every if (curve := _isochrone(readings, quantity, onset_scale))]
    if not curves:
        most = max((np.unique(readings.kelvin).size for readings in every), default=0)
        raise FitkitError(
            f"an isochrone needs positive readings at {FEWEST_READINGS} temperatures, at one frequency and in one run "
            f"of heating or cooling. The longest has {counted(most, 'temperature')}. "
            + (
                "Widen --between."
                if between
                else "Give a temperature ramp, or more sweeps at the same frequencies."
            )
        )
    runs = list(dict.fromkeys((curve.source, curve.run) for curve in curves))
    curves.sort(key=lambda curve: runs.index((curve.source, curve.run)))
    tracks = list(tracks_of(curves, quantity))
    warnings = (
        *warnings_on_tracks(tracks),
        *warnings_on_curves(curves, is_mechanical(quantity)),
        *dict.fromkeys(
            f"{ramp.source or ramp.label}: {warning}" for ramp in ramps for warning in ramp.warnings
        ),
    )
    conversion = [] if quantity == measured else [f"Converted from {measured} to {quantity}."]
    return Isochrones(
        curves=tuple(curves),
        laws=tuple(law for track in tracks for law in track.laws),
        quantity=quantity,
        deformation=ramps[0].deformation,
        onset_scale=onset_scale,
        reading=tuple(f"{ramp.label}: {note}" for ramp in ramps for note in ramp.notes),
        notes=(*conversion, *_notes(every, curves)),
        warnings=warnings,
    )


def _range(between: Sequence[float | str | None] | None) -> tuple[float, float]:
    try:
        low, high = (None, None) if between is None else between
    except (TypeError, ValueError):
        raise FitkitError(
            f"between must be a pair, the lowest and highest temperature, not {between!r}."
        ) from None
    low = 0.0 if low is None else in_kelvin(low, "the low end of --between")
    high = np.inf if high is None else in_kelvin(high, "the high end of --between")
    if low >= high:
        raise FitkitError("--between must rise. Give the lower temperature first, as in 40C:120C.")
    return low, high


def _cut(readings: Readings, low: float, high: float) -> Readings:
    keep = (readings.kelvin >= low) & (readings.kelvin <= high)
    return replace(readings, kelvin=readings.kelvin[keep], values=readings.values[keep])


def _isochrone(readings: Readings, quantity: str, onset_scale: str) -> Isochrone | None:
    """None if the readings are too few. tan δ has its own curve, since errors of size cancel in it."""
    kelvin = readings.kelvin
    real = readings.values.real
    loss = QUANTITIES[quantity].sign * readings.values.imag
    with np.errstate(divide="ignore", invalid="ignore"):
        measured = (real, loss, np.where(real > 0, loss / real, np.nan))
    # All the curves share the range in which each has readings, so that none is extrapolated.
    usable = [kelvin[part > 0] for part in measured if is_smoothable(kelvin, part)]
    if not usable:
        return None
    grid = np.linspace(max(each[0] for each in usable), min(each[-1] for each in usable), _GRID)
    smooth = [
        smooth_logarithm(kelvin, part, grid) if is_smoothable(kelvin, part) else None for part in measured
    ]
    storage = smooth[0] if quantity == "modulus" else None
    found = main_transition(storage, smooth[1], smooth[2], onset_scale, is_mechanical(quantity))
    parts = tuple(
        Part(part, curve.stray, grid, np.exp(curve.mean)) if curve else None
        for part, curve in zip(measured, smooth, strict=True)
    )
    return Isochrone(
        source=readings.source,
        run=readings.run,
        frequency=readings.frequency,
        temperature=kelvin,
        values=readings.values,
        stray=np.any([part.stray for part in parts if part], axis=0),
        onset=found.onset,
        loss_peak=found.loss_peak,
        tan_delta_peak=found.tan_delta_peak,
        _transition=found,
        _parts=parts,
    )


def _notes(every: Sequence[Readings], curves: Sequence[Isochrone]) -> list[str]:
    used = sum(curve.temperature.size for curve in curves)
    notes = []
    if stray := sum(int(curve.stray.sum()) for curve in curves):
        notes.append(
            f"Set aside as stray or not positive: {stray} of {used} readings, which are crosses in the plot."
        )
    if short := sum(readings.kelvin.size for readings in every) - used:
        notes.append(
            f"Left out {counted(short, 'reading')}, in runs with under {FEWEST_READINGS} usable temperatures."
        )
    if any(curve.frequency is None for curve in curves):
        notes.append(
            "The frequency is not stated, and every transition depends on it; --frequency records it."
        )
    return notes
