"""Which two estimates of α decide, and the verdict that stands once the response is known too."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from fitkit._result import Estimate
from fitkit.analysis._check.equivalence import (
    CONSISTENT,
    INCONCLUSIVE,
    INCONSISTENT,
    is_determined,
    welch_difference,
)
from fitkit.analysis._check.response import DIFFERENT, Response

Pair = tuple[str, str]
PAPER: Pair = ("breadth", "residual_scaling")
FULL_FITS: Pair = ("spectrum_fit", "time_fit")
LOCAL: Pair = ("local_spectrum", "local_time")
#: An interval of Δα that reaches half the margin each way calls equal α consistent 95 % of the time.
_SHARP = 0.5


@dataclass(frozen=True)
class Situation:
    """Whether the tested term is Cole–Cole, whether the model fits both sides, and whether there is a peak."""

    cole_cole: bool
    fits: bool
    peak: bool
    #: Whether the shapes of spoilt edges are free. The late samples alone cannot tell those from the residual.
    free_edges: bool = False


def choose_pair(
    alpha: Mapping[str, Estimate | None], dofs: Mapping[str, float], situation: Situation, margin: float
) -> Pair:
    """The first pair that can be trusted and is sharp enough to decide, or else the sharpest that can be trusted.

    Only the widths of the intervals enter, never the outcome.
    """
    trusted = [PAPER] if situation.cole_cole else []
    if situation.fits and situation.cole_cole:
        trusted += [("spectrum_fit", "residual_scaling"), ("breadth", "time_fit")]
        if situation.free_edges:
            trusted = [pair for pair in trusted if "residual_scaling" not in pair]
    if situation.fits:
        trusted.append(FULL_FITS)
    available = all(is_determined(alpha[name]) for name in PAPER) and situation.cole_cole
    # Across a peak the mean slope says little of α, so there it is the last resort.
    if not situation.peak or not (situation.fits or available):
        trusted.append(LOCAL)
    gaps = {pair: found[0] for pair in trusted if (found := difference_of(alpha, dofs, pair))}
    reaches = {pair: ((gap.high or 0) - (gap.low or 0)) / 2 for pair, gap in gaps.items()}
    sharp = [pair for pair, reach in reaches.items() if reach <= _SHARP * margin]
    return sharp[0] if sharp else min(reaches, key=reaches.__getitem__, default=trusted[-1])


def difference_of(
    alpha: Mapping[str, Estimate | None], dofs: Mapping[str, float], pair: Pair
) -> tuple[Estimate, float] | None:
    """α(time) − α(frequency) and the p-value of zero, if both are determined."""
    first = alpha[pair[0]]
    second = alpha[pair[1]]
    if first and second and is_determined(first) and is_determined(second):
        return welch_difference(second, first, (dofs[pair[1]], dofs[pair[0]]))
    return None


def beside_response(verdict: str, pair: Pair, response: Response, shape_fits: bool) -> tuple[str, str | None]:
    """The verdict that stands, and the reason if it is withheld because the response does not bear it out."""
    agrees = response._has_one_shape
    differs = response.verdict == DIFFERENT and not agrees
    if verdict != INCONCLUSIVE and response._withdrawn:
        return INCONCLUSIVE, response._reason
    if verdict == CONSISTENT and differs:
        return INCONCLUSIVE, "The two values agree by coincidence, since the responses differ."
    if verdict == CONSISTENT and pair == LOCAL and not agrees:
        return (
            INCONCLUSIVE,
            "The mean slopes agree, but that does not show one material unless the responses do.",
        )
    # Only a shape that misfits lets one material give two values of α.
    if verdict == INCONSISTENT and (shape_fits or pair == LOCAL) and response.window and not differs:
        return INCONCLUSIVE, "The two values differ, but the response does not confirm it."
    return verdict, None
