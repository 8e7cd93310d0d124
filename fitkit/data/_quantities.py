"""The measurable quantities and the conversions among them, for the e^(+iωt) convention."""

from __future__ import annotations

from dataclasses import dataclass

from fitkit._errors import FitkitError
from fitkit._types import Array

EPSILON_0 = 8.8541878188e-12
"""Vacuum permittivity in F/m."""


@dataclass(frozen=True)
class Quantity:
    """How one quantity is written, and how it relates to the others."""

    symbol: str
    unit: str
    #: Sign of the imaginary part of a passive sample. It is +1 where the real part rises with frequency.
    sign: int
    #: The related quantity in which relaxations, conduction and flow simply add.
    susceptibility: str


QUANTITIES = {
    "permittivity": Quantity("ε", "", -1, "permittivity"),
    "electric-modulus": Quantity("M", "", +1, "permittivity"),
    "conductivity": Quantity("σ", "S/m", +1, "permittivity"),
    "capacitance": Quantity("C", "F", -1, "capacitance"),
    "impedance": Quantity("Z", "Ω", -1, "capacitance"),
    "modulus": Quantity("G", "Pa", +1, "compliance"),
    "compliance": Quantity("J", "1/Pa", -1, "compliance"),
}

#: These differ only by the cell's geometry.
PROPORTIONAL = ("permittivity", "capacitance")


def is_mechanical(quantity: str) -> bool:
    """True for modulus and compliance."""
    return QUANTITIES[quantity].susceptibility == "compliance"


def convert(
    values: Array, s: Array, source: str, target: str, cell_capacitance: float | None = None
) -> Array:
    """``values`` of ``source`` at complex frequencies ``s`` (iω for a spectrum), as ``target``.

    Conductivity is s ε₀ (ε − 1). ``cell_capacitance`` (F, of the empty cell) links the material's
    quantities to the sample's capacitance and impedance.
    """
    if source == target:
        return values
    if is_mechanical(source) != is_mechanical(target):
        raise FitkitError(
            f"{source} cannot be converted to {target}: one is mechanical, the other electrical."
        )
    if source in ("modulus", "electric-modulus"):
        values = 1 / values
    elif source == "impedance":
        values = 1 / (s * values)
    elif source == "conductivity":
        values = 1 + values / (s * EPSILON_0)

    have, want = QUANTITIES[source].susceptibility, QUANTITIES[target].susceptibility
    if have != want:
        if cell_capacitance is None:
            raise FitkitError(
                f"Converting {source} to {target} needs the cell's geometry. "
                "Give area and thickness (--area, --thickness), or cell_capacitance (--cell-capacitance)."
            )
        values = values * cell_capacitance if want == "capacitance" else values / cell_capacitance

    if target in ("modulus", "electric-modulus"):
        return 1 / values
    if target == "impedance":
        return 1 / (s * values)
    if target == "conductivity":
        return s * EPSILON_0 * (values - 1)
    return values
