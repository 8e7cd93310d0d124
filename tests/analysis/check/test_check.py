import json
from dataclasses import replace

import numpy as np
import pytest

import fitkit
from fitkit import Estimate, FitkitError, PulseTrain, Record, Residuals
from fitkit.analysis._check.choice import LOCAL
from fitkit.analysis._check.equivalence import equivalence_test, welch_difference
from tests import independent
from tests.independent import PROTOCOLS, noisy_spectrum, records, relaxation, spectrum, table

F = np.logspace(-5, 6, 111)
E0 = 8.8541878188e-12


def said(result, text):
    return any(text in line for line in result.warnings + result.reasons)


@pytest.mark.parametrize("protocol", PROTOCOLS)
@pytest.mark.parametrize("make", [table, records])
def test_each_protocol_agrees_and_disagrees_when_it_should(rng, protocol, make):
    pulses = make(rng, protocol, 0.6)
    result = fitkit.check(spectrum(rng, 0.6), pulses)
    assert (result.verdict, result.compared) == ("consistent", ("breadth", "residual_scaling"))
    assert [e.value for name, e in result.alpha.items() if "local" not in name] == pytest.approx(
        [0.6] * 5, abs=0.015
    )
    assert result.response.difference.low < 0 < result.response.difference.high
    assert (result.warnings, result.causes) == ([], [])
    other = fitkit.check(spectrum(rng, 0.72), pulses)
    assert (other.verdict, other.response.verdict) == ("inconsistent", "different")


def test_raw_slope_of_impulses_is_not_alpha(rng):
    result = fitkit.check(spectrum(rng, 0.7), table(rng, "impulse", 0.7))
    assert result.scaling.raw_slope.value == pytest.approx(-1.74, abs=0.02)
    assert result.scaling.theta == pytest.approx((6, 1900), rel=0.25)
    data = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    assert data.keys() >= {
        "schema",
        "verdict",
        "reasons",
        "warnings",
        "margin",
        "difference",
        "p_value",
        "tau_ratio",
    }
    assert data["alpha"]["breadth"].keys() == {"value", "stderr", "low", "high"}


@pytest.mark.parametrize("seed", range(3))
def test_very_noisy_data_are_inconclusive(seed):
    rng = np.random.default_rng(seed)
    assert (
        fitkit.check(spectrum(rng, 0.6, noise=0.2), table(rng, "impulse", 0.6, noise=0.3)).verdict
        == "inconclusive"
    )


def test_skewed_peak_is_not_called_consistent(rng):
    result = fitkit.check(spectrum(rng, 0.8, beta=0.5, noise=0.002), table(rng, "impulse", 0.8))
    assert result.verdict == "inconsistent"
    assert result.alpha["breadth"].value == pytest.approx(0.64, abs=0.01)
    assert result.breadth.skewed and "shape" in result.causes


@pytest.mark.parametrize(
    ("alpha", "per_decade", "width"), [(1.0, 4, 1.144), (0.6, 3, 2.3225), (0.4, 20, 3.6756)]
)
def test_breadth_of_exact_data_has_no_bias(rng, alpha, per_decade, width):
    frequency = 1.3 * np.logspace(-5, 4, 9 * per_decade + 1)
    exact = noisy_spectrum(rng, frequency, 3 + relaxation(frequency, alpha, 1.0), 0)
    breadth = fitkit.check(exact, table(rng, "duty", 0.6)).breadth
    assert (breadth.alpha.value, breadth.width.value) == pytest.approx((alpha, width), abs=3e-4)


def test_debye_in_both_domains(rng):
    result = fitkit.check(spectrum(rng, 1.0), table(rng, "impulse", 1.0, thetas=np.geomspace(0.1, 10, 10)))
    assert result.verdict == "consistent"
    assert result.alpha["breadth"].high <= 1


def test_conductivity_is_removed_by_default_in_both_domains(rng):
    data = noisy_spectrum(rng, F, 3 + relaxation(F, 0.6, 1.0) + 0.01 / (2j * np.pi * F))
    clean = table(rng, "impulse", 0.6, noise=0, thetas=np.geomspace(0.1, 30, 12))
    leaky = replace(clean, residual=(5 * clean.residual + 20 * 0.01) * rng.normal(1, 0.002, 12))
    result = fitkit.check(data, leaky)
    assert result.verdict == "consistent"
    assert said(result, "cole-cole+conductivity")
    assert [result.alpha[name].value for name in result.compared] == pytest.approx([0.6, 0.6], abs=0.015)


