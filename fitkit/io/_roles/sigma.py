"""Columns of standard errors."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from fitkit._types import Array
from fitkit.io._headers.columns import Column
from fitkit.io._roles.blocks import Block
from fitkit.io._roles.pairs import Pair, parts

#: A column follows ωε″ if their ratio stays within this share.
_PROPORTIONAL = 0.05


def error_column(block: Block, of: Column, *, shared: bool) -> Column | None:
    """The errors of the column ``of``: its own, or with ``shared`` a column that is just called sigma."""
    own = block.every(of.role, of.meaning.of, error=True) or block.every(of.role, "", error=True)
    if own:
        return own[0]
    column = block.find("error") if shared else None
    if column and column.meaning.trait and not column.assigned and not (block.raw(column) % 1 > 0).any():
        return None  # whole numbers under "Err" are status codes
    return column


def is_relative(errors: Column, of: Column) -> bool:
    """Whether ``errors`` are per cent of the values."""
    return errors.unit.strip("[]() ") == "%" and of.unit.strip("[]() ") != "%"


def errors_in(block: Block, column: Column, of: Column, values: Array, rows: Array) -> Array | None:
    """The errors of ``values`` in SI units, or ``None`` with a warning unless all ``rows`` have one."""
    if is_relative(column, of):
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


def pair_errors(block: Block, pair: Pair, at: tuple[Array, Array, Array], rows: Array) -> Array | None:
    """Errors of the real and imaginary parts, from independent errors of the two columns."""
    first, second, omega = at
    given = [(c, values) for c, values in ((pair.first, first), (pair.second, second)) if c]
    columns = [error_column(block, column, shared=pair.formula is parts) for column, _ in given]
    if not any(columns):
        return None
    if columns[0] and columns[0].role == "error" and pair.quantity == "permittivity" and rows.size > 2:
        ratio = (block.raw(columns[0]) / (omega * second))[rows]
        if np.ptp(ratio) < _PROPORTIONAL * abs(ratio).min():
            block.log.notes.append(f"{columns[0]} follows ωε″, so it is a conductivity and not an error.")
            return None
    if not all(columns):
        block.log.warnings.append("Only one of the two columns of values has errors, so no errors are used.")
        return None
    found = [errors_in(block, c, *own, rows) for c, own in zip(columns, given, strict=True) if c]
    errors = [error for error in found if error is not None]
    if len(errors) < len(given):
        return None
    if pair.formula is parts:
        return errors[0] + 1j * errors[-1]
    step, shifts = 1e-4, []
    for one, other in ((errors[0], 0), (0, errors[1])):
        up, down = (np.array(pair.formula(first + h * one, second + h * other, omega)) for h in (step, -step))
        shifts.append((up - down) / (2 * step))
    real, imag = np.hypot(*shifts)
    return real + 1j * imag
