"""The noise of one data set: its form, its size, and how far neighbouring residuals move together."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from scipy import fft, special

from fitkit._types import Array
from fitkit.inference._problem.observation import Observation
from fitkit.inference._statistics import geyer_sum

#: No measurement is taken to be better than this, relatively, so that exact data keep honest error bars.
BEST_PRECISION = 1e-6
#: Nor better than this fraction of its largest value, which is the accuracy of the model in time.
_RESOLUTION = 1e-12
#: Residuals this many standard errors from independence widen the intervals, and are reported as a misfit.
_CORRELATED, _MISFIT = 2.4, 3.3
#: Correlation is not allowed to leave fewer degrees of freedom than this, at which Student's t is 2.4.
_FEWEST_DOF = 6.0
#: Stated errors are believed if χ² is more probable than the first, and mark a misfit below the second.
_BELIEVED, _DISBELIEVED = 0.01, 0.001
#: Fewer residuals, or blocks of them, say nothing about correlation.
_FEWEST_CORRELATED = 8
#: Standard errors from zero at which the two parts of a spectrum count as moving together.
_PARTS_CORRELATED = 3
#: A model is not expected to follow one part of a spectrum more closely than this share of that part.
MODEL_ERROR_IN_PART = 0.02
#: Robust standard deviations beyond which a residual is an outlier.
OUTLYING = 4.0


@dataclass(frozen=True)
class NoiseForm:
    """Noise up to a factor. ``floor`` is the value below which mixed noise stops falling."""

    kind: str
    floor: float = 0.0
    #: The factor on variances for not being sure that this form is the right one, or for errors that it lacks.
    doubt: float = 1.0
    #: For noise in proportion to each part, the share of the magnitude below which a part's noise stops falling.
    share: float = 0.0

    def spread(self, observation: Observation, y: Array) -> Array:
        """The relative standard error of each point, for model values ``y``."""
        least = _RESOLUTION * abs(observation.y).max()
        if self.kind == "file":
            return np.maximum(np.asarray(observation.sigma), least)
        if self.kind == "constant":
            return np.ones(y.size)
        magnitude = observation.magnitude(y)
        base = np.hypot(y, max(self.share, 1e-9) * magnitude) if self.kind == "parts" else magnitude
        return np.hypot(base, max(self.floor, least))

    def with_model_error(self, scale: float, inflation: float) -> NoiseForm:
        """The form of a spectrum's residuals, where a model's own error adds to this noise of size ``scale``.

            variance = (scale × spread)² + ((1 − 1/inflation) × 2 % of the part)²

        So a precise small part is heeded, and a noisy one is not. Independent residuals, whose ``inflation`` is 1,
        show no such error. Stated errors are left as they are.
        """
        if inflation == 1:
            return self
        ratio = scale / ((1 - 1 / inflation) * MODEL_ERROR_IN_PART)
        if self.kind == "constant":
            return NoiseForm("parts", floor=ratio)
        if self.kind in ("proportional", "mixed"):
            return NoiseForm("parts", floor=ratio * self.floor, share=ratio)
        return self


@dataclass(frozen=True)
class Noise:
    """The standard error of a point is ``scale`` times its ``spread``; ``inflation`` multiplies variances."""

    form: NoiseForm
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
        return float(1 / (self.scale * np.sqrt(self.inflation * self.form.doubt)))


def inliers(residuals: Array, cut: float = OUTLYING) -> Array:
    """True for standardised ``residuals`` within ``cut`` robust standard deviations of zero."""
    return abs(residuals) <= cut * max(1.4826 * float(np.median(abs(residuals))), 0.01 * rms(residuals))


def measure(
    observation: Observation, form: NoiseForm, spread: Array, kept: Array, y: Array, leverage: float
) -> Noise:
    """The size and correlation of the noise, from the residuals about the model values ``y``."""
    residuals = (observation.y - y) / spread * kept
    count = int(kept.sum())
    squares = float(residuals @ residuals)
    dof = max(count - leverage, 1.0)
    least = BEST_PRECISION * float(np.quantile(observation.magnitude(y) / spread, 0.25))
    runs = [residuals[run][kept[run]] for run in observation.runs]
    correlation, inflation, evidence = (
        correlation_of(runs, leverage) if squares > dof * least**2 else (0, 1, 0)
    )

    # A smooth error is partly absorbed by the fit, so the residuals understate it.
    effective = max(dof - leverage * (inflation - 1), dof / 2)
    scale = max(np.sqrt(squares / effective), least, 1e-300)
    deviance = count * np.log(max(squares / count, least**2, 1e-300)) + 2 * np.log(spread[kept]).sum()
    if squares <= dof * least**2:  # Exact fits are all equally good, whatever their weights.
        sizes = np.maximum(abs(observation.y), _RESOLUTION * abs(observation.y).max())
        deviance = 2 * np.log(BEST_PRECISION * sizes[kept]).sum()
    misfit = evidence > _MISFIT
    free = max(effective / inflation, min(dof, _FEWEST_DOF))
    if len(runs) == 2 and squares > dof * least**2:
        inflation = max(inflation, _between_parts(*residuals.reshape(2, -1)))
    if form.kind == "file":
        chance = special.chdtrc(dof, squares)
        if chance > _BELIEVED and (inflation == 1 or scale**2 * inflation <= 1):
            return Noise(form, spread, kept, leverage=leverage, deviance=squares + 2 * np.log(spread).sum())
        misfit = misfit or chance < _DISBELIEVED
        deviance = deviance + count
    return Noise(form, spread, kept, scale, free, leverage, correlation, inflation, misfit, float(deviance))


def correlation_of(runs: list[Array], leverage: float) -> tuple[float, float, float]:
    """The lag-one correlation, the factor on variances, and the evidence for either in standard errors.

    The factor is the noise's power at zero frequency over its mean power, which is the most that correlation
    can cost any parameter. It is the larger of the AR(1) value and the summed autocorrelation, which also
    sees a slow drift under white noise.
    """
    count = sum(run.size for run in runs)
    squares = sum(run @ run for run in runs)
    if count < _FEWEST_CORRELATED or not squares:
        return 0.0, 1.0, 0.0
    pairs = count - len(runs)
    rho = float(1 - sum(np.square(np.diff(run)).sum() for run in runs) / (2 * squares) * count / pairs)
    evidence = rho * np.sqrt(count)
    for length in (size for size in (16, 128, 1024, 8192) if count >= _FEWEST_CORRELATED * size):
        sums = np.concatenate(
            [run[: run.size // length * length].reshape(-1, length).sum(axis=1) for run in runs]
        )
        ratio = np.mean(sums**2) / length / (squares / count)
        evidence = max(evidence, (np.cbrt(ratio) - 1) * np.sqrt(4.5 * sums.size))
    if evidence < _CORRELATED:
        return rho, 1.0, float(evidence)

    longest = max(run.size for run in runs)
    power = sum(abs(fft.rfft(run, 2 * longest)) ** 2 for run in runs)
    summed = geyer_sum(fft.irfft(power)[:longest])
    unbiased = min(rho + (leverage + 1) * (1 + rho) / count, 0.9999)
    factor = max(summed, (1 + unbiased) / (1 - unbiased))
    return rho, float(max(min(factor, count / (leverage + 2)), 1)), float(evidence)


def lag_one_inflation(correlation: float, count: int) -> float:
    """The AR(1) factor on variances, (1 + ρ) / (1 − ρ), for ``count`` residuals with this lag-one ``correlation``.

    ρ is first shrunk by its standard error. So the factor is 1 for most white noise, and yet never jumps.
    """
    error = 1 / np.sqrt(count)
    rho = float(np.clip((correlation - error) / (1 - error), 0, 0.9999))
    return (1 + rho) / (1 - rho)


def _between_parts(real: Array, imag: Array) -> float:
    """The factor on variances where an error moves both parts together, as an error of gain does."""
    rho = abs(real @ imag) / max(np.sqrt((real @ real) * (imag @ imag)), 1e-300)
    return float(1 + rho) if rho * np.sqrt(real.size) > _PARTS_CORRELATED else 1.0


def rms(values: Array) -> float:
    """The root mean square."""
    return float(np.sqrt(np.mean(np.square(values))))
