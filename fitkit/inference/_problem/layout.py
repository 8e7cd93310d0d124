"""The named parameters of a fit, and the coordinates in which the optimiser and the sampler move."""

from __future__ import annotations

import copy
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

import numpy as np

from fitkit._errors import FitkitError
from fitkit._result import resolve
from fitkit._types import Array
from fitkit.data._quantities import convert
from fitkit.inference._problem.constraints import Constraints, Ties
from fitkit.inference._problem.coordinate import WIDEST_LOG, Coordinate
from fitkit.inference._problem.observation import Observation
from fitkit.models._model import Model, Relaxation, offset_in
from fitkit.models._network import network_of
from fitkit.models._parameter import Parameter, Role, by_name
from fitkit.models._placed import Placed
from fitkit.models._topology import confounded

#: In decades: how far τ may lie outside the measured window, or a network's element from where it would matter,
#: and how far an amplitude may lie from the size of the data.
TAU_DECADES = 8
AMPLITUDE_DECADES = 15
#: How many times the size of the data an offset, and a nuisance term, may be.
_LARGEST_OFFSET, _LARGEST_NUISANCE = 1e6, 1e12

Values = dict[str, Array]
T = TypeVar("T")


@dataclass(frozen=True)
class Seen:
    """The parameters that one data set feels, besides the shapes."""

    #: By the index of the term.
    amplitudes: dict[int, Parameter]
    offset: Parameter | None
    #: In the order of the observation's nuisance terms.
    nuisances: list[Parameter]

    def __iter__(self) -> Iterator[Parameter]:
        return filter(None, (*self.amplitudes.values(), self.offset, *self.nuisances))


