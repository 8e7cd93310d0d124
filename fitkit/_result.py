"""What every result has in common: estimates, strict JSON, a plot and a notebook view."""

from __future__ import annotations

import json
import math
import re
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from fitkit._errors import UnknownParameterError
from fitkit._rendering import renderer

SCHEMA = 1
LEVEL = 0.95


@dataclass(frozen=True)
class Estimate:
    """A value with its standard error and 95 % interval.

    ``None`` means unknown; for ``low`` or ``high`` it means that the interval is open on that side.
    ``flag`` is ``None`` for an ordinary estimate, else ``"fixed"``, ``"at-bound"``, ``"undetermined"``
    or ``"extrapolated"``.
    """

    value: float
    stderr: float | None = None
    low: float | None = None
    high: float | None = None
    flag: str | None = None

    def __post_init__(self) -> None:
        for name in ("value", "stderr", "low", "high"):
            if (number := getattr(self, name)) is not None:
                object.__setattr__(self, name, float(number))

    def to_dict(self) -> dict[str, Any]:
        """The JSON form. ``flag`` is present only when set."""
        numbers = {"value": self.value, "stderr": self.stderr, "low": self.low, "high": self.high}
        return plain(numbers | ({"flag": self.flag} if self.flag else {}))

    def __str__(self) -> str:
        if self.flag == "fixed":
            return f"{self.value:.6g} (fixed)"
        flag = f", {self.flag}" if self.flag else ""
        return f"{number_text(self, self.value)} (95 %: {interval_text(self)}{flag})"


def number_text(estimate: Estimate, x: float | None) -> str:
    """``x`` written with the digits that the error of ``estimate`` justifies."""
    if x is None or not math.isfinite(x):
        return "open"
    digits = 4
    if estimate.stderr and x and math.isfinite(estimate.stderr):
        digits = math.floor(math.log10(abs(x))) - math.floor(math.log10(estimate.stderr)) + 2
    return f"{x:#.{min(max(digits, 2), 7)}g}".replace(".e", "e").rstrip(".")


def interval_text(estimate: Estimate) -> str:
    """The 95 % interval in words."""
    if estimate.low is None and estimate.high is None:
        return "none" if estimate.flag == "fixed" else "open"
    if estimate.low is None:
        return f"below {number_text(estimate, estimate.high)}"
    if estimate.high is None:
        return f"above {number_text(estimate, estimate.low)}"
    return f"{number_text(estimate, estimate.low)} to {number_text(estimate, estimate.high)}"


class Result(ABC):
    """Base of every result. Its words, tables and figures are those of its view in ``fitkit.report``."""

    @abstractmethod
    def to_dict(self) -> dict[str, Any]:
        """Plain, JSON-ready data: the same as the command's ``--json``."""

    def plot(self) -> Any:
        """The result's main figure, as a ``matplotlib.figure.Figure``."""
        return renderer().plot(self)

    def __str__(self) -> str:
        return renderer().text(self)

    def _repr_html_(self) -> str:
        return renderer().html(self)


class Parametrised(Result):
    """A result whose estimates can be looked up by name."""

    parameters: dict[str, Estimate]

    def __getitem__(self, name: str) -> Estimate:
        return _looked_up(name, self.parameters, "this result")

    def __contains__(self, name: str) -> bool:
        try:
            self[name]
        except UnknownParameterError:
            return False
        return True

    def __iter__(self) -> Iterator[str]:
        return iter(self.parameters)


class Estimates(dict[str, Estimate]):
    """Estimates by name. As in a fit, a name that only one term has can be given without its number."""

    def __missing__(self, name: str) -> Estimate:
        return _looked_up(name, self, "the derived values")

    def __contains__(self, name: object) -> bool:
        try:
            self[str(name)]
        except UnknownParameterError:
            return False
        return True


def _looked_up(name: str, estimates: Mapping[str, Estimate], owner: str) -> Estimate:
    found = resolve(name, list(estimates), owner)
    if len(found) > 1:
        raise UnknownParameterError(f"Each data set has its own {name}. Use one of {', '.join(found)}.")
    return estimates[found[0]]


def resolve(name: str, names: Collection[str], model: str) -> list[str]:
    """The members of ``names`` that ``name`` stands for.

    A name without a data set's suffix stands for that parameter in every data set. One without a term's
    suffix is accepted where only one term has such a parameter.
    """
    if name in names:
        return [name]
    stems = {full: re.sub(r"_set\d+$", "", full) for full in names}
    found = [full for full, stem in stems.items() if name in (stem, re.sub(r"_\d+$", "", stem))]
    if len({stems[full] for full in found}) != 1:
        cause = "is ambiguous in" if found else "is not a parameter of"
        raise UnknownParameterError(
            f"{name!r} {cause} {model}. Use one of {', '.join(found or names) or 'none'}."
        )
    return found


def plain(value: Any) -> Any:
    """``value`` as strict JSON data: containers of Python scalars, with ``None`` for NaN and infinity."""
    if isinstance(value, Estimate | Result):
        return value.to_dict()
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value


def json_text(data: Mapping[str, Any]) -> str:
    """Strict JSON in ASCII, which any console and any parser accept."""
    return json.dumps(data, indent=2, allow_nan=False) + "\n"
