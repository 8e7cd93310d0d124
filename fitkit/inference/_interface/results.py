"""What an analysis may ask of a fit or a posterior, beyond what a user can. Terms are counted from 0."""

from __future__ import annotations

from fitkit._result import Estimate
from fitkit._types import Array
from fitkit.inference._result import Fit
from fitkit.inference._solving.setup import Setup
from fitkit.inference._solving.solution import Solution
from fitkit.inference._uncertainty.posterior import Posterior
from fitkit.models._conventional import known_as
from fitkit.models._parameter import Parameter


def solution_of(fit: Fit) -> Solution:
    """The minimum behind ``fit``, with its noise and covariance."""
    return fit._solution


def setup_of(fit: Fit) -> Setup:
    """The data and options of ``fit``, from which other fits can be made."""
    return fit._setup


def declared_in(result: Fit | Posterior) -> dict[str, Parameter]:
    """The stem, role, unit, term and data set of each parameter, by name."""
    return result._declared


def derived_in(fit: Fit) -> dict[Parameter, Estimate]:
    """The conventional values, each under what it is."""
    return fit._derived


def symbol_in(fit: Fit, parameter: Parameter) -> str:
    """The field's symbol for one of the fit's parameters; empty if its name is the usual one."""
    layout = fit._solution.layout
    if layout.network:
        return layout.network.known_as(parameter)
    return known_as(parameter, layout.placed, fit.representation)


def term_estimates(fit: Fit, term: int) -> dict[str, Estimate]:
    """The estimates of one term, by stem. The amplitude is that in the first data set."""
    return fit._of_term(term)


def shape_dof(fit: Fit, term: int, stem: str) -> float:
    """The degrees of freedom behind the interval of a free exponent or τ."""
    return fit._dof(term, stem)


def outlier_count(fit: Fit) -> int:
    """The number of points of spectra that were set aside."""
    return fit._lost


def samples_of(posterior: Posterior, name: str) -> Array:
    """The samples of one parameter, without loading pandas."""
    return posterior._columns[name]


def samples_csv(posterior: Posterior) -> str:
    """The text that ``posterior.save`` writes."""
    return posterior._text()
