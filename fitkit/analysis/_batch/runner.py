"""Doing jobs: from the journal if they are there, and else here, in worker processes or on an executor."""

from __future__ import annotations

import os
import time
import warnings
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from contextlib import closing, suppress
from numbers import Integral

from fitkit import _version
from fitkit._errors import FitkitError, FitkitWarning
from fitkit._progress import checkpoint
from fitkit.analysis._batch.job import T, Work, perform
from fitkit.analysis._batch.journal import Entry, Journal
from fitkit.analysis._batch.processes import Processes, WorkerDiedError, cores

#: Seconds of work ahead that repay starting processes, each of which must import SciPy and lmfit.
_WORTH_PROCESSES = 5.0


class Runner:
    """Every result passes through its journal entry, so it is the same wherever and whenever it was made."""

    def __init__(
        self, executor: Executor | None, jobs: int | None, journal: str | os.PathLike[str] | None
    ) -> None:
        if jobs is not None and (not isinstance(jobs, Integral) or jobs < 1):
            raise FitkitError(f"--jobs must be a whole number from 1 up, not {jobs!r}.")
        if executor is not None and not isinstance(executor, Executor):
            raise FitkitError(
                f"The executor must be a concurrent.futures.Executor, not a {type(executor).__name__}. "
                "For a Dask client, give client.get_executor()."
            )
        if executor is not None and jobs is not None:
            raise FitkitError("An executor or --scheduler has its own number of workers. Leave out --jobs.")
        self._executor, self._journal = executor, Journal(journal)
        self._count = cores() if jobs is None else int(jobs)
        self._parallel = jobs is not None and jobs > 1
        self._processes = Processes(self._count)
        self._durations: list[float] = []
        self._made: set[str] = set()
        #: How many data sets had their results taken from an earlier run's journal.
        self.reused = 0

    def close(self) -> None:
        """End the worker processes. An executor stays its owner's to shut down."""
        self._processes.close()

    def run(self, jobs: Sequence[Work[T]], tick: Callable[[], None]) -> list[T]:
        """The outcome of each job. ``tick`` is called as each is done."""
        outcomes: dict[int, T] = {}
        waiting: dict[str, list[int]] = {}
        for index, job in enumerate(jobs):
            key = job.key
            if (entry := self._journal.get(key)) is not None:
                with suppress(ValueError, LookupError, TypeError, AttributeError, FitkitError):
                    outcomes[index] = job.outcome(entry)  # A damaged entry is as good as none.
            if index in outcomes:
                self.reused += job.size * (key not in self._made)
                tick()
            else:
                waiting.setdefault(key, []).append(index)
        with closing(self._entries({key: jobs[same[0]] for key, same in waiting.items()})) as entries:
            for key, entry in entries:
                if not entry.get("transient"):
                    self._journal.add(key, entry)
                    self._made.add(key)
                for index in waiting[key]:
                    try:
                        outcomes[index] = jobs[index].outcome(entry)
                    except Exception as error:
                        outcomes[index] = jobs[index].outcome(jobs[index].entry(error))
                    tick()
        return [outcomes[index] for index in range(len(jobs))]

    def _entries(self, jobs: dict[str, Work[T]]) -> Generator[tuple[str, Entry], None, None]:
        """(key, entry) for each job, as they finish."""
        if self._executor is not None:
            yield from self._on_executor(self._executor, jobs)
        while jobs and not self._parallel:
            key, began = next(iter(jobs)), time.perf_counter()
            entry = perform(jobs.pop(key))
            self._durations.append(time.perf_counter() - began)
            yield key, entry
            typical = self._durations[1:] or [self._durations[0] - 1.0]  # The first one imports lmfit.
            ahead = len(jobs)
            worth = ahead * sum(typical) / len(typical) > _WORTH_PROCESSES
            self._parallel = self._count > 1 and ahead > 1 and worth
        yield from self._in_processes(jobs)

    def _on_executor(self, executor: Executor, jobs: dict[str, Work[T]]) -> Iterator[tuple[str, Entry]]:
        """Removes from ``jobs`` those that the executor does. The rest are for this machine."""
        futures, fault = {}, ""
        try:
            for key, job in jobs.items():
                futures[executor.submit(perform, job)] = key
        except Exception as error:
            fault = repr(error)
        for key, outcome in _finished(futures):
            if isinstance(outcome, BaseException):
                fault = repr(outcome)
            elif outcome["fitkit"] != _version.__version__:
                fault = f"its workers have fitkit {outcome['fitkit']}, not {_version.__version__}"
            else:
                del jobs[key]
                yield key, outcome
        if jobs:
            message = f"The executor did not do {len(jobs)} of the fits ({fault}), so this machine does them."
            warnings.warn(message, FitkitWarning, stacklevel=2)
            self._parallel = True  # A fit that killed a worker must not be tried in this process.

    def _in_processes(self, jobs: dict[str, Work[T]]) -> Iterator[tuple[str, Entry]]:
        for last_try in (False, True):
            for key, outcome in _finished({self._processes.submit(perform, j): k for k, j in jobs.items()}):
                if isinstance(outcome, WorkerDiedError):
                    if last_try:
                        yield key, jobs.pop(key).entry(outcome)
                elif isinstance(outcome, BaseException):  # A model defined in a script cannot travel.
                    yield key, perform(jobs.pop(key))
                else:
                    del jobs[key]
                    yield key, outcome


def _finished(futures: dict[Future[Entry], str]) -> Iterator[tuple[str, Entry | BaseException]]:
    """Each key with its result or error. Whatever is left when the caller stops is cancelled."""
    try:
        while futures:
            wait(futures, timeout=1.0, return_when=FIRST_COMPLETED)  # Cancelling does not always wake this.
            checkpoint()
            for future in [future for future in futures if future.done()]:
                error = RuntimeError("cancelled") if future.cancelled() else future.exception()
                yield futures.pop(future), future.result() if error is None else error
    finally:
        for future in futures:
            future.cancel()
