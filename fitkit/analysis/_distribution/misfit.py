"""Where, and by how much, a distribution misses its data."""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from fitkit._types import Array
from fitkit.data._spectrum import Spectrum
from fitkit.inference._uncertainty.curves import Curve

#: Correlated residuals above this share of the signal are more than an instrument's usual imperfection.
POOR = 0.02
#: Within one range the limit is higher, since the smooth curve itself misses sharp Debye peaks by up to 3 %.
_POOR_LOCALLY = 0.05
#: The misfit is the median over this share of the points, so that a few bad ones make none.
_NEIGHBOURHOOD = 0.1
_FEWEST_NEIGHBOURS = 5


def misfit_warnings(curve: Curve, kept: Array) -> list[str]:
    """A warning if the fit misses most of the ``kept`` values, or misses some range of them badly.

    The misfit at a point is the running median of |data − fit| / |data|. One median over all the points would
    hide any misfit that spares half of them. A response in time may pass through zero, so there |data| counts
    as no less than its median.
    """
    is_spectrum = isinstance(curve.data, Spectrum)
    used = kept.reshape(-1, curve.x.size).any(axis=0)
    size = abs(np.nan_to_num(curve.observed))
    if not is_spectrum:
        size = np.maximum(size, np.median(size[used]))
    used &= size > 0
    misses = abs(np.nan_to_num(curve.observed - curve.fitted))[used] / size[used]
    neighbours = max(int(_NEIGHBOURHOOD * misses.size), _FEWEST_NEIGHBOURS) | 1
    local = ndimage.median_filter(misses, neighbours, mode="mirror")
    if np.median(local) <= POOR and local.max() <= _POOR_LOCALLY:
        return []
    where = curve.x[used][local > POOR]
    unit = "Hz" if is_spectrum else "s"
    percent = float(f"{100 * local.max():.2g}")
    return [
        f"{curve.data.label}: no sum of relaxations follows these data, which it misses by up to "
        f"{percent:g} % between {where.min():.3g} and {where.max():.3g} {unit}. "
        "The sample may have changed or rung. Look at the residuals, and leave out the bad range."
    ]
