"""The conventional values, on spectra from closed forms."""

import csv
import io
from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate

import fitkit
from fitkit.report._views.common.fit_tables import parameter_tables
from tests.independent import noisy_spectrum

EPSILON_0 = 8.8541878188e-12
FREQUENCY = np.geomspace(1e-3, 1e6, 64)
S = 2j * np.pi * FREQUENCY
Z = (S * 0.02) ** 0.7


def spectrum(values, quantity, noise=1e-5, seed=0):
    return noisy_spectrum(np.random.default_rng(seed), FREQUENCY, values, noise, quantity=quantity)


JONSCHER = 2e-9 * (1 + (S / (2 * np.pi * 30)) ** 0.6 / np.cos(0.3 * np.pi)) + S * 3 * EPSILON_0
ARC = {"static": 50, "cpe_q": 0.02**0.7 / 40, "capacitance": 0.02 / 40, "chargeability": 0.8}


@pytest.mark.parametrize(
    ("model", "quantity", "values", "fix", "truth"),
    [
        ("cc", "permittivity", 3 + 5 / (1 + Z), None, {"static": 8}),
        ("cc+conductivity", "permittivity", 3 + 5 / (1 + Z) + 1 / S, None, {"static": 8}),
        ("cc+power-law", "permittivity", 3 + 5 / (1 + Z) + S**-0.4, None, {}),
        ("cc", "impedance", 10 + 40 / (1 + Z), None, ARC),
        ("cc+resistance", "impedance", 10 + 40 / (1 + Z), None, ARC),
        ("cc", "resistivity", 10 + 40 / (1 + Z), None, ARC),
        ("power-law", "impedance", 10 + 5 / S**0.8, None, {"cpe_q": 0.2}),
        ("cc+conductivity", "impedance", 1 / (2e-3 + S * (1e-3 + 1 / (1 + Z))), None, {"static": 500}),
        ("cc", "modulus", 7 + 90 * Z / (1 + Z), None, {"static": 7, "stiffness": 90 * 0.02**0.7}),
        ("fractional-kelvin-voigt", "modulus", 7 * (1 + Z), None, {"static": 7, "stiffness": 7 * 0.02**0.7}),
        ("debye+flow", "modulus", 1 / (1 + 2 / (1 + S) + 0.1 / S), None, {"viscosity": 10}),
        ("debye", "modulus", 90 * S * 2 / (1 + S * 2), {"offset": 0}, {"viscosity": 180}),
        ("cd", "modulus", 90 - 90 / (1 + S * 2) ** 0.4, {"offset": 0}, {"viscosity": 72}),
        ("cc", "modulus", 90 * Z / (1 + Z), {"offset": 0}, {"stiffness": 90 * 0.02**0.7}),
        ("fractional-maxwell", "modulus", 1 / (S**-0.3 + 0.1 / S), {"alpha_2": 1}, {"viscosity": 10}),
        ("jonscher", "conductivity", JONSCHER, None, {"jonscher_n": 0.6, "onset_frequency": 30}),
        ("random-barrier", "capacitance", 1 + 6 / np.log(1 + 3 * S), None, {"static": 4}),
        ("maxwell", "modulus", 90 * S * 2 / (1 + S * 2), None, {"viscosity": 180, "tau": 2}),
        ("zener", "modulus", 5 + 90 * S * 2 / (1 + S * 2), None, {"static": 5, "tau": 2}),
        ("zener", "modulus", 90 * S * 2 / (1 + S * 2), {"Ge": 0}, {"viscosity": 180, "tau": 2}),
        ("R0-Ws1", "impedance", 1 + 4 * np.tanh(S**0.5) / S**0.5, None, {"static": 5}),
        ("R0-Wo1", "impedance", 1 + 4 / np.tanh(S**0.5) / S**0.5, None, {}),
    ],
)
def test_each_value_is_given_where_it_exists_and_nowhere_else(model, quantity, values, fix, truth):
    fit = fitkit.fit(spectrum(values, quantity), model, fix=fix)
    assert {name: estimate.value for name, estimate in fit.derived.items()} == pytest.approx(truth, rel=1e-3)
    assert list(fit.to_dict()["derived"]) == list(fit.derived)


def test_the_viscosity_of_a_stretched_exponential_is_its_integral():
    values = fitkit.models.KWW().evaluate(FREQUENCY, quantity="modulus", delta=90, tau=0.1, beta=0.5)
    fit = fitkit.fit(spectrum(values, "modulus"), "kww", fix={"offset": 0})
    integral = integrate.quad(lambda t: 90 * np.exp(-np.sqrt(t / 0.1)), 0, np.inf)[0]
    assert fit.derived["viscosity"].value == pytest.approx(integral, rel=1e-3)


