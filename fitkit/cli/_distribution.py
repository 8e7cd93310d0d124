"""``fitkit distribution``."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Any

import fitkit
from fitkit._errors import FitError, FitkitError
from fitkit._progress import progress_bar
from fitkit.cli._fitting import DeadTime, KeepAll, Noise, Representation, Window, merged
from fitkit.cli._groups import given, option
from fitkit.cli._output import Output, Run
from fitkit.cli._reading import Convert, Files, Reading

if TYPE_CHECKING:
    from fitkit.analysis._batch.row import Row


def distribution(
    *,
    files: Files,
    joint: Annotated[bool, option("One distribution for all the data sets.", None, "--joint")] = False,
    convert: Convert = None,
    output: Output,
    window: Window,
    noise: Noise,
    keep_all: KeepAll = False,
    representation: Representation = None,
    dead_time: DeadTime = 0.0,
    reading: Reading,
) -> None:
    """Find the distribution of relaxation times of every data set in the files, with no model."""
    from fitkit.analysis._distribution.result import Distributions
    from fitkit.cli import _batches as batches
    from fitkit.cli._idle import warn_of_idle
    from fitkit.inference._interface.fitting import FitOptions

    run = Run("distribution", output, files, Distributions)
    options: dict[str, Any] = (
        window.keywords()
        | merged(noise)
        | {
            "representation": representation,
            "dead_time": dead_time,
            "keep_all": keep_all,
        }
    )
    rows = batches.rows_of(files, reading, convert)
    warn_of_idle(given(window), (row.data for row in rows))
    FitOptions(**options).require_use([row.data for row in rows])
    outcomes: list[fitkit.Distribution | Row] = []
    if joint:
        batches.stop_at_any_refusal(rows)
        outcomes.append(fitkit.distribution([row.data for row in rows if row.data is not None], **options))
    else:
        with progress_bar("Fitting", None if len(rows) > 1 else False) as show:
            for row in rows:
                outcomes.append(_alone(row, options))
                show(len(outcomes) / len(rows))
    result = Distributions(tuple(outcomes))
    if not result.found:
        batches.refuse_unless_any([each for each in outcomes if not isinstance(each, fitkit.Distribution)])
    run.finish(result, {"joint": joint, "convert": convert} | options | given(reading))


def _alone(row: Row, options: dict[str, Any]) -> fitkit.Distribution | Row:
    if row.data is None or row.error:
        return row
    if isinstance(row.data, fitkit.Spectrum):
        options = options | {"dead_time": 0.0}
    try:
        return fitkit.distribution(row.data, **options)
    except FitkitError as error:
        return replace(row, error=str(error), failure="failed" if isinstance(error, FitError) else "refused")
