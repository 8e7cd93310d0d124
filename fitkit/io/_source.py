"""Whatever can be loaded, to sheets of rows: a path, bytes, an open file or a DataFrame."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterable
from typing import Any

from fitkit._errors import FitkitError
from fitkit._files import expanded
from fitkit.io._limits import LIMITS, within
from fitkit.io._log import Log
from fitkit.io._options import Options
from fitkit.io._tables.decode import decode
from fitkit.io._tables.grids import is_workbook, read_frame, read_workbook
from fitkit.io._tables.rows import Sheet
from fitkit.io._tables.text import read_text
from fitkit.io._tables.turned import upright
from fitkit.io._tables.vendors import name_traces

_BYTES = bytes | bytearray | memoryview


def _is_frame(source: object) -> bool:
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(source, pandas.DataFrame)


def each_source(sources: Any) -> list[Any]:
    """One source or several, as a list. Text, bytes, an open file and a DataFrame are each one, though they iterate."""
    whole = isinstance(sources, str | _BYTES) or hasattr(sources, "iloc") or hasattr(sources, "read")
    return [sources] if whole or not isinstance(sources, Iterable) else list(sources)


def name_of(source: object) -> str:
    """What messages call ``source``."""
    if isinstance(source, str | os.PathLike):
        return os.fsdecode(source)
    if _is_frame(source) or isinstance(source, _BYTES):
        return "DataFrame" if _is_frame(source) else "bytes"
    if callable(getattr(source, "read", None)):
        name = getattr(source, "name", None)
        return os.fsdecode(name) if name and isinstance(name, str | os.PathLike) else type(source).__name__
    raise FitkitError(
        f"a {type(source).__name__} cannot be loaded. Give a path, bytes, an open file or a pandas DataFrame; "
        "for arrays, use Spectrum, Record or Residuals."
    )


def sheets_of(source: Any, options: Options) -> list[Sheet]:
    """The sheets of a workbook, or the one that a text or a DataFrame makes. An open file is left open."""
    sheets = _as_written(source, options)
    for sheet in sheets:
        name_traces(sheet)
    return list(map(upright, sheets))


def _as_written(source: Any, options: Options) -> list[Sheet]:
    if _is_frame(source):
        return [read_frame(source, options)]
    data, encoding = _content(source), options.encoding
    within("bytes", len(data))
    if isinstance(data, str):
        data, encoding = data.encode(errors="replace"), "utf-8"
    if is_workbook(data):
        return read_workbook(data, options)
    log = Log()
    text = decode(data, encoding, log)
    del data
    sheet = read_text(text, options.decimal)
    sheet.notes[:0] = log.notes
    return [sheet]


def _content(source: Any) -> bytes | str:
    if isinstance(source, _BYTES):
        return bytes(source)
    if not isinstance(source, str | os.PathLike):
        try:
            return source.read(LIMITS["bytes"] + 1) or b""
        except (OSError, ValueError) as error:
            raise FitkitError(f"it cannot be read ({error}). Open it for reading, with mode 'rb'.") from None
    return bytes_at(source)


def bytes_at(path: str | os.PathLike[str], limit: str = "bytes") -> bytes:
    """What a file holds, if that is within ``limit``."""
    try:
        with expanded(os.fsdecode(path)).open("rb") as file:
            size = os.fstat(file.fileno()).st_size
            within(limit, size)
            return file.read((size or LIMITS[limit]) + 1)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise FitkitError(f"it cannot be opened ({cause}). Check the path.") from None
