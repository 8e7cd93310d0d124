"""Coverage when the records carry AR(1) noise of coefficient 0.8.  Run: python -m benchmarks.correlated_noise"""

import numpy as np

import fitkit
from benchmarks import _study, calibration
from tests import independent


def experiment(seed):
    rng = np.random.default_rng([1, seed])
    alpha, tau = rng.uniform(0.3, 0.95), 10 ** rng.uniform(-6, 2)
    protocol, kind = independent.PROTOCOLS[seed % 4], ("constant", "proportional")[seed // 4 % 2]
    records = independent.records(rng, protocol, alpha, tau, kind=kind, samples=20, correlation=0.8)
    result = fitkit.check(independent.spectrum(rng, alpha, tau), records)
    return {"protocol": protocol, "noise": kind} | calibration.outcome(result, alpha, tau)


if __name__ == "__main__":
    calibration.report(_study.run(experiment, _study.options(__doc__, 1000)), ["protocol", "noise"])
