"""What was read, and whether it is sound, in words."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import groupby

import numpy as np

from fitkit.analysis._kramers_kronig import KramersKronig
from fitkit.data._pulses import PulseTrain
from fitkit.data._spectrum import Spectrum
from fitkit.data._time import Record
from fitkit.data._timeline import timeline
from fitkit.inference._observation import Data
from fitkit.report._inspection import Inspection
from fitkit.report._labels import counted, describe, kelvin, part_labels, short_name
from fitkit.report._summary import Block, Points, Summary, Table, Tone

_OUTCOMES: dict[bool | None, tuple[Tone, str]] = {
    True: ("good", "passed"),
    False: ("bad", "failed"),
    None: ("unsure", "not tested"),
}


def kramers_kronig_summary(test: KramersKronig) -> Summary:
    """The outcome, and where it fails."""
    tone, outcome = _OUTCOMES[test.passed]
    headline = f"Kramers–Kronig test of {short_name(test.spectrum)}: {outcome}."
    return Summary(headline, [test.reason, _failing(test)], tone=tone)


def inspection_summary(result: Inspection) -> Summary:
    """Each data set, every assumption, and the Kramers–Kronig test."""
    every, tests = result.data, [test for test in result.tests if test]
    failures = sum(test.passed is False for test in tests)
    sources = list(dict.fromkeys(data.source for data in every))
    headline = f"{sources[0] if len(sources) == 1 else counted(len(sources), 'file')}: "
    blocks: list[Block]
    if len(every) == 1:
        headline += f"{describe(every[0])}."
        headline += "".join(f" Kramers–Kronig test: {_OUTCOMES[test.passed][1]}." for test in tests)
        blocks = [Table([], _facts(every[0])), *(part for t in tests for part in (t.reason, _failing(t)))]
    else:
        headline += f"{len(every)} data sets."
        if tests:
            passes = sum(test.passed is True for test in tests)
            untested = f", {len(tests) - passes - failures} not tested" * (passes + failures < len(tests))
            headline += f" Kramers–Kronig test: {passes} passed, {failures} failed{untested}."
        faults = [f"{t.reason} {_failing(t)}" if t and not t.passed else "" for t in result.tests]
        blocks = [
            _overview(result, len(sources) > 1),
            Points("Kramers–Kronig test", grouped([f] for f in faults)),
        ]
    blocks.append(Points("Assumed in reading", grouped(data.notes for data in every)))
    warnings = grouped(data.warnings for data in every)
    return Summary(headline, blocks, warnings, "unsure" if failures or warnings else "plain")


def grouped(messages: Iterable[Sequence[str]]) -> list[str]:
    """Each data set's messages, with any that several share given once, after their numbers."""
    every, owners = list(messages), dict[str, list[int]]()
    for number, own in enumerate(every, 1):
        for message in dict.fromkeys(filter(str.strip, own)):
            owners.setdefault(message, []).append(number)
    return [
        message if len(numbers) == len(every) else f"No. {ranges(numbers)}: {message}"
        for message, numbers in owners.items()
    ]


def ranges(numbers: Sequence[int]) -> str:
    """Ascending whole numbers, with runs joined."""
    return ", ".join(f"{run[0]}–{run[-1]}" if len(run) > 1 else str(run[0]) for run in _runs(numbers))


def _runs(numbers: Sequence[int]) -> list[list[int]]:
    return [[n for _, n in run] for _, run in groupby(enumerate(numbers), lambda pair: pair[1] - pair[0])]


def _failing(test: KramersKronig) -> str:
    frequency = test.spectrum.frequency
    spans = [
        f"{frequency[run[0]]:.4g}" + f" to {frequency[run[-1]]:.4g}" * (len(run) > 1)
        for run in _runs(np.flatnonzero(test.failed).tolist())
    ]
    return f"Failing frequencies: {', '.join(spans)} Hz." if spans else ""


def _overview(result: Inspection, several_files: bool) -> Table:
    rows = [
        [
            str(number),
            short_name(data) if several_files else data.name,
            kelvin(data.temperature),
            describe(data),
            _OUTCOMES[test.passed][1] if test else "",
            "" if isinstance(data, Spectrum) else _drive(data),
        ]
        for number, (data, test) in enumerate(zip(result.data, result.tests, strict=True), 1)
    ]
    return Table(["no.", "name", "T (K)", "holds", "K–K test", "drive"], rows).without_empty_columns()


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
        return f"measured, {counted(line.onsets.size, 'pulse')} of up to {abs(train).max():.4g} (SI){spacing}"
    size = f", {train.width:.4g} s wide" if train.width else f", duty {train.duty:g}" if train.duty else ""
    spacing = f", {train.interval:.4g} s apart" * isinstance(data, Record)
    return f"{train.pulses or 'continual'} {train.pulse} pulses{spacing}{size}"
