"""Reading data sets from a file or a DataFrame."""

from __future__ import annotations

import os
import warnings
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from fitkit._errors import FitkitError, FitkitWarning
from fitkit.data._base import DataSet
from fitkit.data._ramp import Ramp
from fitkit.data._sets import Data
from fitkit.data._spectrum import Spectrum
from fitkit.io._advice import advice
from fitkit.io._datasets.kinds import D, Interpreter, UnknownColumnsError, data_in, datasets_in
from fitkit.io._log import listed, shown
from fitkit.io._options import Options
from fitkit.io._source import each_source, name_of, sheets_of
from fitkit.io._temperatures import with_temperatures


def load(source: Any, **options: Any) -> Data:
    """The one data set in ``source``: a path, bytes, an open file or a pandas DataFrame.

    If it holds several, the error lists them, and ``sweep=N`` or ``sheet=NAME`` picks one. The options
    are the fields of :class:`fitkit.io._options.Options`, and are described in docs/formats.md.
    Every assumption is in the result's ``notes``, and every doubt is in its ``warnings`` and is
    also issued as a :class:`FitkitWarning`.
    """
    found = read_quietly(source, Options.of(options))
    if len(found) > 1 and options.get("sweep") is not None:
        raise FitkitError(
            f"{found[0].source}: sweep chooses {len(found)} data sets. Read them with load_all."
        )
    if len(found) > 1:
        choices = listed((f"{number}: {_summary(data)}" for number, data in enumerate(found, 1)), 25)
        raise FitkitError(
            f"{found[0].source} holds {len(found)} data sets. Pick one with --sweep N (or --sheet NAME in a "
            f"workbook), or read them all with load_all. They are {choices}."
        )
    _warn(found)
    return found[0]


def load_all(source: Any, **options: Any) -> list[Data]:
    """Every data set in ``source``, in file order. The options are those of :func:`load`."""
    found = read_quietly(source, Options.of(options))
    _warn(found)
    return found


def _summary(data: Data) -> str:
    temperature = f", {data.temperature:.1f} K" if data.temperature else ""
    return f"{shown(data.name)} ({type(data).__name__.lower()}, {len(data)} rows{temperature})"


def _warn(found: list[Data]) -> None:
    """Issue each warning once, however many data sets share it."""
    counts = Counter(warning for data in found for warning in data.warnings)
    messages = (
        f"{data.label if counts[w] == 1 else data.source}: {w}" for data in found for w in data.warnings
    )
    for message in dict.fromkeys(messages):
        warnings.warn(message, FitkitWarning, stacklevel=3)


def read_quietly(source: Any, options: Options) -> list[Data]:
    """As :func:`load_all`, but the data sets only carry their warnings. Silencing those would affect every thread."""
    found = _read(source, options, data_in)
    try:
        return with_temperatures(found, options.temperature)
    except FitkitError as error:
        raise FitkitError(f"{name_of(source)}: {error}") from None


def gathered(sources: Any, options: Mapping[str, Any] | None, interpret: Interpreter[D]) -> list[D]:
    """Every data set of one source or of several, in order. A list of temperatures runs across all that are read.

    Args:
        sources: What :func:`load_all` takes, or data sets, which are passed on as they are.
        options: Those of :func:`load_all`.
        interpret: What makes the data sets of a table.
    """
    chosen = Options.of(options or {})
    found: list[Any] = []
    places: list[int] = []
    for source in each_source(sources):
        if isinstance(source, DataSet):
            found.append(source)
        else:
            own = _read(source, chosen, interpret)
            places += range(len(found), len(found) + len(own))
            found += own
    if options and not places:
        raise FitkitError(
            "load_options are for files, and none was given. Leave them out, or give the files."
        )
    for place, data in zip(
        places, with_temperatures([found[k] for k in places], chosen.temperature), strict=True
    ):
        found[place] = data
    return found


def _read(source: Any, options: Options, interpret: Interpreter[D]) -> list[D]:
    """The data sets of ``source``, named, but still without any temperatures that the options give."""
    where = name_of(source)
    try:
        with np.errstate(all="ignore"):
            sheets = sheets_of(source, options)
            try:
                found = datasets_in(sheets, options, interpret)
            except UnknownColumnsError as error:
                path = where if isinstance(source, str | os.PathLike) else None
                raise FitkitError(f"{error}{advice(error.table, sheets, path, options, interpret)}") from None
        if options.sweep and max(options.sweep) > len(found):
            raise FitkitError(f"--sweep is {max(options.sweep)}, but must be from 1 to {len(found)}.")
    except FitkitError as error:
        raise FitkitError(f"{where}: {error}") from None
    names = Counter(data.name for data in found)
    named = []
    for number, data in enumerate(found, 1):
        kind = "sweep" if isinstance(data, Spectrum) else "ramp" if isinstance(data, Ramp) else "record"
        plain = len(found) == 1 or (data.name and names[data.name] == 1)
        name = data.name if plain else f"{data.name}, {kind} {number}".removeprefix(", ")
        if not options.sweep or number in options.sweep:
            named.append(replace(data, source=where, name=name))
    return named
