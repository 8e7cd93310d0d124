"""Starting values from the data: scatter the shapes, solve for the amplitudes, and descend from the best."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import partial
from itertools import combinations

import numpy as np

from fitkit._types import Array
from fitkit.inference._problem.layout import Layout, Values
from fitkit.inference._problem.objective import Objective, Problem
from fitkit.inference._problem.order import in_order, is_pinned, sorted_alike
from fitkit.inference._problem.time_observation import TimeObservation
from fitkit.inference._solving.amplitudes import best_starts, with_amplitudes
from fitkit.inference._solving.levenberg_marquardt import levenberg_marquardt
from fitkit.inference._solving.network_search import network_minima, scatter_elements
from fitkit.inference._statistics import stratified
from fitkit.models._model import Relaxation
from fitkit.models._parameter import Role
from fitkit.models._placed import Placed

#: The shapes scattered for a lone term.
_SCATTERED = 48
#: The search only has to tell minima apart, so a descent stops once a step gains less than this fraction.
_ROUGH = 5e-4
#: A round of the search has improved the fit if it brings the cost below this fraction.
_IMPROVED = 0.99
#: In time, τ needs no scan if its logarithm is known this closely from more than so many values.
_SURE_TAU, _SURE_VALUES = 0.02, 50
#: Minima differ if an exponent, or the logarithm of a τ, differs by more than this.
_OTHER_EXPONENT, _OTHER_LOG = 0.02, 1.0
#: The most minima that are kept. A network's elements can stand in for one another in many more ways than terms can.
_MOST_MINIMA, _MOST_OF_NETWORK = 5, 40
#: The factor on the cost of a minimum whose terms are out of their order.
_DISORDER = 1e3
#: How far outside the window ln τ is scattered.
_BEYOND = 3


def multistart(objective: Objective, hints: Mapping[str, float]) -> Array:
    """Distinct local minima, best first, shape (K, P). ``hints`` are shapes worth trying, for any of the terms."""
    layout = objective.layout
    rng = np.random.default_rng(0)
    if layout.network:
        return distinct(objective.problem, *network_minima(objective, layout.network, rng))
    shaped = [k for k, term in enumerate(layout.terms) if term._shape_names]
    # Where the amplitudes cannot be solved for, they are scattered too, and that takes more tries.
    effort = max(len(shaped), 1) + 2 * any(not o.direct for o in objective.problem.observations)
    values = scatter(layout, rng, _SCATTERED * effort**2)
    for name in values.keys() & hints.keys():
        values[name][::2] = hints[name]
    # An instrument's resonance can wall off the fits with it from those without, so both kinds get their starts.
    kinds = 2 if any(n.guess() for o in objective.problem.observations for n in o.nuisances) else 1
    first = best_starts(objective, values, 4 * effort * kinds, rng, kinds)
    x, cost = levenberg_marquardt(objective, first, race=True, tolerance=_ROUGH)

    # The number of rounds that may fail to improve the fit. Skewed peaks can mimic each other, so they get one more.
    patience = max(len(shaped) - 1, 0)
    patience += sum(len(term.exponents) > 1 for term in layout.terms) == len(shaped) == 2
    for _ in range(2 * patience):
        # Where terms overlap, a wrong minimum usually has one term misplaced. Try each elsewhere.
        best = layout.decode(x[cost.argmin()])
        values = scatter(layout, rng, _SCATTERED * len(shaped))
        for turn, k in enumerate(shaped):
            for name in layout.placed[k].shapes.values():
                values[name][np.arange(values[name].size) % len(shaped) != turn] = best[name]
        starts = [best_starts(objective, values, 3 * len(shaped), rng, len(shaped))]
        # Or two unlike relaxations have taken each other's peak.
        starts += [best_starts(objective, each, 3, rng, 3) for each in _exchanged(layout, best, rng)]
        # Or what looks like one peak is two.
        starts += [best_starts(objective, each, 6, rng) for each in _split(layout, best, rng)]
        more, more_cost = levenberg_marquardt(objective, np.vstack(starts), race=True, tolerance=_ROUGH)
        patience -= not more_cost.min() < _IMPROVED * cost.min()
        x = np.vstack([x, more])
        cost = np.append(cost, more_cost)
        if not patience:
            break
    return distinct(objective.problem, x, cost)


def scan(objective: Objective, x: Array, errors: Array) -> Array:
    """The other dips in χ² as the τ of a lone relaxation in time is stepped across and beyond the window.

    There a slope can belong to the tail of one α or to the bend of another, and both must be found.
    """
    layout = objective.layout
    observations = objective.problem.observations
    taus = [j for j, c in enumerate(layout.coordinates) if c.parameter.role is Role.TIME]
    in_time = all(isinstance(o, TimeObservation) for o in observations)
    if (
        len(taus) != 1
        or not in_time
        or (errors[taus[0]] < _SURE_TAU and sum(o.y.size for o in observations) > _SURE_VALUES)
    ):
        return np.empty((0, x.size))
    low, high = np.log(layout.window)
    steps = np.concatenate([[low - 16, low - 12], np.linspace(low - 9, high + 2, 24), [high + 5, high + 12]])
    frozen = np.tile(np.arange(x.size) == taus[0], (steps.size, 1))
    points, cost = levenberg_marquardt(
        objective, np.where(frozen, steps[:, None], x), frozen=frozen, steps=20, tolerance=1e-3
    )
    padded = np.pad(cost, 1, constant_values=np.inf)
    dips = (cost < padded[:-2]) & (cost <= padded[2:]) & (abs(points - x)[:, taus[0]] > steps[3] - steps[2])
    return points[dips]


def from_start(objective: Objective) -> Array:
    """The minimum nearest to the user's starting values, shape (1, P). The rest come from the data."""
    layout = objective.layout
    rng = np.random.default_rng(0)
    if layout.network:
        values = scatter_elements(objective, layout.network, rng, _SCATTERED)
    else:
        values = scatter(layout, rng, _SCATTERED)
    given = {name: np.full(_SCATTERED, value) for name, value in layout.start.items()}
    for placed in layout.placed:
        if placed.lam in given:
            del values[placed.tau]
    x = layout.encode(with_amplitudes(objective, values | given, rng) | given)
    return levenberg_marquardt(objective, x[[objective.cost(x).argmin()]], steps=150)[0]


