"""``fitkit master``."""

from __future__ import annotations

from typing import Annotated

import fitkit
from fitkit.cli._fitting import Window
from fitkit.cli._groups import given, option
from fitkit.cli._output import Output, Run
from fitkit.cli._reading import Convert, Files, Reading, Reference, Vertical, converted, each_once


def master(
    *,
    files: Files,
    reference: Reference = None,
    vertical: Vertical = False,
    shifts: Annotated[
        str | None,
        option("Use the shifts in this table, with columns such as temperature_C,log10_aT.", "FILE"),
    ] = None,
    convert: Convert = None,
    output: Output,
    window: Window,
    reading: Reading,
) -> None:
    """Shift sweeps, or creep or relaxation curves, at many temperatures onto one master curve."""
    from fitkit.cli._idle import warn_of_idle
    from fitkit.data._spectrum import Magnitudes
    from fitkit.inference._interface.fitting import windowed
    from fitkit.io._datasets.kinds import data_or_magnitudes
    from fitkit.io._load import gathered

    run = Run("master", output, [*files, shifts] if shifts else files, fitkit.MasterCurve)
    data = converted(gathered(each_once(files), given(reading), data_or_magnitudes), convert)
    warn_of_idle(given(reading) | {"convert": convert}, data)
    if given(window) and not any(isinstance(each, fitkit.Spectrum) for each in data):
        raise fitkit.FitkitError(
            "--fmin, --fmax and --exclude apply to spectra, and these are data in time. Leave them out."
        )
    sweeps = windowed(data, window.fmin, window.fmax, window.keywords().get("exclude"))
    result = fitkit.master_curve(sweeps, reference=reference, vertical=vertical, shifts=shifts)
    use = "" if isinstance(result.curve, Magnitudes) else " for fit and check"
    closing = f"With --out DIR, the master curve is saved{use}, with a table of its shifts."
    if run.folder:
        closing = f"The master curve is saved{use} as {run.folder.path / 'master_curve.csv'}."
    chosen = {"reference": reference, "vertical": vertical, "shifts": shifts, "convert": convert}
    run.finish(result, chosen | window.keywords() | given(reading), closing=[closing])
