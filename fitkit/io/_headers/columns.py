"""A header to a column: its meaning, unit, sign and label."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import lru_cache

from fitkit._errors import FitkitError
from fitkit.io._headers.spellings import plain_header
from fitkit.io._headers.units import fits, is_frequency, is_known, quantity_in, tidy, unit_as
from fitkit.io._headers.vocabulary import AXES, PARTS, Meaning, key_of, meanings, near_meanings
from fitkit.io._log import shown
from fitkit.io._options import Options

UNKNOWN = Meaning("", "any")
TEMPERATURE = re.compile(
    r"(?<![A-Za-z\d.,/^])(?:T ?= ?)?([-+]?\d{1,4}(?:[.,]\d+)?) ?(° ?[CcFf]|(?i:deg ?C)|[CK])(?![A-Za-z\d])"
)
_ERROR = r"(?:err(?:or)?|std ?(?:err|dev)?|stdev|sd|sigma|unc(?:ertainty)?)"
_BRACKET = re.compile(r"(.*?) ?(?:\[([^\[\]]*)\]|\(((?:[^()]|\([^()]*\))*)\)|\{([^{}]*)\})")
_SCALE = re.compile(r"(?i)10|\de[-+]?\d|[/×*]|\bx ?\d")
_FREQUENCY = re.compile(
    r"(?i)(?<![a-z\d.,^+-])(?:f ?= ?)?(\d+(?:[.,]\d+)?(?:e[-+]?\d+)?) ?([mkg]?Hz|rad/s)\b"
)
#: Words before a name that change nothing, and channels or other tags, which tell like columns apart.
_PREFIX = re.compile(
    r"(?i:data|measured|meas|actual|average|avg|mean|exp|experimental|raw)[:._ ]+|(?:Act|Meas)(?=[A-Z])"
    r"|(?P<tag>(?i:ch(?:annel)?|we) ?\(?\d+\)?|[\w -]{1,30}(?=:))[:._ ]+"
)
#: Columns under such a tag hold a calculation or a reference, and not the measurement.
_NOT_MEASURED = re.compile(
    r"(?i)\b(model|fit|fitted|sim|simulated|calc|memory|ref|residuals?|errors?|err|std|sd|unc)\b"
)
#: Plain words, with no factor of scale among them.
_LABEL = re.compile(r"(?i)(?!.*(\bx ?\d|\de[-+]?\d))[\w .%+-]+")
#: After a symbol, these words show that it is not the part that it looks like, as in ``E2 Real``.
_NO_LABEL = re.compile(r"(?i)re(al)?|im(ag)?|status|range")
#: These show that numbers were scaled, or are no series parts.
_ALTERED = re.compile(r"(?i)\b(parallel|[zrx]p|norm\w*|l[on]g?|log10|x ?\d+)\b|10\^|1000|\de[-+]?\d|×")
#: A name that had to be inferred gives way to every name that is known as it stands.
INFERRED = 10
_MOST_SHARED = 5
_IGNORE = ("", "-", "_", "ignore", "skip", "none")


@dataclass(frozen=True)
class Column:
    """``label`` tells apart columns of one meaning; ``error`` marks the standard error of such a column."""

    header: str
    meaning: Meaning = UNKNOWN
    name: str = ""
    unit: str = ""
    label: str = ""
    negated: bool = False
    error: bool = False
    logarithm: str = ""
    #: The user named the role or the unit.
    assigned: bool = False
    index: int = 0
    #: The one frequency, in Hz, at which the header says that the column was measured.
    at: float | None = None

    @property
    def role(self) -> str:
        return self.meaning.role

    @property
    def odd_unit(self) -> bool:
        """Whether it has a unit that is not known for its meaning."""
        return bool(self.unit) and not fits(self.unit, self.meaning.dimension)

    @property
    def wrong_unit(self) -> bool:
        """Whether its unit is known to be that of something else."""
        return self.odd_unit and is_known(self.unit)

    @property
    def lacks_unit(self) -> bool:
        """Whether it has no unit, though what it holds is no plain number."""
        return not self.unit and self.meaning.dimension != "ratio"

    @property
    def in_words(self) -> str:
        """What it holds, for a message."""
        role = {"real": "real part", "imag": "imaginary part", "tan": "tan δ"}.get(self.role, self.role)
        kind = "error of the " * self.error + "angular " * (self.meaning.trait == "angular")
        return kind + role.replace("_", " ") + (f" of {self.meaning.of}" if self.meaning.of else "")

    def __str__(self) -> str:
        return shown(self.header) if self.header else f"column {self.index + 1}"


@lru_cache(maxsize=8192)
def parse(header: str, unit: str = "", quantity: str | None = None) -> Column:
    """The column under ``header``. ``unit`` comes from a row of units; ``quantity`` settles e′ against E′."""
    text, unit = tidy(header[:120]), tidy(unit[:120])
    text = re.sub(
        r"(?<=[^\d\s])\.\d{1,3}$|(?<=[a-z][12])\.\d{1,3}$", "", text
    )  # pandas numbers repeated names
    text = plain_header(text)
    label = ""
    if TEMPERATURE.fullmatch(unit):
        label, unit = unit, ""
    if match := TEMPERATURE.search(text):
        label, text = match[0], _without(match, text)
    negated = text.startswith("-") or text.lower().startswith(("minus", "neg_", "neg "))
    text = re.sub(r"(?i)^(-|minus|neg(?=[_ ]))[ _]*", "", text)
    base = Column(header.strip(), name=text, unit=unit, label=label, negated=negated)
    found = _at_frequency(base, quantity) or _read(base, quantity, meanings) or _inferred(base, quantity)
    if found:
        return found
    if match := _BRACKET.fullmatch(text):
        return replace(base, name=match[1], unit=unit or _inside(match))
    # A single letter at the end is as often a label, as in "Trace A".
    cuts = (
        (name, rest) for name, rest in _cuts(text) if is_known(rest) and (rest[1:] or text[-2] not in " _")
    )
    name, own = next(cuts, (text, unit))
    return replace(base, name=name, unit=own)


def _by_unit(column: Column) -> Column:
    """An unknown column as the part, or the frequency, that one of its words names, if its unit says of what."""
    words = _words(column.name)
    quantity = quantity_in(column.unit)
    roles = PARTS[:2] if quantity else ("frequency",) if is_frequency(column.unit) else ()
    known = [(word, m) for word in words for m in meanings(word)[:1] if m.role in roles and not m.of]
    if len(known) != 1 or is_derived(column):
        return column
    ((word, meaning),) = known
    if not quantity:
        return replace(column, meaning=meaning._replace(rank=INFERRED))
    label = " ".join(filter(None, [*(other for other in words if other != word), column.label]))
    return replace(column, meaning=Meaning(meaning.role, quantity, quantity, INFERRED), label=label)


def is_derived(column: Column) -> bool:
    """Whether an unknown name says that its numbers are not the measurement as it stands."""
    words = " ".join(_words(column.name))
    return bool(_NOT_MEASURED.search(words) or _ALTERED.search(f"{words} {column.name}"))


def _words(name: str) -> list[str]:
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name))


def _read(base: Column, quantity: str | None, look_up: Callable[[str], list[Meaning]]) -> Column | None:
    """The first way to split the header that gives a name which ``look_up`` knows."""
    for loosely in (False, True):
        for name, own, extra in _splits(base.name, loosely, bool(base.unit)):
            column = _named(replace(base, name=name, unit=own or base.unit), quantity, look_up)
            if column and (not extra or (column.role in PARTS[:2] and not _NO_LABEL.fullmatch(extra))):
                if own and not loosely and not fits(own, column.meaning.dimension) and not column.error:
                    continue
                label = re.sub(rf"(?i)\b{_ERROR}$", "", extra)
                return replace(
                    column,
                    label=" ".join([*label.split(), base.label]).strip(),
                    error=column.error or label != extra,
                )
    return None


def _at_frequency(base: Column, quantity: str | None) -> Column | None:
    """A part that was measured at one frequency, as in ``E'(0.5 Hz)/MPa``."""
    match = _FREQUENCY.search(base.name)
    unit = match and unit_as(match[2], "frequency")
    if not (match and unit):
        return None
    rest = _without(match, base.name)
    column = _read(replace(base, name=rest), quantity, meanings) if rest else base
    if not column or column.role in ("frequency", "interval"):
        return None
    at = unit.to_si(float(match[1].replace(",", "."))) / (math.tau if unit.has("rad") else 1)
    return replace(column, at=at)