def distinct(problem: Problem, x: Array, cost: Array) -> Array:
    """The best few rows of ``x`` that differ in shape, those with their terms in order coming first."""
    layout = problem.layout
    x = sorted_alike(problem, x)
    shapes = layout.shape_indices
    width = np.array([_OTHER_EXPONENT if layout.coordinates[j].exponent else _OTHER_LOG for j in shapes])
    penalty = np.where(in_order(layout, layout.decode(x)), 1, _DISORDER) if is_pinned(layout) else 1
    most = _MOST_OF_NETWORK if layout.network else _MOST_MINIMA
    kept: list[int] = []
    for row in np.argsort(cost * penalty):
        apart = all((abs(x[row, shapes] - x[other, shapes]) > width).any() for other in kept)
        if apart and np.isfinite(cost[row]) and len(kept) < most:
            kept.append(int(row))
    return x[kept]


def scatter(layout: Layout, rng: np.random.Generator, count: int) -> Values:
    """A Latin hypercube of shapes, with τ in and a little beyond the window, the slowest first if it matters."""
    spread = partial(stratified, rng, count)
    low, high = np.log(layout.window)
    ranges = {c.name: (c.low, c.high) for c in layout.coordinates if c.log and any(c.firm)}
    values = {}
    for placed in layout.placed:
        for stem, (least, most) in placed.term.exponents.items():
            values[placed[stem]] = spread(least + 0.15 * (most - least), most - 0.02 * (most - least))
        if placed.tau:
            reach = ranges.get(placed.tau, (-np.inf, np.inf))
            values[placed.tau] = np.exp(spread(*np.clip([low - _BEYOND, high + _BEYOND], *reach)))
    if is_pinned(layout):
        taus = [placed.tau for placed in _relaxations(layout)]
        values |= zip(taus, -np.sort([-values[name] for name in taus], axis=0), strict=True)
    return values


def _relaxations(layout: Layout) -> list[Placed]:
    return [placed for placed in layout.placed if isinstance(placed.term, Relaxation)]


def _exchanged(layout: Layout, best: Values, rng: np.random.Generator) -> Iterator[Values]:
    """For each pair of unlike relaxations, ``best`` with one or both at the other's time, else scattered."""
    for first, second in combinations(_relaxations(layout), 2):
        if type(first.term) is not type(second.term):
            values = _scatter_only(layout, best, (first, second), rng)
            turn = np.arange(_SCATTERED) % 3
            values[first.tau][turn != 1] = best[second.tau]
            values[second.tau][turn != 2] = best[first.tau]
            yield values


def _split(layout: Layout, best: Values, rng: np.random.Generator) -> Iterator[Values]:
    """``best`` with its weakest relaxation moved next to its strongest, and the shapes of both scattered."""
    relaxations = _relaxations(layout)
    if len(relaxations) > 1:
        relaxations.sort(key=lambda placed: float(best[layout.amplitude(placed.index)]))
        weak = relaxations[0]
        strong = relaxations[-1]
        values = _scatter_only(layout, best, (weak, strong), rng)
        for placed, spread in ((weak, 2.0), (strong, 1.0)):
            values[placed.tau] = best[strong.tau] * np.exp(rng.normal(0, spread, _SCATTERED))
        yield values


def _scatter_only(
    layout: Layout, best: Values, moved: tuple[Placed, Placed], rng: np.random.Generator
) -> Values:
    values = scatter(layout, rng, _SCATTERED)
    names = {name for placed in moved for name in placed.shapes.values()}
    return {name: v if name in names else np.full(v.size, best[name]) for name, v in values.items()}
