"""Where, and by how much, a fit misses its data."""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from fitkit._types import Array

#: Correlated residuals above this share of the signal are more than an instrument's usual imperfection.
POOR = 0.02
#: Within one range the limit is higher, since a smooth distribution itself misses sharp Debye peaks by up to 3 %.
_POOR_LOCALLY = 0.05
#: The misfit is the median over this share of the points, so that a few bad ones make none.
_NEIGHBOURHOOD = 0.1
_FEWEST_NEIGHBOURS = 5


def poor_range(x: Array, misses: Array, unit: str) -> str | None:
    """As in "by up to 24 % between 1 and 10 Hz", if the relative ``misses`` at ``x`` are poor at large or in a range.

    The misfit at a point is their running median. One median over all the points would hide any misfit that spares
    half of them.
    """
    neighbours = max(int(_NEIGHBOURHOOD * misses.size), _FEWEST_NEIGHBOURS) | 1
    local = ndimage.median_filter(misses, neighbours, mode="mirror")
    if np.median(local) <= POOR and local.max() <= _POOR_LOCALLY:
        return None
    where = x[local > POOR]
    percent = float(f"{100 * local.max():.2g}")
    return f"by up to {percent:g} % between {where.min():.3g} and {where.max():.3g} {unit}"
