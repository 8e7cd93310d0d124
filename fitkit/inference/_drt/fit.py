"""Fitting a material to channels: descend, learn the smoothness and the noise, and descend again."""

from __future__ import annotations

import copy
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import linalg

from fitkit._errors import FitError
from fitkit._progress import checkpoint
from fitkit._types import Array
from fitkit.inference._drt.blanking import outside
from fitkit.inference._drt.channel import Channel, response, response_slopes
from fitkit.inference._drt.grid import Smoothness
from fitkit.inference._drt.modes import Material
from fitkit.inference._problem.observation import SpectrumObservation
from fitkit.inference._solving import noise as noises
from fitkit.inference._solving.noise import Noise
from fitkit.inference._solving.noise_choice import choose

#: The grid cannot follow a sharp peak more closely than this, relatively, so no noise is taken to be smaller.
PRECISION = 2e-4
#: A descent stops once a step gains less than this in χ².
_SETTLED = 0.05
#: Learning stops once a round lowers the noise by less than this fraction.
_STEADY = 0.02
_MOST_ROUNDS = 25
#: A point of a spectrum that is further than this from the fit pulls on it less, the further it is.
_WILD = 3.0
#: A fit with fewer parameters than this share of the points cannot sway the choice of the noise's form.
_FEW_WAYS = 0.04


@dataclass(frozen=True, eq=False)
class DrtFit:
    """The coordinates ``x`` of a material under a prior, beside the channels that they are fitted to."""

    material: Material
    smoothness: Smoothness
    channels: Sequence[Channel]
    x: Array

    @cached_property
    def ideal(self) -> list[Array]:
        """What a faultless instrument would show, for each channel."""
        return [response(c.observation, self.material.transfer(c.observation, self.x)) for c in self.channels]

    @cached_property
    def slopes(self) -> list[Array]:
        """The derivatives of ``ideal`` by the coordinates, each of shape (coordinates, points)."""
        changes = (self.material.slopes(channel.observation, self.x) for channel in self.channels)
        return [self.slopes_along(k, each) for k, each in enumerate(changes)]

    def slopes_along(self, k: int, changes: Array) -> Array:
        """The change of channel ``k``'s ideal response for each of the small ``changes`` of H."""
        observation = self.channels[k].observation
        return response_slopes(observation, self.material.transfer(observation, self.x), changes)

    @cached_property
    def fitted(self) -> list[Array]:
        return [channel.fitted(ideal) for channel, ideal in zip(self.channels, self.ideal, strict=True)]

    @cached_property
    def gains(self) -> list[float]:
        return [channel.gain(ideal) for channel, ideal in zip(self.channels, self.ideal, strict=True)]

    @cached_property
    def residuals(self) -> list[Array]:
        return [channel.residuals(ideal) for channel, ideal in zip(self.channels, self.ideal, strict=True)]

    @cached_property
    def jacobians(self) -> list[Array]:
        return [
            c.jacobian(y, slopes) for c, y, slopes in zip(self.channels, self.ideal, self.slopes, strict=True)
        ]

    @cached_property
    def prior(self) -> Array:
        """The prior's precision matrix."""
        rows = self.smoothness.rows
        matrix = np.diag(self.material.spreads**-2.0)
        matrix[: rows.shape[1], : rows.shape[1]] += rows.T @ rows
        return matrix

    @cached_property
    def cost(self) -> float:
        """χ² + xᵀ P x, where P is the ``prior``: a Tikhonov penalty on the curvature of ln g."""
        bending = self.smoothness.rows @ self.x[: len(self.material.grid)]
        parts = [*self.residuals, bending, self.x / self.material.spreads]
        total = float(sum(part @ part for part in parts))
        return total if np.isfinite(total) else np.inf

    @cached_property
    def precision(self) -> Array:
        """J Jᵀ + P, where J is the weighted Jacobian of shape (coordinates, points)."""
        return self.prior + sum(jacobian @ jacobian.T for jacobian in self.jacobians)

    @cached_property
    def covariance(self) -> Array:
        """Of the coordinates, by Laplace's approximation."""
        return solve(self.precision, np.eye(self.x.size))

    @cached_property
    def errors(self) -> Array:
        return np.sqrt(np.diag(self.covariance))

    @cached_property
    def leverages(self) -> list[float]:
        """The effective number of parameters that each channel pays for.

            trace(Jᵀ C J) + its artefacts' columns + its free gain

        J is that channel's Jacobian, and C the ``covariance``.
        """
        return [
            float(np.sum((self.covariance @ jacobian) * jacobian)) + len(channel.columns) + channel.free_gain
            for channel, jacobian in zip(self.channels, self.jacobians, strict=True)
        ]

    def under(self, channels: Sequence[Channel], smoothness: Smoothness | None = None) -> DrtFit:
        """The same coordinates under other weights, artefacts or prior. The ideal responses carry over."""
        other = replace(self, channels=channels, smoothness=smoothness or self.smoothness)
        other.__dict__.update(
            {name: self.__dict__[name] for name in ("ideal", "slopes") if name in self.__dict__}
        )
        return other

    def error(self, gradient: Array) -> float:
        """The standard error of a function with this ``gradient`` in the coordinates."""
        return float(np.sqrt(max(gradient @ self.covariance @ gradient, 0.0)))


