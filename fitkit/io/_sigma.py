"""Columns of standard errors."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from fitkit._types import Array
from fitkit.io._blocks import Block
from fitkit.io._columns import Column


def error_column(block: Block, of: Column, *, shared: bool) -> Column | None:
    """The errors of the column ``of``: its own, or with ``shared`` a column that is just called sigma."""
    own = block.every(of.role, of.meaning.of, error=True) or block.every(of.role, "", error=True)
    if own:
        return own[0]
    column = block.find("error") if shared else None
    if column and column.meaning.trait and not column.assigned and not (block.raw(column) % 1 > 0).any():
        return None  # whole numbers under "Err" are status codes
    return column


def errors_in(block: Block, column: Column, of: Column, values: Array, rows: Array) -> Array | None:
    """The errors of ``values`` in SI units, or ``None`` with a warning unless all ``rows`` have one."""
    if column.unit.strip("[]() ") == "%" and of.unit.strip("[]() ") != "%":
        errors = abs(values) * block.raw(column) / 100
        block.log.notes.append(f"{column} holds the relative errors of {of}.")
    else:
        errors = block.si(
            replace(column, meaning=of.meaning, unit=column.unit or of.unit, error=True, negated=False)
        )
    bad = ~(np.isfinite(errors[rows]) & (errors[rows] > 0))
    if bad.any() or of.logarithm:
        cause = "belong to a logarithm" if of.logarithm else "are not all positive numbers"
        place = "" if of.logarithm else f" (line {block.table.lines[rows[bad.argmax()]]})"
        block.log.warnings.append(f"The errors in {column} {cause}{place}, so no errors are used.")
        return None
    return errors
