"""The warm-up: as short as the posterior allows, and with straightened proposals where the plain ones are slow."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

import numpy as np

from fitkit.inference._solving.solution import Solution
from fitkit.inference._uncertainty.chains import slowest
from fitkit.inference._uncertainty.ensemble import Ensemble, chains_of
from fitkit.inference._uncertainty.reparametrisation import Straightened, Straightening, learnt_from

#: The steps of the rounds in which each ensemble fits a proposal to its own walkers.
_PLAIN_ROUNDS = (12, 25)
#: A round this many autocorrelation times long has forgotten where it began.
_FORGOTTEN = 4
#: No round may take more than this share of ``max_steps``.
_LONGEST_ROUND = 0.25
#: Straightening costs a likelihood for each amplitude, which many data sets would not repay.
_MOST_AMPLITUDES = 16
#: The points from which the straightened proposals are learnt, and the share of all moves that each of them takes.
_LEARNT_FROM, _SHARES = 8000, (0.7, 0.2)


def warm_up(
    ensembles: Sequence[Ensemble], solution: Solution, max_steps: int, rng: np.random.Generator
) -> None:
    """Tune the proposals, and leave each chain with only its last step."""
    for steps in _PLAIN_ROUNDS:
        _advance(ensembles, steps)
        _adapt(ensembles, steps, None, rng)
        # One round would not show whether the walkers have found the far end of a valley.
        if (mixed := _mixed(ensembles, steps)) and not ensembles[0].valleys:
            break
    if not mixed:
        straightening = Straightening(solution)
        change = straightening if 0 < straightening.amplitudes.size <= _MOST_AMPLITUDES else None
        _adapt(ensembles, steps, change, rng)
        while not mixed and 2 * steps <= _LONGEST_ROUND * max_steps:
            steps *= 2
            _advance(ensembles, steps)
            _adapt(ensembles, steps, change, rng)
            mixed = _mixed(ensembles, steps)
    for ensemble in ensembles:
        del ensemble.chain[:-1]


def _advance(ensembles: Sequence[Ensemble], steps: int) -> None:
    for ensemble in ensembles:
        ensemble.advance(steps)


def _mixed(ensembles: Sequence[Ensemble], steps: int) -> bool:
    return _FORGOTTEN * slowest(chains_of(ensembles, steps)) <= steps


def _adapt(
    ensembles: Sequence[Ensemble], steps: int, change: Straightening | None, rng: np.random.Generator
) -> None:
    """Fit the proposals to the last ``steps``. Straightened ones need many points, so all ensembles share them."""
    recent = chains_of(ensembles, steps)
    if change is None:
        for ensemble, own in zip(ensembles, recent, strict=True):
            ensemble.adapt(np.concatenate(own))
        return
    pooled = rng.permutation(recent.reshape(-1, recent.shape[-1]))[:_LEARNT_FROM]
    # In pieces, since each point takes a model for each amplitude at every node.
    z = np.vstack([change.forward(piece)[0] for piece in np.array_split(pooled, _LEARNT_FROM // 100)])
    learnt = learnt_from(z, rng)
    for ensemble, own in zip(ensembles, recent, strict=True):
        wrapper = Straightened(change)
        proposals = [partial(wrapper, each) for each in learnt]
        ensemble.adapt(np.concatenate(own), list(zip(proposals, _SHARES, strict=True)))
