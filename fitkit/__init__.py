"""Fit fractional relaxation models to spectra and pulse trains, and test whether the two agree."""

from fitkit._errors import FitError, FitkitError, FitkitWarning
from fitkit._result import Estimate
from fitkit._version import __version__
from fitkit.data._pulses import PulseTrain
from fitkit.data._spectrum import Spectrum
from fitkit.data._time import Record, Residuals

__all__ = [
    "Estimate",
    "FitError",
    "FitkitError",
    "FitkitWarning",
    "PulseTrain",
    "Record",
    "Residuals",
    "Spectrum",
    "__version__",
]