def _without(match: re.Match[str], text: str) -> str:
    """``text`` without a condition that ``match`` found in it."""
    text = text[: match.start()] + text[match.end() :]
    return re.sub(r"\(\s*\)|\[\s*\]|@|\bat\b", "", text).strip(" _,")


def _inferred(base: Column, quantity: str | None) -> Column | None:
    """A known name behind a prefix, before a channel's number, or with a slip in its spelling."""
    column, tag = None, ""
    if (prefix := _PREFIX.match(base.name)) and not _NOT_MEASURED.search(prefix[0]):
        column, tag = parse(base.name[prefix.end() :], base.unit, quantity), prefix["tag"] or ""
        column = replace(column, header=base.header, negated=column.negated != base.negated)
    elif channel := re.fullmatch(r"([A-Za-z]{4,})(\d)\b(.*)", base.name):
        column, tag = _read(replace(base, name=channel[1] + channel[3]), quantity, meanings), channel[2]
        column = column if column and column.role in PARTS else None
    if not (column and column.role):
        column, tag = _read(base, quantity, near_meanings), ""
    if not column or column.wrong_unit:
        return None
    label = " ".join(dict.fromkeys(filter(None, [tag, column.label, base.label])))
    return replace(column, label=label, meaning=column.meaning._replace(rank=column.meaning.rank + INFERRED))


