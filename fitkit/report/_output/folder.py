"""The folder given as ``--out``, in which only what fitkit wrote is ever replaced or removed."""

from __future__ import annotations

import hashlib
import os
import shutil
from collections.abc import Callable, Collection, Mapping, Sequence
from itertools import count
from pathlib import Path

from fitkit._errors import FitkitError
from fitkit._files import LockedError, as_bytes, identity, require_writable, write_atomically
from fitkit.report._output.ledger import Entry, Ledger
from fitkit.report._output.provenance import sha256

#: Whichever command wrote this holds the folder's fit. Its other tables and figures go with it.
_THE_FIT = "parameters.csv"
#: The subfolder for files of the first release, which may have been edited.
_EARLIER = "earlier"


class Folder:
    """The folder of one run of ``command``. Make it before the work: it refuses what would stop the saving.

    ``expected`` tells from a file's name whether the run may write it.

    Attributes:
        notes: What was done with the files of earlier runs.
        diverted: For each file that could not take its name after all, why, and where it is.
    """

    def __init__(
        self, path: Path, command: str, inputs: Sequence[Path], expected: Callable[[str], bool]
    ) -> None:
        self.path, self._command = path, command
        self._inputs = set(filter(None, map(identity, inputs)))
        self.notes: list[str] = []
        self.diverted: list[str] = []
        existing = next(place for place in (path, *path.absolute().parents) if os.path.lexists(place))
        if not existing.is_dir():
            raise FitkitError(f"{existing}: this is a file, and --out needs a folder. Choose another --out.")
        if not os.access(existing, os.W_OK | os.X_OK):
            raise FitkitError(f"{existing}: there is no permission to write here. Choose another --out.")
        ledger = Ledger(path)
        # Where the file system ignores case, Parameters.csv is in the way of parameters.csv.
        for name in filter(expected, sorted(found.name.lower() for found in path.glob("*"))):
            self._require_free(name, ledger)

    def clear_for(self, names: Collection[str]) -> None:
        """Remove the files of earlier runs that would mislead beside ``names``, which are about to be written."""
        ledger = Ledger(self.path)
        outdated = {self._command}
        if _THE_FIT in names and _THE_FIT in ledger.entries:
            outdated.add(ledger.entries[_THE_FIT].command)
        removed, left, set_aside = [], [], []
        for name, entry in list(ledger.entries.items()):
            # Another command's JSON is whole in itself, and its name says whose it is.
            stale = entry.command in outdated and name not in names and name != f"{entry.command}.json"
            if identity(self.path / name) in self._inputs:
                continue
            if not entry.sha256 and (stale or name in names):
                set_aside.append(name)
            elif stale and not ledger.is_edited(name) and _removed(self.path / name):
                removed.append(name)
            elif stale:
                left.append(name)
        if removed:
            self.notes.append(f"Removed from an earlier run: {', '.join(removed)}.")
        if left:
            self.notes.append(
                f"From an earlier run, but edited or in use, and so left in {self.path}: {', '.join(left)}."
            )
        if set_aside:
            self._set_aside(set_aside, names, ledger)

    def write(self, files: Mapping[str, str | bytes]) -> None:
        """Write ``files`` by name. One whose place was taken during the work is saved beside it."""
        ledger = Ledger(self.path)
        for name, content in files.items():
            try:
                self._require_free(name, ledger)
                self._write(name, as_bytes(content), ledger)
            except (LockedError, _TakenError) as error:
                beside = _unused(self.path, f"{Path(name).stem}_new", Path(name).suffix)
                self._write(beside.name, as_bytes(content), ledger)
                self.diverted.append(f"{error} This run's version is saved as {beside.name}.")

    def _write(self, name: str, content: bytes, ledger: Ledger) -> None:
        before, after = sha256(self.path / name), hashlib.sha256(content).hexdigest()
        ledger.entries[name] = Entry(self._command, (after,) if before in (None, after) else (after, before))
        ledger.save()
        write_atomically(self.path / name, content)

    def _require_free(self, name: str, ledger: Ledger) -> None:
        target = self.path / name
        if not target.exists():
            return
        if identity(target) in self._inputs:
            raise _TakenError(
                f"{target}: this is an input file and would be overwritten. Choose another --out."
            )
        require_writable(target)
        if name not in ledger.entries:
            cause = "fitkit did not write this file"
        elif ledger.is_edited(name):
            cause = "this file was changed after fitkit wrote it"
        else:
            return
        raise _TakenError(
            f"{target}: {cause}, so it is not replaced. Move or delete it, or choose another --out."
        )

    def _set_aside(self, earlier: Sequence[str], names: Collection[str], ledger: Ledger) -> None:
        keep = _unused(self.path, _EARLIER)
        keep.mkdir()
        for name in earlier:
            shutil.copy2(self.path / name, keep)
            ledger.entries[name] = Entry(ledger.entries[name].command, (str(sha256(keep / name)),))
            if name not in names:
                _removed(self.path / name)
        ledger.save()
        self.notes.append(f"The files of an older fitkit, which may hold your edits, are now in {keep}.")


class _TakenError(FitkitError):
    """A name that belongs to someone else's file."""


def _removed(path: Path) -> bool:
    try:
        require_writable(path)
        path.unlink()
    except (OSError, LockedError):
        return False
    return True


def _unused(folder: Path, stem: str, suffix: str = "") -> Path:
    """A path that nothing has, numbered if need be."""
    paths = (folder / f"{stem}{'' if number == 1 else f'_{number}'}{suffix}" for number in count(1))
    return next(path for path in paths if not os.path.lexists(path))
