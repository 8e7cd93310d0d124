"""The model of the spectrum: which other processes it holds, which term is tested, and that term's true shape."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fitkit._errors import FitkitError
from fitkit._types import Array
from fitkit.analysis._check.breadth import Breadth, measure_breadth
from fitkit.analysis._check.selection import is_clearly_better, simplest
from fitkit.analysis._check.windows import Window
from fitkit.data._quantities import QUANTITIES
from fitkit.inference._interface.drt import SLIGHT_MISFIT, Density, DrtFit, fit_drt, reaches
from fitkit.inference._interface.fitting import Setup, Solution, TooFewPointsError
from fitkit.inference._interface.models import at_unit_amplitude, is_transport, representation_for, with_terms
from fitkit.models._model import Model, Relaxation, Term
from fitkit.models._network import network_of
from fitkit.models._parse import parse
from fitkit.models._terms import ColeCole, HavriliakNegami

#: A peak of the distribution within this factor of a term's τ is that term's.
_NEAR = 30.0


@dataclass(frozen=True)
class Fitted:
    """A term as a spectrum's fit has it. Its ``exponent`` is α, or β where it has no α."""

    term: Term
    shape: dict[str, float]
    amplitude: float

    @classmethod
    def of(cls, solution: Solution, index: int) -> Fitted:
        amplitude = solution.values[solution.layout.amplitude(index, 0)]
        return cls(solution.model.terms[index], solution.shape_of(index), amplitude)

    def at(self, s: Array, representation: str | None) -> Array:
        return self.amplitude * at_unit_amplitude(self.term, s, self.shape, representation)

    @property
    def exponent(self) -> str:
        return exponent_of(self.term)

    @property
    def value(self) -> float:
        return self.shape[self.exponent]


def exponent_of(term: Term) -> str:
    """The stem of the exponent that is compared."""
    return "alpha" if "alpha" in term.exponents else next(iter(term.exponents))


@dataclass(frozen=True)
class SpectrumModel:
    """A spectrum under the model that is tested, and under the one that follows it best.

    The two differ only in the shape of the tested term, whose index is ``term`` in ``solution`` and
    ``faithful_term`` in ``faithful``. ``free`` is the fit with no model, in the same representation.
    """

    setup: Setup
    free: DrtFit
    solution: Solution
    term: int
    faithful: Solution
    faithful_term: int

    @cached_property
    def fits(self) -> bool:
        """Whether the tested model comes as near as any linear material can, or nearly so."""
        return reaches(self.free, self.solution.fitted, SLIGHT_MISFIT)

    @cached_property
    def has_peak(self) -> bool:
        """Whether the spectrum holds the top of the tested relaxation, and not only a wing."""
        tau = self.faithful.shape_of(self.faithful_term).get("tau")
        return tau is not None and any(1 / _NEAR < top / tau < _NEAR for top in Density(self.free).tops)

    def breadth(self) -> Breadth | None:
        """The breadth in the measured quantity if that is allowed and shows a peak, else in that of the fit."""
        model, quantity = self.faithful.model, self.setup.data[0].quantity
        if not isinstance(model.terms[self.faithful_term], Relaxation):
            return None
        own = representation_for(model, quantity)
        lone_cole_cole = [type(term) for term in self.solution.model.terms] == [ColeCole]
        if own != self.faithful.representation and lone_cole_cole:
            reciprocal = replace(self.setup, representation=own).explore(model)  # It has the same α.
            if breadth := measure_breadth(reciprocal, 0):
                return breadth
        return measure_breadth(self.faithful, self.faithful_term)


def model_spectrum(
    setup: Setup,
    model: str | Model | None,
    window: Window,
    asked: int | None,
    quantities: Sequence[str | None] = (),
) -> SpectrumModel:
    """By default the tested term is Cole–Cole, beside whatever other processes the spectrum calls for.

    ``window`` holds the time scales of the pulses, and ``asked`` is the number of the term that the user chose.
    The terms add in the simplest of ``quantities``, or by default as ``setup`` says.
    """
    selected = simplest(setup, model, quantities or [setup.representation])
    setup = selected.setup
    free = selected.free
    faithful = selected.solution
    index = tested_term(faithful, window, asked)
    solution, term, skewed = faithful, index, type(faithful.model.terms[index]) is not ColeCole
    if model is None and skewed:
        solution, term = _reshaped(setup, faithful, index, ColeCole())
    elif model is not None and not skewed and not reaches(free, faithful.fitted, SLIGHT_MISFIT):
        # A skewed peak is not noise. Let the shape follow it, to learn the noise and the other terms.
        with suppress(TooFewPointsError):
            freer = _reshaped(setup, solution, term, HavriliakNegami())
            faithful, index = min((faithful, index), freer, key=lambda pair: pair[0].deviance)
    if solution.representation != free.channels[0].observation.representation:
        free = fit_drt(replace(setup, representation=solution.representation))
    return SpectrumModel(setup, free, solution, term, faithful, index)


def _reshaped(setup: Setup, solution: Solution, index: int, shape: Term) -> tuple[Solution, int]:
    """The fit with term ``index`` of another ``shape``, and the index of that term in it."""
    terms = [shape if k == index else term for k, term in enumerate(solution.model.terms)]
    found = setup.explore(with_terms(solution.model, terms), solution.values)
    tau = solution.of_term(index)["tau"]
    alike = [k for k, term in enumerate(found.model.terms) if type(term) is type(shape)]
    return found, min(alike, key=lambda k: abs(np.log(found.of_term(k)["tau"] / tau)))


def with_transport(setup: Setup, solution: Solution) -> Solution:
    """``solution``, or a fit with conduction or flow added where the data clearly call for it."""
    transports = QUANTITIES[setup.quantity].transports if setup.quantity else ()
    adds_there = setup.quantity is not None and QUANTITIES[setup.quantity].is_susceptibility
    if transports and adds_there and not any(map(is_transport, solution.model.terms)):
        with suppress(TooFewPointsError):
            wider = setup.explore(solution.model + parse(transports[0]))
            if is_clearly_better(wider, solution):
                return wider
    return solution


def tested_term(solution: Solution, window: Window, asked: int | None) -> int:
    """The index of the term to test: ``asked`` − 1, or the relaxation that the pulses see best.

    That is the one whose τ is nearest to their ``window`` of time scales, and of several inside it the
    strongest. Without relaxations it is the first power law.
    """
    terms = solution.model.terms
    able = [k for k, term in enumerate(terms) if term.exponents and not is_transport(term)]
    if not able or network_of(solution.model):
        raise FitkitError(
            f"{solution.model} has no free α to test, as a relaxation or a wing does. "
            "Use cole-cole, havriliak-negami or power-law."
        )
    if asked is not None:
        if asked not in [k + 1 for k in able]:
            numbers = ", ".join(str(k + 1) for k in able)
            raise FitkitError(
                f"Term {asked!r} of {solution.model} has no α to test. Give --term as one of {numbers}."
            )
        return asked - 1

    def distance(k: int) -> tuple[float, float]:
        own = solution.of_term(k)
        outside = max(window[0] / own["tau"], own["tau"] / window[1], 1.0)
        return outside, -own["delta"]

    return min((k for k in able if isinstance(terms[k], Relaxation)), key=distance, default=able[0])
