import json
import pickle
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy.special import gamma

import fitkit
from fitkit import FitkitError, PulseTrain, Record, Spectrum
from fitkit.report._views.registry import charts_of, tables_of, view_of
from tests.analysis.prony.materials import TEN_DECADES, THREE, Material, glass, sweeps, wlf

NARROW = np.geomspace(0.01, 100, 33)


@cache
def of_glass():
    return fitkit.prony(glass().spectrum())


def as_material(series):
    return Material(series.tau, series.strength, series.offset)


def worst_in_time(series, exact):
    time = np.geomspace(*series.times, 500)
    return abs(as_material(series).relaxation(time) / exact(time) - 1).max()


def warned(series, words):
    return any(words in warning for warning in series.warnings)


def test_a_glass_transition_over_ten_decades_takes_few_terms_and_reports_its_true_errors():
    series, exact = of_glass(), glass()
    assert series.times == pytest.approx(1 / (2 * np.pi * TEN_DECADES[[-1, 0]]))
    assert series.tau.size <= 24
    assert (series.strength > 0).all() and (np.diff(series.tau) > 0).all()
    frequency = np.geomspace(1e-5, 1e5, 500)
    ours, true = as_material(series).modulus(frequency), exact.modulus(frequency)
    errors = {
        "storage": abs(ours.real / true.real - 1).max(),
        "loss": abs(ours.imag / true.imag - 1).max(),
        "time": worst_in_time(series, exact.relaxation),
    }
    assert max(errors.values()) < 0.01
    assert series.errors == pytest.approx(errors, abs=0.002)
    assert series.modulus(frequency) == pytest.approx(ours)
    assert series.relaxation(0) == pytest.approx(series.instantaneous)


def test_one_term_fewer_misses_the_tolerance_and_says_so():
    count = of_glass().tau.size
    fewer = fitkit.prony(glass().spectrum(), terms=count - 1)
    assert fewer.tau.size == count - 1
    assert 0.01 < max(fewer.errors.values()) < 0.02
    assert warned(fewer, f"It takes {count} terms")


def test_a_narrower_range_and_a_looser_tolerance_take_fewer_terms():
    series = fitkit.prony(glass().spectrum(), tolerance=0.05, times=(1e-3, 10))
    assert series.times == pytest.approx((1e-3, 10))
    assert series.tau.size <= 6
    assert 0.01 < worst_in_time(series, glass().relaxation) < 0.05
    assert series.data_errors["storage"]["rms"] < 0.05


def test_a_range_beyond_the_data_is_called_an_extrapolation():
    assert warned(fitkit.prony(glass().spectrum(NARROW), times=(None, 1e3)), "extrapolation")


def test_noise_above_the_tolerance_costs_no_terms_and_is_reported():
    series = fitkit.prony(glass().spectrum(noise=0.02))
    assert series.tau.size <= of_glass().tau.size + 1
    assert series.data_errors["storage"]["rms"] == pytest.approx(0.022, rel=0.3)
    assert worst_in_time(series, glass().relaxation) < 0.05


@pytest.mark.parametrize(
    ("data", "precision"),
    [
        (THREE.spectrum(), 1e-5),
        (THREE.spectrum(noise=0.005), 0.01),
        (THREE.spectrum().to("compliance"), 1e-5),
        (THREE.record(np.geomspace(1e-4, 1e3, 100)), 1e-5),
    ],
    ids=["exact", "noisy", "compliance", "record"],
)
def test_sharp_relaxations_come_back_as_they_are(data, precision):
    series = fitkit.prony(data)
    found = [*series.tau, *series.strength, series.offset]
    assert found == pytest.approx([*THREE.tau, *THREE.strength, THREE.offset], rel=precision)
    assert series.warnings == []


def test_no_terms_are_added_to_an_exact_series():
    series = fitkit.prony(THREE.spectrum(), terms=8)
    assert series.tau.size == 3
    assert "already exact" in series.notes[-1]


