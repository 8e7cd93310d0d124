"""The roles that headers, units and numbers together show, for a table whose names alone do not.

They are only ever shown to the user, never applied.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import permutations
from typing import NamedTuple

import numpy as np

from fitkit._types import Array
from fitkit.data._quantities import QUANTITIES
from fitkit.data._signs import is_circuit
from fitkit.io._headers.columns import Column, is_derived
from fitkit.io._headers.native import NAMES
from fitkit.io._headers.units import fits, is_frequency, is_known, quantity_in
from fitkit.io._roles.bode import PHASE_UNITS, SOUND, bode_misfit
from fitkit.io._roles.pairs import EXACT, plain
from fitkit.io._tables.rows import is_counter
from fitkit.io._tables.tables import Table

#: Every pair of columns is tried, so wider tables get no guess.
_MOST_COLUMNS, _MOST_ROWS = 12, 1000
#: A reading rules out a rival that has this many times its misfit.
_CLEARLY = 3.0


class _Reading(NamedTuple):
    """``roles`` is by column, and ``points`` has a row of frequencies and a row of complex values."""

    misfit: float
    roles: dict[int, str]
    points: Array


def guessed_roles(table: Table) -> dict[int, str]:
    """A role for some of the unknown columns, by their places. Empty unless one reading alone fits all evidence."""
    columns = [c for c in table.columns if np.isfinite(table.values[:, c.index]).mean() > 0.5]
    columns = [c for c in columns if c.role or not is_derived(c)]
    bare = not any(c.header for c in table.columns)
    words = (
        word for text in table.facts.text.values() for word in re.findall(r"[^\s\d,;:=()\[\]_]{2,}", text)
    )
    if table.fault or (bare and any(map(is_known, words))):
        return {}  # there are names or units that cannot be matched with the columns
    axes = _holding("frequency", columns)
    roles = _spectrum(table, axes or columns, columns) if axes or bare else _record(columns)
    return {place: role for place, role in roles.items() if not table.columns[place].role}


def _holding(role: str, columns: list[Column]) -> list[Column]:
    """The columns that have ``role`` by their names, or else by their units."""
    told = [c for c in columns if (is_frequency(c.unit) if role == "frequency" else fits(c.unit, role))]
    return [c for c in columns if c.role == role] or [c for c in told if not c.role]


def _record(columns: list[Column]) -> dict[int, str]:
    """Numbers in time show nothing, so only units that have one meaning count. Pa could be a stress or a modulus."""
    found = {role: _holding(role, columns) for role in ("time", "voltage", "current")}
    if any(len(same) > 1 and not same[0].role for same in found.values()):
        return {}
    return {same[0].index: role for role, same in found.items() if same}


def _spectrum(table: Table, axes: list[Column], columns: list[Column]) -> dict[int, str]:
    """The reading that obeys Bode's relation, if no other that gives other numbers does nearly as well."""
    cells = {c.index: plain(table, c)[:_MOST_ROWS] for c in columns}
    eligible = [c for c in columns if c in axes or not c.unit or quantity_in(c.unit) or fits(c.unit, "phase")]
    moving = [c for c in eligible if np.unique(cells[c.index]).size > 1 and not is_counter(cells[c.index])]
    if len(moving) > _MOST_COLUMNS:
        return {}
    sound = [
        reading
        for axis in axes
        if axis in moving
        for first, second in permutations([c for c in moving if c is not axis], 2)
        for reading in _readings(axis, first, second, cells)
        if reading.misfit < SOUND
    ]
    sound = [reading for reading in sound if _is_confirmed(reading, cells)] or sound
    if not sound:
        return {}
    best = min(sound, key=lambda reading: reading.misfit)
    rivals = (reading for reading in sound if reading.misfit < _CLEARLY * best.misfit)
    return best.roles if all(_are_same(best.points, rival.points) for rival in rivals) else {}


def _readings(axis: Column, first: Column, second: Column, cells: dict[int, Array]) -> Iterator[_Reading]:
    """Each way to take two columns as a passive sample's spectrum that contradicts no name and no unit.

    A name or a unit must say what was measured. With no header, only an impedance is told from the rest, by its
    negative imaginary part or phase. A positive one could as well be the ε″ or tan δ of a permittivity.
    """
    frequency, one, other = (cells[c.index] for c in (axis, first, second))
    written = np.sign(np.nanmedian(other))
    named = {c.meaning.of or quantity_in(c.unit) for c in (first, second)} - {""}
    if not (first.header or second.header) and written < 0:
        named = {"impedance"}
    quantity = named.pop() if len(named) == 1 else ""
    if quantity not in QUANTITIES or (first.unit and not fits(first.unit, quantity)) or np.nanmin(one) <= 0:
        return
    symbol, imag, _ = NAMES[quantity]
    minus = "-" if is_circuit(quantity) and written != QUANTITIES[quantity].sign else ""
    other = other * written * QUANTITIES[quantity].sign
    forms = []
    if not second.unit or fits(second.unit, quantity):
        forms.append(("real", "imag", f"{symbol}_{imag}", one + 1j * other))
    if not (second.unit or is_circuit(quantity)):
        forms.append(("real", "tan", "tan_delta", one * (1 + 1j * other)))
    if first.role or quantity != "modulus":  # an unknown magnitude in Pa may be that of a stress
        stated = {"phase": 1.0} if fits(second.unit, "phase") else {}
        angles = stated if second.unit else {f"phase/{unit}": x for unit, x in PHASE_UNITS.items()}
        forms += [("magnitude", "phase", name, one * np.exp(1j * x * other)) for name, x in angles.items()]
    for role, other_role, name, values in forms:
        if first.role in ("", role) and second.role in ("", other_role):
            roles = {axis.index: "frequency", first.index: f"{symbol}_{role}", second.index: minus + name}
            misfit = bode_misfit(frequency, abs(values), np.angle(values))
            yield _Reading(misfit, roles, np.array([frequency, values]))


def _is_confirmed(reading: _Reading, cells: dict[int, Array]) -> bool:
    """Whether another column follows from it: the magnitude of two parts, or the imaginary part of a polar pair."""
    values = reading.points[1]
    others = [abs(column) for place, column in cells.items() if place not in reading.roles]
    polar = any(role.endswith("magnitude") for role in reading.roles.values())
    return any(_are_same(abs(values.imag) if polar else abs(values), other) for other in others)


def _are_same(one: Array, other: Array) -> bool:
    return not (abs(one - other) > EXACT * abs(one)).any() and bool(np.isfinite(one - other).any())
