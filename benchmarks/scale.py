"""Time and memory to load and fit records of 10⁵ and 10⁶ samples.  Run: python -m benchmarks.scale

Each record is simulated as a plain convolution, written as CSV, and read in a fresh process on one thread.
With a measured drive the samples are unevenly spaced and the drive is noisy, so every sample is an edge.
"""

import multiprocessing
import resource
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from scipy.signal import fftconvolve
from threadpoolctl import threadpool_limits

import fitkit
from benchmarks import _study
from tests import independent


def write(path, size, measured):
    rng = np.random.default_rng(0)
    fine = 4 if measured else 1
    ticks = np.cumsum(rng.integers(1, 8, size)) if measured else np.arange(1, size + 1)
    step = 500 / (size * fine)
    period = size * fine // 50
    drive = ((ticks > period) & ((ticks - 1) % period < period // 2)) + measured * rng.normal(0, 0.01, size)
    held = np.repeat(drive, np.diff(ticks, prepend=0))
    kernel = independent.step_response(step * np.arange(1, held.size + 1), 0.6, 1.0)
    response = fftconvolve(np.diff(held, prepend=0), kernel)[ticks - 1] + rng.normal(0, 0.005, size)
    time = step * ticks * (1 + measured * rng.uniform(-1e-9, 1e-9, size))
    header = (
        "time_s,response,drive"
        if measured
        else "# pulse: rectangular\n# interval_s: 10\n# duty: 0.5\ntime_s,response"
    )
    np.savetxt(
        path,
        np.column_stack([time, response, drive][: 2 + measured]),
        "%.13g",
        ",",
        header=header,
        comments="",
    )


def load_and_fit(path):
    with threadpool_limits(1):
        fitkit.fit(
            independent.spectrum(np.random.default_rng(0), 0.6), "cole-cole"
        )  # Imports are not counted.
        fit, seconds = _study.timed(lambda: fitkit.fit(fitkit.load(path), "cole-cole"))
        walkers = np.tile(fit._solution.x, (64, 1))
        each = _study.timed(lambda: [fit._solution.objective.cost(walkers) for _ in range(200)])[1] / 200 / 64
    return seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024, each, fit["alpha"]


def in_fresh_process(function, *arguments):
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        for measured in (False, True):
            times = []
            for size in (10**5, 10**6):
                path = Path(folder) / "record.csv"
                in_fresh_process(write, path, size, measured)
                seconds, megabytes, each, alpha = in_fresh_process(load_and_fit, path)
                times.append(seconds)
                print(
                    f"{size:>8} samples: {seconds:.1f} s, {megabytes:.0f} MB, {1e6 * each:.0f} µs a χ², α = {alpha}"
                )
            print(
                f"{'Noisy measured drive' if measured else 'Declared pulses'}: {times[1] / times[0]:.1f} times as long"
            )
