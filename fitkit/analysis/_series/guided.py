"""The fit of one sweep in a series, guided by what its neighbours found."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from fitkit._errors import FitkitError
from fitkit.analysis._batch.job import Job
from fitkit.analysis._series.conduction import transport_in
from fitkit.data._quantities import QUANTITIES
from fitkit.inference._interface.fitting import (
    MOST_RELAXATIONS,
    Criterion,
    Fit,
    Setup,
    Solution,
    conclude,
    ranking,
    select,
)
from fitkit.inference._interface.models import is_transport, placed_terms, rank_of, structure_of
from fitkit.models._model import Model
from fitkit.models._parse import parse

#: A model's name, and shapes to offer to the search.
Trial = tuple[str, Mapping[str, float]]
#: A term's name, and its shapes by stem.
Seeded = tuple[str, Mapping[str, float]]

#: Added to −2 ln(likelihood) where a term stands in for conduction, which a steep wing truly can, and where an
#: electrode stands in for a relaxation. A parameter costs about 5.
_FOR_CONDUCTION, _FOR_RELAXATION = 15.0, 60.0


@dataclass(frozen=True)
class GuidedJob(Job):
    """Fits the best of ``trials``. With none, ``auto`` makes its whole search.

    It does so too where the residuals are correlated and above ``tolerated``, as a fraction of the data.
    With ``cast``, the series has settled which term plays which role, and the trials are taken as they are.
    """

    trials: tuple[Trial, ...] = ()
    tolerated: float | None = None
    cast: bool = False

    def solve(self) -> Fit:
        setup = self.setup()
        with np.errstate(all="ignore"):
            if isinstance(self.model, Model):
                return conclude(setup, setup.explore(self.model, self.trials[0][1] if self.trials else None))
            found = _tried(setup, self.trials, [])
            if not found or self._poor(self._ranked(found)[0][1]):
                found.append(select(setup)[0])
            for _ in range(0 if self.cast else 2):
                found = _tried(setup, _recast(self._ranked(found)[0][1]), found)
            scores, ranked = zip(*self._ranked(found), strict=True)
            return conclude(setup, ranked[0], ranking(ranked, scores))

    def _ranked(self, found: list[Solution]) -> list[tuple[float, Solution]]:
        criterion = Criterion.among(found)
        points = [criterion.score(solution) for solution in found]
        for k, solution in enumerate(found):
            if not self.cast and (transport := transport_in(solution)).impostor is not None:
                deviance = _FOR_RELAXATION if transport.impostor == transport.term else _FOR_CONDUCTION
                points[k] += deviance * criterion.independent / criterion.count
        return sorted(zip(points, found, strict=True), key=lambda pair: pair[0])

    def _poor(self, solution: Solution) -> bool:
        return self.tolerated is not None and solution.noises[0].misfit and scatter(solution) > self.tolerated


@dataclass(frozen=True)
class ProbeJob(GuidedJob):
    """Fits every trial. The fit's ranking lists them in order, each with its ``loss`` of χ² against the best."""

    def solve(self) -> Fit:
        setup = self.setup()
        with np.errstate(all="ignore"):
            found = [setup.explore(parse(name), seed) for name, seed in self.trials]
            best = min(found, key=lambda solution: solution.deviance)
            losses = [{"loss": (each.deviance - best.deviance) / best.noises[0].inflation} for each in found]
            return conclude(setup, best, losses)


def scatter(solution: Solution) -> float:
    """The typical residual, as a fraction of the size of the data."""
    observation = solution.observations[0]
    size = observation.magnitude(observation.y)
    return float(np.mean(abs(observation.y - solution.fitted[0]) / np.maximum(size, 1e-3 * np.median(size))))


def shapes(solution: Solution) -> dict[str, float]:
    """The exponents and times of a fit, by name."""
    values = solution.values
    return {name: values[name] for placed in placed_terms(solution.model) for name in placed.shapes.values()}


def trial(terms: Iterable[Seeded], like: Model) -> Trial:
    """The sum of ``terms``, with the instrument's terms that the model ``like`` has."""
    ordered = sorted(terms, key=lambda term: (rank_of(parse(term[0]).terms[0]), -term[1].get("tau", 0.0)))
    model = parse("+".join([*(name for name, _ in ordered), *structure_of(like).instruments]))
    pairs = zip(ordered, placed_terms(model), strict=True)
    return str(model), {placed[stem]: value for (_, seed), placed in pairs for stem, value in seed.items()}


def terms_of(solution: Solution) -> list[Seeded]:
    """A fit's terms, as :func:`trial` takes them."""
    return [(term.name, solution.shape_of(k)) for k, term in enumerate(solution.model.terms)]


def _tried(setup: Setup, trials: Iterable[Trial], found: list[Solution]) -> list[Solution]:
    """``found``, with the fits of those ``trials`` whose models are not among them and suit the data."""
    found = list(found)
    for name, seed in trials:
        model = parse(name)
        if all(_kind(model) != _kind(solution.model) for solution in found):
            try:
                found.append(setup.explore(model, seed))
            except FitkitError:
                continue
    return found


def _kind(model: Model) -> object:
    structure = structure_of(model)
    return sorted(term.name for term in model.terms), structure.offset, structure.series


def _recast(solution: Solution) -> list[Trial]:
    """The models in which a term that plays another's role gives way to that other."""
    model, impostor = solution.model, transport_in(solution).impostor
    if impostor is None or structure_of(model).alias:
        return []
    terms = terms_of(solution)
    rest = [term for k, term in enumerate(terms) if k != impostor and not is_transport(model.terms[k])]
    bodies = [rest, [*rest, ("cole-cole", {})]] if len(rest) < MOST_RELAXATIONS else [rest]
    carriers = QUANTITIES[str(solution.representation)].transports
    trials = [trial([*body, (carrier, {})], model) for body in bodies for carrier in carriers]
    if is_transport(model.terms[impostor]):
        stand_ins = ["cole-cole"]
        if all(name != "power-law" for name, _ in rest):
            stand_ins.append("power-law")
        trials += [trial([*rest, (stand_in, {})], model) for stand_in in stand_ins]
    return trials
