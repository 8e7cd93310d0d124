"""A frequency sweep."""

from __future__ import annotations

import sys
import warnings
from dataclasses import KW_ONLY, dataclass, replace
from types import FrameType

import numpy as np

from fitkit._errors import FitkitWarning
from fitkit._types import Array
from fitkit.data._base import DataSet, finite, one_of, positive
from fitkit.data._quantities import EPSILON_0, QUANTITIES, convert, is_mechanical
from fitkit.data._ranges import Ranges, outside
from fitkit.data._signs import has_wrong_sign

DEFORMATIONS = ("shear", "tension")


def _is_users(frame: FrameType) -> bool:
    """Whether ``frame`` runs the user's code, and neither fitkit's nor the copying in ``dataclasses.replace``.

    The reader settles signs itself, and the other spectra that fitkit makes are parts, predictions or stand-ins.
    """
    package = str(frame.f_globals.get("__name__")).partition(".")[0]
    return package not in ("fitkit", "dataclasses")


@dataclass(frozen=True, eq=False, repr=False)
class Spectrum(DataSet):
    """Complex SI ``values`` against ``frequency`` in Hz, sorted on construction.

    The convention is e^(+iωt): ε = ε′ − iε″, J = J′ − iJ″, G = G′ + iG″. A part that was not measured is
    NaN at every point, as in ``complex(nan, -loss)``. ``sigma`` holds standard errors: real for both parts
    alike, or complex for each part its own. ``cell_capacitance`` is that of the empty cell, in F.
    ``deformation`` is ``"shear"`` or ``"tension"`` where known.
    """

    frequency: Array
    values: Array
    _: KW_ONLY
    quantity: str
    sigma: Array | None = None
    cell_capacitance: float | None = None
    deformation: str | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        made_by_hand = _is_users(sys._getframe(2)) and not self.warnings  # The frame that called __init__.
        one_of(f"{self.label}: quantity", self.quantity, QUANTITIES)
        if self.deformation is not None:
            one_of(f"{self.label}: deformation", self.deformation, DEFORMATIONS)
        if self.cell_capacitance is not None:
            self._set(cell_capacitance=positive(f"{self.label}: cell_capacitance", self.cell_capacitance))
        self._drop_masked("frequency", "values", "sigma")
        frequency = self._column("frequency", self.frequency)
        self._require(frequency > 0, "the frequency is not positive")
        values = self._column("values", self.values, frequency.size, complex)
        if not np.iscomplexobj(self.values):
            raise self._refusal("values must be complex. For the loss alone, make the real parts NaN.")
        for part in [p for p in (values.real, values.imag) if not np.isnan(p).all()] or [values.real]:
            self._require(np.isfinite(part), "the value is not a finite number")

        order = np.lexsort((values.imag, values.real, frequency))
        self._set(frequency=frequency[order], values=values[order])
        if self.sigma is not None:
            given = np.asarray(self.sigma)
            parts = (given.real, given.imag) if np.iscomplexobj(given) else (given, given)
            real, imag = (np.asarray(self._errors(part, frequency.size)) for part in parts)
            self._set(sigma=(real + 1j * imag)[order])
        if made_by_hand:
            self._warn_of_wrong_sign(stacklevel=4)

    def _warn_of_wrong_sign(self, stacklevel: int) -> None:
        if not has_wrong_sign(self.quantity, [(self.frequency, self.values.real, self.loss)]):
            return
        symbol = QUANTITIES[self.quantity].symbol
        sign = "+" if QUANTITIES[self.quantity].sign > 0 else "−"
        message = (
            f"The loss is mostly negative. The sign convention is e^(+iωt), so {symbol} = {symbol}′ {sign} "
            f"i{symbol}″ with {symbol}″ > 0. If the values follow the other one, give values.conj()."
        )
        self._set(warnings=(*self.warnings, message))
        warnings.warn(f"{self.label}: {message}", FitkitWarning, stacklevel=stacklevel)

    def __len__(self) -> int:
        return self.frequency.size

    def __repr__(self) -> str:
        span = f"{self.frequency[0]:.3g} to {self.frequency[-1]:.3g} Hz"
        return f"<Spectrum {self.label}: {self.quantity}, {len(self)} points, {span}>"

    @property
    def omega(self) -> Array:
        """Angular frequency in rad/s."""
        return 2 * np.pi * self.frequency

    @property
    def loss(self) -> Array:
        """The imaginary part, with the sign that makes it positive for a passive sample."""
        return QUANTITIES[self.quantity].sign * self.values.imag

    def window(
        self, fmin: float | None = None, fmax: float | None = None, exclude: Ranges | None = None
    ) -> Spectrum:
        """The points from ``fmin`` to ``fmax`` (Hz, inclusive) that lie in none of the ranges in ``exclude``."""
        low = 0.0 if fmin is None else finite("fmin", fmin)
        high = np.inf if fmax in (None, np.inf) else finite("fmax", fmax)
        keep = (self.frequency >= low * (1 - 1e-12)) & (self.frequency <= high * (1 + 1e-12))
        if not keep.any():
            raise self._refusal(
                f"no point lies from {low:g} to {high:g} Hz; the data run from {self.frequency[0]:g} to "
                f"{self.frequency[-1]:g} Hz. Change --fmin or --fmax."
            )
        keep &= outside(self.frequency, exclude)
        if not keep.any():
            raise self._refusal(
                f"--exclude leaves no point; the data run from {self.frequency[0]:g} to "
                f"{self.frequency[-1]:g} Hz. Narrow it."
            )
        sigma = None if self.sigma is None else self.sigma[keep]
        return replace(self, frequency=self.frequency[keep], values=self.values[keep], sigma=sigma)

    def to(
        self,
        quantity: str,
        *,
        area: float | None = None,
        thickness: float | None = None,
        deformation: str | None = None,
        poisson: float | None = None,
    ) -> Spectrum:
        """The same measurement as another quantity, with errors carried to first order.

        ``area`` (m²) and ``thickness`` (m) describe a parallel-plate cell. Changing ``deformation``
        uses E = 2 (1 + ``poisson``) G, with a Poisson ratio that does not depend on frequency.
        """
        one_of(f"{self.label}: quantity", quantity, QUANTITIES)
        cell = self.cell_capacitance
        if area is not None or thickness is not None:
            cell = EPSILON_0 * positive("area", area) / positive("thickness", thickness)
        factor = self._deformation_factor(quantity, deformation, poisson)
        kept = replace(self, cell_capacitance=cell, deformation=deformation or self.deformation)
        if quantity == self.quantity and factor == 1:
            return kept
        if np.isnan(self.values).any():
            raise self._refusal(f"converting to {quantity} needs both the real and the imaginary part.")

        def mapped(values: Array) -> Array:
            with np.errstate(divide="ignore", invalid="ignore"):
                return factor * convert(values, 1j * self.omega, self.quantity, quantity, cell)

        sigma = None
        if self.sigma is not None:
            step = 1e-6 * np.maximum(abs(self.values), abs(self.sigma))
            slope = (mapped(self.values + step) - mapped(self.values - step)) / (2 * step)
            from_real, from_imag = slope * self.sigma.real, 1j * slope * self.sigma.imag
            sigma = np.hypot(from_real.real, from_imag.real) + 1j * np.hypot(from_real.imag, from_imag.imag)
        notes = (*self.notes, f"Converted from {self.quantity} to {quantity}.")
        return replace(kept, values=mapped(self.values), quantity=quantity, sigma=sigma, notes=notes)

    def _deformation_factor(self, quantity: str, deformation: str | None, poisson: float | None) -> float:
        if deformation in (None, self.deformation):
            return 1.0
        if self.deformation is None or not is_mechanical(quantity):
            raise self._refusal("it is not marked as shear or tension. Set deformation when you load it.")
        if poisson is None or not -1 < poisson <= 0.5:
            raise self._refusal("changing between shear and tension needs poisson, above −1 and up to 0.5.")
        return (2 * (1 + poisson)) ** (QUANTITIES[quantity].sign * (1 if deformation == "tension" else -1))


class Magnitudes(Spectrum):
    """A sweep whose phase was not measured. It can be shifted, but not fitted.

    The real parts of ``values`` hold the magnitudes, and the imaginary parts are NaN.
    """


def refuse_magnitudes(spectrum: Spectrum) -> None:
    """For work that would take a magnitude for the real part."""
    if isinstance(spectrum, Magnitudes):
        raise spectrum._refusal(
            "it is a magnitude with no phase, which cannot be fitted. Export the phase too."
        )
