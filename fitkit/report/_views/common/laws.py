"""Laws of temperature, in words and as a CSV file."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

from fitkit._result import Estimate, number_text
from fitkit.analysis._temperature.laws import Law
from fitkit.report._csv import csv_text, estimate_columns
from fitkit.report._labels import LAWS, estimate_cells, law_estimates
from fitkit.report._summary import Table

LAW_INTERVALS = "Intervals are 95 % confidence intervals, and hold only if the law is the right one."
_NAMES = {
    "activation_energy": "activation energy",
    "log10_tau0": "log10(τ₀/s)",
    "b": "B",
    "t0": "T₀",
    "c1": "C₁",
    "c2": "C₂",
    "wlf_reference": "C₁ and C₂ refer to",
    "transition": "Arrhenius below",
    "temperature_100s": "T at τ = 100 s",
    "fragility": "fragility m",
}


def _shown(law: Law) -> Iterator[tuple[str, Estimate, str]]:
    for name, estimate, unit in law_estimates(law):
        if unit == "J/mol":
            numbers = (estimate.stderr, estimate.low, estimate.high)
            stderr, low, high = (None if number is None else number / 1000 for number in numbers)
            estimate, unit = Estimate(estimate.value / 1000, stderr, low, high, estimate.flag), "kJ/mol"
        yield _NAMES.get(name, name), estimate, unit


def in_brief(law: Law) -> str:
    """A law and its main values, for a headline."""
    values = [
        f"{name} = {number_text(e, e.value)} {unit}"
        for name, e, unit in _shown(law)
        if unit and "τ" not in name
    ]
    return f"the {LAWS[law.name]} law, with {' and '.join(values)}"


def law_table(laws: Sequence[Law], title: str) -> Table:
    """Every parameter of each law."""
    rows = []
    for law in laws:
        own = [["", name, *estimate_cells(estimate), unit] for name, estimate, unit in _shown(law)]
        own[0][0] = LAWS[law.name]
        remark = "beyond the errors" if law.misfit else ""
        rows += [*own, ["", "rms distance", f"{law.rms:.2g}", remark, "decades"]]
    return Table(["law", "parameter", "value", "95 % interval", "unit"], rows, title)


def law_tables(laws: Iterable[Law]) -> dict[str, str]:
    """laws.csv, if there are any laws."""
    rows = [
        {key: getattr(law, key) for key in ("relaxation", "run", "sweeps") if hasattr(law, key)}
        | {
            "law": law.name,
            "rms_decades": law.rms,
            "parameter": name,
            **estimate_columns(estimate),
            "unit": measure,
        }
        for law in laws
        for name, estimate, measure in law_estimates(law)
    ]
    return {"laws.csv": csv_text(rows)} if rows else {}
