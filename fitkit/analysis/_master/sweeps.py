"""Choosing the sweeps that can share a master curve, and moving them onto it.

A sweep is a spectrum, or the creep or relaxation curve in a record.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fitkit._errors import FitkitError
from fitkit._types import Array
from fitkit.analysis._master.p_splines import FEWEST_POINTS, fit_p_spline
from fitkit.analysis._master.pairwise_shifts import Outline
from fitkit.analysis._master.steps import binned, step_response
from fitkit.analysis._temperature.heating_cooling import split_runs
from fitkit.data._assumed import assumed_units
from fitkit.data._base import DataSet
from fitkit.data._quantities import QUANTITIES, is_mechanical
from fitkit.data._spectrum import Magnitudes, Spectrum
from fitkit.data._time import Record

Sweep = Spectrum | Record

#: A shorter sweep has no shape to match.
_FEWEST_DECADES = 0.25


@dataclass(frozen=True)
class Candidate:
    """A sweep in the form in which it is shifted, and its smooth outline."""

    sweep: Sweep
    outline: Outline


def candidates(data: Sequence[DataSet]) -> tuple[dict[int, Candidate], dict[int, str]]:
    """The usable sweeps of one kind, and the reason for each of the rest, both by position in ``data``."""
    sweeps, reasons = _of_one_domain(data)
    order = list(sweeps)
    runs = split_runs([float(sweep.temperature or 0) for sweep in sweeps.values()])
    longest = max(runs, key=lambda run: len(run.indices), default=None)
    for number, run in enumerate(runs, 1):
        for place in run.indices if run is not longest else ():
            del sweeps[order[place]]
            reasons[order[place]] = (
                f"It belongs to run {number} of {len(runs)} ({run.direction}), and runs are not mixed. "
                "Give that run alone for its own curve; --sweep chooses among the sweeps of a file."
            )
    if not sweeps:
        return {}, reasons

    quantity = Counter(sweep.quantity for sweep in sweeps.values()).most_common(1)[0][0]
    usual = Counter(map(_form, sweeps.values())).most_common(1)[0][0]
    usable = {}
    for index, sweep in sweeps.items():
        try:
            if _form(sweep) != usual:
                raise FitkitError(f"It holds {_form(sweep)}, where the others hold {usual}.")
            ready = sweep.to(str(quantity)) if isinstance(sweep, Spectrum) else step_response(sweep)
            usable[index] = Candidate(ready, _outline(ready))
        except FitkitError as error:
            reasons[index] = str(error)
    return usable, reasons


def _of_one_domain(data: Sequence[DataSet]) -> tuple[dict[int, Sweep], dict[int, str]]:
    """The spectra if they are at two temperatures or more, else the records."""
    spectral = {item.temperature for item in data if isinstance(item, Spectrum) and item.temperature}
    in_time = len(spectral) < 2 and any(isinstance(item, Record) for item in data)
    sweeps: dict[int, Sweep] = {}
    reasons = {}
    for index, item in enumerate(data):
        if not isinstance(item, Spectrum | Record):
            reasons[index] = "It is neither a frequency sweep nor a creep or relaxation curve."
        elif isinstance(item, Record) != in_time:
            reasons[index] = "Frequency sweeps and curves in time are not mixed. Give each kind alone."
        elif item.temperature is None:
            reasons[index] = "It has no temperature. Give --temperature a list, as in 5C,20C,35C, or names."
        else:
            sweeps[index] = item
    return sweeps, reasons


def _form(sweep: Sweep) -> str:
    """What must be alike in all sweeps, since it cannot be converted."""
    if isinstance(sweep, Record):
        return f"the {sweep.observed} of a {sweep.quantity or 'sample'}"
    first = sweep.values[0]
    parts = "the loss" if np.isnan(first.real) else "the real part" if np.isnan(first.imag) else "both parts"
    parts = "the magnitude" if isinstance(sweep, Magnitudes) else parts
    return f"{parts} in {sweep.deformation}" if sweep.deformation else parts


def _rate_power(sweep: Sweep) -> int:
    """The power of the frequency, or of 1/t, that the values carry. A current is a rate of change."""
    is_current = isinstance(sweep, Record) and sweep.observed == "current"
    return (QUANTITIES[sweep.quantity].frequency_power if sweep.quantity else 0) + is_current


def _outline(sweep: Sweep) -> Outline:
    if isinstance(sweep, Spectrum):
        rate = sweep.frequency
        counts = np.ones(len(sweep))
        values = _scaled(sweep.values, rate ** -_rate_power(sweep))
        parts = [values.real, values.imag * np.sign(sweep.loss * sweep.values.imag)]
    else:
        time, response, counts = (column[::-1] for column in binned(sweep.time, sweep.response))
        rate = 1 / time
        parts = [response * time ** _rate_power(sweep)]
    if np.ptp(np.log10(rate)) < _FEWEST_DECADES:
        raise FitkitError(f"It spans under {_FEWEST_DECADES} decades, too little to overlap.")
    magnitude = np.linalg.norm(np.nan_to_num(parts), axis=0)
    splines = {
        k: curve for k, part in enumerate(parts) if (curve := fit_p_spline(rate, part, magnitude, counts))
    }
    if not splines:
        raise FitkitError(
            f"Its values are not positive at {FEWEST_POINTS} points or more, and at most of them."
        )
    mechanical = sweep.quantity is not None and is_mechanical(sweep.quantity)
    return Outline(splines, float(sweep.temperature or 0), mechanical)


def shifted(sweep: Sweep, log_shift: float, log_vertical: float) -> Sweep:
    """``sweep`` at the reduced frequency a_T f or time t / a_T, with its values multiplied by b_T."""
    factor = 10 ** (log_vertical + log_shift * _rate_power(sweep))
    sigma = None if sweep.sigma is None else sweep.sigma * factor
    if isinstance(sweep, Record):
        return replace(sweep, time=sweep.time / 10**log_shift, response=sweep.response * factor, sigma=sigma)
    values = _scaled(sweep.values, factor)
    return replace(sweep, frequency=sweep.frequency * 10**log_shift, values=values, sigma=sigma)


def merged(sweeps: Sequence[Sweep], reference: float, warnings: Sequence[str]) -> Sweep:
    """Every point of the shifted ``sweeps``, as one data set at ``reference``."""

    def joined(name: str) -> Array:
        return np.concatenate([getattr(sweep, name) for sweep in sweeps])

    first = replace(
        sweeps[0],
        temperature=reference,
        source=sweeps[0].source if len({sweep.source for sweep in sweeps}) == 1 else "",
        name=f"master curve at {reference:.5g} K",
        notes=(
            f"Superposed from {len(sweeps)} sweeps.",
            *assumed_units(note for sweep in sweeps for note in sweep.notes),
        ),
        warnings=(
            *warnings,
            "Intervals from a master curve leave out the errors of its shifts, so they are too narrow.",
        ),
    )
    sigma = None if any(sweep.sigma is None for sweep in sweeps) else joined("sigma")
    if isinstance(first, Record):
        return replace(
            first, time=joined("time"), response=joined("response"), drive=joined("drive"), sigma=sigma
        )
    cells = {sweep.cell_capacitance for sweep in sweeps if isinstance(sweep, Spectrum)}
    cell = first.cell_capacitance if len(cells) == 1 else None
    return replace(
        first, frequency=joined("frequency"), values=joined("values"), sigma=sigma, cell_capacitance=cell
    )


def _scaled(values: Array, factor: Array | float) -> Array:
    """Part by part, since a complex product spreads the NaN of a missing part to the other."""
    result = values.copy()
    result.real *= factor
    result.imag *= factor
    return result
