"""Judging fits to spectra by how near they come to the model-free fit."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy import special

from fitkit._types import Array
from fitkit.inference._solving import charges
from fitkit.inference._solving.criterion import WORTH, price_of, small_sample_of
from fitkit.inference._solving.nnls_spectrum import NnlsSpectrum, by_point
from fitkit.inference._solving.solution import Solution

#: Where every model misfits, none gains much by coming nearer than the first share of the magnitude, or the second
#: of the smaller part. Few instruments are so true, and what is left to fit is theirs.
NEAR, _NEAR_IN_PART = 0.003, 0.015
#: The floor's own squares count this many times, since detail that is smaller than the data's faults may be theirs.
_BELOW_THE_FLOOR = 2.0
#: A fit falls short if its median error is above the first figure, and above the second times the floor's.
_FAIR, _FAIR_TO_FLOOR = 0.007, 1.3
#: It also does if it misses some of one part by so much, which shows in a plot, and by so many times the floor's miss.
_VISIBLE, _VISIBLE_TO_FLOOR = 0.06, 2.0
#: The weight of the logarithm of a shortfall, beside 2 for that of the residuals.
_SHORTFALL = 4.0
#: The shares of a parameter that a loose one costs extra. Where a model leaves plain noise it only breaks ties,
#: since leaving out a weak peak would bias the rest.
_LOOSE_IN_NOISE, _LOOSE_IN_MISFIT = 0.25, 0.5
#: The most points in a short sweep.
_SHORT = 25
#: The parameters that a term in disguise costs extra.
_DISGUISE = 2


class Yardstick:
    """Scores fits to spectra that were all made under the weights of their model-free ``floors``."""

    def __init__(self, floors: Sequence[NnlsSpectrum]) -> None:
        self._floors = floors
        # Each entry holds its solution, so that no other can take its id.
        self._deviances: dict[int, tuple[Solution, float]] = {}
        self._known: dict[tuple[int, bool, float], tuple[Solution, float, float]] = {}

    def score(self, solutions: list[Solution], worth: float) -> list[float]:
        """As :func:`score` where some model leaves plain noise. Otherwise the nearness to the floor counts."""
        closest = min(solutions, key=self._deviance)
        misfit, price = self._misfits(closest), price_of(closest, worth)
        scores = []
        for each in solutions:
            key = (id(each), misfit, worth)
            if key not in self._known:
                self._known[key] = (each, *self._measured(each, misfit, worth / WORTH))
            _, deviance, doubt = self._known[key]
            scores.append(deviance + price * (each.x.size + doubt))
        return scores

    def most_parameters(self, solutions: list[Solution]) -> float:
        """How many a model could pay for, and still beat ``solutions``, if it came down to the floor."""
        closest = min(solutions, key=self._deviance)
        if not self._misfits(closest):
            least = sum(floor.used.sum() * np.log(floor.squares) for floor in self._floors)
            least = min(least, self._deviance(closest))
        elif all(floor.inflation == 1 for floor in self._floors):
            return np.inf  # Some model may yet leave plain noise, and the price would then fall.
        else:
            least = sum(_distance(floor, floor.fitted, 1.0) for floor in self._floors)
        return (min(self.score(solutions, WORTH)) - least) / price_of(closest, WORTH) + 1

    def _misfits(self, closest: Solution) -> bool:
        """Whether more than noise is left. On a short sweep a large model can hide that, but the floor shows it."""
        short = (floor for floor in self._floors if floor.kept.sum() <= _SHORT)
        return any(noise.misfit for noise in closest.noises) or any(floor.inflation > 1 for floor in short)

    def _deviance(self, solution: Solution) -> float:
        if id(solution) not in self._deviances:
            pairs = zip(self._floors, solution.fitted, strict=True)
            deviance = sum(floor.used.sum() * np.log(floor.squares_about(y)) for floor, y in pairs)
            self._deviances[id(solution)] = (solution, float(deviance))
        return self._deviances[id(solution)][1]

    def _measured(self, solution: Solution, misfit: bool, leniency: float) -> tuple[float, float]:
        """The deviance, and the parameters that are charged beyond the model's own."""
        doubt = (
            charges.lookalikes(solution)
            + _DISGUISE * charges.disguised(solution)
            + len(solution.model._instruments)
        )
        if not misfit:
            deviance = self._deviance(solution) + small_sample_of(solution)
            return deviance, doubt + _LOOSE_IN_NOISE * charges.vagueness(solution)
        pairs = zip(self._floors, solution.fitted, strict=True)
        deviance = sum(_distance(floor, y, leniency) for floor, y in pairs)
        return deviance, doubt + charges.unseen(solution) + _LOOSE_IN_MISFIT * charges.vagueness(solution)


def _distance(floor: NnlsSpectrum, fitted: Array, leniency: float) -> float:
    """A deviance for how far ``fitted`` stays from ``floor``.

    What no model could fit is taken out and its typical size put in, so that a few large misses hide nothing.
    """
    observation, used, parts = floor.observation, floor.used, len(floor.observation.parts)
    middle = np.median(by_point(observation, floor.residuals)[floor.kept])
    typical = min(used.sum() * middle**2 / special.chdtri(parts, 0.5), floor.squares)
    smaller = np.tile(abs(floor.fitted).reshape(parts, -1).min(axis=0), parts)
    near = leniency * np.minimum(NEAR * observation.magnitude(floor.fitted), _NEAR_IN_PART * smaller)
    squares = max(floor.squares_about(fitted) - floor.squares, 0) + _BELOW_THE_FLOOR * typical
    squares += np.square(near / floor.spread)[used].sum()
    shortfall = max(floor.error_of(fitted) / max(_FAIR, _FAIR_TO_FLOOR * floor.error), 1)
    visible = max(_VISIBLE, _VISIBLE_TO_FLOOR * _miss_in_parts(floor, floor.fitted))
    shortfall *= np.sqrt(max(_miss_in_parts(floor, fitted) / visible, 1))
    return float(used.sum() * (np.log(squares) + _SHORTFALL * np.log(shortfall)))


def _miss_in_parts(floor: NnlsSpectrum, fitted: Array) -> float:
    """How far the worst twentieth of the values are missed, each relative to its own part."""
    y = floor.observation.y
    relative = abs(y - fitted) / np.maximum(np.maximum(abs(y), abs(fitted)), 1e-300)
    return float(np.quantile(relative[floor.used], 0.95))
