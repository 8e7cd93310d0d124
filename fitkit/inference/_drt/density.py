"""Reading a fitted distribution: its band, its peaks, and the range of τ that the data determine."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from fitkit._result import Estimate
from fitkit._types import Array
from fitkit.inference._drt.fit import DrtFit, degrees_of_freedom, span
from fitkit.inference._drt.grid import DECADE
from fitkit.inference._drt.undersmoothing import Undersmoothed, undersmoothed
from fitkit.inference._statistics import quantile

#: A peak must stand this many standard errors above the lowest point on each side of it.
_PROMINENT = 2.5
#: Peaks are judged on the density averaged over this distance in ln τ, since the data cannot see single modes.
_RESOLUTION = 0.25
#: The density is determined where its mean over about a decade is known to this fraction of itself, or to the
#: smaller fraction of the largest such mean.
_KNOWN = 0.2
_NEGLIGIBLE = 0.002


@dataclass(frozen=True)
class Peak:
    """``tau`` is the time at its top, in seconds, and ``strength`` its area between the dips on either side."""

    tau: Estimate
    strength: Estimate

    def to_dict(self) -> dict[str, object]:
        return {"tau": self.tau.to_dict(), "strength": self.strength.to_dict()}


class Density:
    """g in units of the material's ``size``, with the covariance of ln g."""

    def __init__(self, fit: DrtFit) -> None:
        self._fit = fit
        self.grid = fit.material.grid
        count = len(self.grid)
        self.log = fit.x[:count]
        self.covariance = fit.covariance[:count, :count]
        self.values = np.exp(self.log)
        self.reach = quantile(degrees_of_freedom(fit))

    def _errors(self, operator: Array) -> Array:
        """The standard errors of ``operator @ values``: √(aᵀ C a), where a is a row of ``operator`` times g."""
        gradients = operator * self.values
        return np.sqrt(np.maximum(np.sum((gradients @ self.covariance) * gradients, axis=-1), 0))

    def band(self) -> tuple[Array, Array]:
        """The 95 % band, point by point: ln g ± t √(s² + b²).

        s and b are the standard error and the bias of whichever peak, :func:`undersmoothed`, gives the most.
        Where g is tiny its logarithm is vague, and the upper end would rise past what the data allow. So it
        stops at the linear band plus the most of that mode that could go unnoticed.
        """
        errors = np.sqrt(np.diag(self.covariance))
        for sharper in self._undersmoothed.values():
            errors = np.fmax(errors, np.hypot(sharper.errors, sharper.bias))
        half = self.reach * errors
        ceiling = self.values * (1 + half) + self.reach * self._unnoticed()
        return np.exp(self.log - half), np.minimum(np.exp(np.minimum(self.log + half, 300)), ceiling)

    def _unnoticed(self) -> Array:
        """For each mode, the strength, g × width, that raises χ² by one once all else has adjusted.

            width / √(u · u − (J u)ᵀ C (J u))

        u is the weighted response to a unit g in that mode, J the fit's Jacobian and C its covariance.
        """
        fit = self._fit
        count = len(self.grid)
        x = fit.x.copy()
        x[:count] = 0
        own = np.zeros(count)
        shared = np.zeros((count, x.size))
        for k, channel in enumerate(fit.channels):
            modes = channel.jacobian(
                fit.ideal[k], fit.slopes_along(k, fit.material.slopes(channel.observation, x)[:count])
            )
            own += np.square(modes).sum(axis=1)
            shared += modes @ fit.jacobians[k].T
        left = own - np.sum((shared @ fit.covariance) * shared, axis=1)
        return self.grid.widths / np.sqrt(np.maximum(left, 1e-10 * own + 1e-300))

    def determined(self) -> tuple[float, float] | None:
        """The shortest and longest τ, within the time scales probed, at which the data fix the density."""
        blur = self.grid.blur(DECADE / 3)
        inside = self.grid.within(span(self._fit.channels))
        means = blur @ self.values
        errors = self._errors(blur)
        known = inside & (errors < np.maximum(_KNOWN * means, _NEGLIGIBLE * means[inside].max(initial=0)))
        tau = self.grid.tau[known]
        return (float(tau[0]), float(tau[-1])) if tau.size > 1 else None

    def peaks(self, size: float) -> list[Peak]:
        """The maxima that stand clear of the errors, slowest first, with strengths multiplied by ``size``."""
        found = []
        for first, top, last in self._extents:
            shares = np.zeros(len(self.grid))
            shares[first : last + 1] = self.grid.widths[first : last + 1]
            shares[[first, last]] /= 2
            strength = float(shares @ self.values)
            error = float(self._errors(shares)) / strength
            found.append(Peak(self._time_at(top), self._scale_estimate(size * strength, error)))
        return found[::-1]

    @property
    def tops(self) -> Array:
        """The τ of the grid that is nearest to each of the :meth:`peaks`. It costs far less than their intervals."""
        return self.grid.tau[[top for _, top, _ in self._extents]]

    @cached_property
    def _extents(self) -> list[tuple[int, int, int]]:
        """For each peak, fastest first, the indices of the dip before it, of its top and of the dip after it."""
        blur = self.grid.blur(_RESOLUTION)
        smooth = blur @ self.values
        inside = self.grid.within(span(self._fit.channels))
        maxima = 1 + np.flatnonzero((smooth[1:-1] > smooth[:-2]) & (smooth[1:-1] >= smooth[2:]))
        tops = [int(top) for top in maxima if inside[top] and self._is_prominent(int(top), smooth, blur)]
        if not tops:
            return []
        fences = [int(np.flatnonzero(inside)[0]), *tops, int(np.flatnonzero(inside)[-1])]
        dips = [first + int(smooth[first : last + 1].argmin()) for first, last in pairwise(fences)]
        for end, side in ((0, -1), (-1, 1)):  # An outer peak keeps its tail for as long as that falls.
            while 0 < dips[end] < smooth.size - 1 and smooth[dips[end] + side] <= smooth[dips[end]]:
                dips[end] += side
        return [
            (first, self._summit(top, first, last), last)
            for top, (first, last) in zip(tops, pairwise(dips), strict=True)
        ]

    @cached_property
    def _undersmoothed(self) -> dict[int, Undersmoothed]:
        """For each peak, by the index of its top."""
        found = {}
        for first, top, last in self._extents:
            height = np.zeros(len(self.grid))
            height[first : last + 1] = np.minimum(self.values[first : last + 1] / self.values[top], 1)
            found[top] = undersmoothed(self._fit, height)
        return found

    def _summit(self, index: int, first: int, last: int) -> int:
        """The maximum of g that lies uphill of ``index``. Averaging moves a skewed peak's top towards its tail."""
        side = 1 if self.log[index + 1] > self.log[index - 1] else -1
        while first < index + side < last and self.log[index + side] > self.log[index]:
            index += side
        return index

    def _is_prominent(self, top: int, smooth: Array, blur: Array) -> bool:
        """Whether, on each side, ``smooth`` falls by ``_PROMINENT`` standard errors before it rises above ``top``.

        ``smooth`` is ``blur @ values``, and ``top`` the index of one of its maxima.
        """
        scores = (smooth[top] - smooth) / (self._errors(blur[top] - blur) + 1e-300)
        for side in (-1, 1):
            higher = np.flatnonzero(np.append(smooth[top::side], np.inf) > smooth[top])[0]
            if scores[top::side][:higher].max() < _PROMINENT:
                return False
        return True

    def _time_at(self, top: int) -> Estimate:
        """The vertex of the parabola through ln g at the index ``top`` and its two neighbours.

            ln τ = ln τ_top − slope / curvature

        Its error is √(s² + b²) / |curvature|, where s is the standard error of the slope and b the smoothing's bias
        in it. For the value, each mode is first spread by half a step of the grid: a Debye peak is shared between
        two modes, and their logarithms follow no parabola.
        """
        near = slice(top - 1, top + 2)
        step = self.grid.widths[top]
        slope, curvature = _parabola(np.log(self.grid.blur(step / 2)[near] @ self.values), step)
        log_tau = self.grid.log_tau[top] + np.clip(-slope / curvature, -step, step)
        gradient = np.zeros(self._fit.x.size)
        gradient[near] = np.array([-1, 0, 1]) / (2 * step)
        _, curvature = _parabola(self.log[near], step)
        bias = gradient[near] @ self._undersmoothed[top].bias[near]
        error = np.hypot(self._fit.error(gradient), bias) / abs(curvature)
        return self._scale_estimate(float(np.exp(log_tau)), float(error))

    def _scale_estimate(self, value: float, relative: float) -> Estimate:
        factor = float(np.exp(min(self.reach * relative, 50)))
        return Estimate(value, value * relative, value / factor, value * factor)


def _parabola(heights: Array, step: float) -> tuple[float, float]:
    """The slope and the curvature, held below zero, at the middle of three ``heights`` that lie ``step`` apart."""
    before, here, after = heights
    return (after - before) / (2 * step), min(before - 2 * here + after, -1e-12) / step**2
