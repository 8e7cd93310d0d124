"""Figures of spectra: the two parts, the complex plane, the conduction-free loss and Kramers–Kronig."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, FigureBase
from matplotlib.ticker import MaxNLocator

from fitkit._types import Array
from fitkit.analysis._causality.conduction_free import conduction_free_loss, conduction_free_quantity
from fitkit.analysis._causality.kramers_kronig import KramersKronig
from fitkit.data._quantities import QUANTITIES, is_mechanical, is_stiffness
from fitkit.data._spectrum import Spectrum
from fitkit.inference._interface.fitting import Fit
from fitkit.report._figures import axes as draw
from fitkit.report._figures.style import BLUE, COLUMN, GREEN, GREY, INK, ORANGE, PAGE, PINK, SKY, YELLOW
from fitkit.report._labels import OUTCOMES, part_labels, part_symbols, short_name, symbols_in, with_unit
from fitkit.report._safe import plot_text

Band = tuple[Array, Array, Array]
BAND: dict[str, Any] = {"color": SKY, "alpha": 0.45, "linewidth": 0, "label": "95 % predictive band"}
LOOKS = ((BLUE, "o"), (ORANGE, "s"))
TERM_COLOURS = (GREEN, PINK, YELLOW, GREY, BLUE)


def parts(spectrum: Spectrum, values: Array | None = None) -> tuple[Array, Array]:
    """The real part and the loss of ``values``, which default to the spectrum's own."""
    values = spectrum.values if values is None else values
    return values.real, QUANTITIES[spectrum.quantity].sign * values.imag


def measured_parts(spectrum: Spectrum) -> list[int]:
    """Which of the real part (0) and the loss (1) the spectrum has."""
    return [k for k, part in enumerate(parts(spectrum)) if not np.isnan(part).all()]


def is_logarithmic(spectrum: Spectrum, k: int) -> bool:
    """Whether part ``k`` reads best on a logarithmic axis, as a loss and a mechanical modulus nearly always do."""
    customary = k or (is_mechanical(spectrum.quantity) and is_stiffness(spectrum.quantity))
    return draw.suits_log(parts(spectrum)[k], 2 if customary else 20)


def dissipative_part(spectrum: Spectrum) -> int:
    """The part in which the terms show as peaks."""
    present = measured_parts(spectrum)
    return int(QUANTITIES[spectrum.quantity].frequency_power <= 0) if len(present) > 1 else present[0]


def among_arcs(spectrum: Spectrum) -> Array:
    """The points that the complex plane is scaled to. Conduction or flow sends the rest far above the arcs."""
    real, loss = parts(spectrum)
    shown = loss <= 1.2 * np.ptp(real)
    return shown | (shown.sum() < max(3, 0.3 * shown.size) or loss.max() < 2 * np.ptp(real))


def smooth(fit: Fit, index: int = 0, like: Spectrum | None = None) -> tuple[Array, Array]:
    """Closely spaced frequencies and the fit at them, in the range and quantity of the data or of ``like``."""
    data = fit.data[index] if like is None else like
    assert isinstance(data, Spectrum)
    frequency = np.geomspace(data.frequency[0], data.frequency[-1], 240)
    filler = np.full(frequency.size, data.values[np.argmax(abs(np.nan_to_num(data.values)))])
    return frequency, fit.predict(replace(data, frequency=frequency, values=filler, sigma=None), index=index)


def part_panel(ax: Axes, spectrum: Spectrum, k: int, label: str = "data", aside: Array | None = None) -> None:
    """One measured part against frequency, with axes that suit it. The points set ``aside`` are hollow."""
    values, (colour, marker) = parts(spectrum)[k], LOOKS[k]
    draw.logarithmic(ax, "xy" if is_logarithmic(spectrum, k) else "x")
    draw.sifted(ax, spectrum.frequency, values, aside, colour, marker=marker, label=label)
    if ax.get_yscale() == "log" and (below := values < 0).any():
        ax.plot(spectrum.frequency[below], -values[below], "x", color=GREY, label="negative, sign dropped")
        values = abs(values)
    ax.set_ylabel(part_labels(spectrum.quantity, spectrum.deformation)[k])
    draw.frame(ax, values)


