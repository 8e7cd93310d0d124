"""Coverage where two Cole–Cole peaks overlap.  Run: python -m benchmarks.overlapping_peaks"""

import numpy as np

import fitkit
from benchmarks import _study, calibration
from tests import independent

FREQUENCY = np.logspace(-1, 6, 57)


def experiment(seed):
    rng = np.random.default_rng([6, seed])
    decades = (0.5, 1, 2, 3)[seed % 4]
    alphas, taus = rng.uniform(0.45, 0.95, 2), 10 ** (-3.3 + decades * np.array([0.5, -0.5]))
    peaks = [
        independent.relaxation(FREQUENCY, a, t, rng.uniform(2, 6)) for a, t in zip(alphas, taus, strict=True)
    ]
    fit = fitkit.fit(independent.noisy_spectrum(rng, FREQUENCY, 3 + sum(peaks)), "2*cole-cole")
    truth = {"alpha_1": alphas[0], "alpha_2": alphas[1], "tau_1": taus[0], "tau_2": taus[1]}
    return {"decades apart": decades} | {
        name: _study.covers(fit[name], value) for name, value in truth.items()
    }


if __name__ == "__main__":
    calibration.report(_study.run(experiment, _study.options(__doc__, 800)), ["decades apart"])
