"""How a data set observes a transfer function. This file has the common part, and spectra."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from fitkit._types import Array
from fitkit.data._quantities import QUANTITIES, convert
from fitkit.data._sets import Data
from fitkit.data._spectrum import Spectrum, refuse_magnitudes
from fitkit.inference._problem.nuisance import InSeries, Nuisance
from fitkit.models._instrument import Instrument
from fitkit.models._model import Term


class Observation(ABC):
    """Real numbers ``y`` that are linear in a vector of *features* made from H at the nodes ``s``."""

    data: Data
    #: The quantity in which the model's terms add.
    representation: str | None
    s: Array
    y: Array
    sigma: Array | None
    #: The shortest and longest time scales that the data probe, in seconds.
    window: tuple[float, float]
    #: Smallest and largest plausible size of H.
    size: tuple[float, float]
    #: The runs of ``y`` along which neighbours may be correlated.
    runs: list[slice]
    sees_offset: bool
    #: Whether amplitudes can be solved for, by :meth:`linearised`.
    direct: bool
    #: The terms of the measurement itself, not of the material.
    nuisances: tuple[Nuisance, ...] = ()
    #: False where the size of the drive is unknown, and with it the unit of an amplitude.
    has_units = True
    notes: tuple[str, ...] = ()
    #: −1 where the response is recorded with the opposite sign to the drive.
    sign = 1.0

    def sees(self, term: Term) -> bool:
        """Whether ``term`` leaves any mark on these data."""
        return True

    def unit(self, term: Term, shape: Mapping[str, Any]) -> Array:
        """A term at unit amplitude on the nodes."""
        return term._unit(self.s, shape, self.representation)

    def distorted(self, transfer: Array, amounts: Sequence[Array]) -> Array:
        """H as the instrument passes it on, with ``amounts`` of the nuisance terms."""
        for nuisance, amount in zip(self.nuisances, amounts, strict=True):
            transfer = nuisance.distort(transfer, self.s, amount)
        return transfer

    @abstractmethod
    def features(self, transfer: Array) -> Array:
        """Shape (..., nodes) complex to (..., features) real."""

    @abstractmethod
    def predict(self, features: Array) -> Array:
        """Shape (..., features) to (..., len(y))."""

    @abstractmethod
    def weigh(self, weights: Array) -> Callable[[Array], Array]:
        """A function of the features whose squares sum to χ² under ``weights``."""

    @abstractmethod
    def linearised(
        self, units: Array, weights: Array, amounts: Sequence[Array] = ()
    ) -> tuple[Array, Array] | None:
        """(A, b) such that amplitudes a ≈ minimise |a A − b|, or None where there is no such form.

        ``units`` has shape (K, amplitudes, nodes), and each of the nuisance terms' ``amounts`` (K, 1).
        """

    @abstractmethod
    def magnitude(self, y: Array) -> Array:
        """The size of the measured value to which each element of ``y`` belongs."""

    def scatter(self, values: Array) -> Array:
        """``values`` at the points used, spread over every point of the data."""
        return values

    def thinned(self) -> Observation:
        """Few enough of the points to search on quickly."""
        return self


class SpectrumObservation(Observation):
    """``y`` is the real parts followed by the imaginary parts, leaving out a part that was not measured."""

    data: Spectrum

    def __init__(
        self,
        data: Spectrum,
        representation: str | None,
        cell: float | None,
        instruments: Sequence[Instrument] = (),
    ) -> None:
        refuse_magnitudes(data)
        self.data = data
        self.representation = representation or data.quantity
        self.cell = data.cell_capacitance or cell
        self.s = 1j * data.omega
        self.parts = [part for part in (np.real, np.imag) if not np.isnan(part(data.values)).all()]
        self.y = self.stack(data.values)
        self.sigma = None if data.sigma is None else self.stack(data.sigma)
        self.window = (1 / data.omega[-1], 1 / data.omega[0])
        self.runs = [slice(k * len(data), (k + 1) * len(data)) for k in range(len(self.parts))]
        #: Whether the terms add in the measured quantity too.
        self.additive = QUANTITIES[data.quantity].representation == self.representation
        self.direct = len(self.parts) == 2 or self.additive
        one = np.ones(len(data), complex)
        self.sees_offset = bool((self.features(one + 1j) != self.features(2 * one + 1j)).any())

        # The data in the model's representation, and the derivative of the measured quantity by that.
        with np.errstate(all="ignore"):
            filled = np.nan_to_num(data.values)
            self.own = convert(filled, self.s, data.quantity, self.representation, self.cell)
            self.slope = _derivative(self.observed, self.own)
        invertible = np.isfinite(self.slope)
        if not invertible.any() or not self.y.any():
            raise data._refusal("every value is zero, so there is nothing to fit. Check the columns.")
        sizes = abs(self.own[invertible])
        self.size = (float(sizes.min()), float(sizes.max()))
        if instruments and len(self.parts) < 2:
            raise data._refusal(
                f"the term {instruments[0].name} needs both the real and the imaginary part. Leave it out."
            )
        with np.errstate(all="ignore"):
            self.nuisances = tuple(
                InSeries(each, self.own, self.s, self.representation, self.cell) for each in instruments
            )
        if instruments and QUANTITIES[self.representation].is_dielectric and not self.cell:
            self.notes = (
                "The cell is not known, so the instrument's terms are multiplied by its area over its thickness. "
                "Give --area and --thickness for their own values.",
            )

    def stack(self, values: Array) -> Array:
        """Complex ``values`` in the form of ``y``."""
        return np.concatenate([part(values) for part in self.parts], axis=-1)

    def unstack(self, y: Array) -> Array:
        """The inverse of stacking: complex values, NaN in a part that was not measured."""
        values = np.full((*y.shape[:-1], len(self.data)), complex(np.nan, np.nan))
        for part, run in zip(self.parts, self.runs, strict=True):
            part(values)[...] = y[..., run]
        return values

    def observed(self, transfer: Array) -> Array:
        """H as the measured quantity."""
        return convert(transfer, self.s, str(self.representation), self.data.quantity, self.cell)

    def features(self, transfer: Array) -> Array:
        return self.stack(self.observed(transfer))

    def predict(self, features: Array) -> Array:
        return features

    def weigh(self, weights: Array) -> Callable[[Array], Array]:
        return lambda features: (features - self.y) * weights

    def linearised(
        self, units: Array, weights: Array, amounts: Sequence[Array] = ()
    ) -> tuple[Array, Array] | None:
        if not self.direct:
            return None
        slope = self.slope
        own = self.own
        if amounts:  # Expand about the data as they would be without the instrument.
            own = self.distorted(own, [-amount for amount in amounts])
            slope = _derivative(lambda transfer: self.observed(self.distorted(transfer, amounts)), own)
        slope, own = (np.where(np.isfinite(slope), v, 0) for v in (slope, own))
        return self.stack(slope[..., None, :] * units) * weights, self.stack(slope * own) * weights

    def magnitude(self, y: Array) -> Array:
        return np.tile(np.linalg.norm(y.reshape(len(self.parts), -1), axis=0), len(self.parts))


def _derivative(function: Callable[[Array], Array], values: Array) -> Array:
    """Of an analytic ``function`` that acts on each of the complex ``values`` alone."""
    step = 1e-6 * abs(values)
    return (function(values + step) - function(values - step)) / (2 * step)
