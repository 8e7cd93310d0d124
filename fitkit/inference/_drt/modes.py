"""A material as a sum of Debye modes, with an offset and conduction or flow."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from fitkit._types import Array
from fitkit.data._quantities import QUANTITIES, is_mechanical, is_stiffness
from fitkit.inference._drt.grid import Grid
from fitkit.inference._problem.observation import Observation
from fitkit.models._model import Term
from fitkit.models._terms import Conductivity, Debye, Flow

#: Prior standard deviations that only keep every coordinate finite: of ln g, and of the offset and the transport.
_VAGUE_LOG = 300.0
_VAGUE_LINEAR = 1e3
#: No mode is stronger than the data by more than this, in logarithms.
_STRONGEST = 40.0
#: The modes are kept on the nodes of this many observations, at about a quarter of a megabyte each.
_MOST_CACHED = 64


class Material(Protocol):
    """A transfer function of coordinates ``x``, the first of which are ln g on the ``grid``."""

    grid: Grid
    low: Array
    high: Array
    #: The prior standard deviation of each coordinate about zero.
    spreads: Array

    def transfer(self, observation: Observation, x: Array) -> Array:
        """H on the nodes of ``observation``."""

    def slopes(self, observation: Observation, x: Array) -> Array:
        """The derivative of H by each coordinate, shape (coordinates, nodes)."""


class Modes:
    """The coordinates are ln g at each τ, then the offset, then the transport, all relative to the data's size.

        H(s) = offset + Σ g width / (1 + sτ) + transport / s

    In a modulus sτ / (1 + sτ) stands for 1 / (1 + sτ), and there is no transport.
    """

    def __init__(self, grid: Grid, observations: Sequence[Observation]) -> None:
        self.grid = grid
        self.representation = observations[0].representation
        self.size = observations[0].size[1]
        self.transport = _transport(self.representation)
        self.transport_name = (
            "elastance" if self.representation and QUANTITIES[self.representation].is_impedance else ""
        )
        if self.transport and not self.transport_name:
            self.transport_name = self.transport._amplitudes(self.representation)[0].stem
        #: The amplitude of the transport term that equals ``size`` at the slowest time scale.
        self.transport_size = 0.0
        if self.transport:
            slowest = np.array([1 / max(o.window[1] for o in observations)], complex)
            self.transport_size = self.size / abs(self.transport._unit(slowest, {}, self.representation)[0])
        count = len(grid)
        self.low = np.array([-np.inf] * count + [0.0, 0.0])
        self.high = np.array([_STRONGEST] * count + [np.inf, np.inf])
        self.spreads = np.array([_VAGUE_LOG] * count + [_VAGUE_LINEAR] * 2)
        self._units: dict[Observation, tuple[float, Array]] = {}

    def density(self, x: Array) -> Array:
        """g, the strength for each unit of ln τ."""
        return self.size * np.exp(x[: len(self.grid)])

    def amplitudes(self, x: Array) -> Array:
        """The factors on :meth:`units`."""
        count = len(self.grid)
        return np.concatenate([np.exp(x[:count]), x[count : count + 2]])

    def resembling(self, other: Modes, x: Array, gain: float, log_shift: float) -> Array:
        """The coordinates of the material that ``x`` describes in ``other``, times a gain and on another clock."""
        count = len(other.grid)
        level = gain * other.size / self.size
        log_density = np.interp(self.grid.log_tau, other.grid.log_tau + log_shift, x[:count]) + np.log(level)
        transport = gain * x[count + 1] * other.transport_size / (self.transport_size or 1.0)
        transport /= np.exp(log_shift)
        return np.append(log_density, [level * x[count], transport])

    def units(self, observation: Observation, shift: float = 1.0) -> Array:
        """Each mode, the offset and the transport on the nodes, at s × ``shift``, so on a slower clock."""
        if observation in self._units and self._units[observation][0] == shift:
            return self._units[observation][1]
        units = np.zeros((len(self.grid) + 2, observation.s.size), complex)
        modes = observation.unit(Debye(), {"tau": shift * self.grid.tau[:, None]})
        units[:-2] = self.size * self.grid.widths[:, None] * modes
        units[-2] = self.size * observation.sees_offset
        if self.transport and observation.sees(self.transport):
            units[-1] = self.transport_size * observation.unit(self.transport, {}) / shift
        if observation in self._units or len(self._units) < _MOST_CACHED:
            self._units[observation] = shift, units
        return units

    def transfer(self, observation: Observation, x: Array) -> Array:
        return self.amplitudes(x) @ self.units(observation)

    def slopes(self, observation: Observation, x: Array, shift: float = 1.0) -> Array:
        factors = self.amplitudes(x)
        factors[-2:] = 1
        return factors[:, None] * self.units(observation, shift)

    def __getstate__(self) -> dict[str, object]:
        return self.__dict__ | {"_units": {}}


def _transport(representation: str | None) -> Term | None:
    """The term in 1/s. In an impedance it is a blocking capacitor; a modulus has none."""
    if is_stiffness(representation):
        return None
    return Flow() if representation is None or is_mechanical(representation) else Conductivity()
