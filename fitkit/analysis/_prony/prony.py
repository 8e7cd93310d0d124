"""``prony``: the fewest Maxwell terms that describe a material."""

from __future__ import annotations

import numpy as np

from fitkit._arguments import POSITIVE, Rule, array, number, one_of
from fitkit._blas import one_blas_thread
from fitkit._errors import FitkitError
from fitkit.analysis._distribution.result import Distribution, drt_of
from fitkit.analysis._prony.ladder import FINENESS, MOST_TERMS, Ladder
from fitkit.analysis._prony.result import Prony
from fitkit.analysis._prony.sharp import sharper
from fitkit.analysis._prony.source import Origin, Source
from fitkit.analysis._prony.target import Target, times_across
from fitkit.data._spectrum import DEFORMATIONS

_TERMS: Rule = (f"a whole number from 1 to {MOST_TERMS}", lambda v: np.isin(v, range(1, MOST_TERMS + 1)))
_TOLERANCE: Rule = ("a fraction from 0.0001 to 0.5 (0.01 is 1 %)", lambda v: (v >= 1e-4) & (v <= 0.5))
#: The most terms could not cover a wider range to 1 %.
_MOST_DECADES = 60


@one_blas_thread()
def prony(
    source: Origin,
    terms: int | None = None,
    *,
    tolerance: float = 0.01,
    times: tuple[float | None, float | None] | None = None,
    deformation: str | None = None,
) -> Prony:
    """The fewest positive Maxwell terms that meet ``tolerance``, or the best series of ``terms`` terms.

    Args:
        source: Mechanical data, one set or a list; or a Fit, a Distribution or a MasterCurve of such data.
            Sweeps or records at several temperatures are made into a master curve first.
        tolerance: The largest relative error in G′, G″ and G(t), from a smooth curve through the data.
        times: The shortest and longest time (s), or 1/ω, at which the series must hold. By default, and for an
            end that is ``None``, that of the data.
        deformation: ``"shear"`` or ``"tension"``, for data that do not say.
    """
    tolerance = number("tolerance", tolerance, _TOLERANCE)
    asked = None if terms is None else int(number("terms", terms, _TERMS))
    if deformation is not None:
        one_of("deformation", deformation, DEFORMATIONS)
    found = Source.of(source)
    time, notes = times_across(_range(times, found.times), FINENESS), found.notes
    with np.errstate(all="ignore"):
        ladder = Ladder(found.target(times_across(found.times, FINENESS)))
        sharp = None
        if isinstance(found.smooth, Distribution) and found.smooth is not source:
            sharp = sharper(drt_of(found.smooth), ladder)
        if sharp:
            ladder = Ladder(Target(time, sharp.parts(time)))
        elif times is not None:
            ladder = Ladder(found.target(time))
        count = ladder.fewest(tolerance)
        if asked:
            count = ladder.up_to(asked)
    if asked and count < asked:
        notes.append(f"{asked} terms were asked for, but {count} are already exact.")
    if deformation and found.deformation not in (None, deformation):
        notes.append(f"The data are marked as {found.deformation}, and are taken as {deformation} as asked.")
    return Prony(found, ladder, count, tolerance, deformation, notes)


def _range(asked: tuple[float | None, float | None] | None, own: tuple[float, float]) -> tuple[float, float]:
    try:
        pairs = zip(own if asked is None else asked, own, strict=True)
        ends = [end if given is None else given for given, end in pairs]
    except (TypeError, ValueError):
        raise FitkitError(
            f"times must be a pair, the shortest and the longest in seconds, not {asked!r}."
        ) from None
    low, high = array("times", ends, POSITIVE)
    if not 0 < np.log10(high) - np.log10(low) <= _MOST_DECADES:
        raise FitkitError(
            f"the range of times, {low:.3g} to {high:.3g} s, must rise, by at most {_MOST_DECADES} decades. "
            f"The data cover {own[0]:.3g} to {own[1]:.3g} s. Change times (--times)."
        )
    return float(low), float(high)