def _inside(match: re.Match[str]) -> str:
    return (match[2] or match[3] or match[4] or "").strip()


def _cuts(text: str) -> list[tuple[str, str]]:
    """Ways to part a name from a unit."""
    cuts = re.finditer(r"(?i) in | ?/ ?|, ?|[ _]|(?=%)", text)
    return [(text[: cut.start()], text[cut.end() :]) for cut in cuts if cut.start() and cut.end() < len(text)]


def _splits(text: str, loosely: bool, has_unit: bool) -> Iterator[tuple[str, str, str]]:
    """Ways to read ``text`` as (name, unit, label). Loose ways allow labels, and units that are not known."""
    match = _BRACKET.fullmatch(text)
    cuts = _cuts(text)
    if not loosely:
        # Brackets around a unit hold a unit, although Z(Re), Re(C) and tan(δ) are names.
        names_part = (
            match and any(not m.of and m.role in PARTS for m in meanings(match[1])) and meanings(text)
        )
        if match and fits(_inside(match), "any") and not names_part:
            yield match[1], _inside(match), ""
        if has_unit or text not in ("t_s", "t s"):  # not Ts, the sample's temperature
            yield text, "", ""
        yield from ((name, rest, "") for name, rest in cuts if fits(rest, "any") or fits(rest, "compliance"))
        if match and _inside(match).lower() in ("f", "w", "ω", "t", "omega"):
            yield match[1], "", ""
        return
    stem, unit = (match[1], _inside(match)) if match else (text, "")
    if match and not fits(unit, "any") and not _SCALE.search(unit):
        plain = any(meaning.dimension == "ratio" and meaning.of for meaning in meanings(stem)[:1])
        if has_unit or (plain and not stem.startswith("E")):
            yield stem, "", unit
            return
    if match:
        yield stem, unit, ""
    for name, rest in cuts:
        if not match and (fits(rest, "any") or ("/" in text and not re.search("['(]", rest))):
            yield name, rest, ""
    for cut in reversed(list(re.finditer(r"[ _]+\(?|\(", stem))):
        name, extra = stem[: cut.start()], stem[cut.end() :].rstrip(")")
        if _LABEL.fullmatch(extra) and any(meaning.of for meaning in meanings(name)):
            words = re.split("[ _]", extra)
            units = [word for word in words if len(word) > 1 and fits(word, "any")]
            yield name, unit or "".join(units[:1]), " ".join(w for w in words if w not in units)


