"""What must hold for every fit, on seeded simulated spectra with the systematic errors of real instruments."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy import optimize

import fitkit
from tests import spectra
from tests.independent import noisy_spectrum, relaxation

SEEDS = [0, 1, 2, 3, 5, 23]


@cache
def fitted(seed):
    rng = np.random.default_rng([161, seed])
    spectrum = spectra.material(rng)
    if seed % 2:
        spectrum = spectra.with_fault(rng, spectrum, spectra.FAULTS[seed % len(spectra.FAULTS)])
    return spectrum, fitkit.fit(spectrum)


def ends(estimate):
    return estimate.low, estimate.high


def suffixes(fit, term):
    """Those of the names of each relaxation that is called ``term``."""
    numbered = [f"_{k}" for k, each in enumerate(fit.model.terms, 1) if each.name == term]
    return [suffix if f"tau{suffix}" in fit.parameters else "" for suffix in numbered]


@pytest.mark.parametrize("seed", SEEDS)
def test_an_interval_contains_its_value(seed):
    for name, estimate in fitted(seed)[1].parameters.items():
        slack = 1e-12 * abs(estimate.value)
        assert estimate.low is None or estimate.low <= estimate.value + slack, name
        assert estimate.high is None or estimate.high >= estimate.value - slack, name


@pytest.mark.parametrize("seed", SEEDS)
def test_derived_intervals_agree_with_those_they_come_from(seed):
    spectrum, chosen = fitted(seed)
    for fit in (chosen, fitkit.fit(spectrum, "cole-cole"), fitkit.fit(spectrum, chosen.model)):
        for suffix in suffixes(fit, "cole-cole"):
            alpha, tau, lam, peak = (fit[stem + suffix] for stem in ("alpha", "tau", "lam", "peak_frequency"))
            for time, frequency in ((tau.low, peak.high), (tau.high, peak.low)):
                assert time is frequency is None or 2 * np.pi * frequency * time == pytest.approx(1)
            if None not in (*ends(alpha), *ends(tau), *ends(lam)):
                corners = np.outer(ends(alpha), -np.log(ends(tau)))
                slack = 0.05 * np.ptp(corners)
                assert corners.min() - slack <= np.log(lam.low) < np.log(lam.high) <= corners.max() + slack


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("change", ["unit", "time scale", "row order"])
def test_a_change_of_unit_time_scale_or_order_changes_nothing_else(seed, change):
    spectrum, fit = fitted(seed)
    size = 1e6 if change == "unit" else 1.0
    speed = 1e3 if change == "time scale" else 1.0
    rows = np.random.default_rng(seed).permutation(len(spectrum)) if change == "row order" else slice(None)
    changed = replace(
        spectrum, frequency=speed * spectrum.frequency[rows], values=size * spectrum.values[rows]
    )
    other = fitkit.fit(changed)
    assert str(other.model) == str(fit.model)
    assert other.predict() / size == pytest.approx(fit.predict(), rel=1e-3)
    factors = {"alpha": 1, "beta": 1, "tau": 1 / speed, "peak": speed, "offset": size}
    for name, estimate in fit.parameters.items():
        if (factor := factors.get(name.split("_")[0])) and estimate.flag is None:
            width = estimate.high - estimate.low
            assert np.divide(ends(other[name]), factor) == pytest.approx(ends(estimate), abs=0.05 * width), (
                name
            )


def two_arcs(frequency, alpha_1, tau_1, delta_1, alpha_2, tau_2, delta_2, offset):
    return (
        offset
        + relaxation(frequency, alpha_1, tau_1, delta_1)
        + relaxation(frequency, alpha_2, tau_2, delta_2)
    )


def least_chi_square(spectrum, fit, name, value):
    """By SciPy, with the parameter ``name`` held at ``value``. It is approached in steps from the best fit."""
    names = ["alpha_1", "tau_1", "delta_1", "alpha_2", "tau_2", "delta_2", "offset"]
    is_log = np.array([each.startswith(("tau", "delta")) for each in names])
    x = np.array(
        [np.log(fit[each].value) if log else fit[each].value for each, log in zip(names, is_log, strict=True)]
    )
    low = np.where(is_log, -np.inf, 0)
    high = np.array([1 if each.startswith("alpha") else np.inf for each in names])

    def residuals(x, held):
        values = dict(zip(names, np.where(is_log, np.exp(x * is_log), x), strict=True))
        misses = two_arcs(spectrum.frequency, **values) - spectrum.values
        values |= {f"lam_{k}": values[f"tau_{k}"] ** -values[f"alpha_{k}"] for k in (1, 2)}
        away = (values[name] - held) / (abs(held) if name != "offset" else 1)
        return np.r_[misses.real / spectrum.sigma.real, misses.imag / spectrum.sigma.imag, 1e3 * away]

    for held in np.linspace(fit[name].value, value, 4)[1:]:
        found = optimize.least_squares(
            residuals, np.clip(x, low, high), bounds=(low, high), args=(held,), x_scale="jac"
        )
        x = found.x
    return 2 * found.cost


@pytest.mark.parametrize("seed", [2, 3, 8])
def test_the_ends_of_an_interval_are_where_the_model_stops_fitting(seed):
    """The faster arc peaks beyond the sweep, so its strength trades against an offset that cannot be negative."""
    rng = np.random.default_rng([162, seed])
    frequency = np.logspace(-2, 3.8, 24)
    values = two_arcs(frequency, rng.uniform(0.45, 0.98), 0.1, 6, rng.uniform(0.55, 0.7), 2e-6, 35, 0.5)
    spectrum = noisy_spectrum(rng, frequency, values, 0.002, "file", "impedance")
    fit = fitkit.fit(spectrum, "2*cole-cole")
    (noise,) = fit.noise
    best = least_chi_square(spectrum, fit, "offset", fit["offset"].value)

    def rise(name, value):
        variance = noise["scale"] ** 2 * noise["variance_inflation"]
        return (least_chi_square(spectrum, fit, name, value) - best) / variance

    for name in (name for name in fit.parameters if not name.startswith("peak")):
        low, high = ends(fit[name])
        for end, further in ((low, low - 0.05 * (high - low)), (high, high + 0.05 * (high - low))):
            assert rise(name, end) < 5, name
            assert end in (0, 1) or rise(name, further) > 3.5, name
