"""The pairs of columns that make a complex number, and which pair of a block to use."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fitkit._types import Array
from fitkit.data._quantities import EPSILON_0, QUANTITIES
from fitkit.io._headers.columns import INFERRED, Column
from fitkit.io._headers.units import fits, unit_as
from fitkit.io._log import Log
from fitkit.io._roles.blocks import Block
from fitkit.io._tables.tables import Table

Formula = Callable[[Array, Array, Array], tuple[Array, Array]]
"""(first column, second column, ω) to (real part, loss). The second is positive for a passive sample."""

#: The quantities, from the one that is used when a file has several. ``_pairs`` puts the rest after them.
_PREFERENCE = (
    *("permittivity", "modulus", "compliance", "impedance"),
    *("capacitance", "conductivity", "electric-modulus"),
)
#: Parts agree with the magnitude and phase beside them if they usually lie within this share of the magnitude.
_AGREEMENT = 0.05
#: An identity that usually holds so closely is no accident. It allows for three printed digits.
EXACT = 0.005


def parts(real: Array, loss: Array, _: Array) -> tuple[Array, Array]:
    """The columns are the parts themselves."""
    return real, loss


def _polar(size: Array, phase: Array, _: Array) -> tuple[Array, Array]:
    return size * np.cos(phase), size * np.sin(phase)


def _impedance(admittance: Array) -> tuple[Array, Array]:
    return (1 / admittance).real, -(1 / admittance).imag


_GENERAL: tuple[tuple[str, str, Formula], ...] = (
    ("real", "imag", parts),
    ("real", "tan", lambda real, tan, _: (real, real * tan)),
    ("magnitude", "phase", _polar),
    ("magnitude", "tan", lambda size, tan, _: (size / np.hypot(1, tan), size * tan / np.hypot(1, tan))),
    ("real", "phase", lambda real, phase, _: (real, real * np.tan(phase))),
    ("tan", "imag", lambda tan, loss, _: (loss / abs(tan), loss)),
)
# quantity, (role, of), (role, of), formula: what LCR meters, tables of tissues and some rheometers hold.
_SPECIAL: tuple[tuple[str, tuple[str, str | None], tuple[str, str | None], Formula], ...] = (
    ("capacitance", ("real", "capacitance"), ("rp", None), lambda c, r, w: (c, 1 / (w * r))),
    ("capacitance", ("real", "capacitance"), ("real", "admittance"), lambda c, g, w: (c, g / w)),
    ("capacitance", ("real", "capacitance"), ("q", None), lambda c, q, _: (c, c / q)),
    ("capacitance", ("cs", None), ("tan", None), lambda c, d, _: (c / (1 + d**2), c * d / (1 + d**2))),
    ("capacitance", ("cs", None), ("q", None), lambda c, q, _: (c / (1 + q**-2), c / (q + 1 / q))),
    ("impedance", ("real", "impedance"), ("cs", None), lambda r, c, w: (r, 1 / (w * c))),
    ("impedance", ("real", "admittance"), ("imag", "admittance"), lambda g, b, _: _impedance(g + 1j * b)),
    (
        "impedance",
        ("magnitude", "admittance"),
        ("phase", None),
        lambda y, phase, _: _impedance(y * np.exp(1j * phase)),
    ),
    (
        "permittivity",
        ("real", "permittivity"),
        ("real", "conductivity"),
        lambda eps, sigma, w: (eps, sigma / (w * EPSILON_0)),
    ),
    ("impedance", ("rp", None), ("xp", None), lambda r, x, _: _impedance(1 / r + 1j / x)),
    ("modulus", ("imag", "viscosity"), ("real", "viscosity"), lambda out, inside, w: (w * out, w * inside)),
)


class Pair(NamedTuple):
    """``quantity`` is empty if the columns do not name it. A part that is not given is ``None``."""

    quantity: str
    first: Column | None
    second: Column | None
    formula: Formula = parts

    @property
    def columns(self) -> list[Column]:
        return [column for column in (self.first, self.second) if column]

    @property
    def is_magnitude(self) -> bool:
        """Whether it is a magnitude alone, with no phase."""
        return [column.role for column in self.columns] == ["magnitude"]


def pair_of(block: Block, wanted: str | None) -> Pair | None:
    """The best pair: the user's, a whole one, one that its content allows, then that of the ``wanted`` quantity."""

    def order(pair: Pair) -> tuple[int, ...]:
        return (
            -sum(column.assigned for column in pair.columns),
            all(np.nanmin(x) == np.nanmax(x) for x in map(block.raw, pair.columns)),  # only fills its columns
            -len(pair.columns),
            any(map(block.is_blank, pair.columns)),
            any(column.wrong_unit for column in pair.columns),
            any(column.role == "phase" and not column.unit for column in pair.columns),
            pair.quantity != wanted,
            any(column.lacks_unit for column in pair.columns),
            any(column.odd_unit for column in pair.columns),
            # With no unit, E Real may as well be a voltage.
            any(column.meaning.trait == "tension" and not column.unit for column in pair.columns),
            any(column.meaning.rank >= INFERRED for column in pair.columns),
        )

    best = min(_pairs(block, wanted), key=order, default=None)
    if best is None:
        return None
    best = _against_polar(block, best)
    for column, miss in _witnesses(block, named(best, wanted)):
        if miss > _AGREEMENT:
            block.log.warnings.append(
                f"{best.first} and {best.second} do not agree with {column}, which is not used. Check their "
                "roles and units; --columns and --units correct them."
            )
    return best


