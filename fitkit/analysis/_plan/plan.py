"""``plan``: from a spectrum, the pulse experiment that would test it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from fitkit import theory
from fitkit._blas import one_blas_thread
from fitkit._errors import FitkitError
from fitkit._result import SCHEMA, Estimate, Result, plain
from fitkit._seeds import checked_seed
from fitkit._types import Array
from fitkit.analysis._check.equivalence import checked_margin
from fitkit.analysis._check.spectrum_model import SpectrumModel, exponent_of, model_spectrum
from fitkit.analysis._check.windows import spectrum_window
from fitkit.analysis._plan.design import LINEAR, MOST_RUNS, Design, Experiment
from fitkit.analysis._plan.rehearsal import LIKELY, Rehearsal, by_residual_scaling, first_likely
from fitkit.analysis._plan.wing import Wing
from fitkit.data._base import positive
from fitkit.data._pulses import PulseTrain
from fitkit.data._quantities import QUANTITIES
from fitkit.data._ranges import Ranges
from fitkit.data._spectrum import Spectrum
from fitkit.data._time import Residuals
from fitkit.inference._interface.fitting import Fit, Setup, about_inputs, conclude
from fitkit.inference._interface.results import solution_of, term_estimates
from fitkit.models._model import Model, Relaxation
from fitkit.models._terms import ColeCole

#: How many tables are simulated for each design. On a wing the spectrum's error rules, and a trial is slow.
_TRIALS, _TRIALS_ON_A_WING = 24, 3
_ON_A_WING = (
    "The spectrum holds no peak, so it does not determine τ, and the runs test its slope over its own time scales. "
    "To test α itself, extend the sweep, or build a master curve."
)
_REFERENCES = {
    "impulse": "the static response to a drive of the pulse's area divided by τ",
    "increment": "the jump of one pulse",
    "rectangular": "the static response to a drive of the pulse's height",
}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Plan(Result):
    """A proposed experiment: one run of ``pulses`` pulses at each of ``interval``, in that order.

    Times are in seconds. ``residual``, ``sigma`` and ``floor`` are fractions of the signal that ``reference``
    describes. The arrays have one value for each run, and are empty if no design fits the budget.

    Attributes:
        decidable: Whether equal α would probably be called consistent; ``reasons`` says why.
        rest: The wait after each run.
        alpha_error: The standard error to expect of α from the pulses: the median over simulated tables.
        chance_consistent: How often equal α would be called consistent, from the analysis of simulated tables.
        alpha, tau: What the plan assumes, from the spectrum's ``fit``.
        crossover_interval: The interval over which a free relaxation falls to 1/e.
    """

    decidable: bool
    reasons: list[str]
    warnings: list[str]
    pulse: str
    pulses: int | None
    width: float | None
    duty: float | None
    interval: Array
    rest: Array
    residual: Array
    sigma: Array
    duration: float
    alpha_error: float | None
    chance_consistent: float
    alpha: Estimate
    tau: float
    crossover_interval: float
    noise: float
    floor: float
    reference: str
    budget: float
    margin: float
    fit: Fit

    def __repr__(self) -> str:
        return f"<Plan: {self.interval.size} runs of {self.pulse} pulses, {self.duration:.3g} s>"

    def simulate(self, seed: int | None = None) -> Residuals:
        """The table that this experiment could give, with its errors, if the spectrum's α and τ hold."""
        if self.pulses is None:
            raise FitkitError(
                "No experiment fits the budget, so there is none to simulate. Raise the budget."
            )
        readings = np.random.default_rng(checked_seed(seed)).normal(self.residual, self.sigma)
        protocol: dict[str, Any] = {
            name: getattr(self, name) for name in ("pulse", "pulses", "width", "duty")
        }
        return Residuals(self.interval, readings, sigma=self.sigma, name="simulated plan", **protocol)

    def to_dict(self) -> dict[str, Any]:
        return plain({"schema": SCHEMA} | vars(self))


