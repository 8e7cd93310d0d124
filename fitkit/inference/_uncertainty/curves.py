"""Fitted curves beside the data, for tables and figures."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from fitkit._blas import one_blas_thread
from fitkit._types import Array
from fitkit.data._quantities import QUANTITIES, convert
from fitkit.data._sets import Data
from fitkit.data._time import Record
from fitkit.inference._problem.observation import Observation, SpectrumObservation
from fitkit.inference._problem.time_observation import TimeObservation
from fitkit.inference._solving.noise import Noise
from fitkit.inference._solving.solution import Solution


@dataclass(frozen=True, eq=False)
class Curve:
    """One data set's fit, at the points within the range asked for. Arrays are complex for a spectrum.

    ``x`` is the frequency, time or interval. ``sigma`` is the standard error of each point, and
    ``residual`` is (observed − fitted) / sigma, part by part. ``components`` holds each term alone, by
    name, where the terms add in the measured quantity. ``set_aside`` is true at the bad points and outliers.
    """

    data: Data
    x: Array
    observed: Array
    fitted: Array
    sigma: Array
    residual: Array
    components: dict[str, Array]
    set_aside: Array


def as_measured(observation: Observation, y: Array) -> Array:
    """``y`` in the form of the data: complex for a spectrum."""
    return observation.unstack(y) if isinstance(observation, SpectrumObservation) else y


def abscissa(observation: Observation) -> Array:
    """The frequency, time or interval of each point used."""
    if isinstance(observation, SpectrumObservation):
        return observation.data.frequency
    assert isinstance(observation, TimeObservation)
    data = observation.data
    return (data.time if isinstance(data, Record) else data.interval)[observation.rows]


def left_out(observation: Observation, kept: Array) -> Array:
    """True at each point of which any part is not ``kept``."""
    parts = len(observation.parts) if isinstance(observation, SpectrumObservation) else 1
    return np.asarray(~kept.reshape(parts, -1).all(axis=0))


def terms_in(solution: Solution, quantity: str, frequency: Array) -> dict[int, Array]:
    """Each term alone as a spectrum of ``quantity``, by its index. There are none unless they add in it."""
    representation = solution.representation
    s = 2j * np.pi * frequency
    if representation != QUANTITIES[quantity].representation:
        return {}
    nothing = convert(np.zeros_like(s), s, representation, quantity)
    return {
        k: convert(part, s, representation, quantity) - nothing for k, part in solution.terms_at(s).items()
    }


def curve_of(
    observation: Observation, noise: Noise, y: Array, kept: Array, components: dict[str, Array]
) -> Curve:
    """The model values ``y`` beside the data. Values that are not ``kept`` are marked as set aside."""
    sigma = noise.scale * noise.spread
    columns = (observation.y, y, sigma, (observation.y - y) / sigma)
    observed, fitted, sigma, residual = (as_measured(observation, column) for column in columns)
    aside = left_out(observation, kept)
    return Curve(
        observation.data, abscissa(observation), observed, fitted, sigma, residual, components, aside
    )


@one_blas_thread()
def curve(solution: Solution, index: int) -> Curve:
    """The curve of data set ``index``."""
    terms = solution.layout.terms
    observation = solution.observations[index]
    noise = solution.noises[index]
    components = {}
    if isinstance(observation, SpectrumObservation) and observation.additive and len(terms) > 1:
        nothing = observation.observed(np.zeros(len(observation.data), complex))
        for k, part in solution.problem.parts(index, solution.decoded).items():
            components[f"{k + 1}: {terms[k].name}"] = observation.observed(part) - nothing
    return curve_of(observation, noise, solution.fitted[index], noise.kept, components)
