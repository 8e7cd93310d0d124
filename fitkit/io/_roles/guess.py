"""For a table whose columns are not known: its first rows, and roles that the numbers suggest.

A guess is only ever shown to the user, never applied.
"""

from __future__ import annotations

import math
import os
import shlex

import numpy as np

from fitkit._types import Array
from fitkit.io._headers.columns import Column
from fitkit.io._headers.units import fits, is_known
from fitkit.io._headers.vocabulary import AXES, VALUES
from fitkit.io._options import flag
from fitkit.io._roles.control import held_or_ramped
from fitkit.io._tables.numbers import either
from fitkit.io._tables.tables import Table

_ROWS, _COLUMNS, _WIDTH = 3, 12, 22
#: The roles of two columns of values, by the dimension of their unit.
_BY_UNIT = {
    "impedance": ("Z_real", "Z_imag"),
    "modulus": ("G_real", "G_loss"),
    "compliance": ("J_real", "J_loss"),
    "capacitance": ("C_real", "C_loss"),
    "conductivity": ("sigma_real", "sigma_imag"),
}
#: The role of a column beside a time, by the dimension of its unit.
_IN_TIME = {
    **{name: name for name in ("voltage", "current", "force")},
    **{"modulus": "stress", "length": "displacement", "ratio": "strain", "compliance": "J(t)"},
}
#: Bode's relation holds to this factor over a sweep of a few decades.
_ROUGHLY = 1.6
#: An axis goes one way in this net share of its steps; the rest are new sweeps.
_ONE_WAY = 0.8
_PHASE_UNITS = {"deg": 180 / math.pi, "rad": 1.0, "mrad": 1e3}


def preview(table: Table) -> str:
    """The numbers of the columns, their headers, and the first rows."""
    columns = table.columns[:_COLUMNS]
    rows = [[str(c.index + 1) for c in columns]]
    if any(c.header for c in columns):
        rows.append([c.header for c in columns])
    rows += [row[:_COLUMNS] for row in first_rows(table, _ROWS)]
    rows = [["".join(filter(str.isprintable, cell))[:_WIDTH] for cell in row] for row in rows]
    widths = [max(map(len, cells)) for cells in zip(*rows, strict=True)]
    more = "  …" if len(table.columns) > _COLUMNS else ""
    return "\n".join("    " + "  ".join(map(str.rjust, row, widths)) + more for row in rows)


def first_rows(table: Table, count: int) -> list[list[str]]:
    """The cells of the first ``count`` rows."""
    return [
        [table.words.get(c.index, {}).get(line) or f"{values[c.index]:.6g}" for c in table.columns]
        for line, values in zip(table.lines[:count].tolist(), table.values, strict=False)
    ]


def command(path: str, options: dict[str, str]) -> str:
    """The command line that inspects ``path`` with ``options``."""
    words = [path, *(word for name, value in options.items() for word in (flag(name), value))]
    return " ".join(["fitkit inspect", *map(_quoted, words)])


def _quoted(word: str) -> str:
    """Double quotes serve in every shell, unless the text has something that a POSIX shell expands in them."""
    if shlex.quote(word) == word or (os.name != "nt" and set(word) & set('"$`\\!')):
        return shlex.quote(word)
    return f'"{word}"'


def guessed_options(table: Table) -> dict[str, str]:
    """Options that may read ``table``; empty if its numbers suggest none."""
    if scans := [c for c in table.columns if c.at and not c.role]:
        return {"columns": ",".join(f"{c.index + 1}=eps_real" for c in scans)}
    good = [c for c in table.columns if np.isfinite(table.values[:, c.index]).mean() > 0.5]
    if len(good) < 2:
        return {}
    cells = table.values[np.isfinite(table.values[:, [c.index for c in good]]).all(axis=1)].T
    good = [c for c in good if cells.shape[1] > 2 and (np.ptp(cells[c.index]) or c is not good[0])]
    axis = next((c for role in AXES for c in good if c.role == role), None) or _axis(good, cells)
    if axis is None:
        return {}
    x = cells[axis.index]
    free = [
        c
        for c in good
        if c is not axis and c.role in ("", *VALUES, "drive", "voltage") and not _counts(cells[c.index])
    ]
    options: dict[str, str] = {}
    if free and all(map(_temperature, free)):
        roles = _by_temperature(axis, free, cells)
    elif axis.role == "frequency" or (not axis.role and _is_sweep(axis, x)):
        roles = {axis.index: "omega" if axis.meaning.trait == "angular" else "frequency"}
        roles |= _spectrum(x, [c for c in free if np.ptp(cells[c.index])], cells)
    else:
        roles = {axis.index: "time"} | _record(x, free, cells)
        if len(roles) == 2 and "J(t)" not in roles.values():
            options["drive"] = "step"
    if len(roles) < 2:
        return {}
    if any(c.header for c in table.columns) and not table.fault:
        return {"columns": ",".join(f"{index + 1}={role}" for index, role in sorted(roles.items()))} | options
    return {"columns": ",".join(roles.get(c.index, "ignore") for c in table.columns)} | options


def _counts(values: Array) -> bool:
    return values[0] in (0, 1) and bool((np.diff(values) == 1).all())


