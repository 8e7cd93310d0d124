"""P-splines: penalised cubic B-splines, with their errors, through the logarithm of each part of a sweep."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from fitkit._types import Array

FEWEST_POINTS = 3
#: A part that is positive at fewer of its points than this is mostly noise.
_LEAST_POSITIVE = 0.6
#: Enough to follow a Debye peak, the sharpest feature that a relaxation has.
_KNOTS_PER_DECADE = 6
_MOST_KNOTS = 48
_PENALTIES = np.geomspace(1e-6, 1e6, 19)
#: The least relative noise that a sweep is taken to have.
_NOISE_FLOOR = 1e-4
#: A point is an outlier beyond this many standard errors, if it is also this far off in relative terms.
_OUTLIER, _OUTLIER_SIZE = 5.0, 0.02


@dataclass(frozen=True)
class PSpline:
    """A cubic spline for ln(part) against x = log₁₀ f or −log₁₀ t, with even knots from ``low`` to ``high``.

    The covariance of the ``coefficients`` is ``spread @ spread.T``. Past its ends the curve runs straight.
    """

    low: float
    high: float
    coefficients: Array
    spread: Array

    def design(self, x: Array) -> Array:
        """The matrix that takes the coefficients to the values at ``x``."""
        return b_splines(x, self.low, self.high, self.coefficients.size - 3)

    def beyond(self, x: Array) -> Array:
        """How many decades ``x`` lies outside the measured range."""
        return abs(x - np.clip(x, self.low, self.high))


def b_splines(x: Array, low: float, high: float, pieces: int) -> Array:
    """The cubic B-splines at ``x``, on even ``pieces`` from ``low`` to ``high``: shape (x, pieces + 3).

    Past the ends each goes on along its tangent.
    """
    position = (x - low) / (high - low) * pieces
    inside = np.clip(position, 0, pieces)
    piece = np.minimum(inside.astype(int), pieces - 1)
    u = inside - piece
    outside = position - inside
    values = [(1 - u) ** 3, 3 * u**3 - 6 * u**2 + 4, -3 * u**3 + 3 * u**2 + 3 * u + 1, u**3]
    slopes = [-3 * (1 - u) ** 2, 9 * u**2 - 12 * u, -9 * u**2 + 6 * u + 3, 3 * u**2]
    design = np.zeros((x.size, pieces + 3))
    for offset, (value, slope) in enumerate(zip(values, slopes, strict=True)):
        design[np.arange(x.size), piece + offset] = (value + slope * outside) / 6
    return design


def fit_p_spline(frequency: Array, part: Array, magnitude: Array, counts: Array) -> PSpline | None:
    """The P-spline through the logarithms of the positive values of ``part``, or None if they are too few.

    The smoothing, and whether the noise is constant or follows the part or the magnitude, are chosen by restricted
    maximum likelihood. Outliers are set aside one at a time, by their studentised deleted residuals.

    Args:
        frequency: In Hz, rising; for a record, 1/t.
        part: The storage part, the loss or the step response.
        magnitude: That of all the parts together.
        counts: The number of samples of which each value is the mean.
    """
    keep = part > 0
    if np.unique(frequency[keep]).size < FEWEST_POINTS or keep.mean() < _LEAST_POSITIVE:
        return None
    x = np.log10(frequency[keep])
    y = np.log(part[keep])
    log_size = np.log(magnitude[keep])
    averaged = -np.log(counts[keep]) / 2
    spare = min(x.size // 5, np.unique(x).size - 6, 10)
    while True:
        _, first, _ = _reml_fit(x, y, averaged)
        level = first.design(x) @ first.coefficients
        fits = (_reml_fit(x, y, averaged + log_noise) for log_noise in (0, log_size - y.clip(level), -level))
        _, best, scores = max(fits, key=lambda fit: fit[0])
        worst = int(scores.argmax())
        if spare <= 0 or scores[worst] < _OUTLIER:
            return best
        x, y, log_size, averaged = (np.delete(v, worst) for v in (x, y, log_size, averaged))
        spare -= 1


def _reml_fit(x: Array, y: Array, log_noise: Array) -> tuple[float, PSpline, Array]:
    """The restricted log-likelihood, the P-spline and each point's outlier score.

        S = the least of ‖W (y − B c)‖² + λ ‖D c‖²

    B holds the B-splines at ``x``, W is proportional to exp(−``log_noise``), and D takes the differences of order d
    of the m coefficients c. d is 3, or 2 for few points. For n points, λ minimises

        −2 ln L = (n − d) ln(S / (n − d)) + ln det(BᵀW²B + λ DᵀD) − (m − d) ln λ − 2 ln det W
    """
    low = float(x[0])
    high = float(x[-1])
    pieces = int(np.clip((high - low) * _KNOTS_PER_DECADE, 3, _MOST_KNOTS))
    order = 3 if np.unique(x).size > 5 else 2
    weights = np.exp(-np.clip(log_noise - np.median(log_noise), -5, 5))
    design = b_splines(x, low, high, pieces) * weights[:, None]
    target = (y - y.mean()) * weights
    differences = np.diff(np.eye(pieces + 3), order, axis=0)

    # One change of basis makes the data and the penalty diagonal together.
    normal = design.T @ design
    root = np.linalg.inv(np.linalg.cholesky(normal + differences.T @ differences)).T
    seen, rotation = np.linalg.eigh(root.T @ normal @ root)
    seen = seen.clip(0, 1)
    basis = root @ rotation
    modes = design @ basis
    precision = seen + _PENALTIES[:, None] * (1 - seen)
    amplitudes = target @ modes / precision
    residuals = target - amplitudes @ modes.T
    squares = np.sum(residuals**2, axis=1) + _PENALTIES * (amplitudes**2 @ (1 - seen))
    variance = squares / (x.size - order) + (_NOISE_FLOOR * weights.min()) ** 2
    volume = (
        np.log(precision).sum(axis=1)
        - differences.shape[0] * np.log(_PENALTIES)
        - 2 * np.log(np.diag(root)).sum()
    )
    likelihood = np.log(weights).sum() - ((x.size - order) * np.log(variance) + volume) / 2
    best = int(likelihood.argmax())

    slack = np.maximum(1 - modes**2 @ (1 / precision[best]), 1e-6)
    freedom = max(slack.sum(), 3)  # a noise level found from few points gives Student's wider spread
    spread = basis * np.sqrt(variance[best] * freedom / (freedom - 2) / precision[best])
    deleted = residuals[best] ** 2 / slack
    others = np.maximum(squares[best] - deleted, 0) / max(x.size - order - 1, 1) + _NOISE_FLOOR**2
    scores = np.sqrt(deleted / others) * (abs(residuals[best]) / slack / weights > _OUTLIER_SIZE)
    return likelihood[best], PSpline(low, high, basis @ amplitudes[best] + y.mean(), spread), scores
