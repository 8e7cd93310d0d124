"""Parameters that keep their names and values, but that lmfit varies by their logarithms.

lmfit hides each bound behind an internal variable. The one for ``min=0`` cannot resolve a τ of 1e-12, and with no
bound τ can turn negative. Here the internal variable is ln τ.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

import lmfit

from fitkit.inference._problem.coordinate import WIDEST_LOG

#: The logarithm is shifted to start here, since MINPACK's difference step is in proportion to it and vanishes at zero.
ORIGIN = 10.0


class Logarithmic(lmfit.Parameter):
    """A positive parameter. lmfit's own treatment of bounds is applied to its logarithm."""

    def setup_bounds(self) -> float:
        shift = math.log(abs(self._val) or 1.0) - ORIGIN
        low = math.log(self.min) - shift if self.min > 0 else -math.inf
        high = math.log(self.max) - shift if self.max > 0 else math.inf
        self._logarithm = logarithm = lmfit.Parameter(self.name, ORIGIN, min=low, max=high)

        def from_internal(internal: float) -> float:
            return math.exp(min(max(logarithm.from_internal(internal) + shift, -WIDEST_LOG), WIDEST_LOG))

        self.from_internal = from_internal
        return float(logarithm.setup_bounds())

    def scale_gradient(self, val: float) -> float:
        return float(self.from_internal(val) * self._logarithm.scale_gradient(val))


class Parameters(lmfit.Parameters):
    """lmfit's copies, made at the start of every fit, would turn a ``Logarithmic`` into a plain parameter."""

    def __deepcopy__(self, memo: Any) -> Parameters:
        copied: Parameters = super().__deepcopy__(memo)
        for name, parameter in self.items():
            copied[name].__class__ = type(parameter)
        return copied


def with_logarithms(given: lmfit.Parameters, names: Iterable[str]) -> Parameters:
    """A copy of ``given`` in which those of ``names`` that it has are ``Logarithmic``."""
    copied = Parameters().update(given.copy())
    for name in copied.keys() & set(names):
        copied[name].__class__ = Logarithmic
    return copied
