"""Runs of numbers to tables: finding the header and the units, and joining what stray lines broke up."""

from __future__ import annotations

import re
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain, takewhile

import numpy as np

from fitkit._types import Array
from fitkit.io._headers.columns import INFERRED, Column, columns_of, is_called, parse
from fitkit.io._headers.units import unit_as
from fitkit.io._headers.vocabulary import AXES
from fitkit.io._log import Log, lines_of, listed, shown
from fitkit.io._options import Options
from fitkit.io._tables.facts import Facts, facts_of, temperature_in
from fitkit.io._tables.headers import Heading, heading_of
from fitkit.io._tables.measures import read_measures
from fitkit.io._tables.numbers import either
from fitkit.io._tables.rows import COMMENT, SUMMARY, Row, Run, Sheet, is_counter, stacked
from fitkit.io._tables.vendors import corrects_drift, is_aside, opens_step


@dataclass
class Table:
    """Numbers under named columns. ``fault`` says why they cannot be matched with their header.

    ``crooked`` marks the rows whose cells cannot be told apart, and ``short`` those that stop early.
    ``parts`` has the first line under each repeat of the header. An ``aside`` is known to be no measurement.
    """

    columns: list[Column]
    values: Array
    lines: Array
    words: dict[int, dict[int, str]]
    crooked: Array
    short: Array
    titles: list[list[str]]
    facts: Facts
    log: Log
    fault: str = ""
    parts: tuple[int, ...] = ()
    aside: bool = False

    @cached_property
    def blank(self) -> Array:
        """For each column, whether it has no number but zero."""
        return np.asarray(~(abs(self.values) > 0).any(axis=0))

    @property
    def place(self) -> str:
        return f"lines {self.lines[0]} to {self.lines[-1]}"


@dataclass
class _Draft:
    heading: Heading
    runs: list[Run]
    facts: Facts
    stray: list[Row] = field(default_factory=list)
    parts: list[int] = field(default_factory=list)


def tables_of(sheet: Sheet, options: Options) -> list[Table]:
    """The tables of a sheet, in order."""
    drafts: list[_Draft] = []
    carried: list[Row] = []
    for run in sheet.runs:
        above, carried = [*carried, *run.above], []
        heading = heading_of(above, run, sheet.loose, options)
        last = drafts[-1] if drafts else None
        alike = last is not None and _is_alike(last.runs[0], run)
        if not heading.known and not alike and len(run.values) < 3 and run is not sheet.runs[-1]:
            carried = [*above, *run.first][-2000:]  # settings that happen to hold two numbers
            continue
        facts = facts_of([row for row in above if row.line not in heading.lines], sheet.loose)
        fresh = facts.keys or facts.temperature or facts.name
        if last and alike and not heading.known and not (heading.lines and len(set(heading.names)) > 1):
            if not fresh:
                last.runs.append(run)
                last.stray += above
                continue
            heading = last.heading
        # A first row of data that is damaged looks like text under the header.
        under = [row for row in above if row.line > max(heading.lines, default=row.line)]
        under = [row for row in under if list(filter(None, row.cells)) != [str(len(run.values))]]  # a count
        damaged = [row for row in under if any(either(cell) is not None for cell in row.cells)]
        if last and heading.known and _continues(last, heading, run, facts, options):
            last.runs.append(run)
            last.parts.append(int(run.shape[0, 0]))
            last.stray += damaged
            last.facts.doubts += facts.doubts
        else:
            damaged = [] if heading is (last and last.heading) or facts.temperature else damaged
            drafts.append(_Draft(heading, [run], facts.after(last.facts) if last else facts, damaged))
    if drafts:
        below = facts_of([row for row in sheet.footer if COMMENT.match(row.text)], sheet.loose)
        if len(drafts) == 1:
            drafts[0].facts = drafts[0].facts.after(below)
            drafts[0].facts.temperature = drafts[0].facts.temperature or below.temperature
        drafts[-1].stray += sheet.footer
    _name_by_titles(drafts, sheet.loose)
    corrected = corrects_drift(row for run in sheet.runs for row in run.above)
    return [_table(draft, sheet, options, corrected) for draft in drafts]


def _name_by_titles(drafts: list[_Draft], loose: bool) -> None:
    """Name stacked tables of one layout by the lines of text over their headers, if each has its own."""
    titles = []
    for draft in drafts:
        over = [row for row in draft.runs[0].above if row.line < min(draft.heading.lines, default=0)]
        cells = list(filter(None, over[-1].cells)) if over else []
        title = " ".join(cells).strip("#: ")
        plain = (loose or len(cells) == 1) and not re.search("[:=]", title)
        titles.append(title if plain and draft.heading.names == drafts[0].heading.names else "")
    if len(set(titles)) == len(drafts) > 1 and all(titles):
        for draft, title in zip(drafts, titles, strict=True):
            if not (draft.facts.name or draft.facts.temperature or draft.facts.keys):
                draft.facts.name = title[:80]


def _usual(counts: Array) -> int:
    """The commonest count; of equally common ones, the largest."""
    tally = np.bincount(counts)
    return len(tally) - 1 - int(tally[::-1].argmax())


def _is_alike(first: Run, second: Run) -> bool:
    return _usual(first.shape[:, 2]) == _usual(second.shape[:, 2]) or (
        _usual(first.shape[:, 1]) == _usual(second.shape[:, 1]) and second.words.keys() <= first.words.keys()
    )


