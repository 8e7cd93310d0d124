"""Every flag of every command is accepted, and changes what the command does.

A new flag needs one line: in READING or in WORK, under "--flag" or under "command --flag".
"""

import dataclasses
import json
import re
import shlex
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace
from typing import NamedTuple

import numpy as np
import pytest
import typer

from fitkit.cli._app import app
from tests.cli.flag_files import write_files

# The workbench serves until it is stopped, so tests/app has its flags.
COMMANDS = {name: each for name, each in typer.main.get_command(app).commands.items() if name != "app"}
EVERY = [
    (name, flag)
    for name, command in COMMANDS.items()
    for p in command.params
    for flag in p.opts
    if flag[0] == "-"
]


class Use(NamedTuple):
    """The flag's value, the file that it acts on, and the flags that it needs beside it."""

    value: str = ""
    on: str = ""
    beside: str = ""


#: These must change the data that reach the analysis. The --pulse-… twins of `check` are in here too.
READING = {
    "--columns": Use("frequency,M_real,M_loss"),
    "isochrones --columns": Use("3=G_real,4=G_loss"),
    "isochrones --quantity": Use("compliance"),
    "isochrones --temperature": Use("333", "spectrum.csv"),
    "prony --columns": Use("frequency,J_real,J_loss", "modulus.csv"),
    "prony --quantity": Use("compliance", "modulus.csv"),
    "--units": Use("frequency=kHz"),
    "--quantity": Use("electric-modulus"),
    "--sheet": Use("2", "spectra.xlsx"),
    "--sweep": Use("2", "spectra.csv"),
    "--split": Use("none", "there_and_back.csv"),
    "--signs": Use("as-written", "negative.csv"),
    "--temperature": Use("333"),
    "--encoding": Use("cp1251", "cyrillic.csv"),
    "--decimal": Use("comma", "commas.csv"),
    "--phase-unit": Use("mrad", "polar.csv"),
    "--deformation": Use("tension", "modulus.csv"),
    "--area": Use("1e-4", "capacitance.csv", "--thickness 1e-3"),
    "--thickness": Use("1e-3", "capacitance.csv", "--area 1e-4"),
    "--cell-capacitance": Use("1e-11", "capacitance.csv"),
    "--pulse": Use("increment", "record.csv"),
    "--interval": Use("3", "record.csv"),
    "--pulses": Use("2", "record.csv"),
    "--width": Use("0.5", "bare_record.csv", "--pulse rectangular --interval 4"),
    "--duty": Use("0.5", "bare_record.csv", "--pulse rectangular --interval 4"),
    "--first-pulse": Use("1", "record.csv"),
    "--observed": Use("current", "record.csv"),
    "--drive": Use("step", "bare_record.csv"),
    "--step-size": Use("20", "bare_record.csv", "--drive step"),
    "--charging-time": Use("10", "bare_record.csv", "--drive depolarisation"),
    "--drive-shape": Use("ramps", "driven_record.csv"),
    "--time-zero": Use("0.5", "driven_record.csv"),
    "--tmin": Use("3", "driven_record.csv"),
    "--tmax": Use("9", "record.csv"),
    "--convert": Use("electric-modulus"),
    "--pulse-columns": Use("time,current", "record.csv"),
    "--pulse-units": Use("time=min", "bare_record.csv", "--drive step"),
    "--pulse-quantity": Use("compliance", "record.csv"),
    "--pulse-sheet": Use("2", "records.xlsx", "--drive step"),
    "--pulse-sweep": Use("2", "records.csv"),
    "--pulse-split": Use("none", "restarted.csv", "--drive step"),
    "--pulse-signs": Use("as-written", "current.csv"),
    "--pulse-temperature": Use("333", "record.csv"),
    "--pulse-encoding": Use("cp1251", "cyrillic_record.csv", "--drive step"),
    "--pulse-decimal": Use("comma", "commas_record.csv", "--drive step"),
}

