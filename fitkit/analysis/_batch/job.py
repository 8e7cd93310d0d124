"""One fit of a batch: what it depends on, how it is done, and the plain entry that records it."""

from __future__ import annotations

import hashlib
import json
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, fields, is_dataclass
from numbers import Real
from typing import Any, Generic, TypeVar

import numpy as np

from fitkit import _version
from fitkit._blas import one_blas_thread
from fitkit._errors import FitError, FitkitError
from fitkit.analysis._batch.journal import Entry
from fitkit.analysis._batch.row import Row, row_for
from fitkit.data._pulses import PulseTrain
from fitkit.data._sets import Data
from fitkit.data._time import Record
from fitkit.data._timeline import timeline
from fitkit.inference._interface.fitting import Fit, FitOptions, Setup, is_auto, restore, run, snapshot
from fitkit.inference._interface.models import has_tau, structure_of, with_terms
from fitkit.models._model import Model
from fitkit.models._parse import parse

#: The fields of a data set that cannot change its fit.
_PROVENANCE = ("source", "name", "notes", "warnings", "temperature")

T = TypeVar("T")


class Work(ABC, Generic[T]):
    """A piece of work whose result, of type T, passes through a journal entry. Subclasses are dataclasses."""

    @property
    def key(self) -> str:
        """A hash of everything on which the result depends. Options at their defaults leave no mark."""
        content = json.dumps([_version.__version__, _content(self)], sort_keys=True)
        return hashlib.sha256(content.encode()).hexdigest()

    @property
    def size(self) -> int:
        """The number of data sets."""
        return 1

    @property
    @abstractmethod
    def label(self) -> str:
        """The name of the first."""

    @abstractmethod
    def record(self) -> Entry:
        """Do the work, and give what its entry holds of the result."""

    @abstractmethod
    def outcome(self, entry: Entry) -> T:
        """The result, or the failure, that ``entry`` records."""

    def entry(self, result: Entry | Exception) -> Entry:
        """The entry for a record or a failure. An unforeseen fault is ``transient``: it is tried again on resuming."""
        entry: Entry = {"fitkit": _version.__version__, "label": self.label}
        if isinstance(result, FitkitError):
            failure = "failed" if isinstance(result, FitError) else "refused"
            return entry | {"error": str(result), "failure": failure}
        if isinstance(result, Exception):
            error = (
                f"{self.label}: the fit stopped on {type(result).__name__} ({result}). "
                "Fit this data set alone to see where, or try another model."
            )
            return entry | {"error": error, "failure": "failed", "transient": True}
        return entry | result


@dataclass(frozen=True)
class Job(Work[Row]):
    """The fit of one data set. ``model`` is ``"auto"`` or a parsed model."""

    data: Data
    model: str | Model
    options: FitOptions

    def __post_init__(self) -> None:
        object.__setattr__(self, "options", self.options.suited_to(self.data))

    @property
    def label(self) -> str:
        return self.data.label

    def setup(self) -> Setup:
        """The data and options, ready to fit."""
        setup = self.options.setup(self.data, named=isinstance(self.model, Model))
        if isinstance(self.model, Model):
            setup.require_suited(self.model)
        return setup

    def solve(self) -> Fit:
        """Do the fit."""
        return run(self.setup(), self.model)

    def record(self) -> Entry:
        fit = self.solve()
        return self.about(fit.model) | {"fit": snapshot(fit)}

    def about(self, fitted: Model) -> Entry:
        """The part of an entry that names the ``fitted`` model."""
        if isinstance(self.model, Model):
            return {"order": [self.model.terms.index(term) for term in fitted.terms], "model": str(fitted)}
        return {"model": str(fitted)}

    def model_in(self, entry: Entry) -> Model:
        """The model that ``entry`` names."""
        if isinstance(self.model, Model):
            return with_terms(self.model, [self.model.terms[k] for k in entry["order"]])
        return parse(entry["model"])

    def outcome(self, entry: Entry) -> Row:
        if "error" not in entry:
            return row_for(self.data, fit=restore(self.setup(), self.model_in(entry), entry["fit"]))
        error = entry["error"]
        if error.startswith(entry["label"]):  # The same data may have come from another file.
            error = self.label + error.removeprefix(entry["label"])
        else:
            error = f"{self.label}: {error}"
        return row_for(self.data, error=error, failure=entry["failure"])


def perform(job: Work[Any]) -> Entry:
    """Do ``job`` on one thread, in whichever process this is."""
    try:
        with one_blas_thread():
            return job.entry(job.record())
    except Exception as error:  # One bad sweep must not stop a batch, whatever it raises.
        return job.entry(error)


def checked(model: str | Model, options: Mapping[str, Any]) -> tuple[str | Model, FitOptions]:
    """The model and options of a batch. Refuses what no data set could satisfy."""
    return "auto" if is_auto(model) else parse(model), FitOptions.from_keywords(options)


def _content(value: Any) -> Any:
    """``value`` as JSON data that is equal for equal inputs."""
    if isinstance(value, Model):
        structure = structure_of(value)
        return [str(value), structure.series, structure.offset, [_behaviour(term) for term in value.terms]]
    if isinstance(value, FitOptions):
        return _content(value.changed())
    if is_dataclass(value):
        kept = {f.name: getattr(value, f.name) for f in fields(value) if f.name not in _PROVENANCE}
        if isinstance(value, Record) and not isinstance(value.drive, PulseTrain):
            kept["bends"] = timeline(value).bends  # a journal's fit of a ramp as a staircase is not reused
        return [type(value).__name__, _content({name: v for name, v in kept.items() if v is not None})]
    if isinstance(value, np.ndarray):
        return hashlib.sha256(value.astype(value.dtype.newbyteorder("<")).tobytes()).hexdigest()
    if isinstance(value, Mapping):
        return {str(name): _content(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [_content(item) for item in value]
    return float(value) if isinstance(value, Real) else repr(value)


def _behaviour(term: Any) -> Any:
    """A user's term is known by its values, so that editing it refits whatever used it."""
    if type(term).__module__.startswith("fitkit."):
        return term.name
    shape = {name: np.array([low + 0.6 * (high - low)]) for name, (low, high) in term.exponents.items()}
    shape |= {"tau": np.array([0.7])} if has_tau(term) else {}
    with np.errstate(all="ignore"):
        values = term.shape(1j * np.geomspace(1e-6, 1e6, 13), **shape)
    return [term.name, _content(term.exponents), [f"{value:.9g}" for value in np.ravel(values)]]
