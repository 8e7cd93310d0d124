"""Networks fitted with no start, to simulated data from closed forms."""

import pickle
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import fitkit
from benchmarks.networks import Case
from fitkit import FitkitError, PulseTrain, Record
from fitkit.models import parse
from tests.independent import noisy_spectrum, step_response

RANDLES = Path(__file__).parents[3] / "datasets" / "simulated_randles.csv"
FREQUENCY = np.geomspace(1e-2, 1e6, 65)
S = 2j * np.pi * FREQUENCY
#: R0-p(R1,CPE1), whose arc has τ = 0.5 s.
CELL = {"R0": 20.0, "R1": 300.0, "CPE1": 0.5**0.75 / 300, "CPE1_alpha": 0.75}


def arc(resistance, tau, alpha=1.0):
    return resistance / (1 + (S * tau) ** alpha)


def noisy(values, quantity="impedance", seed=0):
    return noisy_spectrum(np.random.default_rng(seed), FREQUENCY, values, quantity=quantity)


def cell():
    return noisy(20 + arc(300, 0.5, 0.75))


def cell_under_current(rest=0.0):
    """The voltage under 2 mA for 3 s, and after it."""
    time = np.arange(1, 1001) / 100
    current = np.where(time <= 3, 2e-3, 0.0)
    volts = 20 * current + 0.6 * (step_response(time, 0.75, 0.5) - step_response(time - 3, 0.75, 0.5))
    noise = np.random.default_rng(1).normal(0, 1e-3, time.size)
    return Record(time, rest + volts + noise, current, quantity="impedance")


def assert_finds(fit, truth, errors=4):
    for name, value in truth.items():
        assert fit[name].flag is None, name
        assert abs(fit[name].value - value) < errors * fit[name].stderr < 0.3 * abs(value), name


def test_randles_is_found_as_written_by_name_and_by_auto():
    data = fitkit.load(RANDLES)
    truth = (15, 120, 80, 4e-5, 0.9)
    written = fitkit.fit(data, "R0-p(R1-W1,CPE1)")
    assert list(written) == ["R0", "R1", "W1", "CPE1", "CPE1_alpha"]
    assert_finds(written, dict(zip(written, truth, strict=True)))
    assert not written.warnings
    chosen = fitkit.fit(data)
    assert str(chosen.model) == "randles"
    assert_finds(chosen, dict(zip(("Rs", "Rct", "Aw", "Q", "n"), truth, strict=True)))


def test_one_arc_has_the_intervals_of_cole_cole():
    network = fitkit.fit(cell(), "R0-p(R1,CPE1)")
    plain = fitkit.fit(cell(), "cole-cole")
    pairs = {"R0": "offset", "R1": "delta", "CPE1": "cpe_q", "CPE1_alpha": "alpha", "CPE1_tau": "tau"}
    for own, other in (pairs | {"static": "static", "CPE1_capacitance": "capacitance"}).items():
        ends = (plain[other].low, plain[other].high)
        assert (network[own].low, network[own].high) == pytest.approx(ends, rel=2e-4)


@pytest.mark.parametrize("level", [1e-4, 1e9])
def test_like_arcs_are_numbered_from_the_fastest_at_any_level(level):
    values = level * (1 + arc(40, 1.0, 0.8) + arc(3, 1e-5) + arc(10, 3e-3, 0.9))
    fit = fitkit.fit(noisy(values), "R0-p(R1,CPE1)-p(CPE2,R2)-p(R3,CPE3)")
    assert_finds(fit, {"R1": 3 * level, "R2": 10 * level, "R3": 40 * level, "CPE3_tau": 1.0})


def test_unlike_arcs_do_not_stay_in_each_others_places():
    for seed in range(4):
        values = 2 + S * 1e-6 + arc(30, 1e-4, 0.7) + arc(3, 3e-3) + arc(50, 1.0, 0.85)
        fit = fitkit.fit(noisy(values, seed=seed), "L0-R0-p(R1,CPE1)-p(R2,C2)-p(R3,CPE3)")
        assert_finds(fit, {"L0": 1e-6, "R1": 30, "C2_tau": 3e-3, "R3": 50})


