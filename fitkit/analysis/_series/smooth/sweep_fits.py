"""The fit of a run, as a ``Fit`` for each sweep and what ties their times together."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fitkit._result import Estimate
from fitkit._types import Array
from fitkit.analysis._series.points import Link
from fitkit.analysis._series.smooth.descent import RunFit
from fitkit.analysis._series.smooth.problem import stencil
from fitkit.inference._interface.fitting import Fit, fit_at, wald_estimate
from fitkit.inference._interface.models import is_transport
from fitkit.models._model import Relaxation
from fitkit.models._parameter import PEAK_FREQUENCY


@dataclass(frozen=True)
class SweepFit:
    """One sweep's ``fit``, and by the index of a term in it, how its time hangs together with the run's."""

    fit: Fit
    links: dict[int, Link]


def sweep_fits(run: RunFit, disputed: Array, ranking: Sequence[dict[str, Any]]) -> list[SweepFit]:
    """Each interval is that of the whole run's covariance, with the allowance for misfit."""
    layout = run.problem.layout
    sweeps = run.problem.sweeps
    working = _working(run)
    errors = {name: _errors(run, gradients) for name, (_, gradients) in working.items()}
    loadings = {
        k: run.coherence**0.5 * run.curvature.loadings(working[name][1]) for k, name in _rates(run).items()
    }
    values = layout.decode(run.x)
    found = []
    for row, setup in enumerate(sweeps.setups):
        estimates: dict[str, Estimate] = {
            name: wald_estimate(layout, name, centres[row], errors[name][row], run.independent[row])
            for name, (centres, _) in working.items()
        }
        own = {name: np.broadcast_to(value, len(sweeps))[row] for name, value in values.items()}
        noise = replace(sweeps.noises[row], leverage=float(run.leverages[row]))
        fit, order = fit_at(setup, layout, own, noise, estimates, ranking)
        links = {order.index(k): Link(k, each[row], float(disputed[k, row])) for k, each in loadings.items()}
        found.append(SweepFit(fit, links))
    return found


def disputes(best: RunFit, rivals: Sequence[RunFit]) -> Array:
    """For each term and sweep, the furthest that a rival model puts its ln τ, or ln σ.

    The rival's counterpart is the term of the same kind that lies nearest where ``best`` is surest.
    """
    found = np.zeros((len(best.model.terms), len(best.x)))
    working = _working(best)
    for rival in rivals:
        theirs = _working(rival)
        for k, name in _rates(best).items():
            centres, gradients = working[name]
            weights = 1 / (_errors(best, gradients) ** 2 + 0.1**2)
            gaps = [
                abs(theirs[other][0] - centres)
                for j, other in _rates(rival).items()
                if is_transport(rival.model.terms[j]) == is_transport(best.model.terms[k])
            ]
            nearest = min([*gaps, np.full(len(best.x), 100.0)], key=lambda gap: weights @ gap)
            found[k] = np.maximum(found[k], nearest)
    return found


def _rates(run: RunFit) -> dict[int, str]:
    """By term, the parameter that gives its point on the map."""
    return {
        p.index: p.amplitude.name if is_transport(p.term) else p[PEAK_FREQUENCY.stem]
        for p in run.problem.layout.placed
        if is_transport(p.term) or isinstance(p.term, Relaxation)
    }


def _working(run: RunFit) -> dict[str, tuple[Array, Array]]:
    """Each parameter in each sweep, as a logarithm if it is a scale, and its gradient in that sweep's coordinates."""
    layout = run.problem.layout
    points, step = stencil(run.x)
    found = {}
    for name, values in layout.reported(points).items():
        values = np.log(values) if layout.is_log(name) else values
        found[name] = (values[:, 0], (values[:, 1:] - values[:, :1]) / step)
    return found


def _errors(run: RunFit, gradients: Array) -> Array:
    variances = np.einsum("ij,ijk,ik->i", gradients, run.curvature.covariances, gradients)
    return np.sqrt(run.coherence * abs(variances))
