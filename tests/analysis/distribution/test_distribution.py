import json
import pickle
import re
from dataclasses import replace

import numpy as np
import pytest

import fitkit
from fitkit import FitkitError, PulseTrain, Record, Spectrum
from tests import debye_sums as sums
from tests import independent

X = sums.LOG_TAU
FREQUENCY = np.geomspace(1e-5, 1e3, 65)


def error(found, density):
    inside = abs(np.log10(found.tau)) <= 4
    truth = np.interp(np.log(found.tau), X, density)[inside]
    return np.linalg.norm(found.density[inside] - truth) / np.linalg.norm(truth)


def test_the_simulator_agrees_with_closed_forms():
    s, time = 2j * np.pi * FREQUENCY, np.geomspace(0.01, 10, 7)
    assert sums.cole_cole(0.8, beta=0.5).transfer()(s) == pytest.approx(
        3 + 10 / (1 + s**0.8) ** 0.5, rel=1e-6
    )
    blocked = sums.Material(0 * X, 0).with_electrodes(0.1, 30, 0.7).transfer()
    assert blocked(s) == pytest.approx(0.1 / s / (1 + (30 * s) ** -0.7), rel=1e-4)
    stretched = sums.Material(sums.stretched(X, 0.6)).transfer(increments=True)
    assert stretched.after(time, 1) == pytest.approx(np.exp(-(time**0.6)), rel=1e-3)
    steps = sums.cole_cole(0.6).transfer().after(time, 0)
    assert steps == pytest.approx(3 + 10 * independent.step_response(time, 0.6, 1.0), rel=1e-6)


@pytest.mark.parametrize(
    "density", [sums.havriliak_negami(X, 0.8), sums.havriliak_negami(X, 0.8, 0.6), sums.log_normal(X, 2.0)]
)
def test_one_peak_is_recovered_inside_its_band(rng, density):
    found = fitkit.distribution(sums.spectrum(rng, sums.Material(density, 0.2), per_decade=10))
    assert error(found, density) < 0.06
    truth = np.interp(np.log(found.tau), X, density)
    assert np.mean(((found.low <= truth) & (truth <= found.high))[truth > 0.01 * truth.max()]) > 0.9
    assert (found.low <= found.density).all() and (found.density <= found.high).all()
    (peak,) = found.peaks
    assert peak.strength.value == pytest.approx(1, abs=0.02)
    assert peak.tau.low < np.exp(X[density.argmax()]) < peak.tau.high
    assert found.determined[0] < 0.01 < 100 < found.determined[1]
    assert not found.warnings


@pytest.mark.parametrize("density", [sums.stretched(X, 0.6), sums.stretched(-X, 0.7)], ids=["slow", "fast"])
def test_a_steep_edge_is_followed_on_either_side(rng, density):
    material = sums.Material(density, 0.2)
    found = [fitkit.distribution(sums.spectrum(rng, material, per_decade=10)) for _ in range(8)]
    assert np.mean([error(each, density) for each in found]) < 0.06
    assert all(len(each.peaks) == 1 for each in found)


def test_the_interval_of_a_skewed_peak_holds_the_time_of_its_top(rng):
    covered = 0
    for _ in range(20):
        data, tau, _ = sums.peak_with_known_top(rng, 0.85, 0.5)
        (peak,) = fitkit.distribution(data).peaks
        covered += peak.tau.low < tau < peak.tau.high
        assert peak.tau.high / peak.tau.low < 2.5
    assert covered >= 18


@pytest.mark.parametrize(("alpha", "beta", "widest"), [(0.95, 0.5, 1.5), (0.95, 1.0, 2.5), (0.5, 1.0, 0.2)])
def test_the_band_holds_the_top_of_a_peak(rng, alpha, beta, widest):
    covered, widths = 0, []
    for _ in range(10):
        data, tau, height = sums.peak_with_known_top(rng, alpha, beta)
        found = fitkit.distribution(data)
        low, high = (np.interp(np.log(tau), np.log(found.tau), end) for end in (found.low, found.high))
        covered += low < height < high
        widths.append((high - low) / height)
    assert covered >= 9
    assert np.median(widths) < widest


