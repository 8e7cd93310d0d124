"""The difference of two independent estimates, and the equivalence test (TOST) on it."""

from __future__ import annotations

import math

from scipy import special

from fitkit._errors import FitkitError
from fitkit._result import Estimate
from fitkit.data._base import positive
from fitkit.inference._interface.fitting import quantile, satterthwaite

CONSISTENT, INCONSISTENT, INCONCLUSIVE = "consistent", "inconsistent", "inconclusive"


def checked_margin(margin: float) -> float:
    """``margin``, if it leaves anything to test."""
    if (value := positive("The margin", margin)) >= 1:
        raise FitkitError(f"The margin is a difference in α. Give one below 1, such as 0.05, not {value:g}.")
    return value


def is_determined(estimate: Estimate | None) -> bool:
    """Whether an estimate exists and has a closed, useful interval."""
    return (
        estimate is not None and estimate.flag != "undetermined" and None not in (estimate.low, estimate.high)
    )


def symmetric(value: float, error: float, dof: float) -> Estimate:
    """``value`` with the interval of Student's t."""
    half = quantile(dof) * error
    return Estimate(value, error, value - half, value + half)


def welch_difference(first: Estimate, second: Estimate, dofs: tuple[float, float]) -> tuple[Estimate, float]:
    """``first`` − ``second`` and the p-value of zero, by Welch's t.

        s² = s₁² + s₂²,    ν = s⁴ / (s₁⁴/ν₁ + s₂⁴/ν₂),    interval = difference ± t(ν) s

    ``dofs`` holds ν₁ and ν₂. Each end of the interval takes s₁ and s₂ from the matching ends of the two intervals,
    so that a skewed or one-sided interval carries over.
    """
    assert (
        first.low is not None
        and first.high is not None
        and second.low is not None
        and second.high is not None
    )
    value = first.value - second.value
    ends = []
    errors = []
    tails = []
    for sign, halves in (
        (-1, (first.value - first.low, second.high - second.value)),
        (+1, (first.high - first.value, second.value - second.low)),
    ):
        variances = [(half / quantile(dof)) ** 2 + 1e-60 for half, dof in zip(halves, dofs, strict=True)]
        dof = satterthwaite([v / sum(variances) for v in variances], dofs)
        errors.append(math.sqrt(sum(variances)))
        ends.append(value + sign * quantile(dof) * errors[-1])
        tails.append(2 * float(special.stdtr(dof, -abs(value) / errors[-1])))
    return Estimate(value, sum(errors) / 2, ends[0], ends[1]), tails[value < 0]


def equivalence_test(difference: Estimate, margin: float, name: str = "Δα") -> tuple[str, str]:
    """The verdict of two one-sided tests (TOST), each at 2.5 %, and the reason for it.

        consistent      −margin < low and high < margin
        inconsistent    high < −margin or margin < low
        inconclusive    otherwise

    Args:
        difference: With its 95 % interval, from low to high.
        margin: The largest difference that still counts as agreement.
        name: What the reason calls the difference.
    """
    assert difference.low is not None and difference.high is not None
    opening = f"The 95 % interval of {name}, {difference.low:+.3f} to {difference.high:+.3f},"
    if -margin < difference.low and difference.high < margin:
        return CONSISTENT, f"{opening} lies inside ±{margin:g}."
    if difference.low > margin or difference.high < -margin:
        return INCONSISTENT, f"{opening} lies wholly outside ±{margin:g}."
    return INCONCLUSIVE, f"{opening} is neither inside ±{margin:g} nor wholly outside it."
