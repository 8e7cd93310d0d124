"""Giving each relaxation of a run one identity in every sweep that shows it."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from fitkit.analysis._series.points import OUTSIDE, STRAY, Point
from fitkit.analysis._series.tracks import Track, follow


def identify(sweeps: Sequence[Sequence[Point]]) -> Mapping[Track | None, list[Point]]:
    """The points of each relaxation, used or not, and under ``None`` those of none. ``sweeps`` go from cold to hot.

    A relaxation is a track through three sweeps, or all that there are, whose peak is seen in one at least.
    """
    every = follow([[point for point in points if point.reason is None] for points in reversed(sweeps)])
    long = [track for track in every if track.established or len(track.points) == len(sweeps)]
    tracks = [track for track in long if any(point.seen for point in track.points)]
    found: dict[Track | None, list[Point]] = {track: list(track.points) for track in tracks}
    used = {point for track in tracks for point in track.points}
    for point in (point for points in sweeps for point in points if point not in used):
        owner = _owner(point, tracks)
        found.setdefault(owner, []).append(
            replace(point, reason=point.reason or (STRAY if point.seen else OUTSIDE))
        )
    return found


def _owner(point: Point, tracks: Sequence[Track]) -> Track | None:
    """The nearest track that an unused ``point`` may belong to: as a term of the run's model, or by its interval."""
    kelvin = float(point.temperature or 1)
    low = math.log(point.time.low or 1e-300)
    high = math.log(point.time.high or 1e300)
    likely = [
        track
        for track in tracks
        if point.row not in track.rows
        and (
            track.identity == point.link.identity
            if point.link
            else low - 1 < track.log_time(kelvin) < high + 1
        )
    ]
    return min(likely, key=lambda track: abs(track.temperatures - kelvin).min(), default=None)
