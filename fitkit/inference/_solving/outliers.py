"""What a spectrum says of itself, before any model: which points are bad, and what its noise is like."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import special

from fitkit._types import Array
from fitkit.data._spectrum import Spectrum
from fitkit.inference._solving.nnls_spectrum import PRECISION, NnlsFitter, NnlsSpectrum, by_point, misses
from fitkit.inference._solving.noise import NoiseForm
from fitkit.inference._solving.noise_choice import choose_before_model

#: With fewer points the NNLS fit can follow any of them, so none is judged.
_FEWEST = 8
#: The bad points must be a minority, or it is not known which are the bad ones.
_MOST_BAD = 0.49
#: The chances that noise alone sets off a search for bad points in a spectrum, and that one is then found.
_SUSPICION, _FALSE_ALARM = 0.01, 1e-3
#: A point does no harm unless it is off by the first share of its size, or one part is off by the second of its own.
_HARMFUL, _HARMFUL_IN_PART = 0.02, 0.25
#: Rounds of the resistant fit, and its width in median residuals. A point beyond that width is suspect.
_ROUNDS, _WIDTH = 3, 2.5


@dataclass(frozen=True, eq=False)
class Screening:
    """The NNLS fit to the sound points, under the likeliest ``form`` of their noise."""

    nnls: NnlsSpectrum
    form: NoiseForm
    #: Whether the residuals are correlated, under these weights or plain ones: the errors are then not mere noise.
    systematic: bool
    #: The larger of the two factors on variances for that correlation, without a threshold.
    inflation: float


@np.errstate(all="ignore")
def screen(spectrum: Spectrum, kind: str, set_aside: bool) -> Screening:
    """Judge ``spectrum``, whose noise is of this ``kind``. Every point is kept unless ``set_aside``."""
    fitter = NnlsFitter(spectrum)
    whole = _weighed(fitter, fitter.plain(np.ones(len(spectrum), bool)), kind)
    if not set_aside or len(spectrum) < _FEWEST or _is_plain_noise(whole.nnls):
        return whole
    bad = _bad_points(fitter, kind)
    return _weighed(fitter, fitter.plain(~bad), kind) if bad.any() else whole


def _is_plain_noise(nnls: NnlsSpectrum) -> bool:
    """Whether the residuals are independent, and the largest is no more than their median leads one to expect."""
    parts = len(nnls.observation.parts)
    squares = by_point(nnls.observation, nnls.residuals) ** 2
    expected = special.chdtri(parts, _SUSPICION / squares.size) / special.chdtri(parts, 0.5)
    return nnls.inflation == 1 and bool(squares.max() < expected * np.median(squares))


def _bad_points(fitter: NnlsFitter, kind: str) -> Array:
    """Start from the points that are above suspicion, and take back each of the others that can be explained."""
    core = _weighed(fitter, fitter.plain(_above_suspicion(fitter)), kind)
    nnls = _grown(fitter, core.nnls)
    if not nnls.kept.all():  # With more points, the noise may prove to be of another form.
        nnls = _grown(fitter, _weighed(fitter, nnls, kind).nnls)
    return _with_whole_ends(nnls)


def _above_suspicion(fitter: NnlsFitter) -> Array:
    """The points that a fit under a Cauchy loss passes near. An end can trap it, so it also starts without each."""
    observation = fitter.observation
    count = len(fitter.observation.data)
    place = np.arange(count)
    most = int(_MOST_BAD * count)
    starts = (place >= 0, place >= most, place < count - most)
    trials = [misses(observation, _resistant(fitter, kept).fitted) for kept in starts]
    distance = _in_widths(min(trials, key=lambda sizes: np.log(np.hypot(sizes, PRECISION)).sum()))
    return distance <= max(1.0, np.sort(distance)[count - most - 1])


def _resistant(fitter: NnlsFitter, first: Array) -> NnlsSpectrum:
    """The fit to all the points under a Cauchy loss, reached from the fit to the ``first``."""
    observation = fitter.observation
    nnls = fitter.plain(first)
    spread = nnls.spread
    everything = np.ones(first.size, bool)
    for _ in range(_ROUNDS):
        distance = _in_widths(misses(observation, nnls.fitted))
        nnls = fitter.fit(everything, spread * np.tile(np.hypot(1, distance), len(observation.parts)))
    return nnls


def _in_widths(sizes: Array) -> Array:
    return sizes / (_WIDTH * max(float(np.median(sizes)), PRECISION))


def _grown(fitter: NnlsFitter, nnls: NnlsSpectrum) -> NnlsSpectrum:
    """``nnls`` with every point taken back that is harmless, or that the fit can reach within the noise."""
    observation = fitter.observation
    parts = len(observation.parts)
    count = len(observation.data)
    while not nnls.kept.all():
        limit = nnls.scale**2 * parts * special.fdtri(parts, nnls.dof, 1 - _FALSE_ALARM / count)
        squares = np.where(nnls.kept, np.inf, by_point(observation, nnls.residuals) ** 2)
        near = ~nnls.kept & ((squares < limit) | _is_harmless(nnls))
        if near.any():
            nnls = fitter.fit(nnls.kept | near, nnls.spread, nnls)
            continue
        # Beyond its last point the fit is a guess, so a point there is tried, and judged by what it costs.
        first, last = np.flatnonzero(nnls.kept)[[0, -1]]
        tried = {int(squares.argmin()), first - 1, last + 1} - {-1, count}
        trials = [fitter.fit(nnls.kept | (np.arange(count) == k), nnls.spread) for k in tried]
        best = min(trials, key=lambda trial: trial.squares)
        if best.squares - nnls.squares > limit:
            break
        nnls = best
    return nnls


def _is_harmless(nnls: NnlsSpectrum) -> Array:
    observation = nnls.observation
    in_part = abs(observation.y - nnls.fitted) < _HARMFUL_IN_PART * abs(nnls.fitted)
    whole = misses(observation, nnls.fitted) < _HARMFUL
    return whole & in_part.reshape(len(observation.parts), -1).all(axis=0)


def _with_whole_ends(nnls: NnlsSpectrum) -> Array:
    """The points that ``nnls`` leaves out, with the whole of a spoilt end."""
    out = ~nnls.kept
    return out | _spoilt_start(out) | _spoilt_start(out[::-1])[::-1]


def _spoilt_start(out: Array) -> Array:
    """The longest opening stretch in which most points are ``out``. The fit can reach a few of them by chance."""
    place = np.arange(out.size)
    ends = np.flatnonzero(out & (np.cumsum(out) > (place + 1) / 2) & (place < _MOST_BAD * out.size))
    return place <= ends.max(initial=-1)


def end_runs(marked: Array) -> tuple[Array, Array]:
    """Those of the ``marked`` points that run unbroken to the low end, and to the high end."""
    return np.logical_and.accumulate(marked), np.logical_and.accumulate(marked[::-1])[::-1]


def _weighed(fitter: NnlsFitter, plain: NnlsSpectrum, kind: str) -> Screening:
    """The points of ``plain`` fitted again, under the likeliest form of their noise."""
    form = choose_before_model(plain, kind)
    nnls = fitter.under(form, plain)
    systematic = max(plain.inflation, nnls.inflation) > 1
    return Screening(nnls, form, systematic, max(plain.lag_one_inflation, nnls.lag_one_inflation))
