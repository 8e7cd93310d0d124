import mpmath as mp
import numpy as np
import pytest

import fitkit
from fitkit import FitkitError, PulseTrain, Record, Spectrum
from fitkit.models import ColeCole, Conductivity, HavriliakNegami, PowerLaw, Relaxation, parse

F = np.logspace(-3, 3, 49)
S = 2j * np.pi * F
E0 = 8.8541878188e-12

# name, quantity, parameters, and the transfer function written out
CASES = [
    ("debye", "permittivity", {"tau": 0.1, "delta": 4, "offset": 2}, lambda s: 2 + 4 / (1 + 0.1 * s)),
    (
        "cole-cole",
        "compliance",
        {"alpha": 0.6, "tau": 0.1, "delta": 4, "offset": 2},
        lambda s: 2 + 4 / (1 + (0.1 * s) ** 0.6),
    ),
    (
        "cole-davidson",
        "permittivity",
        {"beta": 0.5, "tau": 0.1, "delta": 4, "offset": 2},
        lambda s: 2 + 4 / (1 + 0.1 * s) ** 0.5,
    ),
    (
        "havriliak-negami",
        "modulus",
        {"alpha": 0.8, "beta": 0.5, "tau": 0.1, "delta": 4, "offset": 2},
        lambda s: 6 - 4 / (1 + (0.1 * s) ** 0.8) ** 0.5,
    ),
    (
        "fractional-zener",
        "modulus",
        {"alpha": 0.5, "tau": 2, "delta": 9, "offset": 1},
        lambda s: (1 + 10 * (2 * s) ** 0.5) / (1 + (2 * s) ** 0.5),
    ),
    ("power-law", "modulus", {"alpha": 0.3, "delta": 24}, lambda s: 24 * s**0.3),
    ("cpe", "impedance", {"alpha": 0.8, "delta": 50, "offset": 3}, lambda s: 3 + 50 / s**0.8),
    (
        "fractional-kelvin-voigt",
        "modulus",
        {"alpha": 0.4, "tau": 0.5, "delta": 0.1},
        lambda s: 10 + 10 * (0.5 * s) ** 0.4,
    ),
    (
        "fractional-maxwell",
        "modulus",
        {"alpha_1": 0.2, "delta_1": 0.5, "alpha_2": 0.9, "delta_2": 0.25},
        lambda s: 1 / (1 / (2 * s**0.2) + 1 / (4 * s**0.9)),
    ),
    (
        "power-law+flow",
        "compliance",
        {"alpha_1": 0.2, "delta_1": 0.5, "fluidity_2": 0.1},
        lambda s: 0.5 / s**0.2 + 1 / (10 * s),
    ),
    (
        "debye+conductivity",
        "electric-modulus",
        {"tau_1": 0.1, "delta_1": 4, "sigma_2": 1e-11, "offset": 2},
        lambda s: 1 / (2 + 4 / (1 + 0.1 * s) + 1e-11 / (E0 * s)),
    ),
    (
        "electrode",
        "capacitance",
        {"alpha": 0.7, "tau": 1, "sigma": 0.5, "offset": 0.01},
        lambda s: 0.01 + 1 / (s * (2 + 2 / s**0.7)),
    ),
]
every_case = pytest.mark.parametrize(
    ("name", "quantity", "truth", "formula"), CASES, ids=[c[0] for c in CASES]
)


@every_case
def test_spectrum_matches_the_formula_and_is_fitted_back(name, quantity, truth, formula):
    np.testing.assert_allclose(parse(name).evaluate(F, quantity=quantity, **truth), formula(S), rtol=1e-11)
    fit = fitkit.fit(Spectrum(F, formula(S), quantity=quantity), name)
    assert {key: fit[key].value for key in truth} == pytest.approx(truth, rel=1e-4)


@every_case
def test_step_response_from_mpmath_is_fitted_back(name, quantity, truth, formula):
    time = np.geomspace(1e-3, 100, 26)
    response = np.array([float(mp.invertlaplace(lambda s: formula(s) / s, t)) for t in time])
    response *= E0 if quantity == "permittivity" else 1
    fit = fitkit.fit(Record(time, response, np.ones(26), quantity=quantity), name, noise="proportional")
    assert {key: fit[key].value for key in truth} == pytest.approx(truth, rel=2e-3)


def test_strings_and_objects_agree():
    model = Conductivity() + 2 * HavriliakNegami()
    assert str(model) == str(parse(" 2*HN + Conductivity")) == "2*havriliak-negami+conductivity"


@pytest.mark.parametrize("text", ["", "cole", "0*debye", "debye+", "2.5*debye", "offset", "9*debye", 3])
def test_bad_model_is_refused(text):
    with pytest.raises(FitkitError, match="model"):
        parse(text)


def test_transport_term_of_the_wrong_kind_is_refused():
    with pytest.raises(FitkitError, match="Use flow"):
        fitkit.fit(Spectrum(F, S**0.3, quantity="modulus"), PowerLaw() + Conductivity())


def test_plain_lmfit_model_fits_complex_data():
    model = ColeCole().to_lmfit()
    start = model.make_params(tau=0.3, delta=3.0, offset=1.0)
    result = model.fit(2 + 4 / (1 + (0.1 * S) ** 0.6), start, frequency=F)
    assert {name: abs(value) for name, value in result.best_values.items()} == pytest.approx(
        {"alpha": 0.6, "tau": 0.1, "delta": 4, "offset": 2}
    )


class Bounded(Relaxation):
    name = "bounded"
    exponents = {"alpha": (0.05, 1.0), "gamma": (0.05, 1.0)}

    def shape(self, s, tau, alpha, gamma):
        return 1 - (1 + (s * tau) ** -alpha) ** -gamma


def test_own_model_serves_sums_both_domains_and_sampling():
    values = 2 + 4 * (1 - (1 + (0.1 * S) ** -0.9) ** -0.6) + 1e-12 / (E0 * S)
    fit = fitkit.fit(Spectrum(F, values, quantity="permittivity"), Bounded() + Conductivity())
    assert (fit["alpha"].value, fit["gamma"].value) == pytest.approx((0.9, 0.6), rel=1e-4)
    dense = np.logspace(-2, 2, 40001)
    top = dense[np.argmax(((1 + (0.2j * np.pi * dense) ** -0.9) ** -0.6).imag)]
    assert fit["peak_frequency"].value == pytest.approx(top, rel=1e-3)
    assert fit.sample(seed=1, ess=200)["gamma"].value == pytest.approx(0.6, rel=1e-4)

    time = np.geomspace(1e-3, 10, 20)
    response = [
        float(mp.invertlaplace(lambda s: 1 - (1 + (0.1 * s) ** -0.9) ** -0.6, t, degree=18)) for t in time
    ]
    record = Record(time, response, PulseTrain("impulse", 100, first=0))
    assert fitkit.fit(record, Bounded())["gamma"].value == pytest.approx(0.6, rel=1e-3)


def test_peak_frequency_is_where_the_loss_is_highest():
    fit = fitkit.fit(Spectrum(F, 1 + 1 / (1 + (0.1 * S) ** 0.8) ** 0.5, quantity="permittivity"), "hn")
    dense = np.logspace(-1, 2, 60001)
    top = dense[np.argmin((1 / (1 + (0.2j * np.pi * dense) ** 0.8) ** 0.5).imag)]
    assert fit["peak_frequency"].value == pytest.approx(top, rel=2e-4)
