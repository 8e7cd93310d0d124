"""Each step of the workbench in a real browser, on simulated data, beside the command line."""

import io
import json
import zipfile

import numpy as np
import pytest

from tests import sweeps

DROP = """([name, text]) => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([text], name));
    document.body.dispatchEvent(new DragEvent("drop", {dataTransfer, bubbles: true}));
}"""


def drop(app, name, text):
    with app.acting():
        app.page.evaluate(DROP, [name, text])


def as_shown(text):
    """A number on the screen, within the rounding of its last digit."""
    digits, _, power = text.strip("()").partition("e")
    return pytest.approx(
        float(text.strip("()")), abs=0.501 * 10.0 ** (int(power or 0) - len(digits.partition(".")[2]))
    )


def assert_table_is(app, fit):
    for name, estimate in fit["parameters"].items():
        row = app.page.locator(f"#row-{name}")
        box, cells = row.get_by_label(f"Value of {name}"), row.locator("td").all_inner_texts()
        assert estimate["value"] == as_shown(box.input_value() if box.count() else cells[0]), name
        if "flag" not in estimate:
            assert [estimate["low"], estimate["high"]] == list(map(as_shown, cells[1].split(" to "))), name


def test_files_are_dropped_and_an_ambiguous_one_is_read_from_menus(bench, peak, repeat, tmp_path):
    app = bench()
    drop(app, "peak.csv", peak.read_text())
    assert "real part of permittivity" in app.text("#assumed")
    app.press("Data")
    assert len(app.drawn("loss", "points")["x"]) == 49
    assert "Kramers–Kronig test: passed" in app.text(".headline")

    rows = np.loadtxt(peak, delimiter=",", skiprows=2) / [1e3, 1, 1]
    np.savetxt(bare := tmp_path / "bare.txt", rows)
    app.open(bare)
    assert "no header" in app.text(".error") and f"{rows[0, 1]:.6g}" in app.text("form tbody")
    for label, value in {
        "Role of column 1": "frequency",
        "Role of column 2": "J_real",
        "Role of column 3": "J_loss",
        "Unit of column 1": "kHz",
    }.items():
        app.enter(label, value)
    app.press("Read with these")
    assert "compliance spectrum, 49 points, 0.1 to 1e+05 Hz" in app.text(".headline")
    assert repeat(app.copied())["datasets"][0]["range"] == pytest.approx([0.1, 1e5])

    # Markup in a name stays text, and a bad file costs nothing else.
    name = "<img src=x onerror=alert(1)> $$x$$.csv"
    drop(app, name, "no numbers here")
    assert f"{name}: it has no rows" in app.text(".error") and not app.page.locator("img").count()
    drop(app, "broken.fitkit", "not an archive")
    assert "broken.fitkit: this is not a whole file of saved work" in app.text("#notices")
    app.select("peak.csv")
    app.press("Fit")
    assert "peak.csv: cole-cole, with α = 0." in app.text(".headline")


def test_fitting_by_eye_gives_the_numbers_of_its_command_and_survives_saving(bench, peak, repeat, tmp_path):
    app = bench(peak)
    first = repeat(app.copied())["fits"][0]
    assert_table_is(app, first)
    assert first["parameters"]["alpha"]["value"] == pytest.approx(0.7, abs=0.005)

    app.enter("Show as", "electric-modulus")
    assert max(app.drawn("real", "points")["y"]) == pytest.approx(1 / 3, rel=0.02)
    app.enter("Show as", "permittivity")
    app.press("Complex plane")
    assert max(app.drawn("plane", "lines")["xs"][0]) == pytest.approx(8, rel=0.01)
    app.press("Frequency")

    before = app.drawn("distribution", "lines")["ys"]
    app.hold_box("loss", 0.9, 11)
    app.release()
    assert "masked: 1 to 10 Hz" in app.text("#constraints")
    assert len(app.drawn("residuals", "points")["x"]) == 2 * (49 - 9)
    assert app.drawn("distribution", "lines")["ys"] != before

    app.enter("Fix tau", True)
    app.hold_peak(1, 1000)
    app.release()
    dropped = repeat(app.copied())["fits"][0]["parameters"]["peak_frequency"]["value"]
    assert dropped == pytest.approx(1000, rel=0.1)
    app.enter("Fix tau", False)
    app.hold_peak(1, 3000)
    app.release()
    assert "--start tau=" in app.copied()
    assert float(app.page.get_by_label("Value of tau").input_value()) == pytest.approx(1e-3, rel=0.02)

    app.enter("Add a term", "conductivity")
    assert len(app.drawn("loss", "dashes")["xs"]) == 2
    app.enter("Highest alpha_1", "0.65")
    app.press("Remove conductivity")
    app.enter("Value of offset", "3")
    command = app.copied()
    assert all(flag in command for flag in ("--exclude 1:10", "--bound alpha=:0.65", "--fix offset=3"))
    fit = repeat(command)["fits"][0]
    assert_table_is(app, fit)
    script = {}
    exec(app.copied("Python"), script)
    assert script["result"]["tau"].value == pytest.approx(fit["parameters"]["tau"]["value"], rel=1e-9)

    app.enter("Lowest alpha", "0.9")
    assert "alpha" in app.text("#outcome .error")
    app.press("Undo")
    assert app.copied() == command
    app.page.keyboard.press("Control+z")
    app.settle()
    assert "--fix" not in app.copied()
    app.press("Redo")

    assert "--bound alpha=:0.65" in app.download("Report").decode()
    with zipfile.ZipFile(io.BytesIO(app.download("Tables and figures"))) as files:
        assert {"parameters.csv", "fitted_spectra.csv", "fit.png", "repeat.py"} <= set(files.namelist())
        saved = json.loads(files.read("fit.json"))["fits"][0]["parameters"]
    assert saved["tau"] == pytest.approx(fit["parameters"]["tau"], rel=1e-9)

    app.page.reload()
    app.settle()
    assert_table_is(app, fit)
    (work := tmp_path / "mine.fitkit").write_bytes(app.download("Save work"))
    peak.unlink()
    later = bench(work)
    assert_table_is(later, fit)
    assert later.copied() == command.replace(str(peak), "peak.csv")


