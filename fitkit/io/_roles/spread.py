"""Spectra that are spread out: a sweep over a table's columns, or the two parts over two tables."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from fitkit._types import Array
from fitkit.data._sets import SAME_TEMPERATURE
from fitkit.io._headers.columns import Column, parse
from fitkit.io._headers.vocabulary import GROUPS, VALUES
from fitkit.io._limits import within
from fitkit.io._log import listed
from fitkit.io._roles.blocks import Block, by_axis
from fitkit.io._roles.pairs import pair_of
from fitkit.io._tables.facts import temperature_in
from fitkit.io._tables.tables import Table

_FEWEST_FREQUENCIES = 3
_SAME_FREQUENCY = 1e-6  # relative
#: Frequencies within this ratio are one frequency, as an instrument reads it back.
ONE_FREQUENCY = 1.005


def unfolded(table: Table) -> Table:
    """``table`` with a row for each frequency, if its columns are each at one. Each of its own rows is then a sweep."""
    stated = _at_frequencies(table)
    frequencies = sorted({c.at for c in stated if c.at and c.role})
    if len(frequencies) < _FEWEST_FREQUENCIES or table.fault or _are_ramps(table, stated, len(frequencies)):
        return table
    height, count = len(table.lines), len(frequencies)
    shared = [c for c in stated if not c.at]
    kinds: dict[object, list[Column]] = {}
    for column in stated:
        if column.at and column.role:
            kinds.setdefault(
                (column.meaning, column.unit, column.error, column.negated, column.label), []
            ).append(column)
    if any(len({c.at for c in same}) < len(same) for same in kinds.values()):
        return table
    within("cells", height * count * (len(shared) + len(kinds) + 2))
    arrays = [np.repeat(table.values[:, c.index], count) for c in shared]
    for same in kinds.values():
        grid = np.full((height, count), np.nan)
        grid[:, [frequencies.index(c.at or 0.0) for c in same]] = table.values[:, [c.index for c in same]]
        arrays.append(grid.ravel())
    measured = np.isfinite(arrays[len(shared) :]).any(axis=0)
    columns = [*shared, *(same[0] for same in kinds.values()), parse("sweep")]
    arrays.append(np.repeat(np.arange(height) + 1, count))
    if not any(c.role == "frequency" for c in columns):
        columns.append(parse("frequency (Hz)"))
        arrays.append(np.tile(frequencies, height))
    table.log.notes.append(f"The columns are at {count} frequencies, and each row is a sweep.")
    rows = np.repeat(np.arange(height), count)[measured]
    return replace(
        table,
        columns=[replace(c, index=index) for index, c in enumerate(columns)],
        values=np.column_stack(arrays)[measured],
        words={index: table.words[c.index] for index, c in enumerate(shared) if c.index in table.words},
        lines=table.lines[rows],
        crooked=table.crooked[rows],
        short=table.short[rows],
        titles=[],
    )


def _at_frequencies(table: Table) -> list[Column]:
    """The columns, each ``at`` the one frequency that its header states, or its block's own column. Else none."""
    if not any(c.role == "frequency" for c in table.columns):
        return table.columns
    found = []
    for columns in by_axis(table):
        cells = next((table.values[:, c.index] for c in columns if c.role == "frequency"), np.empty(0))
        cells = cells[cells > 0]
        if not cells.size or cells.max() > ONE_FREQUENCY * cells.min():
            return []
        found += [replace(c, at=float(cells[0])) for c in columns]
    return found


def _are_ramps(table: Table, columns: list[Column], frequencies: int) -> bool:
    """Whether each frequency has temperatures of its own, so that a row is not at one."""
    thermometers = [c for c in columns if c.role == "temperature"]
    alike = [c for c in thermometers if c.meaning == thermometers[0].meaning]
    if len(alike) < frequencies:
        return False
    cells = table.values[:, [c.index for c in alike]]
    return not (all(c.at for c in alike) and np.mean(np.ptp(cells, axis=1) < SAME_TEMPERATURE) > 0.5)


def joined(blocks: list[Block]) -> list[Block]:
    """``blocks``, where two that each hold one part of the same sweep have become one."""
    result: list[Block] = []
    waiting: dict[tuple[object, ...], list[int]] = {}
    for block in blocks:
        if not _is_half(block):
            result.append(block)
            continue
        table = block.table
        places = waiting.setdefault(
            (temperature_in(block.label) or table.facts.temperature, len(_rows(block))), []
        )
        for place in places[:20]:
            if whole := _whole(result[place], block):
                result[place] = whole
                places.remove(place)
                break
        else:
            places.append(len(result))
            result.append(block)
    return result


def _is_half(block: Block) -> bool:
    if block.table.fault or not block.find("frequency") or not any(c.role in VALUES for c in block.columns):
        return False
    pair = pair_of(replace(block, log=block.log.copy()), None)
    return pair is None or len(pair.columns) < 2


def _rows(block: Block) -> Array:
    axis = block.find("frequency")
    assert axis is not None
    return np.flatnonzero(np.isfinite(block.raw(axis)))


def _own_name(name: str) -> str:
    """``name``, unless it only says which part a table holds or where it stands."""
    return "" if name.startswith("block ") or (len(name) > 1 and parse(name).role in VALUES) else name


def _whole(first: Block, second: Block) -> Block | None:
    """The two as one block, if they are of one sample at the same frequencies, and make a pair."""
    names = [(_own_name(b.label), _own_name(b.table.facts.name)) for b in (first, second)]
    if any(one and other and one != other for one, other in zip(*names, strict=True)):
        return None
    mine, theirs = _rows(first), _rows(second)
    axis, other_axis = first.find("frequency"), second.find("frequency")
    if not (axis and other_axis) or (axis.unit, axis.meaning) != (other_axis.unit, other_axis.meaning):
        return None
    if not np.allclose(first.raw(axis)[mine], second.raw(other_axis)[theirs], rtol=_SAME_FREQUENCY, atol=0):
        return None
    if any(not np.array_equal(_cells(first, role, mine), _cells(second, role, theirs)) for role in GROUPS):
        return None
    added = [c for c in second.columns if c.role in VALUES]
    values = np.column_stack([first.table.values[mine], *(second.raw(c)[theirs] for c in added)])
    added = [replace(c, index=index) for index, c in enumerate(added, first.table.values.shape[1])]
    table = replace(
        first.table,
        values=values,
        columns=[*first.table.columns, *added],
        lines=first.table.lines[mine],
        crooked=first.table.crooked[mine] | second.table.crooked[theirs],
        short=first.table.short[mine] | second.table.short[theirs],
        facts=replace(first.table.facts, name=names[0][1] or names[1][1]),
    )
    label = names[0][0] or names[1][0]
    whole = Block(table, [*first.columns, *added], first.log + second.log, label, first.several, first.sheet)
    whole.log.notes.append(f"{listed(map(str, added))} is taken from the table on {second.table.place}.")
    return None if _is_half(whole) else whole


def _cells(block: Block, role: str, rows: Array) -> list[str]:
    """What the first column of ``role`` says in ``rows``."""
    for column in block.every(role):
        words = block.table.words.get(column.index, {})
        return [
            words.get(line) or str(x)
            for line, x in zip(block.table.lines[rows], block.raw(column)[rows], strict=True)
        ]
    return []
