"""The marks that an imperfect instrument, or a sample that is not linear, leaves on a data set.

Each is a shape whose amount is free. To allow for another, write its function and add a row to ``ARTEFACTS``.
"""

from __future__ import annotations

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from fitkit._types import Array
from fitkit.data._quantities import is_mechanical, is_stiffness
from fitkit.inference._drt.blanking import is_repeated
from fitkit.inference._drt.channel import measured, sampled
from fitkit.inference._drt.mains import mains_frequency
from fitkit.inference._problem.observation import Observation, SpectrumObservation
from fitkit.inference._problem.time_observation import (
    RecordObservation,
    ResidualsObservation,
    TimeObservation,
)
from fitkit.models._instrument import Inductance, Inertia, Instrument
from fitkit.models._terms import Flow

#: In units of the shortest time between samples. A sum of these follows any lag between them.
_LAGS = np.array([1 / 3, 2 / 3, 4 / 3])
_TRANSIENTS = np.array([1 / 2, 1])


@dataclass(frozen=True)
class Guess:
    """What is known of the material so far: H on the observation's nodes, and the strength at each τ."""

    transfer: Array
    tau: Array
    strength: Array


@dataclass(frozen=True)
class Artefact:
    """``shapes`` gives one or more shapes at the observation's points, or ``None`` where it cannot apply."""

    #: The name under which it is reported, which several artefacts may share.
    cause: str
    description: str
    kinds: tuple[type[Observation], ...]
    shapes: Callable[..., Array | None]


def _time(observation: RecordObservation) -> Array:
    return observation.data.time[observation.rows]


def _elapsed(observation: RecordObservation) -> Array:
    return _time(observation) - _time(observation)[0]


def _filtered(power: int, observation: Observation, guess: Guess) -> Array:
    """The response differentiated ``power`` times, or integrated if that is negative."""
    return sampled(observation, measured(observation, guess.transfer) * observation.s**power)


def _lagged(observation: RecordObservation, ideal: Array | float, lags: Array) -> Array | None:
    """What first-order ``lags`` take from the ``ideal`` response, shape (lags, points)."""
    spacings = np.diff(_time(observation))
    if not (is_repeated(observation) and (spacings > 0).any()):
        return None
    z = np.multiply.outer(spacings[spacings > 0].min() * lags, observation.s)
    return sampled(observation, ideal * z / (1 + z))


def _lagging(observation: RecordObservation, guess: Guess) -> Array | None:
    """An edge slower than the sampling outlasts any blanking."""
    return _lagged(observation, measured(observation, guess.transfer), _LAGS)


def _transient(observation: RecordObservation, guess: Guess) -> Array | None:
    """What slow edges make of an instant response, which may leave no other mark between the edges."""
    return _lagged(observation, 1.0, _TRANSIENTS)


def _conduction(observation: TimeObservation, guess: Guess) -> Array | None:
    if not observation.sees(Flow()) or is_stiffness(observation.data.quantity):
        return None
    return sampled(observation, 1 / observation.s)


def _free_decay(power: int, observation: RecordObservation, guess: Guess) -> Array:
    """What is left at each time of a long load (``power`` 0) or a short one (1) that ended at t = 0."""
    power += observation.data.observed == "current"
    time = np.maximum(_time(observation), observation.window[0])
    return np.exp(-np.divide.outer(time, guess.tau)) @ (guess.strength / guess.tau**power)


def _hum(nominal: float, observation: RecordObservation, guess: Guess) -> Array | None:
    time = _time(observation)
    slow = np.array([_filtered(0, observation, guess), np.ones(time.size), _elapsed(observation)])
    phase = 2 * np.pi * mains_frequency(nominal, time, observation.y, slow) * time
    # Under one turn it is a baseline and a drift. So it is where every sample meets it at one phase.
    if np.ptp(phase) < 2 * np.pi or abs(np.exp(1j * phase).mean()) > 0.9:
        return None
    return np.array([np.cos(phase), np.sin(phase)])


