"""A model of your own is one small class.  Run: python examples/own_model.py"""

import numpy as np

import fitkit
from fitkit.models import Conductivity, Relaxation


class Mirrored(Relaxation):
    """The mirror image of Havriliak–Negami: its low-frequency side is the broader one."""

    name = "mirrored"
    exponents = {"alpha": (0.01, 1.0), "beta": (0.01, 1.0)}

    def shape(self, s, tau, alpha, beta):
        return 1 - (1 + (s * tau) ** -alpha) ** -beta


model = Mirrored() + Conductivity()
frequency = np.logspace(-2, 6, 65)
exact = model.evaluate(frequency, alpha_1=0.9, beta_1=0.6, tau_1=1e-3, delta_1=5, sigma_2=1e-11, offset=3)
real, imag = 0.003 * abs(exact) * np.random.default_rng(1).standard_normal((2, frequency.size))
spectrum = fitkit.Spectrum(frequency, exact + real + 1j * imag, quantity="permittivity", name="simulated")
print(fitkit.fit(spectrum, model))
