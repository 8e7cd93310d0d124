"""Units to SI factors. The usual ones are parsed here, and pint is asked only about the rest."""

from __future__ import annotations

import math
import re
import unicodedata
from contextlib import suppress
from functools import cache, lru_cache
from typing import Any, NamedTuple

_PREFIXES = {"f": -15, "p": -12, "n": -9, "u": -6, "m": -3, "c": -2, "k": 3, "K": 3, "M": 6, "G": 9, "T": 12}
_PREFIXED = {name: name for name in ("Hz", "s", "rad", "Pa", "N", "m", "S", "F", "V", "A", "C", "ohm")} | {
    "Ohm": "ohm",
    "sec": "s",
}
#: The unit of a phase in the files of an instrument that writes degrees unless it was set otherwise.
LIKELY_DEGREES = "deg?"
_PLAIN = {
    LIKELY_DEGREES: ("rad", math.pi / 180),
    **dict.fromkeys(("second", "seconds", "secs", "sek", "秒"), ("s", 1.0)),
    **dict.fromkeys(("min", "mins", "minute", "minutes", "分钟"), ("s", 60.0)),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours", "小时"), ("s", 3600.0)),
    **dict.fromkeys(("day", "days"), ("s", 86400.0)),
    **dict.fromkeys(("°", "deg", "degree", "degrees", "degré", "degrés", "度"), ("rad", math.pi / 180)),
    **dict.fromkeys(("radian", "radians"), ("rad", 1.0)),
    **dict.fromkeys(("dyn", "dyne", "dynes"), ("N", 1e-5)),
    **dict.fromkeys(("volt", "volts"), ("V", 1.0)),
    **dict.fromkeys(("amp", "amps"), ("A", 1.0)),
    **dict.fromkeys(("hertz", "赫兹"), ("Hz", 1.0)),
    "欧姆": ("ohm", 1.0),
    "psi": ("Pa", 6894.757293168361),
    "ksi": ("Pa", 6894757.293168361),
    "bar": ("Pa", 1e5),
}
_RATIOS = {
    **dict.fromkeys(("", "1", "-", "--", "none", "unitless", "dimensionless", "a.u.", "a.u", "arb."), 0),
    **dict.fromkeys(("%", "percent", "pct"), -2),
    **dict.fromkeys(("ppm", "ue", "uε", "microstrain", "ustrain"), -6),
}
#: Each dimension's SI unit, then the other ways to write it.
DIMENSIONS = {
    "ratio": ("",),
    "frequency": ("Hz", "1/s", "rad/s"),
    "time": ("s",),
    "phase": ("rad",),
    "modulus": ("Pa", "N/m2"),
    "compliance": ("1/Pa", "m2/N"),
    "viscosity": ("Pa s",),
    "impedance": ("ohm", "ohm m", "ohm m2"),
    "admittance": ("S", "1/ohm", "S/m2"),
    "conductivity": ("S/m", "1/ohm/m"),
    "capacitance": ("F", "F/m2"),
    "resistivity": ("ohm m",),
    "voltage": ("V",),
    "field": ("V/m",),
    "charge": ("C", "A s"),
    "current": ("A",),
    "polarisation": ("C/m2",),
    "current_density": ("A/m2",),
    "force": ("N",),
    "length": ("m",),
    "area": ("m2",),
}
#: Spellings that are clear only where the dimension is known. Windows writes O for an Ω that it cannot encode.
_RESPELLINGS = {
    "conductivity": [(r"(?i)^(\w?S)[ _]?(c?m)$", r"\1/\2")],
    "frequency": [(r"(?i)^rad[ _]?s(ec)?$", "rad/s")],
    "compliance": [(r"(?i)^1_(\w?pa)$", r"1/\1")],
    "impedance": [(r"^([umkMG]?)O\b", r"\1ohm")],
}


