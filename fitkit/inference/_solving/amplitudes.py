"""Variable projection for a search: once the shapes are given, the amplitudes are a linear fit."""

from __future__ import annotations

import numpy as np

from fitkit._types import Array
from fitkit.inference._problem.layout import Values
from fitkit.inference._problem.objective import Objective
from fitkit.models._parameter import Role

#: The fractions of a nuisance term's own guess that are tried in every other start. The rest take it whole.
_GUESS_SHARES = (0.0, 0.5, 0.9, 1.0)


def best_starts(
    objective: Objective, values: Values, count: int, rng: np.random.Generator, strata: int = 1
) -> Array:
    """The ``count`` best distinct shapes in ``values``, taken evenly from ``strata`` interleaved sets."""
    x = objective.layout.encode(with_amplitudes(objective, values, rng))
    cost = objective.cost(x)
    rows = [
        first + strata * np.unique(cost[first::strata], return_index=True)[1][: count // strata]
        for first in range(strata)
    ]
    return x[np.concatenate(rows)]


def with_amplitudes(objective: Objective, shapes: Values, rng: np.random.Generator) -> Values:
    """``shapes``, brought within the constraints, with the amplitudes that suit each of them."""
    problem = objective.problem
    layout = objective.layout
    count = max((len(column) for column in shapes.values()), default=1)
    blank = {
        name: np.full(count, float(p.is_scale))
        for name, p in layout.primary.items()
        if p.role is not Role.TIME
    }
    for observation, seen in zip(problem.observations, layout.seen, strict=True):
        for nuisance, parameter in zip(observation.nuisances, seen.nuisances, strict=True):
            if guess := nuisance.guess():
                blank[parameter.name] = guess * rng.choice(_GUESS_SHARES, count)
                blank[parameter.name][1::2] = guess
    x = layout.encode(blank | shapes)
    for name in problem.gaussian_priors.keys() & layout.positions.keys():
        x[:, layout.positions[name]] = problem.gaussian_priors[name][0]
    values = layout.decode(x)
    for index in reversed(range(len(problem.observations))):
        observation = problem.observations[index]
        seen = layout.seen[index]
        units = {seen.amplitudes[k].name: unit for k, unit in problem.units(index, values).items()}
        if seen.offset:
            units[seen.offset.name] = np.ones(1, complex)
        stacked = np.stack([np.broadcast_to(u, (count, observation.s.size)) for u in units.values()], axis=1)
        system = observation.linearised(stacked, objective.weights[index], problem.amounts(index, values))
        if system is None:
            middle = abs(abs(observation.s) * np.sqrt(np.prod(observation.window)) - 1).argmin()
            shares = np.exp(rng.uniform(-4, 1, stacked.shape[:2]))
            amplitudes = shares * np.sqrt(np.prod(observation.size)) / abs(stacked[..., middle])
        else:
            amplitudes = _positive_solution(*system)
        values |= zip(units, amplitudes.T, strict=True)
    if layout.network:  # Its elements take up the gain of the data set whose level they set.
        level = values[layout.amplitude(0, layout.reference)]
        values |= layout.network.scaled(values, level, layout.representation)
        values |= {name: values[name] / level for name in {seen.amplitudes[0].name for seen in layout.seen}}
    return values


def _positive_solution(design: Array, target: Array) -> Array:
    """Roughly the best positive a for a @ ``design`` ≈ ``target``, for each of a stack of designs."""
    norms = np.linalg.norm(design, axis=-1) + 1e-300
    design = np.nan_to_num(design / norms[..., None])
    gram = design @ design.transpose(0, 2, 1)
    moment = (design @ target[..., None])[..., 0]
    eye = np.eye(gram.shape[-1])
    used = np.ones(moment.shape, bool)
    for _ in range(min(len(eye), 3)):
        matrix = gram * used[:, None] * used[..., None] + 1e-9 * eye
        solution = np.linalg.solve(matrix, (moment * used)[..., None])[..., 0]
        used &= solution > 0
    return np.maximum(solution, 1e-3 * np.linalg.norm(target, axis=-1, keepdims=True)) / norms
