"""Keeping file and sample names as text: in terminals, plot labels and spreadsheet cells."""

from __future__ import annotations

import codecs
import unicodedata

#: The name of a codec error handler that spells out what a console cannot show.
SPELL_OUT = "fitkit-spell-out"

_SPELLINGS = {
    "α": "alpha", "β": "beta", "τ": "tau", "λ": "lambda", "ε": "eps", "σ": "sigma", "ω": "omega",
    "χ": "chi", "π": "pi", "Δ": "Delta ", "Θ": "Theta", "Ω": "ohm", "µ": "u", "μ": "u", "η": "eta",
    "ρ": "rho", "δ": "delta",
    "−": "-", "–": "-", "—": "-", "±": "+/-", "×": "x", "·": " ", "′": "'", "″": "''", "…": "...",
    "≥": ">=", "≤": "<=", "≫": ">>", "≈": "~", "∞": "inf", "°": "deg ", "²": "^2", "³": "^3",
    "₀": "0", "₁": "1", "₂": "2", "‘": "'", "’": "'", "“": '"', "”": '"', "→": "->",
}  # fmt: skip


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    lost = error.object[error.start : error.end]
    return "".join(
        _SPELLINGS.get(c) or c.encode("ascii", "backslashreplace").decode() for c in lost
    ), error.end


codecs.register_error(SPELL_OUT, _spell_out)


def printable(text: str, encoding: str | None = None) -> str:
    """``text`` on one line, with control characters written out, and only what ``encoding`` can hold."""
    if not text.isprintable():
        text = "".join(
            c if c.isprintable() else " " if unicodedata.category(c) == "Zs" else ascii(c)[1:-1] for c in text
        )
    return text.encode(encoding, SPELL_OUT).decode(encoding) if encoding else text


def shortened(text: str, most: int) -> str:
    """``text`` in at most ``most`` characters. Names differ most at their ends, so the middle goes."""
    return text if len(text) <= most else f"{text[: most // 3]}…{text[most // 3 + 1 - most :]}"


def plot_text(text: str, most: int = 48) -> str:
    """``text`` as a plot label that is not read as mathematics."""
    return shortened(printable(text), most).replace("$", r"\$")


def cell_text(text: str) -> str:
    """``text`` as a CSV cell that no spreadsheet runs, even one that splits the line at semicolons."""
    pieces = printable(text).split(";")
    return ";".join(f"'{piece}" if _is_formula(piece) else piece for piece in pieces)


def _is_formula(text: str) -> bool:
    return text.lstrip(' "').startswith(("=", "+", "-", "@"))
