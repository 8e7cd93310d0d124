"""How far a measured column is from a programme that an instrument could follow: levels, ramps or a sine.

Columns are given as shares of their largest value.
"""

from __future__ import annotations

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fitkit._types import Array
from fitkit.data._course import SIGNIFICANT, median

#: A programme has a corner where it leaves a straight line by this much. Less counts as misfit.
_CORNER = 0.1
#: A piece is long if it lasts this share of the longest, and holds count if they fill this share of the record.
_LONG = 0.2
#: A long record is judged on so many of its first swings, averaged down to so many samples.
_MOST_SWINGS, _MOST_SAMPLES = 12, 2000


class Misfit(NamedTuple):
    """Bounds on the part of the rms residual that is not noise."""

    least: float = 0.0
    most: float = math.inf

    @classmethod
    def of(cls, residuals: Array, fitted: int) -> Misfit:
        """From the residuals of so many ``fitted`` parameters, with NaN between pieces.

        Second differences give the variance σ² of the noise. The rest of the residuals' variance is misfit, and
        is known to about σ² √(2/n). The bounds are three such errors away.
        """
        bends = np.diff(residuals, 2)
        bends = bends[np.isfinite(bends)]
        if bends.size < 3:
            return cls()
        noise = bends @ bends / bends.size / 6
        excess = np.nansum(residuals**2) / max(np.isfinite(residuals).sum() - fitted, 1) - noise
        doubt = 3 * noise * math.sqrt(2 / bends.size)
        return cls(math.sqrt(max(excess - doubt, 0)), math.sqrt(max(excess, 0) + doubt))


def beginning(time: Array, columns: Array) -> tuple[Array, Array, int]:
    """The first part of a record, and how often a column swings across the middle of its range."""
    swings = max(map(_swings, columns), key=len)
    end = swings[_MOST_SWINGS] if swings.size > _MOST_SWINGS else time.size
    width = math.ceil(end / _MOST_SAMPLES)
    table = np.vstack([time, columns])[:, : end - end % width]
    table = table.reshape(len(table), -1, width).mean(axis=2)
    return table[0], table[1:], swings.size


def _swings(values: Array) -> Array:
    off_centre = values - (values.max() + values.min()) / 2
    outer = np.flatnonzero(abs(off_centre) > max(np.ptp(values) / 4, _CORNER))
    return outer[1:][np.diff(off_centre[outer] > 0)]


def from_lines(time: Array, values: Array, corners: list[int]) -> Misfit:
    """The misfit of a straight line between each two ``corners``."""
    # A true corner lies between two samples, so the one that stands for it belongs to neither piece.
    inside = np.ones(time.size, bool)
    inside[corners[1:-1]] = False
    if len(corners) > 4:  # A wave may have a corner too near to either end of the record to be found.
        inside[0] = inside[corners[-2] :] = False
    piece = np.cumsum(~inside)[inside]

    def total(terms: Array) -> Array:
        return np.bincount(piece, terms)[piece]

    count = np.bincount(piece)[piece]
    t = time[inside] - total(time[inside]) / count
    x = values[inside] - total(values[inside]) / count
    residuals = np.full(time.size, np.nan)
    residuals[inside] = x - t * total(t * x) / np.maximum(total(t * t), 1e-300)
    return Misfit.of(residuals, fitted=np.minimum(np.bincount(piece), 2).sum())


def holds_of(time: Array, values: Array, corners: list[int]) -> list[slice]:
    """The long pieces between ``corners`` in which the column stays put, once it has had a third of each to settle."""
    longest = np.diff(time[corners]).max()
    late = [
        slice((2 * start + end) // 3 + 1, end)
        for start, end in pairwise(corners)
        if end - start > 4 and time[end] - time[start] > _LONG * longest
    ]
    holds = [part for part in late if abs(values[part.stop - 1] - values[part.start]) < _CORNER]
    return holds if sum(np.ptp(time[part]) for part in holds) > _LONG * np.ptp(time) else []


def from_levels(values: Array, holds: list[slice]) -> Misfit:
    """The misfit of a level in each of the ``holds``."""
    residuals = np.full(values.size, np.nan)
    for part in holds:
        residuals[part] = values[part] - values[part].mean()
    return Misfit.of(residuals, fitted=len(holds))


def time_in_motion(time: Array, values: Array, corners: list[int]) -> float:
    """How long the column takes over the pieces in which it rises or falls by more than a corner."""
    return float(np.diff(time[corners]) @ (abs(np.diff(values[corners])) > _CORNER))


def corners_of(time: Array, values: Array) -> list[int]:
    """The ends of the straight pieces that follow ``values``. A piece is split where it is farthest from its chord."""

    def farthest(start: int, end: int) -> int | None:
        if end - start < 2:
            return None
        between = slice(start + 1, end)
        away = abs(values[between] - np.interp(time[between], time[[start, end]], values[[start, end]]))
        return start + 1 + int(away.argmax()) if away.max() > _CORNER else None

    found = [0]
    pending = [time.size - 1]
    while pending:
        if corner := farthest(found[-1], pending[-1]):
            pending.append(corner)
        else:
            found.append(pending.pop())
    # Noise can put a split anywhere on a piece that is parallel to the chord, so each is placed again.
    corners = [0]
    for following in found[2:]:
        if corner := farthest(corners[-1], following):
            corners.append(corner)
    # A step is a corner however small it is, if it stands out from the changes beside it.
    changes = abs(np.diff(values))
    beside = np.convolve(changes, [1, 0, 1])[1:-1]
    steps = np.flatnonzero(changes > SIGNIFICANT * (beside + median(changes)))
    return sorted({*corners, *steps.tolist(), *(steps + 1).tolist(), time.size - 1})


def from_sine(time: Array, values: Array) -> Misfit:
    """The misfit of a sine on a constant. Gauss–Newton steps refine the strongest frequency of the spectrum."""
    if time.size < 16 or not np.ptp(time):
        return Misfit()
    angle = 2 * np.pi * ((time - time[0]) / np.ptp(time) - 0.5)
    even = np.interp(np.linspace(-np.pi, np.pi, time.size), angle, values)
    cycles = max(abs(np.fft.rfft(even - even.mean(), 8 * time.size)).argmax() / 8, 1.0)
    for _ in range(3):
        cos, sin = np.cos(cycles * angle), np.sin(cycles * angle)
        design = np.column_stack([cos, sin, np.ones(time.size)])
        a, b, _ = np.linalg.lstsq(design, values)[0]
        design = np.column_stack([design, angle * (b * cos - a * sin)])
        solution = np.linalg.lstsq(design, values)[0]
        cycles += solution[-1]
    return Misfit.of(values - design @ solution, fitted=4)