def _axis(columns: list[Column], cells: Array) -> Column | None:
    """The column with the unit of an axis, else the one that runs one way most evenly."""
    for column in columns:
        if column.unit and (fits(column.unit, "frequency") or fits(column.unit, "time")):
            return column

    def unevenness(column: Column) -> float:
        values = cells[column.index]
        scales = [values, np.log(values)] if (values > 0).all() else [values]
        spread = min(np.median(abs(np.diff(x, 2))) / (np.median(abs(np.diff(x))) or np.nan) for x in scales)
        return round(spread, 1) if np.isfinite(spread) else np.inf

    unnamed = [c for c in columns if (not c.role or len(c.name) == 1) and not is_known(c.unit or "?")]
    steady = [c for c in unnamed if abs(np.sign(np.diff(cells[c.index])).mean()) > _ONE_WAY]
    if len(steady) > 1 and len(columns) > 3 and _counts(cells[steady[0].index]):
        del steady[0]
    return min(steady, key=unevenness, default=None)


def _is_sweep(axis: Column, x: Array) -> bool:
    """Frequencies span decades in even ratios, or fall; times seldom do."""
    if axis.unit:
        return fits(axis.unit, "frequency")
    return bool(
        x.min() > 0 and (x[-1] < x[0] or np.std(np.diff(np.log(x))) < 0.5 * np.diff(np.log(x)).mean())
    )


def _temperature(column: Column) -> str:
    """The temperature that is all of a column's header. A bare number is taken for °C."""
    number = either(column.header)
    if number is not None:
        return f"{number:g}C"
    return "" if column.name else column.label.replace(",", ".")


def _by_temperature(axis: Column, values: list[Column], cells: Array) -> dict[int, str]:
    """One part at each temperature. An axis that goes below zero is a logarithm."""
    x = cells[axis.index]
    logarithm = "log " if x.min() < 0 else ""
    rises = np.corrcoef(x, cells[values[0].index])[0, 1] > 0
    if axis.role == "time":
        name, part = "time", "J(t)" if rises else "G(t)"
    else:
        name, part = (
            "omega" if axis.meaning.trait == "angular" else "frequency",
            "G_real" if rises else "eps_real",
        )
    roles = {c.index: f"{logarithm}{part} {_temperature(c)}" for c in values}
    return roles | {axis.index: logarithm + name}


def _spectrum(frequency: Array, values: list[Column], cells: Array) -> dict[int, str]:
    """A unit is never contradicted: degrees are a phase, and a column in any other known unit is left out."""
    angle = next((c for c in values if c.unit and fits(c.unit, "phase")), None)
    plain = [
        c for c in values if not is_known(c.unit or "?") or any(fits(c.unit, d) for d in (*_BY_UNIT, "ratio"))
    ]
    if not plain or (len(plain) < 2 and not angle):
        return {}
    first = plain[0]
    by_unit = next((names for dimension, names in _BY_UNIT.items() if fits(first.unit, dimension)), None)
    if angle:
        symbol = (by_unit or _BY_UNIT["impedance"])[0].removesuffix("_real")
        return {first.index: f"{symbol}_magnitude", angle.index: "phase"}
    second = plain[1]
    size, other = cells[first.index], cells[second.index]
    if not second.unit and (phase := _phase_role(frequency, size, other)):
        return {first.index: "Z_magnitude", second.index: phase}
    rises = (size[-1] - size[0]) * (frequency[-1] - frequency[0]) > 0
    names = (
        _BY_UNIT["impedance"]
        if np.median(other) < 0
        else _BY_UNIT["modulus"]
        if rises
        else ("eps_real", "eps_loss")
    )
    return dict(zip((first.index, second.index), by_unit or names, strict=True))


def _phase_role(frequency: Array, size: Array, other: Array) -> str | None:
    """``other`` as a phase with its unit, if it follows Bode's relation to ``size``: π/2 for a slope of 1."""
    if size.min() <= 0 or frequency.min() <= 0:
        return None
    expected = np.pi / 2 * np.diff(np.log(size))
    found = (other[1:] + other[:-1]) / 2 * np.diff(np.log(frequency))
    for unit, per_radian in _PHASE_UNITS.items():
        ratio = found.sum() / expected.sum() / per_radian
        if 1 / _ROUGHLY < abs(ratio) < _ROUGHLY and abs(other).max() < 1.01 * per_radian * np.pi / 2:
            return f"{'-' if ratio < 0 else ''}phase/{unit}"
    return None


def _record(time: Array, given: list[Column], cells: Array) -> dict[int, str]:
    by_unit: dict[str, int] = {}
    for column in given:
        role = next(
            (role for dimension, role in _IN_TIME.items() if column.unit and fits(column.unit, dimension)), ""
        )
        if role:
            by_unit.setdefault(role, column.index)
    if len(by_unit) > 1 or "J(t)" in by_unit:
        return {index: role for role, index in by_unit.items()}
    values = [c for c in given if not is_known(c.unit or "?") or c.index in by_unit.values()][:2]
    if len(values) < 2 and len(given) > len(values):
        return {}  # what is left may well be the drive
    if len(values) < 2:
        return {c.index: next((r for r in by_unit if r != "voltage"), "response") for c in values}
    held = held_or_ramped(time, *(cells[c.index] for c in values))
    drive, response = values[::-1] if held == 1 else values
    level, size = abs(cells[drive.index]), abs(cells[response.index])
    size = size[level > 0.9 * level.max()]
    relaxes = size.size > 1 and np.median(np.diff(size[: max(size.size // 4, 2)])) < 0
    return (
        {drive.index: "strain", response.index: "stress"}
        if relaxes
        else {drive.index: "drive", response.index: "response"}
    )
