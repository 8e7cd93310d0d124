"""A table to blocks, each with one axis and one set of values, and their columns in SI units."""

from __future__ import annotations

import math
import re
from collections import Counter
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from fitkit._errors import FitkitError
from fitkit._types import Array
from fitkit.data._assumed import NO_UNIT
from fitkit.io._headers.columns import INFERRED, TEMPERATURE, Column
from fitkit.io._headers.units import DIMENSIONS, Unit, fits, is_known, rare_unit, unit_as
from fitkit.io._headers.vocabulary import AXES, PARTS, VALUES, key_of, meanings
from fitkit.io._log import Log, RolesError, counted, lines_of, listed, shown
from fitkit.io._tables.facts import temperature_in
from fitkit.io._tables.numbers import either
from fitkit.io._tables.tables import Table

#: SCPI instruments write these for an overload and for "not a number".
_OVERLOAD = (9.9e37, 9.91e37)
#: Columns of text under such names mark single points, and name no sample.
_FLAGS = re.compile(r"(?i)stat|flag|over|range|comment|note|remark|mode|err|bits|date")
#: One word, or a product with powers, as in "emu g-1".
_LIKE_A_UNIT = re.compile(r"[^\W\d]\S*( \w+\^?-\d)*")


@dataclass
class Block:
    """Some columns of a table. ``label`` tells it from the others, if ``several`` stand side by side."""

    table: Table
    columns: list[Column]
    log: Log
    label: str = ""
    several: bool = False
    sheet: str = ""

    def every(self, role: str, of: str | None = None, *, error: bool = False) -> list[Column]:
        """The columns of a role, the best first."""
        found = [
            c for c in self.columns if c.role == role and of in (None, c.meaning.of) and c.error == error
        ]
        return sorted(
            found,
            key=lambda c: (
                *(not c.assigned, c.odd_unit, self.is_blank(c), bool(c.logarithm)),
                *(c.role in PARTS and c.lacks_unit, c.meaning.rank),
            ),
        )

    def is_blank(self, column: Column) -> bool:
        """Whether a column has only zeros, as instruments write for what they did not measure."""
        return bool(self.table.blank[column.index])

    def find(self, role: str, of: str | None = None) -> Column | None:
        """The best column of a role that has numbers in it."""
        return next((c for c in self.every(role, of) if np.isfinite(self.raw(c)).any()), None)

    def raw(self, column: Column) -> Array:
        """The numbers as written."""
        return self.table.values[:, column.index]

    def unit(self, column: Column) -> Unit:
        """The column's unit; SI, with a note, if it has none."""
        dimension = column.meaning.dimension
        if not column.unit:
            self._check_preamble(column)
            if dimension not in ("any", "ratio", "frequency"):
                self.log.notes.append(
                    f"{column} {NO_UNIT} to be in {DIMENSIONS[dimension][0]}; --units sets it."
                )
            elif column.role == "strain":
                self.log.notes.append(f"{column} {NO_UNIT} as a fraction, not in %.")
            return Unit(frozenset())
        unit = unit_as(column.unit, dimension) or rare_unit(column.unit, dimension)
        if unit is None and dimension == "any":
            self.log.notes.append(f"The unit of {column} is not known, so its numbers are kept as they are.")
            return Unit(frozenset())
        if unit is None and is_known(column.unit) and not fits(column.unit, "ratio"):
            raise RolesError(
                f"column {column} is in {shown(column.unit)}, so it cannot be the {column.in_words}. "
                "Give the columns their true roles with --columns."
            )
        if unit is None:
            key = column.meaning.of if column.meaning.of == dimension else column.name
            raise FitkitError(
                f"column {column} is in {shown(column.unit)}, which is not a known unit of "
                f"{dimension.replace('ratio', 'a plain number')}. Give its true unit with --units "
                f'"{key}=UNIT" (SI is {DIMENSIONS[dimension][0] or 1}).'
            )
        if unit.guessed:
            self.log.warnings.append(
                f"The unit {shown(column.unit)} is taken to begin with mega, not milli; --units sets it."
            )
        return unit

    def _check_preamble(self, column: Column) -> None:
        """Warn if the text above the table names a unit, other than SI, that a bare column could be in."""
        if column.meaning.dimension == "any" or (
            column.meaning.dimension == "ratio" and column.role != "strain"
        ):
            return
        for line, text in self.table.facts.text.items():
            if not re.search(r"(?i)\b(units?|in)\b", text):
                continue
            for word in re.findall(r"(?<![\d.] )(?<![\w/])[^\s\d,;:=()\[\].]+", text):
                unit = unit_as(word, column.meaning.dimension)
                if unit and (unit.to_si(1.0) != 1 or unit.has("rad")):
                    self.log.warnings.append(
                        f"{column} has no unit, but line {line} mentions {shown(word)}, which is not applied. "
                        "If that is its unit, give it with --units."
                    )

    def si(self, column: Column) -> Array:
        """The numbers in SI units, with the sign of the header undone, and a note of what they are."""
        values = self.raw(column)
        values = np.where(np.isin(abs(values), _OVERLOAD), np.nan, values)
        if column.logarithm:
            base = math.e if column.logarithm == "ln" else 10.0
            self.log.notes.append(f"{column} is taken as a logarithm to the base {base:.4g}.")
            values = base**values
        unit, meaning = column.unit.strip("[]"), column.in_words
        if column.negated:
            meaning = f"minus the {meaning}"
        if column.unit:
            meaning += f", in {shown(unit)}"
        self.log.notes.append(f"Column {column.index + 1}, {shown(column.header)}: {meaning}.")
        if column.meaning.rank >= INFERRED:
            self.log.notes.append(f"{column} is not a known name as it stands; --columns corrects its role.")
        return self.unit(column).to_si(-values if column.negated else values)

    def usable(self, used: list[Column], good: Array, also: str = "") -> Array:
        """The numbers of the rows that are ``good`` and whole. The others are reported."""
        table = self.table
        broken = table.crooked if self.several else table.crooked | table.short
        bad = broken | ~good
        if self.several:  # a block may be shorter than its neighbours
            filled = np.flatnonzero(np.isfinite([self.raw(column) for column in used[1:]]).any(axis=0))
            bad[filled[-1] + 1 if filled.size else 0 :] = False
        texts = sorted(item for column in used for item in table.words.get(column.index, {}).items())
        example = f" Line {texts[0][0]} holds {shown(texts[0][1])}." if texts else ""
        rows = np.flatnonzero(good & ~broken)
        # Many numbers in a notation that is not known: dropping them would bias the rest.
        garbled = len({line for line, text in texts if any(map(str.isdigit, text))})
        if not rows.size or len(texts) > rows.size * len(used) or garbled > max(2, rows.size / 10):
            if texts and either(texts[0][1]) is not None:
                raise FitkitError(
                    f"line {texts[0][0]} holds {shown(texts[0][1])}, with the other decimal mark. Give the right one "
                    "with --decimal, or, if the file mixes them, write all its numbers alike."
                )
            raise FitkitError(
                f"{'many' if rows.size else 'all'} rows on {table.place} lack a usable number in "
                f"{listed(map(str, used))}.{example} Check the cells."
            )
        for which, why in ((bad & broken, "too few or too many cells"), (bad & ~broken, "")):
            if which.any():
                cause = why or f"a missing or unreadable number{also}"
                self.log.warnings.append(
                    f"Dropped {counted(which.sum(), 'row')} with {cause}: {lines_of(table.lines[which])}."
                    + ("" if why else example)
                )
                self.log.notes.append(self.log.warnings[-1])
        return rows

    def unknown(self) -> list[Column]:
        """The columns of numbers whose names mean nothing to the reader."""
        return [
            c
            for c in self.columns
            if not c.role and not c.assigned and np.isfinite(self.raw(c)).any() and not _counts(self.raw(c))
        ]

    def note_unknown(self) -> None:
        """Note the columns that are not used for that reason."""
        if unknown := self.unknown():
            self.log.notes.append(f"Columns with unknown names, not used: {listed(map(str, unknown))}.")


