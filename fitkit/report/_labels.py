"""Symbols, units and short names for quantities, parameters and data sets."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import PurePath

from fitkit._result import Estimate, interval_text, number_text
from fitkit.analysis._temperature.laws import Law
from fitkit.data._base import DataSet
from fitkit.data._pulses import PulseTrain
from fitkit.data._quantities import QUANTITIES
from fitkit.data._spectrum import Magnitudes, Spectrum
from fitkit.data._time import Record, Residuals
from fitkit.inference._interface.fitting import Fit, Posterior
from fitkit.inference._interface.results import declared_in
from fitkit.io._log import counted
from fitkit.models._parameter import Role

LAWS = {"arrhenius": "Arrhenius", "vft": "VFT", "wlf": "WLF", "wlf-arrhenius": "WLF + Arrhenius"}
OUTCOMES = {True: "passed", False: "failed", None: "not tested"}
_LAW_UNITS = {"activation_energy": "J/mol"} | dict.fromkeys(
    ("b", "t0", "c2", "temperature_100s", "transition", "wlf_reference"), "K"
)
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_RESPONSES = {
    "compliance": ("Strain", "Strain rate (1/s)"),
    "modulus": ("Stress (Pa)", "Stress rate (Pa/s)"),
    "permittivity": ("Polarisation (C/m²)", "Current density (A/m²)"),
    "capacitance": ("Charge (C)", "Current (A)"),
    "impedance": ("Voltage (V)", "Voltage rate (V/s)"),
}


def power_of_ten(exponent: int) -> str:
    """Ten to a power, in plain characters."""
    return "10" + str(exponent).translate(_SUPERSCRIPTS)


def with_unit(label: str, unit: str) -> str:
    """An axis label or a column heading."""
    return f"{label} ({unit})" if unit else label


def part_symbols(quantity: str, deformation: str | None = None) -> tuple[str, str]:
    """The symbols of the real part and of the loss."""
    letter = QUANTITIES[quantity].symbol
    if deformation == "tension":
        letter = {"G": "E", "J": "D"}.get(letter, letter)
    return f"{letter}′", f"−{letter}″" if QUANTITIES[quantity].is_impedance else f"{letter}″"


def symbols_in(spectrum: Spectrum) -> tuple[str, str]:
    """As :func:`part_symbols`, but a magnitude stands in the place of the real part."""
    real, loss = part_symbols(spectrum.quantity, spectrum.deformation)
    return f"|{real[0]}*|" if isinstance(spectrum, Magnitudes) else real, loss


def part_labels(quantity: str, deformation: str | None = None) -> tuple[str, str]:
    """The axis labels of the real part and of the loss."""
    real, loss = part_symbols(quantity, deformation)
    return with_unit(real, QUANTITIES[quantity].unit), with_unit(loss, QUANTITIES[quantity].unit)


def response_label(data: Record | Residuals) -> str:
    """The axis label of a response in time."""
    measured = isinstance(data, Record) and not isinstance(data.drive, PulseTrain)
    names = _RESPONSES.get(str(data.quantity)) if measured else None
    return (names or ("Response", "Current, dR/dt"))[data.observed == "current"]


def short_name(data: DataSet) -> str:
    """A data set's label without the folders."""
    return data.label.replace(data.source, PurePath(data.source).name, 1) if data.source else data.label


def distinct_names(every: Sequence[DataSet]) -> list[str]:
    """The shortest labels that tell the data sets apart."""
    for names in ([data.name for data in every], [short_name(data) for data in every]):
        if all(names) and len(set(names)) == len(names):
            return names
    return [data.label for data in every]


def listing(every: Sequence[DataSet]) -> str:
    """A few data sets by name, or their number."""
    if len(every) <= 3:
        return ", ".join(map(short_name, every))
    return f"{len(every)} data sets ({short_name(every[0])} to {short_name(every[-1])})"


def describe(data: Spectrum | Record | Residuals) -> str:
    """What a data set holds, in a line."""
    if isinstance(data, Spectrum):
        kind = f"{data.deformation or ''} {data.quantity} spectrum".strip()
        kind += ", magnitude alone" if isinstance(data, Magnitudes) else ""
        return (
            f"{kind}, {counted(len(data), 'point')}, {data.frequency[0]:.4g} to {data.frequency[-1]:.4g} Hz"
        )
    kind = f"{data.quantity} " if data.quantity else ""
    if data.observed == "current":
        kind += "current "
    if isinstance(data, Record):
        return f"{kind}record, {counted(len(data), 'sample')}, {data.time[0]:.4g} to {data.time[-1]:.4g} s"
    span = f"{data.interval[0]:.4g} to {data.interval[-1]:.4g} s"
    return f"{kind}residual table, {counted(len(data), 'interval')}, {span}"


def kelvin(temperature: float | None) -> str:
    """A temperature for a table."""
    return "" if temperature is None else f"{temperature:.2f}"


def estimate_cells(estimate: Estimate | None) -> list[str]:
    """The value and the interval, as two cells of a table."""
    if estimate is None:
        return ["–", "not available"]
    if estimate.flag == "fixed":
        return [f"{estimate.value:.6g}", "fixed"]
    value = number_text(estimate, estimate.value)
    if estimate.flag == "undetermined":
        return [f"({value})", f"undetermined: {interval_text(estimate)}"]
    return [value, interval_text(estimate) + (f" ({estimate.flag})" if estimate.flag else "")]


def duration(seconds: float) -> str:
    """A length of time in the unit that suits it."""
    for size, name in ((86400, "days"), (3600, "h"), (60, "min")):
        if seconds >= 2 * size:
            return f"{seconds / size:.3g} {name}"
    return f"{seconds:.3g} s"


def law_estimates(law: Law) -> list[tuple[str, Estimate, str]]:
    """The name, estimate and SI unit of each parameter of a law, and of what follows from them."""
    derived = {"temperature_100s": law.temperature_100s, "fragility": law.fragility}
    return [(name, e, _LAW_UNITS.get(name, "")) for name, e in {**law.parameters, **derived}.items() if e]


def key_values(result: Fit | Posterior) -> list[str]:
    """The exponents, times and elements that the data determine."""
    pairs = ((declared_in(result)[name], estimate) for name, estimate in result.parameters.items())
    return [
        f"{p.label}={number_text(e, e.value)} {p.unit}".strip()
        for p, e in pairs
        if p.role in (Role.EXPONENT, Role.TIME, Role.ELEMENT) and e.flag in (None, "at-bound")
    ]


def with_values(result: Fit | Posterior) -> str:
    """The end of a headline that gives the key values, if they are few."""
    shown = key_values(result)
    return f", with {', '.join(shown)}".replace("=", " = ") if 0 < len(shown) <= 4 else ""
