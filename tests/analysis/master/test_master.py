import json
from dataclasses import replace

import numpy as np
import pytest

from fitkit import FitkitError, Spectrum
from fitkit.analysis._master.master import master_curve
from fitkit.io._load import load_all

KELVIN = np.arange(282.0, 325.0, 6.0)
FREQUENCY = np.logspace(-1, 2, 16)


def wlf(kelvin):
    return -9 * (kelvin - 300) / (110 + kelvin - 300)


def zener(frequency, alpha=0.55):
    power = (1j * frequency / 300) ** alpha
    return 1e6 + 1e9 * power / (1 + power)


def series(kelvin=KELVIN, noise=0.0, seed=0, shift=wlf, curve=zener, frequency=FREQUENCY, quantity="modulus"):
    rng, sweeps = np.random.default_rng(seed), []
    for temperature in kelvin:
        values = curve(frequency * 10 ** shift(temperature))
        values = values + noise * abs(values) * ([1, 1j] @ rng.normal(size=(2, frequency.size)))
        sweeps.append(Spectrum(frequency, values, quantity=quantity, temperature=temperature))
    return sweeps


def errors(master, shift=wlf):
    return np.array(
        [s.log_shift.value - shift(s.temperature) + shift(master.reference) for s in master.sweeps]
    )


def stderrs(master):
    return np.array([sweep.log_shift.stderr or 0 for sweep in master.sweeps])


def test_a_clean_series_returns_its_shifts_curve_and_law():
    master = master_curve(series(), reference=300)
    assert abs(errors(master)).max() < 1e-3
    np.testing.assert_allclose(master.spectrum.values, zener(master.spectrum.frequency), rtol=1e-3)
    assert (master.spectrum.temperature, master.warnings, master.left_out) == (300, (), ())
    assert [law.name for law in master.laws] == ["wlf", "arrhenius"]
    assert master.laws[0].parameters["c1"].value == pytest.approx(9, rel=2e-3)
    assert master.laws[0].parameters["c2"].value == pytest.approx(110, rel=2e-3)
    assert json.loads(json.dumps(master.to_dict(), allow_nan=False))["schema"] == 1


def test_errors_of_chained_shifts_are_true():
    masters = [master_curve(series(KELVIN[:3], 0.01, seed), reference=282) for seed in range(12)]
    scores = [errors(master)[1:] / stderrs(master)[1:] for master in masters]
    assert 0.5 < np.sqrt(np.mean(np.square(scores))) < 1.4
    covariance = masters[0].covariance
    assert covariance[-1, -2] > 0.3 * np.sqrt(covariance[-1, -1] * covariance[-2, -2])


def test_a_reference_between_sweeps():
    master = master_curve(series(), reference=303.15)
    assert master.reference == 303.15
    assert abs(errors(master)).max() < 2e-3
    assert master.laws[0].parameters["c2"].value == pytest.approx(113.15, rel=5e-3)


@pytest.mark.parametrize(
    "quantity", ["permittivity", "conductivity", "impedance", "electric-modulus", "loss"]
)
def test_electrical_quantities_give_the_activation_energy(quantity):
    def arrhenius(kelvin):
        return 90e3 / (8.314462618 * np.log(10)) * (1 / kelvin - 1 / 300)

    def peak(frequency):
        return 3 + 8 / (1 + (1j * frequency / 3) ** 0.7)

    def viewed(sweep):
        if quantity == "loss":
            return replace(sweep, values=[complex(np.nan, v.imag) for v in sweep.values])
        return sweep.to(quantity, area=1e-4, thickness=1e-4)

    sweeps = series(KELVIN[::2], 2e-4, shift=arrhenius, curve=peak, quantity="permittivity")
    master = master_curve(map(viewed, sweeps), reference=300)
    assert master.laws[0].name == "arrhenius"
    assert master.laws[0].parameters["activation_energy"].value == pytest.approx(90e3, rel=0.01)
    curve = master.spectrum if quantity == "loss" else master.spectrum.to("permittivity")
    np.testing.assert_allclose(curve.loss, -peak(curve.frequency).imag, rtol=0.05)


def test_vertical_shifts():
    sweeps = [replace(s, values=s.values * (s.temperature / 300) ** 2) for s in series()]
    master = master_curve(sweeps, reference=300, vertical=True)
    assert abs(errors(master)).max() < 5e-3
    found = [sweep.log_vertical.value for sweep in master.sweeps]
    np.testing.assert_allclose(found, -2 * np.log10(KELVIN / 300), atol=2e-3)


def test_a_changing_shape_is_called_poor():
    sweeps = [series([t], curve=lambda f, t=t: zener(f, 0.55 + 0.006 * (t - 300)))[0] for t in KELVIN]
    master = master_curve(sweeps)
    assert master.mismatch > 0.05
    assert "Superposition is poor" in master.warnings[0]
    assert master.spectrum.warnings[0] == master.warnings[0]


