"""The few habits of single instruments that the general reader cannot work out."""

from __future__ import annotations

import re
from collections.abc import Iterable

from fitkit.io._headers.units import LIKELY_DEGREES
from fitkit.io._tables.rows import Row, Sheet

#: Ivium's tables have no header. Their columns follow from the method or the technique.
_IVIUM = {
    "impedance": "Z'(ohm) Z''(ohm) Frequency(Hz)",
    "chronoamperometry": "Time(s) Current(A) Voltage(V)",
    "chronopotentiometry": "Time(s) Voltage(V) Current(A)",
    "mixed mode": "Time(s) Current(A) Voltage(V)",
}
#: What traces A and B of an Agilent impedance analyser hold, by the words of its measure parameter.
_TRACES = (
    (r"(IMPEDANCE|Z)\W+(MAG\W+)?(PHASE|THETA)", "|Z| (ohm)", "Phase(Z) ({})"),
    (r"(ADMITTANCE|Y)\W+(MAG\W+)?(PHASE|THETA)", "|Y| (S)", "Phase(Y) ({})"),
    (r"R\W+X\b|.*RESISTANCE.*REACTANCE", "R (ohm)", "X (ohm)"),
    (r"G\W+B\b|.*CONDUCTANCE.*SUSCEPTANCE", "G (S)", "B (S)"),
    *((rf"{c}\W+{other}\b", f"{c} (F)", other) for c in ("Cp", "Cs") for other in ("D", "Q")),
    (r"Cp\W+G\b", "Cp (F)", "G (S)"),
    (r"Cp\W+Rp\b", "Cp (F)", "Rp (ohm)"),
    (r"Cs\W+Rs\b", "Cs (F)", "Rs (ohm)"),
)
_PARTS = {"Data Real": "R (ohm)", "Data Imag": "X (ohm)"}


def with_headers(text: str) -> tuple[str, list[str]]:
    """``text`` with the column names that its instrument leaves implied, line for line, and a note of it."""
    if "primary_data" in text and (primary := _ivium(text)):
        return primary, ["Of this Ivium file only the primary data are read; its method names the columns."]
    return text, []


def _ivium(text: str) -> str | None:
    """The primary data, if any. Each ``primary_data`` line is followed by the numbers of columns and of rows."""
    lines = [line.strip('",;\t \0') for line in re.sub(r"[\x00-\x08\x0e-\x1f]", "", text).split("\n")]
    kept, settings = [""] * len(lines), {}
    for at, line in enumerate(lines):
        key, _, value = line.partition("=")
        if key in ("Method", "Technique", "Title"):
            settings[key] = value.strip()
        counts = [n for n in range(at + 1, min(at + 6, len(lines))) if lines[n].isdecimal()][:2]
        if line.endswith("primary_data") and len(counts) == 2:
            kinds = (settings.get(key, "").lower() for key in ("Method", "Technique"))
            header = counts[1]
            kept[at] = f"Name: {settings.get('Title', '')}"
            kept[header] = next((_IVIUM[kind] for kind in kinds if kind in _IVIUM), "")
            rows = (n for n in range(header + 1, len(lines)) if lines[n])
            for n, _ in zip(rows, range(int(lines[header][:9])), strict=False):
                kept[n] = f'"{lines[n]}"' if '"' in lines[n] else lines[n]
    return "\n".join(kept) if any(kept) else None


def name_traces(sheet: Sheet) -> None:
    """Put in the headers of an Agilent 4294A what its columns hold.

    ``Data Real`` and ``Data Imag`` are R and X in every mode, and are the same under both traces. Without them,
    the real part of each data trace is the quantity on the screen, which the measure parameter names.
    """
    stated = trace = ""
    repeats, has_parts = [], False
    for run in sheet.runs:
        for at, row in enumerate(run.above):
            if match := re.search(r"(?i)MEAS(?:URE|\.) PARAMETER\W*(.*)", row.text):
                stated = match[1]
            elif match := re.match(r"\W*TRACE:\W*([AB])\b", row.text):
                trace = match[1]
            elif stated and (names := _PARTS if "Data Real" in row.text else _on_screen(stated, trace)):
                if names is _PARTS and trace == "B" and has_parts:
                    repeats.append(id(run))
                has_parts = has_parts or names is _PARTS
                text, *cells = (_renamed(each, names) for each in (row.text, *row.cells))
                run.above[at] = row._replace(text=text, cells=cells)
                sheet.notes += [
                    f"In this analyser's files, {old} holds {new}."
                    for old, new in names.items()
                    if old in row.text
                ]
    sheet.runs = [run for run in sheet.runs if id(run) not in repeats]


def _on_screen(stated: str, trace: str) -> dict[str, str]:
    """What the data traces hold, under the headers of the analyser's own files and of its workbooks."""
    unit = next(iter(re.findall(r"\b(?:rad|deg)\b", stated.lower())), LIKELY_DEGREES)
    for pattern, first, second in _TRACES:
        if re.match(pattern, stated, re.IGNORECASE):
            held = {"A": first, "B": second.format(unit)}
            own = {"Data Trace Real": held[trace]} if trace else {}
            return own | {f"Data Trace {letter} Real": name for letter, name in held.items()}
    return {}


def _renamed(text: str, names: dict[str, str]) -> str:
    return re.sub(
        r"Data (?:Trace (?:[AB] )?)?(?:Real|Imag)", lambda match: names.get(match[0], "unused"), text
    )


def listed_signals(above: list[Row]) -> list[str]:
    """The headers of TA Universal Analysis, which lists them down the page as ``Sig1 Time (min)``."""
    if not above or not above[-1].text.lower().startswith("startofdata"):
        return []
    found = (re.fullmatch(r"(?i)sig\d+[\s,;]+(.*?)[\s,;]*", row.text[:200]) for row in above)
    return [match[1] for match in found if match]


def opens_step(row: Row) -> bool:
    """Whether ``row`` begins a TRIOS step. Each has its own name, yet a recovery belongs to its creep."""
    return row.text.lower().startswith(("[step]", "step name"))


def is_aside(above: list[Row]) -> bool:
    """Whether a Gamry table holds the rest before a run, or the raw waves of its last point."""
    return any(re.match(r"\W*(OCV|FRA)CURVE\W+TABLE", row.text) for row in above[-4:])


def corrects_drift(rows: Iterable[Row]) -> bool:
    """Whether Gamry's drift-corrected columns count, as they do unless the run had the correction off."""
    return not any(re.match(r"\W*DRIFTCOR\W+\w+\W+[0F]\b", row.text) for row in rows)
