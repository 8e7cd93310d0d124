"""One emcee ensemble, with a proposal fitted to its own warm-up."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import emcee
import numpy as np

from fitkit._progress import checkpoint
from fitkit._types import Array
from fitkit.inference._uncertainty.proposal import Component, MixtureProposal, Proposal, fitted_to

#: The share of the ordinary moves that are differential evolution, which frees a walker that the mixture misses.
_EVOLVING = 0.1


class _Sampler(emcee.EnsembleSampler):
    def compute_log_prob(self, coords: Array) -> tuple[Array, None]:
        """emcee's own looks for blobs walker by walker, which takes as long as the likelihood."""
        return self.log_prob_fn(coords), None


class Ensemble:
    """Walkers that mix independence proposals with differential evolution, which needs no tuning."""

    def __init__(
        self,
        log_probability: Callable[[Array], Array],
        start: Array,
        seed: int,
        valleys: Sequence[Component] = (),
    ) -> None:
        self._log_probability = log_probability
        self.valleys = valleys
        self._state = emcee.State(start, random_state=np.random.RandomState(seed).get_state())
        self.chain: list[Array] = []
        self.adapt(start)

    def adapt(self, points: Array, others: Sequence[tuple[Proposal, float]] = ()) -> None:
        """Fit the proposal to ``points``. Samples drawn before this do not belong with those drawn after.

        ``others`` are further proposals, each with the share of all the moves that it takes.
        """
        proposal = MixtureProposal([fitted_to(points), *self.valleys])
        rest = 1 - sum(share for _, share in others)
        moves = [
            (emcee.moves.MHMove(each), share) for each, share in [(proposal, (1 - _EVOLVING) * rest), *others]
        ]
        moves.append((emcee.moves.DEMove(), _EVOLVING * rest))
        walkers, size = self._state.coords.shape
        self._sampler = _Sampler(walkers, size, self._log_probability, moves=moves)

    def advance(self, steps: int) -> None:
        """Add ``steps`` positions of all the walkers to ``chain``."""
        for state in self._sampler.sample(
            self._state, iterations=steps, store=False, skip_initial_state_check=True
        ):
            self.chain.append(state.coords.copy())
            self._state = state
            checkpoint()


def chains_of(ensembles: Sequence[Ensemble], last: int = 0) -> Array:
    """Shape (ensembles, steps, walkers, P), cut to the shortest of those that have begun; or the ``last`` steps."""
    chains = [ensemble.chain[-last:] for ensemble in ensembles if ensemble.chain]
    steps = min(map(len, chains))
    return np.array([chain[:steps] for chain in chains])
