"""Is the verdict right on real materials and instruments?  Run: python -m benchmarks.real_world

The simulator is a sum of Debye modes, and shares no numerics with fitkit. Each run draws a material, one of the four
protocols, response or current, a range of intervals, a kind of noise, a fault, and a set-up: plain, driven by a
current, behind a lead resistance, or with one part of the spectrum. Of eight runs, three are of one Cole–Cole material,
with a fault or another process, one is of another shape, and one of a liquid. In two α differs by 0.12 between the
domains, and in one τ differs by a factor of 3 to 100.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

import fitkit
from benchmarks import _study
from tests import debye_sums as sums
from tests.independent import PROTOCOLS

X = sums.LOG_TAU
PROCESSES = ("second peak", "conduction", "electrodes")
SHAPES = {
    "Havriliak–Negami": lambda rng: sums.havriliak_negami(X, rng.uniform(0.6, 0.9), rng.uniform(0.4, 0.7)),
    "KWW": lambda rng: sums.stretched(X, rng.uniform(0.4, 0.75)),
    "log-normal": lambda rng: sums.log_normal(X, rng.uniform(1, 2.5)),
    "Cole–Davidson": lambda rng: sums.cole_davidson(X, rng.uniform(0.4, 0.8)),
    "excess wing": lambda rng: (
        sums.cole_davidson(X, 0.65) + 0.1 * sums.cole_davidson(X, rng.uniform(0.15, 0.3))
    ),
}
KINDS = (
    "Cole–Cole", "other shape", "α differs", "Cole–Cole", "τ differs", "liquid", "α differs", "Cole–Cole",
)  # fmt: skip
SET_UPS = {"plain": 0.5, "current-driven": 0.15, "lead resistance": 0.15, "real part": 0.1, "loss": 0.1}
#: The causes that may rightly be named for each trouble.
CAUSES = {
    "baseline": {"baseline"},
    "drift": {"drift"},
    "baseline and drift": {"baseline", "drift"},
    "gains": {"gain"},
    "delay": {"edges"},
    "slow edges": {"edges"},
    "ringing": {"edges"},
    "unrested": {"unrested"},
    "leakage": {"other-process"},
    "droop": {"drift"},
    "baseline and slow edges": {"baseline", "edges"},
} | {process: {"other-process"} for process in PROCESSES}


def with_process(rng, process):
    """A function that adds ``process`` to a material."""
    if process == "second peak":
        other = sums.cole_cole(rng.uniform(0.5, 0.9), 10 ** rng.uniform(-3, -2), rng.uniform(1, 5)).density
        return lambda material: sums.Material(material.density + other)
    rate, tau, alpha = 10 ** rng.uniform(-2, -0.5), 10 ** rng.uniform(2, 3), rng.uniform(0.6, 0.9)
    if process == "conduction":
        return lambda material: sums.Material(material.density, rate=rate)
    if process == "electrodes":
        return lambda material: material.with_electrodes(rate, tau, alpha)
    return lambda material: material


def shifted(material, factor):
    """``material`` with every τ multiplied by ``factor``."""
    density, electrodes = (
        np.interp(X - np.log(factor), X, each + 0 * X) for each in (material.density, material.electrodes)
    )
    return replace(material, density=density, electrodes=electrodes, rate=material.rate / factor)


def any_shift(rng):
    return np.exp(rng.choice([-1, 1]) * rng.uniform(np.log(3), np.log(100)))


def liquid(rng, kind):
    """A melt of one to six Maxwell modes, in start-up or creep."""
    count, longest = rng.integers(1, 7), 10 ** rng.uniform(0, 1.5)
    times = longest * 10 ** (-rng.uniform(0.5, 1) * np.arange(count))
    moduli = 1e4 * (times / longest) ** -rng.uniform(0.2, 0.6)
    factor = any_shift(rng) if kind == "τ differs" else 1.0
    test = ("start-up", "creep", "recovery")[rng.integers(3)]
    record = sums.liquid_record(rng, sums.melt(moduli, factor * times), test)
    about = {"kind": kind, "trouble": "none", "shape": "melt", "protocol": test, "set-up": "liquid"}
    about |= {"reading": "response", "relative noise": True, "shift": factor}
    return about, sums.liquid_sweep(rng, sums.melt(moduli, times)), [record], None


def scenario(seed):
    """What the run is, the spectrum, the records, and α."""
    rng = np.random.default_rng([9, seed])
    kind = KINDS[seed % len(KINDS)]
    if kind == "liquid" or (kind == "τ differs" and rng.random() < 0.2):
        return liquid(rng, kind)
    troubles = sums.FAULTS if kind == "other shape" else sums.FAULTS + PROCESSES
    trouble, alpha = troubles[rng.integers(len(troubles))], rng.uniform(0.45, 0.85)
    shape, add, factor = "Cole–Cole", with_process(rng, trouble), 1.0
    material = in_time = add(sums.cole_cole(alpha))
    if kind == "other shape":
        shape = list(SHAPES)[rng.integers(len(SHAPES))]
        material = in_time = sums.Material(10 * SHAPES[shape](rng))
    elif kind == "α differs":
        shape, beta = ("Havriliak–Negami", 0.6) if rng.random() < 0.3 else (shape, 1.0)
        material, in_time = (
            add(sums.cole_cole(a, beta=beta)) for a in (alpha, alpha + rng.choice([-0.12, 0.12]))
        )
    elif kind == "τ differs":
        factor = any_shift(rng)
        in_time = shifted(material, factor)
    set_up = str(rng.choice(list(SET_UPS), p=list(SET_UPS.values())))
    protocol, current, relative = PROTOCOLS[rng.integers(4)], rng.random() < 0.25, rng.random() < 0.3
    if set_up in ("current-driven", "lead resistance") and protocol not in ("width", "duty"):
        protocol = ("width", "duty")[rng.integers(2)]  # A source of current or voltage makes no other.
    if set_up == "current-driven":
        in_time, current = sums.Wired(in_time, by_current=True), False
    elif set_up == "lead resistance":
        resistance = 10 ** rng.uniform(-3.5, -2.5)
        material, in_time = sums.Wired(material, resistance), sums.Wired(in_time, resistance)
    # A peak with no tail leaves nothing to measure at long intervals.
    has_tail = shape in ("Cole–Cole", "Havriliak–Negami")
    thetas = np.geomspace(6, 1900, 6) if has_tail and rng.random() < 0.3 else np.geomspace(0.3, 100, 5)
    fault = trouble if trouble in sums.FAULTS else "none"
    records = sums.records(
        rng, in_time, protocol, thetas, fault, current, 0.005 if relative else 0.001, relative
    )
    spectrum = sums.spectrum(rng, material, rng.uniform(0.002, 0.005))
    if set_up == "current-driven":
        spectrum = replace(spectrum, quantity="capacitance")
        records = [replace(record, quantity="impedance") for record in records]
    elif set_up in ("real part", "loss"):
        values = spectrum.values.copy()
        (values.imag if set_up == "real part" else values.real)[:] = np.nan
        spectrum = replace(spectrum, values=values)
    about = {"kind": kind, "trouble": trouble, "shape": shape, "protocol": protocol, "set-up": set_up}
    about |= {
        "reading": "current" if current else "response",
        "Θ from": thetas[0],
        "relative noise": relative,
        "shift": factor,
    }
    return about, spectrum, records, alpha


def true_causes(about):
    """A liquid's flow is another process, and its modes are no Cole–Cole peak."""
    causes = set(CAUSES.get(about["trouble"], ()))
    if about["shape"] != "Cole–Cole":
        causes.add("shape")
    if about["shape"] in ("melt", "excess wing"):
        causes.add("other-process")
    if about["kind"] == "τ differs":
        causes.add("time-shift")
    return causes


