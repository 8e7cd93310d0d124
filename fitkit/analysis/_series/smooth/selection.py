"""Stepwise selection of the one model of a run."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from fitkit._errors import FitError, FitkitError
from fitkit._types import Array
from fitkit.analysis._series.smooth.descent import RunFit, descend
from fitkit.analysis._series.smooth.problem import Sweeps
from fitkit.analysis._series.smooth.starts import Part, parts_of, started
from fitkit.analysis._series.smooth.steps import AutoSteps, Draft, NamedSteps
from fitkit.analysis._series.smooth.sweep_fits import disputes
from fitkit.data._quantities import QUANTITIES, is_stiffness
from fitkit.inference._interface.fitting import Criterion, rarity
from fitkit.models._model import Model, Relaxation

#: In χ² a sweep: the gains at which a trial, and a final fit, have converged.
_ROUGH, _FINE = 0.3, 0.003
#: The search uses at most this many sweeps, spread through the run.
_SEARCHED = 18
#: Scores within this much of each other do not tell two models apart: odds of 150 to 1.
_CLOSE = 10.0


@dataclass(frozen=True)
class Selection:
    """The ``best`` fit, the :func:`disputes` of the models that the data cannot tell from it, and the models tried."""

    best: RunFit
    disputes: Array
    ranking: list[dict[str, object]]


def select(every: Sweeps, model: str | Model) -> Selection:
    """Search on some of the sweeps, and finish on all.

    The user's constraints are imposed after the search, since their names need the terms in order.
    """
    rows = np.unique(np.linspace(0, len(every) - 1, _SEARCHED).round().astype(int))
    sweeps = Sweeps([every.setups[row] for row in rows]) if len(rows) < len(every) else every
    tried = [fit for steps in _kinds_of_step(sweeps, model) for fit in _walk(sweeps, steps)]
    if not tried:
        raise FitError("no model gives finite values in every sweep")
    score = scorer(tried)
    tried.sort(key=score)
    close: list[RunFit] = []
    refusals = []
    for fit in tried:
        if close and score(fit) > score(close[0]) + _CLOSE * close[0].coherence:
            break
        try:
            close.append(descend(_constrained(fit, sweeps), _FINE, 10))
        except FitkitError as error:  # A constraint names a parameter that this model lacks.
            refusals.append(error)
    if not close:
        raise refusals[0]
    best, *rivals = sorted(close, key=score)

    ranking: dict[str, dict[str, object]] = {}
    for fit in [] if isinstance(model, Model) else [best, *tried[len(refusals) :]]:
        row = {
            "model": str(fit.model),
            "free_parameters": fit.x.shape[1],
            "score": max(score(fit) - score(best), 0.0),
        }
        ranking.setdefault(str(sorted(term.name for term in fit.model.terms)), row)
    rivals = [fit for fit in rivals if score(fit) < score(best) + _CLOSE * best.coherence]
    disputed = [np.interp(every.temperature, sweeps.temperature, each) for each in disputes(best, rivals)]
    final = descend(_constrained(best, every, ordered=True), _FINE, 60)
    return Selection(final, np.array(disputed), list(ranking.values()))


def scorer(fits: Sequence[RunFit]) -> Callable[[RunFit], float]:
    """The criterion of ``auto``, summed over the sweeps. Lower is better.

        Σ [m ln(χ² + F) + h ln m] + coherence × (k + rarity) × mean of ln m

    A sweep has m independent values and the floor F, both by the residuals of the closest of ``fits``. It pays for
    its leverage h, which is far below the number k of the model's parameters, since the sweeps share most of them.
    A misfit that repeats in every sweep is one piece of evidence for a further term, hence the coherence.
    """
    sweeps = fits[0].problem.sweeps
    closest = min(fits, key=lambda fit: sweeps.counts @ np.log(fit.squares))
    criteria = list(map(Criterion, sweeps.counts, closest.inflation))
    floors = np.array(list(map(Criterion.floor, criteria, sweeps.observations, sweeps.noises)))
    independent: Array = sweeps.counts / closest.inflation
    prices = np.log(independent)

    def score(fit: RunFit) -> float:
        size = min(closest.coherence, len(sweeps)) * (fit.x.shape[1] + rarity(fit.model))
        return float(
            independent @ np.log(fit.squares + floors) + prices @ fit.leverages + prices.mean() * size
        )

    return score


def _kinds_of_step(sweeps: Sweeps, model: str | Model) -> Sequence[NamedSteps | AutoSteps]:
    """Beside conduction or flow a modulus is fitted as a susceptibility, and no small step leads there."""
    if isinstance(model, Model):
        return [NamedSteps(model)]
    setup = sweeps.setups[0]
    row = QUANTITIES[str(setup.quantity)]
    both = is_stiffness(row.representation) and not setup.representation
    return [AutoSteps(sweeps, name) for name in (row.representation, *[row.susceptibility] * both)]


def _walk(sweeps: Sweeps, steps: NamedSteps | AutoSteps) -> list[RunFit]:
    """Grow the model while that pays, then try it smaller and in other forms, and so on until nothing is better."""
    tried: dict[RunFit, Draft] = {}
    best = None
    growing = True
    while True:
        draft = tried[best] if best else Draft()
        rest = parts_of(best)[1] if best else Part(None)
        found = _fitted(sweeps, steps, steps.larger(draft) if growing else steps.others(draft), rest)
        if steps.is_complete(draft):
            tried |= {fit: each for fit, each in found.items() if steps.is_complete(each)}
        else:
            tried = found
            best = None
        if not tried:
            return []
        score = scorer(list(tried))
        leader = min(tried, key=score)
        if best is None or score(leader) < score(best) - _ROUGH * len(sweeps):
            best = leader
            growing = True
        elif growing:
            growing = False
        else:
            return [fit for fit, each in tried.items() if steps.is_complete(each)]


def _fitted(
    sweeps: Sweeps, steps: NamedSteps | AutoSteps, drafts: Iterable[Draft], rest: Part
) -> dict[RunFit, Draft]:
    """Those of ``drafts`` that can be fitted, each with its fitted parts."""
    found = {}
    waiting = list(drafts)
    for draft in waiting:
        with suppress(FitkitError, np.linalg.LinAlgError):
            fit = descend(started(sweeps, steps.like(draft), draft.parts, rest), _ROUGH, 25)
            fitted = Draft(parts_of(fit)[0], draft.extras)
            corrected = steps.corrected(fitted)
            if corrected is fitted and np.isfinite([fit.squares, fit.leverages]).all():
                found[fit] = fitted
            elif corrected and corrected is not fitted:
                waiting.append(corrected)
    return found


def _constrained(fit: RunFit, sweeps: Sweeps, ordered: bool = False) -> RunFit:
    """``fit`` as a start on ``sweeps`` under the user's constraints, with slow peaks and flat power laws first."""

    def place(part: Part) -> float:
        if isinstance(part.term, Relaxation):
            return -float(np.median(np.log(part.values["tau"])))
        return float(np.median(part.values.get("alpha", 0.0)))

    parts, rest = parts_of(fit, sweeps.temperature)
    constraints = sweeps.setups[0].solved.constraints if ordered else sweeps.setups[0].constraints
    return started(sweeps, fit.model, parts if ordered else sorted(parts, key=place), rest, constraints)
