"""Finding the rows of names and units in the text above a run of numbers."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from fitkit.io._headers.columns import INFERRED, Column, in_context, is_called, parse
from fitkit.io._headers.units import fits
from fitkit.io._headers.vocabulary import AXES, GROUPS, VALUES
from fitkit.io._log import shown
from fitkit.io._options import Options
from fitkit.io._tables.facts import REMARK, facts_of
from fitkit.io._tables.rows import Row, Run, is_counter
from fitkit.io._tables.text import split
from fitkit.io._tables.vendors import listed_signals

_REACH = 12  # rows searched above the numbers
_TITLE_ROWS = 3  # rows above the names that may hold titles
_REMARKS = re.compile(r"(?i)status|comments?|notes?")
#: What stands first in a header and need have no cell under it: a counter, or a caption such as "Fields:".
_COUNTER = re.compile(r"(?i)#|n[or]?\.?|pt\.?|point|index|idx|row|columns?|fields|data|.+:")
_MARK = re.compile(r"^\s*(?:#+|%|!|//)\s*(?:columns?\s*:\s*)?", re.I)


@dataclass
class Heading:
    """``known`` says that the names were recognised. ``titles`` are the other rows over or under the names."""

    names: list[str] = field(default_factory=list)
    units: list[str] = field(default_factory=list)
    titles: list[list[str]] = field(default_factory=list)
    lines: tuple[int, ...] = ()
    known: bool = False
    fault: str = ""

    def keeping(self, places: Sequence[int]) -> Heading:
        """The heading with the columns at ``places``; −1 makes a column with no name."""

        def kept(cells: list[str]) -> list[str]:
            return [cells[place] if 0 <= place < len(cells) else "" for place in places]

        return replace(
            self, names=kept(self.names), units=kept(self.units), titles=list(map(kept, self.titles))
        )


@dataclass
class _Text:
    """The rows above a run, in cells. The run's numbers ``reach`` so far, and a header has one of ``widths``.

    ``filled`` has the places of the columns with anything in them.
    """

    rows: list[Row]
    cells: list[list[str]]
    run: Run
    reach: int
    widths: range
    filled: set[int]
    loose: bool
    options: Options


class _Result(NamedTuple):
    """What a heading makes of the numbers under it. Of two, the greater is the better."""

    makes_data: bool
    is_no_row_of_units: bool
    has_axis: bool
    evidence: int
    #: 1 if joined rows make a name that means more than its halves, as Angular over frequency does; -1 if none.
    joining: int


def heading_of(above: list[Row], run: Run, loose: bool, options: Options) -> Heading:
    """The heading of ``run``, chosen by its result.

    Every row above the numbers is tried as the names, alone and joined with a neighbour, and with the units
    that then stand beside it. Only names over filled columns count, and each meaning once, so a row of settings
    or of units gains nothing by its length. Of equal results the nearest to the numbers is kept.
    """
    if signals := listed_signals(above):
        return Heading(signals, [""] * len(signals), known=True)
    count, reach = (int(np.bincount(run.shape[:, i]).argmax()) for i in (1, 2))
    widths = range(reach, max(count + 1, int(run.shape[:, 1].max()) + 1 if loose else 0))
    rows = [row for row in above if not REMARK.match(row.text.lstrip('#" '))][-_REACH:]
    filled = {*np.flatnonzero(np.isfinite(run.values).any(axis=0)).tolist(), *run.words}
    cells = [_cells(row, widths, loose, options) for row in rows]
    text = _Text(rows, cells, run, reach, widths, filled, loose, options)
    tried = [found for at in range(len(rows))[::-1] for found in _readings(text, at)]
    return max(tried, key=lambda found: found[0])[1] if tried else Heading()


def makes_data(columns: list[Column]) -> bool:
    """Whether there is an axis among ``columns``, and something that was measured along it."""
    roles = {column.role for column in columns}
    return bool(roles & {*AXES, "temperature"} and roles & {*VALUES, "voltage"})


def _readings(text: _Text, at: int) -> Iterator[tuple[_Result, Heading]]:
    """Each heading that has its names in row ``at``, with its result. Prose and settings give none."""
    row, own = text.rows[at], text.cells[at]
    wide = len(own) in text.widths or (not text.loose and len(own) > text.reach)
    for names, lines, joining in _names(text, at):
        score = 0 if "=" in names else _score(names, text.options)  # not "T = 20 C"
        if score < (1 if wide else 2) and not (wide and _could_be_names(text, at)):
            continue
        heading = _over_its_cells(_with_units_and_titles(Heading(names, lines=lines), text, at), text)
        if fault := _misfit(heading, text, row) or heading.fault:
            fault += " Name the columns in order with --columns, and give --units."
        heading = replace(heading, known=bool(score), fault=fault)
        yield _result(heading, text, joining), heading


def _result(heading: Heading, text: _Text, joining: int) -> _Result:
    found = in_context(heading.names, heading.units, text.options.quantity)
    columns = [column for place, column in enumerate(found) if place in text.filled]
    fitting = [c for c in columns if not c.wrong_unit]
    if len(heading.names) < text.reach:
        fitting = []  # words such as "Frequency response" stand over their columns only by chance
    sound = makes_data(fitting)
    return _Result(
        makes_data=sound,
        is_no_row_of_units=sound or not _are_units(heading.names),
        has_axis=any(c.role in AXES for c in fitting),
        evidence=_evidence(columns) + 4 * _renamed(columns, text.options),
        joining=joining,
    )


def _evidence(columns: list[Column]) -> int:
    """For each meaning, a point for its name, one if that is exact, and one more or less as its unit fits or not."""
    points = {
        (c.meaning, c.at): 1 + (c.meaning.rank < INFERRED) + (-1 if c.odd_unit else bool(c.unit))
        for c in columns
        if (c.role or c.at) and c.role not in GROUPS
    }
    return sum(points.values())


def _names(text: _Text, at: int) -> Iterator[tuple[list[str], tuple[int, ...], int]]:
    """Row ``at`` alone, and joined with the rows above it, each with its lines and its ``joining``."""
    names = text.cells[at]
    yield names, (text.rows[at].line,), 0
    for other in range(at - 1, max(at - _TITLE_ROWS, -1), -1):
        upper = text.cells[other]
        if not len(upper) == len(names) > 1 or _are_units(names, upper):
            return
        joined = [f"{one} {two}".strip() for one, two in zip(upper, names, strict=True)]
        meant = zip(*([parse(name).meaning for name in row] for row in (joined, upper, names)), strict=True)
        novel = any(whole.role and whole not in halves for whole, *halves in meant)
        names = joined
        yield names, tuple(row.line for row in text.rows[other : at + 1]), 1 if novel else -1


def _with_units_and_titles(heading: Heading, text: _Text, at: int) -> Heading:
    """Sort the rows round the names: the first row of units, and titles."""
    names, titles = heading.names, {}
    for other in (*range(at + 1, len(text.rows)), *range(at - 1, max(at - _TITLE_ROWS - 1, -1), -1)):
        row, line = text.cells[other], text.rows[other].line
        if line in heading.lines:
            continue
        beside = other > at or (
            other == at - 1 and len(row) == len(names) and all(fits(c, "any") for c in row)
        )
        if beside and not any(heading.units) and _are_units(row, names):
            units = _aligned(row, names) if text.loose else row
            fault = "" if units else f"the units on line {line} cannot be matched with the columns."
            heading = replace(heading, units=units, lines=(*heading.lines, line), fault=fault)
        elif not text.loose or len(row) == len(names):
            titles[line] = row
    return replace(heading, titles=[titles[line] for line in sorted(titles)]).keeping(range(len(names)))


def _over_its_cells(heading: Heading, text: _Text) -> Heading:
    """Move the names over their cells, where the header has more or fewer of them and the cause is plain."""
    names, cells, values = heading.names, text.widths[-1] if text.widths else text.reach, text.run.values
    named = [place for place, name in enumerate(names) if name]
    numbered = is_counter(values[:, 0])
    if len(names) == text.reach - 1 and (numbered or len(text.run.words.get(0, ())) == len(values)):
        return heading.keeping([-1, *range(len(names))])  # row names have no header
    if names[0] and named[-1] >= cells and len(named) >= text.reach and text.filled >= set(range(text.reach)):
        heading = heading.keeping(named)  # names padded apart by repeated separators
    measured = not numbered and np.isfinite(values[:, 0]).any()
    if len(heading.names) == cells + 1 and _COUNTER.fullmatch(heading.names[0]) and measured:
        return heading.keeping(range(1, cells + 1))  # the rows lack the counter or the caption
    spare = values[:, len(names) : text.reach]
    if spare.size and len(values) > 3 and (spare == spare[0]).all() and all(parse(n).role for n in names):
        return heading.keeping(range(text.reach))  # a status code has no name
    return heading


def _misfit(heading: Heading, text: _Text, row: Row) -> str:
    """Why the names cannot be matched with the cells. With blanks between cells, any of them may be missing."""
    names, line = heading.names, heading.lines[0]
    if len(names) < text.reach:
        return (
            f"the header on line {line}, {shown(row.text)}, has {len(names)} names, but the rows have "
            f"{text.reach} cells. If commas both separate cells and mark decimals, export with another separator."
        )
    if not text.loose or len(names) <= text.widths[-1]:
        return ""
    roles, cells = [parse(name).role for name in names], text.widths[-1]
    unlogged = all(roles[:cells]) and roles[cells:] == ["temperature"]
    if unlogged or (_REMARKS.fullmatch(names[-1]) and not roles[cells]):
        return ""
    return f"the header on line {line} has {len(names)} names, but the rows have {text.reach} cells."


def _could_be_names(text: _Text, at: int) -> bool:
    """Whether a row of words that are not known could be a header, and not a title or a message."""
    row = text.rows[at]
    if at < len(text.rows) - 2 or _MARK.match(row.text) or not (text.loose or any(row.cells[1:])):
        return False
    full = sum(map(bool, text.cells[at])) >= max(2, len(text.filled) - 1)
    return full and not facts_of([row], text.loose).temperature


def _score(names: list[str], options: Options) -> int:
    """The number of known names, if one of them is an axis or there are several."""
    columns = [parse(name) for name in names if name]
    renamed = _renamed(columns, options)
    roles = [c.role for c in columns if (c.role or c.at) and c.role not in GROUPS]
    return len(roles) + 2 * renamed if renamed or len(roles) > 1 or set(roles) & set(AXES) else 0


def _renamed(columns: list[Column], options: Options) -> int:
    """How many of the headers the user has named in --columns."""
    return sum(not key.isdigit() and is_called(key, c) for c in columns for key in options.renames)


def _cells(row: Row, widths: range, loose: bool, options: Options) -> list[str]:
    """The cells of a row of text, which need not be separated as the numbers are."""
    if row.cells[0] == "%" and len(row.cells) in widths and _are_units(row.cells[1:]):
        return row.cells  # a unit, and no mark of a comment
    own = [_MARK.sub("", row.cells[0]), *row.cells[1:]]
    if not loose and any(own[1:]):
        return own
    text = _MARK.sub("", row.text if loose and len(own) > 1 else own[0]).strip()[:20_000]
    ways = [] if loose else [own]
    ways += [split(text, separator) for separator in "\t;," if separator in text]
    ways += [re.split(r"\s{2,}|\t", text), _words(text, False), _words(text, True)]
    if text.startswith('"'):
        ways.insert(0, split(text, " "))
    return max(ways, key=lambda names: (len(names) in widths, _score(names, options)))


def _words(text: str, merge: bool) -> list[str]:
    """Split at blanks, but not before a unit nor, with ``merge``, inside a known name."""
    tokens = re.findall(r"(?:\[[^\]]{0,30}\]|\([^)]{0,30}\)|\S)+", re.sub(r" / ", "/", text))
    if all(token[0] in "[(" for token in tokens):
        return tokens or [""]
    names: list[str] = []
    while tokens:
        size = next((n for n in (4, 3, 2) if merge and _is_one_name(tokens[:n])), 1)
        name, tokens = " ".join(tokens[:size]), tokens[size:]
        if names and name[0] in "[(":
            names[-1] += f" {name}"
        else:
            names.append(name)
    return names


def _is_one_name(tokens: list[str]) -> bool:
    column = parse(" ".join(tokens))
    return bool(column.role) and not column.label and fits(column.unit, "any") and not column.error


def _are_units(cells: list[str], names: list[str] | None = None) -> bool:
    filled = [cell for cell in cells if cell]
    known = [cell for cell in filled if cell[0] + cell[-1] in ("[]", "()") or fits(cell, "any")]
    if all(re.fullmatch(r"-*", cell) for cell in known):
        return False
    under = zip(map(parse, names or []), cells, strict=False)
    return 2 * len(known) >= len(filled) or any(
        column.role
        and column.meaning.dimension not in ("any", "ratio")
        and fits(cell, column.meaning.dimension)
        for column, cell in under
    )


def _aligned(units: list[str], names: list[str]) -> list[str]:
    """Units under their names, where blanks separate cells and plain numbers have none. Empty if in doubt."""
    if len(units) == len(names):
        return units
    columns = [parse(name) for name in names]
    for wanted in (
        [c.meaning.dimension != "ratio" for c in columns],
        [c.meaning.dimension != "ratio" and bool(c.role) for c in columns],
    ):
        if sum(wanted) == len(units):
            rest = iter(units)
            return [next(rest) if want else "" for want in wanted]
    return []
