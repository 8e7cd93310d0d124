"""Temperatures that the user gives, and what `master` makes of ramps, magnitudes and given shifts."""

import shutil

import numpy as np
import pandas as pd
import pytest

import fitkit
from fitkit import FitkitError
from tests.ramps import SIMULATED, Polymer

pytestmark = pytest.mark.filterwarnings("ignore::fitkit.FitkitWarning")
SWEEPS = [SIMULATED / f"sweep_{celsius}C.csv" for celsius in (5, 20, 35)]
KELVIN, SHIFTS = [278.15, 293.15, 308.15], [1.65, 0, -1.65]


def shifts_of(result):
    return {sweep["temperature"]: sweep["log_shift"]["value"] for sweep in result["sweeps"]}


def covers(law, **truth):
    return all(law.parameters[name].low < value < law.parameters[name].high for name, value in truth.items())


@pytest.mark.parametrize("given", ["5C,20C,35C", "278.15, 293.15, 308.15", "41F,20 °C,308.15K", "names"])
def test_each_file_gets_its_temperature(run, given):
    found = run("master", *SWEEPS, "--temperature", given, "--json").json
    assert shifts_of(found) == pytest.approx(dict(zip(KELVIN, SHIFTS, strict=True)), abs=0.02)


def test_the_list_reaches_other_commands_and_python(run):
    fits = run("fit", *SWEEPS, "--temperature", "5C,20C,35C", "--model", "cc", "--json").json["fits"]
    assert [fit["temperature"] for fit in fits] == KELVIN
    batch = fitkit.fit_all(SWEEPS, "cc", load_options={"temperature": ["5C", "20C", "35C"]})
    assert [row.temperature for row in batch.rows] == pytest.approx([278.15, 293.15, 308.15])
    master = fitkit.master_curve(SWEEPS, reference="5C", load_options={"temperature": ["5C", 293.15, "35C"]})
    assert (master.reference, [sweep.temperature for sweep in master.sweeps]) == (KELVIN[0], KELVIN)
    assert fitkit.load(SWEEPS[0], temperature="20K").warnings == ()


def test_the_name_of_a_sheet_comes_before_that_of_its_file(tmp_path):
    with pd.ExcelWriter(tmp_path / "gel 50C.xlsx") as book:
        for name in ("gel at -5.5 °C", "Sheet2"):
            pd.read_csv(SWEEPS[0]).to_excel(book, sheet_name=name, index=False)
    found = fitkit.load_all(tmp_path / "gel 50C.xlsx", temperature="names")
    assert [sweep.temperature for sweep in found] == [267.65, 323.15]


@pytest.mark.parametrize(
    ("name", "read"),
    [
        ("a_-20C", 253.15),
        ("a-293K", 293),
        ("T=20,5degC", 293.65),
        ("a-20C", "above or below zero"),
        ("minus_20C", "above or below zero"),
        ("100K_20C", "2 temperatures"),
        ("T20", "finds no temperature"),
    ],
)
def test_a_name_is_read_only_if_it_is_clear(tmp_path, name, read):
    path = shutil.copy(SWEEPS[0], tmp_path / f"{name}.csv")
    if isinstance(read, str):
        with pytest.raises(FitkitError, match=read):
            fitkit.load(path, temperature="names")
    else:
        assert fitkit.load(path, temperature="names").temperature == read


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ("5C,20C", "2 temperatures for 3"),
        ("5,20,35C", "only some"),
        ("5C,,20C", "20C"),
        ("-300C", "absolute zero"),
    ],
)
def test_a_bad_list_is_refused(run, given, message):
    outcome = run("master", *SWEEPS, "--temperature", given)
    assert (outcome.status, message in outcome.err) == (2, True)


def test_a_ramp_through_frequencies_gives_its_shifts():
    master = fitkit.master_curve(SIMULATED / "ramp_multiplexed.csv", reference=373.15)
    assert covers(master.laws[0], c1=15, c2=90)
    assert "interpolated" in master.warnings[0]


def test_each_cycle_holds_the_values_at_its_temperature_on_heating_and_cooling():
    kelvin = np.r_[360:396, 394.7:359:-1]
    frequency = np.resize([1, 3, 10, 30], 72)
    values = np.r_[Polymer()(kelvin[:36], frequency[:36]), Polymer(glass=365)(kelvin[36:], frequency[36:])]
    table = pd.DataFrame({"T (K)": kelvin, "f": frequency, "E' (Pa)": values.real, "E'' (Pa)": values.imag})
    cycles = fitkit.load_all(table.drop(index=26))  # A missing row does not upset the cycles.
    assert len(cycles) == 18
    for place, cycle in enumerate(cycles):
        truth = Polymer(glass=370 if place < 9 else 365)(cycle.temperature, cycle.frequency)
        np.testing.assert_allclose(cycle.values, truth, rtol=5e-3)


@pytest.mark.parametrize(
    "read",
    [np.repeat([360.0, 370, 380, 390], 3) + np.tile([-1, 0, 0.2], 4), 370 + 0.01 * np.arange(12)],
    ids=["settling", "drifting"],
)
def test_a_thermostat_that_settles_or_drifts_is_no_ramp(read):
    frequency = np.tile([1, 3, 10], 4)
    values = Polymer()(np.repeat([360.0, 370, 380, 390], 3), frequency)
    table = pd.DataFrame({"T (K)": read, "f": frequency, "E' (Pa)": values.real, "E'' (Pa)": values.imag})
    np.testing.assert_allclose(np.concatenate([sweep.values for sweep in fitkit.load_all(table)]), values)


