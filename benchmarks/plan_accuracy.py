"""Does a planned experiment give the error that the plan predicts?  Run: python -m benchmarks.plan_accuracy

Each plan is carried out 200 times with the independent simulator, and fitted as a user would.
"""

import numpy as np

import fitkit
from benchmarks import _study
from tests import independent

PROTOCOLS = ({"pulse": "impulse"}, {"pulse": "increment"}, {}, {"duty": 0.5})


def experiment(seed):
    rng = np.random.default_rng([5, seed])
    alpha, noise = (0.35, 0.6, 0.9)[seed // 4 % 3], (0.005, 0.02)[seed // 12 % 2]
    plan = fitkit.plan(independent.spectrum(rng, alpha), noise=noise, budget=7200, **PROTOCOLS[seed % 4])
    keys = {key: getattr(plan, key) for key in ("pulse", "pulses", "width", "duty")}
    trains = [fitkit.PulseTrain(interval=interval, **keys) for interval in plan.interval]
    exact = np.array(
        [independent.direct_sum(np.array([(t.pulses + 1) * t.interval]), t, alpha, 1)[0] for t in trains]
    )
    exact *= plan.width or 1  # At τ = 1 s the reference signal is 1, for a pulse of unit height.
    sigma = np.hypot(noise * exact, plan.floor)
    found = [
        fitkit.fit(fitkit.Residuals(plan.interval, rng.normal(exact, sigma), **keys), "cole-cole")[
            "alpha"
        ].value
        for _ in range(200)
    ]
    return np.sqrt(np.mean(np.square(np.array(found) - alpha))) / plan.alpha_error


if __name__ == "__main__":
    ratios = np.array(_study.run(experiment, _study.options(__doc__, 24)))
    print(f"RMS error of α over the predicted error, in {ratios.size} plans:", np.sort(ratios).round(2))
