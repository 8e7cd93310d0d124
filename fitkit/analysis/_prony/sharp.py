"""Data that consist of sharp relaxations, which a smooth distribution blurs by a few per cent."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np

from fitkit._types import Array
from fitkit.analysis._prony.ladder import Ladder
from fitkit.analysis._prony.levenberg_marquardt import LevenbergMarquardt
from fitkit.analysis._prony.maxwell import Maxwell
from fitkit.inference._interface.drt import DrtFit, ModesWithParasitics, response, response_slopes

#: A series replaces the distribution if it leaves under this share of its variance. Following noise gains far less.
_MARKEDLY = 0.25
#: Below this share of it, what is left is the rounding of exact data, and earns no further term.
_ROUNDING = 1e-12
#: The largest series that is tried lies this close to the distribution.
_START = 0.01


def sharper(smooth: DrtFit, ladder: Ladder) -> Maxwell | None:
    """The series that best explains the data themselves, if one follows them markedly better than ``smooth`` does.

    The search starts from the series on the ``ladder`` of ``smooth``.
    """
    largest = ladder.series[ladder.fewest(_START)]
    count = sum(int(channel.noise.kept.sum()) for channel in smooth.channels)
    if count < 2 * _parameters(largest):
        return None
    optimiser = LevenbergMarquardt(partial(_misfit, smooth), ladder.target)
    before = sum(float(residuals @ residuals) for residuals in smooth.residuals) / count
    if optimiser.norm(optimiser.run(largest)) ** 2 / (count - _parameters(largest)) > _MARKEDLY * before:
        return None

    def score(series: Maxwell) -> float:
        """The Bayesian information criterion, n ln(χ²/n) + k ln n, for n values and k parameters."""
        variance = max(optimiser.norm(series) ** 2 / count, _ROUNDING * before)
        return float(count * np.log(variance) + _parameters(series) * np.log(count))

    solids = [optimiser.run(series) for series in ladder.series.values() if len(series) <= len(largest)]
    fluids = [replace(optimiser.run(replace(series, offset=0.0)), offset=0.0) for series in solids]
    return min(solids + fluids, key=score)


def _parameters(series: Maxwell) -> int:
    return 2 * len(series) + bool(series.offset)


def _misfit(smooth: DrtFit, series: Maxwell) -> tuple[Array, Array]:
    """With the weights of ``smooth``, and the same allowance for the instrument."""
    residuals = []
    jacobians = []
    for channel in smooth.channels:
        seen = channel.observation
        reduced = np.multiply.outer(series.tau, seen.s)
        terms = series.strength[:, None] * reduced / (1 + reduced)
        transfer = series.modulus(seen.s)
        changes = np.vstack([terms / (1 + reduced), terms, np.full(seen.s.size, series.offset)])
        if seen.representation == "compliance":
            changes = -changes / transfer**2
            transfer = 1 / transfer
        if isinstance(smooth.material, ModesWithParasitics):
            transfer, changes = smooth.material.passed_on(seen, transfer, changes, smooth.x)
        ideal = response(seen, transfer)
        residuals.append(channel.residuals(ideal))
        jacobians.append(-channel.jacobian(ideal, response_slopes(seen, transfer, changes)).T)
    return np.concatenate(residuals), np.vstack(jacobians)
