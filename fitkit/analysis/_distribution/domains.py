"""A distribution seen in each domain: as a spectrum, and as the response to a step."""

from __future__ import annotations

import numpy as np

from fitkit._types import Array
from fitkit.analysis._step import unit_step
from fitkit.data._quantities import QUANTITIES, is_mechanical
from fitkit.data._spectrum import Spectrum
from fitkit.data._time import Record
from fitkit.inference._interface.drt import DrtFit, predict

_PER_DECADE = 12


def times_in(window: tuple[float, float]) -> Array:
    """Closely spaced times across ``window``."""
    return np.geomspace(*window, max(int(_PER_DECADE * np.log10(window[1] / window[0])), 10) + 1)


def as_spectrum(fit: DrtFit, window: tuple[float, float], like: Spectrum | None = None) -> Spectrum:
    """At the frequencies whose 1/ω lie in ``window``, in the quantity of ``like`` or else in that of the fit."""
    frequency = 1 / (2 * np.pi * times_in(window)[::-1])
    quantity = like.quantity if like else fit.channels[0].observation.representation or "compliance"
    known = {"cell_capacitance": like.cell_capacitance, "deformation": like.deformation} if like else {}
    blank = Spectrum(frequency, np.ones(frequency.size, complex), quantity=quantity, **known)  # type: ignore[arg-type]
    return Spectrum(frequency, predict(fit, blank), quantity=quantity, **known)  # type: ignore[arg-type]


def step_responses(fit: DrtFit, time: Array) -> dict[str | None, Array]:
    """The response to a unit step, by quantity. A mechanical material has two: its creep and its relaxation."""
    own = fit.channels[0].observation.representation
    quantities = [own]
    if own and is_mechanical(own) and any(channel.observation.sees_offset for channel in fit.channels):
        quantities += [name for name in QUANTITIES if is_mechanical(name) and name != own]
    step = unit_step(time[-1])
    return {name: predict(fit, Record(time, np.ones(time.size), step, quantity=name)) for name in quantities}
