"""The Birge ratio: errors widened until the data sets of a joint fit agree with each other."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from fitkit.inference._solving.solution import Solution
from fitkit.inference._solving.solve import weighted

#: A direction in which a data set's χ² changes less than this, relatively, is one that it does not feel.
_UNFELT = 1e-6


def birge_ratio(solution: Solution) -> float:
    """How far the data sets disagree on the parameters that they share, as a factor on standard errors.

        √(Σ Δχ²ᵢ / (Σ pᵢ − p))

    Δχ²ᵢ is what data set i would gain, to first order, if all the pᵢ parameters that it feels were its own. The fit
    has p. Noise alone makes the ratio about 1. A smooth error that the fit absorbs leaves little in the residuals,
    but pulls each data set its own way.
    """
    blocks = solution.objective.blocks
    jacobians = solution.problem.sparsity.slopes(blocks, solution.x)
    gain = 0.0
    dof = -solution.x.size
    for jacobian, residuals in zip(jacobians, blocks(solution.x), strict=True):
        norms = np.linalg.norm(jacobian, axis=1)
        if norms.any():
            felt = jacobian[norms > 0] / norms[norms > 0, None]
            step, _, rank, _ = np.linalg.lstsq(felt.T, residuals, rcond=_UNFELT)
            gain += np.square(step @ felt).sum()
            dof += int(rank)
    return float(np.sqrt(gain / dof)) if dof > 0 else 1.0


def reconciled(solution: Solution) -> Solution:
    """``solution`` with its errors multiplied by the :func:`birge_ratio`, if that is above 1."""
    factor = max(birge_ratio(solution), 1.0) ** 2
    noises = [
        replace(each, form=replace(each.form, doubt=factor * each.form.doubt)) for each in solution.noises
    ]
    return replace(solution, objective=weighted(solution.problem, noises), noises=noises)
