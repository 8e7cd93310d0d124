"""Which artefacts and blanking times the data call for, judged on the fit made linear about where it stands."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg, special

from fitkit._types import Array
from fitkit.inference._drt.artefact_basis import ARTEFACTS, Guess, shapes_for
from fitkit.inference._drt.blanking import blanking_times_for, outside
from fitkit.inference._drt.channel import Channel
from fitkit.inference._drt.fit import DrtFit, as_white, solve
from fitkit.inference._problem.observation import Observation

#: An artefact, or a blanking time, must gain more χ² than noise alone would give it this rarely.
_CHANCE = 1e-4
#: The linear problem is trusted to foresee a fall of χ² to this fraction, and no further.
_LARGEST_FALL = 1e-3
#: Nor is it trusted with more than this many new artefacts at once.
_MOST_NEW = 2


@dataclass(frozen=True)
class Allowance:
    """The artefacts that are free wherever they apply, and each data set's blanking time in seconds."""

    artefacts: frozenset[str]
    blanking_times: tuple[float, ...]

    @classmethod
    def of(cls, channels: Sequence[Channel]) -> Allowance:
        return cls(
            frozenset(name for c in channels for name in c.artefacts),
            tuple(c.blanking_time for c in channels),
        )


def guess_at(fit: DrtFit, observation: Observation) -> Guess:
    """The material as ``observation`` sees it."""
    grid = fit.material.grid
    return Guess(
        fit.material.transfer(observation, fit.x), grid.tau, np.exp(fit.x[: len(grid)]) * grid.widths
    )


def allowing(fit: DrtFit, allowance: Allowance) -> DrtFit:
    """``fit`` with its channels under ``allowance``."""
    channels = []
    for channel, blanking_time in zip(fit.channels, allowance.blanking_times, strict=True):
        kept = channel.sound & outside(channel.observation, blanking_time)
        artefacts = shapes_for(
            channel.observation, guess_at(fit, channel.observation), allowance.artefacts, kept
        )
        channels.append(
            replace(
                channel,
                noise=replace(channel.noise, kept=kept),
                artefacts=artefacts,
                blanking_time=blanking_time,
            )
        )
    return fit.under(channels)


class ArtefactSelection:
    """Scores any allowance made of ``names``: the deviance after a refit, plus the price of what it frees.

    A sample is called non-linear only where no fault of the instrument would do, so those artefacts pay twice.
    """

    def __init__(self, fit: DrtFit, names: Collection[str]) -> None:
        weights = [c.sound * c.precision for c in fit.channels]
        jacobians = [g * s * w for g, s, w in zip(fit.gains, fit.slopes, weights, strict=True)]
        ways = _ways(fit, jacobians)
        self._prior = ways @ fit.prior @ ways.T
        self._pull = -ways @ fit.prior @ fit.x
        self.parts = [
            _Part(fit, k, names, weights[k], ways @ jacobian) for k, jacobian in enumerate(jacobians)
        ]
        present = Allowance.of(fit.channels)
        grams = [
            part.gram(present.artefacts, g)
            for part, g in zip(self.parts, present.blanking_times, strict=True)
        ]
        self._present = self._cost(np.sum(grams, axis=0))
        self._squares = sum(r @ r for r in fit.residuals)
        self._dof = sum(
            c.noise.dof if c.noise.inflation > 1 else max(c.noise.kept.sum() - leverage, 1.0)
            for c, leverage in zip(fit.channels, fit.leverages, strict=True)
        )
        self.names = sorted({name for part in self.parts for name in part.owners})

    def best(self, start: Allowance, forced: Collection[str] = ()) -> Allowance:
        """The allowance reached from ``start`` by adding, dropping or exchanging one thing at a time."""
        best = start
        while True:
            names = best.artefacts
            optional = [name for name in self.names if name not in forced]
            changes = [names ^ {name} for name in optional]
            # Lists, not sets: the first of equal scores wins, and a set's order changes from run to run.
            present = [name for name in optional if name in names]
            absent = [name for name in optional if name not in names]
            changes += [names ^ {old, new} for old in present for new in absent]
            changes = [change for change in changes if len(change - start.artefacts) <= _MOST_NEW]
            nearby = [self._with_blanking(best), *(replace(best, artefacts=change) for change in changes)]
            better = min(nearby, key=self.score)
            if self.score(better) > self.score(best) - 1e-3:
                return best
            best = better

    def score(self, allowance: Allowance) -> float:
        """The deviance under ``allowance``, plus :func:`_price` for each artefact and blanking time."""
        total = sum(
            p.gram(allowance.artefacts, g) for p, g in zip(self.parts, allowance.blanking_times, strict=True)
        )
        prices = [
            _price_of_artefact(name, sum(part.owners.count(name) for part in self.parts))
            for name in allowance.artefacts
        ]
        prices += [
            _price(part.dropped(blanking_time))
            for part, blanking_time in zip(self.parts, allowance.blanking_times, strict=True)
        ]
        return self._refitted(np.asarray(total)) + sum(prices)

    def _refitted(self, gram: Array) -> float:
        """The deviance above that of the present fit, for the summed ``gram`` matrix of an allowance.

            ν ln(1 + Δcost / χ²)

        The size of the noise is unknown, so χ² enters as a ratio. ν is the noise's degrees of freedom.
        """
        change = (self._cost(gram) - self._present) / max(self._squares, self._dof / 4)
        return float(self._dof * np.log(max(1 + change, _LARGEST_FALL)))

    def _cost(self, gram: Array) -> float:
        """The least cost of the linear problem, but for a constant.

            r · r − dᵀ (J Jᵀ + P)⁻¹ d,    d = J r − P x

        ``gram`` is the Gram matrix of the rows of J and, last, the residuals r. P is the prior's precision.
        """
        downhill = gram[:-1, -1] + self._pull
        return float(gram[-1, -1] - downhill @ solve(gram[:-1, :-1] + self._prior, downhill))

    def _with_blanking(self, allowance: Allowance) -> Allowance:
        """With the best blanking time for each data set in turn."""
        names = allowance.artefacts
        blanking_times = list(allowance.blanking_times)
        total = sum(
            part.gram(names, blanking_time)
            for part, blanking_time in zip(self.parts, blanking_times, strict=True)
        )
        for k, part in enumerate(self.parts):
            rest = total - part.gram(names, blanking_times[k])
            scores = [
                self._refitted(rest + part.gram(names, g)) + _price(part.dropped(g))
                for g in part.blanking_times
            ]
            blanking_times[k] = part.blanking_times[int(np.argmin(scores))]
            total = rest + part.gram(names, blanking_times[k])
        return Allowance(names, tuple(blanking_times))


