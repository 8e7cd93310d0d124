"""The posterior as a sampler needs it: a log-probability, its coordinates, and walkers to start from."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from numbers import Integral
from typing import Any

import numpy as np

from fitkit._blas import one_blas_thread
from fitkit._errors import FitError, FitkitError
from fitkit._seeds import checked_seed
from fitkit._types import Array
from fitkit.inference._problem.order import in_order
from fitkit.inference._solving.solution import Solution
from fitkit.inference._uncertainty.chains import walkers_for
from fitkit.inference._uncertainty.intervals import Intervals
from fitkit.inference._uncertainty.pickling import Portable
from fitkit.inference._uncertainty.priors import Prior


class Target:
    """What :meth:`fitkit.Fit.sample` samples, for a sampler of your own.

    Attributes:
        coordinates: The names of the columns of ``x``, in which the default priors are flat.
        priors: Each prior in words.
    """

    @one_blas_thread()
    def __init__(
        self, solution: Solution, found: Intervals, priors: Mapping[str, Any], warnings: Sequence[str] = ()
    ) -> None:
        layout = solution.layout
        ordered = not solution.problem.gaussian_priors and bool(in_order(layout, solution.decoded))
        self._solution = solution
        self._found = found
        self._given_priors = dict(priors)
        self._prior = Prior(layout, priors, ordered)
        #: What the fit said of the data and its misfit, which is as true of the posterior.
        self._warnings = list(warnings)
        self._density = _log_posterior(solution, self._prior)
        self.coordinates: list[str] = [c.label for c in layout.coordinates]
        self.priors: dict[str, str] = dict(self._prior.stated)

    def __reduce__(self) -> tuple[Any, ...]:
        return Target, (Portable(self._solution), self._found, self._given_priors, self._warnings)

    def __repr__(self) -> str:
        return f"<Log-probability of {', '.join(self.coordinates)}>"

    @one_blas_thread()
    def log_probability(self, x: Any) -> Any:
        """Up to a constant, for ``x`` of shape (..., coordinates). It is −inf outside the priors, and never NaN."""
        x = self._checked(x)
        with np.errstate(all="ignore"):
            return self._density(x.reshape(-1, x.shape[-1])).reshape(x.shape[:-1])[()]

    @one_blas_thread()
    def walkers(self, count: int | None = None, *, seed: int | None = None) -> Array:
        """``count`` starting points, as rows, spread over the region that the fit found. By default 64 or more."""
        count = walkers_for(len(self.coordinates)) if count is None else count
        if not isinstance(count, Integral) or count < 1:
            raise FitkitError(f"The number of walkers must be a whole number from 1 up, not {count!r}.")
        with np.errstate(all="ignore"):
            return self._starts(int(count), np.random.default_rng(checked_seed(seed)))

    def parameters(self, x: Any) -> dict[str, Array]:
        """Every parameter of the fit by name, in SI units, for ``x`` of shape (..., coordinates)."""
        return {
            name: np.array(each) for name, each in self._solution.layout.reported(self._checked(x)).items()
        }

    def _checked(self, x: Any) -> Array:
        points = np.asarray(x, float)
        if points.shape[-1:] != (len(self.coordinates),):
            raise FitkitError(
                f"The last axis must hold {', '.join(self.coordinates)}, but the shape is {points.shape}."
            )
        return points

    def _starts(self, walkers: int, rng: np.random.Generator) -> Array:
        """Walkers spread over the region that least squares found, and no further than is plausible."""
        solution = self._solution
        prior = self._prior
        density = self._density
        layout = solution.layout
        size = solution.x.size
        centres = np.array([prior.nearest(point) for point in self._found.points])
        centres = centres[
            np.where(rng.random(8 * walkers) < 0.5, 0, rng.integers(len(centres), size=8 * walkers))
        ]
        errors = solution.errors
        draws = rng.multivariate_normal(
            np.zeros(size),
            solution.covariance / np.outer(errors, errors),
            len(centres),
            method="eigh",
            check_valid="ignore",
        )
        pool = np.empty((0, size))
        for shrink in (1.0, 0.3, 0.03, 1e-3, 1e-6):
            x = centres + shrink * draws * errors
            x = np.where(
                x < layout.low, 2 * layout.low - x, np.where(x > layout.high, 2 * layout.high - x, x)
            )
            logs = density(x)
            pool = np.vstack([pool, x[logs > max(logs.max(), density(centres).max()) - size - 6]])
            if len(pool) >= walkers:
                return pool[:walkers]
            if shrink < 0.1:  # The priors leave little of that region, so close in on the best of it.
                centres[:] = max(
                    centres[density(centres).argmax()], x[logs.argmax()], key=lambda at: density(at[None])[0]
                )
        raise FitError(
            "The priors rule out every fit to the data. Widen them, or give the same range as bounds to fit."
        )


def _log_posterior(solution: Solution, prior: Prior) -> Callable[[Array], Array]:
    """The log posterior of coordinates (walkers, P), with each unknown noise scale integrated out.

    Under Jeffreys' prior on the scale, n points leave (χ²)^(−n/2). Correlated points count as fewer.
    """
    objective = solution.objective
    noises = solution.noises
    at_best = [float(block @ block) for block in objective.blocks(solution.x)]

    def function(x: Array) -> Array:
        density = prior(x)
        allowed = np.isfinite(density)
        if allowed.any():
            *squares, guided = (np.einsum("ij,ij->i", block, block) for block in objective.blocks(x[allowed]))
            total = -guided / 2
            for noise, square, best in zip(noises, squares, at_best, strict=False):
                if np.isfinite(noise.dof):
                    total -= (noise.dof + noise.leverage) / 2 * np.log(square + max(noise.dof - best, 0))
                else:
                    total -= square / 2
            density[allowed] += total
        return np.where(np.isnan(density), -np.inf, density)

    return function
