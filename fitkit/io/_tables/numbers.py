"""Cells to numbers."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from fitkit._errors import FitkitError
from fitkit.io._log import shown
from fitkit.io._tables.cells import is_measure, with_unit

_MISSING = re.compile(r"[-–—*?.]+|n/?a|n\.a\.|<na>|null|none|#[a-z/0]+[!?]?|#{3,}|-?1[.,]#\w+|[-+]?∞", re.I)
_SUFFIXES = {"f": -15, "p": -12, "n": -9, "u": -6, "µ": -6, "μ": -6, "m": -3, "k": 3, "M": 6, "G": 9}
_NUMBER = re.compile(
    r"([-+]?) ?([0-9.,][0-9.,' ]{0,60}?)"
    r"(?:(?:[eEdD]| ?[x×*·] ?10\^)([-+]?[0-9]{1,4})| ?([fpnuµμmkMG]))?"
)
_PLAIN = str.maketrans("−–\xa0\u202f\u2009’０１２３４５６７８９．－", "--   '0123456789.-")
_GROUPED = {
    mark: re.compile(rf"[1-9]\d{{0,2}}(?:[{other}' ]\d{{3}})+(?:[{mark}]\d*)?")
    for mark, other in (".,", ",.")
}
_SIMPLE = {".": re.compile(r"\d+\.?\d*|\.\d+"), ",": re.compile(r"\d*,?\d+")}


@dataclass(frozen=True)
class Notation:
    """The decimal mark, and whether the other mark may group thousands.

    ``measures`` says that the rows have too few plain numbers to be told from text, unless clock times and
    numbers with units count.
    """

    decimal: str = "."
    grouping: bool = False
    notes: tuple[str, ...] = ()
    measures: bool = False

    def read(self, cell: str) -> float | None:
        """The number in ``cell``; NaN for a mark of a missing value, ``None`` for text or nothing."""
        if not cell:
            return None
        if "_" not in cell and (self.decimal == "." or ("." not in cell and cell[-1] != ",")):
            try:
                return float(cell if self.decimal == "." else cell.replace(",", "."))
            except ValueError:
                pass
        match = _match(cell)
        if match is None:
            return math.nan if _MISSING.fullmatch(cell) else None
        sign, digits, exponent, suffix = match.groups()
        other = "," if self.decimal == "." else "."
        if _GROUPED[self.decimal].fullmatch(digits) and (self.grouping or other not in digits):
            digits = re.sub(f"[{other}' ]", "", digits)
        if not _SIMPLE[self.decimal].fullmatch(digits):
            return math.nan if _MISSING.fullmatch(cell) else None
        return float(f"{sign}{digits.replace(',', '.')}e{exponent or _SUFFIXES.get(suffix, 0)}")


_POINT, _COMMA = Notation(".", grouping=True), Notation(",", grouping=True)


def _match(cell: str) -> re.Match[str] | None:
    return _NUMBER.fullmatch(cell.removeprefix("'") if cell.isascii() else cell.translate(_PLAIN))


def either(cell: str) -> float | None:
    """The number in ``cell`` with either decimal mark."""
    value = _POINT.read(cell)
    return _COMMA.read(cell) if value is None else value


def notation_of(rows: Sequence[tuple[int, list[str]]], decimal: str | None) -> Notation:
    """The notation that a sample of (line, cells) shows. A lone ``1,234`` shows none, and is refused."""
    votes = {".": 0, ",": 0}
    doubt = None
    unusual: dict[str, str] = {}
    for line, cell in ((line, cell) for line, cells in rows for cell in cells):
        if match := _match(cell) or _match((with_unit(cell) or [""])[0]):
            digits = match[2]
            fits = [
                mark
                for mark in votes
                if _SIMPLE[mark].fullmatch(digits) or (not match[3] and _GROUPED[mark].fullmatch(digits))
            ]
            if fits:
                unusual.setdefault("suffix" if match[4] else "".join(m for m in ".," if m in digits), cell)
            if len(fits) == 1:
                votes[fits[0]] += 1
            elif fits and "," in digits:
                doubt = doubt or (line, cell)
    if decimal is None:
        if doubt and not any(votes.values()):
            raise FitkitError(
                f"in {shown(doubt[1])} on line {doubt[0]}, the comma could be a decimal mark or could group "
                "thousands. Give the decimal mark with --decimal , or --decimal ."
            )
        decimal = "," if votes[","] > votes["."] else "."
    other = "," if decimal == "." else "."
    notation = Notation(decimal, grouping=not votes[other])
    examples = [unusual[kind] for kind in ("suffix", other, ".,") if kind in unusual]
    notes = (f"Cells such as {shown(c)} are read as {x:.12g}." for c in examples if (x := notation.read(c)))
    needy = sum(_needs_measures(cells) for _, cells in rows)
    return replace(notation, notes=tuple(notes), measures=2 * needy > len(rows))


def _needs_measures(cells: list[str]) -> bool:
    measures = sum(map(is_measure, cells))
    return bool(measures) and sum(either(cell) is not None for cell in cells) <= max(1, measures)
