"""``auto``: start from the simplest models, and try the neighbours of the best until none is better."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from fitkit._errors import FitkitError
from fitkit.inference._solving.candidates import CC, Candidate, Steps
from fitkit.inference._solving.criterion import WORTH, ranking
from fitkit.inference._solving.setup import Setup
from fitkit.inference._solving.solution import Solution
from fitkit.inference._solving.trials import Trials, trials_for

#: The parameters of a relaxation.
_ONE_TERM = 3
#: After so many models the walk is among large ones that differ little, and it ends.
_MOST_MODELS = 60


@dataclass(frozen=True)
class Choice:
    """Every fit that was tried with its score, the best first, and the ``trials`` that can finish one."""

    tried: list[Solution]
    scores: list[float]
    trials: Trials


def select(setup: Setup) -> tuple[Solution, list[dict[str, Any]]]:
    """The best solution, and the ranking of every model tried."""
    choice = choose(setup)
    return choice.trials.finished(choice.tried[0]), ranking(choice.tried, choice.scores)


def choose(setup: Setup) -> Choice:
    """Grow the model while that pays, then try it smaller and in other shapes, and so on until nothing is better."""
    walk = _Walk(setup)
    while not walk.is_spent and (walk.grow() or walk.vary() or walk.make_sure()):
        pass
    walk.make_sure()
    scores = walk.scores(WORTH)
    ranked = sorted(scores, key=scores.__getitem__)
    tried = [walk.solved[candidate] for candidate in ranked]
    return Choice(tried, [scores[candidate] for candidate in ranked], walk.trials)


class _Walk:
    """The fits so far. Each step says whether it found anything to try."""

    def __init__(self, setup: Setup) -> None:
        self.trials = trials_for(setup)
        self._steps = Steps(setup, self.trials.instruments, self.trials.quick)
        self.solved: dict[Candidate, Solution] = {}
        self._refusals: list[FitkitError] = []
        self._taken: set[tuple[Candidate, Candidate | None]] = set()
        self._searched: set[Candidate] = set()
        self._try(self._steps.first(), None)
        if all(noise.misfit for each in self.solved.values() for noise in each.noises):
            self._try(self._steps.at_peaks(self.trials.find_peaks()), None)
        if not self.solved:  # The user's constraints may name a parameter that only a larger model has.
            self._try(self._steps.larger(Candidate((CC,))), None)
        if not self.solved:
            raise self._refusals[0]

    @property
    def is_spent(self) -> bool:
        return len(self.solved) > _MOST_MODELS

    def scores(self, worth: float) -> dict[Candidate, float]:
        return dict(zip(self.solved, self.trials.score(list(self.solved.values()), worth), strict=True))

    def _best(self, worth: float = WORTH) -> Candidate:
        scores = self.scores(worth)
        return min(scores, key=scores.__getitem__)

    def _leaders(self) -> list[Candidate]:
        """The best in each representation, since no small step leads from a modulus to a compliance."""
        scores, leaders = self.scores(WORTH), dict[str | None, Candidate]()
        for candidate in sorted(scores, key=scores.__getitem__):
            leaders.setdefault(self.solved[candidate].representation, candidate)
        return list(leaders.values())[: None if self.trials.quick else 1]

    def _try(self, candidates: Iterable[Candidate], parent: Candidate | None) -> list[Candidate]:
        """Fit those of ``candidates`` that have not been reached from ``parent`` before, and could win."""
        new = [c for c in dict.fromkeys(candidates) if c != parent and (c, parent) not in self._taken]
        self._taken.update((candidate, parent) for candidate in new)
        start, fitted = self.solved[parent] if parent else None, []
        most = self.trials.most_parameters(list(self.solved.values()), start) if start and new else np.inf
        for candidate in new:
            try:
                if len(self.trials.setup.problem(candidate.model, thinned=True).layout.coordinates) <= most:
                    self.solved[candidate] = self.trials.attempt(
                        candidate.model, start, self.solved.get(candidate)
                    )
                    fitted.append(candidate)
            except FitkitError as error:
                self._refusals.append(error)
        return fitted

    def grow(self) -> bool:
        # Where two terms are missing, the first may gain too little alone. So grow from a cheaper best too.
        leaders, hopeful = self._leaders(), self._best(WORTH / 3)
        if self.solved[hopeful].x.size <= self.solved[leaders[0]].x.size + _ONE_TERM:
            leaders.append(hopeful)
        for leader in leaders:
            if fitted := self._try(self._steps.larger(leader), leader):
                scores = self.scores(WORTH)
                # If skew pays, its other shapes are tried now, before a further peak is taken to mend this one.
                for child in fitted:
                    if child.is_more_skewed_than(leader) and scores[child] < scores[leader]:
                        self._try(self._steps.narrower(child), child)
                return True
        return False

    def vary(self) -> bool:
        return any(self._try(self._steps.others(each), each) for each in self._leaders())

    def make_sure(self) -> bool:
        best = self._best()
        if best in self._searched:
            return False
        self._searched.add(best)
        self.solved[best] = self.trials.searched(self.solved[best])
        return True
