"""One process in one heating or cooling run: its points on the relaxation map, and its laws."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fitkit._result import Estimate, plain
from fitkit._types import Array
from fitkit.analysis._batch.row import Row
from fitkit.analysis._series.points import Point, covariance_of
from fitkit.analysis._temperature.laws import Law, correlated_laws
from fitkit.models._parameter import Parameter, Role

#: In decades: a law farther than this from its points, and outside their errors, does not describe them.
_POOR_LAW = 0.05
#: Attempt times lie near 1e-14 s, and the entropy of a local motion takes them down to about this log₁₀(τ₀/s).
_LEAST_LOG_TAU0 = -20.0


@dataclass(frozen=True, kw_only=True)
class BranchLaw(Law):
    """A law, with the ``relaxation`` and the ``run`` that it is for, and the number of ``sweeps`` behind it."""

    relaxation: str
    run: str
    sweeps: int


@dataclass(frozen=True)
class Omission:
    """A sweep, number ``row`` in the series, that is left out of a law. With no ``relaxation``, of every law."""

    row: int
    source: str
    temperature: float | None
    relaxation: str | None
    run: str | None
    reason: str


@dataclass(frozen=True, eq=False)
class Branch:
    """Each sequence has one element for each sweep that is used, in order of rising temperature.

    Attributes:
        relaxation: ``"relaxation 1"`` for the main one, and so on; or ``"conduction"`` or ``"flow"``. A network
            has ``"relaxation of CPE1"`` and ``"R1"``.
        run: ``"heating"``, ``"cooling"``, ``"isothermal"`` or ``"unordered"``, numbered if there are several.
        rows: The sweeps' places in the series.
        temperature: In kelvin.
        tau: The time of the loss peak, 1 / (2π f), in seconds.
        parameters: ``alpha``, ``beta``, ``delta`` or ``sigma``, with ``None`` where a sweep's term has none.
        laws: Best first. None is given that has no physical sense. A secondary relaxation's are those in the glass.
        left_out: The other sweeps of the run.
    """

    relaxation: str
    run: str
    rows: tuple[int, ...]
    temperature: Array
    tau: tuple[Estimate, ...]
    parameters: dict[str, tuple[Estimate | None, ...]]
    laws: tuple[BranchLaw, ...]
    left_out: tuple[Omission, ...]
    warnings: tuple[str, ...] = field(repr=False)
    #: What each of ``parameters`` is.
    _parameters: tuple[Parameter, ...] = field(default=(), repr=False)

    @property
    def _is_relaxation(self) -> bool:
        """False for conduction and flow."""
        return self.relaxation.startswith("relaxation")

    @property
    def _glass_temperature(self) -> Estimate | None:
        """Where τ is 100 s, if that is a glass transition: for a relaxation whose best law is VFT."""
        vitrifies = self._is_relaxation and self.laws and self.laws[0].name == "vft"
        return self.laws[0].temperature_100s if vitrifies else None

    @property
    def _title(self) -> str:
        """The process and the run, for messages."""
        return f"{self.relaxation}, {self.run}"

    @property
    def _heading(self) -> str:
        """The same, to begin a sentence."""
        return capitalised(self._title)

    def to_dict(self) -> dict[str, Any]:
        """Plain, JSON-ready data. The laws and omissions are listed at the top of the series."""
        return plain({key: getattr(self, key) for key in _SHOWN})


_SHOWN = ("relaxation", "run", "rows", "temperature", "tau", "parameters")


def capitalised(process: str) -> str:
    """The name of a process at the start of a sentence. That of a network's element keeps its case."""
    return re.sub("^(relaxation|conduction|flow)", lambda word: word[0].capitalize(), process)


