"""The information criterion by which fits of different models to the same data are ranked."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fitkit._types import Array
from fitkit.inference._problem.observation import Observation, SpectrumObservation
from fitkit.inference._solving.noise import BEST_PRECISION, MODEL_ERROR_IN_PART, Noise, lag_one_inflation
from fitkit.inference._solving.solution import Solution
from fitkit.models._model import Model
from fitkit.models._network import Network
from fitkit.models._terms import KWW, ColeDavidson, ElectrodePolarisation, Warburg

#: A model that follows a measured spectrum to this share of its magnitude is as true as most instruments are.
_MODEL_ERROR = 0.007
#: However smooth the residuals are, they count as this many independent values. A gross misfit is smooth too.
FEWEST_INDEPENDENT = 20
#: These terms can pass for a commoner one, which reports an α and so cannot be confidently wrong about it. Each of
#: them, and each term of the instrument, counts as this many further parameters.
_RARE_TERMS, _RARITY = (KWW, ColeDavidson, Warburg, ElectrodePolarisation, Network), 1.5


@dataclass(frozen=True)
class Criterion:
    """BIC on the effective number of values, with a floor for systematic error. Lower is better.

        m ln(χ² n / (n − k) + F) + (k + 1.5 r) ln m

    The fit has k free parameters and r rare terms. Its n values count as m = n / ``inflation`` independent ones, and F
    is the χ² of an error that no instrument could vouch for. Under plain noise m = n and F = 0.
    Scores can be compared only within one criterion.
    """

    #: The number of values, n.
    count: int
    #: The factor on variances for the correlation of what even the best fit leaves.
    inflation: float
    #: F for each spectrum and its weights, which all the candidates share.
    _floors: dict[bytes, float] = field(default_factory=dict, compare=False, repr=False)

    @classmethod
    def among(cls, solutions: Sequence[Solution], least_inflation: float = 1.0) -> Criterion:
        """The criterion for ``solutions``, from the residuals of the one that comes closest to the data.

        A large model can hide the data's own systematic errors, so the caller may give their ``least_inflation``.
        """
        closest = min(solutions, key=lambda solution: solution.deviance)
        inflations = list(map(_inflation, closest.observations, closest.noises))
        counts = [noise.kept.sum() for noise in closest.noises]
        return cls(closest.count, max(float(np.average(inflations, weights=counts)), least_inflation))

    @property
    def independent(self) -> float:
        """The effective number of values, m."""
        return min(max(self.count / self.inflation, FEWEST_INDEPENDENT), self.count)

    @property
    def price(self) -> float:
        """What one parameter adds to a score."""
        return float(np.log(self.independent))

    def score(self, solution: Solution) -> float:
        """The criterion's value for ``solution``."""
        size = solution.x.size
        misfit = self.misfit(solution.observations, solution.noises, solution.fitted, size)
        return misfit + self.price * (size + rarity(solution.model))

    def misfit(
        self, observations: Sequence[Observation], noises: Sequence[Noise], fitted: Sequence[Array], size: int
    ) -> float:
        """The first term of the score, for ``fitted`` values that took ``size`` parameters."""
        unbiased = self.count / max(self.count - size, 1)
        deviance = 0.0
        for observation, noise, y in zip(observations, noises, fitted, strict=True):
            count = noise.kept.sum()
            if isinstance(observation, SpectrumObservation):
                squares = np.square((observation.y - y) * noise.weights).sum()
                deviance += count * np.log((unbiased * squares + self.floor(observation, noise)) / count)
                deviance += 2 * np.log(noise.spread[noise.kept]).sum()
            else:
                deviance += noise.deviance + count * np.log(unbiased)
        return float(deviance * self.independent / self.count)

    def floor(self, observation: SpectrumObservation, noise: Noise) -> float:
        """F. It grows as the residuals become systematic, from a least value that makes all exact fits equal."""
        key = observation.y.tobytes() + noise.weights.tobytes()
        if key not in self._floors:
            self._floors[key] = float(np.square(self._least_errors(observation) * noise.weights).sum())
        return self._floors[key]

    def _least_errors(self, observation: SpectrumObservation) -> Array:
        magnitude = observation.magnitude(observation.y)
        parts = abs(observation.y).reshape(len(observation.parts), -1)
        smaller_part = np.tile(parts.min(axis=0), len(parts))
        model_error = np.minimum(_MODEL_ERROR * magnitude, MODEL_ERROR_IN_PART * smaller_part)
        return np.maximum((1 - 1 / self.inflation) * model_error, BEST_PRECISION * magnitude)

    def left_out(self, solution: Solution) -> Array:
        """The score with all the points, and then with each point of a spectrum left out in turn.

        To first order, a fit without a value of weighted residual r and leverage h has a χ² lower by r² / (1 − h).
        """
        changes = [np.zeros(1)]
        for observation, noise, y, leverages in zip(
            solution.observations, solution.noises, solution.fitted, solution.hat_values(), strict=False
        ):
            if isinstance(observation, SpectrumObservation):
                squares = np.square((observation.y - y) * noise.weights)
                falls = squares / np.maximum(1 - leverages, 0.01)
                by_point = falls.reshape(len(observation.parts), -1).sum(axis=0)
                shares = by_point / (squares.sum() + self.floor(observation, noise))
                independent = noise.kept.sum() * self.independent / self.count
                changes.append(independent * np.log1p(-np.minimum(shares, 0.99)))
        return self.score(solution) + np.concatenate(changes)


def rarity(model: Model) -> float:
    """The further parameters that the rare terms of ``model`` count as."""
    return _RARITY * (sum(isinstance(term, _RARE_TERMS) for term in model.terms) + len(model._instruments))


def _inflation(observation: Observation, noise: Noise) -> float:
    """A long record can also drift beneath white noise, which the lag-one correlation does not show."""
    gradual = lag_one_inflation(noise.correlation, int(noise.kept.sum()))
    return gradual if isinstance(observation, SpectrumObservation) else max(gradual, noise.inflation)


def ranking(solutions: Sequence[Solution], scores: Sequence[float]) -> list[dict[str, Any]]:
    """Each model once, the best first, with its score above the best."""
    rows: dict[str, dict[str, Any]] = {}
    for points, solution in sorted(zip(scores, solutions, strict=True), key=lambda pair: pair[0]):
        name = str(solution.model)
        rows.setdefault(
            name, {"model": name, "free_parameters": solution.x.size, "score": points - min(scores)}
        )
    return list(rows.values())
