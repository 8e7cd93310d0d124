"""``fitkit check``."""

from __future__ import annotations

from typing import Annotated, Any

import typer

import fitkit
from fitkit.cli._fitting import MODEL_HELP, Bayes, InTime, Margin, Noise, Representation, Term, Window, merged
from fitkit.cli._groups import option
from fitkit.cli._output import Output, Run
from fitkit.cli._reading import PulseReading, Reading
from fitkit.cli._shell import file_named, files_named

SpectrumFile = Annotated[
    str,
    typer.Argument(metavar="SPECTRUM", help="A frequency sweep.", show_default=False, callback=file_named),
]
TestedModel = Annotated[
    str | None, option(f"{MODEL_HELP} By default cole-cole, beside any other processes found.", "TERMS")
]


def check(
    *,
    spectrum: SpectrumFile,
    files: Annotated[
        list[str],
        typer.Argument(
            metavar="PULSES", help="Records or a residual table.", show_default=False, callback=files_named
        ),
    ],
    model: TestedModel = None,
    margin: Margin = 0.05,
    term: Term = None,
    representation: Representation = None,
    shared_window: Annotated[
        bool, option("Use only the time scales both cover.", None, "--shared-window")
    ] = False,
    output: Output,
    window: Window,
    noise: Noise,
    in_time: InTime,
    posterior: Bayes,
    reading: Reading,
    twins: PulseReading,
) -> None:
    """Test whether α from a spectrum agrees with α from pulses."""
    from fitkit.cli._pair import read_pair

    run = Run("check", output, [spectrum, *files], fitkit.Check, sampled=posterior.bayes)
    options: dict[str, Any] = {"model": model, "margin": margin, "term": term, "shared_window": shared_window}
    options["representation"] = representation
    options |= window.keywords() | merged(noise, in_time) | posterior.keywords()
    options["bayes"] = posterior.bayes
    result = fitkit.check(*read_pair(spectrum, files, reading, twins), **options)
    sampled = result.posterior.posteriors.values() if result.posterior else ()
    cut_short = any(each.stopped == "interrupt" for each in sampled)
    interrupted = "The samples so far are kept." if cut_short else ""
    run.finish(result, options | merged(reading, twins), interrupted=interrupted)