def test_the_static_limit_has_the_error_of_a_linear_fit():
    data = spectrum(3 + 5 / (1 + Z), "permittivity", 0.01)
    data = replace(data, sigma=0.02 * abs(data.values) * (1 + 1j))
    fit = fitkit.fit(data, "cc", fix={"alpha": 0.7, "tau": 0.02})
    # ε = ε_s / (1 + z) + ε∞ z / (1 + z)
    design = (np.array([1 / (1 + Z), Z / (1 + Z)]) / data.sigma.real).view(float)
    errors = np.sqrt(np.diag(np.linalg.inv(design @ design.T)))
    assert fit["static"].stderr / fit["offset"].stderr == pytest.approx(errors[0] / errors[1], rel=1e-3)


def test_the_loss_alone_gives_no_static_limit_and_a_peak_below_the_window_leaves_it_open():
    values = 3 + 5 / (1 + Z)
    values.real = np.nan
    assert fitkit.fit(fitkit.Spectrum(FREQUENCY, values, quantity="permittivity"), "cc").derived == {}
    static = fitkit.fit(spectrum(3 + 5 / Z, "permittivity", 0.005), "cc").derived["static"]
    assert (static.flag, static.high) == ("undetermined", None)


def test_a_modulus_at_rest_may_reach_zero():
    fit = fitkit.fit(spectrum(90 * Z / (1 + Z), "modulus", 0.005), "cc")
    assert fit.derived["static"] == fit["offset"]
    assert fit.derived["static"].low == 0


def test_names_have_the_numbers_of_terms_and_sets():
    values = 10 + 40 / (1 + Z) + 5 / S**0.8
    fit = fitkit.fit(
        [spectrum(values, "impedance"), spectrum(2 * values, "impedance", seed=1)], "cc+power-law"
    )
    assert fit.derived["cpe_q_2_set2"].value == pytest.approx(0.1, rel=1e-3)
    alone = fitkit.fit(spectrum(values, "impedance"), "cc+power-law")
    assert list(alone.derived) == ["cpe_q_1", "capacitance_1", "cpe_q_2"]
    assert alone.derived["capacitance"] is alone["capacitance"] is alone.derived["capacitance_1"]
    with pytest.raises(KeyError, match="cpe_q_1, cpe_q_2"):
        alone.derived["cpe_q"]


def test_after_auto_the_interval_spans_the_rival_models():
    """The sweep ends just below the peak, so a slight skew that the data allow moves the limit."""
    frequency = np.geomspace(4, 1e3, 25)
    values = 3 + 5 / (1 + (2j * np.pi * frequency * 0.02) ** 0.7) ** 0.93
    data = noisy_spectrum(np.random.default_rng(0), frequency, values, 0.002)
    chosen = fitkit.fit(data)
    named = fitkit.fit(data, chosen.model).derived["static"]
    assert str(chosen.model) == "cole-cole"
    assert not named.low < 8 < named.high
    assert chosen.derived["static"].low < 8 < chosen.derived["static"].high


def test_the_summary_and_the_table_give_the_symbols_of_the_field():
    fit = fitkit.fit(spectrum(10 + 40 / (1 + Z), "impedance"), "cc")
    lines = {line.split()[0]: line.split()[-1] for line in str(fit).splitlines() if line.strip()}
    symbols = {"alpha": "n", "delta": "R", "offset": "R∞", "static": "R_dc", "cpe_q": "Q", "capacitance": "C"}
    assert symbols.items() <= lines.items()
    rows = {
        row["parameter"]: row
        for row in csv.DictReader(io.StringIO(parameter_tables([("1", fit)])["parameters.csv"]))
    }
    assert [rows["capacitance"][key] for key in ("derived", "unit", "symbol")] == ["1", "F", "C"]
    assert float(rows["capacitance"]["high"]) == pytest.approx(fit["capacitance"].high)


@pytest.mark.parametrize(
    ("model", "in_series"), [("fractional-maxwell", True), ("cc+flow", True), ("2*power-law", False)]
)
def test_the_summary_says_when_the_terms_of_a_modulus_lie_in_series(model, in_series):
    fit = fitkit.fit(spectrum(1 / (S**-0.3 + 0.1 / S), "modulus", 0.01), model)
    assert ("in series" in str(fit)) == in_series
