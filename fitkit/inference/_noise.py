"""The noise of one data set: its kind, its size, and how far neighbouring residuals move together."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from scipy import fft, special

from fitkit._types import Array
from fitkit.inference._observation import Observation, SpectrumObservation

KINDS = ("auto", "file", "constant", "proportional", "parts", "mixed")
#: Proportional to the magnitude or to each part, whichever is likelier.
RELATIVE = "relative"
#: The kinds that leave a choice of form.
CHOSEN = ("auto", "mixed", RELATIVE)

#: No measurement is taken to be better than this, relatively, so that exact data keep honest error bars.
_BEST_PRECISION = 1e-6
#: Nor better than this fraction of its largest value, which is the accuracy of the model in time.
_RESOLUTION = 1e-12
#: Residuals this many standard errors from independence widen the intervals, and are reported as a misfit.
_CORRELATED, _MISFIT = 2.4, 3.3
_FEWEST_DOF = 6.0


@dataclass(frozen=True)
class Form:
    """Noise up to a factor. ``floor`` is the value below which mixed noise stops falling."""

    kind: str
    floor: float = 0.0

    def spread(self, observation: Observation, y: Array) -> Array:
        """The relative standard error of each point, for model values ``y``."""
        least = _RESOLUTION * abs(observation.y).max()
        if self.kind == "file":
            return np.maximum(np.asarray(observation.sigma), least)
        if self.kind == "constant":
            return np.ones(y.size)
        magnitude = observation.magnitude(y)
        base = np.hypot(y, 1e-9 * magnitude) if self.kind == "parts" else magnitude
        return np.hypot(base, max(self.floor, least))


@dataclass(frozen=True)
class Noise:
    """The standard error of a point is ``scale`` times its ``spread``; ``inflation`` multiplies variances."""

    form: Form
    spread: Array = field(repr=False)
    #: False for the points that a robust fit sets aside.
    kept: Array = field(repr=False)
    scale: float = 1.0
    #: Degrees of freedom of ``scale``: infinite where it is known.
    dof: float = np.inf
    #: How many parameters these data paid for.
    leverage: float = 0.0
    correlation: float = 0.0
    inflation: float = 1.0
    misfit: bool = False
    #: −2 ln(likelihood), but for a constant.
    deviance: float = 0.0

    @property
    def weights(self) -> Array:
        """The weights, but for the common factor ``gain``."""
        return self.kept / self.spread

    @property
    def gain(self) -> float:
        """The factor that gives χ² its usual meaning."""
        return float(1 / (self.scale * np.sqrt(self.inflation)))


def first_guess(observation: Observation, kind: str) -> Noise:
    """Weights from the data alone, for finding a first fit."""
    magnitude = observation.magnitude(observation.y)
    if kind in ("file", "constant"):
        form = Form(kind)
    elif kind == "parts" or (
        kind == "auto" and len(observation.runs) == 2 and _has_clean_small_part(observation)
    ):
        form = Form("parts")
    else:
        share = 0.05 if isinstance(observation, SpectrumObservation) else 0.3
        form = Form("mixed", float(np.quantile(magnitude[magnitude > 0], share)))
    spread = form.spread(observation, observation.y)
    return Noise(
        form,
        spread,
        np.ones(spread.size, bool),
        scale=1.0 if kind == "file" else _rms(magnitude / spread) / 100,
    )


def _has_clean_small_part(observation: Observation) -> bool:
    """Whether one part is far below the other, yet smooth. Weights by the magnitude would then hardly see it."""
    parts = observation.y.reshape(2, -1)
    if parts.shape[1] < 5 or not (parts[:, 1:] * parts[:, :1] > 0).all():
        return False
    roughness = np.quantile(abs(np.diff(np.log(abs(parts)), 2)), 0.85, axis=1).max()
    return (
        roughness < 0.2
        and float(np.quantile(abs(observation.y) / observation.magnitude(observation.y), 0.25)) < 0.02
    )


def choose(observation: Observation, kind: str, y: Array, jacobian: Array, known: Noise) -> Form:
    """The form, among those that ``kind`` allows, with the highest restricted likelihood.

    ``jacobian`` (P, n) lets each form refit the model to first order, so that none gains by having been used.
    """
    if kind not in CHOSEN:
        return Form(kind)
    kept, sizes = known.kept, observation.magnitude(y)
    floors = np.geomspace(max(sizes.min(), 1e-9 * sizes.max(), 1e-300), max(sizes.max(), 1e-300), 12)
    forms = [Form("mixed", float(floor)) for floor in floors]
    if kind == "auto":
        forms += [Form("proportional"), Form("constant")] + [Form("parts")] * (len(observation.runs) == 2)
    if kind == RELATIVE:
        # A part that the model misses altogether, such as the G′ of water, must not set the weights.
        missed = _rms(((observation.y - y) / Form("parts").spread(observation, y))[kept]) > 0.5
        forms = [Form("proportional")] + [Form("parts")] * (len(observation.runs) == 2 and not missed)
    weights = np.array([1 / form.spread(observation, y)[kept] for form in forms])
    middle = weights[len(forms) // 2]
    basis = _span(jacobian[:, kept] * middle) / middle
    basis = basis[: max(weights.shape[1] - 2, 0)]
    stacked = np.vstack([basis, (observation.y - y)[kept]]).T * weights[..., None]
    diagonal = abs(np.diagonal(np.linalg.qr(stacked, mode="r"), axis1=1, axis2=2)) + 1e-300
    dof = weights.shape[1] - len(basis)
    scores = (
        dof * np.log(diagonal[:, -1]) + np.log(diagonal[:, :-1]).sum(axis=1) - np.log(weights).sum(axis=1)
    )
    # Correlated residuals are weak evidence, and in doubt the usual choice stands. Mixed noise has a parameter.
    usual = "proportional" if isinstance(observation, SpectrumObservation) else "constant"
    scores = scores / known.inflation + [2.0 if f.floor else 0.0 if f.kind == usual else 0.5 for f in forms]
    if known.misfit:
        scores += [0.0 if form.kind == usual else 1.0 for form in forms]
    return forms[int(np.nan_to_num(scores, nan=np.inf).argmin())]


def inliers(residuals: Array, cut: float = 4.0) -> Array:
    """True for standardised ``residuals`` within ``cut`` robust standard deviations of zero."""
    return abs(residuals) <= cut * max(1.4826 * float(np.median(abs(residuals))), 0.01 * _rms(residuals))


def measure(
    observation: Observation, form: Form, spread: Array, kept: Array, y: Array, leverage: float
) -> Noise:
    """The size and correlation of the noise, from the residuals about the model values ``y``."""
    residuals = (observation.y - y) / spread * kept
    count, squares = int(kept.sum()), float(residuals @ residuals)
    dof = max(count - leverage, 1.0)
    least = _BEST_PRECISION * float(np.median(observation.magnitude(y) / spread))
    runs = [residuals[run][kept[run]] for run in observation.runs]
    correlation, inflation, evidence = _correlation(runs, leverage) if squares > dof * least**2 else (0, 1, 0)

    # A smooth error is partly absorbed by the fit, so the residuals understate it.
    effective = max(dof - leverage * (inflation - 1), dof / 2)
    scale = max(np.sqrt(squares / effective), least, 1e-300)
    deviance = count * np.log(max(squares / count, least**2, 1e-300)) + 2 * np.log(spread[kept]).sum()
    misfit = evidence > _MISFIT
    free = max(effective / inflation, min(dof, _FEWEST_DOF))
    if len(runs) == 2 and squares > dof * least**2:
        inflation = max(inflation, _between_parts(*residuals.reshape(2, -1)))
    if form.kind == "file":
        chance = special.chdtrc(dof, squares)
        if chance > 0.01 and (inflation == 1 or scale**2 * inflation <= 1):
            return Noise(form, spread, kept, leverage=leverage, deviance=squares + 2 * np.log(spread).sum())
        misfit, deviance = misfit or chance < 0.001, deviance + count
    return Noise(form, spread, kept, scale, free, leverage, correlation, inflation, misfit, float(deviance))


def _correlation(runs: list[Array], leverage: float) -> tuple[float, float, float]:
    """The lag-one correlation, the factor on variances, and the evidence for either in standard errors.

    The factor is the noise's power at zero frequency over its mean power, which is the most that correlation
    can cost any parameter. It is the larger of the AR(1) value and the summed autocorrelation, which also
    sees a slow drift under white noise.
    """
    count, squares = sum(run.size for run in runs), sum(run @ run for run in runs)
    if count < 8:
        return 0.0, 1.0, 0.0
    pairs = count - len(runs)
    rho = float(1 - sum(np.square(np.diff(run)).sum() for run in runs) / (2 * squares) * count / pairs)
    evidence = rho * np.sqrt(count)
    for length in (size for size in (16, 128, 1024, 8192) if count >= 8 * size):
        sums = np.concatenate(
            [run[: run.size // length * length].reshape(-1, length).sum(axis=1) for run in runs]
        )
        ratio = np.mean(sums**2) / length / (squares / count)
        evidence = max(evidence, (np.cbrt(ratio) - 1) * np.sqrt(4.5 * sums.size))
    if evidence < _CORRELATED:
        return rho, 1.0, float(evidence)

    longest = max(run.size for run in runs)
    power = sum(abs(fft.rfft(run, 2 * longest)) ** 2 for run in runs)
    paired = fft.irfft(power)[: longest // 2 * 2].reshape(-1, 2).sum(axis=1) / squares
    summed = 2 * paired[: np.argmax(np.append(paired, 0) <= 0)].sum() - 1
    unbiased = min(rho + (leverage + 1) * (1 + rho) / count, 0.9999)
    factor = max(summed, (1 + unbiased) / (1 - unbiased))
    return rho, float(max(min(factor, count / (leverage + 2)), 1)), float(evidence)


def _between_parts(real: Array, imag: Array) -> float:
    """The factor on variances where an error moves both parts together, as an error of gain does."""
    rho = abs(real @ imag) / max(np.sqrt((real @ real) * (imag @ imag)), 1e-300)
    return float(1 + rho) if rho * np.sqrt(real.size) > 3 else 1.0


def _span(rows: Array) -> Array:
    """An orthonormal basis for the rows that are not zero."""
    norms = np.linalg.norm(rows, axis=1)
    rows = rows[norms > 1e-9 * norms.max()] / norms[norms > 1e-9 * norms.max(), None]
    _, singular, basis = np.linalg.svd(rows, full_matrices=False)
    return basis[singular > 1e-7]


def _rms(values: Array) -> float:
    return float(np.sqrt(np.mean(np.square(values))))
