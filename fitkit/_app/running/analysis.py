"""An analysis as one description, from which come its result, its command and its Python."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import fitkit
from fitkit._app.running.jobs import key_of
from fitkit._app.running.reading import Item
from fitkit._result import Result
from fitkit.analysis._batch.row import row_for
from fitkit.analysis._batch.sampled import SampledBatch
from fitkit.analysis._distribution.result import Distributions
from fitkit.analysis._inspection import Inspection
from fitkit.analysis._prony.cards import CardOptions
from fitkit.analysis._prony.result import with_cards
from fitkit.data._sets import Data
from fitkit.data._spectrum import Spectrum

#: The functions that take ``exclude`` themselves. The others are given spectra that are already cut.
_EXCLUDING = ("fit", "distribution", "check", "plan", "series")


@dataclass(frozen=True, eq=False)
class Analysis:
    """A command on some data sets.

    Attributes:
        options: Keywords of the command's function, but for the masks, which are those of the items.
        convert: The quantity to which spectra are first converted.
        then: The keywords of a second step: ``Fit.sample`` or ``Prony.export``.
    """

    command: str
    items: Sequence[Item]
    options: Mapping[str, Any] = field(default_factory=dict)
    convert: str | None = None
    then: Mapping[str, Any] | None = None

    @cached_property
    def key(self) -> str:
        """Equal for analyses that give the same result."""
        inputs = [
            (item.path, item.file.sha256, item.file.reading.keywords(), item.number, self.steps(item))
            for item in self.items
        ]
        return key_of(self.command, inputs, self.keywords, self.then)

    def mask(self, item: Item) -> dict[str, Any]:
        """The keywords of an item's ``window``."""
        choices = item.choices
        if self.command == "inspect":
            return {}
        if isinstance(item.data, Spectrum):
            return {"exclude": list(choices.exclude)} if choices.exclude else {}
        return choices.model_dump(include={"tmin", "tmax"}, exclude_none=True)

    @cached_property
    def _shared_mask(self) -> dict[str, Any]:
        masks = [self.mask(item) for item in self.items if isinstance(item.data, Spectrum)]
        shared = self.command in _EXCLUDING and masks and all(mask == masks[0] for mask in masks)
        return masks[0] if shared else {}

    @property
    def keywords(self) -> dict[str, Any]:
        """All that the function is given beside the data."""
        return {**self.options, **self._shared_mask}

    def steps(self, item: Item) -> list[tuple[str, dict[str, Any]]]:
        """The methods, with their keywords, that prepare an item's data."""
        is_spectrum = isinstance(item.data, Spectrum)
        found = [("to", {"quantity": self.convert})] if self.convert and is_spectrum else []
        if self.mask(item) and not (is_spectrum and self._shared_mask):
            return [*found, ("window", self.mask(item))]
        return found

    def prepared(self, item: Item) -> Data:
        """An item's data as the function gets them."""
        data = item.data
        for method, keywords in self.steps(item):
            data = getattr(data, method)(**keywords)
        return data

    def run(self, journal: Path) -> Result:
        """The result of the first step, of the kind that the command prints."""
        every: list[Any] = [self.prepared(item) for item in self.items]
        first, keywords = every[0], self.keywords
        match self.command:
            case "inspect":
                return Inspection(every)
            case "fit":
                return fitkit.Batch((row_for(first, fit=fitkit.fit(first, **keywords)),), 0)
            case "distribution":
                return Distributions((fitkit.distribution(first, **keywords),))
            case "check":
                return fitkit.check(first, every[1:], **keywords)
            case "plan":
                return fitkit.plan(first, **keywords)
            case "series":
                return fitkit.series(every, journal=journal, **keywords)
            case "master":
                return fitkit.master_curve(every, **keywords)
            case "prony":
                reference = keywords.pop("reference", None)
                source = every if reference is None else fitkit.master_curve(every, reference=reference)
                return fitkit.prony(source, **keywords)
        raise ValueError(self.command)

    def run_on(self, result: Result) -> Result:
        """The second step, from the ``result`` of the first, which stays as it is."""
        keywords = dict(self.then or {})
        if isinstance(result, fitkit.Batch):
            return SampledBatch(result.rows, 0, {0: result.fits[0].sample(**keywords)})
        assert isinstance(result, fitkit.Prony)
        solver = keywords.pop("solver")
        return with_cards(result, [solver], CardOptions(**keywords))
