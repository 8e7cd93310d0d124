"""The full fits: of the spectrum, of the pulses with their faults allowed for, and of both together."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from fitkit._result import LEVEL, Estimate
from fitkit._types import Array
from fitkit.analysis._check.alignment import Alignment
from fitkit.analysis._check.equivalence import welch_difference
from fitkit.analysis._check.leads import Leads
from fitkit.analysis._check.spectrum_model import SpectrumModel, exponent_of, with_transport
from fitkit.inference._interface.drt import (
    SLIGHT_MISFIT,
    DrtFit,
    asked_for,
    every_row,
    guess_at,
    reaches,
    shapes_for,
)
from fitkit.inference._interface.fitting import (
    Constraints,
    Fit,
    NuisanceShapes,
    RecordObservation,
    Setup,
    Solution,
    TimeObservation,
    TooFewPointsError,
    conclude,
    reconciled,
)
from fitkit.inference._interface.models import without_instruments
from fitkit.inference._interface.results import setup_of, shape_dof, solution_of, term_estimates
from fitkit.models._model import Relaxation
from fitkit.models._terms import ColeCole

#: A shape is worth naming if it comes within this share of the signal of the model-free fits.
_ROUGH_FIT = 0.01


@dataclass(frozen=True)
class Allowed:
    """What a model's fit must allow for in each data set of the pulses: the rows to use, and the free shapes."""

    rows: list[Array | None]
    shapes: list[NuisanceShapes | None]


def allowed_for(found: Alignment, leads: Leads, but: frozenset[str] = frozenset()) -> Allowed:
    """The faults of the pulses, ``but`` for some artefacts, and the marks of the ``leads``, at every sample.

    The shapes that were selected for a spoilt edge may lean on the material for the rest of it. So a delay and the
    edge's own transients are free beside them, and the interval of α pays for that.
    """
    allowed = Allowed([], [])
    alone = found.alone
    for k, channel in enumerate(alone.channels):
        whole = channel.observation
        names = channel.artefacts.keys() - but
        if found.has_free_edges:
            names |= {"delay", "transient"}
        assert isinstance(whole, TimeObservation)
        rows = None
        if isinstance(whole, RecordObservation) and (channel.artefacts or channel.blanking_time):
            every = every_row(whole)
            every = every[whole.line.since_step[every] > channel.blanking_time]
            rows = None if np.array_equal(every, whole.usable) else every
            if names:
                whole = whole.at(every)
        allowed.rows.append(rows)
        marks = leads.marks(whole)
        if marks.size and isinstance(whole, RecordObservation) and not names:
            whole = whole.at(whole.usable if rows is None else rows)
            marks = leads.marks(whole)
        if not names and not marks.size:
            allowed.shapes.append(None)
            continue
        artefacts = shapes_for(whole, guess_at(found.best, whole), names, np.ones(whole.y.size, bool))
        whole.forget_design()  # The material remembers every observation that it has met.
        shapes = np.zeros((len(marks) + sum(map(len, artefacts.values())), len(whole.data)))
        weights = np.zeros(len(whole.data))
        shapes[:, whole.rows] = np.vstack([marks, *artefacts.values()])
        weights[whole.rows] = 1 / channel.noise.form.spread(whole, whole.y)
        allowed.shapes.append(
            NuisanceShapes(shapes, weights, math.copysign(1.0, whole.sign * alone.gains[k]))
        )
    return allowed


@dataclass(frozen=True)
class DomainFits:
    """One model in each domain. ``term`` indexes the tested term, and ``fit_*`` say whether the model fits."""

    spectrum: Fit
    time: Fit
    term: int
    fits_spectrum: bool
    fits_time: bool

    @property
    def exponent(self) -> str:
        return exponent_of(self.spectrum.model.terms[self.term])

    @property
    def cole_cole(self) -> bool:
        """Whether the tested term has the shape that breadth against residual scaling is a test of."""
        return type(self.spectrum.model.terms[self.term]) is ColeCole

    def tau_ratio(self) -> Estimate | None:
        """τ(time) / τ(frequency), where both domains determine τ."""
        logs = []
        dofs = []
        for fit in (self.time, self.spectrum):
            tau = term_estimates(fit, self.term).get("tau")
            if tau is None or tau.flag or tau.low is None or tau.high is None:
                return None
            logs.append(Estimate(math.log(tau.value), None, math.log(tau.low), math.log(tau.high)))
            dofs.append(shape_dof(fit, self.term, "tau"))
        log = welch_difference(logs[0], logs[1], (dofs[0], dofs[1]))[0]
        value, low, high = (math.exp(number or 0.0) for number in (log.value, log.low, log.high))
        return Estimate(value, value * (log.stderr or 0.0), low, high)


