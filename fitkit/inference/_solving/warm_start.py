"""Starts for one model from the fit of a similar one, which is far quicker than a search from nothing."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from itertools import permutations

import numpy as np

from fitkit._types import Array
from fitkit.inference._problem.layout import Values
from fitkit.inference._problem.objective import Objective
from fitkit.inference._solving.amplitudes import best_starts
from fitkit.inference._solving.multistart import scatter
from fitkit.inference._solving.solution import Solution
from fitkit.models._model import Relaxation, Term
from fitkit.models._placed import Placed

#: The shapes scattered for each way of handing the terms on, and the starts that are kept of all the ways.
_SCATTERED, _STARTS = 48, 6
#: The standard deviation in ln τ of a new relaxation that is placed beside an old one, to split its peak.
_BESIDE = 1.5


@dataclass(frozen=True)
class Known:
    """A term whose ``shape`` is worth trying. An exponent that is not given is scattered."""

    term: Term
    shape: Mapping[str, float]


@dataclass(frozen=True)
class WarmStart:
    """What one fit hands on: its terms, and the amounts of the instrument's terms by parameter name."""

    terms: Sequence[Known]
    amounts: Mapping[str, float]

    @classmethod
    def of(cls, solution: Solution, amounts: Mapping[str, float]) -> WarmStart:
        """That of ``solution``, with ``amounts`` for the instrument's terms that it lacks."""
        layout = solution.layout
        values = solution.values
        terms = [Known(p.term, solution.shape_of(p.index)) for p in layout.placed if p.shapes]
        own = {parameter.name: values[parameter.name] for seen in layout.seen for parameter in seen.nuisances}
        return cls(terms, {**amounts, **own})


def warm_starts(objective: Objective, warm_start: WarmStart) -> Array:
    """Coordinates (K, P) that keep what they can of ``warm_start``, and scatter the rest."""
    layout = objective.layout
    rng = np.random.default_rng(0)
    shaped = [placed for placed in layout.placed if placed.shapes]
    ways = _ways(shaped, warm_start.terms)
    if (
        len(shaped) > len(warm_start.terms) > 0
    ):  # A term too few can put the others far from where they belong.
        ways.append((None,) * len(shaped))
    values = scatter(layout, rng, _SCATTERED * len(ways))
    for turn, way in enumerate(ways):
        rows = {name: column[turn :: len(ways)] for name, column in values.items()}
        for placed, known in zip(shaped, way, strict=True):
            if known is not None:
                _hand_on(known, placed, rows)
            elif isinstance(placed.term, Relaxation):
                _place_beside(warm_start.terms, rows[placed.tau], rng)
    count = _SCATTERED * len(ways)
    values |= {
        name: np.full(count, amount) for name, amount in warm_start.amounts.items() if name in layout.primary
    }
    return best_starts(objective, values, max(_STARTS // len(ways), 2) * len(ways), rng, len(ways))


def _ways(shaped: Sequence[Placed], known: Sequence[Known]) -> list[tuple[Known | None, ...]]:
    """For each term, the one that it takes after: in every way that leaves as much as possible unchanged."""
    best = -1
    found: dict[Hashable, tuple[Known | None, ...]] = {}
    for order in permutations([*range(len(known)), *[-1] * (len(shaped) - len(known))], len(shaped)):
        likeness = [
            _likeness(p.term, known[k].term) if k >= 0 else 0 for p, k in zip(shaped, order, strict=True)
        ]
        if sum(likeness) > best:
            best = sum(likeness)
            found = {}
        if sum(likeness) == best:
            taken = [k if like else -1 for k, like in zip(order, likeness, strict=True)]
            key = tuple(sorted(zip((placed.term.name for placed in shaped), taken, strict=True)))
            found.setdefault(key, tuple(known[k] if k >= 0 else None for k in taken))
    return list(found.values())


def _likeness(first: Term, second: Term) -> int:
    if first.name == second.name:
        return 2
    return int(isinstance(first, Relaxation) and isinstance(second, Relaxation))


def _hand_on(known: Known, placed: Placed, rows: Values) -> None:
    """Give ``placed`` the shape of ``known``. A relaxation of another kind keeps only the place of its peak."""
    term = placed.term
    if term.name == known.term.name:
        for stem, value in known.shape.items():
            # Old terms must often give way to a new one, so some rows let their exponents go.
            rows[placed[stem]][np.arange(_SCATTERED) % 4 < (4 if stem == "tau" else 3)] = value
        return
    assert isinstance(term, Relaxation) and isinstance(known.term, Relaxation)
    if "alpha" in term.exponents and "alpha" in known.shape:
        rows[placed["alpha"]][::2] = known.shape["alpha"]
    old = {stem: np.asarray(value) for stem, value in known.shape.items() if stem != "tau"}
    new = {stem: rows[placed[stem]] for stem in term.exponents}
    rows[placed.tau][:] = known.shape["tau"] * np.exp(term._log_peak(**new) - known.term._log_peak(**old))


def _place_beside(known: Sequence[Known], tau: Array, rng: np.random.Generator) -> None:
    if times := [each.shape["tau"] for each in known if isinstance(each.term, Relaxation)]:
        tau[::3] = rng.choice(times, tau[::3].size) * np.exp(rng.normal(0, _BESIDE, tau[::3].size))
