"""How records and residual tables observe a transfer function: y = Re B H(s), with B fixed by the drive."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.linalg.lapack import dgeqrt

from fitkit._errors import FitkitError
from fitkit._progress import checkpoint
from fitkit._types import Array
from fitkit.data._assumed import NO_REST_VOLTAGE
from fitkit.data._base import finite
from fitkit.data._pulses import PulseTrain
from fitkit.data._quantities import EPSILON_0, PROPORTIONAL, QUANTITIES, convert, is_stiffness
from fitkit.data._time import Record, Residuals
from fitkit.data._timeline import Timeline, timeline
from fitkit.inference._problem.nuisance import Baseline, FreeDecay, Nuisance
from fitkit.inference._problem.observation import Observation
from fitkit.inference._problem.variable_projection import NuisanceShapes, VariableProjection
from fitkit.models._model import Relaxation, Term
from fitkit.models._network import Network
from fitkit.theory._contour import contour, memory
from fitkit.theory._nnls import nonnegative_amounts

#: The design matrix of a record with more samples is made afresh in blocks, to bound the memory.
_MOST_CACHED = 20_000
#: A record with more than twice this many samples is searched on this many.
_THINNED = 1500
#: A current that stays within this share of its size is steady.
_STEADY = 0.05


@dataclass(frozen=True)
class TimeOptions:
    """What to allow for in time data. Lags outside ``dead_time`` … ``longest_lag`` are left out."""

    baseline: bool = False
    r0: bool = False
    dead_time: float = 0.0
    longest_lag: float = np.inf
    #: Nuisance terms beyond those that have an option of their own.
    others: tuple[Nuisance, ...] = ()

    def __post_init__(self) -> None:
        if finite("The dead time", self.dead_time) < 0:
            raise FitkitError(f"The dead time must be zero or more seconds, not {self.dead_time!r}.")

    @property
    def nuisances(self) -> tuple[Nuisance, ...]:
        """Every nuisance term to be fitted."""
        named = ((FreeDecay(), self.r0), (Baseline(), self.baseline))
        return (*(nuisance for nuisance, wanted in named if wanted), *self.others)


class TimeObservation(Observation):
    """The features are H on the contour, real and imaginary parts interleaved, then those of the nuisance terms."""

    data: Record | Residuals
    #: The rows of the data that are used.
    rows: Array
    _projection: VariableProjection | None = None

    def _prepare(self, pulse: str | None, representation: str | None, cell: float | None) -> None:
        data = self.data
        self.representation = representation
        self._cell = cell
        self.runs = [slice(0, self.y.size)]
        self.sigma = None if data.sigma is None else data.sigma[self.rows]
        self.increments = pulse == "increment"
        self.direct = data.quantity in (None, representation) or self.increments
        self.direct |= data.quantity in PROPORTIONAL and representation in PROPORTIONAL
        self.s, self.quadrature = contour(*self.window)
        if data.observed == "current":
            self.quadrature = self.quadrature * self.s
        self._kernel = self.quadrature if pulse == "impulse" else self.quadrature / self.s
        self.has_units = pulse is None and data.quantity is not None
        if self.has_units and data.quantity in PROPORTIONAL and QUANTITIES[data.quantity].is_dielectric:
            self._kernel = self._kernel * EPSILON_0
        if not self.y.any():
            raise data._refusal(
                "the response is zero wherever the drive acts. Check the columns and the pulses."
            )
        self.sees_offset = not self.direct
        self._driven = False

    def _calibrate(self) -> None:
        """Find the size of H from the response to a half-power law, and the response's sign.

        Any material is roughly a sum of power laws with positive weights, so the sign is that which such a sum fits.
        """
        quantity = self.data.quantity or self.representation
        powers = np.array([0.5, 0.01, 0.25, 0.75]) * (1 if is_stiffness(quantity) or self.increments else -1)
        probes = np.zeros((powers.size, self.width))
        probes[:, : 2 * self.s.size] = ((self.s * np.sqrt(np.prod(self.window))) ** powers[:, None]).view(
            float
        )
        responses = np.array([self._less_nuisances(response) for response in self.predict(probes)])
        y = self._less_nuisances(self.y / abs(self.y).max())
        misses = [np.linalg.norm(nonnegative_amounts(responses, each) @ responses - each) for each in (y, -y)]
        self.sign = 1.0 if misses[0] <= misses[1] else -1.0
        size = np.linalg.norm(self.y) / max(float(np.linalg.norm(responses[0])), 1e-300)
        if not self.direct:
            centre = np.array([np.prod(self.window) ** -0.5])
            size = convert(size + 0 * centre, centre, str(quantity), str(self.representation), self._cell)[0]
        self.size = (float(size), float(size))
        if self.sign < 0:
            self.notes += ("The response has the opposite sign to the drive, and is fitted as such.",)

    def _less_nuisances(self, response: Array) -> Array:
        for nuisance in reversed(self.nuisances):
            response = nuisance.ignored(response)
        return response

    @cached_property
    def width(self) -> int:
        """The number of features."""
        return self._widened(np.empty((0, 2 * self.s.size)), np.empty(0)).shape[1]

    def _widened(self, design: Array, time: Array) -> Array:
        """Rows of the ``design`` matrix of H, with the columns of the nuisance terms at ``time``."""
        columns = [each for nuisance in self.nuisances for each in nuisance.columns(self, time[:, None])]
        return np.hstack([design, *columns]) if columns else design

    @abstractmethod
    def _blocks(self) -> Iterator[tuple[slice, Array]]:
        """Rows of the real design matrix, a block at a time."""

    @cached_property
    def _design(self) -> Array | None:
        return np.vstack([b for _, b in self._cleared_blocks()]) if self.y.size <= _MOST_CACHED else None

    def forget_design(self) -> None:
        """Free the design's memory. It is built again when needed."""
        self.__dict__.pop("_design", None)

    def _cleared_blocks(self) -> Iterator[tuple[slice, Array]]:
        for rows, block in self._blocks():
            checkpoint()
            yield rows, self._projection.cleared(rows, block) if self._projection else block

    def clear(self, free: NuisanceShapes) -> None:
        """From now on, every prediction includes the amounts of the ``free`` shapes that suit it best."""
        self._projection = VariableProjection(free, self.rows, self.y, self._all_blocks())
        self.sign = free.sign
        self.forget_design()
        if isinstance(thinned := self.thinned(), TimeObservation) and thinned is not self:
            thinned.clear(free)

    @property
    def _taken(self) -> Array | float:
        return self._projection.taken if self._projection else 0.0

    def _all_blocks(self) -> Iterator[tuple[slice, Array]]:
        return self._cleared_blocks() if self._design is None else iter([(slice(None), self._design)])

    def _require_meaning(self, network: Network) -> None:
        """Refuse what a network cannot do in time. The contour goes round no poles off the negative real axis."""
        if self.increments:
            raise self.data._refusal(
                f"an increment is added to the state of one relaxation, which {network.name} does not have. "
                "Declare the pulses as impulse or rectangular, or fit cole-cole."
            )
        if any(isinstance(nuisance, FreeDecay) for nuisance in self.nuisances):
            raise self.data._refusal(
                f"R₀ (--r0) does not say how it is shared among the elements of {network.name}. "
                "Leave it out and start from rest, or fit cole-cole."
            )
        for element in network.tree.elements:
            if element.kind.name == "L":
                raise self.data._refusal(
                    f"the inductor {element} can ring, which cannot be computed in time. Take it out, and skip the "
                    "ringing with --dead-time. In a joint fit, +inductance gives the spectra their leads."
                )

    def sees(self, term: Term) -> bool:
        if isinstance(term, Network):
            self._require_meaning(term)
        if term._mechanical is None:
            return True
        # Steady conduction carries no current while the drive is off, and an increment does not excite it.
        silent = self.data.observed == "current" and self.direct and not self._driven and not term._has_tau
        return not (self.increments or silent)

    def unit(self, term: Term, shape: Mapping[str, Any]) -> Array:
        if self.increments:
            return term._complement(self.s, **shape)
        if self.sees_offset or not isinstance(term, Relaxation):
            return super().unit(term, shape)
        # These data cannot see a constant, so take the form that has no large one to cancel.
        fast = np.asarray(shape["tau"] < np.sqrt(np.prod(self.window)))
        if fast.all():
            falling = -term._complement(self.s, **shape)
        elif fast.any():
            falling = np.where(fast, -term._complement(self.s, **shape), term.shape(self.s, **shape))
        else:
            falling = term.shape(self.s, **shape)
        return -falling if is_stiffness(self.representation) else falling

    def features(self, transfer: Array) -> Array:
        if not self.direct:
            transfer = convert(
                transfer, self.s, str(self.representation), str(self.data.quantity), self._cell
            )
        return np.ascontiguousarray(self.sign * transfer).view(float)

    def predict(self, features: Array) -> Array:
        return np.concatenate([_times(features, b) for _, b in self._all_blocks()], axis=-1) + self._taken

    def weigh(self, weights: Array) -> Callable[[Array], Array]:
        """A triangular factor stands for the whole record, so the cost does not depend on its length."""
        factor = np.empty((0, self.width + 1))
        y = self.y - self._taken
        for rows, block in self._all_blocks():
            part = _compressed(np.column_stack([block, y[rows]]) * weights[rows, None])
            factor = _compressed(np.vstack([factor, part]))
        matrix = np.ascontiguousarray(factor[:, :-1])
        target = factor[:, -1].copy()
        return lambda features: _times(features, matrix) - target

    def linearised(
        self, units: Array, weights: Array, amounts: Sequence[Array] = ()
    ) -> tuple[Array, Array] | None:
        if not self.direct:
            return None
        features = np.zeros((*units.shape[:-1], self.width))
        features[..., : 2 * self.s.size] = self.features(units)
        return (self.predict(features) - self._taken) * weights, (self.y - self._taken) * weights

    def magnitude(self, y: Array) -> Array:
        return abs(y)


