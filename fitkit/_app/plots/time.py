"""A record or a residual table with its mask and its fit. Of a long one, some thousands of samples are drawn."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from fitkit._app.plots.plot import FAINT, Axis, Plot
from fitkit._app.plots.spectrum import LEAST_REACH
from fitkit._app.work.masks import times_of
from fitkit._types import Array
from fitkit.data._pulses import PulseTrain
from fitkit.data._time import Record, Residuals, between
from fitkit.inference._interface.fitting import Fit
from fitkit.report._figures.axes import CROWDED, sampled, thinned
from fitkit.report._figures.style import BLUE, GREY, INK
from fitkit.report._figures.time import axis_labels, logarithmic_axes

#: Times from one to the other, where ``None`` is an open end.
Span = tuple[float | None, float | None]
WHOLE: Span = (None, None)


def _values(data: Record | Residuals) -> Array:
    return data.response if isinstance(data, Record) else data.residual


@lru_cache(maxsize=16)
def axes_of(data: Record | Residuals) -> tuple[Axis, Axis]:
    """Those that suit the data. For a long record this is slow the first time."""
    x, y = times_of(data), _values(data)
    (across, up), logs = axis_labels(data), logarithmic_axes(data, x, y)
    return Axis.around(across, x, "x" in logs), Axis.around(up, y, "y" in logs)


def _drawn(x: Array, y: Array, zoom: Span, pick: Callable[[Array], Array]) -> Array:
    """The indices that ``pick`` takes from all the samples, and again from those within ``zoom``."""
    chosen, inside = pick(y), np.flatnonzero(between(x, *zoom))
    if inside.size in (0, x.size):
        return chosen
    return np.union1d(chosen, inside[pick(y[inside])])


@lru_cache(maxsize=2)
def time_plot(
    data: Record | Residuals, kept: Span, zoom: Span, fit: Fit | None = None, *, editing: bool = False
) -> Plot:
    """The response against time."""
    x, y = times_of(data), _values(data)
    rows = _drawn(x, y, zoom, sampled)
    plot = Plot(*axes_of(data), "span" if editing else "none", thinned=sampled(y).size < y.size)
    used, size = between(x[rows], *kept), 2.5 if rows.size > CROWDED else 5
    plot.points(x[rows[used]], y[rows[used]], BLUE, "data", ids=rows[used], size=size)
    plot.points(x[rows[~used]], y[rows[~used]], FAINT, "masked", ids=rows[~used], size=size)
    if fit:
        curve = fit.curves[0]
        along = _drawn(curve.x, curve.fitted, zoom, thinned)
        plot.line(curve.x[along], curve.fitted[along], INK, "fit", width=1.2)
        aside = np.flatnonzero(curve.set_aside)
        aside = aside[sampled(curve.observed[aside])]
        plot.points(curve.x[aside], curve.observed[aside], BLUE, "set aside", kind="ring")
    return plot


@lru_cache(maxsize=2)
def time_residual_plot(data: Record | Residuals, fit: Fit) -> Plot:
    """In units of each sample's standard error."""
    curve, x = fit.curves[0], axes_of(data)[0]
    rows = sampled(curve.residual)
    reach = np.nanmax(abs(curve.residual[rows]), initial=LEAST_REACH)
    plot = Plot(x, Axis.around("Residual / σ", np.array([-reach, reach]), False))
    plot.line([x.low, x.high], [0, 0], GREY, width=0.8)
    plot.points(curve.x[rows], curve.residual[rows], BLUE, "residual")
    return plot


@lru_cache(maxsize=2)
def drive_plot(data: Record | Residuals) -> Plot | None:
    """The drive, if it was measured."""
    if not isinstance(data, Record) or isinstance(data.drive, PulseTrain):
        return None
    plot, rows = Plot(axes_of(data)[0], Axis.around("Drive (SI)", data.drive, False)), sampled(data.drive)
    plot.points(data.time[rows], data.drive[rows], GREY, "drive")
    return plot
