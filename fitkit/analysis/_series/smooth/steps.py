"""The steps that lead from one model of a run to the next."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from fitkit.analysis._series.smooth.problem import Sweeps
from fitkit.analysis._series.smooth.starts import Part, in_form
from fitkit.data._quantities import QUANTITIES, is_stiffness
from fitkit.inference._interface.fitting import MOST_RELAXATIONS
from fitkit.inference._interface.models import is_transport
from fitkit.models._model import Model, Relaxation, Term
from fitkit.models._parse import parse

_SYMMETRIC, _SKEWED, _WING = "cole-cole", "havriliak-negami", "power-law"
#: A wing steeper than this is conduction or flow, unless it is that of a peak under so many times the sample's own.
_STEEP, _ELECTRODE_SIZE = 0.85, 300.0
#: Two peaks that mostly lie closer than this ratio of times are one peak, of a shape that no term has.
_RESOLVED = 10.0


@dataclass(frozen=True)
class Draft:
    """A model and its starting values. ``extras`` names the offset and the instrument's terms."""

    parts: Sequence[Part] = ()
    extras: frozenset[str] = frozenset()

    @property
    def relaxations(self) -> list[Part]:
        return [part for part in self.parts if isinstance(part.term, Relaxation)]

    @property
    def transports(self) -> list[Part]:
        return [part for part in self.parts if is_transport(part.kind)]

    def changing(self, old: Part | None, *new: Part) -> Draft:
        """With the ``new`` parts, if any, in place of ``old``."""
        return replace(self, parts=[*(part for part in self.parts if part is not old), *new])

    def placing_again(self, old: Part) -> Draft:
        """With ``old`` yet to be placed. Other peaks may have bent to suit it, so they take their median shapes."""
        parts = []
        for part in (part for part in self.parts if part is not old):
            steady = part.values.keys() - {"tau"} if isinstance(part.term, Relaxation) else ()
            medians = {
                stem: np.full(part.values[stem].shape, np.median(part.values[stem])) for stem in steady
            }
            parts.append(Part(part.term, {**part.values, **medians}))
        return replace(self, parts=[*parts, Part(old.term)])


class NamedSteps:
    """The terms of a named model are placed one by one. Then each is placed again, and peaks exchange their forms."""

    def __init__(self, model: Model) -> None:
        self._model = model

    def like(self, draft: Draft) -> Model:
        """A model that is put together as ``draft`` should be."""
        return self._model

    def is_complete(self, draft: Draft) -> bool:
        """Whether ``draft`` could be the answer."""
        return len(draft.parts) == len(self._model.terms)

    def larger(self, draft: Draft) -> Iterator[Draft]:
        missing = Counter(self._model.terms) - Counter(part.kind for part in draft.parts)
        for term in {term.name: term for term in missing}.values():
            yield draft.changing(None, Part(term))

    def others(self, draft: Draft) -> Iterator[Draft]:
        if len(draft.parts) > 1:
            yield from map(draft.placing_again, draft.parts)
        # One named term may have to serve for several relaxations, which pass through the window in turn.
        yield from (draft.changing(part, Part(part.term, in_line=False)) for part in draft.relaxations)
        for one, other in combinations(draft.relaxations, 2):
            if one.kind.name != other.kind.name:
                yield draft.changing(one, in_form(one, other.kind)).changing(other, in_form(other, one.kind))

    def corrected(self, draft: Draft) -> Draft | None:
        """The fitted ``draft``; or what it stands for, which is yet to be fitted; or ``None`` to refuse it."""
        return draft


