"""A block whose temperature changes from row to row, to ramps."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from fitkit._errors import FitkitError
from fitkit.data._ramp import Ramp
from fitkit.io._datasets.conditions import Conditions, is_ramp
from fitkit.io._datasets.spectra import FEWEST_POINTS, frequency_in, points_of
from fitkit.io._headers.columns import Column
from fitkit.io._log import Log, RolesError, counted
from fitkit.io._options import Options
from fitkit.io._roles.blocks import Block
from fitkit.io._roles.pairs import pair_of
from fitkit.io._tables.facts import SPECTRUM_KEYS


def ramps_in(block: Block, options: Options) -> list[Ramp]:
    """A ramp for each sample in ``block``; none if it is isothermal, or its sweeps are to be taken one by one."""
    column = block.find("temperature")
    if not (column and is_ramp(block)):
        return []
    axis = block.find("frequency")
    sweeps = axis is not None and np.unique(block.raw(axis)).size >= FEWEST_POINTS
    once_a_sweep = np.isnan(block.raw(column)).mean() > 0.5  # as under merged cells
    if sweeps and (once_a_sweep or options.sweep or options.temperature is not None):
        return []
    # Columns whose headers state different frequencies make different ramps.
    stated = dict.fromkeys(c.at for c in block.columns if c.at and c.role and not axis)
    parts = [replace(block, columns=[c for c in block.columns if c.at in (None, at)]) for at in stated]
    options = block.table.facts.under(options, SPECTRUM_KEYS)
    return [ramp for part in parts or [block] for ramp in _ramps(part, column, axis, options)]


def _ramps(block: Block, column: Column, axis: Column | None, options: Options) -> list[Ramp]:
    """``column`` holds the temperatures, and ``axis`` any frequencies."""
    pair = pair_of(block, options.quantity)
    if not pair:
        if tan_delta := block.find("tan"):
            raise RolesError(
                f"{tan_delta} has no modulus or permittivity beside it. Export the storage part too."
            )
        return []
    if options.temperature is not None:
        raise FitkitError(f"a ramp has its own temperatures, in {column}. Leave out --temperature.")
    if block.several and [c.header for c in block.every("temperature")].count(column.header) > 1:
        raise FitkitError(
            f"several columns are called {column}, and it is not clear which is this ramp's. "
            "Save each ramp in a table of its own."
        )
    conditions = Conditions.of(block, options)
    kelvin = conditions.measured
    if kelvin is None:
        raise FitkitError(f"{column} has no known unit. Give --units temperature=C or temperature=K.")
    frequency = frequency_in(block, axis) if axis else np.full(kelvin.size, pair.columns[0].at or np.nan)
    if np.isnan(frequency).all() and np.isnan(pair.formula(*np.array([[1], [1], [np.nan]]))).any():
        raise FitkitError(
            f"{pair.first} and {pair.second} need a frequency to be combined. Add a column for it."
        )
    points = points_of(block, axis, frequency, pair, options)
    values = points.values([points.rows])
    rows = points.rows[np.isfinite(kelvin[points.rows])]
    log = Log(notes=[f"Read {rows.size} rows of a ramp, on {block.table.place}."])
    if missing := points.rows.size - rows.size:
        log.warnings.append(f"Dropped {counted(missing, 'row')} with no temperature. Fill in {column}.")
    return [
        Ramp(
            kelvin=kelvin[own],
            frequency=frequency[own],
            values=values[own],
            **points.kind,
            **conditions.account([name], log),
        ).to(options.quantity or points.pair.quantity)
        for name, own in conditions.groups(rows, ("sample",))
    ]
