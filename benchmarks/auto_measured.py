"""``auto`` on measured spectra: its error beside an independent floor, and its time beside the last release's.

Usage: python -m benchmarks.auto_measured FOLDER [STEP]    (every STEPth sweep of a file; by default all)
"""

import multiprocessing
import sys
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import optimize
from threadpoolctl import threadpool_limits

from benchmarks._release import LAST_RELEASE, ROOT, released

#: The files that are measured spectra, each with the options that it needs.
FILES = {
    "dielectric/probe_wrong_unit.csv": {"units": "frequency=Hz"},
    "dielectric/two_peaks.TXT": {},
    "dielectric/windeta_93_sweeps.txt": {},
    "dielectric/windeta_conductivity.TXT": {},
    "impedance/battery_inductive.csv": {},
    "impedance/biologic.mpt": {},
    "impedance/gamry.DTA": {},
    "impedance/sip_no_header.txt": {
        "columns": "frequency,magnitude,-phase",
        "phase_unit": "mrad",
        "quantity": "impedance",
    },
    "impedance/sip_rock.dat": {"phase_unit": "mrad"},
    "impedance/three_arcs.csv": {},
    "impedance/windeta_lagp.txt": {},
    "impedance/zplot.z": {},
    "mechanical/dma_fixed_width.txt": {},
    "mechanical/eplexor_21_temperatures.xls": {},
    "mechanical/hydrogel_peak.csv": {},
    "mechanical/master_curve.csv": {},
    "mechanical/rheocompass_sweep.csv": {},
    "mechanical/trios_20_temperatures.txt": {},
    "pairs/gellan_sweep.csv": {},
    "pairs/polystyrene_sweep.csv": {},
    "pairs/weaker_gellan_sweep.csv": {},
    "pairs/xanthan_sweep.csv": {},
}


def floor(frequency, values, quantity):
    """The median error of 60 positive Debye terms, with inductance or inertia, under a Cauchy loss."""
    s = 2j * np.pi * frequency
    if quantity == "conductivity":
        values = values / s + 8.8541878188e-12
    x = s * np.geomspace(0.01 / abs(s[-1]), 100 / abs(s[0]), 60)[:, None]
    if quantity == "modulus":
        units = np.vstack([x / (1 + x), s**0, s, s**2])
    else:
        units = np.vstack([1 / (1 + x), s**0, 1 / s, *([s] if quantity == "impedance" else [])])
    units = units / values
    units /= np.linalg.norm(units, axis=1, keepdims=True)
    weights = np.ones(s.size)
    for _ in range(10):
        design = np.hstack([units.real * weights, units.imag * weights]).T
        misses = abs(optimize.nnls(design, np.append(weights, 0 * weights), maxiter=10_000)[0] @ units - 1)
        weights = 1 / np.hypot(1, misses / (2.5 * np.median(misses)))
    return float(np.median(misses))


def start(folder):
    sys.path.insert(0, str(folder))
    threadpool_limits(1)
    warnings.simplefilter("ignore")


def auto(frequency, values, quantity, sigma):
    """The model, its median error over every point, and the processor time, with this process's fitkit."""
    from fitkit import Spectrum, fit

    spectrum, began = Spectrum(frequency, values, quantity=quantity, sigma=sigma), time.process_time()
    found = fit(spectrum)
    seconds = time.process_time() - began
    return str(found.model), float(np.median(abs(found.predict(spectrum) / values - 1))), seconds


def main(folder, step):
    import fitkit

    rows, context = [], multiprocessing.get_context("spawn")
    with (
        released(LAST_RELEASE) as release,
        ProcessPoolExecutor(1, context, start, (release,)) as old,
        ProcessPoolExecutor(1, context, start, (ROOT,)) as new,
    ):
        for name, options in FILES.items():
            for number, data in list(enumerate(fitkit.load_all(folder / name, **options), 1))[::step]:
                given = (data.frequency, data.values, data.quantity)
                _, old_error, old_time = old.submit(auto, *given, data.sigma).result()
                model, error, seconds = new.submit(auto, *given, data.sigma).result()
                errors = 100 * np.array([floor(*given), old_error, error])
                rows.append([Path(name).name, number, model, *errors, old_time, seconds])
    table = pd.DataFrame(rows, columns=["file", "sweep", "model", "floor %", "old %", "%", "old s", "s"])
    print(table.round(2).to_string(index=False))
    for label, part in (("All sweeps", table), ("First sweeps", table[table.sweep == 1])):
        limit = np.maximum(1, 2 * part["floor %"])
        print(
            f"{label}: {(part['%'] < limit).sum()} of {len(part)} are under 1 % or twice the floor "
            f"(release: {(part['old %'] < limit).sum()}). Time over the release's: "
            f"in all {part.s.sum() / part['old s'].sum():.2f}, "
            f"median {part.s.median() / part['old s'].median():.2f}, longest {part.s.max() / part['old s'].max():.2f}."
        )


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    main(Path(sys.argv[1]), int(sys.argv[2]) if sys.argv[2:] else 1)
