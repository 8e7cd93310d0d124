"""The drive under which a record is a step response."""

from __future__ import annotations

from fitkit.data._pulses import PulseTrain


def unit_step(latest: float) -> PulseTrain:
    """A unit step at t = 0, held until well after the ``latest`` time of interest, in seconds."""
    return PulseTrain("rectangular", 4 * latest, pulses=1, duty=0.5, first=0.0)
