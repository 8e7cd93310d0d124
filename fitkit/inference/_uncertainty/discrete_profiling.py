"""Intervals that allow for the choice of model, by spanning the models that fit about as well.

The choice is treated as one more parameter to profile over, with a penalty for each further parameter: the discrete
profiling of Dauncey et al. (2015, JINST 10, P04015). A rival adds as much of its own interval as stays within the
95 % limit of the chosen model.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from scipy import optimize

from fitkit._types import Array
from fitkit.inference._problem.derived import derived_values
from fitkit.inference._problem.objective import slopes
from fitkit.inference._solving.solution import Solution
from fitkit.inference._statistics import quantile
from fitkit.inference._uncertainty.intervals import Intervals, ends_of, spanned
from fitkit.models._model import Relaxation
from fitkit.models._parameter import DELTA, PEAK_FREQUENCY, Parameter, Role
from fitkit.models._terms import ColeCole, HavriliakNegami

#: Added to a rival's χ² for each parameter, as they recommend. Akaike's 2 covers too seldom.
_PENALTY = 1.0
#: And this for each term, which can gain more from noise, being free to go anywhere.
_FOR_A_TERM = 2.0
#: Two models describe the same peak if its frequency, and its strength, differ by less than these factors.
_SAME_PLACE, _SAME_STRENGTH = 5.0, 3.0
#: Peaks whose frequencies differ by less than this factor overlap.
_APART = 10.0
#: A rival says nothing of an exponent, or of a logarithm, whose standard error is larger.
_USELESS_EXPONENT, _USELESS_LOG = 0.2, 0.5
#: A rival is named if it widens some interval by this share, and so many are named.
_NOTABLE, _MOST_NAMED = 0.1, 3
#: A widening by less than this share of the value does not show in its digits.
_UNSEEN = 1e-4
#: It disputes an exponent if its value lies this far outside the chosen model's own interval.
_MATTERS = 0.01
#: In a symmetric peak 2π f τ = 1, so what is said of either is said of the other.
_IMAGES = {"tau": PEAK_FREQUENCY.stem, PEAK_FREQUENCY.stem: "tau"}


@dataclass(frozen=True)
class _Claim:
    """What a rival says of one of the chosen model's parameters."""

    model: str
    name: str
    value: float
    low: float
    high: float


def spanning(
    found: Intervals, chosen: Solution, tried: Sequence[Solution]
) -> tuple[Intervals, dict[str, list[str]]]:
    """``found`` widened, and by the name of each rival that widened it, the exponents on which the two disagree.

    The first of ``tried`` is the chosen model, under the same terms as the rest.
    """
    reach = quantile(chosen.dofs.sum())
    near = [
        (rival, float(np.sqrt(reach**2 - max(excess, 0))))
        for rival, excess in _minima(tried)
        if excess < reach**2 and rival.representation == chosen.representation
    ]
    claims = [claim for rival, room in near for claim in _claims(chosen, rival, room)]
    estimates = dict(found.estimates)
    rivals = dict[str, list[str]]()
    for name, own in found.estimates.items():
        others = [claim for claim in claims if claim.name == name]
        parameter = chosen.layout.parameters[name]
        if not others or own.flag == "undetermined" or name in chosen.layout.constrained:
            continue
        low, high = ends_of(own)
        lowest = min(others, key=lambda claim: claim.low)
        highest = max(others, key=lambda claim: claim.high)
        estimates[name] = spanned(own, [lowest.low, highest.high], parameter, reach)
        for claim, excess in ((lowest, low - lowest.low), (highest, highest.high - high)):
            if excess > max(_NOTABLE * (high - low), _UNSEEN * high):
                disputed = rivals.setdefault(claim.model, [])
                if parameter.role is Role.EXPONENT and not low - _MATTERS <= claim.value <= high + _MATTERS:
                    disputed.append(name)
    widened = replace(found, estimates=estimates, claimed=_claims_on_derived(chosen, near))
    return widened, {model: sorted(set(names)) for model, names in rivals.items()}


def _minima(tried: Sequence[Solution]) -> Iterator[tuple[Solution, float]]:
    """Each minimum of each rival, with its penalised χ² above the chosen model's. Skew may fit on either peak."""
    first = tried[0]
    for rival in tried[1:]:
        penalty = _PENALTY * (rival.x.size - first.x.size)
        penalty += _FOR_A_TERM * (len(rival.model.terms) - len(first.model.terms))
        excess = float((rival.deviance - first.deviance) / first.inflation + penalty)
        yield rival, excess
        if len(rival.model.terms) == len(first.model.terms):
            for x in rival.others:
                above = float(rival.objective.cost(x) - rival.objective.cost(rival.x))
                yield replace(rival, x=x), excess + above


def _claims(chosen: Solution, rival: Solution, reach: float) -> Iterator[_Claim]:
    """The rival's intervals, ``reach`` standard errors each way, where it determines the same peak."""
    for k, j in _same_peaks(chosen, rival):
        terms = (chosen.layout.terms[k], rival.layout.terms[j])
        alike = terms[0].name == terms[1].name or all(
            isinstance(t, ColeCole | HavriliakNegami) for t in terms
        )
        own = {parameter.stem: parameter.name for parameter in chosen.layout.of_term(k)}
        for stem, (value, low, high) in _determined(rival, j, reach).items():
            if stem in own and (alike or stem in (DELTA.stem, PEAK_FREQUENCY.stem)):
                yield _Claim(str(rival.model), own[stem], value, low, high)
                if isinstance(terms[0], ColeCole) and stem in _IMAGES:
                    images = (1 / (2 * np.pi * each) for each in (value, high, low))
                    yield _Claim(str(rival.model), own[_IMAGES[stem]], *images)


