"""What the text around a table says: native keys, the sample's name, its temperature and geometry."""

from __future__ import annotations

import difflib
import math
import re
from dataclasses import dataclass, field, replace
from typing import Any

from fitkit._errors import FitkitError
from fitkit.data._assumed import assumed_units
from fitkit.data._kelvin import kelvin
from fitkit.io._headers.columns import TEMPERATURE
from fitkit.io._headers.units import temperature_scale, tidy, unit_as
from fitkit.io._log import shown
from fitkit.io._options import CHOICES, NATIVE, Options, checked
from fitkit.io._tables.numbers import either
from fitkit.io._tables.rows import Row
from fitkit.io._tables.vendors import opens_step

SPECTRUM_KEYS = ("quantity", "deformation", "signs", "split", "cell_capacitance")
TIME_KEYS = (
    *("quantity", "signs", "split", "pulse", "pulses", "interval", "width", "duty"),
    *("first_pulse", "observed", "drive", "charging_time", "drive_shape", "time_zero", "tmin", "tmax"),
)
TIME_ONLY = frozenset({*TIME_KEYS, "step_size"}) - set(SPECTRUM_KEYS)
#: Keys whose absence is not refused, so that a slip in spelling them would change the result unseen.
_OPTIONAL_KEYS = ("first_pulse", "observed", "pulses", "charging_time", "drive_shape", "time_zero")
_KEY = re.compile(
    rf"(?i)({'|'.join(sorted({*SPECTRUM_KEYS, *TIME_KEYS}, key=len, reverse=True)).replace('_', '[_ -]')})"
    r"(?:_(\w{1,3})| ?[\[(](\w{1,3})[\])])? ?[:=] ?(.*)"
)
#: Lines of prose in a native file, which are neither keys nor a header.
REMARK = re.compile(r"(?i)(note|warning):\s*(.*)")
_NAME = re.compile(
    r"(?i)(name|sample ?name|sample|test|step name|échantillon|probe(?:nname)?|样品(?:名称)?)\s*(?:[:=]|\t)\s*(.+)"
)
_NUMBER = r"[-+]?\d+(?:[.,]\d*)?(?:e[-+]?\d+)?"
_MEASURE = re.compile(
    r"(?i)(?:^|(?<=[\t:;,])\s*|\s{2,})(?:sample |set |reference )?"
    r"(temperature|temp\.?|t|diameter|thickness|area)"
    rf"(?:_(\w+)|\s*[\[(]([^\])]{{1,12}})[\])])?\s*[:=\s]\s*({_NUMBER})(?![\d:/-])"
    r"(?= ?(deg ?[CF]|° [CF]|[^\s,;]*))"
)


@dataclass
class Facts:
    """``keys`` is option -> (line, unit, value) as written. ``sizes`` has the cell's area and thickness."""

    keys: dict[str, list[tuple[int, str, str]]] = field(default_factory=dict)
    sizes: dict[str, float] = field(default_factory=dict)
    name: str = ""
    temperature: float | None = None
    doubts: list[str] = field(default_factory=list)
    #: The units that were assumed when the numbers were first read.
    assumed: list[str] = field(default_factory=list)
    #: Lines that look like a key and are none, by number, each with the key that may be meant.
    misspelt: dict[int, str] = field(default_factory=dict)
    #: Every line, by number.
    text: dict[int, str] = field(default_factory=dict)

    def after(self, earlier: Facts) -> Facts:
        """These facts, with the keys and sizes of an earlier table where they are not given again."""
        return replace(self, keys=earlier.keys | self.keys, sizes=earlier.sizes | self.sizes)

    def slips(self, options: Options) -> list[str]:
        """A warning for each line that may be meant for a key that ``options`` lack."""
        return [
            f"Line {line} is no known key, and is not used. If it means '{NATIVE.get(key, key)}', spell it so."
            for line, key in self.misspelt.items()
            if getattr(options, key) is None
        ]

    def under(self, options: Options, names: tuple[str, ...]) -> Options:
        """``options``, with the keys among ``names`` for those that are not set."""
        taken: dict[str, Any] = {}
        for name in names:
            overridden = getattr(options, name) is not None or (
                name in ("width", "duty")
                and (options.width or options.duty or options.pulse not in (None, "rectangular"))
            )
            # Without pulses, a width is that of the sample and an interval that of the sampling.
            idle = name in ("pulses", "interval", "width", "duty") and not (
                options.pulse or "pulse" in self.keys
            )
            if name in self.keys and not overridden and not idle:
                values = {_value(name, *entry) for entry in self.keys[name]}
                if len(values) > 1:
                    lines = " and ".join(str(entry[0]) for entry in self.keys[name])
                    raise FitkitError(f"lines {lines} give different values of {name}. Keep only one.")
                taken[name] = values.pop()
        return replace(options, **taken)


