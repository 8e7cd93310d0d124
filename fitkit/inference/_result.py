"""The result of a least-squares fit."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from fitkit._blas import one_blas_thread
from fitkit._errors import FitkitError, UnknownParameterError
from fitkit._result import Estimate, Estimates, Parametrised, plain
from fitkit._types import Array
from fitkit.data._quantities import is_stiffness
from fitkit.data._sets import Data, temperature_warnings
from fitkit.inference._outlier_report import hidden_peaks, notes_on, outliers_in
from fitkit.inference._problem.objective import Problem
from fitkit.inference._problem.observation import SpectrumObservation
from fitkit.inference._solving.nnls_spectrum import NnlsFitter
from fitkit.inference._solving.setup import Setup
from fitkit.inference._solving.solution import Solution
from fitkit.inference._solving.ties import note_on_ties
from fitkit.inference._uncertainty.curves import Curve, as_measured, curve, left_out
from fitkit.inference._uncertainty.discrete_profiling import about_rivals
from fitkit.inference._uncertainty.intervals import Intervals, derived_estimates
from fitkit.inference._uncertainty.posterior import Posterior
from fitkit.inference._uncertainty.target import Target
from fitkit.inference._warnings import about_data, about_network, about_parameters, relative_rms
from fitkit.models._model import Model
from fitkit.models._parameter import Parameter, Role


class Fit(Parametrised):
    """A fitted model. ``fit["alpha"]`` is an :class:`~fitkit.Estimate`.

    Attributes:
        data: The data sets, as fitted.
        model: The model, with its terms in the order of their numbers.
        representation: The quantity in which the terms add, and to which τ belongs.
        parameters: Every estimate by name.
        ranking: For ``auto``, the models tried, the one kept first, each with its ``score`` above that one's.
        warnings: What could change a conclusion.
        notes: What was assumed or left out.
    """

    def __init__(
        self,
        setup: Setup,
        solution: Solution,
        found: Intervals,
        ranking: Sequence[dict[str, Any]],
    ) -> None:
        self._setup = setup
        self._solution = solution
        self._intervals = found
        self.data: tuple[Data, ...] = tuple(setup.data)
        self.model: Model = solution.model
        self.representation: str | None = solution.representation
        self.parameters: dict[str, Estimate] = found.estimates
        self.ranking = list(ranking)
        self._outliers = outliers_in(setup, solution.noises)
        self._about_data = about_data(solution, setup.robust)
        self.warnings = self._about_data + temperature_warnings(self.data) + about_parameters(solution, found)
        self.notes = [f"{o.data.label}: {note}" for o in solution.problem.observations for note in o.notes]
        self.notes += about_network(solution)
        notes, warnings = about_rivals(self.ranking)
        self.notes += notes_on(setup, self._outliers) + note_on_ties(self.ranking) + notes
        self.warnings += hidden_peaks(solution, self._outliers) + warnings

    @cached_property
    @one_blas_thread()
    def _in_lmfit(self) -> tuple[Any, Any]:
        from fitkit.inference._lmfit.result import minimised

        with np.errstate(all="ignore"):
            return minimised(self._setup, self._solution)

    @property
    def lmfit(self) -> Any:
        """lmfit's ``MinimizerResult`` for the same objective, from running it at this minimum on first use."""
        return self._in_lmfit[1]

    @property
    def minimizer(self) -> Any:
        """The ``lmfit.Minimizer`` that gave it, for ``lmfit.conf_interval(fit.minimizer, fit.lmfit)``."""
        return self._in_lmfit[0]

    def __reduce__(self) -> tuple[Any, ...]:
        from fitkit.inference._snapshot import restore, snapshot

        texts = {"warnings": self.warnings, "notes": self.notes}
        return restore, (replace(self._setup, _observed={}, _screened={}), self.model, snapshot(self)), texts

    def __repr__(self) -> str:
        return f"<Fit {self.model} to {', '.join(data.label for data in self.data)}>"

    @property
    def _declared(self) -> dict[str, Parameter]:
        """What each of ``parameters`` is."""
        return self._solution.layout.parameters

    @cached_property
    @one_blas_thread()
    def _derived(self) -> dict[Parameter, Estimate]:
        with np.errstate(all="ignore"):
            found = derived_estimates(self._solution, self._intervals)
        offsets = {
            p.dataset: self.parameters[name] for name, p in self._declared.items() if p.role is Role.OFFSET
        }
        # A modulus at rest is its offset, whose interval may end at zero, as that of a logarithm cannot.
        at_rest = [p for p in found if p.stem == "static" and is_stiffness(self.representation)]
        return found | {p: offsets[p.dataset] for p in at_rest if p.dataset in offsets}

    @property
    def derived(self) -> dict[str, Estimate]:
        """The conventional values that follow from the parameters, such as ``static`` and ``capacitance``."""
        return Estimates((parameter.name, estimate) for parameter, estimate in self._derived.items())

    def __getitem__(self, name: str) -> Estimate:
        try:
            return super().__getitem__(name)
        except UnknownParameterError:
            if name in self.derived:
                return self.derived[name]
            raise

    def _of_term(self, k: int) -> dict[str, Estimate]:
        """The estimates of term ``k`` by stem. The amplitude is that in the first data set."""
        return {p.stem: self.parameters[p.name] for p in self._solution.layout.of_term(k)}

    def _dof(self, k: int, stem: str) -> float:
        """The degrees of freedom behind a free shape parameter of term ``k``."""
        return self._intervals.dof[self._solution.layout.placed[k][stem]]

    @property
    def misfit(self) -> bool:
        """Whether the residuals show that the model misfits, or that the noise drifts."""
        return any(noise.misfit for noise in self._solution.noises)

    @property
    @one_blas_thread()
    def noise(self) -> list[dict[str, Any]]:
        """For each data set: the ``kind`` of noise, its ``scale``, and the rest that docs/uncertainty.md lists."""
        solution = self._solution
        return [
            plain(
                {
                    "kind": noise.form.kind,
                    "scale": noise.scale,
                    "floor": noise.form.floor,
                    "share": noise.form.share,
                    "points": noise.kept.sum(),
                    "outliers": np.sum(~noise.kept),
                    "chi_square": np.square((observation.y - y) * noise.weights / noise.scale).sum(),
                    "relative_rms": relative_rms(observation, noise, y),
                    "correlation": noise.correlation,
                    "variance_inflation": noise.inflation * noise.form.doubt,
                    "misfit": bool(noise.misfit),
                    "median_error": errors[0],
                    "model_free_error": errors[1],
                }
            )
            for observation, noise, y, errors in zip(
                solution.observations, solution.noises, solution.fitted, self._median_errors, strict=True
            )
        ]

    @cached_property
    @one_blas_thread()
    def _median_errors(self) -> list[tuple[float, float] | tuple[None, None]]:
        """For each spectrum, the median of |fit / data − 1| over the points kept: for this fit, and with no model."""
        found: list[tuple[float, float] | tuple[None, None]] = []
        for observation, noise, y in zip(
            self._solution.observations, self._solution.noises, self._solution.fitted, strict=True
        ):
            if isinstance(observation, SpectrumObservation):
                with np.errstate(all="ignore"):
                    nnls = NnlsFitter(observation.data).plain(~left_out(observation, noise.kept))
                found.append((nnls.error_of(y), nnls.error))
            else:
                found.append((None, None))
        return found

    @property
    def _lost(self) -> int:
        """The number of bad points."""
        return sum(len(each.frequency) for each in self._outliers)

    @property
    def set_aside(self) -> list[dict[str, Any]]:
        """The bad points of spectra that were left out: their ``set``, ``reason``, ``frequency`` and ``departure``."""
        return [each.to_dict() for each in self._outliers]

    @cached_property
    @one_blas_thread()
    def curves(self) -> list[Curve]:
        """For each data set, the data beside the fit."""
        return [curve(self._solution, index) for index in range(len(self.data))]

    @one_blas_thread()
    def predict(self, data: Data | None = None, *, index: int = 0) -> Array:
        """The model at every point of ``data``, with the amplitudes of fitted data set ``index``.

        ``data`` defaults to that data set. Samples that lie on an edge, as far as their digits tell, are NaN.
        """
        if not 0 <= index < len(self.data):
            raise FitkitError(f"index must be from 0 to {len(self.data) - 1}, not {index}.")
        data = self.data[index] if data is None else data
        solution = self._solution
        setup = self._setup
        observation = setup.observing(data, index, self.model)
        observation.sign = solution.observations[index].sign
        layout = solution.layout.seen_through(index, observation)
        y = observation.predict(
            Problem(layout, [observation]).features(0, solution.decoded | layout.fixed, ())
        )
        return observation.scatter(as_measured(observation, y))

    def sample(
        self,
        *,
        seed: int | None = None,
        priors: Mapping[str, Any] | None = None,
        ess: int = 4000,
        max_steps: int = 3000,
        progress: bool | None = None,
    ) -> Posterior:
        """Sample the posterior with emcee, from the same objective as the fit.

        Args:
            seed: The same seed gives the same samples. If omitted, one is drawn and recorded.
            priors: By parameter name: a (low, high) pair, a frozen ``scipy.stats`` distribution, or text such
                as ``"normal:0.6,0.05"``. By default exponents are uniform and scales log-uniform.
            ess: Stop once every parameter has this effective sample size. The default fixes the ends of a
                95 % interval to about 2 % of its half-width.
            max_steps: Stop after this many steps of each walker in any case.
            progress: Show a bar on standard error; by default only on a terminal.
        """
        from fitkit.inference._uncertainty.sampler import sample

        return sample(self.to_emcee(priors=priors), seed, ess, max_steps, progress)

    @one_blas_thread()
    def to_emcee(self, *, priors: Mapping[str, Any] | None = None) -> Target:
        """The ``log_probability`` that :meth:`sample` samples, its ``coordinates``, and ``walkers`` to start from."""
        return Target(self._solution, self._intervals, priors or {}, self._about_data)

    def to_dict(self) -> dict[str, Any]:
        sources = [data.source or data.label for data in self.data]
        return plain(
            {
                "source": ", ".join(dict.fromkeys(sources)),
                "name": ", ".join(data.name for data in self.data if data.name),
                "temperature": self.data[0].temperature,
                "model": str(self.model),
                "terms": [term.name for term in self.model.terms],
                "representation": self.representation,
                "parameters": self.parameters,
                "derived": self.derived,
                "noise": self.noise,
                "set_aside": self.set_aside,
                "ranking": self.ranking,
                "notes": self.notes,
                "warnings": self.warnings,
            }
        )
