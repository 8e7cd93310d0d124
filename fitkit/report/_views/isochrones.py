"""The view of isochrones."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import zip_longest

from fitkit._result import Estimate
from fitkit.analysis._isochrones.result import MARKS, SCALES, Isochrone, Isochrones, PeakLaw
from fitkit.data._kelvin import ICE_POINT
from fitkit.data._quantities import QUANTITIES
from fitkit.io._log import counted
from fitkit.report._csv import csv_text, estimate_columns, rows_from_columns
from fitkit.report._figures.chart import Chart, spread
from fitkit.report._labels import law_estimates, part_symbols
from fitkit.report._summary import Block, Points, Summary, Table
from fitkit.report._views.common.laws import law_table, law_tables
from fitkit.report._views.view import View

#: What fits on a screen, or in one figure. The rest is in the report's details and in the tables.
_MOST_CURVES, _MOST_LAWS, _MOST_WARNINGS = 8, 2, 3
#: In J/mol.
_ELECTRONVOLT = 96485.33212


def _names(result: Isochrones) -> dict[str, str]:
    real, loss = part_symbols(result.quantity, result.deformation)
    return {"onset": f"{real} onset", "loss_peak": f"{loss} peak", "tan_delta_peak": "tan δ peak"}


def _shown(result: Isochrones) -> list[Isochrone]:
    """A few curves that stand for all: of those with a transition, if any has one."""
    curves = result.curves
    if len(curves) > _MOST_CURVES:
        curves = tuple(curve for curve in curves if any(getattr(curve, mark) for mark in MARKS)) or curves
    return [curves[place] for place in spread(len(curves), _MOST_CURVES)]


def _summary(result: Isochrones) -> Summary:
    """The transitions, and the preferred law of each peak."""
    shown = _shown(result)
    groups: dict[str, list[PeakLaw]] = {}
    for law in sorted(result.laws, key=lambda law: MARKS.index(law.relaxation)):
        where = ", ".join(filter(None, [law.source, law.run]))
        name = f"the {_names(result)[law.relaxation]} ({where}; {law.frequencies} frequencies)"
        groups.setdefault(name, []).append(law)
    blocks: list[Block] = [_transitions(result, shown)]
    if any(curve.onset for curve in shown):
        scale = SCALES[result.onset_scale]
        blocks.append(f"The onset is where two tangents to the storage modulus meet, on a {scale} scale.")
    blocks += [_preferred(laws[0], f"The law of {name}") for name, laws in list(groups.items())[:_MOST_LAWS]]
    rest = {
        "curve": len(result.curves) - len(shown),
        "law": len(groups) - _MOST_LAWS,
        "warning": len(result.warnings) - _MOST_WARNINGS,
    }
    more = [counted(count, f"more {noun}") for noun, count in rest.items() if count > 0]
    notes = [*result.notes, *([f"The report and the JSON have {', '.join(more)}."] if more else [])]
    details: list[Block] = [Points("More warnings", result.warnings[_MOST_WARNINGS:])]
    details += [_transitions(result, result.curves)] if rest["curve"] else []
    details += [law_table(laws, f"The laws of {name}, best first") for name, laws in groups.items()]
    details.append(Points("What was read", result.reading))
    return Summary(
        _headline(result),
        [*blocks, Points("Notes", notes)],
        result.warnings[:_MOST_WARNINGS],
        "unsure" if result.warnings else "good",
        details,
    )


def _preferred(law: PeakLaw, title: str) -> Table:
    """A law's table, with energies in eV and temperatures in °C too."""
    table = law_table([law], title)
    others = [
        f"{estimate.value / _ELECTRONVOLT:.3g} eV"
        if unit == "J/mol"
        else f"{estimate.value - ICE_POINT:.1f} °C" * (name in ("t0", "temperature_100s"))
        for name, estimate, unit in law_estimates(law)
    ]
    rows = [[*row, other] for row, other in zip_longest(table.rows, others, fillvalue="")]
    return Table([*table.header, "or"], rows, title)


