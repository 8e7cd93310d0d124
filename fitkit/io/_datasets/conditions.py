"""The conditions of a measurement: its temperature, its sample and its name."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from fitkit._types import Array
from fitkit.data._kelvin import kelvin
from fitkit.io._headers.columns import Column
from fitkit.io._headers.units import temperature_scale
from fitkit.io._limits import within
from fitkit.io._log import Log, lines_of, shown
from fitkit.io._options import NAMES, Options
from fitkit.io._roles.blocks import Block
from fitkit.io._tables.facts import temperature_in
from fitkit.io._temperatures import temperature_in_name

#: Temperatures further apart than this, in kelvin, get a warning.
TOLERANCE = 5.0
#: A column that goes up by one in this share of the rows numbers the points, and not the sweeps.
_COUNTING = 0.7
FOR_A_RAMP = "For the transitions in a temperature ramp, use fitkit isochrones."


@dataclass
class Conditions:
    """``stepped`` holds the temperatures to split by, and ``measured`` those to report, in kelvin."""

    block: Block
    options: Options
    stepped: Array | None = None
    measured: Array | None = None
    nominal: Array | None = None

    @classmethod
    def of(cls, block: Block, options: Options) -> Conditions:
        columns = [c for c in block.every("temperature") if np.isfinite(block.raw(c)).any()]
        for column in (columns or block.every("temperature"))[:1]:
            if not columns and (spelt := _spelt_out(block, column)) is not None:
                block.log.notes.append(f"Temperature: the median of column {column}, with the cells' units.")
                return cls(block, options, spelt, spelt)
            if (texts := block.table.words.get(column.index)) and options.temperature is None:
                block.log.warnings.append(
                    f"{column} holds text such as {shown(texts[min(texts)])} on {lines_of(sorted(texts))}, "
                    "which gives no temperature. Write plain numbers there."
                )
        if not columns:
            return cls(block, options)
        stepped = block.raw(min(columns, key=lambda c: np.unique(block.raw(c)).size * _is_still(block, c)))
        known = [(c, values) for c in columns if (values := _kelvin(block, c, options)) is not None]
        if not known:
            return cls(block, options, stepped)
        block.log.notes.append(f"Temperature: the median of column {known[0][0]}.")
        return cls(block, options, stepped, known[0][1], known[1][1] if len(known) > 1 else None)

    def groups(self, rows: Array, roles: tuple[str, ...]) -> list[tuple[str, Array]]:
        """``rows`` by the columns of ``roles`` that name samples or number sweeps, in order of appearance."""
        table = self.block.table
        columns = [c for role in roles for c in self.block.every(role)[:1]]
        keys: list[list[str]] = []
        for column in columns if self.options.split != "none" else []:
            words, cells, last = table.words.get(column.index, {}), [], ""
            for line, value in zip(
                table.lines[rows].tolist(), self.block.raw(column)[rows].tolist(), strict=True
            ):
                # An empty cell repeats the one above, as under a merged cell.
                last = _plain(words.get(line, "")) or (
                    f"{column.name} {value:.12g}" if value == value else last
                )
                cells.append(last)
            counter = np.mean(np.diff(self.block.raw(column)[rows], prepend=np.nan) == 1) > _COUNTING
            if 2 * len(set(cells)) <= len(cells) and not counter:
                keys.append(cells)
        if not keys:
            return [("", rows)]
        found: dict[tuple[str, ...], list[int]] = {}
        for row, key in zip(rows.tolist(), zip(*keys, strict=True), strict=True):
            found.setdefault(key, []).append(row)
        within("data sets", len(found))
        return [(", ".join(key) * (len(found) > 1), np.array(members)) for key, members in found.items()]

    def provenance(self, rows: Array, names: list[str], log: Log) -> dict[str, Any]:
        """The keywords that every data set takes, for the one in ``rows``."""
        temperature = self._temperature(rows, log)
        lines = self.block.table.lines[rows]
        log.notes.append(f"Read {rows.size} rows, from line {lines.min()} to line {lines.max()}.")
        return {"temperature": temperature, **self.account(names, log)}

    def account(self, names: list[str], log: Log) -> dict[str, Any]:
        """The name, notes and warnings of a data set whose own are ``names`` and ``log``."""
        log = self.block.log + log
        name = ", ".join(filter(None, dict.fromkeys([self.block.table.facts.name, self.block.label, *names])))
        return {"name": name, "notes": log.notes, "warnings": log.warnings}

    def _temperature(self, rows: Array, log: Log) -> float | None:
        """None where the user gives it, unless that is by the name of a sheet."""
        if self.options.temperature == NAMES and (named := temperature_in_name(self.block.sheet)):
            log.notes.append("Temperature: from the sheet's name.")
            return named
        if self.options.temperature is not None:
            return None
        labelled = temperature_in(self.block.label)
        stated = labelled or self.block.table.facts.temperature
        measured = _finite(self.measured, rows)
        if not measured.size:
            if stated:
                log.notes.append(f"Temperature: from the {'column' if labelled else 'file'}'s heading.")
            return stated
        value, nominal = float(np.median(measured)), _finite(self.nominal, rows)
        stated = float(np.median(nominal)) if nominal.size else stated
        if stated and abs(stated - value) > TOLERANCE:
            log.warnings.append(
                f"The measured temperature, {value:.2f} K, is far from the set one, {stated:.2f} K. "
                "The measured one is used; --temperature overrides it."
            )
        if np.ptp(measured) > TOLERANCE:
            advice = f" {FOR_A_RAMP}" if self.block.find("real") else ""
            log.warnings.append(
                f"The temperature runs from {measured.min():.2f} to {measured.max():.2f} K, "
                f"so these data are not isothermal.{advice}"
            )
        return value


def is_ramp(block: Block) -> bool:
    """Whether the temperature changes from row to row by more than it does in a sweep."""
    spans = (
        np.nanmax(x) - np.nanmin(x)
        for x in map(block.raw, block.every("temperature"))
        if np.isfinite(x).any()
    )
    return bool(max(spans, default=0) > TOLERANCE)


def _spelt_out(block: Block, column: Column) -> Array | None:
    """The kelvin in a column whose every cell has its own unit, as in ``25 °C``."""
    texts = block.table.words.get(column.index, {})
    known = {text: temperature_in(text, alone=True) for text in set(texts.values())}
    if not known or None in known.values():
        return None
    return np.array([known.get(texts.get(line, "")) for line in block.table.lines.tolist()], float)


def _plain(name: str) -> str:
    """``name`` with one spelling for blanks, so that names which look alike are one sample."""
    return " ".join(name.replace("\0", " ").split())


def _is_still(block: Block, column: Column) -> float:
    """A column that never changes is the last choice to split by."""
    return np.inf if np.nanmin(block.raw(column)) == np.nanmax(block.raw(column)) else 1.0


def _finite(values: Array | None, rows: Array) -> Array:
    return np.empty(0) if values is None else values[rows][np.isfinite(values[rows])]


def _kelvin(block: Block, column: Column, options: Options) -> Array | None:
    values, scale = block.raw(column), temperature_scale(column.unit)
    if not column.unit and np.nanmin(values) < 0:
        scale = "C"
        block.log.notes.append(f"{column} has no unit and goes below zero, so it is taken to be in °C.")
    if scale and np.nanmax(kelvin(values, scale)) > 0:
        return np.where(kelvin(values, scale) > 0, kelvin(values, scale), np.nan)
    if options.temperature is None:
        block.log.warnings.append(
            f"The temperatures in {column} have no known unit or are not above 0 K, and are not used. "
            "Give --units temperature=C or temperature=K."
        )
    return None