class RecordObservation(TimeObservation):
    """The samples of a record that the fit uses: ``rows``, or by default all that ``options`` allow."""

    data: Record

    def __init__(
        self,
        data: Record,
        representation: str | None,
        cell: float | None,
        options: TimeOptions,
        rows: Array | None = None,
        line: Timeline | None = None,
    ) -> None:
        self.data = data
        self.options = options
        self.line = line or timeline(data)
        self.nuisances = options.nuisances
        galvanostatic = data.quantity == "impedance" and not isinstance(data.drive, PulseTrain)
        unrested = galvanostatic and NO_REST_VOLTAGE in data.warnings
        changes = galvanostatic and np.ptp(np.asarray(data.drive)) > 0
        if (unrested or changes) and Baseline() not in self.nuisances:
            # The voltage rides on a rest voltage, and a few samples at rest do not fix that well enough.
            self.nuisances += (Baseline(),)
        self.usable = self.rows = self._usable() if rows is None else rows
        self.y = data.response[self.rows]
        time = data.time[self.rows]
        last = self.line.last[self.rows]
        if not (last >= 0).any():
            raise data._refusal(
                "no usable sample comes after the drive begins. Check the drive column, or the interval and "
                "the time of the first pulse, and any dead time."
            )
        lags = self.line.lag[self.rows][last >= 0]
        longest = time[-1] - self.line.edges[0]
        more = np.concatenate([lags, *(nuisance.lags(time) for nuisance in self.nuisances)])
        self.window = (float(more.min()), float(max(longest, more[lags.size :].max(initial=0))))
        pulse = data.drive.pulse if isinstance(data.drive, PulseTrain) else None
        self._prepare(pulse, representation, cell)
        if pulse in (None, "rectangular"):
            level = abs(np.cumsum(self.line.jumps))
            self._driven = bool(level[last[last >= 0]].max() > 1e-6 * level.max())
            self.sees_offset |= self._driven and data.observed == "response"
            self.sees_offset |= bool(self.line.rates[last[last >= 0]].any())  # as a steady current
            if unrested and self.direct and np.ptp(level) < _STEADY * level.max():
                self.sees_offset = False  # Under one steady current it is part of the baseline.
        if self.y.size <= 2 * _THINNED:
            self._calibrate()
        else:
            keep = np.sort(np.random.default_rng(0).choice(self.rows, _THINNED, replace=False))
            self._thinned = RecordObservation(data, representation, cell, options, keep, self.line)
            self.sign = self._thinned.sign
            self.size = self._thinned.size
            self.notes += self._thinned.notes

    def at(self, rows: Array, line: Timeline | None = None) -> RecordObservation:
        """The same record at other ``rows``, or under another drive."""
        other = RecordObservation(
            self.data, self.representation, self._cell, self.options, rows, line or self.line
        )
        other.sign = self.sign
        other.notes = self.notes
        other.usable = self.usable
        return other

    def _usable(self) -> Array:
        line = self.line
        options = self.options
        began = line.last >= 0
        if line.steadied:
            self.notes += (
                "The response does not follow the drive's scatter, so the drive is averaged between steps.",
            )
        outside = (line.since_step <= options.dead_time) | (line.since_step > options.longest_lag)
        outside &= np.isfinite(line.since_step)
        at_edge = line.unresolved & np.isin(self.data.time, line.edges)
        for dropped, why in (
            (
                at_edge,
                "at the very time of a step, when the response is neither that before it nor that after",
            ),
            (
                line.unresolved & ~at_edge,
                "whose times have too few digits to say how long after an edge they lie",
            ),
            (outside & ~line.unresolved, "in the dead time or outside the chosen time scales"),
        ):
            if dropped.any():
                self.notes += (f"Left out {dropped.sum()} of {dropped.size} samples {why}.",)
        return np.flatnonzero((began | bool(self.nuisances)) & ~line.unresolved & ~outside)

    def scatter(self, values: Array) -> Array:
        every = np.where(self.line.unresolved, np.nan, 0.0)
        every[self.rows] = values
        return every

    def thinned(self) -> Observation:
        return getattr(self, "_thinned", self)

    def _blocks(self) -> Iterator[tuple[slice, Array]]:
        line = self.line
        time = self.data.time[self.rows]
        last = line.last[self.rows]
        lag = np.where(last >= 0, line.lag[self.rows], 0.0)
        for rows, sums in memory(self.s, line.edges, line.steps, last, lag, line.bends):
            sums *= self._kernel
            yield rows, self._widened(np.conjugate(sums, out=sums).view(float), time[rows])