def _value(name: str, line: int, unit: str, text: str) -> Any:
    what = f"'{NATIVE.get(name, name)}' on line {line}"
    text = text.partition(" #")[0].strip()
    if name in CHOICES:
        return checked(name, text, what)
    match = re.fullmatch(rf"(?i)({_NUMBER}|[.,]\d+) ?(\D*)", tidy(text))
    if (
        match
        and not re.fullmatch(r"[1-9]\d{0,2},\d{3}", match[1])
        and (number := either(match[1])) is not None
    ):
        dimension = {"cell_capacitance": "capacitance", "duty": "ratio", "pulses": "ratio"}.get(name, "time")
        if not (unit or match[2]):
            return checked(name, number, what)
        if found := unit_as(match[2] or unit, dimension):
            return checked(name, found.to_si(number), what)
    raise FitkitError(f"{what} must be a plain number, not {shown(text)}.")


def temperature_in(text: str, *, alone: bool = False) -> float | None:
    """The one temperature with a unit in a label, in kelvin. With ``alone``, there may be nothing else."""
    text = tidy(text).strip(" []()#")
    found = list(TEMPERATURE.finditer(text))
    if len(found) != 1 or (alone and found[0][0] != text):
        return None
    value = kelvin(float(found[0][1].replace(",", ".")), temperature_scale(found[0][2]) or "K")
    return value if value > 0 else None


def facts_of(rows: list[Row], loose: bool) -> Facts:
    """What ``rows`` of text say. Lines that say nothing known are passed over."""
    facts = Facts()
    for number, row in enumerate(rows):
        whole = row.text.strip()
        if not whole.startswith("#") and not loose:
            whole = "\t".join(filter(None, row.cells))
        commented = whole.lstrip('"').startswith("#")
        text = whole.lstrip('#%!" \t')[:2000].rstrip(',;\t "')
        if remark := REMARK.match(text):
            if remark[1].lower() == "warning" and remark[2]:
                facts.doubts.append(_unescaped(remark[2]))
            else:
                facts.assumed += assumed_units([_unescaped(remark[2])])
            continue
        facts.text[row.line] = text
        if commented and (match := _KEY.fullmatch(re.sub(r"\s+", " ", re.sub(r"(?<=:)[,;]", " ", text)))):
            entry = (row.line, match[2] or match[3] or "", match[4])
            facts.keys.setdefault(re.sub("[ -]", "_", match[1].lower()), []).append(entry)
        elif match := _NAME.fullmatch(text):
            # Instruments also give a bare "Name" to geometries and files.
            if match[1].lower() != "name" or ":" in text[:6]:
                facts.name = _unescaped(match[2].strip())
            if match[1].lower() == "step name":
                facts.temperature = temperature_in(match[2]) or facts.temperature
        elif number and opens_step(rows[number - 1]) and rows[number - 1].text.startswith("["):
            facts.name = text
        elif temperature := temperature_in(text, alone=True):
            facts.temperature = temperature
        elif number == len(rows) - 1 and re.fullmatch(r"\[[^\[\]]+\]", text) and not facts.name:
            facts.name = text[1:-1]
        else:
            _measures(facts, row.line, text)
            if commented and (key := _meant_key(text)):
                facts.misspelt[row.line] = key
    return facts


def _unescaped(text: str) -> str:
    return re.sub(r"\\u([0-9a-f]{4})", lambda match: chr(int(match[1], 16)), text)


def _meant_key(text: str) -> str | None:
    """The key of time data that an unknown ``word: value`` line comes close to."""
    match = re.fullmatch(r"([A-Za-z_ -]{3,24}?) ?[:=] ?\S+( \w+)?", text)
    word = re.sub("[ -]", "_", match[1].lower()).removesuffix("_s") if match else ""
    word = {"first": "first_pulse", "number_of_pulses": "pulses"}.get(word, word)
    return next(iter(difflib.get_close_matches(word, _OPTIONAL_KEYS, 1, 0.8)), None)


def _measures(facts: Facts, line: int, text: str) -> None:
    for match in _MEASURE.finditer(re.sub(r"\s{3,}", "  ", text.replace("−", "-"))):
        name, unit, value = (
            match[1].lower(),
            match[2] or match[3] or match[5],
            float(match[4].replace(",", ".")),
        )
        if name in ("diameter", "thickness", "area"):
            found = unit_as(unit, "area" if name == "area" else "length")
            if found and 0 < (size := found.to_si(value)) < 1e3:
                facts.sizes[name.replace("diameter", "area")] = (
                    math.pi * size**2 / 4 if name == "diameter" else size
                )
        elif (scale := temperature_scale(unit)) and 0 < kelvin(value, scale) < math.inf:
            facts.temperature = kelvin(value, scale)
        elif name != "t":
            facts.doubts.append(
                f"The temperature on line {line} has no known unit or is not above 0 K, and is not used. "
                "Give --temperature, as in 20C."
            )
