"""Processor time of ``series`` with no model named: beside the last release, and for ten times the sweeps.

The runs are the simulated glass formers of glass_formers.py, and windeta_93_sweeps.txt if FITKIT_MEASURED is set.

Usage: python -m benchmarks.series_cost [--runs N] [--first-seed N]
"""

import multiprocessing
import os
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

from benchmarks._release import LAST_RELEASE, ROOT, released
from benchmarks._study import options, timed


def seconds(source, denser=1):
    """For the glass former of a seed, or for a file."""
    import fitkit
    from benchmarks.glass_formers import glass_former

    sweeps = glass_former(source, denser).sweeps if isinstance(source, int) else fitkit.load_all(source)
    return timed(lambda: fitkit.series(sweeps, jobs=1, progress=False))[1]


def start(folder):
    """Use the fitkit in ``folder``, with all that it imports on first use."""
    sys.path.insert(0, str(folder))
    import fitkit

    fitkit.fit(fitkit.load(ROOT / "datasets/impulse/spectrum.csv"), "kww")


if __name__ == "__main__":
    given = options(__doc__, 7)
    seeds = range(given.first_seed, given.first_seed + given.runs)
    context = multiprocessing.get_context("spawn")
    with (
        released(LAST_RELEASE) as release,
        ProcessPoolExecutor(1, context, start, (release,)) as old,
        ProcessPoolExecutor(1, context, start, (ROOT,)) as new,
    ):
        work = ((old, 1), (new, 1), (new, 10))
        then, now, dense = np.mean(
            [[pool.submit(seconds, seed, n).result() for pool, n in work] for seed in seeds], 0
        )
        print(f"Glass formers: {now:.1f} s, the release {then:.1f} s, ratio {now / then:.2f}")
        print(f"Ten times the sweeps: {dense:.1f} s, ratio {dense / now:.1f}")
        if folder := os.environ.get("FITKIT_MEASURED"):
            path = Path(folder) / "dielectric/windeta_93_sweeps.txt"
            then, now = (pool.submit(seconds, path).result() for pool in (old, new))
            print(f"{path.name}: {now:.1f} s, the release {then:.1f} s, ratio {now / then:.2f}")
