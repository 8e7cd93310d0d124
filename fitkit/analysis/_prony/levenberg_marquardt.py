"""Levenberg–Marquardt for the times, the strengths and the offset of a series, in any p-norm."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fitkit._types import Array
from fitkit.analysis._prony.maxwell import Maxwell
from fitkit.analysis._prony.target import Target

#: How far τ may lie outside the range, as factors. At these a term is a dashpot, or the offset can stand for it.
_SHORTER, _LONGER = 1e6, 100.0
#: A strength stays within this factor of the range of the target.
_WIDEST = 1e12
#: A descent ends when a lightly damped step lowers the norm by less than this fraction, or no step lowers it.
_SETTLED, _MOST_STEPS = 1e-3, 60
_LEAST_DAMPING, _LIGHT_DAMPING, _MOST_DAMPING = 1e-12, 1e-3, 1e4

#: Residuals, and their derivatives by the logarithms of the times, the strengths and the offset, in columns.
Misfit = Callable[[Maxwell], tuple[Array, Array]]


@dataclass(frozen=True)
class LevenbergMarquardt:
    """Minimises a p-norm of ``misfit``. A high p levels the errors; the optimiser of inference has only p = 2.

    The coordinates are logarithms, so that every term stays positive. The ``target`` sets their bounds.
    """

    misfit: Misfit
    target: Target

    def norm(self, series: Maxwell) -> float:
        return float(np.linalg.norm(self.misfit(series)[0]))

    def run(self, start: Maxwell, power: int = 2) -> Maxwell:
        """The series nearest to ``start`` with the least norm of this ``power``. Its times rise."""
        time = self.target.time
        scale = self.target.scale
        sizes = [len(start), len(start) + 1]
        low = np.repeat([time[0] / _SHORTER, scale.min() / _WIDEST], sizes)
        high = np.repeat([time[-1] * _LONGER, scale.max() * _WIDEST], sizes)
        first = np.clip([*start.tau, *start.strength, start.offset], low, high)
        found = _series(self._descend(np.log(first), np.log(low), np.log(high), power))
        order = np.argsort(found.tau)
        return Maxwell(found.tau[order], found.strength[order], found.offset)

    def _descend(self, x: Array, low: Array, high: Array, power: int) -> Array:
        """The minimum of ‖r‖ₚ from ``x``, within ``low`` and ``high``, for p = ``power``. Each step δ solves

            (A + damping × mean(diag A) I) δ = −JᵀW r,    A = (p − 1) JᵀW J,    W = diag |r / ‖r‖ₚ|^(p − 2)

        J is the Jacobian of the residuals r. A coordinate that presses on its bound is held for that step.
        """
        residuals, jacobian = self.misfit(_series(x))
        damping = _LIGHT_DAMPING
        for _ in range(_MOST_STEPS):
            if not (norm := np.linalg.norm(residuals, power)):
                break
            weighed = jacobian.T * abs(residuals / norm) ** (power - 2)
            uphill = weighed @ residuals
            free = ~(((x <= low) & (uphill > 0)) | ((x >= high) & (uphill < 0)))
            curvature = (power - 1) * weighed[free] @ jacobian[:, free]
            ridge = np.eye(free.sum()) * np.trace(curvature) / free.sum()
            while True:
                trial = x.copy()
                trial[free] -= np.linalg.solve(curvature + damping * ridge, uphill[free])
                trial = np.clip(trial, low, high)
                found = self.misfit(_series(trial))
                if (gain := 1 - np.linalg.norm(found[0], power) / norm) > 0:
                    break
                damping *= 8
                if damping > _MOST_DAMPING:
                    return x
            x = trial
            residuals, jacobian = found
            if gain < _SETTLED and damping < _LIGHT_DAMPING:
                break
            damping = max(damping / 5, _LEAST_DAMPING)
        return x


def _series(x: Array) -> Maxwell:
    tau, strength = np.exp(x[:-1]).reshape(2, -1)
    return Maxwell(tau, strength, float(np.exp(x[-1])))
