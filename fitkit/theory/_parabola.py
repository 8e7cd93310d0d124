"""The top of a sampled peak, between its samples."""

from __future__ import annotations

from fitkit._types import Array


def vertex_offset(before: Array, here: Array, after: Array, step: float = 1.0) -> Array:
    """How far the vertex of the parabola through three heights, ``step`` apart, lies past the middle one.

        step (y₋ − y₊) / (2 (y₋ − 2y₀ + y₊))

    Where ``here`` is the highest of the three, that is within half a step. They must not lie on a line.
    """
    curvature = before - 2 * here + after
    return step * (before - after) / (2 * curvature)
