"""Where in a run a further term would do most good."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from fitkit._types import Array
from fitkit.analysis._series.smooth.problem import RunProblem, stencil
from fitkit.analysis._series.smooth.trends import reduced
from fitkit.inference._interface.models import at_unit_amplitude, is_transport
from fitkit.models._model import Relaxation
from fitkit.models._placed import Placed

#: The term is tried with its exponents at these fractions of their ranges, and with these values of E / RT.
_BREADTHS = np.array([0.15, 0.45, 0.8])
_SLOPES = np.r_[0, np.geomspace(3, 400, 20)]


def placed_anew(problem: RunProblem, x: Array, placed: Placed, in_line: bool) -> dict[str, Array]:
    """The values of a term that is absent at ``x``, on the Arrhenius line where it most lowers χ².

        gain = (Σ g·r)² / Σ g·g,    over the sweeps

    r is a sweep's residuals, and g the term at unit strength. Both products are tabulated against τ once, and summed
    along every line, as in a Hough transform. So a peak too weak for any one sweep is still found. Unless it is
    ``in_line``, each sweep takes its own best τ and strength.
    """
    term = placed.term
    u = reduced(problem.sweeps.temperature)
    windows = np.log([observation.window for observation in problem.observations])
    breadths = _BREADTHS ** (1 / len(term.exponents)) if term.exponents else np.ones(1)
    shape = {
        stem: (low + breadths * (high - low))[:, None, None] for stem, (low, high) in term.exponents.items()
    }
    slopes = _SLOPES if placed.tau or is_transport(term) else np.r_[_SLOPES, -_SLOPES] / 3
    # A relaxation keeps its strength along the line, and any other term follows it with its amplitude.
    factors = np.ones((slopes.size, u.size)) if isinstance(term, Relaxation) else np.exp(-np.outer(slopes, u))

    grid = np.zeros(1)
    lines = np.zeros((1, slopes.size, u.size))
    if placed.tau:
        grid = np.arange(windows.min() - 9, windows.max() + 9, 0.75)
        shape["tau"] = np.exp(grid)[None, :, None]
        through = grid[(grid > windows.min() - 3) & (grid < windows.max() + 3)]
        at_middle = through[:, None, None] - np.outer(np.linspace(u.min(), u.max(), 7), slopes)
        lines = at_middle.reshape(-1, slopes.size, 1) + np.outer(slopes, u)
    places = np.searchsorted((grid[1:] + grid[:-1]) / 2, lines)

    overlaps, norms = _products(problem, x, placed.index, shape, (breadths.size, grid.size))
    if not in_line:
        gains = np.nan_to_num(overlaps / np.sqrt(norms))
        breadth = gains.max(axis=2).sum(axis=1).argmax()
        own = (breadth, np.arange(u.size), gains[breadth].argmax(axis=1))
        return _values(placed, shape, breadth, abs(overlaps[own]) / norms[own], grid[own[2]])
    overlap = np.sum(overlaps[:, np.arange(u.size), places] * factors, axis=-1)
    norm = np.sum(norms[:, np.arange(u.size), places] * factors**2, axis=-1) + 1e-300
    breadth, line, slope = best = np.unravel_index(
        np.nan_to_num(overlap / np.sqrt(norm)).argmax(), norm.shape
    )
    return _values(
        placed, shape, breadth, abs(overlap[best]) / norm[best] * factors[slope], lines[line, slope]
    )


def _values(
    placed: Placed, shape: Mapping[str, Array], breadth: np.intp, amplitude: Array, log_tau: Array
) -> dict[str, Array]:
    found = {
        placed[stem]: np.full(log_tau.size, shape[stem].ravel()[breadth]) for stem in placed.term.exponents
    }
    found[placed.amplitude.name] = amplitude
    return found | ({placed.tau: np.exp(log_tau.clip(-150, 150))} if placed.tau else {})


def _products(
    problem: RunProblem, x: Array, k: int, shape: Mapping[str, Array], size: tuple[int, int]
) -> tuple[Array, Array]:
    """g·r and g·g for each ``shape`` of term ``k``, with the axes (breadth, sweep, τ).

    Both vectors first lose what a modest change of the other terms could take up.
    """
    layout = problem.layout
    points, step = stencil(x)
    modest = np.array([0.3 if c.log else 0.03 if c.exponent else 300.0 for c in layout.coordinates])
    overlaps = np.zeros((size[0], len(x), size[1]))
    norms = np.zeros(overlaps.shape)
    for alike, rows in problem.groups:
        unit = at_unit_amplitude(layout.terms[k], alike.observations[0].s, shape, layout.representation)
        unit = np.broadcast_to(unit, (*size, unit.shape[-1])).reshape(-1, unit.shape[-1])
        for row, transfer in zip(rows, alike.transfer(0, layout.decode(points[rows])), strict=True):
            system = problem.observations[row].linearised(
                np.vstack([transfer, unit]),
                problem.sweeps.noises[row].weights,
                alike.amounts(0, layout.decode(x[row])),
            )
            assert system
            present, columns = np.split(system[0], [len(transfer)])
            residuals = system[1] - present[0]
            scale = np.sqrt(np.mean(residuals**2)) + 1e-300
            changes = (present[1:] - present[0]) / step * modest[:, None] / scale
            _, singular, axes = np.linalg.svd(changes, full_matrices=False)
            both = np.vstack([residuals, columns]) / scale
            both -= (both @ axes.T * (1 - 1 / np.hypot(1, singular))) @ axes
            overlaps[:, row] = (both[1:] @ both[0]).reshape(size)
            norms[:, row] = np.square(both[1:]).sum(axis=1).reshape(size)
    return overlaps, norms
