"""``fitkit series``."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import Annotated, Any

import typer

import fitkit
from fitkit.analysis._batch.cluster import scheduler_executor
from fitkit.cli._fitting import MODEL_HELP, InTime, KeepAll, Noise, Parameters, Window, Workers, merged
from fitkit.cli._groups import given, option
from fitkit.cli._output import INTERRUPTED, Output, Run, say
from fitkit.cli._reading import Convert, Files, Reading

_LEAVE_OUT_HELP = (
    "Leave out sweep no. 5 (5), its point of one process (5:relaxation1 or 5:conduction), or a range of it in Hz "
    "(5:45:55). Repeatable."
)


def series(
    *,
    files: Files,
    model: Annotated[str, option(MODEL_HELP, "TERMS")] = "auto",
    no_smooth: Annotated[
        bool, option("Fit each sweep alone, and not each run as one.", None, "--no-smooth")
    ] = False,
    leave_out: Annotated[list[str] | None, option(_LEAVE_OUT_HELP, "WHAT")] = None,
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
    unwanted = [_left_out(text, len(rows)) for text in leave_out or ()]
    warn_of_idle(given(window), (row.data for row in rows))
    sources = [replace(row, data=None) if row.error else row.data for row in rows]
    journal = run.folder.path / JOURNAL if run.folder else None
    try:
        with scheduler_executor(workers.scheduler) as executor:
            result = fitkit.series(
                sources,
                model,
                smooth=not no_smooth,
                executor=executor,
                jobs=workers.jobs,
                journal=journal,
                leave_out=unwanted,
                **options,
            )
    except KeyboardInterrupt:
        kept = f"The finished fits are kept in {journal}, and the same command resumes."
        say(
            f"Interrupted. {kept if journal else 'To keep finished fits and resume from them, give --out DIR.'}"
        )
        raise typer.Exit(INTERRUPTED) from None
    chosen = {"model": model, "no_smooth": no_smooth, "leave_out": leave_out, "convert": convert}
    run.finish(result, chosen | options | given(reading))
    refuse_unless_fitted(result)


def _left_out(text: str, count: int) -> Any:
    """One ``--leave-out`` among ``count`` sweeps, as :func:`fitkit.series` takes it."""
    number, *rest = (word.strip() for word in text.split(":"))
    try:
        row = int(number) - 1
        ends = [float(end) if end else None for end in rest] if len(rest) > 1 else []
        if len(rest) > 2:
            raise ValueError
    except ValueError:
        raise fitkit.FitkitError(
            f"--leave-out {text!r} cannot be read. Write it as 5, 5:relaxation1, 5:conduction or 5:45:55."
        ) from None
    if not 0 <= row < count:
        raise fitkit.FitkitError(
            f"--leave-out {text!r} names no sweep. They are numbered from 1 to {count}, as fitkit inspect lists them."
        )
    if not rest:
        return row
    if ends:
        return row, tuple(ends)
    if not re.fullmatch(r"relaxation[ _-]*\d+|conduction|flow", rest[0].lower()):
        return row, rest[0]  # A network's process is spelt as its element is.
    return row, re.sub(r"[ _-]*(\d+)$", r" \1", rest[0].lower())
