"""The L1 finite-difference scheme, a check on the exact solutions that shares nothing with them."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import rgamma

from fitkit._arguments import FINITE, ORDER, POSITIVE, array, number
from fitkit._blas import one_blas_thread
from fitkit._errors import FitkitError
from fitkit._types import Array


@one_blas_thread()
def solve_l1(t: ArrayLike, *, alpha: float, lam: float, r0: float = 1.0, drive: ArrayLike = 0.0) -> Array:
    """Step D^α R = −λR + drive through the grid ``t``, which rises from 0, with R(0) = ``r0``.

    ``drive`` is one number, or one for each time. R is taken as linear between the times. At a fixed time
    the error falls as 1/n on n even steps, and as n^(α−2) on the grid T (k/n)^((2−α)/α). The cost is O(n²).
    """
    t, drive = array("t", t, FINITE), array("drive", drive, FINITE)
    alpha, lam, r0 = number("alpha", alpha, ORDER), number("lam", lam, POSITIVE), number("r0", r0, FINITE)
    if t.ndim != 1 or t[:1].any() or (np.diff(t) <= 0).any():
        raise FitkitError(
            "t must be a 1-D grid that starts at 0 and rises, such as np.linspace(0, 10, 1001)."
        )
    if drive.ndim and drive.shape != t.shape:
        raise FitkitError(
            f"drive has shape {drive.shape}. Give one number, or one for each of {t.size} times."
        )

    drive, steps = np.broadcast_to(drive, t.shape), np.diff(t)
    response, slopes = np.full(t.size, r0), np.zeros(steps.size)
    scale = rgamma(2 - alpha)
    for n, step in enumerate(steps):
        lags = t[n + 1] - t[1 : n + 1]
        # (lag + step)^(1−α) − lag^(1−α), in a form that survives the tiny first steps of a graded grid.
        weights = lags ** (1 - alpha) * np.expm1((1 - alpha) * np.log1p(steps[:n] / lags))
        force = drive[n + 1] - lam * response[n] - scale * (weights @ slopes[:n])
        slopes[n] = force / (scale * step ** (1 - alpha) + lam * step)
        response[n + 1] = response[n] + slopes[n] * step
    return response
