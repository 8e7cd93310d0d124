"""The one law that two temperatures can fix."""

from __future__ import annotations

import numpy as np

from fitkit._result import Estimate
from fitkit._types import Array
from fitkit.analysis._master.result import REACH
from fitkit.analysis._temperature.heating_cooling import THERMOSTAT_WOBBLE
from fitkit.analysis._temperature.law_fit import Coefficients
from fitkit.analysis._temperature.laws import GAS_CONSTANT, Law


def arrhenius_through(kelvin: Array, shifts: Array, covariance: Array, reference: float) -> list[Law]:
    """The Arrhenius law through the coldest and the warmest shift, which nothing tests.

        E = R ln 10 (log₁₀ a₁ − log₁₀ a₂) / (1/T₁ − 1/T₂)

    Its error is that of the step between them. There is no law if a thermostat's wobble spans that step.
    """
    if kelvin[-1] - kelvin[0] <= THERMOSTAT_WOBBLE:
        return []
    weights = np.zeros(kelvin.size)
    weights[[0, -1]] = np.array([1, -1]) / (1 / kelvin[0] - 1 / kelvin[-1])
    slope = weights @ shifts
    energy = GAS_CONSTANT * np.log(10) * slope
    stderr = GAS_CONSTANT * np.log(10) * np.sqrt(weights @ covariance @ weights)
    estimate = Estimate(energy, flag="fixed")
    if stderr:
        estimate = Estimate(energy, stderr, energy - REACH * stderr, energy + REACH * stderr)
    line = Coefficients(*np.array([-slope / reference, slope, 0.0, 0.0, 0.0]))
    rms = float(np.sqrt(np.mean((shifts - line(kelvin)) ** 2)).round(12))
    span = (float(kelvin[0]), float(kelvin[-1]))
    return [Law("arrhenius", {"activation_energy": estimate}, rms, False, span, line, reference)]
