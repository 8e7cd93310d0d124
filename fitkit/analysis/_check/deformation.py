"""The spectrum's material as the pulses may see it: with another exponent, and on another clock."""

from __future__ import annotations

import copy

import numpy as np

from fitkit._types import Array
from fitkit.analysis._check.leads import Leads
from fitkit.analysis._check.protocol import keeps_charge
from fitkit.analysis._check.spectrum_model import Fitted, SpectrumModel
from fitkit.data._quantities import is_stiffness
from fitkit.inference._interface.drt import Modes, span
from fitkit.inference._interface.fitting import Observation, SpectrumObservation, TimeObservation
from fitkit.inference._interface.models import at_unit_amplitude
from fitkit.models._model import Relaxation
from fitkit.models._terms import Debye, ElectrodePolarisation

#: Prior standard deviations of the change of the exponent, of the logarithm of the shift, and of the offset's change.
#: That of the shift only matters where the data cannot tell it from a gain.
_SPREADS = (1.0, 3.0, 1e3)
#: Modes of either sign stand these factors beyond the fast and the slow end of the spectrum's window. Each may be
#: some times stronger than the distribution is at that end.
_FASTER, _SLOWER, _STRONGER = (3.0,), (3.0, 30.0), 3.0
#: While faults are sought the exponent changes by no more than this. Further off, it can mimic a spoilt edge.
_PLAUSIBLE = 0.3
#: The largest logarithm of the shift: that of hours taken for seconds, and a little more.
_FURTHEST = 9.0
_STEP = 1e-5


