"""The linear Kramers–Kronig (lin-KK) fit: it can follow any relaxation spectrum, but nothing that is not causal.

    H(ω) = c + Σₖ aₖ / (1 + iωτₖ) + Σₙ bₙ (iω)ⁿ,    n = ±1, ±2

The τₖ are a fixed, dense row, and the amplitudes may have either sign. They have a Gaussian prior that follows the
local loss, and the marginal likelihood sets how closely the fit follows the data, so the number of terms needs no
tuning. The same likelihood chooses how the noise varies.
"""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from fitkit._types import Array

_TERMS_PER_DECADE = 5
_DECADES_BEYOND = 1.0
#: Data are never taken to be more exact than this, relative to their magnitude.
_NOISE_FLOOR = 3e-4
#: The trial ratios of the prior's scale to the noise.
_RATIOS = np.geomspace(0.03, 3e4, 36)
#: Amplitudes beyond this many times the local loss cancel each other, as no relaxation does.
_LARGEST_AMPLITUDE = 10.0


def stacked(values: Array) -> Array:
    """Real parts above imaginary parts."""
    return np.concatenate([values.real, values.imag])


def unstacked(parts: Array) -> Array:
    """The inverse of :func:`stacked`."""
    real, imag = np.split(parts, 2)
    return real + 1j * imag


@dataclass(frozen=True)
class LinKKProblem:
    """Stacked ``data``, the ``basis`` scaled by its prior, and the ``shapes`` that the noise may have.

    The first shape is the magnitude of the data.
    """

    data: Array
    basis: Array
    shapes: list[Array]
    #: They do not depend on the data, so a copy with other data shares them.
    _decompositions: dict[bytes, tuple[Array, Array]] = field(default_factory=dict, repr=False, compare=False)

    @classmethod
    def of(cls, frequency: Array, values: Array, sigma: Array | None) -> LinKKProblem:
        """The problem for one sweep.

        Args:
            frequency: In Hz, rising.
            values: Complex, of any quantity, scaled to a magnitude near 1.
            sigma: Stated errors of both parts on that scale, if any. They are one more shape that the noise may have.
        """
        x = np.log10(frequency) - np.log10(frequency).mean()
        size = _steadied(abs(values))
        real, imag = (np.maximum(_steadied(abs(part)), 1e-7 * size) for part in (values.real, values.imag))
        both = np.tile(size, 2)
        parts = np.concatenate([real, imag])
        shapes = [both, parts, np.ones(both.size), both * np.clip(both, 0.2, 5), np.hypot(parts, 0.1 * both)]
        for level in np.quantile(size, [0.25, 0.75]):
            shapes += [np.hypot(both, level), np.hypot(parts, level)]
        shapes += [both * np.tile(1 + 10 ** (side * x), 2) ** 0.3 for side in (-1, 1)]
        if sigma is not None:
            shapes.append(stacked(sigma))
        shapes = [np.maximum(shape / np.median(shape / both), 1e-7 * both) for shape in shapes]
        return cls(stacked(values), _debye_basis(x, size, real, imag), shapes)

    def decomposed(self, basis: Array) -> tuple[Array, Array]:
        """The left singular vectors and the singular values of a weighted ``basis``."""
        if (key := basis.tobytes()) not in self._decompositions:
            if len(self._decompositions) >= len(self.shapes):  # The free columns have changed.
                self._decompositions.clear()
            self._decompositions[key] = np.linalg.svd(basis, full_matrices=False)[:2]
        return self._decompositions[key]

    def fit(self, free: Array, trials: Array) -> tuple[LinKKFit, Array]:
        """The best fit with the columns of ``free`` added, and the gain from adding each column of ``trials``.

        A gain is twice a log-likelihood ratio, with the noise chosen anew for each trial.
        """
        scans = [_marginal_likelihood(self, shape, free, trials) for shape in self.shapes]
        best = max((fit for fit, _ in scans), key=lambda fit: fit.likelihood)
        return best, 2 * (np.max([gains for _, gains in scans], axis=0) - best.likelihood)


@dataclass(frozen=True)
class LinKKFit:
    """A fit whose noise is ``scale * shape``, with ``freedom`` degrees of freedom left."""

    problem: LinKKProblem
    shape: Array
    scale: float
    ratio: float
    freedom: float
    likelihood: float

    def solve(self, free: Array, target: Array) -> tuple[Array, Array]:
        """The causal curve B a and the amplitudes c that together fit the stacked ``target`` y, by ridge regression.

            minimise ‖(y − B a − F c) / shape‖² + ‖a / ratio‖²

        B is the problem's basis. The columns of ``free``, F, have no prior.
        """
        basis = self.problem.basis
        terms = self.problem.basis.shape[1]
        weighted = free / self.shape[:, None]
        norms = np.linalg.norm(weighted, axis=0)
        design = np.block(
            [
                [self.ratio * basis / self.shape[:, None], weighted / norms],
                [np.eye(terms), np.zeros((terms, norms.size))],
            ]
        )
        solution = np.linalg.lstsq(design, np.r_[target / self.shape, np.zeros(terms)], rcond=1e-15)[0]
        return self.ratio * basis @ solution[:terms], solution[terms:] / norms


