"""Temperatures as people type them."""

from __future__ import annotations

import re
from typing import Any

from fitkit._errors import FitkitError
from fitkit.data._base import positive

#: 0 °C, in kelvin.
ICE_POINT = 273.15
_WITH_UNIT = re.compile(r"(?i)\s*([-+]?(?:\d+\.?\d*|\.\d+)) ?(?:[°º]|deg)? ?([CKF])\s*")


def kelvin(values: Any, scale: str) -> Any:
    """Temperatures on ``scale``, which is ``"K"``, ``"C"`` or ``"F"``, in kelvin."""
    return values if scale == "K" else (values if scale == "C" else (values - 32) / 1.8) + ICE_POINT


def number_and_scale(value: Any) -> tuple[Any, str | None]:
    """The number in ``value``, and its scale if it names one. What is no number comes back as it is."""
    if not isinstance(value, str):
        return value, None
    if match := _WITH_UNIT.fullmatch(value.replace("−", "-")):
        return float(match[1]), match[2].upper()
    try:
        return float(value), None
    except ValueError:
        return value, None


def in_kelvin(value: Any, what: str) -> float:
    """A number of kelvin, or text with a unit, such as ``20C``."""
    number, scale = number_and_scale(value)
    if scale:
        if kelvin(number, scale) <= 0:
            raise FitkitError(f"{what} must be above absolute zero, not {value!r}.")
        return round(float(kelvin(number, scale)), 9)
    if isinstance(number, int | float) and -ICE_POINT < number <= 0:
        raise FitkitError(f"{what} is in kelvin, and must be positive. {if_celsius(number)}")
    if isinstance(number, str):
        raise FitkitError(
            f"{what} must be a positive number of kelvin, or have a unit as in 20C; not {value!r}."
        )
    return positive(what, number)


def if_celsius(number: float) -> str:
    """Advice for a number that was taken for kelvin."""
    return f"If you meant {number:g} °C, give {number + ICE_POINT:g}."
