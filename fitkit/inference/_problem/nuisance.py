"""Nuisance terms: what the measurement adds to the material's response, each with one parameter per data set.

A term can act on H before it is observed (``distort``), or add a signal of its own to time data (``columns``
and ``features``). A value of zero must mean no effect. To add one, subclass :class:`Nuisance`.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from fitkit._types import Array
from fitkit.models._instrument import Instrument
from fitkit.models._parameter import Parameter, Role

if TYPE_CHECKING:
    from fitkit.inference._problem.observation import Observation
    from fitkit.inference._problem.time_observation import TimeObservation


class Nuisance(ABC):
    """One term of an observation. Values come with a last axis of length 1."""

    #: Whether the value cannot be negative.
    positive = False

    @property
    @abstractmethod
    def parameter(self) -> Parameter:
        """Its parameter, without the data set."""

    def scale(self, observation: Observation) -> float:
        """A value that would change the data by about their own size."""
        return float(np.median(abs(observation.y))) or float(abs(observation.y).max())

    def guess(self) -> float:
        """A value that the data suggest, for the search to try beside zero."""
        return 0.0

    def distort(self, transfer: Array, s: Array, value: Array) -> Array:
        """H at the nodes ``s``, as the instrument passes it on."""
        return transfer

    def columns(self, observation: TimeObservation, time: Array) -> list[Array]:
        """Its columns of the design matrix at the samples ``time`` (n, 1), each of shape (n, any)."""
        return []

    def features(self, value: Array, free_decay: Callable[[], Array]) -> list[Array]:
        """What multiplies each of those columns. ``free_decay()`` is s times the transform of the model's φ(t)."""
        return []

    def lags(self, time: Array) -> Array:
        """The lags that the contour must cover for its columns, beyond those since the edges of the drive."""
        return time[:0]

    def ignored(self, response: Array) -> Array:
        """Roughly what is left of ``response`` when this term has taken what it can."""
        return response


@dataclass(frozen=True)
class Baseline(Nuisance):
    """A constant added to time data."""

    parameter = Parameter("baseline", Role.NUISANCE)

    def columns(self, observation: TimeObservation, time: Array) -> list[Array]:
        return [np.ones(time.shape)]

    def features(self, value: Array, free_decay: Callable[[], Array]) -> list[Array]:
        return [value]

    def ignored(self, response: Array) -> Array:
        return response - response.mean()


@dataclass(frozen=True)
class FreeDecay(Nuisance):
    """A response R₀ that is held until t = 0, and then relaxes as the model does."""

    parameter = Parameter("r0", Role.NUISANCE, symbol="R₀")

    def columns(self, observation: TimeObservation, time: Array) -> list[Array]:
        s = observation.s
        free = np.exp(np.maximum(time, 0) * s) * observation.quadrature / s * (time > 0)
        return [free.conj().view(float), (time <= 0) * float(observation.data.observed == "response")]

    def features(self, value: Array, free_decay: Callable[[], Array]) -> list[Array]:
        return [np.ascontiguousarray(value * free_decay()).view(float), value]

    def lags(self, time: Array) -> Array:
        return time[time > 0]

    def ignored(self, response: Array) -> Array:
        return np.diff(response)


class InSeries(Nuisance):
    """One of a model's instrument terms, in a spectrum whose values are ``own`` in ``representation``."""

    positive = True

    def __init__(
        self, term: Instrument, own: Array, s: Array, representation: str, cell: float | None
    ) -> None:
        self._term = term
        self._representation = representation
        self._cell = cell
        self._scale, self._guess = term._estimates(own, s, representation, cell)

    @property
    def parameter(self) -> Parameter:
        return self._term._parameter(self._representation, self._cell)

    def scale(self, observation: Observation) -> float:
        return self._scale

    def guess(self) -> float:
        return self._guess

    def distort(self, transfer: Array, s: Array, value: Array) -> Array:
        return self._term._added(transfer, s, self._representation, self._cell, value)
