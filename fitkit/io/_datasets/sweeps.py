"""Telling apart the sweeps, or the records, that share one table."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from fitkit._types import Array
from fitkit.io._limits import within

_SAME_FREQUENCY = 1e-4  # relative
_DRIFT_WITHIN_SWEEP = 0.4  # kelvin
_NOISE = 5.0  # kelvin, within one sweep
_WARMER = 1.0  # kelvin, between the medians of two sweeps
#: A group of rows is a whole sweep if it has this share of the table's frequencies.
_WHOLE_SWEEP = 0.6
#: Runs of at least so many points, at other frequencies, are two sweeps if this share of their range is common.
_LONG_RUN, _SAME_RANGE = 8, 0.7
#: With fewer rows than this to each run of the frequency, or of the clock, the rows are merely shuffled.
_SHORTEST_SWEEP, _SHORTEST_RECORD = 4, 5
#: Frequencies come round in cycles if this share of the rows has the next one in turn.
_IN_TURN = 0.9
#: A clock has restarted if it is back within this share of the time that it had run.
_RESTART = 0.1


def levels(values: Array, gap: float) -> Array:
    """Each value's cluster, numbered from the lowest. Clusters are over ``gap`` apart."""
    order = np.argsort(values, kind="stable")
    numbers = np.empty(values.size, int)
    numbers[order] = np.concatenate([[0], np.cumsum(np.diff(values[order]) > gap)])
    return numbers


def members(numbers: Array) -> list[Array]:
    """The positions that hold each number."""
    order = np.argsort(numbers, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(numbers[order])) + 1)


def _members(numbers: Array) -> list[Array]:
    """As :func:`members`, where each is to be a data set."""
    within("data sets", np.unique(numbers).size - 1)
    return members(numbers)


def sweeps_of(frequency: Array, temperature: Array | None) -> list[Array]:
    """The rows of each sweep, in file order."""
    step = levels(np.log(frequency), _SAME_FREQUENCY)
    if temperature is None or not np.isfinite(temperature).any():
        return _by_order(step, None)
    # A temperature that is written once holds for the rows below it.
    known = np.isfinite(temperature)
    temperature = temperature[np.maximum.accumulate(np.where(known, np.arange(known.size), known.argmax()))]
    ordered = _by_order(step, temperature)
    if len(ordered) > 1 and all(
        np.ptp(temperature[rows]) <= _NOISE and np.unique(step[rows]).size == rows.size for rows in ordered
    ):
        return ordered
    exact = 3 * np.unique(temperature).size <= temperature.size
    for gap in (0.0, _DRIFT_WITHIN_SWEEP) if exact else (_DRIFT_WITHIN_SWEEP,):
        numbers = levels(temperature, gap)
        if 0 < numbers.max() < numbers.size / 2:
            groups = _members(numbers)
            spans = [np.unique(step[rows]).size > _WHOLE_SWEEP * (step.max() + 1) for rows in groups]
            # Readings that flicker in their last digit are not steps of temperature.
            apart = np.diff(np.unique(temperature)).min() > _DRIFT_WITHIN_SWEEP
            if (all(spans) and (gap or apart)) or (not gap and apart and _is_scattered(step, groups)):
                parts = [rows[part] for rows in groups for part in _at_one_temperature(step[rows], rows)]
                return sorted(parts, key=lambda rows: rows[0])
    counts = np.bincount(step)
    by_frequency = np.count_nonzero(np.diff(step)) == step.max() and counts.min() > 1
    if by_frequency and np.ptp(temperature) > 2 * _DRIFT_WITHIN_SWEEP and counts.min() == counts.max():
        return _members(_turns(step))
    numbers = levels(temperature, _DRIFT_WITHIN_SWEEP)
    if len(ordered) == 1 and counts.mean() > 1.5 and 0 < numbers.max() < numbers.size / 2:
        return sorted(_members(numbers), key=lambda rows: rows[0])
    return ordered


