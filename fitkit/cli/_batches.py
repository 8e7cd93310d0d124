"""What the commands that take many files share: reading, fitting and sampling them, and when to give up."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from fitkit._errors import FitError, FitkitError
from fitkit._progress import progress_bar
from fitkit.analysis._batch.batch import Batch, fit_all
from fitkit.analysis._batch.cluster import scheduler_executor
from fitkit.analysis._batch.job import Job, checked
from fitkit.analysis._batch.journal import Journal
from fitkit.analysis._batch.row import Row, read
from fitkit.analysis._batch.sampled import SampledBatch
from fitkit.cli._fitting import Workers
from fitkit.cli._groups import given
from fitkit.cli._idle import warn_of_idle
from fitkit.cli._output import Run
from fitkit.cli._reading import SpectrumReading, each_once
from fitkit.data._base import one_of
from fitkit.data._quantities import QUANTITIES
from fitkit.data._spectrum import Spectrum
from fitkit.report._views.batch import UNREACHED

JOURNAL = "journal.jsonl"


def rows_of(files: Sequence[str], reading: SpectrumReading, convert: str | None) -> list[Row]:
    """A row for each data set, converted; or for a file that is refused, unless they all are."""
    if convert is not None:
        one_of("--convert", convert, QUANTITIES)
    rows = read(each_once(files), given(reading))
    for index, row in enumerate(rows):
        if convert and isinstance(row.data, Spectrum):
            try:
                rows[index] = replace(row, data=row.data.to(convert))
            except FitkitError as error:
                cause = f"{row.label}: {str(error).removeprefix(f'{row.label}: ')}"
                rows[index] = replace(row, error=cause, failure="refused")
    refuse_unless_any(rows)
    warn_of_idle(given(reading) | {"convert": convert}, (row.data for row in rows))
    return rows


def refuse_unless_any(rows: Sequence[Row]) -> None:
    """Raise the errors of the first few rows, if every row has one."""
    if all(row.error for row in rows):
        more = f" The other {len(rows) - 3} are refused too." if len(rows) > 3 else ""
        kind = FitError if rows[0].failure == "failed" else FitkitError
        raise kind(" ".join(str(row.error) for row in rows[:3]) + more)


def stop_at_any_refusal(rows: Sequence[Row]) -> None:
    """For work that needs every data set."""
    if refused := [row for row in rows if row.error]:
        refuse_unless_any(refused)


def refuse_unless_fitted(batch: Batch) -> None:
    """Give a batch in which nothing was fitted its exit status."""
    if not batch.fits:
        failed = any(row.failure == "failed" for row in batch)
        raise (FitError if failed else FitkitError)("No data set could be fitted. The warnings say why.")


@contextmanager
def journal_for(run: Run, count: int) -> Iterator[Path | None]:
    """Where finished fits wait. Without ``--out`` that lasts only for the run, so that Ctrl-C can show them."""
    if count == 1 or run.folder:
        yield run.folder.path / JOURNAL if run.folder and count > 1 else None
        return
    with TemporaryDirectory(prefix="fitkit-") as scratch:
        yield Path(scratch) / JOURNAL


def fit_separately(
    rows: list[Row], model: str, options: Mapping[str, Any], workers: Workers, journal: Path | None
) -> tuple[Batch, str]:
    """The batch, and what to say if it was interrupted."""
    work = {index: row.data for index, row in enumerate(rows) if row.data is not None and not row.error}
    try:
        with scheduler_executor(workers.scheduler) as executor:
            done = fit_all(
                work.values(), model, executor=executor, jobs=workers.jobs, journal=journal, **options
            )
        reused, interrupted = done.reused, ""
    except KeyboardInterrupt:
        kept, (parsed, chosen) = Journal(journal), checked(model, options)
        work = {index: data for index, data in work.items() if kept.get(Job(data, parsed, chosen).key)}
        if not work:
            raise
        done = fit_all(work.values(), model, jobs=1, journal=journal, progress=False, **options)
        reused, interrupted = 0, f"The {len(work)} finished of {len(rows)} fits are kept."
    found = dict(zip(work, done, strict=True))
    rest = [
        row if row.error else replace(row, error="The run was interrupted.", failure=UNREACHED)
        for row in rows
    ]
    return Batch(tuple(found.get(index, row) for index, row in enumerate(rest)), reused), interrupted


def sample_each(batch: Batch, sampling: Mapping[str, Any]) -> tuple[Batch, str]:
    """The batch with its posteriors, and what to say if it was interrupted."""
    posteriors, errors = {}, []
    finished, alone = False, len(batch.fits) == 1
    with suppress(KeyboardInterrupt), progress_bar("Sampling", False if alone else None) as show:
        for index, row in enumerate(batch):
            try:
                if row.fit:
                    posteriors[index] = row.fit.sample(progress=None if alone else False, **sampling)
                    if posteriors[index].stopped == "interrupt":
                        break
            except FitkitError as error:
                errors.append(error)
                assert row.fit
                row.fit.warnings.append(f"There is no posterior. {error}")
            show((index + 1) / len(batch))
        else:
            finished = True
    if finished and errors and not posteriors:
        raise errors[0]
    interrupted = "" if finished else "The fits and the samples so far are kept."
    return SampledBatch(batch.rows, batch.reused, posteriors), interrupted
