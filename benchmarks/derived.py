"""Coverage of the conventional values in fit.derived, on simulated spectra whose peaks may lie at the window's edge."""

import warnings
from collections import defaultdict

import numpy as np

import fitkit
from benchmarks import _study


def arcs(rng, s):
    r = 10 ** rng.uniform(1, 3, 3)
    n = rng.uniform(0.6, 1, 2)
    tau = 10 ** np.array([rng.uniform(-2, 1), rng.uniform(-5.5, -3)])
    z = r[2] + sum(r[k] / (1 + (s * tau[k]) ** n[k]) for k in range(2))
    truth = {"static": r.sum()}
    for k in range(2):
        own = {"cpe_q": tau[k] ** n[k] / r[k], "capacitance": tau[k] / r[k], "chargeability": r[k] / r.sum()}
        truth |= {f"{name}_{k + 1}": value for name, value in own.items()}
    return "2*cole-cole", "impedance", z, truth


def solid(rng, s):
    alpha = rng.uniform(0.3, 0.9)
    tau = 10 ** rng.uniform(-6, 1)
    rest = 10 ** rng.uniform(4, 7)
    g = rest + 1e9 / (1 + (s * tau) ** -alpha)
    return "cole-cole", "modulus", g, {"static": rest, "stiffness": 1e9 * tau**alpha}


def conductor(rng, s):
    n = rng.uniform(0.5, 0.9)
    onset = 10 ** rng.uniform(0, 4)
    sigma = 1e-7 * (1 + (s / (2 * np.pi * onset)) ** n / np.cos(np.pi * n / 2)) + s * 4e-11
    return "jonscher", "conductivity", sigma, {"jonscher_n": n, "onset_frequency": onset}


def one(seed):
    warnings.simplefilter("ignore")
    rng = np.random.default_rng(seed)
    frequency = np.geomspace(0.1, 1e5, 49)
    model, quantity, exact, truth = (arcs, solid, conductor)[seed % 3](rng, 2j * np.pi * frequency)
    values = exact + 0.005 * abs(exact) * ([1, 1j] @ rng.normal(size=(2, frequency.size)))
    derived = fitkit.fit(fitkit.Spectrum(frequency, values, quantity=quantity), model).derived
    return [(name.rstrip("_12"), _study.covers(derived[name], value)) for name, value in truth.items()]


if __name__ == "__main__":
    covered = defaultdict(list)
    for rows in _study.run(one, _study.options(__doc__, 900)):
        for name, covers in rows:
            covered[name].append(covers)
    for name, every in covered.items():
        print(f"{name:16} {np.mean(every):.1%} of {len(every)}")
