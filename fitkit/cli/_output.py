"""Handing over a result: on the terminal, as JSON, and as files."""

from __future__ import annotations

import os
import sys
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import partial
from typing import TYPE_CHECKING, Annotated, Any

import typer

from fitkit._errors import FitkitError, FitkitWarning
from fitkit._files import expanded
from fitkit._quoting import command_line
from fitkit._result import Result, json_text
from fitkit.cli._groups import option
from fitkit.report._output.text import Console
from fitkit.report._paths import path_shortener
from fitkit.report._safe import printable
from fitkit.report._summary import Block, Summary, reworded

if TYPE_CHECKING:
    from fitkit.report._output.folder import Folder

#: The exit status after Ctrl-C, as in the shells.
INTERRUPTED = 130

_output = partial(option, panel="Output")
_COLOURS = {"good": "green", "bad": "red", "unsure": "yellow"}

Json = Annotated[bool, _output("Print strict JSON, and nothing else, on standard output.", None, "--json")]


class Format(StrEnum):
    """The file types of figures."""

    PNG = "png"
    PDF = "pdf"
    SVG = "svg"


@dataclass(frozen=True)
class Output:
    """Where the result goes."""

    json: Json = False
    out: Annotated[str | None, _output("Save report.html, the JSON, tables and figures here.", "DIR")] = None
    format: Annotated[list[Format] | None, _output("Save figures as pdf or svg too; repeatable.", "TYPE")] = (
        None
    )


def say(message: str) -> None:
    """Write a message on standard error."""
    sys.stderr.write(printable(message, sys.stderr.encoding) + "\n")


def show(result: Result, summary: Summary, as_json: bool) -> None:
    """Print the JSON with the warnings on standard error, or else the summary."""
    if as_json:
        for warning in summary.warnings:
            say(f"Warning: {warning}")
        sys.stdout.write(json_text(result.to_dict()))
    else:
        headline, _, rest = Console().summary(summary).partition("\n\n")
        colour = None if os.environ.get("NO_COLOR") else _COLOURS.get(summary.tone)
        typer.secho(headline, bold=True, fg=colour)
        sys.stdout.write(f"\n{rest}\n")
    sys.stdout.flush()


def folder_at(out: str, command: str, inputs: Sequence[str], expected: Callable[[str], bool]) -> Folder:
    """The folder for ``--out``, checked for the files whose names are ``expected``."""
    from fitkit.report._output.folder import Folder

    if not out.strip():
        raise FitkitError("--out is empty. Give the name of a folder.")
    return Folder(expanded(out), command, list(map(expanded, inputs)), expected)


def tell_about(folder: Folder) -> None:
    """Say what became of earlier files. A file that is not under its own name is an error, lest the old one be used."""
    for note in folder.notes:
        say(note)
    if folder.diverted:
        raise FitkitError(" ".join(folder.diverted))


class Run:
    """One run of a command. Make it before the work, so that a bad ``--out`` is refused at once.

    ``kind`` is the class of its result, whose view names the files. ``sampled`` says that there will be a posterior.
    """

    def __init__(
        self, name: str, output: Output, inputs: Sequence[str], kind: type[Result], *, sampled: bool = False
    ) -> None:
        from fitkit.report._output.provenance import sha256
        from fitkit.report._views.registry import view_of

        self._name, self._output = name, output
        self._shorten = path_shortener([*inputs, *map(str, map(expanded, inputs)), *sys.argv[1:]])
        self._formats = list(dict.fromkeys(["png", *map(str, output.format or ())]))
        self.folder: Folder | None = None
        if output.out is not None:
            view, own = view_of(kind), (f"{name}.json", "provenance.json", "report.html")
            self.folder = folder_at(
                output.out,
                name,
                inputs,
                lambda file: file in own or view.may_save(file, self._formats, sampled=sampled),
            )
            self._hashes = {str(path): sha256(path) for path in map(expanded, inputs)}
        elif output.format:
            raise FitkitError("--format is for saved figures. Add --out DIR.")
        self._warnings: list[str] = []
        warnings.simplefilter("always", FitkitWarning)
        warnings.showwarning = self._keep

    def _keep(self, message: Warning | str, category: type[Warning], *_: Any, **__: Any) -> None:
        if issubclass(category, FitkitWarning):
            self._warnings.append(str(message))

    def finish(
        self,
        result: Result,
        options: Mapping[str, Any],
        *,
        aside: str = "",
        closing: Sequence[Block] = (),
        interrupted: str = "",
    ) -> None:
        """Print and save. ``aside`` follows the headline, and ``interrupted`` says what Ctrl-C left."""
        from fitkit.report._views.registry import summary_of

        summary = summary_of(result)
        told = " ".join(summary.warnings)
        # A reader's warning is "LABEL: TEXT", and a result that carries it may label it otherwise.
        untold = [warning for warning in self._warnings if warning.split(": ")[-1] not in told]
        summary = replace(
            summary,
            headline=f"{summary.headline} {aside}".strip(),
            warnings=[*summary.warnings, *untold],
        )
        brief = reworded(summary, self._shorten)
        shown = (
            summary if self._output.json else brief
        )  # Beside the JSON, the warnings read as they do in it.
        try:
            show(result, replace(shown, blocks=[*shown.blocks, *closing]), self._output.json)
        finally:  # A reader that stops early, such as head, must not cost the files.
            if self.folder:
                self._save(self.folder, result, brief, options)
        if aside and self._output.json:
            say(aside)
        if interrupted:
            say(f"Interrupted. {interrupted}")
            raise typer.Exit(INTERRUPTED)

    def _save(self, folder: Folder, result: Result, summary: Summary, options: Mapping[str, Any]) -> None:
        from fitkit.report._output.provenance import Provenance
        from fitkit.report._output.saving import save_report

        chosen = {
            k: v for k, v in options.items() if v is not None and v is not False and v != {} and k != "seed"
        }
        provenance = Provenance(
            command_line(["fitkit", *sys.argv[1:]]), chosen, options.get("seed"), self._hashes
        )
        save_report(folder, self._name, result, summary, provenance, self._formats, self._shorten)
        say(f"Saved {folder.path / 'report.html'}, with the JSON, tables and figures beside it.")
        tell_about(folder)
