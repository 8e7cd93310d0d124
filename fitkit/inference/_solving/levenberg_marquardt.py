"""Bounded Levenberg–Marquardt descent from many starts at once.

Searches and profiles need hundreds of small optimisations. Run side by side as one array, they cost little
more than one.
"""

from __future__ import annotations

import numpy as np

from fitkit._progress import checkpoint
from fitkit._types import Array
from fitkit.inference._problem.objective import Objective
from fitkit.inference._problem.sparsity import Arrow

#: Each step tries these multiples of the present damping.
_DAMPINGS = np.array([0.03, 1.0, 30.0])
#: The longest step in a logarithm and in an exponent.
_STRIDE_LOG, _STRIDE_EXPONENT = 4.0, 0.3
#: The first damping, the least, and that at which a start gives up.
_FIRST_DAMPING, _LEAST_DAMPING, _HOPELESS_DAMPING = 1e-3, 1e-11, 1e3
#: A race begins after this many steps. A start then drops out if this many more at its present pace would not
#: bring it within this fraction of the leader's cost.
_HEAD_START, _CATCH_UP, _LEVEL_WITH = 4, 30, 0.02


def levenberg_marquardt(
    objective: Objective,
    starts: Array,
    *,
    frozen: Array | None = None,
    normals: Array | None = None,
    steps: int = 60,
    tolerance: float = 1e-5,
    race: bool = False,
) -> tuple[Array, Array]:
    """The minima reached from ``starts`` (K, P), and their costs.

        step = −(JᵀJ + damping × diag JᵀJ)⁻¹ Jᵀr

    ``frozen`` (K, P) marks coordinates that stay put, and each step is at right angles to its row of ``normals``
    (K, P). A start stops once a step gains less than the fraction ``tolerance``. With ``race`` it also stops when,
    at its present pace, it cannot catch the leader.
    """
    layout = objective.layout
    x = np.clip(starts, layout.low, layout.high)
    count, size = x.shape
    stride = np.array(
        [_STRIDE_LOG if c.log else _STRIDE_EXPONENT if c.exponent else np.inf for c in layout.coordinates]
    )
    frozen = np.zeros(x.shape, bool) if frozen is None else frozen
    cost = objective.cost(x)
    damping = np.full(count, _FIRST_DAMPING)
    active = np.flatnonzero(np.isfinite(cost))
    for step in range(steps):
        if not active.size:
            break
        checkpoint()
        here = x[active]
        gradient, curvature = _linearised(objective, here)
        # The second part keeps a coordinate that hardly matters from taking a huge step.
        diagonal = curvature.diagonal() + 1e-3 * cost[active, None] / stride**2 + 1e-200
        trials = damping[active, None] * _DAMPINGS
        normal = None if normals is None else normals[active]
        # A coordinate on a bound is held if the slope leads outwards, or else if the step does.
        outwards = 1.0 * (here >= layout.high) - (here <= layout.low)
        held = frozen[active] | (outwards * gradient < 0) & (normal is None)
        moves = _moves(curvature, gradient, ~held / np.sqrt(diagonal), trials, normal)
        if (leaving := outwards * moves[:, 0] > 0).any():
            moves = _moves(curvature, gradient, ~(held | leaving) / np.sqrt(diagonal), trials, normal)
        moves /= np.maximum(1.0, (abs(moves) / stride).max(axis=-1, keepdims=True))
        candidates = np.clip(here[:, None] + moves, layout.low, layout.high)
        costs = objective.cost(candidates.reshape(-1, size)).reshape(trials.shape)
        pick = (np.arange(active.size), costs.argmin(axis=1))
        gain = cost[active] - costs[pick]
        better = gain > 0
        x[active[better]] = candidates[pick][better]
        cost[active[better]] = costs[pick][better]
        damping[active] = np.where(
            better, np.maximum(trials[pick] / 3, _LEAST_DAMPING), damping[active] * 1e3
        )
        going = np.where(better, gain > tolerance * cost[active], damping[active] < _HOPELESS_DAMPING)
        if race and step >= _HEAD_START:
            going &= ~better | (cost[active] - cost.min() < _CATCH_UP * gain + _LEVEL_WITH * cost.min())
        active = active[going]
    return x, cost


def _moves(
    curvature: Arrow, gradient: Array, factors: Array, dampings: Array, normals: Array | None
) -> Array:
    """The step for each of the ``dampings`` (K, T), shape (K, T, P). A zero in ``factors`` holds a coordinate."""
    scaled = curvature.scaled(factors)
    moves = -scaled.solve(dampings, gradient * factors) * factors[:, None]
    if normals is None:
        return moves
    # Lagrange's multiplier: a pull along each normal, just strong enough to cancel the move along it.
    pulled = scaled.solve(dampings, normals * factors) * factors[:, None]
    excess = (moves * normals[:, None]).sum(axis=-1, keepdims=True)
    give = (pulled * normals[:, None]).sum(axis=-1, keepdims=True)
    return moves - pulled * excess / np.maximum(give, 1e-300)


def _linearised(objective: Objective, x: Array) -> tuple[Array, Arrow]:
    """Jᵀr and JᵀJ at the points ``x`` (K, P), by forward differences."""
    sparsity = objective.problem.sparsity
    shift = 1e-7 * np.maximum(1.0, abs(x))
    stencil = x[:, None] + np.vstack([np.zeros(x.shape[1]), sparsity.directions]) * shift[:, None]
    shifts = sparsity.by_block(shift, np.inf)
    gradients = np.zeros(shifts.shape)
    curvatures = np.zeros((*shifts.shape, shifts.shape[-1]))
    for block, residuals in enumerate(objective.blocks(stencil)):
        if residuals.size:
            residuals = np.where(np.isfinite(residuals), residuals, 0.0)
            jacobian = (residuals[:, 1:] - residuals[:, :1]) / shifts[:, block, :, None]
            gradients[:, block] = (jacobian @ residuals[:, 0, :, None])[..., 0]
            curvatures[:, block] = jacobian @ jacobian.transpose(0, 2, 1)
    if not np.isfinite(curvatures).all():
        curvatures = np.nan_to_num(curvatures)
    return sparsity.summed(gradients), Arrow(sparsity, curvatures)
