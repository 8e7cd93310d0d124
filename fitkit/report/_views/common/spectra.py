"""The charts of one spectrum, and of many together."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from fitkit.analysis._causality.conduction_free import conduction_free_quantity
from fitkit.analysis._causality.kramers_kronig import KramersKronig
from fitkit.data._sets import Data
from fitkit.data._spectrum import Spectrum
from fitkit.inference._interface.fitting import Fit
from fitkit.report._figures.chart import Chart
from fitkit.report._labels import listing, short_name

SPECTRUM_CHARTS = ("cole_cole", "conduction_free", "kramers_kronig")
OVERLAY_CHARTS = ("spectra", "conduction_free")


def spectrum_charts(test: KramersKronig, fit: Fit | None = None, index: int = 0) -> Iterator[Chart]:
    """The complex plane, the conduction-free loss and the Kramers–Kronig test."""
    from fitkit.report._figures.spectrum import complex_plane, measured_parts

    spectrum = test.spectrum
    if len(measured_parts(spectrum)) == 2:
        caption = f"The Cole–Cole plane of {short_name(spectrum)}, on equal scales."
        yield Chart.of("cole_cole", caption, complex_plane, spectrum, fit, index)
    yield from _conduction_free_charts([spectrum])
    if test.noise is not None or fit is None:
        yield from kramers_kronig_charts(test)


def kramers_kronig_charts(test: KramersKronig) -> Iterator[Chart]:
    """The spectrum, with the points that fail."""
    from fitkit.report._figures.spectrum import kramers_kronig_figure

    caption = (
        f"{test.reason} The bottom panel is the departure from the nearest causal curve, over the magnitude."
    )
    yield Chart.of("kramers_kronig", caption, kramers_kronig_figure, test)


def overlay_charts(every: Sequence[Data | Fit | None], title: str = "") -> Iterator[Chart]:
    """The spectra of each quantity on shared axes, with any fits."""
    from fitkit.report._figures.spectrum import overlay

    fits = [each if isinstance(each, Fit) else None for each in every]
    data = [each.data[0] if isinstance(each, Fit) else each for each in every]
    for suffix, group in _by_quantity(data).items():
        members, own = list(group.values()), [fits[index] for index in group]
        caption = listing(members) + (", with the fits as lines." if any(own) else ".")
        yield Chart.of(f"spectra{suffix}", caption, overlay, members, own, title)
        yield from (replace(chart, name=chart.name + suffix) for chart in _conduction_free_charts(members))


def _conduction_free_charts(every: Sequence[Spectrum]) -> Iterator[Chart]:
    from fitkit.report._figures.spectrum import conduction_free, measured_parts

    def usable(spectrum: Spectrum) -> bool:
        present = measured_parts(spectrum)
        whole = present[1:] or spectrum.quantity == conduction_free_quantity(spectrum)
        return bool(
            0 in present and whole and spectrum.values.all() and np.unique(spectrum.frequency).size > 2
        )

    if chosen := list(filter(usable, every)):
        caption = (
            "The conduction-free loss, from the slope of the real part. Conduction and steady flow do not "
            "contribute to it, and its peaks are somewhat narrower than those of the loss."
        )
        yield Chart.of("conduction_free", caption, conduction_free, chosen)


def _by_quantity(every: Sequence[Data | None]) -> dict[str, dict[int, Spectrum]]:
    """The spectra that can share axes, by their index, under a suffix for the names of their figures."""
    groups: dict[str, dict[int, Spectrum]] = {}
    for index, data in enumerate(every):
        if isinstance(data, Spectrum):
            suffix = f"_{data.quantity}_tension" if data.deformation == "tension" else f"_{data.quantity}"
            groups.setdefault(suffix, {})[index] = data
    return {"": next(iter(groups.values()))} if len(groups) == 1 else groups
