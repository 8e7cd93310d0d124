import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import fitkit
from fitkit import FitkitError
from tests.ramps import SIMULATED, Dielectric, Polymer, R, simulated_ramp, true_marks
from tests.sweeps import arrhenius, sweeps

POLYMER = Polymer()
TRUTH = true_marks(POLYMER, 1.0, POLYMER.span)


def one(source, **options):
    (curve,) = fitkit.isochrones(source, **options).curves
    return curve


def assert_covers(curve, truth, within=3.0):
    for mark, kelvin in truth.items():
        found = getattr(curve, mark)
        assert found.low <= kelvin <= found.high < found.low + 2 * within, mark


def celsius(estimate):
    return estimate.value - 273.15


def test_a_ramp_at_one_frequency():
    curve = one(SIMULATED / "ramp_1Hz.csv")
    assert (curve.frequency, curve.run, curve.stray.any()) == (1, "heating", False)
    assert 9 < celsius(curve.loss_peak) < 10
    assert 43 < celsius(curve.tan_delta_peak) < 44


@pytest.mark.parametrize(("name", "scale"), [("log", np.log), ("linear", np.asarray)])
def test_the_three_marks(rng, name, scale):
    found = fitkit.isochrones(simulated_ramp(POLYMER, rng, noise=0.003), onset_scale=name)
    assert_covers(found.curves[0], true_marks(POLYMER, 1.0, POLYMER.span, scale), within=1.5)
    assert (found.laws, found.warnings) == ((), ())
    assert f"on a {name}" in str(found)


def test_stray_points_move_nothing(rng):
    table = simulated_ramp(POLYMER, rng)
    clean = one(table)
    rows = [0, 20, 52, 57, 58, 75, 110]
    table.iloc[rows, 3] *= [3, 60, 1.5, 0.5, 2, 1.6, -1]
    table.iloc[[45, 65], 2] *= [0.5, 1.4]
    curve = one(table)
    assert set(np.flatnonzero(curve.stray)) == {*rows, 45, 65}
    for mark in TRUTH:
        assert getattr(curve, mark).value == pytest.approx(
            getattr(clean, mark).value, abs=getattr(clean, mark).stderr
        )


def test_a_stray_point_and_the_neighbours_that_it_discredits_make_no_peak():
    rng = np.random.default_rng(1007)
    material = Dielectric.drawn(rng)
    table = simulated_ramp(material, rng, step=0.4, frequencies=(1, 3, 10, 30, 100), stray=0.02)
    truth = true_marks(material, 30, material.span)["loss_peak"]
    assert one(table, frequency=30).loss_peak.value == pytest.approx(truth, abs=1)


def test_a_sharp_peak_in_coarse_exact_readings_is_neither_stray_nor_exact(rng):
    curve = one(simulated_ramp(POLYMER, rng, step=8, noise=0.0))
    assert not curve.stray.any()
    assert_covers(curve, TRUTH)


@pytest.mark.parametrize("seed", range(3))
def test_correlated_noise_is_not_taken_for_the_curve(seed):
    curve = one(simulated_ramp(POLYMER, np.random.default_rng(seed), step=0.2, correlation=0.8))
    assert_covers(curve, {"onset": TRUTH["onset"]}, within=0.8)


def test_noise_alone_has_no_transition(rng):
    found = fitkit.isochrones(simulated_ramp(Polymer(glass=400), rng, span=(340, 352), step=0.1, noise=0.05))
    assert [getattr(found.curves[0], mark) for mark in TRUTH] == [None] * 3
    assert "No onset or peak" in found.warnings[0]


def test_a_steady_decline_has_no_onset():
    kelvin = np.linspace(200, 400, 15)
    noise = 0.03 * np.array([np.random.default_rng(seed).normal(size=15) for seed in range(20)])
    tables = [pd.DataFrame({"T (K)": kelvin, "E' (Pa)": 1e9 * np.exp(each - kelvin / 400)}) for each in noise]
    assert [curve.onset for curve in fitkit.isochrones(tables).curves] == [None] * 20


