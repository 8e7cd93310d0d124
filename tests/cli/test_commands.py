import csv
import hashlib
import json
from pathlib import Path

import pytest

import fitkit
from fitkit.analysis._batch.batch import fit_all
from fitkit.io._write import to_csv
from tests.report.results import ENERGY, HOSTILE, sweep, sweeps


def write_sweeps(*temperatures):
    names = [f"t{number}.csv" for number in range(len(temperatures))]
    for name, data in zip(names, sweeps(temperatures), strict=True):
        Path(name).write_text(to_csv(data))
    return names


def rows(path):
    with Path(path).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def test_demo_is_labelled_and_writes_nothing(run, tmp_path):
    shown = run("demo")
    assert shown.out.startswith("Both measurements show one material. Verdict: consistent")
    for words in (
        "simulated",
        "peak breadth",
        "compared",
        "Δα",
        "p =",
        "τ ratio",
        "raw slope",
        "Θ",
        "95 % confidence",
    ):
        assert words in shown.words
    assert not list(tmp_path.iterdir())


def test_demo_saves_files_that_repeat_it(run, no_figures):
    first = run("demo", "--out", "demo", "--json").json
    again = run("check", "demo/spectrum.csv", *sorted(Path("demo").glob("record_*.csv")), "--json").json
    assert again["alpha"] == first["alpha"]
    assert json.loads(Path("demo/check.json").read_text()) == first
    assert "simulated" in Path("demo/report.html").read_text(encoding="utf-8")


def test_json_is_that_of_the_library(run, sim):
    spectrum, table = sim / "spectrum.csv", sim / "residuals.csv"
    assert (
        run("check", spectrum, table, "--json").json
        == fitkit.check(*map(fitkit.load, (spectrum, table))).to_dict()
    )
    assert run("fit", spectrum, "--model", "cc", "--json").json == fit_all(spectrum, "cc").to_dict()


def test_an_inconsistent_verdict_is_no_error(run):
    run("simulate", "--seed", 1, "--spectrum-alpha", 0.75)
    assert (
        run("check", "simulated/spectrum.csv", "simulated/residuals.csv", "--json").json["verdict"]
        == "inconsistent"
    )


def test_simulate_removes_its_stale_records_and_spares_measurements(run, sim):
    assert run("simulate", "--intervals", "1,10", "--json").json["simulated"] is True
    assert sorted(path.name for path in sim.glob("record*")) == ["record_01.csv", "record_02.csv"]
    (sim / "spectrum.csv").write_text("measured")
    assert run("simulate").status == 2
    assert (sim / "spectrum.csv").read_text() == "measured"


def test_fit_ranks_models_by_default(run, sim):
    shown = run("fit", sim / "spectrum.csv").words
    assert "Ranking" in shown
    assert "peak_frequency" in shown


def test_fit_passes_on_constraints_and_conversion(run, sim):
    options = ["--model", "hn", "--fix", "beta=1", "--bound", "alpha=:0.5", "--convert", "electric-modulus"]
    (found,) = run("fit", sim / "spectrum.csv", *options, "--fmin", 0.01, "--json").json["fits"]
    assert found["parameters"]["beta"]["flag"] == "fixed"
    assert found["parameters"]["alpha"]["value"] == pytest.approx(0.5)
    assert found["representation"] == "electric-modulus"


def test_joint_fit_is_one_fit(run, sim):
    files = sim / "spectrum.csv", sim / "record_02.csv"
    (found,) = run("fit", *files, "--joint", "--model", "cc", "--json").json["fits"]
    assert {"alpha", "delta_set1", "delta_set2"} <= found["parameters"].keys()


def test_posterior_is_saved_with_what_repeats_it(run, sim, no_figures):
    arguments = ["fit", sim / "spectrum.csv", "--model", "cc", "--bayes", "--ess", 200, "--json"]
    posterior = run(*arguments, "--out", "out").json["fits"][0]["posterior"]
    assert fitkit.load_posterior("out/samples.csv").to_dict() == posterior
    provenance = json.loads(Path("out/provenance.json").read_text())
    digest = hashlib.sha256((sim / "spectrum.csv").read_bytes()).hexdigest()
    assert list(provenance["inputs"].values()) == [digest]
    assert digest in Path("out/report.html").read_text(encoding="utf-8")
    assert run(*arguments, "--seed", provenance["seed"]).json["fits"][0]["posterior"] == posterior
    assert {row["method"] for row in rows("out/parameters.csv")} == {"least-squares", "posterior"}


