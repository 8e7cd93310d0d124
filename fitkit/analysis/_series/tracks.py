"""Following each relaxation from sweep to sweep, by where it is heading, its strength and its breadth.

Terms are numbered by speed, so their numbers change when relaxations cross, enter or leave. A track does not.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy.optimize import linear_sum_assignment

from fitkit._types import Array
from fitkit.analysis._series.points import Point, log_error

#: Scatter of ln τ from one sweep to the next that the fits' own errors do not show.
_ROUGHNESS = 0.15
#: −d ln τ / d ln T and its spread before anything is known: from a local motion to a fragile glass.
_SLOPE, _SLOPE_SPREAD = 35.0, 60.0
#: d ln(slope) / d ln T, as large as it is for a VFT law near its glass transition.
_BENDING = 8.0
#: The χ² beyond which a point does not continue a track: four standard errors.
_GATE = 16.0
#: In ln τ: the most that a point may miss an established track by, and one that has no sure direction yet.
_FURTHEST, _FURTHEST_AT_FIRST = 1.5 * math.log(10), 4.5 * math.log(10)
#: A track with no sure direction pays this much χ² to bid for a point, and waits this many sweeps for one.
_NEWCOMER_PRICE, _PATIENCE = 3.0, 3
#: No relaxation changes its strength by this factor in a step. Such a point is another one, or a wing.
_MOST_JUMP = 4.0
#: For ln Δ and ln α: the scatter between sweeps that the fits' errors do not show, and the drift with ln T.
_LIKENESS = {"delta": (0.08, 2.0), "alpha": (0.04, 0.7)}
_NEVER = 1e9


@dataclass(eq=False)
class Track:
    """Points from hot to cold. A Kalman filter holds ln τ and its slope in −ln T at the last of them."""

    points: list[Point] = field(default_factory=list)
    _state: Array = field(default_factory=lambda: np.zeros(2))
    _covariance: Array = field(default_factory=lambda: np.eye(2))

    @property
    def temperatures(self) -> Array:
        """Of the points, in kelvin."""
        return np.array([point.temperature for point in self.points], float)

    @property
    def established(self) -> bool:
        """Whether a third point has confirmed the direction of the first two."""
        return len(self.points) > 2

    @property
    def rows(self) -> set[int]:
        """The sweeps that have a point on the track."""
        return {point.row for point in self.points}

    @property
    def identity(self) -> int | None:
        """The term of the run's model that it follows, if any of its sweeps were fitted together."""
        return next((point.link.identity for point in self.points if point.link), None)

    def nearest(self, temperature: float) -> Point:
        """The point closest to ``temperature``."""
        return self.points[int(abs(self.temperatures - temperature).argmin())]

    def log_time(self, temperature: float) -> float:
        """ln τ at ``temperature``, on a line in 1/T through the nearest points on each side."""
        x = 1 / self.temperatures - 1 / temperature
        order = np.argsort(abs(x), kind="stable")
        colder = order[x[order] > 0]
        warmer = order[x[order] <= 0]
        near = np.concatenate([colder[:2], warmer[:2]]) if colder.size and warmer.size else order[:4]
        y = np.log([self.points[k].time.value for k in near])
        if not np.ptp(x[near]):
            return float(y.mean())
        weights = [_variance(self.points[k]) ** -0.5 for k in near]
        return float(np.polyfit(x[near] / np.ptp(x[near]), y, 1, w=weights)[1])

    def cost(self, point: Point) -> float:
        """−2 ln(likelihood) that ``point`` comes next; ``_NEVER`` if it lies outside the gate.

            miss² / S + ln S + unlikeness

        The miss is its ln τ less the filter's prediction, and S is the sum of their variances.
        """
        if point.link and self.identity not in (None, point.link.identity):
            return _NEVER
        state, covariance, step = self._ahead(point)
        miss = math.log(point.time.value) - state[0]
        variance = covariance[0, 0] + _variance(point)
        change = _unlikeness(self.points[-3:], point, step)
        far = abs(miss) > (_FURTHEST if self.established else _FURTHEST_AT_FIRST)
        if far or _jumps(self.points[-1], point) or miss**2 / variance + change > _GATE:
            return _NEVER
        return (
            miss**2 / variance + math.log(variance) + change + (0.0 if self.established else _NEWCOMER_PRICE)
        )

    def add(self, point: Point) -> None:
        """Continue the track with ``point``, whose ln τ is y with the variance R. This is Kalman's update:

        K = P[0] / (P[0, 0] + R),    state += K (y − state[0]),    P −= K P[0]ᵀ
        """
        y = math.log(point.time.value)
        variance = _variance(point)
        if self.points:
            state, covariance, _ = self._ahead(point)
            gain = covariance[0] / (covariance[0, 0] + variance)
            self._state = state + gain * (y - state[0])
            self._covariance = covariance - np.outer(gain, covariance[0])
        else:
            self._state = np.array([y, _SLOPE])
            self._covariance = np.diag([variance, _SLOPE_SPREAD**2])
        self.points.append(point)

    def _ahead(self, point: Point) -> tuple[Array, Array, float]:
        """Kalman's prediction at the temperature of ``point``: the state, its covariance, and the step in −ln T.

            ln τ += slope × (q − 1),    slope ×= q,    q = T(last) / T(point)

        The covariance grows by what a bend of the law could add.
        """
        ratio = float(self.points[-1].temperature or 1) / float(point.temperature or 1)
        step = math.log(ratio)
        move = np.array([[1, ratio - 1], [0, ratio]])  # Exact for an Arrhenius law.
        bend = _BENDING * (abs(self._state[1]) + 5) * step * np.array([step / 2, 1])
        return move @ self._state, move @ self._covariance @ move.T + np.outer(bend, bend), step


