"""Generalised least squares for y = a + b / (T − T₀), with profile intervals for any function of the law.

Below a glass transition the law may go on as a straight line in 1/T.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.special import chdtri, fdtri

from fitkit._result import LEVEL, Estimate
from fitkit._types import Array
from fitkit.inference._interface.fitting import lag_one_inflation

#: No point is taken to be more exact than this, in decades.
_LEAST_ERROR = 1e-6
#: T₀ stays below this fraction of the lowest temperature, at which the law would diverge.
_HIGHEST_T0 = 0.999
#: A law of times needs T₀ ≥ 0. WLF is also used as a mere curve, so its T₀ may fall to this many times the
#: lowest temperature below zero, where the law is a straight line in T.
_DEEPEST_T0 = 100.0
#: T₀ this near an end of its range, as a fraction of the lowest temperature, is at that end.
_AT_END = 1e-6
#: The fewest temperatures on each side of a transition: one more than the side has parameters.
FEWEST_GLASSY, FEWEST_FLUID = 2, 4
_GRID = 81


class Coefficients(NamedTuple):
    """y = a + b / (T − t0) above ``transition``. Below it, y goes on with the slope ``glassy`` in 1/T."""

    a: Array
    b: Array
    t0: Array
    glassy: Array
    transition: Array

    def __call__(self, temperature: Array) -> Array:
        """The law's value, which is NaN at and below the temperature where it diverges."""
        warm = np.maximum(temperature, self.transition)
        above = np.where(warm > self.t0, warm - self.t0, np.nan)
        with np.errstate(divide="ignore", invalid="ignore"):
            return self.a + self.b / above + self.glassy * (1 / temperature - 1 / warm)


@dataclass(frozen=True)
class Points:
    """``values`` at ``temperature``. If there is a ``reference``, the law is zero at that temperature."""

    temperature: Array
    values: Array
    covariance: Array
    reference: float | None
    #: How much of any excess scatter each point has.
    sensitivity: Array | float = 1.0


class _Profile:
    """The linear fits at given values of T₀, with an independent ``scatter`` added to every point."""

    def __init__(self, points: Points, scatter: float, curved: bool, transition: float = 0.0) -> None:
        self.points = points
        self.scatter = scatter
        self.curved = curved
        self.transition = transition
        covariance = points.covariance + np.eye(points.values.size) * (
            (scatter * points.sensitivity) ** 2 + _LEAST_ERROR**2
        )
        self._whiten = np.linalg.inv(np.linalg.cholesky(covariance))
        self.lowest = transition or min(points.temperature.min(), points.reference or np.inf)
        self.floor = self.ceiling = 0.0
        grid = np.zeros(1)
        if curved:
            self.ceiling = _HIGHEST_T0 * self.lowest
            if points.reference is not None:
                self.floor = -_DEEPEST_T0 * self.lowest
            grid = self.lowest - np.geomspace(self.lowest - self.floor, self.lowest - self.ceiling, _GRID)
            for _ in range(7):
                best = int(self.at(grid)[0].argmin())
                grid = np.linspace(grid[max(best - 1, 0)], grid[min(best + 1, grid.size - 1)], 25)
        chi2 = self.at(grid)[0]
        self.t0 = float(grid[chi2.argmin()])
        self.chi2 = float(chi2.min())

    def _design(self, temperature: Array, t0: Array) -> Array:
        """The columns of a, b and any glassy slope. The axes are (T₀, temperature, column)."""
        warm = np.maximum(temperature, self.transition)
        columns = [np.ones(1), 1 / (warm - t0[:, None])]
        if self.transition:
            columns.append(1 / temperature - 1 / warm)
        return np.stack(np.broadcast_arrays(*columns), axis=-1)

    def at(self, t0: Array) -> tuple[Array, Array, Array]:
        """For each T₀: χ², the best linear coefficients, and as columns their changes that each add 1 to χ².

            χ²(T₀) = the least over β of (y − Xβ)ᵀ (C + scatter² I)⁻¹ (y − Xβ)

        y and C are the points' values and covariance. The columns of X are those of :meth:`_design`.
        """
        design = self._design(self.points.temperature, t0)
        free = np.tile(np.eye(design.shape[2]), (t0.size, 1, 1))
        if self.points.reference is not None:  # a is whatever makes the law zero there
            free[:, 0] -= self._design(np.array([self.points.reference]), t0)[:, 0]
            free = free[..., 1:]
        q, r = np.linalg.qr(self._whiten @ (design @ free))
        target = self._whiten @ self.points.values
        along = (target @ q)[..., None]
        axes = free @ np.linalg.inv(r)
        return np.sum((target - (q @ along)[..., 0]) ** 2, axis=1), (axes @ along)[..., 0], axes

    def coefficients(self, linear: Array, t0: Array) -> Coefficients:
        """The law with these ``linear`` coefficients, which run along the first axis."""
        glassy = linear[2] if self.transition else np.zeros(())
        return Coefficients(*np.broadcast_arrays(linear[0], linear[1], t0, glassy, self.transition))

    def span(self, limit: float) -> tuple[float, float]:
        """The lowest and highest T₀ at which χ² is within ``limit``."""
        return self._edge(self.floor, limit), self._edge(self.ceiling, limit)

    def _edge(self, bound: float, limit: float) -> float:
        """The T₀ furthest towards ``bound`` at which χ² is within ``limit``, on ever finer grids."""
        grid = self.t0 + (bound - self.t0) * np.r_[0, np.geomspace(1e-10, 1, 40)]
        for _ in range(3):
            inside = np.flatnonzero(self.at(grid)[0] <= limit)
            last = inside[-1] if inside.size else 0
            if last == grid.size - 1:
                return bound
            grid = np.linspace(grid[last], grid[last + 1], 21)
        return float(grid[0])

    def rim(self, limit: float) -> Coefficients:
        """The laws at which χ² equals ``limit``: an ellipse of linear coefficients at each T₀."""
        near, far = np.log(self.lowest - np.array(self.span(limit)))
        share = (1 - np.cos(np.linspace(0, np.pi, _GRID))) / 2
        t0 = np.r_[self.lowest - np.exp(near + (far - near) * share), self.t0].clip(self.floor, self.ceiling)
        chi2, centres, axes = self.at(t0)
        angles = np.linspace(0, 2 * np.pi, 721)
        circle = np.array([np.cos(angles), np.sin(angles)])[: axes.shape[2]]
        radii = np.sqrt(np.maximum(limit - chi2, 0))[:, None, None]
        return self.coefficients((centres[..., None] + radii * axes @ circle).swapaxes(0, 1), t0[:, None])


