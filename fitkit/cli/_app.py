"""The ``fitkit`` command: its subcommands, and its exit status."""

from __future__ import annotations

import io
import os
import re
import sys
import warnings
from contextlib import redirect_stderr, redirect_stdout
from typing import Annotated

import typer

from fitkit._blas import one_blas_thread
from fitkit._errors import FitError, FitkitError
from fitkit._version import __version__
from fitkit.cli._check import check
from fitkit.cli._distribution import distribution
from fitkit.cli._fit import fit
from fitkit.cli._groups import option, with_groups
from fitkit.cli._inspect import inspect
from fitkit.cli._isochrones import isochrones
from fitkit.cli._output import INTERRUPTED, say
from fitkit.cli._plan import plan
from fitkit.cli._prony import prony
from fitkit.cli._repeats import Command
from fitkit.cli._series import series
from fitkit.cli._simulate import demo, simulate
from fitkit.cli._temperature import master
from fitkit.cli._workbench import app as workbench
from fitkit.report._safe import SPELL_OUT

FAILED, REFUSED = 1, 2

app = typer.Typer(
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for _command in (
    demo,
    workbench,
    inspect,
    fit,
    distribution,
    check,
    series,
    isochrones,
    master,
    prony,
    plan,
    simulate,
):
    app.command(cls=Command)(with_groups(one_blas_thread()(_command)))


@app.callback(invoke_without_command=True)
def _root(
    context: typer.Context,
    version: Annotated[bool, option("Show the version.", None, "--version")] = False,
) -> None:
    """Fit relaxation models to spectra and pulse trains, and test whether the two agree. Start with: fitkit demo"""
    if version or context.invoked_subcommand is None:
        typer.echo(f"fitkit {__version__}" if version else context.get_help())
        raise typer.Exit


def main() -> int:
    """Run the command line, and return its exit status."""
    # Under pythonw, and in a program without a console, the streams are None.
    with redirect_stdout(sys.stdout or io.StringIO()), redirect_stderr(sys.stderr or io.StringIO()):
        return _status()


def _status() -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=SPELL_OUT)
    command = typer.main.get_command(app)
    try:
        with warnings.catch_warnings(), command.make_context("fitkit", sys.argv[1:]) as context:
            command.invoke(context)
    except typer.Exit as stop:
        return stop.exit_code
    except FitkitError as error:
        for line in re.split(r"\n(?=  )", f"Error: {error}"):  # Only an indented line continues a message.
            say(line)
        return FAILED if isinstance(error, FitError) else REFUSED
    except KeyboardInterrupt:
        say("Interrupted. Any file already saved is whole.")
        return INTERRUPTED
    except BrokenPipeError:  # The reader has gone. Stop Python from complaining as it flushes on exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        say(f"Error: {error.filename or 'the output'}: {error.strerror}. Check the path and the free space.")
        return REFUSED
    except Exception as error:
        # Typer exports no base class for the errors of its parser. Its own printing would pass escape codes on.
        if not hasattr(error, "format_message"):
            raise
        where = getattr(getattr(error, "ctx", None), "command_path", "fitkit")
        say(f"Error: {error.format_message().rstrip('.')}. See {where} --help.")
        return REFUSED
    return 0
