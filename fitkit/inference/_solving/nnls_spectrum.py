"""The closest that any relaxing sample, seen through the instrument, can come to a spectrum.

The stiffness 1/χ of any such sample is a spring plus a positive sum of Maxwell modes, and the instrument's terms
add to it. So the fit is positive least squares, with one minimum, in about a millisecond. Unlike the distribution
it is not smoothed, and so it leaves only what no model could follow.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import ndimage

from fitkit._types import Array
from fitkit.data._quantities import QUANTITIES
from fitkit.data._spectrum import Spectrum
from fitkit.inference._problem.observation import SpectrumObservation
from fitkit.inference._solving.noise import BEST_PRECISION, NoiseForm, correlation_of, lag_one_inflation
from fitkit.models._instrument import Instrument, Resistance, instruments_for
from fitkit.theory._nnls import nonnegative_amounts

#: Modes for each decade, which follow even a Debye peak to 0.1 %, and the most in all.
_PER_DECADE, _MOST_MODES = 16, 200
#: Decades beyond the window at which further modes stand for everything out there.
_BEYOND = np.array([0.1, 0.2, 0.35, 0.5, 0.75, 1.0, 1.5, 2.0, 3.0])
#: A mode is far above the sweep if its time is under this share of the shortest one probed.
_FAR = 0.2
#: One of the instrument's terms is worth a try if it moves some value by this many errors, and by this share. A
#: smaller one would only mend the other faults of the data.
_FELT, _SIZEABLE = 3.0, 0.06
#: A resistance must also make up this share of the loss at the top of the sweep.
_RULING = 0.3
#: A value under this share of its neighbours' median is a dip.
_DIP = 0.5
#: No residual is taken to be smaller than this share of the value, since the grid leaves as much.
PRECISION = 3e-4


@dataclass(frozen=True, eq=False)
class NnlsSpectrum:
    """A fit to the points of ``observation`` that are ``kept``, whose errors are in proportion to ``spread``."""

    observation: SpectrumObservation
    kept: Array
    spread: Array
    fitted: Array
    #: The weighted response of each mode and other term that it uses, shape (terms, values).
    design: Array
    #: The amount of each of the instrument's terms, by name.
    amounts: dict[str, float]

    @cached_property
    def used(self) -> Array:
        """``kept``, for each value."""
        return np.tile(self.kept, len(self.observation.parts))

    @cached_property
    def residuals(self) -> Array:
        return (self.observation.y - self.fitted) / self.spread

    @cached_property
    def squares(self) -> float:
        """The weighted sum of squares. Exact fits are all equally good."""
        least = BEST_PRECISION * self.observation.magnitude(self.observation.y) / self.spread
        return max(self.squares_about(self.fitted), float(np.square(least)[self.used].sum()))

    def squares_about(self, fitted: Array) -> float:
        """The weighted sum of squares of the data about other ``fitted`` values."""
        return float(np.square((self.observation.y - fitted) / self.spread)[self.used].sum())

    @property
    def dof(self) -> int:
        return max(int(self.used.sum()) - len(self.design), 1)

    @property
    def scale(self) -> float:
        """The factor that turns ``spread`` into standard errors."""
        return float(np.sqrt(self.squares / self.dof))

    def instruments(self, representation: str) -> list[Instrument]:
        """The instrument's terms that are worth a try, for terms that add in ``representation``."""
        observation = self.observation
        found = []
        data = observation.data
        top = np.flatnonzero(self.kept)[-1]
        for term in instruments_for(data.quantity) if self.amounts else ():
            amount = self.amounts[term.name]
            effect = abs(amount * observation.stack(term._effect(data)))
            least = np.maximum(_FELT * self.scale * self.spread, _SIZEABLE * abs(observation.y))
            felt = bool((effect > least)[self.used].any())
            if isinstance(term, Resistance):
                # In an impedance it is the offset. Elsewhere the tail of any peak would pass for a small one.
                loss = (1 / QUANTITIES[data.quantity].to_susceptibility(data.values, observation.s)).imag[top]
                own = amount * term._stiffness(observation.s, data.quantity, data.cell_capacitance).imag[top]
                felt = felt and own > _RULING * loss and not QUANTITIES[representation].is_impedance
            if felt:
                found.append(term)
        return found

    @cached_property
    def _correlated(self) -> tuple[float, float, float]:
        return correlation_of([self.residuals[run][self.kept] for run in self.observation.runs], 0.0)

    @property
    def inflation(self) -> float:
        """The factor on variances that the correlation of the residuals calls for."""
        return self._correlated[1]

    @property
    def lag_one_inflation(self) -> float:
        """The same without a threshold, from their lag-one correlation alone."""
        return lag_one_inflation(self._correlated[0], int(self.used.sum()))

    @cached_property
    def error(self) -> float:
        return self.error_of(self.fitted)

    def error_of(self, fitted: Array) -> float:
        """The median of |``fitted`` / data − 1| over the points kept."""
        return float(np.median(misses(self.observation, fitted)[self.kept]))