def _claims_on_derived(chosen: Solution, near: Sequence[tuple[Solution, float]]) -> dict[str, list[float]]:
    """By name, the ends of what the rivals say of the conventional values of the whole sum, and of the same peaks."""
    own = {(p.stem, p.term, p.dataset): p.name for p in derived_values(chosen.problem, chosen.x)}
    claimed: dict[str, list[float]] = {}
    for rival, reach in near if own else ():
        terms = {None: None} | {j: k for k, j in _same_peaks(chosen, rival)}
        for p, ends in _parabolas(rival, partial(derived_values, rival.problem), reach).items():
            if p.term in terms and (name := own.get((p.stem, terms[p.term], p.dataset))):
                claimed.setdefault(name, []).extend(ends if p.is_scale else np.clip(ends, 0, 1))
    return {name: [float(min(ends)), float(max(ends))] for name, ends in claimed.items()}


def _parabolas(
    solution: Solution, quantities: Callable[[Array], Mapping[Parameter, Array]], reach: float
) -> dict[Parameter, Array]:
    """The value and the two ends of the parabola for each of the ``quantities`` that is not loose."""

    def working(x: Array) -> list[Array]:
        return [np.log(value) if p.is_scale else value for p, value in quantities(x).items()]

    found = {}
    every = zip(quantities(solution.x).items(), slopes(working, solution.x), strict=True)
    for (p, value), gradient in every:
        error = solution.propagate(gradient)[0]
        if error < (_USELESS_LOG if p.is_scale else _USELESS_EXPONENT):
            steps = reach * error * np.array([0, -1, 1])
            found[p] = value * np.exp(steps) if p.is_scale else value + steps
    return found


def _determined(solution: Solution, k: int, reach: float) -> dict[str, list[float]]:
    """By stem, the value and the ends of the parabola for each parameter of term ``k`` that is not loose."""
    layout = solution.layout

    def of_term(x: Array) -> dict[Parameter, Array]:
        values = layout.reported(x)
        return {p: values[p.name] for p in layout.of_term(k)}

    found = {
        p.stem: np.clip(ends, *layout.terms[k].exponents.get(p.stem, (-np.inf, np.inf)))
        for p, ends in _parabolas(solution, of_term, reach).items()
    }
    lam = found.pop("lam", None)
    # λ = τ^−α goes no further than those two take it.
    if lam is not None and {"alpha", "tau"} <= found.keys():
        corners = found["tau"][:, None] ** -found["alpha"]
        found["lam"] = np.clip(lam, corners.min(), corners.max())
    return {stem: ends.tolist() for stem, ends in found.items() if ends[1] < ends[2]}


def _same_peaks(first: Solution, second: Solution) -> Iterator[tuple[int, int]]:
    """The indices of the relaxations that stand for the same peak in the two fits, each in one pair at most."""
    peaks = _peaks(first)
    others = _peaks(second)
    # Any peak can be written as two that overlap, but neither is then the peak.
    if len(others) > len(peaks):
        places = np.array([other[0] for other in others.values()])
        others = {
            j: other for j, other in others.items() if np.sum(abs(places - other[0]) < np.log(_APART)) == 1
        }
    if not peaks or not others:
        return
    differences = abs(np.array(list(peaks.values()))[:, None] - np.array(list(others.values())))
    distances = np.nan_to_num(differences / np.log([_SAME_PLACE, _SAME_STRENGTH]), nan=1).max(axis=-1)
    for row, column in zip(*optimize.linear_sum_assignment(np.minimum(distances, 1)), strict=True):
        if distances[row, column] < 1:
            yield list(peaks)[row], list(others)[column]


def _peaks(solution: Solution) -> dict[int, Array]:
    """The logarithms of each relaxation's peak frequency and strength."""
    every = {
        k: solution.of_term(k) for k, term in enumerate(solution.layout.terms) if isinstance(term, Relaxation)
    }
    return {k: np.log([own[PEAK_FREQUENCY.stem], own[DELTA.stem]]) for k, own in every.items()}


def about_rivals(ranking: Sequence[Mapping[str, Any]]) -> tuple[list[str], list[str]]:
    """The notes and the warnings on the rivals in a ``ranking``, whose rows have the key ``disputes``."""
    rivals = [row for row in ranking if "disputes" in row]
    if not rivals:
        return [], []
    more = f" and {len(rivals) - _MOST_NAMED} more" if len(rivals) > _MOST_NAMED else ""
    names = ", ".join(row["model"] for row in rivals[:_MOST_NAMED])
    notes = [f"The intervals are widened to span the models that fit about as well: {names}{more}."]
    disputing = [row for row in rivals if row["disputes"]]
    if not disputing:
        return notes, []
    return notes, [
        f"The choice of model matters: {disputing[0]['model']} fits about as well, and disagrees on "
        f"{', '.join(disputing[0]['disputes'])}. Quote the interval, which spans both, or name a model."
    ]