def _continues(last: _Draft, heading: Heading, run: Run, facts: Facts, options: Options) -> bool:
    """Whether ``run`` goes on where ``last`` stopped, under a repeat of its header, as on a new page."""
    if facts.keys or facts.temperature not in (None, last.facts.temperature):
        return False
    if options.roles and {len(heading.names), len(last.heading.names)} != {len(options.roles)}:
        return False
    earlier, columns = (columns_of(h.names, h.units, options) for h in (last.heading, heading))
    if _layout(earlier) != _layout(columns) or (
        heading.titles != last.heading.titles and any(map(temperature_in, chain(*heading.titles)))
    ):
        return False
    axes = sorted((c for c in columns if c.role in AXES), key=lambda c: (AXES.index(c.role), c.meaning.rank))
    if not axes or axes[0].index >= min(run.values.shape[1], last.runs[-1].values.shape[1]):
        return False
    before, after = (x[np.isfinite(x)] for x in (r.values[:, axes[0].index] for r in (last.runs[-1], run)))
    if not before.size or not after.size:
        return False
    renamed = facts.name not in ("", last.facts.name)
    if axes[0].role == "time":
        return bool(after[0] >= before[-1]) and (not renamed or any(map(opens_step, run.above)))
    onward = np.sign([before[-1] - before[0], after[0] - before[-1], after[-1] - after[0]])
    return not renamed and bool(onward[1]) and -onward[1] not in onward


def _layout(columns: list[Column]) -> list[object]:
    """What the known columns hold, however their headers spell it."""
    return [
        (replace(c, header="", name="", unit=""), unit_as(c.unit, c.meaning.dimension) or c.unit)
        for c in columns
        if c.role
    ]


def _table(draft: _Draft, sheet: Sheet, options: Options, corrected: bool) -> Table:
    values = stacked([run.values for run in draft.runs]) if len(draft.runs) > 1 else draft.runs[0].values
    lines, counts, reaches = np.concatenate([run.shape for run in draft.runs]).T
    words: dict[int, dict[int, str]] = {}
    for run in draft.runs:
        for index, cells in run.words.items():
            words.setdefault(index, {}).update(cells)
    log = Log([*sheet.notes, *draft.facts.assumed], [*draft.facts.doubts])
    if summaries := _summaries(words, lines):
        log.notes.append(f"Passed over the summary of the table, on {lines_of(lines[-summaries:])}.")
        values, lines, counts, reaches = (each[:-summaries] for each in (values, lines, counts, reaches))
    heading, reach = draft.heading, _usual(reaches)
    names, units, fault = heading.names, heading.units, heading.fault
    if options.roles:
        size = len(options.roles)
        if len(names) < size or fault or (len(names) > size and any(names[size:]) and not heading.known):
            names = units = [""] * size
        names, units = names[:size], units[:size]
        fault = ""
        if not reach <= size <= max(_usual(counts), len(heading.names)):
            fault = (
                f"--columns names {size} columns, but the table at line {lines[0]} has {reach}. "
                "Name each one in order, with 'ignore' for those that are not needed."
            )
    elif not names:
        names = units = [""] * reach
    if values.shape[1] < len(names):
        values = stacked([values, np.empty((0, len(names)))])
    crooked = reaches != reach if sheet.loose else reaches > len(names)
    short = (counts < _usual(counts)) & (reaches < reach)

    stray = [row for row in draft.stray if not COMMENT.match(row.text)]
    inside = [row for row in stray if row.line < lines[-1] or _is_damaged(row, lines[-1])]
    if inside:
        log.warnings.append(
            f"Dropped {len(inside)} of the lines among the data as not rows of numbers: "
            f"{lines_of([row.line for row in inside])}, starting with {shown(inside[0].text)}."
        )
    if below := stray[len(inside) :]:
        log.notes.append(f"Passed over the text after the table, on {lines_of([row.line for row in below])}.")
    if spare := [shown(name) for name in names[int(counts.max()) :] if parse(name).role]:
        log.notes.append(f"The rows have no cells for {listed(spare)}, at the end of the header.")
        measured = np.isfinite(values[:, 0]).any() and not is_counter(values[:, 0])
        if measured and not (options.roles or parse(names[0]).role):
            log.warnings.append(
                f"The header has more names than the rows have cells. If {shown(names[0])} is the one with no "
                "column, every name is misplaced: name the columns in order with --columns, and give --units."
            )
    columns = columns_of(names, units, options)
    if corrected:
        columns = [_preferred(c) if c.meaning.trait == "drift corrected" else c for c in columns]
    titles = heading.keeping(range(len(names))).titles
    table = Table(columns, values, lines, words, crooked, short, titles, draft.facts, log, fault)
    table.parts, table.aside = tuple(draft.parts), is_aside(draft.runs[0].above)
    read_measures(table, sheet.notation)
    return table


def _preferred(column: Column) -> Column:
    return replace(column, meaning=column.meaning._replace(rank=-1))


def _summaries(words: dict[int, dict[int, str]], lines: Array) -> int:
    """How many of the last rows are means, totals and the like, with their labels in a column of text."""

    def is_summary(line: int) -> bool:
        # A sample that is called "Max" has more than one row.
        return any(
            SUMMARY.fullmatch(cells.get(line, "")) and list(cells.values()).count(cells[line]) == 1
            for cells in words.values()
        )

    return len(list(takewhile(is_summary, map(int, lines[:0:-1]))))


def _is_damaged(row: Row, last: int) -> bool:
    return row.line == last + 1 and bool(re.match(r"\s*[-+]?[.,]?\d", row.text))


def unmatched(tables: list[Table], options: Options) -> list[str]:
    """The keys of --columns and --units that name no column. --units may name a role that is absent."""
    columns = [column for table in tables for column in table.columns]
    keys = [
        *options.renames,
        *(key for key in options.unit_of if not _is_role(key) and either(key) is None),
    ]
    return [key for key in keys if not any(is_called(key, c) or key == c.meaning.of for c in columns)]


def _is_role(key: str) -> bool:
    column = parse(key)
    return bool(column.role) and column.meaning.rank < INFERRED