def score_of(fit: DrtFit) -> float:
    """Ranks finished fits of the same data under different allowances and noises. Lower is better.

        Σ ln σ² + χ² + xᵀ P x + the price of each artefact and blanking time

    The sum is over blanked samples too. The σ of such a sample is at least its residual, since the fit claims to
    know it no better. The noise counts as white, so that a misfit cannot excuse itself.
    """
    fit = as_white(fit)
    total = fit.cost
    for channel, fitted in zip(fit.channels, fit.fitted, strict=True):
        blanked = ~outside(channel.observation, channel.blanking_time)
        errors = np.maximum(1 / channel.precision, blanked * abs(channel.observation.y - fitted))
        total += 2 * np.log(errors).sum() + _price(int(blanked.sum()))
    for name in sorted(Allowance.of(fit.channels).artefacts):
        count = sum(len(channel.artefacts.get(name, ())) for channel in fit.channels)
        total += _price_of_artefact(name, count)
    return float(total)


def _price_of_artefact(name: str, count: int) -> float:
    """The price of an artefact with ``count`` free shapes. Nonlinearity pays twice."""
    return _price(count) * (2 if ARTEFACTS[name].cause == "nonlinear" else 1)


def _price(count: int) -> float:
    """The χ² that ``count`` free parameters gain from noise alone with the probability ``_CHANCE``."""
    return float(special.chdtri(count, _CHANCE)) if count else 0.0


def _ways(fit: DrtFit, jacobians: Sequence[Array]) -> Array:
    """The few directions v of the coordinates that the data feel, shape (ways, coordinates).

        J Jᵀ v = share × (J Jᵀ + P) v

    J joins the weighted ``jacobians``, and P is the prior's precision. A direction is kept if the data's share exceeds
    a thousandth. Coordinates that rest on a bound are left out.
    """
    free = (fit.x > fit.material.low) & (fit.x < fit.material.high)
    data = sum(jacobian[free] @ jacobian[free].T for jacobian in jacobians)
    whole = data + fit.prior[np.ix_(free, free)]
    norm = np.sqrt(np.diag(whole))
    scale = np.outer(norm, norm)
    shares, vectors = linalg.eigh(data / scale, whole / scale + 1e-12 * np.eye(norm.size), check_finite=False)
    ways = np.zeros((np.sum(shares > 1e-3), fit.x.size))
    ways[:, free] = vectors[:, shares > 1e-3].T / norm
    return ways


class _Part:
    """One data set's share of the linear problem."""

    def __init__(self, fit: DrtFit, k: int, names: Collection[str], weights: Array, jacobian: Array) -> None:
        channel = fit.channels[k]
        self._observation = channel.observation
        self._sound = channel.sound
        self.blanking_times = blanking_times_for(channel.observation)
        artefacts = shapes_for(
            channel.observation, guess_at(fit, channel.observation), names, channel.noise.kept
        )
        self.owners = [name for name, shapes in artefacts.items() for _ in shapes]
        ideal = fit.gains[k] * fit.ideal[k]
        own = [*artefacts.values(), *([ideal] if channel.free_gain else [])]
        own_rows = np.vstack([np.empty((0, ideal.size)), *own]) * weights
        self._rows = np.vstack([own_rows, jacobian, (channel.observation.y - ideal) * weights])
        self._own = len(own_rows)
        self._by_blanking_time: dict[float, Array] = {}
        self._grams: dict[tuple[frozenset[str], float], Array] = {}
        self._dropped = {
            g: int(np.sum(self._sound & ~outside(self._observation, g))) for g in self.blanking_times
        }

    def dropped(self, blanking_time: float) -> int:
        return self._dropped[blanking_time]

    def gram(self, names: frozenset[str], blanking_time: float) -> Array:
        """The Gram matrix of the Jacobian and the residuals, with the gain and the artefacts ``names`` solved out."""
        if (names, blanking_time) not in self._grams:
            if blanking_time not in self._by_blanking_time:
                rows = self._rows[:, outside(self._observation, blanking_time)]
                self._by_blanking_time[blanking_time] = rows @ rows.T
            whole = self._by_blanking_time[blanking_time]
            own = self._own
            free = [j for j in range(own) if j >= len(self.owners) or self.owners[j] in names]
            cross = whole[free, own:]
            solved = solve(whole[np.ix_(free, free)] + np.eye(len(free)), cross) if free else cross
            self._grams[names, blanking_time] = whole[own:, own:] - cross.T @ solved
        return self._grams[names, blanking_time]
