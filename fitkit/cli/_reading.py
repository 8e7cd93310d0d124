"""The reader's options as flags, and reading files with them."""

from __future__ import annotations

import os
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any, TypeVar

import typer

import fitkit
from fitkit._arguments import one_of
from fitkit._errors import FitkitError, FitkitWarning
from fitkit._files import expanded
from fitkit.cli._groups import option
from fitkit.cli._shell import files_named
from fitkit.data._spectrum import Spectrum
from fitkit.io._options import CHOICES

_any = partial(option, panel="Reading any file")
_spectra = partial(option, panel="Reading spectra")
_time = partial(option, panel="Reading time data")
_twin = partial(option, panel="Reading the pulse files (the plain flags are for the spectrum)")
_MOST_LISTED = 12

D = TypeVar("D")

Files = Annotated[
    list[str],
    typer.Argument(metavar="FILE", help="Files of measurements.", show_default=False, callback=files_named),
]
Convert = Annotated[str | None, option("Convert spectra to this quantity first.", "QUANTITY")]


def number_or_text(text: str | None) -> float | str | None:
    """A plain number stays one in the record of the options."""
    try:
        return None if text is None else float(text)
    except ValueError:
        return text


Reference = Annotated[
    str | None,
    option(
        "The temperature to shift to, in kelvin or as in 20C; by default the middle sweep's.",
        "T",
        callback=number_or_text,
    ),
]
Vertical = Annotated[bool, option("Shift the values of the sweeps too.", None, "--vertical")]


def _among(name: str) -> str:
    return ", ".join(CHOICES[name])


@dataclass(frozen=True)
class SpectrumReading:
    """The fields of :class:`fitkit.io._options.Options` that a spectrum can need."""

    columns: Annotated[
        str | None, _any("A role for each column in order, or HEADER=ROLE pairs.", "ROLES")
    ] = None
    units: Annotated[str | None, _any("Units, as in frequency=Hz,strain=%.", "PAIRS")] = None
    quantity: Annotated[str | None, _any(f"What was measured: {_among('quantity')}.", "NAME")] = None
    sheet: Annotated[str | None, _any("A workbook's sheet, by name or number.", "NAME")] = None
    sweep: Annotated[
        list[str] | None,
        _any("Only these data sets, as inspect numbers them: 3, or 1-8,12. It can be repeated.", "N"),
    ] = None
    split: Annotated[
        str | None, _any("none keeps each table as one data set; segments parts a record.", "HOW")
    ] = None
    signs: Annotated[str | None, _any("as-written never changes the sign of a column.", "HOW")] = None
    temperature: Annotated[
        str | None,
        _any(
            "In kelvin, or as in 20C. A list, 5C,20C,35C, has one for each data set; names takes each from the "
            "name of its file or sheet.",
            "T",
            callback=number_or_text,
        ),
    ] = None
    encoding: Annotated[str | None, _any("The text encoding, as in cp1251.", "NAME")] = None
    decimal: Annotated[str | None, _any("The decimal mark: point or comma.", "MARK")] = None
    phase_unit: Annotated[str | None, _spectra("The unit of a phase: deg, rad or mrad.", "UNIT")] = None
    deformation: Annotated[str | None, _spectra(f"One of {_among('deformation')}.", "KIND")] = None
    area: Annotated[float | None, _spectra("The electrodes' area in square metres.", "M2")] = None
    thickness: Annotated[float | None, _spectra("The sample's thickness.", "METRES")] = None
    cell_capacitance: Annotated[float | None, _spectra("That of the empty cell.", "FARADS")] = None


