"""The loss peak of several terms together, which the data fix even where they cannot tell the terms apart."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtri

from fitkit._result import LEVEL, Estimate
from fitkit._types import Array
from fitkit.inference._interface.fitting import Solution

#: In ln τ: the spacing of the search for the peak, and of the parabola through its top.
_STEP = 0.05
#: The step in the fit's coordinates for a slope.
_NUDGE = 1e-5
#: A weaker relaxation moves a peak by about this much in ln τ, times its share of their strength. That is the
#: steepest slope of a broad loss (Cole–Cole, α = 0.4) over the curvature of a main one (KWW, β = 0.55).
_PULL = 0.5
#: The error of a correction for a hidden relaxation, as a fraction of it. Its law and strength are extrapolated,
#: and often change near a glass transition.
_EXTRAPOLATION_DOUBT = 0.5
#: In ln τ: the least error of a joint peak, which ripples with the way that its terms divide it; and the error of
#: a term that may have one flank of its peak wrong.
BLEND_DOUBT, FLANK_DOUBT = 0.05, 0.25
_REACH = float(ndtri((1 + LEVEL) / 2))


@dataclass(frozen=True)
class Hidden:
    """A relaxation as term ``term`` of another sweep's ``solution`` shows it, made ``slower`` by this factor."""

    solution: Solution
    term: int
    slower: float


def joint_peak(
    solution: Solution, terms: Sequence[int], less: Sequence[Hidden] = ()
) -> tuple[Estimate, Estimate] | None:
    """The time of the highest loss of ``terms`` together, ``less`` that of others, and the strength of ``terms``.

    None if the window holds no peak.
    """

    def loss(at: Solution, log_time: Array) -> Array:
        s = 1j * np.exp(-log_time)
        parts = at.terms_at(s)
        others = sum(abs(each.solution.terms_at(s * each.slower)[each.term].imag) for each in less)
        return np.sum([abs(parts[k].imag) for k in terms], axis=0) - others

    fast, slow = np.log(solution.window)
    grid = np.arange(fast, slow, _STEP)
    top = int(loss(solution, grid).argmax())
    if top in (0, grid.size - 1):
        return None

    def logarithms(x: Array) -> Array:
        at = replace(solution, x=x)
        left, middle, right = loss(at, grid[top - 1 : top + 2])
        time = grid[top] + _STEP * (left - right) / (2 * (left - 2 * middle + right))
        return np.array([time, math.log(sum(at.of_term(k)["delta"] for k in terms))])

    values = logarithms(solution.x)
    slopes = (
        np.array([logarithms(solution.x + step) - values for step in _NUDGE * np.eye(solution.x.size)])
        / _NUDGE
    )
    errors = np.sqrt(abs(np.diag(slopes.T @ solution.covariance @ slopes)))
    return _from_log(values[0], errors[0]), _from_log(values[1], errors[1])


def widened(time: Estimate, doubt: float) -> Estimate:
    """``time`` with a further, independent error of its logarithm."""
    return _from_log(math.log(time.value), math.hypot(log_error(time), doubt))


def unmerged(
    solution: Solution, terms: Sequence[int], hidden: Sequence[Hidden], share: float
) -> Estimate | None:
    """The peak time of ``terms`` without the ``hidden`` relaxations, which have ``share`` of the strength."""
    merged, alone = joint_peak(solution, terms), joint_peak(solution, terms, hidden)
    if merged is None or alone is None:
        return None
    # Where the hidden peak lies right under the other there is no correction, but it may well lie elsewhere.
    doubt = _EXTRAPOLATION_DOUBT * math.hypot(math.log(alone[0].value / merged[0].value), _PULL * share)
    return widened(alone[0], max(doubt, BLEND_DOUBT))


def log_error(estimate: Estimate) -> float:
    """The standard error of the logarithm; infinite where the interval is open."""
    if estimate.stderr is not None:
        return estimate.stderr / estimate.value
    return math.log(estimate.high / estimate.low) / 4 if estimate.low and estimate.high else math.inf


def _from_log(log_value: float, error: float) -> Estimate:
    value = math.exp(log_value)
    if not error < -math.log(np.finfo(float).eps):  # An interval too wide for arithmetic, or not a number.
        return Estimate(value, flag="undetermined")
    return Estimate(value, value * error, value * math.exp(-_REACH * error), value * math.exp(_REACH * error))
