"""Time fitkit.theory against pymittagleffler: one run, one thread, set-up counted, accuracy compared.

Usage: python -m benchmarks.speed_theory
"""

import platform
import time
from collections.abc import Callable
from functools import partial

import numpy as np
import pymittagleffler
from threadpoolctl import threadpool_limits

from fitkit.theory import driven_response, mittag_leffler

ALPHAS = (0.3, 0.7, 0.95)
PULSES, SAMPLES = 200, 20_000


def timed(work: Callable[[], np.ndarray]) -> tuple[float, np.ndarray]:
    """The median processor time of as many calls as fit in half a second. Neither side caches anything."""
    times: list[float] = []
    while sum(times) < 0.5:
        start = time.process_time()
        values = work()
        times.append(time.process_time() - start)
    return float(np.median(times)), values


def compare(label: str, ours: Callable[[], np.ndarray], baseline: Callable[[], np.ndarray]) -> None:
    (fast, found), (slow, expected) = timed(ours), timed(baseline)
    difference = np.max(abs(found - expected.real) / np.maximum(abs(expected), 1e-300))
    print(
        f"{label:<46}{fast * 1e3:>10.3f}{slow * 1e3:>13.3f}{slow / fast:>8.1f}{difference:>12.0e}", flush=True
    )


def direct_sum(t: np.ndarray, alpha: float) -> np.ndarray:
    """Unit impulses at t = 1, 2, …, with λ = 1."""
    total = np.zeros(t.size)
    for onset in range(1, PULSES + 1):
        after = t > onset
        lag = t[after] - onset
        total[after] += lag ** (alpha - 1) * pymittagleffler.mittag_leffler(-(lag**alpha), alpha, alpha).real
    return total


def main() -> None:
    rng = np.random.default_rng(1)
    print(f"{platform.machine()}, Python {platform.python_version()}, NumPy {np.__version__}")
    print(f"{'work':<46}{'fitkit/ms':>10}{'baseline/ms':>13}{'ratio':>8}{'difference':>12}")
    for alpha, size in [*((alpha, 10**6) for alpha in ALPHAS), *((0.7, n) for n in (10**4, 100, 1))]:
        z = -(10 ** rng.uniform(-4, 4, size))
        compare(
            f"E(-x), {size} points, 8 decades, alpha {alpha}",
            partial(mittag_leffler, z, alpha),
            partial(pymittagleffler.mittag_leffler, z, alpha, 1.0),
        )
    t = np.sort(rng.uniform(0, PULSES + 1, SAMPLES))
    for alpha in ALPHAS:
        compare(
            f"train, {PULSES} pulses, {SAMPLES} samples, alpha {alpha}",
            partial(driven_response, t, alpha=alpha, lam=1, rho=1, interval=1),
            partial(direct_sum, t, alpha),
        )


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
