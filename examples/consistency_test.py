"""The test on two simulated experiments, one of which must fail.  Run: python examples/consistency_test.py"""

from pathlib import Path

import fitkit

for name in ("impulse", "mismatch"):
    folder = Path(__file__).parent.parent / "datasets" / name
    records = [fitkit.load(path) for path in sorted(folder.glob("record_*.csv"))]
    result = fitkit.check(fitkit.load(folder / "spectrum.csv"), records)
    print(f"{name}: {result.verdict}, Δα = {result.difference}")
    result.plot().savefig(f"check_{name}.png")
