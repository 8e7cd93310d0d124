"""Designs for a spectrum with no peak. ``check`` compares slopes there, so the runs must share its time scales."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from fitkit._types import Array
from fitkit.analysis._check.check import check
from fitkit.analysis._check.equivalence import CONSISTENT
from fitkit.analysis._check.spectrum_model import SpectrumModel
from fitkit.analysis._check.windows import spectrum_window
from fitkit.analysis._plan.design import FEWEST_RUNS, Design, Experiment, with_rests
from fitkit.analysis._plan.rehearsal import Trial, error_of
from fitkit.analysis._step import unit_step
from fitkit.data._pulses import PulseTrain
from fitkit.data._spectrum import Spectrum
from fitkit.data._time import Record, Residuals
from fitkit.inference._interface.drt import predict
from fitkit.models._model import Model

#: The stretches of the usable time scales that are tried, on a logarithmic axis: all, the middle, and each end.
_STRETCHES = ((0.0, 1.0), (0.15, 0.85), (0.0, 0.6), (0.4, 1.0))
_REPEATS = 2


@dataclass(frozen=True)
class Wing:
    """The spectrum's own distribution stands for the material. Times are in seconds, in ``experiment`` too."""

    modelled: SpectrumModel
    experiment: Experiment
    model: str | Model | None
    margin: float

    @property
    def spectrum(self) -> Spectrum:
        spectrum = self.modelled.setup.data[0]
        assert isinstance(spectrum, Spectrum)
        return spectrum

    @property
    def longest(self) -> float:
        """The spectrum's longest time scale. The response to a step at that time is the reference signal."""
        return spectrum_window(self.spectrum)[1]

    def designs(self, budget: float) -> Iterator[Design]:
        """Single pulses at intervals across each stretch, cut short at the slow end until they fit the ``budget``."""
        experiment = self.experiment
        lowest = max(
            experiment.shortest, 2 * (experiment.width or 0.0), 2 * spectrum_window(self.spectrum)[0]
        )
        for stretch in _STRETCHES:
            first, last = lowest * (self.longest / lowest) ** np.array(stretch)
            while last > 3 * first:
                design = self._design(np.geomspace(first, last, FEWEST_RUNS // _REPEATS))
                if design.duration <= budget:
                    yield design
                    break
                last /= 2

    def _design(self, intervals: Array) -> Design:
        experiment = self.experiment
        width = None if experiment.duty else experiment.width or float(intervals[0] / 2)
        keys = {"pulse": "rectangular", "pulses": 1, "width": width, "duty": experiment.duty}
        residual = np.repeat([self._after(keys, each, np.zeros(1))[0] for each in intervals], _REPEATS)
        sigma = np.hypot(experiment.noise * residual, experiment.floor) + 1e-9
        return with_rests(
            Design(keys, np.repeat(intervals, _REPEATS), residual, sigma, np.nan, np.nan), self._leftover
        )

    def _leftover(self, keys: dict[str, Any], interval: float) -> tuple[Array, Array]:
        waits = interval * np.logspace(-2, 6, 81)
        return waits, self._after(keys, interval, waits)

    def _after(self, keys: dict[str, Any], interval: float, waits: Array) -> Array:
        """The response to a pulse of unit height, ``waits`` after its reading, as a fraction of the reference."""
        duration = PulseTrain(interval=interval, **keys).duration
        time = np.concatenate([[self.longest], interval + waits, interval + waits - duration])
        distinct, index = np.unique(time, return_inverse=True)
        step = unit_step(distinct[-1])
        values = predict(self.modelled.free, Record(distinct, distinct, step))[index]
        rise, fall = values[1:].reshape(2, -1)
        return np.asarray((rise - fall) / values[0])

    def analyse(self, table: Residuals) -> Trial:
        """The whole test, since the data decide which estimates it compares."""
        result = check(self.spectrum, table, self.model, margin=self.margin)
        spectral, timed = (error_of(result.alpha[name]) for name in result.compared)
        return Trial(result.difference if result.verdict == CONSISTENT else None, timed, spectral)
