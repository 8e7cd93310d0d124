"""The time scales that each domain covers, and the part that they share."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fitkit._errors import FitkitError
from fitkit.data._spectrum import Spectrum
from fitkit.data._time import Record, Residuals
from fitkit.data._timeline import timeline
from fitkit.inference._interface.fitting import TimeOptions

Window = tuple[float, float]

#: The first sample after a step is the least sure, so the comparison starts at this multiple of its lag.
_SETTLING = 2.5
#: A slope needs time scales that span this factor.
_NARROWEST = 1.5


def spectrum_window(spectrum: Spectrum) -> Window:
    """The range of 1/ω, in seconds."""
    return float(1 / spectrum.omega[-1]), float(1 / spectrum.omega[0])


def time_window(pulses: Sequence[Record | Residuals], options: TimeOptions) -> Window:
    """The range of the times from a step of the drive to a sample, in seconds."""
    lags = []
    for data in pulses:
        if isinstance(data, Residuals):
            lags.append(data.interval)
        else:
            line = timeline(data)
            lags.append(line.since_step[np.isfinite(line.since_step) & ~line.unresolved])
    every = np.concatenate(lags)
    every = every[(every > options.dead_time) & (every <= options.longest_lag)]
    if not every.size:
        raise FitkitError(
            f"{pulses[0].label}: no usable sample follows a pulse. Check the drive, and any dead time."
        )
    return float(every.min()), float(every.max())


def common_window(frequency: Window, time: Window, blanking_time: float = 0.0) -> Window | None:
    """The time scales on which the responses are compared, after ``blanking_time``; ``None`` if too narrow."""
    low = max(frequency[0], _SETTLING * time[0], blanking_time)
    high = min(frequency[1], time[1])
    return (low, high) if high >= _NARROWEST * low else None


def overlap(first: Window, second: Window) -> float:
    """The share, on a logarithmic axis, of the narrower range that lies in both."""
    shared = np.log(min(first[1], second[1]) / max(first[0], second[0]))
    narrower = min(np.log(first[1] / first[0]), np.log(second[1] / second[0]))
    return float(np.clip(shared / narrower, 0, 1)) if narrower else float(shared >= 0)


def restricted(
    spectrum: Spectrum, pulses: Sequence[Record | Residuals], options: TimeOptions
) -> tuple[Spectrum, TimeOptions]:
    """The spectrum and the time options, cut to the time scales that both domains cover."""
    first, second = spectrum_window(spectrum), time_window(pulses, options)
    low, high = max(first[0], second[0]), min(first[1], second[1])
    if high <= low:
        raise FitkitError(
            f"{spectrum.label} covers {span(first)} and the pulses {span(second)}, so they share no time scale. "
            "Leave out --shared-window."
        )
    options = replace(options, dead_time=max(options.dead_time, low * (1 - 1e-9)), longest_lag=high)
    return spectrum.window(1 / (2 * np.pi * high), 1 / (2 * np.pi * low)), options


def span(window: Window) -> str:
    """A range of time scales in words."""
    return f"{window[0]:.3g} to {window[1]:.3g} s"