def test_a_search_that_leaves_a_pattern_is_made_again():
    """With one search, this simulated network ends 2e5 above the truth's χ²."""
    case = Case.of(100993)
    fit = case.weighted_fit()
    assert case.chi_square({name: fit[name].value for name in case.truth}) < case.chi_square(case.truth)


@pytest.mark.parametrize("quantity", ["admittance", "capacitance"])
def test_the_elements_are_the_same_in_any_quantity(quantity):
    assert_finds(fitkit.fit(cell().to(quantity), "R0-p(R1,CPE1)"), CELL)


def test_a_dielectric_gives_the_elements_of_the_material_or_with_its_cell_those_of_the_sample():
    data = replace(cell(), cell_capacitance=8.8541878188e-12 * 4).to("permittivity")
    specific = fitkit.fit(data, "R0-p(R1,CPE1)")
    assert_finds(specific, {"R1": 1200})
    assert "Ω·m" in str(specific)
    assert "--as impedance" in specific.notes[-1]
    assert_finds(fitkit.fit(data, "R0-p(R1,CPE1)", representation="impedance"), CELL)


def test_one_part_alone_is_enough():
    values = cell().values.copy()
    values.imag = np.nan
    assert_finds(fitkit.fit(replace(cell(), values=values), "R0-p(R1,CPE1)"), CELL)


def test_constraints_take_the_names_of_the_elements():
    data = noisy(5 + arc(40, 1.0, 0.8) + arc(10, 1e-3, 0.8))
    model = "R0-p(R1,CPE1)-p(R2,CPE2)"
    fit = fitkit.fit(data, model, fix={"R1": 40}, bounds={"R0": (5.5, 9)}, tie={"CPE2_alpha": "CPE1_alpha"})
    assert (fit["R1"].value, fit["R1"].flag) == (40, "fixed")
    assert (fit["R0"].value, fit["R0"].flag) == (pytest.approx(5.5), "at-bound")
    assert fit["CPE2_alpha"].value == fit["CPE1_alpha"].value
    assert fit["CPE1_tau"].value == pytest.approx(1.0, rel=0.1)  # The slow arc stays where it was fixed.
    assert_finds(fitkit.fit(data, model, tie={"R2": "4 * R1"}), {"R1": 10, "R2": 40})
    assert_finds(fitkit.fit(data, model, start={"R1": 20, "R2": 30, "CPE2": 0.01}), {"R1": 10, "R2": 40})


def test_a_branch_that_a_tie_reads_keeps_its_place():
    data = noisy(arc(40, 1.0) + arc(7, 1e-3) + arc(10, 1e-5))
    fit = fitkit.fit(data, "p(R1,C1)-p(R2,C2)-p(R3,C3)", tie={"R3": "R1 / 4"})
    assert_finds(fit, {"R1": 40, "R2": 7, "R3": 10})


def test_2s2p1d_has_the_parameters_of_its_literature_and_may_lack_its_static_modulus():
    truth = {"G0": 9e8, "k": 0.25, "h": 0.6, "delta": 2.5, "tau": 1e-3, "beta": 50.0}
    z = S * 1e-3
    data = noisy(9e8 / (1 + 2.5 * z**-0.25 + z**-0.6 + 1 / (50 * z)), "modulus")
    fit = fitkit.fit(data, "2s2p1d", fix={"G00": 0})
    assert_finds(fit, truth | {"viscosity": 9e8 * 50e-3})
    assert fitkit.fit(data, "2s2p1d")["G00"].flag == "undetermined"
    assert_finds(fitkit.fit(data, "2s2p1d", fix={"G00": 0, "G0": 9e8, "k": 0.25}), {"h": 0.6, "tau": 1e-3})


