"""Temperatures that the user gives, for files that hold none: one, a list, or the names of files and sheets."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import PureWindowsPath
from typing import Any, TypeVar

from fitkit._errors import FitkitError
from fitkit.data._base import DataSet
from fitkit.data._kelvin import if_celsius, in_kelvin, number_and_scale
from fitkit.io._headers.columns import TEMPERATURE
from fitkit.io._headers.units import tidy
from fitkit.io._log import counted, shown
from fitkit.io._options import NAMES

D = TypeVar("D", bound=DataSet)

#: In kelvin: about the coldest that the usual cryostat, cooled by nitrogen gas, reaches.
_RARELY_COLDER = 110.0
#: What may or may not be a minus sign, at the end of the text before a number in a name.
_UNSURE_SIGN = re.compile(r"(?i)(?:[^\W_]-|(?<![a-z])(?:minus|neg|m)[ _]|-[ _])$")


def with_temperatures(data: Sequence[D], given: str | tuple[Any, ...] | None) -> list[D]:
    """``data`` at the temperatures ``given`` by the option of that name."""
    if given is None:
        return list(data)
    if given == NAMES:
        return [each if each.temperature else _from_file_name(each) for each in data]
    if len(given) not in (1, len(data)):
        raise FitkitError(
            f"--temperature lists {len(given)} temperatures for {counted(len(data), 'data set')}. Give one for "
            "each, in the order of fitkit inspect, with a point for decimals."
        )
    return [_at(each, given[place % len(given)]) for place, each in enumerate(data)]


def _at(data: D, given: Any) -> D:
    temperature = in_kelvin(given, "--temperature")
    warnings = data.warnings
    if temperature < _RARELY_COLDER and not number_and_scale(given)[1]:
        warnings = (*warnings, f"The temperature is taken as {temperature:g} K. {if_celsius(temperature)}")
    return replace(data, temperature=temperature, warnings=warnings)


def _from_file_name(data: D) -> D:
    name = PureWindowsPath(data.source).name  # It parts at either kind of slash.
    temperature = temperature_in_name(name)
    if temperature is None:
        raise FitkitError(
            f"--temperature names finds no temperature with a unit in {shown(name)}, nor in a sheet's name. "
            "Name it as in sweep_20C.csv, sweep_-5.5C.csv or sweep_293K.csv, or give a list, as in 5C,20C,35C."
        )
    return replace(data, temperature=temperature, notes=(*data.notes, "Temperature: from the file's name."))


def temperature_in_name(name: str) -> float | None:
    """The temperature with a unit in the name of a file or sheet, in kelvin. One that is in doubt is refused."""
    text = tidy(name)
    found = list(TEMPERATURE.finditer(text))
    if not found:
        return None
    advice = "Rename it as in sweep_20C or sweep_-20C, or give --temperature a list, as in 5C,20C,35C."
    if len(found) > 1:
        raise FitkitError(f"the name {shown(name)} holds {len(found)} temperatures. {advice}")
    number, unit = found[0].groups()
    if unit != "K" and _UNSURE_SIGN.search(text[: found[0].start()]):
        raise FitkitError(f"in the name {shown(name)}, {found[0][0]} may be above or below zero. {advice}")
    return in_kelvin(number.replace(",", ".") + unit, f"the temperature in the name {shown(name)}")
