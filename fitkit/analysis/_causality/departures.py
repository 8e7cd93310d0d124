"""Where, how and how far a sweep departs from the nearest causal curve, beyond its noise."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import chdtri

from fitkit._types import Array
from fitkit.analysis._causality.artefact_basis import artefact_basis
from fitkit.analysis._causality.lin_kk import LinKKFit, LinKKProblem, stacked, unstacked

#: The fit itself follows an exact spectrum no better than this fraction of the magnitude.
RESOLUTION = 0.001
#: With fewer degrees of freedom left than this, the points do not check each other.
LEAST_FREEDOM = 3
#: The search stops at this many faults, or at one for this many points: by then the sweep has failed.
_MOST_FAULTS, _POINTS_PER_FAULT = 12, 4
#: The chance that noise alone passes for a fault of one kind, and the looser one at which the search goes on.
_LEVEL, _SUSPICION = 0.001, 0.1
#: The correlation of neighbouring residuals, in standard errors, that noise does not reach.
_LIKENESS = 4.0
#: The gain that shows the imaginary part to have the wrong sign: four standard errors, squared.
_SIGN_GAIN = 16.0


@dataclass(frozen=True)
class Finding:
    """The causal ``curve``, and the ``noise`` as a fraction of the magnitude.

    ``departures`` holds, for each kind of fault found, what it adds to data − curve at each frequency. A jump
    has values at its two sides alone.
    """

    curve: Array
    departures: dict[str, Array]
    noise: Array
    freedom: float


@dataclass(frozen=True)
class _Fault:
    kind: str
    place: int
    columns: Array


def examine(frequency: Array, values: Array, sigma: Array | None, sets: int) -> Finding:
    """Fit lin-KK to a sweep, and search its residuals for a reversed sign or for artefacts.

    Args:
        frequency: In Hz, rising.
        values, sigma: The complex data, and their stated errors if any.
        sets: The number of interleaved parts of the sweep, of which this is one. They share the level of the test.
    """
    unit = np.median(abs(values[values != 0]))
    values = values / unit
    sigma = None if sigma is None else sigma / unit
    problem = LinKKProblem.of(frequency, values, sigma)
    constant = stacked(np.ones((values.size, 1), complex))
    plain_fit, _ = problem.fit(constant, constant[:, :0])
    mirrored, _ = replace(problem, data=stacked(values.conj())).fit(constant, constant[:, :0])
    nearest = _curve(plain_fit, constant, problem.data)

    if 2 * (mirrored.likelihood - plain_fit.likelihood) > _SIGN_GAIN:
        fit = mirrored
        curve = _curve(mirrored, constant, mirrored.problem.data)
        departures = {"sign": values - curve}
    elif (abs(values - nearest) < RESOLUTION * abs(values)).all():
        # A search would only explain the fit's own rounding, by huge faults that cancel.
        fit = plain_fit
        curve = nearest
        departures = {}
    else:
        fit, faults = _select_artefacts(frequency, plain_fit, constant, sets)
        # Bad points are left out of the curve. Other faults stay in, so that the residuals show them.
        free = np.hstack([constant, *(fault.columns for fault in faults if fault.kind == "point")])
        curve = _curve(fit, free, problem.data)
        departures = _departures(fit, constant, faults, values - curve)
    magnitude = np.where(values != 0, abs(values), abs(curve))
    noise = fit.scale * abs(unstacked(fit.shape)) / np.sqrt(2) / magnitude
    return Finding(curve * unit, {kind: each * unit for kind, each in departures.items()}, noise, fit.freedom)


def _curve(fit: LinKKFit, free: Array, target: Array) -> Array:
    """The causal part of the fit, with the constant, which is the first free column."""
    curve, amplitudes = fit.solve(free, target)
    return unstacked(curve + amplitudes[0] * free[:, 0])


def _select_artefacts(
    frequency: Array, fit: LinKKFit, free: Array, sets: int
) -> tuple[LinKKFit, list[_Fault]]:
    """Forward selection from the artefact basis. Returns the fit with the faults that are certain, and those faults.

    Each round adds the column whose likelihood ratio most exceeds Bonferroni's limit for the m columns of its kind:

        2 ln(L₁ / L₀) (1 − 1.5 / freedom) > the χ²₁ that has the chance _LEVEL / (sets × m)

    Several faults inflate the noise and hide each other, so merely suspect ones are added on trial. They are kept if
    a later one passes. ``fit`` is that with no fault, and ``free`` holds its constant column.
    """
    problem = fit.problem
    certain = 0
    faults: list[_Fault] = []
    fits: list[LinKKFit] = []
    while True:
        trials = artefact_basis(frequency, _curve(fit, free, problem.data))
        fit, gains = problem.fit(free, trials.columns)
        fits.append(fit)
        if (
            len(faults) >= min(_MOST_FAULTS, frequency.size // _POINTS_PER_FAULT)
            or fit.freedom < LEAST_FREEDOM + 2
        ):
            break
        _, family, sizes = np.unique(trials.kinds, return_inverse=True, return_counts=True)
        gains *= 1 - 1.5 / fit.freedom  # Bartlett's correction, for a noise level found from few points
        margins = gains - chdtri(1, _LEVEL / sets / sizes)[family]
        best = int(margins.argmax())
        if gains[best] < chdtri(1, _SUSPICION / sizes[family[best]]):
            break
        kind = str(trials.kinds[best])
        place = int(trials.places[best])
        columns = trials.columns[:, [best]]
        if kind == "point":
            columns = trials.columns[:, [place, place + frequency.size]]
        faults.append(_Fault(kind, place, columns))
        free = np.hstack([free, columns])
        if margins[best] > 0:
            certain = len(faults)
    return fits[certain], faults[:certain]


def _departures(fit: LinKKFit, constant: Array, faults: list[_Fault], residuals: Array) -> dict[str, Array]:
    """The part of the ``residuals`` that is due to each kind of fault."""
    free = np.hstack([constant, *(fault.columns for fault in faults)])
    causal, amplitudes = fit.solve(free, fit.problem.data)
    ends = np.cumsum([1, *(fault.columns.shape[1] for fault in faults)])
    points, jumps = np.zeros((2, residuals.size), complex)
    smooth = np.zeros(2 * residuals.size)
    for fault, start, stop in zip(faults, ends, ends[1:], strict=False):
        effect = fault.columns @ amplitudes[start:stop]
        if fault.kind == "point":
            points[fault.place] = residuals[fault.place]
        # A step that is found after a smooth fault patches that fault's shape; it is no range switch.
        elif fault.kind == "mismatch" or smooth.any():
            smooth += effect
        else:
            sides = slice(fault.place - 1, fault.place + 1)
            jumps[sides] = _visible(fit, constant, effect, residuals)[sides]

    # Whatever else is wrong leaves neighbouring residuals alike, where noise leaves them independent.
    rest = fit.problem.data - causal - free @ amplitudes
    scaled = unstacked(rest / fit.shape)
    if np.vdot(scaled[1:], scaled[:-1]).real * np.sqrt(rest.size) > _LIKENESS * np.vdot(scaled, scaled).real:
        smooth += rest
    return {"mismatch": _visible(fit, constant, smooth, residuals), "jump": jumps, "point": points}


def _visible(fit: LinKKFit, constant: Array, effect: Array, residuals: Array) -> Array:
    """What no causal curve can absorb of an ``effect``, but no more than the ``residuals`` bear out."""
    left = unstacked(effect) - _curve(fit, constant, effect)
    return np.where(abs(left) < abs(residuals), left, residuals)
