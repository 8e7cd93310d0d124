"""The view of a temperature series."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from fitkit._result import Estimate, number_text
from fitkit.analysis._series.branch import Branch, capitalised, misses_map
from fitkit.analysis._series.result import Series
from fitkit.analysis._temperature.laws import Law
from fitkit.io._log import counted
from fitkit.report._csv import csv_text
from fitkit.report._figures.chart import MOST_PANELS, Chart
from fitkit.report._labels import kelvin, law_estimates
from fitkit.report._summary import Block, Points, Summary, Table
from fitkit.report._views.batch import batch_tables, contact_sheet_charts, failures, overview, row_warnings
from fitkit.report._views.common.fit_tables import FIT_TABLES
from fitkit.report._views.common.laws import LAW_INTERVALS, in_brief, law_table, law_tables
from fitkit.report._views.common.spectra import OVERLAY_CHARTS, overlay_charts
from fitkit.report._views.common.warnings import condensed
from fitkit.report._views.fit import network_charts
from fitkit.report._views.view import View

#: The terminal gives the laws of this many branches, and this many warnings.
_MOST_BRANCHES, _MOST_WARNINGS = 4, 3
#: In J/mol, and in kelvin.
_ELECTRONVOLT, _ICE = 96485.33212, 273.15


def _summary(result: Series) -> Summary:
    """The best law of each process in each run. The page has the rest."""
    lawful = [branch for branch in result.branches if branch.laws]
    blocks: list[Block] = [_best_law(branch) for branch in lawful[:_MOST_BRANCHES]]
    in_reading = condensed(() if row.data is None else row.data.warnings for row in result)
    warnings = [*failures(result.rows), *result.warnings, *in_reading]
    unshown = warnings[_MOST_WARNINGS:]
    further = f"{counted(len(unshown), 'further warning')}, " if unshown else ""
    closing = f"--out and --json give {further}every law, every fit, and each sweep that is left out."
    omissions = [
        [str(each.row + 1), kelvin(each.temperature), each.run or "", each.relaxation or "all", each.reason]
        for each in result.left_out
    ]
    return Summary(
        _headline(result, lawful),
        [
            _runs(result),
            *blocks,
            Points("Notes", result.notes),
            f"{LAW_INTERVALS} {closing}" if lawful else closing,
        ],
        warnings[:_MOST_WARNINGS],
        "plain" if lawful else "unsure",
        [
            Points("Further warnings", unshown),
            *(law_table(_with_meaning(branch), _title(branch)) for branch in lawful),
            replace(overview(result.rows, {}), title="The fit of each sweep"),
            Points("Warnings of single sweeps", row_warnings(result.rows)),
            Table(["no.", "T (K)", "run", "left out of", "reason"], omissions, "Sweeps left out of the laws"),
        ],
    )


def _headline(result: Series, lawful: Sequence[Branch]) -> str:
    headline = f"Fitted {len(result.fits)} of {counted(len(result), 'sweep')}."
    if not lawful:
        return f"{headline} No law can be fitted."
    main = lawful[0]
    if main.relaxation != "relaxation 1" and any(b.relaxation == "relaxation 1" for b in result.branches):
        headline += " The main relaxation has no law."
    headline += f" {capitalised(main.relaxation)} ({main.run}) is best described by {in_brief(main.laws[0])}."
    if misses_map(main.laws[0]):
        headline += f" The points lie {main.laws[0].rms:.2g} decades rms from it, beyond their errors."
    return headline


def _runs(result: Series) -> Table:
    rows = []
    for name, members in result.runs.items():
        span = _span(result[members[0]].temperature or 0, result[members[-1]].temperature or 0)
        fits = [fit for index in members if (fit := result[index].fit)]
        # A fit lists its terms from the slowest, so one model may have several names.
        kinds = {tuple(sorted(term.name for term in fit.model.terms)) for fit in fits}
        model = fits[0].model if len(kinds) == 1 else counted(len(kinds), "model")
        rows.append([name, f"{counted(len(members), 'sweep')}, {span}: {model}"])
    return Table([], rows, "Runs")


def _span(low: float, high: float) -> str:
    return f"{low:.1f} to {high:.1f} K ({low - _ICE:.1f} to {high - _ICE:.1f} °C)"


def _title(branch: Branch) -> str:
    law = branch.laws[0]
    return f"{branch._heading}: {law.sweeps} sweeps, {_span(*law.temperature_range)}"


def _with_meaning(branch: Branch) -> list[Law]:
    """The laws, with Tg and fragility only where they are those of a glass transition."""
    bare = [replace(law, temperature_100s=None, fragility=None) for law in branch.laws]
    return [branch.laws[0], *bare[1:]] if branch._glass_temperature else [*bare]


def _best_law(branch: Branch) -> Table:
    """With each energy in eV too, and each temperature in °C."""
    law = _with_meaning(branch)[0]
    twins = {}
    for row, (name, estimate, unit) in enumerate(law_estimates(law)):
        if unit == "J/mol":
            twins[row] = _in_unit(estimate, 1 / _ELECTRONVOLT, 0.0, "eV")
        elif name in ("t0", "temperature_100s"):
            twins[row] = _in_unit(estimate, 1.0, -_ICE, "°C")
    table = law_table([law], _title(branch))
    rows = [[*cells, twins.get(row, "")] for row, cells in enumerate(table.rows[:-1])]
    return Table([*table.header, ""], rows, table.title)


def _in_unit(estimate: Estimate, factor: float, shift: float, unit: str) -> str:
    other = Estimate(estimate.value * factor + shift, estimate.stderr and estimate.stderr * factor)
    return f"{number_text(other, other.value)} {unit}"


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
    for fit in result.fits[:1]:
        yield from network_charts(fit, with_values=False)


VIEW = View(
    Series,
    _summary,
    _charts,
    _tables,
    table_names=(*FIT_TABLES, "series", "laws"),
    chart_names=("relaxation_map", "shapes", "sweeps", "network", *OVERLAY_CHARTS),
)
