"""The view of many fits."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from fitkit.analysis._batch.batch import Batch
from fitkit.analysis._batch.row import Row
from fitkit.analysis._batch.sampled import posteriors_of
from fitkit.data._spectrum import Spectrum
from fitkit.inference._interface.fitting import Fit, Posterior, note_on_many
from fitkit.inference._interface.results import outlier_count, samples_csv
from fitkit.report._csv import csv_text, estimate_columns
from fitkit.report._figures.chart import MOST_CHARTS, Chart, spread, suffixed
from fitkit.report._labels import distinct_names, kelvin, key_values
from fitkit.report._summary import Block, Points, Summary, Table
from fitkit.report._views.common.fit_tables import (
    FIT_TABLES,
    curve_tables,
    least_squares_rows,
    parameter_rows,
)
from fitkit.report._views.common.spectra import OVERLAY_CHARTS, SPECTRUM_CHARTS, overlay_charts
from fitkit.report._views.common.warnings import condensed, grouped
from fitkit.report._views.fit import (
    derived_table,
    fit_chart,
    fit_charts,
    fit_summary,
    network_charts,
    parameter_table,
)
from fitkit.report._views.posterior import corner_chart
from fitkit.report._views.view import MOST_IN_FULL, View

#: More sweeps than this on a contact sheet are too small to read, and slow to draw.
_MOST_SMALL = 200
#: The failure of a row that an interrupted run did not reach.
UNREACHED = "interrupted"


def _summary(batch: Batch) -> Summary:
    """A few fits in full, or a row for each of many."""
    posteriors = posteriors_of(batch)
    if len(batch) == 1 and batch[0].fit:
        return fit_summary(batch[0].fit, posteriors.get(0))
    blocks: list[Block] = []
    details: list[Block] = []
    if len(batch.fits) <= MOST_IN_FULL:
        for index, row in enumerate(batch):
            if row.fit:
                one = fit_summary(row.fit, posteriors.get(index))
                blocks += [f"No. {index + 1}. {one.headline}", *one.blocks]
        blocks = [b for k, b in enumerate(blocks) if not isinstance(b, str) or b not in blocks[k + 1 :]]
    else:
        blocks = [
            overview(batch.rows, posteriors),
            "Only determined values are listed. --json and --out give every parameter with its 95 % interval.",
            Points("Notes", note_on_many([outlier_count(row.fit) if row.fit else 0 for row in batch])),
        ]
        details = [
            table
            for number, row in enumerate(batch, 1)
            if row.fit
            for table in (
                parameter_table(row.fit, f"No. {number}. {row.label}: {row.fit.model}"),
                derived_table(row.fit),
            )
        ]
    reused = f" {batch.reused} came from the journal of an earlier run." if batch.reused else ""
    return Summary(
        f"Fitted {len(batch.fits)} of {len(batch)} data sets.{reused}",
        blocks,
        row_warnings(batch.rows, posteriors),
        "unsure" if batch.failures else "plain",
        details,
    )


def failures(rows: Sequence[Row]) -> list[str]:
    """Why any row has no fit."""
    return [
        f"No. {number} was not fitted. {row.error.splitlines()[0]}"
        for number, row in enumerate(rows, 1)
        if row.error and row.failure != UNREACHED
    ]


def row_warnings(rows: Sequence[Row], posteriors: dict[int, Posterior] | None = None) -> list[str]:
    """Why any row has no fit, then the fits' warnings. Those that differ only in their numbers come once."""
    every = []
    for index, row in enumerate(rows):
        own = list(row.fit.warnings) if row.fit else []
        if posteriors and index in posteriors:
            own += posteriors[index].warnings
        every.append([warning.removeprefix(f"{row.label}: ") for warning in own])
    return failures(rows) + (grouped(every) if len(rows) <= MOST_IN_FULL else condensed(every))


