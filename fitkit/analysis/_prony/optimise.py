"""The best series of a given number of terms, with its times free."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np

from fitkit._types import Array
from fitkit.analysis._prony.levenberg_marquardt import LevenbergMarquardt
from fitkit.analysis._prony.maxwell import Maxwell
from fitkit.analysis._prony.target import Target
from fitkit.theory._nnls import nonnegative_amounts

#: Least squares finds the basin. These higher norms then level the errors, to near the least possible largest.
_NORMS = (6, 20)
#: A term that the linear fit has no use for starts at this share of the modulus, from which it can still grow.
_SEED = 1e-3
#: An offset is zero if its removal adds no more than this to the largest error.
_IDLE = 1e-7


def best_series(target: Target, count: int, smaller: Maxwell | None) -> Maxwell:
    """The series of ``count`` terms that comes nearest to the minimax fit of ``target``.

        minimise the largest |series − target| / scale, over G′, G″ and G(t)

    Least squares is followed by the norms in ``_NORMS``, which approach that largest error. The times start from
    those of a ``smaller`` series, if there is one.
    """
    optimiser = LevenbergMarquardt(partial(_misfit, target), target)
    starts = (_with_strengths(target, tau) for tau in _first_times(target, count, smaller))
    series = min(map(optimiser.run, starts), key=optimiser.norm)
    for power in _NORMS:
        series = optimiser.run(series, power)
    fluid = replace(series, offset=0.0)
    return fluid if target.worst(fluid) <= target.worst(series) + _IDLE else series


def _first_times(target: Target, count: int, smaller: Maxwell | None) -> list[Array]:
    """Times spread as those of ``smaller``, which suits a broad spectrum; and its own with more, for sharp peaks."""
    spread = np.geomspace(target.time[0], target.time[-1], 2 * count + 1)[1::2]
    if smaller is None:
        return [spread]
    if len(smaller) > 1:
        places = np.linspace(0, len(smaller) - 1, count)
        spread = np.exp(np.interp(places, np.arange(len(smaller)), np.log(smaller.tau)))
    candidates = np.geomspace(target.time[0] / 3, target.time[-1] * 3, target.time.size // 4)
    columns = _columns(target, candidates)[:, :-1]
    columns /= np.linalg.norm(columns, axis=0)
    tau = smaller.tau
    missing = -target.errors(smaller).ravel()
    for _ in range(count - len(smaller)):
        gains = missing @ columns
        best = gains.argmax()
        missing = missing - gains[best] * columns[:, best]
        tau = np.append(tau, candidates[best])
    return [spread, tau]


def _with_strengths(target: Target, tau: Array) -> Maxwell:
    columns = _columns(target, tau)
    peaks = columns.max(axis=0)
    shares = nonnegative_amounts((columns / peaks).T, (target.values / target.scale).ravel())
    amounts = np.maximum(shares, _SEED) / peaks
    return Maxwell(tau, amounts[:-1], amounts[-1])


def _misfit(target: Target, series: Maxwell) -> tuple[Array, Array]:
    """The residuals of ``series``, and their derivatives by the logarithms of its times, strengths and offset.

        r = asinh(series / floor) − asinh(target / floor)

    That is the logarithm of their ratio, which turns linear below the target's floor.
    """
    shapes, slopes = _shapes(target.time, series.tau)
    floor = np.tile(target.floor, 3)
    amounts = np.append(series.strength, series.offset)
    values = shapes @ amounts
    changes = np.hstack([slopes * series.strength, shapes * amounts])
    residuals = np.arcsinh(values / floor) - np.arcsinh(target.values.ravel() / floor)
    return residuals, changes / np.hypot(values, floor)[:, None]


def _columns(target: Target, tau: Array) -> Array:
    """Each term and the offset, relative to the target."""
    return _shapes(target.time, tau)[0] / target.scale.reshape(-1, 1)


def _shapes(time: Array, tau: Array) -> tuple[Array, Array]:
    """The parts of each unit term and of a unit offset, in columns; and the terms' derivatives by ln τ.

    G′ = 1 / (1 + u²),    G″ = u / (1 + u²),    G(t) = exp(−u),    u = ``time`` / ``tau`` = 1 / ωτ
    """
    ratio = np.divide.outer(time, tau)
    storage = 1 / (1 + ratio**2)
    decay = np.exp(-np.minimum(ratio, 200))  # Underflow is slow.
    loss = ratio * storage
    shapes = np.column_stack([np.vstack([storage, loss, decay]), np.repeat([1.0, 0.0, 1.0], time.size)])
    return shapes, np.vstack([2 * loss**2, loss * (1 - 2 * storage), ratio * decay])
