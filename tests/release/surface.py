"""What a program can rely on, listed as flat facts, and the files that users store.

`python -m tests.release.surface FOLDER`, run on a release, records both for test_released.py.
"""

import contextlib
import dataclasses
import inspect
import io
import json
import shlex
import sys
from pathlib import Path
from unittest import mock

import numpy as np
import typer

import fitkit
from fitkit.cli._app import app, main
from tests.sweeps import arrhenius, sweeps, write

DATASETS = Path(__file__).parents[2] / "datasets"
SPECTRUM, RESIDUALS = DATASETS / "creep/spectrum.csv", DATASETS / "creep/residuals.csv"
RECORDS = [DATASETS / f"creep/record_{n:02}.csv" for n in (1, 4, 7, 10)]
SWEEPS = "sweeps.csv"

#: Runs of the command line that between them show every JSON key and every saved file.
RUNS = {
    "inspect": ["inspect", SPECTRUM, RECORDS[0], RESIDUALS],
    "fit": ["fit", SPECTRUM, "--bayes", "--seed", 1, "--ess", 100],
    "batch": ["fit", SWEEPS, "absent.csv", "--model", "cole-cole", "--jobs", 1],
    "check": ["check", SPECTRUM, *RECORDS, "--bayes", "--seed", 1],
    "series": ["series", SWEEPS, "--model", "cole-cole", "--jobs", 1],
    "master": ["master", SWEEPS, "--vertical"],
    "plan": ["plan", SPECTRUM],
    "simulate": ["simulate", "--seed", 1, "--intervals", "1,10,100"],
    "demo": ["demo"],
    # provenance.json lists only the options that were given.
    "options": [
        "fit",
        SWEEPS,
        *shlex.split(
            "--sweep 2 --model hn --fix beta=1 --bound alpha=0.2:1 --start tau=1e-3 --fmin 1 --fmax 1e5 "
            "--noise proportional --robust --quantity permittivity --decimal . --encoding utf-8"
        ),
    ],
    "distribution": ["distribution", SPECTRUM, "--exclude", "45:55"],
    "distributions": ["distribution", SWEEPS, "--sweep", "1,2"],
    "prony": [
        "prony",
        SPECTRUM,
        *shlex.split("--terms 5 --solver abaqus --poisson 0.45 --deformation shear"),
    ],
}

JSON_TYPES = {
    dict: "object",
    list: "array",
    str: "string",
    bool: "boolean",
    int: "integer",
    float: "number",
    type(None): "null",
}

#: The batches behind the stored journal: the stored native file, the model, and the options.
JOURNALLED = [
    ("spectrum.csv", "auto", {}),
    ("spectrum.csv", "havriliak-negami+conductivity", {"fix": {"beta": 1}, "fmin": 1.0, "noise": "mixed"}),
    ("spectrum.csv", "cole-cole", {"bounds": {"alpha": (0.2, None)}, "start": {"tau": 1e-3}, "robust": True}),
    ("spectrum.csv", "2*cole-cole", {"tie": {"alpha_2": "alpha_1"}, "representation": "electric-modulus"}),
    ("pulses.csv", "cole-cole", {}),
    ("measured_drive.csv", "cole-cole", {}),
    ("residuals.csv", "cole-cole", {}),
]


def temperature_series():
    return sweeps(np.arange(270.0, 340.0, 10.0), (arrhenius(60e3, 300, 1e-3), 5, 0.7, 1))


def arguments(name, function):
    """Each argument's name, its place if it has one, and its default."""
    for place, p in enumerate(inspect.signature(function).parameters.values()):
        if p.kind is p.VAR_KEYWORD:
            yield f"{name}(**)"
        elif p.kind is not p.VAR_POSITIONAL and not p.name.startswith("_"):
            yield f"{name}({p.name})"
            if p.kind is not p.KEYWORD_ONLY:
                yield f"{name}({p.name}) at {place}"
            if p.default is not p.empty:
                yield f"{name}({p.name}={p.default!r})"


