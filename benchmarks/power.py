"""The verdict against the true Δα, and the bias of the raw slope.  Run: python -m benchmarks.power"""

import numpy as np
import pandas as pd

import fitkit
from benchmarks import _study
from tests import independent

GAPS = (0.0, 0.02, 0.04, 0.05, 0.06, 0.07, 0.08, 0.12)
NOISES = (0.005, 0.02)


def experiment(seed):
    rng = np.random.default_rng([4, seed])
    protocol, gap, noise = independent.PROTOCOLS[seed % 4], GAPS[seed // 4 % 8], NOISES[seed // 32 % 2]
    alpha = rng.uniform(0.42, 0.83)
    spectrum = independent.spectrum(rng, alpha + rng.choice([-1, 1]) * gap, noise=noise)
    result = fitkit.check(spectrum, independent.table(rng, protocol, alpha, noise=noise))
    slope = -result.scaling.raw_slope.value
    return {
        "protocol": protocol,
        "|Δα|": gap,
        "noise": noise,
        **{verdict: 100 * (result.verdict == verdict) for verdict in ("inconsistent", "consistent")},
        "raw slope read as α": slope - alpha,
        "raw slope, less 1 where due": slope - (protocol in ("impulse", "width")) - alpha,
        "fitkit": result.alpha["residual_scaling"].value - alpha,
    }


if __name__ == "__main__":
    table = pd.DataFrame(_study.run(experiment, _study.options(__doc__, 1920)))
    print(
        "Per cent of runs:",
        table.pivot_table(["inconsistent", "consistent"], "|Δα|", "noise").round(0),
        sep="\n",
    )
    errors = table[table["noise"] == NOISES[0]].groupby("protocol")[list(table.columns[-3:])]
    print(f"Error of α at noise {NOISES[0]}:", errors.agg(["mean", "std"]).round(4).to_string(), sep="\n")
