"""The CSV files that hold fits: their parameters, and their curves."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from fitkit._result import Estimate
from fitkit.analysis._distribution.result import Distribution
from fitkit.data._quantities import QUANTITIES
from fitkit.data._spectrum import Spectrum
from fitkit.data._time import Record
from fitkit.inference._interface.fitting import Curve, Fit
from fitkit.inference._interface.results import declared_in, derived_in, symbol_in
from fitkit.models._parameter import Parameter
from fitkit.report._csv import Rows, csv_text, estimate_columns, rows_from_columns
from fitkit.report._safe import printable

CURVE_TABLES = ("fitted_spectra", "fitted_records", "fitted_residuals")
FIT_TABLES = ("parameters", *CURVE_TABLES)
#: A longer record is written at every nth sample.
_MOST_SAMPLES = 20_000


def parameter_rows(label: int | str, fit: Fit, estimates: Mapping[str, Estimate], method: str) -> Rows:
    """A row of parameters.csv for each of ``estimates``."""
    declared = declared_in(fit)
    for name, estimate in estimates.items():
        yield _row(label, fit, method, declared[name], estimate, symbol_in(fit, declared[name]))


def least_squares_rows(label: int | str, fit: Fit) -> Rows:
    """Those of the fit's parameters, and then of its conventional values."""
    yield from parameter_rows(label, fit, fit.parameters, "least-squares")
    for parameter, estimate in derived_in(fit).items():
        if parameter.name not in fit.parameters:
            yield _row(label, fit, "least-squares", parameter, estimate, parameter.symbol)


def _row(
    label: int | str, fit: Fit, method: str, parameter: Parameter, estimate: Estimate, symbol: str
) -> dict[str, Any]:
    return {
        "fit": label,
        "source": ", ".join(dict.fromkeys(data.source or data.label for data in fit.data)),
        "name": ", ".join(data.name for data in fit.data if data.name),
        "temperature_K": fit.data[0].temperature,
        "model": str(fit.model),
        "method": method,
        "parameter": parameter.name,
        **estimate_columns(estimate),
        "unit": printable(parameter.unit, "ascii"),
        "symbol": printable(symbol, "ascii"),
        "derived": int(parameter.name not in fit.parameters),
    }


def parameter_tables(fits: Sequence[tuple[str, Fit]], more: Iterable[dict[str, Any]] = ()) -> dict[str, str]:
    """parameters.csv for labelled fits, with ``more`` rows after theirs."""
    rows = [row for label, fit in fits for row in least_squares_rows(label, fit)]
    return {"parameters.csv": csv_text([*rows, *more])}


def curve_tables(fits: Iterable[tuple[int | str, Fit | Distribution]]) -> dict[str, str]:
    """The data and curves of labelled fits, in a file for each kind of data."""
    kinds: dict[str, list[dict[str, Any]]] = {}
    for label, fit in fits:
        for number, curve in enumerate(fit.curves, 1):
            kind, rows = _curve(label, number, curve)
            kinds.setdefault(kind, []).extend(rows)
    return {f"fitted_{kind}.csv": csv_text(rows) for kind, rows in kinds.items()}


def _curve(label: int | str, number: int, curve: Curve) -> tuple[str, Rows]:
    labels, data = {"fit": label, "set": number}, curve.data
    columns = {"data": curve.observed, "fitted": curve.fitted, "sigma": curve.sigma}
    columns["residual_over_sigma"] = curve.residual
    if not isinstance(data, Spectrum):
        step, record = -(-curve.x.size // _MOST_SAMPLES), isinstance(data, Record)
        columns = {"time_s" if record else "interval_s": curve.x} | columns
        thinned = {name: values[::step] for name, values in columns.items()}
        return "records" if record else "residuals", rows_from_columns(labels, thinned)
    sign = QUANTITIES[data.quantity].sign
    columns |= {f"term{name.partition(':')[0]}": values for name, values in curve.components.items()}
    split = {"frequency_Hz": curve.x}
    for name, values in columns.items():
        split |= {f"{name}_real": values.real, f"{name}_loss": values.imag * (1 if name == "sigma" else sign)}
    split["set_aside"] = curve.set_aside.astype(int)
    return "spectra", rows_from_columns(labels | {"quantity": data.quantity}, split)
