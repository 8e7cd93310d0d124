"""Where a record's samples lie relative to the edges of its drive."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fitkit._errors import FitkitError
from fitkit._types import Array
from fitkit.data._course import SIGNIFICANT, Course, course, scatter
from fitkit.data._pulses import PulseTrain
from fitkit.data._time import Record, whole_drive

#: A change of a measured drive counts as a step, not as noise, above this fraction of its range.
_STEP = 0.2
#: A change below this fraction of the least step is rounding or drift, and starts no ramp.
_STILL = 1e-3


@dataclass(frozen=True)
class Timeline:
    """The drive as ``jumps`` that begin at ``edges``, and each sample's place among them."""

    edges: Array
    #: The whole change of the drive from each edge to the next.
    jumps: Array
    #: The share of each jump that is made at once, and the share per second while the rest is made.
    sudden: Array
    rates: Array
    #: For each sample, the index of the latest edge before it (−1 for none), and the time since.
    last: Array
    lag: Array
    #: For each sample, the time since the latest real step, or start of a ramp; infinite before the first.
    since_step: Array
    #: Samples so near a step that the digits of their time do not say how near.
    unresolved: Array
    #: The times at which pulses begin.
    onsets: Array
    #: Whether a noisy measured drive was replaced by its mean between steps.
    steadied: bool

    @property
    def interval(self) -> float | None:
        """The usual spacing of the pulses, if there are two or more."""
        return float(np.median(np.diff(self.onsets))) if self.onsets.size > 1 else None

    @property
    def steps(self) -> Array:
        """The change of the drive's value at each edge."""
        return self.jumps * self.sudden

    @property
    def bends(self) -> Array | None:
        """The change of the drive's slope at each edge; ``None`` if it has only steps."""
        return np.diff(self.jumps * self.rates, prepend=0.0) if self.rates.any() else None


class _Drive(NamedTuple):
    """``events`` are the times of its real steps, and ``values`` has its value at each sample, if measured."""

    path: Course
    events: Array
    onsets: Array
    values: Array | None = None
    steadied: bool = False


def timeline(record: Record) -> Timeline:
    """Lay out a record. A sample at the time of an edge comes before that edge."""
    time = record.time
    digits = _digits(time)
    unit = 10.0 ** (np.floor(np.log10(np.maximum(abs(time), 1e-300))) + 1 - digits)
    if isinstance(record.drive, PulseTrain):
        drive = _declared(record, record.drive)
        slack = np.maximum(4e-15 * abs(time), 0.501 * unit if digits >= 5 else 0.0)
    else:
        drive, slack = _measured(record), np.zeros(time.size)
    edges, jumps = drive.path.starts, drive.path.changes

    last = np.searchsorted(edges, time - slack) - 1
    lag = time - np.append(edges, -np.inf)[last]
    since_step = time - np.append(drive.events, -np.inf)[np.searchsorted(drive.events, time - slack) - 1]

    gaps = np.diff(time, append=2 * time[-1] - time[max(time.size - 2, 0)])
    if drive.values is None:
        # A rounded interval can put the sample meant for the moment before a pulse just after it.
        unresolved = (since_step < 1e-5 * abs(time)) & (since_step < 0.01 * gaps)
    else:
        # A sample that already has the new drive, at the very time of the step.
        levels = np.append(np.cumsum(jumps), 0.0)
        unresolved = abs(drive.values - levels[last]) > _STEP * np.ptp(levels)
    if digits < 5 and (gaps[:-1] == 0).any():
        unresolved |= since_step < 2.5 * unit
    sudden, rates = np.array([drive.path.steps, drive.path.slopes]) / np.where(jumps == 0, np.inf, jumps)
    return Timeline(
        edges, jumps, sudden, rates, last, lag, since_step, unresolved, drive.onsets, drive.steadied
    )


def _declared(record: Record, train: PulseTrain) -> _Drive:
    try:
        onsets = edges = train.onsets(record.time[-1])
    except FitkitError as error:
        raise FitkitError(f"{record.label}: {error}") from None
    jumps = np.ones(edges.size)
    if train.duration:
        edges = np.column_stack([onsets, onsets + train.duration]).ravel()
        jumps = np.tile([train.height, -train.height], onsets.size)
    return _Drive(Course(edges, jumps, jumps, np.zeros(edges.size)), edges, onsets)


