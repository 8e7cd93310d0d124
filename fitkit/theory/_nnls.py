"""Non-negative least squares (NNLS)."""

from __future__ import annotations

import numpy as np
from scipy import optimize

from fitkit._types import Array


def nonnegative_amounts(design: Array, target: Array, ridge: float = 0.0) -> Array:
    """The amounts a ≥ 0 of the rows of ``design`` (terms, values) that come nearest to ``target`` (values,).

        minimise |a @ design − target|² + ridge² Σ (aᵢ |designᵢ|)²

    A row of zeros gets no amount.
    """
    norms = np.linalg.norm(design, axis=1)
    norms[norms == 0] = 1
    scaled = (design / norms[:, None]).T
    if ridge:
        scaled = np.vstack([scaled, ridge * np.eye(len(design))])
        target = np.append(target, np.zeros(len(design)))
    if target.size > 2 * len(design):  # The triangular factor says the same in fewer rows.
        triangle = np.asarray(np.linalg.qr(np.column_stack([scaled, target]), mode="r"))
        scaled = triangle[:, :-1]
        target = triangle[:, -1]
    try:
        return np.asarray(optimize.nnls(scaled, target, maxiter=30 * len(design))[0] / norms)
    except RuntimeError:  # On exact data the active set can go round in circles.
        return np.asarray(optimize.lsq_linear(scaled, target, (0, np.inf), "bvls").x / norms)