def test_one_bad_file_gets_a_row_and_one_warning(run, no_figures):
    Path("empty.csv").touch()
    outcome = run("fit", "empty.csv", *write_sweeps(290, 300), "--model", "cc", "--json", "--out", "out")
    assert [fit.get("failure") for fit in outcome.json["fits"]] == ["refused", None, None]
    assert outcome.err.count("empty.csv") == 1
    assert "empty" in rows("out/parameters.csv")[0]["error"]


def test_interrupt_keeps_finished_fits_and_resumes(run, monkeypatch, no_figures):
    from fitkit.analysis._batch.job import Job

    arguments, solve = ["fit", *write_sweeps(290, 300, 310), "--model", "cc", "--jobs", 1], Job.solve

    def interrupted(job):
        if job.data.temperature == 310:
            raise KeyboardInterrupt
        return solve(job)

    with monkeypatch.context() as patch:
        patch.setattr(Job, "solve", interrupted)
        for more in ([], ["--out", "out"]):
            outcome = run(*arguments, "--json", *more)
            assert outcome.status == 130
            assert [fit.get("failure") for fit in json.loads(outcome.out)["fits"]] == [
                None,
                None,
                "interrupted",
            ]
            assert "are kept" in outcome.err
    assert "2 came from the journal" in run(*arguments, "--out", "out").words


def test_interrupt_keeps_samples(run, sim, monkeypatch, no_figures):
    def interrupted(ensembles, *_):
        for ensemble in ensembles:
            ensemble.advance(10)
        raise KeyboardInterrupt

    monkeypatch.setattr("fitkit.inference._uncertainty.sampler._run", interrupted)
    outcome = run("fit", sim / "spectrum.csv", "--model", "cc", "--bayes", "--out", "out")
    assert outcome.status == 130
    assert fitkit.load_posterior("out/samples.csv").stopped == "interrupt"


def test_inspect_names_the_failing_frequency(run):
    data = sweep()
    values = data.values.copy()
    values[12] *= 1.2
    Path("bad.csv").write_text(to_csv(fitkit.Spectrum(data.frequency, values, quantity="permittivity")))
    shown = run("inspect", "bad.csv").words
    assert "Failing frequencies: 10 Hz" in shown
    (entry,) = run("inspect", "bad.csv", "--json").json["datasets"]
    assert (entry["kind"], entry["points"], entry["kramers_kronig"]["passed"]) == ("spectrum", 29, False)
    assert all(" ".join(note.split()) in shown for note in entry["notes"])


def test_series_gives_its_activation_energy(run, no_figures):
    files = write_sweeps(280, 290, 300, 310, 320)
    best = run("series", *files, "--model", "cc", "--jobs", 1, "--out", "out", "--json").json["laws"][0]
    assert best["parameters"]["activation_energy"]["value"] == pytest.approx(ENERGY, rel=0.01)
    assert [float(row["temperature_K"]) for row in rows("out/series.csv")] == [280, 290, 300, 310, 320]
    assert rows("out/laws.csv")[0]["unit"] == "J/mol"
    assert "kJ/mol" in Path("out/report.html").read_text(encoding="utf-8")


def test_a_file_given_twice_counts_once(run, sim):
    spectrum, table = sim / "spectrum.csv", sim / "residuals.csv"
    for command, path in ((["check", spectrum], table), (["fit", "--joint", "--model", "cc"], spectrum)):
        twice = run(*command, path, f"simulated/{path.name}", "--json")
        assert twice.json == run(*command, path, "--json").json
        assert "given twice" in twice.err


