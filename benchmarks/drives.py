"""How often the reader takes the wrong column of a simulated record for its drive, and whether it says so."""

import warnings
from collections import Counter

import numpy as np
from scipy import signal

import fitkit
from benchmarks._study import options, run

WAVES = ("step", "slow step", "pulses", "square", "ramp and hold", "triangle", "trapezoid", "sine")
#: The headers of the drive and the response, the rest voltage under each, and the quantity that is right.
TESTS = {
    "stress": ("stress,strain", 0, 0, "compliance"),
    "strain": ("strain,stress", 0, 0, "modulus"),
    "voltage": ("voltage,current", 0, 0, "capacitance"),
    "current": ("current,voltage", 0, 0, "impedance"),
    "voltage on a cell": ("voltage,current", 3.7, 0, "capacitance"),
    "current on a cell": ("current,voltage", 0, 3.7, "impedance"),
}
OUTCOMES = ("right", "right, warned", "refused", "wrong, warned", "wrong, silent")


def simulated(wave, rng):
    """The times, a drive and the response of a power law or a Debye relaxation to it, each with noise."""
    logarithmic = "step" in wave and rng.random() < 0.5
    size = int(rng.choice([40, 100, 400] if logarithmic else [100, 400, 1500]))
    time = np.geomspace(1e-3, 1, size) if logarithmic else np.arange(1, size + 1) / size
    cycles = rng.uniform(1.5, 10)
    phase = 2 * np.pi * cycles * (time - time[0])
    triangle = signal.sawtooth(phase + np.pi / 2, 0.5)
    drive = {
        "step": np.ones(size),
        "slow step": 1 - np.exp(-time / rng.uniform(0.002, 0.02)),
        "pulses": (signal.square(phase, rng.uniform(0.2, 0.5)) + 1) / 2,
        "square": signal.square(phase),
        "ramp and hold": np.minimum(time * cycles, 1),
        "triangle": triangle,
        "trapezoid": np.clip(2 * triangle, -1, 1),
        "sine": np.sin(phase),
    }[wave]
    rest = 0 if logarithmic else rng.choice([0, 1, size // 10])
    drive = np.append(np.zeros(rest), drive)[:size]
    alpha, floor = rng.uniform(0.1, 0.9), rng.random()
    rate = 2 * np.pi * cycles * 10 ** rng.uniform(-1, 0.7)
    kernel = [
        lambda lag: lag**alpha,
        lambda lag: lag ** (-alpha / 2),
        lambda lag: 1 - np.exp(-rate * lag),
        lambda lag: floor + np.exp(-rate * lag),
    ][rng.integers(4)]
    changes = np.diff(drive, prepend=0)
    if logarithmic:
        starts = np.append(0, time[:-1])
        response = np.array([kernel(t - starts[: k + 1]) @ changes[: k + 1] for k, t in enumerate(time)])
    else:
        response = np.convolve(changes, kernel(time))[:size]
    response /= abs(response).max()
    drive += 10 ** rng.uniform(-4, -2.3) * rng.standard_normal(size)
    response += 10 ** rng.uniform(-4, -2) * rng.standard_normal(size)
    return time, drive, response


def outcome(test, time, drive, response):
    header, under_drive, under_response, right = TESTS[test]
    rows = np.column_stack([time, under_drive + 0.02 * drive, under_response + 0.02 * response])
    text = "\n".join([f"t,{header}", *(f"{t:.9g},{x:.9g},{y:.9g}" for t, x, y in rows)])
    try:
        record = fitkit.load(text.encode())
    except fitkit.FitkitError:
        return "refused"
    warned = any("--drive " in warning for warning in record.warnings)
    if record.quantity == right:
        return "right, warned" if warned else "right"
    return "wrong, warned" if warned else "wrong, silent"


def one(seed):
    warnings.simplefilter("ignore", fitkit.FitkitWarning)
    rng = np.random.default_rng(seed)
    records = {wave: simulated(wave, rng) for wave in WAVES}
    return [(wave, test, outcome(test, *records[wave])) for wave in WAVES for test in TESTS]


if __name__ == "__main__":
    found = [each for seed in run(one, options(__doc__, 200)) for each in seed]
    print(f"{'':18}", *(f"{name:>14}" for name in OUTCOMES))
    for group in (*WAVES, *TESTS, "all"):
        counts = Counter(result for *groups, result in found if group in (*groups, "all"))
        print(f"{group:18}", *(f"{counts[name]:14}" for name in OUTCOMES))
