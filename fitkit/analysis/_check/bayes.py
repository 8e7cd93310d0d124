"""The posterior of Δα."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import special

from fitkit._types import Array
from fitkit.analysis._check.breadth import Breadth
from fitkit.analysis._check.choice import LOCAL
from fitkit.analysis._check.result import Check, DifferencePosterior
from fitkit.inference._interface.fitting import summarise
from fitkit.inference._interface.models import placed_terms
from fitkit.inference._interface.results import samples_of

_DRAWS = 40_000


def difference_posterior(
    result: Check, seed: int, priors: Mapping[str, Any] | None, progress: bool | None
) -> DifferencePosterior:
    """The two sides are independent, so samples of each are paired at random."""
    rng = np.random.default_rng(seed)
    posteriors = {}
    sides = []
    for name in result.compared:
        if name == "breadth":
            assert result.breadth is not None
            sides.append(_breadth_samples(result.breadth, rng))
            continue
        if name in LOCAL:  # Its error is already that of a posterior, by Laplace's approximation.
            assert result.response._local is not None
            slope = result.response._local[LOCAL.index(name)]
            sides.append(
                slope.estimate.value
                + (slope.estimate.stderr or 0) * rng.standard_t(min(slope.dof, 1e6), _DRAWS)
            )
            continue
        fit = result.fits[name]
        posterior = posteriors[name] = fit.sample(
            seed=int(rng.integers(2**31)), priors=priors, progress=progress
        )
        exponent = placed_terms(fit.model)[result.term - 1][result._domains.exponent]
        sides.append(rng.choice(samples_of(posterior, exponent), _DRAWS))
        if posterior.stopped == "interrupt":
            break
    if len(sides) < 2:
        return DifferencePosterior(np.empty(0), None, None, posteriors, seed)
    samples = sides[1] - sides[0]
    within = float(np.mean(abs(samples) < result.margin))
    return DifferencePosterior(samples, summarise(samples), within, posteriors, seed)


def _breadth_samples(breadth: Breadth, rng: np.random.Generator) -> Array:
    """The width is one measured number with a t-distributed error, so under a flat prior α is a truncated t."""
    alpha, error, dof = breadth._unlimited
    dof = min(dof, 1e6)
    low, high = special.stdtr(dof, (np.array([0.0, 1.0]) - alpha) / error)
    draws = alpha + error * special.stdtrit(dof, rng.uniform(low, high, _DRAWS))
    return np.clip(np.nan_to_num(draws, nan=1.0, neginf=1.0), 0.0, 1.0)
