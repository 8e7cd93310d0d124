"""The journal of a batch: one line of JSON for each finished fit, so that an interrupted run can resume."""

from __future__ import annotations

import json
import os
from pathlib import Path
from typing import Any

from fitkit._errors import FitkitError
from fitkit._files import expanded, write_atomically

VERSION = 1
_HEADER = {"format": "fitkit-journal", "version": VERSION}

Entry = dict[str, Any]


class Journal:
    """Entries by key. With no path they are kept in memory alone."""

    def __init__(self, path: str | os.PathLike[str] | None) -> None:
        self._path = None if path is None else expanded(path)
        self._entries: dict[str, Entry] = {}
        if self._path is not None:
            try:
                self._open(self._path)
            except OSError as error:
                raise self._unusable(error) from error

    def get(self, key: str) -> Entry | None:
        """The latest entry under ``key``."""
        return self._entries.get(key)

    def add(self, key: str, entry: Entry) -> None:
        """Keep ``entry``. It is on the disk when this returns."""
        self._entries[key] = entry
        if self._path is None:
            return
        line = json.dumps({"key": key} | entry, allow_nan=False).encode() + b"\n"
        try:
            with self._path.open("ab+") as file:
                file.seek(max(file.seek(0, os.SEEK_END) - 1, 0))
                torn = file.read(1) != b"\n"
                file.write(b"\n" + line if torn else line)
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            raise self._unusable(error) from error

    def _open(self, path: Path) -> None:
        if not path.exists() or (path.is_file() and not path.stat().st_size):
            write_atomically(path, json.dumps(_HEADER) + "\n")
        with path.open("rb") as file:
            header = _parsed(file.readline(1000))
            if header.get("format") != _HEADER["format"]:
                raise FitkitError(
                    f"{path}: this file is not a fitkit journal, so it is left alone. "
                    "Choose another --out or journal."
                )
            if header.get("version") != VERSION:
                raise FitkitError(
                    f"{path}: this journal has version {header.get('version')}, and this fitkit reads version "
                    f"{VERSION}. Update fitkit, or choose another --out or journal."
                )
            for entry in map(_parsed, file):
                if isinstance(key := entry.pop("key", None), str):
                    self._entries[key] = entry

    def _unusable(self, error: OSError) -> FitkitError:
        return FitkitError(
            f"{self._path}: the journal cannot be used ({error.strerror}). Choose another --out or journal."
        )


def _parsed(line: bytes) -> Entry:
    """The object on a line, or an empty one if the line is torn or damaged."""
    try:
        found = json.loads(line)
    except (ValueError, RecursionError):
        return {}
    return found if isinstance(found, dict) else {}