def _named(column: Column, quantity: str | None, look_up: Callable[[str], list[Meaning]]) -> Column | None:
    name = column.name
    found = look_up(name) or _doubled(name)
    if not found and (match := re.fullmatch(rf"(?i)(.+?)[ _.(]*{_ERROR}\)?|{_ERROR}[ _.(]+(.+?)\)?", name)):
        name = match[1] or match[2]
        found, column = meanings(name), replace(column, error=True)
    if not found and (match := re.fullmatch(r"(?i)(log10|log|lg|ln)[ _(]*(.+?)\)?", column.name)):
        name, _, unit = match[2].partition("/")
        found = meanings(name)
        column = replace(column, logarithm=match[1].lower(), unit=unit or column.unit, error=False)
    if not found:
        return None
    fitting = [meaning for meaning in found if fits(column.unit, meaning.dimension)] if column.unit else []
    if fitting:
        found = sorted(fitting, key=lambda meaning: meaning.dimension == "any" and meaning.role != "error")
        if found[0].role == "error" and found[-1].role == "real":
            found = found[::-1]  # sigma in S/m is a conductivity
    elif column.unit and re.fullmatch(r".\d?", key_of(name)) and is_known(column.unit):
        return None  # P/W is no polarisation, and E2/V no permittivity
    elif name == "T":
        found = found[::-1]
    elif name.startswith("E") or key_of(name).startswith("estor"):
        found = sorted(found, key=lambda meaning: meaning.of != "modulus")
    if any(meaning.of == quantity for meaning in found):
        found = [meaning for meaning in found if meaning.of == quantity]
    return replace(column, meaning=found[0])


def _doubled(name: str) -> list[Meaning]:
    """A name given in words and as a symbol, as in ``Storage modulus G'`` or ``Frequency (f)``."""
    words, _, symbol = name.rpartition(" ")
    first, second = meanings(words), meanings(symbol)
    return [
        b if b.trait or not a.trait else a
        for a in first
        for b in second
        if a.role == b.role and a.of in (b.of, "") and len(words) > 2
    ]


def in_context(headers: list[str], units: list[str], quantity: str | None) -> list[Column]:
    """The columns, where what one means depends on the others."""
    columns = [parse(header, unit, quantity) for header, unit in zip(headers, units, strict=True)]
    if not any(c.role in AXES for c in columns):
        columns = _without_shared_words(columns, units, quantity)
    if all(c.lacks_unit for c in columns if c.role in PARTS) or not any(
        c.role == "frequency" for c in columns
    ):
        inferred = [c if c.role else _by_unit(c) for c in columns]
        # A record may state a frequency of sampling.
        columns = inferred if any(c.role in PARTS for c in inferred) else columns
    keys = {key_of(column.name) for column in columns}
    for index, column in enumerate(columns):
        key = key_of(column.name)
        if key == "g" and not column.unit and keys & {"b", "cp", "c"}:
            columns[index] = replace(column, meaning=meanings("conductance")[0])
        elif column.role in PARTS and key[:1] == "e" and f"i{key[1:]}" in keys and not column.label:
            columns[index] = replace(column, meaning=UNKNOWN)  # beside I Real, E Real is a voltage
        elif column.role == "frequency" and column.odd_unit and _is_placeholder(column, columns):
            columns[index] = replace(column, unit="")
    return columns


