"""Rows of cells to runs of numbers, each with the text above it."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from fitkit._types import Array
from fitkit.io._headers.columns import parse
from fitkit.io._headers.units import fits
from fitkit.io._headers.vocabulary import AXES
from fitkit.io._limits import within
from fitkit.io._tables.cells import is_measure
from fitkit.io._tables.numbers import Notation

COMMENT = re.compile(r"\s*(?:#(?![A-Z/0]+[!?]|N/A)|%|!|//)")
SUMMARY = re.compile(r"(?i)(mean|average|avg|median|sum|total|min(imum)?|max(imum)?|st(d|dev)|sd|count)\W*")


class Row(NamedTuple):
    """One line. ``text`` is as written; ``cut`` marks a last line that stops in the middle."""

    line: int
    cells: list[str]
    text: str
    cut: bool = False


class Bulk(NamedTuple):
    """Consecutive lines of data, all of one pattern. ``words`` has the text columns."""

    line: int
    values: Array
    words: dict[int, list[str]]


@dataclass
class Run:
    """Consecutive rows of data. ``values`` is NaN where a cell holds no number.

    ``shape`` has a row for each: its line, its number of cells, and the place after its last number.
    ``words`` is column -> line -> text, for the cells that hold text. ``first`` keeps the first rows whole.
    """

    above: list[Row]
    values: Array
    shape: Array
    words: dict[int, dict[int, str]]
    first: list[Row]


@dataclass
class Sheet:
    """A text file, a sheet or a DataFrame. ``loose`` says that blanks separate the cells."""

    runs: list[Run]
    footer: list[Row]
    notation: Notation
    name: str = ""
    loose: bool = False
    notes: list[str] = field(default_factory=list)


def stacked(blocks: list[Array]) -> Array:
    """Blocks of rows one under another, padded with NaN to one width."""
    width, height = max(block.shape[1] for block in blocks), sum(len(block) for block in blocks)
    within("cells", width * height)
    values, top = np.full((height, width), np.nan), 0
    for block in blocks:
        values[top : top + len(block), : block.shape[1]] = block
        top += len(block)
    return values


def is_counter(values: Array) -> bool:
    """Whether a column only numbers its rows."""
    return values.size > 3 and values[0] in (0, 1) and bool((np.diff(values) == 1).all())


class _Gatherer:
    def __init__(self, above: list[Row]) -> None:
        self.above = above
        self.first: list[Row] = []
        self.words: dict[int, dict[int, str]] = {}
        self.blocks: list[Array] = []
        self.shapes: list[Array] = []
        self.rows: list[list[float | None]] = []
        self.shape: list[tuple[int, int, int]] = []

    def add(self, row: Row, numbers: list[float | None]) -> None:
        reach = len(numbers)
        if None in numbers:
            for place, number in enumerate(numbers):
                if number is not None:
                    reach = place + 1
                elif row.cells[place]:
                    self.words.setdefault(place, {})[row.line] = row.cells[place]
        if len(self.first) < 3:
            self.first.append(row)
        self.rows.append([math.nan] * len(numbers) if row.cut else numbers)
        self.shape.append((row.line, len(numbers), reach))
        if len(self.rows) >= 4096:
            self.flush()

    def extend(self, bulk: Bulk) -> None:
        self.flush()
        shape = np.full((len(bulk.values), 3), bulk.values.shape[1])
        shape[:, 0] = bulk.line + np.arange(len(shape))
        shape[:, 2] = max(set(range(bulk.values.shape[1])) - bulk.words.keys()) + 1
        lines = shape[:, 0].tolist()
        for place, cells in bulk.words.items():
            if any(cells):
                filled = ((line, cell) for line, cell in zip(lines, cells, strict=True) if cell)
                self.words.setdefault(place, {}).update(filled)
        self.blocks.append(bulk.values)
        self.shapes.append(shape)

    def flush(self) -> None:
        if self.rows:
            width = max(map(len, self.rows))
            self.blocks.append(np.array([row + [None] * (width - len(row)) for row in self.rows], float))
            self.shapes.append(np.array(self.shape))
            self.rows, self.shape = [], []
            within("cells", width * sum(map(len, self.blocks)))

    def run(self) -> Run:
        self.flush()
        return Run(self.above, stacked(self.blocks), np.concatenate(self.shapes), self.words, self.first)


def gather(rows: Iterable[Row | Bulk], notation: Notation, *, loose: bool = False) -> Sheet:
    """Sort rows into runs of data and the text between them. Blank rows end nothing."""
    runs: list[Run] = []
    text: list[Row] = []
    current: _Gatherer | None = None
    before: list[float | None] = []
    texts = 0
    for row in rows:
        if isinstance(row, Bulk):
            current = current or _Gatherer(text)
            current.extend(row)
            text = []
            before = [None if place in row.words else 0.0 for place in range(row.values.shape[1])]
            continue
        if not any(row.cells):
            continue
        within("columns", len(row.cells))
        numbers = list(map(notation.read, row.cells))
        counted = numbers
        if notation.measures:
            counted = [0.0 if is_measure(cell) else n for cell, n in zip(row.cells, numbers, strict=True)]
        if _is_data(row, counted, before, current is not None, loose):
            if current is None:
                current, text = _Gatherer(text), []
            current.add(row, numbers)
        else:
            if current is not None:
                runs.append(current.run())
                within("tables", len(runs))
            current, texts = None, texts + 1
            within("lines of text", texts)
            text.append(row)
        before = counted
    if current is not None:
        runs.append(current.run())
    return Sheet(runs, text, notation, loose=loose, notes=list(notation.notes))


def _is_data(
    row: Row, numbers: list[float | None], before: list[float | None], inside: bool, loose: bool
) -> bool:
    if None not in numbers and len(numbers) > 1:
        return inside or not all(number != number for number in numbers)
    filled = [place for place, cell in enumerate(row.cells) if cell]
    words = [row.cells[place] for place in filled if numbers[place] is None]
    found = [number for number in numbers if number is not None and (inside or number == number)]
    opens_with_number = numbers[filled[0]] is not None
    if not opens_with_number:
        start = words[0]
        if (not filled[0] and COMMENT.match(start)) or start.endswith((":", "=")):
            return False
        if SUMMARY.fullmatch(start) and not (inside and before[filled[0] : filled[0] + 1] == [None]):
            return False
    if len(found) < 2:
        # What is left of a damaged row still counts, so that it is reported as dropped.
        aligned = not words or (len(numbers) == len(before) and not loose)
        return inside and bool(found) and (opens_with_number or row.cut) and aligned
    if (
        not inside
        and words
        and set(found) == {1.0}
        and any(fits(w, d) for w in words for d in ("frequency", "time"))
    ):
        return False  # a row of units, with 1 for none
    under_header = len(numbers) == len(before)
    if (
        not (inside or under_header)
        and len(words) == 1
        and len(words[0]) > 1
        and parse(words[0]).role in AXES
    ):
        return False  # a header whose other names are numbers, such as temperatures
    return opens_with_number or len(found) > len(words) or (not loose and under_header)
