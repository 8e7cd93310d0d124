"""The artefact basis of a sweep: the ways in which it goes wrong, to try against the residuals of lin-KK."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from fitkit._types import Array
from fitkit.analysis._causality.lin_kk import stacked

_MOST_JUMPS = 100


@dataclass(frozen=True)
class ArtefactBasis:
    """Stacked ``columns``, each with its kind and, for a point or a jump, the index at which it lies."""

    columns: Array
    kinds: Array
    places: Array


def artefact_basis(frequency: Array, curve: Array) -> ArtefactBasis:
    """The first-order effect of each fault on a sweep whose true values are near ``curve``, which is free of noise.

    A stray point moves one value along 1, i or its own phase. A jump multiplies every value from some frequency on
    by 1 + ε or 1 + iε. A mismatch is any of the smooth faults.
    """
    x = np.log10(frequency)
    index = np.arange(frequency.size)
    phase = np.exp(1j * np.angle(curve))[:, None]
    points = np.eye(x.size)
    steps = np.unique(np.linspace(2, x.size - 2, _MOST_JUMPS).round().astype(int))
    above = curve[:, None] * (index[:, None] >= steps)
    mismatch = _mismatches(frequency, curve)
    columns = np.hstack([points, 1j * points, phase * points, above, 1j * above, mismatch])
    kinds = np.repeat(["point", "jump", "mismatch"], [3 * x.size, 2 * steps.size, mismatch.shape[1]])
    places = np.r_[np.tile(index, 3), np.tile(steps, 2), np.zeros(mismatch.shape[1], int)]
    return ArtefactBasis(stacked(columns), kinds, places)


def _mismatches(frequency: Array, curve: Array) -> Array:
    """Smooth faults: a scaled part, a phase offset, drift of the size or of τ, and local swells."""
    x = np.log10(frequency)
    along = (x - x[0]) / np.ptp(x)
    # A point takes a fixed time or a few periods, so drift is even or crowds into the low frequencies.
    elapsed = np.cumsum(1 / frequency[::-1])[::-1]
    clocks = [along, along**3, (1 - along) ** 3, elapsed / elapsed[0]]
    distinct, first = np.unique(x, return_index=True)
    slope = np.gradient(curve[first], distinct)[np.searchsorted(distinct, x)]
    carriers = [curve, curve - curve.real.min(), slope]
    columns = [1j * curve.imag, 1j * curve, *(carrier * clock for carrier in carriers for clock in clocks)]
    for width in (0.5, 1.5):
        for centre in np.linspace(x[0], x[-1], int(np.ptp(x) / width) + 2):
            columns.append(1j * curve * np.exp(-(((x - centre) / width) ** 2)))
    return np.column_stack(columns)
