"""The response to one pulse, and its sum over the older pulses of a train.

Time is in units of the interval, so the equation is D^α R = −x R + drive with x = λ Δt^α.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import exprel

from fitkit._types import Array
from fitkit.theory._contour import contour
from fitkit.theory._mittag_leffler import at_unit_time
from fitkit.theory._transform import Transform

#: Gauss–Legendre rule for a mean over [0, 1].
MEAN_NODES, MEAN_WEIGHTS = (part / 2 for part in np.polynomial.legendre.leggauss(10))
MEAN_NODES = MEAN_NODES + 0.5


def point_pulse(transform: Transform, x: Array | float, lag: Array) -> Array:
    """The inverse of ``transform`` at ``lag`` > 0."""
    power = transform.beta - 1 - transform.derivative
    return lag**power * at_unit_time(transform, x * lag**transform.alpha)


def during_pulse(alpha: float, x: Array | float, lag: Array) -> Array:
    """The response to a unit step, (1 − φ) / x, without the cancellation of that form."""
    return lag**alpha * at_unit_time(Transform(alpha, 1 + alpha), x * lag**alpha)


def after_pulse(impulse: Transform, x: Array | float, lag: Array, width: Array | float) -> Array:
    """The response ``lag`` > 0 after the end of a rectangular pulse of unit area. Arrays are 1-D."""
    x, lag, width = np.broadcast_arrays(x, lag, width)
    alpha, ends = impulse.alpha, np.stack([lag, lag + width])
    if impulse.derivative:
        low, high = point_pulse(Transform(alpha, alpha), x, ends)
    else:
        # Of the two integrals of h, the smaller cancels less: the step response early, −φ/x late.
        late = x * lag**alpha > 1
        integral = np.empty_like(ends)
        integral[:, ~late] = during_pulse(alpha, x[~late], ends[:, ~late])
        integral[:, late] = -point_pulse(Transform(alpha, 1.0), x[late], ends[:, late]) / x[late]
        low, high = integral
    result = (high - low) / width
    narrow = (abs(high - low) < 0.02 * abs(high)) & (width < lag)
    lags = lag[narrow] + np.outer(MEAN_NODES, width[narrow])
    result[narrow] = MEAN_WEIGHTS @ point_pulse(impulse, x[narrow], lags)
    return result


@dataclass(frozen=True)
class History:
    """Runs of ``count`` pulses of ``width``, the latest of which began ``age`` ≥ 2 before the present period.

    The four arrays are 1-D, with one element for each run. On the contour a run is a geometric series,
    so the cost does not depend on its length.
    """

    transform: Transform
    x: Array
    width: Array
    age: Array
    count: Array

    def smooth_part(self, phases: Array) -> Array:
        """The sum less its exponential part, at ``phases`` (0 to 1) of the period; shape (runs, phases)."""
        result = np.zeros((self.age.size, phases.size))
        for unit, rows in self._by_scale():
            x, width, age, count = (v[rows, None] for v in (self.x, self.width, self.age, self.count))
            s, weights = contour(0.8 * (age - width).min() / unit, (age + count).max() / unit)
            terms = weights * self.transform.remainder(s, x * unit**self.transform.alpha)
            s = s / unit
            terms *= np.exp(s * (age - width)) * np.expm1(s * count) / np.expm1(s)
            if width.any():
                terms *= np.expm1(s * width) / (s * width)
            result[rows] = self._rescale(unit) * (terms @ np.exp(np.outer(s, phases))).real
        return result

    def exponential_part(self, run: Array, phase: Array) -> Array:
        """The rest of the sum, for run ``run[i]`` at ``phase[i]``."""
        if not self.transform.has_exponential:
            return np.zeros(run.size)
        x, width, age, count = (v[run] for v in (self.x, self.width, self.age, self.count))
        unit = self._unit[run]
        scaled = x * unit**self.transform.alpha
        rate = scaled / unit
        series = count * exprel(-rate * count) / exprel(-rate) * exprel(-rate * width)
        return self._rescale(unit) * series * self.transform.exponential(scaled, (age - width + phase) / unit)

    @property
    def _unit(self) -> Array:
        """A unit of time near each run's shortest lag, where the split of the transform is most accurate."""
        return 16 ** np.floor(np.log2(self.age) / 4)

    def _by_scale(self) -> list[tuple[float, Array]]:
        units = self._unit
        return [(unit, (units == unit) & (self.count > 0)) for unit in np.unique(units[self.count > 0])]

    def _rescale(self, unit: Array | float) -> Array | float:
        return unit ** (self.transform.beta - 1 - self.transform.derivative)
