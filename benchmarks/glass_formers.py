"""The laws that ``series`` finds with no model named, where a secondary peak merges with the main one.

The simulator shares no code with fitkit. The main peak is KWW, Havriliak–Negami or Cole–Davidson. The kinds are:

    plain          nothing more, from 0.01 Hz to 1 or 10 MHz
    narrow         1 Hz to 100 kHz only
    rates add      the secondary's correlation function is multiplied by exp(−t/τ) of the main relaxation
    changes at Tg  above Tg the secondary's barrier is 1.3 to 2 times as high, and its strength grows faster
    log-normal     the main peak has a log-normal distribution of times, which no term of fitkit can fit
    ripple         every sweep has the same error of gain and phase, a ripple of 0.03 to 0.3 %
    thermometer    each temperature is wrong by 0.05 to 0.3 K rms

Usage: python -m benchmarks.glass_formers [--runs N] [--jobs N] [--first-seed N] [--release]
"""

import os
import subprocess
import sys
from dataclasses import dataclass

import numpy as np

import fitkit
from benchmarks._release import LAST_RELEASE, ROOT, released
from benchmarks._study import covers, parser, run, timed

KINDS = ("plain", "narrow", "rates add", "changes at Tg", "log-normal", "ripple", "thermometer")
SHAPES = ("kww", "havriliak-negami", "cole-davidson")
NUMBERS = ("B", "Tg", "fragility", "energy")
GAS_CONSTANT = 8.314462618


def kww(z, beta):
    """∫ exp(−u − z u^(1/β)) du, the transform of −d/dt exp(−t^β), along a ray on which it does not oscillate."""
    step = 0.02
    u = np.exp(np.arange(-40, 5.5, step) - 1j * np.pi / 4 * beta)
    return np.exp(-u - np.outer(z, u ** (1 / beta))) @ u * step


def log_normal(z, width):
    log_tau = np.linspace(-6, 6, 241) * width
    weights = np.exp(-((log_tau / width) ** 2) / 2)
    return 1 / (1 + np.outer(z, np.exp(log_tau))) @ weights / weights.sum()


@dataclass
class GlassFormer:
    kind: str
    shape: str
    #: By the names in ``NUMBERS``. The energy is that of the secondary relaxation in the glass.
    truth: dict[str, float]
    sweeps: list[fitkit.Spectrum]


def glass_former(seed, denser=1):
    """Cooled from where the main peak leaves the window, until the secondary one does."""
    rng = np.random.default_rng(seed)
    kind = KINDS[seed % len(KINDS)]
    shape = kind if kind == "log-normal" else SHAPES[seed % len(SHAPES)]
    t0 = rng.uniform(120, 320)
    b, log_tau0 = t0 * rng.uniform(5, 14), rng.uniform(-14.5, -12)
    alpha, beta, width = rng.uniform(0.7, 0.95), rng.uniform(0.4, 0.75), rng.uniform(1, 2)
    main = {
        "kww": lambda z: kww(z, beta),
        "havriliak-negami": lambda z: (1 + z**alpha) ** -beta,
        "cole-davidson": lambda z: (1 + z) ** -beta,
        "log-normal": lambda z: log_normal(z, width),
    }[shape]

    def kelvin_at(log_tau):
        return t0 + b / np.log(10) / (log_tau - log_tau0)

    # Tg is where the time of the loss peak is 100 s.
    coarse = np.linspace(-1, 1, 101)
    fine = coarse[main(1j * 10**coarse).imag.argmin()] + coarse / 50
    tg = kelvin_at(2 + fine[main(1j * 10**fine).imag.argmin()])

    # The two times meet between 10 ns and 10 µs.
    log_meeting, log_attempt = rng.uniform(-8, -5), rng.uniform(-17, -13)
    energy = (log_meeting - log_attempt) * np.log(10) * GAS_CONSTANT * kelvin_at(log_meeting)
    strength = 10 ** rng.uniform(0.5, 1.5)
    weak, breadth = strength * rng.uniform(0.05, 0.3), rng.uniform(0.3, 0.6)
    lag, noise = 10 ** rng.uniform(2, 3.5), 10 ** rng.uniform(-3.5, -2.3)
    steeper = rng.uniform(0.3, 1) * (kind == "changes at Tg")
    wobble = rng.uniform(0.05, 0.3) * (kind == "thermometer")
    ripple = 10 ** rng.uniform(-3.5, -2.5) * (kind == "ripple")

    liquid = kelvin_at(np.linspace(-7, 1, denser * rng.integers(9, 13)))
    coldest = energy / (np.log(10) * GAS_CONSTANT * -log_attempt)
    glass = np.linspace(0.96 * liquid[-1], min(coldest, 0.85 * liquid[-1]), denser * 5)
    decades = np.linspace(*((0, 5) if kind == "narrow" else (-2, rng.choice([6, 7]))), rng.integers(40, 56))
    waves = np.sin(2 * np.pi * (decades / rng.uniform(1, 4, (2, 1)) + rng.uniform(size=(2, 1))))
    gain = 1 + ripple * ([1, 1j] @ waves)
    s, sweeps = 2j * np.pi * 10**decades, []
    for stated in np.r_[liquid, glass].round(2):
        kelvin = stated + wobble * rng.normal()
        tau = 10 ** min(log_tau0 + b / np.log(10) / max(kelvin - t0, 1), 30)
        above = max(1 / tg - 1 / kelvin, 0)
        secondary = 10**log_attempt * np.exp(energy / GAS_CONSTANT * (1 / kelvin - steeper * above))
        shifted = s + (kind == "rates add") / tau
        local = 1 - s / shifted * (1 - 1 / (1 + (shifted * secondary) ** breadth))
        # Both strengths vary with temperature, and conduction follows the main time.
        eps = 3 + strength * liquid[-1] / kelvin * main(s * tau) + 3 / (s * lag * tau)
        eps += weak * (kelvin / liquid[-1]) ** 0.5 * (1 + 3 * steeper * above * tg) * local
        eps = gain * eps + noise * abs(eps) * ([1, 1j] @ rng.normal(size=(2, s.size)))
        sweeps.append(fitkit.Spectrum(10**decades, eps, quantity="permittivity", temperature=stated))
    truth = (b, tg, b / np.log(10) * tg / (tg - t0) ** 2, energy)
    return GlassFormer(kind, shape, dict(zip(NUMBERS, truth, strict=True)), sweeps)


