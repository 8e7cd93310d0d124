"""Simulation-based calibration of the posterior.  Run: python -m benchmarks.posterior_ranks

Each run draws the parameters from the priors, simulates data independently, samples the posterior, and takes
the rank of the truth among 99 spread-out samples. If the posterior is right, the ranks are uniform.
"""

import numpy as np
from scipy import stats

import fitkit
from benchmarks import _study
from tests import independent

PRIORS = {
    "alpha": stats.uniform(0.3, 0.65),
    "tau": stats.loguniform(0.1, 10),
    "delta": stats.loguniform(1, 10),
}
FREQUENCY = np.logspace(-3, 2, 31)


def experiment(seed):
    rng = np.random.default_rng([3, seed])
    alpha, tau, delta = (prior.rvs(random_state=rng) for prior in PRIORS.values())
    noise, priors = 10 ** rng.uniform(-2.5, -1.5), dict(PRIORS)
    if seed % 2:
        priors["offset"] = stats.uniform(1, 4)
        values = priors["offset"].rvs(random_state=rng) + independent.relaxation(FREQUENCY, alpha, tau, delta)
        data = independent.noisy_spectrum(rng, FREQUENCY, values, noise)
    else:
        protocol = independent.PROTOCOLS[seed // 2 % 4]
        table = independent.table(rng, protocol, alpha, tau, noise, thetas=np.geomspace(1, 300, 12) / tau)
        unit = (
            1 if protocol == "increment" else tau**-alpha
        )  # The simulator has ρ = 1, where fitkit has Δ = 1.
        keys = {key: getattr(table, key) for key in ("pulse", "pulses", "width", "duty")}
        data = fitkit.Residuals(table.interval, delta * unit * table.residual, **keys)
    posterior = fitkit.fit(data, "cole-cole").sample(seed=seed, priors=priors, ess=1000)
    draws = posterior.samples.sample(99, random_state=seed)
    return (
        seed % 2,
        np.sum(draws["alpha"] < alpha),
        np.sum(draws["lam"] < tau**-alpha),
        posterior.stopped == "target",
    )


if __name__ == "__main__":
    rows = np.array(_study.run(experiment, _study.options(__doc__, 600)))
    print(
        f"{rows[:, 3].sum()} of {len(rows)} runs reached their target size. Ranks in ten bins, and χ² p-value:"
    )
    for kind, label in enumerate(("residual tables", "spectra")):
        for column, name in ((1, "α"), (2, "λ")):
            counts = np.bincount(rows[rows[:, 0] == kind, column] // 10, minlength=10)
            print(f"{label:16} {name} {counts}  p = {stats.chisquare(counts).pvalue:.2f}")
