"""Phase transitions: where the loss jumps between two sweeps, as no relaxation's drift explains."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from fitkit._types import Array
from fitkit.data._sets import Data
from fitkit.data._spectrum import Spectrum

#: The least jump, as a ratio of losses; and as a multiple of the usual change from one step to the next.
_LEAST_JUMP, _ABOVE_USUAL = 1.2, 6.0


def transitions(sweeps: Sequence[Data]) -> list[int]:
    """The positions in ``sweeps``, which go from cold to hot, at which a new phase begins.

    At each frequency, the step of ln(loss) between two sweeps is compared with what the steps on either side lead one
    to expect. A transition departs from both in one direction, by twice as much as they differ, at most of the
    frequencies where the loss is high.
    A passing peak, a kink at a glass transition and one stray sweep do not.
    """
    spectra = [each for each in sweeps if isinstance(each, Spectrum) and not np.isnan(each.values.imag).any()]
    if len(spectra) < max(len(sweeps), 6):
        return []
    low = max(each.frequency[0] for each in spectra)
    high = min(each.frequency[-1] for each in spectra)
    if low >= high:
        return []
    common = np.log(np.geomspace(low, high, 25))
    logs = np.array([_log_parts(each, common) for each in spectra])
    grid = logs[:, 0]
    tangents = (grid - logs[:, 1])[1:-2] + (grid - logs[:, 1])[2:-1]
    high_loss = tangents >= np.median(tangents, axis=1, keepdims=True)
    steps = np.diff(grid, axis=0)
    widths = np.maximum(np.diff([float(each.temperature or 0) for each in spectra]), 1e-6)[:, None]

    before = steps[:-2] * widths[1:-1] / widths[:-2]
    after = steps[2:] * widths[1:-1] / widths[2:]
    jumps = abs(steps[1:-1] - (before + after) / 2)
    least = max(np.log(_LEAST_JUMP), _ABOVE_USUAL * np.median(jumps[high_loss]))
    clear = (jumps > least) & (jumps > 2.5 * abs(before - after))
    # Across a gap in temperature, the neighbouring steps say nothing.
    near = widths[1:-1, 0] < 2.5 * np.minimum(widths[:-2, 0], widths[2:, 0])
    return [int(k) + 2 for k in np.flatnonzero(near & (clear.mean(axis=1, where=high_loss) > 0.5))]


def _log_parts(spectrum: Spectrum, log_frequency: Array) -> list[Array]:
    """The logarithms of the loss and of the magnitude. A loss tangent under 0.001, mostly noise, counts as that."""
    magnitude = abs(np.nan_to_num(spectrum.values)) + 1e-300
    loss = np.hypot(spectrum.values.imag, 1e-3 * magnitude)
    return [np.interp(log_frequency, np.log(spectrum.frequency), np.log(part)) for part in (loss, magnitude)]
