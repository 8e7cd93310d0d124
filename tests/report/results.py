"""Small simulated inputs for the tests of commands and reports."""

import numpy as np

import fitkit
from fitkit.models import ColeCole

ENERGY = 60e3
HOSTILE = "=cmd|[bold]<img src=x onerror=alert(1)>$\\bad{$\x1b[31m;@x 試"


def sweep(temperature=300.0, seed=0, **keywords):
    """A Cole–Cole spectrum whose τ follows an Arrhenius law."""
    frequency, rng = np.logspace(-2, 5, 29), np.random.default_rng(seed)
    tau = 1e-2 * np.exp(ENERGY / 8.314462618 * (1 / temperature - 1 / 300))
    values = ColeCole().evaluate(frequency, alpha=0.7, tau=tau, delta=5, offset=3)
    values = values + 0.002 * abs(values) * (rng.standard_normal(29) + 1j * rng.standard_normal(29))
    return fitkit.Spectrum(frequency, values, quantity="permittivity", temperature=temperature, **keywords)


def sweeps(temperatures=(280, 290, 300, 310, 320)):
    return [sweep(float(kelvin), seed, name=f"sweep {seed + 1}") for seed, kelvin in enumerate(temperatures)]
