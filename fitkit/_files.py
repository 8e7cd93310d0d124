"""Writing files so that an interruption never leaves half of one."""

from __future__ import annotations

import os
import uuid
from collections.abc import Iterable
from pathlib import Path

from fitkit._errors import FitkitError


def write_atomically(path: str | Path, content: str | bytes, *, inputs: Iterable[str | Path] = ()) -> Path:
    """Write ``content`` (text as UTF-8) in one step, creating folders. Refuses to replace any of ``inputs``."""
    path = Path(path)
    scratch = path.parent / f".{uuid.uuid4().hex}.part"
    try:
        if path.exists() and any(Path(other).exists() and path.samefile(other) for other in inputs):
            raise FitkitError(
                f"{path}: this is an input file and would be overwritten. Choose another place (--out)."
            )
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with scratch.open("wb") as file:
                file.write(content.encode(errors="replace") if isinstance(content, str) else content)
                file.flush()
                os.fsync(file.fileno())
            scratch.replace(path)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise FitkitError(f"{path}: cannot be written ({error.strerror}). Choose another place.") from error
    return path
