"""The Laplace transform s^(α−β) / (s^α + x), split so that inverting it keeps its relative accuracy.

The inverse is tiny beside the transform when x is large, α is near 1, or α and β are near 0, and a plain
contour sum then cancels. So the nearest transform with whole exponents is taken out and inverted exactly:

    1 / (1 + x)    a delta function, which is zero for t > 0
    1 / (s + x)    e^(−xt),     for α near 1
    s / (s + x)    −x e^(−xt),  for α near 1 and small β

and the remainder is formed with ``expm1``, free of cancellation.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from fitkit._types import Array


@dataclass(frozen=True)
class Transform:
    """The transform of t^(β−1) E_{α,β}(−x t^α), or of its time derivative if ``derivative`` is 1."""

    alpha: float
    beta: float
    derivative: int = 0

    @property
    def has_exponential(self) -> bool:
        """Whether the part taken out is an exponential, which must be added to the inverted remainder."""
        return self.alpha > 0.9

    @property
    def _whole_power(self) -> int:
        return int(self.has_exponential and self.beta < 0.5)

    def remainder(self, s: Array, x: Array) -> Array:
        """What is left for the contour. ``s`` and ``x`` broadcast."""
        log_s, power = np.log(s), self._whole_power
        s_alpha = np.exp(self.alpha * log_s)
        whole_beta = int(self.has_exponential) - power
        common = s ** (power + self.derivative)
        near = common * s_alpha * np.expm1((whole_beta - self.beta) * log_s)
        far = common * np.expm1((self.alpha - power - self.beta) * log_s)
        share = 1 / ((s if self.has_exponential else 1) + x)
        return (near * share + far * (x * share)) / (s_alpha + x)

    def exponential(self, x: Array, t: Array | float = 1.0) -> Array:
        """The inverse of the part taken out, at time ``t``, when it is an exponential."""
        decay = np.exp(-x * t)
        for _ in range(self._whole_power + self.derivative):
            decay = -x * decay
        return decay
