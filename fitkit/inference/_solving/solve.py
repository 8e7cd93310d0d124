"""From a problem to its best fit: search, learn the noise, weigh again, and descend."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fitkit._errors import FitError
from fitkit._types import Array
from fitkit.inference._problem.objective import Objective, Problem
from fitkit.inference._problem.observation import Observation, SpectrumObservation
from fitkit.inference._solving import noise as _noise
from fitkit.inference._solving.levenberg_marquardt import levenberg_marquardt
from fitkit.inference._solving.multistart import distinct, from_start, multistart, scan
from fitkit.inference._solving.noise import Noise, NoiseForm
from fitkit.inference._solving.noise_choice import CHOSEN, RELATIVE, choose, first_guess
from fitkit.inference._solving.solution import Solution

#: A smaller fall in χ² moves no parameter by more than 3 % of its standard error.
_WORTH_MOVING = 1e-3
#: Coordinates, and logarithms of weights, that move by less than this have settled.
_SETTLED = 0.01
#: Weights whose logarithms moved by more than the first may have misled the search, so it is repeated. What it
#: finds must lower χ² by the second.
_MISLEADING, _CLEARLY_LOWER = 0.5, 0.5
#: The turns between noise and parameters, and those of them in which the form of the noise may still change.
_TURNS, _CHOOSING_TURNS = 6, 4
#: With more coordinates than this, a rival minimum that cannot catch up is not followed to its end.
_RACE_ABOVE = 4
#: The Cauchy loss: its rounds, its width in median residuals (95 % efficient for Gaussian noise), and the robust
#: standard deviations beyond which a point is set aside at once.
_CAUCHY_ROUNDS, _CAUCHY_WIDTH, _GROSS = 8, 3.5, 8.0


@dataclass(frozen=True)
class Weighing:
    """What is said of one data set's noise before the fit."""

    kind: str
    #: Whether to find outliers among the residuals, and leave them out.
    robust: bool = False
    #: False for the values that were set aside beforehand.
    sound: Array | bool = True
    #: The form, where it is not to be chosen from the residuals.
    form: NoiseForm | None = None

    def first_noise(self, observation: Observation) -> Noise:
        """From the data alone, without the values that were set aside."""
        noise = first_guess(observation, self.kind)
        return replace(noise, kept=noise.kept & self.sound)

    def kept(self, residuals: Array, cut: float = _noise.OUTLYING) -> Array:
        """The values to use, given their standardised ``residuals``."""
        kept = np.ones(residuals.size, bool) & self.sound
        if self.robust:
            kept[kept] = _noise.inliers(residuals[kept], cut)
        return kept


def solve(problem: Problem, weighings: Sequence[Weighing], hints: Mapping[str, float]) -> Solution:
    """The best fit, with each data set's noise as in ``weighings``."""
    noises = [weighing.first_noise(o) for o, weighing in zip(problem.observations, weighings, strict=True)]
    objective = weighted(problem, noises)
    minima = from_start(objective) if problem.layout.start else multistart(objective, hints)
    if not len(minima):
        labels = ", ".join(o.data.label for o in problem.observations)
        raise FitError(
            f"{labels}: {problem.layout.model} gives no finite values here. Check the model and its ties."
        )
    solution = Solution(objective, minima[0], minima[1:], noises, problem.predict(minima[0]))
    solution = settled(solution, weighings)

    if not problem.layout.start and len(found := scan(solution.objective, solution.x, solution.errors)):
        scanned = _refit(replace(solution, others=np.vstack([found, solution.others])))
        solution = scanned if abs(scanned.x - solution.x).max() < _SETTLED else _settle(scanned, weighings)

    several = problem.layout.network or sum(bool(term._shape_names) for term in problem.layout.terms) > 1
    doubtful = several or any(noise.misfit for noise in solution.noises)
    if doubtful and not problem.layout.start and _moved(noises, solution.noises) > _MISLEADING:
        # The first weights were far off, so the search may have been misled.
        again = multistart(solution.objective, solution.values)
        if solution.objective.cost(again[0]) < solution.objective.cost(solution.x) - _CLEARLY_LOWER:
            moved = replace(solution, x=again[0], others=again[1:], fitted=problem.predict(again[0]))
            solution = min(solution, _settle(moved, weighings), key=lambda s: s.deviance)
    return solution


def settled(solution: Solution, weighings: Sequence[Weighing]) -> Solution:
    """``solution``, found under other weights, under those that its residuals call for."""
    if any(weighing.robust for weighing in weighings):
        solution = _resist_outliers(solution, weighings)
    return _settle(solution, weighings)


def extend(solution: Solution, problem: Problem, x: Array, weighings: Sequence[Weighing]) -> Solution:
    """``solution``, found on thinned data, carried over to the whole of them in ``problem``."""
    # A pass over a long record is costly, and these weights do not depend on the model's values.
    robust = any(weighing.robust for weighing in weighings)
    needless = not robust and all(noise.form.kind in ("constant", "file") for noise in solution.noises)
    fitted = [observation.y for observation in problem.observations] if needless else problem.predict(x)
    noises = []
    for observation, noise, y, weighing in zip(
        problem.observations, solution.noises, fitted, weighings, strict=True
    ):
        spread = noise.form.spread(observation, y)
        noises.append(replace(noise, spread=spread, kept=weighing.kept((observation.y - y) / spread)))
    return _refit(Solution(weighted(problem, noises), x, solution.others[:0], noises, fitted))


