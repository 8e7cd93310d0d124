"""A series and parallel network, as one term of a model."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np

from fitkit._errors import FitkitError
from fitkit._types import Array
from fitkit.data._quantities import QUANTITIES, Quantity, convert
from fitkit.models._conventional import Found, capacitance_in, static_in
from fitkit.models._elements import Element, Part, crossover_time
from fitkit.models._model import Model, Term
from fitkit.models._parameter import GAIN, TAU, VISCOSITY, Parameter, Role
from fitkit.models._terms import EXPONENT, PowerLaw
from fitkit.models._topology import arcs, like_branches, names_in, slow_limit, slowness

Shape = Mapping[str, Any]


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
        self._like_branches = like_branches(tree)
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
            own = "mechanical" if self.is_mechanical else "electrical"
            other = "R, C and CPE" if self.is_mechanical else "springs and dashpots"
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
                lag = slowness(first, values) - slowness(second, values)
                exchange = lag < 0 if self.is_mechanical else lag > 0
                for a, b in zip(names_in(first), names_in(second), strict=True):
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
        return set(names_in(part))

    def conventional(self, shape: Shape, absent: Collection[str], representation: str) -> Found:
        """The limits at zero frequency, and the time of each arc. The elements in ``absent`` are fixed at zero."""
        values = self.to_elements(shape)
        quantity = QUANTITIES[self.native(representation)]
        if (static := slow_limit(self.tree, values, absent, 0.0)) is not None:
            if self.is_mechanical:
                yield static_in(QUANTITIES["modulus"]), 1 / static
            else:
                yield static_in(quantity), static
        if self.is_mechanical and (fluidity := slow_limit(self.tree, values, absent, -1.0)) is not None:
            yield VISCOSITY, 1 / fluidity
        for steady, lagging in arcs(self.tree):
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


def network_of(model: Model) -> Network | None:
    """The network that is the whole material of ``model``, if it has one."""
    return next((term for term in model.terms if isinstance(term, Network)), None)