def test_series_shows_the_warnings_of_the_reader(run):
    files = write_sweeps(280, 300, 320)
    Path(files[1]).write_text(Path(files[1]).read_text() + "1e9,,\n")
    assert "No. 2: Dropped 1 row" in run("series", *files, "--model", "cc", "--jobs", 1).words


def test_master_curve_can_be_fitted(run, no_figures):
    assert run("master", *write_sweeps(290, 300, 310), "--reference", 300, "--out", "out").status == 0
    (found,) = run("fit", "out/master_curve.csv", "--model", "cc", "--json").json["fits"]
    assert found["parameters"]["tau"]["value"] == pytest.approx(0.01, rel=0.02)
    assert any("leave out the errors of its shifts" in warning for warning in found["warnings"])


def test_a_sweep_that_cannot_be_converted_does_not_stop_a_series(run):
    Path("odd.csv").write_text("f,G',G''\n1,5,1\n2,6,2\n4,7,1\n")
    files = [*write_sweeps(280, 300, 320), "odd.csv"]
    found = run("series", *files, "--convert", "permittivity", "--model", "cc", "--jobs", 1, "--json").json
    assert [fit.get("failure") for fit in found["fits"]] == [None, None, None, "refused"]
    assert "odd.csv: modulus cannot be converted" in found["left_out"][0]["reason"]
    assert found["laws"][0]["sweeps"] == 3


def test_plan_keeps_to_its_budget(run, sim, no_figures):
    plan = run(
        "plan", sim / "spectrum.csv", "--budget", "10min", "--pulse", "impulse", "--out", "out", "--json"
    ).json
    assert plan["duration"] <= plan["budget"] == 600
    assert [float(row["interval_s"]) for row in rows("out/runs.csv")] == pytest.approx(plan["interval"])


def test_hostile_names_stay_text(run, no_figures):
    name = "=[red]<b>$_{.csv"
    Path(name).write_text(to_csv(sweep(name=HOSTILE)), encoding="utf-8")
    outcome = run("fit", name, "--model", "cc", "--out", "out")
    assert name in outcome.out
    assert "[bold]" in outcome.out
    assert "\x1b" not in outcome.out + run("inspect", "\x1b[2J.csv").err + run("demo", "\x1b[2J").err
    page = Path("out/report.html").read_text(encoding="utf-8")
    assert "<img src=x" not in page
    assert "&lt;img src=x" in page
    first = rows("out/parameters.csv")[0]
    assert first["source"] == f"'{name}"
    assert not any(piece.startswith(("=", "@")) for piece in first["name"].split(";"))


@pytest.mark.parametrize(
    ("sweep_file", "verdict"), [("gellan", "consistent"), ("weaker_gellan", "inconsistent")]
)
def test_measured_pairs(run, measured, sweep_file, verdict):
    files = measured / f"pairs/{sweep_file}_sweep.csv", measured / "pairs/gellan_pulses.csv"
    outcome = run("check", *files, "--json")
    assert outcome.json["verdict"] == verdict
    assert outcome.err.splitlines() == [f"Warning: {warning}" for warning in outcome.json["warnings"]]


def test_reports_name_files_without_their_folders(run, tmp_path, no_figures):
    paths = [
        fitkit.save(sweep(warnings=("A doubt.",)), tmp_path / part / "a.csv") for part in ("hot", "cold")
    ]
    for command in (["inspect", paths[0]], ["fit", *paths, tmp_path / "absent.csv", "--model", "cc"]):
        shown = run(*command, "--out", tmp_path / "out").out
        page = Path("out/report.html").read_text(encoding="utf-8")
        assert "a.csv" in shown and str(tmp_path) not in shown + page
    assert str(Path("cold/a.csv")) in page
    assert str(paths[1]) in json.loads(Path("out/provenance.json").read_text())["inputs"]


def test_a_temperature_that_looks_like_celsius_gets_a_hint(run):
    fitkit.save(sweep(), "a.csv")
    cold, warm = (run("fit", "a.csv", "--model", "cc", "--temperature", t, "--json") for t in (25, 298))
    assert cold.json["fits"][0]["temperature"] == 25
    assert "25 °C" in cold.err and "298.15" in cold.err and "°C" not in warm.err
