"""Materials that are not Cole–Cole, and instruments that are not perfect, from the simulator of Debye sums."""

from dataclasses import replace

import numpy as np
import pytest

import fitkit
from fitkit import Record
from fitkit.analysis._check.choice import PAPER, Situation, beside_difference, beside_response
from fitkit.analysis._check.equivalence import equivalence_test
from fitkit.analysis._check.response import Response
from tests import debye_sums as sums

INTERVALS = np.geomspace(0.3, 100, 4)
PLAIN, SKEWED = sums.cole_cole(0.7), sums.cole_cole(0.8, beta=0.5)


def check(rng, material, fault="none", protocol="duty", in_time=None, **options):
    records = sums.records(rng, in_time or material, protocol, INTERVALS, fault, noise=0.001)
    return fitkit.check(sums.spectrum(rng, material, 0.002), records, **options)


def verdicts(result):
    return result.verdict, result.response.verdict


def compared(result):
    return [result.alpha[name].value for name in result.compared]


@pytest.mark.parametrize(
    ("fault", "protocol", "cause"),
    [
        ("baseline", "impulse", "baseline"),
        ("drift", "duty", "drift"),
        ("gains", "increment", "gain"),
        ("delay", "duty", "edges"),
        ("slow edges", "width", "edges"),
        ("ringing", "duty", "edges"),
        ("unrested", "duty", "unrested"),
        ("leakage", "duty", "other-process"),
    ],
)
def test_a_fault_is_named_and_allowed_for(rng, fault, protocol, cause):
    result = check(rng, PLAIN, fault, protocol)
    assert verdicts(result) == ("consistent", "same")
    assert cause in result.causes and not {"shape", "nonlinear"} & {*result.causes}
    assert compared(result) == pytest.approx([0.7, 0.7], abs=0.015)


def test_aliased_hum_is_named_and_allowed_for(rng):
    result = check(rng, PLAIN, "hum")
    assert verdicts(result) == ("consistent", "same") and "mains hum" in result.finding
    assert compared(result) == pytest.approx([0.7, 0.7], abs=0.005)


@pytest.mark.parametrize(
    "material",
    [
        PLAIN.with_electrodes(0.1, 300, 0.8),
        sums.Material(PLAIN.density + sums.cole_cole(0.6, 0.003, 3).density),
    ],
)
def test_other_processes_are_removed(rng, material):
    result = check(rng, material)
    assert (*verdicts(result), result.causes) == ("consistent", "same", ["other-process"])
    assert compared(result) == pytest.approx([0.7, 0.7], abs=0.015)


def test_a_skewed_peak_is_one_material_and_its_advice_works(rng):
    result = check(rng, SKEWED)
    assert (*verdicts(result), result.causes) == ("inconsistent", "same", ["shape"])
    assert "Havriliak–Negami fits both, with α 0.80" in result.finding
    again = check(rng, SKEWED, model=result.finding.split("--model ")[1].rstrip("."))
    assert (again.verdict, again.compared) == ("consistent", ("spectrum_fit", "time_fit"))
    assert compared(again) == pytest.approx([0.8, 0.8], abs=0.01)


def test_a_stretched_peak_is_tested_by_its_own_exponent(rng):
    result = check(rng, sums.Material(10 * sums.stretched(sums.LOG_TAU, 0.6)), model="kww")
    assert verdicts(result) == ("consistent", "same")
    assert compared(result) == pytest.approx([0.6, 0.6], abs=0.01)


def test_a_coincidence_is_not_consistent(rng):
    result = check(rng, SKEWED, in_time=sums.cole_cole(0.66, beta=0.5))
    assert abs(result.difference.value) < 0.03
    assert verdicts(result) == ("inconclusive", "different")
    assert result.response.difference.value == pytest.approx(-0.14, abs=0.01)


@pytest.mark.parametrize(("factor", "response"), [(1.6, "same"), (8, "different")])
def test_a_shift_of_time_leaves_the_verdict_and_warns(rng, factor, response):
    result = check(rng, PLAIN, in_time=sums.cole_cole(0.7, factor, 7.0, offset=2.1))
    assert (*verdicts(result), result.causes) == ("consistent", response, ["time-shift"])
    assert (result.response.time_shift.value, result.response.gain.value) == pytest.approx(
        (factor, 0.7), rel=0.02
    )
    assert "τ disagrees" in result.warnings[0]


