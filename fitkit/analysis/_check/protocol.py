"""What kind of experiment a time data set comes from."""

from __future__ import annotations

from fitkit.data._pulses import PulseTrain
from fitkit.data._quantities import QUANTITIES
from fitkit.data._time import Record, Residuals
from fitkit.inference._interface.fitting import Observation


def keeps_charge(observation: Observation) -> bool:
    """Whether a current drives a material that is described as a capacitor. The charge then stays after a pulse."""
    observed = QUANTITIES.get(observation.data.quantity or "")
    described = QUANTITIES.get(observation.representation or "")
    return bool(observed and described and observed.is_impedance and not described.is_impedance)


def protocol_of(data: Record | Residuals) -> str:
    """The kind of pulse and of reading, in words."""
    train = data.train(data.interval[0]) if isinstance(data, Residuals) else data.drive
    if not isinstance(train, PulseTrain):
        kind = "measured drive"
    elif train.pulse == "rectangular":
        kind = "fixed duty" if train.duty else "fixed width"
    else:
        kind = train.pulse
    return f"{kind}, as a current" if data.observed == "current" else kind
