"""Text to rows of cells: the separator, the decimal mark, and a fast path for long runs of numbers."""

from __future__ import annotations

import csv
import re
import sys
from collections.abc import Iterator

import numpy as np

from fitkit.io._limits import within
from fitkit.io._tables.cells import is_measure
from fitkit.io._tables.numbers import Notation, either, notation_of
from fitkit.io._tables.rows import COMMENT, Bulk, Row, Sheet, gather

SEPARATORS = {"\t": "tab", ";": "semicolon", ",": "comma", "|": "bar", " ": "blanks"}
_WRAPPED = re.compile(r'"(?:[^"]|"")*+"')
_CHUNK = 512
#: Only rows with this share of numbers show the notation. Others may be prose.
_MOSTLY_NUMBERS = 0.4
#: The shares of the lines that must be wrapped in quotes, or hold a tab or semicolon, for that to be the rule.
_MOST_LINES, _NEARLY_ALL = 0.8, 0.9


def split(line: str, separator: str) -> list[str]:
    """The cells of one line."""
    if '"' in line:
        try:
            text = line.strip().replace("\t", " ") if separator == " " else line
            cells = next(csv.reader([text], delimiter=separator, skipinitialspace=True))
            return [cell.strip() for cell in cells]
        except csv.Error:
            pass
    return line.split() if separator == " " else [cell.strip() for cell in line.split(separator)]


def read_text(text: str, decimal: str | None) -> Sheet:
    """The runs of numbers in ``text``."""
    within("rows", text.count("\n"))
    lines = text.split("\n")
    within("characters in one line", max(map(len, lines)))
    sample = _sample(lines)
    if sum(bool(_WRAPPED.fullmatch(line)) for _, line in sample) > _MOST_LINES * len(sample) > 0:
        # A spreadsheet that did not know the separator has saved each line as one quoted cell.
        lines = [x[1:-1].replace('""', '"') if _WRAPPED.fullmatch(x) else x for x in lines]
        sample = _sample(lines)
    separator = _separator([line for _, line in sample], decimal)
    rows = [(number, split(line, separator)) for number, line in sample]
    notation = notation_of([(number, row) for number, row in rows if _score(row) >= _MOSTLY_NUMBERS], decimal)
    sheet = gather(_rows(lines, separator, notation), notation, loose=separator == " ")
    mark = "point" if notation.decimal == "." else "comma"
    sheet.notes.insert(0, f"Separator: {SEPARATORS[separator]}. Decimal mark: {mark}.")
    return sheet


def _sample(lines: list[str]) -> list[tuple[int, str]]:
    """Lines with digits in them from all through the file, within a budget of characters."""
    filled = np.flatnonzero(np.fromiter(map(len, lines), int, len(lines)) > 2)
    places = np.unique(np.r_[filled[:100], filled[:: len(filled) // 300 | 1], filled[-20:]]).tolist()
    chosen = [i for i in places if re.search(r"\d", lines[i]) and not COMMENT.match(lines[i])]
    stride = 1 + sum(len(lines[i]) for i in chosen) // 60_000
    return [(i + 1, lines[i]) for i in chosen[::-stride][::-1]]


def _score(cells: list[str]) -> float:
    """The share of the cells that are numbers, if at least two are."""
    numbers = sum(either(cell) is not None or is_measure(cell) for cell in cells)
    return numbers / sum(map(bool, cells)) if numbers > 1 else 0.0


def _separator(lines: list[str], decimal: str | None) -> str:
    """The one that leaves most cells as numbers. A line counts by its digits, so that settings count for little."""
    digits = [(line, sum(map(line.count, "0123456789"))) for line in lines]
    scores = {
        separator: sum(
            n * _score(split(line, separator)) ** 2 for line, n in digits if separator in line + " "
        )
        for separator in SEPARATORS
    }
    # Blanks also split at tabs, and commas also split decimals, so each must do clearly better.
    scores[" "] *= 0.8
    scores[","] *= 0.5 if decimal == "," else 0.9
    for separator in "\t;":
        if scores[separator] and sum(separator in line for line in lines) > _NEARLY_ALL * len(lines):
            scores[","] *= 0.1
    return max(scores, key=scores.__getitem__)


def _rows(lines: list[str], separator: str, notation: Notation) -> Iterator[Row | Bulk]:
    at, last = 0, len(lines) - 1
    while at <= last:
        end = min(at + _CHUNK, last)
        bulk = _bulk(lines[at:end], at + 1, separator, notation) if end - at > 32 else None
        if bulk is not None:
            yield bulk
            at = end
            continue
        end = max(end, at + 1)
        while at < end:
            line, count = _joined(lines, at, separator) if '"' in lines[at] else (lines[at], 1)
            data = re.sub(r"(?<=\d)\s+#\s.*", "", line) if "#" in line and not COMMENT.match(line) else line
            cut = at == last and _is_cut(lines[-9:], separator)
            yield Row(at + 1, split(data, separator), line, cut)
            at += count


def _bulk(lines: list[str], number: int, separator: str, notation: Notation) -> Bulk | None:
    """``lines`` in one go, if every column is all plain numbers or all text, as in the first line."""
    first = split(lines[0], separator)
    within("columns", len(first))
    numeric = [place for place, cell in enumerate(first) if notation.read(cell) is not None]
    if len(numeric) < 2 or (numeric[0] and 2 * len(numeric) <= sum(map(bool, first))):
        return None
    delimiter = separator.strip(" ") or None
    words: dict[int, list[str]] = {}
    if len(numeric) < len(first):
        rows = [line.split(delimiter) for line in lines]
        if any(len(row) != len(first) for row in rows) or any('"' in line for line in lines):
            return None
        for place in set(range(len(first))) - set(numeric):
            words[place] = [sys.intern(row[place].strip()) for row in rows]
            if any(notation.read(cell) is not None or COMMENT.match(cell) for cell in set(words[place])):
                return None
    if notation.decimal == ",":
        if separator == ",":
            return None
        lines = [line.replace(".", "?").replace(",", ".") for line in lines]
    try:
        found = np.loadtxt(
            lines, delimiter=delimiter, comments=None, ndmin=2, usecols=numeric if words else None
        )
    except ValueError:
        return None
    if found.shape != (len(lines), len(numeric)):
        return None
    values = np.full((len(lines), len(first)), np.nan)
    values[:, numeric] = found
    return Bulk(number, values, words)


def _joined(lines: list[str], at: int, separator: str) -> tuple[str, int]:
    """A line with those that a quoted cell runs on into, as when a header has its unit on a second line."""
    line, mark = lines[at], re.escape(separator)
    for count in range(1, 200):
        if line.count('"') % 2 == 0:
            return line, count
        following = lines[at + count] if at + count < len(lines) else ""
        if not re.search(rf'(?:^|{mark})"[^"]*$', line) or not re.match(rf'[^"]*"(?:{mark}|$)', following):
            break
        line += " " + following
    return lines[at], 1


def _is_cut(lines: list[str], separator: str) -> bool:
    """Whether the last line, which has no line end, stops short of the exponent that the others all have."""
    *others, last = (re.sub(r"\d", "0", re.sub("[-+]", "", "".join(split(x, separator)[-1:]))) for x in lines)
    return (
        len(others) == 8
        and all("e" in other.lower() and other.startswith(last) and other != last for other in others if last)
        and bool(last)
    )
