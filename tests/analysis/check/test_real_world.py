"""Materials that are not Cole–Cole, and instruments that are not perfect, from the simulator of Debye sums."""

from dataclasses import replace

import numpy as np
import pytest

import fitkit
from benchmarks import real_world
from fitkit import Record
from fitkit.analysis._check.choice import LOCAL, PAPER, beside_response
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
        ("droop", "width", "drift"),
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


def charged_by_a_current(rng, alpha):
    records = sums.records(
        rng, sums.Wired(sums.cole_cole(alpha), by_current=True), "width", INTERVALS, noise=0.001
    )
    return [replace(record, quantity="impedance") for record in records]


def test_the_material_decides_the_representation(rng):
    spectrum = replace(sums.spectrum(rng, PLAIN, 0.002), quantity="capacitance")
    records = charged_by_a_current(rng, 0.7)
    result = fitkit.check(spectrum.to("impedance"), records)
    assert (*verdicts(result), result.fits["time_fit"].representation) == (
        "consistent",
        "same",
        "capacitance",
    )
    assert compared(result) == pytest.approx([0.7, 0.7], abs=0.015)
    assert np.isnan(result.scaling.limiting_slope)
    other = fitkit.check(spectrum, charged_by_a_current(rng, 0.58))
    assert verdicts(other) == ("inconsistent", "different")
    forced = fitkit.check(spectrum, records[1], representation="impedance")
    assert forced.fits["spectrum_fit"].representation == "impedance" and "shape" in forced.causes


def test_a_leak_that_drains_the_charge_is_no_other_material(rng):
    records = sums.records(
        rng, sums.Wired(PLAIN, by_current=True), "width", INTERVALS, "leakage", noise=0.001
    )
    spectrum = replace(sums.spectrum(rng, PLAIN, 0.002), quantity="capacitance")
    result = fitkit.check(spectrum, [replace(record, quantity="impedance") for record in records])
    assert (result.response.verdict, result.causes) == ("same", ["other-process"])


@pytest.mark.parametrize("shared", [True, False])
def test_a_lead_resistance_is_no_part_of_the_material(rng, shared):
    wired = sums.Wired(PLAIN, 0.003)
    result = check(rng, wired, in_time=wired if shared else PLAIN)
    assert (*verdicts(result), result.causes) == ("consistent", "same", [])
    assert [result.alpha["breadth"].value, *compared(result)] == pytest.approx([0.7] * 3, abs=0.015)


@pytest.mark.parametrize("missing", ["imag", "real"])
def test_one_part_of_a_modulus_beside_creep(rng, missing):
    solid = sums.cole_cole(0.3, strength=60.0)
    sweep = sums.spectrum(rng, solid, 0.0, decades=(-4, 5), per_decade=4)
    values = rng.normal(1, 0.005, len(sweep)) / sweep.values
    getattr(values, missing)[:] = np.nan
    time = np.geomspace(1e-3, 1e3, 40)
    creep = solid.transfer().after(time, 0) * rng.normal(1, 0.005, time.size)
    result = fitkit.check(
        fitkit.Spectrum(sweep.frequency, values, quantity="modulus"),
        Record(time, creep, np.ones(time.size), quantity="compliance"),
    )
    assert verdicts(result) == ("consistent", "same")
    assert compared(result) == pytest.approx([0.3, 0.3], abs=0.03)


MODULI, TIMES = np.array([1e4, 3e4, 9e4]), np.array([10.0, 1.0, 0.1])


@pytest.mark.parametrize("test", ["start-up", "recovery"])
def test_a_melt_is_itself_and_not_a_warmer_one(rng, test):
    sweep = sums.liquid_sweep(rng, sums.melt(MODULI, TIMES))
    result = fitkit.check(sweep, sums.liquid_record(rng, sums.melt(MODULI, TIMES), test))
    assert verdicts(result) == ("consistent", "same") and {*result.causes} <= {"shape", "other-process"}
    warmer = fitkit.check(sweep, sums.liquid_record(rng, sums.melt(MODULI, TIMES / 20), test))
    assert warmer.response.verdict == "different"
    assert warmer.finding.startswith("The measurements disagree")


def test_noise_that_grows_with_the_reading_is_no_spoilt_edge(rng):
    aged = sums.cole_cole(0.7, 10.0)
    records = sums.records(rng, aged, "duty", INTERVALS, current=True, noise=0.003, relative=True)
    result = fitkit.check(sums.spectrum(rng, PLAIN, 0.002), records)
    assert (result.response.verdict, result.causes) == ("different", ["time-shift"])
    assert result.response.time_shift.value == pytest.approx(10, rel=0.03)


