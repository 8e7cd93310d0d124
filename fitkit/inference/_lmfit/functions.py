"""A model as the plain function that lmfit wants: of ``frequency`` or ``time``, and of named numbers."""

from __future__ import annotations

import inspect
import warnings
from abc import ABC, abstractmethod
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np

from fitkit._blas import one_blas_thread
from fitkit._errors import FitkitError, FitkitWarning
from fitkit._types import Array
from fitkit.data._base import one_of
from fitkit.data._pulses import PulseTrain
from fitkit.data._quantities import QUANTITIES, REPRESENTATIONS
from fitkit.data._sets import Data
from fitkit.data._spectrum import Spectrum
from fitkit.data._time import Record
from fitkit.data._timeline import Timeline, timeline
from fitkit.inference._options import FitOptions
from fitkit.inference._problem.constraints import Constraints
from fitkit.inference._problem.coordinate import WIDEST_LOG
from fitkit.inference._problem.layout import Layout
from fitkit.inference._problem.objective import Problem
from fitkit.inference._problem.time_observation import RecordObservation, TimeOptions
from fitkit.models._model import Model
from fitkit.models._network import network_of
from fitkit.models._terms import ColeCole

Drive = PulseTrain | Record | Array
#: Where in its range an exponent starts by default: well inside, since lmfit cannot leave a bound.
_USUAL_EXPONENT = 0.7


class Function(ABC):
    """``model`` for data of ``quantity``.

    Attributes:
        defaults: A finite value for each parameter.
        ranges: The limits of the exponents.
        scales: The parameters that are positive and span decades. Their sign is ignored.
    """

    variable: ClassVar[str]

    def __init__(self, model: Model, quantity: str | None) -> None:
        self.model = model
        self.quantity = quantity
        self.__name__ = str(model)
        self.representation = model._representation(quantity)
        every = model._placed()
        self.ranges = {p[stem]: ends for p in every for stem, ends in p.term.exponents.items()}
        self.scales = [placed.tau for placed in every if placed.tau]
        self.defaults = dict.fromkeys(model._names(), 0.0)
        # Times or elements that started alike would never part.
        if network_of(model):
            self.scales = [name for name in every[0].shapes if name not in self.ranges]
            self.defaults |= {name: 2.0**k for k, name in enumerate(self.scales)}
        else:
            self.defaults |= {"offset": 0.0} | {placed.amplitude.name: 1.0 for placed in every}
            self.defaults |= {name: 0.01**k for k, name in enumerate(self.scales)}
        self.defaults |= {
            name: low + _USUAL_EXPONENT * (high - low) for name, (low, high) in self.ranges.items()
        }

    @property
    def __signature__(self) -> inspect.Signature:
        """From which lmfit learns the parameters."""
        kind = inspect.Parameter.POSITIONAL_OR_KEYWORD
        parameters = [inspect.Parameter(name, kind, default=value) for name, value in self.defaults.items()]
        return inspect.Signature([inspect.Parameter(self.variable, kind), *parameters])

    @one_blas_thread()
    def __call__(self, *arguments: Any, **keywords: Any) -> Array:
        values = (
            self.defaults | dict(zip([self.variable, *self.defaults], arguments, strict=False)) | keywords
        )
        if self.variable not in values:
            raise FitkitError(f"{self.model} is a function of {self.variable}. Give {self.variable}=.")
        x = np.asarray(values.pop(self.variable), float)
        return self._evaluate(x, values | {name: abs(values[name]) for name in self.scales})

    @abstractmethod
    def _evaluate(self, x: Array, values: dict[str, float]) -> Array:
        """At ``x``, of any shape and order."""

    @abstractmethod
    def _data(self, x: Array, y: Array) -> Data:
        """The data set with the values ``y`` at ``x``."""

    def derived(self, prefix: str) -> dict[str, str]:
        """lmfit's expressions for what follows from the parameters, by name."""
        found = {}
        for placed in self.model._placed():
            if placed.lam:
                alpha = prefix + placed["alpha"] if "alpha" in placed.shapes else placed.alpha({})
                found[prefix + placed.lam] = f"abs({prefix}{placed.tau}) ** -{alpha}"
        return found

    def search(self, x: Array, y: Array, options: FitOptions) -> dict[str, float]:
        """The parameters that fitkit finds. Those that it leaves out, or that the data cannot see, are absent."""
        with np.errstate(all="ignore"):
            solution = options.setup(self._data(x, y)).explore(self.model)
        found = solution.values
        sign = solution.observations[0].sign
        if solution.layout.network and sign < 0:
            raise FitkitError(
                "The response has the opposite sign to the drive, as no network's has. Give −response."
            )
        values = {p.name: found[p.name] for p in solution.layout.seen[0].nuisances}
        if "offset" in found:
            values["offset"] = sign * found["offset"]
        # The search numbers unlike relaxations by their speed, and here they stay as they were typed.
        waiting = [p for p in solution.layout.placed if p.amplitude.name in found]
        for own in self.model._placed():
            if twin := next((p for p in waiting if type(p.term) is type(own.term)), None):
                waiting.remove(twin)
                values |= {name: found[twin[stem]] for stem, name in own.shapes.items()}
                values[own.amplitude.name] = sign * found[twin.amplitude.name]
        return values


