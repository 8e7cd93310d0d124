"""Giving each relaxation of a series one identity, and one form, in every sweep that shows it."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fitkit.analysis._conduction import is_transport
from fitkit.analysis._guided import Trial, terms_of, trial
from fitkit.analysis._points import OUTSIDE, Point, relaxations_in
from fitkit.analysis._row import Row
from fitkit.analysis._survey import Survey
from fitkit.analysis._tracks import Track, follow, pairs
from fitkit.inference._result import Fit
from fitkit.inference._select import MOST_RELAXATIONS
from fitkit.models._parse import parse

_DECADE = math.log(10)
#: The points that make a track a relaxation.
_FEWEST = 3
_STRAY = "τ is in line with no relaxation that is followed through three sweeps"


@dataclass(frozen=True)
class Identities:
    """The relaxations of one run. ``points`` holds every relaxation term by row, and ``owners`` their tracks."""

    tracks: list[Track]
    points: dict[int, list[Point]]
    owners: dict[tuple[int, int], Track]


def identify(rows: Sequence[Row], run: Sequence[int]) -> Identities:
    """The relaxations in the rows ``run``, which are in order of rising temperature."""
    points = {index: relaxations_in(index, fit) for index in run if (fit := rows[index].fit)}
    every = follow([[p for p in found if p.reason is None] for found in reversed(points.values())])
    tracks = [track for track in every if len(track.points) >= min(_FEWEST, len(points))]
    tracks = [track for track in tracks if not any(_fills_gap(track, other) for other in tracks)]
    owners = {(point.row, point.term): track for track in tracks for point in track.points}
    for index, found in points.items():
        loose = [point for point in found if (index, point.term) not in owners]
        absent = [track for track in tracks if all(point.row != index for point in track.points)]
        costs = [[_miss(track, point) ** 2 for point in loose] for track in absent]
        for j, k in pairs(np.reshape(costs, (len(absent), len(loose)))):
            owners[index, loose[k].term] = absent[j]
        for k, point in enumerate(found):
            if point in loose:
                found[k] = replace(point, reason=point.reason or _STRAY)
            elif point.reason is None and any(_hides(point, owners, other, found) for other in absent):
                found[k] = replace(point, reason="it overlaps another relaxation that is not resolved")
    return Identities(tracks, points, owners)


def harmonise(survey: Survey, relaxations: Sequence[Identities]) -> None:
    """Refit the sweeps whose own best model lacks a relaxation that their neighbours show, or its skew.

    One sweep is weak evidence for a term, and leaving out a real one would bias the others.
    """
    jobs, certain = {}, {}
    for found in relaxations:
        forms = {track: _form(track, survey.rows) for track in found.tracks}
        for index in found.points:
            trials, certain[index] = _expected(index, survey.rows[index], found, forms)
            if trials:
                jobs[index] = replace(survey.job(index, trials), cast=True)
    for index, row in zip(jobs, survey.attempt(list(jobs.values())), strict=True):
        old = survey.rows[index].fit
        if old and row.fit and _holds_up(row.fit, old, certain[index]):
            survey.rows[index] = row


def _expected(
    index: int, row: Row, found: Identities, forms: Mapping[Track, str]
) -> tuple[list[Trial], bool]:
    """Models with the relaxations that this sweep should show, and whether they are known to be in it."""
    assert row.fit and row.temperature
    layout, terms = row.fit._solution.problem.layout, terms_of(row.fit._solution)
    if layout.model._name:
        return [], False
    owned = {found.owners[index, k]: k for k in range(len(terms)) if (index, k) in found.owners}
    fast, slow = np.log(layout.window)
    wanted, missing, reshaped = [], [], False
    for track, form in forms.items():
        when, known = track.log_time(row.temperature), track.temperatures
        reach = np.ptp(known) * (2 if len(known) > 5 else 0.5)
        near = fast - 2 * _DECADE < when < slow + 2 * _DECADE and abs(known - row.temperature).min() <= reach
        nearest = track.nearest(row.temperature).parameters
        seed = {
            name: nearest[name].value if name in nearest else 0.9 for name in parse(form).terms[0].exponents
        }
        seed["tau"] = math.exp(np.clip(when, -200, 200))
        if track in owned:
            name, own = terms[owned[track]]
            changes = near and form not in (name, "cole-cole") and name != "havriliak-negami"
            wanted.append((form, seed) if changes else (name, own))
            reshaped |= changes
        elif near:
            wanted.append((form, seed))
            missing.append(known.min() < row.temperature < known.max())
    if not (missing or reshaped) or len(wanted) > MOST_RELAXATIONS:
        return [], False
    others = [k for k in range(len(terms)) if k not in owned.values()]
    # Any other term may be standing in for the missing relaxation, though conduction only for a slow one.
    slowest = max(seed["tau"] for _, seed in wanted) > layout.window[1] / 10
    spare = [k for k in others if missing and (slowest or not is_transport(layout.terms[k]))]
    trials = [trial([*wanted, *(terms[k] for k in others if k != drop)]) for drop in (None, *spare)]
    return trials, all(missing)


def _form(track: Track, rows: Sequence[Row]) -> str:
    """Skewed if a third of the sweeps find it so, since one that sees a single flank cannot."""
    names = Counter(fit.model.terms[p.term].name for p in track.points if (fit := rows[p.row].fit))
    if names["cole-davidson"] + names["havriliak-negami"] < len(track.points) / 3:
        return "cole-cole"
    return "havriliak-negami" if names["havriliak-negami"] else "cole-davidson"


def _holds_up(new: Fit, old: Fit, certain: bool) -> bool:
    """A term known to be there need only fit as well. One that is extrapolated must earn its AIC price."""
    after, before = new._solution, old._solution
    gain = (before.deviance - after.deviance) / after.noises[0].inflation
    added = after.x.size - before.x.size
    return gain > (-4 if certain or added <= 0 else 2 * added)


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


def _hides(
    point: Point, owners: Mapping[tuple[int, int], Track], other: Track, sweep: Sequence[Point]
) -> bool:
    """Whether ``point`` may be a blend of its own relaxation and ``other``, which has no point in this sweep."""
    track = owners[point.row, point.term]
    if len({p.row for p in track.points} & {p.row for p in other.points}) < 2:
        return False
    stand_in = next((p for p in sweep if owners.get((p.row, p.term)) is other), None)
    if stand_in and stand_in.reason == OUTSIDE:
        return False
    apart = abs(math.log(point.time.value) - other.log_time(float(point.temperature or 1)))
    return apart < _DECADE * (1 if stand_in else 2)