def outcome(about, result, alpha):
    row = {verdict: result.verdict == verdict for verdict in ("consistent", "inconsistent")}
    row |= {verdict: result.response.verdict == verdict for verdict in ("same", "different")}
    row["false cause"] = bool(set(result.causes) - true_causes(about))
    if about["kind"] == "Cole–Cole":
        estimates = [result.alpha[name] for name in result.compared]
        row["α covered"] = np.mean([e is not None and _study.covers(e, alpha) for e in estimates])
        row["paper's test"] = result.compared == ("breadth", "residual_scaling")
    return row


def experiment(seed):
    about, spectrum, records, alpha = scenario(seed)
    try:
        result, seconds = _study.timed(lambda: fitkit.check(spectrum, records))
    except fitkit.FitError as error:
        print(f"Seed {seed} has no result: {error}")
        return None
    return about | outcome(about, result, alpha) | {"seconds": seconds / 100, "withheld": result._withheld}


def report(rows):
    table = pd.DataFrame([row for row in rows if row])
    figures = ["consistent", "inconsistent", "same", "different", "α covered", "false cause"]
    figures += ["paper's test", "seconds"]
    table[figures] = 100 * table.reindex(columns=figures).astype(float)
    for groups in (
        ["kind"],
        *(["kind", name] for name in ("set-up", "trouble", "shape", "protocol", "reading", "Θ from")),
    ):
        grouped = table.groupby(groups)
        print(
            pd.concat([grouped.size().rename("runs"), grouped[figures].mean().round(1)], axis=1).to_string(),
            "\n",
        )
    print("Verdicts withheld:", table.groupby(["withheld", "kind"]).size().to_string(), sep="\n")


if __name__ == "__main__":
    report(_study.run(experiment, _study.options(__doc__, 1200)))