#: These must change the result, in more than its notes and warnings.
WORK = {
    "--model": Use("havriliak-negami"),
    "--joint": Use(on="spectra.csv"),
    "--fmin": Use("0.05"),
    "--fmax": Use("10"),
    "--exclude": Use("0.05:0.5"),
    "--keep-all": Use(on="outlier.csv", beside="--model auto"),
    "--noise": Use("constant"),
    "--robust": Use(on="outlier.csv"),
    "distribution --keep-all": Use(on="outlier.csv"),
    "distribution --robust": Use(on="spike.csv", beside="--drive step"),
    "--baseline": Use(on="records.csv"),
    "--r0": Use(on="records.csv"),
    "--dead-time": Use("0.6", "records.csv"),
    "--fix": Use("alpha=0.5"),
    "--bound": Use("alpha=:0.5"),
    "--tie": Use("offset=delta"),
    "--start": Use("tau=1e-9"),
    "--as": Use("electric-modulus"),
    "--bayes": Use(),
    "fit --bayes": Use(beside="--ess 20"),
    "--seed": Use("2", beside="--bayes --seed 1"),
    "--prior": Use("alpha=normal:0.6,0.002", beside="--bayes --seed 1"),
    "--ess": Use("9000", beside="--bayes --seed 1 --ess 20"),
    "--max-steps": Use("20", beside="--bayes --seed 1"),
    "--margin": Use("0.001"),
    "--term": Use("2", "two_peaks.csv", "--model 2*cole-cole --term 1"),
    "--shared-window": Use(),
    "--no-smooth": Use(),
    "--leave-out": Use("2"),
    "--reference": Use("290"),
    "--vertical": Use(),
    "prony --vertical": Use(on="dma_sweeps.csv"),
    "--shifts": Use("shifts.csv"),
    "--frequency": Use("3"),
    "--between": Use("350:400"),
    "--onset-scale": Use("linear"),
    "isochrones --convert": Use("compliance"),
    "--terms": Use("2"),
    "--tolerance": Use("0.2"),
    "--times": Use("0.01:0.1"),
    "--solver": Use("ansys"),
    "--poisson": Use("0.3", beside="--solver abaqus --deformation shear"),
    "--bulk": Use("proportional", beside="--solver abaqus"),
    "--stress-unit": Use("MPa", beside="--solver abaqus"),
    "--celsius": Use(beside="--solver abaqus"),
    "prony --deformation": Use("shear", beside="--solver abaqus"),
    "prony --exclude": Use("2:10"),
    "prony --fmin": Use("2"),
    "prony --reference": Use("320", "dma_sweeps.csv"),
    "plan --pulse": Use("increment"),
    "plan --noise": Use("0.02"),
    "plan --floor": Use("0.01"),
    "plan --budget": Use("20"),
    "plan --width": Use("0.01", beside="--pulse rectangular"),
    "plan --duty": Use("0.1", beside="--pulse rectangular"),
    "plan --shortest": Use("5"),
    "simulate --alpha": Use("0.5"),
    "simulate --tau": Use("2"),
    "simulate --pulse": Use("increment"),
    "simulate --pulses": Use("3"),
    "simulate --intervals": Use("7"),
    "simulate --interval": Use("7"),
    "simulate --width": Use("0.1", beside="--pulse rectangular"),
    "simulate --duty": Use("0.1", beside="--pulse rectangular"),
    "simulate --samples": Use("7"),
    "simulate --noise": Use("0.1"),
    "simulate --quantity": Use("compliance"),
    "simulate --spectrum-alpha": Use("0.5"),
    "simulate --spectrum-beta": Use("0.5"),
    "simulate --seed": Use("2"),
}

#: Each of these has a test of its own below.
OUTPUT, WORKERS = ("--json", "--out", "--format"), ("--jobs", "--scheduler")

#: The file that a command reads unless the flag names one, and flags that keep it quick.
USUAL = {
    "demo": ("", ""),
    "fit": ("spectrum.csv", "--model cole-cole"),
    "series": ("spectra.csv", "--model cole-cole"),
    "master": ("spectra.csv", ""),
    "isochrones": ("ramp.csv", ""),
    "prony": ("dma.csv", ""),
    "check": ("spectrum.csv", "--model cole-cole"),
    "plan": ("spectrum.csv", "--model cole-cole --budget 10min --pulse impulse"),
    "simulate": ("", "--seed 1 --pulses 2 --samples 3 --intervals 1"),
}
#: Where a command hands over its data, unless that is to the public function of its own name.
ANALYSES = {
    "inspect": "fitkit.analysis._inspection.Inspection.__init__",
    "fit": "fitkit.cli._batches.fit_all",
    "master": "fitkit.master_curve",
    "isochrones": "fitkit.analysis._isochrones.isochrones.as_ramps",
}
TIME_DATA = ("record", "restarted", "current")


def entry(command, flag):
    """The table that holds a flag's use, and the use."""
    for key in (f"{command} {flag}", flag):
        for table in (WORK, READING):
            if key in table:
                return table, table[key]
    return None, None


def held_by(table):
    return [pair for pair in EVERY if entry(*pair)[0] is table]


def usual(command, use=None):
    """The words of a command, but for the flag under test."""
    use = use or Use()
    file, quick = USUAL.get(command, ("spectrum.csv", ""))
    files = [use.on or file]
    if command == "check":
        in_time = any(word in use.on for word in TIME_DATA)
        files = [file, use.on] if in_time else [*files, "residuals.csv"]
    return (command, *filter(None, files), *shlex.split(f"{quick} {use.beside}"))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return write_files(tmp_path_factory.mktemp("flags"))


@pytest.fixture
def run(run, folder, monkeypatch):
    monkeypatch.chdir(folder)
    return run


