"""What a series is made from: a smooth modulus, with the data behind it."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from fitkit._errors import FitError, FitkitError
from fitkit._types import Array
from fitkit.analysis._distribution.distribution import distribution
from fitkit.analysis._distribution.result import Distribution, drt_of
from fitkit.analysis._master.master import master_curve
from fitkit.analysis._master.result import MasterCurve
from fitkit.analysis._prony.target import Target
from fitkit.analysis._step import unit_step
from fitkit.data._quantities import convert, is_mechanical
from fitkit.data._sets import Data, temperature_warnings
from fitkit.data._spectrum import Spectrum
from fitkit.data._time import Record
from fitkit.inference._interface.drt import span
from fitkit.inference._interface.fitting import Fit, Observation
from fitkit.inference._interface.results import solution_of
from fitkit.theory._contour import contour

Origin = Data | Sequence[Data] | Fit | Distribution | MasterCurve


@dataclass(frozen=True, eq=False)
class Source:
    """The ``smooth`` description of the data, and the ``master`` curve that they form, if they do."""

    smooth: Fit | Distribution
    master: MasterCurve | None = None

    @classmethod
    def of(cls, given: Origin) -> Source:
        """Data are smoothed with no model, and sweeps at several temperatures are superposed first."""
        if isinstance(given, Fit | Distribution):
            _require_mechanical(given.data)
            source = cls(given)
        elif isinstance(given, MasterCurve):
            _require_mechanical([given.curve])
            source = cls(distribution(given.curve), given)
        else:
            data = list(given) if isinstance(given, Iterable) else [given]
            if not data or not all(isinstance(each, Data) for each in data):
                raise FitkitError(
                    "prony takes data, a Fit, a Distribution or a MasterCurve. "
                    "Read a file first, with fitkit.load_all(FILE)."
                )
            _require_mechanical(data)
            return cls.of(master_curve(data) if temperature_warnings(data) else distribution(data))
        if not any(observation.sees_offset for observation in source.observations):
            raise FitkitError(
                f"{source.label}: these data do not show the level of the modulus, only how it changes. "
                "Give the storage part too, or a record of the response while the load is on."
            )
        return source

    @property
    def data(self) -> tuple[Data, ...]:
        return self.smooth.data

    @property
    def measured(self) -> Sequence[Data]:
        """The data as they were read, before any shift."""
        return [sweep.measured for sweep in self.master.sweeps] if self.master else self.data

    @property
    def label(self) -> str:
        return ", ".join(each.label for each in self.data)

    @property
    def observations(self) -> Sequence[Observation]:
        if isinstance(self.smooth, Fit):
            return solution_of(self.smooth).observations
        return [channel.observation for channel in drt_of(self.smooth).channels]

    @property
    def times(self) -> tuple[float, float]:
        """The shortest and longest time scales that the data probe."""
        low, high = (
            solution_of(self.smooth).window
            if isinstance(self.smooth, Fit)
            else span(drt_of(self.smooth).channels)
        )
        return float(low), float(high)

    @property
    def deformation(self) -> str | None:
        return next(iter(_deformations(self.data)), None)

    @property
    def notes(self) -> list[str]:
        notes = list(self.smooth.notes)
        if self.master:
            notes += [
                *self.master.notes,
                *(f"Left out {each.source}: {each.reason}" for each in self.master.left_out),
            ]
        if len(self.data) > 1:
            level = ", at the level of the first" if isinstance(self.smooth, Fit) else ""
            notes.append(f"The {len(self.data)} data sets are taken as one material{level}.")
        return notes

    def target(self, time: Array) -> Target:
        """The material alone at ``time``, without the faults of the instrument."""
        with np.errstate(all="ignore"):
            if isinstance(self.smooth, Fit):
                modulus, relaxation = _of_model(self.smooth, time)
            else:
                modulus, relaxation = _of_distribution(self.smooth, time)
        values = np.array([modulus.real, modulus.imag, relaxation])
        if not (np.isfinite(values).all() and (abs(modulus) > 0).all()):
            raise FitError(
                f"{self.label}: the modulus is not finite from {time[0]:.3g} to {time[-1]:.3g} s. "
                "Choose a range nearer to that of the data (--times)."
            )
        return Target(time, values)


def _of_model(fit: Fit, time: Array) -> tuple[Array, Array]:
    solution = solution_of(fit)

    def modulus(s: Array) -> Array:
        total = sum(solution.terms_at(s).values(), np.full(s.shape, solution.offset(), complex))
        return convert(total, s, str(solution.representation), "modulus")

    s, weights = contour(time[0], time[-1])
    return modulus(1j / time), (np.exp(np.multiply.outer(time, s)) @ (weights * modulus(s) / s)).real


def _of_distribution(found: Distribution, time: Array) -> tuple[Array, Array]:
    ones = np.ones(time.size)
    sweep = Spectrum(1 / (2 * np.pi * time), ones + 1j, quantity="modulus")
    step = unit_step(time[-1])
    return found.predict(sweep)[::-1], found.predict(Record(time, ones, step, quantity="modulus"))


def _deformations(data: Iterable[Data]) -> set[str]:
    return {each.deformation for each in data if isinstance(each, Spectrum) and each.deformation}


def _require_mechanical(data: Sequence[Data]) -> None:
    known = [each for each in data if each.quantity]
    if not known:
        raise FitkitError(
            f"{data[0].label}: it does not say whether it is creep or relaxation. Give --quantity compliance "
            "for a strain under a stress, or --quantity modulus for a stress under a strain."
        )
    for each in known:
        if not is_mechanical(str(each.quantity)):
            raise FitkitError(
                f"{each.label}: it holds the electrical quantity {each.quantity}, and a Prony series describes a "
                "mechanical modulus. For the relaxation times of electrical data, use fitkit distribution."
            )
    if len(_deformations(data)) > 1:
        raise FitkitError(
            "the data mix shear and tension, whose moduli differ by a factor near 3. Give one kind alone, "
            "or convert the other with spectrum.to('modulus', deformation='shear', poisson=...)."
        )
