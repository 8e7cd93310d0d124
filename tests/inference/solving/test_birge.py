"""The Birge ratio, against the textbook formula for a weighted mean."""

import numpy as np
import pytest

import fitkit
from fitkit.inference._interface.results import solution_of
from fitkit.inference._solving.birge import birge_ratio, reconciled


def power_law(rng, alpha):
    omega = np.logspace(-2, 2, 40)
    noise = 0.002 * (rng.standard_normal(40) + 1j * rng.standard_normal(40))
    return fitkit.Spectrum(omega / (2 * np.pi), (1j * omega) ** alpha * (1 + noise), quantity="modulus")


def test_it_is_that_of_the_separate_exponents_about_their_mean(rng):
    spectra = [power_law(rng, alpha) for alpha in (0.4996, 0.5, 0.5003, 0.5001)]
    apart = [fitkit.fit(each, "power-law", noise="proportional")["alpha"] for each in spectra]
    values, errors = np.array([(each.value, each.stderr) for each in apart]).T
    mean = np.average(values, weights=errors**-2)
    expected = np.sqrt(np.square((values - mean) / errors).sum() / 3)

    joint = solution_of(fitkit.fit(spectra, "power-law", noise="proportional"))
    assert expected > 2 and birge_ratio(joint) == pytest.approx(expected, rel=0.15)
    assert reconciled(joint).errors == pytest.approx(birge_ratio(joint) * joint.errors, rel=1e-3)