def branch(
    relaxation: str,
    run: str,
    members: Sequence[int],
    points: Mapping[int, Point],
    rows: Sequence[Row],
    glass: Estimate | None,
) -> Branch:
    """The branch of the process that has ``points``, by row, in the run whose rows are ``members``.

    Above the ``glass`` temperature of the main relaxation, a local motion changes its barrier and merges with it. So
    its laws are those of the points below, if these give one with the prefactor of a local motion.
    """
    used = [points[index] for index in members if index in points and points[index].reason is None]
    left_out = []
    for index in members:
        row = rows[index]
        reason = points[index].reason if index in points else row.error or f"the fit shows no {relaxation}"
        if reason:
            left_out.append(Omission(index, row.label, row.temperature, relaxation, run, reason))
    kelvin = np.array([point.temperature for point in used], float)
    times = tuple(point.time for point in used)
    is_relaxation = relaxation.startswith("relaxation")
    behind = [point for point in used if glass and is_relaxation and (point.temperature or 0) < glass.value]
    fitted = _laws(behind)
    if not (_sensible(fitted) and _arrhenius(fitted).parameters["log10_tau0"].value > _LEAST_LOG_TAU0):
        behind = used
        fitted = _laws(used)
    laws = tuple(
        BranchLaw(**vars(law), relaxation=relaxation, run=run, sweeps=len(behind))
        for law in _sensible(fitted)
    )
    hidden = [Role.TIME, Role.RATE, Role.PEAK]
    if not is_relaxation:
        hidden.append(Role.EXPONENT)  # It belongs to the electrode.
    declared = {stem: p for point in used for stem, p in point.declared.items() if p.role not in hidden}
    parameters = {name: tuple(point.parameters.get(name) for point in used) for name in declared}
    unlabelled = _warnings_on_laws(laws) if laws else [_why_lawless(fitted)]
    warnings = tuple(f"{capitalised(relaxation)}, {run}: {warning}" for warning in unlabelled)
    places = tuple(point.row for point in used)
    return Branch(
        relaxation,
        run,
        places,
        kelvin,
        times,
        parameters,
        laws,
        tuple(left_out),
        warnings,
        tuple(declared.values()),
    )


def misses_map(law: Law) -> bool:
    """Whether ``law`` lies too far from its relaxation times to describe them."""
    return law.misfit and law.rms > _POOR_LAW


def _laws(points: Sequence[Point]) -> list[Law]:
    kelvin = np.array([point.temperature for point in points], float)
    decades = np.log10([point.time.value for point in points])
    return correlated_laws(kelvin, decades, covariance_of(points) / math.log(10) ** 2)


def _sensible(laws: Sequence[Law]) -> list[Law]:
    """The laws with a barrier higher than the thermal energy. There are none if the mean slope shows no barrier."""

    def is_activated(law: Law) -> bool:
        coldest = law.temperature_range[0]
        return bool((law(coldest) - law.parameters["log10_tau0"].value) * math.log(10) > 1)

    return [law for law in laws if is_activated(law) and is_activated(_arrhenius(laws))]


def _arrhenius(laws: Sequence[Law]) -> Law:
    return next(law for law in laws if law.name == "arrhenius")


def _why_lawless(fitted: Sequence[Law]) -> str:
    if not fitted:
        return "no law is fitted, since that needs τ at three temperatures or more."
    energy = _arrhenius(fitted).parameters["activation_energy"].value
    return (
        f"no law is given, since τ does not fall on warming as over a barrier (its slope is {energy / 1000:.2g} "
        "kJ/mol). The sample may have changed, or the instrument may be the cause. Look at the map."
    )


def _warnings_on_laws(laws: Sequence[Law]) -> list[str]:
    warnings = []
    if misses_map(laws[0]):
        warnings.append(
            f"the best law misses the points by {laws[0].rms:.2g} decades rms, which is more than their errors. "
            "Look on the map for a change of slope, and give each side separately (--sweep picks from a file)."
        )
    prefactor = laws[0].parameters["log10_tau0"]
    if laws[0].name == "arrhenius" and (prefactor.high or 0) < _LEAST_LOG_TAU0:
        warnings.append(
            f"τ₀ is far shorter than any vibration (log₁₀ τ₀/s = {prefactor.value:.0f}), so the activation energy "
            "is only an apparent one, as near a glass transition. Measure a wider range to find the curvature."
        )
    energy = _arrhenius(laws).parameters["activation_energy"]
    if energy.low is None or energy.low <= 0:
        warnings.append("τ does not clearly fall on warming, so the process may not be thermally activated.")
    return warnings
