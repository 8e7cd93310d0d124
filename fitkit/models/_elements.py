"""The elements of electrical and mechanical networks, and the tree that joins them.

Each part of a network responds with its impedance, or with its compliance. Those add in series, and their
reciprocals add in parallel, so one tree serves circuits and spring–dashpot models alike.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Any

import numpy as np

from fitkit._types import Array
from fitkit.models._terms import coth_excess

#: A value of zero is taken as this, so that it shorts or opens its branch with no division by zero.
_NOTHING = 1e-100


def _transmissive(z: Array) -> Array:
    """tanh(√z) / √z."""
    return 1 / (1 + coth_excess(z))


def _blocked(z: Array) -> Array:
    """coth(√z) / √z."""
    return (1 + coth_excess(z)) / z


@dataclass(frozen=True)
class Kind:
    """A kind of element, which responds with ``factor`` × value^``sign`` × s^``power``."""

    name: str
    symbol: str
    #: The unit of its value in a sample, and in a material whose cell has been divided out.
    units: tuple[str, str]
    sign: int
    #: ``None`` stands for −α.
    power: float | None
    _: KW_ONLY
    factor: float = 1.0
    #: For diffusion across a finite layer: the function of sτ that replaces the power, which it follows when fast.
    layer: Callable[[Array], Array] | None = None
    mechanical: bool = False

    @property
    def slow_power(self) -> float:
        """The power of s that it follows near zero frequency. Any α is taken as 1/2, since it is no whole number."""
        if self.layer:
            return 0.0 if self.layer is _transmissive else -1.0
        return -0.5 if self.power is None else self.power


KINDS = {
    kind.name: kind
    for kind in (
        Kind("R", "R", ("Ω", "Ω·m"), 1, 0.0),
        Kind("C", "C", ("F", "F/m"), -1, -1.0),
        Kind("L", "L", ("H", "H·m"), 1, 1.0),
        Kind("CPE", "Q", ("S·s^α", "S·s^α/m"), -1, None),
        Kind("W", "A", ("Ω·s^−0.5", "Ω·m·s^−0.5"), 1, -0.5, factor=2**0.5),
        Kind("Ws", "R", ("Ω", "Ω·m"), 1, -0.5, layer=_transmissive),
        Kind("Wo", "R", ("Ω", "Ω·m"), 1, -0.5, layer=_blocked),
        Kind("spring", "G", ("Pa", "Pa"), -1, 0.0, mechanical=True),
        Kind("dashpot", "η", ("Pa·s", "Pa·s"), -1, -1.0, mechanical=True),
        Kind("springpot", "V", ("Pa·s^α", "Pa·s^α"), -1, None, mechanical=True),
    )
}


@dataclass(frozen=True)
class Element:
    """One element, with the names of its value, its exponent and its time. Those that it lacks are empty."""

    kind: Kind
    name: str
    alpha: str = ""
    tau: str = ""

    @property
    def elements(self) -> tuple[Element, ...]:
        return (self,)

    @property
    def names(self) -> tuple[str, ...]:
        """Those of its parameters."""
        return tuple(filter(None, (self.name, self.alpha, self.tau)))

    @property
    def form(self) -> str:
        """Equal for parts that differ only in their values."""
        return self.kind.name

    def __str__(self) -> str:
        return self.name

    def response(self, s: Array, values: Mapping[str, Any]) -> Array:
        """Its impedance or compliance at the nodes ``s``. The ``values`` broadcast against them."""
        return self.prefactor(values) * self.unit(s, values)

    def prefactor(self, values: Mapping[str, Any]) -> Array:
        """What multiplies :meth:`unit`."""
        return self.kind.factor * np.maximum(values[self.name], _NOTHING) ** self.kind.sign

    def unit(self, s: Array, values: Mapping[str, Any]) -> Array:
        """How the response depends on s."""
        if layer := self.kind.layer:
            return _once_each(lambda s, tau: layer(s * tau), s, values[self.tau])
        if self.kind.power is None:
            return _once_each(lambda s, alpha: np.exp(-alpha * np.log(s)), s, values[self.alpha])
        return s**self.kind.power if self.kind.power else np.ones(1)

    def power(self, values: Mapping[str, Any]) -> Any:
        """The power of s that it follows."""
        return -values[self.alpha] if self.kind.power is None else self.kind.power


@dataclass(frozen=True)
class Joined:
    """Two or more ``branches``, in series or in ``parallel``."""

    branches: tuple[Part, ...]
    parallel: bool

    @cached_property
    def elements(self) -> tuple[Element, ...]:
        """From left to right."""
        return tuple(element for branch in self.branches for element in branch.elements)

    @cached_property
    def form(self) -> str:
        """Equal for parts that differ only in their values, and in the order in which they were written."""
        return f"{'p' if self.parallel else 's'}({','.join(sorted(each.form for each in self.branches))})"

    def __str__(self) -> str:
        return (
            f"p({','.join(map(str, self.branches))})" if self.parallel else "-".join(map(str, self.branches))
        )

    def response(self, s: Array, values: Mapping[str, Any]) -> Array:
        """Its impedance or compliance at the nodes ``s``. The ``values`` broadcast against them."""
        return combined(self, lambda element: element.response(s, values))


Part = Element | Joined


def combined(part: Part, of_element: Callable[[Element], Any]) -> Array:
    """What ``part`` amounts to, if each element is worth ``of_element(element)`` and those add in series."""
    if isinstance(part, Element):
        return of_element(part)
    first, *others = (combined(branch, of_element) for branch in part.branches)
    if part.parallel:
        return np.reciprocal(sum(map(np.reciprocal, others), np.reciprocal(first)))
    return sum(others, first)


def parts_of(part: Part) -> Iterator[Part]:
    """``part`` and every part inside it, each after those that it holds."""
    for branch in part.branches if isinstance(part, Joined) else ():
        yield from parts_of(branch)
    yield part


def sensitivities(part: Part, s: Array, values: Mapping[str, Any]) -> dict[Element, Array]:
    """∂ ln(response of ``part``) / ∂ ln(response of each element): its share of each sum that it enters."""
    if isinstance(part, Element):
        return {part: np.ones(s.shape)}
    whole = part.response(s, values)
    found: dict[Element, Array] = {}
    for branch in part.branches:
        share = (branch.response(s, values) / whole) ** (-1 if part.parallel else 1)
        found |= {element: share * own for element, own in sensitivities(branch, s, values).items()}
    return found


def crossover_time(first: Element, second: Element, values: Mapping[str, Any]) -> Array:
    """ln(1/ω) where two power laws are of one size: ln RC for a resistor and a capacitor."""
    ratio = np.log(first.prefactor(values)) - np.log(second.prefactor(values))
    return ratio / (first.power(values) - second.power(values))


def _once_each(function: Callable[[Array, Any], Array], s: Array, values: Any) -> Array:
    """``function(s, values)``, worked out once for each distinct value. Most finite differences leave it alone."""
    if np.ndim(values) < 3:
        return function(s, values)
    distinct, index = np.unique(values.ravel(), return_inverse=True)
    return function(s, distinct[:, None])[index.reshape(values.shape[:-1])]
