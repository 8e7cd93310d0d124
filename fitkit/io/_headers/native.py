"""The names that native files give to the columns of a spectrum."""

from __future__ import annotations

#: quantity -> symbol, name of the second part, unit.
NAMES = {
    "permittivity": ("eps", "loss", ""),
    "electric-modulus": ("M", "loss", ""),
    "conductivity": ("conductivity", "imag", "_S_per_m"),
    "capacitance": ("C", "loss", "_F"),
    "impedance": ("Z", "imag", "_ohm"),
    "admittance": ("Y", "imag", "_S"),
    "resistivity": ("rho", "imag", "_ohm_m"),
    "modulus": ("modulus", "loss", "_Pa"),
    "compliance": ("compliance", "loss", "_per_Pa"),
}
DEFORMED = {"modulus": {"shear": "G", "tension": "E"}, "compliance": {"shear": "J", "tension": "D"}}


def is_native(header: str) -> bool:
    """Whether ``header`` is the name that a native file gives to the second part of a spectrum."""
    return any(
        header in (f"{symbol}_{second}", f"{symbol}_{second}{unit}")
        for quantity, (own, second, unit) in NAMES.items()
        for symbol in (own, *DEFORMED.get(quantity, {}).values())
    )
