"""Fitting by eye: masks, terms, peaks and parameters."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Any, Literal

from pydantic import NonNegativeInt, PositiveFloat

from fitkit._app.panes.common import action, plot_data, selected
from fitkit._app.plots.distribution import distribution_plot
from fitkit._app.plots.spectrum import residual_plot, set_aside, term_colours
from fitkit._app.plots.time import time_residual_plot
from fitkit._app.running.analysis import Analysis
from fitkit._app.running.jobs import Job
from fitkit._app.running.outcome import Outcome
from fitkit._app.running.reading import Item
from fitkit._app.scene import Scene
from fitkit._app.work import masks, terms
from fitkit._app.work.state import Choices, Work
from fitkit._errors import FitkitError
from fitkit._result import Estimate
from fitkit.data._quantities import QUANTITIES
from fitkit.data._spectrum import Spectrum
from fitkit.inference._interface.fitting import Fit
from fitkit.inference._interface.results import declared_in, solution_of
from fitkit.models._model import Relaxation
from fitkit.models._parameter import Parameter
from fitkit.report._labels import estimate_cells
from fitkit.report._summary import Summary
from fitkit.report._views.fit import parameter_table

_OF_SPECTRA = ("noise", "convert", "representation", "robust", "keep_all")
_OF_TIME_DATA = ("noise", "dead_time", "representation", "robust", "baseline", "r0")
_OF_DISTRIBUTIONS = ("noise", "robust", "representation", "dead_time", "keep_all")


@dataclass(frozen=True)
class Row:
    """A parameter in the table. Those that follow from others are not ``settable``."""

    parameter: Parameter
    estimate: Estimate
    settable: bool

    @property
    def label(self) -> str:
        return replace(self.parameter, numbered=False).label.removesuffix(" frequency")

    @property
    def cells(self) -> list[str]:
        return estimate_cells(self.estimate)


def suits(scene: Scene, item: Item) -> bool:
    return True


def analysis_of(item: Item) -> Analysis:
    """The fit that is chosen for a data set."""
    choices = item.choices
    options = choices.model_dump(include={"model", "fix", "bounds", "start"}, exclude_defaults=True)
    options |= choices.fitting.keywords()
    return Analysis("fit", [item], options, options.pop("convert", None))


def _fit_shown(scene: Scene, item: Item) -> tuple[Job[Outcome], Outcome | None]:
    """While a fit runs, the one before it stays on the screen."""
    job = scene.run(analysis := analysis_of(item))
    return job, scene.earlier(analysis) if job.running else job.result


def show(scene: Scene) -> dict[str, Any]:
    item = selected(scene)
    data, choices = item.data, item.choices
    job, outcome = _fit_shown(scene, item)
    fit: Fit | None = outcome.result.fits[0] if outcome else None
    shown, editable = plot_data(scene, item, fit, "model"), fit and _is_editable(choices, fit)
    if fit and isinstance(data, Spectrum):
        scene.plots["residuals"] = residual_plot(data, fit)
    elif fit and not isinstance(data, Spectrum):
        scene.plots["residuals"] = time_residual_plot(data, fit)
    return shown | {
        "job": job,
        "distribution": _distribution(scene, item, after=job),
        "fit": fit,
        "peaks": _peaks_in(fit, shown),
        "editable": editable,
        "words": _words(str(fit.model) if fit and editable else choices.model),
        "colours": term_colours(fit) if fit else [],
        "rows": _rows(fit) if fit else [],
        "summary": outcome and fit and _without_table(outcome, fit),
        "options": choices.fitting.controls(*(_OF_SPECTRA if isinstance(data, Spectrum) else _OF_TIME_DATA)),
    }


def _distribution(scene: Scene, item: Item, after: Job[Outcome]) -> Job[Outcome] | None:
    """It waits for the fit, which would be slower beside it."""
    options = {
        name: value for name, value in item.choices.fitting.keywords().items() if name in _OF_DISTRIBUTIONS
    }
    analysis = Analysis("distribution", [item], options, item.choices.fitting.convert)
    job = None if after.running else scene.run(analysis)
    if outcome := job.result if job and not job.running else scene.earlier(analysis):
        scene.plots["distribution"] = distribution_plot(outcome.result.found[1])
    return job


def _words(model: str) -> list[str]:
    try:
        return [] if model == "auto" else terms.words_of(model)
    except FitkitError:  # The fit says what is wrong with it.
        return []


def _is_editable(choices: Choices, fit: Fit) -> bool:
    """Whether ``fit`` is of the model now chosen, and not one that is on the screen until that is fitted."""
    return choices.model == "auto" or sorted(_words(choices.model)) == sorted(_words(str(fit.model)))


def _rows(fit: Fit) -> list[tuple[int | None, list[Row]]]:
    """By the index of their term."""
    primary = solution_of(fit).layout.primary
    rows = [
        Row(declared_in(fit)[name], estimate, name in primary) for name, estimate in fit.parameters.items()
    ]
    return [(term, list(own)) for term, own in groupby(rows, lambda row: row.parameter.term)]


def _peaks_in(fit: Fit | None, shown: Mapping[str, Any]) -> str | None:
    """The quantity in which the peaks can be dragged: the one shown, if the terms add in it."""
    if not (fit and shown and any(isinstance(term, Relaxation) for term in fit.model.terms)):
        return None
    adds = QUANTITIES[shown["quantity"]].representation == fit.representation
    return shown["quantity"] if adds else fit.representation


def _without_table(outcome: Outcome, fit: Fit) -> Summary:
    table = parameter_table(fit)
    return replace(outcome.summary, blocks=[block for block in outcome.summary.blocks if block != table])


def _changed(scene: Scene, choices: Choices) -> Work:
    """A posterior belongs to one fit, so any change ends it."""
    item = selected(scene)
    return scene.work if choices == item.choices else scene.work.choosing(item.place, choices.but(seed=None))


def _by_hand(scene: Scene) -> tuple[Choices, Fit | None]:
    """The choices from which an edit of the model starts: those that name the fit on the screen."""
    item = selected(scene)
    data, choices, outcome = item.data, item.choices, _fit_shown(scene, item)[1]
    if outcome is None or not _is_editable(choices, fit := outcome.result.fits[0]):
        return choices, None
    # A named model keeps every point, so those that auto set aside would come back unasked.
    if (
        choices.model == "auto"
        and not choices.fitting.robust
        and isinstance(data, Spectrum)
        and fit.set_aside
    ):
        choices = masks.excluding(data, choices, masks.masked(data, choices) | set_aside(data, fit))
        scene.desk.notices.append(
            "The points that were set aside are now masked. Draw a box to bring them back."
        )
    return terms.following(choices, fit), fit


def _with_fit(scene: Scene) -> tuple[Choices, Fit]:
    choices, fit = _by_hand(scene)
    if fit is None:
        raise FitkitError("The model is still being fitted. Try again when its curve shows.")
    return choices, fit


@action
def mask(scene: Scene, ids: list[NonNegativeInt]) -> Work:
    """Mask the points in a box, or bring them back."""
    item = selected(scene)
    return _changed(scene, masks.toggled(item.data, item.choices, ids))


@action
def drag(scene: Scene, term: NonNegativeInt, frequency: PositiveFloat) -> Work:
    return _changed(scene, terms.dragged(*_with_fit(scene), term, frequency))


@action
def show_terms(scene: Scene, quantity: str) -> Work:
    """Go to where the peaks can be dragged."""
    return scene.work.looking(quantity=quantity, plane=False)


@action
def add_term(scene: Scene, value: str) -> Work:
    return _changed(scene, terms.added(_by_hand(scene)[0], value))


@action
def remove_term(scene: Scene, position: NonNegativeInt) -> Work:
    return _changed(scene, terms.removed(_by_hand(scene)[0], position))


@action
def choose_model(scene: Scene) -> Work:
    """Go back to ``auto``."""
    return _changed(scene, selected(scene).choices.but(model="auto", fix={}, bounds={}, start={}))


@action
def fix(scene: Scene, name: str, value: bool | str) -> Work:
    """Hold a parameter at a value as typed, or where it is; or let it go."""
    choices, fit = _with_fit(scene)
    held, start = ({k: v for k, v in given.items() if k != name} for given in (choices.fix, choices.start))
    if value is True:
        value = str(terms.rounded(choices, name, fit[name].value))
    number = value and value.strip("() ")  # An undetermined value is shown in brackets.
    return _changed(scene, choices.but(fix={**held, name: number} if number else held, start=start))


@action
def bound(scene: Scene, name: str, end: Literal[0, 1], value: str) -> Work:
    """Set or clear the lower or the upper limit of a parameter."""
    choices, _ = _with_fit(scene)
    ends: list[Any] = list(choices.bounds.get(name, (None, None)))
    ends[end] = value.strip() or None
    others, start = (
        {k: v for k, v in given.items() if k != name} for given in (choices.bounds, choices.start)
    )
    return _changed(
        scene, choices.but(bounds=others if ends == [None, None] else {**others, name: ends}, start=start)
    )


@action
def lift(
    scene: Scene, what: Literal["fix", "bounds", "start", "exclude", "tmin", "tmax"], which: int | str = ""
) -> Work:
    """Take back one constraint or mask, or the starting values."""
    choices = selected(scene).choices
    given, rest = getattr(choices, what), Choices.model_fields[what].default
    if what == "exclude":
        rest = [each for position, each in enumerate(given) if position != which]
    elif which:
        rest = {name: value for name, value in given.items() if name != which}
    return _changed(scene, choices.but(**{what: rest}))


@action
def set_fitting(scene: Scene, name: str, value: bool | str) -> Work:
    choices = selected(scene).choices
    work = _changed(scene, choices.but(fitting=choices.fitting.entered(name, value)))
    return work.looking(quantity=None) if name == "convert" else work
