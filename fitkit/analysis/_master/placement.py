"""Where each sweep goes on the master curve: by shifts that are found, or by the user's own."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from fitkit._types import Array
from fitkit.analysis._master.chain import chain
from fitkit.analysis._master.interpolation import SAME_SWEEP, interpolated
from fitkit.analysis._master.pairwise_shifts import Outline, PairwiseShift
from fitkit.analysis._master.result import PAST_END
from fitkit.io._shifts import ShiftTable

#: In decades: a given shift this small marks the temperature that the shifts refer to.
_NO_SHIFT = 1e-6


@dataclass(frozen=True)
class Placement:
    """The positions of the sweeps that are ``members``, and the ``reasons`` why the others are not.

    Attributes:
        totals: log₁₀ a_T and log₁₀ b_T from any common origin, shape (2, members).
        covariances: That of each, shape (2, members, members).
        vertical: Whether there are vertical shifts.
        pairs: The shifts between neighbours, where they were found.
        origin: The temperature at which given shifts are zero, if that is among the members'.
    """

    members: list[int]
    reasons: dict[int, str]
    totals: Array
    covariances: Array
    vertical: bool
    pairs: list[PairwiseShift] = field(default_factory=list)
    origin: float | None = None
    notes: tuple[str, ...] = ()


def by_overlap(sweeps: list[Outline], vertical: bool, reference: float | None) -> Placement:
    """Each of ``sweeps``, by rising temperature, laid on its neighbour."""
    joined = chain(sweeps, vertical, reference)
    if not joined.pairs:
        return Placement(joined.members, joined.reasons, np.zeros((2, 1)), np.zeros((2, 1, 1)), vertical)
    totals, covariances = joined.cumulative()
    totals[1] /= np.log(10)
    covariances[1] /= np.log(10) ** 2
    return Placement(joined.members, joined.reasons, totals, covariances, vertical, joined.pairs)


def by_table(sweeps: list[Outline], table: ShiftTable) -> Placement:
    """The shifts of ``table``, taken as exact. Unless it has a row for each sweep, it is interpolated."""
    low, high = table.kelvin[[0, -1]]
    members = [k for k, sweep in enumerate(sweeps) if low - PAST_END <= sweep.temperature <= high + PAST_END]
    outside = f"The given shifts cover only {low:.1f} to {high:.1f} K. Add a row for its temperature."
    reasons = {k: outside for k in range(len(sweeps)) if k not in members}
    kelvin = np.array([sweeps[k].temperature for k in members])
    vertical = table.log_vertical is not None
    totals = np.array([table.log_shift, table.log_vertical if vertical else np.zeros(table.kelvin.size)])
    nodes = table.kelvin
    note = "The shifts are given, and are taken as exact."
    if kelvin.size == nodes.size and (abs(kelvin - nodes) <= PAST_END).all():
        nodes = kelvin
    if members and (abs(kelvin[:, None] - nodes).min(axis=1) > SAME_SWEEP).any():
        note += " They are interpolated to the temperatures of the sweeps."
    zeros = nodes[abs(table.log_shift) < _NO_SHIFT]
    origin = next((float(t) for t in zeros if members and kelvin[0] <= t <= kelvin[-1]), None)
    if nodes is not kelvin:
        totals = np.array([interpolated(nodes, row, kelvin).values for row in totals])
    covariances = np.zeros((2, kelvin.size, kelvin.size))
    return Placement(members, reasons, totals, covariances, vertical, origin=origin, notes=(note,))
