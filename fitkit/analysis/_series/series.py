"""``series``: every sweep fitted, each relaxation followed across temperature, and its laws."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import replace
from typing import Any

import numpy as np

from fitkit._blas import one_blas_thread
from fitkit._progress import progress_bar
from fitkit.analysis._batch.job import checked
from fitkit.analysis._batch.row import Row, read
from fitkit.analysis._batch.runner import Runner
from fitkit.analysis._series.branch import Omission, branch
from fitkit.analysis._series.conduction import transport_in
from fitkit.analysis._series.harmonise import harmonise
from fitkit.analysis._series.identify import Identities, identify
from fitkit.analysis._series.points import Point, relaxations_in, transport_point
from fitkit.analysis._series.result import Series
from fitkit.analysis._series.survey import Survey
from fitkit.analysis._series.tracks import Track, across_runs
from fitkit.analysis._series.warnings import Terms, notes_on, warnings_on
from fitkit.analysis._temperature.heating_cooling import split_runs
from fitkit.inference._interface.results import solution_of
from fitkit.models._model import Model

#: A process, as its points by row in each run that shows it.
Process = dict[str, dict[int, Point]]

#: A peak that is in line through this many sweeps is no accident of the fits, however long others are seen.
_WELL_SEEN = 4
_NO_TEMPERATURE = "it has no temperature"


@one_blas_thread()
def series(
    sources: Any,
    model: str | Model = "auto",
    *,
    executor: Executor | None = None,
    jobs: int | None = None,
    journal: str | os.PathLike[str] | None = None,
    progress: bool | None = None,
    load_options: Mapping[str, Any] | None = None,
    **fit_options: Any,
) -> Series:
    """Fit every sweep in ``sources``, follow each relaxation across temperature, and fit its laws.

    The arguments are those of :func:`fit_all`. Give the sweeps in the order measured, so that heating and
    cooling can be told apart. Neighbours lend each other starting values and candidate models, but every
    fit rests on its own sweep alone.
    """
    model, options = checked(model, fit_options)
    rows = read(sources, load_options)
    runs = _runs(rows)
    with closing(Runner(executor, jobs, journal)) as runner, progress_bar("Fitting", progress) as show:
        survey = Survey(rows, list(runs.values()), model, options, runner, show)
        survey.fit()
        if not isinstance(model, Model):
            # The refitted sweeps can show a relaxation further, so a second round spreads it.
            for probe in (True, False):
                harmonise(survey, [identify(rows, members) for members in runs.values()], probe=probe)

    found = {name: identify(rows, members) for name, members in runs.items()}
    transport, notes = _transport(rows, runs, found)
    processes = _relaxations(rows, runs, found) | transport
    branches = [
        branch(name, run, runs[run], process[run], rows)
        for name, process in processes.items()
        for run in _main_first(process)
    ]
    branches.sort(key=lambda each: not each.laws)
    left_out = [omission for each in branches for omission in each.left_out]
    terms = _terms(rows, found, processes)
    left_out += _in_no_branch(rows, runs, {each.run for each in branches}, terms)
    return Series(
        rows=tuple(rows),
        reused=runner.reused,
        runs=runs,
        branches=tuple(branches),
        left_out=tuple(left_out),
        notes=(*notes_on(rows, branches), *notes),
        warnings=tuple(warnings_on(rows, branches, terms)),
        _terms=terms,
    )


def _runs(rows: Sequence[Row]) -> dict[str, tuple[int, ...]]:
    """Data of different quantities have different times, so they never share a run."""
    alike: dict[str | None, list[tuple[int, float]]] = {}
    for index, row in enumerate(rows):
        if row.data is not None and row.temperature is not None:
            alike.setdefault(row.data.quantity, []).append((index, row.temperature))
    found = []
    for group in alike.values():
        for run in split_runs([kelvin for _, kelvin in group]):
            members = sorted((group[k] for k in run.indices), key=lambda member: member[1])
            found.append((run.direction, tuple(index for index, _ in members)))
    total, seen = Counter(direction for direction, _ in found), Counter[str]()
    runs = {}
    for direction, indices in sorted(found, key=lambda run: min(run[1])):
        seen[direction] += 1
        runs[f"{direction} {seen[direction]}" if total[direction] > 1 else direction] = indices
    return runs


def _relaxations(
    rows: Sequence[Row], runs: Mapping[str, Sequence[int]], found: Mapping[str, Identities]
) -> dict[str, Process]:
    """Numbered from the strongest. Those seen in few sweeps, and far fewer than another, come last."""
    alike: dict[str | None, list[str]] = {}
    for name, members in runs.items():
        alike.setdefault(getattr(rows[members[0]].data, "quantity", None), []).append(name)
    processes: list[Process] = []
    for names in alike.values():
        for tracks in across_runs([found[name].tracks for name in names]):
            processes.append({names[k]: _owned(found[names[k]], track) for k, track in tracks.items()})
    processes = [process for process in processes if _used(process)]
    most = max((len(_used(process)) for process in processes), default=0)

    def rank(process: Process) -> tuple[bool, float]:
        used = _used(process)
        return len(used) < min(_WELL_SEEN, most / 2), -float(np.median([point.strength for point in used]))

    return {f"relaxation {k}": process for k, process in enumerate(sorted(processes, key=rank), 1)}


def _owned(found: Identities, track: Track) -> dict[int, Point]:
    every = (point for points in found.points.values() for point in points)
    return {point.row: point for point in every if found.owners.get((point.row, point.term)) is track}


def _used(process: Process) -> list[Point]:
    return [point for points in process.values() for point in points.values() if point.reason is None]


def _main_first(process: Process) -> list[str]:
    """The runs that show a process, as measured, but with the scanty ones last."""
    counts = {run: len(_used({run: points})) for run, points in process.items()}
    return sorted((run for run in counts if counts[run]), key=lambda r: 2 * counts[r] < max(counts.values()))


def _transport(
    rows: Sequence[Row], runs: Mapping[str, Sequence[int]], found: Mapping[str, Identities]
) -> tuple[dict[str, Process], list[str]]:
    """Conduction and flow, as times with one constant for the whole series, and notes that define these."""
    processes: dict[str, Process] = {}
    notes = []
    fits = {i: fit for members in runs.values() for i in members if (fit := rows[i].fit)}
    for representation, (name, formula, constant) in _TRANSPORT.items():
        own = {index: fit for index, fit in fits.items() if fit.representation == representation}
        level = float(f"{np.median([transport_in(solution_of(f)).level for f in own.values()] or 0):.3g}")
        points = {index: point for index, fit in own.items() if (point := transport_point(index, fit, level))}
        process = {
            run: {i: found[run].vetted(points[i], fits[i]) for i in members if i in points}
            for run, members in runs.items()
        }
        if points:
            processes.setdefault(name, {}).update({run: each for run, each in process.items() if each})
        if _used(process):
            notes.append(
                f"The time of {name} is {formula}, with {constant.format(level)} (the median at the highest "
                f"frequency) in every sweep. Its activation energy does not depend on that constant."
            )
    return processes, notes


_TRANSPORT = {
    "permittivity": ("conduction", "ε₀ε′/σ", "ε′ = {:g}"),
    "capacitance": ("conduction", "C′/G", "C′ = {:g} F"),
    "compliance": ("flow", "ηJ′", "J′ = {:g} 1/Pa"),
}


def _terms(rows: Sequence[Row], found: Mapping[str, Identities], processes: Mapping[str, Process]) -> Terms:
    points = [point for each in found.values() for sweep in each.points.values() for point in sweep]
    for index, row in enumerate(rows):
        if row.fit is not None and row.temperature is None:
            points += [replace(point, reason=_NO_TEMPERATURE) for point in relaxations_in(index, row.fit)]
    terms: dict[tuple[int, int], tuple[Point, str | None]] = {(p.row, p.term): (p, None) for p in points}
    for name, process in processes.items():
        terms |= {(p.row, p.term): (p, name) for each in process.values() for p in each.values()}
    return terms


def _in_no_branch(
    rows: Sequence[Row],
    runs: Mapping[str, Sequence[int]],
    mapped: set[str],
    terms: Terms,
) -> list[Omission]:
    run_of = {index: name for name, members in runs.items() for index in members}
    reasons = {index: point.reason for (index, _), (point, _) in reversed(list(terms.items()))}
    omissions = []
    for index, row in enumerate(rows):
        if run_of.get(index) not in mapped:
            own = _NO_TEMPERATURE if row.temperature is None else reasons.get(index)
            reason = row.error or own or "the fit shows no relaxation"
            omissions.append(Omission(index, row.label, row.temperature, None, run_of.get(index), reason))
    return omissions
