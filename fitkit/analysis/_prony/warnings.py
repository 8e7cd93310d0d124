"""What could make a series mislead."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from fitkit.analysis._master.warnings import warnings_on_laws
from fitkit.analysis._percent import percent
from fitkit.analysis._prony.shift import POOR_SHIFT, Shift
from fitkit.analysis._prony.source import Source
from fitkit.analysis._prony.target import Target

if TYPE_CHECKING:
    from fitkit.analysis._prony.result import Prony

#: Above this log–log slope at an end of the range, the modulus still changes by over 15 % a decade there.
_STILL_RELAXING = 0.06
#: A long-term modulus below this share of the loss at the slow end is lost in any instrument's error of phase.
_UNSEEN = 0.01
#: A range may pass the data's by this factor, so that rounded ends draw no warning.
_PAST_DATA = 2.0


def warnings_on(result: Prony, source: Source) -> list[str]:
    """The warnings of ``result``, its own before those of its source."""
    found = [
        *result._scale_warnings,
        *_about_errors(result),
        *_about_range(result, source),
        *_about_ends(result, result._target),
        *_about_shift(result.shift, source),
        *_inherited(source),
    ]
    return list(dict.fromkeys(found))


def _about_errors(result: Prony) -> list[str]:
    worst, tolerance = max(result.errors.values()), result.tolerance
    if worst > tolerance:
        enough = [count for count, error in result.errors_by_terms.items() if error <= tolerance]
        advice = f"It takes {enough[0]} terms" if enough else "No series was found that meets it"
        return [
            f"The series is off the smooth curve by up to {percent(worst, 3)}, beyond the tolerance of "
            f"{percent(tolerance)}. {advice}. A narrower range (--times) needs fewer."
        ]
    found = [(departure, each) for each in result._comparisons if (departure := each.departure())]
    if not found:
        return []
    (size, low, high), each = max(found, key=lambda pair: pair[0].size)
    unit, flags = ("s", "--tmin, --tmax") if each.part == "response" else ("Hz", "--fmin, --fmax")
    where, advice = "", f"leave out any bad range ({flags})"
    if result._master:
        unit, advice = f"{unit} on the master curve", "leave out any bad sweeps (--sweep)"
    elif len(result._data) > 1:
        where, advice = f" of {each.data.label}", "give only data of one sample (--sweep)"
    return [
        f"The series meets the tolerance on a smooth curve, but departs from the measured {each.part}{where} "
        f"within {low:.3g} to {high:.3g} {unit}, by a median of {percent(size)} in the worst stretch. More terms "
        f"will not help. Look at the plot, and {advice}."
    ]


def _about_range(result: Prony, source: Source) -> list[str]:
    low, high = source.times
    if result.times[0] * _PAST_DATA >= low and result.times[1] <= high * _PAST_DATA:
        return []
    return [
        f"The data cover only {low:.3g} to {high:.3g} s. In the rest of the range the series follows an "
        "extrapolation. Measure at more temperatures to widen it."
    ]


def _about_ends(result: Prony, target: Target) -> list[str]:
    storage, loss, relaxation = target.values
    first_slope = 2 / np.pi * np.arctan2(loss[0], storage[0])
    last_slope = (
        (relaxation[-2] - relaxation[-1]) / target.scale[2, -1] / np.log(target.time[-1] / target.time[-2])
    )
    ends = []
    if first_slope > _STILL_RELAXING:
        ends.append(f"the instantaneous modulus, {result.instantaneous:.3g} Pa, is not the glassy one")
    if last_slope > _STILL_RELAXING or 0 < result.offset < _UNSEEN * loss[-1]:
        ends.append(f"the long-term modulus, {result.offset:.3g} Pa, is not an equilibrium one")
    if not ends:
        return []
    return [
        f"The material still relaxes where the range ends, so {' and '.join(ends)}. "
        f"Use the series only from {result.times[0]:.3g} to {result.times[1]:.3g} s."
    ]


def _about_shift(shift: Shift | None, source: Source) -> list[str]:
    if source.master is None:
        return []
    found = []
    if shift is None:
        found.append(
            "No law could be fitted to the shifts, so the cards hold at the reference temperature only."
        )
    elif shift.miss > POOR_SHIFT:
        found.append(
            f"The shift law on the cards misses the measured shifts by up to {shift.miss:.2g} decades of time. "
            "Make the series at the temperature of your analysis (--reference), or from the sweeps near it "
            "(--sweep); or give the solver the table of shifts."
        )
    if source.master.sweeps[0].log_vertical:
        found.append(
            "The cards have no vertical shift, so their moduli are right at the reference temperature only."
        )
    return found


def _inherited(source: Source) -> list[str]:
    if source.master is None:
        return list(source.smooth.warnings)
    master = source.master
    own = [warning for warning in source.smooth.warnings if not warning.endswith(master.curve.warnings)]
    return [warning for warning in master.warnings if warning not in warnings_on_laws(master.laws)] + own
