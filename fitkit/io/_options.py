"""The reader's options, which the command line mirrors as flags."""

from __future__ import annotations

import difflib
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any

from fitkit._arguments import OBSERVED, PULSES
from fitkit._errors import FitkitError
from fitkit.data._base import finite, one_of, positive
from fitkit.data._course import DRIVE_SHAPES
from fitkit.data._kelvin import in_kelvin, number_and_scale
from fitkit.data._quantities import QUANTITIES
from fitkit.data._spectrum import DEFORMATIONS
from fitkit.io._limits import LIMITS

CHOICES: dict[str, Sequence[str]] = {
    "quantity": tuple(QUANTITIES),
    "deformation": DEFORMATIONS,
    "pulse": PULSES,
    "observed": OBSERVED,
    "drive": ("stress", "strain", "force", "displacement", "voltage", "current", "step", "depolarisation"),
    "drive_shape": DRIVE_SHAPES,
    "signs": ("auto", "as-written"),
    "split": ("auto", "none", "segments"),
    "decimal": (".", ","),
}
#: The spelling with a unit, as in a native file, of each option that has one.
NATIVE = {
    "temperature": "temperature_K",
    "area": "area_m2",
    "thickness": "thickness_m",
    "cell_capacitance": "cell_capacitance_F",
    "interval": "interval_s",
    "width": "width_s",
    "first_pulse": "first_pulse_s",
    "charging_time": "charging_time_s",
    "time_zero": "time_zero_s",
    "tmin": "tmin_s",
    "tmax": "tmax_s",
}
#: The value of ``temperature`` that takes each from the name of a file or sheet.
NAMES = "names"
_SPELLINGS = {"depolarization": "depolarisation", "comma": ",", "point": ".", "dot": "."}


@dataclass(frozen=True, kw_only=True)
class Options:
    """What a file does not say, or says wrongly. ``None`` leaves it to the file. Numbers are in SI units."""

    #: A role for each column in order, or header -> role.
    columns: str | Sequence[str] | Mapping[str, str] | None = None
    #: Role or header -> unit.
    units: str | Mapping[str, str] | None = None
    #: Short for ``units={"phase": ...}``.
    phase_unit: str | None = None
    quantity: str | None = None
    #: A sheet's name, or its number from 1.
    sheet: str | int | None = None
    #: The numbers of the data sets to keep, from 1. Given as a number, as text like ``"1-8,12"``, or a list.
    sweep: tuple[int, ...] | None = None
    #: ``"none"`` keeps each table as one data set, and ``"segments"`` reads a record's segments one by one.
    split: str | None = None
    #: ``"as-written"`` never changes the sign of a loss, phase or current column.
    signs: str | None = None
    #: ``"names"``, or one for all data sets, or one for each: numbers of kelvin, or text such as ``"20C"``.
    temperature: str | tuple[float | str, ...] | None = None
    deformation: str | None = None
    area: float | None = None
    thickness: float | None = None
    cell_capacitance: float | None = None
    encoding: str | None = None
    decimal: str | None = None
    pulse: str | None = None
    interval: float | None = None
    pulses: int | None = None
    width: float | None = None
    duty: float | None = None
    first_pulse: float | None = None
    observed: str | None = None
    #: The role of the controlled column, or ``"step"`` or ``"depolarisation"`` at t = 0.
    drive: str | None = None
    #: The size of one step that no column holds: a stress, a strain, a current or a voltage.
    step_size: float | None = None
    #: How long the field was on before a depolarisation.
    charging_time: float | None = None
    #: ``"steps"`` or ``"ramps"``: what a measured drive does between its samples.
    drive_shape: str | None = None
    #: When the drive began, on the file's clock.
    time_zero: float | None = None
    #: The first and last times to keep, counted from ``time_zero``.
    tmin: float | None = None
    tmax: float | None = None

    @classmethod
    def of(cls, keywords: Mapping[str, Any]) -> Options:
        """Checked options from keyword arguments."""
        names = [field.name for field in fields(cls)]
        aliases = {native: name for name, native in NATIVE.items()}
        given: dict[str, Any] = {}
        for key, value in keywords.items():
            name = aliases.get(key, key)
            if name not in names:
                close = difflib.get_close_matches(key, names, 1)
                hint = f"Did you mean {close[0]}?" if close else f"The options are {', '.join(names)}."
                raise FitkitError(f"{key!r} is not an option of the reader. {hint}")
            if value is not None:
                if name in given:
                    raise FitkitError(f"{name} and {NATIVE[name]} are the same option. Give only one.")
                given[name] = checked(name, value, flag(name))
        return cls(**given)

    def as_flags(self) -> dict[str, str]:
        """The options that are set, as they are typed on the command line."""
        typed = {}
        for name, value in vars(self).items():
            if isinstance(value, dict):
                typed[name] = ",".join(f"{key}={item}" for key, item in value.items())
            elif value is not None:
                typed[name] = ",".join(map(str, value)) if isinstance(value, list | tuple) else str(value)
        return typed

    @property
    def lists_temperatures(self) -> bool:
        """Whether there is a temperature for each data set, so that files cannot be read one by one."""
        return isinstance(self.temperature, tuple) and len(self.temperature) > 1

    @property
    def roles(self) -> list[str]:
        """``columns``, where it gives a role for each column in order."""
        return self.columns if isinstance(self.columns, list) else []

    @property
    def renames(self) -> dict[str, str]:
        """``columns``, where it maps headers to roles."""
        return self.columns if isinstance(self.columns, dict) else {}

    @property
    def unit_of(self) -> dict[str, str]:
        """``units`` with ``phase_unit``."""
        units = self.units if isinstance(self.units, dict) else {}
        return units | ({"phase": self.phase_unit} if self.phase_unit else {})


