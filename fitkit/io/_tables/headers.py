"""Finding the rows of names and units in the text above a run of numbers."""

from __future__ import annotations

import re
from dataclasses import dataclass, field, replace

import numpy as np

from fitkit.io._headers.columns import INFERRED, is_called, parse
from fitkit.io._headers.units import fits
from fitkit.io._headers.vocabulary import AXES, GROUPS
from fitkit.io._log import shown
from fitkit.io._options import Options
from fitkit.io._tables.facts import REMARK, facts_of
from fitkit.io._tables.rows import Row, Run
from fitkit.io._tables.text import split
from fitkit.io._tables.vendors import listed_signals

_REACH = 12  # rows searched above the numbers
_TITLE_ROWS = 3  # rows above the names that may hold titles
_REMARKS = re.compile(r"(?i)status|comments?|notes?")
_COUNTER = re.compile(r"(?i)#|n[or]?\.?|pt\.?|point|index|idx|row|(columns?|fields|data):?")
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

    def keeping(self, places: list[int]) -> Heading:
        """The heading with the columns at ``places``; −1 makes a column with no name."""

        def kept(cells: list[str]) -> list[str]:
            return [cells[place] if 0 <= place < len(cells) else "" for place in places]

        return replace(
            self, names=kept(self.names), units=kept(self.units), titles=list(map(kept, self.titles))
        )


@dataclass
class _Text:
    """The rows above a run, in cells. The run's numbers ``reach`` so far, and a header has one of ``widths``."""

    rows: list[Row]
    cells: list[list[str]]
    reach: int
    widths: range
    loose: bool
    options: Options


def heading_of(above: list[Row], run: Run, loose: bool, options: Options) -> Heading:
    """The heading of ``run``: the row with the most known names, else the last one as wide as the data."""
    if signals := listed_signals(above):
        return Heading(signals, [""] * len(signals), known=True)
    count, reach = (int(np.bincount(run.shape[:, i]).argmax()) for i in (1, 2))
    widths = range(reach, max(count + 1, int(run.shape[:, 1].max()) + 1 if loose else 0))
    rows = [row for row in above if not REMARK.match(row.text.lstrip('#" '))][-_REACH:]
    text = _Text(rows, [_cells(row, widths, loose, options) for row in rows], reach, widths, loose, options)
    at = _known_row(text)
    known = at is not None
    if at is None and (at := _likely_row(text)) is None:
        return Heading()
    heading = _with_units_and_titles(_names(text, at), text, at)
    heading = _over_its_cells(heading, text, run)
    if fault := _misfit(heading, text, rows[at]) or heading.fault:
        fault += " Name the columns in order with --columns, and give --units."
    return replace(heading, known=known, fault=fault)


def _wide_rows(text: _Text) -> list[int]:
    return [
        at
        for at, names in enumerate(text.cells)
        if len(names) in text.widths or (not text.loose and len(names) > text.reach)
    ]


def _known_row(text: _Text) -> int | None:
    """The row with the most known names. One known name is enough only in a row as wide as the data."""
    scores = [0 if "=" in names else _score(names, text.options) for names in text.cells]  # not "T = 20 C"
    wide = [at for at in _wide_rows(text) if scores[at]]
    if not wide and max(scores, default=0) <= 1:
        return None
    return max(range(len(scores)), key=lambda at: (scores[at] > 1, at in wide, scores[at], at))


def _likely_row(text: _Text) -> int | None:
    """Of the last two rows, one that has a word for nearly every column, and is not the row of units."""
    full = [
        at
        for at in _wide_rows(text)
        if at >= len(text.rows) - 2
        and sum(map(bool, text.cells[at])) >= max(2, text.reach - 1)
        and _could_be_names(text.rows[at], text.loose)
    ]
    if not full:
        return None
    return full[0] if _are_units(text.cells[full[-1]]) else full[-1]


