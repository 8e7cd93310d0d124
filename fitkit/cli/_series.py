"""``fitkit series``."""

from __future__ import annotations

from dataclasses import replace
from typing import Annotated

import typer

import fitkit
from fitkit.analysis._batch.cluster import scheduler_executor
from fitkit.cli._fitting import MODEL_HELP, InTime, KeepAll, Noise, Parameters, Window, Workers, merged
from fitkit.cli._groups import given, option
from fitkit.cli._output import INTERRUPTED, Output, Run, say
from fitkit.cli._reading import Convert, Files, Reading


def series(
    *,
    files: Files,
    model: Annotated[str, option(MODEL_HELP, "TERMS")] = "auto",
    convert: Convert = None,
    output: Output,
    window: Window,
    noise: Noise,
    keep_all: KeepAll = False,
    in_time: InTime,
    parameters: Parameters,
    workers: Workers,
    reading: Reading,
) -> None:
    """Follow each relaxation across temperature, and fit Arrhenius and VFT laws."""
    from fitkit.cli._batches import JOURNAL, refuse_unless_fitted, rows_of
    from fitkit.cli._idle import warn_of_idle

    run = Run("series", output, files, fitkit.Series)
    options = window.keywords() | merged(noise, in_time) | parameters.keywords()
    options["keep_all"] = keep_all
    rows = rows_of(files, reading, convert)
    warn_of_idle(given(window), (row.data for row in rows))
    sources = [replace(row, data=None) if row.error else row.data for row in rows]
    journal = run.folder.path / JOURNAL if run.folder else None
    try:
        with scheduler_executor(workers.scheduler) as executor:
            result = fitkit.series(
                sources,
                model,
                executor=executor,
                jobs=workers.jobs,
                journal=journal,
                **options,
            )
    except KeyboardInterrupt:
        kept = f"The finished fits are kept in {journal}, and the same command resumes."
        say(
            f"Interrupted. {kept if journal else 'To keep finished fits and resume from them, give --out DIR.'}"
        )
        raise typer.Exit(INTERRUPTED) from None
    run.finish(result, {"model": model, "convert": convert} | options | given(reading))
    refuse_unless_fitted(result)
