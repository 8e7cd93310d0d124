"""Time–temperature superposition: one wide curve from sweeps at many temperatures."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import Any

import numpy as np

from fitkit._blas import one_blas_thread
from fitkit._errors import FitkitError
from fitkit._result import Estimate
from fitkit._types import Array
from fitkit.analysis._master.interpolation import SAME_SWEEP, interpolated
from fitkit.analysis._master.pairwise_shifts import LEAST_ERROR, Outline, compare
from fitkit.analysis._master.placement import Placement, by_overlap, by_table
from fitkit.analysis._master.result import REACH, LeftOut, MasterCurve, ShiftedSweep, require_within
from fitkit.analysis._master.sweeps import Sweep, candidates, merged, shifted
from fitkit.analysis._master.two_temperatures import arrhenius_through
from fitkit.analysis._master.warnings import (
    vertical_would_help,
    warnings_on_curve,
    warnings_on_given,
    warnings_on_laws,
)
from fitkit.analysis._temperature.laws import shift_laws
from fitkit.data._base import DataSet
from fitkit.data._kelvin import in_kelvin
from fitkit.data._time import Record
from fitkit.io._datasets.kinds import data_or_magnitudes
from fitkit.io._load import gathered
from fitkit.io._shifts import read_shifts

#: Vertical shifts are tried above this mismatch, and named if they cut it by this factor.
_NOTICEABLE, _TIMES_BETTER = 0.01, 2.0


@one_blas_thread()
def master_curve(
    spectra: Any,
    *,
    reference: float | str | None = None,
    vertical: bool = False,
    shifts: Any = None,
    load_options: Mapping[str, Any] | None = None,
) -> MasterCurve:
    """Shift ``spectra``, given in the order measured, onto one curve at ``reference``.

    No model of the material or of the shifts is assumed. Of several heating and cooling runs the longest is used.
    Sweeps that cannot be placed are listed in ``left_out``.

    Args:
        spectra: Spectra, or records of creep or relaxation; or files or DataFrames, which may hold a magnitude alone.
        reference: In kelvin, or as in ``"20C"``. By default it is the temperature of the middle sweep, or that at
            which the given ``shifts`` are zero.
        vertical: Also find a factor b_T for the values of each sweep.
        shifts: Use these, and find none: a file or DataFrame, or a mapping of temperature to log₁₀ a_T.
        load_options: Options of :func:`load_all`, for the files.
    """
    if reference is not None:
        reference = in_kelvin(reference, "the reference temperature")
    if vertical and shifts is not None:
        raise FitkitError(
            "--vertical finds shifts, and --shifts gives them. Leave out one; the table may have a column log10_bT."
        )
    table = None if shifts is None else read_shifts(shifts)
    data = gathered(spectra, load_options, data_or_magnitudes)
    usable, reasons = candidates(data)
    order = sorted(usable, key=lambda index: usable[index].outline.temperature)
    outlines = [usable[index].outline for index in order]
    _require_two(outlines, data, reasons)
    placed = by_table(outlines, table) if table else by_overlap(outlines, vertical, reference)
    reasons |= {order[place]: reason for place, reason in placed.reasons.items()}
    members = [order[place] for place in placed.members]
    measured = [usable[i].sweep for i in members]
    outlines = [usable[i].outline for i in members]
    _require_two(outlines, data, reasons)

    kelvin = np.array([outline.temperature for outline in outlines])
    reference = _reference(kelvin, reference or placed.origin)
    mismatches, mismatch = _mismatches(outlines, placed.totals)
    log_a, covariance = _from_reference(kelvin, placed.totals[0], placed.covariances[0], reference)
    log_b, covariance_b = _from_reference(kelvin, placed.totals[1], placed.covariances[1], reference)
    sweeps = tuple(
        ShiftedSweep(
            sweep,
            shifted(sweep, log_a[i], log_b[i]),
            float(kelvin[i]),
            _estimate(log_a[i], covariance[i, i]),
            _estimate(log_b[i], covariance_b[i, i]) if placed.vertical else None,
            mismatches[i],
        )
        for i, sweep in enumerate(measured)
    )
    tested = shift_laws(kelvin, log_a, covariance, reference)
    laws = tuple(tested or arrhenius_through(kelvin, log_a, covariance, reference))
    left_out = tuple(LeftOut(data[i].label, data[i].temperature, reasons[i]) for i in sorted(reasons))
    if table:
        curve_warnings = warnings_on_given(sweeps)
    else:
        curve_warnings = warnings_on_curve(sweeps, placed.pairs, covariance)
        curve_warnings += [] if vertical else _if_vertical_helps(outlines, placed, mismatch)
    warnings = [
        *curve_warnings,
        *warnings_on_laws(tested),
        *dict.fromkeys(w for s in measured for w in s.warnings),
    ]
    if left_out:
        warnings.append(
            f"{len(left_out)} of {len(data)} data sets are left out; each is listed with its reason."
        )
    curve = merged([sweep.shifted for sweep in sweeps], reference, curve_warnings)
    notes = (*placed.notes, *_cuts([data[i] for i in members], measured))
    return MasterCurve(curve, reference, sweeps, covariance, laws, mismatch, left_out, tuple(warnings), notes)


def _if_vertical_helps(outlines: list[Outline], placed: Placement, mismatch: float | None) -> list[str]:
    """A warning if the same sweeps superpose far better with vertical shifts."""
    if mismatch is None or mismatch < _NOTICEABLE:
        return []
    lifted = by_overlap(outlines, True, None)
    if lifted.reasons:
        return []
    _, left = _mismatches(outlines, lifted.totals)
    if left is None or _TIMES_BETTER * left > mismatch:
        return []
    return [vertical_would_help(mismatch, left, float(np.ptp(lifted.totals[0] - placed.totals[0])))]


def _require_two(outlines: list[Outline], data: Sequence[DataSet], reasons: dict[int, str]) -> None:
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
        own_error = max(there.own_error[0], LEAST_ERROR) if covariance.any() else 0.0
    rebase = np.eye(kelvin.size) - weights
    return totals - origin, rebase @ covariance @ rebase.T + own_error**2


def _estimate(value: float, variance: float) -> Estimate:
    if variance <= 0:
        return Estimate(value, flag="fixed")
    stderr = np.sqrt(variance)
    return Estimate(value, stderr, value - REACH * stderr, value + REACH * stderr)


def _mismatches(outlines: list[Outline], totals: Array) -> tuple[list[float | None], float | None]:
    """The rms mismatch of each sweep and of all, with each pair weighted by the decades that it shares.

    Every overlapping pair counts: a slow change of shape spares neighbours. ``totals`` are log₁₀ a_T and log₁₀ b_T.
    """
    shifts = totals[0]
    vertical_shifts = totals[1] * np.log(10)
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