def test_the_posterior_shows_progress_can_be_cancelled_and_repeats(bench, peak, repeat):
    app = bench(peak)
    app.press("Posterior")
    app.enter("Effective size to reach", "100000000")
    app.enter("Most steps", "10000000")
    app.button("Sample the posterior").click()
    app.page.wait_for_selector("progress[value]")
    app.press("Cancel")
    assert "Cancelled" in app.text("main") and app.button("Run again").is_visible()
    app.enter("Effective size to reach", "")
    app.page.wait_for_function("document.querySelector('#picture-corner img').naturalWidth > 0")
    alpha = repeat(app.copied())["fits"][0]["posterior"]["parameters"]["alpha"]
    _, median, interval = (
        app.page.locator(".side tr", has_text="alpha").first.locator("td").all_inner_texts()[:3]
    )
    assert [alpha[key] for key in ("value", "low", "high")] == list(
        map(as_shown, [median, *interval.split(" to ")])
    )


def test_a_spectrum_is_paired_with_pulses_and_pulses_are_planned(bench, demo, repeat):
    records = [demo / f"simulated_pulses_{number}.csv" for number in (1, 3, 5)]
    for path in records:  # A baseline, for the causes to name.
        *head, rows = path.read_text(encoding="utf-8").partition("time_s,response\n")
        shifted = np.loadtxt(io.StringIO(rows), delimiter=",") + np.array([0, 0.002])
        path.write_text("".join([*head, *(f"{t},{r}\n" for t, r in shifted)]), encoding="utf-8")
    app = bench(demo / "simulated_spectrum.csv", *records)
    app.press("Check α")
    assert "tick the records" in app.text("main")
    app.enter("all", True)
    result = repeat(app.copied())
    assert f"Verdict: {result['verdict']}." in app.text(".headline") and result["verdict"] == "consistent"
    facts = dict(row.split("\t") for row in app.page.locator(".side .pairs tr:visible").all_inner_texts())
    assert facts["response"].startswith(result["response"]["verdict"]) and "baseline" in facts["causes"]
    assert result["difference"]["value"] == as_shown(facts["Δα"].split()[0])
    app.page.wait_for_function("document.querySelector('#picture-check img').naturalWidth > 0")

    app.press("Plan pulses")
    app.enter("Kind of pulse", "impulse")
    plan = repeat(app.copied())
    assert plan["pulse"] == "impulse" and f"Make {len(plan['interval'])} runs" in app.text(".headline")


def test_a_series_is_stepped_through_and_its_points_open_their_sweeps(bench, tmp_path, repeat):
    made = sweeps.sweeps([250, 260, 270, 280, 290], (sweeps.arrhenius(60e3, 270, 1e-3), 5, 0.7, 1))
    app = bench(sweeps.write(tmp_path / "series.csv", made))
    app.press("Temperature")
    app.press("Next sweep")
    assert app.text("#sweep").startswith("260.0 K")
    assert app.drawn("loss", "points")["y"] == pytest.approx(made[1].loss[made[1].loss > 0], rel=1e-5)
    app.enter("Use", False)
    result = repeat(app.copied())
    law, points = result["laws"][0], app.drawn("across", "points")
    assert law["sweeps"] == 4 and law["parameters"]["activation_energy"]["value"] == pytest.approx(
        60e3, rel=0.01
    )
    assert points["y"] == pytest.approx(np.log10([tau["value"] for tau in result["branches"][0]["tau"]]))
    with app.acting():
        app.page.mouse.click(*app.pixel("across", points["x"][2], points["y"][2]))
    assert app.text("#sweep").startswith("280.0 K")
    app.press("Open in Fit")
    assert_table_is(app, repeat(app.copied())["fits"][0])
    assert "--sweep 4" in app.copied()


def test_the_demo_goes_from_a_master_curve_to_a_card(bench, repeat, tmp_path):
    app = bench()
    app.press("Open the demo data")
    assert "2*cole-cole+conductivity" in app.text(".headline")
    app.button("Command and Python").click()
    zipfile.ZipFile(io.BytesIO(app.download("Download the data files"))).extractall(tmp_path)
    app.page.keyboard.press("Escape")

    app.press("Temperature")
    app.hold_box("real", 50, 110)
    app.release()
    app.enter("Reference (K)", "300")
    master = repeat(app.copied())
    assert len(master["spectrum"]["frequency"]) == 11 * 19
    assert master["laws"][0]["parameters"]["c1"]["value"] == pytest.approx(9, rel=0.01)
    points = app.drawn("across", "points")
    assert sorted(set(points["x"])) == pytest.approx(sorted(set(master["spectrum"]["frequency"])))
    with app.acting():
        app.page.mouse.click(*app.pixel("across", *min(zip(points["x"], points["y"], strict=True))))
    assert app.text("#sweep").startswith("330.0 K")

    app.press("Prony")
    app.enter("Solver", "ansys")
    app.enter("Poisson's ratio", "0.45")
    assert (
        app.download("Download prony_ansys.mac").decode() == repeat(app.copied())["cards"]["prony_ansys.mac"]
    )