@pytest.mark.parametrize("kind", ["recovery", "ageing"])
def test_a_sample_that_is_not_linear(rng, kind):
    (train,) = sums.trains("duty", [3.0])
    time = sums.sample_times(train)
    y = sums.response(PLAIN, train, time, unloading=0.95 if kind == "recovery" else 1.0)
    y = y * (1 - (kind == "ageing") * 0.2 * time / time[-1])
    result = fitkit.check(sums.spectrum(rng, PLAIN), Record(time, rng.normal(y, 0.01), train))
    assert "nonlinear" in result.causes
    assert "not linear" in result.warnings[0]


@pytest.mark.parametrize("drive", ["step", "ramp"])
def test_a_single_step_and_a_voltage_ramp(rng, drive):
    """Under a ramp the current is the response to a step, times the rate."""
    time = np.geomspace(0.01, 300, 150) if drive == "step" else np.linspace(0.05, 30, 600)
    field, observed = (np.ones(150), "response") if drive == "step" else (time, "current")

    def record(material):
        y = 0.9 * sums.EPSILON_0 * material.transfer().after(time, 0) * rng.normal(1, 0.002, time.size)
        return Record(time, y, field, quantity="permittivity", observed=observed)

    spectrum = sums.spectrum(rng, SKEWED, 0.002)
    result = fitkit.check(spectrum, record(SKEWED))
    assert verdicts(result) == ("consistent", "same")
    assert result.response.gain.value == pytest.approx(0.9, rel=0.02)
    other = fitkit.check(spectrum, record(sums.cole_cole(0.68, beta=0.5)))
    assert other.verdict != "consistent" and other.response.verdict == "different"


def test_a_wrong_level_is_named_although_the_gains_differ_a_little(rng):
    time = np.geomspace(0.01, 100, 120)
    y = sums.EPSILON_0 * PLAIN.transfer().after(time, 0)
    records = [
        Record(time, y * rng.normal(gain, 1e-4, time.size), np.ones(time.size), quantity="permittivity")
        for gain in (1.3, 1.304)
    ]
    result = fitkit.check(sums.spectrum(rng, PLAIN, 0.002), records)
    assert result.causes == ["gain"]
    assert "at 1.30 times the predicted level" in result.finding


def test_every_late_sample_counts(rng):
    records = sums.records(rng, PLAIN, "impulse", np.geomspace(6, 1900, 4), noise=0.002)
    lasts = [replace(r, time=r.time[23::24], response=r.response[23::24]) for r in records]
    spectrum = sums.spectrum(rng, PLAIN)
    every, last = (fitkit.check(spectrum, runs).alpha["residual_scaling"] for runs in (records, lasts))
    assert every.low < 0.7 < every.high
    assert every.high - every.low < (last.high - last.low) / 2.5


def test_the_posterior_follows_the_same_rules(rng):
    coincidence = check(rng, SKEWED, in_time=sums.cole_cole(0.66, beta=0.5), bayes=True, seed=1)
    assert coincidence.posterior.probability_within_margin > 0.95
    assert coincidence.verdict == "inconclusive"
    assert check(rng, PLAIN, "baseline", bayes=True, seed=1).verdict == "consistent"


@pytest.mark.parametrize(
    ("situation", "gap", "stands"),
    [
        (Situation(cole_cole=True, fits=True, peak=True), 0.0, ("inconclusive", "undecided")),
        (Situation(cole_cole=True, fits=False, peak=True), 0.0, ("inconclusive", "different")),
        (Situation(cole_cole=False, fits=True, peak=True), 0.0, ("inconclusive", "different")),
        (Situation(cole_cole=True, fits=True, peak=True), 0.12, ("inconsistent", "different")),
    ],
)
def test_two_tests_that_contradict_each_other_decide_nothing(situation, gap, stands):
    difference = fitkit.Estimate(gap, 0.005, gap - 0.01, gap + 0.01)
    response = beside_difference(Response(verdict="different"), difference, situation, 0.05)
    verdict = beside_response(equivalence_test(difference, 0.05)[0], PAPER, response, situation.fits, False)[
        0
    ]
    assert (verdict, response.verdict) == stands


def test_spoilt_edges_make_inconsistent_wait_for_the_response():
    verdicts = [
        beside_response("inconsistent", PAPER, Response(), True, spoilt)[0] for spoilt in (False, True)
    ]
    assert verdicts == ["inconsistent", "inconclusive"]