def fitted_spectrum(figure: FigureBase, fit: Fit, index: int, band: Band | None = None) -> Axes:
    """Each part with the fit and its terms, above the residuals. Returns the top panel."""
    curve, (frequency, fitted) = fit.curves[index], smooth(fit, index)
    spectrum = curve.data
    assert isinstance(spectrum, Spectrum)
    present = measured_parts(spectrum)
    *panels, below = figure.subplots(len(present) + 1, sharex=True, height_ratios=[*[2.4] * len(present), 1])
    for ax, k in zip(panels, present, strict=True):
        part_panel(ax, spectrum, k, aside=curve.set_aside)
        ax.plot(frequency, parts(spectrum, fitted)[k], color=INK, label="fit")
        if band:
            ax.fill_between(band[0], *(parts(spectrum, end)[k] for end in band[1:]), **BAND)
        draw.widen(ax, parts(spectrum, np.concatenate([fitted, *(band[1:] if band else ())]))[k])
        if k == dissipative_part(spectrum):
            _components(ax, spectrum, curve.components, k)
            if curve.components:
                figure.legend(*ax.get_legend_handles_labels(), loc="outside lower center", ncols=3)
            else:
                draw.legend(ax)
        colour, marker = LOOKS[k]
        residual = parts(spectrum, curve.residual)[k]
        draw.sifted(below, curve.x, residual, curve.set_aside, colour, marker=marker, markersize=2.4)
    draw.about_zero(below, np.concatenate(parts(spectrum, curve.residual[~curve.set_aside])), "Residual / σ")
    below.set_xlabel(draw.FREQUENCY)
    figure.align_ylabels()
    return panels[0]


def _components(ax: Axes, spectrum: Spectrum, components: dict[str, Array], k: int) -> None:
    for (name, values), colour in zip(components.items(), cycle(TERM_COLOURS)):
        ax.plot(spectrum.frequency, parts(spectrum, values)[k], "--", color=colour, label=plot_text(name))
    if components and ax.get_yscale() == "log":
        low, high = ax.get_ylim()
        ax.set_ylim(low / 4, high)
    elif components:
        ax.set_ylim(bottom=min(ax.get_ylim()[0], 0))


def _outliers(spectrum: Spectrum, fit: Fit | None, index: int = 0) -> Array | None:
    """True at the points of ``spectrum`` that ``fit`` set aside."""
    if fit is None:
        return None
    return np.isin(spectrum.frequency, fit.curves[index].x[fit.curves[index].set_aside])


def complex_plane(figure: Figure, spectrum: Spectrum, fit: Fit | None = None, index: int = 0) -> None:
    """The loss against the real part, on equal scales so that an arc keeps its shape."""
    ax, (real, loss) = figure.subplots(), parts(spectrum)
    draw.sifted(ax, real, loss, _outliers(spectrum, fit, index), label="data")
    if fit:
        ax.plot(*parts(spectrum, smooth(fit, index)[1]), color=INK, label="fit")
    shown = among_arcs(spectrum)
    bottom, top = min(loss.min(), 0), loss[shown].max()
    width = 1.1 * max(np.ptp(real[shown]), top - bottom) or 1.0
    height, centre = max(1.15 * (top - bottom), 0.45 * width), (real[shown].min() + real[shown].max()) / 2
    labels = part_labels(spectrum.quantity, spectrum.deformation)
    ax.set(xlim=(centre - width / 2, centre + width / 2), ylim=(bottom, bottom + height), aspect="equal")
    ax.set(xlabel=labels[0], ylabel=labels[1])
    beyond = np.sum((loss > bottom + height) | (abs(real - centre) > width / 2))
    draw.legend(ax, title=f"{beyond} points off scale" if beyond else None, title_fontsize=7.5)
    figure.set_size_inches(COLUMN + 0.8, 0.8 + 3.6 * height / width)