def confirmed(block: Block) -> Block | None:
    """For a header that does not match its rows in length: ``block`` as far as an identity shows it to be in place.

    A cell that is missing or spare would move all those after it from under their names, and break the identity.
    """
    pair = pair_of(replace(block, log=Log()), None)
    held = [column for column, miss in _witnesses(block, pair) if miss < EXACT] if pair else []
    if not (pair and held):
        return None
    last = max(held, key=lambda column: column.index)
    columns = [column for column in block.columns if column.index <= last.index]
    needed = [block.find("frequency"), *pair.columns]
    if not all(column and column in columns and not column.lacks_unit for column in needed):
        return None
    block.log.notes.append(
        f"The header and the rows differ in length, but {last} confirms the columns up to it. The rest are not used."
    )
    return replace(block, columns=columns)


def magnitude_of(block: Block) -> Pair | None:
    """The magnitude of a known quantity, for a block that has no pair."""
    sizes = (Pair(q, size, None) for q in QUANTITIES if (size := block.find("magnitude", q)))
    return next(sizes, None)


def _against_polar(block: Block, pair: Pair) -> Pair:
    """``pair``, or a rival of it where the magnitude and phase of the same quantity show it to be wrong."""
    size, phase, _ = _beside(block, pair)
    if not (size and phase) or any(column.assigned for column in pair.columns):
        return pair
    polar = plain(block.table, size) * np.exp(1j * plain(block.table, phase))

    def agrees(column: Column) -> bool:
        expected = polar.real if column.role == "real" else polar.imag
        return _usual((abs(plain(block.table, column)) - abs(expected)) / abs(polar)) < _AGREEMENT

    real, imag = (next(filter(agrees, block.every(role, pair.quantity)), None) for role in ("real", "imag"))
    if real and imag:
        return pair._replace(first=real, second=imag)
    if (real or imag) and dict(_witnesses(block, pair))[size] > EXACT:  # else it is the phase that is wrong
        block.log.warnings.append(
            f"{pair.second if real else pair.first} does not agree with {size} and {phase}, which are used "
            "instead; --columns picks others."
        )
        return Pair(pair.quantity, size, phase, _polar)
    return pair


def _beside(block: Block, pair: Pair) -> list[Column | None]:
    """The magnitude, the phase and tan δ that should follow from ``pair``, if that is two parts."""
    if not (pair.formula is parts and pair.first and pair.second and pair.quantity):
        return [None] * 3
    size = block.find("magnitude", pair.quantity)
    phase = block.find("phase", pair.quantity) or block.find("phase", "")
    # Beside a permittivity, a bare phase is as often that of the circuit.
    own = (
        phase and phase.unit and (phase.meaning.of or pair.quantity in ("impedance", "modulus", "compliance"))
    )
    if not (phase and own and phase.meaning.rank < INFERRED and _belong(pair.quantity, phase, phase)):
        phase = None
    tan = None if QUANTITIES[pair.quantity].frequency_power else block.find("tan", "")
    return [c if c and not (c.odd_unit or block.is_blank(c)) else None for c in (size, phase, tan)]


