"""The view of a Prony series."""

from __future__ import annotations

from collections.abc import Iterator

from fitkit.analysis._percent import percent
from fitkit.analysis._prony.cards import FILES, CardOptions, cards
from fitkit.analysis._prony.comparison import in_words
from fitkit.analysis._prony.result import Prony
from fitkit.io._log import counted
from fitkit.report._csv import csv_text
from fitkit.report._figures.chart import Chart
from fitkit.report._labels import LAWS, listing
from fitkit.report._summary import Points, Summary, Table
from fitkit.report._views.master import shift_table_text
from fitkit.report._views.view import View

_ROWS = {"storage": "storage", "loss": "loss", "time": "in time", "response": "recorded response"}


def _summary(result: Prony) -> Summary:
    low, high = result.times
    letter = "E" if result.deformation == "tension" else "G"
    where = f" at {result.temperature:.2f} K" if result.temperature else ""
    terms = [
        [str(k), f"{tau:.4g}", f"{strength:.4g}", f"{strength / result.instantaneous:.4g}"]
        for k, (tau, strength) in enumerate(zip(result.tau, result.strength, strict=True), 1)
    ]
    return Summary(
        f"Prony series of {counted(result.tau.size, 'term')}, from {low:.3g} to {high:.3g} s{where}. "
        f"{in_words(result.data_errors)}",
        [
            f"From {listing(result._data)}. {letter}(t) = long-term modulus + the sum of strength × exp(−t/τ).",
            Table(["term", "τ (s)", "strength (Pa)", "ratio"], terms),
            Table([], _facts(result)),
            _errors(result),
            "The tolerance applies to the smooth curve, which is the fit or the distribution of the data.",
            Points("Notes", result.notes),
        ],
        result.warnings,
        "unsure" if result.warnings else "good",
    )


def _facts(result: Prony) -> list[list[str]]:
    rows = [
        ["deformation", result.deformation or "not stated"],
        ["instantaneous modulus", f"{result.instantaneous:.4g} Pa"],
        ["long-term modulus", f"{result.offset:.4g} Pa"],
    ]
    if shift := result.shift:
        coldest, hottest = shift.temperature_range
        form = "" if shift.law == "wlf" else " in WLF form"
        rows += [
            ["shift", f"{LAWS[shift.law]}{form}, C₁ = {shift.c1:.4g}, C₂ = {shift.c2:.4g} K"],
            ["the shift holds", f"from {coldest:.1f} to {hottest:.1f} K, within {shift.miss:.2g} decades"],
        ]
    return rows


def _errors(result: Prony) -> Table:
    rows = []
    for part, name in _ROWS.items():
        distance = result.data_errors.get(part, {})
        values = (*map(distance.get, ("median", "rms", "largest")), result.errors.get(part))
        if any(value is not None for value in values):
            rows.append([name, *("" if value is None else percent(value) for value in values)])
    header = ["", "from the data, median", "rms", "at most", "from the smooth curve, at most"]
    return Table(header, rows, "Errors").without_empty_columns()


def _tables(result: Prony) -> dict[str, str]:
    by_terms = ({"terms": count, "largest_error": error} for count, error in result.errors_by_terms.items())
    tables = cards(result, "csv", FILES["csv"], CardOptions()) | {"errors_by_terms.csv": csv_text(by_terms)}
    if result._master:
        tables["shift_table.csv"] = shift_table_text(result._master)
    return tables | result._cards


def _charts(result: Prony) -> Iterator[Chart]:
    from fitkit.report._figures import prony as figures

    caption = (
        "The series in frequency and in time, above its errors from the measured points, or from the smooth curve "
        "where there are none. Ticks mark its terms, and the band is the tolerance."
    )
    yield Chart.of("prony", caption, figures.prony_figure, result)
    yield Chart.of(
        "errors_by_terms",
        "How far the best series of each size is from the smooth curve.",
        figures.terms_figure,
        result,
    )
    if "response" in result.data_errors:
        yield Chart.of(
            "prony_records", "The records, and the response of the series.", figures.records_figure, result
        )


VIEW = View(
    Prony,
    _summary,
    _charts,
    _tables,
    table_names=("errors_by_terms", "shift_table"),
    chart_names=("prony", "errors_by_terms", "prony_records"),
    file_names=(*FILES.values(), "prony_comsol_settings.txt"),
)
