"""How often the intervals of `isochrones` cover the truth, and those of `master` on a ramp of several frequencies.

    python -m benchmarks.isochrones --runs 100 --first-seed 2000 --jobs 1

The ramps are simulated by tests/ramps.py, which also reads their true transitions, with none of fitkit's code.
"""

import warnings
from functools import partial

import numpy as np

import fitkit
from benchmarks._study import covers, options, run
from tests import ramps

MARKS = ("onset", "loss_peak", "tan_delta_peak")
#: Keywords of ramps.simulated_ramp, and the material where it is not the usual polymer.
CASES = {
    "1 % noise, every 1 K": {},
    "0.2 % noise": {"noise": 0.002},
    "3 % noise": {"noise": 0.03},
    "5 % of the points stray": {"stray": 0.05},
    "phase noise of 0.005 rad, with strays": {"phase": 0.005, "stray": 0.05},
    "every 4 K": {"step": 4.0},
    "every 4 K, with strays": {"step": 4.0, "stray": 0.05},
    "every 8 K, 0.2 % noise": {"step": 8.0, "noise": 0.002},
    "every 0.2 K, correlated noise": {"step": 0.2, "correlation": 0.8},
    "thermometer noise of 0.2 K": {"thermometer": 0.2},
    "dielectric sweeps every 4 K": {"step": 4.0, "material": ramps.Dielectric},
}


def transitions(name, seed):
    """For each mark: its error in kelvin, whether it is covered, and its half-width; NaN if it is not found."""
    rng = np.random.default_rng(seed)
    case = dict(CASES[name])
    material = case.pop("material", ramps.Polymer).drawn(rng)
    (curve,) = fitkit.isochrones(ramps.simulated_ramp(material, rng, **case)).curves
    rows = []
    for mark, truth in ramps.true_marks(material, 1.0, curve.temperature[[0, -1]]).items():
        found = getattr(curve, mark)
        if truth is None:
            rows.append([np.inf] * 3)
        elif found is None or found.high is None:
            rows.append([np.nan] * 3)
        else:
            rows.append([found.value - truth, covers(found, truth), (found.high - found.low) / 2])
    return rows


def energy(seed):
    """The relative error of an activation energy from five frequencies, and whether it is covered."""
    rng = np.random.default_rng(seed)
    material = ramps.Dielectric.drawn(rng)
    found = fitkit.isochrones(
        ramps.simulated_ramp(material, rng, step=0.4, frequencies=(1, 3, 10, 30, 100), stray=0.02)
    )
    law = next(law for law in found.laws if (law.relaxation, law.name) == ("loss_peak", "arrhenius"))
    estimate = law.parameters["activation_energy"]
    return estimate.value / material.energy - 1, covers(estimate, material.energy)


def wlf(step, seed):
    """The relative error of C₂ from the master curve of a ramp through five frequencies, and what is covered."""
    rng = np.random.default_rng(seed)
    material = ramps.Polymer.drawn(rng, simple=True)
    span = (material.glass - 10, material.glass + 50)
    table = ramps.simulated_ramp(material, rng, step=step, frequencies=(0.3, 1, 3, 10, 30), span=span)
    master = fitkit.master_curve(table)
    c2 = material.c2 + master.reference - material.glass
    law = next(law for law in master.laws if law.name == "wlf").parameters
    return law["c2"].value / c2 - 1, covers(law["c1"], material.c1 * material.c2 / c2), covers(law["c2"], c2)


def rms(errors):
    return np.sqrt(np.mean(np.square(errors)))


def cell(rows):
    errors, covered, widths = rows[np.isfinite(rows[:, 0])].T
    return f"{covered.mean():.0%}, {rms(errors):.2f} K, ±{np.median(widths):.2f} K" if errors.size else ""


def main():
    given = options(__doc__, 100)
    warnings.simplefilter("ignore", fitkit.FitkitWarning)
    print("Coverage, rms error and median half-width")
    print(f"| Ramp | {' | '.join(MARKS)} | Not found |\n|---|---|---|---|---|")
    for name in CASES:
        table = np.array(run(partial(transitions, name), given), float).swapaxes(0, 1)
        missed = ", ".join(map(str, np.isnan(table[..., 0]).sum(axis=1)))
        print(f"| {name} | {' | '.join(map(cell, table))} | {missed} |", flush=True)
    errors, covered = np.array(run(energy, given)).T
    print(f"\nActivation energy: covered in {covered.mean():.0%}, rms error {rms(errors):.1%}")
    for step in (0.4, 1.0):
        errors, c1, c2 = np.array(run(partial(wlf, step), given)).T
        print(
            f"master, every {step} K: C₁ {c1.mean():.0%}, C₂ {c2.mean():.0%}, its rms error {rms(errors):.1%}"
        )


if __name__ == "__main__":
    main()
