"""The best fit of one model to a run: Levenberg–Marquardt steps, with the noise and the smoothness learnt between."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import cho_factor, cho_solve, solve_triangular

from fitkit._progress import checkpoint
from fitkit._types import Array
from fitkit.analysis._series.smooth.problem import RunProblem
from fitkit.analysis._series.smooth.trends import Trends, trend_basis, usual_variances
from fitkit.analysis._temperature.law_fit import drift_inflation
from fitkit.models._model import Model

#: The longest step in a logarithm, and in an exponent.
_STRIDE_LOG, _STRIDE_EXPONENT = 3.0, 0.3
#: A curvature that holds a coordinate on its bound.
_HELD = 1e14


class Curvature:
    """The normal equations of the coordinates x and the trends' coefficients c, solved through the Schur complement.

        | H + W      −W B      |
        | −Bᵀ W   Bᵀ W B + Λ   |

    H has a block for each sweep, W is the precision of the deviations, B the basis and Λ the penalty. Eliminating
    each sweep's block leaves a matrix whose size does not depend on the number of sweeps.
    """

    def __init__(self, blocks: Array, trends: Trends) -> None:
        self.trends = trends
        count, size = trends.penalty.shape
        matrices = blocks + np.diag(trends.tightness)
        scales = np.einsum("ijj->ij", matrices) ** -0.5
        outer = scales[:, :, None] * scales[:, None]
        self.own = np.linalg.inv(matrices * outer + 1e-13 * np.eye(size)) * outer
        #: How each sweep's coordinates follow the trends: (H + W)⁻¹ W.
        self.following = self.own * trends.tightness
        self.information = self.following.transpose(0, 2, 1) @ blocks
        pairs = np.einsum("ik,il->kli", trends.basis, trends.basis)
        schur = np.tensordot(pairs, self.information, 1).transpose(0, 2, 1, 3).reshape(count * size, -1)
        schur = (schur + schur.T) / 2 + np.diag(trends.penalty.ravel())
        self._factor = cho_factor(schur + 1e-12 * np.diag(np.diag(schur)), check_finite=False)

    def solve(self, force: Array) -> Array:
        """The change of x under a ``force`` on x alone. Both have the shape (sweeps, P)."""
        basis = self.trends.basis
        pull = basis.T @ np.einsum("ijk,ij->ik", self.following, force)
        coefficients = cho_solve(self._factor, pull.ravel(), check_finite=False).reshape(pull.shape)
        return np.einsum("ijk,ik->ij", self.own, force) + np.einsum(
            "ijk,ik->ij", self.following, basis @ coefficients
        )

    @cached_property
    def shared(self) -> Array:
        """The covariance of the coefficients, of shape (K P, K P)."""
        return cho_solve(self._factor, np.eye(self.trends.penalty.size), check_finite=False)

    @cached_property
    def of_trends(self) -> Array:
        """The covariance of the trends at each sweep, of shape (sweeps, P, P)."""
        basis = self.trends.basis
        shared = self.shared.reshape(*self.trends.penalty.shape, *self.trends.penalty.shape)
        return np.tensordot(basis[:, :, None] * basis[:, None], shared, ((1, 2), (0, 2)))

    @cached_property
    def covariances(self) -> Array:
        """That of each sweep's coordinates, of shape (sweeps, P, P)."""
        return self.own + self.following @ self.of_trends @ self.following.transpose(0, 2, 1)

    def loadings(self, gradients: Array) -> Array:
        """L, such that L Lᵀ is the covariance between sweeps of a function of x with these ``gradients``."""
        through = self.trends.basis[:, :, None] * np.einsum("ij,ijk->ik", gradients, self.following)[:, None]
        return solve_triangular(self._factor[0], through.reshape(len(gradients), -1).T, "T").T

    def learnt_variances(self, x: Array, is_rate: Array) -> Array:
        """The variances that make ``x`` likeliest, by one Fellner–Schall update of the marginal likelihood.

            variance = (Σ effect² + usual variance) / (effective number of effects + 1)

        The usual variance counts as one more effect, so that none falls to zero for want of evidence.
        """
        trends = self.trends
        coefficients, deviations = trends.parts(x)
        effective = 1 - trends.penalty * np.diag(self.shared).reshape(trends.penalty.shape)
        left = self.information - self.information @ self.of_trends @ self.information.transpose(0, 2, 1)
        squares = [np.sum(deviations**2, axis=0), coefficients[1] ** 2, np.sum(coefficients[2:] ** 2, axis=0)]
        counts = [np.einsum("ijj->j", left) / trends.tightness, effective[1], effective[2:].sum(axis=0)]
        usual = usual_variances(is_rate)
        learnt = (np.transpose(squares) + usual) / (np.transpose(counts).clip(0) + 1)
        learnt[is_rate, 0] = usual[is_rate, 0]
        return learnt


