"""How often a design would give the verdict ``consistent``, by analysing simulated tables as ``check`` does."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
from scipy import special

from fitkit._progress import checkpoint
from fitkit._result import Estimate
from fitkit.analysis._check.equivalence import is_determined, welch_difference
from fitkit.analysis._plan.design import Design
from fitkit.data._time import Residuals
from fitkit.inference._interface.fitting import Setup, conclude, quantile
from fitkit.inference._interface.results import shape_dof, term_estimates
from fitkit.models._terms import ColeCole

#: The test counts as decidable if equal α would be called consistent at least this often.
LIKELY = 0.8


@dataclass(frozen=True)
class Trial:
    """One simulated table's ``difference`` Δα, if it has one, and the standard error that each side adds to it."""

    difference: Estimate | None
    pulses_error: float
    spectrum_error: float

    def chance(self, margin: float) -> float:
        """That the interval lies inside ± ``margin``, given that the true α is off the spectrum's by its error s.

        Φ((margin − high) / s) − Φ((−margin − low) / s)
        """
        if self.difference is None or self.difference.low is None or self.difference.high is None:
            return 0.0
        ends = np.array([margin - self.difference.high, -margin - self.difference.low])
        upper, lower = special.ndtr(ends / max(self.spectrum_error, 1e-12))
        return max(float(upper - lower), 0.0)


@dataclass(frozen=True)
class Rehearsal:
    """A design, the mean chance of its trials, and their median errors."""

    design: Design
    chance: float
    pulses_error: float
    spectrum_error: float


def error_of(estimate: Estimate | None) -> float:
    """The standard error that the width of an exponent's interval stands for. An open end is at 0 or 1."""
    low = estimate.low if estimate and estimate.low is not None else 0.0
    high = estimate.high if estimate and estimate.high is not None else 1.0
    return (high - low) / (2 * quantile(np.inf))


def by_residual_scaling(table: Residuals, spectral: Estimate) -> Trial:
    """The exact law fitted to ``table``, with its profile interval, against the ``spectral`` α."""
    setup = Setup([table])
    fit = conclude(setup, setup.explore(ColeCole()))
    alpha = term_estimates(fit, 0)["alpha"]
    difference = None
    if is_determined(alpha) and is_determined(spectral):
        difference = welch_difference(alpha, spectral, (shape_dof(fit, 0, "alpha"), np.inf))[0]
    return Trial(difference, error_of(alpha), error_of(spectral))


def first_likely(
    designs: Iterable[Design], analyse: Callable[[Residuals], Trial], count: int, unit: float, margin: float
) -> Rehearsal | None:
    """The first of ``designs`` that is likely to decide, or else the likeliest.

    Args:
        analyse: The estimator.
        count: How many tables to simulate for each design. The seed is fixed, so a plan can be repeated.
        unit: The designs' unit of time, in seconds.
    """
    rehearsals = []
    for design in designs:
        rng = np.random.default_rng(0)
        trials = []
        for _ in range(count):
            checkpoint()
            with np.errstate(all="ignore"):
                trials.append(analyse(design.table(rng.normal(design.residual, design.sigma), unit)))
        chance = float(np.mean([trial.chance(margin) for trial in trials]))
        pulses_error = float(np.median([trial.pulses_error for trial in trials]))
        spectrum_error = float(np.median([trial.spectrum_error for trial in trials]))
        rehearsals.append(Rehearsal(design, chance, pulses_error, spectrum_error))
        if chance >= LIKELY:
            break
    return max(rehearsals, key=lambda rehearsal: rehearsal.chance, default=None)
