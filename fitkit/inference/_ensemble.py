"""One emcee ensemble, with a proposal fitted to its own warm-up."""

from __future__ import annotations

from collections.abc import Callable

import emcee
import numpy as np

from fitkit._types import Array

_DOF = 5.0


class StudentProposal:
    """Independent draws from a multivariate t fitted to ``points`` (Tierney 1994, Ann. Stat. 22, 1701).

    On a near-Gaussian posterior almost every other draw is accepted, and each is a fresh sample.
    """

    def __init__(self, points: Array) -> None:
        self._mean, self._scale = points.mean(axis=0), points.std(axis=0) + 1e-300
        standard = (points - self._mean) / self._scale
        self._root = np.linalg.cholesky(standard.T @ standard / len(points) + 1e-12 * np.eye(points.shape[1]))
        self._whiten = np.linalg.inv(self._root)

    def _log_density(self, x: Array) -> Array:
        distance = np.square((x - self._mean) / self._scale @ self._whiten.T).sum(axis=1)
        return -(_DOF + x.shape[1]) / 2 * np.log1p(distance / _DOF)

    def __call__(self, x: Array, random: np.random.RandomState) -> tuple[Array, Array]:
        draws = random.standard_normal(x.shape) / np.sqrt(random.chisquare(_DOF, (len(x), 1)) / _DOF)
        proposed = self._mean + draws @ self._root.T * self._scale
        return proposed, self._log_density(x) - self._log_density(proposed)


class Ensemble:
    """Walkers that mix independent proposals with differential evolution, which follows curved posteriors."""

    def __init__(self, log_probability: Callable[[Array], Array], start: Array, seed: int) -> None:
        self._log_probability = log_probability
        self._state = emcee.State(start, random_state=np.random.RandomState(seed).get_state())
        self.chain: list[Array] = []
        self.adapt(start)

    def adapt(self, points: Array) -> None:
        """Fit the proposal to ``points``. Samples drawn before this do not belong with those drawn after."""
        moves = [(emcee.moves.MHMove(StudentProposal(points)), 0.7), (emcee.moves.DEMove(), 0.3)]
        self._sampler = emcee.EnsembleSampler(
            *self._state.coords.shape, self._log_probability, moves=moves, vectorize=True
        )

    def advance(self, steps: int) -> None:
        """Add ``steps`` positions of all the walkers to ``chain``."""
        for state in self._sampler.sample(
            self._state, iterations=steps, store=False, skip_initial_state_check=True
        ):
            self.chain.append(state.coords.copy())
            self._state = state
