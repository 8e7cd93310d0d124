"""Models from strings such as ``2*havriliak-negami+conductivity`` and ``R0-p(R1,CPE1)``."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import replace
from functools import reduce
from operator import add

from fitkit._errors import FitkitError
from fitkit.models import _instrument, _named, _terms
from fitkit.models._model import Model
from fitkit.models._network import Network
from fitkit.models._notation import looks_like_network, read_network
from fitkit.models._parameter import OFFSET, Parameter, Role, split_name

MOST_TERMS = 8

_MODELS: dict[str, Callable[[], Model]] = {
    "debye": _terms.Debye,
    "cole-cole": _terms.ColeCole,
    "cole-davidson": _terms.ColeDavidson,
    "havriliak-negami": _terms.HavriliakNegami,
    "kww": _terms.KWW,
    "warburg": _terms.Warburg,
    "power-law": _terms.PowerLaw,
    "power-law-tail": _terms.PowerLawTail,
    "conductivity": _terms.Conductivity,
    "electrode": _terms.ElectrodePolarisation,
    "jonscher": _terms.Jonscher,
    "random-barrier": _terms.RandomBarrier,
    "flow": _terms.Flow,
    "offset": _terms.Offset,
    "inductance": _instrument.Inductance,
    "resistance": _instrument.Resistance,
    "inertia": _instrument.Inertia,
    "fractional-maxwell": _terms.FractionalMaxwell,
    "fractional-kelvin-voigt": _terms.FractionalKelvinVoigt,
    "fractional-zener": _terms.FractionalZener,
}
TERM_NAMES = tuple(_MODELS)
_NETWORKS: dict[str, Callable[[], Model]] = {
    "randles": _named.randles,
    "maxwell": _named.maxwell,
    "kelvin-voigt": _named.kelvin_voigt,
    "zener": _named.zener,
    "burgers": _named.burgers,
    "2s2p1d": _named.TwoSpringsTwoParabolicOneDashpot,
}
_ALIASES = {
    "cc": "cole-cole",
    "mittag-leffler": "cole-cole",
    "cd": "cole-davidson",
    "hn": "havriliak-negami",
    "stretched-exponential": "kww",
    "springpot": "power-law",
    "cpe": "power-law",
    "dc-conductivity": "conductivity",
    "electrode-polarisation": "electrode",
    "electrode-polarization": "electrode",
    "viscous-flow": "flow",
}


def parse(model: str | Model) -> Model:
    """The model that a string names.

    That is a sum of terms joined by ``+``, each with an optional count, as in ``2*debye+conductivity``; or a network,
    as in ``R0-p(R1,CPE1)`` or ``randles``.
    """
    if isinstance(model, str):
        model = reduce(add, (_term(word, model) for word in model.split("+")))
    if not isinstance(model, Model):
        raise FitkitError(
            f"A model is a string such as 'cole-cole', or an object such as ColeCole(); not {model!r}."
        )
    if not 1 <= len(model.terms) <= MOST_TERMS:
        raise FitkitError(
            f"A model needs from 1 to {MOST_TERMS} terms besides the offset and the instrument's; "
            f"{model} has {len(model.terms)}."
        )
    return model


def term_named(name: str) -> Model:
    """One of ``TERM_NAMES``. Unlike a whole model, it may be the offset or a term of the instrument."""
    return _term(name, name)


def recognised(name: str) -> Parameter:
    """The parameter of a built-in term for which a stored ``name`` stands. Only a shape's unit is known."""
    terms = (term for make in _MODELS.values() for term in make().terms)
    known = {p.stem: p for term in terms for p in (OFFSET, *term._declared("compliance"))}
    stem, term, dataset = split_name(name)
    found = known.get(stem, Parameter(stem, Role.NUISANCE))
    return replace(
        found,
        unit=found.unit if found.is_shape else "",
        term=term,
        numbered=term is not None,
        dataset=dataset,
    )


def _term(word: str, whole: str) -> Model:
    count, _, name = word.rpartition("*")
    name = re.sub(r"[\s_–]+", "-", name.strip().lower())
    make = (_MODELS | _NETWORKS).get(_ALIASES.get(name, name))
    if make is None and looks_like_network(word):
        if word.count("(") > word.count(")") and "+" in whole[whole.index(word) :]:
            word = whole  # The + is inside the network, and the parser says where.
        return Network(read_network(word.strip()))
    if make is None or not re.fullmatch(r"[1-9]?", count.strip()):
        raise FitkitError(
            f"The model {whole!r} has the unknown term {word.strip()!r}. Use auto alone, or join these with +, "
            f"with a count as in 2*cole-cole: {', '.join(_MODELS)}. "
            f"Or give a network, such as R0-p(R1,CPE1) or one of {', '.join(_NETWORKS)}."
        )
    return int(count.strip() or 1) * make()
