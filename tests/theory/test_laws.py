import math

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import brentq
from scipy.special import erfcx, zeta

from fitkit import FitkitError, theory

PROTOCOLS = [
    {"pulse": "impulse"},
    {"pulse": "increment"},
    {"pulse": "rectangular", "width": 0.2},
    {"pulse": "rectangular", "duty": 0.4},
]


@pytest.mark.parametrize(
    ("alpha", "protocol", "slopes"),
    [
        (0.3, {"pulse": "impulse"}, [1.080, 1.170, 1.231, 1.282]),
        (0.3, {"pulse": "increment"}, [0.213, 0.251, 0.274, 0.293]),
        (0.7, {"pulse": "impulse"}, [1.381, 1.802, 1.732, 1.701]),
        (0.7, {"pulse": "rectangular", "duty": 0.5}, [0.268, 0.782, 0.744, 0.702]),
        (0.9, {"pulse": "impulse"}, [1.533, 2.415, 1.937, 1.901]),
    ],
)
def test_local_slopes(alpha, protocol, slopes):
    interval = np.outer(np.exp([-1e-4, 1e-4]), [1, 10, 100, 1e4])
    low, high = np.log(theory.residual(interval, alpha=alpha, lam=1, rho=1, pulses=20, **protocol))
    np.testing.assert_allclose((low - high) / 2e-4, slopes, atol=5.1e-4)


@pytest.mark.parametrize("protocol", PROTOCOLS)
@pytest.mark.parametrize("pulses", [1, 2, 3, 30])
@pytest.mark.parametrize("alpha", [0.45, 0.95, 1.0])
def test_residual_and_current_are_read_off_the_train(protocol, pulses, alpha):
    interval, step = 2.5, 1e-4
    width = protocol.get("width") or protocol.get("duty", 0) * interval or None
    model = {"alpha": alpha, "lam": 0.8, "pulses": pulses}
    area = 3 * width if "duty" in protocol else 3
    t = (pulses + 1) * interval + np.array([-step, 0, step])
    train = theory.driven_response(
        t, rho=area, interval=interval, pulse=protocol["pulse"], width=width, **model
    )
    assert theory.residual(interval, rho=3, **model, **protocol) == pytest.approx(train[1], rel=1e-10)
    current = theory.residual(interval, rho=3, observed="current", **model, **protocol)
    assert current == pytest.approx((train[2] - train[0]) / (2 * step), rel=1e-6)


@pytest.mark.parametrize("protocol", PROTOCOLS)
@pytest.mark.parametrize("observed", ["response", "current"])
@pytest.mark.parametrize("pulses", [1, 20, 10**7])
def test_exact_law_tends_to_the_asymptotic_one(protocol, observed, pulses):
    model = {"alpha": 0.7, "lam": 3, "rho": 2, "pulses": pulses, "observed": observed} | protocol
    assert theory.residual(1e14, **model) / theory.asymptotic_residual(1e14, **model) == pytest.approx(
        1, 1e-8
    )


def test_steady_state():
    model = {"alpha": 0.7, "lam": 3, "rho": 2}
    expected = 2 * 0.7 * zeta(1.7) * 50**-1.7 / (9 * math.gamma(0.3))
    assert theory.asymptotic_residual(50, pulse="impulse", **model) == pytest.approx(expected, rel=1e-12)
    steady = theory.asymptotic_residual(1e14, **model, **PROTOCOLS[3])
    assert theory.residual(1e14, pulses=10**14, **model, **PROTOCOLS[3]) / steady == pytest.approx(1, 1e-8)


def test_increments_grow_without_limit():
    model = {"alpha": 0.4, "lam": 1, "rho": 1, "pulse": "increment"}
    ratio = theory.residual(1, pulses=10**13, **model) / theory.residual(1, pulses=10**12, **model)
    assert ratio == pytest.approx(10**0.6, rel=1e-4)
    with pytest.raises(FitkitError, match="no steady state"):
        theory.asymptotic_residual(1, **model)


def test_period_mean_is_the_integral_of_the_train():
    model = {"alpha": 0.5, "lam": 1.3, "rho": 2}
    area = quad(lambda u: 2 * u * theory.driven_response(15 + u**2, interval=3, **model), 0, math.sqrt(3))[0]
    assert theory.period_mean(3, pulses=5, **model) == pytest.approx(area / 3, rel=1e-8)
    np.testing.assert_allclose(theory.period_mean([3, 6], **model), [2 / 3.9, 2 / 7.8])


