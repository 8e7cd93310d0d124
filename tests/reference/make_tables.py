"""Write the reference tables beside this file, by Talbot inversion at 60 digits (needs mpmath)."""

import csv
from itertools import product
from pathlib import Path

import mpmath as mp

mp.mp.dps = 60
HERE = Path(__file__).parent


def mittag_leffler(x, alpha, beta):
    """E_{alpha,beta}(-x) for x >= 0."""
    x, alpha, beta = map(mp.mpf, (x, alpha, beta))
    if x == 0:
        return mp.rgamma(beta)
    if alpha == beta == 1:
        return mp.exp(-x)
    return mp.invertlaplace(lambda s: s ** (alpha - beta) / (s**alpha + x), 1, method="talbot")


def driven(t, pulse, alpha, lam, rho, interval, width, r0):
    """R(t) under pulses at interval, 2 interval, ..., as a direct sum."""
    t, alpha, lam, interval, width = map(mp.mpf, (t, alpha, lam, interval, width))

    def free(u):
        return mittag_leffler(lam * max(u, 0) ** alpha, alpha, 1)

    kernel = {
        "impulse": lambda u: u ** (alpha - 1) * mittag_leffler(lam * u**alpha, alpha, alpha),
        "increment": free,
        "rectangular": lambda u: (free(u - width) - free(u)) / (lam * width),
    }[pulse]
    lags = (t - k * interval for k in range(1, int(mp.ceil(t / interval))))
    return r0 * free(t) + rho * mp.fsum(map(kernel, lags))


def write(name, header, rows):
    with (HERE / name).open("w", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([header, *rows])


if __name__ == "__main__":
    orders = (0.05, 0.2, 0.35, 0.5, 0.7, 0.9, 0.99, 1.0)
    arguments = (0, 1e-8, 1e-3, 0.3, 1, 3, 8, 15, 27, 60, 500, 1e4, 1e8)
    write(
        "mittag_leffler.csv",
        ("alpha", "beta", "z", "value"),
        [
            (a, b, -x, float(mittag_leffler(x, a, b)))
            for a in orders
            for b in sorted({a, 1.0, 1 + a, 2.0})
            for x in arguments
        ],
    )
    rows = []
    for pulse, alpha, interval in product(
        ("impulse", "increment", "rectangular"), (0.3, 0.7, 1.0), (0.25, 2.0, 64.0)
    ):
        width = interval / 8 if pulse == "rectangular" else 0
        for periods in (0.5, 1, 1.0625, 2, 5.5, 12):
            row = (periods * interval, pulse, alpha, 1.5, 0.75, interval, width, 2.0)
            rows.append((*row, float(driven(*row))))
    header = ("t", "pulse", "alpha", "lam", "rho", "interval", "width", "r0", "value")
    write("driven_response.csv", header, rows)
