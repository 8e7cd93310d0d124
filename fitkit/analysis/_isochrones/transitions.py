"""The onset, the loss peak and the tan δ peak of one transition, read from smooth curves and from their draws."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from scipy.signal import find_peaks

from fitkit._result import LEVEL, Estimate
from fitkit._types import Array
from fitkit.analysis._isochrones.smoothing import Smooth
from fitkit.theory._parabola import vertex_offset

#: A top stands above the valleys on both sides by this share of its height, and by this many standard errors.
_LEAST_RISE, _CLEAR = 0.05, 3.5
#: The plateau is taken from this many half-widths of the fall before its steepest point. Along it, a logistic
#: step makes under 1 % of its fall.
_BEFORE = 4.0
#: There is no onset unless the fall is this many times as steep as the plateau, and that is this many half-widths long.
_STEEPER, _LEAST_PLATEAU = 2.0, 0.25
#: So many of the draws must bend so. The steepest point is sought all along the curve, which favours chance.
_SURE = 0.997

#: The first and the last index of a part of the grid.
Span = tuple[int, int]


@dataclass(frozen=True)
class Tangent:
    """The straight line with this ``level`` at ``kelvin``, and this ``slope``."""

    kelvin: Array
    level: Array
    slope: Array

    def __call__(self, kelvin: Array) -> Array:
        return self.level + self.slope * (kelvin - self.kelvin)


@dataclass(frozen=True)
class Transition:
    """Temperatures in kelvin. The ``tangents`` meet at the onset.

    ``others`` are the peaks of other transitions. ``higher_at_end`` says that the range ends on higher ground.
    """

    onset: Estimate | None
    loss_peak: Estimate | None
    tan_delta_peak: Estimate | None
    tangents: tuple[Tangent, ...]
    others: tuple[float, ...]
    higher_at_end: bool


def main_transition(
    storage: Smooth | None, loss: Smooth | None, tan_delta: Smooth | None, scale: str, mechanical: bool
) -> Transition:
    """The three marks of one transition, so that none of them is taken from another.

    The valleys of tan δ part the range into transitions. The main one has the highest tan δ of those that hold
    a peak. That need not be the highest loss, which in a glassy polymer is often a secondary relaxation's.
    In electrical data the loss guides instead, since conduction gives tan δ its highest peak. So it does where it
    is the only part. The storage part alone is taken as one transition.
    """
    loss_tops = _tops(loss.mean, loss.draws) if loss else []
    tan_tops = _tops(tan_delta.mean, tan_delta.draws) if tan_delta else []
    guide = (tan_delta or loss) if mechanical else (loss or tan_delta)
    if not guide:
        onset, tangents = _onset(storage, (0, storage.kelvin.size - 1), scale) if storage else (None, ())
        return Transition(onset, None, None, tangents, (), False)

    def height(span: Span) -> float:
        return float(guide.mean[span[0] : span[1] + 1].max())

    spans = list(pairwise([0, *_tops(-guide.mean, -guide.draws), guide.kelvin.size - 1]))
    peaked = {span: tops for span in spans if (tops := _within(span, tan_tops) or _within(span, loss_tops))}
    relaxing = [] if mechanical else [span for span in spans if _within(span, loss_tops)]
    main = max(relaxing or peaked or spans, key=height)
    onset, tangents = _onset(storage, main, scale) if storage else (None, ())
    return Transition(
        onset,
        _peak(loss, loss_tops, main),
        _peak(tan_delta, tan_tops, main),
        tangents,
        tuple(float(guide.kelvin[tops[0]]) for span, tops in peaked.items() if span != main),
        height(spans[-1]) > height(main),
    )


def _within(span: Span, places: list[int]) -> list[int]:
    return [place for place in places if span[0] < place < span[1]]


def _tops(mean: Array, draws: Array) -> list[int]:
    """The maxima of a logarithm that noise does not explain.

    Each side must fall clear of its error somewhere before the curve rises higher.
    """
    tops = []
    for top in find_peaks(mean, prominence=_LEAST_RISE)[0]:
        fall = mean[top] - mean
        clear = fall > np.maximum(_CLEAR * np.std(draws[:, [top]] - draws, axis=0), _LEAST_RISE)
        sides = (slice(top, None, -1), slice(top, None))
        if all(np.any(clear[side] & np.logical_and.accumulate(fall[side] >= 0)) for side in sides):
            tops.append(int(top))
    return tops


def _peak(curve: Smooth | None, tops: list[int], span: Span) -> Estimate | None:
    """Where the highest of the ``tops`` in ``span`` lies, by the mean and by each draw."""
    if not curve or not _within(span, tops):
        return None
    top = max(_within(span, tops), key=lambda place: curve.mean[place])
    # A draw may peak anywhere on this hill: between the lowest points on the way to higher ground or another top.
    stops = np.union1d(np.flatnonzero(curve.mean > curve.mean[top]), [0, *tops, curve.mean.size - 1])
    before, after = stops[stops < top][-1], stops[stops > top][0]
    first = before + curve.mean[before:top].argmin()
    last = top + curve.mean[top : after + 1].argmin()
    every = np.vstack([curve.mean, curve.draws])
    return _estimate(_at(curve.kelvin[None], _highest(every, int(first), int(last))))


def _highest(curves: Array, first: int, last: int) -> Array:
    """The fractional index of the highest point of each row, from ``first`` to ``last``."""
    place = first + curves[:, first : last + 1].argmax(axis=1)
    inner = np.flatnonzero((place > first) & (place < last))
    exact = place.astype(float)
    exact[inner] += vertex_offset(*(curves[inner, place[inner] + step] for step in (-1, 0, 1)))
    return np.asarray(exact)


def _at(curves: Array, place: Array) -> Array:
    """Each row of ``curves``, or its only row, at a fractional index."""
    below = np.minimum(place.astype(int), curves.shape[1] - 2)
    rows = np.arange(len(curves))
    return curves[rows, below] + (place - below) * (curves[rows, below + 1] - curves[rows, below])


@np.errstate(all="ignore")  # A curve that does not fall has no width, and is refused as such.
def _onset(storage: Smooth, span: Span, scale: str) -> tuple[Estimate | None, tuple[Tangent, ...]]:
    """Where the tangent at the steepest point of the fall meets the line of the plateau before it.

    The tangent takes a half-width w to climb back to the level at the start of ``span``. The plateau begins 4 w
    before the steepest point, or at that start if it is nearer, and ends halfway from there to 1 w before. Its line
    is the chord between those two points, which is its mean tangent. The fall is that of ln(storage), or on the
    linear ``scale`` of the storage itself. Unless the fall is seen to ease again, it may grow steeper beyond the
    range, and the onset is a lower bound.
    """
    first, last = span
    kelvin = storage.kelvin
    step = kelvin[1] - kelvin[0]
    curves = np.vstack([storage.mean, storage.draws])
    if scale == "linear":
        curves = np.exp(curves.clip(max=100))
    slopes = np.gradient(curves, step, axis=1, edge_order=2)
    # The ends of a spline are too loose to say where it is steepest, so the slope must be sure as well as large.
    doubt = slopes[1:].std(axis=0)
    steepest = _highest(-slopes - 2 * doubt, first, last)
    fall = Tangent(kelvin[0] + step * steepest, _at(curves, steepest), _at(slopes, steepest))
    half_width = np.nan_to_num((fall.level - curves[:, first]) / fall.slope / step).clip(0, steepest - first)
    begins = np.maximum(steepest - _BEFORE * half_width, first)
    length = np.maximum((steepest - half_width - begins) / 2, 1)
    drop = _at(curves, begins + length) - _at(curves, begins)
    plateau = Tangent(kelvin[0] + step * begins, _at(curves, begins), drop / (step * length))
    bends = (fall.slope < 0) & (fall.slope < -_STEEPER * abs(plateau.slope))
    fallen = storage.mean[first] - storage.mean[first : last + 1].min()
    short = length[0] < _LEAST_PLATEAU * half_width[0]
    if bends.mean() < _SURE or not bends[0] or fallen < _LEAST_RISE or short:
        return None, ()
    meeting = fall.kelvin + (plateau(fall.kelvin) - fall.level) / (fall.slope - plateau.slope)
    # Noise steepens the steepest point. That moves the draws from the mean as it moves the mean from the truth, so
    # each is also taken mirrored.
    onset = _estimate(np.r_[meeting[bends], 2 * meeting[0] - meeting[bends]])
    easing = slopes[:, round(steepest[0]) :] - slopes[:, [round(steepest[0])]]
    if not np.any(easing[0] > 2 * easing[1:].std(axis=0)):
        onset = replace(onset, stderr=None, high=None, flag="at-bound")
    return onset, tuple(Tangent(each.kelvin[0], each.level[0], each.slope[0]) for each in (plateau, fall))


def _estimate(kelvin: Array) -> Estimate:
    """From the reading of the mean curve, followed by those of the draws."""
    low, high = np.quantile(kelvin[1:], [(1 - LEVEL) / 2, (1 + LEVEL) / 2])
    return Estimate(kelvin[0], kelvin[1:].std(), min(low, kelvin[0]), max(high, kelvin[0]))
