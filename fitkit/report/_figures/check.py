"""The panels of the consistency test, and the figure of a simulation."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fitkit._errors import FitkitError
from fitkit._result import number_text
from fitkit.analysis._check.breadth import Breadth
from fitkit.analysis._check.choice import LOCAL
from fitkit.analysis._check.residual_scaling import Scaling
from fitkit.analysis._check.result import ESTIMATES, Check
from fitkit.analysis._distribution.domains import as_spectrum
from fitkit.analysis._plan.simulate import Simulation
from fitkit.data._quantities import QUANTITIES
from fitkit.data._spectrum import Spectrum
from fitkit.data._time import Record, Residuals
from fitkit.models._terms import ColeCole
from fitkit.report._figures import axes as draw
from fitkit.report._figures.spectrum import measured_parts, part_panel, parts
from fitkit.report._figures.style import BLUE, COLUMN, GREEN, GREY, INK, ORANGE, PAGE
from fitkit.report._figures.time import last_pulses, time_panel, train_panel
from fitkit.report._labels import part_labels, part_symbols, with_unit

_SIDES = dict.fromkeys(ESTIMATES, ORANGE) | dict.fromkeys(("breadth", "spectrum_fit", "local_spectrum"), BLUE)
_SIDES["joint"] = INK
_ROW_HEIGHT = 2.7


def check_figure(figure: Figure, result: Check) -> None:
    """The two domains against each other, then the loss peak and the residuals where there are any, then each α."""
    panels: list[Callable[[Axes], None]] = [
        partial(_prediction, result=result),
        partial(_one_axis, result=result),
    ]
    if result.breadth:
        panels.append(partial(_peak, result=result, breadth=result.breadth))
    if result.scaling:
        panels.append(partial(_scaling, scaling=result.scaling))
    panels.append(partial(_estimates, result=result))
    rows = (len(panels) + 1) // 2
    figure.set_size_inches(PAGE, _ROW_HEIGHT * rows)
    places = [str(min(k, len(panels) - 1)) for k in range(2 * rows)]
    axes = list(
        figure.subplot_mosaic(
            ";".join(a + b for a, b in zip(places[::2], places[1::2], strict=True))
        ).values()
    )
    for panel, ax in zip(panels, axes, strict=True):
        panel(ax)
    draw.lettered(axes)


def _prediction(ax: Axes, result: Check) -> None:
    predicted = result.response._predicted
    curves = predicted or result.fits["time_fit"].curves
    curve = curves[len(curves) // 2]
    assert isinstance(curve.data, Record | Residuals)
    label = "from the spectrum" if result._alignment.has_units else "from the spectrum, scaled"
    late = last_pulses(curve.data, curve.x)
    train_panel(ax, curve, late, colour=ORANGE, label=label if predicted else "fit")
    if predicted:
        refitted = result.response._refitted[len(curves) // 2]
        rows = slice(None) if late is None else late
        ax.plot(refitted.x[rows], refitted.fitted[rows], "--", color=BLUE, linewidth=0.8, label="refitted")
    title = "Pulses, measured and predicted" if predicted else "Pulses: no time scale is shared"
    ax.set_title(f"{title} (1 of {len(curves)})" if len(curves) > 1 else title)
    draw.legend(ax, ncols=2, loc="upper right")


def _one_axis(ax: Axes, result: Check) -> None:
    """The spectrum, and the pulses' own distribution as a spectrum, brought to the same level."""
    alone, response = result._alignment.alone, result.response
    measured = result.fits["spectrum_fit"].data[0]
    assert isinstance(measured, Spectrum)
    first = alone.channels[0].observation
    with suppress(FitkitError):  # One part alone cannot be converted.
        measured = measured.to(
            (first.representation if first.direct else first.data.quantity) or measured.quantity
        )
    low, high = result.time_scales["time"]
    pulses = as_spectrum(
        alone, (response.window[0] if response.window else low, max(high, 2 * low)), measured
    )
    level = np.exp(np.log(np.abs(alone.gains)).mean()) / (response.gain.value if response.gain else 1.0)
    # Impulses and currents cannot see the offset, and so say nothing of the real part.
    whole = any(channel.observation.sees_offset for channel in alone.channels)
    shown = [k for k in measured_parts(measured) if k or whole] or [0]
    symbols = part_symbols(measured.quantity, measured.deformation)
    draw.logarithmic(ax, "xy")
    if response.window:
        ax.axvspan(
            *(1 / (2 * np.pi * np.array(response.window))),
            color=GREEN,
            alpha=0.1,
            linewidth=0,
            label="shared",
        )
    for k in shown:
        look = {"marker": "os"[k], "markerfacecolor": "none" if k else BLUE}
        draw.points(ax, measured.frequency, parts(measured)[k], label=symbols[k], **look)
    for k in shown:
        label = "from the pulses" if k == shown[0] else None
        draw.line(ax, pulses.frequency, level * parts(pulses)[k], ORANGE, linewidth=1.5, label=label)
    draw.frame(ax, np.concatenate([parts(measured)[k] for k in shown]), headroom=0.35)
    draw.widen(ax, level * np.concatenate([parts(pulses)[k] for k in shown]))
    name = with_unit(", ".join(symbols[k] for k in shown), QUANTITIES[measured.quantity].unit)
    ax.set(xlabel=draw.FREQUENCY, ylabel=name, title=f"Response: {response.verdict}")
    draw.legend(ax, ncols=2, loc="upper right")


