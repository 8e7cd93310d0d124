"""The view of a temperature series."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from fitkit.analysis._series.branch import misses_map
from fitkit.analysis._series.result import Series
from fitkit.io._log import counted
from fitkit.report._csv import csv_text
from fitkit.report._figures.chart import MOST_PANELS, Chart
from fitkit.report._labels import kelvin
from fitkit.report._summary import Block, Points, Summary, Table
from fitkit.report._views.batch import batch_tables, contact_sheet_charts, failures, overview, row_warnings
from fitkit.report._views.common.fit_tables import FIT_TABLES
from fitkit.report._views.common.laws import LAW_INTERVALS, in_brief, law_table, law_tables
from fitkit.report._views.common.spectra import OVERLAY_CHARTS, overlay_charts
from fitkit.report._views.common.warnings import condensed
from fitkit.report._views.view import View

#: The terminal gives the laws of this many branches.
_MOST_BRANCHES = 6


def _summary(result: Series) -> Summary:
    """The best law of each process in each run."""
    headline = f"Fitted {len(result.fits)} of {counted(len(result), 'sweep')}."
    lawful = [branch for branch in result.branches if branch.laws]
    if lawful:
        main = lawful[0]
        if main.relaxation != "relaxation 1" and any(b.relaxation == "relaxation 1" for b in result.branches):
            headline += " The main relaxation has no law."
        headline += (
            f" {main.relaxation.capitalize()} ({main.run}) is best described by {in_brief(main.laws[0])}."
        )
        if misses_map(main.laws[0]):
            headline += f" The points lie {main.laws[0].rms:.2g} decades rms from it, beyond their errors."
    else:
        headline += " No law can be fitted."
    runs = []
    for name, members in result.runs.items():
        span = f"{kelvin(result[members[0]].temperature)} to {kelvin(result[members[-1]].temperature)} K"
        runs.append([name, f"{counted(len(members), 'sweep')}, {span}"])
    titles = [
        f"{b.relaxation.capitalize()}, {b.run}: {len(b.rows)} sweeps, "
        f"{b.temperature[0]:.1f} to {b.temperature[-1]:.1f} K"
        for b in lawful
    ]
    blocks: list[Block] = [Table([], runs, "Runs")]
    blocks += [
        law_table(branch.laws[: 2 if branch is lawful[0] else 1], title)
        for branch, title in zip(lawful[:_MOST_BRANCHES], titles, strict=False)
    ]
    if lawful:
        blocks.append(
            f"{LAW_INTERVALS} The best law comes first. --json and --out give every law, every fit, and each sweep "
            "that is left out."
        )
    omissions = [
        [str(each.row + 1), kelvin(each.temperature), each.run or "", each.relaxation or "all", each.reason]
        for each in result.left_out
    ]
    in_reading = condensed(() if row.data is None else row.data.warnings for row in result)
    return Summary(
        headline,
        [*blocks, Points("Notes", result.notes)],
        [*result.warnings, *failures(result.rows), *in_reading],
        "plain" if lawful else "unsure",
        [
            *(law_table(branch.laws, title) for branch, title in zip(lawful, titles, strict=True)),
            replace(overview(result.rows, {}), title="The fit of each sweep"),
            Points("Warnings of single sweeps", row_warnings(result.rows)),
            Table(["no.", "T (K)", "run", "left out of", "reason"], omissions, "Sweeps left out of the laws"),
        ],
    )


def _tables(result: Series) -> dict[str, str]:
    frame = result.table.astype(object)
    frame["row"] += 1
    frame = frame.rename(columns={"row": "fit", "temperature": "temperature_K"})
    tidy = csv_text(frame.where(frame.notna(), None).to_dict("records"))
    return {"series.csv": tidy} | law_tables(result.laws) | batch_tables(result)


def _charts(result: Series) -> Iterator[Chart]:
    from fitkit.report._figures.series import relaxation_map, shape_panels, shapes_figure

    if result.branches:
        caption = "The relaxation map, with 95 % intervals and the best law of each process in each run."
        yield Chart.of("relaxation_map", caption, relaxation_map, result)
    if shape_panels(result):
        caption = "Shapes and strengths with their 95 % intervals, in the sweeps that determine the time."
        yield Chart.of("shapes", caption, shapes_figure, result)
    runs = result.runs if 1 < len(result.runs) <= MOST_PANELS else {"": tuple(range(len(result)))}
    for run, members in runs.items():
        for chart in overlay_charts([result[k].fit for k in members], run.capitalize()):
            name = "_".join([chart.name, *run.split()])
            yield replace(
                chart, name=name, caption=f"{run.capitalize()}: {chart.caption}" if run else chart.caption
            )
    yield from contact_sheet_charts(result)


VIEW = View(
    Series,
    _summary,
    _charts,
    _tables,
    table_names=(*FIT_TABLES, "series", "laws"),
    chart_names=("relaxation_map", "shapes", "sweeps", *OVERLAY_CHARTS),
)
