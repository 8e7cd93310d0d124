"""Writing files so that an interruption never leaves half of one."""

from __future__ import annotations

import os
import shutil
import time
import uuid
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from fitkit._errors import FitkitError

#: Seconds to wait before each further try. On Windows a virus scanner holds a new file for a moment.
_PAUSES = (0.05, 0.2, 0.5)


class LockedError(FitkitError):
    """A file that cannot be replaced until its user lets go of it."""

    def __init__(self, path: Path) -> None:
        super().__init__(
            f"{path}: this file is read-only, or open in another program such as Excel. "
            "Close it or make it writable, or choose another place."
        )


def expanded(path: str | os.PathLike[str]) -> Path:
    """``path`` with a leading ``~`` as the home folder."""
    return Path(os.path.expanduser(path))  # noqa: PTH111 (Path's own raises on a file called "~x")


def identity(path: Path) -> tuple[int, int] | str | None:
    """What two paths share if they lead to one file; ``None`` if there is no file.

    Some network drives give every file the inode 0. There the resolved path decides, in any letter case.
    """
    try:
        status = path.stat()
    except (OSError, ValueError):
        return None
    return (status.st_dev, status.st_ino) if status.st_ino else os.path.realpath(path).casefold()


def require_writable(path: Path) -> None:
    """Refuse a file that is there and cannot be opened for writing."""
    if path.is_file():
        try:
            path.open("r+b").close()
        except PermissionError:
            raise LockedError(path) from None


def write_atomically(
    path: str | os.PathLike[str], content: str | bytes, *, inputs: Iterable[str | Path] = ()
) -> Path:
    """Write ``content`` (text as UTF-8) in one step, creating folders. Refuses to replace any of ``inputs``.

    A file that is there keeps its mode, and a symbolic link keeps pointing where it did.
    """
    path = expanded(path)
    try:
        if path.exists() and identity(path) in {identity(expanded(other)) for other in inputs}:
            raise FitkitError(
                f"{path}: this is an input file and would be overwritten. Choose another place (--out)."
            )
        if path.exists() and not path.is_file():
            raise FitkitError(
                f"{path}: cannot be written (it is a folder or a device). Choose another place."
            )
        require_writable(path)
        _replace(Path(os.path.realpath(path)), as_bytes(content))
    except OSError as error:
        raise FitkitError(f"{path}: cannot be written ({error.strerror}). Choose another place.") from error
    return path


def as_bytes(content: str | bytes) -> bytes:
    """What :func:`write_atomically` writes for ``content``."""
    return content.encode(errors="replace") if isinstance(content, str) else content


def _replace(target: Path, content: bytes) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    scratch = target.parent / f".{uuid.uuid4().hex}.part"
    try:
        with scratch.open("wb") as file:
            if target.exists():
                with suppress(OSError):  # Some file systems have no modes.
                    shutil.copymode(target, scratch)
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        for pause in (0, *_PAUSES):
            time.sleep(pause)
            with suppress(PermissionError):
                scratch.replace(target)
                return
        raise LockedError(target)
    finally:
        scratch.unlink(missing_ok=True)
