"""``fitkit app``."""

from __future__ import annotations

import sys
import threading
import warnings
from importlib import import_module
from importlib.util import find_spec
from typing import Annotated

import typer

from fitkit._errors import FitkitError
from fitkit._files import expanded
from fitkit.cli._groups import option
from fitkit.cli._output import say
from fitkit.cli._shell import files_named

_NEEDED = ("bokeh", "tornado", "pydantic")
#: Threads that import one of these at the same moment can each be handed half of it.
_LOADED_FIRST = ("fitkit._public", "pandas")
_HIGHEST_PORT = 65535


def app(
    *,
    files: Annotated[
        list[str] | None,
        typer.Argument(metavar="FILE", help="Files of measurements, or saved work.", show_default=False),
    ] = None,
    port: Annotated[int | None, option("The port to listen on; by default a free one.", "N")] = None,
    no_browser: Annotated[bool, option("Only print the address.", None, "--no-browser")] = False,
) -> None:
    """Open the workbench in your browser."""
    if missing := [name for name in _NEEDED if not find_spec(name)]:
        raise FitkitError(
            f'the workbench needs {", ".join(missing)}. In fitkit\'s folder, run: pip install ".[app]" (or: make app)'
        )
    if not 0 <= (port or 0) <= _HIGHEST_PORT:
        raise FitkitError(
            f"--port must be from 1 to {_HIGHEST_PORT}, not {port}. Leave it out for a free one."
        )
    from fitkit._app.server import serve

    given = _read(files_named(files or []))
    for name in _LOADED_FIRST:
        import_module(name)
    warnings.simplefilter("ignore")  # Each result carries its own warnings, and the page shows them.
    try:
        serve(given, port or 0, lambda address: _announce(address, browse=not no_browser))
    except KeyboardInterrupt:
        say("The workbench has stopped.")


def _read(paths: list[str]) -> list[tuple[str, bytes]]:
    """Saved work comes first, since it replaces what is open."""
    from fitkit._app.work import archive
    from fitkit.io._source import bytes_at

    if sum(map(archive.is_work, paths)) > 1:
        raise FitkitError(f"Only one {archive.SUFFIX} file can be open at a time. Give one.")
    found = []
    for path in sorted(paths, key=archive.is_work, reverse=True):
        try:
            content = bytes_at(path, archive.limit_on(path))
        except FitkitError as error:
            raise FitkitError(f"{path}: {error}") from None
        found.append((str(expanded(path).absolute()), content))
    return found


def _announce(address: str, *, browse: bool) -> None:
    import webbrowser

    sys.stdout.write(f"{address}\n")
    sys.stdout.flush()
    say(
        "The workbench is at that address, for this machine alone. Save your work there, then stop it with Ctrl-C."
    )
    if browse:  # Some browsers do not return until they are closed.
        threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