class LawFit:
    """A fitted law. ``misfit`` says that the points scatter about it by more than their errors.

    ``straight_in_t`` says that the interval of T₀ has no lower end.
    """

    def __init__(self, profile: _Profile, from_scatter: bool) -> None:
        self.points = profile.points
        self.curved = profile.curved
        self.misfit = from_scatter and bool(profile.points.covariance.any())
        self._profile = profile
        self._from_scatter = from_scatter
        t0 = np.array([profile.t0])
        self.coefficients = profile.coefficients(profile.at(t0)[1][0], t0[0])
        residuals = self.points.values - self.coefficients(self.points.temperature)
        self.rms = float(np.sqrt(np.mean(residuals**2)))
        drifts = self.misfit and self.points.reference is None
        self._inflation = drift_inflation(residuals[np.argsort(self.points.temperature)]) if drifts else 1.0

        limit = profile.chi2 + self._rise(LEVEL)
        profiles = _across_transitions(profile, limit) if profile.transition else [profile]
        self._rims = [each.rim(limit) for each in profiles]
        low, high = profile.span(limit)
        self.straight_in_t = low == profile.floor < 0
        self._flag = None
        if self.curved and (low, high) == (profile.floor, profile.ceiling):
            self._flag = "undetermined"
        elif self.curved and min(profile.t0 - profile.floor, profile.ceiling - profile.t0) < (
            _AT_END * profile.lowest
        ):
            self._flag = "at-bound"

    def _rise(self, level: float, parameters: int = 1) -> float:
        """The rise of χ² that bounds a region of k ``parameters`` with the probability ``level``.

        It is the quantile of χ²(k), or of k F(k, ν) if the scatter was estimated with ν degrees of freedom.
        Times that bend away from the law count as fewer points than they are.
        """
        if self._from_scatter:
            freedom = _freedom(self._profile)
            effective = max(freedom / self._inflation, min(freedom, 3))
            return float(self._inflation * parameters * fdtri(parameters, effective, level))
        return float(chdtri(parameters, 1 - level))

    def beats(self, simpler: LawFit, level: float) -> bool:
        """Whether this law gains more on a ``simpler`` one than chance gives at ``level``, by one set of errors."""
        rival = _Profile(self.points, self._profile.scatter, simpler.curved)
        return rival.chi2 - self._profile.chi2 > self._rise(level, _freedom(rival) - _freedom(self._profile))

    def estimate(self, function: Callable[[Coefficients], Array]) -> Estimate:
        """``function`` of the law with its 95 % interval, which is open if the function is NaN within it."""
        value = float(function(self.coefficients))
        rim = np.array([function(each) for each in self._rims])
        if not np.isfinite(rim).all():
            return Estimate(value, flag="undetermined")
        low = min(float(rim.min()), value)
        high = max(float(rim.max()), value)
        stderr = None if self._flag else (high - low) / (2 * self._rise(LEVEL) ** 0.5)
        return Estimate(value, stderr, low, high, self._flag)


