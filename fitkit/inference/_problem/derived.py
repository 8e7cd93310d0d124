"""The conventional values of a fit, for each of its data sets."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fitkit._types import Array
from fitkit.data._quantities import QUANTITIES
from fitkit.inference._problem.layout import Values
from fitkit.inference._problem.objective import Problem
from fitkit.models._conventional import Valued, of_sum
from fitkit.models._parameter import Parameter, Role


def derived_values(problem: Problem, x: Array) -> dict[Parameter, Array]:
    """What follows from the coordinates ``x`` (..., P), each of shape (...). Which there are does not depend on ``x``."""
    layout = problem.layout
    values = layout.decode(x)
    found: dict[Parameter, Array] = {}
    for index in [layout.reference] if layout.network else range(len(layout.seen)):
        has_units = problem.observations[index].has_units
        for parameter, value in _of_data_set(problem, index, values):
            shown = parameter if has_units or parameter.is_shape else replace(parameter, unit="")
            found.setdefault(shown, np.broadcast_to(value, x.shape[:-1]))
    return found


def _of_data_set(problem: Problem, index: int, values: Values) -> Iterator[tuple[Parameter, Array]]:
    layout = problem.layout
    observation = problem.observations[index]
    seen = layout.seen[index]
    if layout.representation is None:
        return
    measured = QUANTITIES[observation.data.quantity or layout.representation].representation
    if layout.network:
        absent = {name for name, value in layout.fixed.items() if not value}
        yield from layout.network.conventional(values, absent, layout.representation)
        return
    terms = []
    for k, amplitude in seen.amplitudes.items():
        shapes = layout.placed[k].shapes
        free = [stem for stem, name in shapes.items() if name not in layout.fixed]
        terms.append(
            Valued(layout.placed[k], {s: values[n] for s, n in shapes.items()}, values[amplitude.name], free)
        )
    group = next(iter(seen.amplitudes.values())).dataset
    for parameter, value in of_sum(terms, _offset(problem, index, values), layout.representation, measured):
        yield replace(parameter, dataset=None if parameter.stem == "jonscher_n" else group), value


def _offset(problem: Problem, index: int, values: Values) -> Array | None:
    """Zero if the model has none, and ``None`` if the data cannot see it."""
    layout = problem.layout
    seen = layout.seen[index]
    if seen.offset:
        # A fitted offset that has come out as zero does not make the sample a liquid.
        return values[seen.offset.name] + (0.0 if seen.offset.name in layout.fixed else 1e-300)
    if not problem.observations[index].sees_offset:
        return None
    leads = [p.name for p in seen.nuisances if p.role is Role.NUISANCE and p.stem == "resistance"]
    return values[leads[0]] if leads and QUANTITIES[str(layout.representation)].is_impedance else np.zeros(())
