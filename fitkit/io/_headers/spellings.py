"""The decorations that single instruments put on a header."""

from __future__ import annotations

import re

_SPELLINGS = (
    (r"^(Z'+) ?\([ab]\)", r"\1"),  # ZPlot names its two channels
    (r"(?<=\))-data$", ""),  # Keysight sets data beside memory traces
    (r" degrees \(.\)$", " (deg)"),  # Solartron SMaRT writes ' for °
    (r"\('C\)$", "(°C)"),
    (r"^Definition=", ""),  # VersaStudio
)


def plain_header(header: str) -> str:
    """``header`` without an instrument's own decorations."""
    for pattern, replacement in _SPELLINGS:
        header = re.sub(pattern, replacement, header, flags=re.IGNORECASE)
    return header
