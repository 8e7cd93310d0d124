"""A model is a sum of terms, each an amplitude times a function of the complex frequency s."""

from __future__ import annotations

import inspect
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from itertools import groupby
from typing import Any, ClassVar

import numpy as np

from fitkit._errors import FitkitError
from fitkit._types import Array
from fitkit.data._base import one_of
from fitkit.data._quantities import EPSILON_0, QUANTITIES, convert, is_mechanical


class Model:
    """A sum of terms. Build one with ``+`` and ``*`` from terms, or with :func:`parse` from a string."""

    def __init__(
        self, terms: Iterable[Term], *, series: bool = False, offset: bool | None = None, name: str = ""
    ) -> None:
        self._terms = tuple(sorted(terms, key=lambda term: term._rank))
        self._series = series
        self._offset = offset
        self._name = name

    @property
    def terms(self) -> tuple[Term, ...]:
        """The terms, relaxations first."""
        return self._terms

    def __add__(self, other: Model) -> Model:
        if not isinstance(other, Model):
            return NotImplemented
        stated = [model._offset for model in (self, other) if model._offset is not None]
        return Model(
            self.terms + other.terms,
            series=self._series or other._series,
            offset=any(stated) if stated else None,
            name=f"{self}+{other}" if self._name or other._name else "",
        )

    def __rmul__(self, count: int) -> Model:
        if not isinstance(count, int) or count < 1:
            raise FitkitError(f"A term can be repeated a whole number of times from 1 up, not {count!r}.")
        return self if count == 1 else self + (count - 1) * self

    __mul__ = __rmul__

    def __str__(self) -> str:
        runs = [(name, len(list(run))) for name, run in groupby(term.name for term in self.terms)]
        words = [name if count == 1 else f"{count}*{name}" for name, count in runs]
        return self._name or "+".join(words + ["offset"] * bool(self._offset))

    def __repr__(self) -> str:
        return f"<Model {self}>"

    def evaluate(self, frequency: Any, *, quantity: str = "permittivity", **parameters: float) -> Array:
        """The complex spectrum of ``quantity`` at ``frequency`` (Hz). ``offset`` defaults to 0."""
        names = self._names()
        if not set(names) <= set(parameters) <= {*names, "offset"}:
            raise FitkitError(f"{self} takes the parameters {', '.join(names)} and, optionally, offset.")
        one_of("quantity", quantity, QUANTITIES)
        representation = self._representation(quantity)
        s = 2j * np.pi * np.asarray(frequency, float)
        total: Any = parameters.get("offset", 0.0)
        for term, suffix in zip(self.terms, self._suffixes(), strict=True):
            shape = {name: parameters[name + suffix] for name in term._shape_names}
            total = total + parameters[term._amplitude + suffix] * term._unit(s, shape, representation)
        return convert(total, s, representation or quantity, quantity)

    def to_lmfit(self, quantity: str = "permittivity") -> Any:
        """This model as a plain ``lmfit.Model`` of ``frequency`` (Hz), with complex values and |τ| for τ."""
        import lmfit

        def function(frequency: Array, **parameters: float) -> Array:
            # A bound of zero would stop lmfit finding a τ of 1e-12, so its sign is ignored instead.
            times = {name: abs(value) for name, value in parameters.items() if name.startswith("tau")}
            return self.evaluate(frequency, quantity=quantity, **parameters | times)

        names = ["frequency", *self._names(), "offset"]
        kind = inspect.Parameter.POSITIONAL_OR_KEYWORD
        function.__dict__["__signature__"] = inspect.Signature([inspect.Parameter(n, kind) for n in names])
        model = lmfit.Model(function, independent_vars=["frequency"], name=str(self))
        model.set_param_hint("offset", value=0.0)
        for term, suffix in zip(self.terms, self._suffixes(), strict=True):
            for name, (low, high) in term.exponents.items():
                model.set_param_hint(name + suffix, value=low + 0.7 * (high - low), min=low, max=high)
        return model

    def _suffixes(self) -> list[str]:
        return [f"_{k + 1}" for k in range(len(self.terms))] if len(self.terms) > 1 else [""]

    def _names(self) -> list[str]:
        pairs = zip(self.terms, self._suffixes(), strict=True)
        return [name + suffix for term, suffix in pairs for name in (*term._shape_names, term._amplitude)]

    def _with_terms(self, terms: Iterable[Term]) -> Model:
        return Model(terms, series=self._series, offset=self._offset, name=self._name)

    def _representation(self, quantity: str | None) -> str | None:
        """The quantity in which the terms add, for data of ``quantity``."""
        if quantity is None:
            return None
        for term in self.terms:
            if term._mechanical not in (None, is_mechanical(quantity)):
                other = "conductivity" if term._mechanical else "flow"
                raise FitkitError(f"The term {term.name} does not apply to {quantity} data. Use {other}.")
        if self._series or quantity == "conductivity":
            return QUANTITIES[quantity].susceptibility
        return quantity


