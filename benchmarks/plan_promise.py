"""Does `check` give a verdict as often as the plan promises?  Run: python -m benchmarks.plan_promise

Each plan is for a simulated Cole–Cole material, with its own protocol, noise, budget and shortest interval. One in
five sees only a wing. It is carried out ten times on the true material, with the independent simulator.
"""

import numpy as np

import fitkit
from benchmarks import _study
from tests import debye_sums as sums

PROTOCOLS = ({}, {"pulse": "impulse"}, {"pulse": "increment"}, {"duty": 0.5})
TIMES = 10


def experiment(seed):
    rng = np.random.default_rng([6, seed])
    alpha, is_wing = rng.uniform(0.35, 0.9), seed % 5 == 4
    material = sums.cole_cole(alpha, offset=0.0 if is_wing else 3.0)
    spectrum = sums.spectrum(rng, material, rng.uniform(0.002, 0.01), (2, 5) if is_wing else (-4, 4))
    options = {"noise": 10 ** rng.uniform(-2.5, -1.5), "budget": 10 ** rng.uniform(3, 5)}
    if not is_wing:
        options |= PROTOCOLS[seed % 4] | {
            "shortest": 10 ** rng.uniform(-1, 1.3) if rng.random() < 0.7 else None
        }
    plan = fitkit.plan(spectrum, **options)
    if plan.pulses is None:
        return plan.chance_consistent, 0.0, plan.decidable
    keys = {key: getattr(plan, key) for key in ("pulse", "pulses", "width", "duty")}
    trains = [fitkit.PulseTrain(interval=interval, **keys) for interval in plan.interval]
    exact = np.array([sums.response(material, t, np.array([(t.pulses + 1) * t.interval]))[0] for t in trains])
    exact *= np.median(plan.residual / exact)
    sigma = np.hypot(plan.noise * exact, plan.floor)
    tables = (
        fitkit.Residuals(plan.interval, rng.normal(exact, sigma), sigma=sigma, **keys) for _ in range(TIMES)
    )
    outcome = np.mean([fitkit.check(spectrum, table).verdict == "consistent" for table in tables])
    return plan.chance_consistent, outcome, plan.decidable


if __name__ == "__main__":
    promised, outcome, decidable = np.array(_study.run(experiment, _study.options(__doc__, 40))).T
    for row in zip(promised, outcome, strict=True):
        print("promised {:.0%}, came true {:.0%}".format(*row))
    print(f"Mean gap: {100 * abs(promised - outcome).mean():.1f} points, in {outcome.size} plans")
    print(
        f"Of {decidable.sum():.0f} called decidable, the worst came true in {outcome[decidable > 0].min():.0%}"
    )
