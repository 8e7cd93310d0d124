"""The fit of ``auto``: the simplest of the best models, with intervals that span its rivals."""

from __future__ import annotations

from fitkit.inference._result import Fit
from fitkit.inference._solving.criterion import ranking
from fitkit.inference._solving.setup import Setup
from fitkit.inference._solving.solve import polished
from fitkit.inference._solving.stepwise import choose
from fitkit.inference._solving.ties import ties
from fitkit.inference._uncertainty.discrete_profiling import spanning
from fitkit.inference._uncertainty.intervals import intervals


def automatic(setup: Setup) -> Fit:
    """Choose a model and fit it. The ranking says which others tie with it, and which dispute its exponents."""
    choice = choose(setup, networks=True)
    solution = polished(setup.complete(choice.trials.finished(choice.tried[0])))
    found, disputes = spanning(intervals(solution), solution, choice.tried)
    tied = ties(choice.tried, choice.criterion)
    rows = ranking(choice.tried, choice.scores)
    for row in rows[1:]:
        if row["model"] in tied:
            row["tie"] = tied[row["model"]]
    for row in rows:
        if row["model"] in disputes:
            row["disputes"] = disputes[row["model"]]
    return Fit(setup, solution, found, rows)