def test_a_range_that_cuts_the_transition(rng):
    table = simulated_ramp(POLYMER, rng, noise=0.002)
    early = one(table, between=(None, 381))
    assert (early.tan_delta_peak, early.onset.flag, early.onset.high) == (None, "at-bound", None)
    assert early.onset.low < TRUTH["onset"]
    assert early.loss_peak.value == pytest.approx(TRUTH["loss_peak"], abs=0.3)
    assert one(table, between=("95C", None)).onset is None


class WithSecondary(Polymer):
    """A secondary relaxation at 250 K, whose loss is higher than the main one's."""

    span = (200, 440)

    def __call__(self, kelvin, frequency):
        power = (1j * frequency * np.exp(7e4 / R * (1 / kelvin - 1 / 250))) ** 0.6
        return Polymer()(np.maximum(kelvin, 320), frequency) + 4e9 * power / (1 + power)


def test_the_marks_belong_to_one_transition(rng):
    table = simulated_ramp(WithSecondary(), rng, step=2, noise=0.003)
    found = fitkit.isochrones(table)
    assert table.iloc[table.iloc[:, 3].argmax(), 0] < 260
    assert [getattr(found.curves[0], mark).value for mark in TRUTH] == pytest.approx(
        list(TRUTH.values()), abs=2
    )
    assert "--between" in found.warnings[0]
    assert one(table, between=(200, 300)).loss_peak.value == pytest.approx(250, abs=0.5)
    assert "secondary relaxation" in fitkit.isochrones(table, between=(200, 374)).warnings[0]


def test_heating_and_cooling_stay_apart_and_a_wobble_is_no_turn(rng):
    up, down = simulated_ramp(POLYMER, rng), simulated_ramp(Polymer(glass=365), rng, span=POLYMER.span)[::-1]
    up.iloc[[30, 31, 32]] = up.iloc[[32, 31, 30]].to_numpy()
    heating, cooling = fitkit.isochrones(pd.concat([up, down])).curves
    assert (heating.run, cooling.run) == ("heating", "cooling")
    assert heating.loss_peak.value - cooling.loss_peak.value == pytest.approx(5, abs=0.5)


def test_the_law_of_a_ramp_through_several_frequencies():
    """In this file the loss peaks where 2πf τ = 1, so its peaks follow the shifts' WLF law."""
    found = fitkit.isochrones(SIMULATED / "ramp_multiplexed.csv")
    above = np.array([curve.loss_peak.value for curve in found.curves]) - 373.15
    shifts = 15 * above / (90 + above) - np.log10([curve.frequency for curve in found.curves])
    assert np.ptp(shifts) < 0.05
    law = found.laws[0]
    assert (law.relaxation, law.run, law.frequencies, law.name) == ("loss_peak", "heating", 4, "arrhenius")
    assert (law.temperature_100s, law.fragility) == (None, None)
    assert " eV" in str(found)


def test_a_curved_law_gives_the_glass_transition(rng):
    simple = Polymer(softening=0, background=0)
    table = simulated_ramp(simple, rng, step=0.4, noise=0.001, frequencies=10.0 ** np.arange(-2, 3))
    laws = fitkit.isochrones(table).laws
    assert laws[0].name == "vft"
    assert laws[0].parameters["t0"].low < 280 < laws[0].parameters["t0"].high
    glass = true_marks(simple, 1 / (200 * np.pi), simple.span)["loss_peak"]
    assert laws[0].temperature_100s.value == pytest.approx(glass, abs=0.3)
    assert [law.temperature_100s for law in laws[1:]] == [None] * (len(laws) - 1)


