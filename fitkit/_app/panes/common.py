"""What the panes share."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache
from typing import Any, TypeVar

from pydantic import ConfigDict, validate_call

from fitkit._app.plots.spectrum import part_plots, plane_plot
from fitkit._app.plots.time import time_plot
from fitkit._app.running.reading import Item
from fitkit._app.scene import Scene
from fitkit._app.work.state import Work
from fitkit._errors import FitkitError
from fitkit.data._quantities import QUANTITIES
from fitkit.data._spectrum import Spectrum
from fitkit.inference._interface.fitting import Fit

F = TypeVar("F", bound=Callable[..., Work])

#: By name. Each takes the scene and the page's arguments, and gives the new work.
ACTIONS: dict[str, Callable[..., Work]] = {}


def action(function: F) -> F:
    """Let the page call ``function`` by its name, with arguments of the types that it declares."""
    config = ConfigDict(arbitrary_types_allowed=True, allow_inf_nan=False)
    ACTIONS[function.__name__] = validate_call(config=config)(function)
    return function


def selected(scene: Scene) -> Item:
    """The data set that an action is about."""
    if scene.current is None:
        raise FitkitError("No data set is selected. Choose one on the left.")
    return scene.current


@lru_cache(maxsize=8)
def quantities_of(spectrum: Spectrum) -> list[str]:
    """Those in which it can be shown."""
    found = []
    for quantity in QUANTITIES:
        try:
            found.append(spectrum.to(quantity).quantity)
        except FitkitError:
            continue
    return found


def shown_quantity(scene: Scene, spectrum: Spectrum, fit: Fit | None = None) -> str:
    """The one that the user chose; else the one that was fitted, or measured."""
    wanted = (scene.work.view.quantity, fit.data[0].quantity if fit else None, spectrum.quantity)
    return next(each for each in wanted if each and each in quantities_of(spectrum))


def plot_data(scene: Scene, item: Item, fit: Fit | None = None, editing: str = "") -> dict[str, Any]:
    """Add the plots of a data set to the scene. Returns what the switches of quantity and plane need."""
    data, choices = item.data, item.choices
    if not isinstance(data, Spectrum):
        kept = (choices.tmin, choices.tmax)
        scene.plots["time"] = time_plot(data, kept, scene.desk.zoom, fit, editing=bool(editing))
        return {}
    quantity = shown_quantity(scene, data, fit)
    plots = part_plots(data, quantity, choices.exclude, fit, editing=editing)
    has_plane = len(plots) > 1 and editing == "model"
    plane = has_plane and scene.work.view.plane
    scene.plots |= {"plane": plane_plot(data, quantity, choices.exclude, fit)} if plane else plots
    return {"quantity": quantity, "quantities": quantities_of(data), "has_plane": has_plane, "plane": plane}
