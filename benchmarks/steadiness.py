"""Does ``auto`` keep its model when one point is left out, and had it named the tie where it does not?

Usage: python -m benchmarks.steadiness [--measured FOLDER] [--tries N] [--runs N] [--first-seed N]

The simulated spectra have the systematic errors of real instruments. Of a measured file with many sweeps, every
tenth is taken, and the seed chooses the first of them and the points to leave out.
"""

import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

import fitkit
from benchmarks import _study
from benchmarks.auto_measured import FILES
from tests import spectra

EVERY = 10


def measured_sweeps(folder, seed):
    for name, options in FILES.items():
        sweeps = fitkit.load_all(folder / name, **options)
        first = seed % min(EVERY, len(sweeps))
        for number in range(first, len(sweeps), EVERY):
            yield "measured", f"{Path(name).name} {number + 1}", sweeps[number]


def simulated_sweeps(seeds):
    for seed in seeds:
        rng = np.random.default_rng([16, seed])
        fault = spectra.FAULTS[seed % len(spectra.FAULTS)]
        yield "simulated", f"{fault} {seed}", spectra.with_fault(rng, spectra.material(rng), fault)


def without(spectrum, point):
    sigma = None if spectrum.sigma is None else np.delete(spectrum.sigma, point)
    return replace(
        spectrum,
        frequency=np.delete(spectrum.frequency, point),
        values=np.delete(spectrum.values, point),
        sigma=sigma,
    )


def terms(model):
    """A model's name lists its relaxations by speed. The same terms in another order are the same model."""
    found = []
    for part in model.split("+"):
        count, _, name = part.rpartition("*")
        found += [name] * int(count or 1)
    return sorted(found)


def experiment(task):
    (kind, label, spectrum), tries, seed = task
    warnings.simplefilter("ignore")
    first = fitkit.fit(spectrum)
    ties = [terms(row["model"]) for row in first.ranking if row.get("tie")]
    rng = np.random.default_rng([seed, len(spectrum), *label.encode()])
    rows = []
    for point in rng.choice(len(spectrum), min(tries, len(spectrum)), replace=False):
        model = str(fitkit.fit(without(spectrum, point)).model)
        unchanged = terms(model) == terms(str(first.model))
        rows.append(
            {
                "data": kind,
                "sweep": label,
                "point": point,
                "first": str(first.model),
                "then": model,
                "unchanged": unchanged,
                "changed to a named tie": not unchanged and terms(model) in ties,
                "changed with no tie named": not unchanged and not ties,
                "changed to another model": not unchanged and bool(ties) and terms(model) not in ties,
                "a tie was named": bool(ties),
            }
        )
    return rows


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    parser = _study.parser(__doc__, 60)
    parser.add_argument("--measured", type=Path)
    parser.add_argument("--tries", type=int, default=5)
    given = parser.parse_args()
    sweeps = list(simulated_sweeps(range(given.first_seed, given.first_seed + given.runs)))
    if given.measured:
        sweeps += measured_sweeps(given.measured, given.first_seed)
    tasks = [(sweep, given.tries, given.first_seed) for sweep in sweeps]
    table = pd.DataFrame([row for rows in _study.each(experiment, tasks, given.jobs) for row in rows])
    print(table[~table.unchanged].iloc[:, 1:7].drop(columns="unchanged").to_string(index=False))
    counts = table.drop(columns=["sweep", "point", "first", "then"]).groupby("data")
    print(counts.sum().assign(tries=counts.size()).T.to_string())