def _witnesses(block: Block, pair: Pair) -> Iterator[tuple[Column, float]]:
    """Each such column, with its usual miss of |X|² = X′² + X″², relative, or of tan δ = X″ / X′, in radians."""
    for column in filter(None, _beside(block, pair)):
        real, loss, seen = (abs(plain(block.table, c)) for c in (*pair.columns, column))
        if column.role == "magnitude":
            yield column, _usual(np.hypot(real, loss) / seen - 1)
        else:
            tan = seen if column.role == "tan" else abs(np.tan(seen))
            yield column, _usual(np.arctan2(loss, real) - np.arctan(tan))


def _usual(misses: Array) -> float:
    """Their median size; NaN if there are none."""
    misses = abs(misses[np.isfinite(misses)])
    return float(np.median(misses)) if misses.size else np.nan


def plain(table: Table, column: Column) -> Array:
    """A column in SI units, with nothing logged; NaN if its unit is not known."""
    unit = unit_as(column.unit, column.meaning.dimension if column.unit else "ratio")
    values = table.values[:, column.index]
    return unit.to_si(values) if unit and not column.logarithm else np.full(values.size, np.nan)


def _belong(quantity: str, first: Column, second: Column) -> bool:
    """Whether the angle in a pair is that of its quantity. A circuit's phase is 90° from the loss angle."""
    if quantity in ("modulus", "compliance") or (first.role, second.role) == ("real", "imag"):
        return True
    if (first.role, second.role) == ("real", "phase"):
        return False
    loss_angle = "tan" in (first.role, second.role) or second.meaning.trait == "loss angle"
    if quantity and QUANTITIES[quantity].frequency_power:
        return not loss_angle
    plain = not quantity or (second.meaning.trait != "circuit" and quantity != "capacitance")
    return loss_angle or bool(second.meaning.of) or plain


def _pairs(block: Block, wanted: str | None) -> Iterator[Pair]:
    def find(role: str, quantity: str) -> Column | None:
        column = block.find(role, quantity) or block.find(role, "")
        if column is None and quantity == "permittivity" and role == "tan":
            return block.find(role, "capacitance")
        return column

    # An admittance is read as the impedance that it stands for, unless it is asked for.
    asked = ["admittance"] if wanted == "admittance" else []
    present = {column.meaning.of for column in block.columns}
    quantities = [quantity for quantity in (*_PREFERENCE, *asked, "", "resistivity") if quantity in present]
    for quantity in quantities:
        for first_role, second_role, formula in _GENERAL:
            first, second = find(first_role, quantity), find(second_role, quantity)
            if not (first and second and quantity in (first.meaning.of, second.meaning.of)):
                continue
            if _belong(quantity, first, second):
                yield Pair(quantity, first, second, formula)
    for quantity, one, other, formula in _SPECIAL:
        if (first := block.find(*one)) and (second := block.find(*other)):
            yield Pair(quantity, first, second, formula)
    for quantity in quantities:
        if loss := block.find("imag", quantity):
            yield Pair(quantity, None, loss)
    for quantity in filter(None, quantities):
        if real := block.find("real", quantity):
            yield Pair(quantity, real, None)


def named(pair: Pair, wanted: str | None) -> Pair:
    """``pair`` with its quantity, from the unit or the user where the headers name only the parts."""
    units = [c.unit for c in pair.columns if c.meaning.dimension == "any" and c.unit]
    by_unit = (q for q in (wanted, *QUANTITIES) if q and units and fits(units[0], q))
    quantity = pair.quantity or next(by_unit, None) or wanted or ""
    if not quantity:
        return pair
    dimension = "ratio" if quantity in ("permittivity", "electric-modulus") else quantity
    first, second = (
        replace(c, meaning=c.meaning._replace(dimension=dimension))
        if c and c.meaning.dimension == "any"
        else c
        for c in (pair.first, pair.second)
    )
    return Pair(quantity, first, second, pair.formula)
