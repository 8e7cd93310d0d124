"""The posterior of α and λ from a pulse train, under a prior.  Run: python examples/bayesian_fit.py"""

from pathlib import Path

import fitkit

record = fitkit.load(Path(__file__).parent.parent / "datasets/impulse/record_04.csv")  # simulated
posterior = fitkit.fit(record, "cole-cole").sample(seed=1, priors={"alpha": "normal:0.6,0.1"})
print(posterior)

print(f"P(α > 0.5) = {(posterior.samples['alpha'] > 0.5).mean():.3f}")
posterior.plot().savefig("corner.png")
posterior.save("samples.csv")
