"""Columns of clock times, date stamps or numbers with units, to columns of numbers."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from fitkit._types import Array
from fitkit.io._headers.columns import Column
from fitkit.io._headers.units import unit_as
from fitkit.io._log import shown
from fitkit.io._tables.cells import clock_seconds, is_measure, is_stamp, stamp_seconds, with_unit
from fitkit.io._tables.numbers import Notation

if TYPE_CHECKING:
    from fitkit.io._tables.tables import Table


def read_measures(table: Table, notation: Notation) -> None:
    """Fill in the numbers of such cells, in the columns that have a role."""
    for column in table.columns:
        texts = table.words.get(column.index, {})
        lines = [line for line in texts if line <= table.lines[-1]]
        if column.role in ("", "sample", "sweep", "segment", "temperature") or not lines:
            continue
        cells = [texts[line] for line in lines]
        example = next(filter(is_measure, cells[:10]), None)
        if example is None:
            continue
        bare = bool(np.isfinite(table.values[:, column.index]).any())
        if ":" not in example:
            values, read = _in_one_unit(column, cells, example, notation, bare)
        elif column.role == "time" and not bare:
            values, read = _in_seconds(column, cells, example)
        else:
            continue
        good = np.flatnonzero(np.isfinite(values))
        if good.size:
            table.values = table.values.copy()  # the sheet keeps what was written
            table.values[np.searchsorted(table.lines, np.array(lines)[good]), column.index] = values[good]
            table.columns[column.index] = read
            table.log.notes.append(
                f"In {column}, cells such as {shown(cells[good[0]])} are read as "
                f"{values[good[0]]:.12g} {read.unit}".rstrip()
                + "."
            )
            for place in good.tolist():
                del texts[lines[place]]


def _in_seconds(column: Column, cells: list[str], example: str) -> tuple[Array, Column]:
    if is_stamp(example):
        meaning = column.meaning._replace(trait="dates", rank=max(column.meaning.rank, 4))
        return stamp_seconds(cells), replace(column, unit="s", meaning=meaning)
    return clock_seconds(cells), replace(column, unit="s")


def _in_one_unit(
    column: Column, cells: list[str], example: str, notation: Notation, bare: bool
) -> tuple[Array, Column]:
    """The cells in their header's unit, or else in that of the first. Beside ``bare`` numbers, only % is clear."""
    values, dimension = np.full(len(cells), np.nan), column.meaning.dimension
    own = (with_unit(example) or ("", ""))[1]
    if not column.unit and not (bare and own == "%"):
        if bare:
            return values, column
        column = replace(column, unit=own)
    dimension = "any" if column.error else dimension
    target = unit_as(column.unit, dimension)
    for place, cell in enumerate(cells):
        if target and (parts := with_unit(cell)):
            number, unit = notation.read(parts[0]), unit_as(parts[1], dimension)
            if number is not None and unit and unit.powers == target.powers:
                values[place] = number if unit == target else unit.to_si(number) / target.to_si(1.0)
    return values, column
