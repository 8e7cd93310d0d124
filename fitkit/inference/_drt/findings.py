"""What a DRT fit says of the instrument: its faults, and the gain of each data set."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from fitkit._types import Array
from fitkit.inference._drt.artefact_basis import ARTEFACTS
from fitkit.inference._drt.fit import DrtFit

#: Among these causes, one under this share of the largest is allowed for but not named: it only corrects that
#: one's shape.
_SLOW = ("baseline", "drift", "unrested", "other-process", "nonlinear")
SLIGHT_FAULT = 0.3
#: These grow with the integral of the drive, so either shape can stand for the other fault.
_INTEGRALS = ("conduction", "leak")
#: Gains, or fits, differ if chance would set them so far apart less often than this.
_CHANCE = 1e-3
#: Another fit that stays within this share of the signal of the DRT is as good for any purpose.
SLIGHT_MISFIT = 0.003
#: The grid itself is no truer than this share.
_NO_MISFIT = 0.0005


@dataclass(frozen=True)
class Fault:
    """``size`` is the most that it adds to a data set, as a share of that set's largest signal."""

    cause: str
    description: str
    size: float
    #: The longest time after a step that was left out, in seconds.
    blanking_time: float = 0.0

    def __str__(self) -> str:
        if self.blanking_time:
            return f"{self.description} (up to {self.blanking_time:.2g} s after each is left out)"
        if not 0 < self.size < 1:
            return self.description
        return f"{self.description} (up to {100 * self.size:.2g} % of the signal)"


def faults_of(fit: DrtFit) -> list[Fault]:
    """The faults worth naming, largest first, one for each cause."""
    sizes: dict[str, dict[str, float]] = {}
    integral = _conduction_or_leak(fit)
    for channel, ideal, gain in zip(fit.channels, fit.ideal, fit.gains, strict=True):
        kept = channel.noise.kept
        totals: dict[str, Array] = {}
        signal = abs(gain * ideal[kept]).max()
        for name, added in channel.faults(ideal).items():
            name = integral if name in _INTEGRALS else name
            cause = ARTEFACTS[name].cause
            totals[cause] = totals.get(cause, 0.0) + added[kept]
            own = sizes.setdefault(cause, {})
            own[name] = max(own.get(name, 0.0), abs(added[kept]).max() / signal)
        for cause, total in totals.items():
            sizes[cause][""] = max(sizes[cause].get("", 0.0), abs(total).max() / signal)
    blanking_time = max(channel.blanking_time for channel in fit.channels)
    found = []
    for cause, own in sizes.items():
        size = own.pop("")
        main = max(own, key=own.__getitem__)
        found.append(
            Fault(cause, ARTEFACTS[main].description, float(size), blanking_time if cause == "edges" else 0.0)
        )
    if blanking_time and "edges" not in sizes:
        found.append(Fault("edges", ARTEFACTS["delay"].description, 0.0, blanking_time))
    largest = max((fault.size for fault in found if fault.cause in _SLOW), default=0.0)
    named = [fault for fault in found if fault.cause not in _SLOW or fault.size >= SLIGHT_FAULT * largest]
    return sorted(named, key=lambda fault: -fault.size)


def _conduction_or_leak(fit: DrtFit) -> str:
    """Which of the two most data sets show. Conduction can only add to the signal, and a leak only take from it."""
    votes = 0.0
    for channel, ideal, gain in zip(fit.channels, fit.ideal, fit.gains, strict=True):
        if names := [name for name in _INTEGRALS if name in channel.artefacts]:
            added = sum(each for name, each in channel.faults(ideal).items() if name in names)
            sign = channel.observation.sign if names[0] == "conduction" else 1.0
            votes += np.sign(gain * sign * (added @ channel.artefacts[names[0]][0]))
    return "conduction" if votes > 0 else "leak"


def miss(drt: DrtFit, fitted: Sequence[Array]) -> float:
    """How far other ``fitted`` values lie from the ``drt``: the weighted rms, as a share of the signal."""
    weights = np.concatenate([channel.weights for channel in drt.channels])
    signal = np.concatenate([gain * ideal for gain, ideal in zip(drt.gains, drt.ideal, strict=True)])
    apart = np.concatenate(fitted) - np.concatenate(drt.fitted)
    return float(np.linalg.norm(apart * weights) / np.linalg.norm(signal * weights))


def reaches(drt: DrtFit, fitted: Sequence[Array], slight: float = 0.0) -> bool:
    """Whether other ``fitted`` values, one array a channel, meet the data as the ``drt`` does.

    They do if their χ² exceeds the DRT's by no more than chance allows its effective number of parameters, or if
    their :func:`miss` is below ``slight``.
    """
    excess = sum(
        np.square((c.observation.y - y) * c.weights).sum()
        - np.square((c.observation.y - own) * c.weights).sum()
        for c, y, own in zip(drt.channels, fitted, drt.fitted, strict=True)
    )
    spare = sum(drt.leverages) - sum(len(c.columns) + c.free_gain for c in drt.channels)
    return bool(
        excess < special.chdtri(max(spare, 1), _CHANCE) or miss(drt, fitted) < max(slight, _NO_MISFIT)
    )


def gain_covariance(fit: DrtFit) -> Array:
    """Of the logarithms of the channels' gains. It is zero for a gain that is not free.

        diag(1 / (gain² m · m)) + G C Gᵀ,    G = (∂m/∂x) · m / m · m

    m is a channel's projected ideal response, and C the covariance of the coordinates x.
    """
    own = np.zeros(len(fit.channels))
    gradients = np.zeros((len(fit.channels), fit.x.size))
    for k, channel in enumerate(fit.channels):
        if channel.free_gain:
            shape = channel.projected(fit.ideal[k])
            own[k] = 1 / max(fit.gains[k] ** 2 * float(shape @ shape), 1e-300)
            gradients[k] = channel.projected(fit.slopes[k]) @ shape / max(float(shape @ shape), 1e-300)
    return np.diag(own) + gradients @ fit.covariance @ gradients.T


def gains_differ(fit: DrtFit, members: Sequence[int]) -> bool:
    """Whether the gains of the channels in ``members`` differ by more than their errors, by Wald's test.

        dᵀ V⁻¹ d > the χ² quantile at ``_CHANCE``

    d holds the differences of ln |gain| between neighbours, and V is their covariance. Unlike signs always differ.
    """
    if len(members) < 2:
        return False
    gains = np.array(fit.gains)[members]
    if (gains * gains[0] <= 0).any():
        return True
    contrasts = np.diff(np.eye(len(members)), axis=0)
    steps = contrasts @ np.log(abs(gains))
    covariance = contrasts @ gain_covariance(fit)[np.ix_(members, members)] @ contrasts.T
    return bool(steps @ np.linalg.lstsq(covariance, steps)[0] > special.chdtri(steps.size, _CHANCE))
