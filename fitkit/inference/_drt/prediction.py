"""A fitted distribution at the points of any data set."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from fitkit._types import Array
from fitkit.data._quantities import QUANTITIES
from fitkit.data._sets import Data
from fitkit.data._spectrum import Spectrum
from fitkit.data._time import Record
from fitkit.inference._drt.channel import response
from fitkit.inference._drt.fit import DrtFit
from fitkit.inference._problem.observation import Observation, SpectrumObservation
from fitkit.inference._problem.time_observation import RecordObservation, ResidualsObservation, TimeOptions
from fitkit.inference._solving.setup import require_predictable
from fitkit.inference._uncertainty.curves import Curve, as_measured, curve_of


def observing(fit: DrtFit, data: Data) -> Observation:
    """How every point of ``data`` sees the material of ``fit``. The values in ``data`` play no part."""
    require_predictable(data)
    fitted = [channel.observation for channel in fit.channels]
    cell = next((o.data.cell_capacitance for o in fitted if isinstance(o, SpectrumObservation)), None)
    representation = fitted[0].representation
    if isinstance(data, Spectrum):
        ones = np.where(np.isnan(data.values.real), np.nan, 1.0) + 0j
        ones.imag = np.where(np.isnan(data.values.imag), np.nan, 1.0)
        susceptibility = QUANTITIES[data.quantity].susceptibility
        return SpectrumObservation(replace(data, values=ones), representation or susceptibility, cell)
    if representation and data.quantity is None:  # A plain response is a susceptibility.
        data = replace(data, quantity=QUANTITIES[representation].susceptibility)
    representation = representation or data.quantity
    observation: Observation
    if isinstance(data, Record):
        observation = RecordObservation(
            replace(data, response=np.ones(len(data))), representation, cell, TimeOptions()
        )
    else:
        observation = ResidualsObservation(
            replace(data, residual=np.ones(len(data))), representation, cell, TimeOptions()
        )
    observation.sign = 1.0
    return observation


def predict(fit: DrtFit, data: Data) -> Array:
    """The material's response at every point of ``data``, in the data's form."""
    observation = observing(fit, data)
    y = response(observation, fit.material.transfer(observation, fit.x))
    return observation.scatter(as_measured(observation, y))


def curve(fit: DrtFit, k: int, fitted: Array | None = None) -> Curve:
    """Channel ``k`` beside the fit, or beside other ``fitted`` values."""
    channel = fit.channels[k]
    y = fit.fitted[k] if fitted is None else fitted
    return curve_of(channel.observation, channel.noise, y, channel.sound, {})
