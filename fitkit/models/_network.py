"""A series and parallel network, as one term of a model."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from functools import cached_property, partial
from itertools import combinations
from typing import Any

import numpy as np

from fitkit._errors import FitkitError
from fitkit._types import Array
from fitkit.data._quantities import QUANTITIES, Quantity, convert
from fitkit.models._conventional import Found, capacitance_in, static_in
from fitkit.models._elements import Element, Joined, Part, combined, crossover_time, parts_of, sensitivities
from fitkit.models._model import Model, Term
from fitkit.models._parameter import GAIN, TAU, VISCOSITY, Parameter, Role
from fitkit.models._terms import EXPONENT, PowerLaw

Shape = Mapping[str, Any]

#: A singular value of the sensitivities below this is rounding error.
_NO_EFFECT = 1e-13


class Network(Term):
    """Its parameters are the values of its elements, which are all shared in a joint fit.

    They set the level of one data set, so the amplitude, ``gain``, is 1 there. Any other data set has its own.

    Args:
        tree: The elements, and how they are joined.
        name: By default the tree as it is written.
        symbols: Those of the parameters in figures, by name, where the model's literature has its own.
    """

    _whole = True

    def __init__(self, tree: Part, name: str = "", symbols: Mapping[str, str] | None = None) -> None:
        self.tree = tree
        self.name = name or str(tree)
        self.is_mechanical = tree.elements[0].kind.mechanical
        self._symbols = dict(symbols or {})
        limits = PowerLaw.exponents["alpha"] if self.is_mechanical else EXPONENT
        self.exponents = {element.alpha: limits for element in tree.elements if element.alpha}
        super().__init__()

    def shape(self, s: Array, **shape: Any) -> Array:
        """The impedance or the compliance."""
        total = self.tree.response(s, self.to_elements(shape))
        return total if np.iscomplexobj(total) else total + 0 * s

    def to_elements(self, shape: Shape) -> Shape:
        """The values of the elements. A named network may have other parameters than those."""
        return shape

    def from_elements(self, values: Shape) -> Shape:
        """The inverse of :meth:`to_elements`."""
        return values

    def native(self, representation: str | None) -> str:
        """The quantity that :meth:`shape` gives, for data that are fitted in ``representation``."""
        if self.is_mechanical:
            return "compliance"
        return "resistivity" if representation and QUANTITIES[representation].is_dielectric else "impedance"

    def _unit(self, s: Array, shape: Shape, representation: str | None) -> Array:
        native = self.native(representation)
        return convert(self.shape(s, **shape), s, native, representation or native)

    def _require_applies(self, quantity: Quantity) -> None:
        if quantity.is_mechanical != self.is_mechanical:
            own, other = (
                ("mechanical", "R, C and CPE")
                if self.is_mechanical
                else ("electrical", "springs and dashpots")
            )
            raise FitkitError(
                f"{self.name} is {own}, and does not apply to {quantity.name} data. Write a network of {other}."
            )

    def _unstated(self, current: bool) -> str | None:
        return "capacitance" if current and not self.is_mechanical else self.native(None)

    def _declared(self, representation: str | None) -> list[Parameter]:
        specific = self.native(representation) == "resistivity"
        found = []
        for element in self.tree.elements:
            kind = element.kind
            for name, role, unit, symbol in (
                (element.name, Role.ELEMENT, kind.units[specific], kind.symbol),
                (element.alpha, Role.EXPONENT, "", "α"),
                (element.tau, Role.TIME, "s", "τ"),
            ):
                plain = name if symbol == kind.name else f"{symbol}({element})"
                found += [Parameter(name, role, unit, self._symbols.get(name, plain))] if name else []
        return [*found, GAIN]

    def known_as(self, parameter: Parameter) -> str:
        """The field's symbol for ``parameter``; empty where its name says as much."""
        if parameter.role is Role.ELEMENT:
            symbol = parameter.label.partition("(")[0]
        else:
            symbol = "n" if parameter.role is Role.EXPONENT and not self.is_mechanical else ""
        return "" if symbol == parameter.stem else symbol

    @cached_property
    def _shape_names(self) -> tuple[str, ...]:
        return tuple(parameter.stem for parameter in self._declared(None) if parameter.is_shape)

    def reach(self, sizes: Array, omega: Array) -> dict[str, tuple[float, float]]:
        """For each value, the range in which its element is of one of the ``sizes`` at one of the ``omega``."""
        found = {}
        for element in self.tree.elements:
            kind = element.kind
            # A fractional or a finite element lies between a resistor and a capacitor.
            powers = (0.0, -1.0) if element.alpha or element.tau else (kind.power,)
            units = np.array([(omega / omega.min() if element.tau else omega) ** power for power in powers])
            values = np.divide.outer(sizes, units) ** kind.sign
            found[element.name] = (float(values.min()), float(values.max()))
        return found

    def scaled(self, shape: Shape, factor: Array, representation: str | None) -> Shape:
        """The parameters that make the network ``factor`` times as large in ``representation``."""
        row = QUANTITIES[representation or self.native(None)]
        sign = 1 if row.reciprocal == QUANTITIES[self.native(representation)].reciprocal else -1
        values = dict(self.to_elements(shape))
        for element in self.tree.elements:
            values[element.name] = values[element.name] * factor ** (sign * element.kind.sign)
        return self.from_elements(values)

    def ordered(self, shape: Shape, pinned: Collection[str]) -> Shape:
        """``shape`` with like branches exchanged, so that their times rise in a circuit and fall in a solid.

        A branch keeps its place if one of its parameters is ``pinned``.
        """
        values = dict(self.to_elements(shape))
        for branches in self._like_branches:
            loose = [each for each in branches if self._governing(each).isdisjoint(pinned)]
            for first, second in combinations(loose, 2):
                lag = _slowness(first, values) - _slowness(second, values)
                exchange = lag < 0 if self.is_mechanical else lag > 0
                for a, b in zip(_names_in(first), _names_in(second), strict=True):
                    values[a], values[b] = (
                        np.where(exchange, values[x], values[y]) for x, y in ((b, a), (a, b))
                    )
        return self.from_elements(values)

    def is_ordered(self, shape: Shape, pinned: Collection[str]) -> Array:
        """Whether :meth:`ordered` would leave ``shape`` alone."""
        good = np.array(True)
        if self._like_branches:
            for name, value in self.ordered(shape, pinned).items():
                good = good & np.isclose(value, shape[name], rtol=1e-9, atol=0)
        return good

    def _governing(self, part: Part) -> set[str]:
        """The parameters that change if ``part`` is exchanged for its like."""
        return set(_names_in(part))

    @cached_property
    def _like_branches(self) -> list[list[Part]]:
        """The sets of branches that could change places unseen, and that a time or an exponent can tell apart."""
        found = []
        for part in parts_of(self.tree):
            forms: dict[str, list[Part]] = {}
            for branch in part.branches if isinstance(part, Joined) else ():
                if len({each.kind for each in branch.elements}) > 1 or branch.elements[0].names[1:]:
                    forms.setdefault(branch.form, []).append(branch)
            found += [alike for alike in forms.values() if alike[1:]]
        return found

    def confounded(self, held: Collection[str]) -> list[str]:
        """The elements that no data can determine while only those ``held`` are known, as of two resistors in series.

        They are those in the null space of the Jacobian. Its rank is the same at almost any values, so it is taken
        where each element matters: at uneven values near 1. An exponent or a time always leaves a mark of its own.
        """
        rng = np.random.default_rng(0)
        elements = self.tree.elements
        values = {name: rng.uniform(0.3, 0.9) for element in elements for name in element.names}
        values |= {element.name: rng.lognormal(0, 0.7) for element in elements}
        free = [element for element in elements if element.name not in held]
        if len(free) < 2:
            return []
        # Beside the poles, which lie on the negative real axis, the elements differ far more than in a spectrum.
        effects = sensitivities(self.tree, np.geomspace(1e-3, 1e3, 100) * np.exp(3.1j), values)
        slopes = np.array([effects[element] for element in free], complex).view(float)
        slopes /= np.linalg.norm(slopes, axis=1, keepdims=True)
        directions, strengths, _ = np.linalg.svd(slopes, full_matrices=False)
        shares = np.linalg.norm(directions[:, strengths < _NO_EFFECT], axis=1)
        return [element.name for element, share in zip(free, shares, strict=True) if share > _NO_EFFECT**0.5]

    def conventional(self, shape: Shape, absent: Collection[str], representation: str) -> Found:
        """The limits at zero frequency, and the time of each arc. The elements in ``absent`` are fixed at zero."""
        values = self.to_elements(shape)
        quantity = QUANTITIES[self.native(representation)]
        if (static := self._limit(values, absent, 0.0)) is not None:
            yield (
                (static_in(QUANTITIES["modulus"]), 1 / static)
                if self.is_mechanical
                else (static_in(quantity), static)
            )
        if self.is_mechanical and (fluidity := self._limit(values, absent, -1.0)) is not None:
            yield VISCOSITY, 1 / fluidity
        for steady, lagging in self._arcs():
            if steady.name not in absent and lagging.name not in absent:
                tau = np.exp(crossover_time(steady, lagging, values).clip(-600, 600))
                yield self._of_arc(TAU, lagging), tau
                if lagging.kind.name == "CPE":
                    yield self._of_arc(capacitance_in(quantity), lagging), tau / values[steady.name]

    def _of_arc(self, parameter: Parameter, lagging: Element) -> Parameter:
        """As in ``CPE1_tau``. A named network has ``tau``, or ``tau_K`` beside ``eta_K``."""
        if self.name == str(self.tree):
            return replace(
                parameter, stem=f"{lagging}_{parameter.stem}", symbol=f"{parameter.symbol}({lagging})"
            )
        suffix = "".join(lagging.name.partition("_")[1:])
        return replace(parameter, stem=parameter.stem + suffix, symbol=parameter.symbol + suffix)

    @np.errstate(divide="ignore")
    def _limit(self, values: Shape, absent: Collection[str], power: float) -> Array | None:
        """The response over s^``power`` as s tends to zero, or ``None`` if that is zero or infinite."""

        def of_element(element: Element, at: Shape) -> Array:
            slow = element.kind.slow_power
            if element.name in absent:
                return np.array(0.0 if element.kind.sign > 0 else np.inf)
            return element.prefactor(at) if slow == power else np.array(0.0 if slow > power else np.inf)

        exists = 0 < combined(self.tree, partial(of_element, at=dict.fromkeys(values, 1.0))) < np.inf
        return combined(self.tree, partial(of_element, at=values)) if exists else None

    def _arcs(self) -> Iterator[tuple[Element, Element]]:
        """Each resistor or spring that has one capacitor, CPE, dashpot or springpot as its partner, with that partner.

        They are joined directly, or in a circuit the resistor is one of a series of elements beside its partner.
        """
        for part in parts_of(self.tree):
            if isinstance(part, Joined):
                own = [each for each in part.branches if isinstance(each, Element)]
                lagging = [each for each in own if each.kind.power in (-1.0, None)]
                if part.parallel and not self.is_mechanical and len(part.branches) == 2:
                    series = [each for each in part.branches if isinstance(each, Joined)]
                    own += [each for one in series for each in one.branches if isinstance(each, Element)]
                steady = [each for each in own if each.kind.power == 0]
                paired = part.parallel or self.is_mechanical or len(part.branches) == 2
                if len(steady) == len(lagging) == 1 and paired:
                    yield steady[0], lagging[0]


def network_of(model: Model) -> Network | None:
    """The network that is the whole material of ``model``, if it has one."""
    return next((term for term in model.terms if isinstance(term, Network)), None)


def _in_one_order(part: Part) -> list[Element]:
    """The elements, in an order that is the same for parts of one form."""
    if isinstance(part, Element):
        return [part]
    return [each for branch in sorted(part.branches, key=lambda b: b.form) for each in _in_one_order(branch)]


def _names_in(part: Part) -> list[str]:
    return [name for element in _in_one_order(part) for name in element.names]


def _slowness(part: Part, values: Shape) -> Array:
    """The logarithm of the time at which two kinds of element in ``part`` cross; with one kind, its τ or its α."""
    first, *others = sorted(_in_one_order(part), key=lambda element: element.kind.power != 0)
    partner = next((each for each in others if each.kind.power != first.kind.power), None)
    return crossover_time(first, partner, values) if partner else np.asarray(values[first.names[-1]])