def _measured(record: Record) -> _Drive:
    time, values, sampled = whole_drive(record)
    response = record.response if sampled.all() else np.interp(time, record.time, record.response)
    least_step = _STEP * np.ptp(np.append(values, 0.0))
    drive = _steadied(values, response, least_step)
    path = course(time, drive, record.drive_shape)
    if path.slopes.any() and drive is values:
        drive = _steadied(values, response, SIGNIFICANT * scatter(values))  # the holds between ramps
        path = course(time, drive, record.drive_shape)

    active = abs(drive) > abs(drive).max() / 2
    begins = np.flatnonzero(active & ~np.append(False, active[:-1]))
    onsets = np.append(min(time[0], 0.0), time)[begins]
    events = path.starts[abs(path.steps) > least_step]
    if path.slopes.any():
        events = np.union1d(events, _ramp_starts(path, scatter(drive), least_step))
        onsets = np.unique(events[np.searchsorted(events, time[begins]).clip(1) - 1])
    matters = (path.changes != 0) | (path.slopes != 0) | (np.diff(path.slopes, prepend=0.0) != 0)
    return _Drive(
        Course(*(each[matters] for each in path)), events, onsets, drive[sampled], drive is not values
    )


def _ramp_starts(path: Course, noise: float, least_step: float) -> Array:
    """Where the drive leaves rest, and where each rise or fall that is as large as a real step begins."""
    least = min(SIGNIFICANT * noise, least_step) + _STILL * least_step
    direction = np.sign(path.changes) * (abs(path.changes) > min(least, abs(path.changes).max() / 2))
    # Where noise hides the change from sample to sample, only the departure from rest can be placed.
    firsts = np.flatnonzero(np.diff(direction, prepend=np.nan))
    large = (abs(np.add.reduceat(path.changes, firsts)) > least_step) & (direction[firsts] != 0)
    departure = np.argmax(abs(np.cumsum(path.changes)) > least)
    begins = firsts[large]
    if not begins.size or departure < begins[0]:
        begins = np.append(departure, begins)
    return path.starts[begins]


def late_rows(record: Record, line: Timeline, usable: Array) -> list[Array]:
    """For each period that has any, the ``usable`` rows in the second half of the rest after its pulse.

    A period counts only if it was sampled in its final quarter.
    """
    interval = record.drive.interval if isinstance(record.drive, PulseTrain) else line.interval
    if interval is None or not line.onsets.size:
        return []
    ends = np.append(line.onsets[1:], line.onsets[-1] + interval)
    time, since = record.time[usable], line.since_step[usable]
    lasts = np.searchsorted(time, ends + 1e-5 * interval, side="right") - 1
    lasts -= (lasts >= 0) & (since[lasts] < 1e-4 * interval)
    lasts = lasts[(lasts >= 0) & (time[lasts] > ends - interval / 4)]
    firsts = np.searchsorted(time, time[lasts] - np.minimum(since[lasts], interval) / 2)
    return [usable[first : last + 1] for first, last in zip(firsts, lasts, strict=True)]


def _steadied(drive: Array, response: Array, least_step: float) -> Array:
    """The drive's mean between its steps, if it only scatters there and the response does not follow the scatter.

    Such scatter is the meter's. Taken for real, it would bias a fit towards a response that ignores it.
    """
    steps = abs(np.diff(drive)) > least_step
    plateau = np.append(0, np.cumsum(steps))
    jitter, answer = np.diff(drive)[~steps], np.diff(response)[~steps]
    if jitter.size < max(100, 0.9 * drive.size) or np.count_nonzero(jitter) < jitter.size / 2:
        return drive
    means = (np.bincount(plateau, drive) / np.bincount(plateau))[plateau]
    white = 2 * np.mean(np.square(drive - means)) < np.mean(jitter**2) * (1 + 4 / np.sqrt(jitter.size))
    felt = abs(jitter @ answer) > 5 * np.linalg.norm(jitter * answer)
    return means if white and not felt else drive


def _digits(values: Array) -> int:
    """How many significant digits it takes to write every one of ``values``, judged on a spread of them."""
    sample = values[:: max(values.size // 200, 1)].tolist()
    return next(d for d in range(1, 18) if all(float(f"{v:.{d}g}") == v for v in sample))
