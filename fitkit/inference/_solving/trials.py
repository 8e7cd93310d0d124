"""The two ways in which ``auto`` tries a model: under the weights of the NNLS spectra, or by a whole search."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fitkit._errors import FitError
from fitkit._types import Array
from fitkit.data._quantities import QUANTITIES
from fitkit.data._spectrum import Spectrum
from fitkit.inference._problem.objective import Objective
from fitkit.inference._problem.order import is_pinned
from fitkit.inference._solving.criterion import Criterion
from fitkit.inference._solving.levenberg_marquardt import levenberg_marquardt
from fitkit.inference._solving.multistart import multistart
from fitkit.inference._solving.nnls_spectrum import NnlsFitter, NnlsSpectrum
from fitkit.inference._solving.noise import Noise
from fitkit.inference._solving.outliers import Screening
from fitkit.inference._solving.setup import Setup
from fitkit.inference._solving.solution import Solution
from fitkit.inference._solving.solve import arrived, settled, weighted
from fitkit.inference._solving.warm_start import WarmStart, warm_starts
from fitkit.models._model import Model, Relaxation

#: A descent stops once a step gains less than this fraction, which is far less than the price of a parameter.
_ROUGH = 2e-3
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

    def attempt(self, model: Model, parent: Solution | None, earlier: Solution | None) -> Solution:
        """``model`` fitted with help from a ``parent`` one step away, or its ``earlier`` fit if that is as good."""
        return earlier or self.setup.explore(model, _shapes(parent) if parent else None)

    def most_parameters(self, solutions: list[Solution], parent: Solution) -> float:
        """The size of the largest model that is worth reaching from ``parent``, given the ``solutions`` so far."""
        unexplained = any(noise.inflation > 1 or noise.misfit for noise in parent.noises)
        if unexplained or sum(bool(placed.shapes) for placed in parent.layout.placed) < 2:
            return np.inf
        return parent.x.size + len(parent.noises)

    def ideal_criterion(self, solutions: list[Solution]) -> Criterion:
        """The criterion under only the correlation that even a perfect model would leave."""
        return Criterion(solutions[0].count, 1.0)

    def searched(self, solution: Solution) -> Solution:
        """``solution``, or a better one of its model that a whole search finds."""
        return solution

    def finished(self, solution: Solution) -> Solution:
        """``solution`` as a result of :meth:`Setup.explore`."""
        return solution


class SpectrumTrials(Trials):
    """Every model has the weights of the NNLS spectrum, so that none can excuse its misfit as noise."""

    quick = True

    def __init__(self, setup: Setup, spectra: Sequence[Spectrum]) -> None:
        super().__init__(setup)
        screenings = [setup.screening(spectrum) for spectrum in spectra]
        self._systematic = [screening.systematic for screening in screenings]
        counts = [int(screening.nnls.used.sum()) for screening in screenings]
        inflations = [screening.inflation for screening in screenings]
        self._inflation = float(np.average(inflations, weights=counts))

        if setup.noise == "auto":
            screenings = [_with_model_error(screening) for screening in screenings]
        self.nnls = [screening.nnls for screening in screenings]
        self.noises = [Noise(s.form, s.nnls.spread, s.nnls.used, s.nnls.scale) for s in screenings]
        if all(nnls.amounts for nnls in self.nnls):
            representation = QUANTITIES[str(setup.quantity)].representation
            self.instruments = frozenset(
                term.name for nnls in self.nnls for term in nnls.instruments(representation)
            )

    def attempt(self, model: Model, parent: Solution | None, earlier: Solution | None) -> Solution:
        objective = weighted(earlier.problem if earlier else self.setup.problem(model), self.noises)
        amounts = {
            parameter.name: nnls.amounts[parameter.stem]
            for nnls, seen in zip(self.nnls, objective.layout.seen, strict=True)
            for parameter in seen.nuisances
        }
        starts = warm_starts(objective, WarmStart.of(parent, amounts) if parent else WarmStart([], amounts))
        if earlier is None:
            return self._descended(objective, starts)
        if objective.cost(starts).min() > _PROMISING * objective.cost(earlier.x):
            return earlier
        return self._descended(objective, np.vstack([earlier.x, starts]))

    def attempt_afresh(self, model: Model) -> Solution:
        """``model`` fitted by a whole search, where no fit of another can help."""
        objective = weighted(self.setup.problem(model), self.noises)
        return self._descended(objective, multistart(objective, {}))

    def _descended(self, objective: Objective, starts: Array) -> Solution:
        x, cost = levenberg_marquardt(objective, starts, race=True, tolerance=_ROUGH, steps=40)
        if not np.isfinite(cost).any():
            labels = ", ".join(data.label for data in self.setup.data)
            raise FitError(f"{labels}: {objective.layout.model} gives no finite values here. Check the ties.")
        return arrived(objective, x, cost, self.noises)

    def most_parameters(self, solutions: list[Solution], parent: Solution) -> float:
        """How many a model could pay for, and still beat ``solutions``, if it came as near as the NNLS spectrum."""
        criterion = self.ideal_criterion(solutions)
        # On exact data a model can come nearer still.
        fits = [[nnls.fitted for nnls in self.nnls], *(solution.fitted for solution in solutions)]
        least = min(criterion.misfit(parent.observations, self.noises, fitted, 0) for fitted in fits)
        return (min(map(criterion.score, solutions)) - least) / criterion.price + 1

    def ideal_criterion(self, solutions: list[Solution]) -> Criterion:
        """It is the NNLS spectra's, unless a model comes nearer. They then show only the error of their grid."""
        nnls = sum(each.squares for each in self.nnls)
        nearest = min(sum(map(NnlsSpectrum.squares_about, self.nnls, each.fitted)) for each in solutions)
        return Criterion(solutions[0].count, self._inflation if nnls < nearest else 1.0)

    def searched(self, solution: Solution) -> Solution:
        objective = weighted(solution.problem, self.noises)
        found = multistart(objective, solution.values)
        return self._descended(objective, np.vstack([solution.x, solution.others, found]))

    def finished(self, solution: Solution) -> Solution:
        setup = self.setup
        if setup.constraints.start or is_pinned(solution.layout) or setup.gaussian_priors:
            return setup.explore(solution.model, solution.values)
        # Systematic residuals say little of the noise, so there the weights stand.
        weighings = [
            replace(weighing, form=noise.form) if noise.misfit or systematic else weighing
            for weighing, noise, systematic in zip(
                setup.weighings, solution.noises, self._systematic, strict=True
            )
        ]
        return setup.renumbered(settled(solution, weighings))


def trials_for(setup: Setup) -> Trials:
    """The way that suits the data."""
    spectra = [data for data in setup.data if isinstance(data, Spectrum)]
    return SpectrumTrials(setup, spectra) if len(spectra) == len(setup.data) else Trials(setup)


def _with_model_error(screening: Screening) -> Screening:
    """``screening`` with a model's own error in its weights."""
    form = screening.form.with_model_error(screening.nnls.scale, screening.inflation)
    if form == screening.form:
        return screening
    nnls = NnlsFitter(screening.nnls.observation.data).under(form, screening.nnls)
    return replace(screening, nnls=nnls, form=form)


def _shapes(solution: Solution) -> dict[str, float]:
    """The relaxations' shapes under the names they have in any model that keeps them first."""
    return {
        replace(placed.parameters[stem], numbered=True).name: value
        for placed in solution.layout.placed
        if isinstance(placed.term, Relaxation)
        for stem, value in solution.shape_of(placed.index).items()
    }
