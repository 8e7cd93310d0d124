"""How near is the distribution to the truth?  Run: python -m benchmarks.distribution

Impedance spectra of 81 points over eight decades, with noise of 0.5 % of the magnitude. If pyimpspec is installed,
its TR-RBF method, without a band, is timed on the same spectra.

Then the tops of Havriliak–Negami peaks: permittivities of 65 points at 0.2 % noise, from the closed form, with the peak
placed at random among the grid's modes.
"""

import importlib.util

import numpy as np
import pandas as pd

import fitkit
from benchmarks import _study
from tests import debye_sums as sums

X, DECADE = sums.LOG_TAU, np.log(10)
#: Each shape's density, and the number of its peaks.
SHAPES = {
    "one arc, α 0.8": (lambda: sums.havriliak_negami(X, 0.8), 1),
    "two arcs, one decade apart": (
        lambda: sum(sums.havriliak_negami(X + s * DECADE / 2, 0.8) for s in (-1, 1)),
        2,
    ),
    "two arcs, two decades apart": (
        lambda: sum(sums.havriliak_negami(X + s * DECADE, 0.8) for s in (-1, 1)),
        2,
    ),
    "Havriliak–Negami 0.8, 0.6": (lambda: sums.havriliak_negami(X, 0.8, 0.6), 1),
    "KWW 0.4": (lambda: sums.stretched(X, 0.4), 1),
    "KWW 0.5": (lambda: sums.stretched(X, 0.5), 1),
    "KWW 0.6": (lambda: sums.stretched(X, 0.6), 1),
    "KWW 0.7": (lambda: sums.stretched(X, 0.7), 1),
    "log-normal, σ 1": (lambda: sums.log_normal(X, 1.0), 1),
    "log-normal, σ 2": (lambda: sums.log_normal(X, 2.0), 1),
}
#: α and β of the peaks whose tops are studied.
TOPS = [(0.85, 0.5), (0.95, 0.5), (0.95, 1.0), (0.8, 1.0), (0.5, 1.0), (0.7, 0.3)]


def simulated(seed):
    name, (density, peaks) = list(SHAPES.items())[seed % len(SHAPES)]
    material = sums.Material(density(), offset=0.2)
    made = sums.spectrum(np.random.default_rng(seed), material, per_decade=10)
    return name, material.density, peaks, fitkit.Spectrum(made.frequency, made.values, quantity="impedance")


def experiment(seed):
    name, density, peaks, spectrum = simulated(seed)
    found, seconds = _study.timed(lambda: fitkit.distribution(spectrum))
    inside = abs(np.log10(found.tau)) <= 4
    truth = np.interp(np.log(found.tau), X, density)[inside]
    low, high, visible = found.low[inside], found.high[inside], truth > 0.01 * truth.max()
    return {
        "shape": name,
        "L2 error": np.linalg.norm(found.density[inside] - truth) / np.linalg.norm(truth),
        "false peaks": max(len(found.peaks) - peaks, 0),
        "missed peaks": max(peaks - len(found.peaks), 0),
        "band covers": np.mean(((low <= truth) & (truth <= high))[visible]),
        "widest band / height": (high - low).max() / truth.max(),
        "seconds": seconds,
    }


def top_experiment(seed):
    alpha, beta = TOPS[seed % len(TOPS)]
    spectrum, tau, height = sums.peak_with_known_top(np.random.default_rng(seed), alpha, beta)
    found = fitkit.distribution(spectrum)
    peak = max(found.peaks, key=lambda each: each.strength.value)
    low, high = (np.interp(np.log(tau), np.log(found.tau), end) for end in (found.low, found.high))
    return {
        "α, β": (alpha, beta),
        "bias of ln τ": np.log(peak.tau.value / tau),
        "τ covered": _study.covers(peak.tau, tau),
        "half-width in ln τ": np.log(peak.tau.high / peak.tau.low) / 2,
        "top covered": low <= height <= high,
        "band / height": (high - low) / height,
    }


def against_pyimpspec(first_seed):
    import pyimpspec

    ours = theirs = 0.0
    for seed in range(first_seed, first_seed + 4):
        spectrum = simulated(seed)[-1]
        data = pyimpspec.DataSet(spectrum.frequency[::-1], spectrum.values[::-1])
        ours += _study.timed(lambda s=spectrum: fitkit.distribution(s))[1]
        theirs += _study.timed(lambda d=data: pyimpspec.calculate_drt(d, method="tr-rbf", num_procs=1))[1]
    print(f"pyimpspec takes {theirs / ours:.1f} times as long.")


if __name__ == "__main__":
    given = _study.options(__doc__, 400)
    for study, key in ((experiment, "shape"), (top_experiment, "α, β")):
        print(pd.DataFrame(_study.run(study, given)).groupby(key, sort=False).mean().round(3).to_string())
    if importlib.util.find_spec("pyimpspec"):
        against_pyimpspec(given.first_seed)
