"""The creep or relaxation curve in a record: its response to the first step of the drive, per unit of that step."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.ndimage import median_filter

from fitkit._errors import FitkitError
from fitkit._types import Array
from fitkit.data._pulses import PulseTrain
from fitkit.data._time import Record, whole_drive

#: A measured drive holds its level while it stays within this fraction of it. Controllers settle to 1 or 2 %.
_HELD = 0.05
#: After a ramp, the response is that to a step at its middle once this many ramp times have passed. For a
#: power law no steeper than 1/t the two then differ by under 1 %.
_RAMPS = 3.0
#: Dense samples are averaged in bins of this many to a decade, so that a steady clock does not give the last
#: decade all the weight. That biases a curve by under 0.06 %.
_BINS_PER_DECADE = 20
#: A start is spoilt where the curve runs the wrong way by this fraction, and by this many times its noise.
_WRONG_WAY, _TIMES_NOISE = 0.02, 5.0
#: Only this share of a record can be its start. Later faults are left for the overlap to show.
_START = 0.1
#: Ringing fades exponentially, so after this many times as long it is far below what could just be seen.
_FADING = 3.0


def step_response(record: Record) -> Record:
    """``record`` as the response to a unit step at t = 0, while its drive holds and once the start has settled."""
    origin, level, earliest, latest = _first_step(record)
    time = record.time - origin
    values = record.response / level
    keep = (record.time > earliest) & (record.time <= latest)
    if keep.any() and record.observed == "response" and record.quantity in ("compliance", "modulus"):
        keep &= time > _settled(time[keep], values[keep], creep=record.quantity == "compliance")
    if not keep.any():
        raise FitkitError("It has no samples while its drive is held after a step.")
    return replace(
        record,
        time=time[keep],
        response=values[keep],
        drive=np.ones(keep.sum()),
        drive_shape=None,
        drive_only=None,
        sigma=None if record.sigma is None else record.sigma[keep] / abs(level),
    )


def binned(time: Array, values: Array) -> tuple[Array, Array, Array]:
    """The geometric mean time, the mean value and the number of samples in each bin of log time."""
    _, group, counts = np.unique(
        np.floor(np.log10(time) * _BINS_PER_DECADE), return_inverse=True, return_counts=True
    )
    return np.exp(np.bincount(group, np.log(time)) / counts), np.bincount(group, values) / counts, counts


def _first_step(record: Record) -> tuple[float, float, float, float]:
    """When the step came, its height, and between which times the response is that to a step."""
    if isinstance(train := record.drive, PulseTrain):
        origin = train.interval if train.first is None else train.first
        if not train.duration or origin < 0:
            raise FitkitError("Its drive is not a step from rest, so it is no creep or relaxation curve.")
        return origin, train.height, origin, origin + train.duration

    time, drive, _ = whole_drive(record)
    steady = median_filter(drive, 5, mode="nearest")  # One noisy reading does not end a step.
    on = abs(steady) > _HELD * abs(steady).max()
    if not on.any():
        raise FitkitError("Its drive is zero throughout.")
    begins = int(on.argmax())
    ends = begins + int(np.append(on[begins:], False).argmin())
    # Each value of the drive holds over the interval that ends at its sample.
    edges = np.append(min(time[0], 0.0), time)
    middle = int(np.clip(np.searchsorted(time, (edges[begins] + edges[ends]) / 2), begins, ends - 1))
    off = np.flatnonzero(abs(steady / steady[middle] - 1) > _HELD)
    reached = off[off < middle].max(initial=-1) + 1
    left = off[off > middle].min(initial=time.size)
    if edges[left] - edges[reached] <= (edges[ends] - edges[begins]) / 2:
        raise FitkitError("Its drive does not hold one level, so it is no creep or relaxation curve.")
    level = float(np.median(drive[reached:left]))
    origin = edges[reached] - np.diff(edges)[begins:reached] @ drive[begins:reached] / level
    earliest = origin + _RAMPS * (edges[reached] - edges[begins])
    return float(origin), level, float(earliest), float(edges[left])


def _settled(time: Array, values: Array, *, creep: bool) -> float:
    """The time by which inertia and the controller have stopped spoiling the curve.

    A relaxation modulus never rises. A creep compliance never falls, and never rises faster than flow.
    """
    time, values, _ = binned(time, values)
    if time.size < 5:
        return 0.0
    # The third difference of a smooth curve is its noise: its median size is 3 standard deviations.
    noise = median_filter(np.pad(abs(np.diff(values, 3)), (1, 2), "edge"), 2 * _BINS_PER_DECADE + 1) / 3
    values = median_filter(values, 3, mode="nearest")  # A single stray point is no spoilt start.
    slack = _WRONG_WAY * abs(values) + _TIMES_NOISE * noise
    # Each point is held against those up to a decade later, in the columns.
    ratio = time / time[:, None]
    if creep:
        wrong = (values + slack < values[:, None]) | (values - slack > (values + slack)[:, None] * ratio)
    else:
        wrong = values - slack > values[:, None]
    spoilt = np.any(wrong & (ratio > 1) & (ratio <= 10) & (time < _START * time[-1]), axis=1)
    return _FADING * float(time[spoilt].max(initial=0.0))
