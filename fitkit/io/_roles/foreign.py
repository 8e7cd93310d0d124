"""Measurements that fitkit does not fit, and that no choice of roles would make fit."""

from __future__ import annotations

import re

from fitkit.io._headers.vocabulary import PARTS
from fitkit.io._tables.tables import Table

_SCATTERING = re.compile(r"(?i)(?<![a-z\d])S[(\[]?[1-4],?[1-4](?!\d)")
#: The option line of a Touchstone file.
_TOUCHSTONE = re.compile(r"(?i)[kmg]?hz\s+s\s+(ri|ma|db)\b")


def foreign_content(table: Table) -> str:
    """What a table that could not be read holds instead, and what to do. Empty if that is not plain."""
    headers = [c.header for c in table.columns]
    roles = {c.role for c in table.columns}
    if any(map(_SCATTERING.search, headers)) or any(
        map(_TOUCHSTONE.search, [" ".join(headers), *table.facts.text.values()])
    ):
        return (
            "S-parameters, which fitkit does not fit. Convert them to an impedance or a permittivity first."
        )
    if any(c.unit.strip("[]()").lower() in ("db", "dbm", "dbv") for c in table.columns):
        return "a gain or a level in dB, which fitkit does not fit. Export the sample's impedance instead."
    if "rate" in roles and not roles & {"frequency", "strain", "creep", "relaxation", *PARTS}:
        return (
            "a flow curve, which fitkit does not fit. Export a frequency sweep, a creep or a relaxation test."
        )
    return ""
