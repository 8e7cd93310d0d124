"""One data set in the DRT fit: its weights, and what is its own and not the material's."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from fitkit._types import Array
from fitkit.inference._drt.blanking import outside, samples_per_time_scale
from fitkit.inference._problem.observation import Observation, SpectrumObservation
from fitkit.inference._problem.time_observation import TimeObservation
from fitkit.inference._solving.noise import Noise

#: The relative step for differentiating a conversion between quantities.
_STEP = 1e-6
_ADDED = ("baseline", "drift", "50 Hz", "60 Hz", "long load", "short load")


def measured(observation: Observation, transfer: Array) -> Array:
    """H on the nodes, as the measured quantity."""
    if isinstance(observation, SpectrumObservation):
        return observation.observed(transfer)
    return observation.features(transfer).view(complex)


def sampled(observation: Observation, values: Array) -> Array:
    """The measured quantity on the nodes, shape (..., nodes), at the data's points. This step is linear."""
    if isinstance(observation, SpectrumObservation):
        return observation.stack(values)
    assert isinstance(observation, TimeObservation)
    features = np.ascontiguousarray(values).view(float)
    if observation.nuisances:  # Their features come last. Here artefacts stand for them.
        features = np.pad(
            features, [(0, 0)] * (features.ndim - 1) + [(0, observation.width - features.shape[-1])]
        )
    return observation.predict(features)


def response(observation: Observation, transfer: Array) -> Array:
    """What the data would be for this H, with a faultless instrument."""
    return sampled(observation, measured(observation, transfer))


def response_slopes(observation: Observation, transfer: Array, changes: Array) -> Array:
    """The change of :func:`response` for each of the small ``changes`` of H, shape (changes, points).

    The measured quantity at a node depends only on the ``transfer`` H there, so one central difference serves all.
    """
    step = _STEP * transfer
    slope = (measured(observation, transfer + step) - measured(observation, transfer - step)) / (2 * step)
    return sampled(observation, np.nan_to_num(slope) * changes)


def converter_step(observation: Observation) -> float:
    """The step between the readings of time data, if most of them repeat; else zero."""
    levels = np.unique(observation.y)
    return float(np.diff(levels).min()) if 1 < levels.size < observation.y.size / 2 else 0.0


def _with_rounding(observation: Observation, errors: Array) -> Array:
    """The ``errors`` of time data, allowing for the step q of their converter.

        variance = max(σ², q²/12) + (m − 1) q²/12 × exp(−4π² d²/q²),    d² = max(σ² − q²/4, 0)

    The m samples that show one reading share its rounding error, unless noise dithers them. d is the noise beyond
    any that rounding could make. No reading is better than a millionth of the largest.
    """
    if isinstance(observation, SpectrumObservation):
        return errors
    errors = np.maximum(errors, 1e-6 * abs(observation.y).max())
    if not (step := converter_step(observation)):
        return errors
    _, level, counts = np.unique(observation.y, return_inverse=True, return_counts=True)
    undithered = np.exp(-4 * np.pi**2 * np.maximum((errors / step) ** 2 - 1 / 4, 0))
    rounding = step**2 / 12
    return np.asarray(np.sqrt(np.maximum(errors**2, rounding) + (counts[level] - 1) * rounding * undithered))


