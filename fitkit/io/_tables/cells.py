"""Cells that hold more than a number: a unit, as in ``1.5 s``, a clock time, or a date."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime
from functools import lru_cache

import numpy as np

from fitkit._types import Array
from fitkit.io._headers.units import temperature_scale, unit_as

_WITH_UNIT = re.compile(r"([-+−]?[\d.,]{1,40}(?:[eE][-+]?\d{1,4})?)\s?([^\d\s.,:+\-/].{0,12})")
_TIME = r"(\d{1,6}):(\d\d?):(\d\d?(?:[.,]\d+)?)(?:\s?([AaPp])\.?[Mm]\.?)?"
_CLOCK = re.compile(rf"(?:(\d{{1,4}})(?:\s?d(?:ays?)?,?\s?|[.\-]))?{_TIME}")
#: Without its fraction, 01:05 could as well be hours and minutes.
_MINUTES = re.compile(r"(\d{1,4}):(\d\d[.,]\d+)")
_STAMP = re.compile(rf"(\d{{1,4}})[-/.](\d\d?)[-/.](\d{{1,4}}),?[ T_]+{_TIME}(?:Z|\s?([-+]\d\d):?(\d\d))?")
_HOUR, _DAY = 3600.0, 86400.0


@lru_cache(maxsize=4096)
def with_unit(cell: str) -> tuple[str, str] | None:
    """The number and the unit of a cell that has both. Temperatures are left to be labels."""
    match = _WITH_UNIT.fullmatch(cell)
    if match and unit_as(match[2], "any") and not temperature_scale(match[2]):
        return match[1], match[2]
    return None


def is_stamp(cell: str) -> bool:
    """Whether ``cell`` is a date with a time of day."""
    return bool(_STAMP.fullmatch(cell))


def is_measure(cell: str) -> bool:
    """Whether ``cell`` is a clock time, a date stamp, or a number with a unit."""
    if ":" in cell:
        return bool(_CLOCK.fullmatch(cell) or _MINUTES.fullmatch(cell) or is_stamp(cell))
    return with_unit(cell) is not None


def _of_day(hours: str, minutes: str, seconds: str, half: str | None) -> float:
    hour = int(hours)
    if half:
        hour = hour % 12 + (12 if half in "Pp" else 0)
    return hour * _HOUR + int(minutes) * 60 + float(seconds.replace(",", "."))


def clock_seconds(cells: Sequence[str]) -> Array:
    """The seconds that clock times show, NaN for other text. A time of day runs on past midnight."""
    seconds = np.full(len(cells), np.nan)
    for place, cell in enumerate(cells):
        if match := _CLOCK.fullmatch(cell):
            seconds[place] = int(match[1] or 0) * _DAY + _of_day(*match.groups()[1:])
        elif match := _MINUTES.fullmatch(cell):
            seconds[place] = _of_day("0", match[1], match[2], None)
    read = np.flatnonzero(np.isfinite(seconds))
    before, after = seconds[read[:-1]], seconds[read[1:]]
    # A clock that restarts from just under 24 h, after one more of its usual ticks, has passed midnight.
    tick = np.max(after - before, initial=0.0)
    seconds[read[1:]] += _DAY * np.cumsum((before < _DAY) & (after + _DAY - before <= 2 * tick))
    return seconds


def stamp_seconds(cells: Sequence[str]) -> Array:
    """The seconds since the first of some date stamps, NaN for other text.

    Day and month come in whichever order makes the record shorter.
    """
    matches = [_STAMP.fullmatch(cell) for cell in cells]
    of_day = np.array([_of_day(*m.groups()[3:7]) - _zone(m) if m else np.nan for m in matches])
    readings = []
    for day_first in (True, False):
        with suppress(ValueError):
            days = np.array([_ordinal(*m.groups()[:3], day_first) if m else np.nan for m in matches])
            first = np.isfinite(days).argmax()
            readings.append(np.round((days - days[first]) * _DAY + (of_day - of_day[first]), 9))
    return min(readings, key=lambda seconds: np.nanmax(abs(seconds)), default=np.full(len(cells), np.nan))


def _zone(match: re.Match[str]) -> float:
    if not match[8]:
        return 0.0
    return int(match[8]) * _HOUR + int(match[8][0] + match[9]) * 60


@lru_cache(maxsize=256)
def _ordinal(first: str, second: str, third: str, day_first: bool) -> int:
    if len(first) == 4:
        year, month, day = first, second, third
    else:
        year, (day, month) = third, (first, second) if day_first else (second, first)
    return datetime(int(year) if len(year) == 4 else 2000 + int(year), int(month), int(day)).toordinal()
