"""Proposals for overlapping terms, made in coordinates that straighten the posterior's curved ridges.

Once the shapes are given, the amplitudes are a linear fit with a narrow, nearly normal posterior. It is that
fit's dependence on the shapes which bends the ridges. So each amplitude is replaced by its whitened departure
from the fit. The change of coordinates is exact whether or not the fit is, and only the speed depends on it.
"""

from __future__ import annotations

from functools import partial

import numpy as np

from fitkit._types import Array
from fitkit.inference._solving.solution import Solution
from fitkit.inference._uncertainty.proposal import Component, MixtureProposal, Proposal, mixture_of
from fitkit.models._parameter import Role

#: The relative change of an amplitude by which its effect is measured.
_NUDGE = 1e-3
#: Added to the precision of each relative amplitude, and as a share of it, so that terms may vanish or coincide.
_LEAST_PRECISION, _RIDGE = 1e-6, 1e-10
#: The least and the greatest share of the difference between two earlier points by which a walker steps.
_STEPS = (0.03, 0.7)
#: Each component has a twin with this share of its weight and this many times its covariance. Without them a
#: walker that reaches a tail which the warm-up missed would stay there.
_WIDE_SHARE, _WIDER = 0.25, 4.0


class Straightening:
    """The change from coordinates ``x`` (walkers, P) to straightened ones ``z``, and back."""

    def __init__(self, solution: Solution) -> None:
        self._objective = solution.objective
        every = enumerate(solution.layout.coordinates)
        self.amplitudes = np.array([j for j, c in every if c.parameter.role is Role.AMPLITUDE], int)
        self._best = solution.x[self.amplitudes]
        self._nudges = np.zeros((1 + self.amplitudes.size, solution.x.size))
        self._nudges[1:, self.amplitudes] = np.log1p(_NUDGE) * np.eye(self.amplitudes.size)

    def _linear_fit(self, points: Array) -> tuple[Array, Array]:
        """(U, g) such that χ² is |U a + g|² and a constant, where a is the amplitudes' relative change."""
        origin = points.copy()
        origin[:, self.amplitudes] = self._best
        residuals = self._objective.residuals(origin[:, None] + self._nudges)
        residuals[~(abs(residuals) < 1e100).all(axis=(1, 2))] = 0.0
        slopes = (residuals[:, 1:] - residuals[:, :1]) / _NUDGE
        one = np.eye(self.amplitudes.size)
        lower = np.linalg.cholesky(slopes @ slopes.mT * (1 + _RIDGE * one) + _LEAST_PRECISION * one)
        return lower.mT, np.linalg.solve(lower, slopes @ residuals[:, 0, :, None])[..., 0]

    def forward(self, x: Array) -> tuple[Array, Array]:
        """``z``, and ln |dx/dz|."""
        upper, shift = self._linear_fit(x)
        logs = x[:, self.amplitudes] - self._best
        z = x.copy()
        z[:, self.amplitudes] = (upper @ np.expm1(logs)[..., None])[..., 0] + shift
        return z, _log_volume(upper, logs)

    def back(self, z: Array) -> tuple[Array, Array]:
        """``x``, and ln |dx/dz|. Both have NaN where an amplitude would be negative."""
        upper, shift = self._linear_fit(z)
        logs = np.log1p(np.linalg.solve(upper, (z[:, self.amplitudes] - shift)[..., None])[..., 0])
        x = z.copy()
        x[:, self.amplitudes] = self._best + logs
        return x, _log_volume(upper, logs)


def _log_volume(upper: Array, logs: Array) -> Array:
    return -np.log(np.diagonal(upper, axis1=1, axis2=2)).sum(axis=1) - logs.sum(axis=1)


class Straightened:
    """One ensemble's proposals, made in straightened coordinates. It remembers those of its walkers."""

    def __init__(self, change: Straightening) -> None:
        self._change = change
        self._known: list[tuple[Array, Array, Array]] = []

    def _forward(self, x: Array) -> tuple[Array, Array]:
        z = np.empty(x.shape)
        volume = np.full(len(x), np.nan)
        for known, its_z, its_volume in self._known:
            same = (known == x).all(axis=1)
            z[same] = its_z[same]
            volume[same] = its_volume[same]
        if (new := np.isnan(volume)).any():
            z[new], volume[new] = self._change.forward(x[new])
        return z, volume

    def __call__(self, proposal: Proposal, x: Array, random: np.random.RandomState) -> tuple[Array, Array]:
        z, volume = self._forward(x)
        moved, log_ratio = proposal(z, random)
        proposed, new_volume = self._change.back(moved)
        self._known = [(x.copy(), z, volume), (proposed, moved, new_volume)]
        valid = np.isfinite(new_volume)
        return np.where(valid[:, None], proposed, x), np.where(
            valid, log_ratio + new_volume - volume, -np.inf
        )


def learnt_from(z: Array, rng: np.random.Generator) -> tuple[Proposal, Proposal]:
    """Independent draws from a mixture fitted to the points ``z``, and steps along the differences between them."""
    fitted = mixture_of(z, rng)
    wide = [Component(_WIDE_SHARE * each.weight, each.mean, _WIDER * each.covariance) for each in fitted]
    return MixtureProposal(fitted + wide), partial(_along_differences, z)


def _along_differences(past: Array, z: Array, random: np.random.RandomState) -> tuple[Array, Array]:
    """Differential evolution from the past (ter Braak and Vrugt 2008, Stat. Comput. 18, 435)."""
    first, second = past[random.randint(len(past), size=(2, len(z)))]
    low, high = np.log(_STEPS)
    return z + np.exp(random.uniform(low, high, (len(z), 1))) * (first - second), np.zeros(len(z))