def test_dielectric_sweeps_with_conduction_as_impedances_too():
    frequency = np.geomspace(1, 1e3, 4)
    tau, sigma = arrhenius(6e4, 250, 1e-2), arrhenius(-9e4, 300, 1e-10)
    made = sweeps(np.arange(200, 340, 4), (tau, 5, 0.7, 1), sigma=sigma, frequency=frequency)
    found = fitkit.isochrones(made)
    assert [curve.onset for curve in found.curves] == [None] * 4
    assert found.laws[0].parameters["activation_energy"].value == pytest.approx(6e4, rel=0.02)
    cells = fitkit.isochrones(
        [each.to("impedance", area=1e-4, thickness=1e-3) for each in made], frequency=10
    )
    assert cells.quantity == "capacitance"
    assert cells.curves[0].loss_peak.value == pytest.approx(found.curves[1].loss_peak.value, abs=0.01)


def test_ramps_with_no_frequency_take_one_each(rng):
    tables = [
        simulated_ramp(Dielectric(), rng, step=3, frequencies=(f,)).drop(columns="f (Hz)")
        for f in (1, 10, 100)
    ]
    assert fitkit.isochrones(tables[0]).curves[0].frequency is None
    found = fitkit.isochrones(tables, frequency=[1, 10, 100])
    assert found.laws[0].parameters["activation_energy"].value == pytest.approx(6e4, rel=0.03)
    json.dumps(found.to_dict(), allow_nan=False)
    # A peak that falls back is another process's, and one that stays put is no relaxation.
    for sources, frequency, message in (
        (tables, [100, 10, 1], "falls back"),
        (tables[:1] * 3, [1, 2, 3], "Melting"),
    ):
        found = fitkit.isochrones(sources, frequency=frequency)
        assert found.laws == ()
        assert message in found.warnings[0]


@pytest.mark.parametrize("own_temperatures", [False, True])
@pytest.mark.parametrize("frequencies", [(1, 10), (1, 3, 10)])
def test_frequencies_in_the_headers(frequencies, own_temperatures):
    kelvin, header, columns = np.arange(330.0, 420, 4), [], []
    for place, frequency in enumerate(frequencies):
        if own_temperatures or not place:
            kelvin = kelvin + 3
            header, columns = [*header, "Temp./K"], [*columns, kelvin]
        values = POLYMER(kelvin, frequency)
        header += [f"E'({frequency} Hz)/Pa", f"tan d({frequency} Hz)"]
        columns += [values.real, values.imag / values.real]
    text = "\n".join([";".join(header), *(";".join(map(str, row)) for row in np.transpose(columns))])
    found = {curve.frequency: curve.loss_peak.value for curve in fitkit.isochrones(text.encode()).curves}
    truth = {f: true_marks(POLYMER, f, (360, 400))["loss_peak"] for f in frequencies}
    assert found == pytest.approx(truth, abs=0.1)


def test_a_temperature_that_is_written_once_a_sweep():
    kelvin, frequency = np.repeat(np.arange(350.0, 400, 4), 3), np.tile([1, 3, 10], 13)
    values = POLYMER(kelvin, frequency)
    columns = {"T (K)": np.where(frequency == 1, kelvin, np.nan), "f": frequency}
    found = fitkit.isochrones(pd.DataFrame(columns | {"E' (Pa)": values.real, "E'' (Pa)": values.imag}))
    assert [(curve.frequency, curve.temperature.size) for curve in found.curves] == [
        (1, 13),
        (3, 13),
        (10, 13),
    ]


