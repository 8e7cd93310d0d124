"""A best fit before its intervals, and what the analyses may ask of it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fitkit._types import Array
from fitkit.inference._problem.layout import Layout, Values
from fitkit.inference._problem.objective import Objective, Problem
from fitkit.inference._problem.observation import Observation
from fitkit.inference._problem.sparsity import Arrow, Covariance
from fitkit.inference._solving.noise import Noise
from fitkit.inference._statistics import satterthwaite
from fitkit.models._model import Model


@dataclass(frozen=True)
class Solution:
    """The best coordinates ``x`` under weights that match the noise, with the other minima that were met."""

    objective: Objective
    x: Array
    others: Array
    noises: Sequence[Noise]
    fitted: Sequence[Array]

    @property
    def problem(self) -> Problem:
        return self.objective.problem

    @property
    def layout(self) -> Layout:
        return self.objective.layout

    @property
    def observations(self) -> Sequence[Observation]:
        return self.problem.observations

    @property
    def model(self) -> Model:
        """With its terms in the order of their numbers."""
        return self.layout.model

    @property
    def representation(self) -> str | None:
        return self.layout.representation

    @property
    def window(self) -> tuple[float, float]:
        """The shortest and longest time scales that the data probe, in seconds."""
        return self.layout.window

    @cached_property
    def cost(self) -> float:
        """χ² at ``x``."""
        return float(self.objective.cost(self.x))

    @property
    def deviance(self) -> float:
        return sum(noise.deviance for noise in self.noises)

    @property
    def count(self) -> int:
        """The number of values that were fitted."""
        return sum(int(noise.kept.sum()) for noise in self.noises)

    @property
    def inflation(self) -> float:
        """The factor on variances for correlated residuals, averaged over those values."""
        counts = [noise.kept.sum() for noise in self.noises]
        return float(np.average([noise.inflation for noise in self.noises], weights=counts))

    @cached_property
    def decoded(self) -> Values:
        """The primary parameters by name, as the layout and the problem take them."""
        return self.layout.decode(self.x)

    @property
    def values(self) -> dict[str, float]:
        """The primary parameters by name."""
        return {name: float(value) for name, value in self.decoded.items()}

    def of_term(self, k: int) -> dict[str, float]:
        """Term ``k``'s parameters by stem, derived ones too. The amplitude is that in the first data set."""
        return {p.stem: float(self._reported[p.name]) for p in self.layout.of_term(k)}

    @cached_property
    def _reported(self) -> Values:
        return self.layout.reported(self.x)

    def shape_of(self, k: int) -> dict[str, float]:
        """The arguments of term ``k``'s ``shape``: its exponents, and its τ."""
        return {stem: float(self.decoded[name]) for stem, name in self.layout.placed[k].shapes.items()}

    def terms_at(self, s: Array, index: int = 0) -> dict[int, Array]:
        """The terms that data set ``index`` sees, each alone at complex frequencies ``s``, in the representation."""
        layout = self.layout
        values = self.decoded
        return {
            k: values[amplitude.name] * layout.terms[k]._unit(s, layout.shape(k, values), self.representation)
            for k, amplitude in layout.seen[index].amplitudes.items()
        }

    def offset(self, index: int = 0) -> float:
        """The offset in data set ``index``; zero if there is none."""
        parameter = self.layout.seen[index].offset
        return float(self.decoded[parameter.name]) if parameter else 0.0

    def _jacobians(self) -> list[Array]:
        return self.problem.sparsity.slopes(self.objective.blocks, self.x)

    @cached_property
    def _curvatures(self) -> Array:
        """JᵀJ of each block, shape (blocks, columns, columns)."""
        return np.array([jacobian @ jacobian.T for jacobian in self._jacobians()])

    @cached_property
    def inverse(self) -> Covariance:
        """The covariance of the coordinates. Each one's range counts as weak knowledge, so that it stays finite."""
        ranges = self.layout.high - self.layout.low
        return Arrow(self.problem.sparsity, self._curvatures).inverse(1 / ranges**2)

    @cached_property
    def _covariances(self) -> Array:
        return self.inverse.by_block()

    @cached_property
    def covariance(self) -> Array:
        """The same as a matrix (P, P). With many data sets prefer ``errors``, ``propagate`` or ``inverse``."""
        return self.inverse.dense()

    @cached_property
    def errors(self) -> Array:
        """The standard errors of the coordinates."""
        return np.sqrt(self.inverse.variances())

    @property
    def leverages(self) -> Array:
        """How many parameters each data set pays for."""
        return np.einsum("bij,bji->b", self._curvatures, self._covariances)[:-1].clip(0, self.x.size)

    def hat_values(self) -> list[Array]:
        """For each block, the leverage of each of its values: the diagonal of J (JᵀJ)⁻¹ Jᵀ."""
        return [
            np.sum(jacobian * (covariance @ jacobian), axis=0)
            for jacobian, covariance in zip(self._jacobians(), self._covariances, strict=True)
        ]

    @cached_property
    def dofs(self) -> Array:
        """The degrees of freedom of each data set's noise."""
        return np.array([noise.dof for noise in self.noises])

    def propagate(self, gradient: Array) -> tuple[float, float]:
        """The standard error and degrees of freedom of a function with this ``gradient`` in the coordinates.

        With several data sets the degrees of freedom are Satterthwaite's, and the variance has Meier's allowance
        for weights that are themselves estimated.
        """
        response = self.inverse @ gradient
        variance = max(float(gradient @ response), 0.0)
        each = self.problem.sparsity.by_block(response)
        shares = np.maximum(np.einsum("bi,bij,bj->b", each, self._curvatures, each), 0)
        shares = shares[:-1] / max(shares.sum(), 1e-300)
        allowance = 1 + 4 * np.sum(shares * (1 - shares) / self.dofs)
        return float(np.sqrt(variance * allowance)), satterthwaite(shares, self.dofs)

    def alone(self, index: int, free: Array) -> Solution:
        """Data set ``index`` by itself, with every coordinate held but those at the positions ``free``."""
        problem = Problem(self.layout.alone(index, free, self.decoded), [self.observations[index]])
        objective = Objective(problem, [self.objective.weights[index]])
        objective.gains = self.objective.gains[[index]]
        x = self.x[free]
        return Solution(objective, x, np.empty((0, x.size)), [self.noises[index]], [self.fitted[index]])