def test_two_resistors_in_series_are_named_and_their_sum_is_known():
    fit = fitkit.fit(cell(), "R0-R2-p(R1,CPE1)")
    assert [name for name in fit if fit[name].flag] == ["R0", "R2"]
    assert fit["R0"].flag == fit["R2"].flag == "undetermined"
    assert len(fit.warnings) == 1
    assert "R0, R2 apart" in fit.warnings[0]
    assert_finds(fit, {"R1": 300, "static": 320})


def test_an_element_that_is_not_there_is_not_determined_by_the_noise():
    """Held to the plain 95 % limit, the second arc would seem real with each of these seeds."""
    for seed in (4, 12, 16):
        fit = fitkit.fit(noisy(20 + arc(300, 0.5, 0.75), seed=seed), "R0-p(R1,CPE1)-p(R2,C2)")
        assert fit["R2"].flag == fit["C2"].flag == "undetermined", seed


@pytest.mark.parametrize("rest", [0.0, 3.7])
def test_a_record_of_the_voltage_under_a_current(rest):
    assert_finds(fitkit.fit(cell_under_current(rest), "R0-p(R1,CPE1)"), CELL)


@pytest.mark.parametrize(("model", "resistance"), [("R0-p(R1,C1)", "R1"), ("debye", "delta")])
def test_a_fast_cell_sampled_closely_after_each_edge_keeps_its_sign(model, resistance):
    lags = np.geomspace(1e-7, 1, 100)
    time = np.concatenate([lags, 1 + lags])
    volts = np.concatenate([2 - np.exp(-lags / 1e-5), np.exp(-lags / 1e-5)])
    volts += np.random.default_rng(5).normal(0, 1e-3, time.size)
    fit = fitkit.fit(Record(time, volts, 1.0 * (time <= 1), quantity="impedance"), model)
    assert_finds(fit, {resistance: 1.0})


def test_a_record_of_the_current_under_a_voltage():
    time = np.arange(1, 501) / 100
    current = 1 / 50 + np.exp(-time / 0.8) / 10 + np.random.default_rng(2).normal(0, 1e-4, time.size)
    record = Record(time, current, np.ones(time.size), quantity="capacitance", observed="current")
    assert_finds(fitkit.fit(record, "p(R1,R2-C2)"), {"R1": 50, "R2": 10, "C2": 0.08})


def test_creep_and_recovery_give_burgers():
    time = np.arange(1, 801) / 4

    def creep(t):
        return np.where(t > 0, 1 / 5e3 + t / 8e5 - np.expm1(-t.clip(0) / 6) / 2e3, 0)

    strain = 10 * (creep(time) - creep(time - 100)) + np.random.default_rng(3).normal(0, 1e-5, time.size)
    fit = fitkit.fit(Record(time, strain, np.where(time <= 100, 10.0, 0.0), quantity="compliance"), "burgers")
    assert_finds(fit, {"G_M": 5e3, "eta_M": 8e5, "G_K": 2e3, "eta_K": 1.2e4, "tau_K": 6, "viscosity": 8e5})


def declared_pulses(gain):
    time = 4.05 + np.arange(400) / 10
    lags = np.subtract.outer(time, 4.0 * np.arange(1, 9))
    on = ((lags > 0) & (lags < 1)).sum(axis=1)
    volts = 20 * on + 300 * (step_response(lags, 0.75, 0.5) - step_response(lags - 1, 0.75, 0.5)).sum(axis=1)
    volts += np.random.default_rng(4).normal(0, 0.5, time.size)
    return Record(time, gain * volts, PulseTrain("rectangular", 4.0, pulses=8, duty=0.25))


def test_declared_pulses_give_the_times_and_say_what_was_assumed():
    fit = fitkit.fit(declared_pulses(1e-3), "R0-p(R1,CPE1)")
    assert_finds(fit, {"R1": 0.3, "CPE1_alpha": 0.75, "CPE1_tau": 0.5})
    assert "Ω" not in str(fit)
    assert any("taken for the impedance" in note for note in fit.notes)


