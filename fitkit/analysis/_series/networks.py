"""The processes of sweeps that were fitted with a network. Its elements have names, so nothing needs to be tracked."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from fitkit._result import Estimate
from fitkit.analysis._series.fitting import Fitted
from fitkit.analysis._series.overrule import Process
from fitkit.analysis._series.points import Point, why_vague
from fitkit.data._quantities import QUANTITIES, convert
from fitkit.inference._interface.fitting import Fit
from fitkit.inference._interface.results import declared_in, derived_in, solution_of
from fitkit.models._network import network_of
from fitkit.models._parameter import Role


def processes_of_networks(
    fitted: Fitted, runs: Mapping[str, Sequence[int]]
) -> tuple[dict[str, Process], list[str]]:
    """One for each of a network's times, and one for each resistor or dashpot; and notes that define them."""
    fits = {
        (run, index): fit
        for run, members in runs.items()
        for index in members
        if (fit := fitted.rows[index].fit) and network_of(fit.model)
    }
    if not fits:
        return {}, []
    level = float(f"{np.median([_fast_level(fit) for fit in fits.values()]):.3g}")
    processes: dict[str, Process] = {}
    for (run, index), fit in fits.items():
        declared = declared_in(fit)
        for k, (name, time, what, shown) in enumerate(_times(fit, level)):
            estimates = {each: fit.parameters[each] for each in shown}
            point = Point(
                index, k, fit.data[0].temperature, time, estimates, {each: declared[each] for each in shown}
            )
            processes.setdefault(name, {}).setdefault(run, {})[index] = replace(
                point, reason=why_vague(time, what)
            )
    notes = [
        "A network is fitted to each sweep alone. The time of an arc is that at which its two elements are equal."
    ]
    if steady := [name for name in processes if not name.startswith("relaxation")]:
        representation = str(next(iter(fits.values())).representation)
        susceptibility = QUANTITIES[QUANTITIES[representation].susceptibility]
        notes.append(
            f"The time of {', '.join(steady)} is its value times {level:g} {susceptibility.unit or 'F/m'} (the median "
            "at the highest frequency) in every sweep. Its activation energy does not depend on that constant."
        )
    return processes, notes


def _fast_level(fit: Fit) -> float:
    """The size of the network's capacitance or compliance at the highest frequency."""
    solution = solution_of(fit)
    s = np.array([1j / solution.window[0]])
    network = network_of(fit.model)
    assert network
    native = network.native(solution.representation)
    response = convert(solution.terms_at(s)[0], s, str(solution.representation), native)
    return float(abs(response if network.is_mechanical else 1 / (s * response))[0])


def _times(fit: Fit, level: float) -> Iterator[tuple[str, Estimate, str, list[str]]]:
    """For each process: its name, its time, the parameter behind that, and the exponents that go with it."""
    declared = declared_in(fit)
    every = {declared[name]: estimate for name, estimate in fit.parameters.items()} | derived_in(fit)
    exponents = [name for name, parameter in declared.items() if parameter.role is Role.EXPONENT]
    for parameter, estimate in every.items():
        if parameter.role is Role.TIME:
            owner = parameter.name.replace("tau", "").strip("_")
            own = [name for name in exponents if not owner or name.startswith(f"{owner}_")]
            yield f"relaxation of {owner}" if owner else "relaxation 1", estimate, parameter.name, own
    network = network_of(fit.model)
    assert network
    for element in network.tree.elements:
        if element.kind.name in ("R", "dashpot") and element.name in declared:
            found = fit.parameters[element.name]
            stderr, low, high = (x and x * level for x in (found.stderr, found.low, found.high))
            yield element.name, Estimate(found.value * level, stderr, low, high, found.flag), element.name, []
