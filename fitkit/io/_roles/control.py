"""Of two measured columns, the one that the instrument controlled: it steps, ramps, or is a pure sine."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from fitkit._types import Array
from fitkit.data._course import SIGNIFICANT, scatter

#: One column is the steadier if the other moves this many times as much.
_CLEARLY = 4.0
#: A change of this share of a column's largest value, from one sample to the next, is a jump.
_JUMP = 0.2
#: Slopes are taken over at least this share of a column's range, so that noise counts for little.
_STRIDE = 0.05
#: From one such stretch to the next a ramp's slope changes by less than this share, and a sine's by over 0.1.
_STRAIGHT = 0.02
#: A column with so few distinct values is a list of settings.
_FEW_LEVELS = 4
#: A current below this share of its largest value is off.
_OFF = 0.02
#: A column is a sine if it is this close to one, and it begins at rest if it begins this close to zero.
_SINE = 0.1
_MOST_STRETCHES = 500
_MOST_SAMPLES = 8192


def held_or_ramped(time: Array, first: Array, second: Array) -> int | None:
    """0 if ``first`` was controlled, 1 if ``second`` was, and ``None`` if they do not show it."""
    time, both = _in_order(time, first, second)
    if time.size < 2:
        return None
    if (impurities := _impurities(time, both)) is not None:
        # Only the response has a transient. Without the start, a sine does not show which column follows.
        from_rest = (abs(both[:, 0]) < _SINE * abs(both).max(axis=1)).all()
        clear = _CLEARLY * impurities.min() + 1e-4 < impurities.max()
        return int(impurities.argmin()) if from_rest and clear else None
    ramped = _ramped(time, both)
    if ramped is not None:
        return ramped
    for unrest in _drifts(both):
        if _CLEARLY * unrest.min() < unrest.max():
            return int(unrest.argmin())
    levels = np.array([np.unique(values).size for values in both])
    if levels.min() <= _FEW_LEVELS and 2 * levels.min() < levels.max():
        return int(levels.argmin())
    return None


def follows_current(time: Array, voltage: Array, current: Array) -> bool | None:
    """Whether the current was controlled, and not the voltage. ``None`` if they do not show it."""
    time, (voltage, current) = _in_order(time, voltage, current)
    if time.size < 2 or not current.any():
        return False
    rest = resting(current)
    if rest < 2 and _rides_on_rest_voltage(time, voltage, current):
        return True
    swing = voltage - voltage[:rest].mean() if rest else voltage
    found = held_or_ramped(time, swing, current)
    # A current that has died away is steady too. The voltage must move, beyond its noise, while it flows.
    flowing = abs(current) > _JUMP * abs(current).max()
    changes = np.diff(voltage)[flowing[1:] & flowing[:-1]] * np.sign(current[1:][flowing[1:] & flowing[:-1]])
    sine = _impurities(time, np.array([swing, current])) is not None
    if found != 0 and not sine and abs(changes.sum()) <= SIGNIFICANT * scatter(voltage):
        return False
    return None if found is None else bool(found)


def _rides_on_rest_voltage(time: Array, voltage: Array, current: Array) -> bool:
    """Whether the voltage swings about a level far from zero, and follows a current that comes and goes.

    As the drive it would be a step to that level, and the current shows no such step. It follows if
    a + b I + c ∫I dt explains most of it. A voltage whose own swing is set in steps or ramps is still the drive.
    """
    returns = min(_rise(current), _rise(-current)) > _JUMP * abs(current).max()
    if not returns or not 0 < np.ptp(voltage) < abs(voltage).min():
        return False
    swing = voltage - voltage.mean()
    charge = np.cumsum(current * np.diff(time, prepend=time[0]))
    causes = np.array([(x - x.mean()) / (x.std() or 1.0) for x in (current, charge)]).T
    left = swing - causes @ np.linalg.lstsq(causes, swing, rcond=None)[0]
    jumps = abs(np.diff(swing)).max() > _JUMP * np.ptp(swing)
    controlled = held_or_ramped(time, swing, current) if jumps else _ramped(time, np.array([swing, current]))
    return bool(2 * left.var() < swing.var()) and controlled != 0


def relaxes_unstrained(time: Array, load: Array, motion: Array) -> bool:
    """Whether the load dies away smoothly, as in no creep test, while the motion is neither held nor ramped."""
    time, both = _in_order(time, load, motion)
    if time.size < 10 or not abs(both[0, -1]) < (1 - _JUMP / 2) * abs(both[0, 0]):
        return False
    load, late = both[0] / both[0, 0], both[1, time.size // 10 :]
    falls = -np.diff([np.median(part) for part in np.array_split(load, 5)])
    decays = _rise(load) < _JUMP and falls.min() > scatter(load) and falls.sum() > _JUMP / 2
    smooth = -np.diff(load[time.size // 10 :]).min() < falls.sum() / 2
    return bool(
        decays and smooth and abs(np.median(late)) <= 2 * np.ptp(late) and _ramped(time, both) is None
    )


def resting(current: Array) -> int:
    """How many samples come before the current begins."""
    return int(np.argmax(abs(current) > _OFF * abs(current).max()))


def is_steadier(rate: Array, load: Array) -> bool:
    """Whether ``rate`` is constant, and clearly more so than ``load``."""
    _, both = _in_order(np.zeros(rate.size), rate, load)
    if not both.size:
        return False
    low, middle, high = np.quantile(both, [0.05, 0.5, 0.95], axis=1)
    spread = (high - low) / abs(middle)
    return bool(spread[0] < _JUMP and _CLEARLY * spread[0] < spread[1])


def _in_order(time: Array, *columns: Array) -> tuple[Array, Array]:
    table = np.array([time, *columns])
    table = table[:, np.isfinite(table).all(axis=0)]
    table = table[:, np.argsort(table[0], kind="stable")]
    return table[0], table[1:]


def _ramped(time: Array, both: Array) -> int | None:
    """The column that runs in straight lines, if the other is clearly neither as straight nor as steady."""
    for which, (own, other) in enumerate((both, both[::-1])):
        stride, height = 1, np.ptp(own)
        while 16 * stride < own.size and _usual_change(own, stride) < _STRIDE * height:
            stride *= 2
        times, own, other = time[::stride], own[::stride], other[::stride]
        if times.size < 6:
            continue
        bending = _unsteadiness(np.diff(own) / np.diff(times))
        rival = min(_unsteadiness(np.diff(other) / np.diff(times)), _unsteadiness(other))
        if bending < _STRAIGHT and _CLEARLY * bending + 1e-9 < rival:
            return which
    return None


def _impurities(time: Array, both: Array) -> Array | None:
    """How far each column is from a sine on a constant, as a share of its size, if both end as such sines.

    For one, x(t + h) + x(t − h) = 2 cos(ωh) x(t) + c at any h. With h near a sixth of the strongest period, the
    harmonics of steps and ramps leave a residual, and a decay gives a cosine of 1 or more.
    """
    start = max(resting(values - values[0]) for values in both)
    count = min(time.size - start, _MOST_SAMPLES)
    found = []
    for values in both if count > 16 else ():
        x = np.interp(np.linspace(time[start], time[start + count - 1], count), time, values)
        lag = max(round(count / 6 / (abs(np.fft.rfft(x))[1:].argmax() + 1)), 1)
        middle, sides = x[lag:-lag], x[2 * lag :] + x[: -2 * lag]
        late = slice(middle.size // 2, None)
        cosine = np.cov(middle[late], sides[late])[0, 1] / (2 * middle[late].var(ddof=1))
        left = (sides - 2 * cosine * middle) / middle[late].std()
        if not (abs(cosine) < 0.9 and left[late].std() < _SINE):
            return None
        found.append(left.std())
    return np.array(found) if found else None


def _rise(values: Array) -> float:
    """The most by which a value exceeds an earlier one."""
    return float((values - np.minimum.accumulate(values)).max())


def _usual_change(values: Array, stride: int) -> float:
    """The median change over ``stride`` samples, judged on a spread of them."""
    every = (values.size // _MOST_STRETCHES) | 1
    return float(np.median(abs(values[stride::every] - values[:-stride:every])))


def _unsteadiness(values: Array) -> float:
    """The usual change from one value to the next, as a share of the usual value."""
    values = values[np.isfinite(values)]
    if values.size < 2 or not (usual := np.median(abs(values))):
        return np.inf
    return float(np.median(abs(np.diff(values))) / usual)


def _drifts(both: Array) -> tuple[Array, Array]:
    """How far each column moves between jumps, in its own scale: late in each stretch, and over all of it."""
    both = both / np.maximum(abs(both).max(axis=1, keepdims=True), 1e-300)
    jumps = np.flatnonzero((abs(np.diff(both)) > _JUMP).any(axis=0)) + 1
    late, whole = np.zeros(2), np.zeros(2)
    for start, end in pairwise([0, *jumps.tolist(), both.shape[1]][:_MOST_STRETCHES]):
        if end - start >= 4:
            quarters = [np.median(part, axis=1) for part in np.array_split(both[:, start:end], 4, axis=1)]
            late += abs(quarters[3] - quarters[1])
            whole += abs(quarters[3] - quarters[0])
    # Drifts within the noise decide nothing.
    noise = np.median(abs(np.diff(both)), axis=1).min() / np.sqrt(both.shape[1])
    return late + noise, whole + noise
