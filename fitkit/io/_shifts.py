"""A table of shift factors against temperature."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from fitkit._errors import FitkitError
from fitkit._types import Array
from fitkit.data._base import finite
from fitkit.data._kelvin import in_kelvin, kelvin
from fitkit.io._headers.columns import Column
from fitkit.io._headers.units import temperature_scale, tidy
from fitkit.io._log import listed, shown
from fitkit.io._options import Options
from fitkit.io._source import name_of, sheets_of
from fitkit.io._tables.tables import Table, tables_of

_FACTORS = {
    "horizontal": r"at|(?:horizontal)?shift(?:factor)?s?(?:at)?",
    "vertical": r"bt|vertical(?:shift)?(?:factor)?s?(?:bt)?",
}
_EXAMPLE = "It needs a header such as temperature_C,log10_aT, and a row for each temperature."


class ShiftTable(NamedTuple):
    """log₁₀ a_T, and log₁₀ b_T if it is given, at rising ``kelvin``."""

    kelvin: Array
    log_shift: Array
    log_vertical: Array | None


def read_shifts(source: Any) -> ShiftTable:
    """The shifts in a file or DataFrame, or in a mapping of temperature to log₁₀ a_T."""
    if isinstance(source, Mapping):
        temperatures = np.array([in_kelvin(key, "a temperature in shifts") for key in source])
        return _ordered(temperatures, np.array([finite("a shift", each) for each in source.values()]), None)
    if isinstance(source, list | tuple | np.ndarray):
        raise FitkitError(
            "shifts must say their temperatures, as in {278.15: 1.65, 293.15: 0}, or be a file."
        )
    where = name_of(source)
    try:
        tables = [table for sheet in sheets_of(source, Options()) for table in tables_of(sheet, Options())]
        tables = [table for table in tables if _columns(table, "horizontal")] or tables[:1]
        if len(tables) != 1:
            raise FitkitError(f"it holds {len(tables)} tables of shifts, and must hold one. {_EXAMPLE}")
        return _shifts_in(tables[0])
    except FitkitError as error:
        raise FitkitError(f"{where}: {error}") from None


def _shifts_in(table: Table) -> ShiftTable:
    axis = next((column for column in table.columns if _is_temperature(column)), None)
    horizontal = _columns(table, "horizontal")
    if not (axis and horizontal):
        raise FitkitError(f"{listed(map(str, table.columns))} are no temperature and shift. {_EXAMPLE}")
    if table.fault:
        raise FitkitError(table.fault)
    # The DataFrame of MasterCurve.shift_table is in kelvin, and does not say so.
    scale = temperature_scale(axis.unit or ("K" if horizontal[0][0].header == "log_shift" else ""))
    if not scale:
        raise FitkitError(f"{axis} has no known unit. Name it temperature_C or temperature_K.")
    temperatures = kelvin(_numbers(table, axis), scale)
    _require(table, axis, temperatures > 0, "is not above absolute zero")
    vertical = _columns(table, "vertical")
    return _ordered(
        temperatures,
        _logarithms(table, *horizontal[0]),
        _logarithms(table, *vertical[0]) if vertical else None,
    )


def _is_temperature(column: Column) -> bool:
    return column.role == "temperature" or (
        "temp" in column.header.lower() and bool(temperature_scale(column.unit))
    )


def _columns(table: Table, factor: str) -> list[tuple[Column, str]]:
    """The columns that hold a factor, each with the name of its logarithm, if it is one."""
    found = []
    for column in table.columns:
        name = re.sub(r"[\W_]", "", tidy(column.header).lower())
        if match := re.fullmatch(rf"(log10|log|lg|ln|)(?:{_FACTORS[factor]})(?:value|[xy]variable)?", name):
            found.append((column, match[1]))
    return found


def _numbers(table: Table, column: Column) -> Array:
    numbers = table.values[:, column.index]
    _require(table, column, np.isfinite(numbers) & ~table.crooked, "has no plain number")
    return numbers


def _logarithms(table: Table, column: Column, logarithm: str) -> Array:
    numbers = _numbers(table, column)
    if logarithm:
        return numbers / np.log(10) if logarithm == "ln" else numbers
    name = shown(f"log10 {column.header}")
    _require(table, column, numbers > 0, f"is not positive (if it is a logarithm, name it {name})")
    return np.asarray(np.log10(numbers))


def _require(table: Table, column: Column, good: Array, fault: str) -> None:
    if not good.all():
        raise FitkitError(
            f"on line {table.lines[good.argmin()]}, {column} {fault}. Correct or remove the row."
        )


def _ordered(temperatures: Array, log_shift: Array, log_vertical: Array | None) -> ShiftTable:
    rising, first, again = np.unique(temperatures, return_index=True, return_inverse=True)
    if (clash := log_shift != log_shift[first][again]).any():
        raise FitkitError(f"there are two shifts for {temperatures[clash][0]:g} K. Keep one.")
    if rising.size < 2:
        raise FitkitError("shifts are needed at two temperatures or more. Add a row for each sweep.")
    return ShiftTable(rising, log_shift[first], None if log_vertical is None else log_vertical[first])
