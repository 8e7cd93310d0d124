"""What a measured drive did between its samples: where it stepped, and where it ran in a straight line."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from fitkit._types import Array

DRIVE_SHAPES = ("steps", "ramps")

#: A change is more than noise above this many standard deviations.
SIGNIFICANT = 5.0
#: A drive ramps if it covers this share of its range between steps. Less is settling or drift.
_LEAST_RAMP = 0.05
#: A change belongs to a ramp if the next or the last is this large a part of it, and goes the same way.
_COMPARABLE = 0.2
#: A gap this many times longer than its neighbour says nothing of what the drive did in it.
_LONG_GAP = 10.0
#: A corner nearer to a sample than this share of the spacing is taken to be at the sample.
_AT_SAMPLE = 0.02


class Course(NamedTuple):
    """From each of ``starts`` to the next, the drive changes by ``changes``.

    It does so by ``steps`` at once, and by the rest at the steady rate ``slopes``.
    """

    starts: Array
    changes: Array
    steps: Array
    slopes: Array


def median(values: Array) -> float:
    """The median of finite values. On a short record, NumPy's own spends most of its time on checks."""
    middle = [(values.size - 1) // 2, values.size // 2]
    low, high = np.partition(values, middle)[middle]
    return float(low + high) / 2


def scatter(values: Array) -> float:
    """The noise in the change from one value to the next.

    Second differences pass over straight stretches, and fourth differences over curved ones.
    """
    estimates = [
        median(abs(np.diff(values, order))) / 0.6745 * math.sqrt(2 / math.comb(2 * order, order))
        for order in (2, 4)
        if values.size > order
    ]
    return float(min(estimates, default=np.inf))


def course(time: Array, drive: Array, shape: str | None = None) -> Course:
    """The drive from rest, at t = 0 or at an earlier first sample. ``shape`` overrides what the values show."""
    starts = np.append(min(time[0], 0.0), time[:-1])
    widths, changes = time - starts, np.diff(drive, prepend=0.0)
    staircase = Course(starts, changes, changes, np.zeros(time.size))
    if shape == "steps":
        return staircase
    slopes = np.divide(changes, widths, out=np.zeros(time.size), where=widths > 0)
    if shape == "ramps":
        return Course(starts, changes, np.where(widths > 0, 0.0, changes), slopes)

    noise = scatter(drive)
    stepped = (widths == 0) | _stands_alone(changes, widths, slopes, noise)
    if not _moves_between(stepped, drive, noise):
        return staircase

    # Between two straight stretches the drive follows each of them: to where they meet, or else to a step.
    before, after = _shifted(slopes, 1), _shifted(slopes, -1)
    between = _is_between_lines(slopes, widths, noise)
    cornered = between & ((slopes - before) * (after - slopes) > 0)
    between &= cornered | (changes != 0)
    slopes = np.where(between, after, np.where(stepped, 0.0, slopes))
    steps = np.where((stepped | between) & ~cornered, changes - slopes * widths, 0.0)

    at = np.flatnonzero(cornered)
    lead = (changes[at] - after[at] * widths[at]) / (before[at] - after[at])
    first_part = before[at] * lead
    later_starts = starts.copy()
    later_starts[at] += lead
    changes[at] -= first_part
    return Course(
        np.insert(later_starts, at, starts[at]),
        np.insert(changes, at, first_part),
        np.insert(steps, at, 0.0),
        np.insert(slopes, at, before[at]),
    )


def _shifted(values: Array, by: int, rest: float = 0.0) -> Array:
    """Each value's neighbour ``by`` places earlier. It is ``rest`` before the record, and unknown after it."""
    if by > 0:
        return np.append(np.full(by, rest), values)[: values.size]
    return np.append(values, np.full(-by, np.nan))[-by:]


def _stands_alone(changes: Array, widths: Array, slopes: Array, noise: float) -> Array:
    """The changes that neither neighbour carries on."""
    carried_on = np.zeros(changes.size, bool)
    for side in (1, -1):
        change, width, slope = (_shifted(each, side) for each in (changes, widths, slopes))
        turning = abs(change) > 1.5 * abs(changes)
        as_large = turning | (change * np.sign(changes) >= _COMPARABLE * abs(changes))
        as_steep = abs(slope - slopes) < abs(slope + slopes) / 3
        carried_on |= (as_large & (widths < _LONG_GAP * width)) | as_steep
    between_holds = (_shifted(changes, 1) == 0) & (_shifted(changes, -1) == 0)
    return (changes != 0) & ~carried_on & (between_holds | (abs(changes) > SIGNIFICANT * noise))


def _moves_between(stepped: Array, drive: Array, noise: float) -> bool:
    """Whether the drive moves, from some step to the next, by more than noise or settling would explain."""
    levels, firsts = np.append(0.0, drive), np.append(0, np.flatnonzero(stepped) + 1)
    moved = np.maximum.reduceat(levels, firsts) - np.minimum.reduceat(levels, firsts)
    return bool(moved.max() > max(_LEAST_RAMP * np.ptp(levels), 2 * SIGNIFICANT * noise))


def _is_between_lines(slopes: Array, widths: Array, noise: float) -> Array:
    """The intervals that have a straight stretch on each side, and lie on neither."""
    before, after = _shifted(slopes, 1), _shifted(slopes, -1)
    crooked = abs(before - _shifted(slopes, 2)) + abs(after - _shifted(slopes, -2))
    departure = np.minimum(abs(slopes - before), abs(slopes - after))
    spacing = np.minimum.reduce([widths, _shifted(widths, 1, np.inf), _shifted(widths, -1)])
    least = _AT_SAMPLE * np.maximum(abs(before), abs(after)) * spacing + SIGNIFICANT * noise
    return (departure > SIGNIFICANT * crooked) & (departure * widths > least) & (spacing > 0)
