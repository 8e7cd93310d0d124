"""The options that the page offers. Each is named as the keyword and the flag that it stands for."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from fitkit._errors import FitkitError
from fitkit.analysis._prony.cards import FILES, STRESS_UNITS
from fitkit.analysis._prony.solid import BULK
from fitkit.data._quantities import QUANTITIES, REPRESENTATIONS
from fitkit.inference._interface.keywords import KINDS
from fitkit.io._options import CHOICES, flag


class Plain(BaseModel):
    """Plain data that is checked when it is made, and never changes."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    def but(self, **changes: Any) -> Self:
        """A copy with ``changes``, which may be text as typed."""
        try:
            return type(self)(**dict(self) | changes)
        except ValidationError as error:
            fault = error.errors()[0]
            field = type(self).model_fields.get(str(fault["loc"][0]))
            kind = (
                "whole number, such as 3"
                if fault["type"].startswith("int")
                else "number, such as 0.5 or 2e-3"
            )
            advice = (
                f"Give a {kind}." if fault["type"].startswith(("int", "float", "finite")) else fault["msg"]
            )
            raise FitkitError(
                f"{field.title if field and field.title else fault['loc'][-1]}: "
                f"{fault['input']!r} cannot be used. {advice}"
            ) from None


@dataclass(frozen=True)
class Control:
    """One option as the page shows it. ``hint`` says what an empty box means."""

    name: str
    label: str
    flag: str
    value: Any
    hint: str
    choices: list[str]


class Form(Plain):
    """Options. Their ranges are checked by what takes them, so the messages are those of the command line."""

    def keywords(self) -> dict[str, Any]:
        """Those that are not at their defaults."""
        return self.model_dump(exclude_defaults=True)

    def entered(self, name: str, value: str | bool) -> Self:
        """With ``value`` from the page. An empty box means the default."""
        value = value.strip() if isinstance(value, str) else value
        return self.but(**{name: type(self).model_fields[name].default if value == "" else value})

    def controls(self, *names: str) -> list[Control]:
        """The options ``names``, or all of them."""
        found = []
        for name in names or type(self).model_fields:
            field = type(self).model_fields[name]
            choices = [str(each) for each in field.examples or ()]
            found.append(
                Control(
                    name,
                    str(field.title),
                    flag_of(name),
                    getattr(self, name),
                    field.description or "",
                    choices,
                )
            )
        return found


def flag_of(keyword: str) -> str:
    """The flag that stands for a keyword of the Python functions."""
    return {"representation": "--as", "bounds": "--bound"}.get(keyword, flag(keyword))


def _option(label: str, hint: str = "", choices: Iterable[str] = (), *, default: Any = None) -> Any:
    return Field(default, title=label, description=hint, examples=list(choices))


def _stated(label: str, name: str = "") -> Any:
    return _option(label, "as in the file", CHOICES.get(name, ()))


class Reading(Form):
    """What a file does not say, or says wrongly."""

    columns: str | None = _stated("Roles of the columns")
    units: str | None = _stated("Units")
    quantity: str | None = _stated("Quantity", "quantity")
    temperature: float | None = _stated("Temperature (K)")
    deformation: str | None = _stated("Deformation", "deformation")
    area: float | None = _stated("Area (m²)")
    thickness: float | None = _stated("Thickness (m)")
    cell_capacitance: float | None = _stated("Empty cell (F)")
    phase_unit: str | None = _option("Unit of phase", "as in the file", ("deg", "rad", "mrad"))
    pulse: str | None = _stated("Kind of pulse", "pulse")
    interval: float | None = _stated("Interval (s)")
    pulses: int | None = _stated("Number of pulses")
    width: float | None = _stated("Width (s)")
    duty: float | None = _stated("Duty")
    first_pulse: float | None = _stated("First pulse (s)")
    observed: str | None = _stated("Observed", "observed")
    drive: str | None = _stated("Drive", "drive")
    step_size: float | None = _stated("Size of the step (SI)")
    charging_time: float | None = _stated("Charging time (s)")
    drive_shape: str | None = _stated("Drive between samples", "drive_shape")
    time_zero: float | None = _stated("Time zero (s)")
    sheet: str | None = _option("Sheet", "all")
    split: str | None = _option("Split tables", "auto", ("none", "segments"))
    signs: str | None = _option("Signs", "auto", ("as-written",))
    encoding: str | None = _option("Text encoding", "auto")
    decimal: str | None = _option("Decimal mark", "auto", ("point", "comma"))


class Fitting(Form):
    """How one data set is fitted, whatever the model."""

    convert: str | None = _option("Fit the data as", "measured", QUANTITIES)
    representation: str | None = _option("Add the terms in", "default", REPRESENTATIONS)
    noise: str = _option("Noise", choices=KINDS, default="auto")
    robust: bool = _option("Set outliers aside", default=False)
    keep_all: bool = _option("Keep every point", default=False)
    baseline: bool = _option("Fit a baseline", default=False)
    r0: bool = _option("Fit a relaxation from t = 0", default=False)
    dead_time: float = _option("Dead time (s)", default=0.0)


class Sampling(Form):
    """When the sampler stops."""

    ess: int = _option("Effective size to reach", default=4000)
    max_steps: int = _option("Most steps", default=3000)


class Checking(Form):
    """The consistency test."""

    margin: float = _option("Margin of α", default=0.05)
    model: str | None = _option("Model", "cole-cole")
    term: int | None = _option("Term to test", "nearest")
    dead_time: float = _option("Dead time (s)", default=0.0)
    shared_window: bool = _option("Only shared time scales", default=False)
    robust: bool = _option("Set outliers aside", default=False)
    baseline: bool = _option("Fit a baseline", default=False)
    r0: bool = _option("Fit a relaxation from t = 0", default=False)


class Planning(Form):
    """The pulses to plan."""

    pulse: str = _option("Kind of pulse", choices=CHOICES["pulse"], default="rectangular")
    budget: float = _option("Time for all runs (s)", default=8 * 3600.0)
    noise: float = _option("Noise of a reading", default=0.005)
    floor: float | None = _option("Noise at zero signal", "noise / 50")
    width: float | None = _option("Width (s)", "planned")
    duty: float | None = _option("Duty", "planned")
    shortest: float | None = _option("Shortest interval (s)", "none")
    margin: float = _option("Margin of α", default=0.05)
    model: str | None = _option("Model", "cole-cole")
    term: int | None = _option("Term to test", "strongest")


class Following(Form):
    """The fits of a relaxation map."""

    model: str = _option("Model", default="auto")
    convert: str | None = _option("Fit the data as", "measured", QUANTITIES)
    representation: str | None = _option("Add the terms in", "default", REPRESENTATIONS)
    keep_all: bool = _option("Keep every point", default=False)


class Shifting(Form):
    """A master curve."""

    reference: float | None = _option("Reference (K)", "middle sweep")
    vertical: bool = _option("Shift the values too", default=False)


class Approximating(Form):
    """A Prony series."""

    tolerance: float = _option("Largest relative error", default=0.01)
    terms: int | None = _option("Number of terms", "fewest")
    deformation: str | None = _stated("Deformation", "deformation")


class Card(Form):
    """A solver's card."""

    solver: str = _option("Solver", choices=FILES, default="abaqus")
    poisson: float | None = _option("Poisson's ratio", "not given")
    bulk: str | None = _option("Bulk modulus", "default", BULK)
    stress_unit: str = _option("Unit of stress", choices=STRESS_UNITS, default="Pa")
    celsius: bool = _option("Temperatures in °C", default=False)