def _peak(ax: Axes, result: Check, breadth: Breadth) -> None:
    spectrum = result.fits["spectrum_fit"].data[0]
    assert isinstance(spectrum, Spectrum)
    left, right = breadth.half_maxima
    centre, reach = np.sqrt(left * right), (right / left) ** 1.6
    near = (breadth.frequency > centre / reach) & (breadth.frequency < centre * reach)
    others = len(result.fits["spectrum_fit"].model.terms) > 1
    draw.logarithmic(ax, "x")
    label = "data less the other terms" if others else "data"
    draw.points(ax, breadth.frequency[near], breadth.loss[near], label=label)
    frequency = np.geomspace(breadth.frequency[near][0], breadth.frequency[near][-1], 300)
    timed = result.alpha[result.compared[1]]
    if timed and timed.flag != "undetermined" and result.compared != LOCAL and result._domains.cole_cole:
        loss = -ColeCole().shape(1j * frequency / centre, 1.0, timed.value).imag
        ax.plot(
            frequency, breadth.height * loss / loss.max(), color=ORANGE, label="Cole–Cole with the pulses' α"
        )
    half = breadth.height / 2
    arrow = {"arrowstyle": "<->", "color": INK, "shrinkA": 0, "shrinkB": 0, "linewidth": 0.9}
    ax.annotate("", (left, half), (right, half), arrowprops=arrow)
    width = number_text(breadth.width, breadth.width.value)
    ax.text(centre, 0.94 * half, f"{width}\ndecades", ha="center", va="top", fontsize=7.5)
    ax.set_ylim(min(0, breadth.loss[near].min()), 1.35 * breadth.height)
    ax.set(xlabel=draw.FREQUENCY, ylabel=part_labels(breadth.quantity, spectrum.deformation)[1])
    ax.set_title("Loss peak and its width at half maximum")
    draw.legend(ax, loc="upper left")


def _scaling(ax: Axes, scaling: Scaling) -> None:
    sign = np.sign(scaling.fitted.sum()) or 1.0
    interval, residual, fitted = scaling.interval, sign * scaling.residual, sign * scaling.fitted
    draw.logarithmic(ax, "xy" if (fitted > 0).all() else "x")
    shown = (residual > 0) | (ax.get_yscale() != "log")
    look: dict[str, Any] = {"color": ORANGE, "markerfacecolor": "none", "linewidth": 0.7}
    ax.errorbar(interval[shown], residual[shown], scaling.sigma[shown], fmt="o", label="data ± σ", **look)
    limits = 2 * scaling.sigma[~shown]
    if limits.size:
        ax.plot(interval[~shown], limits, "v", label="below zero, drawn at 2σ", **look)
    ax.plot(interval, fitted, color=INK, label=f"exact law ({scaling.protocol})")
    if np.isfinite(scaling.limiting_slope) and ax.get_yscale() == "log":
        guide = fitted[-1] * (interval / interval[-1]) ** scaling.limiting_slope
        label = f"slope {scaling.limiting_slope:.2f}, the limit for Δt ≫ τ".replace("-", "−")
        ax.plot(interval, guide, "--", color=GREY, linewidth=0.8, label=label)
    draw.frame(ax, np.concatenate([residual, fitted, limits]), headroom=0.12)
    ax.set(
        xlabel=draw.INTERVAL, ylabel="Pre-pulse residual, sign reversed" if sign < 0 else "Pre-pulse residual"
    )
    ax.set_title("Residual against interval")
    draw.legend(ax)


