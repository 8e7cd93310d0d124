"""A table that lies on its side, with a row for each quantity."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from fitkit.io._headers.columns import parse
from fitkit.io._headers.units import fits
from fitkit.io._tables.cells import is_measure, with_unit
from fitkit.io._tables.headers import makes_data
from fitkit.io._tables.numbers import Notation
from fitkit.io._tables.rows import Row, Run, Sheet, gather

#: Taller tables have a row for each point.
_MOST_QUANTITIES = 50
_NOTE = "Each row holds one quantity, so the table is turned: a line in these notes is a column of the file."


def upright(sheet: Sheet) -> Sheet:
    """``sheet`` with rows and columns exchanged, if the names down each table's first column make a data set."""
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
    above, grid = [row.cells for row in run.above], list(_cells(run, notation))
    while above and sum(is_measure(c) or notation.read(c) is not None for c in above[-1]) > width / 2:
        cells = above.pop()
        example = with_unit(cells[width // 2]) or ("", "")
        axis = next((name for name in ("frequency", "time") if fits(example[1], name)), cells[0])
        grid.insert(
            0, [cells[0] if parse(cells[0]).role == axis else axis, *cells[1:], *[""] * width][:width]
        )
    names = [parse(cells[0]) for cells in grid]
    return [*above, *map(list, zip(*grid, strict=True))] if makes_data(names) else []


def _cells(run: Run, notation: Notation) -> Iterator[list[str]]:
    for line, values in zip(run.shape[:, 0].tolist(), run.values.tolist(), strict=True):
        yield [
            repr(value).replace(".", notation.decimal)
            if value == value
            else run.words.get(place, {}).get(line, "")
            for place, value in enumerate(values)
        ]
