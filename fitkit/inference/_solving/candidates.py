"""The models that ``auto`` may choose, and the steps that lead from one to the next."""

from __future__ import annotations

from dataclasses import dataclass, replace

from fitkit.data._quantities import QUANTITIES
from fitkit.inference._solving.setup import Setup
from fitkit.models._model import Model
from fitkit.models._parse import parse

MOST_RELAXATIONS = 4
CC, _CD, _HN, _KWW, _WARBURG = "cole-cole", "cole-davidson", "havriliak-negami", "kww", "warburg"
#: By the number of power laws.
_WINGS = ("", "power-law", "2*power-law")
#: Models of gels and melts that have no relaxation beside their power laws.
_GELS = ("power-law+offset", "2*power-law+offset", "fractional-maxwell")


@dataclass(frozen=True)
class Candidate:
    """A model, by the names of its parts."""

    relaxations: tuple[str, ...] = ()
    #: Power laws, or a named model made of them.
    wing: str = ""
    transport: str = ""
    instruments: frozenset[str] = frozenset()

    @property
    def model(self) -> Model:
        return parse(
            "+".join(filter(None, (*self.relaxations, self.transport, self.wing, *self.instruments)))
        )

    def relaxing(self, *relaxations: str) -> Candidate:
        """With these ``relaxations`` in place of its own. They bring an offset with them."""
        wing = self.wing.removesuffix("+offset") if relaxations else self.wing
        return replace(self, relaxations=tuple(sorted(relaxations)), wing=wing)

    def exchanging(self, old: str, *new: str) -> Candidate:
        """With ``new`` relaxations, if any, in place of one that is called ``old``."""
        k = self.relaxations.index(old)
        return self.relaxing(*self.relaxations[:k], *self.relaxations[k + 1 :], *new)


class Steps:
    """The steps that suit the data of a set-up. ``instruments`` names the instrument's terms that are worth a try.

    Unless fits are ``quick``, the largest models and the rarer shapes in a sum are passed over.
    """

    def __init__(self, setup: Setup, instruments: frozenset[str], quick: bool) -> None:
        self._quick = quick
        self._instruments = instruments
        quantity = setup.quantity
        self._transports = QUANTITIES[quantity].transports if quantity else ("flow",)
        self._gels: tuple[str, ...] = _GELS if self._transports == ("flow",) else ()
        # Conduction and flow add in a susceptibility, so another representation that the user named rules them out.
        if setup.representation and not QUANTITIES[setup.representation].is_susceptibility:
            self._transports = ()
            self._gels = self._gels[:2]
        self._diffuses = bool(quantity and QUANTITIES[quantity].is_impedance)

    def first(self) -> list[Candidate]:
        """The simplest models."""
        return [
            Candidate((CC,)),
            Candidate(wing="power-law"),
            *(Candidate((CC,), "", t) for t in self._transports[:1]),
        ]

    def larger(self, start: Candidate) -> list[Candidate]:
        """The models with one term more, or with one peak skewed."""
        found = [replace(start, instruments=start.instruments | {name}) for name in sorted(self._instruments)]
        found += [replace(start, transport=name) for name in self._transports[: 2 if start.transport else 1]]
        if start.wing in _WINGS[:-1]:
            found.append(replace(start, wing=_WINGS[_WINGS.index(start.wing) + 1]))
        have = start.relaxations
        found += [start.exchanging(name, _HN) for name in have if name != _HN]
        if self._diffuses and _WARBURG not in have:
            found += [start.exchanging(name, _WARBURG) for name in have]
        if len(have) < MOST_RELAXATIONS:
            found.append(start.relaxing(*have, CC))
        return [each for each in found if self._is_offered(each)]

    def others(self, start: Candidate) -> list[Candidate]:
        """The models with one term fewer, or with one in another shape."""
        found = [replace(start, instruments=start.instruments - {name}) for name in sorted(start.instruments)]
        found += [replace(start, transport=name) for name in ("", *self._transports[:1])]
        have = start.relaxations
        laws = _WINGS.index(start.wing) if start.wing in _WINGS else None
        found += [start.exchanging(_HN, name) for name in (_CD, _KWW) if _HN in have]
        for name in have:
            found += [start.exchanging(name), start.exchanging(name, CC)]
            if name == CC and "electrode" in self._transports:  # A blocking electrode looks like a slow peak.
                found.append(replace(start.exchanging(name), transport="electrode"))
            if "resistance" in self._instruments:  # It looks like a Debye peak at the top of the sweep.
                found.append(replace(start.exchanging(name), instruments=start.instruments | {"resistance"}))
            if laws is not None and laws + 1 < len(_WINGS):  # A peak outside the window shows only its wing.
                found.append(replace(start.exchanging(name), wing=_WINGS[laws + 1]))
        if CC in have:  # One peak may only be mending the shape of another.
            fewer = start.exchanging(CC)
            shapes = (_HN, _WARBURG) if self._diffuses else (_HN,)
            found += [fewer.exchanging(old, new) for old in fewer.relaxations for new in shapes]
            if CC in fewer.relaxations and "electrode" in self._transports:
                found.append(replace(fewer.exchanging(CC), transport="electrode"))
        if start.transport and laws is not None and laws + 1 < len(_WINGS):
            found.append(replace(start, transport="", wing=_WINGS[laws + 1]))
        if laws:
            fewer = replace(start, wing=_WINGS[laws - 1])
            found.append(fewer)
            if not start.transport:  # A steep wing is conduction or flow.
                found += [replace(fewer, transport=name) for name in self._transports[:1]]
            if len(have) < MOST_RELAXATIONS:  # A wing may be that of a peak.
                found.append(fewer.relaxing(*have, CC))
                if self._diffuses and _WARBURG not in have:
                    found.append(fewer.relaxing(*have, _WARBURG))
        # Over a rheometer's few decades, power laws can pass for two peaks.
        if self._gels and len(have) <= 2:
            found += [Candidate((), wing, "", start.instruments) for wing in (*_WINGS[1:], *self._gels)]
            found += [Candidate((), _WINGS[1], name, start.instruments) for name in self._transports]
        return [each for each in found if self._is_offered(each)]

    def _is_offered(self, candidate: Candidate) -> bool:
        have = candidate.relaxations
        wing = candidate.wing
        if not have:
            return bool(wing or candidate.transport) and not (wing == _GELS[-1] and candidate.transport)
        if self._quick:
            return wing in _WINGS
        plain = len(have) == 1 or set(have) <= {CC, _HN}
        return plain and wing in _WINGS[:2] and len(have) < MOST_RELAXATIONS
