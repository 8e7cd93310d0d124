"""One free parameter as the optimiser sees it, and the user's limits on it."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace

from fitkit._errors import FitkitError
from fitkit._types import Array
from fitkit.models._parameter import Parameter, Role

#: A logarithm within this of zero can be exponentiated and squared without overflow.
WIDEST_LOG = 200.0


@dataclass(frozen=True)
class Coordinate:
    """A free parameter, as ln(value) if ``log`` and else as value / ``scale``, from ``low`` to ``high``."""

    parameter: Parameter
    low: float
    high: float
    scale: float = 1.0
    #: Whether each end is a true limit. If not, it only stops the search, and an interval that reaches it is open.
    firm: tuple[bool, bool] = (False, False)
    #: For an amplitude, (term index, s): the coordinate is then the logarithm of the term's loss at s.
    #: Unlike the amplitude, that stays put while an unseen peak moves, which straightens the valley of χ².
    anchor: tuple[int, Array] | None = field(default=None, compare=False)

    @property
    def name(self) -> str:
        return self.parameter.name

    @property
    def label(self) -> str:
        """Its name in lmfit and emcee, as in ``alpha``, ``log_tau`` and ``scaled_offset``."""
        if self.anchor:
            return f"log_anchored_{self.name}"
        if self.log:
            return f"log_{self.name}"
        return self.name if self.exponent else f"scaled_{self.name}"

    @property
    def log(self) -> bool:
        return self.parameter.is_scale

    @property
    def exponent(self) -> bool:
        return self.parameter.role is Role.EXPONENT

    def require_inside(self, value: float, what: str) -> None:
        """Refuse a ``value`` beyond a true limit."""
        low = self.low * self.scale
        high = self.high * self.scale
        if self.log:
            low = math.exp(self.low) if self.firm[0] else 0.0
            high = math.exp(self.high) if self.firm[1] else math.inf
        slack = 1e-12 * abs(value)
        if not low - slack <= value <= high + slack or (self.log and value <= 0):
            raise FitkitError(
                f"The {what} {self.name} = {value:g} lies outside its bounds, {low:g} to {high:g}. "
                "Change one of them."
            )

    def unanchored(self) -> Coordinate:
        """As the plain logarithm of the amplitude, which depends on no other coordinate."""
        return replace(self, low=-WIDEST_LOG, high=WIDEST_LOG, anchor=None) if self.anchor else self

    def bounded(self, ends: tuple[float | None, float | None]) -> Coordinate:
        """Within the user's bounds. These replace the search limits, but cannot widen an exponent's range."""
        plain = self.unanchored()
        limits = [plain.low, plain.high]
        firm = list(self.firm)
        for side, end in enumerate(ends):
            if end is not None and math.isfinite(end) and not (self.log and side == 0 and end <= 0):
                limits[side] = (math.log(end) if end > 0 else -math.inf) if self.log else end / self.scale
                firm[side] = True
        if self.exponent:
            limits = [max(limits[0], self.low), min(limits[1], self.high)]
        if not limits[0] < limits[1]:
            raise FitkitError(
                f"The bounds {ends} leave no room for {self.name}. Widen them, or fix it instead."
            )
        return replace(plain, low=limits[0], high=limits[1], firm=(firm[0], firm[1]))
