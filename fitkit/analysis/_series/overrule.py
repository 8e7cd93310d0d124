"""What the user leaves out of a series: a sweep, one point of the map, or some frequencies of one sweep."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from numbers import Integral
from typing import Any

from fitkit._errors import FitkitError
from fitkit.analysis._batch.row import Row
from fitkit.analysis._series.points import Point
from fitkit.data._spectrum import Spectrum

REQUESTED = "it was left out on request"

#: A process, as its points by row in each run that shows it.
Process = dict[str, dict[int, Point]]


@dataclass
class Overruled:
    """The ``rows`` with their masks applied, and the ``sweeps`` and (row, process) ``points`` that no law may use."""

    rows: list[Row]
    sweeps: set[int] = field(default_factory=set)
    points: list[tuple[int, str]] = field(default_factory=list)

    @classmethod
    def of(cls, rows: Sequence[Row], leave_out: Iterable[Any]) -> Overruled:
        """From the argument of :func:`series`."""
        if not isinstance(leave_out, Iterable) or isinstance(leave_out, str):
            raise FitkitError(
                f"leave_out must be a list, as in [3] or [(3, 'relaxation 1')], not {leave_out!r}."
            )
        found = cls(list(rows))
        for item in leave_out:
            index, what = item if isinstance(item, tuple | list) and len(item) == 2 else (item, None)
            if not isinstance(index, Integral) or not 0 <= int(index) < len(rows):
                raise FitkitError(
                    f"leave_out has {item!r}. Give a row from 0 to {len(rows) - 1}, alone or paired with a process "
                    "or a range in Hz, as in 3, (3, 'relaxation 1') or (3, (45, 55))."
                )
            if what is None:
                found.sweeps.add(int(index))
            elif isinstance(what, str):
                found.points.append((int(index), what))
            else:
                found._mask(int(index), what)
        return found

    def _mask(self, index: int, ends: Any) -> None:
        row = self.rows[index]
        if not isinstance(row.data, Spectrum) or row.fit:
            raise FitkitError(
                f"{row.label}: frequencies can be left out only of a spectrum that is yet to be fitted. "
                "Leave out the whole sweep instead."
            )
        masked = row.data.window(exclude=[ends])
        if len(masked) == len(row.data):
            low, high = row.data.frequency[[0, -1]]
            raise FitkitError(
                f"{row.label}: the range to leave out holds none of its frequencies, which run from {low:g} to "
                f"{high:g} Hz. Widen it."
            )
        self.rows[index] = replace(row, data=masked)

    def mark(self, processes: Mapping[str, Process]) -> None:
        """Give each of ``points`` its reason. The processes already have their names, which this cannot change."""
        for index, name in self.points:
            holders = {n: own for n, process in processes.items() for own in process.values() if index in own}
            if name not in holders:
                raise FitkitError(
                    f"{self.rows[index].label} has no point of {name!r} to leave out. "
                    f"It has {', '.join(holders) or 'none on the map'}."
                )
            holders[name][index] = replace(holders[name][index], reason=REQUESTED)