class InFrequency(Function):
    """The complex spectrum."""

    variable = "frequency"

    def _evaluate(self, x: Array, values: dict[str, float]) -> Array:
        return self.model.evaluate(x.ravel(), quantity=str(self.quantity), **values).reshape(x.shape)

    def _data(self, x: Array, y: Array) -> Data:
        if not np.iscomplexobj(y):
            raise FitkitError(
                f"{self.model} gives complex values, and these are real. Give spectrum.values, or for one part "
                "alone use fitkit.fit."
            )
        known = np.isfinite(y)
        spectrum = Spectrum(x[known], y[known], quantity=str(self.quantity))
        spectrum._warn_of_wrong_sign(stacklevel=2)  # These values come straight from the user.
        return spectrum


class InTime(Function):
    """The response to ``drive``, by the contour that fits use. The matrix for the latest times is kept."""

    variable = "time"
    _options: ClassVar[TimeOptions] = TimeOptions()

    def __init__(self, model: Model, quantity: str | None, drive: Drive) -> None:
        super().__init__(model, quantity)
        self._record = drive if isinstance(drive, Record) else None
        self._drive = drive.drive if isinstance(drive, Record) else drive
        self._pulse = self._drive.pulse if isinstance(self._drive, PulseTrain) else None
        self._observed = self._record.observed if self._record else "response"
        self.representation = model._representation(quantity, self._observed == "current")
        self._latest: tuple[Array, Problem] | None = None
        if self._pulse == "increment" or (self._pulse == "impulse" and self.representation == quantity):
            self.defaults.pop("offset", None)  # It acts only at the instant of a pulse.

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_latest": None}

    def _evaluate(self, x: Array, values: dict[str, float]) -> Array:
        time = x.ravel()
        latest = self._latest
        if latest is None or not np.array_equal(latest[0], time):
            latest = self._latest = (time.copy(), self._problem(time))
        problem = latest[1]
        layout = problem.layout
        given = layout.fixed | {name: np.asarray(values.get(name, 0.0), float) for name in layout.primary}
        response = np.empty(time.size)
        in_order = problem.observations[0].predict(problem.features(0, given, ()))
        response[np.argsort(time, kind="stable")] = in_order[: time.size]
        return response.reshape(x.shape)

    def _problem(self, time: Array) -> Problem:
        record, line = self._laid_out(time)
        if line.unresolved.any():
            warnings.warn(
                f"{line.unresolved.sum()} samples lie on an edge of the drive, as far as their times tell, and "
                "fitkit.fit would leave them out. Give no weight to those where its predict() is NaN.",
                FitkitWarning,
                stacklevel=2,
            )
        rows = np.arange(len(record))
        observation = RecordObservation(record, self.representation, None, self._options, rows, line)
        observation.sign = 1.0
        if not any(observation.sees(term) for term in self.model.terms):
            raise FitkitError(f"{self.model} leaves no mark under this drive. Add a relaxation.")
        layout = Layout(
            self.model, [observation], Constraints(), offset=not network_of(self.model), anchored=False
        )
        return Problem(layout, [observation])

    def _laid_out(self, time: Array) -> tuple[Record, Timeline]:
        """A record at ``time`` with a stand-in for the response. It may go on further, to meet the drive."""
        source = self._record
        drive = self._drive
        if isinstance(drive, PulseTrain):
            first = drive.interval if drive.first is None else drive.first
            if time.max() < first + drive.interval / 2:
                time = np.append(time, first + drive.interval)
            record = self._record_of(time, np.ones(time.size), drive)
            return record, timeline(record)
        if source is None:
            record = self._data(time, drive)  # A response that follows the drive has it taken as it stands.
            return record, timeline(record)
        line = timeline(source)
        if not np.array_equal(time, source.time):
            time = np.append(np.sort(time), max(time.max(), source.time[-1]))
            last = np.searchsorted(line.edges, time) - 1
            lag = time - np.append(line.edges, -np.inf)[last]
            line = replace(line, last=last, lag=lag, since_step=lag, unresolved=np.zeros(time.size, bool))
        return self._record_of(time, np.ones(time.size), np.ones(time.size)), line

    def _record_of(self, time: Array, response: Array, drive: PulseTrain | Array) -> Record:
        return Record(time, response, drive, observed=self._observed, quantity=self.quantity)

    def _data(self, x: Array, y: Array) -> Record:
        source = self._record
        drive = self._drive
        if isinstance(drive, PulseTrain):
            return self._record_of(x, np.ma.masked_invalid(y), drive)
        if source is None:
            if x.size != drive.size:
                raise FitkitError(
                    f"The drive has {drive.size} values, one for each time, and there are {x.size} times. "
                    "For other times, give drive=fitkit.Record(time, response, drive)."
                )
            return self._record_of(x, np.ma.masked_invalid(y), drive)
        if np.array_equal(x, source.time) and np.isfinite(y).all():
            return replace(source, response=y, sigma=None, quantity=self.quantity)
        x = x[np.isfinite(y)]
        y = y[np.isfinite(y)]
        known = np.array([source.time, drive])
        further = known[:, ~np.isin(source.time, x)]
        return replace(
            self._record_of(x, y, np.interp(x, *known)),
            drive_shape=source.drive_shape,
            drive_only=further if source.drive_only is None else np.hstack([source.drive_only, further]),
        )


