"""How much sharper than its fit a peak may be.

Laplace's approximation takes the learned smoothness as known. At the top of a peak it is not: the data show that ln g
bends there, but hardly how tightly, and the marginal likelihood settles on the bluntest top that fits.
"""

from __future__ import annotations

import numpy as np
from scipy import optimize

from fitkit._progress import checkpoint
from fitkit._types import Array
from fitkit.inference._drt.fit import DrtFit, gauss_newton_step, marginal_deviance

#: The search for the factor on the variance ends here, if the data have not bounded it.
_LOOSEST = 1e4


def undersmoothed_errors(fit: DrtFit, height: Array) -> Array:
    """The root-mean-square error of ``fit``'s ln g at each τ, if one peak is sharper by one standard error.

    ``height`` is g over its value at the peak's top, and zero outside the peak. The prior's variance becomes

        v (1 + (k − 1) height²)

    which is the shape that :class:`Smoothness` gives to the bending of a top. k is raised from 1 until
    −2 ln(marginal likelihood) has risen by 1. Under that prior ln g moves by b, the bias of the smoothing, and has
    the standard error s. The result is √(s² + b²). The fit is taken as linear about where it stands.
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
    return np.hypot(sharper.errors, bias)[: height.size]


def _deviance_after_step(fit: DrtFit) -> float:
    _, gain = gauss_newton_step(fit, fit)
    return marginal_deviance(fit) - gain
