"""Stepwise selection: start from the simplest models, and try the neighbours of the best until none is better."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from fitkit._errors import FitkitError
from fitkit.data._quantities import QUANTITIES
from fitkit.inference._solving.candidates import CC, Candidate, Steps
from fitkit.inference._solving.criterion import Criterion, ranking
from fitkit.inference._solving.setup import Setup
from fitkit.inference._solving.solution import Solution
from fitkit.inference._solving.ties import simplest_of_the_best
from fitkit.inference._solving.trials import SpectrumTrials, Trials, trials_for
from fitkit.models._instrument import Inductance
from fitkit.models._model import Model
from fitkit.models._parse import parse

#: The parameters of a relaxation.
_ONE_TERM = 3
#: The parameters of Randles' circuit.
_RANDLES = 5
#: After so many models the walk is among large ones that differ little, and it ends.
_MOST_MODELS = 60


@dataclass(frozen=True)
class Choice:
    """Every fit that was ``tried``, the one to keep first, and the ``trials`` that can finish it."""

    tried: list[Solution]
    #: Each score above that of the first. A larger model that ties with it has zero too.
    scores: list[float]
    criterion: Criterion
    trials: Trials


def select(setup: Setup) -> tuple[Solution, list[dict[str, Any]]]:
    """The solution to keep, and the ranking of every model tried."""
    choice = choose(setup)
    return choice.trials.finished(choice.tried[0]), ranking(choice.tried, choice.scores)


def choose(
    setup: Setup, admits: Callable[[Model], bool] = lambda model: True, networks: bool = False
) -> Choice:
    """Grow the model while that pays, then try it smaller and in other shapes, and so on until nothing is better.

    Only the models that the caller ``admits`` are tried. With ``networks``, the best sum of an impedance must then beat
    Randles' circuit.
    """
    walk = _Walk(setup, admits)
    while not walk.is_spent and (walk.grow() or walk.vary() or walk.make_sure()):
        pass
    walk.make_sure()
    solutions = list(walk.solved.values())
    criterion = walk.criterion
    solutions += walk.named_networks() if networks else []
    scores = list(map(criterion.score, solutions))
    kept = simplest_of_the_best(solutions, scores)
    order = sorted(range(len(scores)), key=lambda k: (k != kept, scores[k]))
    above = [max(scores[k] - scores[kept], 0.0) for k in order]
    return Choice([solutions[k] for k in order], above, criterion, walk.trials)


class _Walk:
    """The fits so far. Each step says whether it found anything to try."""

    def __init__(self, setup: Setup, admits: Callable[[Model], bool]) -> None:
        self._admits = admits
        self.trials = trials_for(setup)
        self._steps = Steps(setup, self.trials.instruments, self.trials.quick)
        self.solved: dict[Candidate, Solution] = {}
        self._refusals: list[FitkitError] = []
        self._taken: set[tuple[Candidate, Candidate | None]] = set()
        self._searched: set[Candidate] = set()
        self._try(self._steps.first(), None)
        if not self.solved:  # The user's constraints may name a parameter that only a larger model has.
            self._try(self._steps.larger(Candidate((CC,))), None)
        if not self.solved:
            raise self._refusals[0]

    @property
    def is_spent(self) -> bool:
        return len(self.solved) > _MOST_MODELS

    @property
    def criterion(self) -> Criterion:
        solutions = list(self.solved.values())
        return Criterion.among(solutions, self.trials.ideal_criterion(solutions).inflation)

    def scores(self, criterion: Criterion | None = None) -> dict[Candidate, float]:
        criterion = criterion or self.criterion
        return {candidate: criterion.score(solution) for candidate, solution in self.solved.items()}

    def _best(self, criterion: Criterion | None = None) -> Candidate:
        scores = self.scores(criterion)
        return min(scores, key=scores.__getitem__)

    def _leaders(self) -> list[Candidate]:
        """The best in each representation, since no small step leads from a modulus to a compliance."""
        scores = self.scores()
        leaders: dict[str | None, Candidate] = {}
        for candidate in sorted(scores, key=scores.__getitem__):
            leaders.setdefault(self.solved[candidate].representation, candidate)
        return list(leaders.values())[: None if self.trials.quick else 1]

    def _try(self, candidates: Iterable[Candidate], parent: Candidate | None) -> bool:
        """Fit those of ``candidates`` that have not been reached from ``parent`` before, and could win."""
        new = [c for c in dict.fromkeys(candidates) if c != parent and (c, parent) not in self._taken]
        self._taken.update((candidate, parent) for candidate in new)
        new = [candidate for candidate in new if self._admits(candidate.model)]
        start = self.solved[parent] if parent else None
        most = self.trials.most_parameters(list(self.solved.values()), start) if start and new else np.inf
        fitted = False
        for candidate in new:
            try:
                if len(self.trials.setup.problem(candidate.model, thinned=True).layout.coordinates) <= most:
                    earlier = self.solved.get(candidate)
                    self.solved[candidate] = self.trials.attempt(candidate.model, start, earlier)
                    fitted = True
            except FitkitError as error:
                self._refusals.append(error)
        return fitted

    def grow(self) -> bool:
        """Try the leaders with a term more."""
        leaders = self._leaders()
        # Where two terms are missing, the first may gain too little while the residuals are still smooth. So the
        # model that would be best if they were not is grown too.
        hopeful = self._best(self.trials.ideal_criterion(list(self.solved.values())))
        if self.solved[hopeful].x.size <= self.solved[leaders[0]].x.size + _ONE_TERM:
            leaders.append(hopeful)
        return any(self._try(self._steps.larger(leader), leader) for leader in leaders)

    def vary(self) -> bool:
        """Try the leaders with a term fewer, or with one in another shape."""
        return any(self._try(self._steps.others(each), each) for each in self._leaders())

    def named_networks(self) -> list[Solution]:
        """Randles' circuit, for one impedance whose best sum is no simpler, and whose user has named no parameter."""
        setup = self.trials.setup
        if not isinstance(self.trials, SpectrumTrials) or len(setup.data) > 1:
            return []
        best = self.solved[self._best()]
        is_impedance = best.representation is not None and QUANTITIES[best.representation].is_impedance
        is_free = not (setup.constraints.names or setup.constraints.start)
        if not (is_impedance and is_free and best.x.size > _RANDLES):
            return []
        has_leads = any(isinstance(each, Inductance) for each in best.model._instruments)
        return [self.trials.attempt_afresh(parse("randles+inductance" if has_leads else "randles"))]

    def make_sure(self) -> bool:
        """Give the best model a whole search, since a warm start may have missed its minimum."""
        best = self._best()
        if best in self._searched:
            return False
        self._searched.add(best)
        self.solved[best] = self.trials.searched(self.solved[best])
        return True
