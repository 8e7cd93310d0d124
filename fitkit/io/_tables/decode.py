"""Bytes to text."""

from __future__ import annotations

import codecs
import re

from fitkit._errors import FitkitError
from fitkit.io._headers.languages import TELLTALES
from fitkit.io._log import Log
from fitkit.io._tables.vendors import with_headers

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LEGACY = ("cp1252", "cp1251", "cp850", "cp437", "mac_roman", "cp932", "gbk", "cp949", "cp1253", "cp950")
_NOTATION = re.compile(r"°[CF\])]|℃|[µμ](?:[mNFASsC]|Pa|rad)|[εσ]['\"′″]|[\[(/k]Ω|" + TELLTALES)
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")


def decode(data: bytes, encoding: str | None, log: Log) -> str:
    """The text of a file, with ``\\n`` line ends and the headers that its instrument implies."""
    chosen = encoding or _wide(data) or _narrow(data)
    try:
        text = data.decode(chosen, "strict" if encoding else "replace")
    except (LookupError, ValueError) as error:
        fault = "is not text in" if isinstance(error, UnicodeError) else "cannot be read in the unknown"
        raise FitkitError(f"it {fault} encoding {chosen!r}. Correct --encoding, or leave it out.") from None
    text = text.replace("\ufeff", "").rstrip("\x00\x1a").replace("\r\n", "\n").replace("\r", "\n")
    text, notes = with_headers(text)
    start = text[:20_000]
    if len(_CONTROL.findall(start)) > len(start) / 100 + 1:
        raise FitkitError(
            "it is a binary file, not a table. Export the data as text, CSV, xls or xlsx; "
            "if it is text, give --encoding."
        )
    if not text or text.isspace():
        raise FitkitError("the file is empty. Export the data again.")
    guessed = not encoding and not chosen.startswith("utf")
    doubt = " (a guess; --encoding sets it)" if guessed else ""
    log.notes.append(f"Encoding: {chosen}{doubt}.")
    log.notes += notes
    return text


def _wide(data: bytes) -> str | None:
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    start = data[:4000]
    zeros = tuple(start[i::4].count(0) > 0.7 * len(start) / 4 for i in range(4))
    patterns: dict[tuple[int, ...], str] = {
        (0, 1, 0, 1): "utf-16-le",
        (1, 0, 1, 0): "utf-16-be",
        (0, 1, 1, 1): "utf-32-le",
        (1, 1, 1, 0): "utf-32-be",
    }
    return patterns.get(zeros)


def _narrow(data: bytes) -> str:
    """UTF-8 if it is; else the code page in which the field's symbols (°C, µm, ε′) come out."""
    try:
        data.decode()
    except UnicodeDecodeError:
        sample = b"\n".join(line for line in data[:500_000].splitlines() if not line.isascii())[:20_000]
    else:
        return "utf-8"
    text = sample.decode(errors="surrogateescape")
    if 4 * len(re.findall("[\udc80-\udcff]", text)) <= sum(not c.isascii() for c in text):
        return "utf-8"  # with a few stray bytes
    scores = {name: len(_NOTATION.findall(sample.decode(name, "replace"))) for name in ("utf-8", *_LEGACY)}
    best = [name for name in scores if scores[name] == max(scores.values())]
    if best[0] == "utf-8" and not scores["utf-8"]:
        del best[0]
    if len(best) > 1 and re.search(rb"[\x80-\xff]{4}", sample):
        # Whole words outside ASCII: the title is in another script.
        if "cp1251" in best and not re.search(rb"[\x80-\xa7]", sample):
            return "cp1251"
        from charset_normalizer import from_bytes

        match = from_bytes(sample, cp_isolation=best).best()
        if match is not None:
            return match.encoding
    return best[0]