def _names(text: _Text, at: int) -> Heading:
    """The names in row ``at``, joined with a neighbouring row where that makes more sense of them."""
    names, lines = text.cells[at], [text.rows[at].line]
    for other in (at - 1, at + 1):
        if not 0 <= other < len(text.rows) or len(text.cells[other]) != len(names):
            continue
        if _are_units(text.cells[other], names):
            continue
        pairs = zip(text.cells[min(at, other)], text.cells[max(at, other)], strict=True)
        joined = [f"{upper} {lower}".strip() for upper, lower in pairs]
        changed = [
            (old, new)
            for old, new in zip(map(parse, names), map(parse, joined), strict=True)
            if old.meaning != new.meaning
        ]
        spoilt = any(old.role and (new.odd_unit or new.meaning.rank >= INFERRED) for old, new in changed)
        if changed and not spoilt and _score(joined, text.options) >= _score(names, text.options):
            names, lines = joined, [*lines, text.rows[other].line]
    return Heading(names, [""] * len(names), lines=tuple(lines))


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
    return replace(heading, titles=[titles[line] for line in sorted(titles)]).keeping(list(range(len(names))))


def _over_its_cells(heading: Heading, text: _Text, run: Run) -> Heading:
    """Move the names over their cells, where the header has more or fewer of them and the cause is plain."""
    names, cells = heading.names, text.widths[-1] if text.widths else text.reach
    named = [place for place, name in enumerate(names) if name]
    first = run.values[:, 0]
    numbered = len(first) > 3 and first[0] in (0, 1) and bool((np.diff(first) == 1).all())
    labelled = len(run.words.get(0, ())) == len(first)
    if len(names) == text.reach - 1 and (numbered or labelled):
        return heading.keeping([-1, *range(len(names))])  # row names have no header
    if names[0] and named[-1] >= cells and len(named) >= text.reach and _are_filled(run, text.reach):
        heading = heading.keeping(named)  # names padded apart by repeated separators
    if len(heading.names) == cells + 1 and _COUNTER.fullmatch(heading.names[0]) and not numbered:
        return heading.keeping(list(range(1, cells + 1)))  # the rows lack the counter that is named
    spare = run.values[:, len(names) : text.reach]
    if (
        spare.size
        and len(first) > 3
        and (spare == spare[0]).all()
        and all(parse(name).role for name in names)
    ):
        return heading.keeping(list(range(text.reach)))  # a status code has no name
    return heading


def _are_filled(run: Run, reach: int) -> bool:
    """Whether every column up to ``reach`` has numbers or text in it."""
    return all(np.isfinite(run.values[:, place]).any() or place in run.words for place in range(reach))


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


def _could_be_names(row: Row, loose: bool) -> bool:
    """Whether a row of words that are not known could be a header, and not a title or a message."""
    if _MARK.match(row.text) or not (loose or any(row.cells[1:])):
        return False
    return not facts_of([row], loose).temperature


def _score(names: list[str], options: Options) -> int:
    """The number of known names, if one of them is an axis or there are several."""
    columns = [parse(name) for name in names if name]
    renamed = sum(not key.isdigit() and is_called(key, c) for c in columns for key in options.renames)
    roles = [c.role for c in columns if (c.role or c.at) and c.role not in GROUPS]
    return len(roles) + 2 * renamed if renamed or len(roles) > 1 or set(roles) & set(AXES) else 0


def _cells(row: Row, widths: range, loose: bool, options: Options) -> list[str]:
    """The cells of a row of text, which need not be separated as the numbers are."""
    own = [_MARK.sub("", row.cells[0]), *row.cells[1:]]
    if not loose and any(own[1:]):
        return own
    text = _MARK.sub("", row.text if loose and len(own) > 1 else own[0]).strip()[:20_000]
    ways = [] if loose else [own]
    ways += [split(text, separator) for separator in "\t;," if separator in text]
    ways += [re.split(r"\s{2,}|\t", text), _words(text, False), _words(text, True)]
    if text.startswith('"'):
        ways.insert(0, split(text, " "))
    if row.text.lstrip().startswith("# "):
        ways.append(["#", *_words(text, True)])
    return max(ways, key=lambda names: (len(names) in widths and names[0] != "#", _score(names, options)))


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
