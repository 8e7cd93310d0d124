"""Load a spectrum, let fitkit choose the model, and draw the fit.  Run: python examples/first_fit.py"""

from pathlib import Path

import fitkit

spectrum = fitkit.load(Path(__file__).parent.parent / "datasets/impulse/spectrum.csv")  # simulated
fit = fitkit.fit(spectrum)
print(fit)

alpha = fit["alpha"]
print(f"α = {alpha.value:.3f}, with a 95 % interval of {alpha.low:.3f} to {alpha.high:.3f}")
fit.plot().savefig("first_fit.png")