class PaperForm(InTime):
    """The solution of D^α R = −λR + ρ × drive from R(0) = R₀, which is Cole–Cole with τ = λ^(−1/α) and Δ = ρ/λ.

    Increments add to R itself, so for them Δ = ρ.
    """

    _options = TimeOptions(r0=True)

    def __init__(self, model: Model, drive: Drive) -> None:
        if len(model.terms) != 1 or not isinstance(model.terms[0], ColeCole):
            raise FitkitError(f"The paper's form is that of one cole-cole or debye term, not of {model}.")
        super().__init__(model, None, drive)
        self.defaults = {name: self.defaults[name] for name in self.ranges} | {
            "lam": 1.0,
            "rho": 1.0,
            "r0": 0.0,
        }
        self.scales = ["lam"]

    def _rho_per_delta(self, lam: float) -> float:
        return 1.0 if self._pulse == "increment" else lam

    def _evaluate(self, x: Array, values: dict[str, float]) -> Array:
        lam = values["lam"]
        tau = np.exp(np.clip(-np.log(lam) / values.get("alpha", 1.0), -WIDEST_LOG, WIDEST_LOG))
        return super()._evaluate(x, values | {"tau": tau, "delta": values["rho"] / self._rho_per_delta(lam)})

    def derived(self, prefix: str) -> dict[str, str]:
        alpha = f"{prefix}alpha" if self.ranges else "1"
        return {f"{prefix}tau": f"exp(-log(abs({prefix}lam)) / {alpha})"}

    def search(self, x: Array, y: Array, options: FitOptions) -> dict[str, float]:
        found = super().search(x, y, replace(options, r0=True))
        lam = found["tau"] ** -found.get("alpha", 1.0)
        return found | {"lam": lam, "rho": found["delta"] * self._rho_per_delta(lam)}


def function_of(model: Model, quantity: str | None, drive: Any, form: str) -> Function:
    """The function for the arguments of :meth:`fitkit.models.Model.to_lmfit`; ``quantity`` if one was given."""
    one_of("form", form, ("tau", "paper"))
    if drive is None:
        if form == "paper":
            raise FitkitError(
                "The paper's form is a function of time. Give drive=PulseTrain(pulse, interval)."
            )
        one_of("quantity", quantity or "permittivity", QUANTITIES)
        return InFrequency(model, quantity or "permittivity")
    if model._instruments:
        raise FitkitError(f"The term {model._instruments[0].name} acts on spectra only. Leave it out.")
    drive = _checked(drive)
    if form == "paper":
        if quantity:
            raise FitkitError("The paper's form is of a plain response R. Leave out the quantity.")
        return PaperForm(model, drive)
    if quantity:
        one_of("the quantity of time data", quantity, REPRESENTATIONS)
    return InTime(model, quantity or (drive.quantity if isinstance(drive, Record) else None), drive)


def _checked(drive: Any) -> Drive:
    if isinstance(drive, PulseTrain | Record):
        return drive
    values = np.array(drive)
    if values.ndim != 1 or values.dtype.kind not in "biuf" or not np.isfinite(values).all():
        raise FitkitError("drive must be a PulseTrain(pulse, interval), a Record, or a number for each time.")
    return values.astype(float)