@pytest.mark.parametrize(
    ("place", "fault"),
    [
        (0, "junk"),
        (3, "junk"),
        (3, "zeros"),
        (0, "short"),
        (2, "no temperature"),
        (5, "permittivity"),
        (7, "scaled"),
    ],
)
def test_one_bad_sweep_is_left_out(place, fault):
    sweeps = series(noise=0.003)
    bad = sweeps[place]
    junk = 1e7 * ([1, 1j] @ np.random.default_rng(1).lognormal(size=(2, 16)))
    sweeps[place] = {
        "junk": replace(bad, values=junk),
        "zeros": replace(bad, values=0 * bad.values),
        "short": bad.window(fmax=0.2),
        "no temperature": replace(bad, temperature=None),
        "permittivity": replace(bad, quantity="permittivity"),
        "scaled": replace(bad, values=1000 * bad.values),
    }[fault]
    master = master_curve(sweeps, reference=306)
    assert [item.temperature for item in master.left_out] == [sweeps[place].temperature]
    assert abs(errors(master)).max() < 0.02


def test_stray_points_do_not_move_the_shifts():
    sweeps = series(noise=0.003)
    for i in (1, 4, 5):
        sweeps[i] = replace(sweeps[i], values=sweeps[i].values * np.where(np.arange(16) == 3 * i, 3, 1))
    master = master_curve(sweeps, reference=300)
    assert not master.left_out
    assert abs(errors(master)).max() < 0.02


def test_flat_sweeps_get_wide_errors_or_are_left_out():
    def steep(kelvin):
        return (300 - kelvin) / 6

    master = master_curve(series(np.arange(246.0, 380, 6), 0.01, shift=steep), reference=300)
    assert 10 < len(master.sweeps) < 23
    assert (abs(errors(master, steep)) <= 4 * stderrs(master)).all()


def test_a_small_gap_is_bridged_with_a_warning():
    master = master_curve(series([282, 294, 306], frequency=np.logspace(0, 0.8, 9)), reference=294)
    assert abs(errors(master)).max() < 0.05
    assert any("extrapolated" in warning for warning in master.warnings)


def test_heating_and_cooling_stay_apart_and_order_does_not_matter():
    aged = series(KELVIN[-2:2:-1], shift=lambda kelvin: wlf(kelvin) + 0.5)
    master = master_curve(series() + aged)
    assert abs(errors(master)).max() < 1e-3
    assert ["cooling" in item.reason for item in master.left_out] == [True] * 4
    shuffled = master_curve(series(KELVIN[[3, 0, 6, 2, 7, 1, 5, 4]]))
    np.testing.assert_array_equal(errors(shuffled), errors(master))


@pytest.mark.parametrize(
    ("spectra", "reference", "message"),
    [
        ([], None, "two temperatures"),
        (series()[0], None, "two temperatures"),
        ([replace(sweep, temperature=None) for sweep in series()], None, "no temperature"),
        ("sweeps.txt", None, "cannot be opened"),
        (series(KELVIN[:2]), 25, "in kelvin"),
        (series(), -5, "positive"),
    ],
)
def test_refusals(spectra, reference, message):
    with pytest.raises(FitkitError, match=message):
        master_curve(spectra, reference=reference)


@pytest.mark.parametrize(
    ("name", "count", "law"),
    [("trios_20_temperatures.txt", 20, "wlf"), ("eplexor_21_temperatures.xls", 21, "wlf-arrhenius")],
)
def test_measured_series(measured, name, count, law):
    master = master_curve(load_all(measured / "mechanical" / name))
    assert (len(master.sweeps), master.laws[0].name) == (count, law)
    assert (np.diff([sweep.log_shift.value for sweep in master.sweeps]) < 0).all()
    storage = np.log(master.spectrum.values.real)
    assert (np.maximum.accumulate(storage) - storage).max() < 0.1


def test_the_table_gives_the_shift_at_any_temperature_between():
    master = master_curve(series(), reference=303.15, vertical=True)
    table = master.shift_table()
    assert np.diff(table.temperature).max() < 1.11 and {282, 303.15, 324} <= set(table.temperature)
    truth = wlf(table.temperature) - wlf(303.15)
    np.testing.assert_allclose(table.log_shift, truth, atol=3e-3)
    assert ((table.log_shift_low <= truth + 1e-9) & (truth - 1e-9 <= table.log_shift_high)).all()
    np.testing.assert_allclose(table.log_vertical, 0, atol=1e-3)

    own = master.shift_table([303.15, 288])
    assert list(own.log_shift) == pytest.approx([0, master.sweeps[1].log_shift.value])
    assert list(own.log_shift_high) == pytest.approx([0, master.sweeps[1].log_shift.high])
    for refused, words in ((25, "in kelvin"), ([300, 330], "330 K, lies outside"), ("hot", "numbers")):
        with pytest.raises(FitkitError, match=words):
            master.shift_table(refused)


def test_the_table_survives_a_repeated_temperature():
    master = master_curve(series([288, 294, 294.02, 300, 306], noise=0.003), reference=300)
    table = master.shift_table()
    np.testing.assert_allclose(table.log_shift, wlf(table.temperature), atol=0.01)
