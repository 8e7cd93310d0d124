"""The numbering of terms: relaxations from slow to fast, then power laws from flat to steep.

The like branches of a network are put in order in the same places.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from fitkit._types import Array
from fitkit.inference._problem.layout import Layout
from fitkit.inference._problem.objective import Problem
from fitkit.models._model import Relaxation
from fitkit.models._terms import PowerLaw


def _keys(layout: Layout, values: Mapping[str, Array]) -> dict[int, Array]:
    """For the terms that have an order, the number that must rise: slow relaxations and flat power laws first."""
    keys = {}
    for placed in layout.placed:
        if isinstance(placed.term, Relaxation):
            keys[placed.index] = -values[placed.tau]
        elif isinstance(placed.term, PowerLaw):
            keys[placed.index] = values[placed["alpha"]]
    return keys


def in_order(layout: Layout, values: Mapping[str, Array]) -> Array:
    """Whether the terms are in their order."""
    if layout.network:
        return layout.network.is_ordered(values, layout.named)
    keys = _keys(layout, values)
    good = np.array(True)
    for k in keys:
        if k + 1 in keys and layout.terms[k]._rank == layout.terms[k + 1]._rank:
            good = good & (keys[k] <= keys[k + 1])
    return good


def rows_in_order(layout: Layout, points: Array) -> Array:
    """The same for each row of the coordinates ``points`` (K, P)."""
    return np.broadcast_to(in_order(layout, layout.decode(points)), len(points))


def is_pinned(layout: Layout) -> bool:
    """Whether a constraint names one of several like terms, which then cannot be renumbered after the fit."""
    ranks = [term._rank for term in layout.terms]
    named = (layout.parameters[name].term for name in layout.constrained)
    return any(k is not None and ranks.count(ranks[k]) > 1 for k in named)


def ordering(layout: Layout, x: Array) -> list[int]:
    """The indices of the terms, in the order that they should have at the point ``x``."""
    keys = _keys(layout, layout.decode(x))
    return sorted(range(len(layout.terms)), key=lambda k: (layout.terms[k]._rank, float(keys.get(k, 0))))


def renumbered(layout: Layout, x: Array, order: Sequence[int], target: Layout) -> Array:
    """``x`` in the coordinates of ``target``, whose terms are those of ``layout`` taken in ``order``."""
    values = layout.decode(x)
    renamed = dict(values)
    for name, parameter in layout.primary.items():
        if parameter.term is not None:
            renamed[replace(parameter, term=order.index(parameter.term)).name] = values[name]
    return target.encode(renamed)


def sorted_alike(problem: Problem, points: Array) -> Array:
    """``points`` (K, P), with terms of one type exchanged wherever that alone puts them in order."""
    layout = problem.layout
    points = points.copy()
    if layout.network:
        disordered = ~rows_in_order(layout, points)
        values = layout.decode(points[disordered])
        points[disordered] = layout.encode({**values, **layout.network.ordered(values, layout.named)})
        return points
    if problem.gaussian_priors or is_pinned(layout):
        return points
    for row in np.flatnonzero(~rows_in_order(layout, points)):
        order = ordering(layout, points[row])
        if [type(layout.terms[k]) for k in order] == [type(term) for term in layout.terms]:
            points[row] = renumbered(layout, points[row], order, layout)
    return points