def _headline(result: Isochrones) -> str:
    """The transition at the frequency nearest to the customary 1 Hz."""
    marked = [curve for curve in result.curves if any(getattr(curve, mark) for mark in MARKS)]
    if not marked:
        return f"No transition is found in {counted(len(result.curves), 'isochrone')}."
    curve = min(marked, key=lambda curve: abs(math.log(curve.frequency or 1)))
    found = [
        f"{name} {estimate.value - ICE_POINT:.1f} °C ({estimate.value:.1f} K){' or above' * bool(estimate.flag)}"
        for mark, name in _names(result).items()
        if (estimate := getattr(curve, mark))
    ]
    where = f"At {curve.frequency:.4g} Hz" if curve.frequency else "At a frequency that is not stated"
    run = "" if curve.run == "unordered" else f", on {curve.run}"
    which = f", in {curve.source}" if len({each.source for each in result.curves}) > 1 else ""
    return f"{where}{run}{which}: {', '.join(found)}."


def _transitions(result: Isochrones, curves: Sequence[Isochrone]) -> Table:
    names = {
        mark: name for mark, name in _names(result).items() if mark != "onset" or result.quantity == "modulus"
    }
    several = len({curve.source for curve in result.curves}) > 1
    rows = [
        [
            curve.source if several else "",
            curve.run,
            f"{curve.frequency:.4g}" if curve.frequency else "",
            *(cell for mark in names for cell in _cells(getattr(curve, mark))),
        ]
        for curve in curves
    ]
    header = ["source", "run", "f (Hz)", *(cell for name in names.values() for cell in (f"{name} (°C)", "K"))]
    return Table(header, rows, "Transitions, with 95 % intervals").without_empty_columns()


def _cells(estimate: Estimate | None) -> list[str]:
    """In °C with its interval, and in kelvin."""
    if estimate is None or estimate.low is None:
        return ["none", ""]
    digits = 2 if estimate.high and estimate.high - estimate.low < 0.5 else 1

    def celsius(kelvin: float) -> str:
        return f"{kelvin - ICE_POINT:.{digits}f}"

    interval = f"above {celsius(estimate.low)}"
    if estimate.high is not None:
        interval = f"{celsius(estimate.low)} to {celsius(estimate.high)}"
    return [f"{celsius(estimate.value)} ({interval})", f"{estimate.value:.{digits}f}"]


def _tables(result: Isochrones) -> dict[str, str]:
    readings, transitions = [], []
    for curve in result.curves:
        labels = {"source": curve.source, "run": curve.run, "frequency_Hz": curve.frequency}
        loss = QUANTITIES[result.quantity].sign * curve.values.imag
        columns = {
            "temperature_K": curve.temperature,
            "temperature_C": curve.temperature - ICE_POINT,
            "real": curve.values.real,
            "loss": loss,
            "tan_delta": [a / b if b else math.nan for a, b in zip(loss, curve.values.real, strict=True)],
            "stray": curve.stray,
        }
        readings += list(rows_from_columns(labels, columns))
        for mark in MARKS:
            estimate = getattr(curve, mark)
            cells = estimate_columns(estimate)
            kelvin = {f"{key}_K": cells[key] for key in ("value", "stderr", "low", "high")}
            celsius = {f"{key}_C": cells[key] and cells[key] - ICE_POINT for key in ("value", "low", "high")}
            scale = result.onset_scale if mark == "onset" else None
            transitions.append(
                labels | {"mark": mark, "scale": scale} | kelvin | celsius | {"flag": cells["flag"]}
            )
    return {"transitions.csv": csv_text(transitions), "isochrones.csv": csv_text(readings)} | law_tables(
        result.laws
    )


def _charts(result: Isochrones) -> Iterator[Chart]:
    from fitkit.report._figures import isochrones as figures

    caption = (
        "The readings and their smooth curves. Diamonds mark the transition, with its 95 % intervals, "
        "and crosses the readings that are set aside."
    )
    yield Chart.of("isochrones", caption, figures.isochrones_figure, result, _shown(result))
    if result.laws:
        caption = "The frequency of each peak against its inverse temperature, with the preferred laws."
        yield Chart.of("peak_laws", caption, figures.laws_figure, result, _names(result))


VIEW = View(
    Isochrones,
    _summary,
    _charts,
    _tables,
    table_names=("transitions", "isochrones", "laws"),
    chart_names=("isochrones", "peak_laws"),
)
