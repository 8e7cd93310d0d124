"""The instrument's terms: what the leads, the electrodes or the moving tool add to a measured spectrum.

Each adds ``amount`` × s^``_power`` to the sample's stiffness, 1/C or G. They act on a spectrum of any quantity,
whichever the model's terms add in, and are no part of the material's response in time.
"""

from __future__ import annotations

from dataclasses import replace
from typing import ClassVar

import numpy as np

from fitkit._types import Array
from fitkit.data._quantities import EPSILON_0, QUANTITIES
from fitkit.data._spectrum import Spectrum
from fitkit.models._model import Model
from fitkit.models._parameter import Parameter, Role

#: Points nearer than this factor to the top frequency differ from it by little but noise.
_APART = 1.5


class Instrument(Model):
    """A term of the instrument, with one parameter of its own name.

    For a dielectric quantity with no cell capacitance the amount is that for a cell whose area over thickness
    is 1 m, so that a resistance comes in Ω·m.
    """

    name: ClassVar[str]
    _power: ClassVar[int]
    _symbol: ClassVar[str]
    _si_unit: ClassVar[str]
    _mechanical: ClassVar[bool] = False

    def __init__(self) -> None:
        super().__init__([], instruments=[self])

    def _parameter(self, quantity: str, cell: float | None) -> Parameter:
        specific = QUANTITIES[quantity].is_dielectric and cell is None
        return Parameter(
            self.name, Role.NUISANCE, f"{self._si_unit}·m" if specific else self._si_unit, self._symbol
        )

    def _stiffness(self, s: Array, quantity: str, cell: float | None) -> Array:
        """What a unit amount adds to the reciprocal of the susceptibility of ``quantity``."""
        return s**self._power * ((cell or EPSILON_0) if QUANTITIES[quantity].is_dielectric else 1.0)

    def _added(
        self, values: Array, s: Array, quantity: str, cell: float | None, amount: Array | float
    ) -> Array:
        """``values`` of ``quantity`` as measured through this term. A negative ``amount`` takes it out again.

            1/χ(measured) = 1/χ + amount × stiffness(s)

        χ is the susceptibility at the complex frequencies ``s``, and ``cell`` the capacitance of the empty cell in F.
        """
        row = QUANTITIES[quantity]
        bare = row.to_susceptibility(values, s)
        return row.from_susceptibility(bare / (1 + bare * amount * self._stiffness(s, quantity, cell)), s)

    def _removed(self, spectrum: Spectrum, amount: float) -> Spectrum:
        """``spectrum`` as it would be without ``amount`` of this term. Its errors are dropped."""
        s, cell = 1j * spectrum.omega, spectrum.cell_capacitance
        return replace(
            spectrum, values=self._added(spectrum.values, s, spectrum.quantity, cell, -amount), sigma=None
        )

    def _effect(self, spectrum: Spectrum) -> Array:
        """d(values)/d(amount) at the measured values: this term's column in a linear fit to ``spectrum``."""
        s = 1j * spectrum.omega
        row = QUANTITIES[spectrum.quantity]
        bare = row.to_susceptibility(spectrum.values, s)
        change = -(bare**2) * self._stiffness(s, row.name, spectrum.cell_capacitance)
        return spectrum.values * change / (bare - row.vacuum) * (-1 if row.reciprocal else 1)

    def _estimates(self, values: Array, s: Array, quantity: str, cell: float | None) -> tuple[float, float]:
        """The amount that would match the whole stiffness at some frequency, and the amount that the data suggest.

        The second is right where this term dominates the top of the sweep. A relaxing sample's loss stiffness
        is positive, which limits a resistance; its storage stiffness only rises, so any fall is due to s².
        """
        stiffness = 1 / QUANTITIES[quantity].to_susceptibility(values, s)
        usable = np.isfinite(stiffness) & (stiffness != 0)
        stiffness = stiffness[usable]
        s = s[usable]
        unit = self._stiffness(s, quantity, cell)
        if self._power == 1:
            suggested = (stiffness.imag / unit.imag).min()
        else:
            below = abs(s) * _APART <= abs(s[-1])
            suggested = ((stiffness[-1] - stiffness[below]).real / (unit[-1] - unit[below]).real).max(
                initial=0
            )
        return float(abs(stiffness / unit).min()), max(float(suggested), 0.0)


class Inductance(Instrument):
    """The leads' inductance, in series with the sample: Z + sL."""

    name = "inductance"
    _power, _symbol, _si_unit = 2, "L", "H"


class Resistance(Instrument):
    """The resistance of leads or thin-film electrodes, in series with the sample: Z + R."""

    name = "resistance"
    _power, _symbol, _si_unit = 1, "R", "Ω"


class Inertia(Instrument):
    """The inertia of the tool or the sample, which lowers the storage modulus: G − Iω²."""

    name = "inertia"
    _power, _symbol, _si_unit = 2, "I", "Pa·s²"
    _mechanical = True


def instruments_for(quantity: str) -> list[Instrument]:
    """The instrument's terms that can be in a spectrum of ``quantity``."""
    every = (Inductance(), Resistance(), Inertia())
    return [each for each in every if each._mechanical == QUANTITIES[quantity].is_mechanical]
