"""The model of the spectrum, out of those that ``auto`` tries, and the quantity in which it is simplest."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from fitkit._errors import FitkitError
from fitkit.data._pulses import PulseTrain
from fitkit.data._quantities import QUANTITIES
from fitkit.data._spectrum import Spectrum
from fitkit.data._time import Residuals
from fitkit.inference._interface.drt import SLIGHT_MISFIT, Density, DrtFit, fit_drt, reaches
from fitkit.inference._interface.fitting import Criterion, Setup, Solution, choose, is_auto, select
from fitkit.inference._interface.models import is_transport
from fitkit.models._model import Model, Relaxation
from fitkit.models._parse import parse
from fitkit.models._terms import ColeCole, ElectrodePolarisation

#: Two relaxations nearer than this factor can make up any one smooth peak.
_APART = 20.0


def representations(both: Setup) -> list[str | None]:
    """The quantities in which the material may be simplest, the usual one first.

    A plain response, or an increment, is read as the quantity in which the terms add, so it leaves no choice. One
    part of a spectrum cannot be converted, and is linear in the terms only as it was measured.
    """
    spectrum, *trains = both.data
    assert isinstance(spectrum, Spectrum)
    own = QUANTITIES[spectrum.quantity]
    drives = [data if isinstance(data, Residuals) else getattr(data, "drive", None) for data in trains]
    increments = any(
        isinstance(each, PulseTrain | Residuals) and each.pulse == "increment" for each in drives
    )
    if both.representation or increments or not all(data.quantity for data in trains):
        return [both.quantity]
    if np.isnan(spectrum.values).any():
        return [own.representation]
    return list(dict.fromkeys([both.quantity, own.susceptibility, own.representation]))


def _is_testable(model: Model, peaks: int) -> bool:
    """Whether ``model`` is transport and relaxations, at most one more than the distribution has ``peaks``.

    A wing shows no skew and no second process, so it gets one Cole–Cole term.
    """
    terms = [term for term in model.terms if not is_transport(term)]
    relaxes = all(isinstance(term, Relaxation if peaks else ColeCole) for term in terms)
    return relaxes and any(term.exponents for term in terms) and len(terms) <= peaks + 1


@dataclass(frozen=True)
class Selected:
    """The spectrum of ``setup`` with no model, and under the ``model`` asked for or else the best that suits."""

    setup: Setup
    model: str | Model | None

    @cached_property
    def free(self) -> DrtFit:
        return fit_drt(self.setup)

    @cached_property
    def solution(self) -> Solution:
        if self.model is not None:
            return select(self.setup)[0] if is_auto(self.model) else self.setup.explore(parse(self.model))
        measured = self.free.channels[0].observation
        if np.allclose(measured.y, measured.y[0], rtol=1e-12, atol=0):
            raise FitkitError(
                f"{measured.data.label}: every value is the same, so there is no relaxation to test. Check the columns."
            )
        peaks = Density(self.free).tops.size
        choice = choose(self.setup, lambda model: _is_testable(model, peaks))
        criterion = choice.criterion
        resolved = [each for each in choice.tried if _is_resolved(each, self.free, peaks)]
        # A process that the user did not ask for is named as a cause, so each parameter pays twice.
        best = min(resolved, key=lambda each: criterion.score(each) + criterion.price * each.x.size)
        return choice.trials.finished(best)

    @property
    def is_simplest(self) -> bool:
        """Whether one Cole–Cole term fits, which no other quantity could better."""
        lone = [type(term) for term in self.solution.model.terms] == [ColeCole]
        return lone and reaches(self.free, self.solution.fitted)


def simplest(setup: Setup, model: str | Model | None, quantities: Sequence[str | None]) -> Selected:
    """The spectrum in the first of ``quantities``, unless it is clearly simpler in another."""
    best = Selected(replace(setup, representation=quantities[0]), model)
    for quantity in quantities[1:]:
        other = Selected(replace(setup, representation=quantity), model)
        if not best.is_simplest:
            with suppress(FitkitError):  # The terms that the user named may not add there.
                if is_clearly_better(other.solution, best.solution):
                    best = other
    return best


def is_clearly_better(rival: Solution, usual: Solution) -> bool:
    """Whether ``rival`` would have the lower score in ``auto`` even if it had one parameter more."""
    criterion = Criterion.among([usual, rival])
    return criterion.score(rival) + criterion.price < criterion.score(usual)


def _is_resolved(solution: Solution, free: DrtFit, peaks: int) -> bool:
    """Whether each relaxation stands for a process of its own, and does not only mend the shape of another.

    It does if the distribution has as many ``peaks``, or if the relaxations lie apart and close the gap.
    Electrodes with no peak of their own must lie apart too.
    """
    terms = list(enumerate(solution.model.terms))
    times = sorted(solution.of_term(k)["tau"] for k, term in terms if isinstance(term, Relaxation))
    blocking = [solution.of_term(k)["tau"] for k, term in terms if isinstance(term, ElectrodePolarisation)]
    if len(times) >= peaks and any(tau < _APART * times[-1] for tau in blocking):
        return False
    apart = all(slow > _APART * fast for fast, slow in pairwise(times))
    return len(times) <= max(peaks, 1) or (apart and reaches(free, solution.fitted, SLIGHT_MISFIT))
