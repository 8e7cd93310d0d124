"""The exact response to a periodic train of pulses."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import ArrayLike

from fitkit._arguments import FINITE, ORDER, POSITIVE, PULSES, array, count, number, one_of, returned
from fitkit._blas import one_blas_thread
from fitkit._errors import FitkitError
from fitkit._types import Array
from fitkit.theory._kernels import History, after_pulse, during_pulse, point_pulse
from fitkit.theory._mittag_leffler import at_unit_time
from fitkit.theory._transform import Transform

#: A time this close to an edge of the drive, relative to itself, lies on that edge.
_ROUNDING = 2e-14
_MOST_PERIODS = 1e12
_BLOCK = 32768
_RUNS = 1024
# The older pulses are analytic at least one period either side of the present one.
_NODES = chebyshev.chebpts1(22)
_TO_CHEBYSHEV = np.linalg.inv(chebyshev.chebvander(_NODES, _NODES.size - 1))


@one_blas_thread()
def driven_response(
    t: ArrayLike,
    *,
    alpha: float,
    lam: float,
    rho: float,
    interval: float,
    r0: float = 0.0,
    pulse: str = "impulse",
    width: float | None = None,
    pulses: int | None = None,
) -> Any:
    """R(t) for D^α R = −λR + drive, from R(0) = ``r0``, with pulses at ``interval``, 2 ``interval``, ….

    ``rho`` is the area of an ``"impulse"``, the jump of an ``"increment"``, or the area of a
    ``"rectangular"`` pulse of ``width``. The train ends after ``pulses`` pulses, or never if that is None.
    A sample at a pulse time, to rounding, is the value just before the pulse; R is ``r0`` for t ≤ 0.

    Returns a float for a scalar ``t``, else an array of its shape. The relative error is below 1e-9,
    and the cost does not grow with the number of pulses.
    """
    t = array("t", t, FINITE)
    alpha, lam = number("alpha", alpha, ORDER), number("lam", lam, POSITIVE)
    rho, r0 = number("rho", rho, FINITE), number("r0", r0, FINITE)
    interval, total = number("interval", interval, POSITIVE), count(pulses)
    one_of("pulse", pulse, PULSES)
    width = _width(pulse, width, interval)
    if t.size and min(float(t.max()) / interval, total) > _MOST_PERIODS:
        raise FitkitError(
            f"t spans over {_MOST_PERIODS:g} pulses, too many to place a sample between them. "
            "Check that t and interval have one unit."
        )

    transform = Transform(alpha, 1.0 if pulse == "increment" else alpha)
    flat, result = np.maximum(t.ravel(), 0), np.empty(t.size)
    with np.errstate(under="ignore"):
        for start in range(0, t.size, _BLOCK):
            rows = slice(start, start + _BLOCK)
            result[rows] = _train(transform, lam * interval**alpha, flat[rows], interval, width, total)
        result *= rho * interval ** (transform.beta - 1)
        if r0:
            result += r0 * at_unit_time(Transform(alpha, 1.0), lam * flat**alpha)
    return returned(result.reshape(t.shape))


def _width(pulse: str, width: float | None, interval: float) -> float:
    if pulse != "rectangular":
        if width is not None:
            raise FitkitError(f"{pulse} pulses have no width. Remove it, or use pulse='rectangular'.")
        return 0.0
    if width is None:
        raise FitkitError("rectangular pulses need a width. Give width, in the unit of the interval.")
    width = number("width", width, POSITIVE)
    if width > interval:
        raise FitkitError(f"a width of {width:g} does not fit in an interval of {interval:g}. Shorten it.")
    return width


def _train(transform: Transform, x: float, t: Array, interval: float, width: float, total: float) -> Array:
    """The sum over pulses, in units of the interval: the latest two directly, the rest as a history."""
    since = np.fmod(t, interval)
    period = np.rint((t - since) / interval)
    slack = _ROUNDING * t
    on_pulse = (since <= slack) & (period > 0)
    period -= on_pulse
    since[on_pulse | (interval - since <= slack)] = interval
    if width:
        since[abs(since - width) <= slack] = width
    phase, duty = since / interval, width / interval

    result = _older(transform, x, duty, period, phase, total)
    for age in (0, 1):
        rows = np.flatnonzero((period - age >= 1) & (period - age <= total))
        if not width:
            result[rows] += point_pulse(transform, x, phase[rows] + age)
            continue
        lag = (since[rows] + (age * interval - width)) / interval
        over = lag > 0
        result[rows[over]] += after_pulse(transform, x, lag[over], duty)
        result[rows[~over]] += during_pulse(transform.alpha, x, phase[rows[~over]] + age) / duty
    return result


def _older(transform: Transform, x: float, duty: float, period: Array, phase: Array, total: float) -> Array:
    """The sum over all but the latest two pulses, as one Chebyshev series in the phase for each period."""
    periods, run = np.unique(period, return_inverse=True)
    ages, counts = np.maximum(periods - total, 2), np.clip(periods - 2, 0, total)
    result = np.empty(period.size)
    for start in range(0, periods.size, _RUNS):
        age, number_of = ages[start : start + _RUNS], counts[start : start + _RUNS]
        history = History(transform, np.full(age.size, x), np.full(age.size, duty), age, number_of)
        series = _TO_CHEBYSHEV @ history.smooth_part((_NODES + 1) / 2).T
        rows = (run >= start) & (run < start + _RUNS)
        which, at = run[rows] - start, phase[rows]
        smooth = chebyshev.chebval(2 * at - 1, series[:, which], tensor=False)
        result[rows] = smooth + history.exponential_part(which, at)
    return result