def estimates(result):
    """What a user would quote: the best law of relaxation 1, and the Arrhenius law of relaxation 2."""
    main = next((law for law in result.laws if law.relaxation == "relaxation 1"), None)
    found = {}
    if main and main.name == "vft":
        found = {"B": main.parameters["b"], "Tg": main.temperature_100s, "fragility": main.fragility}
    for law in result.laws:
        if (law.relaxation, law.name) == ("relaxation 2", "arrhenius"):
            found["energy"] = law.parameters["activation_energy"]
    return {name: estimate for name, estimate in found.items() if estimate}


def one(seed):
    """The kind, the seconds, and of each number given: its relative error and half-width, and if it is covered."""
    made = glass_former(seed)
    result, seconds = timed(lambda: fitkit.series(made.sweeps, jobs=1, progress=False))
    found = {}
    for name, estimate in estimates(result).items():
        truth = made.truth[name]
        reach = ((estimate.high or np.inf) - (estimate.low or 0)) / 2 / truth
        found[name] = (estimate.value / truth - 1, reach, covers(estimate, truth))
    return made.kind, seconds, found


def report(outcomes):
    """A row for each kind. Each number has the runs that cover it, and those that give it."""
    groups = {kind: [kind] for kind in KINDS}
    groups |= {"a term fits": [kind for kind in KINDS if kind != "log-normal"], "all": KINDS}
    print(f"{'':<14}{'runs':>5}{'time':>8}{'rms of B':>10}{'median ±':>10}", *(f"{n:>10}" for n in NUMBERS))
    for title, kinds in groups.items():
        own = [(seconds, found) for kind, seconds, found in outcomes if kind in kinds]
        given = {name: np.reshape([f[name] for _, f in own if name in f], (-1, 3)) for name in NUMBERS}
        error, reach, _ = given["B"].T
        print(
            f"{title:<14}{len(own):>5}{np.mean([seconds for seconds, _ in own]):>6.1f} s"
            f"{np.sqrt(np.mean(error**2)):>10.2%}{np.median(reach):>10.2%}",
            *(f"{rows[:, 2].sum():.0f}/{len(rows)}".rjust(10) for rows in given.values()),
        )


if __name__ == "__main__":
    arguments = parser(__doc__, 105)
    arguments.add_argument("--release", action="store_true", help=f"Study {LAST_RELEASE} instead.")
    chosen = arguments.parse_args()
    if chosen.release:
        with released(LAST_RELEASE) as folder:
            same = [word for word in sys.argv[1:] if word != "--release"]
            command = [sys.executable, "-m", "benchmarks.glass_formers", *same]
            subprocess.run(command, cwd=folder, env=os.environ | {"PYTHONPATH": str(ROOT)}, check=True)
    else:
        report(run(one, chosen))