def test_one_part_alone(rng):
    table = simulated_ramp(POLYMER, rng, step=2)
    assert_covers(one(table.iloc[:, :3]), {"onset": TRUTH["onset"]})
    assert_covers(one(table.iloc[:, [0, 1, 3]]), {"loss_peak": TRUTH["loss_peak"]})


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"frequency": 2}, "nearest --frequency is 1"),
        ({"between": (300, 302)}, "Widen --between"),
        ({"between": ("40C", "20C")}, "must rise"),
        ({"between": 300}, "a pair"),
        ({"onset_scale": "ln"}, "linear"),
        ({"convert": "permittivity"}, "mechanical"),
        ({"load_options": {"temperature": 300}}, "Leave out --temperature"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(FitkitError, match=message):
        fitkit.isochrones(SIMULATED / "ramp_1Hz.csv", **options)


def test_data_that_make_no_isochrone():
    few = sweeps((290, 300, 310), (arrhenius(6e4, 300, 1e-3), 5, 0.7, 1))
    for sources, message in (
        (few, "longest has 3 temperatures"),
        (replace(few[0], temperature=None), "--temperature"),
        ([*few, SIMULATED / "ramp_1Hz.csv"], "each kind alone"),
        (b"t,J(t)\n1,1\n2,2\n3,3\n", "data in time"),
        (b"T (C),tan delta\n10,1\n20,2\n30,1\n", "storage part too"),
        ([], "nothing to read"),
    ):
        with pytest.raises(FitkitError, match=message):
            fitkit.isochrones(sources)


@pytest.mark.parametrize("command", ["inspect", "fit"])
@pytest.mark.parametrize("name", ["ramp_1Hz.csv", "ramp_multiplexed.csv"])
def test_other_commands_point_to_it(run, command, name):
    outcome = run(command, SIMULATED / name, "--sweep", 1, "--json")
    assert "fitkit isochrones" in outcome.err


def test_the_saved_tables(run, tmp_path, no_figures):
    printed = run("isochrones", SIMULATED / "ramp_1Hz.csv", "--out", "out", "--json").json
    marks = pd.read_csv(tmp_path / "out/transitions.csv").set_index("mark")
    assert marks.value_C["loss_peak"] + 273.15 == pytest.approx(printed["curves"][0]["loss_peak"]["value"])
    readings = pd.read_csv(tmp_path / "out/isochrones.csv")
    np.testing.assert_allclose(
        readings[["temperature_C", "real", "loss"]],
        pd.read_csv(SIMULATED / "ramp_1Hz.csv").iloc[:, [0, 2, 3]],
    )


def test_at_most_three_warnings_are_printed(rng):
    found = replace(
        fitkit.isochrones(simulated_ramp(POLYMER, rng, step=4)),
        warnings=tuple(f"Doubt {k}." for k in range(5)),
    )
    assert str(found).count("Doubt") == 3
    assert "2 more warnings" in str(found)


def test_a_measured_photopolymer(measured):
    curve = one(measured / "mechanical/ramp_photopolymer.csv")
    assert (curve.frequency, curve.run) == (None, "cooling")
    assert curve.tan_delta_peak.low < 273.15 + 77.4 < curve.tan_delta_peak.high
    assert 45 < celsius(curve.loss_peak) < 52  # the flat top


def test_a_measured_melting_point_among_stray_points(measured):
    curve = one(measured / "mechanical/ramp_melting.csv")
    assert [celsius(getattr(curve, mark)) for mark in TRUTH] == pytest.approx([-2.5, -4, 2], abs=1.5)


def test_measured_sweeps_with_a_kink_are_followed_and_conduction_is_named(measured):
    sweeps = fitkit.load_all(measured / "dielectric/windeta_93_sweeps.txt")
    found = fitkit.isochrones(sweeps, frequency=[1, 4.685], convert="electric-modulus")
    for curve in (*found.curves, fitkit.isochrones(sweeps, frequency=13.12).curves[0]):
        real = curve._parts[0]
        smooth = np.interp(curve.temperature, real.kelvin, real.smooth)
        assert curve.stray.sum() <= 1  # at the kink
        np.testing.assert_allclose(smooth[~curve.stray], real.readings[~curve.stray], rtol=0.1)
    assert "conduction" in found.warnings[0]


def test_measured_sweeps_that_begin_in_the_transition_have_no_onset(measured):
    curves = fitkit.isochrones(
        measured / "mechanical/trios_20_temperatures.txt", frequency=[3.728, 10]
    ).curves
    assert [(curve.onset, curve.stray.any()) for curve in curves] == [(None, False)] * 2
