"""What the studies share: one thread each, a pool of processes, and a plain table."""

import argparse
import os
import time
from concurrent.futures import ProcessPoolExecutor

from threadpoolctl import threadpool_limits


def options(description, runs):
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--runs", type=int, default=runs)
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    parser.add_argument("--first-seed", type=int, default=0)
    return parser.parse_args()


def run(function, given):
    """``function(seed)`` for every seed of the study."""
    seeds = range(given.first_seed, given.first_seed + given.runs)
    with ProcessPoolExecutor(given.jobs, initializer=threadpool_limits, initargs=(1,)) as pool:
        return list(pool.map(function, seeds, chunksize=4))


def covers(estimate, truth):
    low, high = estimate.low, estimate.high
    return (low is None or low <= truth) and (high is None or truth <= high)


def timed(function):
    """The result, and the processor time it took."""
    start = time.process_time()
    result = function()
    return result, time.process_time() - start
