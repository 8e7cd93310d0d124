import json

import numpy as np
import pytest

import fitkit
from fitkit import FitkitError, PulseTrain
from tests import independent


@pytest.fixture(scope="module")
def data():
    return independent.spectrum(np.random.default_rng(0), 0.6, tau=0.5)


def exact(plan, time, interval):
    """The response in units of the plan's reference signal, by the independent direct sum."""
    alpha, tau = plan.alpha.value, plan.tau
    train = PulseTrain(plan.pulse, interval, pulses=plan.pulses, width=plan.width, duty=plan.duty)
    scale = {"impulse": tau ** (1 - alpha), "increment": 1, "rectangular": (plan.width or 1) * tau**-alpha}
    return scale[plan.pulse] * independent.direct_sum(np.atleast_1d(time), train, alpha, tau)


@pytest.mark.parametrize("options", [{}, {"duty": 0.5}, {"pulse": "impulse"}, {"pulse": "increment"}])
def test_expected_residuals_rests_and_budget(data, options):
    plan = fitkit.plan(data, budget=3600, **options)
    assert plan.decidable
    assert plan.duration == pytest.approx(plan.pulses * plan.interval.sum() + plan.rest.sum())
    assert plan.duration <= 3600
    ends = (plan.pulses + 1) * plan.interval
    expected = [exact(plan, end, interval)[0] for end, interval in zip(ends, plan.interval, strict=True)]
    assert plan.residual == pytest.approx(expected, rel=1e-6)
    for k in range(plan.rest.size - 1):
        left = exact(
            plan, ends[k] + plan.rest[k] + np.array([0, plan.pulses * plan.interval[k + 1]]), plan.interval[k]
        )
        assert left[0] - left[1] < 0.4 * plan.sigma[k + 1]
    json.dumps(plan.to_dict(), allow_nan=False)


def test_simulating_the_plan_gives_the_predicted_error(data):
    plan = fitkit.plan(data, pulse="impulse", budget=600)
    found = [fitkit.fit(plan.simulate(seed), "cole-cole")["alpha"].value for seed in range(100)]
    assert np.std(found) == pytest.approx(plan.alpha_error, rel=0.25)


@pytest.mark.parametrize("options", [{"noise": 0.3}, {"budget": 10, "shortest": 5}])
def test_says_when_the_test_cannot_be_decided(data, options):
    plan = fitkit.plan(data, **options)
    assert not plan.decidable
    assert "cannot be decided" in plan.reasons[0]


def test_no_promise_where_a_second_minimum_spoils_the_interval():
    """With every interval in the tail, the Fisher information foresees an error of 0.004."""
    sweep = independent.spectrum(np.random.default_rng(0), 0.7, tau=0.01)
    plan = fitkit.plan(sweep, shortest=0.1)
    verdicts = [fitkit.check(sweep, plan.simulate(seed)).verdict for seed in range(1, 5)]
    assert verdicts.count("consistent") / 4 == pytest.approx(plan.chance_consistent, abs=0.3)


def test_a_power_law_is_planned_by_its_slope():
    omega = np.geomspace(0.1, 100, 25)
    noise = np.random.default_rng(0).normal(1, 0.003, omega.size)
    gel = fitkit.Spectrum(omega / (2 * np.pi), 24 * (1j * omega) ** 0.3 * noise, quantity="modulus")
    plan = fitkit.plan(gel)
    assert plan.decidable and plan.interval.min() >= 0.01 and plan.interval.max() <= 10.001
    creep = (plan.interval**0.3 - (plan.interval - plan.width) ** 0.3) / 10**0.3
    assert plan.residual == pytest.approx(creep, rel=0.1)
    table = fitkit.Residuals(
        plan.interval, creep, sigma=plan.sigma, pulse="rectangular", pulses=1, width=plan.width
    )
    assert fitkit.check(gel, table).verdict == "consistent"


def test_wing_gives_a_warning(data):
    assert any("does not determine τ" in warning for warning in fitkit.plan(data.window(fmin=100)).warnings)


@pytest.mark.parametrize(
    "options", [{"pulse": "sine"}, {"noise": 5}, {"budget": -1}, {"pulse": "impulse", "duty": 0.5}]
)
def test_bad_options_are_refused(data, options):
    with pytest.raises(FitkitError):
        fitkit.plan(data, **options)
