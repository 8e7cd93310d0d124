"""``series``: the sweeps fitted, each relaxation followed across temperature, and its laws."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import closing
from typing import Any

from fitkit._blas import one_blas_thread
from fitkit._progress import progress_bar
from fitkit._result import Estimate
from fitkit.analysis._batch.job import checked
from fitkit.analysis._batch.row import Row, read
from fitkit.analysis._batch.runner import Runner
from fitkit.analysis._series.branch import Branch, Omission, branch
from fitkit.analysis._series.fitting import fit_rows
from fitkit.analysis._series.networks import processes_of_networks
from fitkit.analysis._series.overrule import REQUESTED, Overruled, Process
from fitkit.analysis._series.points import Point
from fitkit.analysis._series.processes import NO_TEMPERATURE, main_first, relaxations_of, transport_of
from fitkit.analysis._series.result import Series
from fitkit.analysis._series.runs import runs_in
from fitkit.analysis._series.warnings import Terms, about_runs, notes_on, warnings_on
from fitkit.models._model import Model


@one_blas_thread()
def series(
    sources: Any,
    model: str | Model = "auto",
    *,
    smooth: bool = True,
    leave_out: Iterable[Any] = (),
    executor: Executor | None = None,
    jobs: int | None = None,
    journal: str | os.PathLike[str] | None = None,
    progress: bool | None = None,
    load_options: Mapping[str, Any] | None = None,
    **fit_options: Any,
) -> Series:
    """Fit the sweeps in ``sources``, follow each relaxation across temperature, and fit its laws.

    Give the sweeps in the order measured, so that heating and cooling can be told apart. A finished :class:`Fit`
    among them is used as it is. The other arguments are those of :func:`fit_all`.

    Args:
        smooth: Fit each run as one, with one model whose shapes and strengths vary smoothly, and each τ free.
            Otherwise each sweep is fitted alone.
        leave_out: Rows, counted from 0, as in ``[3, (5, "relaxation 1"), (7, (45, 55))]``: a whole sweep, one
            point of the map, and a range in Hz of one sweep.
    """
    model, options = checked(model, fit_options)
    overruled = Overruled.of(read(sources, load_options), leave_out)
    options.require_use([row.data for row in overruled.rows])
    runs, parted = runs_in(overruled)
    with closing(Runner(executor, jobs, journal)) as runner, progress_bar("Fitting", progress) as show:
        fitted = fit_rows(overruled.rows, runs if smooth else {}, model, options, runner, show)
    rows = fitted.rows

    relaxations, loose = relaxations_of(fitted, runs)
    transport, notes = transport_of(fitted, runs)
    elements, on_elements = processes_of_networks(fitted, runs)
    processes = relaxations | transport | elements
    overruled.mark(processes)
    branches = _branches(rows, runs, processes)
    terms: dict[tuple[int, int], tuple[Point, str | None]] = {(p.row, p.term): (p, None) for p in loose}
    for name, process in processes.items():
        terms |= {(p.row, p.term): (p, name) for each in process.values() for p in each.values()}
    left_out = [omission for each in branches for omission in each.left_out]
    left_out += _in_no_branch(rows, runs, {each.run for each in branches}, terms, overruled.sweeps)
    return Series(
        rows=tuple(rows),
        reused=runner.reused,
        runs=runs,
        branches=tuple(branches),
        left_out=tuple(left_out),
        notes=(*notes_on(rows, branches), *notes, *on_elements),
        warnings=(*about_runs(parted, fitted.failed), *warnings_on(rows, branches, terms)),
        _terms=terms,
    )


def _branches(
    rows: Sequence[Row], runs: Mapping[str, Sequence[int]], processes: Mapping[str, Process]
) -> list[Branch]:
    """Those with laws first."""
    found: list[Branch] = []
    glass: dict[str, Estimate | None] = {}
    for name, process in processes.items():
        for run in main_first(process):
            found.append(branch(name, run, runs[run], process[run], rows, glass.get(run)))
            glass.setdefault(run, found[-1]._glass_temperature)
    return sorted(found, key=lambda each: not each.laws)


def _in_no_branch(
    rows: Sequence[Row],
    runs: Mapping[str, Sequence[int]],
    mapped: set[str],
    terms: Terms,
    requested: set[int],
) -> list[Omission]:
    run_of = {index: name for name, members in runs.items() for index in members}
    reasons = {index: point.reason for (index, _), (point, _) in reversed(list(terms.items()))}
    omissions = []
    for index, row in enumerate(rows):
        if run_of.get(index) not in mapped:
            own = NO_TEMPERATURE if row.temperature is None else reasons.get(index)
            reason = REQUESTED if index in requested else row.error or own or "the fit shows no relaxation"
            omissions.append(Omission(index, row.label, row.temperature, None, run_of.get(index), reason))
    return omissions
