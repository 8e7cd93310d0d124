"""A master curve, with its sweeps and their shifts."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from fitkit._blas import one_blas_thread
from fitkit._errors import FitkitError
from fitkit._result import LEVEL, SCHEMA, Estimate, Result, plain
from fitkit._types import Array
from fitkit.analysis._master.interpolation import SAME_SWEEP, interpolated
from fitkit.analysis._master.sweeps import Sweep
from fitkit.analysis._temperature.laws import Law
from fitkit.data._spectrum import Magnitudes, Spectrum

if TYPE_CHECKING:
    from pandas import DataFrame

#: In kelvin: a temperature this far past the last sweep is that sweep's, as a set point is its reading's.
PAST_END = 1.0
#: The half-width of an interval, in standard errors.
REACH = float(ndtri((1 + LEVEL) / 2))


@dataclass(frozen=True, eq=False)
class ShiftedSweep:
    """One sweep of a master curve, as ``measured`` and as ``shifted`` onto it.

    Frequencies are multiplied by a_T, times are divided by it, and values are multiplied by b_T. ``log_shift``
    is log₁₀ a_T, and ``log_vertical`` is log₁₀ b_T, or None without vertical shifts. ``mismatch`` is as in
    :class:`MasterCurve`, for this sweep. Of a record, ``measured`` is the part used, for a unit step at t = 0.
    """

    measured: Sweep
    shifted: Sweep
    temperature: float
    log_shift: Estimate
    log_vertical: Estimate | None
    mismatch: float | None

    def to_dict(self) -> dict[str, Any]:
        """Plain, JSON-ready data."""
        keys = ("temperature", "log_shift", "log_vertical", "mismatch")
        return plain({"source": self.measured.label} | {key: getattr(self, key) for key in keys})


@dataclass(frozen=True)
class LeftOut:
    """A data set that is not part of the master curve, and why."""

    source: str
    temperature: float | None
    reason: str


@dataclass(frozen=True, eq=False, repr=False)
class MasterCurve(Result):
    """The outcome of :func:`master_curve`.

    ``curve`` holds every shifted point, at the ``reference`` temperature (K): a spectrum, or the record of a
    unit step. ``sweeps`` rise in temperature, and ``covariance`` is that of their ``log_shift``. ``laws`` are
    ranked best first. ``mismatch`` is the rms relative difference between overlapping sweeps, beyond their
    noise: 0 is perfect, and None means that no two overlap. ``notes`` say what was cut from records,
    and whether the shifts were given.
    """

    curve: Sweep
    reference: float
    sweeps: tuple[ShiftedSweep, ...]
    covariance: Array
    laws: tuple[Law, ...]
    mismatch: float | None
    left_out: tuple[LeftOut, ...]
    warnings: tuple[str, ...]
    notes: tuple[str, ...]

    @property
    def spectrum(self) -> Spectrum:
        """The ``curve`` of frequency sweeps."""
        if not isinstance(self.curve, Spectrum):
            raise AttributeError(
                "This master curve is in time, so it has no spectrum. Use its curve, a Record."
            )
        return self.curve

    def __repr__(self) -> str:
        return f"<MasterCurve at {self.reference:.5g} K from {len(self.sweeps)} sweeps>"

    @one_blas_thread()
    def shift_table(self, temperature: ArrayLike | None = None) -> DataFrame:
        """The shifts at any ``temperature`` (K) within the sweeps', interpolated with no law.

        By default the rows are at each whole degree Celsius, each sweep and the reference. The columns are
        ``temperature``, ``log_shift``, ``log_shift_low`` and ``log_shift_high`` (the 95 % interval), and
        ``log_vertical`` if there are vertical shifts.
        """
        import pandas

        kelvin = np.array([sweep.temperature for sweep in self.sweeps])
        wanted = self._table_temperatures(kelvin) if temperature is None else _within(kelvin, temperature)
        # The reference joins the sweeps, with a shift of exactly zero, unless it is one of them.
        new = [] if self.reference in kelvin else [int(np.searchsorted(kelvin, self.reference))]
        nodes = np.insert(kelvin, new, self.reference)
        covariance = np.insert(np.insert(self.covariance, new, 0, axis=0), new, 0, axis=1)
        found = interpolated(nodes, np.insert([s.log_shift.value for s in self.sweeps], new, 0), wanted)
        variance = np.einsum("ij,jk,ik->i", found.weights, covariance, found.weights) + found.own_error**2
        reach = REACH * np.sqrt(np.maximum(variance, 0))
        columns = {
            "temperature": wanted,
            "log_shift": found.values,
            "log_shift_low": found.values - reach,
            "log_shift_high": found.values + reach,
        }
        if vertical_shifts := [sweep.log_vertical.value for sweep in self.sweeps if sweep.log_vertical]:
            columns["log_vertical"] = interpolated(nodes, np.insert(vertical_shifts, new, 0), wanted).values
        return pandas.DataFrame(columns)

    def _table_temperatures(self, kelvin: Array) -> Array:
        from scipy.constants import zero_Celsius

        own = np.union1d(kelvin, [self.reference])
        whole = np.arange(np.ceil(kelvin[0] - zero_Celsius), kelvin[-1] - zero_Celsius) + zero_Celsius
        return np.union1d(own, whole[abs(whole[:, None] - own).min(axis=1) > SAME_SWEEP].round(2))

    def to_dict(self) -> dict[str, Any]:
        """Plain, JSON-ready data."""
        curve = self.curve
        if isinstance(curve, Magnitudes):
            points = {"magnitudes": {"frequency": curve.frequency, "magnitude": curve.values.real}}
        elif isinstance(curve, Spectrum):
            points = {
                "spectrum": {
                    "frequency": curve.frequency,
                    "real": curve.values.real,
                    "imag": curve.values.imag,
                }
            }
        else:
            points = {"record": {"time": curve.time, "response": curve.response}}
        return plain(
            {
                "schema": SCHEMA,
                "reference": self.reference,
                "quantity": curve.quantity,
                "mismatch": self.mismatch,
                "sweeps": [sweep.to_dict() for sweep in self.sweeps],
                "laws": [law.to_dict() for law in self.laws],
                "left_out": [vars(item) for item in self.left_out],
                "notes": self.notes,
                "warnings": self.warnings,
                "shift_table": self.shift_table().to_dict("list"),
                **points,
            }
        )


def _within(kelvin: Array, temperature: ArrayLike) -> Array:
    try:
        wanted = np.asarray(temperature, float).ravel()
    except (TypeError, ValueError):
        raise FitkitError(f"the temperatures must be numbers, in kelvin, not {temperature!r}.") from None
    for each in wanted:
        require_within(kelvin, each, "the temperature")
    return wanted


def require_within(kelvin: Array, temperature: float, what: str) -> None:
    """Refuse a ``temperature`` outside the rising ``kelvin`` of the sweeps."""
    if not kelvin[0] - PAST_END <= temperature <= kelvin[-1] + PAST_END:
        raise FitkitError(
            f"{what}, {temperature:g} K, lies outside the superposed sweeps. "
            f"Choose one from {kelvin[0]:.1f} to {kelvin[-1]:.1f}, in kelvin."
        )
