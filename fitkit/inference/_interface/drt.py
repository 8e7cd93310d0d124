"""Fitting a distribution of relaxation times (DRT), together with the artefacts of the instrument."""

# ruff: noqa: F401
from fitkit.inference._drt.artefact_basis import ARTEFACTS, SUSPECTS, shapes_for
from fitkit.inference._drt.artefact_selection import (
    Allowance,
    allowing,
    guess_at,
    score_of,
)
from fitkit.inference._drt.blanking import blanking_times_for, is_repeated
from fitkit.inference._drt.channel import Channel, converter_step, response, response_slopes
from fitkit.inference._drt.density import Density, Peak
from fitkit.inference._drt.findings import (
    SLIGHT_FAULT,
    SLIGHT_MISFIT,
    Fault,
    faults_of,
    gain_covariance,
    gains_differ,
    miss,
    reaches,
)
from fitkit.inference._drt.fit import (
    DrtFit,
    as_white,
    degrees_of_freedom,
    descend,
    learn,
    marginal_deviance,
    reweighed,
    span,
)
from fitkit.inference._drt.grid import Grid, Smoothness
from fitkit.inference._drt.modes import Modes
from fitkit.inference._drt.parasitics import ModesWithParasitics, fit_with_parasitics
from fitkit.inference._drt.prediction import curve, observing, predict
from fitkit.inference._drt.search import asked_for, fit_drt, search_faults
from fitkit.inference._drt.start import channels_of, every_row, first_fit, observations_of
