"""A term in its place in a model, which gives its parameters their names."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

from fitkit._types import Array
from fitkit.models._parameter import Parameter, Role

if TYPE_CHECKING:
    from fitkit.models._model import Term


class Placed:
    """Term number ``index``, from 0. ``placed["alpha"]`` is the full name of its α."""

    def __init__(self, term: Term, index: int, numbered: bool, representation: str | None) -> None:
        self.term, self.index = term, index
        #: By stem, in the order shown.
        self.parameters = {
            p.stem: replace(p, term=index, numbered=numbered) for p in term._declared(representation)
        }
        #: The full names of the arguments of the term's ``shape``, by stem.
        self.shapes = {stem: self[stem] for stem in term._shape_names}
        roles = {p.role: p for p in self.parameters.values()}
        self.amplitude: Parameter = roles[Role.AMPLITUDE]
        self.inverse = roles.get(Role.INVERSE)
        #: The full names of τ and λ; empty where the term has none.
        self.tau = self["tau"] if term._has_tau else ""
        self.lam = roles[Role.RATE].name if Role.RATE in roles else ""

    def __getitem__(self, stem: str) -> str:
        return self.parameters[stem].name

    def alpha(self, values: Mapping[str, Array]) -> Array | float | None:
        """The α in λ = τ^(−α), or ``None`` if it is not among ``values``."""
        return values.get(self["alpha"]) if "alpha" in self.shapes else self.term._implied["alpha"]
