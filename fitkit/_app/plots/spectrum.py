"""A spectrum with its mask and its fit: part by part, in the complex plane, and as residuals."""

from __future__ import annotations

from functools import lru_cache
from itertools import cycle

import numpy as np

from fitkit._app.plots.plot import FAINT, Axis, Plot
from fitkit._types import Array
from fitkit.data._ranges import Range, outside
from fitkit.data._spectrum import Spectrum
from fitkit.inference._interface.fitting import Fit, terms_in
from fitkit.inference._interface.results import solution_of, term_estimates
from fitkit.models._parameter import PEAK_FREQUENCY
from fitkit.report._figures.axes import FREQUENCY
from fitkit.report._figures.spectrum import (
    LOOKS,
    TERM_COLOURS,
    among_arcs,
    dissipative_part,
    is_logarithmic,
    measured_parts,
    parts,
    smooth,
)
from fitkit.report._figures.style import BLUE, GREY, INK
from fitkit.report._labels import part_labels, part_symbols

Mask = tuple[Range, ...]
_NAMES = ("real", "loss")
#: The residuals' axis reaches at least this many standard errors.
LEAST_REACH = 3.0


def term_colours(fit: Fit) -> list[str]:
    """One for each term."""
    return [colour for _, colour in zip(fit.model.terms, cycle(TERM_COLOURS))]


@lru_cache(maxsize=8)
def part_plots(
    measured: Spectrum, quantity: str, mask: Mask, fit: Fit | None = None, *, editing: str = ""
) -> dict[str, Plot]:
    """Each measured part against frequency. ``editing`` is ``"mask"``, or ``"model"`` to add the peaks' handles."""
    spectrum, plots = measured.to(quantity), {}
    frequency, kept = spectrum.frequency, outside(spectrum.frequency, mask)
    for k in measured_parts(spectrum):
        values, log = parts(spectrum)[k], is_logarithmic(spectrum, k)
        label = part_labels(quantity, spectrum.deformation)[k]
        x, y = (
            Axis.around(FREQUENCY, frequency, True),
            Axis.around(label, abs(values) if log else values, log),
        )
        plot = plots[_NAMES[k]] = Plot(x, y, "box" if editing else "none")
        if fit and k == dissipative_part(spectrum):
            _terms(plot, spectrum, fit, k, handles=editing == "model")
        _points(plot, frequency, values, LOOKS[k][0], spectrum, kept, fit)
        if log:
            below = np.flatnonzero(values < 0)
            plot.points(
                frequency[below], -values[below], GREY, "negative, sign dropped", kind="cross", ids=below
            )
        if fit:
            fine, fitted = smooth(fit, like=spectrum)
            plot.line(fine, parts(spectrum, fitted)[k], INK, "fit")
    return plots


@lru_cache(maxsize=4)
def plane_plot(measured: Spectrum, quantity: str, mask: Mask, fit: Fit | None) -> Plot:
    """The loss against the real part, on equal scales."""
    spectrum = measured.to(quantity)
    (real, loss), shown = parts(spectrum), among_arcs(spectrum)
    across, up = part_labels(quantity, spectrum.deformation)
    x, y = Axis.around(across, real[shown], False), Axis.around(up, np.append(loss[shown], 0), False)
    y.decade = x.decade
    plot = Plot(x, y, "box", equal=True)
    _points(plot, real, loss, BLUE, spectrum, outside(spectrum.frequency, mask), fit)
    if fit:
        plot.line(*parts(spectrum, smooth(fit, like=spectrum)[1]), INK, "fit")
    return plot


@lru_cache(maxsize=4)
def residual_plot(measured: Spectrum, fit: Fit) -> Plot:
    """In units of each point's standard error, in the quantity that was fitted."""
    curve = fit.curves[0]
    spectrum = curve.data
    assert isinstance(spectrum, Spectrum)
    reach = np.nanmax(np.abs(parts(spectrum, curve.residual[~curve.set_aside])), initial=LEAST_REACH)
    x = Axis.around(FREQUENCY, measured.frequency, True)
    plot = Plot(x, Axis.around("Residual / σ", np.array([-reach, reach]), False), "box")
    plot.line([x.low, x.high], [0, 0], GREY, width=0.8)
    ids, symbols = (
        np.searchsorted(measured.frequency, curve.x),
        part_symbols(spectrum.quantity, spectrum.deformation),
    )
    for k in measured_parts(spectrum):
        residual, aside = parts(spectrum, curve.residual)[k], curve.set_aside
        plot.points(curve.x[~aside], residual[~aside], LOOKS[k][0], symbols[k], ids=ids[~aside], size=4)
        plot.points(curve.x[aside], residual[aside], LOOKS[k][0], kind="ring", ids=ids[aside])
    return plot


def set_aside(spectrum: Spectrum, fit: Fit | None) -> Array:
    """True at the points of ``spectrum`` that ``fit`` set aside."""
    return np.isin(spectrum.frequency, fit.curves[0].x[fit.curves[0].set_aside] if fit else [])


def _points(
    plot: Plot, x: Array, y: Array, colour: str, spectrum: Spectrum, kept: Array, fit: Fit | None
) -> None:
    aside, ids = set_aside(spectrum, fit) & kept, np.arange(x.size)
    tips = np.array([f"{f:.5g} Hz: {value:.5g}" for f, value in zip(spectrum.frequency, y, strict=True)])
    used = kept & ~aside
    plot.points(x[used], y[used], colour, "data", ids=ids[used], tips=tips[used])
    plot.points(x[aside], y[aside], colour, "set aside", kind="ring", ids=ids[aside], tips=tips[aside])
    plot.points(x[~kept], y[~kept], FAINT, "masked", ids=ids[~kept], tips=tips[~kept])


def _terms(plot: Plot, spectrum: Spectrum, fit: Fit, part: int, *, handles: bool) -> None:
    fine, colours = np.geomspace(plot.x.low, plot.x.high, 200), term_colours(fit)
    terms = terms_in(solution_of(fit), spectrum.quantity, fine)
    if len(terms) > 1 and plot.y.log:
        plot.y.low /= 3
    for k, values in terms.items():
        curve = parts(spectrum, values)[part]
        if len(terms) > 1:
            plot.line(fine, curve, colours[k], f"{k + 1} {fit.model.terms[k].name}", dashed=True, width=1.4)
        if handles and (peak := term_estimates(fit, k).get(PEAK_FREQUENCY.stem)):
            plot.handle(k, peak.value, float(np.interp(np.log(peak.value), np.log(fine), curve)), colours[k])
