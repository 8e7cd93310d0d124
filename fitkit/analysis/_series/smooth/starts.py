"""Starting values for a run: the terms of an earlier fit, changed or added to."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from fitkit._types import Array
from fitkit.analysis._series.smooth.descent import RunFit
from fitkit.analysis._series.smooth.placement import placed_anew
from fitkit.analysis._series.smooth.problem import RunProblem, Sweeps
from fitkit.analysis._series.smooth.trends import usual_variances
from fitkit.inference._interface.fitting import Constraints
from fitkit.inference._interface.models import log_peak_time, rank_of, with_terms
from fitkit.models._model import Model, Relaxation, Term


@dataclass(frozen=True, eq=False)
class Part:
    """A term, with what is known of its parameters by stem: their ``values`` in each sweep, and their ``variances``.

    With no ``term``, the offset and the instrument's terms. A term with no ``values`` is yet to be placed.
    """

    term: Term | None
    values: Mapping[str, Array] = field(default_factory=dict)
    variances: Mapping[str, Array] = field(default_factory=dict)
    #: Whether it is to be placed along an Arrhenius line, or else in each sweep by itself.
    in_line: bool = True

    @property
    def kind(self) -> Term:
        """The term, of a part that has one."""
        assert self.term
        return self.term

    @property
    def log_peak_time(self) -> Array:
        """ln(1 / ω) at the loss peak of a relaxation, in each sweep."""
        return log_peak_time(self.kind, self.values)


def parts_of(fit: RunFit, temperature: Array | None = None) -> tuple[list[Part], Part]:
    """The terms of ``fit``, and the rest: in its own sweeps, or interpolated to each ``temperature``."""
    layout = fit.problem.layout
    known = fit.problem.sweeps.temperature
    x = fit.x
    if temperature is not None and temperature is not known:
        x = np.transpose([np.interp(temperature, known, column) for column in x.T])
    values = layout.decode(x)
    found = []
    for k, term in [*enumerate(layout.terms), (None, None)]:
        own = {name: p.stem for name, p in layout.primary.items() if p.term == k}
        variances = {
            own[name]: fit.trends.variances[j] for name, j in layout.positions.items() if name in own
        }
        found.append(Part(term, {own[n]: np.broadcast_to(values[n], len(x)) for n in own}, variances))
    return found[:-1], found[-1]


def in_form(part: Part, term: Term) -> Part:
    """``part`` as another ``term`` of its kind. A relaxation keeps its peak, and the slope of its fast wing."""
    values = dict(part.values)
    if isinstance(term, Relaxation):
        wing = values.get("alpha", 1.0) * values.get("beta", np.ones_like(values["tau"]))
        for stem, (low, high) in term.exponents.items():
            values[stem] = np.clip(wing ** (1 / len(term.exponents)), low, high)
        values["tau"] = values["tau"] * np.exp(part.log_peak_time - Part(term, values).log_peak_time)
    return Part(term, values, {stem: v for stem, v in part.variances.items() if stem not in term.exponents})


def _first_rest(problem: RunProblem) -> dict[str, Array]:
    """The offset and the instrument's terms, as the data suggest them."""
    every = problem.sweeps.nnls
    values = {name: np.array([nnls.amounts.get(name, 0.0) for nnls in every]) for name in every[0].amounts}
    least = [np.nan_to_num(observation.own.real).min() for observation in problem.observations]
    return values | {"offset": np.maximum(least, 0) / 2}


def started(
    sweeps: Sweeps, like: Model, parts: Sequence[Part], rest: Part, constraints: Constraints | None = None
) -> RunFit:
    """A start for the sum of ``parts``, put together as in the model ``like``. At most one is yet to be placed."""
    parts = sorted(parts, key=lambda part: rank_of(part.kind))
    problem = RunProblem(sweeps, with_terms(like, [part.kind for part in parts]), constraints)
    layout = problem.layout
    rest = replace(rest, values={**_first_rest(problem), **rest.values})
    values = {}
    variances = usual_variances(problem.is_rate)
    variances[~problem.is_rate] *= 100  # They shrink more readily than they grow.
    for name, parameter in layout.primary.items():
        part = rest if parameter.term is None else parts[parameter.term]
        values[name] = part.values.get(parameter.stem, np.full(len(sweeps), float(parameter.is_shape)))
        if name in layout.positions and parameter.stem in part.variances:
            variances[layout.positions[name]] = part.variances[parameter.stem]
    for placed, part in zip(layout.placed, parts, strict=True):
        if not part.values:
            values |= placed_anew(problem, layout.encode(values), placed, part.in_line)
            if not part.in_line:
                variances[~problem.is_rate, 0] = 1.0
        elif placed.tau and "tau" not in part.values:
            # An electrode charges in a time that falls as σ rises. It starts just beyond the sweep that conducts best.
            sigma = values[placed.amplitude.name]
            values[placed.tau] = 10 * layout.window[1] * sigma.max() / sigma
            values[placed["alpha"]] = np.full(len(sweeps), 0.7)
    for name, value in layout.start.items():
        values[name] = np.full(len(sweeps), value)
    for placed in layout.placed:
        if placed.lam in layout.start:
            del values[placed.tau]
    return RunFit.at(problem, layout.encode(values), variances)