@dataclass(frozen=True, eq=False)
class Channel:
    """The data are gain × the material's response + any amount of each of the ``artefacts``.

    An artefact has shape (columns, points), and is scaled to the size of the data. By variable projection, the amounts
    and a free gain are solved for exactly at every step, so that no data set adds a coordinate to the search.
    """

    observation: Observation
    noise: Noise
    #: The kind of noise that was asked for, and whether to set outliers aside.
    kind: str = "auto"
    robust: bool = False
    free_gain: bool = False
    artefacts: Mapping[str, Array] = field(default_factory=dict)
    #: Samples up to this many seconds after a step of the drive are not ``kept`` in the noise.
    blanking_time: float = 0.0
    #: False for the values of a spectrum that were set aside before the fit.
    usable: Array | bool = True

    @cached_property
    def weights(self) -> Array:
        return self.noise.kept * self.precision

    @cached_property
    def precision(self) -> Array:
        """One over the error of each point, widened for correlation.

        What is learned at a time scale rests on the samples that span it, and they can count for no less than one.
        So the sparse samples just after a step do not share the widening of a densely sampled tail.
        """
        noise = self.noise
        inflation = np.minimum(noise.inflation, samples_per_time_scale(self.observation))
        errors = _with_rounding(self.observation, noise.scale * noise.spread)
        return np.asarray(1 / (errors * np.sqrt(inflation)))

    @property
    def sound(self) -> Array:
        """True but for outliers."""
        return self.noise.kept | ~outside(self.observation, self.blanking_time)

    @cached_property
    def window(self) -> tuple[float, float]:
        """The shortest and longest time scales probed, in seconds. Outliers and blanked samples probe none."""
        observation = self.observation
        if isinstance(observation, SpectrumObservation):
            omega = np.tile(observation.data.omega, len(observation.parts))[self.sound]
            return 1 / omega.max(), 1 / omega.min()
        shortest, longest = observation.window
        return max(shortest, self.blanking_time), longest

    def relative_miss(self, fitted: Array) -> float:
        """The median of |``fitted`` / data − 1|, with the two parts of a spectrum's point taken together."""
        observation = self.observation
        kept = self.noise.kept
        with np.errstate(divide="ignore", invalid="ignore"):  # A value may be zero.
            misses = observation.magnitude(observation.y - fitted) / observation.magnitude(observation.y)
        return float(np.nanmedian(misses[kept]))

    @cached_property
    def columns(self) -> Array:
        """Every artefact, stacked."""
        return np.vstack([np.empty((0, self.observation.y.size)), *self.artefacts.values()])

    @cached_property
    def _factors(self) -> tuple[Array, Array]:
        # The rows of the identity are a unit prior on each amount. It matters only where the data cannot tell
        # an artefact from the material's response, and then gives the response the benefit.
        return np.linalg.qr(np.vstack([(self.columns * self.weights).T, np.eye(len(self.columns))]))

    def _weighed(self, values: Array) -> Array:
        if not self.artefacts:
            return values * self.weights
        return np.concatenate([values * self.weights, np.zeros((*values.shape[:-1], len(self.columns)))], -1)

    def projected(self, values: Array) -> Array:
        """``values`` v, shape (..., points), weighted and less all that the artefacts can explain.

            (1 − Q Qᵀ) W v

        W holds the weights, and Q is an orthonormal basis of the weighted artefacts with their prior.
        """
        weighed = self._weighed(values)
        basis = self._factors[0]
        return weighed - (weighed @ basis) @ basis.T if self.artefacts else weighed

    @cached_property
    def _target(self) -> Array:
        return self.projected(self.observation.y)

    def gain(self, ideal: Array) -> float:
        """The data y over the ``ideal`` response m: m · y / m · m, with both :meth:`projected`. It is 1 unless free."""
        if not self.free_gain:
            return 1.0
        shape = self.projected(ideal)
        return float(shape @ self._target / max(float(shape @ shape), 1e-300))

    def residuals(self, ideal: Array) -> Array:
        """Numbers whose squares sum to χ²."""
        return self._target - self.gain(ideal) * self.projected(ideal)

    def jacobian(self, ideal: Array, slopes: Array) -> Array:
        """How the ``slopes`` of the ideal response move the fitted values, after the gain and artefacts follow."""
        moved = self.gain(ideal) * self.projected(slopes)
        if self.free_gain:
            shape = self.projected(ideal)
            moved -= np.outer(moved @ shape / max(float(shape @ shape), 1e-300), shape)
        return moved

    def faults(self, ideal: Array) -> dict[str, Array]:
        """What each artefact adds to the data."""
        basis, triangle = self._factors
        amounts = np.linalg.solve(
            triangle, self._weighed(self.observation.y - self.gain(ideal) * ideal) @ basis
        )
        each = iter(amounts)
        return {name: np.array([next(each) for _ in rows]) @ rows for name, rows in self.artefacts.items()}

    def added_signals(self, ideal: Array) -> Array | float:
        """The artefacts that owe nothing to the drive."""
        names = [name for name in _ADDED if name in self.artefacts]
        faults = self.faults(ideal) if names else {}
        return sum((faults[name] for name in names), 0.0)

    def fitted(self, ideal: Array) -> Array:
        """The ``ideal`` response as this instrument shows it."""
        return self.gain(ideal) * ideal + sum(self.faults(ideal).values())