@dataclass(frozen=True, eq=False)
class RunFit:
    """Coordinates ``x`` under the prior ``trends``. Each sweep has paid for ``leverages`` parameters."""

    problem: RunProblem
    x: Array
    trends: Trends
    leverages: Array

    @classmethod
    def at(cls, problem: RunProblem, x: Array, variances: Array, leverages: Array | None = None) -> RunFit:
        """The state at ``x``, which need not be a minimum."""
        trends = Trends(trend_basis(problem.sweeps.temperature), variances)
        return cls(problem, x, trends, np.zeros(len(x)) if leverages is None else leverages)

    @property
    def model(self) -> Model:
        return self.problem.model

    @cached_property
    def residuals(self) -> Array:
        return self.problem.residuals(self.x)

    @cached_property
    def squares(self) -> Array:
        return self.problem.sweeps.squares(self.residuals)

    @cached_property
    def inflation(self) -> Array:
        return self.problem.sweeps.inflation(self.residuals)

    @cached_property
    def independent(self) -> Array:
        """The number of independent residuals in each sweep."""
        return np.maximum(self.problem.sweeps.counts - self.leverages, 1) / self.inflation

    @cached_property
    def coherence(self) -> float:
        """A further factor on variances, since a misfit repeats from sweep to sweep and so does not average out.

        It is the larger of two measures. For a misfit that moves with a peak, it is 1 + Σ (1 − 1 / inflation): sweeps
        whose residuals are all systematic count as one. For an error of calibration, which stays at its frequency, it
        is the power of the residuals summed over the sweeps. That shows even where the noise hides it in each.
        """
        sweeps = self.problem.sweeps
        found = [1 + np.sum(1 - 1 / self.inflation)]
        standard = self.residuals * np.sqrt(sweeps.counts / self.squares)[:, None]
        for _, rows in self.problem.groups:
            summed = standard[rows].sum(axis=0)[: sweeps.observations[rows[0]].y.size]
            found.append(np.mean(summed**2) * drift_inflation(summed) / self.inflation[rows].sum())
        return float(max(found))

    @cached_property
    def normal(self) -> tuple[Array, Array]:
        """Each sweep's JᵀJ and Jᵀr, in units of its own noise, as its residuals show it."""
        jacobians = self.problem.jacobians(self.x)
        scaled = jacobians * (self.independent / self.squares)[:, None, None]
        return scaled @ jacobians.transpose(0, 2, 1), np.einsum("ijk,ik->ij", scaled, self.residuals)

    @cached_property
    def curvature(self) -> Curvature:
        return Curvature(self.normal[0], self.trends)

    def cost(self, other: RunFit) -> float:
        """−2 ln(posterior) of ``other`` under this one's prior, with each sweep's unknown noise integrated out.

        Σ m ln χ² − 2 ln(prior)
        """
        return float(self.independent @ np.log(other.squares)) + self.trends.cost(other.x)


def descend(start: RunFit, tolerance: float, steps: int) -> RunFit:
    """The minimum nearest to ``start``. It is reached once two steps gain less than ``tolerance`` in χ² a sweep."""
    fit = start
    damping = 1e-3
    gains = [np.inf]
    for _ in range(steps):
        checkpoint()
        while damping < 1e6:
            moved = RunFit(fit.problem, _step(fit, damping), fit.trends, fit.leverages)
            if (gain := fit.cost(fit) - fit.cost(moved)) > 0:
                break
            damping *= 10
        else:
            break
        damping = max(damping / 4, 1e-9)
        variances = fit.curvature.learnt_variances(moved.x, fit.problem.is_rate)
        leverages = np.einsum("ijk,ikj->i", fit.normal[0], fit.curvature.covariances)
        fit = RunFit(fit.problem, moved.x, Trends(fit.trends.basis, variances), leverages)
        vars(fit)["residuals"] = moved.residuals  # They are the same, and costly.
        gains.append(gain)
        if sum(gains[-2:]) < tolerance * len(fit.x):
            break
    return fit


def _step(fit: RunFit, damping: float) -> Array:
    """The coordinates after one damped Gauss–Newton step. One that would cross its bound is held on it."""
    layout = fit.problem.layout
    blocks, gradient = fit.normal
    stride = np.array(
        [_STRIDE_LOG if c.log else _STRIDE_EXPONENT if c.exponent else np.inf for c in layout.coordinates]
    )
    force = -gradient - fit.trends.tightness * fit.trends.parts(fit.x)[1]
    extra = damping * (np.einsum("ijj->ij", blocks) + 100 / stride**2)
    low = np.maximum(layout.low - fit.x, -stride)
    high = np.minimum(layout.high - fit.x, stride)
    held = np.where(force > 0, high, -low) <= 0
    target = np.zeros(fit.x.shape)
    for _ in range(2):
        diagonal = (extra + _HELD * held)[:, None] * np.eye(stride.size)
        move = Curvature(blocks + diagonal, fit.trends).solve(force + _HELD * held * target)
        crossing = ~held & ((move < low) | (move > high))
        if not crossing.any():
            break
        target = np.where(crossing, move.clip(low, high), target)
        held |= crossing
    return fit.x + move.clip(low, high)
