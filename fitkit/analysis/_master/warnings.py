"""What could make a master curve, or the law of its shifts, wrong."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from fitkit._types import Array
from fitkit.analysis._master.interpolation import SAME_SWEEP
from fitkit.analysis._master.pairwise_shifts import PairwiseShift
from fitkit.analysis._master.result import ShiftedSweep
from fitkit.analysis._temperature.heating_cooling import THERMOSTAT_WOBBLE
from fitkit.analysis._temperature.laws import Law

#: Superposition is poor above this mismatch, which shows on a logarithmic plot.
_POOR = 0.05
#: In decades: a step between neighbours with a larger error is weak, and a law farther off does not fit.
#: They are factors of 1.8 and 1.26 in time.
_WEAK_STEP, _POOR_LAW = 0.25, 0.1
#: A step is suspect below this fraction of the usual shift per kelvin. No law flattens so much.
_STUCK = 0.1
#: In decades: repeats farther apart than this differ by more than a thermostat's wobble explains, even at T_g.
_UNLIKE_REPEATS = 0.15


def warnings_on_curve(
    sweeps: tuple[ShiftedSweep, ...], pairs: list[PairwiseShift], covariance: Array
) -> list[str]:
    """Warnings about the overlaps and the steps between neighbours."""
    warnings = _if_poor(
        sweeps, "The response changes shape or size with temperature, or the instrument distorts it."
    )
    errors = np.sqrt(np.diag(np.diff(np.diff(covariance, axis=0), axis=1)))
    steps = np.diff([sweep.log_shift.value for sweep in sweeps])
    names = np.array([f"{a.temperature:.1f}–{b.temperature:.1f}" for a, b in pairwise(sweeps)])
    rises = np.diff([sweep.temperature for sweep in sweeps])
    warming = rises > SAME_SWEEP
    rates = abs(steps) / np.maximum(rises, SAME_SWEEP)
    stuck = warming & (rates < _STUCK * np.median(rates))
    for faulty, opening in (
        ([pair.bridged for pair in pairs], "The sweeps do not overlap, so the shift is extrapolated, across"),
        ([pair.held for pair in pairs], "The vertical shift is not determined, and is held constant, across"),
        (stuck, "The sweeps hardly shift, as when an instrument's own response dominates, across"),
        (errors > _WEAK_STEP, f"The shift is uncertain by over {_WEAK_STEP} decades across"),
        (
            warming & (steps > 2 * errors),
            "The response slows on warming, so the sample may have changed, across",
        ),
        (
            (rises <= THERMOSTAT_WOBBLE) & (abs(steps) > np.maximum(_UNLIKE_REPEATS, 3 * errors)),
            "Sweeps at one temperature differ, as two samples would (--sweep chooses one sample's), at",
        ),
    ):
        if np.any(faulty):
            warnings.append(f"{opening} {', '.join(names[faulty])} K.")
    return warnings


def warnings_on_given(sweeps: tuple[ShiftedSweep, ...]) -> list[str]:
    """Warnings about shifts that the user gave."""
    warnings = _if_poor(
        sweeps, "The given shifts may not suit these sweeps. Compare those found without --shifts."
    )
    if sweeps[-1].log_shift.value > sweeps[0].log_shift.value:
        warnings.append(
            "The given shifts rise with temperature, but a_T = τ(T)/τ(T_ref) should fall. If they follow the "
            "opposite convention, change the sign of log a_T."
        )
    return warnings


def _if_poor(sweeps: tuple[ShiftedSweep, ...], cause: str) -> list[str]:
    poor = [sweep for sweep in sweeps if (sweep.mismatch or 0) > _POOR]
    if not poor:
        return []
    return [
        f"Superposition is poor for {len(poor)} of {len(sweeps)} sweeps, within {poor[0].temperature:.1f} "
        f"to {poor[-1].temperature:.1f} K: they differ from those they overlap by up to "
        f"{100 * max(sweep.mismatch or 0 for sweep in poor):.0f} %. {cause}"
    ]


def vertical_would_help(mismatch: float, left: float, moved: float) -> str:
    """Vertical shifts leave ``left`` of the ``mismatch``, and change log₁₀ a_T by ``moved``."""
    return (
        f"The size of the response changes with temperature: vertical shifts cut the mismatch from "
        f"{100 * mismatch:.1f} to {100 * left:.1f} %, and change the shifts by up to {moved:.2g} decades. "
        "Give --vertical."
    )


def warnings_on_laws(laws: Sequence[Law]) -> list[str]:
    """Warnings about the best of the ``laws`` that there are enough temperatures to test."""
    if not laws:
        return [
            "Two temperatures cannot test a law. Any activation energy is only the mean between them, and its "
            "interval leaves out the thermometer's error. Measure at three temperatures or more."
        ]
    best = laws[0]
    if best.misfit and best.rms > _POOR_LAW:
        return [
            f"No law describes the shifts: the best misses them by {best.rms:.2g} decades rms. "
            "Use the table of shifts, or choose a narrower range of sweeps with --sweep."
        ]
    if best.name == "wlf" and best.parameters["c2"].high is None:
        return [
            "The shifts are nearly a straight line in T, so they fix only the ratio of WLF's C₁ to C₂. "
            "Quote that slope, or use the table of shifts."
        ]
    return []