def follow(sweeps: Sequence[Sequence[Point]]) -> list[Track]:
    """Every point in a track. ``sweeps`` holds the usable points of one run, from hot to cold."""
    tracks: list[Track] = []
    seen: dict[Track, int] = {}
    for number, points in enumerate(sweeps):
        waiting = list(points)
        rivals = [track for track in tracks if track.established or number - seen[track] <= _PATIENCE]
        costs = [[track.cost(point) for point in points] for track in rivals]
        for j, k in _pairs(np.reshape(costs, (len(rivals), len(points)))):
            rivals[j].add(points[k])
            seen[rivals[j]] = number
            waiting.remove(points[k])
        for point in waiting:
            tracks.append(Track())
            tracks[-1].add(point)
            seen[tracks[-1]] = number
    return tracks


def across_runs(runs: Sequence[Sequence[Track]]) -> list[dict[int, Track]]:
    """Each relaxation, as its track in each of the runs where it has one."""
    found: list[dict[int, Track]] = []
    for number, tracks in enumerate(runs):
        costs = [[min(_distance(t, track) for t in known.values()) for track in tracks] for known in found]
        matched = {k: j for j, k in _pairs(np.reshape(costs, (len(found), len(tracks))))}
        for k, track in enumerate(tracks):
            if k in matched:
                found[matched[k]][number] = track
            else:
                found.append({number: track})
    return found


def _pairs(costs: Array) -> list[tuple[int, int]]:
    """The cheapest pairing of rows with columns. A row or column whose costs are all too high stays single."""
    single = 2 * _GATE
    chosen = zip(*linear_sum_assignment(np.minimum(costs, single)), strict=True)
    return [(int(j), int(k)) for j, k in chosen if costs[j, k] < single]


def _unlikeness(before: Sequence[Point], point: Point, step: float) -> float:
    """A χ² for the change of strength and breadth over ``step`` in ln T. Its tails are heavy: either may jump.

        Σ 2.5 ln(1 + z² / 2.5),    over ln Δ and ln α

    z is the distance of ``point`` from the weighted mean of those ``before``, in standard errors.
    """
    total = 0.0
    for name, (floor, drift) in _LIKENESS.items():
        estimates = [p.parameters[name] for p in (*before, point) if name in p.parameters]
        if len(estimates) <= len(before):
            continue
        logs = np.log([max(e.value, 1e-300) for e in estimates])
        errors = np.array([0.0 if e.flag == "fixed" else min(log_error(e), 10.0) for e in estimates])
        weights = 1 / (errors[:-1] ** 2 + floor**2)
        variance = 1 / weights.sum() + errors[-1] ** 2 + floor**2 + (drift * step) ** 2
        total += 2.5 * math.log1p((logs[-1] - np.average(logs[:-1], weights=weights)) ** 2 / variance / 2.5)
    return min(total, 0.8 * _GATE)


def _jumps(before: Point, point: Point) -> bool:
    """Whether the strength changes too much for one relaxation, by over two standard errors."""
    strengths = [each.parameters["delta"] for each in (before, point)]
    error = math.hypot(*(0.0 if each.flag == "fixed" else log_error(each) for each in strengths))
    least, most = sorted(each.value for each in strengths)
    return least * _MOST_JUMP < most * math.exp(-2 * error)


def _distance(known: Track, track: Track) -> float:
    """A χ² for two runs' tracks being one relaxation. Thermal history may move it by a decade or so."""
    gaps = np.array([abs(np.log(known.temperatures / t)).min() for t in track.temperatures])
    costs = []
    for k in np.flatnonzero(gaps <= gaps.min() + 0.02):
        point = track.points[k]
        temperature = track.temperatures[k]
        miss = math.log(point.time.value) - known.log_time(temperature)
        costs.append(miss**2 + _unlikeness([known.nearest(temperature)], point, gaps[k] + 0.05))
    return cost if (cost := float(np.mean(costs))) < _GATE else _NEVER


def _variance(point: Point) -> float:
    return log_error(point.time) ** 2 + _ROUGHNESS**2
