"""Joining sweeps, coldest to warmest, into one chain of shifts that steps over bad sweeps."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from itertools import pairwise

import numpy as np

from fitkit._types import Array
from fitkit.analysis._master.pairwise_shifts import Outline, PairwiseShift, pairwise_shift
from fitkit.analysis._master.result import PAST_END

#: How many places ahead a pairwise shift may reach.
_REACH = 3
#: A pair is suspect above this mismatch, if that is also this many times the median of the series.
_SUSPECT, _TIMES_USUAL = 0.08, 5.0
#: Above this mismatch two sweeps have nothing to do with each other.
_UNRELATED = 0.7
#: A sweep is the odd one out if its neighbours match each other this many times better than they match it.
_TIMES_BETTER = 3.0


@dataclass(frozen=True)
class Chain:
    """The positions of the ``members``, the shifts of neighbouring ``pairs``, and why each other sweep is out."""

    members: list[int]
    pairs: list[PairwiseShift]
    reasons: dict[int, str]

    def cumulative(self) -> tuple[Array, Array]:
        """log₁₀ a_T and ln b_T from the first member, shape (2, n), and the covariance of each, (2, n, n).

            totals = T steps,    covariance = T C Tᵀ

        T sums the steps before each member. Their covariance C is tridiagonal, since neighbours share a sweep.
        """
        count = len(self.pairs)
        covariance = np.zeros((2, count, count))
        for i, pair in enumerate(self.pairs):
            covariance[:, i, i] = np.diag(pair.systematic) + sum(np.sum(g**2, axis=1) for g in pair.gains)
            if i:  # neighbouring pairs share the noise of one sweep
                shared = np.sum(self.pairs[i - 1].gains[1] * pair.gains[0], axis=1)
                covariance[:, i, i - 1] = covariance[:, i - 1, i] = shared
        total = np.tri(count + 1, count, -1)
        return np.array([pair.step for pair in self.pairs]).T @ total.T, total @ covariance @ total.T


def chain(sweeps: list[Outline], vertical: bool, reference: float | None) -> Chain:
    """The longest chain through ``sweeps`` (by rising temperature), spanning ``reference`` if any does."""

    @cache
    def pair(i: int, j: int) -> PairwiseShift:
        return pairwise_shift(sweeps[i], sweeps[j], vertical)

    mismatches = [pair(i, i + 1).mismatch for i in range(len(sweeps) - 1) if not pair(i, i + 1).fault]
    suspect = min(max(_SUSPECT, _TIMES_USUAL * float(np.median(mismatches or [0]))), _UNRELATED)

    def fault(i: int, j: int) -> str | None:
        unlike = f"their shapes differ by {100 * pair(i, j).mismatch:.0f} %"
        return pair(i, j).fault or (unlike if pair(i, j).mismatch > _UNRELATED else None)

    reasons: dict[int, str] = {}
    usable = list(range(len(sweeps)))
    for k in range(1, len(sweeps) - 1):
        before = usable[usable.index(k) - 1]
        if _is_odd(pair, before, k, suspect):
            usable.remove(k)
            reasons[k] = "Its neighbours in temperature superpose on each other, but it does not on them."

    # The longest path from each sweep on. Shifts over a sweep are tried only where the direct one fails.
    paths: dict[int, list[int]] = {}
    for place, i in reversed(list(enumerate(usable))):
        paths[i] = [i]
        for j in usable[place + 1 : place + 1 + _REACH]:
            if len(paths[j]) >= len(paths[i]) and not fault(i, j):
                paths[i] = [i, *paths[j]]

    def merit(path: list[int]) -> tuple[bool, int]:
        low = sweeps[path[0]].temperature
        high = sweeps[path[-1]].temperature
        spans = reference is not None and low - PAST_END <= reference <= high + PAST_END
        return len(path) > 1 and spans, len(path)

    members = max(paths.values(), key=merit)
    for i in set(usable) - set(members):
        nearest = min(members, key=lambda member: abs(member - i))
        facing = i + (1 if nearest > i else -1) * max(abs(nearest - i) - 1, 0)
        cause = fault(min(facing, nearest), max(facing, nearest)) or "it does not join the next one"
        between = f"{sweeps[facing].temperature:.1f} and {sweeps[nearest].temperature:.1f} K"
        reasons[i] = f"The chain of shifts breaks between the sweeps at {between}: {cause}."
    return Chain(members, [pair(i, j) for i, j in pairwise(members)], reasons)


def _is_odd(pair: Callable[[int, int], PairwiseShift], before: int, k: int, suspect: float) -> bool:
    """Whether sweep ``k`` fits neither neighbour, while they fit each other."""
    worse = min(pair(before, k).mismatch, pair(k, k + 1).mismatch)
    if worse <= suspect:
        return False
    across = pair(before, k + 1)
    return not across.fault and across.mismatch < min(worse / _TIMES_BETTER, _UNRELATED)
