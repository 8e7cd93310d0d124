"""Where, and by how much, a distribution misses its data."""

from __future__ import annotations

import numpy as np

from fitkit._types import Array
from fitkit.data._spectrum import Spectrum
from fitkit.inference._interface.fitting import Curve, poor_range


def misfit_warnings(curve: Curve, kept: Array) -> list[str]:
    """A warning if the fit misses most of the ``kept`` values, or misses some range of them badly.

    A response in time may pass through zero, so there the size of the data counts as no less than its median.
    """
    is_spectrum = isinstance(curve.data, Spectrum)
    used = kept.reshape(-1, curve.x.size).any(axis=0)
    size = abs(np.nan_to_num(curve.observed))
    if not is_spectrum:
        size = np.maximum(size, np.median(size[used]))
    used &= size > 0
    misses = abs(np.nan_to_num(curve.observed - curve.fitted))[used] / size[used]
    where = poor_range(curve.x[used], misses, "Hz" if is_spectrum else "s")
    if where is None:
        return []
    return [
        f"{curve.data.label}: no sum of relaxations follows these data, which it misses {where}. "
        "The sample may have changed or rung. Look at the residuals, and leave out the bad range."
    ]