def names():
    """The public functions and classes, with their arguments, methods and bases."""
    made_by_fitkit = (fitkit._result.Result, BaseException, fitkit.models.Relaxation)
    for module in (fitkit, fitkit.models, fitkit.theory):
        for short in module.__all__:
            name, value = f"{module.__name__}.{short}", getattr(module, short)
            yield name
            if inspect.isclass(value):
                yield from (f"{name} is a {b.__name__}" for b in value.__mro__ if hasattr(module, b.__name__))
                for member, content in inspect.getmembers(value):
                    if not member.startswith("_") and not issubclass(value, BaseException):
                        yield f"{name}.{member}"
                        if inspect.isfunction(content):
                            yield from arguments(f"{name}.{member}", content)
            if inspect.isfunction(value) or (
                inspect.isclass(value) and not issubclass(value, made_by_fitkit)
            ):
                yield from arguments(name, value)


def flags():
    for name, command in typer.main.get_command(app).commands.items():
        yield from (f"{name} {flag}" for p in command.params for flag in p.opts if flag.startswith("-"))


def results():
    spectrum, records = fitkit.load(SPECTRUM), [fitkit.load(path) for path in RECORDS]
    fit = fitkit.fit(spectrum, "cole-cole")
    return {
        "fit": fit,
        "posterior": fit.sample(seed=1, ess=100),
        "check": fitkit.check(spectrum, records, bayes=True, seed=1),
        "series": fitkit.series(temperature_series(), "cole-cole", jobs=1),
        "master": fitkit.master_curve(temperature_series()),
        "plan": fitkit.plan(spectrum),
        "simulation": fitkit.simulate(seed=1),
        "kramers_kronig": fitkit.kramers_kronig(spectrum),
        "distribution": fitkit.distribution(spectrum),
        "prony": fitkit.prony(spectrum, terms=5),
    }


def attributes(path, value, seen):
    """The public attributes of ``value``, and of the first object of each of fitkit's classes that it holds."""
    if isinstance(value, dict | list | tuple):
        for item in value.values() if isinstance(value, dict) else value:
            yield from attributes(f"{path}.*", item, seen)
    elif type(value).__module__.startswith("fitkit.") and type(value) not in seen:
        seen.add(type(value))
        for name in (name for name in dir(value) if not name.startswith("_")):
            yield f"{path}.{name}"
            yield from attributes(f"{path}.{name}", getattr(value, name), seen)


def keys(value, path=""):
    if isinstance(value, dict):
        for key, item in value.items():
            yield f"{path}.{key}"
            yield from keys(item, f"{path}.{key}")
    elif isinstance(value, list):
        for item in value:
            yield from keys(item, path + "[]")


def typed(value, path):
    """(path, JSON type) of ``value`` and of everything in it."""
    yield path, JSON_TYPES[type(value)]
    if isinstance(value, dict):
        for key, item in value.items():
            yield from typed(item, f"{path}.{'*' if path == 'provenance.inputs' else key}")
    elif isinstance(value, list):
        for item in value:
            yield from typed(item, path + "[]")


def perform(run, folder):
    """Do one of RUNS in ``folder``, and return the JSON that it prints."""
    write(folder / SWEEPS, temperature_series())
    printed, words = io.StringIO(), ["fitkit", *map(str, RUNS[run]), "--json", "--out", run]
    with contextlib.chdir(folder), contextlib.redirect_stdout(printed), mock.patch.object(sys, "argv", words):
        assert main() == 0
    return json.loads(printed.getvalue())


def types(printed, saved):
    """The types met at each path in a run's JSON, and in the provenance.json of its folder ``saved``."""
    pairs = set(typed(printed, "json"))
    if (provenance := saved / "provenance.json").exists():
        pairs.update(typed(json.loads(provenance.read_text(encoding="utf-8")), "provenance"))
    found = {}
    for path, kind in sorted(pairs):
        found[path] = f"{found.get(path, '')} {kind}".strip()
    return found


def outputs(printed, saved):
    """The keys of a run's JSON, and the files in its folder ``saved`` with their CSV columns."""
    yield from (f"key {key}" for key in keys(printed) if not key.endswith(".flag"))
    for path in saved.iterdir():
        yield f"file {path.name}"
        if path.name == "provenance.json":
            yield from (f"provenance {key}" for key in json.loads(path.read_text(encoding="utf-8")))
        if path.suffix == ".csv":
            lines = path.read_text(encoding="utf-8-sig").splitlines()
            header = next((line for line in lines if not line.startswith("#")), "")
            yield from (f"column {path.name} {column}" for column in header.split(","))


