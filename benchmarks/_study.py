"""What the studies share: one thread each, a pool of processes, and a plain table."""

import argparse
import os
import time
from concurrent.futures import ProcessPoolExecutor

from threadpoolctl import threadpool_limits


def parser(description, runs):
    made = argparse.ArgumentParser(description=description)
    made.add_argument("--runs", type=int, default=runs)
    made.add_argument("--jobs", type=int, default=os.cpu_count())
    made.add_argument("--first-seed", type=int, default=0)
    return made


def options(description, runs):
    return parser(description, runs).parse_args()


def each(function, tasks, jobs, chunksize=1):
    """``function(task)`` for every task."""
    with ProcessPoolExecutor(jobs, initializer=threadpool_limits, initargs=(1,)) as pool:
        return list(pool.map(function, tasks, chunksize=chunksize))


def run(function, given):
    """``function(seed)`` for every seed of the study."""
    return each(function, range(given.first_seed, given.first_seed + given.runs), given.jobs, chunksize=4)


def covers(estimate, truth):
    low, high = estimate.low, estimate.high
    return (low is None or low <= truth) and (high is None or truth <= high)


def timed(function):
    """The result, and the processor time it took."""
    start = time.process_time()
    result = function()
    return result, time.process_time() - start
