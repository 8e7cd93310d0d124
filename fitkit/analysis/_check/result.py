"""The result of the consistency test."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from fitkit._result import SCHEMA, Estimate, Result, plain
from fitkit._types import Array
from fitkit.analysis._causality.kramers_kronig import KramersKronig
from fitkit.analysis._check.alignment import Alignment
from fitkit.analysis._check.breadth import Breadth
from fitkit.analysis._check.causes import Causes
from fitkit.analysis._check.choice import LOCAL
from fitkit.analysis._check.domain_fits import DomainFits
from fitkit.analysis._check.residual_scaling import Scaling
from fitkit.analysis._check.response import Response
from fitkit.inference._interface.fitting import Fit, Posterior

#: The estimates of α in words, those of the spectrum first.
ESTIMATES = {
    "breadth": "peak breadth",
    "spectrum_fit": "spectrum fit",
    "local_spectrum": "spectrum slope",
    "residual_scaling": "residual scaling",
    "time_fit": "time fit",
    "local_time": "time slope",
    "joint": "joint fit",
}


@dataclass(frozen=True, eq=False)
class DifferencePosterior:
    """Samples of Δα, and the posteriors that they came from, by the name of the estimate."""

    samples: Array = field(repr=False)
    #: These two are ``None`` if an interrupt came before both sides were sampled.
    difference: Estimate | None
    probability_within_margin: float | None
    posteriors: dict[str, Posterior]
    seed: int

    def to_dict(self) -> dict[str, Any]:
        names = ("difference", "probability_within_margin", "seed", "posteriors")
        return plain({name: getattr(self, name) for name in names})


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Check(Result):
    """Whether α from the frequency domain agrees with α from the time domain.

    Attributes:
        verdict: ``"consistent"``, ``"inconsistent"`` or ``"inconclusive"``.
        finding: What was found, why, and what to do next, in a few sentences.
        response: Whether both domains show one linear response, whatever its shape.
        causes: What was found in the material and the instrument; see docs/check.md.
        alpha: The estimates ``breadth``, ``residual_scaling``, ``spectrum_fit``, ``time_fit`` and ``joint``, and the
            model-free ``local_spectrum`` and ``local_time``.
            One that the data cannot give is ``None``, with the cause in ``reasons``.
        compared: The names of the two that decide, the frequency side first.
        difference: α(time) − α(frequency).
        tau_ratio: τ(time) / τ(frequency), from the full fits.
        fits: The fits behind the estimates, by the same names.
        term: The number of the tested term.
        time_scales: The range in seconds that each of ``frequency`` and ``time`` covers.
    """

    verdict: str
    reasons: list[str]
    warnings: list[str]
    margin: float
    alpha: dict[str, Estimate | None]
    compared: tuple[str, str]
    difference: Estimate | None
    p_value: float | None
    tau_ratio: Estimate | None
    term: int
    time_scales: dict[str, tuple[float, float]]
    breadth: Breadth | None
    scaling: Scaling | None
    fits: dict[str, Fit]
    kramers_kronig: KramersKronig
    response: Response
    causes: list[str]
    finding: str = ""
    posterior: DifferencePosterior | None = None
    _domains: DomainFits
    _causes: Causes
    _alignment: Alignment
    #: The joint fit of a skewed shape that fits both domains, and the index of that term.
    _shape: tuple[Fit, int] | None = None
    #: Why the interval of Δα alone did not decide.
    _withheld: str | None = None

    def __repr__(self) -> str:
        return f"<Check: {self.verdict}>"

    @property
    def _shown(self) -> list[str]:
        """The estimates worth a glance. A slope is no α, and a fitted α that misfits is no slope."""
        if self.compared == LOCAL:
            return list(LOCAL)
        return [name for name in ESTIMATES if name not in LOCAL]

    def to_dict(self) -> dict[str, Any]:
        names = ["verdict", "reasons", "warnings", "margin", "alpha", "compared", "difference", "p_value"]
        names += ["tau_ratio", "term", "time_scales", "fits", "kramers_kronig", "causes", "finding"]
        parts: dict[str, Any] = {
            "breadth": self.breadth,
            "residual_scaling": self.scaling,
            "posterior": self.posterior,
            "response": self.response,
        }
        details = {name: part and part.to_dict() for name, part in parts.items()}
        return plain({"schema": SCHEMA} | {name: getattr(self, name) for name in names} | details)
