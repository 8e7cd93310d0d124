"""What is expected of a parameter across temperature: a smooth trend, and a deviation from it in each sweep.

    x(T) = level + slope × u + bend(u) + deviation,    u = T_middle / T − 1

The bend is a cubic P-spline. The deviations, the slope and the bend's second differences are Gaussian, each kind
with a variance that the data choose. A time deviates by a whole decade, which leaves it free wherever the data say
anything of it, and keeps it near its neighbours' where they do not.
"""

from __future__ import annotations

import math

import numpy as np
from scipy.interpolate import BSpline

from fitkit._types import Array

#: The pieces of the spline.
_SEGMENTS = 8
#: The usual sizes of the deviation, the slope and the bend: of an exponent or ln Δ, and of ln τ or ln σ.
_USUAL_OF_SHAPE = np.array([1e-3, 1.0, 1.0])
_USUAL_OF_RATE = np.array([math.log(10), 100.0, 100.0])


def usual_variances(is_rate: Array) -> Array:
    """Those of the deviation, the slope and the bend, of shape (P, 3)."""
    return np.where(is_rate[:, None], _USUAL_OF_RATE, _USUAL_OF_SHAPE) ** 2


def reduced(temperature: Array) -> Array:
    """u, in which an Arrhenius law is a straight line of slope E / R T_middle."""
    return math.sqrt(temperature.min() * temperature.max()) / temperature - 1


def trend_basis(temperature: Array) -> Array:
    """The columns of the level, the slope and the bend, whose coefficients are independent. Shape (sweeps, K).

    With unit variance, the bend's slope wanders by √Δu over a range Δu.
    """
    u = reduced(temperature)
    width = np.ptp(u) / _SEGMENTS
    splines = BSpline.design_matrix((u - u.min()) / width, np.arange(-3.0, _SEGMENTS + 4), 3, True).toarray()
    second_differences = np.diff(np.eye(splines.shape[1]), 2, axis=0)
    return np.column_stack([np.ones(u.size), u, width**1.5 * splines @ np.linalg.pinv(second_differences)])


class Trends:
    """The prior of all P coordinates, under given ``variances`` of shape (P, 3)."""

    def __init__(self, basis: Array, variances: Array) -> None:
        self.basis = basis
        self.variances = variances
        #: The precision of the deviations, of shape (P,), and of the coefficients, of shape (K, P).
        self.tightness = 1 / variances[:, 0]
        self.penalty = np.repeat(1 / variances.T, [1, 1, basis.shape[1] - 2], axis=0)
        self.penalty[0] = 1e-6  # The level is free.
        ridges = (self.penalty / self.tightness).T[..., None] * np.eye(basis.shape[1])
        self._smoothers = np.linalg.solve(basis.T @ basis + ridges, basis.T[None])

    def parts(self, x: Array) -> tuple[Array, Array]:
        """The likeliest coefficients behind ``x``, and the deviations that they leave."""
        mean = x.mean(axis=0)  # Taking it out spares the digits of small deviations.
        coefficients = np.einsum("jki,ij->kj", self._smoothers, x - mean)
        return coefficients, x - mean - self.basis @ coefficients

    def cost(self, x: Array) -> float:
        """−2 ln(prior) of ``x``, but for a constant."""
        coefficients, deviations = self.parts(x)
        return float(np.sum(self.penalty * coefficients**2) + np.sum(self.tightness * deviations**2))