def test_the_figure_shows_what_the_spectrum_alone_predicts(rng):
    time = np.geomspace(0.01, 100, 60)
    predicted = PLAIN.transfer().after(time, 0)
    measured = 40 * sums.cole_cole(0.5).transfer().after(time, 0) * rng.normal(1, 0.002, time.size)
    spectrum = replace(sums.spectrum(rng, PLAIN, 0.002), quantity="compliance")
    result = fitkit.check(spectrum, Record(time, measured, np.ones(time.size), quantity="compliance"))
    lines = {line.get_label(): line.get_ydata() for line in result.plot().axes[0].lines}
    assert lines["from the spectrum"] == pytest.approx(predicted, rel=0.01)
    assert lines["refitted"] == pytest.approx(measured, rel=0.02)
    assert str(result).startswith("The measurements do not show one material. Verdict: ")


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
    ("verdict", "pair", "response", "shape_fits", "stands"),
    [
        ("consistent", PAPER, "undecided", True, True),
        ("consistent", PAPER, "different", True, False),
        ("consistent", LOCAL, "undecided", True, False),
        ("inconsistent", PAPER, "same", False, True),
        ("inconsistent", PAPER, "undecided", True, False),
        ("inconsistent", LOCAL, "undecided", False, False),
    ],
)
def test_a_verdict_stands_only_beside_a_response_that_allows_it(verdict, pair, response, shape_fits, stands):
    found = beside_response(verdict, pair, Response(verdict=response, window=(1.0, 10.0)), shape_fits)[0]
    assert found == (verdict if stands else "inconclusive")


def drawn(seed):
    """The result for one of the benchmark's scenarios, what that is, and its α."""
    about, spectrum, records, alpha = real_world.scenario(seed)
    return fitkit.check(spectrum, records), about, alpha


@pytest.mark.parametrize(
    ("seed", "response"),
    [
        pytest.param(910008, "same", id="an increment spares strong electrodes"),
        pytest.param(820007, "same", id="electrodes that two peaks can mimic"),
        pytest.param(810000, "same", id="hum is no signal for the noise to grow with"),
        pytest.param(810033, "same", id="no leak mends a skewed peak"),
        pytest.param(810327, "same", id="what the shapes of an edge miss is no shift of time"),
        pytest.param(820158, "different", id="one record does not turn a leak into conduction"),
        pytest.param(810044, "different", id="a shift of time leaves the leads as they are"),
        pytest.param(820242, "different", id="an unrested sample is no baseline"),
        pytest.param(900396, "different", id="a shift too large to measure"),
        pytest.param(910249, "same", id="a leak that a change of exponent and time can mimic"),
        pytest.param(700060, "different", id="equal readings of a converter share their error"),
    ],
)
def test_the_response_is_right_with_no_false_cause(seed, response):
    result, about, _ = drawn(seed)
    assert result.response.verdict == response
    assert set(result.causes) <= real_world.true_causes(about)


@pytest.mark.parametrize(
    ("seed", "name"),
    [
        pytest.param(810211, "time_fit", id="the transient of a slow edge"),
        pytest.param(810120, "time_fit", id="rounding"),
        pytest.param(810231, "residual_scaling", id="a drift under noise that grows with the reading"),
    ],
)
def test_the_interval_pays_for_what_an_allowance_misses(seed, name):
    result, _, alpha = drawn(seed)
    assert (result.compared[1], result.verdict) == (name, "consistent")
    assert result.alpha[name].low < alpha < result.alpha[name].high


@pytest.mark.parametrize(
    ("seed", "trouble"), [(820073, "baseline and slow edges"), (900177, "baseline and drift")]
)
def test_faults_alone_make_no_difference(seed, trouble):
    result, about, _ = drawn(seed)
    assert (about["kind"], about["trouble"]) == ("other shape", trouble)
    assert result.response.verdict != "different" and result.verdict != "inconsistent"


def test_equal_slopes_across_a_hidden_peak_are_not_one_material():
    result, about, _ = drawn(810262)
    assert abs(result.response.difference.value) < 0.02 and about["kind"] == "α differs"
    assert result.response.verdict == "different"


def test_a_gel_that_yields_is_different_although_flow_is_a_fault(rng):
    omega = np.logspace(-1.2, 1.5, 10)
    gel = fitkit.Spectrum(
        omega / (2 * np.pi), 0.08 * (1j * omega) ** 0.4 * rng.normal(1, 0.002, 10), quantity="modulus"
    )
    lags = np.geomspace(0.01, 250, 80)
    time = np.append(lags, 250 + lags)
    # A rotor of time constant 20 s speeds up under the stress, and is then braked.
    strain = 200 * (time.clip(max=250) + 20 * np.expm1(-time.clip(max=250) / 20))
    record = Record(
        time, strain * rng.normal(1, 0.001, time.size), 1.0 * (time <= 250), quantity="compliance"
    )
    assert verdicts(fitkit.check(gel, record)) == ("inconsistent", "different")


def test_flow_alone_cannot_tell_a_gain_from_a_warmer_melt(rng):
    sweep = sums.liquid_sweep(rng, sums.melt([1e4], [0.01]))
    result = fitkit.check(sweep, sums.liquid_record(rng, sums.melt([1e4], [0.001]), "creep"))
    assert (*verdicts(result), result.causes) == ("consistent", "undecided", ["gain"])
    assert result.response.gain.value == pytest.approx(10, rel=0.05)
    assert "a gain cannot be told from a shift of time" in result.finding
    declared = fitkit.check(sweep, sums.liquid_record(rng, sums.melt([1e4], [1e-5]), "recovery"))
    assert "Only their shapes could be compared" in declared.finding