def test_one_of_two_relaxations(rng):
    data = noisy_spectrum(rng, F, 3 + relaxation(F, 0.6, 1.0) + relaxation(F, 0.85, 1e-3, 8), 0.002)
    options = {"noise": 0, "thetas": np.geomspace(0.3, 300, 14)}
    slow = table(rng, "duty", 0.6, **options)
    fast = table(rng, "duty", 0.85, 1e-3, 0, thetas=1e3 * options["thetas"])
    both = replace(
        slow, residual=(5 * slow.residual + 8 * 1e-3**-0.85 * fast.residual) * rng.normal(1, 0.002, 14)
    )
    result = fitkit.check(data, both, "2*cole-cole")
    assert (result.verdict, result.term) == ("consistent", 1)
    assert [result.alpha[name].value for name in result.compared] == pytest.approx([0.6, 0.6], abs=0.015)
    other = fitkit.check(data, both, "2*cole-cole", term=2)
    assert other.alpha["breadth"].value == pytest.approx(0.85, abs=0.01)
    assert other.verdict != "inconsistent"


def test_modulus_is_compared_as_a_compliance(rng):
    data = noisy_spectrum(rng, F, 1 / (0.5 + relaxation(F, 0.6, 1.0)), quantity="modulus")
    result = fitkit.check(data, records(rng, "duty", 0.6))
    assert (result.verdict, result.breadth.quantity) == ("consistent", "modulus")
    assert result.tau_ratio.value == pytest.approx(1, abs=0.05)


def test_wing_and_single_interval(rng):
    wing = noisy_spectrum(rng, F[40:70], 24 * (2j * np.pi * F[40:70]) ** 0.3, quantity="modulus")
    record = independent.record(rng, PulseTrain("rectangular", 2.0, pulses=5, duty=0.5), 0.3, 1e20)
    result = fitkit.check(wing, record)
    assert (result.verdict, result.response.verdict) == ("consistent", "same")
    assert [result.alpha[name].value for name in LOCAL] == pytest.approx([0.3, 0.3], abs=0.01)
    assert result.alpha["breadth"] is result.alpha["residual_scaling"] is result.tau_ratio is None
    assert [result.alpha[name].value for name in result.compared] == pytest.approx([0.3, 0.3], abs=0.01)


@pytest.mark.parametrize("seed", range(4))
def test_middle_of_a_broad_peak_is_not_taken_for_a_flat_power_law(seed):
    rng = np.random.default_rng(seed)
    narrow = table(rng, "duty", 0.35, noise=0.02, thetas=np.geomspace(0.2, 2, 8))
    result = fitkit.check(spectrum(rng, 0.35), narrow)
    assert result.verdict == "inconclusive"
    assert result.alpha["time_fit"].high > 0.35


def test_residuals_are_taken_from_measured_drives_with_a_baseline(rng):
    runs = []
    for interval in (1, 4, 16, 64):
        train = PulseTrain("rectangular", interval, pulses=5, duty=0.5)
        time = interval * np.arange(1, 121) / 20
        drive = (np.arange(120) >= 20) & (np.arange(120) % 20 < 10)
        response = independent.direct_sum(time, train, 0.6, 1.0) + 0.2 + rng.normal(0, 5e-4, 120)
        runs.append(Record(time, response, drive))
    result = fitkit.check(spectrum(rng, 0.6), runs, baseline=True)
    assert result.scaling.interval == pytest.approx([1, 4, 16, 64])
    assert result.alpha["residual_scaling"].value == pytest.approx(0.6, abs=0.015)


def test_records_of_unequal_gain_are_noticed(rng):
    runs = records(rng, "impulse", 0.6)
    runs[2] = replace(runs[2], response=1.5 * runs[2].response)
    result = fitkit.check(spectrum(rng, 0.6), runs)
    assert (result.verdict, result.causes) == ("consistent", ["gain"])
    assert "50%" in result.finding


def test_different_tau_and_time_scales_are_reported(rng):
    result = fitkit.check(spectrum(rng, 0.6, tau=1e-6), table(rng, "impulse", 0.6))
    assert result.verdict == "consistent"
    assert said(result, "τ disagrees") and said(result, "different time scales")
    with pytest.raises(FitkitError, match="share no time scale"):
        fitkit.check(spectrum(rng, 0.6, tau=1e-6), table(rng, "impulse", 0.6), shared_window=True)


def test_shared_window_cuts_both_sides(rng):
    data = spectrum(rng, 0.6).window(fmin=1e-3)
    scales = fitkit.check(
        data, records(rng, "duty", 0.6, thetas=(1, 30, 900)), shared_window=True
    ).time_scales
    assert scales["time"][1] <= 1 / data.omega[0]
    assert scales["frequency"][0] >= scales["time"][0]