def conduction_free(figure: Figure, spectra: Sequence[Spectrum]) -> None:
    """The loss from the slope of the real part; for one spectrum, beside the measured loss."""
    figure.set_size_inches(COLUMN + 0.8 + 0.8 * (len(spectra) > 1), 3.2)
    ax, quantity = figure.subplots(), conduction_free_quantity(spectra[0])
    real, loss = part_symbols(quantity, spectra[0].deformation)
    sign = "−" if QUANTITIES[quantity].sign < 0 else ""
    formula = f"{sign}(π/2) d{real}/d ln ω"
    curves = [conduction_free_loss(spectrum) for spectrum in spectra]
    every = np.concatenate([y for _, y in curves])
    draw.logarithmic(ax, "xy" if (every > 0).any() else "x")
    if len(spectra) == 1:
        draw.points(ax, *curves[0], label=formula)
        if 1 in measured_parts(spectra[0]):
            measured = spectra[0].to(quantity)
            draw.points(ax, measured.frequency, measured.loss, ORANGE, marker="s", label=f"measured {loss}")
        draw.legend(ax)
    else:
        for curve, colour in zip(
            curves, draw.colours(figure, [ax], [s.temperature for s in spectra]), strict=True
        ):
            draw.line(ax, *curve, colour, linewidth=0.8)
    ax.set(
        xlabel=draw.FREQUENCY, ylabel=with_unit(formula if spectra[1:] else "Loss", QUANTITIES[quantity].unit)
    )


def kramers_kronig_figure(figure: Figure, test: KramersKronig) -> None:
    """The spectrum above its departure from the nearest causal curve, with the failing points marked."""
    spectrum, present = test.spectrum, measured_parts(test.spectrum)
    figure.set_size_inches(COLUMN + 0.8, 1.6 * len(present) + 1.9)
    *panels, below = figure.subplots(len(present) + 1, sharex=True)
    symbols, residuals = (
        part_symbols(spectrum.quantity, spectrum.deformation),
        parts(spectrum, 100 * test.residuals),
    )
    failing = spectrum.frequency[test.failed]
    for ax, k in zip(panels, present, strict=True):
        part_panel(ax, spectrum, k, label="")
        draw.legend(ax)
        colour, marker = LOOKS[k]
        draw.points(below, spectrum.frequency, residuals[k], colour, marker=marker, label=symbols[k])
        for panel, values in ((ax, parts(spectrum)[k]), (below, residuals[k])) if failing.size else ():
            label = "fails" if panel is below and k else None
            panel.plot(failing, values[test.failed], "x", color=INK, markersize=5, mew=1, label=label)
    if test.noise is None:
        draw.remark(below, "Not tested")
    else:
        draw.about_zero(below, 1.3 * np.concatenate(residuals), "Departure (%)", 0.01)
        draw.legend(below, ncols=3)
    panels[0].set_title(f"{plot_text(short_name(spectrum), 36)}: {OUTCOMES[test.passed]}")
    below.set_xlabel(draw.FREQUENCY)
    figure.align_ylabels()


def kramers_kronig_map(figure: Figure, tests: Sequence[KramersKronig | None]) -> None:
    """For many sweeps, which frequencies of which fail."""
    figure.set_size_inches(COLUMN + 1.6, 3.6)
    ax = figure.subplots()
    tested = [(number, test) for number, test in enumerate(tests, 1) if test]
    x = np.concatenate([test.spectrum.frequency for _, test in tested])
    y = np.concatenate([np.full(len(test.spectrum), number) for number, test in tested])
    failed = np.concatenate([test.failed for _, test in tested])
    untested = np.concatenate([np.full(len(test.spectrum), test.passed is None) for _, test in tested])
    for chosen, label, look in (
        (~failed & ~untested, "passes", {"marker": ".", "color": SKY, "markersize": 2}),
        (untested, "not tested", {"marker": ".", "color": GREY, "markersize": 2}),
        (failed, "fails", {"marker": "x", "color": ORANGE}),
    ):
        if chosen.any():
            ax.plot(x[chosen], y[chosen], linestyle="none", label=label, rasterized=x.size > 10_000, **look)
    draw.logarithmic(ax, "x")
    ax.yaxis.set_major_locator(MaxNLocator(integer=True))
    ax.set(xlabel=draw.FREQUENCY, ylabel="Data set")
    figure.legend(loc="outside upper center", ncols=3)