def flag(name: str) -> str:
    """The command line's spelling of an option."""
    return "--" + name.replace("_", "-")


def checked(name: str, value: Any, what: str) -> Any:
    """``value`` in the form that the option ``name`` keeps. ``what`` says where it came from."""
    if name in CHOICES:
        if isinstance(value, str):
            value = re.sub(r"[ _]", "-", value.strip().lower())
            value = _SPELLINGS.get(value, value)
        one_of(what, value, CHOICES[name])
        return value
    if name in ("columns", "units"):
        return _pairs(value, what, ordered=name == "columns")
    if name in ("encoding", "phase_unit", "sheet"):
        if not isinstance(value, str | int if name == "sheet" else str):
            raise FitkitError(f"{what} must be a name, not {value!r}.")
        return value
    if name in ("first_pulse", "time_zero", "tmin", "tmax"):
        return finite(what, value)
    if name == "step_size":
        if not finite(what, value):
            raise FitkitError(f"{what} must not be zero. Give the size of the step in SI units.")
        return finite(what, value)
    if name == "sweep":
        return _numbers(value, what)
    if name == "temperature":
        return _temperatures(value, what)
    return _whole(value, what) if name == "pulses" else positive(what, value)


def _temperatures(value: Any, what: str) -> str | tuple[Any, ...]:
    """``"names"``, or each temperature as it was written."""
    if isinstance(value, str) and value.strip().lower() == NAMES:
        return NAMES
    if isinstance(value, str):
        items = tuple(item.strip() for item in value.split(","))
        if len({number_and_scale(item)[1] is None for item in items if item}) > 1:
            raise FitkitError(
                f"in {what} {value!r}, only some numbers have a unit. Give each its own, "
                "with a point for decimals, as in 5C,20.5C,35C."
            )
    else:
        items = tuple(value) if isinstance(value, Iterable) and getattr(value, "ndim", True) else (value,)
    if not items:
        raise FitkitError(f"{what} is empty. Give one temperature for each data set, or leave it out.")
    for item in items:
        in_kelvin(item, what)
    return items


def _whole(value: Any, what: str) -> int:
    number = positive(what, value)
    if not number.is_integer():
        raise FitkitError(f"{what} must be a whole number, not {value!r}.")
    return int(number)


def _numbers(value: Any, what: str) -> tuple[int, ...]:
    """Each number once, in the order given, from numbers and ranges."""
    items = value if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    numbers: list[int] = []
    for part in (part for item in items for part in str(item).split(",")):
        ends = re.fullmatch(r"\s*(\d+)\s*[-–]\s*(\d+)\s*", part)
        if not ends:
            numbers.append(_whole(part, what))
        elif 1 <= int(ends[1]) <= int(ends[2]) <= LIMITS["data sets"]:
            numbers += range(int(ends[1]), int(ends[2]) + 1)
        else:
            raise FitkitError(f"{what} {part} is no range of data sets. Count up from 1, as in 1-8.")
    if not numbers:
        raise FitkitError(f"{what} is empty. Give the number of a data set, or leave it out.")
    return tuple(dict.fromkeys(numbers))


def _pairs(value: Any, what: str, *, ordered: bool) -> list[str] | dict[str, str]:
    if isinstance(value, Mapping):
        return {str(key).strip(): str(item or "").strip() for key, item in value.items()}
    items = value.split(",") if isinstance(value, str) else value
    if isinstance(items, Sequence) and items:
        items = [str(item or "").strip() for item in items]
        if ordered and not any("=" in item for item in items):
            return items
        if all("=" in item for item in items):
            return {item.rpartition("=")[0].strip(): item.rpartition("=")[2].strip() for item in items}
    example = "frequency,eps_real,eps_loss or HEADER=ROLE,…" if ordered else "frequency=Hz,phase=mrad"
    raise FitkitError(f"{what} must look like {example}; not {value!r}.")