def degrees_of_freedom(fit: DrtFit) -> float:
    """Of the noise, over all the channels."""
    return sum(channel.noise.dof for channel in fit.channels)


def marginal_deviance(fit: DrtFit) -> float:
    """−2 ln(marginal likelihood) by Laplace's approximation, but for a constant. Lower is better.

        Σ ln σ² + χ² + xᵀ P x + ln det(J Jᵀ + P) − ln det P

    σ is the error of each value kept, P the prior's precision and J the weighted Jacobian. ``fit`` must be at its
    minimum.
    """
    errors = sum(2 * np.log(c.noise.scale * c.noise.spread[c.noise.kept]).sum() for c in fit.channels)
    return float(errors + fit.cost + np.linalg.slogdet(fit.precision)[1] - np.linalg.slogdet(fit.prior)[1])


def solve(matrix: Array, right: Array) -> Array:
    """``matrix``⁻¹ ``right`` for a positive definite matrix whose rows differ widely in size."""
    norm = np.sqrt(np.diag(matrix))
    scaled = matrix / np.outer(norm, norm) + 1e-13 * np.eye(norm.size)
    inner = (right.T / norm).T
    try:
        found = linalg.cho_solve(linalg.cho_factor(scaled, check_finite=False), inner, check_finite=False)
    except linalg.LinAlgError:
        found = linalg.pinvh(np.nan_to_num(scaled)) @ inner
    return np.asarray((found.T / norm).T)


def descend(fit: DrtFit, steps: int = 25) -> DrtFit:
    """``fit`` at the minimum of its cost, by at most ``steps`` Gauss–Newton steps, each halved until it gains.

    The smoothness and the noise are held.
    """
    if not np.isfinite(fit.cost):
        labels = ", ".join(channel.observation.data.label for channel in fit.channels)
        raise FitError(
            f"{labels}: no sum of relaxations gives finite values here. Check the columns and units."
        )
    for _ in range(steps):
        move, promised = gauss_newton_step(fit, fit)
        if promised < _SETTLED:
            break
        better = next((trial for k in range(10) if (trial := _tried(fit, move / 2**k)).cost < fit.cost), None)
        if better is None:
            break
        gain = fit.cost - better.cost
        fit = better
        if gain < _SETTLED:
            break
    return fit


def gauss_newton_step(linear: DrtFit, at: DrtFit) -> tuple[Array, float]:
    """The step δ from ``at``, within the bounds, and the fall in the cost that it promises.

        (J Jᵀ + P) δ = J r − P x,    fall = δ · (J r − P x)

    The Jacobian J and the prior's precision P are those of ``linear``. The weighted residuals r and the coordinates x
    are those of ``at``.
    """
    downhill = sum(j @ r for j, r in zip(linear.jacobians, at.residuals, strict=True)) - linear.prior @ at.x
    move = _bounded_step(linear.precision, downhill, at.material.low - at.x, at.material.high - at.x)
    return move, float(move @ downhill)


def _tried(fit: DrtFit, move: Array) -> DrtFit:
    """``fit`` moved. The valleys of the cost are curved, so a move that climbs the side is led back down."""
    trial = replace(fit, x=fit.x + move)
    if fit.cost <= trial.cost < np.inf:
        back = gauss_newton_step(fit, trial)[0]
        along = (back @ fit.precision @ move) / (move @ fit.precision @ move)
        x = np.clip(trial.x + back - max(along, 0) * move, fit.material.low, fit.material.high)
        return replace(fit, x=x)
    return trial


def _bounded_step(precision: Array, downhill: Array, least: Array, most: Array) -> Array:
    """The δ that solves ``precision`` δ = ``downhill``, between ``least`` and ``most``.

    An active set: a coordinate that would cross a bound is held on it, and the rest are solved for again.
    """
    move = np.zeros(downhill.size)
    held = np.zeros(downhill.size, bool)
    held |= ((least >= 0) & (downhill < 0)) | ((most <= 0) & (downhill > 0))
    for _ in range(3):
        free = ~held
        pull = downhill[free] - precision[np.ix_(free, held)] @ move[held]
        move[free] = solve(precision[np.ix_(free, free)], pull)
        crossed = (move < least) | (move > most)
        move = np.clip(move, least, most)
        held = held | crossed
        if not crossed.any():
            break
    return move


