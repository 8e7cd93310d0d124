"""The time of `check` on ideal data, against the last release.  Run: python -m benchmarks.check_speed

Each version runs in its own process on one thread, in turns, after a first call that is not counted.
"""

import os
import subprocess
import sys

import numpy as np

from benchmarks._release import LAST_RELEASE, ROOT, released

SCRIPT = """
import time, fitkit
made = [fitkit.simulate(seed=1), fitkit.simulate(seed=2, quantity="modulus", pulse="rectangular", duty=0.5)]
cases = [(each.spectrum, pulses) for each in made for pulses in (list(each.records), each.residuals)]
fitkit.check(*cases[1])
for case in cases:
    start = time.process_time()
    fitkit.check(*case)
    print(time.process_time() - start)
"""
CASES = ("ten records of impulses", "their table", "ten records of creep pulses", "their table")


def seconds(folder):
    environment = os.environ | {
        "PYTHONPATH": str(folder),
        "OMP_NUM_THREADS": "1",
        "OPENBLAS_NUM_THREADS": "1",
    }
    printed = subprocess.check_output([sys.executable, "-c", SCRIPT], cwd=folder, env=environment, text=True)
    return [float(line) for line in printed.split()]


if __name__ == "__main__":
    with released(LAST_RELEASE) as then:
        old, new = np.median([[seconds(folder) for folder in (then, ROOT)] for _ in range(5)], axis=0)
    for case, before, after in zip(CASES, old, new, strict=True):
        print(f"{case}: {after:.2f} s, the release {before:.2f} s, ratio {after / before:.2f}")
