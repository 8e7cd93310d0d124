"""The public names. ``fitkit`` loads this module when the first of them is used."""

from fitkit import models, theory
from fitkit._errors import FitError, FitkitError, FitkitWarning
from fitkit._result import Estimate
from fitkit._version import __version__
from fitkit.analysis._batch.batch import Batch, fit_all
from fitkit.analysis._causality.kramers_kronig import KramersKronig, kramers_kronig
from fitkit.analysis._check.check import check
from fitkit.analysis._check.result import Check
from fitkit.analysis._distribution.distribution import distribution
from fitkit.analysis._distribution.result import Distribution
from fitkit.analysis._isochrones.isochrones import isochrones
from fitkit.analysis._isochrones.result import Isochrones
from fitkit.analysis._master.master import MasterCurve, master_curve
from fitkit.analysis._plan.plan import Plan, plan
from fitkit.analysis._plan.simulate import Simulation, simulate
from fitkit.analysis._prony.prony import prony
from fitkit.analysis._prony.result import Prony
from fitkit.analysis._series.result import Series
from fitkit.analysis._series.series import series
from fitkit.data._pulses import PulseTrain
from fitkit.data._spectrum import Spectrum
from fitkit.data._time import Record, Residuals
from fitkit.inference._fit import fit
from fitkit.inference._result import Fit
from fitkit.inference._uncertainty.posterior import Posterior, load_posterior
from fitkit.io._load import load, load_all
from fitkit.io._write import save
from fitkit.theory import driven_response, mittag_leffler

__all__ = [
    "Batch",
    "Check",
    "Distribution",
    "Estimate",
    "Fit",
    "FitError",
    "FitkitError",
    "FitkitWarning",
    "Isochrones",
    "KramersKronig",
    "MasterCurve",
    "Plan",
    "Posterior",
    "Prony",
    "PulseTrain",
    "Record",
    "Residuals",
    "Series",
    "Simulation",
    "Spectrum",
    "__version__",
    "check",
    "distribution",
    "driven_response",
    "fit",
    "fit_all",
    "isochrones",
    "kramers_kronig",
    "load",
    "load_all",
    "load_posterior",
    "master_curve",
    "mittag_leffler",
    "models",
    "plan",
    "prony",
    "save",
    "series",
    "simulate",
    "theory",
]