def test_a_fluid_has_no_long_term_modulus():
    series = fitkit.prony(Material([1.0], np.array([1e5]), 0.0).spectrum())
    assert (series.tau, series.strength, series.offset) == (
        pytest.approx([1], 1e-3),
        pytest.approx([1e5], 1e-3),
        0,
    )
    assert series.warnings == []


@pytest.mark.parametrize("sign", [1, -1])
def test_creep_becomes_relaxation(sign):
    """J = t^0.3 / Γ(1.3) belongs to G = t^−0.3 / Γ(0.7), which is not 1 / J."""
    time = np.geomspace(0.01, 1000, 80)
    creep = Record(time, sign * 5 * time**0.3 / gamma(1.3), np.full(80, 5.0), quantity="compliance")
    series = fitkit.prony(creep)
    assert worst_in_time(series, lambda t: t**-0.3 / gamma(0.7)) < 0.015
    assert series.data_errors["response"]["rms"] < 0.01
    assert warned(series, "is not the glassy one and the long-term modulus")


@pytest.mark.parametrize("quantity", ["modulus", "compliance"])
def test_from_a_fit(quantity):
    exact = glass(beta=1)
    series = fitkit.prony(fitkit.fit(exact.spectrum(NARROW).to(quantity), "cole-cole"))
    assert worst_in_time(series, exact.relaxation) < 0.0101


def test_the_inertia_of_a_fit_is_not_the_materials():
    exact = Material([0.05], np.array([1e3]), 200.0)
    data = exact.spectrum(NARROW)
    data = replace(data, values=data.values - 1e-3 * data.omega**2)
    series = fitkit.prony(fitkit.fit(data, "debye+inertia"))
    assert worst_in_time(series, exact.relaxation) < 1e-4


def test_from_a_distribution_and_from_the_storage_alone():
    data = glass().spectrum(NARROW)
    assert worst_in_time(fitkit.prony(fitkit.distribution(data)), glass().relaxation) < 0.012
    storage = fitkit.prony(replace(data, values=data.values.real + complex(0, np.nan)))
    assert worst_in_time(storage, glass().relaxation) < 0.02
    assert list(storage.data_errors) == ["storage"]


def test_sweeps_are_superposed_and_keep_their_shift():
    series = fitkit.prony(sweeps())
    assert series.temperature == series.shift.reference == 320
    assert (series.shift.c1, series.shift.c2) == pytest.approx((12, 90), rel=0.03)
    assert worst_in_time(series, glass().relaxation) < 0.03
    assert not warned(series, "shift")


def test_relaxation_curves_are_superposed_too():
    time = np.geomspace(0.01, 100, 30)
    records = [
        replace(glass().record(time / 10 ** wlf(kelvin)), time=time, temperature=kelvin)
        for kelvin in (312, 320, 330)
    ]
    assert worst_in_time(fitkit.prony(records), glass().relaxation) < 0.03


def test_shifts_that_a_card_cannot_hold_are_warned_of():
    kinked = fitkit.prony(sweeps(lambda kelvin: wlf(kelvin) - 1.5 * (kelvin < 310)), tolerance=0.1)
    assert warned(kinked, "misses the measured shifts")
    two = fitkit.prony(fitkit.master_curve(sweeps(temperatures=(320, 330)), vertical=True), tolerance=0.1)
    assert two.shift.law == "arrhenius" and two.shift.miss < 1e-9
    assert warned(two, "Two temperatures cannot test a law") and warned(two, "no vertical shift")


def test_data_that_no_series_follows_are_warned_of():
    data = glass().spectrum(NARROW)
    lossy = replace(data, values=data.values.real + 2j * data.values.imag)
    assert warned(fitkit.prony(lossy), "More terms will not help")
    other = replace(data, values=3 * data.values, name="stiffer")
    assert warned(fitkit.prony([data, other]), "of stiffer")
    assert not warned(fitkit.prony(glass().spectrum(noise=0.03)), "departs")


def test_a_departure_is_found_at_three_points_a_decade():
    record = glass().record(np.geomspace(1e-3, 100, 16))
    softer = replace(record, response=0.6 * record.response, name="softer")
    assert warned(fitkit.prony([record, softer]), "of softer")
    assert not warned(fitkit.prony(glass().spectrum(TEN_DECADES[::3], noise=0.03)), "departs")


