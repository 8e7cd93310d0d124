"""Arrhenius, Vogel–Fulcher–Tammann and WLF laws for relaxation times and shift factors.

All three are log₁₀ y = a + b / (T − T₀), with T₀ = 0 for Arrhenius. That is linear at each T₀, so the fit
is a search in one dimension (two with a glass transition) that needs no starting values, and its
intervals follow the profile of χ².
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fitkit._errors import FitkitError
from fitkit._result import Estimate, plain
from fitkit._types import Array
from fitkit.analysis._temperature.heating_cooling import THERMOSTAT_WOBBLE
from fitkit.analysis._temperature.law_fit import (
    FEWEST_FLUID,
    FEWEST_GLASSY,
    Coefficients,
    LawFit,
    Points,
    fit_law,
    fit_two_regimes,
)

GAS_CONSTANT = 8.314462618
"""In J/(mol K)."""

_LN10 = math.log(10)
#: By convention a liquid becomes a glass where its relaxation time is 100 s.
_LOG_GLASS_TIME = 2.0
#: A law with more parameters ranks first only if it gains at this level, and departs from the simpler one by
#: this many decades. A thermometer that is half a kelvin off does as much.
_GAIN_LEVEL, _LEAST_DEPARTURE = 0.99, 0.02
#: A glass transition cuts the apparent activation energy to under this fraction. A lesser bend is only a
#: curve that WLF does not quite follow.
_GLASSY_SLOPE = 0.8


@dataclass(frozen=True)
class Law:
    """A fitted law. Call it with temperatures in K for log₁₀(τ/s), or log₁₀ a_T if it has a ``reference``.

    =================  ==============================  ===================================================
    ``arrhenius``      τ₀ exp(E / RT)                  ``activation_energy`` (J/mol), ``log10_tau0``
    ``vft``            τ₀ exp(B / (T − T₀))            ``b`` (K), ``t0`` (K), ``log10_tau0``
    ``wlf``            log₁₀ a_T = −C₁ ΔT / (C₂ + ΔT)  ``c1``, ``c2`` (K)
    ``wlf-arrhenius``  WLF, and Arrhenius below the    ``transition`` (K), ``activation_energy``, and
                       glass transition                ``c1`` and ``c2`` for ΔT from ``wlf_reference`` (K)
    =================  ==============================  ===================================================

    ``rms`` is the distance from the points, in decades. ``misfit`` says that it exceeds their errors; the
    intervals then include the excess. ``temperature_range`` is that of the points. A law for shifts has no
    ``log10_tau0``, ``temperature_100s`` or ``fragility``; nor has the last two a law that never reaches 100 s.
    """

    name: str
    parameters: dict[str, Estimate]
    rms: float
    misfit: bool
    temperature_range: tuple[float, float]
    _coefficients: Coefficients = field(repr=False)
    reference: float | None = None
    temperature_100s: Estimate | None = None
    fragility: Estimate | None = None

    def __call__(self, temperature: ArrayLike) -> Array:
        """The law's value, which is NaN at and below the temperature where it diverges."""
        return self._coefficients(np.asarray(temperature, float))

    def to_dict(self) -> dict[str, Any]:
        """Plain, JSON-ready data."""
        return plain({key: value for key, value in vars(self).items() if not key.startswith("_")})


def relaxation_laws(temperature: ArrayLike, log_tau: ArrayLike, error: ArrayLike | None = None) -> list[Law]:
    """Arrhenius and VFT laws for log₁₀(τ/s) with standard ``error`` in decades, best first.

    Arrhenius needs 3 distinct temperatures (K) and VFT 4; with fewer, the list is shorter or empty.
    Without ``error``, the scatter about the law stands in for it.
    """
    try:
        given = [np.asarray(v, float) for v in (temperature, log_tau, 0.0 if error is None else error)]
        kelvin = given[0]
        values = given[1]
        errors = np.broadcast_to(given[2], given[0].shape)
    except (TypeError, ValueError):
        raise FitkitError("a law needs one number for log τ, and one error, at each temperature.") from None
    if kelvin.ndim != 1 or values.shape != kelvin.shape:
        raise FitkitError("a law needs 1-D temperatures and log τ of one length.")
    if not (np.isfinite([kelvin, values, errors]).all() and (kelvin > 0).all() and (errors >= 0).all()):
        raise FitkitError(
            "a law needs finite values, temperatures in kelvin and errors that are not negative. "
            "Leave out the sweeps that do not determine τ."
        )
    return correlated_laws(kelvin, values, np.diag(errors**2))


def correlated_laws(temperature: Array, log_tau: Array, covariance: Array) -> list[Law]:
    """As :func:`relaxation_laws`, for times whose errors have this ``covariance``, in decades squared."""
    return [_time_law(fit) for fit in _ranked(Points(temperature, log_tau, covariance, None))]


