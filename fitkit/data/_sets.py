"""Several data sets taken together."""

from __future__ import annotations

from collections.abc import Iterable

from fitkit.data._spectrum import Spectrum
from fitkit.data._time import Record, Residuals

Data = Spectrum | Record | Residuals

#: Temperatures this close, in kelvin, count as one.
SAME_TEMPERATURE = 2.0


def temperature_warnings(data: Iterable[Data]) -> list[str]:
    """A warning if data sets that should describe one state of a sample were taken at different temperatures."""
    known = [each.temperature for each in data if each.temperature]
    if known and max(known) - min(known) > SAME_TEMPERATURE:
        return [f"The data were taken at different temperatures, {min(known):.1f} to {max(known):.1f} K."]
    return []