def overview(rows: Sequence[Row], posteriors: dict[int, Posterior]) -> Table:
    """A row for each data set, with its model and main values."""
    names = iter(distinct_names([row.data for row in rows if row.data is not None]))
    cells = []
    for index, row in enumerate(rows):
        name, outcome = row.source if row.data is None else next(names), ["", f"not fitted ({row.failure})"]
        if row.fit:
            values = key_values(posteriors.get(index, row.fit))
            rms = 100 * (row.fit.noise[0]["relative_rms"] or 0)
            outcome = [f"{rms:.2g} %", ", ".join([str(row.fit.model), *values])]
        cells.append([str(index + 1), name, kelvin(row.temperature), *outcome])
    header = ["no.", "name", "T (K)", "rms", "model and " + ("posterior medians" if posteriors else "values")]
    return Table(header, cells).without_empty_columns()


def batch_tables(batch: Batch) -> dict[str, str]:
    """The parameters, curves and samples of every row."""
    rows: list[dict[str, Any]] = []
    files, posteriors = {}, posteriors_of(batch)
    for index, row in enumerate(batch):
        if row.fit is None:
            about = {"fit": index + 1, "source": row.source, "name": row.to_dict()["name"]}
            blank = dict.fromkeys(
                ["model", "method", "parameter", *estimate_columns(None), "unit", "symbol", "derived"]
            )
            rows.append({**about, "temperature_K": row.temperature, **blank, "error": row.error})
            continue
        rows += least_squares_rows(index + 1, row.fit)
        if posterior := posteriors.get(index):
            rows += parameter_rows(index + 1, row.fit, posterior.parameters, "posterior")
            name = f"samples_{index + 1}.csv" if len(batch) > 1 else "samples.csv"
            files[name] = samples_csv(posterior)
    fitted = [(number, row.fit) for number, row in enumerate(batch, 1) if row.fit]
    return {"parameters.csv": csv_text(rows)} | curve_tables(fitted) | files


def _charts(batch: Batch) -> Iterator[Chart]:
    fits, posteriors = {k: row.fit for k, row in enumerate(batch) if row.fit}, posteriors_of(batch)
    if len(batch) == 1 and fits:
        yield from fit_charts(fits[0], posteriors.get(0))
        return
    sweeps = _sweeps(batch)
    if len(sweeps) > 1:
        yield from overlay_charts(batch.fits)
    if len(fits) <= MOST_IN_FULL:
        for index, fit in fits.items():
            yield from suffixed(fit_charts(fit, posteriors.get(index)), index + 1)
        return
    yield from network_charts(batch.fits[0], with_values=False)
    if len(sweeps) > MOST_CHARTS:
        yield from contact_sheet_charts(batch)
    numbers = [k for k in fits if len(sweeps) <= MOST_CHARTS or k + 1 not in sweeps or k in posteriors]
    for index in (numbers[k] for k in spread(len(numbers), MOST_CHARTS)):
        yield fit_chart(f"fit_{index + 1}", fits[index], posteriors.get(index))
        if index in posteriors:
            yield replace(
                corner_chart(posteriors[index], fits[index], f" of no. {index + 1}"),
                name=f"corner_{index + 1}",
            )


def _sweeps(batch: Batch) -> dict[int, Fit]:
    return {n: row.fit for n, row in enumerate(batch, 1) if row.fit and isinstance(row.fit.data[0], Spectrum)}


def contact_sheet_charts(batch: Batch) -> Iterator[Chart]:
    """Every fitted sweep, small, if there are any."""
    from fitkit.report._figures.spectrum import contact_sheet

    sweeps = list(_sweeps(batch).items())
    if small := dict(sweeps[k] for k in spread(len(sweeps), _MOST_SMALL)):
        caption = (
            f"The loss of {len(small)} sweeps, each with its fit and terms, on logarithmic axes of its own."
        )
        yield Chart.of("sweeps", caption, contact_sheet, small)


VIEW = View(
    Batch,
    _summary,
    _charts,
    batch_tables,
    table_names=FIT_TABLES,
    chart_names=("fit", "network", "sweeps", *SPECTRUM_CHARTS, *OVERLAY_CHARTS),
    sampled_table_names=("samples", "samples_[0-9]*"),
    sampled_chart_names=("corner",),
)
