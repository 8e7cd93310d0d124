"""The answer to whether both domains show one linear response."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any

from fitkit._result import Estimate, plain
from fitkit.analysis._check.local import Slope
from fitkit.analysis._check.windows import Window
from fitkit.inference._interface.fitting import Curve

SAME, DIFFERENT, UNDECIDED = "same", "different", "undecided"
#: A shift of time up to this factor is allowed, as a degree or two of temperature can make it. Beyond the smaller
#: factor it is named.
ALLOWED_SHIFT, NOTED_SHIFT = 2.0, 1.25
#: A gain is named beyond this factor.
NOTED_GAIN = 1.1


@dataclass(frozen=True, eq=False, kw_only=True)
class Response:
    """Whether the pulses are what the spectrum predicts. An estimate that the data cannot give is ``None``.

    Attributes:
        verdict: ``"same"``, ``"different"`` or ``"undecided"``.
        difference: The exponent from the pulses, less that which the same estimator finds in their prediction.
        gain: Measured over predicted.
        time_shift: The factor on every τ in the pulses.
        window: The time scales that both domains cover, in seconds.
    """

    verdict: str = UNDECIDED
    difference: Estimate | None = None
    gain: Estimate | None = None
    time_shift: Estimate | None = None
    window: Window | None = None
    #: Why, in a sentence.
    _reason: str = "The two domains share no time scale, so their responses cannot be compared."
    #: Whether the shift of time is worth naming, and whether the responses differ by that alone.
    _is_shifted: bool = False
    _only_shifted: bool = False
    #: Whether it is undecided only because the level is so far off that it may be a shift of time.
    _only_off_level: bool = False
    #: Whether the best fit has a shift beyond that allowed, which the data do not confirm.
    _may_be_shifted: bool = False
    #: Whether ``difference`` is that of a peak's exponent, and whether it is what makes the responses differ.
    _by_peak: bool = False
    _by_exponent: bool = False
    #: Whether it would differ, but that could be the instrument's work.
    _withdrawn: bool = False
    #: The model-free exponents of the spectrum and of the pulses.
    _local: tuple[Slope, Slope] | None = None
    #: Each data set of the pulses beside the spectrum's prediction of it.
    _predicted: list[Curve] = field(default_factory=list, repr=False)
    #: The same beside the fit that has the gain, the faults, the exponent and the clock free.
    _refitted: list[Curve] = field(default_factory=list, repr=False)

    @property
    def _has_one_shape(self) -> bool:
        return self.verdict == SAME or self._only_shifted or self._only_off_level

    def to_dict(self) -> dict[str, Any]:
        return plain({name: value for name, value in vars(self).items() if not name.startswith("_")})


def beyond(ratio: Estimate | None, factor: float) -> bool:
    """Whether the interval of ``ratio`` lies wholly further than ``factor`` from 1."""
    return ratio is not None and ((ratio.low or 0) > factor or (ratio.high or math.inf) < 1 / factor)
