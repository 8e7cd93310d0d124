"""The result of a temperature series."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from fitkit._result import Estimate, plain
from fitkit.analysis._batch.batch import Batch
from fitkit.analysis._series.branch import Branch, BranchLaw, Omission
from fitkit.analysis._series.warnings import Terms
from fitkit.inference._interface.results import declared_in, derived_in, term_estimates

if TYPE_CHECKING:
    from pandas import DataFrame

_WORDS = (
    "row",
    "source",
    "name",
    "temperature",
    "run",
    "model",
    "term",
    "kind",
    "relaxation",
    "used",
    "reason",
)
_ALWAYS = ("tau_peak", "tau", "alpha", "delta")


@dataclass(frozen=True, eq=False, repr=False)
class Series(Batch):
    """A batch of sweeps, with each relaxation followed across temperature.

    Attributes:
        runs: The rows of each heating or cooling run, by its name, in order of rising temperature.
        branches: The relaxation map, α(T) and Δ(T): one for each process and run, the main one first.
        left_out: Each sweep that is missing from a law, with the reason.
        notes: What the times mean.
        warnings: What could change a conclusion. Those of single sweeps are in their fits.
    """

    runs: dict[str, tuple[int, ...]]
    branches: tuple[Branch, ...]
    left_out: tuple[Omission, ...]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    _terms: Terms

    @property
    def laws(self) -> list[BranchLaw]:
        """The laws of each branch in turn, its best first."""
        return [law for branch in self.branches for law in branch.laws]

    @property
    def table(self) -> DataFrame:
        """A DataFrame with a row for each term of each sweep's model, and one for each sweep without a fit."""
        import pandas

        runs = {index: name for name, members in self.runs.items() for index in members}
        records = []
        for index, row in enumerate(self.rows):
            sweep = {"row": index, "source": row.source, "name": "" if row.data is None else row.data.name}
            sweep |= {"temperature": row.temperature, "run": runs.get(index), "used": False}
            if row.fit is None:
                records.append(sweep | {"reason": row.error})
                continue
            for k, term in enumerate(row.fit.model.terms):
                record = sweep | {"model": str(row.fit.model), "term": k + 1, "kind": term.name}
                estimates = term_estimates(row.fit, k)
                estimates |= {
                    name: row.fit[name] for name, p in declared_in(row.fit).items() if p.term is None
                }
                derived = {p.stem: e for p, e in derived_in(row.fit).items() if p.term in (k, None)}
                estimates |= {stem: e for stem, e in derived.items() if stem not in estimates}
                if (index, k) in self._terms:
                    point, name = self._terms[index, k]
                    record |= {"relaxation": name, "used": point.reason is None, "reason": point.reason}
                    estimates["tau_peak"] = point.time
                for name, estimate in estimates.items():
                    record |= _columns(name, estimate)
                records.append(record)
        first = [*_WORDS, *(column for name in _ALWAYS for column in _columns(name, Estimate(0.0)))]
        columns = dict.fromkeys([*first, *(column for record in records for column in record)])
        numbers = [c for c in columns if c == "temperature" or not (c in _WORDS or c.endswith("_flag"))]
        frame = pandas.DataFrame(records, columns=list(columns))
        return frame.astype({"term": "Int64"} | dict.fromkeys(numbers, float))

    def to_dict(self) -> dict[str, Any]:
        batch = super().to_dict()
        own = {
            "laws": [law.to_dict() for law in self.laws],
            "branches": [branch.to_dict() for branch in self.branches],
            "runs": self.runs,
            "left_out": [vars(omission) for omission in self.left_out],
            "notes": self.notes,
            "warnings": self.warnings,
        }
        return {"schema": batch["schema"]} | plain(own) | batch


def _columns(name: str, estimate: Estimate) -> dict[str, Any]:
    ends = {f"{name}_{end}": getattr(estimate, end) for end in ("stderr", "low", "high", "flag")}
    return {name: estimate.value} | ends
