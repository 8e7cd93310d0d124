"""``distribution``: the distribution of relaxation times (DRT), which assumes no model."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fitkit._blas import one_blas_thread
from fitkit.analysis._distribution.result import Distribution
from fitkit.analysis._distribution.steepening import with_steep_edges
from fitkit.data._ranges import Ranges
from fitkit.data._sets import Data
from fitkit.inference._interface.drt import DrtFit, fit_with_parasitics, gains_differ, learn
from fitkit.inference._interface.fitting import FitOptions, Setup, TooFewPointsError
from fitkit.models._terms import ColeCole


@one_blas_thread()
def distribution(
    data: Data | Sequence[Data],
    *,
    noise: str = "auto",
    robust: bool = False,
    fmin: float | None = None,
    fmax: float | None = None,
    representation: str | None = None,
    dead_time: float = 0.0,
    exclude: Ranges | None = None,
    keep_all: bool = False,
) -> Distribution:
    """Fit a positive, smooth distribution of relaxation times to a data set, or to a list of them jointly.

    The data choose the smoothness. Conduction or flow, and the faults of the instrument that the data show,
    are fitted beside the distribution. Bad points of spectra are set aside, as by ``auto``.
    The options are those of :func:`fitkit.fit`.
    """
    options = FitOptions(
        noise=noise,
        robust=robust,
        fmin=fmin,
        fmax=fmax,
        representation=representation,
        dead_time=dead_time,
        exclude=exclude,
        keep_all=keep_all,
    )
    setup = options.setup(data, named=False)
    with np.errstate(all="ignore"):
        _require_points(setup)
        return Distribution(with_steep_edges(_with_equal_gains(fit_with_parasitics(setup))), setup)


def _require_points(setup: Setup) -> None:
    """Refuse data that are too few even for one peak."""
    try:
        setup.problem(ColeCole())
    except TooFewPointsError:
        seen = setup.observations(ColeCole())
        raise TooFewPointsError(
            f"{', '.join(o.data.label for o in seen)}: too few points to show a spectrum of relaxation times. "
            "That takes about six values, and three in each data set; there are "
            f"{' and '.join(str(o.y.size) for o in seen)}. Measure more points, or widen the range."
        ) from None


def _with_equal_gains(fit: DrtFit) -> DrtFit:
    """Data sets that agree in level tell more together, so their gains stay free only if they differ."""
    if len(fit.channels) == 1 or gains_differ(fit, list(range(len(fit.channels)))):
        return fit
    channels = [replace(channel, free_gain=False) for channel in fit.channels]
    return learn(replace(fit, channels=channels), least_rounds=3)
