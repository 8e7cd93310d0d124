"""Data sets to native text."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from fitkit._errors import FitkitError
from fitkit._files import write_atomically
from fitkit._types import Array
from fitkit.data._assumed import assumed_units
from fitkit.data._pulses import PulseTrain
from fitkit.data._spectrum import Magnitudes, Spectrum
from fitkit.data._time import Record, Residuals
from fitkit.io._datasets.origin import starts_late, starts_very_late
from fitkit.io._headers.native import DEFORMED, NAMES
from fitkit.io._options import NATIVE

# Whatever could end the line, open a quoted cell, start a formula in the next cell, or be trimmed on reading.
_UNSAFE = re.compile(r'["\t]|\\(?=u)|[,;](?=\s*[=+\-@])|(?<=\s)[=@]|^[=+\-@\s]|[,;\s]$')


def save(dataset: Spectrum | Record | Residuals, path: str | os.PathLike[str]) -> Path:
    """Write ``dataset`` as a native CSV file, and return its path.

    :func:`load` reads back the same numbers, name, temperature and warnings. The file appears whole or not
    at all. It replaces an earlier file at ``path``, unless that is the one ``dataset`` was read from.
    """
    text = to_csv(dataset)
    if not isinstance(path, str | os.PathLike):
        raise FitkitError(f"the path must be text or a Path, not {path!r}.")
    target, source = (os.path.expanduser(name) for name in (path, dataset.source))  # noqa: PTH111
    return write_atomically(target, text, inputs=[source] if source else [])


def to_csv(dataset: Spectrum | Record | Residuals, comments: Iterable[str] = ()) -> str:
    """The native text of ``dataset``, which :func:`fitkit.load` reads back to the same numbers.

    Each of ``comments`` becomes a ``# note:`` line, which the reader passes over. Each of the data
    set's warnings becomes a ``# warning:`` line, which the reader keeps, as it does the note of an assumed unit.
    """
    if isinstance(dataset, Spectrum):
        keys, columns = _spectrum(dataset)
    elif isinstance(dataset, Record | Residuals):
        keys, columns = _time(dataset)
    else:
        raise FitkitError(
            f"a {type(dataset).__name__} cannot be written. Give one Spectrum, Record or Residuals."
        )
    keys = {"name": _safe(dataset.name) or None, "temperature": dataset.temperature} | keys
    notes = [*([comments] if isinstance(comments, str) else comments), *assumed_units(dataset.notes)]
    lines = [f"# note: {_safe(str(note))}" for note in notes]
    lines += [f"# warning: {_safe(warning)}" for warning in dataset.warnings]
    lines += [f"# {NATIVE.get(key, key)}: {value}" for key, value in keys.items() if value is not None]
    lines.append(",".join(columns))
    lines += map(",".join, zip(*(map(repr, column.tolist()) for column in columns.values()), strict=True))
    return "\n".join(lines) + "\n"


def _safe(text: str) -> str:
    text = _UNSAFE.sub(lambda match: f"\\u{ord(match[0]):04x}", text)
    return "".join(c if c.isprintable() or ord(c) > 0xFFFF else f"\\u{ord(c):04x}" for c in text)


def _spectrum(spectrum: Spectrum) -> tuple[dict[str, Any], dict[str, Array]]:
    symbol, second, unit = NAMES[spectrum.quantity]
    symbol = DEFORMED.get(spectrum.quantity, {}).get(spectrum.deformation or "", symbol)
    parts = {
        "real": spectrum.values.real,
        second: spectrum.loss if second == "loss" else spectrum.values.imag,
    }
    if isinstance(spectrum, Magnitudes):
        return {"split": "none"}, {"frequency_Hz": spectrum.frequency, f"|{symbol}|{unit}": parts["real"]}
    given = {part: values for part, values in parts.items() if not np.isnan(values).all()}
    columns = {"frequency_Hz": spectrum.frequency} | {f"{symbol}_{p}{unit}": v for p, v in given.items()}
    if spectrum.sigma is not None:
        errors = {"real": spectrum.sigma.real, second: spectrum.sigma.imag}
        columns |= {f"{symbol}_{part}_err{unit}": errors[part] for part in given}
    unusual = 2 * np.sum(spectrum.loss <= 0) >= len(spectrum) or (spectrum.loss == 0).any()
    unusual = unusual or not np.any(list(given.values()), axis=0).all()
    whole = len(spectrum) < 3 or (spectrum.frequency[1:] < 1.005 * spectrum.frequency[:-1]).any()
    keys = {
        "quantity": spectrum.quantity,
        "cell_capacitance": spectrum.cell_capacitance,
        "signs": "as-written" if unusual else None,
        "split": "none" if whole else None,
    }
    return keys, columns


def _time(data: Record | Residuals) -> tuple[dict[str, Any], dict[str, Array]]:
    keys: dict[str, Any] = {
        "quantity": data.quantity,
        "observed": "current" if data.observed == "current" else None,
    }
    if isinstance(data, Residuals):
        keys |= {"pulse": data.pulse, "pulses": data.pulses, "width": data.width, "duty": data.duty}
        columns = {"interval_s": data.interval, "residual": data.residual}
    else:
        columns = {"time_s": data.time, "response": data.response}
        keys["split"] = "none" if len(data) < 3 else None
        if isinstance(train := data.drive, PulseTrain):
            keys |= {"pulse": train.pulse, "interval": train.interval, "pulses": train.pulses}
            keys |= {"width": train.width, "duty": train.duty, "first_pulse": train.first}
        else:
            columns["drive"] = train
            keys["drive_shape"] = data.drive_shape
            keys["time_zero"] = (
                0 if data.time[0] < 0 or starts_late(data.time) or starts_very_late(data.time) else None
            )
    if data.sigma is not None:
        columns["sigma"] = data.sigma
    if isinstance(data, Record) and data.drive_only is not None:
        columns = _with_drive_only(columns, *data.drive_only)
    return keys, columns


def _with_drive_only(columns: dict[str, Array], time: Array, drive: Array) -> dict[str, Array]:
    """``columns`` with a marked row for each sample of the drive that has no response."""
    places = np.searchsorted(columns["time_s"], time)
    added: dict[str, Array | float] = {"time_s": time, "drive": drive, "drive_only": 1}
    columns = columns | {"drive_only": np.zeros(len(columns["time_s"]), int)}
    return {name: np.insert(values, places, added.get(name, np.nan)) for name, values in columns.items()}
