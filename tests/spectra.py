"""Simulated spectra of the usual kinds of sample, from closed forms, and the systematic errors of instruments."""

from dataclasses import replace

import numpy as np

from tests.independent import noisy_spectrum, relaxation

FAULTS = ("ripple", "gain step", "phase offset")


def _dielectric(rng):
    frequency = np.logspace(-1, 6, rng.choice([36, 50, 64]))
    tau = 10 ** rng.uniform(-4, -2)
    delta = rng.uniform(2, 20)
    beta = rng.choice([1, rng.uniform(0.4, 0.8)])
    values = 3 + relaxation(frequency, rng.uniform(0.5, 0.95), tau, delta, beta)
    if rng.random() < 0.5:
        faster = tau / 10 ** rng.uniform(1.5, 3)
        values += relaxation(frequency, rng.uniform(0.4, 0.9), faster, delta * rng.uniform(0.1, 0.5))
    if rng.random() < 0.5:
        values += delta * 10 ** rng.uniform(-0.5, 1) / (1j * frequency)
    return frequency, values, "permittivity"


def _cell(rng):
    frequency = np.logspace(-1, 5, rng.choice([31, 43, 61]))
    s = 2j * np.pi * frequency
    values = np.full(s.size, rng.uniform(2, 20), complex)
    tau = 10 ** rng.uniform(-4.5, -3.5)
    for _ in range(rng.integers(1, 3)):
        values += relaxation(frequency, rng.uniform(0.65, 0.98), tau, rng.uniform(20, 100))
        tau *= 10 ** rng.uniform(1, 2.5)
    if rng.random() < 0.5:
        values += rng.uniform(10, 100) * s ** -rng.uniform(0.45, 0.9)
    if rng.random() < 0.4:
        values += 10 ** rng.uniform(-6, -5) * s
    return frequency, values, "impedance"


def _gel(rng):
    frequency = np.logspace(-2, 1.5, rng.choice([15, 22, 29]))
    s = 2j * np.pi * frequency
    springpot = 20 * s ** rng.uniform(0.1, 0.5)
    in_series = 1 / (1 / springpot + rng.uniform(0.01, 0.1) * s ** -rng.uniform(0.7, 1))
    zener = 150 - relaxation(frequency, rng.uniform(0.4, 0.8), 10 ** rng.uniform(-1, 0), 100)
    kinds = [springpot, springpot + rng.uniform(5, 40), in_series, zener]
    return frequency, kinds[rng.integers(len(kinds))], "modulus"


def material(rng):
    """A dielectric, an electrochemical cell or a gel, with 0.1 to 1 % of noise."""
    frequency, values, quantity = (_dielectric, _cell, _gel)[rng.integers(3)](rng)
    return noisy_spectrum(rng, frequency, values, 10 ** rng.uniform(-3, -2), quantity=quantity)


def with_fault(rng, spectrum, fault):
    """A ripple of 0.2 to 1 %, a step of 0.5 to 2 % in gain, or an offset of 2 to 10 mrad in phase."""
    decades = np.log10(spectrum.frequency)
    sign = rng.choice([-1, 1])
    if fault == "ripple":
        wave = np.sin(2 * np.pi * (decades / rng.uniform(0.7, 2.5) + rng.random()))
        factor = 1 + rng.uniform(0.002, 0.01) * np.exp(2j * np.pi * rng.random()) * wave
    elif fault == "gain step":
        above = decades > np.quantile(decades, rng.uniform(0.2, 0.8))
        factor = 1 + sign * rng.uniform(0.005, 0.02) * above
    else:
        factor = np.exp(1j * sign * rng.uniform(0.002, 0.01))
    return replace(spectrum, values=spectrum.values * factor)