def _without_shared_words(columns: list[Column], units: list[str], quantity: str | None) -> list[Column]:
    """The columns, if an axis and another known name show once words that they share are taken out.

    These stand in front, as in ``S1_freq,S1_Zreal``, or are a short word before each unit, as in ``f en Hz``.
    """
    shared: Counter[str] = Counter()
    for column in columns:
        header = column.header[:60]
        shared.update("^" + re.escape(header[: cut.end()]) for cut in re.finditer(r"[\W_]", header))
        shared.update(re.findall(r"(?=([ _][^\W\d_]{1,4}[ _]))", header))
    for words, _ in shared.most_common(_MOST_SHARED):
        bare = {
            index: replace(parse(re.sub(words, " ", c.header), unit, quantity), header=c.header)
            for index, (c, unit) in enumerate(zip(columns, units, strict=True))
            if re.search(words, c.header)
        }
        roles = [c.role for c in bare.values() if c.role and (c.unit or words[0] == "^")]
        if len(roles) > 1 and set(roles) & set(AXES):
            return [bare.get(index, column) for index, column in enumerate(columns)]
    return columns


def _is_placeholder(column: Column, columns: list[Column]) -> bool:
    """Whether a column's unit is none, since it also stands under another kind of number."""
    alike = (other for other in columns if other.role in PARTS and other.unit == column.unit)
    return not is_known(column.unit) and any(alike)


def columns_of(headers: list[str], units: list[str], options: Options) -> list[Column]:
    """The columns of a table, with --columns and --units applied."""
    columns = []
    for index, found in enumerate(in_context(headers, units, options.quantity)):
        header, column = headers[index], replace(found, index=index)
        role = options.roles[index] if options.roles else _lookup(options.renames, column)
        given = _lookup(options.unit_of, column)
        if role is not None and role.lower() in _IGNORE:
            column = Column(header, name=column.name, assigned=True)
        elif role is not None:
            named = parse(role, "", options.quantity)
            if not named.role:
                raise FitkitError(
                    f"{shown(role)} in --columns is no known role. Use names such as frequency, omega, eps_real, "
                    "eps_loss, G_real, G_loss, Z_real, Z_imag, magnitude, phase, tan_delta, time, response, "
                    "drive, stress, strain, temperature or ignore."
                )
            column = replace(
                named,
                header=header or role,
                name=column.name or named.name,
                unit=named.unit or column.unit,
                label=named.label or column.label,
                at=named.at or column.at,
                assigned=True,
            )
        elif given is not None and column.role:
            meant = parse(column.name, given, options.quantity)
            column = replace(column, meaning=meant.meaning) if meant.role else column
        given = given if given is not None else _by_role(options.unit_of, column)
        columns.append(replace(column, index=index, unit=column.unit if given is None else given))
    return columns


def is_called(key: str, column: Column) -> bool:
    """Whether ``key``, from an option, is this column's header, its name without the unit, or its number."""
    if key == str(column.index + 1):
        return True
    # Single letters differ by case: t is not T.
    fold = str.lower if len(key) > 1 else str
    return fold(tidy(key)) in (fold(tidy(column.header)), fold(column.name))


def _lookup(mapping: dict[str, str], column: Column) -> str | None:
    return next((value for key, value in mapping.items() if is_called(key, column)), None)


def _by_role(units: dict[str, str], column: Column) -> str | None:
    mine = column.meaning
    for key, unit in units.items():
        whole = key.lower() in (mine.of, mine.dimension) and mine.role not in ("phase", "tan")
        if column.role and (
            key.lower() == mine.role or whole or any(m[:3] == mine[:3] for m in meanings(key)[:1])
        ):
            return unit
    return None
