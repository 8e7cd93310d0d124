"""A table that lies on its side, with a row for each quantity."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace

from fitkit.io._headers.columns import parse
from fitkit.io._headers.units import fits
from fitkit.io._headers.vocabulary import AXES
from fitkit.io._tables.cells import is_measure, with_unit
from fitkit.io._tables.headers import makes_data
from fitkit.io._tables.numbers import Notation, either
from fitkit.io._tables.rows import Row, Run, Sheet, gather

#: Taller tables have a row for each point.
_MOST_QUANTITIES = 50
_NOTE = "Each row holds one quantity, so the table is turned: a line in these notes is a column of the file."


def upright(sheet: Sheet) -> Sheet:
    """``sheet`` with rows and columns exchanged, if the names in each table's column of text make a data set."""
    rows: list[list[str]] = []
    for run in sheet.runs:
        if (
            len(run.values) > _MOST_QUANTITIES
            or not run.words
            or not (turned := _turned(run, sheet.notation))
        ):
            return sheet
        rows += turned
    numbered = (Row(line, cells, "\t".join(cells)) for line, cells in enumerate(rows, 1))
    found = gather(numbered, sheet.notation)
    return replace(found, name=sheet.name, notes=[*sheet.notes, _NOTE]) if found.runs else sheet


def _turned(run: Run, notation: Notation) -> list[list[str]]:
    """The text above ``run``, and then its columns. Rows of frequencies or times over it belong to the table."""
    width = run.values.shape[1]
    label = max(run.words, key=lambda place: len(run.words[place]))
    above, grid = [row.cells for row in run.above], list(_cells(run, notation))
    while above and sum(is_measure(c) or either(c) is not None for c in above[-1]) > width / 2:
        cells = [*above.pop(), *[""] * width][:width]
        if example := with_unit(cells[width // 2]):
            # A spreadsheet leaves the decimal mark of such text as it was typed.
            cells = [_with_mark(cell, notation) for cell in cells]
            axis = next((name for name in AXES[:2] if fits(example[1], name)), cells[label])
            cells[label] = cells[label] if parse(cells[label]).role == axis else axis
        grid.insert(0, cells)
    columns = list(map(list, zip(*grid, strict=True)))
    names = columns.pop(label)
    return [*above, names, *columns] if makes_data(list(map(parse, names))) else []


def _with_mark(cell: str, notation: Notation) -> str:
    parts = with_unit(cell)
    return re.sub("[.,]", notation.decimal, cell) if parts and notation.read(parts[0]) is None else cell


def _cells(run: Run, notation: Notation) -> Iterator[list[str]]:
    for line, values in zip(run.shape[:, 0].tolist(), run.values.tolist(), strict=True):
        yield [
            repr(value).replace(".", notation.decimal)
            if value == value
            else run.words.get(place, {}).get(line, "")
            for place, value in enumerate(values)
        ]
