"""A series beside the measurements themselves."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fitkit._errors import FitkitError
from fitkit._types import Array
from fitkit.analysis._percent import percent
from fitkit.analysis._prony.maxwell import Maxwell
from fitkit.analysis._prony.target import FLOOR
from fitkit.data._quantities import convert
from fitkit.data._sets import Data
from fitkit.data._spectrum import Spectrum
from fitkit.data._time import Record, between
from fitkit.inference._interface.drt import response
from fitkit.inference._interface.fitting import RecordObservation, TimeOptions, abscissa

#: Over a decade, the series departs from the points if their median error is above this, and above this many
#: times its median change from one point to the next. With white noise that change is the larger.
_FAR, _BEYOND_NOISE = 0.1, 3.0
_FEWEST_POINTS = 5


class Departure(NamedTuple):
    """The largest median error in a stretch, and the range of ``x`` that holds every stretch that departs."""

    size: float
    low: float
    high: float


@dataclass(frozen=True, eq=False)
class Comparison:
    """One ``part`` of a data set, ``storage``, ``loss`` or ``response``, in the quantity that was measured.

    ``x`` is the frequency or the time. ``floor`` keeps the relative errors finite where a value is near zero.
    """

    data: Spectrum | Record
    part: str
    x: Array
    observed: Array
    predicted: Array
    floor: Array | float

    @property
    def errors(self) -> Array:
        return (self.predicted - self.observed) / np.maximum(abs(self.observed), self.floor)

    def departure(self) -> Departure | None:
        """Where the series misses the points by more than their noise, if it does anywhere."""
        # Relative to the series, since noise can bring a measured value near zero.
        relative = (self.observed - self.predicted) / np.maximum(abs(self.predicted), self.floor)
        size = 0.0
        far = np.zeros(self.x.size, bool)
        for inside in _stretches(self.x):
            errors = relative[inside]
            median, noise = (float(np.median(abs(each))) for each in (errors, np.diff(errors)))
            if median > max(_FAR, _BEYOND_NOISE * noise):
                size = max(size, median)
                far = far | inside
        return Departure(size, float(self.x[far].min()), float(self.x[far].max())) if size else None


def _stretches(x: Array) -> Iterator[Array]:
    """A mask for each decade of ``x``, from the top. One with too few points to judge is joined to the next."""
    decades = np.floor(np.log10(np.maximum(x / x.max(), 1e-100)) - 1e-9)
    inside = np.zeros(x.size, bool)
    for decade in np.unique(decades)[::-1]:
        inside = inside | (decades == decade)
        if inside.sum() >= _FEWEST_POINTS:
            yield inside
            inside = np.zeros(x.size, bool)


def compare(series: Maxwell, every: Iterable[Data], times: tuple[float, float]) -> list[Comparison]:
    """At the points that lie within ``times``, with no allowance for the instrument."""
    found: list[Comparison] = []
    for data in every:
        if isinstance(data, Spectrum):
            found += _with_spectrum(series, data, times)
        elif isinstance(data, Record) and data.quantity:
            with suppress(FitkitError):  # None of its samples lies within the times.
                found.append(_with_record(series, data, times))
    return found


def distances(comparisons: Sequence[Comparison]) -> dict[str, dict[str, float]]:
    """For each part, the ``median``, the ``rms`` and the ``largest`` of the relative errors."""
    found = {}
    for part in dict.fromkeys(each.part for each in comparisons):
        errors = np.concatenate([abs(each.errors) for each in comparisons if each.part == part])
        found[part] = {
            "median": float(np.median(errors)),
            "rms": float(np.sqrt(np.mean(errors**2))),
            "largest": float(errors.max()),
        }
    return found


def in_words(data_errors: Mapping[str, Mapping[str, float]]) -> str:
    """A sentence on the :func:`distances` from the measured points."""
    if not data_errors:
        return "No measured point lies in that range."
    misses = (
        f"{part} by up to {percent(errors['largest'])} (median {percent(errors['median'])})"
        for part, errors in data_errors.items()
    )
    return f"It misses the measured {', and the '.join(misses)}."


def _with_spectrum(series: Maxwell, data: Spectrum, times: tuple[float, float]) -> Iterator[Comparison]:
    inside = between(1 / data.omega, *times)
    s = 1j * data.omega[inside]
    predicted = convert(series.modulus(s), s, "modulus", data.quantity)
    pairs = {"storage": (data.values.real, predicted.real), "loss": (data.loss, abs(predicted.imag))}
    for part, (observed, ours) in pairs.items():
        if np.isfinite(observed[inside]).any():
            yield Comparison(
                data, part, data.frequency[inside], observed[inside], ours, FLOOR * abs(predicted)
            )


def _with_record(series: Maxwell, data: Record, times: tuple[float, float]) -> Comparison:
    lags = TimeOptions(dead_time=times[0] * (1 - 1e-9), longest_lag=times[1] * (1 + 1e-9))
    seen = RecordObservation(data, "modulus", None, lags).thinned()
    predicted = response(seen, series.modulus(seen.s))
    return Comparison(
        data, "response", abscissa(seen), seen.y, predicted, FLOOR * float(np.median(abs(predicted)))
    )
