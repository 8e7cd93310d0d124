"""Readings taken while the temperature changes."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from fitkit._types import Array
from fitkit.data._base import DataSet
from fitkit.data._quantities import QUANTITIES, convert


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Ramp(DataSet):
    """Complex ``values``, as in a spectrum, each at its own ``kelvin`` and ``frequency``, in the order measured.

    The frequency is in Hz, and NaN where it is not stated.
    """

    kelvin: Array
    frequency: Array
    values: Array
    quantity: str
    deformation: str | None = None
    cell_capacitance: float | None = None

    def to(self, quantity: str) -> Ramp:
        """The same measurement as another quantity."""
        if quantity == self.quantity:
            return self
        if np.isnan(self.values).any():
            raise self._refusal(f"converting to {quantity} needs both parts. Export the other one too.")
        rates = QUANTITIES[self.quantity].frequency_power or QUANTITIES[quantity].frequency_power
        if rates and np.isnan(self.frequency).any():
            raise self._refusal(
                f"converting {self.quantity} to {quantity} needs the frequency. Give --frequency."
            )
        s = 2j * np.pi * self.frequency
        values = convert(self.values, s, self.quantity, quantity, self.cell_capacitance)
        return replace(self, values=values, quantity=quantity)
