"""How much sharper than its fit a peak may be.

Laplace's approximation takes the learned smoothness as known. At the top of a peak it is not: the data show that ln g
bends there, but hardly how tightly, and the marginal likelihood settles on the bluntest top that fits.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import optimize

from fitkit._progress import checkpoint
from fitkit._types import Array
from fitkit.inference._drt.fit import DrtFit, gauss_newton_step, marginal_deviance

#: The search for the factor on the variance ends here, if the data have not bounded it.
_LOOSEST = 1e4


class Undersmoothed(NamedTuple):
    """At each τ, how far ln g moves under a looser prior, and its standard error there."""

    bias: Array
    errors: Array


def undersmoothed(fit: DrtFit, height: Array) -> Undersmoothed:
    """What becomes of ``fit`` if the prior at one peak is looser by one standard error.

    ``height`` is g over its value at the peak's top, and zero outside the peak. The prior's variance becomes

        v (1 + (k − 1) height²)

    which is the shape that :class:`Smoothness` gives to the bending of a top. k is raised from 1 until
    −2 ln(marginal likelihood) has risen by 1. The move of ln g estimates the bias of the smoothing. The fit is taken
    as linear about where it stands, so each k costs one Gauss–Newton step.
    """

    def loosened(log_factor: float) -> DrtFit:
        factors = 1 + np.expm1(log_factor) * height[1:-1] ** 2
        return fit.under(fit.channels, fit.smoothness.loosened(factors))

    limit = _deviance_after_step(fit) + 1

    def excess(log_factor: float) -> float:
        checkpoint()
        return _deviance_after_step(loosened(log_factor)) - limit

    log_factor = float(np.log(_LOOSEST))
    if excess(log_factor) > 0:
        log_factor = optimize.brentq(excess, 0.0, log_factor, xtol=1e-3)
    sharper = loosened(log_factor)
    bias, _ = gauss_newton_step(sharper, sharper)
    return Undersmoothed(bias[: height.size], sharper.errors[: height.size])


def _deviance_after_step(fit: DrtFit) -> float:
    _, gain = gauss_newton_step(fit, fit)
    return marginal_deviance(fit) - gain
