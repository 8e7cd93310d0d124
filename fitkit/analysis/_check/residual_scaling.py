"""α from how the pre-pulse residual falls with the interval, by the exact law of the declared protocol."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fitkit._result import Estimate, plain
from fitkit._types import Array
from fitkit.analysis._check.alignment import Alignment
from fitkit.analysis._check.domain_fits import DomainFits, allowed_for
from fitkit.analysis._check.equivalence import symmetric
from fitkit.analysis._check.leads import Leads
from fitkit.analysis._check.protocol import keeps_charge, protocol_of
from fitkit.analysis._check.spectrum_model import exponent_of
from fitkit.data._pulses import PulseTrain
from fitkit.data._time import Record, Residuals
from fitkit.data._timeline import late_rows
from fitkit.inference._interface.drt import converter_step
from fitkit.inference._interface.fitting import (
    Curve,
    Fit,
    Noise,
    NuisanceShapes,
    RecordObservation,
    Setup,
    TooFewPointsError,
    conclude,
    reconciled,
)
from fitkit.inference._interface.results import setup_of, solution_of, term_estimates

FEWEST_INTERVALS = 3
#: From this Θ on, a residual lies in the tail of the relaxation.
_LONG = 3.0


@dataclass(frozen=True, eq=False)
class Scaling:
    """The fit to the residuals alone, with the last residual of each run of the main protocol, by interval."""

    fit: Fit
    protocol: str
    interval: Array
    residual: Array
    sigma: Array
    fitted: Array
    #: The slope of log residual against log interval. It is not −α.
    raw_slope: Estimate | None
    #: The slope that the protocol approaches for Θ ≫ 1, at the fitted α.
    limiting_slope: float
    #: The range of Θ = Δt / τ, if the residuals determine τ.
    theta: tuple[float, float] | None

    def to_dict(self) -> dict[str, Any]:
        names = (
            "protocol",
            "raw_slope",
            "limiting_slope",
            "theta",
            "interval",
            "residual",
            "sigma",
            "fitted",
        )
        return plain({name: getattr(self, name) for name in names})


@dataclass(frozen=True)
class _Run:
    """The residuals of one data set. A record has ``periods``: for each pulse, the rows of its late samples."""

    data: Record | Residuals
    intervals: Array
    rows: Array | None = None
    periods: Sequence[Array] = ()
    free: NuisanceShapes | None = None


def fit_scaling(domains: DomainFits, found: Alignment, equal_gains: bool) -> Scaling | None:
    """Fit the model to the residuals in the pulses; ``None`` if they cover too few intervals.

    From a record, the late samples of every period are taken at their own times, so nothing is interpolated.
    Their noise and their faults are those of the model-free fit. With ``equal_gains``, records of one
    protocol share their amplitude, since its fall with the interval is what is measured.
    """
    full = domains.time
    term = domains.term
    setup = setup_of(full)
    shapes = allowed_for(found, Leads(solution_of(domains.spectrum))).shapes
    by_protocol: dict[object, list[_Run]] = {}
    for index, observation in enumerate(solution_of(full).observations):
        data = observation.data
        if isinstance(data, Residuals):
            by_protocol[index] = [_Run(data, full.curves[index].x, free=shapes[index])]
        elif run := _late_samples(full, index, found.alone.channels[index].noise, shapes[index]):
            assert isinstance(data, Record)
            by_protocol.setdefault((protocol_of(data), data.quantity), []).append(run)
    groups = [
        g for g in by_protocol.values() if _count_distinct([r.intervals for r in g]) >= FEWEST_INTERVALS
    ]
    if not groups:
        return None
    if not domains.fits_time and (tau := term_estimates(full, term).get("tau")):
        groups = [_long_intervals(group, tau.value) for group in groups]
    groups.sort(key=lambda group: -sum(run.intervals.size for run in group))
    runs = [run for group in groups for run in group]
    tables_only = all(isinstance(run.data, Residuals) for run in runs)
    if tables_only and len(setup.data) == 1:
        return _describe(full, groups[0], term)
    shared = [number for number, group in enumerate(groups) for _ in group]
    part = Setup(
        [run.data for run in runs],
        noise=setup.noise if tables_only else "auto",
        robust=setup.robust,
        representation=setup.representation,
        time=replace(setup.time, baseline=False, r0=False),
        groups=shared if equal_gains else range(len(runs)),
        gaussian_priors=setup.gaussian_priors,
        hints=solution_of(full).values,
        rows=[run.rows for run in runs],
        nuisance_shapes=[run.free for run in runs],
    )
    try:
        solution = part.complete(part.explore(full.model))
    except TooFewPointsError:
        return None
    if found.has_faults and domains.fits_spectrum and domains.fits_time:
        solution = reconciled(solution)
    return _describe(conclude(part, solution), groups[0], term)


def _long_intervals(group: list[_Run], tau: float) -> list[_Run]:
    """The law of scaling is one of long intervals. Where the model misfits, short ones would drag α their way."""
    group = sorted(group, key=lambda run: -run.intervals.max())
    enough = next(
        n
        for n in range(1, len(group) + 1)
        if _count_distinct([r.intervals for r in group[:n]]) >= FEWEST_INTERVALS
    )
    return group[:enough] + [run for run in group[enough:] if run.intervals.max() >= _LONG * tau]


def _late_samples(full: Fit, index: int, noise: Noise, free: NuisanceShapes | None) -> _Run | None:
    """The late samples of record ``index``, with errors from its model-free ``noise``; None if all are zero."""
    observation = solution_of(full).observations[index]
    assert isinstance(observation, RecordObservation)
    record = observation.data
    line = observation.line
    periods = late_rows(record, line, observation.rows)
    if not any(record.response[rows].any() for rows in periods):
        return None
    # Before the first pulse the residual is zero, which shows a baseline.
    rows = np.unique(np.concatenate([observation.rows[line.last[observation.rows] < 0], *periods]))
    # The noise is itself an estimate, and correlated samples count as fewer.
    widening = min(noise.inflation, rows.size) * (1 + 4 / max(noise.dof - 4, 2))
    sigma = np.ones(len(record))
    sigma[observation.rows] = noise.scale * noise.form.spread(observation, solution_of(full).fitted[index])
    # Where too little noise dithers a converter's steps, the late samples are all rounded one way.
    if (step := converter_step(observation)) > 2 * np.median(sigma[rows]):
        sigma = np.maximum(sigma, step / np.sqrt(12))
        widening = rows.size
    known = replace(record, sigma=sigma * np.sqrt(widening), warnings=())
    interval = record.drive.interval if isinstance(record.drive, PulseTrain) else line.interval
    return _Run(known, np.array([interval]), rows, periods, free)


def _count_distinct(intervals: list[Array]) -> int:
    return 1 + int(np.sum(np.diff(np.log(np.sort(np.concatenate(intervals)))) > 0.05))


def _readings(run: _Run, curve: Curve) -> Array:
    """The residual, its error and the law's value, shape (3, intervals).

    A record's is that at its last sample, as all the late samples of that period give it.
    """
    if run.rows is None:
        return np.array([curve.observed, curve.sigma, curve.fitted])
    late = np.searchsorted(run.rows, run.periods[-1])
    weights = curve.sigma[late] ** -2
    last = curve.fitted[late[-1]]
    miss = np.average((curve.observed - curve.fitted)[late], weights=weights)
    return np.array([[last + miss], [weights.sum() ** -0.5], [last]])


def _describe(fit: Fit, group: list[_Run], term: int) -> Scaling:
    interval = np.concatenate([run.intervals for run in group])
    order = np.argsort(interval)
    readings = [_readings(run, curve) for run, curve in zip(group, fit.curves, strict=False)]
    residual, sigma, fitted = np.hstack(readings)[:, order]
    interval = interval[order]
    data = group[0].data
    protocol = protocol_of(group[0].data)
    fixed_area = protocol.startswith(("impulse", "fixed width"))
    limit = -(
        term_estimates(fit, term)[exponent_of(fit.model.terms[term])].value
        + fixed_area
        + (data.observed == "current")
    )
    tau = term_estimates(fit, term).get("tau")
    theta = None if tau is None or tau.flag else (interval[0] / tau.value, interval[-1] / tau.value)
    slope = _raw_slope(interval, residual * np.sign(fitted), sigma)
    return Scaling(
        fit,
        protocol,
        interval,
        residual,
        sigma,
        fitted,
        slope,
        np.nan if "measured" in protocol or keeps_charge(solution_of(fit).observations[0]) else limit,
        theta,
    )


def _raw_slope(interval: Array, residual: Array, sigma: Array) -> Estimate | None:
    """An unweighted line through the logarithms of the residuals that stand clear of the noise."""
    clear = residual > 2 * sigma
    if np.unique(interval[clear]).size < 3:
        return None
    x = np.log(interval[clear])
    y = np.log(residual[clear])
    x = x - x.mean()
    y = y - y.mean()
    slope = float(x @ y / (x @ x))
    error = float(np.sqrt(np.square(y - slope * x).sum() / (x.size - 2) / (x @ x)))
    return symmetric(slope, error, x.size - 2)
