"""The conventional values of a fit, for each of its data sets."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fitkit._types import Array
from fitkit.data._quantities import QUANTITIES
from fitkit.inference._problem.layout import Values
from fitkit.inference._problem.objective import Problem
from fitkit.models._conventional import Constant, Valued, of_sum
from fitkit.models._parameter import Parameter


def derived_values(problem: Problem, x: Array) -> dict[Parameter, Array]:
    """What follows from the coordinates ``x`` (..., P), each of shape (...). It lists the same at any ``x``."""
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


def _offset(problem: Problem, index: int, values: Values) -> Constant | None:
    """``None`` if the data cannot see one. In an impedance, the leads' resistance takes its place."""
    layout = problem.layout
    seen = layout.seen[index]
    if not problem.observations[index].sees_offset:
        return None
    leads = (
        p
        for p in seen.nuisances
        if p.stem == "resistance" and QUANTITIES[str(layout.representation)].is_impedance
    )
    if offset := seen.offset or next(leads, None):
        return Constant(values[offset.name], offset.name in layout.fixed and not layout.fixed[offset.name])
    return Constant()
