"""How the pre-pulse residual and the mean over a period depend on the interval."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exprel, rgamma, zeta

from fitkit._arguments import (
    FINITE,
    FRACTION,
    OBSERVED,
    ORDER,
    POSITIVE,
    PULSES,
    array,
    count,
    number,
    one_of,
    returned,
)
from fitkit._blas import one_blas_thread
from fitkit._errors import FitkitError
from fitkit._types import Array
from fitkit.theory._kernels import (
    MEAN_NODES,
    MEAN_WEIGHTS,
    History,
    after_pulse,
    during_pulse,
    point_pulse,
)
from fitkit.theory._transform import Transform

_BLOCK = 1024
_DIRECT_TERMS = 100_000


@one_blas_thread()
def residual(
    interval: ArrayLike,
    *,
    alpha: float,
    lam: float,
    rho: float,
    pulse: str,
    pulses: int,
    width: float | None = None,
    duty: float | None = None,
    observed: str = "response",
) -> Any:
    """The exact response one ``interval`` after the last of ``pulses`` pulses began, starting from rest.

    ``pulse`` is ``"impulse"``, ``"increment"`` or ``"rectangular"``. A rectangular pulse has either a
    fixed ``width``, and ``rho`` is its area, or a fixed ``duty``, and ``rho`` is its height.
    ``observed="current"`` gives dR/dt. Returns a float for a scalar ``interval``, else an array of its shape.
    """
    law = _Law.checked(interval, alpha, lam, rho, pulse, pulses, width, duty, observed)
    if pulses is None:
        raise FitkitError("the residual depends on the number of pulses. Give pulses, a whole number.")
    flat = law.interval.ravel()
    result = np.empty(flat.size)
    with np.errstate(under="ignore"):
        for start in range(0, flat.size, _BLOCK):
            result[start : start + _BLOCK] = law.exact(flat[start : start + _BLOCK])
    return returned(result.reshape(law.interval.shape))


@one_blas_thread()
def asymptotic_residual(
    interval: ArrayLike,
    *,
    alpha: float,
    lam: float,
    rho: float,
    pulse: str,
    pulses: int | None = None,
    width: float | None = None,
    duty: float | None = None,
    observed: str = "response",
) -> Any:
    """The power law that :func:`residual` tends to when the interval far exceeds τ and any fixed width.

    The power is −(1 + α) for impulses and a fixed width, −α for increments and a fixed duty, and one lower
    for a current. ``pulses=None`` is the steady state, which the response to increments does not have.
    At α = 1 the decay is exponential, and this law is zero.
    """
    law = _Law.checked(interval, alpha, lam, rho, pulse, pulses, width, duty, observed)
    return returned(law.asymptotic())


@one_blas_thread()
def period_mean(
    interval: ArrayLike, *, alpha: float, lam: float, rho: float, pulses: int | None = None
) -> Any:
    """The mean of R over the period that follows the last of ``pulses`` impulses, starting from rest.

    It is ρ (1 − φ(NΔt)) / (λΔt). In the steady state, ``pulses=None``, it is ρ / (λΔt) whatever α is.
    """
    law = _Law.checked(interval, alpha, lam, rho, "impulse", pulses, None, None, "response")
    step = 1 / law.lam if pulses is None else during_pulse(law.alpha, law.lam, law.pulses * law.interval)
    return returned(law.rho * step / law.interval)


@dataclass(frozen=True)
class _Law:
    """A checked protocol. ``width`` and ``duty`` are zero where they do not apply."""

    interval: Array
    alpha: float
    lam: float
    rho: float
    increment: bool
    pulses: float
    width: float
    duty: float
    derivative: int

    @classmethod
    def checked(
        cls,
        interval: ArrayLike,
        alpha: float,
        lam: float,
        rho: float,
        pulse: str,
        pulses: int | None,
        width: float | None,
        duty: float | None,
        observed: str,
    ) -> _Law:
        one_of("pulse", pulse, PULSES)
        one_of("observed", observed, OBSERVED)
        given = (width is not None) + (duty is not None)
        if pulse == "rectangular" and given != 1:
            raise FitkitError("rectangular pulses need exactly one of width and duty. Give one.")
        if pulse != "rectangular" and given:
            raise FitkitError(f"{pulse} pulses have no width or duty. Remove it, or use pulse='rectangular'.")
        law = cls(
            array("interval", interval, POSITIVE),
            number("alpha", alpha, ORDER),
            number("lam", lam, POSITIVE),
            number("rho", rho, FINITE),
            pulse == "increment",
            count(pulses),
            0.0 if width is None else number("width", width, POSITIVE),
            0.0 if duty is None else number("duty", duty, FRACTION),
            int(observed == "current"),
        )
        if (law.interval <= law.width).any():
            raise FitkitError(
                f"a width of {law.width:g} does not fit in an interval of {law.interval.min():g}. Shorten it."
            )
        return law

    def exact(self, interval: Array) -> Array:
        x, duty = self.lam * interval**self.alpha, self.duty + self.width / interval
        scale = self.rho * (self.duty * interval if self.duty else 1.0)
        if self.increment and self.derivative:  # φ′ = −λh
            transform, scale = Transform(self.alpha, self.alpha), -self.lam * scale
        else:
            transform = Transform(self.alpha, 1.0 if self.increment else self.alpha, self.derivative)

        ones = np.ones(interval.size)
        history = History(transform, x, duty, 2 * ones, max(self.pulses - 2, 0) * ones)
        total = history.smooth_part(np.ones(1))[:, 0] + history.exponential_part(np.arange(x.size), ones)
        for lag in (1, 2)[: int(min(self.pulses, 2))]:
            if duty.any():
                total += after_pulse(transform, x, lag - duty, duty)
            else:
                total += point_pulse(transform, x, lag * ones)
        return scale * interval ** (transform.beta - 1 - transform.derivative) * total

    def asymptotic(self) -> Array:
        # φ tends to t^(−α) / (λ Γ(1 − α)), and h = −φ′ / λ.
        amplitude, power = self.rho * rgamma(1 - self.alpha) / self.lam, self.alpha
        if not self.increment:
            amplitude, power = amplitude * power / self.lam, power + 1
        if self.derivative:
            amplitude, power = -amplitude * power, power + 1
        if self.increment and not self.derivative and self.pulses == np.inf:
            raise FitkitError("increments add up without limit, so there is no steady state. Give pulses.")
        if not self.duty:
            return amplitude * _power_sum(power, 1.0, self.pulses) * self.interval**-power
        # Each lag k spreads over k − duty … k: in closed form for the first, by quadrature for the rest.
        log_gap = -np.log1p(-self.duty)
        older = [_power_sum(power, 2 - self.duty * node, self.pulses - 1) for node in MEAN_NODES]
        total = log_gap * exprel((power - 1) * log_gap) + self.duty * MEAN_WEIGHTS @ older
        return amplitude * total * self.interval ** (1 - power)


def _power_sum(power: float, start: float, terms: float) -> float:
    """Σ (start + k)^(−power) over k = 0 … terms − 1. A very long sum ends in an integral."""
    if terms == np.inf:
        return float(zeta(power, start))
    direct = min(terms, _DIRECT_TERMS)
    edge = start + direct - 0.5
    span = np.log1p((terms - direct) / edge)
    tail = edge ** (1 - power) * span * exprel((1 - power) * span)
    return float(np.sum((start + np.arange(direct)) ** -power) + tail)
