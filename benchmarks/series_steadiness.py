"""How far the activation energies of a measured series move when any one sweep is left out.

Usage: FITKIT_MEASURED=FOLDER python -m benchmarks.series_steadiness
"""

import os
from collections import Counter
from pathlib import Path
from tempfile import TemporaryDirectory

import fitkit
from benchmarks._study import covers


def energies(sweeps, journal):
    """By process and run."""
    laws = fitkit.series(sweeps, jobs=1, journal=journal, progress=False).laws
    return {
        (law.relaxation, law.run): law.parameters["activation_energy"]
        for law in laws
        if law.name == "arrhenius"
    }


if __name__ == "__main__":
    every = fitkit.load_all(Path(os.environ["FITKIT_MEASURED"]) / "dielectric/windeta_93_sweeps.txt")
    with TemporaryDirectory() as folder:
        journal = Path(folder) / "journal.jsonl"  # The run that keeps its sweeps is fitted only once.
        whole = energies(every, journal)
        parts = [energies(every[:k] + every[k + 1 :], journal) for k in range(len(every))]
    for key, estimate in whole.items():
        values = [part[key].value for part in parts if key in part]
        print(
            f"{', '.join(key)}: {estimate} J/mol. Without one sweep {min(values):.0f} to {max(values):.0f}, "
            f"inside the interval in {sum(covers(estimate, value) for value in values)} of {len(parts)}"
        )
    print(
        "Laws that the whole series lacks:",
        dict(Counter(key for part in parts for key in part.keys() - whole)),
    )
