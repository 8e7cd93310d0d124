"""Figures of a series: the relaxation map, and shapes and strengths."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from fitkit._result import Estimate
from fitkit._types import Array
from fitkit.analysis._series.branch import Branch
from fitkit.analysis._series.result import Series
from fitkit.models._parameter import Parameter, Role
from fitkit.report._figures import axes as draw
from fitkit.report._figures.style import BLUE, COLUMN, GREEN, GREY, INK, ORANGE, PINK, SKY, YELLOW
from fitkit.report._labels import LAWS, with_unit

TEMPERATURE = "Temperature (K)"
LINES = {"arrhenius": "--", "vft": "-", "wlf": "-", "wlf-arrhenius": "-"}
_MARKERS = {"heating": "^>p", "cooling": "v<h"}


def looks(result: Series) -> dict[Branch, dict[str, Any]]:
    """A colour for each process (for each run, if there is one process), and a marker that is open on cooling."""
    processes = dict.fromkeys(branch.relaxation for branch in result.branches)
    colours = dict(zip(processes, cycle((BLUE, ORANGE, GREEN, PINK, YELLOW, SKY, GREY))))
    looks = {}
    for branch in result.branches:
        direction, _, number = branch.run.partition(" ")
        colour, markers = colours[branch.relaxation], _MARKERS.get(direction, "osD")
        if len(processes) == 1 and len(result.runs) > 1 and direction == "heating":
            colour = ORANGE
        looks[branch] = {
            "color": colour,
            "marker": markers[(int(number or 1) - 1) % len(markers)],
            "markerfacecolor": "none" if direction == "cooling" else colour,
            "label": branch._title if len(result.runs) > 1 else branch.relaxation,
        }
    return looks


def estimate_points(
    ax: Axes,
    x: Array,
    estimates: Sequence[Estimate | None],
    transform: Callable[[Array], Array] = np.asarray,
    **look: Any,
) -> Array:
    """Determined estimates with their 95 % intervals. Returns the values drawn."""
    kept = [(at, e) for at, e in zip(x, estimates, strict=True) if e and e.flag != "undetermined"]
    if not kept:
        return np.empty(0)
    rows = [
        [e.value, e.value if e.low is None else e.low, e.value if e.high is None else e.high] for _, e in kept
    ]
    value, low, high = transform(np.array(rows).T)
    places = [at for at, _ in kept]
    ax.vlines(places, low, high, color=look["color"], linewidth=0.6, alpha=0.6)
    ax.plot(places, value, linestyle="none", **look)
    return value


def time_label(result: Series) -> str:
    """That of the relaxation map's vertical axis."""
    peaks = all(branch._is_relaxation for branch in result.branches)
    return "log₁₀ (τ / s), at the loss peak" if peaks else "log₁₀ (τ / s)"


def relaxation_map(figure: Figure, result: Series) -> None:
    """The time of each process against inverse temperature, with its best law."""
    figure.set_size_inches(COLUMN + 1.2, 4.2 + 0.08 * len(result.branches))
    ax, names = figure.subplots(), set()
    for branch, look in looks(result).items():
        estimate_points(ax, 1000 / branch.temperature, branch.tau, np.log10, **look)
        for law in branch.laws[:1]:
            kelvin = np.linspace(*law.temperature_range, 100)
            ax.plot(1000 / kelvin, law(kelvin), LINES[law.name], color=look["color"], linewidth=0.8)
            names.add(law.name)
    for name in sorted(names):
        ax.plot([], [], LINES[name], color=INK, linewidth=0.8, label=LAWS[name])
    ax.set(xlabel="1000 / T (1/K)", ylabel=time_label(result))
    left, right = ax.get_xlim()
    if left > 0:
        ax.tick_params(which="both", top=False)
        top = ax.secondary_xaxis("top")
        ticks = np.array(MaxNLocator(7, steps=[1, 2, 2.5, 5, 10]).tick_values(1000 / right, 1000 / left))
        ticks = ticks[(ticks > 1000 / right) & (ticks < 1000 / left)]
        top.set_xticks(1000 / ticks, [f"{tick:g}" for tick in ticks])
        top.set_xlabel(TEMPERATURE)
    figure.legend(loc="outside lower center", ncols=3, columnspacing=1)


def shape_panels(result: Series) -> dict[Parameter, list[Branch]]:
    """The parameters that are drawn, exponents first, each with the branches that follow it.

    An inverse, such as the viscosity, stands for its amplitude.
    """
    panels: dict[Parameter, list[Branch]] = {}
    for branch in result.branches:
        inverted = any(p.role is Role.INVERSE for p in branch._parameters)
        drawn = (Role.EXPONENT, Role.INVERSE if inverted else Role.AMPLITUDE)
        for parameter in branch._parameters:
            if parameter.role in drawn:
                panels.setdefault(replace(parameter, term=None, numbered=False), []).append(branch)
    return dict(sorted(panels.items(), key=lambda panel: panel[0].role is not Role.EXPONENT))


def shapes_figure(figure: Figure, result: Series) -> None:
    """The exponents and strengths against temperature."""
    panels, entries = shape_panels(result), dict[str, Any]()
    figure.set_size_inches(COLUMN + 1.2, 1.6 * len(panels) + 1.0)
    axes = figure.subplots(len(panels), sharex=True, squeeze=False)[:, 0]
    for ax, (parameter, branches) in zip(axes, panels.items(), strict=True):
        own = {branch: look for branch, look in looks(result).items() if branch in branches}
        values = np.concatenate(
            [
                estimate_points(ax, b.temperature, b.parameters[parameter.stem], **look)
                for b, look in own.items()
            ]
        )
        if parameter.role is Role.EXPONENT and values.min(initial=0) >= 0 and values.max(initial=1) <= 1:
            ax.set_ylim(max(values.min(initial=1) - 0.1, 0), min(values.max(initial=0) + 0.1, 1.04))
        else:
            if draw.suits_log(values):
                draw.logarithmic(ax, "y")
            draw.frame(ax, values)
        ax.set_ylabel(with_unit(parameter.label, parameter.unit))
        handles, labels = ax.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
    axes[-1].set_xlabel(TEMPERATURE)
    figure.legend(list(entries.values()), list(entries), loc="outside lower center", ncols=2)
    figure.align_ylabels()