@one_blas_thread()
def plan(
    spectrum: Spectrum,
    model: str | Model | None = None,
    *,
    pulse: str = "rectangular",
    noise: float = 0.005,
    floor: float | None = None,
    budget: float = 8 * 3600.0,
    width: float | None = None,
    duty: float | None = None,
    shortest: float | None = None,
    margin: float = 0.05,
    term: int | None = None,
    fmin: float | None = None,
    fmax: float | None = None,
    exclude: Ranges | None = None,
) -> Plan:
    """Propose the intervals, width and number of pulses that best test the α of ``spectrum``.

    Args:
        model, margin, fmin, fmax, exclude: As in :func:`fitkit.check`.
        noise: The standard error of a reading, as a fraction of the reading.
        floor: The noise that remains at zero signal, as a fraction of the reference signal. The default,
            a fiftieth of ``noise``, is 1e-4 at 0.5 %: about what a 14-bit converter resolves.
        budget: Seconds for all the runs and the rests between them; by default a working day.
        width, duty: Fix one of these for rectangular pulses, or leave the width to the plan.
        shortest: The shortest interval in seconds that the instrument can manage.
        term: The number of the relaxation to test; by default the strongest in the spectrum's window.
    """
    if not isinstance(spectrum, Spectrum):
        raise FitkitError(
            f"{getattr(spectrum, 'label', 'The first argument')} is not a spectrum. Give a frequency sweep."
        )
    noise, budget, margin = positive("noise", noise), positive("budget", budget), checked_margin(margin)
    floor = noise / 50 if floor is None else floor and positive("floor", floor)
    if noise >= 1 or floor >= 1:
        raise FitkitError("The noise and the floor are fractions below 1: give 0.005 for 0.5 %.")
    PulseTrain(
        pulse,
        1e300,
        width=width,
        duty=0.5 if pulse == "rectangular" and width is None and duty is None else duty,
    )

    spectrum = spectrum.window(fmin, fmax, exclude)
    kind = QUANTITIES[spectrum.quantity]
    # An increment leaves a relaxation of the measured quantity; the other pulses drive a susceptibility.
    converts = kind.sign > 0 and pulse != "increment" and not np.isnan(spectrum.values).any()
    setup = Setup([spectrum], representation=kind.susceptibility if converts else None)
    with np.errstate(all="ignore"):
        modelled = model_spectrum(setup, model, spectrum_window(spectrum), term)
        fit, breadth = conclude(setup, modelled.solution), modelled.breadth()
    tau, warnings = _assumed_tau(fit, modelled)
    alpha = term_estimates(fit, modelled.term)[exponent_of(fit.model.terms[modelled.term])]
    shortest = None if shortest is None else positive("shortest", shortest)
    reference = _REFERENCES[pulse]
    if pulse == "rectangular" and not modelled.has_peak and not np.isnan(spectrum.values).any():
        unit = 1.0
        wing = Wing(
            modelled,
            Experiment(alpha.value, pulse, noise, floor, shortest or 0.0, width, duty),
            model,
            margin,
        )
        rehearsal = first_likely(wing.designs(budget), wing.analyse, _TRIALS_ON_A_WING, unit, margin)
        reference = f"the response to a drive of the pulse's height, held for {wing.longest:.3g} s"
        warnings = [_ON_A_WING]
    else:
        unit = tau
        lowest = shortest / tau if shortest else min(0.03, budget / tau / 1e4)
        experiment = Experiment(alpha.value, pulse, noise, floor, lowest, width and width / tau, duty)
        # As in the test: the breadth, unless it is too rough and a full fit that fits can stand in.
        is_rough = breadth is None or (modelled.fits and (breadth.alpha.stderr or 0) > margin / 5)
        is_cole_cole = type(fit.model.terms[modelled.term]) is ColeCole
        spectral = breadth.alpha if breadth and not is_rough and is_cole_cole else alpha
        analyse = partial(by_residual_scaling, spectral=spectral)
        rehearsal = first_likely(
            experiment.designs(budget / tau, margin / 10), analyse, _TRIALS, unit, margin
        )
    design = rehearsal.design if rehearsal else None
    chance = rehearsal.chance if rehearsal else 0.0
    empty = np.empty(0)
    runs = design or Design({"pulses": 0, "width": None}, empty, empty, empty, np.nan, np.nan, empty)
    if design and design.tau_error > LINEAR:
        warnings.append("These runs would hardly determine τ, so the expected error of α is only rough.")
    return Plan(
        decidable=chance >= LIKELY,
        reasons=[_outlook(rehearsal, budget)],
        warnings=about_inputs(solution_of(fit)) + warnings,
        pulse=pulse,
        pulses=runs.keys["pulses"] or None,
        width=runs.keys["width"] and runs.keys["width"] * unit,
        duty=duty,
        interval=runs.interval * unit,
        rest=runs.rest * unit,
        residual=runs.residual,
        sigma=runs.sigma,
        duration=runs.duration * unit,
        alpha_error=rehearsal.pulses_error if rehearsal else None,
        chance_consistent=chance,
        alpha=alpha,
        tau=tau,
        crossover_interval=tau * theory.crossover_interval(alpha.value, 1.0),
        noise=noise,
        floor=floor,
        reference=reference,
        budget=budget,
        margin=margin,
        fit=fit,
    )


def _assumed_tau(fit: Fit, modelled: SpectrumModel) -> tuple[float, list[str]]:
    model, window, term = fit.model, solution_of(fit).window, modelled.term
    if not isinstance(model.terms[term], Relaxation):
        raise FitkitError(f"{model} has no τ to plan around. Leave out the model, or use cole-cole.")
    warnings = []
    if not modelled.fits:
        warnings.append(
            f"{model} misfits the spectrum, so breadth and residual scaling may disagree even for one material. "
            "Record the whole of each train, so that check can compare the responses too."
        )
    elif model.terms[1:] or type(model.terms[term]) is not ColeCole:
        warnings.append(
            f"The plan takes term {term + 1} of {model} as a lone Cole–Cole relaxation, "
            "so the real error will be larger."
        )
    tau = term_estimates(fit, term)["tau"]
    if not tau.flag:
        return tau.value, warnings
    nearest = (tau.low if tau.value > np.sqrt(np.prod(window)) else tau.high) or float(
        np.clip(tau.value, *window)
    )
    warnings.append(
        f"The spectrum does not determine τ. The plan assumes {nearest:.3g} s, the nearest to the measured "
        "window that it allows, and is only a first guess. Extend the sweep, or build a master curve."
    )
    return nearest, warnings


def _outlook(rehearsal: Rehearsal | None, budget: float) -> str:
    """Whether the test can be decided, and if not, which side to improve."""
    opening = f"The test cannot be decided within {budget:g} s and {MOST_RUNS} runs:"
    if rehearsal is None:
        return f"{opening} not even the shortest series of runs fits. Raise the budget, or allow shorter intervals."
    pulses = rehearsal.pulses_error
    spectral = rehearsal.spectrum_error
    outlook = (
        f"Δα would have a standard error of {np.hypot(pulses, spectral):.2g} ({pulses:.2g} from the pulses, "
        f"{spectral:.2g} from the spectrum), so equal α would be called consistent {rehearsal.chance:.0%} of the time."
    )
    if rehearsal.chance >= LIKELY:
        return outlook
    if spectral > pulses:
        return f"{opening} {outlook} Measure a wider or cleaner spectrum, or widen the margin."
    return f"{opening} {outlook} Allow shorter intervals or more time, lower the noise, or widen the margin."
