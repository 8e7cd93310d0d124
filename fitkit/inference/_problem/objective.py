"""The one objective behind least squares, intervals and sampling."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from itertools import repeat
from typing import Any

import numpy as np

from fitkit._types import Array
from fitkit.inference._problem.layout import Layout, Values
from fitkit.inference._problem.observation import Observation
from fitkit.inference._problem.sparsity import Sparsity
from fitkit.models._model import Relaxation


@dataclass(frozen=True)
class Problem:
    """A model laid over data sets. Every method takes coordinates ``x`` of shape (..., P)."""

    layout: Layout
    observations: Sequence[Observation]
    #: Outside knowledge of a shape parameter, as name -> (mean, standard deviation) of its coordinate.
    gaussian_priors: Mapping[str, tuple[float, float]] = field(default_factory=dict)

    @cached_property
    def sparsity(self) -> Sparsity:
        """Which coordinates each data set feels."""
        return Sparsity(
            [self.layout.owners.get(name) for name in self.layout.positions], len(self.observations)
        )

    def units(self, index: int, values: Values) -> dict[int, Array]:
        """The terms that data set ``index`` sees, at unit amplitude on its nodes."""
        observation = self.observations[index]
        layout = self.layout
        if layout.network:  # Every shift changes it, so there are no repeats to skip.
            return {0: observation.unit(layout.network, layout.shape(0, values))}
        return {
            k: _where_changed(partial(observation.unit, layout.terms[k]), layout.shape(k, values))
            for k in layout.seen[index].amplitudes
        }

    def parts(self, index: int, values: Values) -> dict[int, Array]:
        """The same terms at their amplitudes."""
        amplitudes = self.layout.seen[index].amplitudes
        return {
            k: values[amplitudes[k].name][..., None] * unit for k, unit in self.units(index, values).items()
        }

    def transfer(self, index: int, values: Values) -> Array:
        """The material's H on the nodes of data set ``index``."""
        offset = self.layout.seen[index].offset
        return np.asarray(
            sum(self.parts(index, values).values(), values[offset.name][..., None] if offset else 0.0)
        )

    def amounts(self, index: int, values: Values) -> list[Array]:
        """The values of the nuisance terms of data set ``index``, with a last axis of length 1."""
        return [values[parameter.name][..., None] for parameter in self.layout.seen[index].nuisances]

    def features(self, index: int, values: Values, shape: tuple[int, ...]) -> Array:
        """The features of data set ``index``, with leading axes ``shape``."""
        observation = self.observations[index]
        amounts = self.amounts(index, values)
        parts = [observation.features(observation.distorted(self.transfer(index, values), amounts))]
        for nuisance, amount in zip(observation.nuisances, amounts, strict=True):
            parts += nuisance.features(amount, partial(self._free_decay, index, values))
        parts = [np.broadcast_to(part, (*shape, part.shape[-1])) for part in parts]
        return np.concatenate(parts, axis=-1) if len(parts) > 1 else parts[0]

    def _free_decay(self, index: int, values: Values) -> Array:
        """s times the transform of φ(t), the relaxations sharing R0 in proportion to their strengths."""
        layout = self.layout
        s = self.observations[index].s
        total: Any = 0.0
        strength: Any = 0.0
        for k, term in enumerate(layout.terms):
            if isinstance(term, Relaxation):
                delta = values[layout.amplitude(k, index)][..., None]
                total = total + delta * term._complement(s, **layout.shape(k, values))
                strength = strength + delta
        return np.asarray(total / strength)

    def predict(self, x: Array) -> list[Array]:
        """The model's ``y`` for each data set."""
        values = self.layout.decode(x)
        return [o.predict(self.features(k, values, x.shape[:-1])) for k, o in enumerate(self.observations)]

    def jacobians(self, x: Array) -> list[Array]:
        """For each data set, d(y)/d(its columns) at one point ``x``. See :class:`Sparsity`."""
        return self.sparsity.slopes(self.predict, x)


class Objective:
    """A problem under fixed weights."""

    def __init__(self, problem: Problem, weights: Sequence[Array]) -> None:
        self.problem = problem
        self.layout = problem.layout
        self.weights = weights
        self._weighed = [o.weigh(w) for o, w in zip(problem.observations, weights, strict=True)]
        #: Factors on each data set's weights, which can change without the cost of weighing again.
        self.gains = np.ones(len(weights))
        guided = [name for name in problem.gaussian_priors if name in self.layout.positions]
        self._guided = [self.layout.positions[name] for name in guided]
        self._gaussian_priors = np.array([problem.gaussian_priors[name] for name in guided]).reshape(-1, 2).T

    def blocks(self, x: Array) -> list[Array]:
        """For each data set, and last for the Gaussian priors, numbers whose squares sum to its χ²."""
        values = self.layout.decode(x)
        found = [
            gain * weighed(self.problem.features(k, values, x.shape[:-1]))
            for k, (weighed, gain) in enumerate(zip(self._weighed, self.gains, strict=True))
        ]
        return [*found, (x[..., self._guided] - self._gaussian_priors[0]) / self._gaussian_priors[1]]

    def residuals(self, x: Array) -> Array:
        """All the blocks, end to end."""
        return np.concatenate(self.blocks(x), axis=-1)

    def cost(self, x: Array) -> Array:
        """χ², infinite where the model cannot be evaluated."""
        return np.fmin(np.square(self.residuals(x)).sum(axis=-1), np.inf)  # fmin passes over a NaN.


def slopes(function: Callable[[Array], Sequence[Array]], x: Array) -> list[Array]:
    """Central differences at one point ``x``: for each output of ``function``, an array of shape (P, ...).

    This shifts every coordinate in turn. In a joint fit use :meth:`Sparsity.slopes`.
    """
    return Sparsity([None] * x.size, 0).slopes(function, x, repeat(0))


def _where_changed(function: Callable[..., Array], shape: Mapping[str, Array]) -> Array:
    """``function(shape)``, skipping repeats.

    Finite differences come as arrays of shape (points, 1 + shifts, 1), and most shifts leave a term alone.
    """
    arrays = [value for value in shape.values() if value.ndim == 3]
    if not arrays:
        return function(shape)
    changed = np.any([(value != value[:, :1]).any(axis=(0, 2)) for value in arrays], axis=0)
    index = np.cumsum(changed) * changed
    changed[0] = True
    return function({k: value[:, changed] if value.ndim == 3 else value for k, value in shape.items()})[
        :, index
    ]
