"""The runs of a series: heating and cooling, each parted at any phase transition."""

from __future__ import annotations

from collections import Counter
from itertools import pairwise

from fitkit.analysis._batch.row import Row
from fitkit.analysis._series.overrule import Overruled
from fitkit.analysis._series.transitions import transitions
from fitkit.analysis._temperature.heating_cooling import split_runs
from fitkit.data._sets import Data


def runs_in(overruled: Overruled) -> tuple[dict[str, tuple[int, ...]], list[tuple[Row, Row]]]:
    """The rows of each run, and the rows on either side of each phase transition that parts one.

    Data of different quantities have different times, so they never share a run.
    """
    rows = overruled.rows
    alike: dict[str | None, list[tuple[int, float, Data]]] = {}
    for index, row in enumerate(rows):
        if row.data is not None and row.temperature is not None and index not in overruled.sweeps:
            alike.setdefault(row.data.quantity, []).append((index, row.temperature, row.data))
    found = []
    parted = []
    for group in alike.values():
        for run in split_runs([kelvin for _, kelvin, _ in group]):
            members = sorted((group[k] for k in run.indices), key=lambda member: member[1])
            indices, _, sweeps = zip(*members, strict=True)
            cuts = transitions(sweeps)
            parted += [(rows[indices[k - 1]], rows[indices[k]]) for k in cuts]
            found += [(run.direction, indices[start:stop]) for start, stop in pairwise([0, *cuts, None])]
    total, seen = Counter(direction for direction, _ in found), Counter[str]()
    runs = {}
    for direction, indices in sorted(found, key=lambda run: min(run[1])):
        seen[direction] += 1
        runs[f"{direction} {seen[direction]}" if total[direction] > 1 else direction] = indices
    return runs, parted