def _counts(values: Array) -> bool:
    return bool((np.diff(values) == 1).all())


def blocks_of(table: Table, sheet: str) -> list[Block]:
    """The blocks that stand side by side in ``table``; most tables are one."""
    _find_sample_column(table)
    groups = [group for part in by_axis(table) for group in _by_value(table, part)]
    labels = [next((c.label for c in own if c.label), "") for _, own in groups]
    words = {TEMPERATURE.sub("", label).strip() for label in labels}
    if len(words) == 1:
        _doubt_label(table, groups[0][1], words.pop())
    if len(groups) == 1:
        inferred = any(c.label and c.meaning.rank >= INFERRED for c in groups[0][1])
        label = "" if inferred and not temperature_in(labels[0]) else labels[0]
        return [Block(table, groups[0][0], table.log.copy(), label, False, sheet)]
    return [
        Block(table, columns, table.log.copy(), label or title or f"block {number}", True, sheet)
        for number, ((columns, _), label, title) in enumerate(
            zip(groups, labels, _titles(table, groups), strict=True), 1
        )
    ]


def _doubt_label(table: Table, columns: list[Column], label: str) -> None:
    """Warn if ``label``, which tells no blocks apart, follows a plain number and could as well be a unit."""
    plain = (c for c in columns if c.label and c.meaning.dimension == "ratio" and c.meaning.rank < INFERRED)
    column = next((c for c in plain if not (c.unit or c.assigned)), None)
    if column and _LIKE_A_UNIT.fullmatch(label):
        table.log.warnings.append(
            f"{column} is read as the {column.in_words}, a plain number, for a sample called {shown(label)}. If that "
            f"is its unit, it holds something else; if not, say so with --units {column.meaning.of}=1."
        )


