"""Does a fit with no starting values reach the χ² of one started at the truth?

Run: python -m benchmarks.global_minimum

The reference is SciPy's least squares on a formula written here, started at the true values. It takes
the weights that the fit under test estimated, so that the two χ² are comparable.
"""

import numpy as np
from scipy.optimize import least_squares

import fitkit
from benchmarks import _study
from tests import independent

FREQUENCY = np.logspace(-2, 7, 73)
SHAPE = ("alpha", "beta", "tau", "delta")


def formula(values):
    total = values["offset"] + 0j * FREQUENCY
    for k in "123":
        if f"tau_{k}" in values:
            alpha, beta, tau, delta = (values.get(f"{name}_{k}", 1.0) for name in SHAPE)
            total += independent.relaxation(FREQUENCY, alpha, tau, delta, beta)
        total += values.get(f"sigma_{k}", 0.0) / (2j * np.pi * FREQUENCY * 8.8541878188e-12)
    return total


def experiment(seed):
    rng = np.random.default_rng([2, seed])
    count, conducts, skewed = 1 + seed % 2, seed // 2 % 2, seed // 4 % 2
    truth = {"offset": rng.uniform(2, 6)}
    for k, tau in enumerate(sorted(10 ** rng.uniform(-7, 0, count), reverse=True), 1):
        truth |= {
            f"alpha_{k}": rng.uniform(0.3, 1),
            f"tau_{k}": tau,
            f"delta_{k}": 10 ** rng.uniform(-0.3, 1.7),
        }
        if skewed:
            truth[f"beta_{k}"] = rng.uniform(0.3, 1)
    if conducts:
        truth[f"sigma_{count + 1}"] = 10 ** rng.uniform(-12, -8)
    spectrum = independent.noisy_spectrum(rng, FREQUENCY, formula(truth), 0.01)
    model = f"{count}*{'havriliak-negami' if skewed else 'cole-cole'}" + "+conductivity" * conducts
    fit, seconds = _study.timed(lambda: fitkit.fit(spectrum, model))

    def residuals(values):
        return (formula(values) - spectrum.values).view(float) / fit.curves[0].sigma.view(float)

    upper = [0.0 if name.startswith(("alpha", "beta")) else 60.0 for name in truth]
    start = np.log(list(truth.values()))
    reference = least_squares(
        lambda x: residuals(dict(zip(truth, np.exp(x), strict=True))), start, bounds=(-60, upper)
    )
    found = {n + "_1" * ("_" not in n and n != "offset"): e.value for n, e in fit.parameters.items()}
    return np.square(residuals(found)).sum() - 2 * reference.cost, seconds


if __name__ == "__main__":
    excess, seconds = np.array(_study.run(experiment, _study.options(__doc__, 500))).T
    for slack in (0.1, 1.0):
        print(
            f"Within {slack} of the reference χ² (about 140), or below it: {np.sum(excess < slack)} of {excess.size}"
        )
    print(f"Largest excess: {excess.max():.2f}. Median time of a fit: {np.median(seconds):.2f} s")
