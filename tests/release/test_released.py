"""Nothing that a release offered goes missing, and what it stored opens whole.

Each folder here was written by surface.py on the release that it is named after. Its data are simulated.
Never write one again.
"""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import fitkit
from tests.release import surface

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/interface.json"))
#: The one value that has changed its type, as (release, path, then, now). docs/commands.md gives the upgrade step.
KNOWN_CHANGE = ("70de807", "provenance.options.sweep", "integer", "array")
pytestmark = pytest.mark.filterwarnings("ignore::fitkit.FitkitWarning")


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def release(request):
    return request.param


@pytest.fixture
def interface(release):
    return pinned(release, "interface.json")


@pytest.fixture
def stored(release):
    return pinned(release, "stored.json")


def pinned(release, name):
    return json.loads((release / name).read_text(encoding="utf-8"))


def keeps_type(then, now):
    """Whether a program that read the types ``then`` can read those ``now``. Any value may be unknown, but not all."""
    if now == "null" or then == "null":
        return "null" in then
    readable = {*then.split(), "null"} | ({"integer"} if "number" in then else set())
    return set(now.split()) <= readable


def part_of(now, then):
    """``now`` without the keys that have been added since ``then``."""
    if isinstance(now, dict) and isinstance(then, dict):
        return {key: part_of(now[key], then[key]) for key in then if key in now}
    return now


def has(value, steps):
    if not steps:
        return True
    if steps[0] == "*":
        return any(has(item, steps[1:]) for item in (value.values() if isinstance(value, dict) else value))
    return hasattr(value, steps[0]) and has(getattr(value, steps[0]), steps[1:])


def test_names_and_arguments(interface):
    assert set(interface["names"]) - set(surface.names()) == set()


def test_flags(interface):
    assert set(interface["flags"]) - set(surface.flags()) == set()


@pytest.fixture(scope="module")
def results():
    return surface.results()


def test_attributes_of_results(interface, results):
    paths = [path.split(".") for path in interface["attributes"]]
    assert [steps for steps in paths if not has(results[steps[0]], steps[1:])] == []


@pytest.mark.parametrize("run", surface.RUNS)
def test_json_keys_and_types_and_saved_files(run, tmp_path, request):
    if run in ("demo", "batch", "options"):  # Their kinds of figure are drawn by "check", "fit" and "series".
        request.getfixturevalue("no_figures")
    printed = surface.perform(run, tmp_path)
    outputs = set(surface.outputs(printed, tmp_path / run))
    types = surface.types(printed, tmp_path / run)
    changes = []
    for release in RELEASES:
        assert set(pinned(release, "interface.json")["outputs"].get(run, ())) - outputs == set(), release.name
        for path, then in pinned(release, "types.json").get(run, {}).items():
            if path.startswith("provenance"):  # interface.json has only its outer keys.
                assert path in types, release.name
            if path in types and not keeps_type(then, types[path]):
                changes.append((release.name, path, then, types[path]))
    assert changes == ([KNOWN_CHANGE] if run == "options" else [])


def test_every_pinned_run_is_still_made(release):
    assert set(pinned(release, "types.json")) <= set(surface.RUNS)


def test_the_version_is_new(interface):
    """The keys of a journal hold the version, so a release that kept its number would give old fits as new."""
    assert fitkit.__version__ != interface["version"]


def test_native_files_open_whole(release, stored):
    for name, held in stored["native"].items():
        assert part_of(surface.content(fitkit.load(release / name)), held) == held, name


def test_a_posterior_opens_whole(release, stored):
    posterior = fitkit.load_posterior(release / "samples.csv")
    assert part_of(posterior.to_dict(), stored["posterior"]) == stored["posterior"]
    columns = np.genfromtxt(
        [
            line
            for line in (release / "samples.csv").read_text(encoding="utf-8").splitlines()
            if line[0] != "#"
        ],
        delimiter=",",
        names=True,
    )
    np.testing.assert_array_equal(posterior.samples["alpha"], columns["alpha"])


def test_a_journal_opens_and_keeps_its_lines_but_its_fits_are_made_again(release, tmp_path):
    journal = Path(shutil.copy(release / "journal.jsonl", tmp_path))
    old = journal.read_bytes()
    for reused in (0, 1):
        for name, model, options in surface.JOURNALLED:
            batch = fitkit.fit_all(release / name, model, journal=journal, jobs=1, **options)
            assert (batch.reused, len(batch.fits)) == (reused, 1), (name, model)
    assert journal.read_bytes().startswith(old)


def test_the_lines_of_a_journal_still_read_whole(release, interface, stored, tmp_path, monkeypatch):
    """The format has not changed: only the version keeps these fits from being used."""
    monkeypatch.setattr("fitkit._version.__version__", interface["version"])
    journal = shutil.copy(release / "journal.jsonl", tmp_path)
    for (name, model, options), held in zip(surface.JOURNALLED, stored["journal"], strict=True):
        batch = fitkit.fit_all(release / name, model, journal=journal, jobs=1, **options)
        assert batch.reused == 1, (name, model)
        assert part_of(batch[0].to_dict(), held) == held


def test_an_old_fit_in_the_folder_is_not_given_as_new(run, tmp_path, no_figures):
    """Release 70de807 missed the inductance of these simulated cells, and its journal has α 0.82 for 0.80."""
    cells = Path(__file__).parent / "simulated_cells"
    (tmp_path / "out").mkdir()
    journal = Path(shutil.copy(cells / "journal_70de807.jsonl", tmp_path / "out/journal.jsonl"))
    old = journal.read_bytes()
    fits = run("fit", cells / "cell1.csv", cells / "cell2.csv", "--out", "out", "--json").json["fits"]
    assert [fit["model"] for fit in fits] == ["cole-cole+inductance"] * 2
    assert [fit["parameters"]["alpha"]["value"] for fit in fits] == pytest.approx([0.8, 0.8], abs=0.005)
    assert journal.read_bytes().startswith(old)
    assert len(journal.read_bytes().splitlines()) == len(old.splitlines()) + 2
