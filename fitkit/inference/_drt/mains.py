"""The frequency of the mains hum in a record."""

from __future__ import annotations

import numpy as np
from scipy import fft

from fitkit._types import Array

#: The mains stays within this many Hz of its nominal frequency. Over a long record that is many turns.
_TOLERANCE = 0.2
#: Trial frequencies for each turn gained over the record.
_OVERSAMPLING = 16


def mains_frequency(nominal: float, time: Array, values: Array, expected: Array) -> float:
    """The tone near ``nominal`` (Hz) that makes up most of what the ``expected`` shapes leave of ``values``.

    It is the top of the periodogram of that remainder r, sampled n times at ``time`` (s):

        2 |Σ r exp(−2πi f t)|² / n

    Where that is under half of Σ r², or on an uneven clock, this is ``nominal``.
    """
    steps = np.diff(time)
    if not steps.size or np.ptp(steps) > 1e-3 * steps.mean() or not np.isfinite(expected).all():
        return nominal
    basis = np.linalg.qr(expected.T)[0]
    left = values - basis @ (values @ basis)
    # Sums over short stretches keep the band around the nominal frequency, and shorten the transform.
    stretch = max(int(0.1 / (_TOLERANCE * steps.mean())), 1)
    beats = np.add.reduceat(left * np.exp(-2j * np.pi * nominal * time), np.arange(0, time.size, stretch))
    trials = fft.next_fast_len(_OVERSAMPLING * beats.size)
    offsets = fft.fftfreq(trials, stretch * steps.mean())
    power = 2 * abs(fft.fft(beats, trials)) ** 2 / time.size * (abs(offsets) <= _TOLERANCE)
    return nominal + float(offsets[power.argmax()]) if power.max() > left @ left / 2 else nominal
