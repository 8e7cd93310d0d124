"""What was assumed about the units and the load. It scales every number of a series, so each card repeats it."""

from __future__ import annotations

from fitkit.analysis._prony.source import Source
from fitkit.data._assumed import NO_UNIT, NOT_IN_PASCALS, assumed_units

#: For each unit that may be assumed, how to state the one that a file would most likely have in its place.
_EXAMPLES = {
    "1/Pa": "compliance=1/MPa",
    "Pa s": "viscosity=mPa.s",
    "a fraction": "strain=%",
    "s": "time=min",
    "Hz": "frequency=rad/s",
    "rad/s": "frequency=rad/s",
    "N": "force=kN",
    "m": "displacement=mm",
}


def warnings_on_scale(source: Source) -> list[str]:
    """One warning for all the bare columns, and one for a load whose size is not known."""
    found = []
    columns: dict[str, list[str]] = {}
    for note in assumed_units(note for data in source.measured for note in data.notes):
        column, _, taken = note.partition(f" {NO_UNIT} ")
        unit = taken.removeprefix("to be in ").partition(";")[0] if ";" in taken else "a fraction"
        columns.setdefault(unit, []).append(column)
    if columns:
        assumed = "; ".join(f"{unit} for {' and '.join(names)}" for unit, names in columns.items())
        examples = ",".join(_EXAMPLES.get(unit, "modulus=MPa") for unit in columns)
        found.append(
            f"The file gives no unit, so this was assumed: {assumed}. Any other unit makes the series wrong by "
            f"its factor. Read the measured file with its units stated, as in --units {examples}."
        )
    if not any(observation.has_units for observation in source.observations):
        found.append(
            "The size of the load is not known and is taken as 1, so the moduli may be off by any factor. "
            "Give the stress and the strain as columns."
        )
    found += [warning for data in source.measured for warning in data.warnings if NOT_IN_PASCALS in warning]
    return list(dict.fromkeys(found))
