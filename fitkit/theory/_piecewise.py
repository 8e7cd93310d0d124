"""Evaluating a smooth function of x > 0 on a long array, from a table of short polynomials.

Each octave is cut into 16 equal pieces. A float's exponent and leading four bits then number its piece, and
its other bits are the position within it, so neither a logarithm nor a search is needed.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from fitkit._types import Array

_POSITION_BITS = 48
_TERMS = 8
_BLOCK = 16384
_NODES = (1 - np.cos(np.pi * (np.arange(_TERMS) + 0.5) / _TERMS)) / 2
_TO_POWERS = np.linalg.inv(np.vander(_NODES - 0.5))


def tabulated(function: Callable[[Array], Array], x: Array) -> Array:
    """``function(x)`` for a 1-D array of positive floats, through a table when that takes fewer calls.

    The table is good to about 1e-14 for a function that is analytic within 45° of the positive axis.
    """
    if x.size <= 32 * _TERMS:
        return function(x)
    bits = np.ascontiguousarray(x).view(np.int64)
    first, last = int(bits.min()) >> _POSITION_BITS, int(bits.max()) >> _POSITION_BITS
    if x.size < 1.5 * _TERMS * (last - first + 1):
        return function(x)

    edges = (np.arange(first, last + 2, dtype=np.int64) << _POSITION_BITS).view(float)
    values = function((edges[:-1] + np.outer(_NODES, np.diff(edges))).ravel()).reshape(_TERMS, -1)
    table = _TO_POWERS @ (values - values[0])
    table[-1] += values[0]

    result = np.empty(x.size)
    for start in range(0, x.size, _BLOCK):
        block, total = bits[start : start + _BLOCK], result[start : start + _BLOCK]
        piece = (block >> _POSITION_BITS) - first
        position = (block & (2**_POSITION_BITS - 1)) * 2.0**-_POSITION_BITS - 0.5
        table[0].take(piece, out=total, mode="clip")
        for coefficients in table[1:]:
            total *= position
            total += coefficients.take(piece, mode="clip")
    return result