class Deformed:
    """A spectrum sees ``modes``. Time data see the same modes, but for three things.

    The tested term's exponent changes by a difference, and every τ by a factor. Only that term's change comes from
    the model, so a difference of zero means the very material of the spectrum, whether or not the model fits it.
    And what the spectrum cannot vouch for is free: the offset, modes outside its window, and the leads.

    The coordinates are those of ``modes``, the difference, the logarithm of the factor, and those free amounts.
    """

    def __init__(self, spectrum: SpectrumModel, pivot: float | None) -> None:
        """A wing turns about the time ``pivot``. A peak, with ``None``, keeps its strength."""
        modes = spectrum.free.material
        window = span(spectrum.free.channels)
        assert isinstance(modes, Modes)
        self.modes = modes
        self.grid = modes.grid
        self._pivot = pivot
        terms = [Fitted.of(spectrum.faithful, k) for k in range(len(spectrum.faithful.model.terms))]
        self._tested = tested = terms.pop(spectrum.faithful_term)
        self._has_electrodes = any(isinstance(each.term, ElectrodePolarisation) for each in terms)
        self._relaxations = [each for each in (tested, *terms) if isinstance(each.term, Relaxation)]
        self._leads = Leads(spectrum.faithful)
        self._beyond = np.concatenate([np.divide(window[0], _FASTER), np.multiply(window[1], _SLOWER)])
        ends = np.log(np.clip(self._beyond, *window))
        strengths = _STRONGER * np.exp(np.interp(ends, self.grid.log_tau, spectrum.free.x[: len(self.grid)]))
        self.difference = modes.low.size
        self.log_shift = self.difference + 1
        free = np.array([_SPREADS[2], _SPREADS[2], *np.maximum(strengths, 1e-9), 1.0, 1.0])
        self._limits = [end - tested.value for end in tested.term.exponents[tested.exponent]]
        low, high = np.clip(self._limits, -_PLAUSIBLE, _PLAUSIBLE)
        self.low = np.concatenate([modes.low, [low, -_FURTHEST], np.full(free.size, -np.inf)])
        self.low[self.log_shift + 2] = 0.0  # A leak cannot feed the sample.
        self.high = np.concatenate([modes.high, [high + 1e-9, _FURTHEST], np.full(free.size, np.inf)])
        self.spreads = np.concatenate([modes.spreads, _SPREADS[:2], free])
        #: The coordinates of the very material of the spectrum.
        self.undeformed = np.pad(spectrum.free.x, (0, self.low.size - spectrum.free.x.size))
        self._free_units: dict[Observation, Array] = {}

    def released(self) -> Deformed:
        """The same, with the exponent free over its whole range."""
        other = copy.copy(self)
        other.low, other.high = self.low.copy(), self.high.copy()
        other.low[self.difference], other.high[self.difference] = self._limits
        return other

    def held(self, margin: float, factor: float) -> Deformed:
        """The same, with the exponent within ``margin`` of the spectrum's, and the times within ``factor``."""
        other = self.released()
        other.low[self.difference] = max(self._limits[0], -margin)
        other.high[self.difference] = min(self._limits[1], margin)
        other.low[self.log_shift] = -np.log(factor)
        other.high[self.log_shift] = np.log(factor)
        return other

    def _spares_electrodes(self, observation: Observation) -> bool:
        """An increment does not charge the electrodes. The modes include them, so it sees the fitted relaxations."""
        return isinstance(observation, TimeObservation) and observation.increments and self._has_electrodes

    def _free(self, observation: Observation) -> Array:
        if observation not in self._free_units:
            size, s = self.modes.size, observation.s
            beyond = size * observation.unit(Debye(), {"tau": self._beyond[:, None]})
            constant = np.full(s.size, size * observation.sees_offset)
            # A leak drains the charge that stays, which no added signal can stand for.
            leak = keeps_charge(observation) * self.modes.units(observation)[-1]
            self._free_units[observation] = np.vstack(
                [constant, leak, beyond, self._leads.changes(observation)]
            )
        return self._free_units[observation]

    def _change(self, observation: Observation, difference: float, shift: float) -> Array:
        tested = self._tested
        before = {stem: np.asarray(value) for stem, value in tested.shape.items()}
        if "tau" in before:
            before["tau"] = before["tau"] * shift
        after = before | {tested.exponent: before[tested.exponent] + difference}
        factor = 1.0
        if self._pivot is not None:
            at = np.array([1j / self._pivot])
            old, new = (
                at_unit_amplitude(tested.term, at, shape, observation.representation)[0].imag
                for shape in (before, after)
            )
            factor = old / new
        unit = observation.unit
        change = tested.amplitude * (factor * unit(tested.term, after) - unit(tested.term, before))
        if self._spares_electrodes(observation):
            for each in self._relaxations:
                shape = {stem: np.asarray(value) for stem, value in each.shape.items()}
                change += each.amplitude * unit(each.term, shape | {"tau": shape["tau"] * shift})
        return self._leads.passed(observation, change, shift)

    def transfer(self, observation: Observation, x: Array) -> Array:
        """H(s) at the nodes of ``observation``, for the coordinates ``x``. Time data see

            H(ks) + T(ks; α + difference) − T(ks; α) + the free terms

        H is the sum of the spectrum's modes, T the tested term, and k the factor on every τ.
        """
        if isinstance(observation, SpectrumObservation):
            return self.modes.transfer(observation, x)
        shift = float(np.exp(x[self.log_shift]))
        sees_modes = not self._spares_electrodes(observation)
        shifted = sees_modes * self.modes.amplitudes(x) @ self.modes.units(observation, shift)
        free = x[self.log_shift + 1 :] @ self._free(observation)
        return shifted + free + self._change(observation, x[self.difference], shift)

    def slopes(self, observation: Observation, x: Array) -> Array:
        slopes = np.zeros((x.size, observation.s.size), complex)
        if isinstance(observation, SpectrumObservation):
            slopes[: self.difference] = self.modes.slopes(observation, x)
            return slopes
        shift = float(np.exp(x[self.log_shift]))
        difference = x[self.difference]
        if not self._spares_electrodes(observation):
            slopes[: self.difference] = self.modes.slopes(observation, x, shift)
            slopes[self.log_shift] = self._by_shift(observation, x, shift)
        lower, here = (self._change(observation, difference - step, shift) for step in (_STEP, 0.0))
        slopes[self.difference] = (here - lower) / _STEP
        later = self._change(observation, difference, shift * np.exp(_STEP))
        slopes[self.log_shift] += (later - here) / _STEP
        slopes[self.log_shift + 1 :] = self._free(observation)
        return slopes

    def _by_shift(self, observation: Observation, x: Array, shift: float) -> Array:
        """The derivative of the modes and the transport by the logarithm of the shift."""
        z = np.multiply.outer(shift * self.grid.tau, observation.s)
        falling = -(self.modes.density(x) * self.grid.widths) @ (z / np.square(1 + z))
        assert isinstance(observation, TimeObservation)
        rises = observation.increments or is_stiffness(observation.representation)
        transport = self.modes.amplitudes(x)[-1] * self.modes.units(observation, shift)[-1]
        return np.asarray((-falling if rises else falling) - transport)
