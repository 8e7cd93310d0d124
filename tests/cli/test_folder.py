"""--out replaces and removes only what fitkit wrote."""

import hashlib
import json
import os
import stat
from pathlib import Path

import pytest

import fitkit
from fitkit.analysis._batch.job import Job
from tests.report.results import sweep

pytestmark = pytest.mark.usefixtures("no_figures")
BAYES = ("--bayes", "--ess", 20, "--seed", 1)


@pytest.fixture
def fit(run):
    fitkit.save(sweep(), "a.csv")
    fitkit.save(sweep(310), "b.csv")
    Path("out").mkdir()
    return lambda *more: run("fit", *more, "--model", "cc", "--out", "out")


def contents(folder="out"):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir() if path.is_file()}


def during_the_work(monkeypatch, action):
    solve = Job.solve
    monkeypatch.setattr(Job, "solve", lambda job: (action(), solve(job))[1])


@pytest.mark.parametrize(
    "name", ["parameters.csv", "fit.png", "cole_cole_2.png", "report.html", "fitkit-files.json"]
)
def test_a_users_file_is_refused_before_the_work(fit, monkeypatch, name):
    Path("out", name).write_text("mine")
    during_the_work(monkeypatch, lambda: pytest.fail("the work began"))
    outcome = fit("a.csv")
    assert (outcome.status, outcome.out, contents()) == (2, "", {name: b"mine"})
    assert name in outcome.err and "--out" in outcome.err


def test_files_that_are_not_in_the_way_are_left(fit):
    own = {"samples.csv": b"my samples", "fit_for_paper.png": b"mine", "fit.pdf": b"mine"}
    for name, content in own.items():
        Path("out", name).write_bytes(content)
    assert [fit("a.csv").status, fit("b.csv").status, fit("a.csv", *BAYES).status] == [0, 0, 2]
    assert own.items() <= contents().items()


def test_an_edited_file_is_neither_replaced_nor_removed(fit):
    fit("a.csv", *BAYES)
    Path("out/samples.csv").write_text("edited")
    assert "edited or in use, and so left in out: samples.csv" in fit("b.csv").err
    Path("out/parameters.csv").write_text("edited too")
    before, outcome = contents(), fit("a.csv")
    assert (outcome.status, contents()) == (2, before)
    assert "changed after" in outcome.err and before["samples.csv"] == b"edited"


def test_an_earlier_posterior_does_not_stay_beside_another_fit(fit, run):
    fit("b.csv")
    fresh = contents().keys()
    fit("a.csv", *BAYES, "--format", "svg")
    assert {"samples.csv", "corner.png", "fit.svg"} <= contents().keys()
    assert "samples.csv" in fit("b.csv").err
    assert contents().keys() == fresh
    fit("a.csv", *BAYES)
    assert run("plan", "b.csv", "--budget", 1, "--shortest", 10, "--out", "out").status == 0
    assert {"fit.json", "fit.png", "samples.csv", "corner.png"} & contents().keys() == {"fit.json"}


def test_what_other_commands_made_stays(fit, run):
    assert run("simulate", "--intervals", 1, "--out", "out").status == 0
    assert run("master", "a.csv", "b.csv", "--out", "out").status == 0
    made = contents().keys()
    assert fit("out/master_curve.csv").status == fit("out/spectrum.csv").status == 0
    assert made <= contents().keys()


def test_modes_and_links_are_kept(fit):
    fit("a.csv")
    Path("out/fit.json").chmod(0o640)
    Path("out/parameters.csv").rename("shared.csv")
    Path("out/parameters.csv").symlink_to("../shared.csv")
    assert fit("b.csv").status == 0
    assert stat.S_IMODE(Path("out/fit.json").stat().st_mode) == 0o640
    assert Path("out/parameters.csv").is_symlink() and "b.csv" in Path("shared.csv").read_text()


def hold_open(monkeypatch, name):
    """As Excel does on Windows: the file can be read, but neither written nor replaced."""
    real_open, real_replace = Path.open, Path.replace

    def refuse():
        raise PermissionError(
            13, "The process cannot access the file because it is being used by another process"
        )

    monkeypatch.setattr(
        Path,
        "open",
        lambda p, mode="r", **k: refuse() if p.name == name and "+" in mode else real_open(p, mode, **k),
    )
    monkeypatch.setattr(Path, "replace", lambda p, to: refuse() if to.name == name else real_replace(p, to))


