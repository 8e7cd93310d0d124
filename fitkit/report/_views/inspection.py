"""The view of what was read, and whether it is sound."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from fitkit.analysis._causality.kramers_kronig import KramersKronig
from fitkit.analysis._inspection import Inspection
from fitkit.analysis._percent import percent
from fitkit.data._pulses import PulseTrain
from fitkit.data._sets import Data
from fitkit.data._spectrum import Spectrum
from fitkit.data._time import Record
from fitkit.data._timeline import timeline
from fitkit.io._log import counted
from fitkit.report._csv import csv_text, rows_from_columns
from fitkit.report._figures.chart import MOST_CHARTS, Chart, spread, suffixed
from fitkit.report._labels import OUTCOMES, describe, kelvin, part_labels, short_name
from fitkit.report._summary import Block, Points, Summary, Table
from fitkit.report._views.common.spectra import (
    OVERLAY_CHARTS,
    SPECTRUM_CHARTS,
    kramers_kronig_charts,
    overlay_charts,
    spectrum_charts,
)
from fitkit.report._views.common.warnings import condensed, grouped
from fitkit.report._views.kramers_kronig import failing_frequencies
from fitkit.report._views.view import MOST_IN_FULL, View


def _summary(result: Inspection) -> Summary:
    """Each data set, every assumption, and the Kramers–Kronig test."""
    every, tests = result.data, [test for test in result.tests if test]
    failures = sum(test.passed is False for test in tests)
    sources = list(dict.fromkeys(data.source for data in every))
    headline = f"{sources[0] if len(sources) == 1 else counted(len(sources), 'file')}: "
    blocks: list[Block]
    if len(every) == 1:
        headline += f"{describe(every[0])}."
        headline += "".join(f" Kramers–Kronig test: {OUTCOMES[test.passed]}." for test in tests)
        blocks = [
            Table([], _facts(every[0])),
            *(part for t in tests for part in (t.reason, failing_frequencies(t))),
        ]
    else:
        headline += f"{len(every)} data sets."
        if tests:
            passes = sum(test.passed is True for test in tests)
            untested = len(tests) - passes - failures
            headline += f" Kramers–Kronig test: {passes} passed, {failures} failed"
            headline += f", {untested} not tested." if untested else "."
        faults = [[test.reason] if test and not test.passed else [] for test in result.tests]
        blocks = [
            _overview(result, len(sources) > 1),
            Points("Kramers–Kronig test", condensed(faults)),
        ]
    # Each data set has a note of its lines, and in a long file those would bury the assumptions.
    lines = [[note for note in data.notes if note.startswith("Read ") and len(every) > 10] for data in every]
    others = (
        [note for note in data.notes if note not in own] for data, own in zip(every, lines, strict=True)
    )
    blocks.append(Points("Assumed in reading", grouped(others) + condensed(lines)))
    warnings = grouped(data.warnings for data in every)
    return Summary(headline, blocks, warnings, "unsure" if failures or warnings else "plain")


def _overview(result: Inspection, several_files: bool) -> Table:
    rows = [
        [
            str(number),
            short_name(data) if several_files else data.name,
            kelvin(data.temperature),
            describe(data),
            OUTCOMES[test.passed] + failing_frequencies(test, " at ", "") if test else "",
            percent(test.departure) if test and test.departure else "",
            "" if isinstance(data, Spectrum) else _drive(data),
        ]
        for number, (data, test) in enumerate(zip(result.data, result.tests, strict=True), 1)
    ]
    title = ""
    if len({row[3] for row in rows}) == 1:
        title, rows = f"Each: {rows[0][3]}", [[*row[:3], "", *row[4:]] for row in rows]
    return Table(
        ["no.", "name", "T (K)", "holds", "Kramers–Kronig", "departure", "drive"], rows, title
    ).without_empty_columns()


def _facts(data: Data) -> list[list[str]]:
    rows: list[list[str | float | None]] = [
        ["name", data.name],
        ["temperature", data.temperature and f"{kelvin(data.temperature)} K"],
    ]
    if isinstance(data, Spectrum):
        labels = part_labels(data.quantity, data.deformation)
        for k in (0, -1):
            parts = zip(labels, (data.values.real[k], data.loss[k]), strict=True)
            text = ", ".join(f"{label} = {value:.6g}" for label, value in parts if np.isfinite(value))
            rows.append([f"at {data.frequency[k]:.4g} Hz", text])
        rows.append(["empty cell", data.cell_capacitance and f"{data.cell_capacitance:.4g} F"])
    else:
        values = data.response if isinstance(data, Record) else data.residual
        rows += [["response (SI)", f"{values.min():.4g} to {values.max():.4g}"], ["drive", _drive(data)]]
    rows.append(["errors", "none given" if data.sigma is None else "from the file"])
    return [[str(label), str(value)] for label, value in rows if value]


def _drive(data: Data) -> str:
    assert not isinstance(data, Spectrum)
    train = data.drive if isinstance(data, Record) else data.train(data.interval[0])
    if not isinstance(train, PulseTrain):
        assert isinstance(data, Record)
        line = timeline(data)
        spacing = f", {line.interval:.4g} s apart" if line.interval else ""
        shape = "measured" if line.bends is None else "measured, with ramps"
        height = abs(line.jumps.cumsum()).max(initial=0)
        return f"{shape}, {counted(line.onsets.size, 'pulse')} of up to {height:.4g} (SI){spacing}"
    size = f", {train.width:.4g} s wide" if train.width else f", duty {train.duty:g}" if train.duty else ""
    spacing = f", {train.interval:.4g} s apart" if isinstance(data, Record) else ""
    return f"{train.pulses or 'continual'} {train.pulse} pulses{spacing}{size}"


def _tables(result: Inspection) -> dict[str, str]:
    rows: list[dict[str, Any]] = []
    for number, test in enumerate(result.tests, 1):
        if test and test.noise is not None:
            columns = {"frequency_Hz": test.spectrum.frequency, "failed": test.failed}
            columns |= {"residual_real": test.residuals.real, "residual_imag": test.residuals.imag}
            rows += rows_from_columns({"set": number}, columns)
    return {"kramers_kronig.csv": csv_text(rows)} if rows else {}


def _charts(result: Inspection) -> Iterator[Chart]:
    from fitkit.report._figures.time import time_data_figure

    several = sum(map(bool, result.tests)) > MOST_IN_FULL
    if several:
        yield from overlay_charts(result.data)
        yield from _failures(result.tests)
    chosen = [k for k, test in enumerate(result.tests) if not (test and several) or test.passed is False]
    for index in (chosen[k] for k in spread(len(chosen), MOST_CHARTS // (1 + several))):
        data, test = result.data[index], result.tests[index]
        if test:
            own = kramers_kronig_charts(test) if several else spectrum_charts(test)
        else:
            assert not isinstance(data, Spectrum)
            own = iter([Chart.of("data", f"{short_name(data)}, as read.", time_data_figure, data)])
        yield from suffixed(own, index + 1) if result.data[1:] else own


def _failures(tests: Sequence[KramersKronig | None]) -> Iterator[Chart]:
    from fitkit.report._figures.spectrum import kramers_kronig_map

    if any(test and test.passed is not None for test in tests):
        caption = "The Kramers–Kronig test at each frequency of each sweep."
        yield Chart.of("kramers_kronig", caption, kramers_kronig_map, tests)


VIEW = View(
    Inspection,
    _summary,
    _charts,
    _tables,
    table_names=("kramers_kronig",),
    chart_names=("data", *SPECTRUM_CHARTS, *OVERLAY_CHARTS),
)
