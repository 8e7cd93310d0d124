"""A second prior, for distributions that end in an edge and not in a power law, and the choice between the two."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fitkit._progress import checkpoint
from fitkit._types import Array
from fitkit.inference._interface.drt import DrtFit, Smoothness, descend, marginal_deviance, span

#: At this slope g falls tenfold from one mode to the next, so the grid can show nothing steeper.
_STEEPEST = 10.0
#: The curve and its prior have settled after this many rounds.
_ROUNDS = 4
#: The prior must lower −2 ln(marginal likelihood) by this much. Nearer ties go to the plain one, which suits arcs.
_TIE = 0.5


@dataclass(frozen=True, eq=False)
class Steepening(Smoothness):
    """Where ln g bends downward, the variance of its curvature is ``variance`` × (1 + slope²).

    The noise is then in the change of asinh(slope): on a steep flank, doubling the slope costs the same however
    steep it is already. The slopes are those of the curve ``about``.
    """

    about: Array

    @cached_property
    def _freedom(self) -> Array:
        slope = np.minimum(abs(np.gradient(self.about, self.grid.log_tau)[1:-1]), _STEEPEST)
        return np.where(self.grid.curvature @ self.about < 0, 1 + slope**2, 1.0)

    @cached_property
    def rows(self) -> Array:
        return Smoothness(self.grid, self.variance * self._freedom).rows

    def _bending(self, log_density: Array) -> Array:
        return np.asarray(super()._bending(log_density) / self._freedom)


def with_steep_edges(fit: DrtFit) -> DrtFit:
    """``fit`` under :class:`Steepening` if that raises the marginal likelihood, and otherwise as it is.

    Both priors get the same rounds under the same noise, so that nothing else is compared. Correlated residuals
    cannot judge between them: the freer would win by following the misfit, and raise ripples into peaks.
    """
    if any(channel.noise.inflation > 1 for channel in fit.channels):
        return fit
    plain = _relearned(fit, steepening=False)
    steep = _relearned(fit, steepening=True)
    return steep if marginal_deviance(steep) < marginal_deviance(plain) - _TIE else fit


def _relearned(fit: DrtFit, steepening: bool) -> DrtFit:
    """``fit`` after further rounds of learning its prior, as a :class:`Steepening` if asked. The noise is held."""
    grid = fit.material.grid
    window = span(fit.channels)
    count = len(grid)
    for _ in range(_ROUNDS):
        checkpoint()
        log_density = fit.x[:count]
        prior = fit.smoothness
        if steepening:
            prior = Steepening(grid, prior.variance, log_density)
        learned = prior.learned(log_density, fit.covariance[:count, :count], window, reshape=True)
        fit = descend(fit.under(fit.channels, replace(prior, variance=learned.variance)), steps=8)
    return fit