def test_a_file_open_in_excel_is_named_before_the_work(fit, monkeypatch):
    fit("a.csv")
    hold_open(monkeypatch, "parameters.csv")
    outcome = fit("b.csv")
    assert (outcome.status, outcome.out) == (2, "")
    assert "parameters.csv" in outcome.err and "Excel" in outcome.err


@pytest.mark.parametrize("event", ["opened", "edited"])
def test_a_file_taken_during_the_work_costs_neither_version(fit, monkeypatch, event):
    fit("a.csv")
    table = Path("out/parameters.csv")
    events = {
        "opened": lambda: hold_open(monkeypatch, table.name),
        "edited": lambda: table.write_text("a.csv"),
    }
    during_the_work(monkeypatch, events[event])
    outcome, saved = fit("b.csv"), contents()
    assert outcome.status == 2 and "parameters_new.csv" in outcome.err
    assert b"a.csv" in saved["parameters.csv"]
    assert b"b.csv" in saved["parameters_new.csv"] and b"b.csv" in saved["report.html"]


def test_a_folder_without_a_list_resumes_and_loses_nothing(fit, run):
    run("simulate", "--intervals", "1,2", "--out", "out")
    fit("a.csv", "b.csv", *BAYES)
    Path("out/fitkit-files.json").unlink()  # The first release wrote the same files, but for this.
    Path("out/parameters.csv").write_text("edited")
    before = contents()
    assert "2 came from the journal" in fit("a.csv", "b.csv").words
    assert run("simulate", "--intervals", 1, "--out", "out").status == 0
    assert not {"samples_1.csv", "corner_1.png", "record_02.csv"} & contents().keys()
    del before["journal.jsonl"]
    assert contents("out/earlier") | contents("out/earlier_2") == before
    assert fit("a.csv").status == 0 and not Path("out/earlier_3").exists()


def test_a_list_of_version_1_is_read(fit):
    Path("out/samples.csv").write_text("old")
    entry = {"command": "fit", "sha256": [hashlib.sha256(b"old").hexdigest()]}
    listed = {"format": "fitkit-files", "version": 1, "files": {"samples.csv": entry}}
    Path("out/fitkit-files.json").write_text(json.dumps(listed))
    assert fit("a.csv").status == 0 and "samples.csv" not in contents()


def test_a_tilde_is_the_home_folder(run, monkeypatch, tmp_path):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path / "home"))
    fitkit.save(sweep(), "~/a.csv")
    assert run("fit", "~/a*.csv", "--model", "cc", "--out", "~/out").status == 0
    posterior = fitkit.fit(fitkit.load("~/a.csv"), "cc").sample(seed=1, ess=20)
    posterior.save("~/samples.csv")
    assert fitkit.load_posterior("~/samples.csv").seed == 1
    with pytest.raises(fitkit.FitkitError, match="input file"):
        posterior.save("~/a.csv")
    assert [path.name for path in tmp_path.iterdir()] == ["home"]


def test_a_drive_that_gives_every_file_the_inode_zero(fit, monkeypatch):
    real = os.stat

    def on_the_drive(*args, **kwargs):
        found = real(*args, **kwargs)
        times = {name: getattr(found, name) for name in dir(found) if name.endswith(("time", "time_ns"))}
        return os.stat_result((found.st_mode, 0, *found[2:]), times)

    monkeypatch.setattr(os, "stat", on_the_drive)
    assert Path("a.csv").stat().st_ino == 0
    assert [fit("a.csv", "b.csv").status, fit("a.csv").status, fit("b.csv").status] == [0, 0, 0]
    fitkit.save(fitkit.load("a.csv"), "b.csv")
    with pytest.raises(fitkit.FitkitError, match="input file"):
        fitkit.save(fitkit.load("a.csv"), "out/../a.csv")
    Path("a.csv").replace("out/parameters.csv")
    assert "input file" in fit("out/parameters.csv").err
