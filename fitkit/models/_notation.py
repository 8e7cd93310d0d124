"""Networks from strings such as ``R0-p(R1-W1,CPE1)``. The text is parsed, and never run.

series = part ("-" part)*
part = element | "p(" series ("," series)+ ")"
"""

from __future__ import annotations

import re

from fitkit._errors import FitkitError
from fitkit.models._elements import KINDS, Element, Joined, Part

MOST_ELEMENTS, DEEPEST, LONGEST = 16, 6, 400

_TOKEN = re.compile(r"p\s*\(|\w+|\S", re.ASCII)
_ELEMENT = re.compile(r"([A-Za-z]+)_?([0-9]{1,3})")
_SIGN_OF_ONE = re.compile(
    rf"[(),]|(^|[-–])\s*(({'|'.join(KINDS)})_?[0-9]*\s*($|[-–])|[a-z]+_?[0-9])", re.IGNORECASE
)
#: Word processors turn a hyphen into one of these.
_DASHES = str.maketrans("–—−", "---")


def looks_like_network(text: str) -> bool:
    """Whether ``text``, which names no model, was meant as a network."""
    return len(text) > LONGEST or bool(_SIGN_OF_ONE.search(text))


def read_network(text: str) -> Part:
    """The tree that ``text`` describes."""
    if len(text) > LONGEST:
        raise FitkitError(
            f"The network {text[:30]!r}… has {len(text)} characters, and the limit is {LONGEST}. "
            f"Write one of at most {MOST_ELEMENTS} elements."
        )
    return _Parser(text).whole()


class _Parser:
    """Recursive descent. The next token is the last in ``_tokens``, and an empty one ends the text."""

    def __init__(self, text: str) -> None:
        self._text = text
        found = [(match[0], match.start()) for match in _TOKEN.finditer(text.translate(_DASHES))]
        self._tokens = [("", len(text)), *reversed(found)]
        self._elements: list[Element] = []

    @property
    def _next(self) -> str:
        return self._tokens[-1][0]

    def _refusal(self, cause: str) -> FitkitError:
        token, start = self._tokens[-1]
        place = f"character {start + 1} ({token!r})" if token else "its end"
        return FitkitError(f"The network {self._text!r} cannot be read at {place}: {cause}")

    def _takes(self, token: str) -> bool:
        if found := self._next == token:
            self._tokens.pop()
        return found

    def whole(self) -> Part:
        part = self._series(0)
        if self._next == ")":
            raise self._refusal("this bracket closes nothing. Remove it, or open it with p(.")
        if self._next:
            raise self._refusal("parts must be joined. Write a-b for series, and p(a,b) for parallel.")
        return part

    def _series(self, depth: int) -> Part:
        parts = [self._part(depth)]
        while self._takes("-"):
            parts.append(self._part(depth))
        return Joined(tuple(parts), parallel=False) if parts[1:] else parts[0]

    def _part(self, depth: int) -> Part:
        if not re.fullmatch(r"p\s*\(", self._next):
            return self._element()
        if depth == DEEPEST:
            raise self._refusal(f"brackets may be nested at most {DEEPEST} deep. Simplify the network.")
        self._tokens.pop()
        branches = [self._series(depth + 1)]
        while self._takes(","):
            branches.append(self._series(depth + 1))
        if self._next != ")":
            raise self._refusal("a p( is still open. Close it with ), or go on with - or a comma.")
        if len(branches) < 2:
            raise self._refusal("p(…) needs two branches or more. Part them with a comma, as in p(R1,C1).")
        self._tokens.pop()
        return Joined(tuple(each for branch in branches for each in _side_by_side(branch)), parallel=True)

    def _element(self) -> Element:
        match = _ELEMENT.fullmatch(self._next)
        if not match or match[1] not in KINDS:
            raise self._refusal(_why_no_element(self._next))
        kind = KINDS[match[1]]
        name = kind.name + match[2]
        if any(each.name == name for each in self._elements):
            raise self._refusal(
                f"{name} is there twice. Give each element its own number; a tie makes two equal."
            )
        if self._elements and (first := self._elements[0]).kind.mechanical != kind.mechanical:
            raise self._refusal(
                f"one of {first} and {name} is electrical, and one mechanical. Use one family."
            )
        if len(self._elements) == MOST_ELEMENTS:
            raise self._refusal(f"a network may have at most {MOST_ELEMENTS} elements. Simplify it.")
        self._tokens.pop()
        alpha = f"{name}_alpha" if kind.power is None else ""
        self._elements.append(Element(kind, name, alpha, f"{name}_tau" if kind.layer else ""))
        return self._elements[-1]


def _side_by_side(branch: Part) -> tuple[Part, ...]:
    """p(a,p(b,c)) is p(a,b,c)."""
    return branch.branches if isinstance(branch, Joined) and branch.parallel else (branch,)


def _why_no_element(token: str) -> str:
    letters = token.rstrip("0123456789_")
    meant = next((name for name in KINDS if name.lower() == letters.lower()), None)
    if token == "(" or letters == "P":
        return (
            "brackets only hold parallel branches, after a small p. Write p(a,b), and a-b with no brackets."
        )
    if meant:
        number = token[len(letters) :].strip("_")[:3] or "1"
        return f"an element is its kind, spelt {meant}, and a number of up to three digits. Write {meant}{number}."
    cause = "there is no such element" if token[:1].isalnum() else "an element or p( is missing"
    return f"{cause}. Use {', '.join(KINDS)}, each with a number, as in R0-p(R1,CPE1)."
