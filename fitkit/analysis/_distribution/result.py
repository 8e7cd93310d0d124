"""A distribution of relaxation times, as users see it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from fitkit._blas import one_blas_thread
from fitkit._result import SCHEMA, Estimate, Result, plain
from fitkit._types import Array
from fitkit.analysis._batch.row import Row
from fitkit.analysis._distribution.misfit import misfit_warnings
from fitkit.data._sets import Data, temperature_warnings
from fitkit.data._spectrum import Spectrum
from fitkit.inference._interface.drt import (
    Density,
    DrtFit,
    Modes,
    ModesWithParasitics,
    Peak,
    curve,
    faults_of,
    predict,
    span,
)
from fitkit.inference._interface.fitting import (
    POOR,
    Curve,
    RecordObservation,
    Setup,
    labelled_warnings,
    notes_on,
    outliers_in,
)
from fitkit.models._parameter import Parameter

#: The density is given this factor beyond the time scales probed. Further out it is only the prior's guess.
_SHOWN = 5.0


class Distribution(Result):
    """H = offset + ∫ density / (1 + sτ) d ln τ + transport; in a modulus, sτ / (1 + sτ) stands for 1 / (1 + sτ).

    Attributes:
        tau: In seconds.
        density, low, high: The strength for each unit of ln τ, in the unit of ``representation``, and its 95 % band.
        peaks: Those that stand clear of the errors, slowest first. Each has the estimates ``tau`` and ``strength``.
        determined: The range of τ that the data determine, or ``None``.
        parameters: What is kept out of the distribution, where the data show it: ``offset``, and ``sigma``,
            ``fluidity`` or ``elastance``; and the instrument's ``inductance``, ``resistance`` or ``inertia``.
        data, representation, curves, set_aside, notes, warnings: As on a :class:`~fitkit.Fit`.
    """

    def __init__(self, fit: DrtFit, setup: Setup) -> None:
        modes = fit.material
        density = Density(fit)
        assert isinstance(modes, Modes)
        self._fit = fit
        shortest, longest = span(fit.channels)
        shown = modes.grid.within((shortest / _SHOWN, longest * _SHOWN))
        self.tau: Array = modes.grid.tau[shown]
        self.density: Array = modes.size * density.values[shown]
        self.low, self.high = (modes.size * end[shown] for end in density.band())
        self.peaks: list[Peak] = density.peaks(modes.size)
        self.determined = density.determined()
        self.data: tuple[Data, ...] = tuple(channel.observation.data for channel in fit.channels)
        self.representation = modes.representation
        self.parameters = _beside(fit, modes, density.reach)
        self._parasitics = _parasitics(fit, density.reach)
        self.parameters |= {parameter.name: estimate for parameter, estimate in self._parasitics.items()}
        outliers = outliers_in(setup, [channel.noise for channel in fit.channels])
        self.set_aside = [each.to_dict() for each in outliers]
        self.notes = [f"Allowed for the instrument's {p.stem}." for p in self._parasitics]
        self.notes += _notes(fit) + notes_on(setup, outliers)
        self.warnings = self._warnings()

    def __repr__(self) -> str:
        return f"<Distribution of {', '.join(data.label for data in self.data)}>"

    @cached_property
    @one_blas_thread()
    def curves(self) -> list[Curve]:
        return [curve(self._fit, k) for k in range(len(self.data))]

    @property
    @one_blas_thread()
    def _misses(self) -> list[float]:
        """For each data set, the median size of the residuals relative to the values."""
        pairs = zip(self._fit.channels, self._fit.fitted, strict=True)
        return [channel.relative_miss(y) for channel, y in pairs]

    @one_blas_thread()
    def predict(self, data: Data | None = None) -> Array:
        """The values at every point of ``data``, which may be in either domain and in any related quantity.

        For a data set that was fitted, the default being the first, this includes its gain, its sign and the
        faults found in it. For any other it is the material's response alone.
        """
        data = self.data[0] if data is None else data
        with np.errstate(all="ignore"):
            values = predict(self._fit, data)
        for k, own in enumerate(self.data):
            if _same_values(own, data):
                observation = self._fit.channels[k].observation
                if isinstance(own, Spectrum):
                    return self.curves[k].fitted
                values = values * observation.sign * self._fit.gains[k]
                values[observation.rows] = self._fit.fitted[k]  # type: ignore[attr-defined]
                break
        return values

    def _warnings(self) -> list[str]:
        warnings = []
        for channel, each in zip(self._fit.channels, self.curves, strict=True):
            warnings += labelled_warnings(each.data)
            if channel.noise.misfit:
                warnings += misfit_warnings(each, channel.noise.kept)
        for fault in faults_of(self._fit):
            if fault.cause == "nonlinear" and fault.size > POOR:
                warnings.append(f"The sample is not linear: there is {fault}. Repeat with a smaller drive.")
        if self.determined is None:
            warnings.append(
                "The data determine the distribution nowhere. Measure more points, or with less noise."
            )
        return warnings + temperature_warnings(self.data)

    def to_dict(self) -> dict[str, Any]:
        names = (
            "representation",
            "tau",
            "density",
            "low",
            "high",
            "determined",
            "parameters",
            "set_aside",
            "notes",
            "warnings",
        )
        return plain(
            {
                "schema": SCHEMA,
                "source": ", ".join(dict.fromkeys(data.source or data.label for data in self.data)),
                "name": ", ".join(data.name for data in self.data if data.name),
                "temperature": self.data[0].temperature,
                "peaks": [peak.to_dict() for peak in self.peaks],
                "median_error": self._misses,
            }
            | {name: getattr(self, name) for name in names}
        )


def drt_of(distribution: Distribution) -> DrtFit:
    """The fit behind ``distribution``, for the analyses that build on it."""
    return distribution._fit


def _same_values(first: Data, second: Data) -> bool:
    if type(first) is not type(second) or first.quantity != second.quantity:
        return False
    arrays = [name for name, value in vars(first).items() if isinstance(value, np.ndarray)]
    return all(np.array_equal(getattr(first, name), getattr(second, name), equal_nan=True) for name in arrays)


def _beside(fit: DrtFit, modes: Modes, reach: float) -> dict[str, Estimate]:
    """The offset and the transport, where their intervals leave out zero."""
    found = {}
    beside = (("offset", modes.size), (modes.transport_name, modes.transport_size))
    for j, (name, unit) in enumerate(beside, len(modes.grid)):
        value = unit * fit.x[j]
        error = unit * fit.errors[j]
        if value > reach * error:
            found[name] = Estimate(value, error, value - reach * error, value + reach * error)
    return found


def _parasitics(fit: DrtFit, reach: float) -> dict[Parameter, Estimate]:
    """The instrument's terms, each named for its data set if there are several."""
    if not isinstance(modes := fit.material, ModesWithParasitics):
        return {}
    found = {}
    for j, parasitic in enumerate(modes.parasitics, modes.first_parasitic):
        value = parasitic.scale * fit.x[j]
        error = parasitic.scale * fit.errors[j]
        parameter = replace(parasitic.parameter, dataset=parasitic.index if len(fit.channels) > 1 else None)
        found[parameter] = Estimate(value, error, max(value - reach * error, 0.0), value + reach * error)
    return found


