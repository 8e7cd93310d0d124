"""Editing the model that is on the screen: its terms, and where their peaks lie."""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce
from operator import add
from typing import TypeVar

from fitkit._app.work.state import Choices
from fitkit._errors import FitkitError
from fitkit.inference._interface.fitting import Fit
from fitkit.inference._interface.models import placed_terms
from fitkit.inference._interface.results import solution_of, term_estimates
from fitkit.models._model import Model
from fitkit.models._network import network_of
from fitkit.models._parameter import PEAK_FREQUENCY
from fitkit.models._parse import parse, term_named

T = TypeVar("T")


def words_of(model: str) -> list[str]:
    """The model's parts one by one, as in debye, debye and conductivity."""
    counted = (word.rpartition("*") for word in str(parse(model)).split("+"))
    return [name for count, _, name in counted for _ in range(int(count or 1))]


def following(choices: Choices, fit: Fit) -> Choices:
    """``choices`` with the model of ``fit``, numbered as it is there, so that an edit changes what was seen."""
    return choices.but(model=str(fit.model), start=shapes(choices, fit) if choices.start else {})


def shapes(choices: Choices, fit: Fit) -> dict[str, float]:
    """The free shapes as starting values. Amplitudes need none."""
    layout = solution_of(fit).layout
    names = [name for placed in layout.placed for name in placed.shapes.values() if name not in choices.fix]
    return {name: rounded(choices, name, fit[name].value) for name in names}


def rounded(choices: Choices, name: str, value: float) -> float:
    """``value`` to four digits, which make a command easy to read, and within its bounds."""
    low, high = choices.bounds.get(name, (None, None))
    value = float(f"{value:.4g}")
    return min(max(value, value if low is None else low), value if high is None else high)


def dragged(choices: Choices, fit: Fit, term: int, frequency: float) -> Choices:
    """With the peak of ``term`` at ``frequency``: held there if its τ is fixed, and else as the start."""
    tau, estimates = solution_of(fit).layout.placed[term].tau, term_estimates(fit, term)
    value = rounded(choices, tau, fit[tau].value * estimates[PEAK_FREQUENCY.stem].value / frequency)
    if tau in choices.fix:
        return choices.but(fix=choices.fix | {tau: value})
    return choices.but(start=shapes(choices, fit) | {tau: value})


def added(choices: Choices, word: str) -> Choices:
    """With one more term. A network takes no other, so the term takes its place."""
    parts = [] if choices.model == "auto" else _parts(choices.model)
    new = term_named(word)
    kept = [part for part in parts if not (new.terms and network_of(part))]
    return _rebuilt(choices, parts, [*kept, new])


def removed(choices: Choices, position: int) -> Choices:
    """Without one of the model's words."""
    parts = _parts(choices.model)
    rest = parts[:position] + parts[position + 1 :]
    if not any(part.terms for part in rest):
        raise FitkitError("A model needs at least one term. Add the new term first, then remove this one.")
    return _rebuilt(choices, parts, rest)


def _rebuilt(choices: Choices, before: Sequence[Model], after: Sequence[Model]) -> Choices:
    """A term's number is part of its parameters' names, so what is fixed, bounded or started is renamed."""
    old, new = reduce(add, before, Model([])), parse(reduce(add, after))
    now = {id(placed.term): placed for placed in placed_terms(new)}
    names: dict[str, str | None] = {
        placed[stem]: now[id(placed.term)][stem] if id(placed.term) in now else None
        for placed in placed_terms(old)
        for stem in placed.parameters
    }
    # The offset and the instrument's terms are named as their parameters are.
    names |= dict.fromkeys({str(part) for part in before if not part.terms} - set(map(str, after)))

    def renamed(values: dict[str, T]) -> dict[str, T]:
        return {name: value for was, value in values.items() if (name := names.get(was, was))}

    return choices.but(
        model=str(new), fix=renamed(choices.fix), bounds=renamed(choices.bounds), start=renamed(choices.start)
    )


def _parts(model: str) -> list[Model]:
    return [term_named(word) for word in words_of(model)]
