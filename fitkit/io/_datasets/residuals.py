"""A block with an interval column to residual tables."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from fitkit._errors import FitkitError
from fitkit._types import Array
from fitkit.data._pulses import NO_COUNT, PulseTrain
from fitkit.data._time import Residuals
from fitkit.io._datasets.conditions import Conditions
from fitkit.io._datasets.declared import train_of
from fitkit.io._headers.columns import Column
from fitkit.io._headers.vocabulary import key_of
from fitkit.io._log import Log
from fitkit.io._options import Options
from fitkit.io._roles.blocks import Block
from fitkit.io._roles.sigma import error_column, errors_in


def _refuse_other_settings(block: Block, train: PulseTrain, rows: Array) -> None:
    """A table has one protocol, so a column that gives its rows another must not pass unseen."""
    for column in block.columns:
        match = re.fullmatch(r"n?(?:pulse)?(pulses|width|duty)(?:cycle)?(?:[muµμ]?s)?", key_of(column.name))
        # With a fixed width the duty varies, and the other way round.
        if not match or column.assigned or getattr(train, match[1]) is None:
            continue
        values = block.raw(column)[rows]
        values = values[np.isfinite(values)]
        differs = match[1] == "pulses" and (values != train.pulses).any()
        if values.size and (differs or np.ptp(values) > 0.01 * abs(values).max()):
            raise FitkitError(
                f"{column} does not agree with the declared {match[1]}, which must hold for every row. "
                f'Give each protocol its own table, or --columns "{column.name}=ignore".'
            )


def residuals_in(block: Block, axis: Column, residual: Column, options: Options) -> list[Residuals]:
    """The table of residuals against interval, or one for each sample."""
    interval, values = block.si(axis), block.si(residual)
    good = np.isfinite(interval) & (interval > 0) & np.isfinite(values)
    rows = block.usable([axis, residual], good, ", or an interval that is not positive")
    errors = error_column(block, residual, shared=True)
    sigma = errors_in(block, errors, residual, values, rows) if errors else None
    train = train_of(replace(options, interval=float(interval[rows].min())))
    if train.pulses is None:
        raise FitkitError(NO_COUNT)
    _refuse_other_settings(block, train, rows)
    block.log.warnings += block.table.facts.slips(options)
    block.log.notes.append(
        f"Each residual is taken one interval after the last of {train.pulses} pulses began."
    )
    block.note_unknown()
    conditions = Conditions.of(block, options)
    tables = [
        Residuals(
            interval[group],
            values[group],
            pulse=train.pulse,
            pulses=train.pulses,
            width=train.width,
            duty=train.duty,
            observed=options.observed or "response",
            quantity=options.quantity,
            sigma=None if sigma is None else sigma[group],
            **conditions.provenance(group, [name], Log()),
        )
        for name, group in conditions.groups(rows, ("sample",))
    ]
    return [table.window(options.tmin, options.tmax) for table in tables]