def _is_scattered(step: Array, groups: list[Array]) -> bool:
    """Whether each temperature has several frequencies, and the temperatures have some in common."""
    sizes = [np.unique(step[rows]).size for rows in groups]
    return bool(np.median(sizes) >= 3 and sum(sizes) > 1.2 * (step.max() + 1))


def _turns(step: Array) -> Array:
    """How many times each row's frequency has come before."""
    order = np.argsort(step, kind="stable")
    turns = np.empty(step.size, int)
    turns[order] = np.arange(step.size) - np.searchsorted(step[order], step[order])
    return turns


def _at_one_temperature(step: Array, rows: Array) -> list[Array]:
    repeats = np.diff(step) == 0
    if repeats.mean(dtype=float) >= 0.5 and (np.diff(rows)[repeats] > 1).all() if repeats.size else False:
        return _members(_turns(step))  # heating and cooling, at each frequency in turn
    return _by_order(np.unique(step, return_inverse=True)[1], None)


def _by_order(step: Array, temperature: Array | None) -> list[Array]:
    rows, distinct = np.arange(step.size), int(step.max()) + 1
    if 1 < distinct <= step.size - min(distinct, 3) and (step[distinct:] == step[:-distinct]).all():
        return _members(rows // distinct)
    if temperature is not None and (cycles := _cycles(step)):
        return cycles
    starts = _turning_points(step)
    if len(starts) == 1 or step.size < _SHORTEST_SWEEP * len(starts):  # in order, or shuffled
        return [rows]
    within("data sets", len(starts))
    runs = np.split(rows, starts[1:])
    sweeps = [runs[0]]
    for run in runs[1:]:
        old, new = step[sweeps[-1]], step[run]
        shared = min(np.isin(new, old).sum(), np.unique(new).size)
        overlap = min(old.max(), new.max()) - max(old.min(), new.min())
        again = shared >= max(3, min(old.size, new.size) / 2) or (
            min(old.size, new.size) >= _LONG_RUN
            and overlap > _SAME_RANGE * np.ptp(np.concatenate([old, new]))
        )
        warmer = temperature is not None and (
            abs(np.median(temperature[run]) - np.median(temperature[sweeps[-1]])) > _WARMER
            and (shared > 0 or min(old.size, new.size) >= 6)
        )
        if again or warmer:
            sweeps.append(run)
        else:
            sweeps[-1] = np.concatenate([sweeps[-1], run])
    return sweeps


def _cycles(step: Array) -> list[Array] | None:
    """The rows of each cycle, if the frequencies come round in one order but for a few missing rows."""
    first = np.unique(step, return_index=True)[1]
    place = np.argsort(np.argsort(first))[np.unique(step, return_inverse=True)[1]]
    moves = np.diff(place)
    if not 2 < first.size <= step.size / 3 or np.mean(moves % first.size == 1) < _IN_TURN:
        return None
    return _members(np.append(0, np.cumsum(moves < 0)))


def _turning_points(step: Array) -> list[int]:
    """Where each run of rising or falling frequency starts."""
    starts, direction = [0], 0
    moves = np.sign(np.diff(step)).tolist()
    for row, move in enumerate(moves, 1):
        if move and direction and move != direction:
            # A frequency measured twice at the turn belongs once to each sweep.
            turned = not moves[row - 2] and moves[row : row + 1] == [move]
            starts.append(row - turned)
            direction = 0
        elif move:
            direction = move
    return starts


def records_of(time: Array) -> list[Array]:
    """The rows of each record: a new one begins where the clock goes back to its start."""
    rows = np.arange(time.size)
    back = np.flatnonzero(np.diff(time) < 0) + 1
    if not back.size or time.size < _SHORTEST_RECORD * (back.size + 1):
        return [rows]
    within("data sets", back.size)
    edges = [0, *back.tolist(), time.size]
    cuts = [
        middle
        for (start, middle), (_, end) in pairwise(pairwise(edges))
        if min(middle - start, end - middle) >= 3
        and time[middle] <= time[start] + _RESTART * (time[middle - 1] - time[start])
        and time[middle + 1] < time[middle - 1]
        and time[end - 1] > time[start]
    ]
    return np.split(rows, cuts)
