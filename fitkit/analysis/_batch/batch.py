"""``fit_all``: many data sets, each fitted on its own."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import dataclass
from itertools import count
from typing import Any

from fitkit._blas import one_blas_thread
from fitkit._progress import progress_bar
from fitkit._result import SCHEMA, Result
from fitkit.analysis._batch.job import Job, checked
from fitkit.analysis._batch.row import Row, read
from fitkit.analysis._batch.runner import Runner
from fitkit.inference._interface.fitting import Fit
from fitkit.models._model import Model


@dataclass(frozen=True, eq=False, repr=False)
class Batch(Result):
    """One row for each data set, in the order given. It can be indexed and iterated as its ``rows`` are.

    Attributes:
        rows: Each has ``source``, ``label``, ``temperature`` and ``data``, and either a ``fit``, or an ``error``
            with a ``failure`` of ``"refused"`` (the input) or ``"failed"`` (the fit).
        reused: How many results were taken from the journal.
    """

    rows: tuple[Row, ...]
    reused: int

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {len(self.fits)} of {len(self)} data sets fitted>"

    def __len__(self) -> int:
        return len(self.rows)

    def __iter__(self) -> Iterator[Row]:
        return iter(self.rows)

    def __getitem__(self, index: int) -> Row:
        return self.rows[index]

    @property
    def fits(self) -> list[Fit]:
        """The fits that were found."""
        return [row.fit for row in self.rows if row.fit is not None]

    @property
    def failures(self) -> list[Row]:
        """The rows that have no fit."""
        return [row for row in self.rows if row.fit is None]

    def to_dict(self) -> dict[str, Any]:
        return {"schema": SCHEMA, "fits": [row.to_dict() for row in self.rows]}


@one_blas_thread()
def fit_all(
    sources: Any,
    model: str | Model = "auto",
    *,
    executor: Executor | None = None,
    jobs: int | None = None,
    journal: str | os.PathLike[str] | None = None,
    progress: bool | None = None,
    load_options: Mapping[str, Any] | None = None,
    **fit_options: Any,
) -> Batch:
    """Fit each data set in ``sources`` on its own. One that cannot be read or fitted gets a row that says why.

    Args:
        sources: A path, DataFrame or data set, or any number of them. Every data set in a file is fitted.
        model: As in :func:`fit`.
        executor: Any ``concurrent.futures`` executor. It is left running.
        jobs: The number of processes. By default every core is used, once the work ahead repays starting them.
        journal: A file to which each result is added as it finishes, and from which a later call resumes.
        progress: Show a bar on standard error; by default only on a terminal.
        load_options: Options of :func:`load_all`, for every file.
        fit_options: Options of :func:`fit`, for every data set.
    """
    model, options = checked(model, fit_options)
    rows = read(sources, load_options)
    options.require_use([row.data for row in rows])
    work = {
        index: Job(row.data, model, options)
        for index, row in enumerate(rows)
        if row.data is not None and not row.fit
    }
    done = count(1)
    with closing(Runner(executor, jobs, journal)) as runner, progress_bar("Fitting", progress) as show:
        fitted = runner.run(list(work.values()), lambda: show(next(done) / len(work)))
    for index, row in zip(work, fitted, strict=True):
        rows[index] = row
    return Batch(tuple(rows), runner.reused)