def overlay(
    figure: Figure, spectra: Sequence[Spectrum], fits: Sequence[Fit | None] = (), title: str = ""
) -> None:
    """Many spectra of one quantity, coloured by temperature, with their fits if there are any."""
    present = sorted({k for spectrum in spectra for k in measured_parts(spectrum)})
    figure.set_size_inches(PAGE if len(present) > 1 else COLUMN + 1.2, 3.3)
    axes = list(figure.subplots(1, len(present), squeeze=False)[0])
    axes[0].set_title(title)
    shades = draw.colours(figure, axes, [spectrum.temperature for spectrum in spectra])
    curves = [smooth(fit) if fit else None for fit in fits] or [None] * len(spectra)
    for ax, k in zip(axes, present, strict=True):
        every = np.concatenate([parts(spectrum)[k] for spectrum in spectra])
        draw.logarithmic(ax, "xy" if draw.suits_log(every, 10) else "x")
        for spectrum, fit, curve, colour in zip(
            spectra, fits or [None] * len(spectra), curves, shades, strict=True
        ):
            draw.sifted(
                ax, spectrum.frequency, parts(spectrum)[k], _outliers(spectrum, fit), colour, markersize=2.2
            )
            if curve:
                ax.plot(curve[0], parts(spectrum, curve[1])[k], color=colour, linewidth=0.7)
            elif not any(curves):
                ax.plot(spectrum.frequency, parts(spectrum)[k], color=colour, linewidth=0.4, alpha=0.6)
        draw.frame(ax, every)
        ax.set_xlabel(draw.FREQUENCY)
        ax.set_ylabel(with_unit(symbols_in(spectra[0])[k], QUANTITIES[spectra[0].quantity].unit))


def contact_sheet(figure: Figure, fits: dict[int, Fit]) -> None:
    """The loss of each of many numbered spectra with its fit and terms, small and without scales."""
    columns = min(int(np.ceil(np.sqrt(1.3 * len(fits)))), 10)
    rows = -(-len(fits) // columns)
    figure.set_layout_engine(None)
    figure.set_size_inches(PAGE, 0.95 * PAGE * rows / columns)
    for place, (number, fit) in enumerate(fits.items()):
        curve, (row, column) = fit.curves[0], divmod(place, columns)
        spectrum = curve.data
        assert isinstance(spectrum, Spectrum)
        ax = figure.add_axes(
            ((column + 0.04) / columns, 1 - (row + 0.97) / rows, 0.92 / columns, 0.76 / rows)
        )
        ax.set(xticks=[], yticks=[])
        k, x = measured_parts(spectrum)[-1], np.log10(curve.x)
        y, *fitted = (
            np.log10(parts(spectrum, v)[k])
            for v in (curve.observed, curve.fitted, *curve.components.values())
        )
        draw.sifted(ax, x, y, curve.set_aside, SKY, markersize=1.3)
        ax.plot(x, fitted[0], color=INK, linewidth=0.5)
        for values, colour in zip(fitted[1:], cycle(TERM_COLOURS)):
            ax.plot(x, values, "--", color=colour, linewidth=0.5)
        draw.frame(ax, np.append(y, np.nanmin(y, initial=np.inf) - 0.3))
        temperature = f": {spectrum.temperature:.1f} K" if spectrum.temperature else ""
        ax.text(0, 1.04, f"{number}{temperature}", transform=ax.transAxes, fontsize=6)