def fit_law(points: Points, *, curved: bool) -> LawFit:
    """Fit with T₀ free if ``curved``, else zero."""
    return _with_scatter(_Profile(points, 0.0, curved))


def fit_two_regimes(points: Points) -> LawFit:
    """Fit with T₀ and a glass transition free. The points need a reference, and enough temperatures."""
    return _with_scatter(_best_transition(points, 0.0))


def drift_inflation(residuals: Array) -> float:
    """The AR(1) factor on variances for ``residuals`` in sequence. It leaves two points at least."""
    correlation = 1 - np.mean(np.diff(residuals) ** 2) / (2 * np.mean(residuals**2) + 1e-300)
    return min(lag_one_inflation(float(correlation), residuals.size), residuals.size / 2)


def _freedom(profile: _Profile) -> int:
    return profile.points.values.size - 2 - profile.curved - 2 * bool(profile.transition)


def _with_scatter(profile: _Profile) -> LawFit:
    """The finished fit.

    If χ² is too large for the errors, an independent scatter is added until it equals the degrees of freedom
    (the method of Paule and Mandel), so that neither the fit nor its intervals rest on a few tiny errors.
    Times scatter mostly through errors of temperature, so theirs is in proportion to the law's slope.
    """
    points = profile.points
    freedom = _freedom(profile)
    limit = chdtri(freedom, 1 - LEVEL) if points.covariance.any() else freedom
    if profile.chi2 <= limit:
        return LawFit(profile, False)
    if points.reference is None:
        slopes = (points.temperature - min(profile.t0, 0.9 * profile.lowest)) ** -2.0
        profile = _Profile(replace(points, sensitivity=slopes / slopes.mean()), 0.0, profile.curved)
    profile = _scattered(profile)
    if profile.transition:  # The scatter changes the weights, and they move the transition.
        profile = _best_transition(points, _scattered(_best_transition(points, profile.scatter)).scatter)
    return LawFit(profile, True)


def _scattered(profile: _Profile) -> _Profile:
    from scipy.optimize import brentq

    def at(log_scatter: float) -> _Profile:
        return _Profile(profile.points, np.exp(log_scatter), profile.curved, profile.transition)

    least, most = np.log([1e-6 * _LEAST_ERROR, 10 * (abs(profile.points.values).max() + 1)])
    if at(least).chi2 <= _freedom(profile):
        return at(least)
    return at(brentq(lambda value: np.log(at(value).chi2 / _freedom(profile)), least, most, xtol=1e-3))


def _transitions(points: Points) -> Array:
    """Trial transitions: at each temperature and between, leaving enough points on each side."""
    kelvin = np.unique(points.temperature)
    kelvin = kelvin[FEWEST_GLASSY - 1 : kelvin.size - FEWEST_FLUID + 1]
    return np.interp(
        np.linspace(0, 1, min(2 * kelvin.size - 1, _GRID)), np.linspace(0, 1, kelvin.size), kelvin
    )


def _best_transition(points: Points, scatter: float) -> _Profile:
    from scipy.optimize import minimize_scalar

    def chi2(transition: float) -> float:
        return _Profile(points, scatter, True, transition).chi2

    trials = _transitions(points)
    best = int(np.argmin([chi2(trial) for trial in trials]))
    around = trials[max(best - 1, 0)], trials[min(best + 1, trials.size - 1)]
    refined = minimize_scalar(chi2, bounds=around, method="bounded", options={"xatol": 1e-3}).x
    return _Profile(points, scatter, True, float(min(refined, trials[best], key=chi2)))


def _across_transitions(best: _Profile, limit: float) -> Sequence[_Profile]:
    """Fits spread over the transitions at which χ² is within ``limit``."""
    from scipy.optimize import brentq

    def at(transition: float) -> _Profile:
        return _Profile(best.points, best.scatter, True, float(transition))

    trials = np.union1d(_transitions(best.points), [best.transition])
    inside = np.flatnonzero([at(trial).chi2 <= limit for trial in trials])
    low, high = trials[inside[[0, -1]]]
    if low > trials[0]:
        low = brentq(lambda t: at(t).chi2 - limit, trials[inside[0] - 1], low, xtol=1e-4)
    if high < trials[-1]:
        high = brentq(lambda t: at(t).chi2 - limit, high, trials[inside[-1] + 1], xtol=1e-4)
    return [best, *map(at, np.linspace(low, high, 15))]
