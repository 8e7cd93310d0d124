"""Shapes in time data whose amounts are of no interest, solved for exactly in place of being fitted."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from fitkit._types import Array


@dataclass(frozen=True, eq=False)
class NuisanceShapes:
    """``shapes`` (shapes, samples) and ``weights`` cover every sample of a data set. ``sign`` is its response's."""

    shapes: Array
    weights: Array
    sign: float


class VariableProjection:
    """Takes the ``free`` shapes out of the values ``y`` at ``rows``, and out of their design matrix."""

    def __init__(
        self, free: NuisanceShapes, rows: Array, y: Array, design: Iterable[tuple[slice, Array]]
    ) -> None:
        self._shapes = free.shapes[:, rows].T
        weights = free.weights[rows]
        amounts = np.linalg.pinv(self._shapes * weights[:, None], rcond=1e-9) * weights
        self._of_design = sum(amounts[:, part] @ block for part, block in design)
        #: The part of ``y`` that the shapes explain when the model is zero.
        self.taken = self._shapes @ (amounts @ y)

    def cleared(self, part: slice, block: Array) -> Array:
        """Rows of the design matrix, less what the shapes would take from the model's response."""
        return block - self._shapes[part] @ self._of_design
