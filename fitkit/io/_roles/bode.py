"""Whether a phase belongs to a magnitude, which tells what columns hold where their headers do not."""

from __future__ import annotations

import math

import numpy as np

from fitkit._types import Array

#: The usual units of a phase, in radians.
PHASE_UNITS = {"deg": math.pi / 180, "rad": 1.0, "mrad": 1e-3}
#: The most misfit of a sound spectrum. The relation itself leaves up to half of this.
SOUND = 0.1
_FEWEST_POINTS = 6


def bode_misfit(frequency: Array, size: Array, phase: Array) -> float:
    """The share of the spread of ln |H| that the phase φ fails to explain, over the first sweep in the rows.

        ln |H| = constant + (2/π) ∫ φ d ln ω − (π/6) dφ / d ln ω

    These are the first two terms of Bode's relation (Z-HIT), which holds for any passive sample. The slope of φ
    is taken over a factor of e in frequency, so that noise counts for little. Infinite where nothing can be told.
    """
    good = (frequency > 0) & (size > 0) & (abs(phase) < math.pi)
    x, level, phase = np.log(frequency[good]), np.log(size[good]), phase[good]
    onward = np.diff(x) * np.diff(x[:2]) > 0 if x.size > 1 else x > np.inf
    rows = np.argsort(x[: 1 + np.argmin(np.append(onward, False))])
    if rows.size < _FEWEST_POINTS or not np.ptp(level[rows]) > 0:
        return math.inf
    x, level, phase = x[rows], level[rows], phase[rows]
    area = np.append(0, np.cumsum(np.diff(x) * (phase[1:] + phase[:-1]) / 2))
    low, high = np.maximum(x - 0.5, x[0]), np.minimum(x + 0.5, x[-1])
    slope = (np.interp(high, x, phase) - np.interp(low, x, phase)) / (high - low)
    return float(np.std(level - 2 / math.pi * area + math.pi / 6 * slope) / np.std(level))


def phase_unit_of(frequency: Array, size: Array, phase: Array) -> str | None:
    """The unit in which the numbers ``phase``, with either sign, belong to ``size``."""
    for unit, radians in PHASE_UNITS.items():
        if any(bode_misfit(frequency, size, sign * radians * phase) < SOUND for sign in (-1, 1)):
            return unit
    return None
