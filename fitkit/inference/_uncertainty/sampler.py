"""Sampling the posterior: separately seeded ensembles, run until the samples are enough."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from fitkit._blas import one_blas_thread
from fitkit._errors import FitkitError
from fitkit._progress import progress_bar
from fitkit._seeds import checked_seed
from fitkit._types import Array
from fitkit.inference._uncertainty.chains import ENSEMBLES, autocorrelation_time, r_hat, slowest, walkers_for
from fitkit.inference._uncertainty.ensemble import Ensemble, chains_of
from fitkit.inference._uncertainty.posterior import Posterior
from fitkit.inference._uncertainty.proposal import along_valleys
from fitkit.inference._uncertainty.target import Target
from fitkit.inference._uncertainty.warm_up import warm_up

_GOOD_R_HAT = 1.01
_MOST_KEPT = 40_000
#: An autocorrelation time cannot be trusted from a chain shorter than this many times it.
_FEWEST_TIMES = 15


@one_blas_thread()
def sample(target: Target, seed: int | None, ess: int, max_steps: int, progress: bool | None) -> Posterior:
    """See :meth:`fitkit.Fit.sample`."""
    if not (ess >= 1 and max_steps >= 1):
        raise FitkitError(f"ess and max_steps must be at least 1, not {ess!r} and {max_steps!r}.")
    seed = checked_seed(seed)
    solution = target._solution
    density = target._density
    *streams, shared = np.random.default_rng(seed).spawn(ENSEMBLES + 1)
    with np.errstate(all="ignore"), progress_bar("Sampling", progress) as show:
        valleys = along_valleys(solution, density)
        walkers = walkers_for(solution.x.size)
        ensembles = [
            Ensemble(density, target._starts(walkers, rng), int(rng.integers(2**32)), valleys)
            for rng in streams
        ]
        stopped = "interrupt"
        warm = False
        try:
            warm_up(ensembles, solution, max_steps, shared)
            warm = True
            stopped = _run(ensembles, ess, max_steps, show)
            show(1.0)
        except KeyboardInterrupt:
            if not any(ensemble.chain for ensemble in ensembles):
                raise
        return _posterior(target, chains_of(ensembles), seed, stopped, warm)


def _run(ensembles: list[Ensemble], ess: int, max_steps: int, show: Callable[[float], None]) -> str:
    done = 1
    steps = 40
    while done < max_steps:
        steps = min(steps, max_steps - done)
        for first in range(0, steps, 20):  # In turns, so that an interrupt finds them all about as long.
            for ensemble in ensembles:
                ensemble.advance(min(20, steps - first))
        done += steps
        chains = chains_of(ensembles)
        needed = slowest(chains) * max(1.05 * ess / chains[:, 0, :, 0].size, _FEWEST_TIMES)
        if done >= needed and all(r_hat(each) < _GOOD_R_HAT for each in np.moveaxis(chains, -1, 0)):
            return "target"
        show(min(max(done / max(needed, 1.2 * done), done / max_steps), 1.0))
        steps = int(np.clip(needed - done, done / 4, 2 * done)) + 1
    return "cap"


def _posterior(target: Target, chains: Array, seed: int, stopped: str, warm: bool) -> Posterior:
    solution = target._solution
    found = target._found
    layout = solution.layout
    steps = chains.shape[1]
    chains = chains[:, :: -(-chains[..., 0].size // _MOST_KEPT)]
    x = chains.reshape(-1, chains.shape[-1])
    columns = {}
    sizes = {}
    agreement = {}
    for name, values in layout.reported(x).items():
        if found.estimates[name].flag != "fixed":
            columns[name] = np.array(values)
            working = (np.log(values) if layout.is_log(name) else values).reshape(chains.shape[:-1])
            sizes[name] = working.size / autocorrelation_time(working)
            agreement[name] = r_hat(working)

    warnings = list(target._warnings)
    if stopped != "target":
        why = "was interrupted" if stopped == "interrupt" else f"stopped at its cap of {steps} steps"
        state = f"effective size {min(sizes.values()):.0f}, R-hat {max(agreement.values()):.3f}"
        warnings.append(
            f"Sampling {why} before reaching its target ({state if warm else 'still warming up'})."
        )
    vague = [name for name in columns if found.estimates[name].flag == "undetermined"]
    if vague:
        warnings.append(f"The data do not determine {', '.join(vague)}, so the prior sets those intervals.")
    details = {
        "model": str(layout.model),
        "seed": seed,
        "stopped": stopped,
        "steps": steps,
        "priors": target.priors,
    }
    details |= {"ess": sizes, "r_hat": agreement, "undetermined": vague, "warnings": warnings}
    details["fixed"] = {name: e.value for name, e in found.estimates.items() if e.flag == "fixed"}
    return Posterior(columns, details, (solution, x))
