"""What a refusal offers where the columns are not known: the first rows, and a command that is right or absent."""

from __future__ import annotations

import os
import shlex
from dataclasses import replace

from fitkit._errors import FitkitError
from fitkit.io._datasets.kinds import D, Interpreter, datasets_in
from fitkit.io._options import Options, checked, flag
from fitkit.io._roles.guess import guessed_roles
from fitkit.io._tables.rows import Sheet
from fitkit.io._tables.tables import Table

_ROWS, _COLUMNS, _WIDTH = 3, 12, 22
_QUESTION = (
    "What does each column hold? The file does not show it. A role may carry a sign, a unit, a temperature or "
    "'log', as in 3=-Z_imag/kohm or \"2=log G_real 20C\"."
)


def advice(
    table: Table, sheets: list[Sheet], path: str | None, options: Options, interpret: Interpreter[D]
) -> str:
    """The first rows of ``table``, and then the command that reads it, or else a question."""
    begins = f"\n  The table begins:\n{_preview(table)}\n  "
    columns = advised_columns(table, sheets, options, interpret)
    if not columns:
        return begins + _QUESTION
    if any(c.header for c in table.columns):
        doubt = "These roles fit the headers, units and numbers. Check them"
    else:
        doubt = "The numbers fit an impedance. If it is one, in ohms against Hz"
    if path is None:
        return f"{begins}{doubt}, then give:\n    columns={columns!r}"
    flags = options.as_flags() | {"columns": columns}
    words = [path, *(word for name, value in flags.items() for word in (flag(name), value))]
    return f"{begins}{doubt}, then run:\n    fitkit inspect {' '.join(map(_quoted, words))}"


def advised_columns(table: Table, sheets: list[Sheet], options: Options, interpret: Interpreter[D]) -> str:
    """The option ``columns`` for the guessed roles, if the file reads with it and no doubt is left. Else empty."""
    roles = {} if options.roles else guessed_roles(table)
    if not roles:
        return ""
    if any(c.header for c in table.columns) or options.renames:
        given = options.renames | {str(place + 1): roles[place] for place in sorted(roles)}
        columns = ",".join(f"{key}={role}" for key, role in given.items())
    else:
        columns = ",".join(roles.get(c.index, "ignore") for c in table.columns)
    try:
        found = datasets_in(sheets, replace(options, columns=checked("columns", columns, "")), interpret)
    except FitkitError:
        return ""
    return "" if any(data.warnings for data in found) else columns


def first_rows(table: Table, count: int) -> list[list[str]]:
    """The cells of the first ``count`` rows."""
    return [
        [
            table.words.get(place, {}).get(line) or (f"{value:.6g}" if value == value else "")
            for place, value in enumerate(values[: len(table.columns)])
        ]
        for line, values in zip(table.lines[:count].tolist(), table.values, strict=False)
    ]


def _preview(table: Table) -> str:
    """The numbers of the columns, their headers and units, and the first rows."""
    rows = [
        [str(c.index + 1) for c in table.columns],
        [c.header for c in table.columns],
        ["" if c.unit in c.header else c.unit for c in table.columns],
        *first_rows(table, _ROWS),
    ]
    rows = [
        ["".join(filter(str.isprintable, cell))[:_WIDTH] for cell in row[:_COLUMNS]]
        for row in rows
        if any(row)
    ]
    widths = [max(map(len, cells)) for cells in zip(*rows, strict=True)]
    more = "  …" if len(table.columns) > _COLUMNS else ""
    return "\n".join("    " + "  ".join(map(str.rjust, row, widths)) + more for row in rows)


def _quoted(word: str) -> str:
    """Double quotes serve in every shell, unless the text has something that a POSIX shell expands in them."""
    if shlex.quote(word) == word or (os.name != "nt" and set(word) & set('"$`\\!')):
        return shlex.quote(word)
    return f'"{word}"'
