import csv
import tracemalloc
from pathlib import Path

import mpmath as mp
import numpy as np
import pymittagleffler
import pytest
from scipy.special import zeta

from fitkit import FitkitError
from fitkit.theory import driven_response, residual

TABLE = Path(__file__).parent.parent / "reference" / "driven_response.csv"
KINDS = [("impulse", None), ("increment", None), ("rectangular", 0.3)]


def precise(t, alpha, lam, pulse, width, pulses, derivative=0):
    """A direct sum at 40 digits, for unit interval and strength."""
    with mp.workdps(40):
        t, alpha, lam = map(mp.mpf, (t, alpha, lam))

        def inverse(power, lag):
            if lag <= 0:
                return 0
            return mp.invertlaplace(lambda s: s ** (power + derivative) / (s**alpha + lam), lag)

        kernel = {
            "impulse": lambda lag: inverse(0, lag),
            "increment": lambda lag: inverse(alpha - 1, lag),
            "rectangular": lambda lag: (inverse(-1, lag) - inverse(-1, lag - mp.mpf(width))) / width,
        }[pulse]
        return float(mp.fsum(kernel(t - k) for k in range(1, pulses + 1)))


def test_reference_table():
    for row in csv.DictReader(TABLE.read_text().splitlines()):
        pulse = row.pop("pulse")
        numbers = {key: float(value) for key, value in row.items()}
        t, value, width = (numbers.pop(key) for key in ("t", "value", "width"))
        found = driven_response(t, pulse=pulse, width=width or None, **numbers)
        assert found == pytest.approx(value, rel=1e-11, abs=0), row


@pytest.mark.parametrize(("pulse", "width"), [*KINDS, ("rectangular", 1e-9), ("rectangular", 0.999)])
@pytest.mark.parametrize(("alpha", "lam"), [(0.002, 0.7), (0.4, 1e-8), (0.9, 1e7), (0.999999, 9.0)])
def test_finite_train_into_the_far_tail_and_its_current(pulse, width, alpha, lam):
    model = {"alpha": alpha, "lam": lam, "rho": 1, "pulse": pulse, "width": width, "pulses": 3}
    t = [3.1, 2.5e8 + 0.25]
    truth = [precise(v, alpha, lam, pulse, width, 3) for v in t]
    np.testing.assert_allclose(driven_response(t, interval=1, **model), truth, rtol=1e-9)
    current = precise(4, alpha, lam, pulse, width, 3, derivative=1)
    assert residual(1, observed="current", **model) == pytest.approx(current, rel=1e-9, abs=0)


@pytest.mark.parametrize(("pulse", "width"), KINDS)
@pytest.mark.parametrize("alpha", [0.35, 0.95, 1.0])
def test_long_unsorted_record_against_a_direct_sum(pulse, width, alpha):
    lam, interval = 0.2, 0.7
    t = np.random.default_rng(1).uniform(0, 1100 * interval, 34_000)
    t[:3] = 0.1, 1.5, 9.0
    found = driven_response(t, alpha=alpha, lam=lam, rho=2, interval=interval, r0=3, pulse=pulse, width=width)

    def inverse(beta, lag):
        lag = lag[lag > 0]
        return np.sum(lag ** (beta - 1) * pymittagleffler.mittag_leffler(-lam * lag**alpha, alpha, beta).real)

    for i in (0, 1, 2, 3, -2, -1):
        lag = t[i] - interval * np.arange(1, 1101)
        if width:
            train = (inverse(1, lag[lag > width] - width) + np.sum((lag > 0) & (lag <= width))) / lam
            train = (train - inverse(1, lag) / lam) / width
        else:
            train = inverse(alpha if pulse == "impulse" else 1, lag)
        assert found[i] == pytest.approx(3 * inverse(1, t[[i]]) + 2 * train, rel=1e-9)


@pytest.mark.parametrize(("pulse", "width"), [*KINDS[:2], ("rectangular", 0.03)])
def test_a_sample_at_a_pulse_time_is_the_value_before_it(pulse, width):
    model = {"alpha": 0.3, "lam": 2, "rho": 1, "pulse": pulse, "width": width}
    before = [0, *(residual(0.1, pulses=n, **model) for n in range(1, 40))]
    k = np.arange(1, 41)
    for t in (k / 10, k * 0.1, np.cumsum(np.full(40, 0.1))):
        np.testing.assert_allclose(driven_response(t, interval=0.1, **model), before, rtol=1e-10)


def test_a_sample_at_the_end_of_a_pulse_is_on_that_edge():
    model = {"alpha": 0.1, "rho": 1, "pulse": "rectangular"}
    found = driven_response(np.arange(1, 30) / 10 + 0.025, lam=10**0.1, interval=0.1, width=0.025, **model)
    exact = driven_response(np.arange(1, 30) + 0.25, lam=1, interval=1, width=0.25, **model)
    np.testing.assert_allclose(found, exact * 0.1**-0.9, rtol=1e-10)


def test_abutting_pulses_make_a_step():
    t = np.linspace(1, 30, 59)
    found = driven_response(t, alpha=1, lam=0.3, rho=1, interval=1, pulse="rectangular", width=1)
    np.testing.assert_allclose(found, -np.expm1(-0.3 * (t - 1)) / 0.3, rtol=1e-12)


def test_a_billion_pulses_need_little_memory():
    tracemalloc.start()
    t = np.linspace(1e9, 2e9, 5001)
    found = driven_response(t, alpha=0.5, lam=1e6, rho=1, interval=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 50e6
    np.testing.assert_allclose(found, 0.5 * (zeta(1.5) - zeta(1.5, t)) / 1e12 / np.sqrt(np.pi), rtol=1e-9)


def test_shapes_and_the_start():
    model = {"alpha": 0.5, "lam": 1, "rho": 1, "interval": 1, "r0": 2}
    assert type(driven_response(3, **model)) is float
    assert driven_response([], **model).shape == (0,)
    assert driven_response([[-1], [0]], **model).tolist() == [[2], [2]]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"t": np.nan}, "t must"),
        ({"t": 1e15}, "one unit"),
        ({"lam": 0}, "lam must"),
        ({"interval": -1}, "interval must"),
        ({"rho": np.inf}, "rho must"),
        ({"pulse": "square"}, "impulse, increment, rectangular"),
        ({"pulse": "rectangular"}, "need a width"),
        ({"pulse": "rectangular", "width": 2}, "does not fit"),
        ({"width": 0.1}, "no width"),
        ({"pulses": 2.5}, "whole number"),
    ],
)
def test_refusals(change, message):
    with pytest.raises(FitkitError, match=message):
        driven_response(**{"t": 1, "alpha": 0.5, "lam": 1, "rho": 1, "interval": 1} | change)