def test_time_scales():
    assert theory.memory_time(0.5, 4) == 1 / 16
    assert theory.theta([1, 2], 0.5, 4).tolist() == [16, 32]
    assert theory.crossover_interval(1, 4) == pytest.approx(0.25, rel=1e-13)
    eta = np.array([1e-12, 0.1, 0.5, 0.9, 1 - 1e-12])
    np.testing.assert_allclose(theory.crossover_interval(1, 2, eta), -np.log(eta) / 2, rtol=1e-12)
    np.testing.assert_allclose(erfcx(3 * np.sqrt(theory.crossover_interval(0.5, 3, eta))), eta, rtol=1e-12)
    assert theory.crossover_interval([], 1).shape == (0,)


def test_memory_kernel_gives_the_caputo_derivative_of_t_squared():
    found = quad(lambda u: 2 * (2 - u) * theory.memory_kernel(u, 0.3), 0, 2)[0]
    assert found == pytest.approx(2 * 2**1.7 / math.gamma(2.7))
    assert theory.memory_kernel(1, 1) == 0


def test_cole_cole_is_the_transform_of_free_relaxation():
    omega, tau = 1.7, 0.6
    cosine, sine = (
        quad(lambda t: erfcx((t / tau) ** 0.5), 0, np.inf, weight=w, wvar=omega)[0] for w in ("cos", "sin")
    )
    found = theory.cole_cole(omega / (2 * np.pi), alpha=0.5, tau=tau, delta=3, offset=2)
    assert found == pytest.approx(2 + 3 * (1 - 1j * omega * (cosine - 1j * sine)), rel=1e-6)


@pytest.mark.parametrize(("alpha", "quoted"), [(1, 1.144), (0.6, 2.3225), (0.4, 3.6756)])
def test_peak_width_is_the_measured_width(alpha, quoted):
    def loss(decades):
        return -theory.cole_cole(10**decades, alpha=alpha, tau=1 / (2 * np.pi)).imag

    assert theory.peak_width(alpha) == pytest.approx(2 * brentq(lambda d: loss(d) - loss(0) / 2, 0, 9), 1e-10)
    assert theory.peak_width(alpha) == pytest.approx(quoted, rel=1e-4)


def test_alpha_from_width_inverts_it():
    alpha = np.geomspace(1e-9, 1, 600).reshape(2, -1)
    np.testing.assert_allclose(theory.alpha_from_width(theory.peak_width(alpha)), alpha, rtol=1e-14)
    assert theory.alpha_from_width(theory.peak_width(1)) == 1


def test_a_skewed_peak_has_a_breadth_alpha_below_its_own():
    decades = np.linspace(-4, 6, 100_001)
    loss = -((1 + (1j * 10**decades) ** 0.8) ** -0.5).imag
    assert theory.alpha_from_width(np.ptp(decades[loss > loss.max() / 2])) == pytest.approx(0.64, abs=0.005)


def test_reciprocal_keeps_alpha_and_moves_tau():
    f = np.geomspace(1e-3, 1e3, 20)
    direct = theory.cole_cole(f, alpha=0.6, tau=2, delta=6, offset=2)
    inverse = theory.cole_cole(f, alpha=0.6, tau=2 * 0.25 ** (1 / 0.6), delta=1 / 8 - 1 / 2, offset=1 / 2)
    np.testing.assert_allclose(1 / direct, inverse)


MODEL = {"alpha": 0.5, "lam": 1, "rho": 1}


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: theory.alpha_from_width(1.0), "Debye"),
        (lambda: theory.peak_width([0.5, 1.2]), "alpha must"),
        (lambda: theory.crossover_interval(0.5, 1, eta=1), "eta must"),
        (lambda: theory.memory_time([0.5, 0.6], [1, 2, 3]), "shapes"),
        (lambda: theory.memory_kernel(0, 0.5), "t must"),
        (lambda: theory.cole_cole(-1, alpha=0.5, tau=1), "frequency must"),
        (lambda: theory.residual(1, pulse="impulse", pulses=None, **MODEL), "Give pulses"),
        (lambda: theory.residual(1, pulse="rectangular", pulses=2, **MODEL), "width and duty"),
        (lambda: theory.residual(1, pulse="impulse", duty=0.5, pulses=2, **MODEL), "no width or duty"),
        (lambda: theory.residual([1, 3], pulse="rectangular", width=2, pulses=2, **MODEL), "does not fit"),
        (lambda: theory.solve_l1([1, 2], alpha=0.5, lam=1), "starts at 0"),
        (lambda: theory.solve_l1([0, 1], alpha=0.5, lam=1, drive=[1, 2, 3]), "drive has shape"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(FitkitError, match=message):
        call()
