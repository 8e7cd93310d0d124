"""The drives that an option or a key declares, where no column holds one."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from fitkit._errors import FitkitError
from fitkit._types import Array
from fitkit.data._course import SIGNIFICANT, scatter
from fitkit.data._pulses import NO_KIND, PulseTrain
from fitkit.io._log import Log, listed
from fitkit.io._options import Options

STEPS = ("step", "depolarisation")
#: A creep may fall by this share of its peak through drift alone.
_DRIFT = 0.005
#: A response that comes back by this share of its way has had a second step.
_TURN = 0.1
#: A turn within this first share of a record may be an overshoot from inertia.
_RINGING = 0.05


def train_of(options: Options) -> PulseTrain:
    """The declared pulses."""
    if options.pulse is None:
        raise FitkitError(
            f"{NO_KIND} For one step at t = 0 give --drive step or --drive depolarisation, with --step-size if "
            "you know its size; or add a drive column. A cell's voltage under a constant current needs the role "
            "voltage, and --step-size."
        )
    if options.interval is None:
        raise FitkitError(
            "the interval between pulses is missing. Add the line '# interval_s: SECONDS' or give --interval."
        )
    return PulseTrain(
        options.pulse,
        options.interval,
        pulses=options.pulses,
        width=options.width,
        duty=options.duty,
        first=options.first_pulse,
    )


def step_of(step: str, size: int, options: Options, log: Log) -> PulseTrain | Array:
    """One of ``STEPS`` at t = 0, for ``size`` samples."""
    if options.step_size:
        height = options.step_size * (1 if step == "step" else -1)
        log.notes.append(f"The drive is a step of {height:+g}, in SI units, at t = 0.")
        return np.full(size, height)
    if step == "step":
        log.notes.append("The drive is a step of +1 at t = 0.")
        return np.ones(size)
    if seconds := options.charging_time:
        log.notes.append(f"The drive is 1 for {seconds:g} s, and goes off at t = 0.")
        return PulseTrain("rectangular", 2 * seconds, pulses=1, duty=0.5, first=-seconds)
    log.notes.append(
        "The drive is a step of −1 at t = 0, from full polarisation; --charging-time allows for less."
    )
    return -np.ones(size)


def under_load(time: Array, creep: Array, starts: Array, log: Log) -> Array:
    """Which samples of a creep test are under its load, where no column says. Under a load, a creep never falls.

    The load may change at ``starts``, or where the sampling suddenly quickens. With no such sign, it is taken to
    end at the peak, if the fall from there is steady and too late for ringing.
    """
    creep = creep * np.sign(creep[abs(creep).argmax()])
    loaded = np.ones(time.size, bool)
    if (np.maximum.accumulate(creep) - creep).max() <= _DRIFT * creep.max():
        return loaded
    least = SIGNIFICANT * scatter(creep) + _DRIFT * creep.max()
    gaps = np.diff(time)
    starts = np.union1d(starts, np.flatnonzero((gaps[1:] > 0) & (10 * gaps[1:] < gaps[:-1])) + 2)
    for start, end in pairwise([*starts, time.size]):
        if abs(change := creep[end - 1] - creep[start - 1]) > least:
            loaded[start:] = change > 0
    after = creep[creep.argmax() :]
    steady = (after - np.minimum.accumulate(after)).max() <= 2 * least
    late = time[creep.argmax()] - time[0] > _RINGING * np.ptp(time)
    if loaded.all() and steady and late and after[0] - after[-1] > 4 * least:
        loaded[creep.argmax() + 1 :] = False
    if not loaded.all():
        ends = listed((f"{end:g}" for end in time[:-1][loaded[:-1] > loaded[1:]]), 4)
        log.warnings.append(
            f"No column gives the load. The response falls after {ends} s, which is taken as a recovery at zero "
            "load. If it is not, export the stress and the strain."
        )
    return loaded


def turning_point(time: Array, away: Array) -> int | None:
    """Where a response, ``away`` from rest, turns back, as under no one step. An early turn may be ringing."""
    late = away * np.sign(away[abs(away).argmax()]) * (time - time[0] > _RINGING * np.ptp(time))
    back = np.maximum.accumulate(late) - late
    excess = back.max() - _TURN * late.max()
    turns = excess > 0 and excess > 2 * SIGNIFICANT * scatter(away)
    return int(late[: back.argmax()].argmax()) if turns else None


def describe_train(train: PulseTrain, end: float, log: Log) -> None:
    """Note the pulses of a record that lasts until ``end``."""
    first, default = train.first, ""
    if first is None:
        first, default = train.interval, " (one interval after t = 0; --first-pulse sets it)"
    log.notes.append(f"Pulses: {train.pulse}, {train.interval:g} s apart, the first at {first:g} s{default}.")
    if first > end:
        log.warnings.append("The record ends before the first pulse. Check --interval and --first-pulse.")
