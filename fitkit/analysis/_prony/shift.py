"""The shifts of a master curve as the one law that all the solvers take."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from fitkit.analysis._master.result import MasterCurve
from fitkit.analysis._temperature.laws import GAS_CONSTANT, Law

#: In decades: a law that misses a shift by more than this has the times wrong by a factor of 2.
POOR_SHIFT = 0.3


@dataclass(frozen=True)
class Shift:
    """log₁₀ a_T = −``c1`` (T − ``reference``) / (``c2`` + T − ``reference``), and each τ is multiplied by a_T.

    ``law`` is the one fitted, ``"wlf"`` or ``"arrhenius"``. ``miss`` is its largest distance from a sweep's shift,
    in decades, and ``temperature_range`` is that of the sweeps. Temperatures are in kelvin.
    """

    law: str
    reference: float
    c1: float
    c2: float
    temperature_range: tuple[float, float]
    miss: float


def shift_of(master: MasterCurve) -> Shift | None:
    """The best ranked of the laws that have this form and are not poor; or else the nearest."""
    kelvin, measured = np.array([(sweep.temperature, sweep.log_shift.value) for sweep in master.sweeps]).T
    found = []
    for law in master.laws:
        constants = _constants(law, master.reference)
        miss = float(abs(law(kelvin) - measured).max())
        if constants and all(0 < each < math.inf for each in constants) and math.isfinite(miss):
            found.append(Shift(law.name, master.reference, *constants, law.temperature_range, miss))
    return min(found, key=lambda shift: max(shift.miss, POOR_SHIFT), default=None)


def _constants(law: Law, reference: float) -> tuple[float, float] | None:
    if law.name == "wlf":
        return law.parameters["c1"].value, law.parameters["c2"].value
    if law.name == "arrhenius":  # It is exactly the WLF law that diverges at 0 K.
        energy = law.parameters["activation_energy"].value
        return energy / (GAS_CONSTANT * math.log(10) * reference), reference
    return None
