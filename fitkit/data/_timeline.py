"""Where a record's samples lie relative to the edges of its drive."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from fitkit._errors import FitkitError
from fitkit._types import Array
from fitkit.data._pulses import PulseTrain
from fitkit.data._time import Record

#: A change of a measured drive counts as a step, not as noise, above this fraction of its range.
_STEP = 0.2


@dataclass(frozen=True)
class Timeline:
    """The drive as ``jumps`` at ``edges``, and each sample's place among them."""

    edges: Array
    jumps: Array
    #: For each sample, the index of the latest edge before it (−1 for none), and the time since.
    last: Array
    lag: Array
    #: For each sample, the time since the latest real step; infinite before the first.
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


def timeline(record: Record) -> Timeline:
    """Lay out a record. A sample at the time of an edge comes before that edge."""
    time, drive = record.time, record.drive
    digits = _digits(time)
    unit = 10.0 ** (np.floor(np.log10(np.maximum(abs(time), 1e-300))) + 1 - digits)
    slack = np.zeros(time.size)
    if isinstance(drive, PulseTrain):
        try:
            onsets = edges = drive.onsets(time[-1])
        except FitkitError as error:
            raise FitkitError(f"{record.label}: {error}") from None
        jumps = np.ones(edges.size)
        if drive.duration:
            edges = np.column_stack([onsets, onsets + drive.duration]).ravel()
            jumps = np.tile([drive.height, -drive.height], onsets.size)
        steps = edges
        slack = np.maximum(4e-15 * abs(time), 0.501 * unit if digits >= 5 else 0.0)
    else:
        least_step = _STEP * np.ptp(np.append(drive, 0.0))
        drive = _steadied(drive, record.response, least_step)
        jumps = np.diff(drive, prepend=0.0)
        edges = np.concatenate([[min(time[0], 0.0)], time[:-1]])[jumps != 0]
        jumps = jumps[jumps != 0]
        steps = edges[abs(jumps) > least_step]
        active = abs(drive) > abs(drive).max() / 2
        begins = np.flatnonzero(active & ~np.append(False, active[:-1]))
        onsets = np.append(min(time[0], 0.0), time)[begins]

    last = np.searchsorted(edges, time - slack) - 1
    lag = time - np.append(edges, -np.inf)[last]
    since_step = time - np.append(steps, -np.inf)[np.searchsorted(steps, time - slack) - 1]

    gaps = np.diff(time, append=2 * time[-1] - time[max(time.size - 2, 0)])
    if isinstance(drive, PulseTrain):
        # A rounded interval can put the sample meant for the moment before a pulse just after it.
        unresolved = (since_step < 1e-5 * abs(time)) & (since_step < 0.01 * gaps)
    else:
        # A sample that already has the new drive, at the very time of the step.
        unresolved = abs(drive - np.append(np.cumsum(jumps), 0.0)[last]) > least_step
    if digits < 5 and (gaps[:-1] == 0).any():
        unresolved |= since_step < 2.5 * unit
    return Timeline(edges, jumps, last, lag, since_step, unresolved, onsets, drive is not record.drive)


def pre_pulse_rows(record: Record, line: Timeline, usable: Array) -> Array:
    """Of the ``usable`` rows, the last one in each period, where it lies in the period's final quarter."""
    interval = record.drive.interval if isinstance(record.drive, PulseTrain) else line.interval
    if interval is None or not line.onsets.size:
        return usable[:0]
    ends = np.append(line.onsets[1:], line.onsets[-1] + interval)
    time = record.time[usable]
    found = np.searchsorted(time, ends + 1e-5 * interval, side="right") - 1
    found -= (found >= 0) & (line.since_step[usable[found]] < 1e-4 * interval)
    return usable[found[(found >= 0) & (time[found] > ends - interval / 4)]]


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