def _estimates(ax: Axes, result: Check) -> None:
    ends = []
    if (anchor := result.alpha[result.compared[0]]) and anchor.flag != "undetermined":
        ends = [anchor.value - result.margin, anchor.value + result.margin]
        ax.axvspan(*ends, color=GREEN, alpha=0.13, linewidth=0, label=f"margin, ±{result.margin:g}")
        ax.axvline(anchor.value, color=GREEN, linewidth=0.6, alpha=0.4)
    shown = result._shown
    for row, name in enumerate(shown):
        estimate, colour = result.alpha[name], _SIDES[name]
        if estimate is None or estimate.flag == "undetermined":
            text = "undetermined" if estimate else "not available"
            ax.text(
                0.03, row, text, transform=ax.get_yaxis_transform(), va="center", color=GREY, fontsize=7.5
            )
            continue
        interval = [estimate.low or 0.0, estimate.high or 1.0]
        ends += interval
        ax.plot(interval, [row, row], "|-", color=colour, markersize=6)
        fill = colour if name in result.compared else "white"
        ax.plot(estimate.value, row, "o", color=colour, markerfacecolor=fill, markersize=4.5)
        value = number_text(estimate, estimate.value)
        ax.annotate(value, (estimate.value, row), (2, 5), textcoords="offset points", fontsize=7)
    ax.plot([], [], "o", color=GREY, label="compared")
    low, high = min(ends, default=0.0), max(ends, default=1.0)
    ax.set(xlim=(low - 0.12 * (high - low), high + 0.12 * (high - low)), ylim=(len(shown) + 0.3, -0.7))
    ax.set_yticks(range(len(shown)), [ESTIMATES[name].replace(" ", "\n") for name in shown])
    ax.tick_params(axis="y", length=0)
    ax.set_xlabel(f"{'Slope' if result.compared == LOCAL else 'α'}, with its 95 % interval")
    ax.set_title(f"Verdict: {result.verdict}")
    draw.legend(ax, ncols=2, loc="lower center")


def difference_figure(figure: Figure, result: Check) -> None:
    """The posterior of Δα against the margin."""
    assert result.posterior
    figure.set_size_inches(COLUMN + 0.8, 2.8)
    ax = figure.subplots()
    ax.axvspan(-result.margin, result.margin, color=GREEN, alpha=0.13, linewidth=0, label="margin")
    ax.hist(result.posterior.samples, 60, density=True, histtype="stepfilled", color=BLUE, label="posterior")
    ax.set(xlabel="Δα, time − frequency", ylabel="Probability density")
    draw.legend(ax)


def simulation_figure(figure: Figure, result: Simulation) -> None:
    """The loss, one record, and the residuals."""
    figure.set_size_inches(PAGE, 2.5)
    loss, train, residuals = figure.subplots(1, 3)
    part_panel(loss, result.spectrum, 1)
    loss.set(xlabel=draw.FREQUENCY, title="Simulated spectrum")
    record = result.records[len(result.records) // 2]
    time_panel(train, record, record.time, record.response)
    draw.line(train, record.time, record.response, BLUE, linewidth=0.4)
    train.set_title("Simulated record")
    time_panel(residuals, result.residuals, result.residuals.interval, result.residuals.residual)
    residuals.set_title("Simulated residuals")
