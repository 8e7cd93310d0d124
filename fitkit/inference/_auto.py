"""The fit of ``auto``: the best of the models tried, with intervals that span its rivals."""

from __future__ import annotations

import numpy as np

from fitkit.inference._result import Fit
from fitkit.inference._solving.criterion import WORTH, price_of, ranking
from fitkit.inference._solving.setup import Setup
from fitkit.inference._solving.solution import Solution
from fitkit.inference._solving.solve import polished
from fitkit.inference._solving.stepwise import choose
from fitkit.inference._uncertainty.discrete_profiling import spanning
from fitkit.inference._uncertainty.intervals import Intervals, intervals

#: The most models whose intervals are worked out.
_FINALISTS = 3
#: A finalist fits nearly as well as the leader: the logarithm of its variance is larger by less than this.
_NEARLY = 0.6
#: The share of a parameter's price that a finalist pays for each parameter that proves undetermined, and the most.
_UNDETERMINED, _MOST_CHARGED = 0.5, 2.0


def automatic(setup: Setup) -> Fit:
    """Only a profile shows what is undetermined, so in a near tie among misfits the finalists are profiled."""
    choice = choose(setup)
    scores, price = np.array(choice.scores), price_of(choice.tried[0], WORTH)
    leader = choice.tried[0]
    misfits = choice.trials.quick and any(noise.inflation > 1 for noise in leader.noises)
    worst = leader.deviance + _NEARLY * leader.count
    finalists: list[tuple[Solution, Intervals]] = []
    for k, tried in enumerate(choice.tried[:_FINALISTS]):
        if finalists and (scores[k] >= scores[:k].min() or tried.deviance > worst):
            break
        solution = polished(setup.complete(choice.trials.finished(tried)))
        finalists.append((solution, intervals(solution)))
        if misfits:
            scores[k] += price * _charge(*finalists[k])
    best = int(scores[: len(finalists)].argmin())
    # The models that were not profiled are not known to be any better determined than the winner.
    scores[len(finalists) :] += scores[best] - choice.scores[best]
    solution, found = finalists[best]
    found, rivals = spanning(
        found, solution, [choice.tried[best], *choice.tried[:best], *choice.tried[best + 1 :]]
    )
    rows = ranking(choice.tried, scores.tolist())
    for row in rows:
        if row["model"] in rivals:
            row["disputes"] = rivals[row["model"]]
    return Fit(setup, solution, found, rows)


def _charge(solution: Solution, found: Intervals) -> float:
    count = sum(found.estimates[name].flag == "undetermined" for name in solution.layout.positions)
    return min(_UNDETERMINED * count, _MOST_CHARGED)
