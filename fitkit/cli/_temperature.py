"""``fitkit master``."""

from __future__ import annotations

from typing import Annotated

import fitkit
from fitkit.cli._fitting import Window
from fitkit.cli._groups import given, option
from fitkit.cli._output import Output, Run
from fitkit.cli._reading import Convert, Files, Reading


def master(
    *,
    files: Files,
    reference: Annotated[
        float | None, option("The temperature to shift to; by default the middle sweep's.", "KELVIN")
    ] = None,
    vertical: Annotated[bool, option("Shift the values too.", None, "--vertical")] = False,
    convert: Convert = None,
    output: Output,
    window: Window,
    reading: Reading,
) -> None:
    """Shift sweeps, or creep or relaxation curves, at many temperatures onto one master curve."""
    from fitkit.cli._batches import rows_of, stop_at_any_refusal
    from fitkit.inference._interface.fitting import windowed

    run = Run("master", output, files, fitkit.MasterCurve)
    rows = rows_of(files, reading, convert)
    stop_at_any_refusal(rows)
    if given(window) and not any(isinstance(row.data, fitkit.Spectrum) for row in rows):
        raise fitkit.FitkitError(
            "--fmin, --fmax and --exclude apply to spectra, and these are data in time. Leave them out."
        )
    sweeps = windowed([row.data for row in rows], window.fmin, window.fmax, window.keywords().get("exclude"))
    result = fitkit.master_curve(sweeps, reference=reference, vertical=vertical)
    saved = (
        f"The master curve is {run.folder.path / 'master_curve.csv'}, which fit and check read."
        if run.folder
        else ""
    )
    run.finish(
        result,
        {"reference": reference, "vertical": vertical, "convert": convert}
        | window.keywords()
        | given(reading),
        closing=[
            saved
            or "With --out DIR, the master curve is saved for fit and check, with a table of its shifts."
        ],
    )
