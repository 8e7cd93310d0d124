"""Figures of a Prony series."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from fitkit._types import Array
from fitkit.analysis._prony.result import Prony
from fitkit.data._spectrum import Spectrum
from fitkit.data._time import Record
from fitkit.io._log import counted
from fitkit.report._figures import axes as draw
from fitkit.report._figures.chart import MOST_PANELS
from fitkit.report._figures.style import BLUE, COLUMN, GREEN, GREY, INK, ORANGE, PAGE
from fitkit.report._labels import part_symbols, response_label, short_name
from fitkit.report._safe import plot_text

_COLOURS = {"storage": BLUE, "loss": ORANGE, "response": GREEN}


def prony_figure(figure: Figure, result: Prony) -> None:
    """Storage and loss beside the relaxation modulus, each above its error."""
    figure.set_size_inches(PAGE, 4.4)
    (spectral, temporal), below = figure.subplots(2, 2, sharex="col", height_ratios=[2.4, 1])
    target, series = result._target, result._maxwell
    time, frequency = target.time, 1 / (2 * np.pi * target.time)
    values = series.parts(time)
    storage, loss = part_symbols("modulus", result.deformation)
    for ax in (spectral, temporal):
        draw.logarithmic(ax, "xy")
    for data in result._data:
        if isinstance(data, Spectrum) and (data.quantity == "modulus" or np.isfinite(data.values).all()):
            measured = data.to("modulus").values
            draw.points(spectral, data.frequency, measured.real, BLUE, alpha=0.6)
            draw.points(spectral, data.frequency, measured.imag, ORANGE, alpha=0.6)
    for k, (label, colour) in enumerate(((storage, BLUE), (loss, ORANGE))):
        draw.line(spectral, frequency, values[k], colour, label=label)
    draw.line(temporal, time, target.values[2], GREY, linewidth=3, alpha=0.4, label="smooth curve")
    draw.line(temporal, time, values[2], GREEN, label="series")
    draw.frame(spectral, np.append(target.scale[:2], values[:2].max()), headroom=0.1)
    draw.frame(temporal, target.scale[2], headroom=0.1)
    _mark_terms(spectral, 1 / (2 * np.pi * result.tau))
    _mark_terms(temporal, result.tau)
    spectral.set_ylabel(f"{storage}, {loss} (Pa)")
    spectral.set_title(f"Prony series of {counted(result.tau.size, 'term')}")
    temporal.set_ylabel(f"{storage[0]}(t) (Pa)")
    for top, ax, label in zip((spectral, temporal), below, (draw.FREQUENCY, draw.TIME), strict=True):
        draw.legend(top)
        ax.set_xlabel(label)
    storage_error, loss_error, time_error = target.errors(series)
    _errors(below[0], result, frequency, {"loss": loss_error, "storage": storage_error})
    _errors(below[1], result, time, {"response": time_error})
    figure.align_ylabels()


def _errors(ax: Axes, result: Prony, x: Array, smooth: dict[str, Array]) -> None:
    """The errors from the measured points of each part in ``smooth``; if there are none, those in ``smooth``."""
    measured = [each for part in smooth for each in result._comparisons if each.part == part]
    for each in measured:
        draw.points(ax, each.x, 100 * each.errors, _COLOURS[each.part], alpha=0.7)
    if not measured:
        for part, errors in smooth.items():
            ax.plot(x, 100 * errors, color=_COLOURS[part], linewidth=0.8)
    shown = np.concatenate([each.errors for each in measured] or list(smooth.values()))
    label = "Error from\ndata (%)" if measured else "From smooth\ncurve (%)"
    draw.about_zero(ax, 100 * shown, label, least=100 * result.tolerance)
    ax.axhspan(-100 * result.tolerance, 100 * result.tolerance, color=GREY, alpha=0.15, linewidth=0)


def _mark_terms(ax: Axes, places: Array) -> None:
    """Ticks along the foot of the panel, for the terms that lie within it."""
    limits = ax.get_xlim()
    ax.plot(places, np.full(places.size, 0.05), "|", color=INK, transform=ax.get_xaxis_transform())
    ax.set_xlim(limits)


def terms_figure(figure: Figure, result: Prony) -> None:
    """What each further term gains."""
    figure.set_size_inches(COLUMN + 0.6, 3.1)
    ax = figure.subplots()
    draw.logarithmic(ax, "y")
    # An exact series would stretch the axis down to the rounding error.
    shown = {n: 100 * max(error, result.tolerance / 100) for n, error in result.errors_by_terms.items()}
    ax.plot(list(shown), list(shown.values()), "o-", color=BLUE, markerfacecolor="none")
    ax.plot(result.tau.size, shown[result.tau.size], "o", color=ORANGE, label="this series")
    ax.axhline(100 * result.tolerance, color=GREY, linestyle="--", linewidth=0.8, label="tolerance")
    ax.set(
        xlabel="Number of terms", ylabel="Largest error from\nthe smooth curve (%)", xlim=(0, max(shown) + 1)
    )
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    draw.legend(ax)


def records_figure(figure: Figure, result: Prony) -> None:
    """Each record beside what the series does under its drive."""
    every = [each for each in result._comparisons if each.part == "response"][:MOST_PANELS]
    figure.set_size_inches(COLUMN + 1.6, 0.6 + 2.2 * len(every))
    for ax, each in zip(figure.subplots(len(every), squeeze=False)[:, 0], every, strict=True):
        assert isinstance(each.data, Record)
        for name, values in (("x", each.x), ("y", each.observed)):
            if draw.suits_log(values):
                draw.logarithmic(ax, name)
        draw.points(ax, each.x, each.observed, label="measured")
        draw.line(ax, each.x, each.predicted, ORANGE, label="series")
        ax.set(xlabel=draw.TIME, ylabel=response_label(each.data))
        ax.set_title(plot_text(short_name(each.data)))
        draw.legend(ax)