def fit_domains(spectrum: SpectrumModel, timed: Setup, found: Alignment, may_extend: bool) -> DomainFits:
    """The spectrum's model in both domains. If it ``may_extend``, it gains a leak that only the pulses show.

    A model that misfits the spectrum gains none, since the leak would only mend its shape.
    """
    first = spectrum.solution
    term = spectrum.term
    alone = found.alone
    allowed = allowed_for(found, Leads(spectrum.faithful), but=asked_for(timed))
    gaussian_priors = _gaussian_priors(first, term)
    timed = replace(
        timed,
        gaussian_priors=gaussian_priors,
        hints=first.values,
        rows=allowed.rows,
        nuisance_shapes=allowed.shapes,
    )
    second = timed.complete(timed.explore(without_instruments(first.model)))
    if (
        may_extend
        and spectrum.fits
        and not follows(alone, second, 0.0)
        and (wider := with_transport(timed, second)) is not second
    ):
        second = timed.complete(wider)
        first = spectrum.setup.explore(first.model + wider.model.terms[-1], first.values)
    # If the pulses follow a material that the model fits, what it still misses is left over from their faults.
    fits_time = follows(alone, second, SLIGHT_MISFIT) or (
        spectrum.fits and spectrum.has_peak and found.explained
    )
    if found.has_faults and spectrum.fits and fits_time:  # No fault is allowed for exactly.
        second = reconciled(second)
    return DomainFits(
        conclude(spectrum.setup, first), conclude(timed, second), term, spectrum.fits, fits_time
    )


def follows(free: DrtFit, solution: Solution, slight: float, first: int = 0) -> bool:
    """Whether ``solution``, from its data set ``first`` on, comes as near to time data as their ``free`` fit."""
    fitted = []
    pairs = zip(solution.observations[first:], solution.fitted[first:], strict=True)
    for channel, own, (observation, y) in zip(free.channels, free.fitted, pairs, strict=True):
        assert isinstance(observation, TimeObservation) and isinstance(channel.observation, TimeObservation)
        every = np.zeros(len(observation.data))
        every[channel.observation.rows] = own
        every[observation.rows] = y
        fitted.append(every[channel.observation.rows])
    return reaches(free, fitted, slight)


def _gaussian_priors(solution: Solution, term: int) -> dict[str, tuple[float, float]]:
    """What the spectrum knows of the shapes of the terms beside a tested relaxation, for use in time."""
    if not isinstance(solution.model.terms[term], Relaxation):
        return {}
    return {
        c.name: (float(solution.x[j]), float(solution.errors[j]))
        for j, c in enumerate(solution.layout.coordinates)
        if c.parameter.is_shape and c.parameter.term != term
    }


def fit_jointly(both: Setup, time: Fit, spectrum: Solution, agree: bool) -> Fit | None:
    """The model of ``spectrum`` with one set of shapes for all the data; ``None`` if they are too few.

    If the domains ``agree``, the spectrum's shapes are so near that there is no need to search.
    """
    timed = setup_of(time)
    shapes = {c.name: spectrum.values[c.name] for c in spectrum.layout.coordinates if c.parameter.is_shape}
    setup = replace(
        both,
        constraints=Constraints(start=shapes if agree else {}),
        hints=spectrum.values,
        rows=[None, *(timed.rows or ())],
        nuisance_shapes=[None, *(timed.nuisance_shapes or ())],
    )
    try:
        return conclude(setup, setup.explore(spectrum.model))
    except TooFewPointsError:
        return None


def is_one_material(joint: Fit, domains: DomainFits) -> bool:
    """Whether the ``joint`` fit shows that one material, times a gain, explains both domains as well as two do.

    Each data set has its own amplitudes in it, so it shows that only if the pulses see no more than one of them.
    """
    together = solution_of(joint)
    if any(len(seen.amplitudes) > 1 or seen.offset for seen in together.layout.seen[1:]):
        return False
    apart = solution_of(domains.spectrum).deviance + solution_of(domains.time).deviance
    is_as_good = together.deviance - apart < special.chdtri(len(together.layout.shape_indices), 1 - LEVEL)
    return bool(is_as_good and domains.fits_spectrum and not (joint.misfit or domains.time.misfit))


def shape_of_both(
    both: Setup, spectrum: SpectrumModel, domains: DomainFits, alone: DrtFit
) -> tuple[Fit, int] | None:
    """Where the tested shape misfits, the joint fit of a skewed one that fits both domains, and that term's index."""
    if spectrum.faithful is spectrum.solution or domains.fits_spectrum:
        return None
    joint = fit_jointly(both, domains.time, spectrum.faithful, agree=True)
    if joint is None or str(joint.model) != str(spectrum.faithful.model):  # Its terms have changed places.
        return None
    if not reaches(spectrum.free, solution_of(joint).fitted[:1], _ROUGH_FIT):
        return None
    return (
        (joint, spectrum.faithful_term) if follows(alone, solution_of(joint), _ROUGH_FIT, first=1) else None
    )