class Layout:
    """Shapes are shared by all data sets. Amplitudes are shared by those with the same number in ``groups``.

    Attributes:
        placed: The terms, with the names of their parameters.
        seen: For each data set, the other parameters that it feels.
        parameters: Every parameter that a result shows, by name, in the order shown.
        primary: Those from which the rest are derived, whether free, fixed or tied.
        coordinates: The free ones.
        network: The model's one term, if that is a network. Its elements set the level of data set ``reference``.
        owners: For a parameter that one data set among several feels alone, the index of that set.
    """

    def __init__(
        self,
        model: Model,
        observations: Sequence[Observation],
        constraints: Constraints,
        *,
        offset: bool,
        groups: Sequence[int] | None = None,
        anchored: bool = True,
    ) -> None:
        self.model = model
        self.terms = model.terms
        self.representation = observations[0].representation
        self.placed = model._placed(self.representation)
        self.window = (min(o.window[0] for o in observations), max(o.window[1] for o in observations))
        groups = groups or range(len(observations))
        self.shares_amplitudes = len(set(groups)) == 1

        self.network = network_of(model)
        self.reference = next((index for index, o in enumerate(observations) if o.has_units), 0)
        self._has_units = observations[self.reference].has_units

        found = [c for p in self.placed for c in self._shape_coordinates(p, observations[self.reference])]
        self.seen: list[Seen] = []
        for index, (observation, group) in enumerate(zip(observations, groups, strict=True)):
            own = index if len(observations) > 1 else None
            self.seen.append(
                self._seen_by(observation, None if self.shares_amplitudes else group, own, offset)
            )
            found += self._linear_coordinates(observation, self.seen[-1], anchored)
        free: dict[str, Coordinate] = {}
        for c in found:
            free.setdefault(c.name, c)
        self._unit_gain = {self.amplitude(0, self.reference): np.ones(())} if self.network else {}
        free = {name: c for name, c in free.items() if name not in self._unit_gain}
        self.primary = {name: c.parameter for name, c in free.items()}
        self.parameters = by_name(self._shown(), str(model))
        self._lam_first: set[str] = set()
        self._constrain(free, constraints)
        self._adopt(free.values())
        self.owners = self._owners()

    def _adopt(self, coordinates: Iterable[Coordinate]) -> None:
        self.coordinates = list(coordinates)
        self.positions = {c.name: j for j, c in enumerate(self.coordinates)}
        self.low = np.array([c.low for c in self.coordinates])
        self.high = np.array([c.high for c in self.coordinates])
        #: The positions of the coordinates that set a term's shape: its exponents, and its τ or λ.
        self.shape_indices = [j for j, c in enumerate(self.coordinates) if c.parameter.is_shape]
        self._is_log = np.array([c.log for c in self.coordinates], bool)
        self._scale = np.array([c.scale for c in self.coordinates])
        self._anchors = {c.name: c.anchor for c in self.coordinates if c.anchor}

    def _shape_coordinates(self, placed: Placed, reference: Observation) -> Iterator[Coordinate]:
        for stem, (low, high) in placed.term.exponents.items():
            yield Coordinate(placed.parameters[stem], low, high, firm=(False, True))
        reach = self._reach_of_elements(reference)
        for stem in placed.shapes:
            if stem not in placed.term.exponents:
                yield Coordinate(
                    placed.parameters[stem], *_widened(reach.get(stem, self.window), TAU_DECADES)
                )

    def _reach_of_elements(self, reference: Observation) -> dict[str, tuple[float, float]]:
        if not self.network:
            return {}
        omega = 1 / np.array(self.window)
        native = self.network.native(self.representation)
        sizes = convert(np.array(reference.size)[:, None], omega, str(self.representation), native)
        return self.network.reach(sizes.ravel(), omega)

    def _seen_by(self, observation: Observation, group: int | None, own: int | None, offset: bool) -> Seen:
        def of_group(parameter: Parameter) -> Parameter:
            return replace(parameter, dataset=group, unit=parameter.unit if observation.has_units else "")

        return Seen(
            {p.index: of_group(p.amplitude) for p in self.placed if observation.sees(p.term)},
            of_group(offset_in(self.representation)) if offset and observation.sees_offset else None,
            [replace(nuisance.parameter, dataset=own) for nuisance in observation.nuisances],
        )

    def _linear_coordinates(
        self, observation: Observation, seen: Seen, anchored: bool
    ) -> Iterator[Coordinate]:
        small, large = observation.size
        centre = np.array([1j / math.sqrt(math.prod(observation.window))])
        ends = _widened(observation.size, AMPLITUDE_DECADES) if anchored else (-np.inf, np.inf)
        for k, amplitude in seen.amplitudes.items():
            yield Coordinate(amplitude, *ends, anchor=(k, centre) if anchored else None)
        if seen.offset:
            yield Coordinate(
                seen.offset, 0.0, _LARGEST_OFFSET * large / small, scale=small, firm=(True, False)
            )
        for nuisance, parameter in zip(observation.nuisances, seen.nuisances, strict=True):
            low = 0.0 if nuisance.positive else -_LARGEST_NUISANCE
            firm = (nuisance.positive, False)
            yield Coordinate(parameter, low, _LARGEST_NUISANCE, scale=nuisance.scale(observation), firm=firm)

    def _shown(self) -> Iterator[Parameter]:
        linear = list(
            {p.name: p for seen in self.seen for p in seen if p.name not in self._unit_gain}.values()
        )
        self._inverses: dict[str, str] = {}
        for placed in self.placed:
            for p in filter(lambda p: p.is_shape, placed.parameters.values()):
                yield replace(p, unit="") if p.role is Role.ELEMENT and not self._has_units else p
            for amplitude in (p for p in linear if p.term == placed.index):
                yield amplitude
                if placed.inverse:
                    unit = placed.inverse.unit if amplitude.unit else ""
                    inverse = replace(placed.inverse, dataset=amplitude.dataset, unit=unit)
                    self._inverses[inverse.name] = amplitude.name
                    yield inverse
        yield from (p for p in linear if p.term is None)

    def _constrain(self, free: dict[str, Coordinate], constraints: Constraints) -> None:
        taus = {placed.lam: placed.tau for placed in self.placed if placed.lam}
        self._settable = dict.fromkeys([*self.primary, *taus])
        fix = self._in_full(constraints.fix)
        bounds = self._in_full(constraints.bounds)
        tie = self._in_full(constraints.tie)
        self.start = self._in_full(constraints.start)
        self.constrained = {*fix, *bounds, *tie}
        for lam in filter(self.constrained.__contains__, taus):
            if taus[lam] in self.constrained:
                raise FitkitError(
                    f"{lam} and {taus[lam]} are one parameter, since λ = τ^(−α). Constrain only one."
                )
            c = free.pop(taus[lam])
            free[lam] = Coordinate(self.parameters[lam], min(-c.high, 0.0) - 1, max(-c.low, 0.0) + 1)
            self._lam_first.add(lam)
        for name, ends in bounds.items():
            free[name] = free[name].bounded(ends)
        for name, value in (*fix.items(), *self.start.items()):
            # An element that is fixed at zero is left out, as a short circuit or a gap.
            if name in free and (value or name not in fix or self.parameters[name].role is not Role.ELEMENT):
                free[name].require_inside(value, "fixed value" if name in fix else "starting value")
        self.fixed = self._unit_gain | {name: np.asarray(float(value)) for name, value in fix.items()}
        for name in {*fix, *tie}:
            del free[name]
        self._ties = Ties(tie, self._settable)
        if tie:  # A tie may read or set any parameter, so no coordinate may depend on another.
            free.update({name: c.unanchored() for name, c in free.items()})
        if not free:
            raise FitkitError("Every parameter is fixed, so there is nothing to fit. Leave one free.")

    def _owners(self) -> dict[str, int]:
        feeling: dict[str, list[int]] = {}
        for index, seen in enumerate(self.seen if len(self.seen) > 1 else ()):
            for parameter in seen:
                feeling.setdefault(parameter.name, []).append(index)
        read = self._ties.read
        owners = {name: sets[0] for name, sets in feeling.items() if len(sets) == 1 and name not in read}
        return owners | {inverse: owners[name] for inverse, name in self._inverses.items() if name in owners}

    @property
    def named(self) -> set[str]:
        """The parameters that are constrained, or that a tie reads."""
        return self.constrained | self._ties.read

    @cached_property
    def confounded(self) -> list[str]:
        """The free parameters of a network that no data could tell apart."""
        if not self.network:
            return []
        return confounded(self.network.tree, self.primary.keys() - self.positions.keys())

    def _in_full(self, given: Mapping[str, T]) -> dict[str, T]:
        return {full: value for name, value in given.items() for full in self.resolve(name)}

    def resolve(self, name: str) -> list[str]:
        """The full names for which the user's ``name`` stands."""
        return resolve(name, self._settable, str(self.model))

    def alone(self, index: int, free: Iterable[int], values: Values) -> Layout:
        """For data set ``index`` by itself, with the coordinates at ``free`` and all else held at ``values``."""
        part = copy.copy(self)
        part.seen = [self.seen[index]]
        part.fixed = values
        part.owners = {}
        part._ties = Ties({}, ())
        part._adopt(self.coordinates[j] for j in free)
        return part

    def seen_through(self, index: int, observation: Observation) -> Layout:
        """For predicting another ``observation`` with the parameters of data set ``index``.

        A nuisance term that this data set lacks is among the ``fixed`` values, at zero.
        """
        part = copy.copy(self)
        seen = self.seen[index]
        unseen = [
            p.term.name for p in self.placed if observation.sees(p.term) and p.index not in seen.amplitudes
        ]
        if unseen:
            raise observation.data._refusal(
                f"these data would show {unseen[0]}, which the fitted data do not."
            )
        amplitudes = {k: p for k, p in seen.amplitudes.items() if observation.sees(self.terms[k])}
        offset = seen.offset if observation.sees_offset else None
        own = {parameter.stem: parameter for parameter in seen.nuisances}
        nuisances = [own.get(each.parameter.stem, each.parameter) for each in observation.nuisances]
        part.fixed = self.fixed | {p.name: np.zeros(()) for p in nuisances if p.stem not in own}
        part.seen = [Seen(amplitudes, offset, nuisances)]
        return part

    def amplitude(self, k: int, index: int = 0) -> str:
        """The name of term ``k``'s amplitude in data set ``index``, which must see that term."""
        return self.seen[index].amplitudes[k].name

    def of_term(self, k: int) -> list[Parameter]:
        """Term ``k``'s parameters, with the amplitude that it has in the first data set."""
        first = self.seen[0].amplitudes.get(k)
        own = (p for p in self.parameters.values() if p.term == k)
        return [p for p in own if p.is_shape or (first and p.dataset == first.dataset)]

    def shape(self, k: int, values: Mapping[str, Array]) -> dict[str, Array]:
        """Term ``k``'s shape parameters, with a last axis to broadcast against the nodes."""
        return {stem: values[name][..., None] for stem, name in self.placed[k].shapes.items()}

    def decode(self, x: Array) -> Values:
        """Coordinates of shape (..., P) to every primary parameter, each broadcastable to (...)."""
        natural = np.where(self._is_log, np.exp(np.where(self._is_log, x, 0)), x * self._scale)
        values = self.fixed | {name: natural[..., j] for name, j in self.positions.items()}
        self._ties.apply(values, self._complete)
        for name, anchor in self._anchors.items():
            values[name] = values[name] / self._loss(anchor, values)
        return values

    def encode(self, values: Mapping[str, Array | float]) -> Array:
        """The coordinates nearest to ``values`` that lie within the bounds."""
        full = {name: np.asarray(value, float) for name, value in values.items()} | self.fixed
        self._complete(full, both=True)
        columns = []
        for c in self.coordinates:
            value = full[c.name] * self._loss(c.anchor, full) if c.anchor else full[c.name]
            columns.append(np.log(np.maximum(value, 1e-300)) if c.log else value / c.scale)
        return np.clip(np.stack(np.broadcast_arrays(*columns), axis=-1), self.low, self.high)

    def _complete(self, values: Values, both: bool = False) -> None:
        """Derive τ where λ is the coordinate; with ``both``, or if a tie may read it, λ from τ too."""
        for placed in self.placed:
            lam = placed.lam
            tau = placed.tau
            if not lam or (alpha := placed.alpha(values)) is None:
                continue
            if lam in values and (lam in self._lam_first or tau not in values):
                values[tau] = np.exp(np.clip(-np.log(values[lam]) / alpha, -WIDEST_LOG, WIDEST_LOG))
            elif tau in values and (both or self._ties):
                values[lam] = values[tau] ** -alpha

    def _loss(self, anchor: tuple[int, Array], values: Mapping[str, Array]) -> Array:
        k, s = anchor
        unit = self.terms[k]._unit(s, self.shape(k, values), self.representation)[..., 0]
        return abs(unit.imag if isinstance(self.terms[k], Relaxation) else unit)

    def reported(self, x: Array) -> Values:
        """The value of each of ``parameters``, of shape (...)."""
        values = self.decode(x)
        for placed in self.placed:
            derived = placed.term._derived({stem: values[name] for stem, name in placed.shapes.items()})
            values |= {placed[stem]: value for stem, value in derived.items()}
        values |= {inverse: 1 / values[name] for inverse, name in self._inverses.items()}
        return {name: np.broadcast_to(values[name], x.shape[:-1]) for name in self.parameters}

    def is_log(self, name: str) -> bool:
        """Whether a reported parameter is a scale, whose errors are worked out on its logarithm."""
        return self.parameters[name].is_scale

    def twin(self, name: str) -> str:
        """The name of λ for that of τ and the reverse, as the two are one parameter; else ``name``."""
        parameter = self.parameters[name]
        if parameter.term is None or parameter.role not in (Role.TIME, Role.RATE):
            return name
        placed = self.placed[parameter.term]
        return placed.tau if parameter.role is Role.RATE else placed.lam or name


def _widened(ends: tuple[float, float], decades: float) -> tuple[float, float]:
    return math.log(ends[0]) - decades * math.log(10), math.log(ends[1]) + decades * math.log(10)
