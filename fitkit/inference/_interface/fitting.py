"""Fitting a model: a ``Setup`` explores models, each gives a ``Solution``, and ``conclude`` makes one a ``Fit``."""

# ruff: noqa: F401
from fitkit.inference._fit import conclude, is_auto, run
from fitkit.inference._given import fit_at
from fitkit.inference._local_misfit import POOR, poor_range
from fitkit.inference._options import FitOptions, windowed
from fitkit.inference._outlier_report import note_on_many, notes_on, outliers_in
from fitkit.inference._problem.constraints import Constraints
from fitkit.inference._problem.objective import Problem, slopes
from fitkit.inference._problem.observation import Observation, SpectrumObservation
from fitkit.inference._problem.time_observation import RecordObservation, TimeObservation, TimeOptions
from fitkit.inference._problem.variable_projection import NuisanceShapes
from fitkit.inference._result import Fit
from fitkit.inference._snapshot import restore, snapshot
from fitkit.inference._solving.birge import reconciled
from fitkit.inference._solving.candidates import MOST_RELAXATIONS
from fitkit.inference._solving.criterion import FEWEST_INDEPENDENT, Criterion, rarity
from fitkit.inference._solving.noise import BEST_PRECISION, Noise, correlation_of, lag_one_inflation
from fitkit.inference._solving.setup import Setup, TooFewPointsError
from fitkit.inference._solving.solution import Solution
from fitkit.inference._solving.stepwise import choose, select
from fitkit.inference._solving.trials import SpectrumTrials
from fitkit.inference._statistics import quantile, satterthwaite
from fitkit.inference._uncertainty.curves import Curve, abscissa, terms_in
from fitkit.inference._uncertainty.intervals import wald_estimate
from fitkit.inference._uncertainty.posterior import Posterior, summarise
from fitkit.inference._warnings import about_inputs, about_outliers, labelled_warnings