class Term(Model, ABC):
    """One term of a model. Subclass :class:`Relaxation` to write your own."""

    #: The name shown in results.
    name: ClassVar[str] = "custom"
    #: Dimensionless shape parameters, each with its (lowest, highest) value.
    exponents: ClassVar[Mapping[str, tuple[float, float]]] = {}

    _amplitude: ClassVar[str] = "delta"
    _rank: ClassVar[int] = 1
    _has_tau: ClassVar[bool] = False
    _needs_offset: ClassVar[bool] = False
    #: True or False for a transport term, which belongs to mechanical or to electrical data alone.
    _mechanical: ClassVar[bool | None] = None

    def __init__(self) -> None:
        super().__init__([self], series=self._mechanical is not None)

    @abstractmethod
    def shape(self, s: Array, *args: Any, **kwargs: Any) -> Array:
        """The susceptibility at unit amplitude.

        ``s`` has shape (nodes,) and lies anywhere off the negative real axis. The shape parameters come as
        keywords, and may be arrays that broadcast against it.
        """

    def _complement(self, s: Array, *args: Any, **kwargs: Any) -> Array:
        """The term as it adds in a modulus, and the memory that an increment leaves behind."""
        return np.zeros_like(self.shape(s, *args, **kwargs))

    @property
    def _shape_names(self) -> tuple[str, ...]:
        return (*self.exponents, "tau") if self._has_tau else tuple(self.exponents)

    def _unit(self, s: Array, shape: Mapping[str, Any], representation: str | None) -> Array:
        """The term at unit amplitude, in SI units of ``representation``."""
        if is_stiffness(representation):
            return self._complement(s, **shape)
        if self._mechanical is False and representation == "permittivity":
            return self.shape(s, **shape) / EPSILON_0
        return self.shape(s, **shape)


class Relaxation(Term):
    """A term with a time ``tau`` and a strength ``delta``, whose ``shape`` falls from 1 at s = 0 to 0.

    A new one sets ``name`` and ``exponents``, and implements ``shape(self, s, tau, <exponents>)``.
    """

    _rank = 0
    _has_tau = True

    def _complement(self, s: Array, *args: Any, **kwargs: Any) -> Array:
        return 1 - self.shape(s, *args, **kwargs)

    def _log_peak(self, **exponents: Array) -> Array:
        """ln(ωτ) at the loss peak: the top of a parabola through the three highest points of a grid."""
        grid = np.linspace(-12, 12, 481)
        columns = {name: np.asarray(value)[..., None] for name, value in exponents.items()}
        loss = -self.shape(1j * np.exp(grid), tau=1.0, **columns).imag
        top = np.clip(loss.argmax(axis=-1), 1, grid.size - 2)
        left, mid, right = np.moveaxis(np.take_along_axis(loss, top[..., None] + [-1, 0, 1], -1), -1, 0)
        return grid[top] + (grid[1] - grid[0]) * (left - right) / (2 * (left - 2 * mid + right))


def is_stiffness(representation: str | None) -> bool:
    """True for the moduli, in which every term rises with frequency."""
    return representation in ("modulus", "electric-modulus")
