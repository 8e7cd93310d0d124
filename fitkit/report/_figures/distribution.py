"""Figures of distributions of relaxation times."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fitkit.analysis._distribution.domains import as_spectrum, step_responses, times_in
from fitkit.analysis._distribution.result import Distribution
from fitkit.data._quantities import QUANTITIES
from fitkit.data._spectrum import Spectrum
from fitkit.inference._interface.drt import span
from fitkit.inference._interface.fitting import Curve
from fitkit.report._figures import axes as draw
from fitkit.report._figures.spectrum import LOOKS, measured_parts, parts
from fitkit.report._figures.style import COLUMN, GREY, INK, ORANGE, PAGE, SKY
from fitkit.report._figures.time import last_pulses, train_panel
from fitkit.report._labels import part_symbols, short_name, with_unit
from fitkit.report._safe import plot_text

TAU = "Relaxation time τ (s)"
#: A logarithmic axis shows the density down to this fraction of its largest value.
_DEEPEST = 1e-5


def density_label(quantity: str | None) -> str:
    """That of the vertical axis."""
    return with_unit("Strength per unit ln τ", QUANTITIES[quantity].unit if quantity else "")


def _step_label(quantity: str | None) -> str:
    return (
        with_unit(f"{QUANTITIES[quantity].symbol}(t)", QUANTITIES[quantity].unit) if quantity else "Response"
    )


def distribution_figure(figure: Figure, result: Distribution) -> None:
    """The density, the fit behind it with its residuals, and the other domain."""
    figure.set_size_inches(PAGE, 5.6)
    density, fit, other, residuals = figure.subplots(2, 2).flat
    _density(density, result)
    spectra = [curve for curve in result.curves if isinstance(curve.data, Spectrum)]
    curve = spectra[0] if spectra else result.curves[len(result.curves) // 2]
    if isinstance(curve.data, Spectrum):
        _both_parts(fit, curve.data, curve)
        _as_step(other, result)
    else:
        train_panel(fit, curve, last_pulses(curve.data, curve.x))
        draw.legend(fit, ncols=2, loc="upper right")
        _as_spectrum(other, result)
    fit.set_title(plot_text(short_name(curve.data)))
    _residuals(residuals, curve, fit.get_xlabel())
    draw.lettered([density, fit, other, residuals])


def determined(result: Distribution) -> tuple[float, float]:
    """The range of τ to which the vertical axis is scaled."""
    return result.determined or (result.tau[0], result.tau[-1])


def density_axis(result: Distribution) -> tuple[bool, float, float]:
    """Whether the vertical axis is logarithmic, and its ends."""
    first, last = determined(result)
    known = (result.tau >= first) & (result.tau <= last)
    largest = result.density[known].max()
    # Where the density is largest at an end, a linear axis would hide everything else.
    if result.peaks and max(result.density[known][[0, -1]]) < largest / 2:
        return False, 0.0, 1.35 * min(result.high[known].max(), 1.5 * largest)
    return True, max(result.density[known].min(), _DEEPEST * largest) / 3, 10 * largest


def _density(ax: Axes, result: Distribution) -> None:
    tau = result.tau
    first, last = determined(result)
    log, *ends = density_axis(result)
    draw.logarithmic(ax, "xy" if log else "x")
    ax.fill_between(tau, result.low, result.high, color=SKY, alpha=0.45, linewidth=0, label="95 % band")
    ax.plot(tau, result.density, color=INK)
    for low, high, label in ((tau[0], first, "not determined"), (last, tau[-1], None)):
        ax.axvspan(low, high, color=GREY, alpha=0.15, linewidth=0, label=label)
    for peak in result.peaks:
        height = np.interp(np.log(peak.tau.value), np.log(tau), result.density)
        ax.plot(peak.tau.value, height, "v", color=ORANGE, label="peak" if peak is result.peaks[0] else None)
    ax.set(xlim=(tau[0], tau[-1]), ylim=ends, xlabel=TAU, ylabel=density_label(result.representation))
    ax.set_title("Distribution")
    draw.legend(ax, ncols=3, loc="upper center", columnspacing=0.8, handlelength=1.0)


def _both_parts(ax: Axes, spectrum: Spectrum, curve: Curve) -> None:
    """The two parts of a spectrum on one panel, with their fit."""
    symbols = part_symbols(spectrum.quantity, spectrum.deformation)
    present = measured_parts(spectrum)
    every = np.concatenate(parts(spectrum))
    draw.logarithmic(ax, "xy" if draw.suits_log(every, 2) else "x")
    for k in present:
        colour, marker = LOOKS[k]
        draw.sifted(
            ax,
            spectrum.frequency,
            parts(spectrum)[k],
            curve.set_aside,
            colour,
            marker=marker,
            label=symbols[k],
        )
    for k in present:
        label = "fit" if k == present[0] else None
        draw.line(ax, spectrum.frequency, parts(spectrum, curve.fitted)[k], INK, label=label)
    draw.frame(ax, every)
    name = with_unit(", ".join(symbols[k] for k in present), QUANTITIES[spectrum.quantity].unit)
    ax.set(xlabel=draw.FREQUENCY, ylabel=name)
    draw.legend(ax)


def _as_step(ax: Axes, result: Distribution) -> None:
    time = times_in(span(result._fit.channels))
    quantity, values = next(iter(step_responses(result._fit, time).items()))
    draw.logarithmic(ax, "xy" if draw.suits_log(values, 20) else "x")
    draw.line(ax, time, values, INK)
    draw.frame(ax, values[abs(values) > _DEEPEST * abs(values).max()])
    ax.set(xlabel=draw.TIME, ylabel=_step_label(quantity), title="The response to a step that it predicts")


def _as_spectrum(ax: Axes, result: Distribution) -> None:
    spectrum = as_spectrum(result._fit, span(result._fit.channels))
    names = part_symbols(spectrum.quantity) if result.representation else ("real part", "loss")
    draw.logarithmic(ax, "xy")
    for values, name, style in zip(parts(spectrum), names, ("-", "--"), strict=True):
        draw.line(ax, spectrum.frequency, values, INK, linestyle=style, label=name)
    unit = QUANTITIES[spectrum.quantity].unit if result.representation else ""
    ax.set(
        xlabel=draw.FREQUENCY, ylabel=with_unit(", ".join(names), unit), title="The spectrum that it predicts"
    )
    draw.legend(ax)


def _residuals(ax: Axes, curve: Curve, label: str) -> None:
    if isinstance(curve.data, Spectrum):
        draw.logarithmic(ax, "x")
        every = parts(curve.data, 100 * (curve.observed - curve.fitted) / abs(np.nan_to_num(curve.fitted)))
        for k, values in enumerate(every):
            draw.sifted(ax, curve.x, values, curve.set_aside, LOOKS[k][0], marker=LOOKS[k][1])
        shown = np.concatenate([values[~curve.set_aside] for values in every])
        draw.about_zero(ax, shown, "Data − fit (% of the magnitude)", least=0.01)
    else:
        if draw.suits_log(curve.x, 300):
            draw.logarithmic(ax, "x")
        values = 100 * (curve.observed - curve.fitted) / abs(curve.fitted).max()
        draw.points(ax, curve.x, values)
        draw.about_zero(ax, values, "Data − fit (% of the largest)", least=0.01)
    ax.set(xlabel=label, title="Residuals")


def distributions_figure(figure: Figure, results: Sequence[Distribution]) -> None:
    """Many distributions of one quantity, each over the range that its data determine."""
    figure.set_size_inches(COLUMN + 2.2, 3.6)
    ax = figure.subplots()
    draw.logarithmic(ax, "xy")
    colours = draw.colours(figure, [ax], [result.data[0].temperature for result in results])
    shown = []
    for result, colour in zip(results, colours, strict=True):
        first, last = result.determined or (np.inf, 0.0)
        known = (result.tau >= first) & (result.tau <= last)
        known &= result.density > _DEEPEST * result.density[known].max(initial=0)
        ax.plot(result.tau, np.where(known, result.density, np.nan), color=colour, linewidth=0.8)
        shown.append(result.density[known])
    draw.frame(ax, np.concatenate(shown))
    ax.set(xlabel=TAU, ylabel=density_label(results[0].representation))
