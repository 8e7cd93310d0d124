"""What a spectrum says of itself, before any model: which points are bad, and what its noise is like."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import ndimage, special

from fitkit._types import Array
from fitkit.data._spectrum import Spectrum
from fitkit.inference._solving.nnls_spectrum import PRECISION, NnlsFitter, NnlsSpectrum, by_point, misses
from fitkit.inference._solving.noise import NoiseForm

#: With fewer points the model-free fit can follow any of them, so none is judged.
_FEWEST = 8
#: The bad points must be a clear minority, or it is not known which are the bad ones.
_MOST_BAD = 1 / 3
#: The chances that noise alone sets off a search for bad points in a spectrum, and that one is then found.
_SUSPICION, _FALSE_ALARM = 0.01, 1e-3
#: A point does no harm unless it is off by the first share of its size, or one part is off by the second of its own.
_HARMFUL, _HARMFUL_IN_PART = 0.02, 0.25
#: Rounds of the resistant fit, and its width in median residuals. A point beyond that width is suspect.
_ROUNDS, _WIDTH = 3, 2.5
#: A stray point stands this many times above the median of so many around it. Otherwise that stretch is just noisy.
_STRAY, _AROUND = 3.0, 11
#: Added to −2 ln(likelihood) of a form of noise other than the usual, and again if it has a parameter.
_PRICE_OF_FORM = 3.0
#: Weights may favour some values until the median error is this many times its least, or reaches the second figure.
_SACRIFICE, _SLIGHT = 1.2, 0.004
#: Weights from the fit let one huge value wreck it. If its error grows by this factor, those from the data stay.
_WRECKED = 3.0
#: The shares of the magnitude below which a part may gain no more weight, and the usual one for systematic faults.
_SHARES, _HEEDFUL = (0.0, 0.03, 0.1, 0.3), 0.1


@dataclass(frozen=True, eq=False)
class Screening:
    """The model-free fit to the sound points, under the likeliest ``form`` of their noise."""

    floor: NnlsSpectrum
    form: NoiseForm


@np.errstate(all="ignore")
def screen(spectrum: Spectrum, kind: str, set_aside: bool) -> Screening:
    """Judge ``spectrum``, whose noise is of this ``kind``. Every point is kept unless ``set_aside``."""
    floors = NnlsFitter(spectrum)
    whole = _finally_weighed(floors, np.ones(len(spectrum), bool), kind)
    if not set_aside or len(spectrum) < _FEWEST or _is_plain_noise(whole.floor):
        return whole
    bad = _bad_points(floors, kind)
    return _finally_weighed(floors, ~bad, kind) if bad.any() else whole


def _finally_weighed(floors: NnlsFitter, kept: Array, kind: str) -> Screening:
    plain = floors.plain(kept)
    return _weighed(floors, plain, kind, systematic=plain.inflation > 1)


def _is_plain_noise(floor: NnlsSpectrum) -> bool:
    """Whether the residuals are independent, and the largest is no more than their median leads one to expect."""
    parts, squares = len(floor.observation.parts), by_point(floor.observation, floor.residuals) ** 2
    expected = special.chdtri(parts, _SUSPICION / squares.size) / special.chdtri(parts, 0.5)
    return floor.inflation == 1 and bool(squares.max() < expected * np.median(squares))


def _bad_points(floors: NnlsFitter, kind: str) -> Array:
    """Start from the points that are above suspicion, and take back each of the others that can be explained."""
    core = _weighed(floors, floors.plain(_above_suspicion(floors)), kind)
    floor = _grown(floors, core.floor)
    if not floor.kept.all():  # With more points, the noise may prove to be of another form.
        floor = _grown(floors, _weighed(floors, floor, kind).floor)
    return _ends_and_strays(floor)


def _above_suspicion(floors: NnlsFitter) -> Array:
    """The points that a fit under a Cauchy loss passes near. An end can trap it, so it also starts without each."""
    observation, count = floors.observation, len(floors.observation.data)
    place, most = np.arange(count), int(_MOST_BAD * count)
    starts = (place >= 0, place >= most, place < count - most)
    trials = [misses(observation, _resistant(floors, kept).fitted) for kept in starts]
    distance = _in_widths(min(trials, key=lambda sizes: np.log(np.hypot(sizes, PRECISION)).sum()))
    return distance <= max(1.0, np.sort(distance)[count - most - 1])


def _resistant(floors: NnlsFitter, first: Array) -> NnlsSpectrum:
    """The fit to all the points under a Cauchy loss, reached from the fit to the ``first``."""
    observation, floor = floors.observation, floors.plain(first)
    spread, everything = floor.spread, np.ones(first.size, bool)
    for _ in range(_ROUNDS):
        distance = _in_widths(misses(observation, floor.fitted))
        floor = floors.fit(everything, spread * np.tile(np.hypot(1, distance), len(observation.parts)))
    return floor


def _in_widths(sizes: Array) -> Array:
    return sizes / (_WIDTH * max(float(np.median(sizes)), PRECISION))


def _grown(floors: NnlsFitter, floor: NnlsSpectrum) -> NnlsSpectrum:
    """``floor`` with every point taken back that is harmless, or that the fit can reach within the noise."""
    observation = floors.observation
    parts, count = len(observation.parts), len(observation.data)
    while not floor.kept.all():
        limit = floor.scale**2 * parts * special.fdtri(parts, floor.dof, 1 - _FALSE_ALARM / count)
        squares = np.where(floor.kept, np.inf, by_point(observation, floor.residuals) ** 2)
        near = ~floor.kept & ((squares < limit) | _is_harmless(floor))
        if near.any():
            floor = floors.fit(floor.kept | near, floor.spread, floor)
            continue
        # Beyond its last point the fit is a guess, so a point there is tried, and judged by what it costs.
        first, last = np.flatnonzero(floor.kept)[[0, -1]]
        tried = {int(squares.argmin()), first - 1, last + 1} - {-1, count}
        trials = [floors.fit(floor.kept | (np.arange(count) == k), floor.spread) for k in tried]
        best = min(trials, key=lambda trial: trial.squares)
        if best.squares - floor.squares > limit:
            break
        floor = best
    return floor


def _is_harmless(floor: NnlsSpectrum) -> Array:
    observation = floor.observation
    in_part = abs(observation.y - floor.fitted) < _HARMFUL_IN_PART * abs(floor.fitted)
    whole = misses(observation, floor.fitted) < _HARMFUL
    return whole & in_part.reshape(len(observation.parts), -1).all(axis=0)


def _ends_and_strays(floor: NnlsSpectrum) -> Array:
    """Of the points that ``floor`` leaves out, those that run to an end or stand alone."""
    out, sizes = ~floor.kept, by_point(floor.observation, floor.residuals)
    ends = _spoilt_start(out) | _spoilt_start(out[::-1])[::-1]
    bad = ends.copy()
    inner = sizes[~ends]
    bad[~ends] = out[~ends] & (inner > _STRAY * ndimage.median_filter(inner, _AROUND, mode="mirror"))
    return bad


def _spoilt_start(out: Array) -> Array:
    """The longest opening stretch in which most points are ``out``. The fit can reach a few of them by chance."""
    place = np.arange(out.size)
    ends = np.flatnonzero(out & (np.cumsum(out) > (place + 1) / 2) & (place < _MOST_BAD * out.size))
    return place <= ends.max(initial=-1)


def end_runs(marked: Array) -> tuple[Array, Array]:
    """Those of the ``marked`` points that run unbroken to the low end, and to the high end."""
    return np.logical_and.accumulate(marked), np.logical_and.accumulate(marked[::-1])[::-1]


def _weighed(floors: NnlsFitter, plain: NnlsSpectrum, kind: str, systematic: bool = False) -> Screening:
    """The points of ``plain`` under the likeliest form of noise that ``kind`` allows.

    Where the two parts are at odds, the likelihood can be raised by following one and giving up the other. Such a
    form is no description of the noise, and is passed over.
    """
    trials = [Screening(floors.under(form, plain), form) for form in _forms(plain, kind)]
    if kind == "auto" and min(trial.floor.error for trial in trials) > _WRECKED * plain.error:
        return Screening(plain, NoiseForm("proportional"))
    tolerated = max(_SACRIFICE * min(trial.floor.error for trial in trials), _SLIGHT)
    # Correlated residuals are weak evidence.
    return min(
        (trial for trial in trials if trial.floor.error <= tolerated),
        key=lambda trial: (
            _deviance(trial.floor, systematic) / plain.inflation + _price(trial.form, systematic)
        ),
    )


def _forms(plain: NnlsSpectrum, kind: str) -> list[NoiseForm]:
    if kind not in ("auto", "mixed"):
        return [NoiseForm(kind)]
    observation = plain.observation
    sizes = by_point(observation, plain.fitted)[plain.kept]
    levels = np.geomspace(max(sizes.min(), 1e-9 * sizes.max(), 1e-300), max(sizes.max(), 1e-300), 6)
    mixed = [NoiseForm("mixed", float(level)) for level in levels[1:-1]]
    if kind == "mixed":
        return mixed
    parts = [NoiseForm("parts", share=share) for share in _SHARES if len(observation.parts) == 2]
    return [NoiseForm("proportional"), NoiseForm("constant"), *mixed, *parts]


def _deviance(floor: NnlsSpectrum, systematic: bool) -> float:
    """−2 ln(likelihood). For noise it is that of the residuals alone, or it would pay to pass through a few values."""
    weights = floor.used if systematic else floor.freedom
    mean = np.average(np.log(floor.spread), weights=weights)
    return float(floor.used.sum() * (np.log(floor.squares / weights.sum()) + 2 * mean))


def _price(form: NoiseForm, systematic: bool) -> float:
    """Faults that are ``systematic`` tell little of the noise. The usual form is then one that heeds a small part."""
    if not systematic:
        return _PRICE_OF_FORM * ((form.kind != "proportional") + bool(form.floor or form.share))
    if form.share:
        return 0.0 if form.share == _HEEDFUL else _PRICE_OF_FORM
    return _PRICE_OF_FORM * (3 if form.kind in ("constant", "mixed") else 2)
