"""Small simulated files, each of which needs one of the flags or shows its effect."""

from dataclasses import replace

import numpy as np
import openpyxl

import fitkit
from fitkit.io._write import to_csv
from tests.analysis.prony import materials
from tests.ramps import Polymer, simulated_ramp
from tests.report.results import sweeps

SPECTRAL = "frequency,eps_real,eps_loss"


def table(header, *columns, separator=","):
    rows = (separator.join(f"{value:.3f}" for value in row) for row in zip(*columns, strict=True))
    return "\n".join([header.replace(",", separator), *rows, ""])


def workbook(path, *texts):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for text in texts:
        sheet, (header, *rows) = book.create_sheet(), text.splitlines()
        for row in [header.split(","), *([float(cell) for cell in row.split(",")] for row in rows)]:
            sheet.append(row)
    book.save(path)


def write_files(folder):
    made = fitkit.simulate(seed=1, pulses=4, samples=8, intervals=[2, 4, 6, 10, 20, 50, 100, 300, 1000])
    spectrum = replace(
        made.spectrum, frequency=made.spectrum.frequency[::2], values=made.spectrum.values[::2]
    )
    second_peak = fitkit.theory.cole_cole(
        spectrum.frequency, alpha=0.9, tau=3e-3, delta=abs(spectrum.values).max()
    )
    spoiled = spectrum.values.copy()
    spoiled[12] *= 1.3
    records = [replace(record, temperature=300.0) for record in made.records[:2]]
    f, t = np.geomspace(1, 512, 10), np.arange(1.0, 11)
    real, loss, response = 9 - np.log10(f), 1 + 1 / f, 1 + 1 / t
    plain, bare = table(SPECTRAL, f, real, loss), table("time,response", t, response)
    dma = materials.sweeps(temperatures=(313, 320), deformation=None)
    texts = {
        "spectrum.csv": to_csv(spectrum),
        "spectra.csv": "\n".join(map(to_csv, sweeps((290, 300, 310)))),
        "two_peaks.csv": to_csv(replace(spectrum, values=spectrum.values + second_peak)),
        "outlier.csv": to_csv(replace(spectrum, values=spoiled, temperature=300.0)),
        "spike.csv": table("time,response", t, np.log1p(t) + (t == t[t.size // 2])),
        "there_and_back.csv": table(SPECTRAL, *(np.r_[each, each[::-1]] for each in (f, real, loss))),
        "negative.csv": table(SPECTRAL, f, real, -loss),
        "commas.csv": table(SPECTRAL, f, real, loss, separator=";").replace(".", ","),
        "polar.csv": table("frequency,|Z|,phase", f, real, -loss),
        "modulus.csv": table("frequency,modulus_real,modulus_loss", f, real, loss),
        "dma.csv": to_csv(dma[0]),
        "dma_sweeps.csv": "\n".join(map(to_csv, dma)),
        "shifts.csv": "temperature_K,log10_aT\n290,1\n300,0\n310,-1\n",
        "ramp.csv": simulated_ramp(Polymer(), np.random.default_rng(1), step=3, frequencies=(1, 3)).to_csv(
            index=False
        ),
        "capacitance.csv": table("frequency,C_real_pF,C_loss_pF", f, real, loss),
        "residuals.csv": to_csv(made.residuals),
        "record.csv": to_csv(made.records[1]),
        "records.csv": "\n".join(map(to_csv, records)),
        "bare_record.csv": bare,
        "driven_record.csv": table("time,drive,response", t, 1.0 * (t < 5), response),
        "restarted.csv": table("time,response", np.r_[t, t], np.r_[response, response]),
        "current.csv": table("time,depolarisation current", t, response),
        "commas_record.csv": table("time,response", t, response, separator=";").replace(".", ","),
    }
    for name, text in texts.items():
        (folder / name).write_text(text, encoding="utf-8")
    # In UTF-8, which is recognised, so that naming another encoding shows in the name.
    for name, text in (("cyrillic.csv", plain), ("cyrillic_record.csv", bare)):
        (folder / name).write_text(f"# name: гель\n{text}", encoding="utf-8")
    workbook(folder / "spectra.xlsx", plain, table(SPECTRAL, f, 2 * real, loss))
    workbook(folder / "records.xlsx", bare, table("time,response", t, 2 * response))
    return folder
