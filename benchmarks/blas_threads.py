"""What holding BLAS to one thread saves.  Run: python -m benchmarks.blas_threads

The caller asks for two threads. Each analysis runs in turns with fitkit's limit and without, after a first call that
is not counted.
"""

import time
from contextlib import nullcontext
from unittest import mock

import numpy as np
from threadpoolctl import threadpool_limits

import fitkit

TURNS = 5


def seconds(work, limited):
    """On the clock, and of the processor."""
    time.sleep(0.3)  # Idle BLAS threads spin for a while, which must not be charged to the next turn.
    with nullcontext() if limited else mock.patch("fitkit._blas._libraries", list):
        start = np.array([time.perf_counter(), time.process_time()])
        work()
        return np.array([time.perf_counter(), time.process_time()]) - start


if __name__ == "__main__":
    made = fitkit.simulate(seed=1)
    cases = {
        "fit": lambda: fitkit.fit(made.spectrum),
        "distribution": lambda: fitkit.distribution(made.spectrum),
        "check": lambda: fitkit.check(made.spectrum, list(made.records)),
    }
    with threadpool_limits(2):
        for name, work in cases.items():
            work()
            one, two = np.median([[seconds(work, True), seconds(work, False)] for _ in range(TURNS)], axis=0)
            clock, processor = two / one
            print(
                f"{name}: two threads take {clock:.2f} times as long, and {processor:.2f} times the processor time"
            )
