"""Reading a spectrum and its pulse files, with each option sent to the file that it is meant for."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

from fitkit._errors import FitkitError
from fitkit.cli._groups import given
from fitkit.cli._reading import PulseReading, Reading, choices, each_once, one_spectrum
from fitkit.data._pulses import PulseTrain
from fitkit.data._sets import SAME_TEMPERATURE
from fitkit.data._spectrum import Spectrum
from fitkit.data._time import Record, Residuals
from fitkit.data._timeline import timeline
from fitkit.io._headers.vocabulary import RESPONSES
from fitkit.io._load import load_all
from fitkit.io._options import checked
from fitkit.io._tables.facts import TIME_ONLY

_TIME_ROLES = {"time", "interval", "residual", "drive", "voltage", "force", "displacement", *RESPONSES}
_TWINS = re.compile(rf"--({'|'.join(name.removeprefix('pulse_') for name in vars(PulseReading()))})\b")


def read_pair(
    spectrum: str, pulses: Sequence[str], reading: Reading, twins: PulseReading
) -> tuple[Spectrum, list[Record | Residuals]]:
    """The spectrum, and every data set of the pulse files."""
    spectral = given(reading)
    timed = {name.removeprefix("pulse_"): value for name, value in given(twins).items()}
    timed |= {name: spectral.pop(name) for name in TIME_ONLY & spectral.keys()}
    for name in {"columns", "units"} & spectral.keys() - timed.keys():
        words = set(re.split(r"\s*[,=]\s*", spectral[name].lower().strip()))
        if words & _TIME_ROLES and not words & {"frequency", "omega"}:
            timed[name] = spectral.pop(name)
    for name in ("sheet", "sweep"):
        if name in spectral and name not in timed and _needs_no_choice(spectrum, spectral):
            timed[name] = spectral.pop(name)
    return one_spectrum(spectrum, spectral), [
        data for path in each_once(pulses) for data in _trains(path, timed)
    ]


def _needs_no_choice(path: str, options: Mapping[str, Any]) -> bool:
    with suppress(FitkitError):
        return len(load_all(path, **{**options, "sheet": None, "sweep": None})) == 1
    return False


def _trains(path: str, options: Mapping[str, Any]) -> list[Record | Residuals]:
    try:
        every = load_all(path, **{**options, "sweep": None})
    except FitkitError as error:
        # A command to paste, on a later line, reads the file alone and so keeps the plain flags.
        message, *rest = str(error).split("\n")
        raise FitkitError("\n".join([_TWINS.sub(r"--pulse-\1", message), *rest])) from None
    found = {number: data for number, data in enumerate(every, 1) if not isinstance(data, Spectrum)}
    if not found:
        raise FitkitError(
            f"{path}: this is a spectrum, not pulse data. Give the spectrum first, then the pulses."
        )
    chosen = checked("sweep", options["sweep"], "--pulse-sweep") if "sweep" in options else ()
    if not set(chosen) <= found.keys():
        raise FitkitError(f"{path}: --pulse-sweep must be among its pulse data, which are {choices(found)}.")
    if not chosen and (cause := _why_separate(list(found.values()))):
        raise FitkitError(
            f"{path}: its {len(found)} data sets {cause}, so they look like separate samples. Pick with "
            f"--pulse-sweep N, repeated for each that belongs to the spectrum. They are {choices(found)}."
        )
    return [found[number] for number in chosen or found]


def _why_separate(every: Sequence[Record | Residuals]) -> str | None:
    """Runs on one sample differ in their pulses, or else in nothing but a running number."""
    temperatures = [data.temperature for data in every if data.temperature]
    if temperatures and max(temperatures) - min(temperatures) > SAME_TEMPERATURE:
        return "are at different temperatures"
    names: dict[Any, set[str]] = {}
    for data in every:
        stem = re.sub(r"(,? ?record \d+|[\s_#-]*\d+)$", "", data.name)
        names.setdefault(_protocol(data), set()).add(stem)
    return "have the same pulses under different names" if any(len(n) > 1 for n in names.values()) else None


def _protocol(data: Record | Residuals) -> Any:
    if isinstance(data, Residuals):
        return data.train(data.interval[0])
    return data.drive if isinstance(data.drive, PulseTrain) else f"{timeline(data).interval or 0:.2g}"
