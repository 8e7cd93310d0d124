"""The model of the spectrum: which other processes it holds, which term is tested, and that term's true shape."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fitkit._errors import FitkitError
from fitkit._types import Array
from fitkit.analysis._check.breadth import Breadth, measure_breadth
from fitkit.analysis._check.windows import Window
from fitkit.data._quantities import QUANTITIES
from fitkit.inference._interface.drt import SLIGHT_MISFIT, Density, DrtFit, fit_drt, reaches
from fitkit.inference._interface.fitting import Setup, Solution, TooFewPointsError, is_auto, score, select
from fitkit.inference._interface.models import at_unit_amplitude, is_transport, representation_for, with_terms
from fitkit.models._model import Model, Relaxation, Term
from fitkit.models._parse import parse
from fitkit.models._terms import ColeCole

#: How much better a term that the user did not ask for must score.
_CLEAR_GAIN = 6.0
#: A peak of the distribution within this factor of a term's τ is that term's.
_NEAR = 30.0
#: Two relaxations nearer than this factor can make up any one smooth peak.
_APART = 20.0
_SKEWED = ("havriliak-negami", "kww")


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
        peaks = Density(self.free).peaks(1.0)
        return tau is not None and any(1 / _NEAR < peak.tau.value / tau < _NEAR for peak in peaks)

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
    setup: Setup, model: str | Model | None, window: Window, asked: int | None
) -> SpectrumModel:
    """By default the tested term is Cole–Cole, beside whatever other processes the spectrum calls for.

    ``window`` holds the time scales of the pulses, and ``asked`` is the number of the term that the user chose.
    """
    free = fit_drt(setup)
    if model is None:
        faithful = _search(setup, free)
    else:
        faithful = select(setup)[0] if is_auto(model) else setup.explore(parse(model))
    index = tested_term(faithful, window, asked)
    solution, term, skewed = faithful, index, type(faithful.model.terms[index]) is not ColeCole
    if model is None and skewed:
        solution, term = _reshaped(setup, faithful, index, ColeCole())
    elif model is not None and not skewed and not reaches(free, faithful.fitted, SLIGHT_MISFIT):
        # A skewed peak is not noise. Let the shape follow it, to learn the noise and the other terms.
        with suppress(TooFewPointsError):
            freer = _reshaped(setup, solution, term, parse(_SKEWED[0]).terms[0])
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


@dataclass(frozen=True)
class _Recipe:
    shape: str = "cole-cole"
    transport: str = ""
    second: str = ""


def _search(setup: Setup, free: DrtFit) -> Solution:
    """From one Cole–Cole term, make one change at a time until the fit comes as near as that with no model.

    A second relaxation must be a peak of its own, or lie apart and close the gap. Otherwise it would only stand
    in for a skewed shape.
    """
    transports = QUANTITIES[setup.quantity].transports if setup.quantity else ()
    peaks, instruments = len(Density(free).peaks(1.0)), _instruments(free)

    def explore(recipe: _Recipe) -> Solution:
        words = (recipe.shape, recipe.second, recipe.transport, *instruments)
        return setup.explore(parse("+".join(filter(None, words))))

    def changes(recipe: _Recipe) -> Iterator[_Recipe]:
        if peaks:
            yield from (replace(recipe, shape=shape) for shape in _SKEWED)
        yield from (
            replace(recipe, transport=transport)
            for transport in transports[: 2 if recipe.transport or peaks > 1 else 1]
        )
        if peaks:
            yield replace(recipe, second="cole-cole")

    tried, best = {_Recipe(): explore(_Recipe())}, _Recipe()
    offered = {best}
    # Conduction too weak to spoil the fit can still move α, so it is always tried.
    waiting = [_Recipe(transport=transport) for transport in transports[:1]]
    while True:
        for recipe in waiting:
            offered.add(recipe)
            with suppress(TooFewPointsError):
                tried[recipe] = explore(recipe)
                if reaches(free, tried[recipe].fitted):
                    break
        scores = dict(zip(tried, score(list(tried.values())), strict=True))
        scores[best] -= _CLEAR_GAIN
        best = min(scores, key=scores.__getitem__)
        waiting = [recipe for recipe in changes(best) if recipe not in offered]
        if reaches(free, tried[best].fitted) or not waiting:
            break
    if best.second and best.transport and (alone := replace(best, second="")) not in tried:
        tried[alone] = explore(alone)  # It may have stood in for electrodes, which were found later.
        if reaches(free, tried[alone].fitted):
            return tried[alone]
    if best.second and peaks < 2 and not _is_apart(tried[best], free):
        best = min((recipe for recipe in scores if not recipe.second), key=scores.__getitem__)
    return tried[best]


def _is_apart(solution: Solution, free: DrtFit) -> bool:
    """Whether two relaxations with one peak between them lie far enough apart, and fit well enough, to be two."""
    slow, fast = (solution.of_term(k)["tau"] for k in (0, 1))
    return slow > _APART * fast and reaches(free, solution.fitted, SLIGHT_MISFIT)


def _instruments(free: DrtFit) -> list[str]:
    return list(free.channels[0].artefacts)


def with_transport(setup: Setup, solution: Solution) -> Solution:
    """``solution``, or a fit with conduction or flow added where the data clearly call for it."""
    transports = QUANTITIES[setup.quantity].transports if setup.quantity else ()
    if transports and not any(map(is_transport, solution.model.terms)):
        with suppress(TooFewPointsError):
            wider = setup.explore(solution.model + parse(transports[0]))
            plain, better = score([solution, wider])
            if better < plain - _CLEAR_GAIN:
                return wider
    return solution


def tested_term(solution: Solution, window: Window, asked: int | None) -> int:
    """The index of the term to test: ``asked`` − 1, or the relaxation that the pulses see best.

    That is the one whose τ is nearest to their ``window`` of time scales, and of several inside it the
    strongest. Without relaxations it is the first power law.
    """
    terms = solution.model.terms
    able = [k for k, term in enumerate(terms) if term.exponents and not is_transport(term)]
    if not able:
        raise FitkitError(
            f"{solution.model} has no free α to test. Use cole-cole, havriliak-negami or power-law."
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
