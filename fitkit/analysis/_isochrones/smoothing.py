"""An adaptive P-spline: a smooth curve through readings whose noise and sharpness both change along the way."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_triangular, solveh_banded
from scipy.ndimage import maximum_filter, median_filter

from fitkit._types import Array
from fitkit.analysis._master.p_splines import b_splines

FEWEST_READINGS = 7
_MOST_PIECES = 120
#: How far the logarithm of the noise's variance, and that of the roughness, may wander from end to end.
_NOISE_DRIFT, _ROUGHNESS_DRIFT = 2.5, 4.0
#: The roughness that fits best flattens a peak's skew, and so moves its top. The curve is given this much more,
#: and so is a prediction that tests a reading.
_UNDERSMOOTHING = 4.0
#: A reading is stray beyond this many standard errors of its prediction from the others.
_STRAY = 4.0
#: Correlation is not taken to leave fewer independent readings than this, or a misfit could pass for noise.
_FEWEST_INDEPENDENT = 40
#: The least noise in a logarithm.
_NOISE_FLOOR = 1e-4
#: The most that the penalty may outweigh the data, for the sake of the rounding errors.
_STIFFEST = 1e9
#: The first roughness, as a share of the noise. A stiff start lets strays stand out before the curve can follow them.
_START = 0.01
_ROUNDS = 25
_DRAWS = 1000


@dataclass(frozen=True)
class Smooth:
    """A curve at the even steps ``kelvin``: its ``mean``, and ``draws`` from its posterior, one in each row.

    ``stray`` marks the readings that it does not rest on.
    """

    kelvin: Array
    mean: Array
    draws: Array
    stray: Array


def is_smoothable(kelvin: Array, part: Array) -> bool:
    """Whether ``part`` is positive at enough temperatures. If it is not at most of them, it is only noise."""
    return bool(np.unique(kelvin[part > 0]).size >= FEWEST_READINGS and np.mean(part > 0) > 0.5)


def smooth_logarithm(kelvin: Array, part: Array, grid: Array) -> Smooth:
    """ln ``part`` against rising ``kelvin``, on ``grid``.

        yᵢ = (B c)ᵢ + noise of variance σᵢ²,    (Δ³c)ⱼ ~ N(0, τⱼ²)

    B holds cubic B-splines. The noise σ² and the roughness τ² both vary with temperature, since a glass is
    measured less well than its transition, and a melting point is sharper than either. They are found by
    restricted maximum likelihood, in Schall's iteration: each is a local mean of squares over their degrees of
    freedom. In each round, readings that the others do not predict are set aside; they may come back.
    """
    positive = part > 0
    x = kelvin[positive]
    y = np.log(part[positive])
    pieces = min(2 * np.unique(x).size, _MOST_PIECES)
    design = b_splines(x, x[0], x[-1], pieces)
    differences = np.diff(np.eye(pieces + 3), 3, axis=0)
    level = np.median(y)
    y = y - level

    # The median size of a third difference of noise is 3 standard deviations.
    noise = (median_filter(np.pad(abs(np.diff(y, 3)), (1, 2), "edge"), 21) / 3) ** 2 + _NOISE_FLOOR**2
    kept = (y - median_filter(y, 5, mode="mirror")) ** 2 < _STRAY**2 * noise
    kept |= np.unique(x[kept]).size < FEWEST_READINGS
    roughness = np.full(pieces, _START * np.median(noise))
    redundancy = 1.0
    for _ in range(_ROUNDS):
        weights = kept / (noise * redundancy)
        coefficients, root, roughness = _posterior(design, y, weights, differences, roughness)
        residuals = y - design @ coefficients
        variance = np.sum((design @ root) ** 2, axis=1)
        slack = np.maximum(1 - weights * variance, 1e-6)
        used = 1 - np.sum((differences @ root) ** 2, axis=1) / roughness
        roughness = _local_variance((differences @ coefficients) ** 2, used, roughness, _ROUGHNESS_DRIFT)
        noise = _local_variance(kept * residuals**2, kept * slack, noise, _NOISE_DRIFT)
        noise = np.maximum(noise, _NOISE_FLOOR**2)
        redundancy = _redundancy((residuals / np.sqrt(noise))[kept])
        scores = abs(residuals) / slack / np.sqrt(noise + _UNDERSMOOTHING * variance / slack)
        predicted = ~_strays(scores, kept)
        if np.unique(x[predicted]).size >= FEWEST_READINGS:
            kept = predicted

    weights = kept / (noise * redundancy)
    coefficients, root, _ = _posterior(design, y, weights, differences, _UNDERSMOOTHING * roughness)
    # A noise level that is found from few readings gives Student's wider spread.
    freedom = max(float(np.sum(kept * slack)) / redundancy, 2.0)
    generator = np.random.default_rng(0)
    scales = np.sqrt(freedom / generator.chisquare(freedom, (_DRAWS, 1)))
    deviations = scales * generator.standard_normal((_DRAWS, pieces + 3)) @ root.T
    on_grid = b_splines(grid, x[0], x[-1], pieces).T
    stray = np.ones(part.size, bool)
    stray[positive] = ~kept
    return Smooth(grid, level + coefficients @ on_grid, level + (coefficients + deviations) @ on_grid, stray)


def _strays(scores: Array, kept: Array) -> Array:
    """The readings to set aside next, by their studentised deleted residuals.

    A stray that is still ``kept`` discredits its neighbours too, so only the worst of a group goes at a time.
    """
    worst = scores >= maximum_filter(scores * kept, 5)
    return np.asarray((scores > _STRAY) & (worst | ~kept))


def _posterior(
    design: Array, y: Array, weights: Array, differences: Array, roughness: Array
) -> tuple[Array, Array, Array]:
    """The mean of the coefficients, a root R of their covariance R Rᵀ, and the roughness that was used."""
    normal = design.T @ (weights[:, None] * design)
    roughness = np.maximum(roughness, 1 / (_STIFFEST * np.diag(normal).mean()))
    precision = normal + differences.T @ (differences / roughness[:, None])
    root = solve_triangular(np.linalg.cholesky(precision), np.eye(len(normal)), lower=True).T
    return root @ (root.T @ (design.T @ (weights * y))), root, roughness


def _local_variance(squares: Array, freedoms: Array, start: Array, drift: float) -> Array:
    """The variances eˢ of a row of ``squares`` q with ``freedoms`` ν, if s is a random walk.

        Σ (ν s + q e⁻ˢ) + n Σ (Δs)² / drift²

    is lowered by two of Newton's steps from ``start``. Its minimum is a local Σq / Σν.
    """
    stiffness = 2 * squares.size / drift**2
    neighbours = np.r_[1, np.full(squares.size - 2, 2), 1]
    s = np.log(start)
    for _ in range(2):
        scaled = squares * np.exp(-s)
        gradient = freedoms - scaled - stiffness * np.diff(np.diff(s), prepend=0, append=0)
        curvature = np.maximum(scaled, freedoms) + stiffness * neighbours + 1e-6
        s = s - solveh_banded([np.full(s.size, -stiffness), curvature], gradient).clip(-3, 3)
    return np.asarray(np.exp(s))


def _redundancy(residuals: Array) -> float:
    """How many readings count as one: (1 + ρ) / (1 − ρ), if neighbours' residuals have the correlation ρ > 0."""
    correlation = np.clip(residuals[1:] @ residuals[:-1] / (residuals @ residuals + 1e-300), 0, 0.95)
    most = max(residuals.size / _FEWEST_INDEPENDENT, 1)
    return float(min((1 + correlation) / (1 - correlation), most))
