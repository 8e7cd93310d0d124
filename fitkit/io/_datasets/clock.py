"""A record's clock: which column it is, where its segments begin, and where its zero lies."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from fitkit._errors import FitkitError
from fitkit._types import Array
from fitkit.data._course import course
from fitkit.data._pulses import PulseTrain
from fitkit.data._time import Record
from fitkit.io._datasets.origin import origin_of, starts_late, starts_very_late
from fitkit.io._headers.columns import Column
from fitkit.io._log import Log, counted
from fitkit.io._roles.blocks import Block

#: A drive is on above this share of its largest value, and holds while it stays within it.
_ON = 0.05


def step_clock(block: Block, axis: Column) -> Array | None:
    """The seconds since each row's step began, if the file gives them beside the clock ``axis``."""
    column = next((c for c in block.every("time") if c.meaning.trait == "step" and not c.odd_unit), None)
    if column is None or column is axis or axis.assigned or block.is_blank(column):
        return None
    return block.unit(column).to_si(block.raw(column))


def segment_starts(block: Block, rows: Array, own: Array | None) -> Array:
    """The places in ``rows`` where a step's ``own`` clock restarts, its number changes, or a header repeats."""
    table = block.table
    lines = table.lines[rows]
    begins = np.diff(np.searchsorted(table.parts, lines, side="right")) > 0
    if own is not None:
        begins |= np.diff(own[rows]) < 0
    for column in block.every("segment")[:1]:
        changes = abs(np.diff(block.raw(column)[rows])) > 0
        if words := table.words.get(column.index):
            names = np.array([words.get(line, "") for line in lines.tolist()])
            changes |= (names[1:] != names[:-1]) & (names[1:] != "")
        if 2 * changes.sum() < rows.size:  # or else it counts the rows
            begins |= changes
    return np.flatnonzero(begins) + 1


def from_zero(record: Record, zero: float, log: Log) -> Record:
    """``record`` with t = 0 at ``zero`` on its clock. Earlier samples stay only if the drive is off in all."""
    if not zero:
        return record
    if zero >= record.time[-1]:
        raise FitkitError(
            f"--time-zero is {zero:g} s, but the record ends at {record.time[-1]:g} s. Give an earlier time."
        )
    log.notes.append(f"Times count from {zero:.12g} s on the file's clock.")
    further = record.drive_only
    if further is not None:
        further = further[:, further[0] >= zero] - [[zero], [0.0]]
    if not isinstance(record.drive, PulseTrain):
        early = record.time < zero
        if _is_on(record.drive)[early].any():
            log.notes.append(
                f"Left out {counted(early.sum(), 'sample')} before then; the sample starts at rest."
            )
            record = record.window(tmin=zero)
    return replace(record, time=record.time - zero, drive_only=further)


def segment_of(record: Record, places: Array, start: float, log: Log) -> Record:
    """The samples at ``places``, with t = 0 at ``start``. The drive before them still counts."""
    kept = np.isin(np.arange(len(record)), places)
    part = record._part(kept)
    if part.drive_only is None:
        return part
    log.notes.append(
        f"Times count from the segment's start, {start:.12g} s into the record. The earlier drive is allowed for."
    )
    at_rest = (min(part.drive_only[0, 0], 0.0), 0.0)
    earlier = np.column_stack([at_rest, part.drive_only])
    earlier[0] -= start
    return replace(part, time=part.time - start, drive_only=earlier)


def found_zero(record: Record, axis: Column, own: Array | None, log: Log, *, native: bool) -> float:
    """When the drive began, if it is already on at the first sample. A ``native`` file is never moved."""
    time, drive = record.time, record.drive
    if isinstance(drive, PulseTrain) or not _is_on(drive)[0]:
        return 0.0
    if own is not None and np.isfinite(own[0]):
        if zero := round(float(time[0] - own[0]), 12):
            log.notes.append("The step's own clock says when the drive began; --time-zero overrides it.")
        return zero
    if time[0] < 0:
        log.warnings.append(
            f"The drive is on before t = 0, and is taken to begin at the first sample, {time[0]:g} s. "
            "Give its true start with --time-zero."
        )
        return 0.0
    dated = axis.meaning.trait == "dates"
    if axis.meaning.trait == "step" or not (dated or starts_late(time) or starts_very_late(time)):
        return 0.0
    if not course(time, drive, record.drive_shape).steps[0]:
        return 0.0  # a ramp shows its own start
    held = np.append(abs(drive - drive[0]) <= _ON * abs(drive[0]), False).argmin()
    # Date stamps count from the first of them, so the step may lie before their zero.
    ahead = float(np.ceil(np.ptp(time))) if dated else 0.0
    origin = origin_of(time[:held] + ahead, record.response[:held])
    if origin:
        origin = origin._replace(time=round(origin.time - ahead, 9))
    if origin and not native:
        doubt = "as the spacing of the samples and the response show. If it was not, give --time-zero."
        if not origin.exact:
            doubt = "but the response shows that only roughly, and α depends on it. Give --time-zero."
        log.warnings.append(f"The step is taken to be at {origin.time:.12g} s on the file's clock, {doubt}")
        return origin.time
    if ahead:
        log.warnings.append(
            "Times count from the first date stamp, when the drive is already on. "
            "If it began earlier, give --time-zero, as in --time-zero -0.5 for half a second."
        )
    elif origin or starts_very_late(time):
        log.warnings.append(
            f"The record starts at {time[0]:g} s, and its drive is taken to be on from t = 0. "
            "Give the time at which it began with --time-zero, which may be 0."
        )
    return 0.0


def _is_on(drive: Array) -> Array:
    return abs(drive) > _ON * abs(drive).max()
