"""The steps of one mechanical test as one table: a creep with its recovery, and a ramp with its hold.

Instruments give each step its own table, sheet or columns, and may restart the clock or zero the strain. A step that
does not begin at rest cannot be fitted alone, so it is put under the one before, on its clock and from its strain.
"""

from __future__ import annotations

from dataclasses import replace
from itertools import pairwise

import numpy as np

from fitkit._types import Array
from fitkit.data._course import SIGNIFICANT, scatter
from fitkit.io._datasets.clock import segment_starts, step_clock
from fitkit.io._datasets.conditions import TOLERANCE
from fitkit.io._headers.columns import Column
from fitkit.io._headers.vocabulary import meanings
from fitkit.io._log import Log
from fitkit.io._roles.blocks import Block
from fitkit.io._roles.control import Control, controlled
from fitkit.io._tables.facts import temperature_in

#: The time, load and motion of a mechanical record.
Columns = tuple[Column, Column | None, Column]
#: Each motion, from the preferred one, with its load.
_MOTIONS = {"strain": "stress", "creep": "stress", "displacement": "force"}
#: A value within this share of another is at it, or at zero beside it.
_NEAR = 0.05
#: From one step's last sample to the next one's first, a stress or a strain keeps between these shares of itself.
_LEAST, _MOST = 0.3, 1.15

_UNRESTED = (
    "A step is read as a new test from rest, but it may carry on the one before it. If it is the same sample with no "
    "time to recover, its fit will be wrong: export all the steps in one table, with the running time."
)


def with_steps_joined(blocks: list[Block]) -> list[Block]:
    """``blocks``, with each step that carries on the one before it joined to that."""
    found: list[Block] = []
    for block in blocks:
        if found and (both := _stacked(found[-1], block)):
            found[-1] = both
        else:
            found.append(block)
    return [_as_one_test(block) for block in found]


def _columns(block: Block) -> Columns | None:
    if block.table.fault or block.find("frequency") or not (time := block.find("time")):
        return None
    both = ((block.find(load), block.find(motion)) for motion, load in _MOTIONS.items())
    found = [(time, load, motion) for load, motion in both if motion and not motion.logarithm]
    # Without a stress, a compliance is read rather than a strain.
    return min(found, key=lambda each: not each[1] and each[2].role != "creep", default=None)


def _steps(block: Block, columns: Columns) -> tuple[Array, list[Array]]:
    """The numbers of ``columns``, with NaN for a load that is absent, and the rows of each step."""
    values = np.array([block.raw(c) if c else np.nan * block.table.lines for c in columns])
    rows = np.flatnonzero(np.isfinite(values[::2]).all(axis=0))
    time, load, _ = values[:, rows]
    begins = (np.diff(time) < 0) | np.diff(np.isnan(load))
    begins[segment_starts(block, rows, step_clock(block, columns[0])) - 1] = True
    starts = np.flatnonzero(begins) + 1
    return values, [step for step in np.split(rows, starts) if step.size > 2]


def _sequel(earlier: Array, later: Array) -> str:
    """What ``later`` is, if it carries on ``earlier``. Each step has the rows time, load and motion.

    A recovery has no load and moves back, and anything carries it on if the clock does. A hold follows a ramp,
    and a ramp a hold, from the load that the other left; a repeat of the test would begin at rest.
    """
    _, left, level = np.nan_to_num(earlier[:, -1])
    before, after = earlier[2] / level, later[2] / level
    receded = before[-1] < before[0]
    onward = later[0, 0] >= earlier[0, -1]
    if not (abs(later[1, 1:]) > _NEAR * abs(left)).any():
        begins = _LEAST < after[0] < _MOST or (_LEAST - 1 < after[0] < _NEAR and after[-1] < 0)
        return "recovery" if begins and (onward if receded else _falls(after)) else ""
    load = later[1] / left
    if not np.nanmax(abs(load), initial=0) < 1 / _NEAR and receded:
        return "new load" if onward else ""
    if _LEAST < load[0] < _MOST and np.ptp(after) < _NEAR and _falls(load) and _ramps(earlier):
        return "hold"
    held = np.ptp(earlier[2]) < _NEAR * np.ptp(later[2])
    return "ramp" if held and 1 / _MOST < load[0] < _MOST and _ramps(later) else ""


def _restarts(time: Array, steps: list[Array]) -> bool:
    """Whether the last of ``steps`` has its own clock. Where steps share a clock, a new clock is a new test."""
    return len(steps) == 1 or bool(time[steps[-1][0]] < time[steps[-2][-1]])


def _is_unrested(earlier: Array, later: Array) -> bool:
    """Whether a step that looks like a new test may still feel the one before.

    It may after a recovery that was cut short. After a held drive, its response then starts from the last value
    plus the answer to the change of drive, where a new test would start from the answer to the whole drive.
    """
    first, last = earlier[:, 0], earlier[:, -1]
    if not (abs(earlier[1, 1:]) > _NEAR * abs(later[1, -1])).any() and _falls(earlier[2] / first[2]):
        return bool(last[2] / first[2] > _NEAR)
    drive, response = (1, 2) if abs(first[1] / last[1] - 1) < _NEAR else (2, 1)
    anew = first[response] * later[drive, 0] / last[drive]
    left_over = last[response] - first[response]
    held = abs(first[drive] / last[drive] - 1) < _NEAR < abs(left_over / last[response])
    return bool(held and abs((later[response, 0] - anew) / left_over - 1) < _LEAST)


def _falls(values: Array) -> bool:
    return bool(values[0] - values[-1] > SIGNIFICANT * scatter(values))


