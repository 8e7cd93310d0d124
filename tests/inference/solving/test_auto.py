"""What ``auto`` chooses for spectra, and what it says of the choice."""

import numpy as np
import pytest
from scipy import integrate

import fitkit
from fitkit import Spectrum
from tests.independent import noisy_spectrum, relaxation

FREQUENCY = np.logspace(-1, 6, 43)
S = 2j * np.pi * FREQUENCY


def covers(estimate, truth):
    return estimate.low <= truth <= estimate.high


def test_leads_are_found_in_an_impedance(rng):
    values = 0.015 + relaxation(FREQUENCY, 0.85, 0.01, 0.03) + 2e-7 * S
    fit = fitkit.fit(noisy_spectrum(rng, FREQUENCY, values, 0.003, quantity="impedance"))
    assert str(fit.model) == "cole-cole+inductance" and not fit.set_aside
    assert fit["inductance"].value == pytest.approx(2e-7, rel=0.01)
    assert fit["alpha"].value == pytest.approx(0.85, abs=0.01)


def test_a_series_resistance_is_found_in_a_capacitance(rng):
    values = 1 / (1 / (1e-9 * (3 + relaxation(FREQUENCY, 0.6, 3e-3))) + 300 * S)
    fit = fitkit.fit(noisy_spectrum(rng, FREQUENCY, values, 0.002, quantity="capacitance"))
    assert str(fit.model) == "cole-cole+resistance"
    assert fit["resistance"].value == pytest.approx(300, rel=0.02)
    found = fitkit.distribution(fit.data[0])
    assert found.parameters["resistance"].value == pytest.approx(300, rel=0.02)
    assert [peak.strength.value for peak in found.peaks] == pytest.approx([5e-9], rel=0.03)


def test_diffusion_is_named(rng):
    root = np.sqrt(S * 0.03)
    values = 10 + relaxation(FREQUENCY, 0.9, 1e-5, 20) + 30 * np.tanh(root) / root
    fit = fitkit.fit(noisy_spectrum(rng, FREQUENCY, values, 0.002, quantity="impedance"))
    assert str(fit.model) == "warburg+cole-cole" and fit["tau_1"].value == pytest.approx(0.03, rel=0.02)


@pytest.mark.parametrize(
    ("modulus", "expected"),
    [
        (lambda s: 24 * s**0.3, "power-law"),
        (lambda s: 24 * s**0.3 + 1e-3 * s**2, "power-law+inertia"),
        (lambda s: 24 * s**0.1 + 0.8 * s**0.75, "2*power-law"),
        (lambda s: 1 / (0.04 * s**-0.2 + 0.02 * s**-0.8), "fractional-maxwell"),
    ],
)
def test_gels(rng, modulus, expected):
    frequency = np.logspace(-2, 1.3, 21)
    values = modulus(2j * np.pi * frequency)
    assert str(fitkit.fit(noisy_spectrum(rng, frequency, values, quantity="modulus")).model) == expected


def test_a_stretched_exponential_is_named(rng):
    def transform(
        omega,
    ):  # With β = 1/2, the substitution t = u² and a turn of the path leave a smooth integral.
        turn = np.exp(-0.25j * np.pi)
        return integrate.quad(
            lambda u: turn * np.exp(-turn * u - omega * u**2), 0, np.inf, complex_func=True
        )[0]

    frequency = FREQUENCY[:31]
    values = 3 + 8 * np.array([transform(2 * np.pi * f * 3e-3) for f in frequency])
    fit = fitkit.fit(noisy_spectrum(rng, frequency, values, 0.001))
    assert str(fit.model) == "kww" and fit["beta"].value == pytest.approx(0.5, abs=0.005)


def test_the_interval_spans_a_skew_too_slight_to_be_chosen():
    rng = np.random.default_rng(1)
    spectrum = noisy_spectrum(rng, FREQUENCY, 3 + relaxation(FREQUENCY, 0.7, 1e-3, beta=0.94), 0.01)
    fit, named = fitkit.fit(spectrum), fitkit.fit(spectrum, "cole-cole")
    assert str(fit.model) == "cole-cole"
    assert fit["alpha"].value == pytest.approx(named["alpha"].value, abs=1e-3)
    assert covers(fit["alpha"], 0.7) and not covers(named["alpha"], 0.7)
    assert any("fit about as well" in note for note in fit.notes)


def test_the_floor_tells_a_poor_model_from_poor_data(rng):
    values = 3 + relaxation(FREQUENCY, 0.9, 1e-2) + relaxation(FREQUENCY, 0.9, 1e-5)
    (noise,) = fitkit.fit(noisy_spectrum(rng, FREQUENCY, values, 0.005), "cole-cole").noise
    median_of_noise = 0.005 * np.sqrt(2 * np.log(2))
    assert noise["model_free_error"] == pytest.approx(median_of_noise, rel=0.3)
    assert noise["median_error"] > 10 * noise["model_free_error"]


@pytest.mark.parametrize("quantity", ["permittivity", "electric-modulus"])
def test_the_loss_alone_and_exact_values(quantity):
    values = 3 + relaxation(FREQUENCY, 0.7, 1e-3)
    values = values if quantity == "permittivity" else 1 / values
    for given in (values, np.nan + 1j * values.imag):
        fit = fitkit.fit(Spectrum(FREQUENCY, given, quantity=quantity))
        assert str(fit.model) == "cole-cole" and fit["alpha"].value == pytest.approx(0.7, abs=1e-5)
        assert not fit.set_aside


@pytest.mark.parametrize(
    "name",
    [
        "impedance/battery_inductive.csv",
        "impedance/three_arcs.csv",
        "dielectric/windeta_conductivity.TXT",
        "mechanical/hydrogel_peak.csv",
        "pairs/gellan_sweep.csv",
    ],
)
def test_measured_spectra_are_met_within_one_per_cent(measured, name):
    spectrum = fitkit.load(measured / name)
    assert np.median(abs(fitkit.fit(spectrum).predict() / spectrum.values - 1)) < 0.01


@pytest.mark.parametrize(("value", "quantity"), [(2.5 + 0j, "modulus"), (complex(np.nan, 1), "permittivity")])
@pytest.mark.filterwarnings("ignore::fitkit.FitkitWarning")
def test_a_spectrum_whose_values_are_all_the_same_is_fitted(value, quantity):
    fit = fitkit.fit(Spectrum(np.logspace(0, 5, 12), np.full(12, value), quantity=quantity))
    assert fit.warnings and np.isfinite(fit.predict().imag).all()
