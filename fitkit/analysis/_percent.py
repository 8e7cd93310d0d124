"""Percentages, as the analyses write them."""

from __future__ import annotations


def percent(fraction: float, digits: int = 2) -> str:
    """``fraction`` as a percentage to this many significant ``digits``, and never with an exponent."""
    return f"{float(f'{100 * fraction:.{digits}g}'):g} %" if fraction >= 1e-5 else "0.001 %"
