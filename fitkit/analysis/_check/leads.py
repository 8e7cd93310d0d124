"""The resistance of the leads, which the spectrum shows and the pulses may share."""

from __future__ import annotations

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

    def _transfers(self, observation: Observation) -> tuple[Array, Array, Array] | None:
        """H on the nodes of time data: bare, through R, and through a little more."""
        solution = self.solution
        representation = str(solution.representation)
        found = [each for each in solution.observations[0].nuisances if each.parameter.stem == "resistance"]
        assert isinstance(observation, TimeObservation)
        # In an impedance R is the offset, which is free already. An increment moves no charge through it.
        if not found or QUANTITIES[representation].is_impedance or observation.increments:
            return None
        s = observation.s
        bare = np.full(s.size, solution.offset(), complex)
        for k, term in enumerate(solution.model.terms):
            amplitude = solution.values[solution.layout.amplitude(k, 0)]
            bare += amplitude * at_unit_amplitude(term, s, solution.shape_of(k), representation)
        resistance = np.asarray(solution.values[found[0].parameter.name])
        return (
            bare,
            found[0].distort(bare, s, resistance),
            found[0].distort(bare, s, resistance * (1 + _STEP)),
        )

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