def test_measured_ringing_is_warned_of_until_it_is_left_out(measured):
    creep = fitkit.load(measured / "mechanical/trios_creep.txt")
    assert warned(fitkit.prony(creep), "--tmin")
    assert not warned(fitkit.prony(creep.window(1)), "departs")


def test_a_load_of_unknown_size_is_warned_of():
    time = np.geomspace(1e-4, 1e3, 60)
    step = PulseTrain("rectangular", 1e4, pulses=1, duty=0.5, first=0)
    assert warned(fitkit.prony(Record(time, THREE.relaxation(time), step, quantity="modulus")), "taken as 1")


def test_a_model_that_no_positive_series_follows_stops_early():
    class Resonant(fitkit.models.Relaxation):
        name = "resonant"

        def shape(self, s, tau):
            return (1 + s * tau) ** -1.3

    values = 1e3 + 1e5 * (1 - Resonant().shape(2j * np.pi * NARROW, 0.1))
    series = fitkit.prony(fitkit.fit(Spectrum(NARROW, values, quantity="modulus"), Resonant()))
    assert max(series.errors_by_terms) <= 12
    assert warned(series, "No series was found")


SHEAR = THREE.spectrum(NARROW)
LOSS_ONLY = replace(SHEAR, values=complex(np.nan, 0) + 1j * SHEAR.values.imag)


@pytest.mark.parametrize(
    ("source", "keywords", "words"),
    [
        (Spectrum(NARROW, SHEAR.values.conj(), quantity="permittivity"), {}, "electrical"),
        (replace(THREE.record(NARROW), quantity=None), {}, "--quantity compliance"),
        ([SHEAR, replace(SHEAR, deformation="tension")], {}, "mix shear and tension"),
        (LOSS_ONLY, {}, "level of the modulus"),
        ("sweep.csv", {}, "load_all"),
        ([], {}, "takes data"),
        (SHEAR, {"terms": 0}, "whole number"),
        (SHEAR, {"terms": 2.5}, "whole number"),
        (SHEAR, {"tolerance": 1}, "0.01 is 1 %"),
        (SHEAR, {"times": (10, 1)}, "must rise"),
        (SHEAR, {"times": (0, 1)}, "positive"),
        (SHEAR, {"times": 5}, "a pair"),
        (SHEAR, {"deformation": "torsion"}, "shear, tension"),
    ],
)
def test_refusals(source, keywords, words):
    with pytest.raises(FitkitError, match=words):
        fitkit.prony(source, **keywords)


def test_it_prints_draws_saves_and_pickles():
    series = fitkit.prony([THREE.spectrum(), THREE.record(np.geomspace(1e-4, 1e3, 40))])
    assert "Prony series of 3 terms" in str(series) and "long-term modulus" in series._repr_html_()
    charts = list(charts_of(series))
    assert len(charts) == 3 and all(chart.figure().axes for chart in charts)
    assert all(map(view_of(fitkit.Prony).may_save, [*tables_of(series), *(f"{c.name}.png" for c in charts)]))
    assert json.dumps(pickle.loads(pickle.dumps(series)).to_dict()) == json.dumps(series.to_dict())


def test_measured_master_curve(measured):
    """pyvisco's optimised 30 terms are off by 1.0 % and 29 % rms: benchmarks/prony.py."""
    master = fitkit.master_curve(fitkit.load_all(measured / "mechanical/eplexor_21_temperatures.xls"))
    series, curve = fitkit.prony(master, 30, tolerance=0.1), master.spectrum
    ours = as_material(series).modulus(curve.frequency)
    rms = [np.sqrt(np.mean((part(ours) / part(curve.values) - 1) ** 2)) for part in (np.real, np.imag)]
    assert np.hypot(*rms) < np.hypot(0.01, 0.285)
    assert [series.data_errors[part]["rms"] for part in ("storage", "loss")] == pytest.approx(rms)
    assert series.deformation == "tension" and warned(series, "measured loss")
