"""The half-maximum points of a sampled peak, found by local regression, with their sensitivity to each sample."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from fitkit._types import Array
from fitkit.theory._parabola import vertex_offset


@dataclass(frozen=True)
class Marks:
    """Where a smoothed peak has its top and its half maxima. The gradients are by the samples."""

    top: float
    height: float
    left: float
    right: float
    height_gradient: Array
    width_gradient: Array
    skew_gradient: Array

    @property
    def width(self) -> float:
        return self.right - self.left

    @property
    def skew(self) -> float:
        """The right half-width less the left."""
        return self.right + self.left - 2 * self.top


class Smoother:
    """Local quadratic regression through samples at ``x``. The curve on ``grid`` is ``matrix`` @ samples.

    At each point g of the grid it is the a that minimises

        Σ weight × exp(−u²/2) × (y − a − b u − c u²)²,    u = (x − g) / bandwidth

    The kernel widens where the samples are sparse, so that it always holds three.

    Args:
        x: log₁₀ of the frequencies, rising.
        weights: The reciprocal of each sample's variance.
        centre, width: Where the peak is expected, and its full width at half maximum, in decades.
        share: The bandwidth as a fraction of that width.
    """

    def __init__(self, x: Array, weights: Array, centre: float, width: float, share: float) -> None:
        self._centre = centre
        self._width = width
        self.grid = np.linspace(max(x[0], centre - 2 * width), min(x[-1], centre + 2 * width), 401)
        offsets = x - self.grid[:, None]
        distinct = np.unique(x)
        third_nearest = np.partition(abs(distinct - self.grid[:, None]), 2, axis=1)[:, 2]
        bandwidth = max(share * width, float(np.median(third_nearest)) / 2.5)
        offsets /= bandwidth
        kernel = (
            np.exp(-0.5 * offsets**2 / np.maximum(1, third_nearest / 3 / bandwidth)[:, None] ** 2) * weights
        )
        kernel /= kernel.sum(axis=1, keepdims=True)
        moments = np.array([(kernel * offsets**power).sum(axis=1) for power in range(5)]).T
        matrices = moments[:, np.add.outer(range(3), range(3))] + np.diag([0, 1e-10, 1e-10])
        first = np.linalg.solve(matrices, np.eye(3)[:, :1])
        self.matrix = kernel * (first[:, 0] + offsets * (first[:, 1] + offsets * first[:, 2]))

    def marks(self, samples: Array) -> Marks | None:
        """``None`` unless the curve falls to half its height on both sides of the expected peak."""
        grid = self.grid
        curve = self.matrix @ samples
        step = grid[1] - grid[0]
        peak = int(np.where(abs(grid - self._centre) < self._width / 2, curve, -np.inf).argmax())
        if not 0 < peak < grid.size - 1 or curve[peak] <= max(curve[peak - 1], curve[peak + 1], 0.0):
            return None
        before, here, after = curve[peak - 1 : peak + 2]
        shift = vertex_offset(before, here, after)
        height = here - (before - after) * shift / 4
        crossings = []
        gradients = []
        for direction in (-1, 1):
            outward = curve[peak::direction]
            reached = int(np.argmax(outward < height / 2))
            if not reached or (outward[:reached] > 1.001 * height).any():
                return None
            inner = peak + direction * (reached - 1)
            outer = peak + direction * reached
            slope = (curve[outer] - curve[inner]) / (direction * step)
            crossings.append(grid[inner] + (height / 2 - curve[inner]) / slope)
            gradients.append((self.matrix[peak] - self.matrix[inner] - self.matrix[outer]) / (2 * slope))
        top_gradient = (
            step * (self.matrix[peak - 1] - self.matrix[peak + 1]) / (2 * (before - 2 * here + after))
        )
        left, right = crossings
        by_left, by_right = gradients
        top = grid[peak] + shift * step
        skew_gradient = by_left + by_right - 2 * top_gradient
        return Marks(top, height, left, right, self.matrix[peak], by_right - by_left, skew_gradient)
