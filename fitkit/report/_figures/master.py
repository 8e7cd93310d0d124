"""Figures of a master curve and its shifts."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fitkit.analysis._master.result import MasterCurve
from fitkit.data._quantities import QUANTITIES
from fitkit.data._spectrum import Spectrum
from fitkit.data._time import Record
from fitkit.report._figures import axes as draw
from fitkit.report._figures.series import LINES, TEMPERATURE, estimate_points
from fitkit.report._figures.spectrum import measured_parts, parts
from fitkit.report._figures.style import BLUE, COLUMN, GREEN, GREY, INK, ORANGE, PAGE
from fitkit.report._labels import LAWS, symbols_in, with_unit

_STEP_RESPONSES: dict[str | None, tuple[str, str]] = {
    "compliance": ("Creep compliance", "1/Pa"),
    "modulus": ("Relaxation modulus", "Pa"),
}


def master_figure(figure: Figure, result: MasterCurve) -> None:
    """Both parts of every shifted sweep, above their ratio, which no vertical shift can flatter."""
    curve, present = result.spectrum, measured_parts(result.spectrum)
    figure.set_size_inches(COLUMN + 2.2, 3.4 + 1.4 * (len(present) > 1))
    top, *below = figure.subplots(
        len(present), sharex=True, squeeze=False, height_ratios=[2.4, 1][: len(present)]
    )[:, 0]
    shades = draw.colours(figure, [top, *below], [sweep.temperature for sweep in result.sweeps])
    symbols, every = symbols_in(curve), np.concatenate(parts(curve))
    draw.logarithmic(top, "xy" if draw.suits_log(every, 5) else "x")
    for sweep, colour in zip(result.sweeps, shades, strict=True):
        assert isinstance(sweep.shifted, Spectrum)
        frequency, values = sweep.shifted.frequency, parts(sweep.shifted)
        for k in present:
            fill = "none" if k else colour
            draw.points(
                top, frequency, values[k], colour, marker="os"[k], markerfacecolor=fill, markersize=2.6
            )
        for ax in below:
            draw.points(ax, frequency, values[1] / values[0], colour, markersize=2.6)
    for k in present:
        top.plot([], [], "os"[k], color=INK, markerfacecolor="none" if k else INK, label=symbols[k])
    top.set_ylabel(
        with_unit(", ".join(_lifted(result, symbols[k]) for k in present), QUANTITIES[curve.quantity].unit)
    )
    top.set_title(f"Master curve at {result.reference:.1f} K")
    draw.legend(top)
    for ax in below:
        if draw.suits_log(curve.loss / curve.values.real, 5):
            draw.logarithmic(ax, "y")
        ax.set_ylabel("tan δ")
    [top, *below][-1].set_xlabel("Reduced frequency $a_T f$ (Hz)")
    figure.align_ylabels()


def master_in_time_figure(figure: Figure, result: MasterCurve) -> None:
    """Every shifted creep or relaxation curve."""
    ax, name, measure = _steps(figure, [sweep.shifted for sweep in result.sweeps])
    ax.set(xlabel="Reduced time $t / a_T$ (s)", ylabel=with_unit(_lifted(result, name), measure))
    ax.set_title(f"Master curve at {result.reference:.1f} K")


def steps_figure(figure: Figure, result: MasterCurve) -> None:
    """The creep or relaxation curves before they are shifted."""
    ax, name, measure = _steps(figure, [sweep.measured for sweep in result.sweeps])
    ax.set(xlabel="Time since the step (s)", ylabel=with_unit(name, measure))


def _steps(figure: Figure, sweeps: Sequence[Spectrum | Record]) -> tuple[Axes, str, str]:
    """Draw responses to a unit step. Returns the panel, and the name and unit of the values."""
    records = [sweep for sweep in sweeps if isinstance(sweep, Record)]
    figure.set_size_inches(COLUMN + 2.2, 3.4)
    ax, every = figure.subplots(), np.concatenate([record.response for record in records])
    draw.logarithmic(ax, "xy" if draw.suits_log(every, 5) else "x")
    shades = draw.colours(figure, [ax], [record.temperature for record in records])
    for record, colour in zip(records, shades, strict=True):
        draw.points(ax, record.time, record.response, colour, markersize=2.6)
        draw.line(ax, record.time, record.response, colour, linewidth=0.4, alpha=0.6)
    draw.frame(ax, every)
    return ax, *step_response_name(records[0])


def step_response_name(record: Record) -> tuple[str, str]:
    """What the response to a unit step is called, and its unit."""
    if record.observed == "current":
        return "Current for a unit step", ""
    return _STEP_RESPONSES.get(record.quantity, ("Response to a unit step", ""))


def _lifted(result: MasterCurve, name: str) -> str:
    return name if result.sweeps[0].log_vertical is None else f"$b_T$ × {name}"


def shifts_figure(figure: Figure, result: MasterCurve) -> None:
    """The shifts with their laws, and any vertical shifts."""
    vertical_shifts = [sweep.log_vertical for sweep in result.sweeps]
    figure.set_size_inches(PAGE if vertical_shifts[0] else COLUMN + 0.6, 3.1)
    ax, *beside = figure.subplots(1, 1 + bool(vertical_shifts[0]), squeeze=False)[0]
    kelvin, look = np.array([sweep.temperature for sweep in result.sweeps]), {"color": BLUE, "marker": "o"}
    values = estimate_points(
        ax, kelvin, [sweep.log_shift for sweep in result.sweeps], np.asarray, label="shifts", **look
    )
    grid = np.linspace(kelvin[0], kelvin[-1], 200)
    for law, colour in zip(result.laws, (INK, ORANGE, GREEN), strict=False):
        ax.plot(
            grid,
            law(grid),
            LINES[law.name],
            color=colour,
            label=f"{LAWS[law.name]}, {law.rms:.2g} decades rms",
        )
        if transition := law.parameters.get("transition"):
            ax.axvline(transition.value, color=GREY, linewidth=0.6, linestyle=":", zorder=0)
    draw.frame(ax, values, headroom=0.12)
    ax.set(xlabel=TEMPERATURE, ylabel="log₁₀ $a_T$")
    draw.legend(ax)
    for other in beside:
        estimate_points(other, kelvin, vertical_shifts, np.asarray, **look)
        other.set(xlabel=TEMPERATURE, ylabel="log₁₀ $b_T$")