def test_spectrum_that_fails_kramers_kronig_is_reported(rng):
    data = spectrum(rng, 0.6)
    spoilt = replace(data, values=data.values.real + 1.4j * data.values.imag)
    assert said(fitkit.check(spoilt, table(rng, "impulse", 0.6)), "Kramers–Kronig")


def test_posterior_of_the_difference(rng):
    data, pulses = spectrum(rng, 0.645), table(rng, "impulse", 0.6)
    plain, result = fitkit.check(data, pulses), fitkit.check(data, pulses, bayes=True, seed=4)
    assert result.difference.low == pytest.approx(plain.difference.low, abs=0.002)
    assert 0.02 < result.posterior.probability_within_margin < 0.999
    assert result.to_dict() == fitkit.check(data, pulses, bayes=True, seed=4).to_dict()


@pytest.mark.parametrize(
    ("value", "verdict"), [(0.02, "consistent"), (0.04, "inconclusive"), (-0.08, "inconsistent")]
)
def test_rule(value, verdict):
    first, second = (
        Estimate(0.5 + value, None, 0.488 + value, 0.512 + value),
        Estimate(0.5, None, 0.484, 0.516),
    )
    difference, p = welch_difference(first, second, (np.inf, np.inf))
    assert (difference.low, difference.high) == pytest.approx((value - 0.02, value + 0.02))
    assert equivalence_test(difference, 0.05)[0] == verdict
    assert p == pytest.approx(0.05, rel=1e-6) if value == 0.02 else p < 1e-3


def test_no_warning_about_the_data_is_lost(rng):
    data = replace(spectrum(rng, 0.6), warnings=("one", "two", "three", "four"), temperature=300)
    pulses = replace(table(rng, "impulse", 0.6), temperature=310)
    result = fitkit.check(data, [pulses, pulses])
    assert all(said(result, text) for text in (*data.warnings, "repeat another", "300.0 to 310.0 K"))


def test_refusals(rng):
    data, pulses = spectrum(rng, 0.6), table(rng, "impulse", 0.6)
    short = Residuals([1, 2, 4], [3, 2, 1], pulse="impulse", pulses=5, source="short.csv")
    for arguments, options, message in [
        ((pulses, data), {}, "spectrum first"),
        ((data, data), {}, "not a time record"),
        ((data, []), {}, "not a time record"),
        ((data, short), {}, "short.csv: too few points"),
        ((data, pulses, "debye"), {}, "no free α"),
        ((data, pulses), {"term": 2}, "--term"),
        ((data, pulses), {"margin": -1}, "margin"),
        ((data, pulses), {"margin": 5}, "margin"),
        ((data, pulses), {"priors": {"alpha": (0, 1)}}, "--bayes"),
    ]:
        with pytest.raises(FitkitError, match=message):
            fitkit.check(*arguments, **options)


def test_breadth_of_a_peak_that_no_model_fits(rng):
    dense = np.logspace(-8, 8, 300)
    values = 3 + relaxation(dense, 0.9, 1.0, 2) + relaxation(dense, 0.25, 1e-3, 12)
    above = dense[-values.imag > -values.imag.min() / 2]
    result = fitkit.check(noisy_spectrum(rng, dense, values, 0.003), table(rng, "impulse", 0.6), "cole-cole")
    assert result.breadth.width.value == pytest.approx(np.log10(above[-1] / above[0]), rel=0.08)
    assert said(result, "misfits")


@pytest.mark.filterwarnings("ignore::fitkit.FitkitWarning")
def test_master_curve_of_a_real_polymer_has_a_breadth(measured, rng):
    master = fitkit.master_curve(fitkit.load_all(measured / "mechanical/eplexor_21_temperatures.xls"))
    result = fitkit.check(master.spectrum, table(rng, "increment", 0.2), "cole-cole")
    assert result.compared[0] == "breadth"
    assert 10 < result.breadth.width.value < 17
    assert result.breadth.skewed


@pytest.mark.parametrize(
    ("seed", "protocol", "kind"), [(60141, "increment", "file"), (60582, "width", "proportional")]
)
def test_a_difference_that_one_cole_cole_material_refutes_is_not_reported(seed, protocol, kind):
    """With α near 0.9, these tables lie where the distribution's wing is mostly its prior."""
    rng = np.random.default_rng(seed)
    alpha, tau = rng.uniform(0.3, 0.95), 10 ** rng.uniform(-6, 2)
    result = fitkit.check(spectrum(rng, alpha, tau, kind=kind), table(rng, protocol, alpha, tau, kind=kind))
    assert (result.verdict, result.response.verdict) == ("consistent", "undecided")
