"""Pairwise shifts: the horizontal and vertical shift that lay one sweep on another, with their errors."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from fitkit._types import Array
from fitkit.analysis._master.p_splines import PSpline

#: Sweeps are compared over this many decades at least, by extending them across a gap of at most ``_MOST_GAP``.
_LEAST_WINDOW, _MOST_GAP = 0.3, 0.7
#: The error of the slope of an extended sweep, as a fraction of that slope.
_EXTENSION_ERROR = 0.2
#: In the first search, differences below this fraction of the magnitude are equally good.
_FIRST_TOLERANCE = 0.003
#: A shift with a larger standard error, in decades, is not determined.
_MOST_ERROR = 0.75
#: Interpolation alone leaves this error in a shift, in decades.
LEAST_ERROR = 1e-4
#: A part whose relative error is far above this says nothing about the quality of the overlap.
_WELL_MEASURED = 0.05
#: Each part carries this share of the other's unexplained variance, and a vanishing mechanical part this much more.
_CARRIED, _CARRIED_BY_SMALL = 0.1, 10.0
#: The prior spread of a step in ln b_T: a constant for remounting, and a multiple of Δ ln T, which is about what
#: density and temperature change it by.
_VERTICAL_AT_REMOUNTING, _VERTICAL_PER_LOG_KELVIN = 0.05, 3.0
#: A squared difference counts towards the mismatch beyond this many variances, which noise passes 1.4 % of the time.
_BEYOND_NOISE = 6.0
#: A point's weight is halved at this many standard deviations, so that a local fault does not drag the shift.
_HALF_WEIGHT = 3.0
#: The spacing of the first search, in decades: finer than any feature of a relaxation.
_SCAN_STEP = 0.025
_WINDOW = (np.arange(24) + 0.5) / 24


class Outline:
    """A sweep as a table of smooth values, slopes and variances, with a row for each usable part."""

    def __init__(self, splines: dict[int, PSpline], temperature: float, mechanical: bool) -> None:
        self.splines = splines
        self.temperature = temperature
        self.mechanical = mechanical
        self._tables: dict[int, Array] = {}
        for part, curve in splines.items():
            x = np.linspace(curve.low - 1, curve.high + 1, int(200 * (curve.high - curve.low + 2)))
            design = curve.design(x)
            y = design @ curve.coefficients
            slope = np.gradient(y, x)
            variance = np.sum((design @ curve.spread) ** 2, axis=1)
            extension_variance = (_EXTENSION_ERROR * slope * curve.beyond(x)) ** 2
            self._tables[part] = np.array([x, y, slope, variance, extension_variance])

    def at(self, part: int, x: Array) -> Array:
        """At ``x``: ln(part), its slope, its variance from noise, and its variance from extension."""
        grid, *rows = self._tables[part]
        return np.array([np.interp(x, grid, row) for row in rows])


@dataclass(frozen=True)
class PairwiseShift:
    """``step`` holds the rise of log₁₀ a_T and of ln b_T from one sweep to another.

    Its error is ``gains[0] @ n₀ + gains[1] @ n₁``, where n is each sweep's unit noise, plus an independent
    part of covariance ``systematic``. ``fault`` says why the shift cannot be used, if it cannot.
    """

    step: Array
    gains: tuple[Array, Array]
    systematic: Array
    mismatch: float
    bridged: bool
    fault: str | None
    #: Whether b_T was held, although vertical shifts were asked for.
    held: bool = False


class _Overlay:
    """Two sweeps compared at given shifts. Arrays have the axes (part, shift, point in the window)."""

    def __init__(self, first: Outline, second: Outline, shift: Array) -> None:
        self.parts = sorted(first.splines.keys() & second.splines.keys())
        one, other = ([sweep.splines[part] for part in self.parts] for sweep in (first, second))
        low = np.array([np.maximum(a.low, b.low + shift) for a, b in zip(one, other, strict=True)])
        high = np.array([np.minimum(a.high, b.high + shift) for a, b in zip(one, other, strict=True)])
        self.overlap = high - low
        self.width = np.maximum(self.overlap, _LEAST_WINDOW)
        self.x = ((low + high) / 2)[..., None] + self.width[..., None] * (_WINDOW - 0.5)
        value_a, slope_a, variance_a, extension_a = np.stack(
            [first.at(part, x) for part, x in zip(self.parts, self.x, strict=True)], axis=1
        )
        value_b, slope_b, variance_b, extension_b = np.stack(
            [second.at(p, x - shift[:, None]) for p, x in zip(self.parts, self.x, strict=True)], axis=1
        )
        self.difference = value_b - value_a
        self.slopes = (slope_a, slope_b)
        self.extension_variance = extension_a + extension_b
        self.noise = variance_a + variance_b + self.extension_variance
        level = value_a + value_b
        # How much a relative difference in each part matters. A mechanical instrument errs in phase, which
        # ruins the smaller part, so there it is (part / magnitude)². Electrical parts count alike.
        self.share = np.exp(np.maximum(level - np.logaddexp.reduce(level, axis=0), -30))
        self._carried = _CARRIED + _CARRIED_BY_SMALL * (1 - self.share) ** 4
        if not first.mechanical:
            self.share = np.full(level.shape, 0.5)
            self._carried = np.array(_CARRIED)

    def cost(self, variance: Array, prior: float) -> tuple[Array, Array]:
        """For each horizontal shift: the cost at the best vertical shift v = ln b_T, and that v.

            Σ over the parts of mean((d + v)² / variance) + (v / prior)²

        d is the difference of the logarithms. ``prior`` is the standard deviation of v's Gaussian prior; 0 holds v.
        """
        vertical_shift = np.zeros(self.x.shape[1])
        if prior:
            total = np.mean(1 / variance, axis=2).sum(axis=0) + prior**-2
            vertical_shift = -np.mean(self.difference / variance, axis=2).sum(axis=0) / total
        squares = np.mean((self.difference + vertical_shift[:, None]) ** 2 / variance, axis=2).sum(axis=0)
        return squares + (vertical_shift / (prior or 1)) ** 2, vertical_shift

    def excess(self, vertical_shift: float) -> Array:
        """The variance of each part's differences that noise does not explain.

        One part alone can always be matched, so each carries some of the excess of the other. The small
        part of a mechanical sweep carries the most, and so yields when the two disagree.
        """
        squares = (self.difference + vertical_shift) ** 2
        own = np.maximum(np.median(2 * squares - 4 * self.noise, axis=2, keepdims=True), 0)
        return np.maximum(own, self._carried * np.sum(own * self.share, axis=0) / self.share)

    def mismatch(self, vertical_shift: float) -> float:
        """The rms relative difference of the parts, beyond their noise and where they are well measured."""
        weights = 1 / (1 + (self.noise / _WELL_MEASURED**2) ** 2)
        squares = np.maximum((self.difference + vertical_shift) ** 2 - _BEYOND_NOISE * self.noise, 0)
        return float(np.sqrt(np.mean(weights * squares) / max(weights.mean(), 0.25)))


def compare(first: Outline, second: Outline, shift: float, vertical_shift: float) -> tuple[float, float]:
    """The decades that two placed sweeps share, and their mismatch there."""
    if not first.splines.keys() & second.splines.keys():
        return 0.0, 0.0
    pair = _Overlay(first, second, np.array([shift]))
    return max(float(pair.overlap.min()), 0.0), pair.mismatch(vertical_shift)


def pairwise_shift(first: Outline, second: Outline, vertical: bool) -> PairwiseShift:
    """Lay ``second`` on ``first``. Where they cannot tell a vertical shift from a horizontal one, b_T is held."""
    found = _align(first, second, vertical)
    return replace(_align(first, second, False), held=True) if vertical and found.fault else found


def _align(first: Outline, second: Outline, vertical: bool) -> PairwiseShift:
    """The h = log₁₀ a_T and v = ln b_T that lay ``second`` on ``first``. Without ``vertical``, v is 0.

        r(x) = y₂(x − h) + v − y₁(x)

    y is the P-spline of ln(part), and x = log₁₀ f runs over the overlap. A scan of every h gives the start.
    Iteratively reweighted least squares then refines it, under a Gaussian prior on v and with Cauchy weights,

        w = 1 / (σ² + (r / _HALF_WEIGHT)²)

    σ² is the splines' variance plus the excess of that part, so a part that agrees badly counts for less. Both the
    overlap and the weights move with h, so the result is a fixed point, and not the minimum of one cost.
    """
    parts = first.splines.keys() & second.splines.keys()
    if not parts:
        return _refused("they have no usable part in common")
    warming = abs(np.log(second.temperature / first.temperature))
    prior = _VERTICAL_AT_REMOUNTING + _VERTICAL_PER_LOG_KELVIN * warming if vertical else 0.0
    least = min(first.splines[part].low - second.splines[part].high for part in parts) - _MOST_GAP
    most = max(first.splines[part].high - second.splines[part].low for part in parts) + _MOST_GAP
    shifts = np.linspace(least, most, int((most - least) / _SCAN_STEP) + 2)
    scan = _Overlay(first, second, shifts)
    variance = scan.noise - scan.extension_variance + _FIRST_TOLERANCE**2 / scan.share
    costs, vertical_shifts = scan.cost(variance, prior)
    # A short overlap matches by chance more easily than a long one.
    start = int(np.argmin((costs + len(parts)) / scan.width.mean(axis=0) ** 0.5))
    step = np.array([shifts[start], vertical_shifts[start]])

    size = 2 if vertical else 1
    stiffness = np.diag([1e-12, prior**-2 if vertical else 0])[:size, :size]
    for _ in range(100):
        pair = _Overlay(first, second, step[:1])
        excess = pair.excess(step[1])
        residual = (pair.difference + step[1]).ravel()
        variance = (pair.noise + excess).ravel()
        weights = 1 / (variance + (residual / _HALF_WEIGHT) ** 2) / _WINDOW.size
        one, other = (np.array([-slope.ravel(), np.ones(residual.size)])[:size] for slope in pair.slopes)
        pull = weights * (one + other) / 2
        normal = pull @ (one + other).T / 2 + stiffness
        change = np.linalg.solve(normal, pull @ residual + stiffness @ step[:size])
        step[:size] -= 0.7 * change / max(1, 4 * abs(change[0]))
        if not least < step[0] < most:
            return _refused("they are too far apart or too flat to overlap at any shift")
        if abs(change).max() < 1e-5:
            break

    # Noise gives a flat sweep a slope of its own. Only the slope that both sweeps share fixes the shift.
    shared = (weights * one) @ other.T
    shared = (shared + shared.T) / 2 + stiffness
    if np.linalg.eigvalsh(shared)[0] <= 0:
        return _refused(_FLAT)
    influence = np.zeros((2, residual.size))
    influence[:size] = np.linalg.solve(shared, pull)
    by_part = influence.reshape(2, len(pair.parts), -1).swapaxes(0, 1)
    gains = _gain(first, pair, by_part, 0.0), -_gain(second, pair, by_part, step[0])
    offsets = np.sum(by_part * np.sqrt(excess + pair.extension_variance), axis=2)
    systematic = offsets.T @ offsets
    if vertical:
        from_prior = np.linalg.solve(shared, [0, 1 / prior])
        systematic += np.outer(from_prior, from_prior)

    # On a flat sweep the local error understates how far the shift could be off.
    local = np.sqrt(systematic[0, 0] + sum(gain[0] @ gain[0] for gain in gains))
    costs, _ = scan.cost(scan.noise + excess.mean(axis=2, keepdims=True), prior)
    here = pair.cost(pair.noise + excess, prior)[0][0]
    plausible = (costs < here + 2) & (scan.overlap.max(axis=0) > 0)
    wide = abs(shifts[plausible] - step[0]).max(initial=0) / 3
    systematic[0, 0] += max(wide**2 - local**2, LEAST_ERROR**2)
    fault = _FLAT if max(local, wide) > _MOST_ERROR else None
    return PairwiseShift(step, gains, systematic, pair.mismatch(step[1]), bool(pair.overlap.max() < 0), fault)


_FLAT = "they are too flat, noisy or unlike in shape to fix a shift"


def _refused(fault: str) -> PairwiseShift:
    return PairwiseShift(
        np.zeros(2), (np.zeros((2, 0)), np.zeros((2, 0))), np.zeros((2, 2)), np.inf, False, fault
    )


def _gain(sweep: Outline, pair: _Overlay, influence: Array, shift: float) -> Array:
    blocks = {part: np.zeros((2, curve.coefficients.size)) for part, curve in sweep.splines.items()}
    for part, rows, x in zip(pair.parts, influence, pair.x[:, 0], strict=True):
        blocks[part] = rows @ sweep.splines[part].design(x - shift) @ sweep.splines[part].spread
    return np.hstack(list(blocks.values()))
