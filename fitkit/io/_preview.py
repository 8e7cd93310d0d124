"""The first rows of a file's main table, for a user who is to say what its columns are."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from fitkit._errors import FitkitError
from fitkit.io._advice import advised_columns, first_rows
from fitkit.io._datasets.kinds import UnknownColumnsError, data_in, datasets_in
from fitkit.io._options import Options
from fitkit.io._source import sheets_of
from fitkit.io._tables.tables import Table, tables_of

_ROWS = 6


@dataclass(frozen=True)
class Preview:
    """``found`` is what each header was taken for, and ``guess`` any advised value of ``columns``.

    With ``ordered``, the headers cannot be matched with the columns, so every column needs a role, in order.
    """

    headers: list[str]
    rows: list[list[str]]
    found: list[str]
    ordered: bool
    guess: str


def preview_of(content: bytes, options: Options) -> Preview:
    """Of the table whose columns are not known; or else of the longest."""
    with np.errstate(all="ignore"):
        sheets = sheets_of(content, options)
        try:
            datasets_in(sheets, options, data_in)
        except UnknownColumnsError as error:
            return _preview(error.table, advised_columns(error.table, sheets, options, data_in))
        except FitkitError:
            pass  # The fault lies elsewhere, as in a unit, and the rows may show it.
        tables = [table for sheet in sheets for table in tables_of(sheet, options)]
    if not tables:
        raise FitkitError("There is no table to show.")
    return _preview(
        max(tables, key=lambda t: (not t.aside, any(c.role for c in t.columns), len(t.lines))), ""
    )


def _preview(table: Table, guess: str) -> Preview:
    headers = [column.header for column in table.columns]
    ordered = bool(table.fault) or not any(headers)
    return Preview(headers, first_rows(table, _ROWS), [c.in_words for c in table.columns], ordered, guess)
