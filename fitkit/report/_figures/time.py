"""Figures of records and of residual tables."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, FigureBase

from fitkit._types import Array
from fitkit.data._pulses import PulseTrain
from fitkit.data._time import Record, Residuals
from fitkit.data._timeline import timeline
from fitkit.inference._interface.fitting import Curve, Fit
from fitkit.report._figures import axes as draw
from fitkit.report._figures.spectrum import BAND, Band
from fitkit.report._figures.style import BLUE, COLUMN, GREY, INK
from fitkit.report._labels import response_label, short_name
from fitkit.report._safe import plot_text

#: More pulses than this blur together, so a few of the last are shown enlarged.
_MOST_PULSES, _ENLARGED = 12, 5


def logarithmic_axes(data: Record | Residuals, x: Array, y: Array) -> str:
    """Which of ``"x"`` and ``"y"`` read best so, as for a table or for the response to one step."""
    if isinstance(data, Residuals):
        log_x = True
    else:
        since = timeline(data).since_step
        since = since[np.isfinite(since)]
        log_x = bool((np.diff(since) >= 0).all()) and draw.suits_log(x, 100) and bool(np.mean(x > 0) > 0.95)
    log_y = draw.suits_log(y, 10 if log_x else 100) and np.mean(y > 0) > 0.9
    return ("x" if log_x else "") + ("y" if log_y else "")


def axis_labels(data: Record | Residuals) -> tuple[str, str]:
    """Those of the horizontal and of the vertical axis."""
    if isinstance(data, Residuals):
        return draw.INTERVAL, "Pre-pulse residual"
    return draw.TIME, response_label(data)


def time_panel(ax: Axes, data: Record | Residuals, x: Array, y: Array, colour: str = BLUE) -> None:
    """Measured values, on axes that suit them."""
    draw.logarithmic(ax, logarithmic_axes(data, x, y))
    draw.points(ax, x, y, colour, label="data")
    across, up = axis_labels(data)
    ax.set(xlabel=across, ylabel=up)


def last_pulses(data: Record | Residuals, x: Array) -> Array | None:
    """Which of the times ``x`` follow the last few pulses, if there are too many pulses to see at once."""
    if isinstance(data, Residuals):
        return None
    onsets = timeline(data).onsets
    onsets = onsets[onsets < x[-1]]
    if onsets.size <= _MOST_PULSES:
        return None
    chosen = (x > onsets[-_ENLARGED]) & (x <= 2 * onsets[-1] - onsets[-2])
    return chosen if chosen.sum() > 2 * _ENLARGED else None


def train_panel(
    ax: Axes,
    curve: Curve,
    rows: Array | None = None,
    band: Band | None = None,
    colour: str = BLUE,
    label: str = "fit",
) -> None:
    """The data and the fit, at ``rows`` or everywhere."""
    data = curve.data
    assert isinstance(data, Record | Residuals)
    x, observed, fitted = (v if rows is None else v[rows] for v in (curve.x, curve.observed, curve.fitted))
    time_panel(ax, data, x, observed, colour)
    draw.line(ax, x, fitted, INK, linewidth=0.8, label=label)
    if band:
        inside = (band[0] >= x[0]) & (band[0] <= x[-1])
        ax.fill_between(*(values[inside] for values in band), **BAND)
    draw.frame(ax, np.append(observed, fitted), headroom=0.25)


def fitted_train(figure: FigureBase, fit: Fit, index: int, band: Band | None = None) -> Axes:
    """A record or a table with its fit, above the residuals. Returns the top panel."""
    curve = fit.curves[index]
    assert isinstance(curve.data, Record | Residuals)
    late = last_pulses(curve.data, curve.x)
    top, below, *enlarged = figure.subplots(
        2 + (late is not None), height_ratios=[2.6, 1, 2][: 2 + (late is not None)]
    )
    below.sharex(top)
    train_panel(top, curve, band=band)
    draw.legend(top, ncols=3, loc="upper right")
    below.set_xlabel(top.get_xlabel())
    top.set_xlabel("")
    top.tick_params(which="both", labelbottom=False)
    top.xaxis.get_offset_text().set_visible(False)
    draw.points(below, curve.x, curve.residual, markersize=2)
    draw.about_zero(below, curve.residual, "Residual / σ")
    for ax in enlarged:
        train_panel(ax, curve, late, band)
        ax.set_title(f"The last {_ENLARGED} pulses")
    figure.align_ylabels()
    return top


def time_data_figure(figure: Figure, data: Record | Residuals) -> None:
    """A record or a table as it was read, above its measured drive if it has one."""
    drive = data.drive if isinstance(data, Record) and not isinstance(data.drive, PulseTrain) else None
    figure.set_size_inches(COLUMN + 1.6, 2.8 + (drive is not None))
    rows = 1 + (drive is not None)
    top, *below = figure.subplots(rows, sharex=True, squeeze=False, height_ratios=[2.6, 1][:rows])[:, 0]
    x, y = (data.time, data.response) if isinstance(data, Record) else (data.interval, data.residual)
    time_panel(top, data, x, y)
    if isinstance(data, Residuals) and data.sigma is not None:
        top.errorbar(x, y, data.sigma, fmt="none", color=BLUE, linewidth=0.7)
    top.set_title(plot_text(short_name(data)))
    if drive is not None:
        ramps = isinstance(data, Record) and timeline(data).bends is not None
        draw.line(below[0], x, drive, GREY, drawstyle="default" if ramps else "steps-pre")
        below[0].set(xlabel=draw.TIME, ylabel="Drive (SI)")
        top.set_xlabel("")
        figure.align_ylabels()