def test_every_flag_has_an_entry_and_every_entry_a_flag():
    assert [pair for pair in held_by(None) if pair[1] not in OUTPUT + WORKERS] == []
    known = {key for command, flag in EVERY for key in (flag, f"{command} {flag}")}
    assert (READING.keys() | WORK.keys()) - known == set()


def substance(value, said=("notes", "warnings")):
    """Data sets or JSON as plain data, less what is only said about them."""
    if dataclasses.is_dataclass(value):
        return substance({field.name: getattr(value, field.name) for field in dataclasses.fields(value)})
    if isinstance(value, dict):
        return {key: substance(item, said) for key, item in value.items() if key not in said}
    if isinstance(value, list | tuple | type({}.values())):
        return [substance(item, said) for item in value]
    if isinstance(value, np.ndarray):
        return value.tobytes()
    return value if isinstance(value, str | float | int | None) else type(value)


class Reached(BaseException):
    pass


@pytest.mark.parametrize(("command", "flag"), held_by(READING))
def test_a_reading_flag_changes_the_data(run, monkeypatch, command, flag):
    def stop(*data, **_):
        raise Reached(substance(data))

    monkeypatch.setattr(ANALYSES.get(command, f"fitkit.{command}"), stop)
    use = entry(command, flag)[1]
    with pytest.raises(Reached) as flagged:
        pytest.fail(run(*usual(command, use), flag, *shlex.split(use.value)).err)
    try:
        assert run(*usual(command, use)).status == 2
    except Reached as plain:
        assert plain.args != flagged.value.args


@pytest.fixture(scope="module")
def results():
    """Of the runs so far, by their words. Many flags share the run that they are compared with."""
    return {}


@pytest.mark.parametrize(("command", "flag"), held_by(WORK))
def test_a_flag_changes_the_result(run, results, command, flag):
    def result(*words):
        if words not in results:
            outcome = run(*words, "--json")
            results[words] = outcome.err if outcome.status == 2 else substance(outcome.json)
            if command == "simulate" and not outcome.status:  # Its JSON only repeats the flags.
                results[words] = {path.name: path.read_text() for path in Path("simulated").glob("*.csv")}
        return results[words]

    use = entry(command, flag)[1]
    flagged, plain = result(*usual(command, use), flag, *shlex.split(use.value)), result(*usual(command, use))
    assert isinstance(flagged, dict), flagged
    assert all(fit["model"] for fit in flagged.get("fits", []) if isinstance(fit, dict))
    echo = (flag[2:], f"{flag[2:]}s")  # A result that only repeats the flag has not used it.
    assert substance(flagged, echo) != substance(plain, echo)


@pytest.mark.parametrize("command", COMMANDS)
def test_the_flags_for_output(run, no_figures, tmp_path, command):
    figures = ["--format", "svg"] if (command, "--format") in EVERY else []
    printed = run(*usual(command), "--json", "--out", tmp_path, *figures).json
    assert printed in [json.loads(path.read_text()) for path in tmp_path.glob("*.json")]
    assert bool(list(tmp_path.glob("*.svg"))) == bool(figures)


@pytest.mark.parametrize(("command", "flag"), [pair for pair in EVERY if pair[1] in WORKERS])
def test_the_flags_for_workers(run, monkeypatch, command, flag):
    """Threads stand in for the processes and the cluster, which tests/analysis/batch starts."""
    used = set()

    class Workers(ThreadPoolExecutor):
        def __init__(self, asked):
            super().__init__(1)
            self.asked, self.close = str(asked), self.shutdown

        def submit(self, *call):
            used.add(self.asked)
            return super().submit(*call)

    class Client(Workers):
        def __init__(self, address, **_):
            super().__init__(address)

        def get_executor(self, **_):
            return self

    monkeypatch.setattr("fitkit.analysis._batch.runner.Processes", Workers)
    monkeypatch.setitem(sys.modules, "distributed", SimpleNamespace(Client=Client))
    value = {"--jobs": "3", "--scheduler": "cluster"}[flag]
    assert run(*usual(command, Use(on="spectra.csv")), flag, value).status == 0
    assert used == {value}


@pytest.mark.parametrize(
    ("words", "named"),
    [
        ("inspect spectrum.csv --pulse impulse --tmin 1", "--pulse, --tmin"),
        ("inspect modulus.csv --area 1 --thickness 1", "--area, --thickness"),
        ("fit record.csv --model cc --fmin 1", "--fmin"),
        ("fit record.csv --model cc --convert modulus", "--convert"),
        ("fit spectrum.csv --model cc --seed 1", "--seed"),
        ("plan spectrum.csv --deformation shear --budget 1 --shortest 9", "--deformation"),
        ("fit record.csv spectrum.csv --model cc --fmin 0.01 --pulses 4", None),
    ],
)
def test_a_flag_with_nothing_to_act_on_is_named(run, words, named):
    outcome = run(*words.split(), "--json")
    assert outcome.status == 0
    assert re.findall(r"Not used: (.*?)\.", outcome.err) == ([named] if named else [])
