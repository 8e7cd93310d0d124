"""What was found, in the material and in the instrument, that a plain comparison would have stumbled on."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from fitkit.analysis._check.alignment import Alignment, like_records
from fitkit.analysis._check.domain_fits import DomainFits
from fitkit.analysis._check.response import NOTED_GAIN, NOTED_SHIFT, Response, beyond
from fitkit.inference._interface.drt import SLIGHT_FAULT, Fault, faults_of, gains_differ

#: Every cause, in the order of listing.
CAUSES = (
    "shape",
    "other-process",
    "baseline",
    "drift",
    "gain",
    "edges",
    "unrested",
    "time-shift",
    "nonlinear",
)
#: Smaller faults, as a share of the signal, are allowed for but not listed. Every real sample is a little non-linear.
_LEAST, _LEAST_NONLINEAR = 0.001, 0.02
#: Gains are listed if they differ from each other by this factor.
_UNEQUAL = 1.01


@dataclass(frozen=True)
class Causes:
    """``gain_spread`` is the largest ratio of gains among like records, if they differ by enough to be listed."""

    names: list[str]
    faults: list[Fault]
    gain_spread: float | None


def unequal_gains(found: Alignment) -> float | None:
    """The largest ratio between the gains of records of one protocol, if any differ."""
    fit = found.best
    sizes = [
        np.abs(fit.gains)[members]
        for members in like_records(fit)
        if gains_differ(fit, members) and gains_differ(found.freest, members)
    ]
    return max((float(each.max() / each.min()) for each in sizes), default=None)


def find_causes(
    domains: DomainFits, found: Alignment, response: Response, gain_spread: float | None, uses_model: bool
) -> Causes:
    faults = [fault for fault in faults_of(found.best) if _is_listed(fault)]
    if found.is_swamped:  # The other faults, and the gains, only follow what the largest has done.
        faults = faults[:1]
        gain_spread = None
    if any(fault.cause == "unrested" for fault in faults):  # Its slowest modes are a baseline and a drift.
        faults = [fault for fault in faults if fault.cause not in ("baseline", "drift")]
    # A spread that is slight beside another fault only corrects that one's shape.
    least_spread = max([_UNEQUAL, *(1 + SLIGHT_FAULT * fault.size for fault in faults)])
    listed_spread = gain_spread if (gain_spread or 1) > least_spread else None
    shown = {
        "shape": not domains.fits_spectrum,
        "other-process": len(domains.spectrum.model.terms) > 1 and uses_model,
        "gain": listed_spread is not None or (found.has_units and beyond(response.gain, NOTED_GAIN)),
        "time-shift": is_shifted(domains, found, response),
    }
    present = {fault.cause for fault in faults} | {name for name, is_shown in shown.items() if is_shown}
    return Causes([name for name in CAUSES if name in present], faults, listed_spread)


def is_shifted(domains: DomainFits, found: Alignment, response: Response) -> bool:
    """Whether the times differ. With no shared time scale only the models can say, and only if they fit."""
    if found.joint is None:
        return domains.fits_spectrum and domains.fits_time and beyond(domains.tau_ratio(), NOTED_SHIFT)
    return response._is_shifted


def _is_listed(fault: Fault) -> bool:
    return bool(fault.blanking_time) or fault.size >= (
        _LEAST_NONLINEAR if fault.cause == "nonlinear" else _LEAST
    )
