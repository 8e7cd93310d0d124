"""The view of a distribution of relaxation times."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from fitkit.analysis._distribution.domains import as_spectrum, step_responses, times_in
from fitkit.analysis._distribution.result import Distribution
from fitkit.data._quantities import QUANTITIES
from fitkit.inference._interface.drt import span
from fitkit.io._log import counted
from fitkit.report._csv import Rows, csv_text, estimate_columns, rows_from_columns
from fitkit.report._figures.chart import Chart
from fitkit.report._labels import estimate_cells, listing, with_unit
from fitkit.report._summary import Points, Summary, Table
from fitkit.report._views.common.fit_tables import CURVE_TABLES, curve_tables
from fitkit.report._views.view import View

TABLES = ("distribution", "peaks", "as_spectrum", "as_step_response", *CURVE_TABLES)


def determined_range(result: Distribution) -> str:
    """The range of τ that the data determine, in words."""
    return "{:.3g} to {:.3g} s".format(*result.determined) if result.determined else "nowhere"


def distribution_summary(result: Distribution) -> Summary:
    """The peaks, and what was kept out of the distribution."""
    unit = QUANTITIES[result.representation].unit if result.representation else ""
    peaks = [
        [str(n), *estimate_cells(p.tau), *estimate_cells(p.strength)] for n, p in enumerate(result.peaks, 1)
    ]
    units = {
        "offset": unit,
        "fluidity": "1/(Pa·s)" if unit else "",
        "elastance": "1/F",
        "sigma": "S" if unit else "S/m",
    } | {parameter.name: parameter.unit for parameter in result._parasitics}
    facts = [
        ["determined for τ", determined_range(result)],
        ["median error of the fit", f"{100 * max(result._misses):.2g} %"],
        *([with_unit(name, units[name]), str(estimate)] for name, estimate in result.parameters.items()),
    ]
    found = counted(len(peaks), "peak") if peaks else "no peak that stands clear of the errors"
    return Summary(
        f"The {result.representation or 'response'} of {listing(result.data)} has a distribution with {found}.",
        [
            Table(["peak", "τ (s)", "95 % interval", with_unit("strength", unit), "95 % interval"], peaks),
            Table([], facts),
            Points("Notes", result.notes),
        ],
        result.warnings,
    )


def distribution_charts(result: Distribution) -> Iterator[Chart]:
    """The distribution beside its data."""
    from fitkit.report._figures.distribution import distribution_figure

    caption = (
        f"{listing(result.data)}: (a) the distribution of relaxation times, (b) its fit to the data, "
        "(c) the same material in the other domain, (d) the residuals."
    )
    yield Chart.of("distribution", caption, distribution_figure, result)


def distribution_tables(results: Mapping[int, Distribution]) -> dict[str, str]:
    """The CSV files of numbered distributions."""
    makers = {"distribution": _density, "peaks": _peaks, "as_spectrum": _spectrum, "as_step_response": _steps}
    files = {
        f"{name}.csv": rows
        for name, make in makers.items()
        if (rows := [{"fit": n} | row for n, result in results.items() for row in make(result)])
    }
    return {name: csv_text(rows) for name, rows in files.items()} | curve_tables(results.items())


def _density(result: Distribution) -> Rows:
    first, last = result.determined or (1.0, 0.0)
    columns = {"tau_s": result.tau, "density": result.density, "low": result.low, "high": result.high}
    known = (result.tau >= first) & (result.tau <= last)
    return rows_from_columns({"quantity": result.representation}, columns | {"determined": known})


def _peaks(result: Distribution) -> Rows:
    data = result.data[0]
    for number, peak in enumerate(result.peaks, 1):
        about = {"source": data.source, "name": data.name, "temperature_K": data.temperature, "peak": number}
        yield about | {"parameter": "tau", **estimate_columns(peak.tau)}
        yield about | {"parameter": "strength", **estimate_columns(peak.strength)}


def _spectrum(result: Distribution) -> Rows:
    spectrum = as_spectrum(result._fit, span(result._fit.channels))
    columns = {"frequency_Hz": spectrum.frequency, "real": spectrum.values.real, "loss": spectrum.loss}
    return rows_from_columns({"quantity": result.representation}, columns)


def _steps(result: Distribution) -> Rows:
    time = times_in(span(result._fit.channels))
    for quantity, values in step_responses(result._fit, time).items():
        yield from rows_from_columns({"quantity": quantity}, {"time_s": time, "response": values})


VIEW = View(Distribution, distribution_summary, distribution_charts)
