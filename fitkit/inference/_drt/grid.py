"""The relaxation times that carry the distribution, and the prior that keeps it smooth."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fitkit._types import Array

DECADE = float(np.log(10))
#: Ten modes a decade follow even a Debye peak to 0.2 %. A very wide window gets fewer, to bound the cost.
_FINEST = DECADE / 10
_MOST_MODES = 150
#: The fine grid runs this far past the window. Beyond it, modes at these distances carry the power-law tails.
_MARGIN = 0.7 * DECADE
_TAIL = DECADE * np.array([0.15, 0.35, 0.65, 1.0, 1.5, 2.0, 2.6, 3.2, 3.9, 4.6, 5.3])

#: The variance of the curvature is pooled over this distance in ln τ.
_POOLING = 0.5
#: Where the data say little, the variance leans on this many pseudo-observations for each unit of ln τ. They hold
#: this share of the whole curve's bending, and more where g is high, since peaks bend most at the top.
_PSEUDO_COUNT = 0.3
_PSEUDO_SHARE = 1e-3
#: Variances learned from so few observations let noise through. Simulated peaks come out best with this factor.
_SHRINK = 0.6
#: Limits of the variance. Outside the window the least is larger: a straight run inside does not prove one outside.
_LEAST_INSIDE = 1e-4
_LEAST_OUTSIDE = 0.03
_MOST = 1e3


@dataclass(frozen=True, eq=False)
class Grid:
    """Values of ln τ, for data that probe the time scales in ``window``."""

    log_tau: Array
    window: tuple[float, float]

    @classmethod
    def over(cls, window: tuple[float, float]) -> Grid:
        """Even steps across ``window`` (s) and a margin, then ever longer ones for the tails."""
        low = np.log(window[0]) - _MARGIN
        high = np.log(window[1]) + _MARGIN
        inner = np.linspace(low, high, min(round((high - low) / _FINEST), _MOST_MODES) + 1)
        return cls(np.concatenate([low - _TAIL[::-1], inner, high + _TAIL]), window)

    def __len__(self) -> int:
        return self.log_tau.size

    @cached_property
    def tau(self) -> Array:
        return np.exp(self.log_tau)

    @cached_property
    def widths(self) -> Array:
        """The stretch of ln τ for which each mode stands."""
        return np.gradient(self.log_tau)

    @cached_property
    def curvature(self) -> Array:
        """The matrix that gives the second derivative at every mode but the two outermost."""
        slopes = np.diff(np.eye(len(self)), axis=0) / np.diff(self.log_tau)[:, None]
        return np.diff(slopes, axis=0) / self.widths[1:-1, None]

    def within(self, window: tuple[float, float]) -> Array:
        """True for the modes that stand for some part of ``window``."""
        reach = np.exp(self.widths / 2)
        return (self.tau * reach >= window[0]) & (self.tau / reach <= window[1])

    def blur(self, distance: float) -> Array:
        """The matrix that averages a density with a Gaussian whose standard deviation in ln τ is ``distance``."""
        kernel = np.exp(-0.5 * (np.subtract.outer(self.log_tau, self.log_tau) / distance) ** 2) * self.widths
        return kernel / kernel.sum(axis=1, keepdims=True)


@dataclass(frozen=True, eq=False)
class Smoothness:
    """The curvature of ln g is white noise, with a ``variance`` that changes slowly along the grid.

    The variance is learned by marginal likelihood, with the fixed-point rule of MacKay (1992, Neural Comput. 4,
    415). Letting it vary keeps a sharp top sharp and a straight tail straight, where one value would blunt the
    first and ripple the second.
    """

    grid: Grid
    variance: Array

    @classmethod
    def stiff(cls, grid: Grid) -> Smoothness:
        return cls(grid, np.full(len(grid) - 2, _LEAST_OUTSIDE))

    @cached_property
    def rows(self) -> Array:
        """The matrix R that turns ln g into numbers of unit variance under the prior.

        |R ln g|² = ∫ (d² ln g / d(ln τ)²)² / variance d ln τ
        """
        return self.grid.curvature * np.sqrt(self.grid.widths[1:-1] / self.variance)[:, None]

    def loosened(self, factors: Array) -> Smoothness:
        """With the variance of each curvature multiplied by its factor, up to the limit."""
        return replace(self, variance=np.minimum(self.variance * factors, _MOST))

    def _bending(self, log_density: Array) -> Array:
        """The squares from which ``variance`` is learned."""
        return np.square(self.grid.curvature @ log_density)

    def learned(
        self, log_density: Array, covariance: Array, window: tuple[float, float], reshape: bool
    ) -> Smoothness:
        """The next estimate, by one step of the fixed-point rule.

            variance = _SHRINK (⟨c²⟩ + pseudo-observations) / (⟨γ / width⟩ + _PSEUDO_COUNT),    γ = 1 − diag(R C Rᵀ)

        c is the curvature of ln g, γ the share of it that the data fix, R the ``rows``, and ⟨⟩ a local mean in ln τ.

        Args:
            log_density, covariance: ln g and its covariance C, as fitted under this prior.
            window: The shortest and longest time scales that the data probe, in seconds.
            reshape: If false, every variance is multiplied by the one factor |R ln g|² / Σ γ.
        """
        widths = self.grid.widths[1:-1]
        # How far the data, and not the prior, fix each curvature.
        fixed = np.clip(1 - np.einsum("ij,ij->i", self.rows @ covariance, self.rows), 0, 1)
        bending = self._bending(log_density)
        inside = self.grid.within(window)[1:-1]
        if reshape:
            pool = self.grid.blur(_POOLING)[1:-1, 1:-1]
            height = pool @ np.exp(np.minimum(log_density[1:-1] - log_density[1:-1][inside].max(), 0))
            at_the_top = (bending * height) @ widths / max(float(fixed @ height), 0.1)
            pseudo = _PSEUDO_SHARE * (bending @ widths) + at_the_top * height**2
            variance = _SHRINK * (pool @ bending + pseudo) / (pool @ (fixed / widths) + _PSEUDO_COUNT)
        else:
            variance = self.variance * ((bending / self.variance) @ widths) / max(fixed.sum(), 1e-3)
        least = np.where(inside, _LEAST_INSIDE, _LEAST_OUTSIDE)
        return Smoothness(self.grid, np.clip(variance, least, _MOST))