def test_a_joint_fit_has_the_elements_of_the_set_with_units_and_a_gain_for_each_other():
    fit = fitkit.fit([declared_pulses(1e-3), cell(), cell_under_current()], "R0-p(R1,CPE1)")
    assert_finds(fit, CELL | {"gain_set1": 1e-3, "gain_set3": 1.0})
    assert "gain_set2" not in fit
    assert fit["CPE1_alpha"].stderr < fitkit.fit(cell(), "R0-p(R1,CPE1)")["CPE1_alpha"].stderr


@pytest.mark.parametrize("model", ["R0-p(R1,CPE1)", "cole-cole", "cole-cole+inductance"])
def test_a_spectrum_predicts_the_record(model):
    record = cell_under_current()
    np.testing.assert_allclose(fitkit.fit(cell(), model).predict(record), record.response, atol=6e-3)


def test_what_has_no_meaning_for_a_network_is_refused():
    record = cell_under_current()
    with pytest.raises(FitkitError, match="inductor L0 can ring"):
        fitkit.fit(record, "L0-R0-p(R1,C1)")
    with pytest.raises(FitkitError, match="inductor L0 can ring"):
        fitkit.fit(cell(), "L0-R0-p(R1,C1)").predict(record)
    with pytest.raises(FitkitError, match="--r0"):
        fitkit.fit(record, "R0-p(R1,C1)", r0=True)
    with pytest.raises(FitkitError, match="an increment"):
        fitkit.fit(replace(record, drive=PulseTrain("increment", 1.005), quantity=None), "p(R1,C1)")
    with pytest.raises(FitkitError, match="no free α to test"):
        fitkit.check(cell(), record, model="R0-p(R1,CPE1)")


def test_the_posterior_agrees_with_the_fit_and_keeps_like_arcs_in_order(tmp_path):
    fit = fitkit.fit(noisy(5 + arc(40, 1.0) + arc(10, 1e-3)), "R0-p(R1,C1)-p(R2,C2)")
    posterior = fit.sample(seed=1, ess=1000, priors={"R0": (1, 20)})
    for name in fit:
        assert posterior[name].low == pytest.approx(fit[name].low, abs=0.4 * fit[name].stderr)
    assert fitkit.load_posterior(posterior.save(tmp_path / "samples.csv"))["R2"] == posterior["R2"]
    target = fit.to_emcee()
    assert np.isneginf(target.log_probability(target.walkers(1, seed=0)[0, [0, 3, 4, 1, 2]]))


def test_lmfit_fits_a_network_with_no_start_in_both_domains():
    data = cell()
    record = cell_under_current()
    model = parse("R0-p(R1,CPE1)")
    fit = fitkit.fit(data, model)
    results = [
        model.to_lmfit("impedance").fit(data.values, frequency=data.frequency, weights=1 / abs(data.values)),
        model.to_lmfit(drive=record, prefix="a_").fit(record.response, time=record.time),
        fit.lmfit,
    ]
    for result, prefix in zip(results, ("", "a_", ""), strict=True):
        assert {name: result.params[prefix + name].value for name in CELL} == pytest.approx(CELL, rel=0.02)
    assert fit.lmfit.params["R1"].stderr == pytest.approx(fit["R1"].stderr, rel=0.02)


def test_a_fit_passes_through_pickle_and_a_journal(tmp_path):
    fit = fitkit.fit(cell(), "R0-p(R1,CPE1)+inductance")
    assert pickle.loads(pickle.dumps(fit)).to_dict() == fit.to_dict()
    for reused in (0, 1):
        batch = fitkit.fit_all(cell(), "R0-p(R1,CPE1)+inductance", journal=tmp_path / "journal.jsonl")
        assert (batch.reused, batch.fits[0].derived) == (reused, fit.derived)


