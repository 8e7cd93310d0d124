"""The two ways in which ``auto`` tries a model: against the model-free fits of spectra, or by a whole search."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from fitkit._errors import FitError
from fitkit._types import Array
from fitkit.data._quantities import QUANTITIES
from fitkit.data._spectrum import Spectrum
from fitkit.inference._drt.parasitics import peak_times
from fitkit.inference._problem.objective import Objective
from fitkit.inference._problem.order import is_pinned
from fitkit.inference._solving.criterion import score
from fitkit.inference._solving.levenberg_marquardt import levenberg_marquardt
from fitkit.inference._solving.multistart import multistart
from fitkit.inference._solving.nnls_spectrum import NnlsFitter
from fitkit.inference._solving.noise import Noise, NoiseForm
from fitkit.inference._solving.outliers import Screening
from fitkit.inference._solving.setup import Setup
from fitkit.inference._solving.solution import Solution
from fitkit.inference._solving.solve import arrived, settled, weighted
from fitkit.inference._solving.warm_start import WarmStart, warm_starts
from fitkit.inference._solving.yardstick import NEAR, Yardstick
from fitkit.models._model import Model, Relaxation

#: A descent stops once a step gains less than this fraction, which is far less than the price of a parameter.
_ROUGH = 2e-3
#: A median error above the first figure, and above the second times the floor's, is too high a price for any weights.
_FAIR, _FAIR_TO_FLOOR = 0.009, 1.4
#: A model is fitted again from another parent if that gives a start within this factor of its cost.
_PROMISING = 1.2


class Trials:
    """Each model gets a whole search, and learns the noise for itself. This serves for any data."""

    #: The instrument's terms that are worth a try.
    instruments: frozenset[str] = frozenset()
    #: Whether a fit is so cheap that many can be made.
    quick = False

    def __init__(self, setup: Setup) -> None:
        self.setup = setup

    def score(self, solutions: list[Solution], worth: float) -> list[float]:
        return score(solutions, worth)

    def attempt(self, model: Model, parent: Solution | None, earlier: Solution | None) -> Solution:
        """``model`` fitted with help from a ``parent`` one step away, or its ``earlier`` fit if that is as good."""
        return earlier or self.setup.explore(model, _shapes(parent) if parent else None)

    def most_parameters(self, solutions: list[Solution], parent: Solution) -> float:
        """The size of the largest model that is worth reaching from ``parent``, given the ``solutions`` so far."""
        unexplained = any(noise.inflation > 1 or noise.misfit for noise in parent.noises)
        if unexplained or sum(bool(placed.shapes) for placed in parent.layout.placed) < 2:
            return np.inf
        return parent.x.size + len(parent.noises)

    def find_peaks(self) -> int:
        """The number of peaks in the distribution. From now on, a model with no parent starts from them."""
        return 0

    def searched(self, solution: Solution) -> Solution:
        """``solution``, or a better one of its model that a whole search finds."""
        return solution

    def finished(self, solution: Solution) -> Solution:
        """``solution`` as a result of :meth:`Setup.explore`."""
        return solution


class SpectrumTrials(Trials):
    """Every model has the weights of the model-free fit, so that none can excuse its misfit as noise."""

    quick = True

    def __init__(self, setup: Setup, spectra: Sequence[Spectrum]) -> None:
        super().__init__(setup)
        screenings = [_tempered(setup.screening(spectrum), setup.noise) for spectrum in spectra]
        self.floors = [screening.floor for screening in screenings]
        self._noises = [
            Noise(each.form, each.floor.spread, each.floor.used, each.floor.scale) for each in screenings
        ]
        self._yardstick = Yardstick(self.floors)
        self._peaks: list[float] = []
        if all(floor.amounts for floor in self.floors):
            representation = QUANTITIES[str(setup.quantity)].representation
            self.instruments = frozenset(
                term.name for f in self.floors for term in f.instruments(representation)
            )

    def score(self, solutions: list[Solution], worth: float) -> list[float]:
        return self._yardstick.score(solutions, worth)

    def attempt(self, model: Model, parent: Solution | None, earlier: Solution | None) -> Solution:
        objective = weighted(earlier.problem if earlier else self.setup.problem(model), self._noises)
        amounts = {
            parameter.name: floor.amounts[parameter.stem]
            for floor, seen in zip(self.floors, objective.layout.seen, strict=True)
            for parameter in seen.nuisances
        }
        warm_start = WarmStart.of(parent, amounts) if parent else WarmStart.of_peaks(self._peaks, amounts)
        starts = warm_starts(objective, warm_start)
        if earlier is None:
            return self._descended(objective, starts)
        if objective.cost(starts).min() > _PROMISING * objective.cost(earlier.x):
            return earlier
        return self._descended(objective, np.vstack([earlier.x, starts]))

    def _descended(self, objective: Objective, starts: Array) -> Solution:
        x, cost = levenberg_marquardt(objective, starts, race=True, tolerance=_ROUGH, steps=40)
        if not np.isfinite(cost).any():
            labels = ", ".join(data.label for data in self.setup.data)
            raise FitError(f"{labels}: {objective.layout.model} gives no finite values here. Check the ties.")
        return arrived(objective, x, cost, self._noises)

    def most_parameters(self, solutions: list[Solution], parent: Solution) -> float:
        return self._yardstick.most_parameters(solutions)

    def find_peaks(self) -> int:
        with suppress(FitError):
            self._peaks = peak_times(self.setup)
        return len(self._peaks)

    def searched(self, solution: Solution) -> Solution:
        objective = weighted(solution.problem, self._noises)
        found = multistart(objective, solution.values)
        return self._descended(objective, np.vstack([solution.x, solution.others, found]))

    def finished(self, solution: Solution) -> Solution:
        setup = self.setup
        if setup.constraints.start or is_pinned(solution.layout) or setup.gaussian_priors:
            return setup.explore(solution.model, solution.values)
        # The residuals of a misfit say little of the noise, so there the model-free fit's word stands.
        weighings = [
            replace(weighing, form=noise.form) if noise.misfit or floor.inflation > 1 else weighing
            for weighing, noise, floor in zip(setup.weighings, solution.noises, self.floors, strict=True)
        ]
        solution = settled(solution, weighings)
        if setup.noise == "auto" and any(unfair := self._unfair(solution)):
            # Weights that heed a small part cost a model more than they cost the floor, and here too much.
            plain = [
                replace(weighing, form=NoiseForm("proportional")) if poor else weighing
                for weighing, poor in zip(weighings, unfair, strict=True)
            ]
            solution = settled(solution, plain)
        return setup.renumbered(solution)

    def _unfair(self, solution: Solution) -> list[bool]:
        """For each spectrum, whether weights by its parts have left ``solution`` far above the floor."""
        return [
            noise.form.share > 0 and floor.error_of(y) > max(_FAIR, _FAIR_TO_FLOOR * floor.error)
            for floor, noise, y in zip(self.floors, solution.noises, solution.fitted, strict=True)
        ]


def trials_for(setup: Setup) -> Trials:
    """The way that suits the data."""
    spectra = [data for data in setup.data if isinstance(data, Spectrum)]
    return SpectrumTrials(setup, spectra) if len(spectra) == len(setup.data) else Trials(setup)


def _tempered(screening: Screening, asked: str) -> Screening:
    """With no value weighed as if a model could come nearer to it than NEAR.

    A model's errors go with the size of the values, even where the noise does not.
    """
    floor, form = screening.floor, screening.form
    if asked != "auto" or form.kind not in ("constant", "mixed"):
        return screening
    level = floor.scale * (form.floor or 1) / NEAR
    if form.kind == "mixed":
        level = min(level, form.floor)
    form = NoiseForm("mixed", level)
    return Screening(NnlsFitter(floor.observation.data).under(form, floor), form)


def _shapes(solution: Solution) -> dict[str, float]:
    """The relaxations' shapes under the names they have in any model that keeps them first."""
    return {
        replace(placed.parameters[stem], numbered=True).name: value
        for placed in solution.layout.placed
        if isinstance(placed.term, Relaxation)
        for stem, value in solution.shape_of(placed.index).items()
    }
