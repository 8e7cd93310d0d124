"""α from the measured full width at half maximum of a loss peak."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from fitkit._result import Estimate, plain
from fitkit._types import Array
from fitkit.analysis._check.equivalence import symmetric
from fitkit.analysis._check.half_width import Marks, Smoother
from fitkit.analysis._check.loss import Loss, isolate, unaided
from fitkit.inference._interface.fitting import Solution, quantile
from fitkit.models._terms import ColeCole
from fitkit.theory import alpha_from_width, peak_width

#: The smoothing kernel's standard deviation, as a fraction of the peak's width.
_FINE, _NARROW, _WIDE = 0.06, 0.14, 0.28
#: With a larger relative error the half maxima jump between bumps of noise, and no error bar can be trusted.
_ROUGHEST = 0.08
#: With an error of α below this, more smoothing would gain nothing that matters.
_FINE_ENOUGH = 0.001


class Unlimited(NamedTuple):
    """α before it is limited to 1, its standard error, and the degrees of freedom of that."""

    alpha: float
    error: float
    dof: float


@dataclass(frozen=True, eq=False)
class Breadth:
    """A measured peak. Widths are in decades and frequencies in Hz; ``loss`` has the other terms removed."""

    alpha: Estimate
    width: Estimate
    #: The high-frequency half-width less the low-frequency one.
    asymmetry: Estimate
    quantity: str
    peak_frequency: float
    height: float
    half_maxima: tuple[float, float]
    frequency: Array
    loss: Array
    _unlimited: Unlimited

    @property
    def is_resonant(self) -> bool:
        """Whether it is narrower than a Debye peak by three standard errors, and by 1 %."""
        return self._unlimited.alpha > 1 + max(3 * self._unlimited.error, 0.01)

    @property
    def skewed(self) -> bool:
        """Whether the half-widths differ by three standard errors, and by 3 % of the width."""
        return abs(self.asymmetry.value) > max(3 * (self.asymmetry.stderr or 0), 0.03 * self.width.value)

    def to_dict(self) -> dict[str, Any]:
        names = ("quantity", "width", "asymmetry", "peak_frequency", "half_maxima")
        return plain({name: getattr(self, name) for name in names})


def measure_breadth(solution: Solution, term: int) -> Breadth | None:
    """The breadth of relaxation ``term``, or ``None`` where the window does not hold both half maxima.

    The fit supplies the other terms, the noise, and a first idea of where to look; the width is the data's.
    """
    data = isolate(solution, term)
    values = solution.of_term(term)
    centre = float(np.log10(values["peak_frequency"]))
    width = peak_width(float(values.get("alpha", 1.0) * np.sqrt(values.get("beta", 1.0))))
    misfit = solution.noises[0].misfit
    # Where a lone term misfits, its residuals are not noise and its peak may be misplaced. Do without it.
    if (
        misfit
        and data.x.size  # A storage part alone shows no loss.
        and len(solution.model.terms) == 1
        and (bare := unaided(data, _FINE))
        and (found := _measure(*bare, _FINE))
    ):
        return found
    if not _is_sampled(data.x, centre, width):
        return None
    if rough := Smoother(data.x, data.weights, centre, width, _NARROW).marks(data.loss):
        centre = rough.top
        width = rough.width
    close = _measure(data, centre, width, _NARROW)
    # More smoothing means less noise, but only for a Cole–Cole peak can its bias be taken out.
    if misfit or (close and (close.skewed or close._unlimited.error < _FINE_ENOUGH)):
        return close
    return _measure(data, centre, width, _WIDE) or close


def _is_sampled(x: Array, centre: float, width: float) -> bool:
    """Whether the frequencies surround the peak, and lie close enough together to show it."""
    if np.unique(x).size < 7 or not x[0] < centre < x[-1]:
        return False
    first, last = np.searchsorted(x, [centre - width / 2, centre + width / 2])
    return bool(np.diff(x[max(first - 1, 0) : last + 1]).max(initial=0) <= 0.45 * width)


def _measure(data: Loss, centre: float, width: float, share: float) -> Breadth | None:
    """The breadth of the peak in ``data``, or None if it is not clear of the noise.

        error of α = error of the smoothed width / |d(width)/dα|

    ``centre``, ``width`` and ``share`` are as in :class:`Smoother`.
    """
    x = data.x
    smoother = Smoother(data.x, data.weights, centre, width, share)
    marks = smoother.marks(data.loss)
    if marks is None or marks.height < 20 * data.error_of(marks.height_gradient):
        return None
    matched = _match(smoother, x, marks)
    if matched is None:
        return None

    alpha, slope, twin = matched
    error = data.error_of(marks.width_gradient) / abs(slope)
    reach = quantile(data.dof)
    if error > _ROUGHEST * alpha:
        return None
    value = min(alpha, 1.0)
    low = max(value - reach * error, 1e-3)
    high = min(alpha + reach * error, 1.0)
    flag = "at-bound" if alpha >= 1 else None
    narrowest, true_width, widest = peak_width([high, value, low])
    trim = (marks.width - true_width) / 2
    return Breadth(
        Estimate(value, None if flag else error, low, high, flag),
        Estimate(true_width, None if flag else (widest - narrowest) / (2 * reach), narrowest, widest, flag),
        symmetric(marks.skew - twin.skew, data.error_of(marks.skew_gradient), data.dof),
        data.quantity,
        10**marks.top,
        marks.height * np.tan(np.pi * alpha / 4) / 2 / twin.height,
        (10 ** (marks.left + trim), 10 ** (marks.right - trim)),
        10**x,
        data.loss,
        Unlimited(alpha, error, data.dof),
    )


def _match(smoother: Smoother, x: Array, marks: Marks) -> tuple[float, float, Marks] | None:
    """The α whose exact peak, sampled at ``x`` and smoothed in the same way, shows the same half maxima as ``marks``.

    Newton's method solves width(α) = the measured width, which removes the widening that smoothing causes. Also
    gives d(width)/dα, and that peak's own marks.
    """

    def twin(alpha: float, centre: float) -> Marks | None:
        return smoother.marks(-ColeCole().shape(1j * 10 ** (x - centre), 1.0, alpha).imag)

    alpha = alpha_from_width(max(marks.width, peak_width(1.0)))
    centre = (marks.left + marks.right) / 2
    alpha *= 1.01  # Start narrow, so that a peak that only just fits the window has a twin that does too.
    for _ in range(12):
        here = twin(alpha, centre)
        narrower = twin(alpha + 1e-3, centre)
        if here is None or narrower is None or narrower.width >= here.width:
            return None
        slope = (narrower.width - here.width) / 1e-3
        change = float(np.clip((marks.width - here.width) / slope, -0.1, 0.1))
        alpha = alpha + change
        centre = centre + (marks.left + marks.right - here.left - here.right) / 2
        if abs(change) < 1e-5:
            return alpha, slope, here
    return None
