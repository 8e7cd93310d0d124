"""Blanking times: how long after each step of the drive a record's samples may be left out."""

from __future__ import annotations

import numpy as np

from fitkit._types import Array
from fitkit.inference._problem.observation import Observation
from fitkit.inference._problem.time_observation import RecordObservation

#: A blanking time takes this many samples after each step.
_LENGTHS = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128)
#: It takes no more than this share of the samples, nor, past a few samples, of the decades of lag.
_LARGEST_SHARE = 0.35
_FEW = 8


def is_repeated(observation: Observation) -> bool:
    """Whether the drive steps more than once. After one step or ramp, any curve is some linear material's."""
    if not isinstance(observation, RecordObservation):
        return False
    line = observation.line
    is_one_ramp = line.rates.all() and (line.jumps * line.jumps[0] > 0).all()
    return not is_one_ramp and step_count(observation) > 1


def step_count(observation: RecordObservation) -> int:
    """How many steps of the drive are followed by a sample."""
    lags = observation.line.since_step[observation.rows]
    lags = lags[np.isfinite(lags)]
    elapsed = np.diff(observation.data.time[observation.rows])[len(observation.rows) - lags.size :]
    return int(lags.size > 0) + int(np.sum(np.diff(lags) < elapsed * (1 - 1e-6)))


def blanking_times_for(observation: Observation) -> list[float]:
    """The blanking times worth trying, in seconds, from none to the longest."""
    if not isinstance(observation, RecordObservation):
        return [0.0]
    lags = np.sort(observation.line.since_step[observation.rows])
    lags = lags[np.isfinite(lags)]
    steps = step_count(observation)
    found = [0.0]
    for length in _LENGTHS:
        if not 0 < length * steps <= _LARGEST_SHARE * lags.size:
            break
        blanking_time = float(lags[length * steps - 1]) * 1.001
        if length > _FEW and blanking_time > lags[0] * (lags[-1] / lags[0]) ** _LARGEST_SHARE:
            break
        if (
            blanking_time > 1.01 * found[-1]
            and np.mean(lags <= blanking_time) <= 0.5
            and observation.y[outside(observation, blanking_time)].any()
        ):
            found.append(blanking_time)
    return found


def outside(observation: Observation, blanking_time: float) -> Array:
    """True for the points that ``blanking_time`` leaves in."""
    if blanking_time and isinstance(observation, RecordObservation):
        return observation.line.since_step[observation.rows] > blanking_time
    return np.ones(observation.y.size, bool)


def samples_per_time_scale(observation: Observation) -> Array | float:
    """For each sample of a record, how many lie within a factor of two of its time since the step."""
    if not isinstance(observation, RecordObservation) or observation.rows.size < 2:
        return np.inf
    time = observation.data.time[observation.rows]
    lags = observation.line.since_step[observation.rows]
    return np.searchsorted(time, time + lags, side="right") - np.searchsorted(time, time - lags / 2)
