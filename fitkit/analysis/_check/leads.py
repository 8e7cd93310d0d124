"""The resistance of the leads, which the spectrum shows and the pulses may share."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fitkit._types import Array
from fitkit.data._quantities import QUANTITIES
from fitkit.inference._interface.drt import response
from fitkit.inference._interface.fitting import Observation, Solution, TimeObservation
from fitkit.inference._interface.models import at_unit_amplitude

_STEP = 1e-4


@dataclass(frozen=True)
class Leads:
    """The series resistance R of a spectrum's ``solution``, if it has one.

        1/H(measured) = 1/H + sR

    The pulses may have come through the same leads, through others, or through none. So two shapes are free in
    them: all that R does, and the change that a little more of it makes.
    """

    solution: Solution

    def _resistance(self, observation: Observation) -> Callable[..., Array] | None:
        """What R, or a multiple of it, makes of H at the nodes s; ``None`` where it leaves no mark on time data."""
        solution = self.solution
        found = [each for each in solution.observations[0].nuisances if each.parameter.stem == "resistance"]
        assert isinstance(observation, TimeObservation)
        # In an impedance R is the offset, which is free already. An increment moves no charge through it.
        if not found or QUANTITIES[str(solution.representation)].is_impedance or observation.increments:
            return None
        resistance = np.asarray(solution.values[found[0].parameter.name])
        return lambda transfer, s, times=1.0: found[0].distort(transfer, s, times * resistance)

    def _bare(self, s: Array) -> Array:
        """H without the leads."""
        solution = self.solution
        bare = np.full(s.size, solution.offset(), complex)
        for k, term in enumerate(solution.model.terms):
            amplitude = solution.values[solution.layout.amplitude(k, 0)]
            bare += amplitude * at_unit_amplitude(term, s, solution.shape_of(k), solution.representation)
        return bare

    def _transfers(self, observation: Observation) -> tuple[Array, Array, Array] | None:
        """H on the nodes of time data: bare, through R, and through a little more."""
        if (through := self._resistance(observation)) is None:
            return None
        s = observation.s
        bare = self._bare(s)
        return bare, through(bare, s), through(bare, s, 1 + _STEP)

    def passed(self, observation: Observation, change: Array, shift: float) -> Array:
        """A ``change`` of the material, as it shows through R beside the measured H(``shift`` × s).

        The shift is the material's alone, so its effect on the leads is undone.
        """
        if (through := self._resistance(observation)) is None:
            return change
        s = observation.s
        bare = self._bare(shift * s)
        return through(bare + change, s) - through(bare, shift * s)

    def changes(self, observation: Observation) -> Array:
        """The two shapes as changes of H, shape (2, nodes). They are zero where R leaves no mark."""
        if (transfers := self._transfers(observation)) is None:
            return np.zeros((2, observation.s.size))
        bare, through, further = transfers
        return np.array([bare - through, (further - through) / _STEP])

    def marks(self, observation: Observation) -> Array:
        """The two shapes at the points of time data, each as large as the data; or none."""
        if (transfers := self._transfers(observation)) is None:
            return np.empty((0, observation.y.size))
        marks = np.diff([response(observation, transfer) for transfer in transfers], axis=0)
        sizes = np.maximum(abs(marks).max(axis=1, keepdims=True), 1e-300)
        return np.asarray(marks / sizes * abs(observation.y).max())
