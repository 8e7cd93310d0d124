"""What every result has in common: estimates, strict JSON, a plot and a notebook view."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from importlib import import_module
from typing import Any

import numpy as np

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

    def to_dict(self) -> dict[str, Any]:
        """The JSON form. ``flag`` is present only when set."""
        numbers = {"value": self.value, "stderr": self.stderr, "low": self.low, "high": self.high}
        return plain(numbers | ({"flag": self.flag} if self.flag else {}))

    def number(self, x: float | None) -> str:
        """``x`` written with the digits that this estimate's error justifies."""
        if x is None or not math.isfinite(x):
            return "open"
        digits = 4
        if self.stderr and x and math.isfinite(self.stderr):
            digits = math.floor(math.log10(abs(x))) - math.floor(math.log10(self.stderr)) + 2
        return f"{x:#.{min(max(digits, 2), 7)}g}".replace(".e", "e").rstrip(".")

    def interval(self) -> str:
        """The 95 % interval in words."""
        if self.low is None and self.high is None:
            return "none" if self.flag == "fixed" else "open"
        if self.low is None:
            return f"below {self.number(self.high)}"
        if self.high is None:
            return f"above {self.number(self.low)}"
        return f"{self.number(self.low)} to {self.number(self.high)}"

    def __str__(self) -> str:
        if self.flag == "fixed":
            return f"{self.value:.6g} (fixed)"
        flag = f", {self.flag}" if self.flag else ""
        return f"{self.number(self.value)} (95 %: {self.interval()}{flag})"


class Result(ABC):
    """Base of every result.

    Rendering lives in ``fitkit.report``, the top layer. It is looked up by name here, on first use,
    so that no lower layer imports it and ``import fitkit`` stays free of matplotlib.
    """

    @abstractmethod
    def to_dict(self) -> dict[str, Any]:
        """Plain, JSON-ready data: the same as the command's ``--json``."""

    def plot(self) -> Any:
        """The result's main figure, as a ``matplotlib.figure.Figure``."""
        return _views().plot(self)

    def __str__(self) -> str:
        return str(_views().text(self))

    def _repr_html_(self) -> str:
        return str(_views().html(self))


def _views() -> Any:
    return import_module("fitkit.report._views")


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
