"""The model-free exponent: the mean log–log slope of the response to a step, over the shared time scales."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from fitkit._result import Estimate
from fitkit._types import Array
from fitkit.analysis._check.equivalence import symmetric
from fitkit.analysis._check.protocol import keeps_charge
from fitkit.analysis._check.windows import Window
from fitkit.analysis._step import unit_step
from fitkit.data._quantities import is_stiffness
from fitkit.data._time import Record
from fitkit.inference._interface.drt import DrtFit, degrees_of_freedom, observing, response, response_slopes
from fitkit.inference._interface.fitting import quantile

_TIMES = 24
#: Where the step response's slope is under this share of its rate's, a constant has flattened it.
FLATTENED = 0.5
#: As for a fitted exponent, an interval wider than this says nothing.
_VAGUE = 0.5


@dataclass(frozen=True)
class Slope:
    """An exponent with the degrees of freedom of its error, and the mean logarithm of the response with its own."""

    estimate: Estimate
    dof: float
    log_level: float
    level_error: float


@dataclass(frozen=True)
class LocalExponent:
    """One way of reading an exponent from a distribution, to be applied to both domains alike.

    It reads tⁿ dⁿR/dtⁿ, where R is the step response and n the ``order``. On a power law all orders give one exponent.
    No constant can flatten order 1. Order −1 is the response to a ramp over its time, which lasts when a liquid's
    stress has died away. ``sign`` makes the spectrum's exponent positive. ``transport`` says whether the pulses can
    see conduction or flow.
    """

    window: Window
    quantity: str | None
    transport: bool
    order: int = 0
    sign: float = 1.0

    @classmethod
    def suited(
        cls, spectrum: DrtFit, pulses: DrtFit, window: Window, is_wing: bool, sharp: float
    ) -> LocalExponent:
        """The first order that gives the difference to within ± ``sharp``, or else the sharpest.

        Only order 1 will do if the pulses cannot see the constant, or if that hides the slope of a wing.
        """
        observations = [channel.observation for channel in pulses.channels]
        transport = any(pulses.material.slopes(o, pulses.x)[-1].any() for o in observations)
        quantity = observations[0].data.quantity
        if keeps_charge(
            observations[0]
        ):  # That charge would set the slope of the voltage, whatever the material.
            quantity = observations[0].representation
        ways = [
            cls(window, quantity, transport, n) for n in ((0, -1, 1) if is_stiffness(quantity) else (0, 1))
        ]
        slopes = {way: way.of(spectrum).estimate for way in ways}
        steps = slopes[ways[0]]
        rates = slopes[ways[-1]]
        # The rate of a stress that has died away is steep for no constant's sake.
        is_flattened = is_wing and not abs(steps.value) >= FLATTENED * min(abs(rates.value), 1.0)
        if is_flattened or not any(o.sees_offset for o in observations):
            ways = ways[-1:]

        def reach(way: LocalExponent) -> float:
            errors = (slopes[way].stderr, way.of(pulses).estimate.stderr)
            return max(quantile(np.inf) * math.hypot(*(error or np.inf for error in errors)), sharp)

        best = min(ways, key=reach)
        return replace(best, sign=math.copysign(1.0, slopes[best].value))

    def of(self, fit: DrtFit, shift: float = 1.0) -> Slope:
        """The exponent of ``fit``'s material, with every τ of it multiplied by ``shift``.

            sign × Σ u ln|R(t)| / Σ u²,    u = ln t − mean(ln t)

        The times are evenly spaced in ln t across the window. The error follows from the covariance of ``fit``.
        """
        time = np.geomspace(*self.window, _TIMES) / shift
        step = unit_step(time[-1])
        observed = "current" if self.order > 0 else "response"
        record = Record(
            time, time, time if self.order < 0 else step, quantity=self.quantity, observed=observed
        )
        observation = observing(fit, record)
        seen = np.ones(fit.x.size)
        seen[-1] = self.transport
        transfer = fit.material.transfer(observation, fit.x * seen)
        values = response(observation, transfer)
        slopes = (
            response_slopes(observation, transfer, fit.material.slopes(observation, fit.x)) * seen[:, None]
        )
        line: Array = np.log(time) - np.log(time).mean()
        line /= line @ line
        value = self.sign * float(line @ np.log(abs(values)) + self.order)
        error = fit.error(slopes @ (line / values))
        dof = degrees_of_freedom(fit)
        is_sharp = 2 * quantile(dof) * error < _VAGUE
        estimate = symmetric(value, error, dof) if is_sharp else Estimate(value, flag="undetermined")
        level = float(np.log(abs(values * time**self.order)).mean())
        return Slope(estimate, dof, level, fit.error((slopes / values).mean(axis=1)))
