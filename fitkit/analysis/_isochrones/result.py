"""Isochrones, with their transitions and laws."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from fitkit._result import SCHEMA, Estimate, Result, plain
from fitkit._types import Array
from fitkit.analysis._isochrones.transitions import Transition
from fitkit.analysis._temperature.laws import Law

MARKS = ("onset", "loss_peak", "tan_delta_peak")
#: The scales of an onset, and their names in a sentence.
SCALES = {"log": "logarithmic", "linear": "linear"}


@dataclass(frozen=True, eq=False)
class Isochrone:
    """The response at one frequency, in one run of heating or cooling. Temperatures are in kelvin.

    Attributes:
        run: ``"heating"``, ``"cooling"`` or ``"unordered"``, with a number from the second of its kind.
        frequency: In Hz, or None if it is not stated.
        temperature: That of each reading, rising.
        values: The complex readings, as in a spectrum.
        stray: For each reading, whether a smooth curve sets it aside.
        onset, loss_peak, tan_delta_peak: Those of the main transition; None where the range holds none.
    """

    source: str
    run: str
    frequency: float | None
    temperature: Array = field(repr=False)
    values: Array = field(repr=False)
    stray: Array = field(repr=False)
    onset: Estimate | None
    loss_peak: Estimate | None
    tan_delta_peak: Estimate | None
    _transition: Transition = field(repr=False)
    #: The real part, the loss and tan δ, where they were measured.
    _parts: tuple[Part | None, ...] = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        """Plain, JSON-ready data."""
        keys = ("source", "run", "frequency", *MARKS, "temperature", "stray")
        return plain(
            {key: getattr(self, key) for key in keys} | {"real": self.values.real, "imag": self.values.imag}
        )


@dataclass(frozen=True)
class Part:
    """The ``readings`` of a part, those of them that are ``stray``, and its ``smooth`` values at ``kelvin``."""

    readings: Array
    stray: Array
    kelvin: Array
    smooth: Array


@dataclass(frozen=True, kw_only=True)
class PeakLaw(Law):
    """A law for τ = 1/(2πf) at the temperatures of a peak, seen at this many ``frequencies``.

    ``relaxation`` is ``"loss_peak"`` or ``"tan_delta_peak"``. ``source`` is empty unless each has its own laws.
    """

    relaxation: str
    run: str
    source: str
    frequencies: int


@dataclass(frozen=True, eq=False, repr=False)
class Isochrones(Result):
    """The outcome of :func:`isochrones`.

    Attributes:
        curves: One for each source, run and frequency.
        laws: For each run and each kind of peak that three frequencies or more show, best first.
        onset_scale: ``"log"`` or ``"linear"``: the axis of the storage modulus on which the tangents are straight.
        reading: What the reader assumed of each ramp, such as its columns and units.
    """

    curves: tuple[Isochrone, ...]
    laws: tuple[PeakLaw, ...]
    quantity: str
    deformation: str | None
    onset_scale: str
    reading: tuple[str, ...]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    def __repr__(self) -> str:
        return f"<Isochrones of {self.quantity}: {len(self.curves)} curves>"

    def to_dict(self) -> dict[str, Any]:
        """Plain, JSON-ready data."""
        keys = ("quantity", "deformation", "onset_scale", "reading", "notes", "warnings")
        return plain(
            {
                "schema": SCHEMA,
                **{key: getattr(self, key) for key in keys},
                "laws": [law.to_dict() for law in self.laws],
                "curves": [curve.to_dict() for curve in self.curves],
            }
        )