def by_point(observation: SpectrumObservation, values: Array) -> Array:
    """The size of ``values`` at each frequency, with the two parts taken together."""
    return observation.magnitude(values)[: len(observation.data)]


def misses(observation: SpectrumObservation, fitted: Array) -> Array:
    """|``fitted`` / data − 1| at each frequency."""
    sizes = by_point(observation, observation.y)
    return by_point(observation, observation.y - fitted) / np.maximum(sizes, 1e-12 * sizes.max())


class NnlsFitter:
    """Fits one spectrum, under any weights and to any of its points."""

    def __init__(self, spectrum: Spectrum) -> None:
        self.observation = SpectrumObservation(spectrum, None, None)
        self._row = QUANTITIES[spectrum.quantity]
        s = self.observation.s
        whole = len(self.observation.parts) == 2
        # One part alone cannot be inverted, so there the modes add in the quantity that was measured.
        self._stiffness = whole or self._row.reciprocal
        self._times = _times(self.observation.window)
        self._instruments = instruments_for(spectrum.quantity) if whole else []
        modes = s * self._times[:, None]
        if self._stiffness:
            # A spring; a dashpot or a resistance; and inertia or an inductance.
            self._units = np.vstack([modes / (1 + modes), s**0, s, s**2 * whole])
        else:
            self._units = np.vstack([1 / (1 + modes), s**0, 1 / s])

    def _measured(self, total: Array) -> Array:
        return self._row.from_susceptibility(1 / total if self._stiffness else total, self.observation.s)

    def fit(self, kept: Array, spread: Array, near: NnlsSpectrum | None = None) -> NnlsSpectrum:
        """The best fit, to first order about the data or about the fit ``near``."""
        observation = self.observation
        about = np.nan_to_num(observation.unstack(observation.y if near is None else near.fitted))
        total = self._row.to_susceptibility(about, observation.s)
        total = 1 / total if self._stiffness else total
        slope = (self._measured(total * (1 + 1e-6)) - self._measured(total * (1 - 1e-6))) / (2e-6 * total)
        usable = kept & np.isfinite(slope)
        slope = np.where(usable, slope, 0)
        total = np.where(usable, total, 0)
        weights = np.tile(usable, len(observation.parts)) / spread
        if near is None:
            weights = weights * np.tile(_dips(abs(total)), len(observation.parts))
        design = observation.stack(slope * self._units) * weights
        target = (observation.y + observation.stack(slope * total - about)) * weights
        amounts = nonnegative_amounts(design, target)
        fitted = np.nan_to_num(observation.stack(self._measured(amounts @ self._units)))
        return NnlsSpectrum(observation, kept, spread, fitted, design[amounts > 0], self._named(amounts))

    def _named(self, amounts: Array) -> dict[str, float]:
        """The instrument's amounts. A mode far above the sweep is k (sτ − s²τ²), and so counts towards them."""
        spectrum = self.observation.data
        count = self._times.size
        fast = amounts[:count] * (self._times < _FAR * self.observation.window[0])
        net = {1: amounts[count + 1] + fast @ self._times, 2: amounts[-1] - fast @ self._times**2}
        return {
            term.name: max(
                float(
                    net[term._power]
                    / term._stiffness(np.ones(()), spectrum.quantity, spectrum.cell_capacitance)
                ),
                0.0,
            )
            for term in self._instruments
        }

    def plain(self, kept: Array) -> NnlsSpectrum:
        """The fit to the points ``kept``, each weighed by its own size."""
        return self.fit(kept, NoiseForm("proportional").spread(self.observation, self.observation.y))

    def under(self, form: NoiseForm, near: NnlsSpectrum) -> NnlsSpectrum:
        """The points of ``near`` fitted again, with noise of this ``form``."""
        return self.fit(near.kept, form.spread(self.observation, near.fitted), near)


def _dips(sizes: Array) -> Array:
    """Factors on the weights. To first order, a value that lies far below its neighbours would pull all down to it."""
    around = ndimage.median_filter(sizes, 5, mode="mirror")
    return np.where(sizes < _DIP * around, sizes / np.maximum(around, 1e-300), 1.0)


def _times(window: tuple[float, float]) -> Array:
    low, high = np.log10(window)
    inside = np.linspace(low, high, min(int((high - low) * _PER_DECADE) + 2, _MOST_MODES))
    return 10 ** np.concatenate([low - _BEYOND[::-1], inside, high + _BEYOND])
