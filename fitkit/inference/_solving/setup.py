"""Turning data sets, a model and options into problems, and carrying a solution from one to another."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import permutations

import numpy as np

from fitkit._errors import FitkitError
from fitkit._types import Array
from fitkit.data._base import one_of
from fitkit.data._quantities import PROPORTIONAL, QUANTITIES, REPRESENTATIONS, is_mechanical
from fitkit.data._sets import Data
from fitkit.data._spectrum import Spectrum
from fitkit.data._time import Record, Residuals
from fitkit.inference._problem.constraints import Constraints
from fitkit.inference._problem.layout import Layout
from fitkit.inference._problem.objective import Problem
from fitkit.inference._problem.observation import Observation, SpectrumObservation
from fitkit.inference._problem.order import in_order, is_pinned, ordering, renumbered
from fitkit.inference._problem.time_observation import (
    RecordObservation,
    ResidualsObservation,
    TimeObservation,
    TimeOptions,
)
from fitkit.inference._problem.variable_projection import NuisanceShapes
from fitkit.inference._solving.noise_kinds import KINDS
from fitkit.inference._solving.outliers import Screening, screen
from fitkit.inference._solving.solution import Solution
from fitkit.inference._solving.solve import Weighing, extend, solve, weighted
from fitkit.models._instrument import Resistance
from fitkit.models._model import Model, Relaxation
from fitkit.models._network import network_of
from fitkit.models._parameter import OFFSET, split_name

#: With fewer values a data set cannot give an amplitude and a noise of its own, and be checked.
_FEWEST_EACH = 3


class TooFewPointsError(FitkitError):
    """The data cannot carry so many parameters."""


def require_known(noise: str, representation: str | None) -> None:
    """Refuse a kind of noise or a representation that does not exist."""
    one_of("noise", noise, KINDS)
    if representation is not None:
        one_of("representation", representation, REPRESENTATIONS)


def require_time_data(every: Sequence[Data], time: TimeOptions) -> None:
    """Refuse options for time data where there are none."""
    if time != TimeOptions() and all(isinstance(data, Spectrum) for data in every):
        raise every[0]._refusal("--baseline, --r0 and --dead-time are for time data. Leave them out.")


def require_predictable(data: object) -> None:
    """Refuse anything but one data set as the points of a prediction."""
    if not isinstance(data, Spectrum | Record | Residuals):
        raise FitkitError("Give a Spectrum, Record or Residuals whose points to predict.")


@dataclass(frozen=True)
class Setup:
    """Everything about a fit but its model."""

    data: Sequence[Data]
    constraints: Constraints = field(default_factory=Constraints)
    noise: str = "auto"
    robust: bool = False
    representation: str | None = None
    time: TimeOptions = field(default_factory=TimeOptions)
    #: Data sets with the same number share their amplitudes. By default each has its own.
    groups: Sequence[int] | None = None
    #: See :class:`Problem`. Terms with priors keep their numbers, whatever their order.
    gaussian_priors: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    #: Shapes worth trying in the search.
    hints: Mapping[str, float] = field(default_factory=dict)
    #: For each record, the only rows to use.
    rows: Sequence[Array | None] | None = None
    #: For each time data set, shapes that may be in it in any amount.
    nuisance_shapes: Sequence[NuisanceShapes | None] | None = None
    #: Whether to set aside the bad points of spectra, as judged by the NNLS fit.
    set_aside: bool = False
    #: Set-ups made from this one by ``replace`` share it, since a record's design matrix is large and slow to make.
    _observed: dict[Hashable, Observation] = field(default_factory=dict, repr=False, compare=False)
    _screened: dict[Hashable, Screening] = field(default_factory=dict, repr=False, compare=False)

    def __post_init__(self) -> None:
        if not self.data or not all(isinstance(data, Spectrum | Record | Residuals) for data in self.data):
            raise FitkitError(
                "Give a Spectrum, Record or Residuals, or a list of them. fitkit.load reads a file."
            )
        require_known(self.noise, self.representation)
        require_time_data(self.data, self.time)
        for data in self.data:
            if self.noise == "file" and data.sigma is None:
                raise data._refusal("there are no errors in the data. Add them, or use --noise auto.")
        if len({is_mechanical(data.quantity) for data in self.data if data.quantity}) > 1:
            labels = ", ".join(f"{data.label} ({data.quantity})" for data in self.data if data.quantity)
            raise FitkitError(
                f"{labels}: mechanical and electrical data cannot share one model. Check the files."
            )

    @cached_property
    def quantity(self) -> str | None:
        """The quantity that sets the representation: the user's, else that of the time data, else the spectra's.

        A plain response in time is a susceptibility, so beside it a modulus is taken as its compliance.
        """
        spectrum = next((data for data in self.data if isinstance(data, Spectrum)), None)
        timed = [data.quantity for data in self.data if not isinstance(data, Spectrum)]
        stated = next(filter(None, timed), None)
        if self.representation or spectrum is None:
            return self.representation or stated
        own = QUANTITIES[spectrum.quantity]
        if stated:
            return own.susceptibility if stated in PROPORTIONAL else stated
        if timed and own.sign > 0 and not np.isnan(spectrum.values).any():
            return own.susceptibility
        return spectrum.quantity

    def require_suited(self, model: Model) -> None:
        """Refuse a model that the user named, if it does not go with the data or the representation."""
        if model._instruments and not any(isinstance(data, Spectrum) for data in self.data):
            name = model._instruments[0].name
            raise self.data[0]._refusal(
                f"the term {name} acts on spectra only. Leave it out, and skip its ringing with --dead-time."
            )
        if self.representation and model._representation(self.representation) != self.representation:
            raise FitkitError(
                f"The terms of {model} do not add in {self.representation}. Leave out the representation (--as)."
            )

    def _representation(self, model: Model) -> str | None:
        current = any(not isinstance(data, Spectrum) and data.observed == "current" for data in self.data)
        return model._representation(self.quantity, current)

    def observing(self, data: Data, index: int, model: Model) -> Observation:
        """Every point of ``data``, for predicting it through the instrument of data set ``index``.

        The nuisance terms of a spectrum do not carry over to time data, nor the reverse.
        """
        require_predictable(data)
        source = self.data[index]
        representation = self._representation(model)
        time = TimeOptions()
        if isinstance(data, Spectrum):
            if not isinstance(source, Spectrum):
                return SpectrumObservation(data, representation, self._cell)
            # The instrument's terms are in the units that the fitted cell, or the lack of one, gave them.
            cell = source.cell_capacitance or self._cell
            observed = replace(data, cell_capacitance=cell) if model._instruments else data
            return SpectrumObservation(observed, representation, cell, model._instruments)
        if not isinstance(source, Spectrum):
            time = replace(self.time, dead_time=0.0, longest_lag=np.inf)
        if isinstance(data, Residuals):
            return ResidualsObservation(data, representation, self._cell, time)
        return RecordObservation(data, representation, self._cell, time)

    @cached_property
    def _cell(self) -> float | None:
        return next((data.cell_capacitance for data in self.data if isinstance(data, Spectrum)), None)

    def observations(self, model: Model) -> list[Observation]:
        """How each data set sees ``model``."""
        representation = self._representation(model)
        nothing = [None] * len(self.data)
        every = zip(self.data, self.rows or nothing, self.nuisance_shapes or nothing, strict=True)
        return [self._observe(data, rows, free, model, representation) for data, rows, free in every]

    def _observe(
        self,
        data: Data,
        rows: Array | None,
        free: NuisanceShapes | None,
        model: Model,
        representation: str | None,
    ) -> Observation:
        cell = self._cell
        own = tuple(map(type, model._instruments)) if isinstance(data, Spectrum) else self.time
        key = (data, representation, cell, own, None if rows is None else rows.tobytes(), free)
        if key not in self._observed:
            if isinstance(data, Spectrum):
                self._observed[key] = SpectrumObservation(data, representation, cell, model._instruments)
            elif isinstance(data, Residuals):
                self._observed[key] = ResidualsObservation(data, representation, cell, self.time)
            else:
                self._observed[key] = RecordObservation(data, representation, cell, self.time, rows)
            if free and isinstance(observation := self._observed[key], TimeObservation):
                observation.clear(free)
        return self._observed[key]

    def problem(self, model: Model, *, thinned: bool = False, anchored: bool = True) -> Problem:
        """``model`` laid over the data. Thinned or not, the coordinates are the same."""
        observations = self.observations(model)
        for observation in observations:
            if not any(observation.sees(term) for term in model.terms):
                raise observation.data._refusal(f"{model} leaves no mark on these data. Add a relaxation.")
        if self.time.r0 and not any(isinstance(term, Relaxation) for term in model.terms):
            raise FitkitError(f"R0 needs a relaxation to decay by, and {model} has none. Use cole-cole.")
        layout = Layout(
            model,
            observations,
            self.constraints,
            offset=self._has_offset(model),
            groups=self.groups,
            anchored=anchored,
        )
        points = sum(o.y.size for o in observations)
        free = len(layout.coordinates)
        # One value is left to check the fit by, and another if the noise must be estimated.
        needed = free + 1 + any(o.sigma is None for o in observations)
        short = [o.data.label for o in observations if o.y.size < _FEWEST_EACH and not self.groups]
        if short and points >= needed:
            raise TooFewPointsError(
                f"{', '.join(short)}: too few points. Each data set needs at least {_FEWEST_EACH} values. "
                "Measure more, widen the range, or leave it out."
            )
        if points < needed:
            labels = ", ".join(o.data.label for o in observations)
            raise TooFewPointsError(
                f"{labels}: too few points. {model} has {free} free parameters, and needs at least {needed} "
                f"values ({_FEWEST_EACH} in each data set); there are {points}. "
                "Measure more, widen the range or simplify the model."
            )
        return Problem(
            layout, [o.thinned() for o in observations] if thinned else observations, self.gaussian_priors
        )

    @property
    def solved(self) -> Setup:
        """For a model that has been fitted. The starts are spent, and name its terms by their earlier numbers."""
        return (
            replace(self, constraints=replace(self.constraints, start={})) if self.constraints.start else self
        )

    def _has_offset(self, model: Model) -> bool:
        if network_of(model):
            return False
        if any(split_name(name)[:2] == (OFFSET.stem, None) for name in self.constraints.names):
            return True
        if model._offset is not None:
            return model._offset
        if representation := model._representation(self.quantity):
            row = QUANTITIES[representation]
            if row.is_impedance and any(isinstance(each, Resistance) for each in model._instruments):
                return False  # The resistance is that offset.
            if not row.is_mechanical:
                return True
        return any(isinstance(term, Relaxation) or term._needs_offset for term in model.terms)

    def _kind(self, data: Data) -> str:
        return "file" if self.noise == "auto" and data.sigma is not None else self.noise

    def screening(self, spectrum: Spectrum) -> Screening:
        """What the NNLS fit says of one of the spectra."""
        key = (spectrum, self._kind(spectrum), self.set_aside)
        if key not in self._screened:
            self._screened[key] = screen(*key)
        return self._screened[key]

    @property
    def weighings(self) -> list[Weighing]:
        """For each data set, its kind of noise and the values to leave out."""
        found = []
        for data in self.data:
            sound = self.screening(data).nnls.used if self.set_aside and isinstance(data, Spectrum) else True
            found.append(Weighing(self._kind(data), self.robust, sound))
        return found

    def explore(self, model: Model, hints: Mapping[str, float] | None = None) -> Solution:
        """The best fit of ``model`` to the thinned data, with its terms in order."""
        problem = self.problem(model, thinned=True)
        hints = {**self.hints, **(hints or {})}
        if not (is_pinned(problem.layout) or self.gaussian_priors):
            return self.renumbered(solve(problem, self.weighings, hints))
        problems = [problem]
        if not self.gaussian_priors:
            problems += self._other_orders(model)
        solutions = [solve(each, self.weighings, hints) for each in problems]
        return min(
            solutions,
            key=lambda s: (not in_order(s.layout, s.decoded), s.deviance),
        )

    def _other_orders(self, model: Model) -> list[Problem]:
        """Numbers follow speed, not the order typed, so a constraint may be meant for any of unlike relaxations."""
        relaxations = [term for term in model.terms if isinstance(term, Relaxation)]
        orders = {tuple(map(type, order)): order for order in permutations(relaxations)}
        found = []
        for order in list(orders.values())[1:]:
            try:
                found.append(
                    self.problem(model._with_terms([*order, *model.terms[len(order) :]]), thinned=True)
                )
            except KeyError:
                continue
        return found

    def renumbered(self, solution: Solution) -> Solution:
        """``solution`` with its terms numbered from the slowest."""
        layout = solution.layout
        if in_order(layout, solution.decoded):
            return solution
        order = ordering(layout, solution.x)
        problem = self.solved.problem(layout.model._with_terms(layout.terms[k] for k in order), thinned=True)
        minima = renumbered(layout, np.vstack([solution.x, solution.others]), order, problem.layout)
        return replace(solution, objective=weighted(problem, solution.noises), x=minima[0], others=minima[1:])

    def complete(self, solution: Solution) -> Solution:
        """A result of :meth:`explore`, on all of the data."""
        problem = self.solved.problem(solution.model)
        if all(a is b for a, b in zip(problem.observations, solution.problem.observations, strict=True)):
            return solution
        return extend(solution, problem, solution.x, self.weighings)