class Unit(NamedTuple):
    """``factor`` × 10^``decade`` SI units. ``guessed``: the letter case does not tell mega from milli."""

    powers: frozenset[tuple[str, int]]
    decade: int = 0
    factor: float = 1.0
    guessed: bool = False

    def to_si(self, values: Any) -> Any:
        """``values`` in SI. Small units divide, since only positive powers of ten are exact."""
        scaled = values * 10.0**self.decade if self.decade >= 0 else values / 10.0**-self.decade
        return scaled * self.factor

    def has(self, base: str) -> bool:
        """Whether ``base`` is one of the factors."""
        return any(name == base for name, _ in self.powers)


@lru_cache(maxsize=4096)
def tidy(text: str) -> str:
    """One spelling for the symbols in headers and units."""
    with suppress(UnicodeError):  # UTF-8 that was opened as a Windows code page and saved again
        text = text.encode("cp1252").decode()
    text = text.replace("Â", "").replace("´", "'").replace("º", "°").replace("˚", "°")
    text = unicodedata.normalize("NFKC", text).translate(_SYMBOLS)
    return re.sub(r"\s+", " ", re.sub(r"(?:ï¿1.2|[\ufffd?])(?=C\b)", "°", text)).strip()


_SYMBOLS = str.maketrans(
    dict.fromkeys("′’‘`ʹʼ", "'") | dict.fromkeys('"”“ʺ', "''") | dict.fromkeys("−–", "-") | {"Ω": "ohm"}
)


def _bare(text: str) -> str:
    text = re.sub("[μΜ]", "u", tidy(text))
    text = text[1:-1].strip() if text[:1] + text[-1:] in ("[]", "()", "{}") else text
    text = re.sub(r"^([ukM]) (?=\w)", r"\1", text)  # a prefix that stands apart
    return re.sub(r"(?<=V) vs\b.*", "", text)  # against a reference electrode


def _factor(name: str, fold: bool) -> tuple[str, int, float, bool] | None:
    name = re.sub(r"(?i)(?<=ohm)s$|(?<=[VA])rms$", "", name)
    if name.lower() in _PLAIN:
        base, factor = _PLAIN[name.lower()]
        return base, 0, factor, False
    for spelling, base in _PREFIXED.items():
        if not (name.lower().endswith(spelling.lower()) if fold else name.endswith(spelling)):
            continue
        prefix = name[: -len(spelling)]
        large = base in ("Hz", "Pa", "ohm")
        if fold:
            prefix = prefix.lower()
            prefix = prefix.upper() if large and prefix in ("m", "g", "t") else prefix
        if not prefix:
            return base, 0, 1.0, False
        if prefix in _PREFIXES and (_PREFIXES[prefix] <= 3 or large or base in ("V", "N")):
            return base, _PREFIXES[prefix], 1.0, fold and prefix == "M"
    return None


def _parse(text: str, fold: bool) -> Unit | None:
    if text.lower() in _RATIOS:
        return Unit(frozenset(), _RATIOS[text.lower()])
    if len(text) > 40:
        return None
    text = re.sub(r"(?i)[ _]per[ _]|^per[ _]", "/", text)
    text = re.sub(
        r"(?i)(?<=pa)(?=s$)|(?<=ohm)(?=c?m)|(?<=ohm)-(?=c?m)", " ", re.sub(r"\^|\*\*|[{}]", "", text)
    )
    powers: dict[str, int] = {}
    decade, factor, guessed = 0, 1.0, False
    for place, part in enumerate(text.split("/")):
        for token in re.findall(r"[^ .·⋅*_()]+", part):
            if token in ("1", "%") and not place:
                decade += _RATIOS[token]
                continue
            match = re.fullmatch(r"(\D+?)(-?[1-3])?", token)
            found = _factor(match[1], fold) if match else None
            if match is None or found is None:
                return None
            power = int(match[2] or 1) * (-1 if place else 1)
            # Without letter case, S beside a length is siemens.
            base = "S" if fold and found[0] == "s" and re.search(r"(?i)[/ _]c?m", text) else found[0]
            powers[base] = powers.get(base, 0) + power
            decade, factor, guessed = (
                decade + power * found[1],
                factor * found[2] ** power,
                guessed or found[3],
            )
    if not powers or abs(decade) > 60:
        return None
    return Unit(frozenset(item for item in powers.items() if item[1]), decade, factor, guessed)


