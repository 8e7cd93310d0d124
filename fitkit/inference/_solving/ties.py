"""Models that the data cannot tell apart: which of them is kept, and what stays open."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from fitkit.data._quantities import QUANTITIES
from fitkit.inference._solving.criterion import Criterion
from fitkit.inference._solving.solution import Solution
from fitkit.models._model import Relaxation

#: A score must be lower by more than this to be preferred to that of a model with fewer parameters.
_TIE = 2.0
#: The questions that a tie can leave open, the weightiest first.
_QUESTIONS = {
    "solid or liquid": "whether the sample is a solid or a liquid",
    "number of relaxations": "how many relaxations there are",
    "shape of a peak": "which shape a peak has",
    "other terms": "what lies beyond the ends of the measured range",
}


def simplest_of_the_best(solutions: Sequence[Solution], scores: Sequence[float]) -> int:
    """The index of the fit with the fewest parameters among those that tie with the lowest score."""
    tied = [k for k, points in enumerate(scores) if points <= min(scores) + _TIE]
    return min(tied, key=lambda k: (solutions[k].x.size, scores[k]))


def ties(tried: Sequence[Solution], criterion: Criterion) -> dict[str, str]:
    """By the name of each model that might have been kept in place of the first, the question that it leaves open.

    It might if it ties with the best when any one point is left out. Those scores are good only to first order, so
    twice the margin is allowed.
    """
    scores = np.array([criterion.left_out(solution) for solution in tried])
    gaps = (scores - scores.min(axis=0)).min(axis=1)
    return {
        str(rival.model): _question(tried[0], rival)
        for rival, gap in zip(tried[1:], gaps[1:], strict=True)
        if gap < 2 * _TIE
    }


def _question(kept: Solution, rival: Solution) -> str:
    if _is_solid(kept) != _is_solid(rival):
        return "solid or liquid"
    if len(_relaxations(kept)) != len(_relaxations(rival)):
        return "number of relaxations"
    if _relaxations(kept) != _relaxations(rival):
        return "shape of a peak"
    return "other terms"


def _relaxations(solution: Solution) -> list[str]:
    return sorted(term.name for term in solution.model.terms if isinstance(term, Relaxation))


def _is_solid(solution: Solution) -> bool:
    """Whether the fit is of a mechanical sample that keeps a modulus at zero frequency."""
    quantity = QUANTITIES.get(solution.representation or "")
    if quantity is None or not quantity.is_mechanical:
        return False
    if quantity.is_susceptibility:
        return all(isinstance(term, Relaxation) for term in solution.model.terms)
    return solution.offset() > 0


def note_on_ties(ranking: Sequence[Mapping[str, Any]]) -> list[str]:
    """One sentence on the weightiest question that the ties in a ``ranking`` leave open."""
    tied = [row for row in ranking if "tie" in row]
    if not tied:
        return []
    rival = min(tied, key=lambda row: list(_QUESTIONS).index(row["tie"]))
    others = f", as do {len(tied) - 1} more that the ranking marks" if len(tied) > 2 else ""
    if len(tied) == 2:
        others = f", as does {next(row['model'] for row in tied if row is not rival)}"
    return [
        f"The data cannot tell {_QUESTIONS[rival['tie']]}: {rival['model']} ties with {ranking[0]['model']}{others}."
    ]
