"""Time–temperature superposition: one wide curve from sweeps at many temperatures."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import combinations

import numpy as np

from fitkit._blas import one_blas_thread
from fitkit._errors import FitkitError
from fitkit._result import Estimate
from fitkit._types import Array
from fitkit.analysis._master.chain import chain
from fitkit.analysis._master.interpolation import SAME_SWEEP, interpolated
from fitkit.analysis._master.pairwise_shifts import LEAST_ERROR, Outline, compare
from fitkit.analysis._master.result import REACH, LeftOut, MasterCurve, ShiftedSweep, require_within
from fitkit.analysis._master.sweeps import Sweep, candidates, merged, shifted
from fitkit.analysis._master.warnings import warnings_on_curve, warnings_on_laws
from fitkit.analysis._temperature.laws import shift_laws
from fitkit.data._base import DataSet, positive
from fitkit.data._time import Record


@one_blas_thread()
def master_curve(
    spectra: Iterable[DataSet], *, reference: float | None = None, vertical: bool = False
) -> MasterCurve:
    """Shift ``spectra``, given in the order measured, onto one curve at ``reference`` (K).

    They may also be records of creep or relaxation. The reference defaults to the temperature of the middle
    sweep. No model of the material or of the shifts is assumed. ``vertical`` also finds a factor b_T for the
    values of each sweep. Of several heating and cooling runs the longest is used. Sweeps that cannot be placed
    are listed in ``left_out``.
    """
    data = list(spectra) if isinstance(spectra, Iterable) else [spectra]
    if not all(isinstance(item, DataSet) for item in data):
        raise FitkitError(
            "master_curve takes a list of spectra or records. Read them first, with fitkit.load_all(FILE)."
        )
    if reference is not None:
        reference = positive("the reference temperature in kelvin", reference)
    usable, reasons = candidates(data)
    order = sorted(usable, key=lambda index: usable[index].outline.temperature)
    outlines = [usable[index].outline for index in order]
    _require_two(outlines, data, reasons)
    joined = chain(outlines, vertical, reference)
    reasons |= {order[place]: reason for place, reason in joined.reasons.items()}
    members = [order[place] for place in joined.members]
    measured = [usable[i].sweep for i in members]
    outlines = [usable[i].outline for i in members]
    _require_two(outlines, data, reasons)

    kelvin = np.array([outline.temperature for outline in outlines])
    reference = _reference(kelvin, reference)
    totals, covariances = joined.cumulative()
    mismatches, mismatch = _mismatches(outlines, *totals)
    shifts, covariance = _from_reference(kelvin, totals[0], covariances[0], reference)
    vertical_shifts, vertical_covariance = _from_reference(
        kelvin, totals[1] / np.log(10), covariances[1] / np.log(10) ** 2, reference
    )
    sweeps = tuple(
        ShiftedSweep(
            sweep,
            shifted(sweep, shifts[i], vertical_shifts[i]),
            float(kelvin[i]),
            _estimate(shifts[i], covariance[i, i]),
            _estimate(vertical_shifts[i], vertical_covariance[i, i]) if vertical else None,
            mismatches[i],
        )
        for i, sweep in enumerate(measured)
    )
    laws = tuple(shift_laws(kelvin, shifts, covariance, reference))
    left_out = tuple(LeftOut(data[i].label, data[i].temperature, reasons[i]) for i in sorted(reasons))
    curve_warnings = warnings_on_curve(sweeps, joined.pairs, covariance)
    warnings = [
        *curve_warnings,
        *warnings_on_laws(laws),
        *dict.fromkeys(w for s in measured for w in s.warnings),
    ]
    if left_out:
        warnings.append(
            f"{len(left_out)} of {len(data)} data sets are left out; each is listed with its reason."
        )
    curve = merged([sweep.shifted for sweep in sweeps], reference, curve_warnings)
    notes = _cuts([data[i] for i in members], measured)
    return MasterCurve(curve, reference, sweeps, covariance, laws, mismatch, left_out, tuple(warnings), notes)


def _require_two(outlines: list[Outline], data: list[DataSet], reasons: dict[int, str]) -> None:
    if len({outline.temperature for outline in outlines}) < 2:
        first = "".join(f" {data[index].label}: {reasons[index]}" for index in sorted(reasons)[:1])
        raise FitkitError(
            "a master curve needs overlapping sweeps at two temperatures or more, and there are none among the "
            f"{len(data)} given. Give sweeps at several nearby temperatures.{first}"
        )


def _reference(kelvin: Array, asked: float | None) -> float:
    """The temperature ``asked`` for, or that of the sweep which it means."""
    if asked is None:
        return float(kelvin[(kelvin.size - 1) // 2])
    require_within(kelvin, asked, "the reference")
    nearest = float(kelvin[abs(kelvin - asked).argmin()])
    return asked if abs(nearest - asked) > SAME_SWEEP and kelvin[0] < asked < kelvin[-1] else nearest


def _from_reference(kelvin: Array, totals: Array, covariance: Array, reference: float) -> tuple[Array, Array]:
    """``totals`` less their value at the ``reference``, and the covariance of those differences.

        (I − 1wᵀ) covariance (I − 1wᵀ)ᵀ + e²

    The weights w interpolate between the sweeps at ``kelvin``, and e is that interpolation's own error.
    """
    if reference in kelvin:
        weights = np.eye(kelvin.size)[[abs(kelvin - reference).argmin()]]
        origin = weights @ totals
        own_error = 0.0
    else:
        there = interpolated(kelvin, totals, np.array([reference]))
        origin = there.values
        weights = there.weights
        own_error = max(there.own_error[0], LEAST_ERROR)
    rebase = np.eye(kelvin.size) - weights
    return totals - origin, rebase @ covariance @ rebase.T + own_error**2


def _estimate(value: float, variance: float) -> Estimate:
    if variance <= 0:
        return Estimate(value, flag="fixed")
    stderr = np.sqrt(variance)
    return Estimate(value, stderr, value - REACH * stderr, value + REACH * stderr)


def _mismatches(
    outlines: list[Outline], shifts: Array, vertical_shifts: Array
) -> tuple[list[float | None], float | None]:
    """The rms mismatch of each sweep and of all, with each pair weighted by the decades that it shares.

    Every overlapping pair counts: a slow change of shape spares neighbours. ``shifts`` are log₁₀ a_T, and
    ``vertical_shifts`` are ln b_T.
    """
    widths, squares = np.zeros((2, len(outlines)))
    for i, j in combinations(range(len(outlines)), 2):
        width, mismatch = compare(
            outlines[i], outlines[j], shifts[j] - shifts[i], vertical_shifts[j] - vertical_shifts[i]
        )
        widths[[i, j]] += width
        squares[[i, j]] += width * mismatch**2

    def rms(square: float, width: float) -> float | None:
        return float(np.sqrt(square / width)) if width else None

    return list(map(rms, squares, widths)), rms(squares.sum(), widths.sum())


def _cuts(given: Sequence[DataSet], used: Sequence[Sweep]) -> tuple[str, ...]:
    """A note on the samples of records that are no part of a step response."""
    cut = [
        part
        for whole, part in zip(given, used, strict=True)
        if isinstance(whole, Record) and isinstance(part, Record) and len(part) < np.sum(whole.time > 0)
    ]
    if not cut:
        return ()
    spans = dict.fromkeys(f"{part.time[0]:.2g} to {part.time[-1]:.3g} s" for part in cut)
    return (
        f"In {len(cut)} of {len(used)} records, samples are cut that lie before or after the first step, or "
        f"that its rise or ringing spoils. The times used, from the step, are {', '.join(spans)}.",
    )
