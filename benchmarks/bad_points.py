"""How often points are set aside from clean spectra, and found in spoilt ones.  Run: python -m benchmarks.bad_points"""

import warnings
from dataclasses import replace

import numpy as np
import pandas as pd

from benchmarks import _study
from benchmarks.kramers_kronig import as_quantity, noisy
from fitkit import Spectrum
from fitkit.inference._solving.outliers import screen

QUANTITIES = ("permittivity", "electric-modulus", "conductivity", "impedance", "modulus", "compliance")
FAULTS = ("none", "none", "none", "strays", "jump", "drift", "noisy end")


def clean(rng):
    """One or two relaxations on 11 to 90 points, with or without conduction, at 0.1 to 3 % noise of any kind."""
    decades = rng.uniform(2.5, 9)
    frequency = np.logspace(0, decades, int(decades * rng.choice([4, 7, 10])) + 1)
    s = 1j * frequency
    chi = np.full(s.size, 2.0 + 0j)
    for _ in range(rng.integers(1, 3)):
        alpha, beta = (rng.choice([1, rng.uniform(0.3, 1)]) for _ in range(2))
        chi += 10 ** rng.uniform(-0.5, 2) / (1 + (s / 10 ** rng.uniform(0, decades)) ** alpha) ** beta
    if rng.random() < 0.4:
        chi += 10 ** rng.uniform(0, 3) / s
    quantity, level = str(rng.choice(QUANTITIES)), 10 ** rng.uniform(-3, -1.5)
    kind = rng.choice(["magnitude", "parts", "constant"])
    values = as_quantity(chi, s, quantity)
    if kind == "constant":  # At most 20 % of the smallest value
        level = min(level, 0.2 * abs(values).min() / abs(values).max())
    return Spectrum(frequency, noisy(rng, values, kind, level), quantity=quantity)


def spoilt(rng, fault, count):
    """The factor on each value."""
    factors, run = np.ones(count, complex), max(round(count * rng.uniform(0.05, 0.2)), 1)
    error = rng.uniform(0.3, 0.6) * np.exp(2j * np.pi * rng.random())
    if fault == "strays":
        factors[rng.choice(count, 1 + count // 30, replace=False)] += error
    elif fault == "jump":
        factors[:run] += error
    elif fault == "drift":
        factors[:run] += error * np.linspace(1, 0, run, endpoint=False) ** 2
    elif fault == "noisy end":
        factors[:run] += error * np.exp(2j * np.pi * rng.random(run))
    return factors[:: rng.choice([-1, 1])]


def experiment(seed):
    rng = np.random.default_rng([11, seed])
    spectrum, fault = clean(rng), FAULTS[seed % len(FAULTS)]
    factors = spoilt(rng, fault, len(spectrum))
    with np.errstate(all="ignore"):
        aside = ~screen(replace(spectrum, values=spectrum.values * factors), "auto", True).nnls.kept
    gross = abs(factors - 1) > 0.2
    return {
        "fault": fault,
        "runs that lose a sound point": aside[factors == 1].any(),
        "points over 20 % off that are found": aside[gross].mean() if gross.any() else np.nan,
    }


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    table = pd.DataFrame(_study.run(experiment, _study.options(__doc__, 2100)))
    print("Per cent:", (100 * table.groupby("fault").mean()).round(1).to_string(), sep="\n")
