"""How any result shows itself: as text, in a notebook, and as a figure."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from fitkit._errors import FitkitError
from fitkit._result import Result
from fitkit.analysis._batch import Batch
from fitkit.analysis._consistency import Check
from fitkit.analysis._kramers_kronig import KramersKronig
from fitkit.analysis._master import MasterCurve
from fitkit.analysis._plan import Plan
from fitkit.analysis._series_result import Series
from fitkit.analysis._simulate import Simulation
from fitkit.inference._posterior import Posterior
from fitkit.inference._result import Fit
from fitkit.report._inspection import Inspection
from fitkit.report._summary import Summary
from fitkit.report._text import Console
from fitkit.report._words_batch import batch_summary
from fitkit.report._words_check import check_summary, simulation_summary
from fitkit.report._words_data import inspection_summary, kramers_kronig_summary
from fitkit.report._words_fit import fit_summary, posterior_summary
from fitkit.report._words_plan import plan_summary
from fitkit.report._words_series import master_summary, series_summary

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SUMMARIES: dict[type, Callable[[Any], Summary]] = {
    Batch: batch_summary,
    Check: check_summary,
    Fit: fit_summary,
    Inspection: inspection_summary,
    KramersKronig: kramers_kronig_summary,
    MasterCurve: master_summary,
    Plan: plan_summary,
    Series: series_summary,
    Posterior: posterior_summary,
    Simulation: simulation_summary,
}


def summary(result: Result) -> Summary:
    """What there is to say about ``result``."""
    return next(_SUMMARIES[kind] for kind in type(result).__mro__ if kind in _SUMMARIES)(result)


def text(result: Result) -> str:
    """The summary, for standard output."""
    return Console().summary(summary(result))


def html(result: Result) -> str:
    """The summary, for a notebook."""
    from fitkit.report._html import fragment

    return fragment(summary(result))


def plot(result: Result) -> Figure:
    """The main figure."""
    from fitkit.report._plates import plates

    for plate in plates(result):
        return plate.figure(pyplot=True)
    raise FitkitError("Nothing was fitted, so there is nothing to plot. Print the result to see why.")
