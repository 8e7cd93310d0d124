"""Figures of isochrones and of the laws of their peaks."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import cycle
from pathlib import PurePath

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fitkit._result import Estimate
from fitkit.analysis._isochrones.result import MARKS, SCALES, Isochrone, Isochrones, Part
from fitkit.data._kelvin import ICE_POINT
from fitkit.report._figures import axes as draw
from fitkit.report._figures.style import BLUE, COLUMN, GREEN, GREY, INK, ORANGE, PAGE, PINK, SKY, YELLOW
from fitkit.report._labels import LAWS, part_labels
from fitkit.report._safe import plot_text

_COLOURS = (BLUE, ORANGE, GREEN, PINK, YELLOW, SKY, GREY, INK)
_DWARFED = 5.0


def isochrones_figure(figure: Figure, result: Isochrones, curves: Sequence[Isochrone]) -> None:
    """The real part with the tangents of its onset, the loss and tan δ, one above the other."""
    present = [k for k in range(3) if any(curve._parts[k] for curve in curves)]
    figure.set_size_inches(PAGE - (1.4 if len(curves) == 1 else 0), 1 + 1.9 * len(present))
    axes = figure.subplots(len(present), sharex=True, squeeze=False)[:, 0]
    labels = (*part_labels(result.quantity, result.deformation), "tan δ")
    for ax, k in zip(axes, present, strict=True):
        _panel(ax, curves, k, result.onset_scale if result.quantity == "modulus" else None)
        ax.set_ylabel(labels[k])
    _temperature_axes(axes[0], axes[-1])
    names = _names(curves)
    title = names[:1] if len(curves) == 1 else []
    if any(curve.onset for curve in curves):
        title.append(f"onset by tangents on the {SCALES[result.onset_scale]} scale")
    words = "; ".join(title) or "isochrones"
    axes[0].set_title(words[0].upper() + words[1:], pad=32)
    if len(curves) > 1:
        lines = [axes[0].plot([], [], "o-", color=colour)[0] for colour in _COLOURS[: len(curves)]]
        figure.legend(lines, names, loc="outside right center")
    figure.align_ylabels()


def _panel(ax: Axes, curves: Sequence[Isochrone], k: int, onset_scale: str | None) -> None:
    """Part ``k`` of each curve, with its mark. A peak shows best on a linear scale, unless it is dwarfed."""
    shown = [(c, part, colour) for c, colour in zip(curves, _COLOURS, strict=False) if (part := c._parts[k])]
    sound = np.concatenate([part.readings[~part.stray] for _, part, _ in shown])
    marks = [(c, part, colour, mark) for c, part, colour in shown if (mark := getattr(c, MARKS[k]))]
    levels = [np.interp(mark.value, part.kelvin, part.smooth) for _, part, _, mark in marks]
    logarithmic = draw.suits_log(sound) and _DWARFED * min(levels, default=0) < sound.max()
    if onset_scale == "log" if onset_scale and k == 0 else logarithmic:
        draw.logarithmic(ax, "y")
    for curve, part, colour in shown:
        _part(ax, curve, part, colour)
    for (curve, _, colour, mark), level in zip(marks, levels, strict=True):
        if k == 0:
            level = _tangents(ax, curve, mark, INK if len(curves) == 1 else colour)
        _mark(ax, mark, level, colour, labelled=len(curves) == 1)
    draw.frame(ax, sound, headroom=0.2)
    draw.widen(ax, np.concatenate([part.readings[part.stray] for _, part, _ in shown]))


def _part(ax: Axes, curve: Isochrone, part: Part, colour: str) -> None:
    celsius = curve.temperature - ICE_POINT
    draw.points(ax, celsius[~part.stray], part.readings[~part.stray], colour, markersize=2.6, alpha=0.7)
    ax.plot(celsius[part.stray], part.readings[part.stray], "x", color=colour, markersize=4)
    ax.plot(part.kelvin - ICE_POINT, part.smooth, color=colour, linewidth=0.8)


def _tangents(ax: Axes, curve: Isochrone, onset: Estimate, colour: str) -> float:
    """Draw each a little past the onset, and return the level at which they meet."""
    plateau, fall = curve._transition.tangents
    width = fall.kelvin - onset.value
    scaled = np.exp if ax.get_yscale() == "log" else np.asarray
    spans = ((plateau.kelvin, onset.value + width / 2), (onset.value - width / 6, fall.kelvin + width / 2))
    for tangent, span in zip((plateau, fall), spans, strict=True):
        kelvin = np.array(span).clip(*curve.temperature[[0, -1]])
        ax.plot(kelvin - ICE_POINT, scaled(tangent(kelvin)), "--", color=colour, linewidth=0.7)
    return float(scaled(fall(np.array(onset.value))))


def _mark(ax: Axes, estimate: Estimate, level: float, colour: str, *, labelled: bool) -> None:
    celsius = estimate.value - ICE_POINT
    ends = np.array([estimate.low or estimate.value, estimate.high or estimate.value]) - ICE_POINT
    ax.plot(ends, [level, level], "|-", color=INK, linewidth=0.8, markersize=4, zorder=3)
    ax.plot(celsius, level, "D", color=colour, markeredgecolor=INK, markersize=4.2, zorder=4)
    if labelled:
        text = f"{'≥ ' * bool(estimate.flag)}{celsius:.1f} °C".replace("-", "−")
        ax.annotate(text, (celsius, level), (5, 5), textcoords="offset points")


def _temperature_axes(top: Axes, bottom: Axes) -> None:
    bottom.set_xlabel("Temperature (°C)")
    top.tick_params(top=False)
    above = top.secondary_xaxis("top", (lambda t: np.add(t, ICE_POINT), lambda t: np.subtract(t, ICE_POINT)))
    above.set_xlabel("Temperature (K)")


def _names(curves: Sequence[Isochrone]) -> list[str]:
    """The frequency of each curve, and whatever else tells them apart."""
    sources = len({curve.source for curve in curves}) > 1
    runs = len({curve.run for curve in curves}) > 1 or len(curves) == 1
    names = []
    for curve in curves:
        frequency = f"{curve.frequency:.4g} Hz" if curve.frequency else ""
        words = [_file(curve.source) if sources else "", frequency, curve.run if runs else ""]
        names.append(", ".join(filter(None, words)))
    return names


def _file(source: str) -> str:
    return plot_text(PurePath(source).name, 28)


def laws_figure(figure: Figure, result: Isochrones, names: Mapping[str, str]) -> None:
    """Each peak that has a law, with the best one."""
    figure.set_size_inches(COLUMN + 1.4, 4)
    ax = figure.subplots()
    draw.logarithmic(ax, "y")
    best = {(law.relaxation, law.source, law.run): law for law in reversed(result.laws)}
    for ((mark, source, run), law), colour in zip(reversed(best.items()), cycle(_COLOURS)):
        own = [c for c in result.curves if c.run == run and source in ("", c.source) and c.frequency]
        rows = [(e.value, e.low, e.high, c.frequency) for c in own if (e := getattr(c, mark))]
        kelvin, low, high, frequency = np.array(rows).T
        ax.hlines(frequency, 1000 / high, 1000 / low, color=colour, linewidth=0.7)
        label = ", ".join(filter(None, [names[mark], _file(source), run]))
        marker = "o" if mark == "loss_peak" else "s"
        ax.plot(1000 / kelvin, frequency, marker, color=colour, label=f"{label}: {LAWS[law.name]}")
        grid = np.linspace(*law.temperature_range, 100)
        ax.plot(1000 / grid, 10 ** -law(grid) / (2 * np.pi), color=colour, linewidth=0.8)
    ax.set(xlabel="1000 / T at the peak (1/K)", ylabel=draw.FREQUENCY)
    figure.legend(loc="outside lower center")
