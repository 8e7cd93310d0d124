"""The main figure of a fit, and the corner plot of its posterior."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import combinations

import numpy as np
from matplotlib.figure import Figure

from fitkit._result import Estimate, interval_text, number_text
from fitkit._types import Array
from fitkit.data._spectrum import Spectrum
from fitkit.inference._interface.fitting import Fit, Posterior
from fitkit.inference._interface.results import declared_in
from fitkit.models._parameter import Parameter, Role
from fitkit.report._figures.axes import remark
from fitkit.report._figures.contours import contours, extent
from fitkit.report._figures.spectrum import fitted_spectrum, measured_parts
from fitkit.report._figures.style import BLUE, COLUMN
from fitkit.report._figures.time import fitted_train
from fitkit.report._labels import power_of_ten, short_name, with_unit
from fitkit.report._safe import plot_text

#: These follow from the others, and would only repeat their panels.
_DERIVED = (Role.PEAK, Role.INVERSE)
_MOST_PANELS = 8


def fit_figure(figure: Figure, fit: Fit, indices: Sequence[int], posterior: Posterior | None) -> None:
    """The data sets at ``indices`` with their fit and residuals, and the predictive band of ``posterior``."""
    columns = min(len(indices), 2 if len(indices) < 5 else 3)
    rows = -(-len(indices) // columns)
    tall = any(isinstance(data := fit.data[k], Spectrum) and measured_parts(data)[1:] for k in indices)
    figure.set_size_inches(COLUMN * columns + 1.2 * (columns == 1), (5.4 if tall else 4.0) * rows)
    cells = figure.subfigures(rows, columns, squeeze=False).flat if indices[1:] else [figure]
    for cell, index in zip(cells, indices, strict=False):
        data = fit.data[index]
        panels = fitted_spectrum if isinstance(data, Spectrum) else fitted_train
        top = panels(cell, fit, index, posterior.band(index) if posterior else None)
        top.set_title(f"{plot_text(short_name(data), 44)}\n{plot_text(str(fit.model), 60)}")


def corner_figure(figure: Figure, posterior: Posterior, fit: Fit | None) -> None:
    """Every pair of parameters, with the contours that hold 68 and 95 % of the samples."""
    from corner import corner

    columns = {name: values.to_numpy() for name, values in posterior.samples.items()}
    declared = declared_in(fit or posterior)
    names = _chosen(columns, declared)
    if not names:
        remark(figure.subplots(), "No parameter varies in these samples")
        return
    scaled = [_scaled(declared[name], columns[name]) for name in names]
    side = max(1.2 * len(names) + 1.2, COLUMN)
    figure.set_size_inches(side, side)
    figure.set_layout_engine(None)
    samples = np.column_stack([values for values, _ in scaled])
    corner(
        samples,
        fig=figure,
        labels=[re.sub(r"\^(−?[α1])", r"$^{\1}$", label) for _, label in scaled],
        range=[extent(values) for values in samples.T],
        bins=30,
        color=BLUE,
        plot_contours=False,
        plot_datapoints=False,
        plot_density=False,
        max_n_ticks=3,
        quiet=True,
    )
    axes = np.array(figure.axes).reshape(len(names), len(names))
    for column, row in combinations(range(len(names)), 2):
        contours(axes[row, column], samples[:, column], samples[:, row])
    for ax, name, (values, _) in zip(axes.diagonal(), names, scaled, strict=True):
        ax.set_title(_title(declared[name], posterior.parameters[name]), fontsize=7.5, loc="center")
        for end in np.quantile(values, [0.025, 0.975]):
            ax.axvline(end, color=BLUE, linestyle="--", linewidth=0.7)
    cell = (side - 1.2) / len(names)
    for k in range(len(names)):
        axes[-1, k].xaxis.set_label_coords(0.5, -0.52 / cell)
        axes[k, 0].yaxis.set_label_coords(-0.52 / cell, 0.5)
    figure.subplots_adjust(0.85 / side, 0.8 / side, 1 - 0.25 / side, 1 - 0.4 / side, 0.06, 0.06)
    if len(names) > 1:
        figure.text(
            1 - 0.25 / side,
            1 - 0.45 / side,
            "Contours: 68, 95 %\nDashes: 95 %",
            ha="right",
            va="top",
            fontsize=7.5,
        )


def _chosen(columns: dict[str, Array], declared: dict[str, Parameter]) -> list[str]:
    """The parameters that vary, with λ and then the amplitudes giving way if there are too many."""
    names = [
        n for n, v in columns.items() if declared[n].role not in _DERIVED and np.ptp(v) > 1e-12 * abs(v).max()
    ]
    if len(names) > 6:
        names = [name for name in names if declared[name].role is not Role.RATE]
    kept = sorted(names, key=lambda name: declared[name].role not in (Role.EXPONENT, Role.TIME))[
        :_MOST_PANELS
    ]
    return [name for name in names if name in kept]


def _scaled(parameter: Parameter, values: Array) -> tuple[Array, str]:
    """Samples in a form whose tick labels are short, and the label that says so."""
    label, unit = parameter.label, parameter.unit
    low, high = np.quantile(values, [0.025, 0.975])
    if values.min() > 0 and high > 5 * low and parameter.role is not Role.EXPONENT:
        return np.log10(values), f"log₁₀ {with_unit(label, unit)}"
    power = int(np.floor(np.log10(max(abs(low), abs(high)) or 1.0)))
    if -2 <= power <= 2:
        return values, with_unit(label, unit)
    return values / 10.0**power, with_unit(label, f"{power_of_ten(power)} {unit}".strip())


def _title(parameter: Parameter, estimate: Estimate) -> str:
    value = "undetermined" if estimate.flag else f"= {number_text(estimate, estimate.value)}"
    return f"{parameter.label} {value}\n{interval_text(estimate)}"
