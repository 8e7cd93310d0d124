"""Of two measured columns, the one that the instrument controlled: that which keeps closer to a programme."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from fitkit._types import Array
from fitkit.data._course import SIGNIFICANT, course, median, scatter
from fitkit.io._roles.programme import (
    Misfit,
    beginning,
    corners_of,
    from_levels,
    from_lines,
    from_sine,
    holds_of,
    time_in_motion,
)

#: One column is the steadier if the other departs this many times as far.
_CLEARLY = 3.0
#: A departure below this share of a column's largest value may be the instrument's own.
_PRECISION = 1e-3
#: A column that departs by less than this share is made of set values.
_EXACT = 1e-4
#: A column that may depart by this share does not show that it keeps to a programme.
_LOOSE = 0.01
#: A change of this share of a column's largest value is neither noise nor drift.
_LARGE = 0.1
#: A current below this share of its largest value is off, and a change below it is no step.
_OFF = 0.02


class Control(NamedTuple):
    """The likelier drive, 0 for the first column and 1 for the second, and whether the data leave no doubt."""

    column: int
    sure: bool


def controlled(time: Array, first: Array, second: Array) -> Control | None:
    """Which of two columns was the drive, or ``None`` if nothing speaks for either.

    A drive keeps to a programme of levels, straight ramps or a sine, and a sample with any memory rounds that off.
    So the drive is the column whose programme the other leaves. One that is slow or rings at its edges keeps to
    none, but still settles on a level. A dashpot turns a ramp into a level and a level into a ramp, so where one
    column is each there is doubt, unless the ramp is exact.
    """
    time, both = _in_order(time, first, second)
    if time.size < 2:
        return None
    both = both / np.maximum(abs(both).max(axis=1, keepdims=True), 1e-300)
    if (column := _set_in_steps(both)) is not None:
        return Control(column, sure=True)
    time, both, swings = beginning(time, both)
    corners = [corners_of(time, values) for values in both]
    holds = [holds_of(time, values, cut) for values, cut in zip(both, corners, strict=True)]
    start = max(resting(values - values[0]) for values in both)

    @cache
    def sine(column: int) -> Misfit:
        return from_sine(time[start:], both[column, start:]) if swings > 1 else Misfit()

    @cache
    def lines(column: int, of: int) -> Misfit:
        return from_lines(time, both[column], corners[of])

    def shape(column: int, of: int) -> Misfit:
        return lines(column, of) if lines(of, of).most <= sine(of).most else sine(column)

    settled = _leader(lambda column, of: from_levels(both[column], holds[of]), _LOOSE)
    if settled is not None and shape(1 - settled, 1 - settled).least > _CLEARLY * _PRECISION:
        return Control(settled, sure=True)
    shaped = _leader(shape, _PRECISION)
    if settled is None and shaped is None:
        return _longer_at_rest(time, both, corners) or _straight_at_last(time, both)
    if shaped is not None and settled in (None, shaped):
        return Control(shaped, sure=True)
    assert settled is not None
    # One column holds levels, and the other runs straight. If it also jumps, it is no set ramp.
    if abs(course(time, both[1 - settled]).steps).max() > _LARGE:
        return Control(settled, sure=shaped is None)
    if shaped is None:
        return Control(settled, sure=False)
    return Control(shaped, sure=shape(shaped, shaped).most < _EXACT)


def _longer_at_rest(time: Array, both: Array, corners: list[list[int]]) -> Control | None:
    """A response goes on moving after its drive has stopped. That is a hint, and no proof."""
    moving = [time_in_motion(time, values, cut) for values, cut in zip(both, corners, strict=True)]
    return Control(int(np.argmin(moving)), sure=False) if min(moving) < 0.75 * max(moving) else None


def _straight_at_last(time: Array, both: Array) -> Control | None:
    """A crosshead takes a while to reach its speed, so a short ramp is straight only after its first third."""
    late = time.size // 3
    ends = [0, time.size - late - 1]
    column = _leader(lambda column, _: from_lines(time[late:], both[column, late:], ends), _PRECISION)
    return None if column is None else Control(column, sure=False)


def _leader(misfit: Callable[[int, int], Misfit], within: float) -> int | None:
    """The column that keeps ``within`` its programme while the other leaves it. Of two such, the closer.

    ``misfit(column, of)`` is that of one column from the programme of another, or from its own.
    """
    own = [misfit(k, k) for k in (0, 1)]
    keeping = [k for k in (0, 1) if own[k].least < within and own[k].most < _LOOSE]
    leaders = [k for k in keeping if _is_closer(own[k], misfit(1 - k, k))]
    if len(leaders) != 1:
        leaders = [k for k in keeping if _is_closer(own[k], own[1 - k])]
    return leaders[0] if leaders else None


def _is_closer(one: Misfit, other: Misfit) -> bool:
    return _CLEARLY * max(one.most, _PRECISION) < other.least


def _set_in_steps(both: Array) -> int | None:
    """The column that is exactly constant between a few steps, as set values are, if the other is not."""
    changes = abs(np.diff(both))
    counts = np.count_nonzero(changes, axis=1)
    column = int(counts.argmin())
    if _CLEARLY * counts[column] >= counts[1 - column] or not both[column].any():
        return None
    # A response that is printed to few digits stands still too, but moves by its last digit.
    return None if ((changes[column] > _EXACT) & (changes[column] < _OFF)).any() else column


def controlled_in_cell(time: Array, voltage: Array, current: Array) -> Control | None:
    """As :func:`controlled`, for a voltage that may ride on a rest voltage far larger than its swing.

    Its level counts as a step only if it hardly moves, or if the current dies away as it would after one.
    """
    time, (voltage, current) = _in_order(time, voltage, current)
    by_voltage = Control(0, sure=True)
    if time.size < 2 or not current.any():
        return by_voltage
    moves = np.ptp(voltage) > SIGNIFICANT * scatter(voltage)
    found = controlled(time, voltage - voltage[0] if moves else voltage, current)
    if moves and not (found and found.sure) and _dies_away(current):
        return by_voltage if controlled(time, voltage, current) == by_voltage else found
    return found


def rides_on_rest_voltage(voltage: Array, current: Array) -> bool:
    """Whether the voltage stays far from zero while the current comes and goes, which is no response to one step."""
    _, (voltage, current) = _in_order(np.zeros(voltage.size), voltage, current)
    if not voltage.size or not 0 < np.ptp(voltage) < abs(voltage).min():
        return False
    return min(_rise(current), _rise(-current)) > 2 * _LARGE * abs(current).max()


def relaxes_unstrained(time: Array, load: Array, motion: Array) -> bool:
    """Whether the load dies away, as in no creep test, while the motion is not held away from zero."""
    time, (load, motion) = _in_order(time, load, motion)
    if time.size < 10 or not _dies_away(load):
        return False
    late = motion[time.size // 10 :]
    return bool(abs(median(late)) <= 2 * np.ptp(late))


def _dies_away(values: Array) -> bool:
    """Whether ``values`` fall from the first on, and not in one drop as at the end of a pulse."""
    if not abs(values[-1]) < (1 - _LARGE) * abs(values[0]):
        return False
    values = values / values[0]
    drop = -np.diff(values[values.size // 10 :]).min()
    return _rise(values) < 2 * _LARGE and bool(drop < (1 - values[-1]) / 2)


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
    return bool(spread[0] < 2 * _LARGE and _CLEARLY * spread[0] < spread[1])


def _in_order(time: Array, *columns: Array) -> tuple[Array, Array]:
    table = np.array([time, *columns])
    table = table[:, np.isfinite(table).all(axis=0)]
    table = table[:, np.argsort(table[0], kind="stable")]
    return table[0], table[1:]


def _rise(values: Array) -> float:
    """The most by which a value exceeds an earlier one."""
    return float((values - np.minimum.accumulate(values)).max())
