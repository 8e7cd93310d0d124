"""When a step began, in a record whose clock did not start with it."""

from __future__ import annotations

from functools import partial
from typing import NamedTuple

import numpy as np

from fitkit._blas import one_blas_thread
from fitkit._types import Array

#: A first sample this many spacings after t = 0 may follow a later step. Instruments skip one or two.
_LATE = 3.0
#: So late a start gets a warning, unless the spacing grows from t = 0.
_VERY_LATE = 20.0
#: The response to a step is smooth in the logarithm of the time since. A polynomial of this degree follows it.
_DEGREE = 4
#: t = 0 is given up only if it leaves this many times the misfit of a later origin.
_CLEARLY_WORSE = 3.0
#: An origin that the sampling points to is taken if it leaves no more than this many times the least misfit.
_AS_GOOD = 1.5
#: Misfits below this share of the response are those of the polynomial, and decide nothing.
_SMALL_MISFIT = 5e-4
#: The origin is placed by the samples within this many of the first spacings, which alone are sensitive to it.
_NEAR = 100
_FEWEST, _MOST = 12, 200


class Origin(NamedTuple):
    """``exact`` says that the spacing of the samples points to ``time``, as well as the response."""

    time: float
    exact: bool


def starts_late(time: Array, spacings: float = _LATE) -> bool:
    """Whether the first sample is some ``spacings`` after t = 0, and the spacing does not grow from there."""
    head = np.unique(time)[:5]
    if head.size < 2 or head[0] <= spacings * np.diff(head).mean():
        return False
    geometric = _geometric_origin(time)
    return geometric is None or abs(geometric) > 0.5 * head[0]


def starts_very_late(time: Array) -> bool:
    """Whether so much time is missing before the first sample that the user should confirm the origin."""
    return time.size > 10 and (starts_late(time, _VERY_LATE) or time[0] > 0.2 * np.ptp(time))


def origin_of(time: Array, response: Array) -> Origin | None:
    """The start of the step that ``response`` answers, if it is clearly later than t = 0.

    Seen from too early an origin, the response has a sharp bend at its first samples.
    """
    if not starts_late(time):
        return None
    first = time[0]
    rows = np.flatnonzero((time <= 10 * first) & (response * np.sign(np.median(response[:5])) > 0))
    if rows.size < _FEWEST:
        return None
    if rows.size > _MOST:
        rows = rows[np.unique(np.geomspace(1, rows.size, _MOST).astype(int)) - 1]
    since, size = time[rows] - first, abs(response[rows])
    if not since.any():
        return None
    spacing = since[since > 0][0]
    lags = np.geomspace(spacing / 100, first, 150)
    wide = partial(_misfit, since, size)
    best = min(lags, key=wide)
    if best > first / 2 or wide(first) < _CLEARLY_WORSE * wide(best):
        return None

    near = max(_FEWEST, np.count_nonzero(since <= _NEAR * spacing))
    narrow = partial(_misfit, since[:near], size[:near])
    best = min(lags[lags <= first / 2], key=narrow)
    geometric = _geometric_origin(time)
    lag = spacing if geometric is None else first - geometric
    exact = narrow(lag) < _AS_GOOD * narrow(best)
    if exact and geometric is None:
        return Origin(round(float(first - spacing), 9), exact)
    lag = lag if exact else best
    return Origin(round(float(first - lag), 1 - int(np.floor(np.log10(lag)))), exact)


@one_blas_thread()
def _misfit(since: Array, size: Array, lag: float) -> float:
    """With the first sample ``lag`` after the step. Weights of √size keep the smallest values from deciding."""
    x, weights = np.log(since + lag), np.sqrt(size / size.max())
    design = np.vander((x - x.mean()) / np.ptp(x), _DEGREE + 1) * weights[:, None]
    target = np.log(size) * weights
    left = target - design @ np.linalg.lstsq(design, target)[0]
    return float(np.hypot(np.linalg.norm(left) / np.linalg.norm(weights), _SMALL_MISFIT))


def _geometric_origin(time: Array) -> float | None:
    """The time from which the first samples are evenly spaced in the logarithm, if they are."""
    for stride in (time.size // 3, 8):
        if not 0 < 2 * stride < time.size:
            continue
        first, middle, last = time[: 2 * stride + 1 : stride]
        early, late = middle - first, last - middle
        if late <= 1.1 * early or not early:
            continue
        lag = early**2 / (late - early)
        expected = lag * (late / early) ** (np.arange(2 * stride + 1) / stride)
        if np.allclose(time[: 2 * stride + 1] - first + lag, expected, rtol=0.1, atol=0):
            return float(first - lag)
    return None
