"""What follows from the way in which a network is joined: its symmetries, its redundancies, its arcs and its limits."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np

from fitkit._types import Array
from fitkit.models._elements import Element, Joined, Part, combined, crossover_time, parts_of, sensitivities

#: A singular value of the sensitivities below this is rounding error.
_NO_EFFECT = 1e-13


def like_branches(tree: Part) -> list[list[Part]]:
    """The sets of branches that could change places unseen, and that a time or an exponent can tell apart."""
    found = []
    for part in parts_of(tree):
        forms: dict[str, list[Part]] = {}
        for branch in part.branches if isinstance(part, Joined) else ():
            if len({each.kind for each in branch.elements}) > 1 or branch.elements[0].names[1:]:
                forms.setdefault(branch.form, []).append(branch)
        found += [alike for alike in forms.values() if alike[1:]]
    return found


def _in_one_order(part: Part) -> list[Element]:
    if isinstance(part, Element):
        return [part]
    return [each for branch in sorted(part.branches, key=lambda b: b.form) for each in _in_one_order(branch)]


def names_in(part: Part) -> list[str]:
    """Those of its parameters, in an order that is the same for parts of one form."""
    return [name for element in _in_one_order(part) for name in element.names]


def slowness(part: Part, values: Mapping[str, Any]) -> Array:
    """The logarithm of the time at which two kinds of element in ``part`` cross; with one kind, its τ or its α."""
    first, *others = sorted(_in_one_order(part), key=lambda element: element.kind.power != 0)
    partner = next((each for each in others if each.kind.power != first.kind.power), None)
    return crossover_time(first, partner, values) if partner else np.asarray(values[first.names[-1]])


def confounded(tree: Part, held: Collection[str]) -> list[str]:
    """The elements that no data can determine while only those ``held`` are known, as of two resistors in series.

    They are those in the null space of the Jacobian. Its rank is the same at almost any values, so it is taken
    where each element matters: at uneven values near 1. An exponent or a time always leaves a mark of its own.
    """
    rng = np.random.default_rng(0)
    elements = tree.elements
    values = {name: rng.uniform(0.3, 0.9) for element in elements for name in element.names}
    values |= {element.name: rng.lognormal(0, 0.7) for element in elements}
    free = [element for element in elements if element.name not in held]
    if len(free) < 2:
        return []
    # Beside the poles, which lie on the negative real axis, the elements differ far more than in a spectrum.
    effects = sensitivities(tree, np.geomspace(1e-3, 1e3, 100) * np.exp(3.1j), values)
    slopes = np.array([effects[element] for element in free], complex).view(float)
    slopes /= np.linalg.norm(slopes, axis=1, keepdims=True)
    directions, strengths, _ = np.linalg.svd(slopes, full_matrices=False)
    shares = np.linalg.norm(directions[:, strengths < _NO_EFFECT], axis=1)
    return [element.name for element, share in zip(free, shares, strict=True) if share > _NO_EFFECT**0.5]


def arcs(tree: Part) -> Iterator[tuple[Element, Element]]:
    """Each resistor or spring that has one capacitor, CPE, dashpot or springpot as its partner, with that partner.

    They are joined directly, or in a circuit the resistor is one of a series of elements beside its partner.
    """
    mechanical = tree.elements[0].kind.mechanical
    for part in parts_of(tree):
        if isinstance(part, Joined):
            own = [each for each in part.branches if isinstance(each, Element)]
            lagging = [each for each in own if each.kind.power in (-1.0, None)]
            if part.parallel and not mechanical and len(part.branches) == 2:
                series = [each for each in part.branches if isinstance(each, Joined)]
                own += [each for one in series for each in one.branches if isinstance(each, Element)]
            steady = [each for each in own if each.kind.power == 0]
            paired = part.parallel or mechanical or len(part.branches) == 2
            if len(steady) == len(lagging) == 1 and paired:
                yield steady[0], lagging[0]


@np.errstate(divide="ignore")
def slow_limit(tree: Part, values: Mapping[str, Any], absent: Collection[str], power: float) -> Array | None:
    """The response over s^``power`` as s tends to zero, or ``None`` if that is zero or infinite."""

    def of_element(element: Element, at: Mapping[str, Any]) -> Array:
        slow = element.kind.slow_power
        if element.name in absent:
            return np.array(0.0 if element.kind.sign > 0 else np.inf)
        return element.prefactor(at) if slow == power else np.array(0.0 if slow > power else np.inf)

    exists = 0 < combined(tree, partial(of_element, at=dict.fromkeys(values, 1.0))) < np.inf
    return combined(tree, partial(of_element, at=values)) if exists else None
