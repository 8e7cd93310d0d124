"""A ramp that cycles through frequencies, brought to one temperature in each cycle."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from fitkit._types import Array
from fitkit.data._sets import SAME_TEMPERATURE
from fitkit.io._datasets.sweeps import members

#: Sweeps are the cycles of a ramp if their frequencies usually lie apart by this share of the step between
#: sweeps. Less is a thermostat that settles, which the sample need not follow.
_RAMPING = 0.2
_FEWEST_CYCLES = 3
#: In kelvin: a smaller step between cycles is the thermometer's own, during a hold.
_FLICKER = 0.1


class Isothermal(NamedTuple):
    """Each row's ``values``, and the ``kelvin`` that they now hold for."""

    values: Array
    kelvin: Array


def at_common_temperatures(
    sweeps: Sequence[Array], level: Array, kelvin: Array, values: Array
) -> Isothermal | None:
    """The rows of each sweep at one temperature, or None if the sweeps are no cycles of a ramp.

    Along each run of heating or cooling, the readings at one frequency are interpolated in temperature by a cubic
    spline. A cycle is brought to its median temperature, or to the nearest that every frequency spans, so that
    nothing is extrapolated.

    Args:
        sweeps: The rows of each sweep, in the order measured.
        level: A number for each row's frequency, equal for equal frequencies.
    """
    if len(sweeps) < _FEWEST_CYCLES or not all(np.isfinite(kelvin[rows]).all() for rows in sweeps):
        return None
    medians = np.array([np.median(kelvin[rows]) for rows in sweeps])
    moved = Isothermal(values.copy(), kelvin.copy())
    for run in _monotone_runs(medians):
        rows = np.concatenate([sweeps[k] for k in run])
        wanted = np.repeat(medians[run], [sweeps[k].size for k in run])
        places = [own for own in members(level[rows]) if own.size >= _FEWEST_CYCLES]
        # Each frequency must come once in a cycle, and follow the run.
        if not all((np.diff(kelvin[rows[own]]) * np.diff(wanted[own]) > 0).all() for own in places):
            continue
        offsets = [np.median(kelvin[rows[own]] - wanted[own]) for own in places]
        if not places or np.ptp(offsets) <= _RAMPING * np.median(abs(np.diff(medians[run]))):
            continue
        for end in (wanted.min(), wanted.max()):
            spans = np.array([kelvin[rows[own]][[0, -1]] for own in places if end in wanted[own]])
            if spans.size:
                wanted[wanted == end] = np.clip(end, spans.min(axis=1).max(), spans.max(axis=1).min())
        for own in places:
            mine = rows[own]
            moved.kelvin[mine] = wanted[own]
            moved.values.real[mine] = _interpolated(kelvin[mine], values.real[mine], wanted[own])
            moved.values.imag[mine] = _interpolated(kelvin[mine], values.imag[mine], wanted[own])
    return None if np.array_equal(moved.kelvin, kelvin, equal_nan=True) else moved


def _monotone_runs(medians: Array) -> Iterator[Array]:
    """The positions in each stretch that only rises or only falls. A turning point ends the earlier one."""
    steps = np.diff(medians)
    signs = np.sign(steps) * (abs(steps) > _FLICKER)
    free = 0
    for sign, places in groupby(range(steps.size), signs.__getitem__):
        own = list(places)
        run = np.arange(max(own[0], free), own[-1] + 2)
        if sign and run.size >= _FEWEST_CYCLES and np.ptp(medians[run]) > SAME_TEMPERATURE:
            free = run[-1] + 1
            yield run


def _interpolated(kelvin: Array, part: Array, wanted: Array) -> Array:
    """A part that keeps its sign is interpolated in its logarithm, since it changes by decades."""
    from scipy.interpolate import CubicSpline

    if np.isnan(part).any():  # It was not measured.
        return part
    nodes, first = np.unique(kelvin, return_index=True)
    if (part > 0).all() or (part < 0).all():
        return np.sign(part) * np.exp(CubicSpline(nodes, np.log(abs(part[first])))(wanted))
    return np.asarray(CubicSpline(nodes, part[first])(wanted))