class ResidualsObservation(TimeObservation):
    """Each row sums its own train of pulses, as a geometric series on the contour."""

    data: Residuals

    def __init__(
        self, data: Residuals, representation: str | None, cell: float | None, options: TimeOptions
    ) -> None:
        if options.r0:
            raise data._refusal(
                "a table of residuals does not say how long ago R0 was set. Fit it without --r0."
            )
        self.data = data
        self.nuisances = options.nuisances
        self.rows = np.flatnonzero(
            (data.interval > options.dead_time) & (data.interval <= options.longest_lag)
        )
        if not self.rows.size:
            raise data._refusal("no interval lies within the chosen time scales. Widen them.")
        if self.rows.size < len(data):
            self.notes = (f"Left out {len(data) - self.rows.size} intervals outside the chosen time scales.",)
        self.y = data.residual[self.rows]
        self._trains = [data.train(interval) for interval in data.interval[self.rows]]
        shortest = min(train.interval - train.duration for train in self._trains)
        self.window = (shortest, data.pulses * self._trains[-1].interval)
        self._prepare(data.pulse, representation, cell)
        self._calibrate()

    def _blocks(self) -> Iterator[tuple[slice, Array]]:
        interval, duration, height = (
            np.array([[getattr(train, name)] for train in self._trains])
            for name in ("interval", "duration", "height")
        )
        s = self.s
        sums = (
            np.exp(s * (interval - duration))
            * np.expm1(s * interval * self.data.pulses)
            / np.expm1(s * interval)
        )
        if self.data.pulse == "rectangular":
            sums *= height * np.expm1(s * duration)
        design = (sums * self._kernel).conj().view(float)
        yield slice(None), self._widened(design, interval[:, 0])


def _compressed(matrix: Array) -> Array:
    """A matrix with the same Gram matrix as ``matrix`` and few rows: the triangular factor of a tall one."""
    if len(matrix) <= 1.5 * matrix.shape[1]:
        return matrix
    alive = np.flatnonzero(matrix.any(axis=0))  # Long after an edge, the fast nodes have died away.
    factor = np.zeros((alive.size, matrix.shape[1]))
    if alive.size:
        factor[:, alive] = np.triu(dgeqrt(min(32, alive.size), matrix[:, alive])[0][: alive.size])
    return factor


def _times(features: Array, matrix: Array) -> Array:
    """``features @ matrix.T`` as one matrix product, however many leading axes there are."""
    return (features.reshape(-1, matrix.shape[1]) @ matrix.T).reshape(*features.shape[:-1], len(matrix))