def test_two_peaks_beside_conduction(rng):
    density = sums.cole_cole(0.8, 10.0, 4).density + sums.cole_cole(0.7, 0.01, 8).density
    found = fitkit.distribution(sums.spectrum(rng, sums.Material(density, rate=0.01), noise=0.002))
    assert [peak.tau.value for peak in found.peaks] == pytest.approx([10, 0.01], rel=0.1)
    assert [peak.strength.value for peak in found.peaks] == pytest.approx([4, 8], rel=0.05)
    assert found.parameters["sigma"].value == pytest.approx(0.01 * sums.EPSILON_0, rel=0.01)


def test_an_exact_debye_peak():
    found = fitkit.distribution(
        Spectrum(FREQUENCY, 2 + 5 / (1 + 2j * np.pi * FREQUENCY), quantity="permittivity")
    )
    (peak,) = found.peaks
    assert (peak.tau.value, peak.strength.value) == pytest.approx((1, 5), rel=0.01)


def test_inductance_stays_out_of_the_distribution(rng):
    s = 2j * np.pi * FREQUENCY
    values = 0.015 + 0.03 / (1 + s**0.85) + 1e-5 * s
    data = independent.noisy_spectrum(rng, FREQUENCY, values, 0.002, quantity="impedance")
    found = fitkit.distribution(data)
    assert [peak.strength.value for peak in found.peaks] == pytest.approx([0.03], rel=0.02)
    assert found.predict(data) == pytest.approx(values, rel=0.005)
    assert "inductance" in found.notes[0]


def with_a_loop(rng, noise=0.002):
    """Simulated: an arc at 2 ms, and an inductive loop at 1.5 s that no sum of relaxations follows."""
    frequency = np.geomspace(0.01, 1e5, 71)
    s = 2j * np.pi * frequency
    values = 0.05 + 0.3 / (1 + (0.002 * s) ** 0.9) - 0.07 / (1 + 1.5 * s)
    return independent.noisy_spectrum(rng, frequency, values, noise, quantity="impedance")


def test_points_set_aside_determine_nothing(rng):
    data = with_a_loop(rng)
    found = fitkit.distribution(data)
    lowest = data.frequency[~found.curves[0].set_aside].min()
    assert 1 < lowest < 4
    slowest_probed = 1 / (2 * np.pi * lowest)
    assert 5 * 0.002 < found.determined[1] < 1.13 * slowest_probed
    cut = fitkit.distribution(data, fmin=0.99 * lowest, keep_all=True)
    assert found.determined == pytest.approx(cut.determined)
    assert not found.warnings


def test_a_misfit_of_a_third_of_the_points_is_named_with_its_range(rng):
    found = fitkit.distribution(with_a_loop(rng), keep_all=True)
    assert found.to_dict()["median_error"][0] < 0.01
    (warning,) = found.warnings
    percent, lowest, highest = re.search(r"up to (\S+) % between (\S+) and (\S+) Hz", warning).groups()
    assert float(percent) == pytest.approx(100 * 0.07 / 0.28, abs=2)
    assert float(lowest) == 0.01
    assert 0.4 < float(highest) < 2


def test_a_creep_curve_that_turns_back_at_its_end_is_a_misfit(rng):
    time = np.geomspace(0.01, 1000, 100)
    response = (0.5 + independent.step_response(time, 0.6, 1.0)) / (1 + (time / 500) ** 2)
    found = fitkit.distribution(Record(time, rng.normal(response, 0.002), np.ones(time.size)))
    assert any("no sum of relaxations follows" in each and "and 1e+03 s" in each for each in found.warnings)


@pytest.mark.parametrize(
    "quantity", ["electric-modulus", "conductivity", "capacitance", "impedance", "admittance"]
)
def test_every_quantity_predicts_the_permittivity(rng, quantity):
    material = sums.cole_cole(0.7, rate=0.003)
    data = replace(sums.spectrum(rng, material, noise=0.001), cell_capacitance=1e-11)
    found = fitkit.distribution(data.to(quantity))
    assert found.predict(data) == pytest.approx(material.transfer()(1j * data.omega), rel=0.01)