def test_prony_gives_back_the_arm_of_a_zener_solid():
    series = fitkit.prony(fitkit.fit(noisy(2e5 + 3e6 - arc(3e6, 0.01), "modulus"), "zener"))
    assert list(series.tau) == pytest.approx([0.01], rel=0.01)


def test_a_series_gives_the_barrier_of_each_resistor_and_arc():
    sweeps = []
    for seed, kelvin in enumerate(np.linspace(280, 340, 7)):
        first, second = np.exp(np.array([30e3, 55e3]) / 8.314462618 * (1 / kelvin - 1 / 310))
        values = arc(100 * first, 1e-5 * first) + arc(900 * second, 0.03 * second, 0.8)
        sweeps.append(replace(noisy(values, seed=seed), temperature=kelvin))
    found = fitkit.series(sweeps, "p(R1,C1)-p(R2,CPE2)", jobs=1)
    energies = {
        law.relaxation: law.parameters["activation_energy"].value
        for law in found.laws
        if law.name == "arrhenius"
    }
    truth = {"relaxation of C1": 30e3, "relaxation of CPE2": 55e3, "R1": 30e3, "R2": 55e3}
    assert energies == pytest.approx(truth, rel=0.005)
    assert not found.warnings
    assert found.table["R2"].iloc[3] == pytest.approx(900, rel=0.01)


def test_a_series_gives_the_barrier_of_hopping_conduction():
    sweeps = []
    for seed, kelvin in enumerate(np.linspace(280, 340, 5)):
        slower = np.exp(60e3 / 8.314462618 * (1 / kelvin - 1 / 310))
        tau = 1e-3 * slower**0.8
        values = 1e-6 / slower * S * tau / np.log(1 + S * tau) + S * 4e-11
        sweeps.append(replace(noisy(values, "conductivity", seed), temperature=kelvin))
    (law, *_) = fitkit.series(sweeps, "random-barrier", jobs=1).laws
    assert law.parameters["activation_energy"].value == pytest.approx(60e3, rel=0.005)


def test_the_published_battery_fit_is_bettered(measured):
    path = measured / "impedance/battery_no_header.csv"
    data = fitkit.load(path, columns=["frequency", "z_real", "z_imag"]).window(None, 1300)
    fit = fitkit.fit(data, "R0-p(R1,C1)-p(R2-Wo1,C2)", noise="constant")
    assert np.sum(abs(fit.predict() - data.values) ** 2) == pytest.approx(1.403e-5, rel=1e-3)


def test_the_published_springpots_are_found(measured):
    data = fitkit.load(measured / "mechanical/polystyrene_master_curve.csv")
    fit = fitkit.fit(replace(data, sigma=data.values), "p(springpot1-springpot2,springpot3)")
    published = [7.862e5, 0.8916, 9.493e4, 0.1957, 608, 0.8225]
    assert [fit[name].value for name in fit] == pytest.approx(published, rel=1e-3)


def test_the_published_jonscher_law_is_found(measured):
    data = fitkit.load(measured / "dielectric/windeta_conductivity.TXT").window(0.091, 412e3)
    values = data.values.copy()
    values.imag = np.nan
    fit = fitkit.fit(replace(data, values=values), "jonscher", noise="proportional")
    found = [fit[name].value for name in ("sigma", "jonscher_n", "onset_frequency")]
    assert found == pytest.approx([9.07e-10, 0.972, 274], rel=0.01)


def test_a_binder_has_the_2s2p1d_exponents_and_viscosity_of_another_fit(measured):
    sweeps = fitkit.load_all(measured / "mechanical/binder_7_temperatures.csv")
    fit = fitkit.fit(fitkit.master_curve(sweeps, reference=337.15).curve, "2s2p1d", fix={"G00": 0})
    assert [fit[name].value for name in ("k", "h", "viscosity")] == pytest.approx(
        [0.286, 0.670, 5440], rel=0.003
    )
    assert fit["viscosity"].flag is None  # although the glassy modulus, β and τ each run away
