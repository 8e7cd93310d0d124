"""A batch together with the posteriors of its fits."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from fitkit.analysis._batch.batch import Batch
from fitkit.inference._interface.fitting import Posterior


@dataclass(frozen=True, eq=False, repr=False)
class SampledBatch(Batch):
    """``posteriors`` is by the index of the row."""

    posteriors: dict[int, Posterior]

    def to_dict(self) -> dict[str, Any]:
        found = super().to_dict()
        for index, entry in enumerate(found["fits"]):
            entry["posterior"] = self.posteriors[index].to_dict() if index in self.posteriors else None
        return found


def posteriors_of(batch: Batch) -> dict[int, Posterior]:
    """The posteriors of any batch."""
    return batch.posteriors if isinstance(batch, SampledBatch) else {}
