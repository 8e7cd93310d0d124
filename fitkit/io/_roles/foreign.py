"""Measurements that fitkit does not fit, and that no choice of roles would make fit."""

from __future__ import annotations

import re

from fitkit.io._headers.units import quantity_in
from fitkit.io._headers.vocabulary import PARTS
from fitkit.io._tables.tables import Table

_SCATTERING = re.compile(r"(?i)(?<![a-z\d])S[(\[]?[1-4],?[1-4](?!\d)")
_DECIBELS = re.compile(r"(?<![A-Za-z])d[Bb][mV]?\b")
#: The option line of a Touchstone file.
_TOUCHSTONE = re.compile(r"(?i)[kmg]?hz\s+s\s+(ri|ma|db)\b")


def foreign_content(table: Table) -> str:
    """What a table that could not be read holds instead, and what to do. Empty if that is not plain."""
    headers = [c.header for c in table.columns]
    roles = {c.role for c in table.columns}
    if "rate" in roles and not roles & {"frequency", "time", *PARTS}:
        return (
            "a flow curve, which fitkit does not fit. Export a frequency sweep, a creep or a relaxation test."
        )
    if any(c.assigned or (c.meaning.of and not c.odd_unit) or quantity_in(c.unit) for c in table.columns):
        return ""  # something in it may yet be read
    if any(map(_SCATTERING.search, headers)) or any(
        map(_TOUCHSTONE.search, [" ".join(headers), *table.facts.text.values()])
    ):
        return (
            "S-parameters, which fitkit does not fit. Convert them to an impedance or a permittivity first."
        )
    if any(_DECIBELS.search(f"{c.header} {c.unit}") for c in table.columns):
        return "a gain or a level in dB, which fitkit does not fit. Export the sample's impedance instead."
    return ""
