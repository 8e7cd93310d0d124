"""Independence proposals (Tierney 1994, Ann. Stat. 22, 1701) from a mixture of multivariate t distributions.

Where the mixture resembles the posterior, most draws are accepted, and each is a fresh sample. Where it
does not, sampling is slower but just as exact.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from fitkit._types import Array
from fitkit.inference._problem.objective import slopes
from fitkit.inference._problem.sparsity import inverse_root
from fitkit.inference._solving.levenberg_marquardt import levenberg_marquardt
from fitkit.inference._solving.solution import Solution

#: Tails heavier than the posterior's keep an independence sampler from sticking.
_DOF = 6.0
#: A component is dropped if its log density is this far below the best, or its weight below this, or past so many.
_NEGLIGIBLE_LOG, _NEGLIGIBLE_WEIGHT, _MOST_COMPONENTS = 20, 1e-4, 48
#: A logarithm with a larger standard error than this may have a curved valley or a far plateau.
_LOOSE = 0.08
_OFFSETS = np.array([0.15, 0.35, 0.6, 1, 1.5, 2.1, 2.8, 3.7, 5, 7, 10, 14, 19, 25, 32, 40, 50])
#: A mixture has a component for each so many distinct points a dimension, up to a limit, and this many rounds of EM.
_POINTS_EACH, _MOST_FITTED, _ROUNDS = 15, 24, 10
#: Each covariance is drawn towards the mean of them all with the weight of this many points.
_SHRINKAGE = 10.0

#: From the walkers' positions, new ones and the logarithm of the Hastings ratio.
Proposal = Callable[[Array, np.random.RandomState], tuple[Array, Array]]


@dataclass(frozen=True)
class Component:
    weight: float
    mean: Array
    covariance: Array


def fitted_to(points: Array) -> Component:
    """One component with the mean and covariance of ``points``."""
    return Component(1.0, points.mean(axis=0), np.atleast_2d(np.cov(points.T)))


def mixture_of(points: Array, rng: np.random.Generator) -> list[Component]:
    """Components fitted to ``points`` by expectation–maximisation, from seeds as in k-means++.

    The seeds favour outlying points and the weights are flattened, so that a walker can leave a rare region.
    """
    distinct, repeats = np.unique(points, axis=0, return_counts=True)
    whole = fitted_to(points)
    count = int(np.clip(len(distinct) / (_POINTS_EACH * points.shape[1]), 1, _MOST_FITTED))
    seeds = distinct[_spread_out(MixtureProposal([whole]).whitened(distinct)[0], repeats, count, rng)]
    components = [Component(1.0, seed, whole.covariance) for seed in seeds]
    for _ in range(_ROUNDS):
        logs = MixtureProposal(components).log_parts(distinct)
        shares = repeats * special.softmax(logs, axis=0) + 1e-100
        sizes = shares.sum(axis=1)
        means = shares @ distinct / sizes[:, None]
        departures = distinct - means[:, None]
        scatters = (departures * shares[..., None]).mT @ departures
        covariances = (scatters + _SHRINKAGE * scatters.sum(axis=0) / len(points)) / (sizes + _SHRINKAGE)[
            :, None, None
        ]
        components = list(map(Component, sizes / len(points), means, covariances))
    return [replace(each, weight=np.sqrt(each.weight)) for each in components]


def _spread_out(points: Array, weights: Array, count: int, rng: np.random.Generator) -> list[int]:
    """The indices of ``count`` points, each drawn in proportion to its squared distance from those before."""
    chosen = []
    chances = weights
    nearest = np.inf
    for _ in range(count):
        chosen.append(int(rng.choice(len(points), p=chances / chances.sum())))
        nearest = np.minimum(nearest, np.square(points - points[chosen[-1]]).sum(axis=1))
        chances = weights * nearest
    return chosen


def along_valleys(solution: Solution, log_probability: Callable[[Array], Array]) -> list[Component]:
    """Components strung along the valley of each loose scale, with weights that sum to 1.

    When τ leaves the window the fit stops changing, so the posterior has a long low plateau that no single
    component could cover. The weights are flattened, so that a walker which reaches it can also leave.
    """
    objective = solution.objective
    x = solution.x
    layout = objective.layout
    errors = solution.errors
    places = []
    for j, c in enumerate(layout.coordinates):
        if c.log and errors[j] > _LOOSE:
            grid = np.unique(np.clip(x[j] + np.concatenate([-_OFFSETS, [0], _OFFSETS]), c.low, c.high))
            places += [(j, value, step) for value, step in zip(grid, np.gradient(grid), strict=True)]
    if not places:
        return []
    frozen = np.eye(x.size, dtype=bool)[[j for j, _, _ in places]]
    starts = np.where(frozen, np.array([value for _, value, _ in places])[:, None], x)
    means, costs = levenberg_marquardt(objective, starts, frozen=frozen, steps=25, tolerance=1e-3)
    densities = log_probability(means)
    best = objective.cost(x)
    dof = sum(noise.dof for noise in solution.noises)

    found = []
    for (j, _, step), mean, cost, density in zip(places, means, costs, densities, strict=True):
        if density > densities.max() - _NEGLIGIBLE_LOG:
            jacobian = np.nan_to_num(slopes(lambda at: [objective.residuals(at)], mean)[0])
            # A worse fit implies more noise, and so a wider valley.
            precision = jacobian @ jacobian.T / (1 + max(cost - best, 0) / dof)
            precision[j, j] += 3 / step**2
            precision += np.diag((3 / (layout.high - layout.low)) ** 2)
            norm = np.sqrt(np.diag(precision))
            root = inverse_root(precision / np.outer(norm, norm)) / norm[:, None]
            covariance = root @ root.T
            found.append((density + np.linalg.slogdet(covariance)[1] / 2, mean, covariance))
    masses = np.array([mass for mass, _, _ in found])
    weights = np.exp((masses - masses.max(initial=-np.inf)) / 2)
    kept = [k for k in np.argsort(-weights)[:_MOST_COMPONENTS] if weights[k] > _NEGLIGIBLE_WEIGHT]
    return [Component(weights[k] / weights[kept].sum(), found[k][1], found[k][2]) for k in kept]


class MixtureProposal:
    """The proposal function of an ``emcee.moves.MHMove``."""

    def __init__(self, components: list[Component]) -> None:
        weights = np.array([component.weight for component in components])
        self._cumulative = np.cumsum(weights) / weights.sum()
        self._means = np.array([component.mean for component in components])
        covariances = np.array([component.covariance for component in components])
        scales = np.sqrt(np.diagonal(covariances, axis1=1, axis2=2))[..., None] + 1e-100
        eigenvalues, vectors = np.linalg.eigh(covariances / scales / scales.transpose(0, 2, 1))
        lengths = np.sqrt(np.maximum(eigenvalues, 1e-14))[:, None]
        self._roots = scales * vectors * lengths
        self._whiten = vectors / lengths / scales
        self._log_heights = (
            np.log(weights) - np.log(lengths).sum(axis=(1, 2)) - np.log(scales).sum(axis=(1, 2))
        )

    def whitened(self, x: Array) -> Array:
        """Each point's departure from each component, in units of that one's spread."""
        return (x - self._means[:, None]) @ self._whiten

    def log_parts(self, x: Array) -> Array:
        """The log density that each component adds at each point, but for a constant."""
        distances = np.square(self.whitened(x)).sum(axis=-1)
        return self._log_heights[:, None] - (_DOF + x.shape[1]) / 2 * np.log1p(distances / _DOF)

    def _log_density(self, x: Array) -> Array:
        logs = self.log_parts(x)
        top = logs.max(axis=0)
        return top + np.log(np.exp(logs - top).sum(axis=0))

    def __call__(self, x: Array, random: np.random.RandomState) -> tuple[Array, Array]:
        chosen = np.searchsorted(self._cumulative[:-1], random.random_sample(len(x)))
        draws = random.standard_normal(x.shape) / np.sqrt(random.chisquare(_DOF, (len(x), 1)) / _DOF)
        proposed = self._means[chosen] + (self._roots[chosen] @ draws[..., None])[..., 0]
        logs = self._log_density(np.concatenate([x, proposed]))
        return proposed, logs[: len(x)] - logs[len(x) :]
