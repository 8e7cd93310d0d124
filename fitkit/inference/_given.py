"""A :class:`Fit` at parameters that a wider fit has found, with that fit's errors."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from fitkit._result import Estimate
from fitkit.inference._problem.layout import Layout, Values
from fitkit.inference._problem.order import is_pinned, ordering
from fitkit.inference._result import Fit
from fitkit.inference._solving.noise import Noise, measure
from fitkit.inference._solving.setup import Setup
from fitkit.inference._solving.solution import Solution
from fitkit.inference._solving.solve import weighted
from fitkit.inference._uncertainty.intervals import Intervals


def fit_at(
    setup: Setup,
    layout: Layout,
    values: Values,
    noise: Noise,
    estimates: Mapping[str, Estimate],
    ranking: Sequence[dict[str, Any]],
) -> tuple[Fit, list[int]]:
    """The fit to one data set with these ``values`` and ``estimates``, which are named as in ``layout``.

    Its terms are numbered from the slowest, as in any fit. The list gives the index that each had in ``layout``.
    """
    order = list(range(len(layout.terms))) if is_pinned(layout) else ordering(layout, layout.encode(values))
    names = {
        name: name if p.term is None else replace(p, term=order.index(p.term)).name
        for name, p in layout.parameters.items()
    }
    model = layout.model._with_terms(layout.terms[k] for k in order)
    values = {names[name]: value for name, value in values.items()}
    setup = setup.solved
    problem = setup.problem(model)
    own = problem.layout
    # The wider fit may have followed a peak beyond the limits of a search in one data set.
    beyond = {
        c.name: (float(values[c.name]) / 10, float(values[c.name]) * 10)
        for c in own.coordinates
        if c.log
        and c.parameter.is_shape
        and not any(c.firm)
        and not c.low <= np.log(values[c.name]) <= c.high
    }
    if beyond:
        setup = replace(
            setup, constraints=replace(setup.constraints, bounds={**setup.constraints.bounds, **beyond})
        )
        problem = setup.problem(model)
    x = problem.layout.encode(values)
    fitted = problem.predict(x)
    noise = measure(problem.observations[0], noise.form, noise.spread, noise.kept, fitted[0], noise.leverage)
    solution = Solution(weighted(problem, [noise]), x, np.empty((0, x.size)), [noise], fitted)
    renamed = {names[name]: estimate for name, estimate in estimates.items()}
    shown = {name: renamed[name] for name in own.parameters}
    return Fit(
        setup, solution, Intervals(shown, dict.fromkeys(shown, noise.dof), x[None], []), ranking
    ), order
