"""Small statistics that several parts need."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy import special

from fitkit._result import LEVEL
from fitkit._types import Array
from fitkit.models._parameter import Parameter, Role

#: With this many degrees of freedom Student's t is the normal distribution, and SciPy still evaluates it.
_MOST_DOF = 1e9

#: Widths of an interval above which a logarithm, and an exponent, count as undetermined.
VAGUE_LOG, VAGUE_EXPONENT = np.log(1e3), 0.5


def quantile(dof: float) -> float:
    """The half-width of the 95 % interval in standard errors."""
    return float(special.stdtrit(min(dof, _MOST_DOF), (1 + LEVEL) / 2))


def satterthwaite(shares: Array | Sequence[float], dofs: Array | Sequence[float]) -> float:
    """The degrees of freedom of a variance, of which parts with ``dofs`` make up the fractions ``shares``."""
    return float(1 / max(np.sum(np.square(shares) / dofs), 1 / _MOST_DOF))


def geyer_sum(autocovariance: Array, *, monotone: bool = False) -> float:
    """The autocorrelation summed over all lags, by Geyer's initial positive sequence (Stat. Sci. 7, 473).

    With ``monotone`` no pair of lags may exceed the one before, which holds for a reversible Markov chain.
    """
    paired = autocovariance[: autocovariance.size // 2 * 2].reshape(-1, 2).sum(axis=1) / autocovariance[0]
    positive = paired[: np.argmax(np.append(paired, 0) <= 0)]
    return float(2 * (np.minimum.accumulate(positive) if monotone else positive).sum() - 1)


def widest(parameter: Parameter) -> float:
    """The widest interval, of its logarithm if it is a scale, that determines ``parameter``."""
    if parameter.is_scale:
        return VAGUE_LOG
    return VAGUE_EXPONENT if parameter.role is Role.EXPONENT else float(np.finfo(float).max)


def stratified(rng: np.random.Generator, count: int, low: float, high: float) -> Array:
    """One column of a Latin hypercube: the middles of ``count`` equal parts of a range, in random order."""
    return low + (high - low) * (rng.permutation(count) + 0.5) / count
