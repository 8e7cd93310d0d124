"""A temperature series: its sweeps one by one, beside the relaxation map or the master curve."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

from pydantic import NonNegativeInt

from fitkit._app.panes.common import action, plot_data, selected
from fitkit._app.plots.series import map_plot, master_plot
from fitkit._app.running.analysis import Analysis
from fitkit._app.running.reading import Item
from fitkit._app.running.repeating import as_ranges
from fitkit._app.scene import Scene
from fitkit._app.work import masks, terms
from fitkit._app.work.state import Work
from fitkit._errors import FitkitError
from fitkit.data._quantities import is_mechanical
from fitkit.data._spectrum import Spectrum
from fitkit.inference._interface.fitting import Fit
from fitkit.io._options import checked


def suits(scene: Scene, item: Item) -> bool:
    return bool(scene.series_of(item))


def used(scene: Scene) -> list[Item]:
    """The sweeps of the selected data set's series, less those that the user left out."""
    return [item for item in scene.series_of(selected(scene)) if item.choices.in_series]


def _across(scene: Scene) -> str:
    """By default, what is the custom for the quantity."""
    quantity = selected(scene).data.quantity
    return scene.work.view.across or ("master" if quantity and is_mechanical(quantity) else "map")


def _analysis(scene: Scene) -> Analysis:
    if _across(scene) == "master":
        return Analysis("master", used(scene), scene.work.master.keywords())
    options = scene.work.series.keywords()
    return Analysis("series", used(scene), options, options.pop("convert", None))


def _own_fit(scene: Scene) -> Fit | None:
    """That of the selected sweep in the series."""
    analysis, item = _analysis(scene), selected(scene)
    if (
        analysis.command != "series"
        or item not in analysis.items
        or not (outcome := scene.run(analysis).result)
    ):
        return None
    fit: Fit | None = outcome.result[analysis.items.index(item)].fit
    return fit


def show(scene: Scene) -> dict[str, Any]:
    item = selected(scene)
    if not (members := scene.series_of(item)):
        return {"members": [], "job": None}
    analysis = _analysis(scene)
    job, row = scene.run(analysis), analysis.items.index(item) if item in analysis.items else -1
    if job.result and analysis.command == "master":
        labels = tuple(each.data.label for each in analysis.items)
        scene.plots["across"] = master_plot(job.result.result, labels, row)
    elif job.result and job.result.result.branches:
        scene.plots["across"] = map_plot(job.result.result, row)
    fit = _own_fit(scene)
    shown = plot_data(scene, item, fit, "mask" if isinstance(item.data, Spectrum) else "")
    numbers = as_ranges(number for number, each in enumerate(members, 1) if each.choices.in_series)
    return shown | {"members": members, "numbers": numbers, "across": _across(scene), "job": job, "fit": fit}


@action
def step(scene: Scene, value: int) -> Work:
    """Go to a sweep, counting from 0."""
    members = scene.series_of(selected(scene))
    return scene.work.looking(place=members[min(max(value, 0), len(members) - 1)].place)


@action
def open_point(scene: Scene, ids: list[NonNegativeInt]) -> Work:
    """Go to the sweep of a point in the map or the master curve."""
    return scene.work.looking(place=used(scene)[ids[0]].place)


def _using(scene: Scene, numbers: Collection[int]) -> Work:
    """With only the sweeps of these ``numbers``, which count through the series from 1."""
    members, work = scene.series_of(selected(scene)), scene.work
    if len(numbers) < 2 or max(numbers) > len(members):
        raise FitkitError(f"A series needs at least two sweeps, with numbers from 1 to {len(members)}.")
    for number, item in enumerate(members, 1):
        if item.choices.in_series != (number in numbers):
            work = work.choosing(item.place, item.choices.but(in_series=number in numbers))
    return work


@action
def use_sweep(scene: Scene, value: bool) -> Work:
    """Leave out the selected sweep, or put it back."""
    item = selected(scene)
    members = enumerate(scene.series_of(item), 1)
    return _using(scene, [n for n, each in members if (value if each is item else each.choices.in_series)])


@action
def use_sweeps(scene: Scene, value: str) -> Work:
    """Use the sweeps typed, as in 1-8,12; or all of them."""
    every = range(1, len(scene.series_of(selected(scene))) + 1)
    return _using(scene, checked("sweep", value, "Sweeps to use") if value.strip() else every)


@action
def mask_series(scene: Scene, ids: list[NonNegativeInt]) -> Work:
    """Change the mask of every sweep as the box changes that of the one shown."""
    item, work = selected(scene), scene.work
    before, after = item.choices.exclude, masks.toggled(item.data, item.choices, ids).exclude
    for member in scene.series_of(item):
        own = [each for each in member.choices.exclude if each not in before]
        work = work.choosing(member.place, member.choices.but(exclude=sorted({*own, *after}), seed=None))
    return work


@action
def edit_sweep(scene: Scene) -> Work:
    """Open the sweep in the pane for fits, from where the series left it unless it has a model of its own."""
    item, fit, work = selected(scene), _own_fit(scene), scene.work.looking(pane="fit")
    if fit is None or item.choices.model != "auto":
        return work
    options = {name: value for name, value in scene.work.series.keywords().items() if name != "model"}
    # With robust, the points that the series set aside stay aside, and its own masks stay as they are.
    fitting = item.choices.fitting.but(**options, robust=bool(fit.set_aside))
    start = terms.shapes(item.choices, fit)
    return work.choosing(
        item.place, item.choices.but(model=str(fit.model), start=start, fitting=fitting, seed=None)
    )
