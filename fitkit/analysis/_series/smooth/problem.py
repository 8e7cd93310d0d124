"""The sweeps of a run under fixed weights, and one model laid over them all."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import cast

import numpy as np

from fitkit._types import Array
from fitkit.data._spectrum import Spectrum
from fitkit.inference._interface.fitting import (
    BEST_PRECISION,
    FEWEST_INDEPENDENT,
    Constraints,
    Problem,
    Setup,
    SpectrumObservation,
    SpectrumTrials,
    lag_one_inflation,
)
from fitkit.inference._interface.models import is_transport
from fitkit.models._model import Model
from fitkit.models._parameter import Role

#: A main relaxation freezes in the glass, so its ln τ may rise this much beyond the limit in a single fit.
_FROZEN = 60.0


class Sweeps:
    """Spectra in order of rising temperature, each with the weights of its NNLS fit, which no model can sway.

    Arrays have a row for each sweep. Its values are the real parts and then the imaginary ones, padded with zeros.
    """

    def __init__(self, setups: Sequence[Setup]) -> None:
        self.setups = setups
        self.temperature = np.array([setup.data[0].temperature for setup in setups], float)
        trials = [SpectrumTrials(setup, cast(Sequence[Spectrum], setup.data)) for setup in setups]
        self.noises = [each.noises[0] for each in trials]
        named = [name for each in trials for name in each.instruments]
        #: The instrument's terms that most sweeps show.
        self.instruments = sorted(name for name in set(named) if 2 * named.count(name) > len(trials))
        self.nnls = [each.nnls[0] for each in trials]
        self.observations = [each.observation for each in self.nnls]
        self.y = _padded([each.y for each in self.observations])
        self.weights = _padded([noise.weights for noise in self.noises])
        self.counts = np.count_nonzero(self.weights, axis=1)
        magnitudes = _padded([each.magnitude(each.y) for each in self.observations])
        self._least_squares = np.square(BEST_PRECISION * magnitudes * self.weights).sum(axis=1)
        self._neighbours = (self.weights[:, 1:] > 0) & (self.weights[:, :-1] > 0)
        for row, observation in zip(self._neighbours, self.observations, strict=True):
            row[[run.start - 1 for run in observation.runs[1:]]] = False

    def __len__(self) -> int:
        return len(self.setups)

    def squares(self, residuals: Array) -> Array:
        """The sum of squared ``residuals`` of each sweep. Exact data count as having the best precision."""
        return np.square(residuals).sum(axis=-1) + self._least_squares

    def inflation(self, residuals: Array) -> Array:
        """For each sweep, the AR(1) factor on variances for the correlation of its ``residuals``."""
        steps = np.square(np.diff(residuals) * self._neighbours).sum(axis=1)
        pairs = np.maximum(self._neighbours.sum(axis=1), 1)
        correlation = 1 - (steps + 2 * self._least_squares) / pairs / (
            2 * self.squares(residuals) / self.counts
        )
        factors = np.array(list(map(lag_one_inflation, correlation, self.counts)))
        return np.minimum(factors, np.maximum(self.counts / FEWEST_INDEPENDENT, 1))


class RunProblem:
    """``model`` in every sweep. Coordinates ``x`` have a row for each sweep, and a column for each free parameter.

    Sweeps at the same frequencies are evaluated together.
    """

    def __init__(self, sweeps: Sweeps, model: Model, constraints: Constraints | None = None) -> None:
        self.sweeps = sweeps
        self.model = model
        longest = sweeps.setups[int(sweeps.counts.argmax())]
        setup = replace(longest, constraints=constraints or Constraints())
        self.layout = setup.problem(model, anchored=False).layout
        coordinates = self.layout.coordinates
        times = np.array([c.parameter.role in (Role.TIME, Role.RATE) for c in coordinates])
        self.layout.high[times & [not c.firm[1] for c in coordinates]] += _FROZEN
        transports = [k for k, term in enumerate(model.terms) if is_transport(term)]
        #: True for the coordinates that a law of temperature may be fitted to: times, conduction and flow.
        self.is_rate = times | [c.log and c.parameter.term in transports for c in coordinates]

        self.observations: list[SpectrumObservation] = []
        groups: dict[Hashable, list[int]] = {}
        for row, each in enumerate(sweeps.setups):
            (observation,) = each.observations(model)
            assert isinstance(observation, SpectrumObservation)
            self.observations.append(observation)
            key = (observation.s.tobytes(), tuple(observation.parts), observation.cell)
            groups.setdefault(key, []).append(row)
        self.groups = [(Problem(self.layout, [self.observations[rows[0]]]), rows) for rows in groups.values()]

    def predict(self, x: Array) -> Array:
        """The model's values, of shape (sweeps, K, values), for coordinates of shape (sweeps, K, P)."""
        found = np.zeros((*x.shape[:2], self.sweeps.y.shape[1]))
        for problem, rows in self.groups:
            (values,) = problem.predict(x[rows])
            found[rows, :, : values.shape[-1]] = values
        return found

    def residuals(self, x: Array) -> Array:
        """The weighted residuals, of shape (sweeps, values)."""
        return (self.predict(x[:, None])[:, 0] - self.sweeps.y) * self.sweeps.weights

    def jacobians(self, x: Array) -> Array:
        """Their slopes, of shape (sweeps, P, values). A sweep feels only its own row of ``x``."""
        points, step = stencil(x)
        values = self.predict(points)
        return np.nan_to_num((values[:, 1:] - values[:, :1]) / step * self.sweeps.weights[:, None])


def stencil(x: Array) -> tuple[Array, float]:
    """For forward differences: each row of ``x``, then that row with each coordinate moved in turn; and the step."""
    step = 1e-7
    return x[:, None] + step * np.eye(x.shape[1] + 1, x.shape[1], -1), step


def _padded(rows: Sequence[Array]) -> Array:
    longest = max(row.size for row in rows)
    return np.array([np.pad(row, (0, longest - row.size)) for row in rows])