def _recovery(observation: RecordObservation, guess: Guess) -> Array | None:
    """The response to the steps that take the load off."""
    line = observation.line
    unloading = line.jumps * line.jumps[0] < 0
    if not is_repeated(observation) or not unloading.any():
        return None
    alone = observation.at(observation.rows, replace(line, jumps=line.jumps * unloading))
    return sampled(alone, measured(observation, guess.transfer))


def _ageing(observation: RecordObservation, guess: Guess) -> Array | None:
    return _filtered(0, observation, guess) * _elapsed(observation) if is_repeated(observation) else None


def _saturation(observation: RecordObservation, guess: Guess) -> Array | None:
    ideal = _filtered(0, observation, guess)
    return ideal * abs(ideal) if is_repeated(observation) else None


def _in_series(term: Instrument, observation: SpectrumObservation, guess: Guess) -> Array | None:
    if term._mechanical != is_mechanical(observation.data.quantity) or len(observation.parts) < 2:
        return None
    return sampled(observation, term._effect(observation.data))


_RECORD = (RecordObservation,)
_SPECTRUM = (SpectrumObservation,)

ARTEFACTS = {
    "baseline": Artefact(
        "baseline", "a baseline", (*_RECORD, ResidualsObservation), lambda o, _: np.ones(o.y.size)
    ),
    "drift": Artefact("drift", "a drift", _RECORD, lambda o, _: _elapsed(o)),
    "leak": Artefact("drift", "a reading that leaks away", _RECORD, partial(_filtered, -1)),
    "conduction": Artefact(
        "other-process",
        "conduction or flow in the pulses alone",
        (*_RECORD, ResidualsObservation),
        _conduction,
    ),
    "long load": Artefact("unrested", "a sample that had not rested", _RECORD, partial(_free_decay, 0)),
    "short load": Artefact("unrested", "a sample that had not rested", _RECORD, partial(_free_decay, 1)),
    "delay": Artefact("edges", "late, slow or ringing edges", _RECORD, partial(_filtered, 1)),
    "smear": Artefact("edges", "late, slow or ringing edges", _RECORD, partial(_filtered, 2)),
    "lag": Artefact("edges", "late, slow or ringing edges", _RECORD, _lagging),
    "transient": Artefact("edges", "late, slow or ringing edges", _RECORD, _transient),
    "50 Hz": Artefact("hum", "mains hum", _RECORD, partial(_hum, 50.0)),
    "60 Hz": Artefact("hum", "mains hum", _RECORD, partial(_hum, 60.0)),
    "recovery": Artefact("nonlinear", "a recovery that does not mirror the loading", _RECORD, _recovery),
    "ageing": Artefact(
        "nonlinear", "a response that changes from the first pulse to the last", _RECORD, _ageing
    ),
    "saturation": Artefact(
        "nonlinear", "a response that is not in proportion to the drive", _RECORD, _saturation
    ),
    "inductance": Artefact("inductance", "a series inductance", _SPECTRUM, partial(_in_series, Inductance())),
    "inertia": Artefact("inertia", "inertia", _SPECTRUM, partial(_in_series, Inertia())),
}
#: The artefacts that are sought. A transient alone looks like a fast relaxation, so it only joins other edges.
SUSPECTS = tuple(name for name in ARTEFACTS if name != "transient")


def shapes_for(
    observation: Observation, guess: Guess, names: Collection[str], used: Array
) -> dict[str, Array]:
    """Those of ``names`` that apply, each of shape (columns, points), as large as the data where ``used``."""
    found = {}
    for name, artefact in ARTEFACTS.items():
        if name in names and isinstance(observation, artefact.kinds):
            shapes = artefact.shapes(observation, guess)
            if shapes is not None and 0 < (largest := abs(shapes[..., used]).max()) < np.inf:
                found[name] = np.atleast_2d(shapes) / largest * abs(observation.y).max()
    return found
