"""Giving each relaxation of a series one identity in every sweep that shows it."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fitkit.analysis._batch.row import Row
from fitkit.analysis._series.blends import FLANK_DOUBT, Hidden, log_error, unmerged, widened
from fitkit.analysis._series.conduction import transport_in
from fitkit.analysis._series.points import OUTSIDE, OVERLAPS, STRAY, Point, relaxations_in
from fitkit.analysis._series.tracks import Track, follow, pairs
from fitkit.inference._interface.fitting import Fit
from fitkit.inference._interface.results import solution_of

_DECADE = math.log(10)
#: The points that make a track a relaxation.
_FEWEST = 3
#: A relaxation this near a peak, in ln τ, is part of it if the fit has no term for it, or only a vague one.
_NEAR, _NEAR_STAND_IN = 2 * _DECADE, _DECADE
#: A wing that adds this share to the loss of conduction biases it by more than its usual error.
_WING_SHARE = 0.1
#: A merged peak is taken for the stronger relaxation while the other has no more than this share of its strength.
_MOST_SHARE = 0.4


@dataclass(frozen=True)
class Identities:
    """The relaxations of one run. ``points`` holds every relaxation term by row, and ``owners`` their tracks."""

    tracks: list[Track]
    points: dict[int, list[Point]]
    owners: dict[tuple[int, int], Track]

    def vetted(self, point: Point, fit: Fit) -> Point:
        """A point of conduction or flow, not to be used if it may be the wing of a relaxation that the fit lacks."""
        present = [track for (row, _), track in self.owners.items() if row == point.row]
        if point.reason or not any(t not in present and passes_for_transport(t, fit) for t in self.tracks):
            return point
        return replace(point, reason="it may be the wing of a slower relaxation")


def identify(rows: Sequence[Row], run: Sequence[int]) -> Identities:
    """The relaxations in the rows ``run``, which are in order of rising temperature."""
    fits = {index: fit for index in run if (fit := rows[index].fit)}
    points = {index: relaxations_in(index, fit) for index, fit in fits.items()}
    # A term that continues no track may only be mending the form of its neighbour, so look again knowing that.
    tracked = _owners(_tracks(points))
    for index, found in points.items():
        if strays := [p.term for p in found if p.reason is None and (index, p.term) not in tracked]:
            points[index] = relaxations_in(index, fits[index], strays)
    tracks = _tracks(points)
    owners = _owners(tracks)
    for index, found in points.items():
        loose = [point for point in found if (index, point.term) not in owners]
        absent = [track for track in tracks if index not in track.rows]
        costs = [[_miss(track, point) ** 2 for point in loose] for track in absent]
        for j, k in pairs(np.reshape(costs, (len(absent), len(loose)))):
            owners[index, loose[k].term] = absent[j]
        for k, point in enumerate(found):
            if point in loose:
                found[k] = replace(point, reason=point.reason or STRAY)
            elif point.reason is None:
                stand_ins = {owners.get((index, p.term)): p for p in found}
                hidden = {t: stand_ins.get(t) for t in absent if _hides(point, t, stand_ins.get(t))}
                found[k] = _beside(point, owners[index, point.term], hidden, fits)
    for track in tracks:
        _doubt_lone_terms(track, points, owners)
    return Identities(tracks, points, owners)


def _tracks(points: Mapping[int, Sequence[Point]]) -> list[Track]:
    every = follow([[p for p in found if p.reason is None] for found in reversed(list(points.values()))])
    tracks = [track for track in every if len(track.points) >= min(_FEWEST, len(points))]
    return [track for track in tracks if not any(_fills_gap(track, other) for other in tracks)]


def _owners(tracks: Sequence[Track]) -> dict[tuple[int, int], Track]:
    return {(point.row, point.term): track for track in tracks for point in track.points}


def _doubt_lone_terms(
    track: Track, points: Mapping[int, list[Point]], owners: Mapping[tuple[int, int], Track]
) -> None:
    """Where most sweeps need further terms for the shape of a peak, one term alone has the wrong shape."""
    mended = {p.row for p in track.points if any((p.row, term) not in owners for term in p.blend)}
    if len(mended) <= len(track.points) / 2:
        return
    for row in track.rows - mended:
        for k, point in enumerate(points[row]):
            if owners.get((row, point.term)) is track:
                points[row][k] = replace(point, time=widened(point.time, FLANK_DOUBT))


def passes_for_transport(track: Track, fit: Fit) -> bool:
    """Whether the wing of ``track``, too slow for this sweep, could be much of what it fits as conduction."""
    temperature, slow = float(fit.data[0].temperature or 1), solution_of(fit).window[1]
    beyond = track.log_time(temperature) - math.log(slow)
    own = track.nearest(temperature).parameters
    slope = math.prod(own[name].value for name in ("alpha", "beta") if name in own)
    wing = own["delta"].value * math.exp(-slope * max(beyond, 0))
    return beyond > 0 and 0 < _WING_SHARE * transport_in(solution_of(fit)).rate * slow < wing


def _miss(track: Track, point: Point) -> float:
    """How far ``point`` is from ``track``, in units of about half a decade. An open interval reaches any way."""
    when, time = track.log_time(float(point.temperature or 1)), point.time
    low, high = (math.log(time.low) if time.low else -math.inf), math.log(time.high or math.inf)
    return max(low - when, when - high, 0.0) + min(abs(math.log(time.value) - when) / 3, 4.0)


def _fills_gap(track: Track, other: Track) -> bool:
    """Whether ``track`` only stands in for ``other`` for a while, as the blend of two that cross does."""
    own, known = track.temperatures, other.temperatures
    if (
        not known.min() < own.min() <= own.max() < known.max()
        or ((known >= own.min()) & (known <= own.max())).any()
    ):
        return False
    misses = [math.log(p.time.value) - other.log_time(t) for p, t in zip(track.points, own, strict=True)]
    return bool(np.median(np.abs(misses)) < _DECADE)


def _hides(point: Point, other: Track, stand_in: Point | None) -> bool:
    """Whether ``point`` may hold some of ``other``, which in this sweep has at most an unusable ``stand_in``."""
    if stand_in and stand_in.term in point.blend:
        return True
    if stand_in and stand_in.reason == OUTSIDE:
        return False
    apart = abs(math.log(point.time.value) - other.log_time(float(point.temperature or 1)))
    return apart < (_NEAR_STAND_IN if stand_in else _NEAR)


def _beside(
    point: Point, track: Track, hidden: Mapping[Track, Point | None], fits: Mapping[int, Fit]
) -> Point:
    """A point of ``track``, freed of the ``hidden`` relaxations. It counts only if they are the weaker."""
    temperature = float(point.temperature or 1)
    terms, weaker, total = {point.term, *point.blend}, [], 0.0
    for other, stand_in in hidden.items():
        seen = other.nearest(temperature)
        share = seen.strength / point.strength
        if share <= _MOST_SHARE:
            slower = math.exp(np.clip(other.log_time(temperature), -200, 200)) / seen.time.value
            weaker.append(Hidden(solution_of(fits[seen.row]), seen.term, slower))
            total += share
            if stand_in and stand_in.strength < point.strength:
                terms.add(stand_in.term)
        elif len(track.rows & other.rows) > 1:  # Otherwise the two may be pieces of one relaxation.
            return replace(point, reason=OVERLAPS)
    if not weaker:
        return point
    time = unmerged(solution_of(fits[point.row]), sorted(terms), weaker, total)
    if time is None or not math.isfinite(log_error(time)):
        return replace(point, reason=OVERLAPS)
    return replace(point, time=time, blend=tuple(sorted(terms)))
