"""The Mittag-Leffler function on the negative real axis."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import rgamma

from fitkit._arguments import ORDER, array, number, returned
from fitkit._blas import one_blas_thread
from fitkit._types import Array
from fitkit.theory._piecewise import tabulated
from fitkit.theory._transform import Transform

# One time needs no wide-range contour: the trapezoid rule on the parabola s = μ (1 + iu)² is exact to
# rounding with 29 nodes, where the hyperbola leaves 5e-11 in the tail of E_{α,α}.
_MU, _STEP = 2.5, 0.15
_ROOT = 1 + 1j * _STEP * np.arange(29)
_S = _MU * _ROOT**2
_WEIGHTS = 2 * _MU * _STEP / np.pi * _ROOT * np.exp(_S)
_WEIGHTS[0] /= 2
_BLOCK = 512
_LARGEST = 2.0**1023


@one_blas_thread()
def mittag_leffler(z: ArrayLike, alpha: float, beta: float = 1.0) -> Any:
    """E_{α,β}(z) = Σ zⁿ / Γ(αn + β), for real z ≤ 0, 0 < α ≤ 1 and 0 < β ≤ 2.

    Returns a float for a scalar ``z``, else an array of its shape. The relative error is below 1e-11.
    For β < α the function changes sign, and next to that zero the error is relative to the values around it.
    """
    z = array("z", z, ("zero or negative (relaxation is E(−λ t^α))", lambda v: v <= 0))
    alpha = number("alpha", alpha, ORDER)
    beta = number("beta", beta, ("above 0 and at most 2", lambda v: (v > 0) & (v <= 2)))
    return returned(at_unit_time(Transform(alpha, beta), -z))


def at_unit_time(transform: Transform, x: Array) -> Array:
    """The inverse of ``transform`` at t = 1, which is E_{α,β−derivative}(−x), for any array of x ≥ 0."""
    flat = x.ravel()
    ordinary = (flat > 0) & (flat <= _LARGEST)
    if ordinary.all():
        return _inverse(transform, flat).reshape(x.shape)
    result = np.where(flat == 0, rgamma(transform.beta - transform.derivative), 0.0)
    result[ordinary] = _inverse(transform, flat[ordinary])
    return result.reshape(x.shape)


def _inverse(transform: Transform, x: Array) -> Array:
    def remainder(points: Array) -> Array:
        total = np.empty(points.size)
        for start in range(0, points.size, _BLOCK):
            rows = slice(start, start + _BLOCK)
            total[rows] = (transform.remainder(_S, points[rows, None]) @ _WEIGHTS).real
        return total

    with np.errstate(under="ignore"):
        if transform.alpha == transform.beta == 1:
            return transform.exponential(x)
        result = tabulated(remainder, x)
        if transform.has_exponential:
            result += transform.exponential(x)
    return result
