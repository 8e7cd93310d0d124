"""What an analysis may ask of a model or a term, beyond what a user can."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from fitkit._types import Array
from fitkit.models._model import Model, Relaxation, Term
from fitkit.models._placed import Placed


@dataclass(frozen=True)
class Structure:
    """All that a model holds beside its terms."""

    #: Whether the terms add in the susceptibility, whatever was measured.
    series: bool
    #: Whether it has a constant term; ``None`` leaves that to the data.
    offset: bool | None
    #: The name of a model that is not called after its terms; otherwise empty.
    alias: str
    #: The names of its series parasitics, such as ``"inductance"``.
    instruments: tuple[str, ...]


def structure_of(model: Model) -> Structure:
    """How the terms of ``model`` are put together."""
    return Structure(
        model._series, model._offset, model._name, tuple(each.name for each in model._instruments)
    )


def placed_terms(model: Model) -> list[Placed]:
    """The terms, each with the full names of its parameters."""
    return model._placed()


def with_terms(model: Model, terms: Iterable[Term]) -> Model:
    """A model of other ``terms``, with the same structure."""
    return model._with_terms(terms)


def without_instruments(model: Model) -> Model:
    """The material alone, with no series parasitics."""
    return Model(model.terms, series=model._series, offset=model._offset) if model._instruments else model


def representation_for(model: Model, quantity: str | None) -> str | None:
    """The quantity in which the terms add, for data of ``quantity``."""
    return model._representation(quantity)


def at_unit_amplitude(term: Term, s: Array, shape: Mapping[str, Any], representation: str | None) -> Array:
    """The term at complex frequencies ``s`` (rad/s), in SI units of ``representation``. ``shape`` is by stem."""
    return term._unit(s, shape, representation)


def log_peak_time(term: Term, shape: Mapping[str, Array]) -> Array:
    """ln(1 / ω) at the loss peak of a relaxation. ``shape`` is by stem."""
    assert isinstance(term, Relaxation)
    return np.log(shape["tau"]) - term._log_peak(**{stem: shape[stem] for stem in term.exponents})


def is_transport(term: Term) -> bool:
    """True for conduction, with or without an electrode, and for flow."""
    return term._mechanical is not None


def has_tau(term: Term) -> bool:
    """Whether the term's ``shape`` takes a time."""
    return term._has_tau


def rank_of(term: Term) -> int:
    """Where a model puts the term: the lowest come first."""
    return term._rank
