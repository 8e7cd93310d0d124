"""A Prony series, as users see it."""

from __future__ import annotations

import copy
import os
import warnings
from collections.abc import Iterable
from dataclasses import asdict
from pathlib import Path, PurePath
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fitkit._arguments import Rule, array, returned
from fitkit._blas import one_blas_thread
from fitkit._errors import FitkitWarning
from fitkit._files import expanded, write_atomically
from fitkit._result import SCHEMA, Result, plain
from fitkit.analysis._prony.cards import FILES, CardOptions, cards, warnings_on_card
from fitkit.analysis._prony.comparison import compare, distances
from fitkit.analysis._prony.ladder import Ladder
from fitkit.analysis._prony.maxwell import PARTS
from fitkit.analysis._prony.scale import warnings_on_scale
from fitkit.analysis._prony.shift import shift_of
from fitkit.analysis._prony.source import Source
from fitkit.analysis._prony.warnings import warnings_on

_NOT_NEGATIVE: Rule = ("zero or more, and finite", lambda v: (v >= 0) & (v < np.inf))


class Prony(Result):
    """G(t) = ``offset`` + Σ ``strength`` · exp(−t / ``tau``), in Pa and s. In tension it is E(t).

    Attributes:
        tau, strength: Positive, with ``tau`` rising.
        offset, instantaneous: The long-term modulus, and that at t = 0.
        times: The range over which the series holds: of t, and of 1/ω.
        tolerance, errors: The error asked for; and the largest relative one from the smooth curve through the
            data, in ``storage``, ``loss`` and ``time``.
        errors_by_terms: The largest of those three, for each number of terms that was tried.
        data_errors: The ``median``, ``rms`` and ``largest`` relative error from the measured points, in ``storage``,
            ``loss`` and a record's ``response``.
        deformation: ``"shear"``, ``"tension"``, or ``None`` if it is not known.
        temperature, shift: In kelvin; and for a master curve its law, with ``reference``, ``c1`` and ``c2``.
        notes, warnings: As on a :class:`~fitkit.Fit`.
    """

    def __init__(
        self,
        source: Source,
        ladder: Ladder,
        count: int,
        tolerance: float,
        deformation: str | None,
        notes: list[str],
    ) -> None:
        self._maxwell, self._target = ladder.series[count], ladder.target
        self._data, self._master = source.data, source.master
        self._measured = source.measured
        self._scale_warnings = warnings_on_scale(source)
        self._cards: dict[str, str] = {}
        self.tau, self.strength = self._maxwell.tau, self._maxwell.strength
        self.offset, self.instantaneous = self._maxwell.offset, self._maxwell.instantaneous
        self.times = (float(self._target.time[0]), float(self._target.time[-1]))
        self.tolerance = tolerance
        self.errors = dict(
            zip(PARTS, abs(self._target.errors(self._maxwell)).max(axis=1).tolist(), strict=True)
        )
        self.errors_by_terms = dict(sorted(ladder.errors.items()))
        self._comparisons = compare(self._maxwell, source.data, self.times)
        self.data_errors = distances(self._comparisons)
        self.deformation = deformation or source.deformation
        self.temperature = source.data[0].temperature
        self.shift = shift_of(source.master) if source.master else None
        self.notes = notes
        self.warnings = warnings_on(self, source)

    def __repr__(self) -> str:
        return f"<{self.tau.size}-term Prony series, {self.times[0]:.3g} to {self.times[1]:.3g} s>"

    @property
    def _name(self) -> str:
        return f"{PurePath(self._data[0].source).name} {self._data[0].name}".strip() or "unnamed data"

    @one_blas_thread()
    def relaxation(self, time: ArrayLike) -> Any:
        """G(t) at ``time`` (s)."""
        return returned(self._maxwell.relaxation(array("time", time, _NOT_NEGATIVE)))

    @one_blas_thread()
    def modulus(self, frequency: ArrayLike) -> Any:
        """G′ + iG″ at ``frequency`` (Hz)."""
        return returned(self._maxwell.modulus(2j * np.pi * array("frequency", frequency, _NOT_NEGATIVE)))

    def export(
        self,
        path: str | os.PathLike[str],
        solver: str,
        *,
        poisson: float | None = None,
        bulk: str | None = None,
        stress_unit: str = "Pa",
        celsius: bool = False,
    ) -> Path:
        """Write the series to ``path``, and return that.

        Args:
            solver: ``"abaqus"``, ``"ansys"``, ``"comsol"`` or ``"csv"``. COMSOL's table of branches gets a second
                file beside it, whose name ends in ``_settings.txt``.
            poisson: The instantaneous Poisson's ratio. Data in tension need it. Without it, the card of data in
                shear leaves the elastic constants to you.
            bulk: ``"elastic"``, the default for shear, or ``"proportional"``, the default for tension.
            stress_unit: ``"Pa"``, ``"kPa"``, ``"MPa"`` or ``"GPa"``. COMSOL's table is always in Pa.
            celsius: Write temperatures in °C, not in kelvin.
        """
        path, options = expanded(path), CardOptions(poisson, bulk, stress_unit, celsius)
        files = cards(self, solver, path.name, options)
        for warning in (*self._scale_warnings, *warnings_on_card(self, solver, options)):
            warnings.warn(warning, FitkitWarning, stacklevel=2)
        for name, text in files.items():
            write_atomically(
                path.parent / name, text, inputs=[data.source for data in self._measured if data.source]
            )
        return path

    def to_dict(self) -> dict[str, Any]:
        series = ("deformation", "temperature", "tau", "strength", "offset", "instantaneous", "times")
        quality = ("tolerance", "errors", "errors_by_terms", "data_errors", "notes", "warnings")
        return plain(
            {
                "schema": SCHEMA,
                "source": ", ".join(dict.fromkeys(data.source or data.label for data in self._data)),
                **{name: getattr(self, name) for name in (*series, *quality)},
                "shift": asdict(self.shift) if self.shift else None,
                "cards": self._cards,
            }
        )


def with_cards(result: Prony, solvers: Iterable[str], options: CardOptions) -> Prony:
    """A copy of ``result`` that is saved with a card for each of ``solvers``, and has their warnings too."""
    result = copy.copy(result)
    for solver in solvers:
        result._cards = result._cards | cards(result, solver, FILES[solver], options)
        result.warnings = list(dict.fromkeys([*result.warnings, *warnings_on_card(result, solver, options)]))
    return result


def cards_of(result: Prony) -> dict[str, str]:
    """The text of each card that :func:`with_cards` added, by the name of its file."""
    return result._cards