@lru_cache(maxsize=4096)
def unit_as(text: str, dimension: str) -> Unit | None:
    """The unit that ``text`` names, if it has ``dimension``. ``"any"`` takes every known unit."""
    text = _bare(text)
    for fold in (False, True):
        unit = _parse(text, fold)
        if unit and (dimension == "any" or unit.powers in _signatures(dimension)):
            return unit
    for pattern, spelling in _RESPELLINGS.get(dimension, ()):
        if (respelt := re.sub(pattern, spelling, text)) != text:
            return unit_as(respelt, dimension)
    if dimension != "any" and len(pieces := re.split("[?\ufffd]", text)) == 2:
        # A code page lacked one of the field's symbols. The dimension tells which.
        return next(
            filter(None, (unit_as(symbol.join(pieces), dimension) for symbol in ("ohm", "u", "°"))), None
        )
    return None


@cache
def _signatures(dimension: str) -> list[frozenset[tuple[str, int]]]:
    return [unit.powers for text in DIMENSIONS.get(dimension, ()) if (unit := _parse(text, False))]


def temperature_scale(text: str) -> str | None:
    """``"K"``, ``"C"`` or ``"F"``, if ``text`` is a unit of temperature."""
    match = re.fullmatch(r"(?:°|o|deg(?:rees?)?\.?|grad)?[ _]?(k|c|f|kelvin|celsius)", _bare(text).lower())
    return match[1][0].upper() if match else None


@lru_cache(maxsize=4096)
def fits(text: str, dimension: str) -> bool:
    """Whether ``text`` is a known unit of ``dimension``."""
    if dimension in ("temperature", "any") and temperature_scale(text):
        return True
    return unit_as(text, dimension) is not None


def is_frequency(text: str) -> bool:
    """Whether the unit ``text`` tells a frequency by itself. One in 1/s may be angular, or a rate of shear."""
    unit = unit_as(text, "frequency")
    return unit is not None and (unit.has("Hz") or unit.has("rad"))


def quantity_in(text: str) -> str:
    """The quantity of a spectrum that the unit ``text`` names by itself, if any."""
    told = ("impedance", "admittance", "capacitance", "conductivity", "modulus", "compliance")
    return next((quantity for quantity in told if text and fits(text, quantity)), "")


def is_known(text: str) -> bool:
    """Whether ``text`` is a unit at all, if only of power, energy, inductance or a battery's charge."""
    return fits(text, "any") or bool(re.fullmatch(r"[numkM]?(W|J|H|[WA][.· ]?h)", _bare(text)))


def rare_unit(text: str, dimension: str) -> Unit | None:
    """What pint makes of ``text``. It is not asked about angles, which it takes for plain numbers."""
    text = _bare(text)
    if dimension in ("ratio", "frequency", "phase", "any") or not re.fullmatch(
        r"(?:1/)?[A-Za-z_]{2,20}(?:\^?[23])?(?:[/*][A-Za-z_]{1,20}(?:\^?[23])?){0,2}", text
    ):
        return None
    import pint

    spelled = [re.sub(r"(?<=[A-Za-z])\^?(\d)", r"**\1", unit) for unit in (text, DIMENSIONS[dimension][0])]
    try:
        factor = _registry().Quantity(1.0, spelled[0]).to(spelled[1]).magnitude
    except (pint.PintError, ValueError, TypeError, AttributeError, LookupError):
        return None
    return Unit(_signatures(dimension)[0], 0, float(factor))


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()
