import numpy as np
import pytest

import fitkit
from fitkit._result import number_text
from fitkit.models import Conductivity, Relaxation

FREQUENCY = np.logspace(-2, 6, 41)


def own_term(stem):
    class Own(Relaxation):
        name = "own"
        exponents = {stem: (0.05, 1.0)}

        def shape(self, s, tau, **exponents):
            return 1 / (1 + (s * tau) ** exponents[stem])

    return Own()


def spectrum(conductivity=0.0):
    s = 2j * np.pi * FREQUENCY
    values = 3 + 5 / (1 + (s * 1e-3) ** 0.7) + conductivity / (8.8541878188e-12 * s)
    real, imag = 1e-3 * abs(values) * np.random.default_rng(0).standard_normal((2, s.size))
    return fitkit.Spectrum(FREQUENCY, values + real + 1j * imag, quantity="permittivity")


@pytest.mark.parametrize("stem", ["sigma", "lambda_", "lam", "tau_x", "offset2", "alphabet", "viscosity"])
def test_an_exponent_is_an_exponent_whatever_its_name(stem):
    fit = fitkit.fit(spectrum(), own_term(stem), start={stem: 0.5}, bounds={stem: (0.1, 0.9)})
    assert list(fit) == [stem, "tau", "peak_frequency", "delta", "offset"]
    wanted = fitkit.fit(spectrum(), "cole-cole")["alpha"]
    assert (fit[stem].low, fit[stem].high) == pytest.approx((wanted.low, wanted.high), rel=1e-4)
    row = next(line for line in str(fit).splitlines() if line.split()[:1] == [stem])
    assert row.split()[-1] == number_text(fit[stem], fit[stem].high)  # No unit follows the interval.


def test_an_exponent_and_a_conductivity_may_both_be_sigma():
    fit = fitkit.fit(spectrum(1e-11), own_term("sigma") + Conductivity())
    assert [fit._declared[name].unit for name in ("sigma_1", "sigma_2")] == ["", "S/m"]
    assert [fit["sigma_1"].value, fit["sigma_2"].value * 1e11] == pytest.approx([0.7, 1], rel=0.01)


@pytest.mark.parametrize("stem", ["tau", "delta", "offset", "peak_frequency", "s", "frequency"])
def test_a_name_that_is_taken_is_refused(stem):
    with pytest.raises(fitkit.FitkitError, match=f"two parameters named '{stem}'"):
        own_term(stem)


def test_so_is_one_that_the_instrument_takes():
    with pytest.raises(fitkit.FitkitError, match="two parameters named 'resistance'"):
        fitkit.fit(spectrum(), own_term("resistance") + fitkit.models.Resistance())


def test_debye_still_reports_its_alpha():
    fit = fitkit.fit(spectrum(), "debye")
    assert (fit["alpha"].value, fit["alpha"].flag) == (1, "fixed")
    assert fit["lam"].value == pytest.approx(1 / fit["tau"].value)