def polished(solution: Solution) -> Solution:
    """``solution`` at the minimum of its final weights. Measuring each data set's noise last can move that."""
    x, cost = levenberg_marquardt(solution.objective, solution.x[None], tolerance=1e-8)
    if cost[0] < solution.objective.cost(solution.x) - _WORTH_MOVING:
        return replace(solution, x=x[0], fitted=solution.problem.predict(x[0]))
    return solution


def weighted(problem: Problem, noises: Sequence[Noise]) -> Objective:
    """The objective in which ``noises`` are the errors."""
    objective = Objective(problem, [noise.weights for noise in noises])
    objective.gains = np.array([noise.gain for noise in noises])
    return objective


def _settle(solution: Solution, weighings: Sequence[Weighing]) -> Solution:
    """Alternate between the noise and the parameters until the weights stop changing."""
    problem = solution.problem
    kinds = [weighing.kind for weighing in weighings]
    for turn in range(_TURNS):
        for k, noise in enumerate(solution.noises):
            # The residuals of a misfit say little of the noise. Relative weights are the field's custom.
            if (
                turn
                and noise.misfit
                and kinds[k] == "auto"
                and isinstance(problem.observations[k], SpectrumObservation)
            ):
                kinds[k] = RELATIVE
        choosing = any(kind in CHOSEN for kind in kinds) and turn < _CHOOSING_TURNS
        jacobians = problem.jacobians(solution.x) if choosing else []
        noises = []
        for k, (observation, old, y) in enumerate(
            zip(problem.observations, solution.noises, solution.fitted, strict=True)
        ):
            form = weighings[k].form or old.form
            if not weighings[k].form and (choosing or kinds[k] not in CHOSEN):
                form = choose(observation, kinds[k], y, jacobians[k] if choosing else y, old)
            spread = form.spread(observation, y)
            kept = weighings[k].kept((observation.y - y) / spread)
            noises.append(_noise.measure(observation, form, spread, kept, y, old.leverage))
        if turn and _moved(solution.noises, noises) < _SETTLED:
            break
        solution = _refit(replace(solution, objective=weighted(problem, noises), noises=noises))
    return solution


def _refit(solution: Solution) -> Solution:
    """Descend under the present weights, then measure the noise about the new fit."""
    objective = solution.objective
    x, cost = levenberg_marquardt(
        objective,
        np.vstack([solution.x, solution.others]),
        # An element that is dropping out goes on gaining a little for many steps, and the last polish sees to that.
        tolerance=1e-4 if solution.layout.network else 1e-6,
        race=solution.x.size > _RACE_ABOVE,
    )
    return arrived(objective, x, cost, solution.noises)


def arrived(objective: Objective, x: Array, cost: Array, noises: Sequence[Noise]) -> Solution:
    """The best of the minima ``x`` of ``objective``, with the size of its ``noises`` measured about it."""
    problem = objective.problem
    minima = distinct(problem, x, cost) if np.isfinite(cost).any() else x
    moved = Solution(objective, minima[0], minima[1:], noises, problem.predict(minima[0]))
    noises = [
        _noise.measure(observation, noise.form, noise.spread, noise.kept, y, float(leverage))
        for observation, noise, y, leverage in zip(
            problem.observations, moved.noises, moved.fitted, moved.leverages, strict=True
        )
    ]
    objective.gains = np.array([noise.gain for noise in noises])
    return replace(moved, noises=noises)


def _resist_outliers(solution: Solution, weighings: Sequence[Weighing]) -> Solution:
    """Approach the fit under a Cauchy loss, so that outliers stand out and can be set aside."""
    problem = solution.problem
    x = solution.x
    for _ in range(_CAUCHY_ROUNDS):
        noises = []
        for observation, noise, y, weighing in zip(
            problem.observations, solution.noises, problem.predict(x), weighings, strict=True
        ):
            spread = noise.form.spread(observation, y)
            residuals = (observation.y - y) / spread
            width = _CAUCHY_WIDTH * max(float(np.median(abs(residuals))), 1e-300)
            soft = spread * np.hypot(1, residuals / width)
            noises.append(Noise(noise.form, soft, weighing.kept(residuals, _GROSS), scale=width))
        x = levenberg_marquardt(weighted(problem, noises), x[None])[0][0]
    return replace(solution, x=x, noises=noises, fitted=problem.predict(x))


def _moved(old: Sequence[Noise], new: Sequence[Noise]) -> float:
    """How much the relative weights differ, as the spread of their logarithms."""
    if any((a.kept != b.kept).any() for a, b in zip(old, new, strict=True)):
        return np.inf
    ratios = [np.log(a.spread * b.gain / (b.spread * a.gain)) for a, b in zip(old, new, strict=True)]
    return float(np.concatenate(ratios).std())
