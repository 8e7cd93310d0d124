"""The search for the series of pulse runs that best determines α within a time budget."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from itertools import product
from typing import Any

import numpy as np

from fitkit import theory
from fitkit._types import Array
from fitkit.data._pulses import PulseTrain
from fitkit.data._time import Residuals

_COUNTS = (1, 3, 10, 30)
#: Intervals lie on a ladder of quarter decades, and a design takes so many rungs, so far apart, so often.
_RUNGS, _STRIDES, _REPEATS = (5, 7, 9, 13), (1, 2), (1, 2, 4, 8)
#: Fewer runs could not show their own noise, and more would try anyone's patience.
FEWEST_RUNS, MOST_RUNS = 18, 72
#: Beyond this error of ln τ, the linear prediction of the error of α is not reliable.
LINEAR = 0.25


@dataclass(frozen=True)
class Design:
    """Runs in the order of measuring. Times are in units of τ, and signals in units of the reference."""

    keys: dict[str, Any]
    interval: Array
    residual: Array
    sigma: Array
    alpha_error: float
    tau_error: float
    #: After each run.
    rest: Array = field(default_factory=lambda: np.zeros(1))

    @property
    def duration(self) -> float:
        return float(self.keys["pulses"] * self.interval.sum() + self.rest.sum())

    def table(self, readings: Array, unit: float) -> Residuals:
        """``readings`` of these runs, in seconds if the ``unit`` of time is given in them."""
        keys = self.keys | {"width": self.keys["width"] and self.keys["width"] * unit}
        return Residuals(self.interval * unit, readings, sigma=self.sigma, name="simulated plan", **keys)


def with_rests(design: Design, leftover: Callable[[dict[str, Any], float], tuple[Array, Array]]) -> Design:
    """Rest until what is left of a run drifts, during the next, by under a third of that one's noise.

    The leftover itself falls as a power law and may never be small, so each run is read from its own zero.
    ``leftover`` gives, for a protocol and an interval, some waits after the reading and the response then.
    """
    rests = np.zeros(design.interval.size)
    for k in range(rests.size - 1):
        waits, left = leftover(design.keys, float(design.interval[k]))
        later = np.interp(np.log(waits + design.keys["pulses"] * design.interval[k + 1]), np.log(waits), left)
        loud = np.flatnonzero(left - later > design.sigma[k + 1] / 3)
        rests[k] = waits[min(loud[-1] + 1, waits.size - 1)] if loud.size else 0.0
    return replace(design, rest=rests)


@dataclass(frozen=True)
class Experiment:
    """The material and the instrument, with τ as the unit of time."""

    alpha: float
    pulse: str
    noise: float
    floor: float
    shortest: float
    width: float | None
    duty: float | None
    _drifts: dict[Any, tuple[Array, Array]] = field(default_factory=dict, repr=False)

    def designs(self, budget: float, enough: float) -> Iterator[Design]:
        """Those worth rehearsing: the quickest that will do, the most precise, and the one that best fixes τ.

        The Fisher information is blind to a second minimum, which a loose τ can leave open.
        """
        affordable = [design for design in self._designs() if design.duration <= budget]
        by_tau = sorted(affordable, key=lambda design: design.tau_error)
        searches = (
            lambda: self._best(affordable, budget, enough),
            lambda: self._best(affordable, budget, 0.0),
            lambda: next((d for d in map(self._with_rests, by_tau) if d.duration <= budget), None),
        )
        met = set()
        for search in searches:
            if (design := search()) and design.alpha_error not in met:
                met.add(design.alpha_error)
                yield design

    def _best(self, designs: list[Design], budget: float, enough: float) -> Design | None:
        """The quickest design that fits in ``budget`` with an error of α near the least, or below ``enough``."""
        for pool in ([d for d in designs if d.tau_error < LINEAR], designs):
            pool.sort(key=lambda design: design.alpha_error)
            leader = next((d for d in map(self._with_rests, pool) if d.duration <= budget), None)
            if leader is None or (pool is not designs and leader.alpha_error > 4 * enough):
                continue
            rivals = [d for d in pool if d.alpha_error <= max(1.1 * leader.alpha_error, enough)]
            for rival in sorted(rivals, key=lambda design: design.duration):
                if rival.duration < leader.duration:
                    leader = min(leader, self._with_rests(rival), key=lambda design: design.duration)
            return leader
        return None

    def _designs(self) -> list[Design]:
        """Every design on the ladder of intervals, with the errors that its Fisher information predicts.

            covariance of (α, ln τ, ln amplitude) = (Jᵀ diag(σ⁻²) J + P)⁻¹,    σ² = (noise × residual)² + floor²

        J holds the derivatives of the residuals. P is a weak prior, which keeps a blind design's errors finite.
        """
        lowest = max(self.shortest, 2 * (self.width or 0.0))
        ladder = lowest * 10 ** (np.arange(40) / 4)
        found = []
        for pulses, first in product(_COUNTS, range(0, 15, 2)):
            keys: dict[str, Any] = {
                "pulse": self.pulse,
                "pulses": pulses,
                "width": self.width,
                "duty": self.duty,
            }
            if self.pulse == "rectangular" and not (self.width or self.duty):
                keys["width"] = float(ladder[first] / 2)
            intervals = ladder[first : first + 25]
            residual, jacobian = self._law(intervals, keys)
            sigma = np.hypot(self.noise * residual, self.floor) + 1e-9
            for rungs, stride, repeats in product(_RUNGS, _STRIDES, _REPEATS):
                rows = np.repeat(np.arange(rungs) * stride, repeats)
                if not FEWEST_RUNS <= rows.size <= MOST_RUNS:
                    continue
                weighted = jacobian[rows] / sigma[rows, None]
                errors = np.sqrt(np.diag(np.linalg.inv(weighted.T @ weighted + np.diag([1.0, 1e-3, 1e-3]))))
                found.append(Design(keys, intervals[rows], residual[rows], sigma[rows], errors[0], errors[1]))
        return found

    def _law(self, intervals: Array, keys: dict[str, Any]) -> tuple[Array, Array]:
        """The residuals, and their derivatives by α, ln τ and the logarithm of the amplitude."""
        step = 1e-5
        rho = keys["width"] or 1.0  # A rectangular pulse has unit height.

        def law(alpha: float, tau: float) -> Array:
            return np.asarray(theory.residual(intervals, alpha=alpha, lam=tau**-alpha, rho=rho, **keys))

        here = law(self.alpha, 1.0)
        by_alpha = (here - law(self.alpha - step, 1.0)) / step
        by_tau = (law(self.alpha, 1 + step) - here) / step
        return here, np.column_stack([by_alpha, by_tau, here])

    def _with_rests(self, design: Design) -> Design:
        return with_rests(design, self._leftover)

    def _leftover(self, keys: dict[str, Any], interval: float) -> tuple[Array, Array]:
        """Waits after a run's reading, and the response then."""
        key = (keys["pulses"], keys["width"], round(np.log(interval), 6))
        if key not in self._drifts:
            width = PulseTrain(interval=interval, **keys).duration or None
            waits = interval * np.logspace(-2, 10, 121)
            self._drifts[key] = (
                waits,
                theory.driven_response(
                    (keys["pulses"] + 1) * interval + waits,
                    alpha=self.alpha,
                    lam=1.0,
                    rho=width or 1.0,
                    interval=interval,
                    pulse=self.pulse,
                    width=width,
                    pulses=keys["pulses"],
                ),
            )
        return self._drifts[key]