def _ramps(step: Array) -> bool:
    """Whether the motion was driven, and went on changing through the second half of the step's time."""
    time, _, motion = step
    late = motion[-1] - np.interp((time[0] + time[-1]) / 2, time, motion)
    moves = abs(late) > max(_LEAST * np.ptp(motion), 2 * SIGNIFICANT * scatter(motion))
    return bool(moves and controlled(*step) != Control(0, sure=True))


def _stacked(first: Block, second: Block) -> Block | None:
    """``second`` under ``first``, in its columns and units, if its first step carries on the other's last."""
    if not (columns := _columns(first)) or not _columns(second) or _kelvin_apart(first, second) > TOLERANCE:
        return None
    mine, theirs = first.table, second.table
    # Lines start again on another sheet, so a last column numbers the steps.
    counter = Column("step", meanings("segment")[0], assigned=True, index=len(mine.columns))
    added = np.full((len(theirs.lines), counter.index + 1), np.nan)
    for column in (c for c in first.columns if c.role and not c.odd_unit and c != counter):
        rivals = second.every(column.role, error=column.error)
        twin = next((c for c in rivals if c.meaning == column.meaning), None)
        twin = twin or (second.find(column.role) if column in columns else None)
        if twin and twin.unit == column.unit:
            added[:, column.index] = second.raw(twin)
        elif twin and not twin.odd_unit and column in columns:
            unit = replace(first, log=Log()).unit(column)
            added[:, column.index] = replace(second, log=Log()).si(twin) / unit.to_si(1.0)
    earlier, steps = _steps(first, columns)
    later, later_steps = _steps(replace(first, table=replace(theirs, values=added, words={})), columns)
    if not (steps and later_steps):
        return None
    meeting = earlier[:, steps[-1]], later[:, later_steps[0]]
    if not _sequel(*meeting):
        if _restarts(earlier[0], steps) and _is_unrested(*meeting):
            second.log.warnings.append(_UNRESTED)
        return None
    starts = [step[0] for step in steps[1:]] + [len(mine.lines) + step[0] for step in later_steps]
    values = np.vstack([mine.values[:, : counter.index], added[:, :-1]])
    numbers = np.searchsorted(starts, np.arange(len(values)), side="right")
    # The shorter of two blocks side by side ends in empty rows.
    filled = np.isfinite(values[:, [column.index for column in columns if column]]).any(axis=1)
    table = replace(
        mine,
        values=np.column_stack([values, numbers])[filled],
        lines=np.append(mine.lines, theirs.lines)[filled],
        crooked=np.append(mine.crooked, theirs.crooked)[filled],
        short=np.append(mine.short, theirs.short)[filled],
        parts=(),
    )
    log = first.log + second.log + Log([f"The step on {theirs.place} is joined to the one before it."])
    return replace(first, table=table, columns=list(dict.fromkeys([counter, *first.columns])), log=log)


def _kelvin_apart(*blocks: Block) -> float:
    found = [
        np.nanmedian(block.raw(column))
        if (column := block.find("temperature"))
        else temperature_in(block.label) or block.table.facts.temperature
        for block in blocks
    ]
    return 0.0 if None in found else float(np.ptp(np.array(found)))


def _as_one_test(block: Block) -> Block:
    """``block``, with each step that carries on put on the clock and the motion of the one before."""
    if not (columns := _columns(block)):
        return block
    values, steps = _steps(block, columns)
    if len(steps) < 2:
        return block
    time, load, motion = values
    written = values.copy()
    largest = np.nanmax(abs(motion))
    assumed = []
    for number, (earlier, later) in enumerate(pairwise(steps)):
        # What runs on as written, as over a page break, moves with the step before.
        elapsed, _, moved = written[:, later[0]] - written[:, earlier[-1]]
        shift, _, offset = values[:, earlier[-1]] - written[:, earlier[-1]]
        time[later] += shift * (elapsed >= 0)
        motion[later] += offset * (elapsed >= 0 and abs(moved) < _NEAR * abs(offset))
        if not (kind := _sequel(values[:, earlier], values[:, later])):
            own_clocks = elapsed < 0 and _restarts(written[0], steps[: number + 1])
            if own_clocks and _is_unrested(values[:, earlier], values[:, later]):
                block.log.warnings.append(_UNRESTED)
            continue
        if elapsed < 0 or (kind == "hold" and columns[0].meaning.trait == "step"):
            time[later] = written[0, later] + time[earlier[-1]]
            assumed.append(
                f"The clock restarts for a {kind}, which is taken to begin at the sample before it."
            )
        strained = abs(motion[earlier[-1]]) > _NEAR * largest
        if kind != "new load" and strained and motion[later[0]] / motion[earlier[-1]] < _LEAST:
            motion[later] += motion[earlier[-1]]
            assumed.append(f"{columns[2]} was zeroed for a {kind}, and is counted on from its last value.")
        # A compliance is the response to a unit load, so it needs no stress.
        if kind == "recovery" and columns[1] and columns[2].role != "creep" and np.isnan(load[later]).all():
            load[later] = 0.0
            assumed.append(
                f"A step with no {columns[1]} moves back, and is taken as a recovery at zero load."
            )
        if kind == "hold":
            driven = replace(columns[2], meaning=columns[2].meaning._replace(trait="applied"))
            block = replace(block, columns=[driven if c.index == driven.index else c for c in block.columns])
    if not assumed:
        return block
    cells = block.table.values.copy()
    cells[:, [c.index for c in columns if c]] = values[[bool(c) for c in columns]].T
    advice = "If the steps are separate tests, give --split none."
    block.log.warnings.append(" ".join(dict.fromkeys([*assumed, advice])))
    return replace(block, table=replace(block.table, values=cells))