def _steadied(size: Array) -> Array:
    """``size`` as a basis for weights, which must neither favour a point that fell low nor excuse a spike."""
    size = np.maximum(size, 1e-30)
    beyond = [size[b] * np.clip(size[b] / size[c], 0.1, 10) for b, c in ((1, 2), (-2, -3))]
    left = np.r_[beyond[0], size[:-1]]
    right = np.r_[size[1:], beyond[1]]
    size = np.minimum(size, 2 * np.maximum(left, right))
    ends = [
        min(guess, max(1.5 * size[a], size[b])) for guess, a, b in zip(beyond, (0, -1), (1, -2), strict=True)
    ]
    return np.maximum(size, np.r_[ends[0], np.sqrt(size[:-2] * size[2:]), ends[1]])


def _debye_basis(x: Array, size: Array, real: Array, imag: Array) -> Array:
    """The stacked Debye terms and powers of iω, in columns, each scaled by the width of its prior.

    A term's width is the smaller part of the data near its 1/τ, and grows with its distance outside the sweep.

    Args:
        x: log₁₀ of the frequencies, about their mean.
        size, real, imag: The steadied sizes of the data and of their two parts.
    """
    count = int((np.ptp(x) + 2 * _DECADES_BEYOND) * _TERMS_PER_DECADE) + 2
    centres = np.linspace(x[0] - _DECADES_BEYOND, x[-1] + _DECADES_BEYOND, count)
    s_tau = 1j * 10 ** (x[:, None] - centres)
    # The two forms differ by a constant. The one that vanishes where the data are small cancels least.
    terms = (s_tau if size[0] < size[-1] else 1) / (1 + s_tau)
    falloff = 10 ** -abs(x[:, None] - x)
    real, imag = (np.max(part * falloff**2, axis=1) for part in (real, imag))
    beyond = np.maximum(np.maximum(x[0] - centres, centres - x[-1]), 0)
    terms *= np.minimum(np.interp(centres, x, imag), np.interp(centres, x, real) * 10**beyond) * 10**beyond
    low = 1j * 10 ** (x[0] - x)
    high = 1j * 10 ** (x - x[-1])
    powers = [10 * imag[0] * low, 10 * imag[-1] * high, real[0] * low**2, real[-1] * high**2]
    return stacked(np.column_stack([terms, *powers]))


def _marginal_likelihood(
    problem: LinKKProblem, shape: Array, free: Array, trials: Array
) -> tuple[LinKKFit, Array]:
    """For one shape of noise: the best fit over the ratios, and the best likelihood with each trial.

    The noise is σ × shape, and each amplitude has the prior N(0, ρ²σ²). With the amplitudes integrated out,

        −2 ln L = n ln σ² + Σ ln(1 + ρ²sₖ²) + 2 Σ ln shape + ln det FᵀF,    σ² = yᵀ(I + ρ²BBᵀ)⁻¹y / n

    The data y, the basis B and the free columns F are divided by the shape, and F is projected out of y and B, which
    leaves n values. The sₖ are the singular values of B, so one decomposition serves every ratio ρ. A floor is added
    to σ², and a penalty keeps ρσ from exceeding ``_LARGEST_AMPLITUDE`` by much.

    Args:
        shape: How the noise varies over the stacked data.
        free: Columns that are in the fit with no prior.
        trials: Columns to try as one more, each by itself.
    """
    q, r = np.linalg.qr(free / shape[:, None])
    columns = np.column_stack([problem.basis, problem.data, trials]) / shape[:, None]
    lengths = np.einsum("ij,ij->j", columns, columns)
    columns -= q @ (q.T @ columns)
    terms = problem.basis.shape[1]
    points = shape.size - free.shape[1]
    u, singular = problem.decomposed(columns[:, :terms])
    inside = u.T @ columns[:, terms:]
    outside = columns[:, terms:] - u @ inside

    # One row for each ratio; column 0 is the data. A trial is credited only for the likeness of its own
    # residuals to the data's. Trials are made from the fitted curve, and would otherwise explain that curve.
    kept = 1 / (1 + np.outer(_RATIOS, singular) ** 2)
    misfit = kept @ inside[:, 0] ** 2 + outside[:, 0] @ outside[:, 0]
    squares = kept**2 @ inside**2 + np.einsum("ij,ij->j", outside, outside)
    products = kept**2 @ (inside * inside[:, :1]) + outside[:, 0] @ outside
    explained = products**2 / (squares + 1e-24 * lengths[terms:] + 1e-300)
    explained[:, 0] = 0
    floor = _NOISE_FLOOR / np.max(shape / problem.shapes[0])
    variance = np.maximum(misfit[:, None] - explained, 0) / points + floor**2

    log_variance = np.log(variance)
    excess = np.maximum(log_variance / 2 + np.log(_RATIOS / _LARGEST_AMPLITUDE)[:, None], 0)
    volume = np.log(shape).sum() + np.log(abs(np.diag(r)) + 1e-300).sum() - np.log(kept).sum(axis=1) / 2
    likelihood = -points / 2 * log_variance - volume[:, None] - 2 * excess**2
    row = int(likelihood[:, 0].argmax())
    freedom = points - np.sum(1 - kept[row])
    fit = LinKKFit(problem, shape, np.sqrt(variance[row, 0]), _RATIOS[row], freedom, likelihood[row, 0])
    return fit, likelihood[row:, 1:].max(axis=0)
