"""Posterior samples: their summary, their predictive band, and their file."""

from __future__ import annotations

import io
import json
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from fitkit._blas import one_blas_thread
from fitkit._errors import FitkitError
from fitkit._files import expanded, write_atomically
from fitkit._result import LEVEL, Estimate, Parametrised, plain
from fitkit._types import Array
from fitkit.inference._problem.objective import Problem
from fitkit.inference._solving.solution import Solution
from fitkit.inference._uncertainty.arviz import inference_data
from fitkit.inference._uncertainty.curves import abscissa, as_measured
from fitkit.inference._uncertainty.pickling import Portable
from fitkit.models._parameter import Parameter
from fitkit.models._parse import recognised

FORMAT = 1
_MAGIC = "# fitkit-posterior: "
_DETAILS = "# details: "
_TAILS = [(1 - LEVEL) / 2, (1 + LEVEL) / 2]


def summarise(samples: Array, flag: str | None = None) -> Estimate:
    """The median, standard deviation and equal-tailed 95 % interval."""
    low, high = np.quantile(samples, _TAILS)
    return Estimate(
        float(np.median(samples)), None if flag else float(samples.std()), float(low), float(high), flag
    )


class Posterior(Parametrised):
    """Samples of the free and derived parameters. ``posterior["alpha"]`` gives the median and 95 % interval.

    Attributes:
        ess: Effective sample size by name.
        r_hat: R-hat across the separately seeded ensembles, by name.
        stopped: ``"target"``, ``"cap"`` or ``"interrupt"``.
        priors: Each prior in words.
        seed: Repeats the run.
        warnings: The fit's warnings about the data and its misfit, and then those of the sampling.
    """

    def __init__(
        self,
        columns: Mapping[str, Array],
        details: Mapping[str, Any],
        origin: tuple[Solution, Array] | None = None,
    ) -> None:
        self._columns = dict(columns)
        self._details = plain(details)
        self._origin = origin
        vague = details["undetermined"]
        self.parameters = {
            n: summarise(v, "undetermined" if n in vague else None) for n, v in columns.items()
        }
        self.parameters |= {n: Estimate(v, flag="fixed") for n, v in details.get("fixed", {}).items()}
        self.ess: dict[str, float] = dict(details["ess"])
        self.r_hat: dict[str, float] = dict(details["r_hat"])
        self.stopped: str = details["stopped"]
        self.priors: dict[str, str] = dict(details["priors"])
        self.seed: int = details["seed"]
        self.warnings: list[str] = list(details["warnings"])

    def __reduce__(self) -> tuple[Any, ...]:
        origin = self._origin and (Portable(self._origin[0]), self._origin[1])
        return Posterior, (self._columns, self._details, origin), {"warnings": self.warnings}

    def __repr__(self) -> str:
        return f"<Posterior of {', '.join(self.parameters)}>"

    @cached_property
    def _declared(self) -> dict[str, Parameter]:
        """What each parameter is. A file holds only the names, which are taken for those of the built-in terms."""
        if self._origin:
            return self._origin[0].layout.parameters
        return {name: recognised(name) for name in self.parameters}

    @cached_property
    def samples(self) -> Any:
        """A pandas DataFrame with a row for each sample and a column for each parameter."""
        import pandas as pd

        return pd.DataFrame(self._columns)

    @one_blas_thread()
    def band(self, index: int = 0) -> tuple[Array, Array, Array]:
        """(x, low, high): where 95 % of repeated measurements of data set ``index`` would fall.

        The ends are complex for a spectrum, part by part. A long record gives a random part of its times.
        """
        if self._origin is None:
            raise FitkitError(
                "A posterior read from a file has no data to predict. Fit and sample them again."
            )
        solution, x = self._origin
        if not 0 <= index < len(solution.noises):
            raise FitkitError(f"index must be from 0 to {len(solution.noises) - 1}, not {index}.")
        rng = np.random.default_rng(self.seed)
        noise = solution.noises[index]
        thinned = [observation.thinned() for observation in solution.problem.observations]
        problem = Problem(solution.problem.layout, thinned)
        observation = thinned[index]
        draws = problem.predict(x[rng.integers(len(x), size=2000)])[index]
        sigma = noise.scale * noise.form.spread(observation, problem.predict(solution.x)[index])
        draws = draws + sigma * rng.standard_t(min(noise.dof, 1e6), draws.shape)
        low, high = (as_measured(observation, end) for end in np.quantile(draws, _TAILS, axis=0))
        return abscissa(observation), low, high

    def to_arviz(self) -> Any:
        """The samples as ArviZ's ``InferenceData``, with a chain for each ensemble. It needs the extra ``arviz``."""
        return inference_data(self._columns, self._details)

    def to_dict(self) -> dict[str, Any]:
        return plain({"parameters": self.parameters} | self._details)

    def _text(self) -> str:
        text = io.StringIO()
        text.write(f"{_MAGIC}{FORMAT}\n{_DETAILS}{json.dumps(self._details)}\n{','.join(self._columns)}\n")
        np.savetxt(text, np.column_stack(list(self._columns.values())), fmt="%.17g", delimiter=",")
        return text.getvalue()

    def save(self, path: str | Path) -> Path:
        """Write the samples as CSV under two comment lines. :func:`fitkit.load_posterior` reads them back."""
        observations = self._origin[0].problem.observations if self._origin else []
        return write_atomically(
            path, self._text(), inputs=[o.data.source for o in observations if o.data.source]
        )


def load_posterior(path: str | Path) -> Posterior:
    """Read samples written by :meth:`Posterior.save`. The file is only ever parsed as JSON and numbers."""
    try:
        first, second, header, *rows = expanded(path).read_text(encoding="utf-8-sig").splitlines()
        if not first.startswith(_MAGIC) or not rows:
            raise ValueError(f"it must begin with '{_MAGIC}{FORMAT}' and hold samples")
        if (version := int(first.removeprefix(_MAGIC))) > FORMAT:
            raise FitkitError(
                f"{path}: its format, {version}, is newer than this fitkit reads. Upgrade fitkit."
            )
        table = np.loadtxt(rows, delimiter=",", ndmin=2)
        return Posterior(
            dict(zip(header.split(","), table.T, strict=True)), json.loads(second.removeprefix(_DETAILS))
        )
    except OSError as error:
        raise FitkitError(f"{path}: cannot be read ({error.strerror}). Check the path.") from error
    except (ValueError, KeyError, TypeError) as error:
        raise FitkitError(
            f"{path}: not a whole posterior file ({error}). Give one that fitkit saved."
        ) from error
