"""The rows of a batch, and reading its sources into them."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from fitkit._errors import FitkitError
from fitkit.data._sets import Data
from fitkit.inference._interface.fitting import Fit
from fitkit.io._datasets.kinds import data_in
from fitkit.io._load import gathered, read_quietly
from fitkit.io._options import Options
from fitkit.io._source import each_source


@dataclass(frozen=True)
class Row:
    """One data set with its ``fit``, or with the ``error`` that says why it has none.

    ``failure`` is ``"refused"`` for input that cannot be used, and ``"failed"`` where no fit was found.
    ``data`` is ``None`` for a file that could not be read.
    """

    source: str
    data: Data | None
    fit: Fit | None = None
    error: str | None = None
    failure: str | None = None

    @property
    def label(self) -> str:
        """The file and the part of it, for messages."""
        return self.source if self.data is None else self.data.label

    @property
    def temperature(self) -> float | None:
        """In kelvin, where known."""
        return None if self.data is None else self.data.temperature

    def to_dict(self) -> dict[str, Any]:
        """One element of ``fits``."""
        if self.fit is not None:
            return self.fit.to_dict()
        return {
            "source": self.source,
            "name": "" if self.data is None else self.data.name,
            "temperature": self.temperature,
            "model": None,
            "parameters": {},
            "warnings": [] if self.data is None else list(self.data.warnings),
            "error": self.error,
            "failure": self.failure,
        }


def row_for(data: Data, **outcome: Any) -> Row:
    """The row of a data set, whether or not it came from a file."""
    return Row(data.source or data.label, data, **outcome)


def read(sources: Any, load_options: Mapping[str, Any] | None) -> list[Row]:
    """A row for each data set in ``sources``, and one for each file that is refused. A ``Fit`` keeps its result."""
    options = Options.of(load_options or {})
    sources = [sources] if isinstance(sources, Fit) else each_source(sources)
    if options.lists_temperatures:
        sources = _with_temperatures(sources, load_options)
    rows: list[Row] = []
    for source in sources:
        if isinstance(source, Row) and source.data is None:  # refused already
            rows.append(source)
        elif isinstance(source, Fit):
            if len(source.data) > 1:
                raise FitkitError(
                    f"{source!r} is a joint fit, which has no one temperature. Give a fit of each sweep."
                )
            rows.append(row_for(source.data[0], fit=source))
        elif isinstance(source, Data):
            data = (
                source if source.source or source.name else replace(source, name=f"data set {len(rows) + 1}")
            )
            rows.append(row_for(data))
        else:
            rows += _rows_of(source, options)
    if not rows:
        raise FitkitError("There is nothing to fit. Give at least one file or data set.")
    return rows


def _with_temperatures(sources: list[Any], load_options: Mapping[str, Any] | None) -> list[Any]:
    """``sources`` with the files read together, since the list of temperatures runs across them all."""
    if any(isinstance(source, Fit | Row) for source in sources):
        raise FitkitError(
            "A list of temperatures is for files. Give each Fit's data its own temperature instead."
        )
    return gathered(sources, load_options, data_in)


def _rows_of(source: Any, options: Options) -> list[Row]:
    where = os.fsdecode(source) if isinstance(source, str | os.PathLike) else type(source).__name__
    try:
        # Quietly, since each fit carries the warnings of its data.
        return [Row(where, data) for data in read_quietly(source, options)]
    except FitkitError as error:
        return [Row(where, None, None, str(error), "refused")]
    except Exception as error:  # One bad file must not stop a batch, whatever it raises.
        cause = (
            f"{where}: reading stopped on {type(error).__name__} ({error}). Export it again as plain text."
        )
        return [Row(where, None, None, cause, "refused")]