def test_a_magnitude_is_shifted_and_never_fitted(run, tmp_path):
    found = run("master", SIMULATED / "magnitude_only.csv", "--out", "out", "--json").json
    assert shifts_of(found) == pytest.approx(dict(zip(KELVIN, SHIFTS, strict=True)), abs=0.005)
    assert ("magnitudes" in found, "spectrum" in found) == (True, False)
    assert "no phase" in run("fit", "out/master_curve.csv").err
    master = fitkit.master_curve(SIMULATED / "magnitude_only.csv")
    assert "|E*|" in master.plot().axes[0].get_ylabel()
    for work in (fitkit.fit, fitkit.distribution, fitkit.prony, fitkit.plan):
        with pytest.raises(FitkitError, match="no phase"):
            work(master.curve)


def test_two_temperatures_give_an_untested_energy():
    master = fitkit.master_curve(SWEEPS[:2], load_options={"temperature": "names"})
    assert covers(master.laws[0], activation_energy=8.3145 * np.log(10) * 1.65 / (1 / 278.15 - 1 / 293.15))
    assert master.laws[0](KELVIN[:2]) == pytest.approx([0, -1.65], abs=0.02)
    assert "cannot test" in master.warnings[0]


def test_vertical_is_named_only_where_it_helps(run):
    path = SIMULATED / "vertical.csv"
    assert any("Give --vertical" in warning for warning in fitkit.master_curve(path).warnings)
    assert covers(fitkit.master_curve(path, reference=250, vertical=True).laws[0], c1=7, c2=95)
    frequency = np.logspace(-2, 2, 17)
    narrowing = [
        fitkit.Spectrum(
            frequency, Polymer(alpha=alpha)(kelvin, frequency), quantity="modulus", temperature=kelvin
        )
        for kelvin, alpha in ((370, 0.4), (375, 0.5), (380, 0.6))
    ]
    warnings = " ".join(fitkit.master_curve(narrowing).warnings)
    assert ("poor" in warnings, "--vertical" in warnings) == (True, False)
    shift = run("prony", path, "--vertical", "--reference", 250, "--terms", 3, "--json").json["shift"]
    assert (shift["c1"], shift["c2"]) == pytest.approx((7, 95), rel=0.005)


@pytest.mark.parametrize(
    "table",
    [
        "temperature_C,log10_aT\n5,1.65\n20,0\n35,-1.65\n",
        "T (K);aT\n308,15;0,022387\n293,15;1\n278,15;44,668\n",
        "Temp [°C]\tln(a_T)\n5.4\t3.7993\n20.3\t0\n35.2\t-3.7993\n",
        "T (°C),log aT\n" + "".join(f"{t},{-0.11 * (t - 20)}\n" for t in range(-4, 45, 4)),
    ],
)
def test_the_shifts_may_be_given(run, tmp_path, table):
    (tmp_path / "shifts.csv").write_text(table, encoding="utf-8")
    found = run("master", *SWEEPS, "--temperature", "names", "--shifts", "shifts.csv", "--json").json
    assert shifts_of(found) == pytest.approx(dict(zip(KELVIN, SHIFTS, strict=True)), abs=1e-3)
    assert {sweep["log_shift"]["flag"] for sweep in found["sweeps"]} == {"fixed"}
    assert (found["mismatch"] < 0.01, found["warnings"]) == (True, [])


def test_saved_shifts_give_the_same_curve(run, no_figures):
    first = run(
        "master", SIMULATED / "vertical.csv", "--vertical", "--reference", 240, "--out", "out", "--json"
    ).json
    for name in ("shifts", "shift_table"):
        again = run("master", SIMULATED / "vertical.csv", "--shifts", f"out/{name}.csv", "--json").json
        assert again["reference"] == 240
        assert again["spectrum"]["real"] == pytest.approx(first["spectrum"]["real"], rel=1e-6)


def test_given_shifts_are_held_against_the_sweeps():
    sweeps = [fitkit.load(path, temperature="names") for path in SWEEPS]
    backwards = fitkit.master_curve(sweeps, shifts={"5C": -1.65, "20C": 0, "35C": 1.65})
    assert ["poor" in backwards.warnings[0], "opposite convention" in backwards.warnings[1]] == [True, True]
    short = fitkit.master_curve(sweeps, shifts={"5C": 1.65, "20C": 0})
    assert [(each.temperature, "cover only" in each.reason) for each in short.left_out] == [(308.15, True)]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("T,log aT\n5,1\n20,0\n", "no known unit"),
        ("T (C),aT\n5,1\n20,0\n", "line 3.*log10 aT"),
        ("T (C),x\n5,1\n20,0\n", "temperature_C,log10_aT"),
        ("T (C),log aT\n5,1\n5,2\n20,0\n", "two shifts for 278.15"),
        ("T (C),log aT\n5,1\n20,n/a\n35,-1\n", "line 3"),
        ("T (K),log aT\n5,1\n20,0\n", "cover only 5.0 to 20.0 K"),
    ],
)
def test_a_bad_table_of_shifts_is_refused(table, message):
    with pytest.raises(FitkitError, match=message):
        fitkit.master_curve(SWEEPS, shifts=table.encode(), load_options={"temperature": "names"})