def content(value):
    """Every field of a data set but the path that it was read from, as JSON data."""
    if dataclasses.is_dataclass(value):
        return {
            f.name: content(getattr(value, f.name)) for f in dataclasses.fields(value) if f.name != "source"
        }
    if isinstance(value, np.ndarray):
        return [repr(number) for number in value.tolist()]
    return list(value) if isinstance(value, tuple) else value


def simulated_data():
    rng, time = np.random.default_rng(1), np.arange(1, 61) / 4
    frequency = np.geomspace(0.1, 1e5, 25)
    values = fitkit.theory.cole_cole(frequency, alpha=0.7, tau=1e-3, delta=5, offset=3)
    values = values + 0.01 * (rng.normal(size=25) + 1j * rng.normal(size=25))
    protocol = {"pulse": "rectangular", "width": 2.0}
    response = fitkit.driven_response(time, alpha=0.6, lam=1, rho=1, interval=5, **protocol)
    response = response + 1e-3 * rng.normal(size=time.size)
    train = fitkit.PulseTrain(interval=5, pulses=3, first=5, **protocol)
    drive = 0.5 * ((time > 5) & (time % 5 > 0) & (time % 5 <= 2))
    about = {"name": "simulated", "temperature": 300.0, "warnings": ("A warning to keep.",)}
    return {
        "spectrum.csv": fitkit.Spectrum(
            frequency, values, quantity="permittivity", cell_capacitance=1e-11, **about
        ),
        "modulus.csv": fitkit.Spectrum(
            frequency, 1 / values, quantity="modulus", sigma=1e-3 + 2e-3j, deformation="tension", **about
        ),
        "loss_only.csv": fitkit.Spectrum(
            frequency, np.array([complex(np.nan, v.imag) for v in values]), quantity="compliance"
        ),
        "pulses.csv": fitkit.Record(time, response, train, sigma=1e-3, **about),
        "current.csv": fitkit.Record(
            time, response, fitkit.PulseTrain("impulse", 5), observed="current", quantity="capacitance"
        ),
        "measured_drive.csv": fitkit.Record(time, response, drive, quantity="compliance", **about),
        "residuals.csv": fitkit.simulate(seed=1, pulse="rectangular", duty=0.5).residuals,
    }


def store(folder):
    """Write native files, a posterior and a journal, and return what each held."""
    held = {"native": {}, "journal": []}
    for name, data in simulated_data().items():
        fitkit.save(data, folder / name)
        held["native"][name] = content(fitkit.load(folder / name))
    with contextlib.chdir(folder):
        for name, model, options in JOURNALLED:
            (row,) = fitkit.fit_all(name, model, journal="journal.jsonl", jobs=1, **options)
            held["journal"].append({"model": str(row.fit.model), "parameters": row.to_dict()["parameters"]})
        fitkit.fit(fitkit.load("spectrum.csv"), "cole-cole").sample(seed=1, ess=100).save("samples.csv")
        lines = Path("samples.csv").read_text(encoding="utf-8").splitlines(keepends=True)
        Path("samples.csv").write_text("".join(lines[:200]), encoding="utf-8")  # To keep the folder small.
        held["posterior"] = fitkit.load_posterior("samples.csv").to_dict()
    return held


def record(folder, scratch):
    folder.mkdir()
    seen = set()
    printed = {run: perform(run, scratch) for run in RUNS}
    facts = {
        "version": fitkit.__version__,
        "names": sorted(set(names())),
        "flags": sorted(flags()),
        "attributes": sorted(a for name, result in results().items() for a in attributes(name, result, seen)),
        "outputs": {run: sorted(set(outputs(printed[run], scratch / run))) for run in RUNS},
    }
    write_json(folder / "interface.json", facts)
    write_json(folder / "types.json", {run: types(printed[run], scratch / run) for run in RUNS})
    write_json(folder / "stored.json", store(folder))


def write_json(path, data):
    path.write_text(json.dumps(data, indent=0, ensure_ascii=False) + "\n", encoding="utf-8")


if __name__ == "__main__":
    import tempfile

    with tempfile.TemporaryDirectory() as scratch:
        record(Path(sys.argv[1]).resolve(), Path(scratch))
