"""The processes of a series, each with one name in every run: its relaxations, conduction and flow."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from fitkit.analysis._series.fitting import Fitted
from fitkit.analysis._series.identify import identify
from fitkit.analysis._series.overrule import REQUESTED, Process
from fitkit.analysis._series.points import Point, fast_level, relaxations_in, transport_point
from fitkit.analysis._series.tracks import across_runs
from fitkit.analysis._series.warnings import misfits

#: A peak that is in line through this many sweeps is no accident of the fits, however long others are seen.
_WELL_SEEN = 4
NO_TEMPERATURE = "it has no temperature"


def relaxations_of(
    fitted: Fitted, runs: Mapping[str, Sequence[int]]
) -> tuple[dict[str, Process], list[Point]]:
    """Numbered from the strongest, with those seen in few sweeps last; and the points that belong to none."""
    fits = {index: row.fit for index, row in enumerate(fitted.rows) if row.fit}
    poor = {i for members in runs.values() if misfits([fitted.rows[i].fit for i in members]) for i in members}
    points = {i: relaxations_in(i, fit, fitted.links.get(i, {}), i in poor) for i, fit in fits.items()}
    found = {}
    alike: dict[str | None, list[str]] = {}
    for name, members in runs.items():
        if not (own := [index for index in members if index in fits]):
            continue
        # A modulus is fitted as a susceptibility beside conduction or flow, and τ differs between the two.
        usual = Counter(fits[index].representation for index in own).most_common(1)[0][0]
        for index in (index for index in own if fits[index].representation != usual):
            reason = (
                f"it was fitted as {fits[index].representation}, and most sweeps as {usual}; choose with --as"
            )
            points[index] = [replace(point, reason=reason) for point in points[index]]
        found[name] = identify([points.pop(index) for index in own])
        alike.setdefault(usual, []).append(name)
    loose = [point for each in found.values() for point in each.get(None, ())]
    for point in (point for own in points.values() for point in own):
        loose.append(replace(point, reason=REQUESTED if point.temperature else NO_TEMPERATURE))

    processes: list[Process] = []
    for names in alike.values():
        for tracks in across_runs([list(filter(None, found[name])) for name in names]):
            # A point that is used comes first in its list, and wins its row.
            owned = {names[k]: reversed(found[names[k]][track]) for k, track in tracks.items()}
            processes.append({run: {point.row: point for point in own} for run, own in owned.items()})
    most = max((len(_used(process)) for process in processes), default=0)

    def rank(process: Process) -> tuple[bool, float]:
        used = _used(process)
        return len(used) < min(_WELL_SEEN, most / 2), -float(np.median([point.strength for point in used]))

    return {f"relaxation {k}": process for k, process in enumerate(sorted(processes, key=rank), 1)}, loose


def _used(process: Process) -> list[Point]:
    return [point for points in process.values() for point in points.values() if point.reason is None]


def main_first(process: Process) -> list[str]:
    """The runs that show a process, as measured, but with the scanty ones last."""
    counts = {run: len(_used({run: points})) for run, points in process.items()}
    return sorted((run for run in counts if counts[run]), key=lambda r: 2 * counts[r] < max(counts.values()))


def transport_of(fitted: Fitted, runs: Mapping[str, Sequence[int]]) -> tuple[dict[str, Process], list[str]]:
    """Conduction and flow, as times with one constant for the whole series, and notes that define these."""
    processes: dict[str, Process] = {}
    notes = []
    fits = {i: fit for members in runs.values() for i in members if (fit := fitted.rows[i].fit)}
    for representation, (name, formula, constant) in _TRANSPORT.items():
        own = {index: fit for index, fit in fits.items() if fit.representation == representation}
        level = float(f"{np.median([fast_level(fit) for fit in own.values()] or 0):.3g}")
        points = {
            i: p for i, fit in own.items() if (p := transport_point(i, fit, level, fitted.links.get(i, {})))
        }
        process = {run: {i: points[i] for i in members if i in points} for run, members in runs.items()}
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
