"""The assumptions of a reading that set the scale or the level of its numbers. They go wherever the numbers go.

The reader words each with a phrase from here, by which it is known again in a master curve, a saved file or a card.
"""

from __future__ import annotations

from collections.abc import Iterable

#: In a note, between a column and "to be in Pa; …" or "as a fraction, …".
NO_UNIT = "has no unit, and is taken"
#: In a warning that a modulus or a compliance is not in pascals.
NOT_IN_PASCALS = "exponents and times are right, but"
#: The warning by which a fit knows that a record's voltage rides on a level that it must find.
NO_REST_VOLTAGE = (
    "The current is on from the first sample, so the rest voltage is not known. A fit finds it as "
    "the baseline, but can tell it from a series resistance only if the current changes."
)


def assumed_units(notes: Iterable[str]) -> list[str]:
    """Those of ``notes`` that say which unit a bare column was given, each once."""
    return list(dict.fromkeys(note for note in notes if NO_UNIT in note))