def _titles(table: Table, groups: list[tuple[list[Column], list[Column]]]) -> list[str]:
    """Each block's name from the rows of titles, leaving out those that say the same of all."""
    uses = Counter(c.index for columns, _ in groups for c in columns)
    rows = []
    for cells in table.titles:
        texts = []
        for columns, own in groups:
            places = [c.index for c in (*own, *columns) if uses[c.index] == 1]
            # An empty cell repeats the one on its left, as in a merged cell.
            places += range(min(places, default=0), -1, -1)
            texts.append(next(filter(None, (cells[place] for place in places)), ""))
        rows.append(texts)
    telling = [texts for texts in rows if len(set(texts)) > 1 or temperature_in(texts[0])]
    telling = telling or [texts for texts in rows if texts[0]][-1:]
    return [", ".join(filter(None, (texts[number] for texts in telling))) for number in range(len(groups))]


def _find_sample_column(table: Table) -> None:
    """Give the role of sample to a column of text under which the frequency or time starts again with each name."""
    axis = next((c for role in AXES for c in table.columns if c.role == role), None)
    if axis is None or any(c.role == "sample" for c in table.columns):
        return
    x = table.values[:, axis.index]
    for column in table.columns:
        words = table.words.get(column.index, {})
        if column.role or column.assigned or _FLAGS.search(column.header) or table.lines[0] not in words:
            continue
        rows: dict[str, list[int]] = {}
        name = ""
        for row, line in enumerate(table.lines.tolist()):
            name = words.get(line, name)
            rows.setdefault(name, []).append(row)
        if len(rows) < 2 or min(map(len, rows.values())) < 3:
            continue
        together = all(own[-1] - own[0] < len(own) for own in rows.values())
        alike = len({x[own].tobytes() for own in rows.values()}) == 1
        overlap = max(np.nanmin(x[own]) for own in rows.values()) < min(
            np.nanmax(x[own]) for own in rows.values()
        )
        if alike or (together and overlap):
            table.columns[column.index] = replace(column, meaning=meanings("sample")[0])
            return


def by_axis(table: Table) -> list[list[Column]]:
    """Cut between repeats of the axis: at an empty column, else where the pattern of names starts again."""
    role = next((role for role in (*AXES, "temperature") if any(c.role == role for c in table.columns)), None)
    axes = [c.index for c in table.columns if c.role == role and not c.error]
    known = [c for c in table.columns if c.role]
    cuts = [0]
    for left, right in pairwise(axes):
        between = table.columns[left + 1 : right + 1]
        empty = [c.index for c in between if not c.header and np.isnan(table.values[:, c.index]).all()]
        again = [c.index for c in between if c.meaning == known[0].meaning]
        cut = (empty or again or [right])[0]
        sides = (table.columns[cuts[-1] : cut], table.columns[cut:])
        first, second = ({c.meaning for c in side if c.role in VALUES} for side in sides)
        if (
            first
            and second
            and (empty or (first & second and table.columns[left].meaning == between[-1].meaning))
        ):
            cuts.append(cut)
    return [table.columns[start:end] for start, end in pairwise([*cuts, len(table.columns)])]


def _by_value(table: Table, columns: list[Column]) -> list[tuple[list[Column], list[Column]]]:
    """Sets of values that share an axis, each as (all its columns, those that are its own)."""
    values = [c for c in columns if c.role in VALUES]
    # A channel that was not in use makes no block.
    values = [c for c in values if not (c.label and table.blank[c.index])] or values
    # The user's choice displaces other columns of the same meaning.
    chosen = {(c.meaning[:3], c.error) for c in values if c.assigned}
    values = [c for c in values if c.assigned or (c.meaning[:3], c.error) not in chosen]
    plain = [c.meaning for c in values if not c.error]
    if len({c.label for c in values}) > 1 and len(set(plain)) < len(plain):
        for at, (before, column) in enumerate(pairwise(values), 1):
            if column.error and not column.label and column.meaning == before.meaning:
                values[at] = replace(column, label=before.label)  # the errors of the column on its left
        sets = [[c for c in values if c.label == label] for label in dict.fromkeys(c.label for c in values)]
        lone = [own for own in sets if len(own) == 1 and own[0].label]
        if lone and max(map(len, sets)) > 1:
            table.log.notes.append(f"Not used, for want of a second part: {listed(str(c) for (c,) in lone)}.")
            sets = [own for own in sets if own not in lone]
    else:
        sets = _by_turn(table, values)
    shared = [c for c in columns if c.role not in VALUES]
    return [(sorted([*shared, *own], key=lambda c: c.index), own) for own in sets]


def _by_turn(table: Table, values: list[Column]) -> list[list[Column]]:
    """The first column of each name, then the second of each, if all names come equally often."""
    named: dict[object, list[Column]] = {}
    for c in values:
        named.setdefault((c.meaning, c.error, c.assigned or key_of(c.name), c.negated, c.at), []).append(c)
    cells = table.values.T
    unlike = [
        first
        for first, *others in named.values()
        if not all(np.array_equal(cells[first.index], cells[c.index], equal_nan=True) for c in others)
    ]
    if unlike and len({len(same) for same in named.values()}) == 1:
        return [list(own) for own in zip(*named.values(), strict=True)]
    if unlike := [c for c in unlike if len({same.unit for same in values if same.name == c.name}) == 1]:
        table.log.warnings.append(
            f"Columns with different numbers share the name {listed(map(str, unlike))}. "
            "The first is used; --columns picks another."
        )
    return [[same[0] for same in named.values()]]
