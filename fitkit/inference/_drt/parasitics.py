"""The DRT fit through series parasitics, which act exactly and stay out of the distribution."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fitkit._types import Array
from fitkit.inference._drt.fit import DrtFit, learn, marginal_deviance, span
from fitkit.inference._drt.grid import Grid
from fitkit.inference._drt.modes import Modes
from fitkit.inference._drt.search import asked_for, with_faults
from fitkit.inference._drt.start import channels_of, first_fit, observations_of
from fitkit.inference._problem.observation import Observation, SpectrumObservation
from fitkit.inference._solving.setup import Setup
from fitkit.models._instrument import Instrument
from fitkit.models._parameter import Parameter

#: The prior standard deviation of an amount, in units of the amount first suggested.
_VAGUE = 10.0
#: A term must lower −2 ln(marginal likelihood) by this much, which noise alone does about once in 10,000 times.
_CLEAR = 15.0
_STEP = 1e-6


@dataclass(frozen=True, eq=False)
class Parasitic:
    """One of the instrument's terms in the spectrum of channel ``index``. Its coordinate is in units of ``scale``."""

    index: int
    observation: SpectrumObservation
    term: Instrument
    scale: float

    @property
    def parameter(self) -> Parameter:
        seen = self.observation
        return self.term._parameter(str(seen.representation), seen.cell)

    def added(self, transfer: Array, coordinate: float) -> Array:
        seen = self.observation
        return self.term._added(
            transfer, seen.s, str(seen.representation), seen.cell, coordinate * self.scale
        )


class ModesWithParasitics(Modes):
    """After the coordinates of :class:`Modes` come those of the ``parasitics``. Each acts on one observation."""

    def __init__(
        self, grid: Grid, observations: Sequence[Observation], parasitics: Sequence[Parasitic]
    ) -> None:
        super().__init__(grid, observations)
        self.parasitics = tuple(parasitics)
        self.first_parasitic = self.low.size
        self.low = np.append(self.low, np.zeros(len(parasitics)))
        self.high = np.append(self.high, np.full(len(parasitics), np.inf))
        self.spreads = np.append(self.spreads, np.full(len(parasitics), _VAGUE))

    def _through(self, observation: Observation, transfer: Array, amounts: Array) -> Array:
        for parasitic, amount in zip(self.parasitics, amounts, strict=True):
            if parasitic.observation is observation:
                transfer = parasitic.added(transfer, amount)
        return transfer

    def transfer(self, observation: Observation, x: Array) -> Array:
        return self._through(observation, super().transfer(observation, x), x[self.first_parasitic :])

    def passed_on(
        self, observation: Observation, bare: Array, changes: Array, x: Array
    ) -> tuple[Array, Array]:
        """Any ``bare`` H, and small ``changes`` of it, as they come through the parasitics of ``x``."""
        same, up, down = (
            self._through(observation, bare * (1 + step), x[self.first_parasitic :])
            for step in (0, _STEP, -_STEP)
        )
        return same, changes * (up - down) / (2 * _STEP * bare)

    def slopes(self, observation: Observation, x: Array, shift: float = 1.0) -> Array:
        bare = super().transfer(observation, x)
        amounts = x[self.first_parasitic :]
        own = [
            self._through(observation, bare, amounts + step)
            - self._through(observation, bare, amounts - step)
            for step in _STEP * np.eye(amounts.size)
        ]
        modes = self.passed_on(observation, bare, super().slopes(observation, x, shift), x)[1]
        return np.vstack([modes, np.divide(own, 2 * _STEP)])


def fit_with_parasitics(setup: Setup) -> DrtFit:
    """As :func:`fit_drt`, with the series parasitics that the marginal likelihood favours.

    Forward selection: of those that the NNLS spectrum suggests, the best joins while it lowers
    :func:`marginal_deviance` by more than ``_CLEAR``.
    """
    observations = observations_of(setup)
    waiting = _suggested(setup, observations)
    parasitics = list[Parasitic]()
    best = marginal_deviance(learn(_start(setup, observations, parasitics))) if waiting else 0.0
    while waiting:
        scores = [
            marginal_deviance(learn(_start(setup, observations, [*parasitics, parasitic])))
            for parasitic in waiting
        ]
        if min(scores) > best - _CLEAR:
            break
        best = min(scores)
        parasitics.append(waiting.pop(scores.index(best)))
    return with_faults(_start(setup, observations, parasitics), asked_for(setup))


def _suggested(setup: Setup, observations: Sequence[Observation]) -> list[Parasitic]:
    parasitics = []
    for index, observation in enumerate(observations):
        if isinstance(observation, SpectrumObservation):
            nnls = setup.screening(observation.data).nnls
            terms = nnls.instruments(str(observation.representation))
            parasitics += [Parasitic(index, observation, term, nnls.amounts[term.name]) for term in terms]
    return parasitics


def _start(setup: Setup, observations: Sequence[Observation], parasitics: Sequence[Parasitic]) -> DrtFit:
    """A first fit to the data with the suggested amounts taken out, set beside the data as they are."""
    channels = channels_of(setup, observations)
    bare = list(observations)
    for parasitic in parasitics:
        seen = bare[parasitic.index]
        assert isinstance(seen, SpectrumObservation)
        data = parasitic.term._removed(replace(seen.data, cell_capacitance=seen.cell), parasitic.scale)
        bare[parasitic.index] = SpectrumObservation(data, seen.representation, seen.cell)
    grid = Grid.over(span(channels))
    first = first_fit(
        Modes(grid, bare), [replace(c, observation=o) for c, o in zip(channels, bare, strict=True)]
    )
    modes = ModesWithParasitics(grid, bare, parasitics) if parasitics else first.material
    return replace(first, material=modes, channels=channels, x=np.append(first.x, np.ones(len(parasitics))))