def shift_laws(temperature: Array, log_shift: Array, covariance: Array, reference: float) -> list[Law]:
    """Laws through log₁₀ a_T = 0 at ``reference``, best first, for correlated shifts.

    They are Arrhenius and WLF, and before these the two joined, if the shifts show a glass transition.
    """
    points = Points(temperature, log_shift, covariance, reference)
    fits = _ranked(points)
    laws = [_shift_law(fit) for fit in fits]
    # One more than the two sides need, so that the transition has room to move.
    if _distinct(temperature) > FEWEST_GLASSY + FEWEST_FLUID and fits[0].rms > _LEAST_DEPARTURE:
        joined = fit_two_regimes(points)
        if _freezes(joined.coefficients) and all(_is_better(joined, fit) for fit in fits):
            laws.insert(0, _joined_law(joined, reference))
    return laws


def _distinct(temperature: Array) -> int:
    return 1 + int(np.sum(np.diff(np.sort(temperature)) > THERMOSTAT_WOBBLE / 10))


def _ranked(points: Points) -> list[LawFit]:
    """Each law needs one more temperature than it has parameters."""
    distinct = _distinct(points.temperature)
    if distinct < 3:
        return []
    straight = fit_law(points, curved=False)
    if distinct < 4:
        return [straight]
    curved = fit_law(points, curved=True)
    return [curved, straight] if _is_better(curved, straight) else [straight, curved]


def _is_better(fit: LawFit, simpler: LawFit) -> bool:
    kelvin = fit.points.temperature
    departure = abs(fit.coefficients(kelvin) - simpler.coefficients(kelvin)).max()
    return departure > _LEAST_DEPARTURE and fit.beats(simpler, _GAIN_LEVEL)


def _freezes(law: Coefficients) -> bool:
    """Whether the law is that of a glass transition: steepest just above it, and still activated below."""
    above = law.b * (law.transition / (law.transition - law.t0)) ** 2
    return bool(law.t0 > 0 and 0 < law.glassy < _GLASSY_SLOPE * above)


def _law(name: str, fit: LawFit, parameters: dict[str, Estimate]) -> Law:
    kelvin = fit.points.temperature
    span = (float(kelvin.min()), float(kelvin.max()))
    return Law(name, parameters, fit.rms, fit.misfit, span, fit.coefficients, fit.points.reference)


def _activation_energy(fit: LawFit) -> dict[str, Estimate]:
    return {"activation_energy": fit.estimate(lambda law: law.b * _LN10 * GAS_CONSTANT)}


def _wlf_constants(fit: LawFit, about: float) -> dict[str, Estimate]:
    """C₁ and C₂ for temperatures counted from ``about``."""
    c1 = fit.estimate(lambda law: law.b / np.where(about > law.t0, about - law.t0, np.nan))
    c2 = fit.estimate(lambda law: about - law.t0)
    if fit.straight_in_t:  # Both may grow without end, in a fixed ratio.
        c1 = replace(c1, stderr=None, high=None) if c1.value > 0 else replace(c1, stderr=None, low=None)
        c2 = replace(c2, stderr=None, high=None)
    return {"c1": c1, "c2": c2}


def _shift_law(fit: LawFit) -> Law:
    if fit.curved:
        return _law("wlf", fit, _wlf_constants(fit, fit.points.reference or 0.0))
    return _law("arrhenius", fit, _activation_energy(fit))


def _joined_law(fit: LawFit, reference: float) -> Law:
    about = max(reference, round(float(fit.coefficients.transition), 1))
    parameters = _wlf_constants(fit, about) | {
        "wlf_reference": Estimate(about, flag="fixed"),
        "transition": fit.estimate(lambda law: law.transition),
        "activation_energy": fit.estimate(lambda law: law.glassy * _LN10 * GAS_CONSTANT),
    }
    return _law("wlf-arrhenius", fit, parameters)


def _time_law(fit: LawFit) -> Law:
    prefactor = {"log10_tau0": fit.estimate(lambda law: law.a)}
    if fit.curved:
        b = fit.estimate(lambda law: law.b * _LN10)
        t0 = fit.estimate(lambda law: law.t0)
        law = _law("vft", fit, {"b": b, "t0": t0} | prefactor)
    else:
        law = _law("arrhenius", fit, _activation_energy(fit) | prefactor)

    with np.errstate(divide="ignore", invalid="ignore"):
        estimates = [fit.estimate(_temperature_100s), fit.estimate(_fragility)]
    if not math.isfinite(estimates[0].value):
        return law
    if not law.temperature_range[0] <= estimates[0].value <= law.temperature_range[1]:
        estimates = [replace(estimate, flag="extrapolated") for estimate in estimates]
    return replace(law, temperature_100s=estimates[0], fragility=estimates[1])


def _temperature_100s(law: Coefficients) -> Array:
    """T₀ + b / (2 − a), where log₁₀(τ/s) = 2. NaN for a law that never gets there."""
    reached = (law.a < _LOG_GLASS_TIME) & (law.b > 0)
    return law.t0 + np.where(reached, law.b, np.nan) / (_LOG_GLASS_TIME - law.a)


def _fragility(law: Coefficients) -> Array:
    """m = d log₁₀ τ / d(T_g/T) at T_g, which is b T_g / (T_g − T₀)². T_g is where τ is 100 s."""
    glass = _temperature_100s(law)
    return law.b * glass / (glass - law.t0) ** 2
