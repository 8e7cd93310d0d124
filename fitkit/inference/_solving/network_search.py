"""The search for a network's values, with no start.

An element matters only where it is about as large as the whole network. So each is given a place: a frequency at
random, and the value that makes it that large there. The best of these networks descend side by side.

In a wrong minimum a part is misplaced, or two have taken each other's places. And where the data can do without one
element, others may stand in for one another in many ways, all of which the intervals must span. So later rounds take
the fits that rival the best, and move or exchange their parts, until they find nothing new. If the best
fit then leaves a pattern in the residuals, the whole search is made again.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from itertools import combinations

import numpy as np

from fitkit._types import Array
from fitkit.data._quantities import convert
from fitkit.inference._problem.layout import Layout, Values
from fitkit.inference._problem.objective import Objective
from fitkit.inference._problem.observation import SpectrumObservation
from fitkit.inference._problem.order import sorted_alike
from fitkit.inference._solving.amplitudes import best_starts
from fitkit.inference._solving.levenberg_marquardt import levenberg_marquardt
from fitkit.inference._statistics import stratified, widest
from fitkit.models._elements import Element, Part, parts_of, sensitivities
from fitkit.models._network import Network

#: A minimum rivals the best within this Δχ², which is three standard errors.
RIVAL = 9.0
#: For each element, the networks that are scattered and those that descend; and the tries of each later move.
_SCATTERED, _DESCENDING, _TRIES = 40, 3, 8
#: The standard deviation of ln(size of an element / size of the network) at the element's place.
_SPREAD = 1.5
#: The most rounds, and the most steps of a descent, which also ends when a step gains less than this fraction.
_ROUNDS, _STEPS, _ROUGH = 8, 30, 2e-3
#: Rivals differ in a parameter if they span this share of the width that would leave it undetermined.
_DIFFERENT = 0.1
#: The search begins afresh up to this often, while the residuals' lag-one correlation exceeds this many standard
#: errors. A needless search costs only time, so a hint is enough.
_FRESH_STARTS, _PATTERN = 3, 0.5


@dataclass(frozen=True)
class Place:
    """At ``omega`` an element is of this ``size``, and falls as ω^−``slope``. Each is an array over the starts."""

    omega: Array
    size: Array
    slope: Array

    def taken_by(self, element: Element) -> Values:
        """The values that put ``element`` here."""
        values = {}
        if element.alpha:
            values[element.alpha] = np.clip(self.slope, 0.05, 0.99)
        if element.tau:  # A finite layer has the slope 1/2 when ωτ is large, and 0 or 1 when it is small.
            values[element.tau] = np.exp(4 - 12 * abs(self.slope - 0.5)) / self.omega
        unit = abs(element.unit(1j * self.omega, values)) * element.kind.factor
        return values | {element.name: (self.size / unit) ** element.kind.sign}


def network_minima(objective: Objective, network: Network, rng: np.random.Generator) -> tuple[Array, Array]:
    """The best minimum and those near it, shape (K, P), and their costs."""
    x, cost = _search(objective, network, rng)
    for _ in range(_FRESH_STARTS if np.isfinite(cost).any() else 0):
        if not _leaves_a_pattern(objective, x[cost.argmin()]):
            break
        more, more_cost = _search(objective, network, rng)
        x = np.vstack([x, more])
        cost = np.append(cost, more_cost)
    near = cost <= cost.min() * (1 + 3 * RIVAL / _dof(objective))  # The final weights may favour another.
    return x[near], cost[near]


def _leaves_a_pattern(objective: Objective, x: Array) -> bool:
    """Whether the lag-one correlation of the residuals hints at a misfit."""
    problem = objective.problem
    for observation, weights, y in zip(
        problem.observations, objective.weights, problem.predict(x), strict=True
    ):
        residuals = (observation.y - y) * weights
        if residuals[1:] @ residuals[:-1] > _PATTERN * (residuals @ residuals) / np.sqrt(y.size):
            return True
    return False


def _dof(objective: Objective) -> int:
    """The noise is not known yet, so a unit of χ² is the least cost over these degrees of freedom."""
    return max(sum(o.y.size for o in objective.problem.observations) - len(objective.layout.coordinates), 1)


def _search(objective: Objective, network: Network, rng: np.random.Generator) -> tuple[Array, Array]:
    """Every minimum that one search from nothing meets, and their costs."""
    layout = objective.layout

    def descended(starts: Array) -> tuple[Array, Array]:
        x, cost = levenberg_marquardt(objective, starts, race=True, steps=_STEPS, tolerance=_ROUGH)
        return sorted_alike(objective.problem, x), cost

    size = len(network.tree.elements)
    scattered = scatter_elements(objective, network, rng, _SCATTERED * size)
    x, cost = descended(best_starts(objective, scattered, _DESCENDING * size, rng))
    dof = _dof(objective)
    idle = 0
    for _ in range(_ROUNDS if np.isfinite(cost).any() else 0):
        least = cost.min()
        rivals = x[cost <= least * (1 + RIVAL / dof)]
        more, more_cost = descended(np.vstack([x[cost.argmin()], _varied(objective, network, rivals, rng)]))
        x = np.vstack([x, more])
        cost = np.append(cost, more_cost)
        spans = _spans(layout, x[cost <= cost.min() * (1 + RIVAL / dof)])
        news = cost.min() < least * (1 - 1 / dof) or (spans > _spans(layout, rivals) + _DIFFERENT).any()
        idle = 0 if news else idle + 1
        if idle > (spans > _DIFFERENT).any():  # Where the rivals differ, one more round may be idle.
            break
    return x, cost


def _spans(layout: Layout, x: Array) -> Array:
    """How far the points ``x`` differ in each shape, up to 1 where they leave it undetermined."""
    shapes = layout.shape_indices
    widths = [widest(layout.coordinates[j].parameter) for j in shapes]
    return np.minimum(np.ptp(x[:, shapes], axis=0) / widths, 1)


def scatter_elements(objective: Objective, network: Network, rng: np.random.Generator, count: int) -> Values:
    """``count`` random networks, in which each element matters somewhere in the window."""
    layout = objective.layout
    reference = objective.problem.observations[layout.reference]
    native = network.native(layout.representation)
    if isinstance(reference, SpectrumObservation) and len(reference.parts) == 2:
        omega = reference.data.omega
        sizes = abs(convert(reference.own, reference.s, str(layout.representation), native))
    else:  # Only a rough level is known, so the network is taken to lie halfway between a resistor and a capacitor.
        omega = _across(layout)
        middle = np.sqrt(omega[0] * omega[-1])
        level = convert(np.sqrt(np.prod(reference.size)), middle, str(layout.representation), native)
        sizes = level * (omega / middle) ** -0.5
    return dict(network.from_elements(_placed_at_random(network, omega, sizes, rng, count)))


def _across(layout: Layout) -> Array:
    return np.geomspace(1 / layout.window[1], 1 / layout.window[0], 20)


def _placed_at_random(
    network: Network, omega: Array, sizes: Array, rng: np.random.Generator, count: int
) -> Values:
    """A Latin hypercube of places, in a network that has these ``sizes`` at ``omega``."""
    spread = partial(stratified, rng, count)
    logs = np.log(np.clip(np.nan_to_num(sizes), 1e-60, 1e60))
    values: Values = {}
    for element in network.tree.elements:
        at = spread(np.log(omega[0]) - 1, np.log(omega[-1]) + 1)
        size = np.interp(at, np.log(omega), logs) + rng.normal(0, _SPREAD, count)
        values |= Place(np.exp(at), np.exp(size), spread(0.1, 1.0)).taken_by(element)
    return values


def _varied(objective: Objective, network: Network, rivals: Array, rng: np.random.Generator) -> Array:
    """A start for each move: every part placed anew, and every two parts of one size exchanged."""
    layout = objective.layout
    parts = list(parts_of(network.tree))
    pairs = [pair for pair in combinations(parts, 2) if _can_exchange(*pair)]
    moves = len(parts) + len(pairs)
    count = _TRIES * moves
    parents = network.to_elements(layout.decode(rivals[rng.integers(len(rivals), size=count)]))
    values = {name: np.full(count, value) for name, value in parents.items()}
    omega = _across(layout)
    places = _places(network, values, omega)
    sizes = abs(network.shape(1j * omega, **layout.shape(0, layout.decode(rivals[0]))))
    anew = _placed_at_random(network, omega, sizes, rng, count)
    for turn, part in enumerate(parts):
        for name in (name for element in part.elements for name in element.names):
            values[name][turn::moves] = anew[name][turn::moves]
    for turn, pair in enumerate(pairs, len(parts)):
        first, second = map(_by_slope, pair)
        for element, other in zip(first + second, second + first, strict=True):
            for name, value in places[other.name].taken_by(element).items():
                values[name][turn::moves] = value[turn::moves]
    shapes = network.from_elements(values)
    return best_starts(objective, {name: shapes[name] for name in network._shape_names}, moves, rng, moves)


def _can_exchange(first: Part, second: Part) -> bool:
    return len(first.elements) == len(second.elements) and set(first.elements).isdisjoint(second.elements)


def _by_slope(part: Part) -> list[Element]:
    """A CPE or a springpot comes between a capacitor and diffusion."""
    return sorted(part.elements, key=lambda each: -0.75 if each.kind.power is None else each.kind.power)


def _places(network: Network, values: Values, omega: Array) -> dict[str, Place]:
    """Where among ``omega`` each element has its effect on the network."""
    columns = {name: value[:, None] for name, value in values.items()}
    found = {}
    for element, sensitivity in sensitivities(network.tree, 1j * omega, columns).items():
        effect = abs(sensitivity) ** 2 + 1e-300
        at = np.exp(effect @ np.log(omega) / effect.sum(axis=-1))
        own = element.response(1j * at, values)
        found[element.name] = Place(at, abs(own), -np.angle(own) / (np.pi / 2))
    return found
