"""Channels from data sets, and a first guess at the distribution."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from fitkit._types import Array
from fitkit.inference._drt.channel import Channel
from fitkit.inference._drt.fit import DrtFit
from fitkit.inference._drt.grid import DECADE, Smoothness
from fitkit.inference._drt.modes import Modes
from fitkit.inference._problem.observation import Observation
from fitkit.inference._problem.time_observation import RecordObservation, TimeObservation
from fitkit.inference._solving.setup import Setup
from fitkit.models._terms import Debye
from fitkit.theory._nnls import nonnegative_amounts

#: To bound the work and the memory, a record is represented by at most this many of its samples.
_MOST_SAMPLES = 4000
#: Many records share this number between them, down to the fewest for each.
_SHARED_SAMPLES = 12_000
_FEWEST_SAMPLES = 60


def observations_of(setup: Setup) -> list[Observation]:
    """How the data see the modes. Artefacts stand for their nuisance terms."""
    found = setup.observations(Debye())
    most = int(np.clip(_SHARED_SAMPLES / len(found), _FEWEST_SAMPLES, _MOST_SAMPLES))
    return [_widened(o, most) if isinstance(o, RecordObservation) else o for o in found]


def every_row(observation: RecordObservation) -> Array:
    """The usable rows of the record, with those from before the drive, which show a baseline."""
    line = observation.line
    before = np.flatnonzero((line.last < 0) & ~line.unresolved & (observation.data.response != 0))
    return np.union1d(before, observation.usable)


def _widened(observation: RecordObservation, most: int) -> RecordObservation:
    """At :func:`every_row`, or at ``most`` of them."""
    line = observation.line
    rows = every_row(observation)
    if rows.size > most:
        # Evenly in the logarithm of the time since a step, so that every time scale stays.
        lags = np.minimum(line.since_step[rows], observation.window[1])
        odds = 1 / (lags + observation.window[0]) + 3 / observation.window[1]
        keys = np.random.default_rng(0).exponential(size=rows.size) / odds
        rows = np.sort(rows[np.argsort(keys)[:most]])
    return observation if np.array_equal(rows, observation.rows) else observation.at(rows)


def channels_of(setup: Setup, observations: Sequence[Observation]) -> list[Channel]:
    """Each data set with a first guess at its noise. Time data have a free gain, unless one must set the scale."""
    has_spectrum = not all(isinstance(observation, TimeObservation) for observation in observations)
    channels = []
    for k, (observation, weighing) in enumerate(zip(observations, setup.weighings, strict=True)):
        free_gain = isinstance(observation, TimeObservation) and (has_spectrum or k > 0)
        noise = weighing.first_noise(observation)
        channels.append(
            Channel(observation, noise, weighing.kind, setup.robust, free_gain, usable=weighing.sound)
        )
    return channels


def first_fit(modes: Modes, channels: Sequence[Channel]) -> DrtFit:
    """A rough fit to start from: positive least squares on broad bumps a decade apart."""
    grid = modes.grid
    low, high = np.log(grid.window)
    centres = np.linspace(low - DECADE / 2, high + DECADE / 2, int((high - low) / DECADE) + 3)
    bumps = np.zeros((centres.size + 2, len(grid) + 2))
    bumps[:-2, :-2] = 1 / np.cosh(1.2 * np.subtract.outer(centres, grid.log_tau))
    bumps[-2:, -2:] = np.eye(2)
    anchors = [channel for channel in channels if not channel.free_gain]
    systems = [c.observation.linearised(bumps @ modes.units(c.observation), c.weights) for c in anchors]
    solvable = [system for system in systems if system is not None]
    amounts = np.full(len(bumps), 0.1)
    if solvable:
        designs, targets = zip(*solvable, strict=True)
        amounts = nonnegative_amounts(np.hstack(designs), np.concatenate(targets), ridge=0.01)
    found = amounts @ bumps
    # The background leaves no stretch of the grid so empty that the data cannot be felt there.
    background = 1e-3 * (found[:-2][grid.within(grid.window)].mean() or 1.0) * bumps[:-2, :-2].mean(axis=0)
    x = np.concatenate([np.log(found[:-2] + background), found[-2:]])
    return DrtFit(modes, Smoothness.stiff(grid), channels, x)