def learn(fit: DrtFit, least_rounds: int = 7) -> DrtFit:
    """Empirical Bayes: alternate between the coordinates, the smoothness and the noise.

    A round is :func:`descend`, :meth:`Smoothness.learned` and :func:`reweighed`. After ``least_rounds`` of them it
    stops once the noise no longer falls. Until the last five of those only the level of the smoothness is learned.

    The noise counts as white throughout, or the residuals of a curve that is still too stiff would pass for
    correlated noise and excuse it. Correlation that remains at the end widens the errors.
    """
    fit = as_white(fit)
    window = span(fit.channels)
    count = len(fit.material.grid)
    for turn in range(_MOST_ROUNDS):
        checkpoint()
        fit = descend(fit, steps=8)
        settling = turn >= least_rounds - 5
        choosing = turn % 3 == 1
        covariance = fit.covariance[:count, :count]
        smoothness = fit.smoothness.learned(fit.x[:count], covariance, window, reshape=settling)
        channels = reweighed(fit, choosing=choosing, resisting=settling).channels
        fall = _log_noise(fit.channels) - _log_noise(channels)
        fit = fit.under(channels, smoothness)
        if turn + 1 >= least_rounds and fall < _STEADY:
            break
    return reweighed(descend(fit), resisting=True, white=False)


def _log_noise(channels: Sequence[Channel]) -> float:
    return float(np.mean([np.log(c.noise.scale * c.noise.spread).mean() for c in channels]))


def as_white(fit: DrtFit) -> DrtFit:
    """``fit`` with no allowance for correlated residuals."""
    return fit.under([replace(c, noise=replace(c.noise, inflation=1.0)) for c in fit.channels])


def span(channels: Sequence[Channel]) -> tuple[float, float]:
    """The shortest and longest time scales that the channels probe."""
    shortest = min(channel.window[0] for channel in channels)
    longest = max(channel.window[1] for channel in channels)
    return shortest, longest


def reweighed(fit: DrtFit, choosing: bool = False, resisting: bool = False, white: bool = True) -> DrtFit:
    """``fit`` with each channel's noise measured from its residuals, allowing for the channel's leverage.

    Args:
        choosing: Choose the form of the noise again.
        resisting: Widen the errors of a spectrum's wildest values, by :func:`_discount`.
        white: Make no allowance for correlated residuals.
    """
    channels = []
    for k, (channel, y) in enumerate(zip(fit.channels, fit.fitted, strict=True)):
        observation = channel.observation
        old = channel.noise
        form = old.form
        # Noise grows with the sample's signal. What a baseline or a drift adds to it is part of the floor.
        added = channel.added_signals(fit.ideal[k])
        bare = copy.copy(observation)
        bare.y = observation.y - added
        if choosing:
            form = choose(bare, channel.kind, y - added, _followed(fit, k), replace(old, misfit=False))
        spread = form.spread(bare, y - added)
        kept = outside(observation, channel.blanking_time) & channel.usable
        if resisting and isinstance(observation, SpectrumObservation):
            spread = spread * _discount((observation.y - y) / spread)
        if channel.robust:
            kept[kept] = noises.inliers(((observation.y - y) / spread)[kept])
        noise = noises.measure(observation, form, spread, kept, y, fit.leverages[k])
        channels.append(
            replace(
                channel, noise=_credible(noise, observation.magnitude(fit.gains[k] * fit.ideal[k]), white)
            )
        )
    return fit.under(channels)


def _discount(residuals: Array) -> Array:
    """Factors on the errors that bring the wildest ``residuals`` r in to ``_WILD`` robust standard deviations.

    max(1, |r| / (_WILD × 1.4826 median |r|))
    """
    return np.maximum(1.0, abs(residuals) / max(_WILD * 1.4826 * float(np.median(abs(residuals))), 1e-300))


def _followed(fit: DrtFit, k: int) -> Array:
    """The ways in which the fit is free to follow channel ``k``, shape (ways, points).

    They are its level, its artefacts, and the eigenvectors of its hat matrix Jᵀ C J whose eigenvalues exceed ½.
    """
    channel = fit.channels[k]
    if fit.leverages[k] < _FEW_WAYS * channel.observation.y.size:
        return np.vstack([fit.ideal[k], channel.columns])
    slopes = fit.gains[k] * fit.slopes[k]
    weighed = slopes * channel.weights
    values, vectors = np.linalg.eigh(fit.covariance)
    root = (vectors * np.sqrt(np.maximum(values, 0))).T
    shares, ways = np.linalg.eigh(root @ weighed @ weighed.T @ root.T)
    return np.vstack([fit.ideal[k], channel.columns, ways[:, shares > 0.5].T @ root @ slopes])


def _credible(noise: Noise, magnitude: Array, white: bool) -> Noise:
    """``noise``, no smaller than ``PRECISION`` of the signal's ``magnitude``, and uncorrelated if ``white``."""
    least = PRECISION * float(np.median(magnitude / noise.spread))
    inflation = 1.0 if white or noise.scale < least else noise.inflation
    return replace(
        noise, scale=max(noise.scale, least), inflation=inflation, form=replace(noise.form, doubt=1.0)
    )