def _notes(fit: DrtFit) -> list[str]:
    notes = [f"Allowed for {fault}." for fault in faults_of(fit)]
    for channel, gain in zip(fit.channels, fit.gains, strict=True):
        observation = channel.observation
        own = list(observation.notes)
        if channel.free_gain:
            own.append(f"Its level is {gain:.3g} times that of the distribution.")
        if isinstance(observation, RecordObservation) and observation.y.size < observation.usable.size:
            own.append(f"{observation.y.size} samples, spread over every time scale, stand for the record.")
        if channel.robust and (outliers := int(np.sum(~channel.sound & channel.usable))):
            own.append(f"Left out {outliers} of {observation.y.size} values as outliers.")
        notes += [f"{observation.data.label}: {note}" for note in own]
    return notes


@dataclass(frozen=True, eq=False)
class Distributions(Result):
    """What the command found for each data set: a distribution, or the row that says why there is none."""

    outcomes: tuple[Distribution | Row, ...]

    @property
    def found(self) -> dict[int, Distribution]:
        """The distributions, by the number of their data set."""
        return {n: each for n, each in enumerate(self.outcomes, 1) if isinstance(each, Distribution)}

    def to_dict(self) -> dict[str, Any]:
        return {"schema": SCHEMA, "distributions": [each.to_dict() for each in self.outcomes]}
