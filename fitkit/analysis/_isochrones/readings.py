"""Ramps and sweeps, sorted into the readings at one frequency in one run of heating or cooling."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from fitkit._errors import FitkitError
from fitkit._types import Array
from fitkit.analysis._temperature.heating_cooling import split_runs
from fitkit.data._base import DataSet
from fitkit.data._quantities import QUANTITIES
from fitkit.data._ramp import Ramp
from fitkit.data._spectrum import Spectrum, refuse_magnitudes
from fitkit.io._datasets.sweeps import levels
from fitkit.io._log import counted, listed
from fitkit.io._roles.spread import ONE_FREQUENCY

#: In kelvin: an oven's control may turn back by less than this in the middle of a ramp.
_LEAST_TURN = 2.5
#: A frequency that is asked for is one that was measured, within this ratio.
_NEAR_FREQUENCY = 1.05


@dataclass(frozen=True)
class Readings:
    """``values`` at rising ``kelvin``. The ``frequency`` is in Hz, or None if it is not stated."""

    source: str
    run: str
    frequency: float | None
    kelvin: Array
    values: Array


def as_ramps(data: Sequence[DataSet]) -> list[Ramp]:
    """The ramps among ``data``, and then all its sweeps as one more."""
    for each in data:
        if not isinstance(each, Ramp | Spectrum):
            raise FitkitError(
                f"{each.label}: these are data in time, and isochrones need an oscillation. "
                "Give a temperature ramp or frequency sweeps, or use fitkit master."
            )
    ramps = [each for each in data if isinstance(each, Ramp)]
    sweeps = [each for each in data if isinstance(each, Spectrum)]
    every: list[Ramp | Spectrum] = [*ramps, *sweeps]
    kinds = dict.fromkeys(f"{each.deformation or ''} {each.quantity}".strip() for each in every)
    if len(kinds) > 1:
        raise FitkitError(f"the data hold {listed(kinds)}, which cannot share a plot. Give each kind alone.")
    return [*ramps, _joined(sweeps)] if sweeps else ramps


def _joined(sweeps: Sequence[Spectrum]) -> Ramp:
    for sweep in sweeps:
        refuse_magnitudes(sweep)
        if sweep.temperature is None:
            raise FitkitError(
                f"{sweep.label}: it has no temperature. Give --temperature a list, as in 5C,20C,35C, or names."
            )
    sources = {sweep.source for sweep in sweeps}
    return Ramp(
        kelvin=np.repeat([sweep.temperature for sweep in sweeps], list(map(len, sweeps))).astype(float),
        frequency=np.concatenate([sweep.frequency for sweep in sweeps]),
        values=np.concatenate([sweep.values for sweep in sweeps]),
        quantity=sweeps[0].quantity,
        deformation=sweeps[0].deformation,
        cell_capacitance=sweeps[0].cell_capacitance,
        source=sources.pop() if len(sources) == 1 else "",
        name=counted(len(sweeps), "sweep"),
        warnings=tuple(dict.fromkeys(warning for sweep in sweeps for warning in sweep.warnings)),
    )


def at_frequencies(ramps: Sequence[Ramp], frequency: Array) -> list[Ramp]:
    """``ramps``, of which those with no stated frequency are given ``frequency``. If all have one, it chooses."""
    unstated = [place for place, ramp in enumerate(ramps) if np.isnan(ramp.frequency).all()]
    if not unstated:
        return _chosen(ramps, frequency)
    if frequency.size not in (1, len(unstated)):
        raise FitkitError(
            f"--frequency lists {frequency.size} frequencies for {counted(len(unstated), 'ramp')} with none "
            "stated. Give one for all, or one for each in order."
        )
    stated = list(ramps)
    for place, hertz in zip(unstated, np.broadcast_to(frequency, len(unstated)), strict=True):
        stated[place] = replace(ramps[place], frequency=np.full(ramps[place].kelvin.size, hertz))
    return stated


def _chosen(ramps: Sequence[Ramp], wanted: Array) -> list[Ramp]:
    measured = np.unique(np.concatenate([ramp.frequency for ramp in ramps]))
    nearest = measured[abs(np.log(measured / wanted[:, None])).argmin(axis=1)]
    for asked, found in zip(wanted, nearest, strict=True):
        if abs(np.log(asked / found)) > np.log(_NEAR_FREQUENCY):
            raise FitkitError(
                f"nothing was measured at {asked:g} Hz. The nearest --frequency is {found:.4g}."
            )
    chosen = []
    for ramp in ramps:
        keep = abs(np.log(ramp.frequency / nearest[:, None])).min(axis=0) < np.log(ONE_FREQUENCY)
        if keep.any():
            chosen.append(
                replace(
                    ramp, kelvin=ramp.kelvin[keep], frequency=ramp.frequency[keep], values=ramp.values[keep]
                )
            )
    return chosen


def converted(ramp: Ramp, quantity: str | None) -> Ramp:
    """``ramp`` as ``quantity``. By default a rate, such as an impedance, becomes its susceptibility."""
    own = QUANTITIES[ramp.quantity]
    quantity = quantity or (own.susceptibility if own.frequency_power else own.name)
    if QUANTITIES[quantity].frequency_power:
        raise FitkitError(
            f"{quantity} has no loss peak in temperature. Convert to a susceptibility or a modulus."
        )
    return ramp.to(quantity)


def readings_in(ramp: Ramp) -> Iterator[Readings]:
    """Those of each frequency in each run."""
    level = levels(np.log(np.nan_to_num(ramp.frequency, nan=1.0)), np.log(ONE_FREQUENCY))
    for each in np.unique(level):
        rows = np.flatnonzero(level == each)
        frequency = float(np.median(ramp.frequency[rows]))
        seen = Counter[str]()
        for direction, run in _runs(ramp.kelvin[rows]):
            seen[direction] += 1
            own = rows[run][np.argsort(ramp.kelvin[rows[run]], kind="stable")]
            yield Readings(
                ramp.label,
                direction if seen[direction] == 1 else f"{direction} {seen[direction]}",
                None if np.isnan(frequency) else frequency,
                ramp.kelvin[own],
                ramp.values[own],
            )


def _runs(kelvin: Array) -> Iterator[tuple[str, slice]]:
    """The direction and the rows of each run. Turns are sought only among readings that lie well apart."""
    marks = [0]
    for row, value in enumerate(kelvin.tolist()):
        if abs(value - kelvin[marks[-1]]) >= _LEAST_TURN:
            marks.append(row)
    runs = split_runs(kelvin[marks])
    cuts = [0]
    for run, following in pairwise(runs):
        last = marks[run.indices[-1]]
        between = kelvin[last : marks[following.indices[0]]]
        cuts.append(last + 1 + int(between.argmax() if run.direction == "heating" else between.argmin()))
    for run, (start, stop) in zip(runs, pairwise([*cuts, kelvin.size]), strict=True):
        yield run.direction, slice(start, stop)
