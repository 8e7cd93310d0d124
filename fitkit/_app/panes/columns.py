"""The menus of roles and units over a table's columns, and the reader's options that they stand for."""

from __future__ import annotations

from dataclasses import dataclass

from fitkit._app.work.forms import Reading
from fitkit._errors import FitkitError
from fitkit.io._options import checked
from fitkit.io._preview import Preview

#: By group, each role as the reader names it, and as the menu does.
ROLES = {
    "Axis": {"frequency": "frequency", "omega": "angular frequency", "time": "time"},
    "Permittivity": {"eps_real": "ε′", "eps_loss": "ε″"},
    "Impedance": {"Z_real": "Re Z", "Z_imag": "Im Z", "-Z_imag": "−Im Z", "Z_magnitude": "|Z|"},
    "Shear modulus": {"G_real": "G′", "G_loss": "G″", "G_magnitude": "|G*|"},
    "Tensile modulus": {"E_storage": "E′", "E_loss": "E″"},
    "Compliance": {"J_real": "J′", "J_loss": "J″"},
    "Other spectra": {
        "C_real": "C′", "C_loss": "C″", "sigma_real": "σ′", "sigma_imag": "σ″", "M_real": "M′", "M_loss": "M″",
        "Y_real": "Re Y", "Y_imag": "Im Y", "rho_real": "Re ρ", "rho_imag": "Im ρ", "rho_magnitude": "|ρ|",
    },
    "Angle": {"phase": "phase", "-phase": "−phase", "tan_delta": "tan δ"},
    "In time": {
        **{role: role for role in ("response", "drive", "stress", "strain", "force", "displacement")},
        **{role: role for role in ("voltage", "current", "charge")},
        "J(t)": "creep compliance", "G(t)": "relaxation modulus",
        "interval": "pulse interval", "residual": "pre-pulse residual",
    },
    "Other": {"temperature": "temperature", "stderr": "standard error", "sample": "sample's name", "ignore": "ignore"},
}  # fmt: skip
UNITS = {
    "Frequency": ("mHz", "Hz", "kHz", "MHz", "GHz", "rad/s"),
    "Time": ("µs", "ms", "s", "min", "h"),
    "Angle": ("deg", "rad", "mrad"),
    "Mechanical": ("Pa", "kPa", "MPa", "GPa", "1/Pa", "1/MPa", "%", "N", "mN", "m", "mm", "µm"),
    "Electrical": ("mohm", "ohm", "kohm", "Mohm", "ohm m", "F", "µF", "nF", "pF", "S", "S/m", "S/cm"),
    "Drive and response": ("V", "mV", "A", "mA", "µA", "nA", "pA"),
    "Temperature": ("K", "°C"),
}
#: More columns than this have no menus. The option for the roles, typed out, reaches them.
_MOST_COLUMNS = 40


@dataclass(frozen=True)
class Menu:
    """One column. ``found`` is what the reader takes it for, unless a ``role`` is chosen."""

    header: str
    found: str
    role: str
    unit: str


def menus(preview: Preview, reading: Reading) -> list[Menu]:
    """With what the user has chosen; or, before that, with the guess."""
    roles, units = _by_number(reading.columns or preview.guess), _by_number(reading.units)
    found = []
    for number, (header, taken) in enumerate(zip(preview.headers, preview.found, strict=True), 1):
        role, _, unit = roles.get(str(number), "").partition("/")  # A guess may be phase/mrad.
        found.append(Menu(header, taken, role, units.get(str(number), unit)))
    return found[:_MOST_COLUMNS]


def _by_number(option: str | None) -> dict[str, str]:
    try:
        given = checked("columns", option, "")
    except FitkitError:  # The reader says what is wrong with it.
        return {}
    return given if isinstance(given, dict) else {str(number): role for number, role in enumerate(given, 1)}


def chosen(preview: Preview, reading: Reading, roles: list[str], units: list[str]) -> Reading:
    """``reading`` with the role and the unit in each menu, which may be empty."""
    if preview.ordered and any(roles):
        columns = ",".join(role or "ignore" for role in [*roles, *[""] * (len(preview.headers) - len(roles))])
    else:
        columns = _numbered(roles)
    return reading.but(columns=columns or None, units=_numbered(units) or None)


def _numbered(values: list[str]) -> str:
    return ",".join(f"{number}={value}" for number, value in enumerate(values, 1) if value)
