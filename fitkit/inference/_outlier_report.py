"""Telling users which points of a spectrum were set aside, and why."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from fitkit._types import Array
from fitkit.data._spectrum import Spectrum
from fitkit.inference._solving.nnls_spectrum import misses
from fitkit.inference._solving.noise import Noise
from fitkit.inference._solving.outliers import end_runs
from fitkit.inference._solving.setup import Setup
from fitkit.inference._solving.solution import Solution
from fitkit.models._model import Relaxation
from fitkit.models._parameter import PEAK_FREQUENCY

#: More stray points, or data sets, than this are counted in a note and not listed.
_MOST_LISTED = 6
_STRAY = "stray"


@dataclass(frozen=True)
class Outliers:
    """Points of data set ``index`` that share a ``reason``: ``"low end"``, ``"high end"`` or ``"stray"``."""

    index: int
    reason: str
    frequency: tuple[float, ...]
    #: The largest |NNLS fit / data − 1| among them.
    departure: float

    def to_dict(self) -> dict[str, Any]:
        return {
            "set": self.index + 1,
            "reason": self.reason,
            "frequency": list(self.frequency),
            "departure": self.departure,
        }

    def __str__(self) -> str:
        count = len(self.frequency)
        lowest = self.frequency[0]
        highest = self.frequency[-1]
        size = f"{100 * self.departure:.2g} %" if self.departure < 0.99 else "100 % or more"
        if count == 1:
            return f"the point at {lowest:.3g} Hz, which is off by {size}"
        if self.reason != _STRAY:
            which = f"the {self.reason} of the sweep, {count} points from {lowest:.3g} to {highest:.3g} Hz"
        elif count > _MOST_LISTED:
            which = f"{count} stray points from {lowest:.3g} to {highest:.3g} Hz"
        else:
            which = f"stray points at {', '.join(f'{each:.3g}' for each in self.frequency)} Hz"
        return f"{which}, which are off by up to {size}"


def bad_points(setup: Setup, index: int, noise: Noise) -> Array:
    """True at the points of spectrum ``index`` that the NNLS fit rejects, and that ``noise`` leaves out."""
    data = setup.data[index]
    assert isinstance(data, Spectrum)
    if not setup.set_aside or noise.kept.all():
        return np.zeros(len(data), bool)
    return ~setup.screening(data).nnls.kept & ~noise.kept[: len(data)]


def outliers_in(setup: Setup, noises: Sequence[Noise]) -> list[Outliers]:
    """What a fit with these ``noises`` has set aside."""
    found = []
    for index, (data, noise) in enumerate(zip(setup.data, noises, strict=True)):
        if isinstance(data, Spectrum) and (bad := bad_points(setup, index, noise)).any():
            nnls = setup.screening(data).nnls
            low, high = end_runs(bad)
            departures = misses(nnls.observation, nnls.fitted)
            for reason, which in (("low end", low), (_STRAY, bad & ~low & ~high), ("high end", high)):
                if which.any():
                    frequency = tuple(data.frequency[which].tolist())
                    found.append(Outliers(index, reason, frequency, float(departures[which].max())))
    return found


def hidden_peaks(solution: Solution, every: Sequence[Outliers]) -> list[str]:
    """A warning for each relaxation whose peak lies in a spoilt end."""
    ends = [each for each in every if each.reason != _STRAY]
    return [
        f"The peak of term {k + 1} lies among the points set aside, so its τ and strength are extrapolated. "
        "Measure that range again before you quote them."
        for k, term in enumerate(solution.layout.terms)
        if isinstance(term, Relaxation)
        and any(
            end.frequency[0] <= solution.of_term(k)[PEAK_FREQUENCY.stem] <= end.frequency[-1] for end in ends
        )
    ]


def note_on_many(counts: Sequence[int]) -> list[str]:
    """One note for many fits, from the number of points that each has set aside."""
    numbers = [str(number) for number, count in enumerate(counts, 1) if count]
    if not numbers:
        return []
    which = f"{len(numbers)} data sets" if len(numbers) > _MOST_LISTED else f"no. {', '.join(numbers)}"
    return [
        f"Bad points were set aside in {which}, {sum(counts)} in all. --json and --out list them. "
        "To keep every point, use --keep-all."
    ]


def notes_on(setup: Setup, every: Sequence[Outliers]) -> list[str]:
    """A note for each data set that lost points."""
    notes = []
    for index, data in enumerate(setup.data):
        if own := [str(each) for each in every if each.index == index]:
            notes.append(
                f"{data.label}: Set aside, as no sum of relaxations follows them along with the rest: "
                f"{'; '.join(own)}. To keep every point, use --keep-all."
            )
    return notes
