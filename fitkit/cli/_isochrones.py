"""``fitkit isochrones``."""

from __future__ import annotations

from typing import Annotated

import fitkit
from fitkit._errors import FitkitError
from fitkit.cli._groups import given, option
from fitkit.cli._output import Output, Run
from fitkit.cli._reading import Convert, Files, SpectrumReading, each_once


def isochrones(
    *,
    files: Files,
    frequency: Annotated[
        str | None,
        option("That of a ramp which states none; otherwise the only ones to use, as in 1,10,100.", "HZ"),
    ] = None,
    between: Annotated[
        str | None, option("The temperatures to use, as in 40C:120C; either end may be empty.", "LOW:HIGH")
    ] = None,
    onset_scale: Annotated[
        str, option("The axis of the storage modulus for the onset's tangents: log or linear.", "SCALE")
    ] = "log",
    convert: Convert = None,
    output: Output,
    reading: SpectrumReading,
) -> None:
    """Find the onset, the loss peak and the tan δ peak in a temperature ramp, or in a set of sweeps."""
    run = Run("isochrones", output, files, fitkit.Isochrones)
    result = fitkit.isochrones(
        each_once(files),
        frequency=_frequencies(frequency),
        between=_ends(between),
        onset_scale=onset_scale,
        convert=convert,
        load_options=given(reading),
    )
    chosen = {"frequency": frequency, "between": between, "onset_scale": onset_scale, "convert": convert}
    closing = [] if run.folder else ["With --out DIR, the plot and the tables are saved."]
    run.finish(result, chosen | given(reading), closing=closing)


def _frequencies(text: str | None) -> list[float] | None:
    try:
        return None if text is None else [float(item.lower().removesuffix("hz")) for item in text.split(",")]
    except ValueError:
        raise FitkitError(f"--frequency takes numbers of Hz, as in 1 or 1,10,100; not {text!r}.") from None


def _ends(text: str | None) -> list[str | None] | None:
    if text is not None and text.count(":") != 1:
        raise FitkitError(f"--between takes LOW:HIGH, as in 40C:120C or 300:; not {text!r}.")
    return None if text is None else [end.strip() or None for end in text.split(":")]
