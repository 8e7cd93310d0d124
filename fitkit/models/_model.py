"""A model is a sum of terms, each an amplitude times a function of the complex frequency s."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import groupby
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from fitkit import _lmfit_maker
from fitkit._blas import one_blas_thread
from fitkit._errors import FitkitError
from fitkit._types import Array
from fitkit.data._base import one_of
from fitkit.data._quantities import EPSILON_0, QUANTITIES, Quantity, convert, is_stiffness
from fitkit.models._parameter import (
    DELTA,
    LAM,
    OFFSET,
    PEAK_FREQUENCY,
    TAU,
    Parameter,
    by_name,
    exponent,
)
from fitkit.models._placed import Placed
from fitkit.theory._parabola import vertex_offset

if TYPE_CHECKING:
    from fitkit.models._instrument import Instrument


class _Default(str):
    """A default that can be told from the same text given as an argument."""


_UNSTATED = _Default("permittivity")


class Model:
    """A sum of terms. Build one with ``+`` and ``*`` from terms, or with :func:`parse` from a string."""

    def __init__(
        self,
        terms: Iterable[Term],
        *,
        series: bool = False,
        offset: bool | None = None,
        name: str = "",
        instruments: Iterable[Instrument] = (),
    ) -> None:
        self._terms = tuple(sorted(terms, key=lambda term: term._rank))
        self._series = series
        self._offset = offset
        self._name = name
        self._instruments = tuple(sorted(instruments, key=lambda each: each.name))
        if len({each.name for each in self._instruments}) < len(self._instruments):
            raise FitkitError(f"{self} repeats a term of the instrument. Give each once.")
        if any(term._whole for term in self._terms) and (self._terms[1:] or offset):
            raise FitkitError(
                f"{self} adds to a network, which must be the whole material. Write it all as one, with a-b for "
                "series and p(a,b) for parallel. Only inductance, resistance and inertia can follow a +."
            )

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
            instruments=self._instruments + other._instruments,
        )

    def __rmul__(self, count: int) -> Model:
        if not isinstance(count, int) or count < 1:
            raise FitkitError(f"A term can be repeated a whole number of times from 1 up, not {count!r}.")
        return self if count == 1 else self + (count - 1) * self

    __mul__ = __rmul__

    def __str__(self) -> str:
        runs = [(name, len(list(run))) for name, run in groupby(term.name for term in self.terms)]
        words = [name if count == 1 else f"{count}*{name}" for name, count in runs]
        if self._offset:
            words.append("offset")
        return self._name or "+".join(words + [each.name for each in self._instruments])

    def __repr__(self) -> str:
        return f"<Model {self}>"

    @one_blas_thread()
    def evaluate(self, frequency: Any, *, quantity: str = "permittivity", **parameters: float) -> Array:
        """The complex spectrum of ``quantity`` at ``frequency`` (Hz). ``offset`` defaults to 0."""
        names = self._names()
        optional = ["offset"] if not any(term._whole for term in self.terms) else []
        if not set(names) <= set(parameters) <= {*names, *optional}:
            offset = " and, optionally, offset" if optional else ""
            raise FitkitError(f"{self} takes the parameters {', '.join(names)}{offset}.")
        one_of("quantity", quantity, QUANTITIES)
        representation = self._representation(quantity)
        s = 2j * np.pi * np.asarray(frequency, float)
        total: Any = parameters.get("offset", 0.0)
        for placed in self._placed():
            shape = {stem: parameters[name] for stem, name in placed.shapes.items()}
            amplitude = 1.0 if placed.term._whole else parameters[placed.amplitude.name]
            total = total + amplitude * placed.term._unit(s, shape, representation)
        values = convert(total, s, representation or quantity, quantity)
        for instrument in self._instruments:
            values = instrument._added(values, s, quantity, None, parameters[instrument.name])
        return values

    def to_lmfit(
        self, quantity: str = _UNSTATED, *, prefix: str = "", drive: Any = None, form: str = "tau"
    ) -> Any:
        """This model as an ``lmfit.Model`` of ``frequency`` (Hz), or with a ``drive`` of ``time`` (s).

        Its ``guess`` runs fitkit's search, and lmfit does the rest.

        Args:
            quantity: Of the complex spectrum. In time it is the ratio of response to drive, and if left out is
                that of the record, or none for a plain response.
            prefix: Begins the name of each parameter, as in lmfit.
            drive: A :class:`~fitkit.PulseTrain`; a measured value for each time; or a :class:`~fitkit.Record`,
                which gives its drive and whether the response or the current is observed.
            form: ``"paper"`` gives Cole–Cole in time the parameters ``alpha``, ``lam``, ``rho`` and ``r0``.
        """
        return _lmfit_maker.make(self, None if quantity is _UNSTATED else quantity, drive, form, prefix)

    def _placed(self, representation: str | None = None) -> list[Placed]:
        """The terms with their parameters, whose units are those of ``representation``."""
        return [Placed(term, k, len(self.terms) > 1, representation) for k, term in enumerate(self.terms)]

    def _names(self) -> list[str]:
        """The parameters that a spectrum needs, but for the offset."""
        names: list[str] = []
        for placed in self._placed():
            names += placed.shapes.values()
            names += [] if placed.term._whole else [placed.amplitude.name]
        return names + [each.name for each in self._instruments]

    def _with_terms(self, terms: Iterable[Term]) -> Model:
        return Model(
            terms, series=self._series, offset=self._offset, name=self._name, instruments=self._instruments
        )

    def _representation(self, quantity: str | None, current: bool = False) -> str | None:
        """The quantity in which the terms add, for data of ``quantity``. Time data may state none, or a ``current``."""
        if quantity is None:
            return next((term._unstated(current) for term in self.terms), None)
        row = QUANTITIES[quantity]
        for term in self.terms:
            term._require_applies(row)
        for instrument in self._instruments:
            if instrument._mechanical != row.is_mechanical:
                other = "inductance or resistance" if instrument._mechanical else "inertia"
                raise FitkitError(
                    f"The term {instrument.name} does not apply to {quantity} data. Use {other}."
                )
        return row.susceptibility if self._series else row.representation


class Term(Model, ABC):
    """One term of a model. Subclass :class:`Relaxation` to write your own."""

    #: The name shown in results.
    name: str = "custom"
    #: Dimensionless shape parameters, each with its (lowest, highest) value.
    exponents: Mapping[str, tuple[float, float]] = {}

    #: Exponents that the term has in name only, with their values. Debye is Cole–Cole with α = 1.
    _implied: ClassVar[Mapping[str, float]] = {}
    _rank: ClassVar[int] = 1
    _has_tau: ClassVar[bool] = False
    _needs_offset: ClassVar[bool] = False
    #: True or False for a transport term, which belongs to mechanical or to electrical data alone.
    _mechanical: ClassVar[bool | None] = None
    #: True for a network. It is the whole material, so it takes no other term and no offset, and sets its own level.
    _whole: ClassVar[bool] = False

    def __init__(self) -> None:
        super().__init__([self], series=self._mechanical is not None, offset=False if self._whole else None)
        # ``shape`` takes s, and ``evaluate`` the other two, as keywords beside the exponents.
        arguments = map(exponent, ("s", "frequency", "quantity"))
        by_name([*self._declared(None), OFFSET, *arguments], f"The term {self.name}")

    @abstractmethod
    def shape(self, s: Array, *args: Any, **kwargs: Any) -> Array:
        """The susceptibility at unit amplitude.

        ``s`` has shape (nodes,) and lies anywhere off the negative real axis. The shape parameters come as
        keywords, and may be arrays that broadcast against it.
        """

    def _complement(self, s: Array, *args: Any, **kwargs: Any) -> Array:
        """The term as it adds in a modulus, and the memory that an increment leaves behind."""
        return np.zeros_like(self.shape(s, *args, **kwargs))

    def _require_applies(self, quantity: Quantity) -> None:
        """Refuse mechanical data for an electrical term, and the reverse."""
        if self._mechanical not in (None, quantity.is_mechanical):
            other = "conductivity" if self._mechanical else "flow"
            raise FitkitError(f"The term {self.name} does not apply to {quantity.name} data. Use {other}.")

    def _unstated(self, current: bool) -> str | None:
        """The quantity that time data must be taken for if they state none. A sum needs none."""
        return None

    def _declared(self, representation: str | None) -> list[Parameter]:
        """Every parameter that a fit reports for this term, in order."""
        shapes = [exponent(stem) for stem in {**self._implied, **self.exponents}]
        if self._has_tau:
            shapes.append(TAU)
        return [*shapes, *self._consequences(), *self._amplitudes(representation)]

    def _consequences(self) -> list[Parameter]:
        """The parameters that follow from the shape."""
        return []

    def _derived(self, shape: Mapping[str, Array]) -> dict[str, Array]:
        """The values of those, and of the implied exponents, by stem."""
        return {stem: np.asarray(value) for stem, value in self._implied.items() if stem not in shape}

    def _amplitudes(self, representation: str | None) -> list[Parameter]:
        """The amplitude, and its inverse if that is reported too."""
        return [replace(DELTA, unit=unit_of(representation))]

    @property
    def _shape_names(self) -> tuple[str, ...]:
        return (*self.exponents, "tau") if self._has_tau else tuple(self.exponents)

    def _unit(self, s: Array, shape: Mapping[str, Any], representation: str | None) -> Array:
        """The term at unit amplitude, in SI units of ``representation``."""
        if is_stiffness(representation):
            return self._complement(s, **shape)
        if self._mechanical is False and representation and QUANTITIES[representation].is_dielectric:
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

    def _consequences(self) -> list[Parameter]:
        return [LAM, PEAK_FREQUENCY] if "alpha" in (*self._implied, *self.exponents) else [PEAK_FREQUENCY]

    def _derived(self, shape: Mapping[str, Array]) -> dict[str, Array]:
        found = super()._derived(shape)
        if (alpha := {**found, **shape}.get("alpha")) is not None:
            found[LAM.stem] = shape["tau"] ** -alpha
        log_peak = self._log_peak(**{stem: shape[stem] for stem in self.exponents})
        return found | {PEAK_FREQUENCY.stem: np.exp(log_peak) / (2 * np.pi * shape["tau"])}

    def _log_peak(self, **exponents: Array) -> Array:
        """ln(ωτ) at the loss peak: the top of a parabola through the three highest points of a grid."""
        grid = np.linspace(-12, 12, 481)
        columns = {name: np.asarray(value)[..., None] for name, value in exponents.items()}
        loss = -self.shape(1j * np.exp(grid), tau=1.0, **columns).imag
        top = np.clip(loss.argmax(axis=-1), 1, grid.size - 2)
        left, mid, right = np.moveaxis(np.take_along_axis(loss, top[..., None] + [-1, 0, 1], -1), -1, 0)
        return grid[top] + vertex_offset(left, mid, right, grid[1] - grid[0])


def unit_of(representation: str | None) -> str:
    """The SI unit of the quantity in which the terms add; empty where time data state none."""
    return QUANTITIES[representation].unit if representation else ""


def offset_in(representation: str | None) -> Parameter:
    """The constant term's parameter."""
    return replace(OFFSET, unit=unit_of(representation))