@dataclass(frozen=True)
class Reading(SpectrumReading):
    """Every field of :class:`fitkit.io._options.Options`."""

    pulse: Annotated[str | None, _time(f"The kind of pulse: {_among('pulse')}.", "KIND")] = None
    interval: Annotated[float | None, _time("From one pulse to the next.", "SECONDS")] = None
    pulses: Annotated[int | None, _time("The number of pulses.", "N")] = None
    width: Annotated[float | None, _time("The width of a rectangular pulse.", "SECONDS")] = None
    duty: Annotated[float | None, _time("Or its share of the interval.", "FRACTION")] = None
    first_pulse: Annotated[
        float | None, _time("When the first begins; by default at one interval.", "SECONDS")
    ] = None
    observed: Annotated[str | None, _time(f"One of {_among('observed')}.", "WHAT")] = None
    drive: Annotated[str | None, _time(f"What was applied: {_among('drive')}.", "KIND")] = None
    step_size: Annotated[
        float | None, _time("The size of a step that no column holds: in Pa, A or V, or a strain.", "SIZE")
    ] = None
    charging_time: Annotated[float | None, _time("How long before a depolarisation.", "SECONDS")] = None
    drive_shape: Annotated[
        str | None, _time(f"What a measured drive does between samples: {_among('drive_shape')}.", "SHAPE")
    ] = None
    time_zero: Annotated[float | None, _time("When the drive began, on the file's clock.", "SECONDS")] = None
    tmin: Annotated[float | None, _time("Leave out earlier samples, counting from time zero.", "SECONDS")] = (
        None
    )
    tmax: Annotated[float | None, _time("Leave out later samples.", "SECONDS")] = None


@dataclass(frozen=True)
class PulseReading:
    """The twins, for the pulse files, of the options that any file can need."""

    pulse_columns: Annotated[str | None, _twin("As --columns.", "ROLES")] = None
    pulse_units: Annotated[str | None, _twin("As --units.", "PAIRS")] = None
    pulse_quantity: Annotated[str | None, _twin("As --quantity.", "NAME")] = None
    pulse_sheet: Annotated[str | None, _twin("As --sheet.", "NAME")] = None
    pulse_sweep: Annotated[list[str] | None, _twin("As --sweep.", "N")] = None
    pulse_split: Annotated[str | None, _twin("As --split.", "HOW")] = None
    pulse_signs: Annotated[str | None, _twin("As --signs.", "HOW")] = None
    pulse_temperature: Annotated[str | None, _twin("As --temperature.", "T", callback=number_or_text)] = None
    pulse_encoding: Annotated[str | None, _twin("As --encoding.", "NAME")] = None
    pulse_decimal: Annotated[str | None, _twin("As --decimal.", "MARK")] = None


def each_once(paths: Sequence[str]) -> list[str]:
    """``paths`` without repeats, such as overlapping wildcards give. Data counted twice would narrow intervals."""
    first: dict[str, str] = {}
    for path in paths:
        if (real := os.path.realpath(expanded(path))) in first:
            warnings.warn(f"{path}: this file is given twice, and is used once.", FitkitWarning, stacklevel=2)
        first.setdefault(real, path)
    return list(first.values())


def converted(data: Sequence[D], quantity: str | None) -> list[D]:
    """``data``, with the spectra among them as ``quantity``."""
    if quantity is not None:
        one_of("--convert", quantity, CHOICES["quantity"])
    every: list[Any] = [
        each.to(quantity) if quantity and isinstance(each, Spectrum) else each for each in data
    ]
    return every


def one_spectrum(path: str, options: Mapping[str, Any]) -> Spectrum:
    """The only spectrum in a file."""
    from fitkit.cli._idle import warn_of_idle
    from fitkit.report._labels import describe

    every = fitkit.load_all(path, **options)
    spectra = {number: data for number, data in enumerate(every, 1) if isinstance(data, Spectrum)}
    if not spectra:
        raise FitkitError(
            f"{path}: this is not a spectrum; it holds time data ({describe(every[0])}). Give a frequency sweep first."
        )
    if len(spectra) > 1 and options.get("sweep"):
        raise FitkitError(
            f"{path}: --sweep chooses {len(spectra)} spectra, but this command takes one. "
            "Give one number, or join them with fitkit master."
        )
    if len(spectra) > 1:
        raise FitkitError(
            f"{path}: it holds {len(spectra)} spectra. Pick one with --sweep N, or join them with fitkit master. "
            f"They are {choices(spectra)}."
        )
    warn_of_idle(options, spectra.values())
    return next(iter(spectra.values()))


def choices(numbered: Mapping[int, Any]) -> str:
    """Data sets by number, for a message that asks for one of them."""
    named = [
        f"{number}: {data.name}" + (f" ({data.temperature:.1f} K)" if data.temperature else "")
        for number, data in list(numbered.items())[:_MOST_LISTED]
    ]
    if len(numbered) > _MOST_LISTED:
        named.append("and more, which fitkit inspect lists")
    return "; ".join(named)