class AutoSteps:
    """The models of ``auto`` whose terms add in one ``representation``. The methods are those of ``NamedSteps``."""

    def __init__(self, sweeps: Sweeps, representation: str) -> None:
        self._sweeps = sweeps
        self._representation = representation
        self._needs_transport = representation != QUANTITIES[str(sweeps.setups[0].quantity)].representation
        row = QUANTITIES[representation]
        self._transports = () if is_stiffness(representation) else row.transports
        self._extras = [*sweeps.instruments, *["offset"] * row.is_mechanical]
        self._forms = (_SYMMETRIC, "cole-davidson", "kww", *["warburg"] * row.is_impedance)

    def like(self, draft: Draft) -> Model:
        extras = draft.extras - {"offset"} if draft.relaxations else draft.extras
        model = parse("+".join([*(part.kind.name for part in draft.parts), *sorted(extras)]))
        return model + Model([], series=self._needs_transport)

    def is_complete(self, draft: Draft) -> bool:
        return bool(draft.transports) or not self._needs_transport

    def larger(self, draft: Draft) -> Iterator[Draft]:
        yield from (draft.changing(None, Part(term)) for term in self._new_terms(draft))
        for part in draft.relaxations:
            if part.kind.name != _SKEWED:
                yield draft.changing(part, in_form(part, _term(_SKEWED)))
        for part in draft.transports:
            if part.kind.name != self._transports[-1]:
                yield draft.changing(part, in_form(part, _term(self._transports[-1])))
        for name in self._extras if draft.parts else ():
            if name not in draft.extras and not (name == "offset" and draft.relaxations):
                yield replace(draft, extras=draft.extras | {name})

    def others(self, draft: Draft) -> Iterator[Draft]:
        yield from (replace(draft, extras=draft.extras - {name}) for name in sorted(draft.extras))
        by_strength = sorted(draft.relaxations, key=lambda part: part.values["delta"].mean())
        yield from map(draft.placing_again, by_strength[:-1])
        if draft.relaxations and draft.transports and draft.transports[0].kind.name != self._transports[-1]:
            # The slowest peak may only be standing in for an electrode.
            fewer = draft.changing(max(draft.relaxations, key=lambda part: part.log_peak_time[-1]))
            yield fewer.changing(
                draft.transports[0], in_form(draft.transports[0], _term(self._transports[-1]))
            )
        for part in draft.parts:
            if len(draft.parts) > 1:
                yield draft.changing(part)
            simpler = self._forms if part.kind.name == _SKEWED else ()
            if is_transport(part.kind):
                simpler = self._transports[: self._transports.index(part.kind.name)]
            else:  # A peak outside the window and a wing can pass for each other.
                for term in self._new_terms(draft):
                    if isinstance(term, Relaxation) != isinstance(part.term, Relaxation):
                        yield draft.changing(part, Part(term))
            yield from (draft.changing(part, in_form(part, _term(name))) for name in simpler)

    def corrected(self, draft: Draft) -> Draft | None:
        for part in filter(self._is_transport_in_disguise, draft.parts if self._transports else ()):
            name = self._transports[-1 if isinstance(part.term, Relaxation) else 0]
            return None if draft.transports else draft.changing(part, Part(_term(name)))
        fast, slow = np.log([observation.window for observation in self._sweeps.observations]).T
        for one, other in combinations((part.log_peak_time for part in draft.relaxations), 2):
            seen = ((fast < one) & (one < slow)) | ((fast < other) & (other < slow))
            if seen.any() and np.median(abs(one - other)[seen]) < np.log(_RESOLVED):
                return None
        return draft

    def _is_transport_in_disguise(self, part: Part) -> bool:
        """A steep power law has the form of conduction or flow, and a Debye peak that of a blocking electrode."""
        steep = part.values.get("alpha", 1.0) * part.values.get("beta", 1.0) > _STEEP
        if isinstance(part.term, Relaxation) and "electrode" in self._transports:
            (own,) = self._sweeps.setups[0].observations(parse(self._transports[0]))
            return bool(np.any(steep & (part.values["delta"] > _ELECTRODE_SIZE * own.size[0])))
        return part.kind.name == _WING and bool(np.median(steep))

    def _new_terms(self, draft: Draft) -> list[Term]:
        names = [_SYMMETRIC] * (len(draft.relaxations) < MOST_RELAXATIONS)
        names += () if draft.transports else self._transports[:1]
        names += [_WING] * (sum(part.kind.name == _WING for part in draft.parts) < 2)
        return list(map(_term, names))


def _term(name: str) -> Term:
    return parse(name).terms[0]
