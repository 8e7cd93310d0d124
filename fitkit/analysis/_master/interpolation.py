"""Shifts at temperatures between the sweeps', with no law assumed."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from fitkit._types import Array

#: In kelvin: sweeps this close are repeats at one temperature. A curve through both would be wildly steep.
SAME_SWEEP = 0.1
#: The curve's error, as a fraction of its distance from the chord between two sweeps.
_OF_BEND = 0.25


@dataclass(frozen=True)
class Interpolated:
    """``values`` whose errors are those of ``weights`` @ the shifts, plus an independent ``own_error`` each."""

    values: Array
    weights: Array
    own_error: Array


def interpolated(kelvin: Array, shifts: Array, wanted: Array) -> Interpolated:
    """``shifts``, known at rising ``kelvin``, at the ``wanted`` temperatures.

    The curve is a monotone cubic in 1/T. It is exact for an Arrhenius law and does not overshoot at a kink.
    """
    from scipy.interpolate import PchipInterpolator

    group = np.append(0, np.cumsum(np.diff(kelvin) > SAME_SWEEP))
    means = (group == np.unique(group)[:, None]) / np.bincount(group)[:, None]
    nodes = -1 / (means @ kelvin)
    x = np.clip(-1 / wanted, nodes[0], nodes[-1])
    weights = np.array([np.interp(x, nodes, column) for column in means.T]).T
    chord = weights @ shifts
    values = PchipInterpolator(nodes, means @ shifts)(x) if nodes.size > 2 else chord
    return Interpolated(values, weights, _OF_BEND * abs(values - chord))