def test_a_modulus_predicts_its_relaxation_and_its_creep(rng):
    compliance = 0.5 + independent.relaxation(FREQUENCY, 0.6, 1.0)
    found = fitkit.distribution(
        independent.noisy_spectrum(rng, FREQUENCY, 1 / compliance, 0.002, quantity="modulus")
    )
    time = np.geomspace(0.01, 100, 20)
    creep, relaxation = (
        found.predict(Record(time, 0 * time, np.ones(20), quantity=name))
        for name in ("compliance", "modulus")
    )
    assert creep == pytest.approx(0.5 + 5 * independent.step_response(time, 0.6, 1.0), rel=0.01)
    faster = (0.5 / 5.5) ** (1 / 0.6)
    assert relaxation == pytest.approx(
        2 - (2 - 1 / 5.5) * independent.step_response(time, 0.6, faster), rel=0.01
    )


@pytest.mark.parametrize(("fault", "word"), [("none", None), ("baseline", "baseline"), ("gains", "level")])
def test_records_predict_the_spectrum(rng, fault, word):
    material = sums.cole_cole(0.7)
    records = sums.records(rng, material, "duty", np.geomspace(0.3, 100, 5), fault, noise=0.001)
    found = fitkit.distribution(records)
    blank = sums.spectrum(rng, material, decades=(-2, 1))
    ratio = found.predict(blank) / material.transfer()(1j * blank.omega)
    assert ratio == pytest.approx(ratio[0].real if fault == "gains" else 1, rel=0.02)
    assert found.predict(records[2]) == pytest.approx(records[2].response, abs=0.06)
    assert word in found.notes[0] if word else not found.notes


def test_a_table_of_residuals_alone_and_jointly(rng):
    table = independent.table(rng, "duty", 0.6, thetas=np.geomspace(0.03, 300, 24), noise=0.002)
    alone = fitkit.distribution(table)
    assert alone.predict() == pytest.approx(table.residual, rel=0.01)
    joint = fitkit.distribution([independent.spectrum(rng, 0.6), table])
    assert error(joint, 5 * sums.havriliak_negami(X, 0.6)) < 0.05
    assert "level is 0.2" in joint.notes[0]


def test_a_long_record_keeps_its_early_samples(rng):
    time = np.arange(1, 30_001) / 100
    exact = 0.5 + independent.step_response(time[::300], 0.6, 1.0)
    response = 0.5 + np.interp(
        np.log(time), np.log(grid := np.geomspace(0.01, 300, 400)), independent.step_response(grid, 0.6, 1.0)
    )
    found = fitkit.distribution(Record(time, rng.normal(response, 0.002), np.ones(time.size)))
    assert found.predict()[::300] == pytest.approx(exact, abs=0.004)


def test_it_is_plain_data_and_can_be_pickled(rng):
    found = fitkit.distribution(sums.spectrum(rng, sums.cole_cole(0.7)))
    assert (
        json.loads(json.dumps(found.to_dict(), allow_nan=False))
        == pickle.loads(pickle.dumps(found)).to_dict()
    )
    assert "1 peak" in str(found)


def test_refusals(rng):
    found = fitkit.distribution(sums.spectrum(rng, sums.cole_cole(0.7)))
    with pytest.raises(FitkitError, match="mechanical"):
        found.predict(Record([1, 2], [1, 1], PulseTrain("impulse", 0.5), quantity="modulus"))
    with pytest.raises(FitkitError, match="too few points"):
        fitkit.distribution(Spectrum([1.0, 2.0], [2 - 1j, 1.5 - 1j], quantity="permittivity"))


def test_a_polystyrene_sweep_predicts_the_shape_of_its_relaxation(measured):
    sweep, relaxation = (
        fitkit.load(measured / f"pairs/polystyrene_{name}.csv") for name in ("sweep", "relaxation")
    )
    shared = (relaxation.time > 0.5) & (relaxation.time < 100)
    ratio = (relaxation.response / fitkit.distribution(sweep).predict(relaxation))[shared]
    assert ratio == pytest.approx(0.77, abs=0.03)


def test_the_correlated_residuals_of_a_creep_curve_keep_the_plain_prior(measured, monkeypatch):
    record = fitkit.load(measured / "pairs/polystyrene_creep.csv")
    found = fitkit.distribution(record)
    monkeypatch.setattr("fitkit.analysis._distribution.distribution.with_steep_edges", lambda fit: fit)
    assert found.density == pytest.approx(fitkit.distribution(record).density, rel=1e-9, abs=0)
