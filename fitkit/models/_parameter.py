"""What a parameter is. Its name is made from this record, and only from it."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass
from enum import Enum, auto
from functools import cached_property

from fitkit._errors import FitkitError

_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")


class Role(Enum):
    """What a parameter does, which decides how it is varied, shared and shown."""

    EXPONENT = auto()
    #: τ.
    TIME = auto()
    #: λ = τ^(−α), which can take the place of τ.
    RATE = auto()
    #: The frequency of the loss peak, which follows from the shape.
    PEAK = auto()
    #: The value of an element of a network.
    ELEMENT = auto()
    AMPLITUDE = auto()
    #: One over an amplitude, where that is the customary figure.
    INVERSE = auto()
    OFFSET = auto()
    #: Belongs to the measurement, not to the material.
    NUISANCE = auto()


_SHAPES = (Role.EXPONENT, Role.TIME, Role.RATE, Role.PEAK, Role.ELEMENT)
_SCALES = (Role.TIME, Role.RATE, Role.PEAK, Role.ELEMENT, Role.AMPLITUDE, Role.INVERSE)


@dataclass(frozen=True)
class Parameter:
    """A term declares the stem, role, SI unit and symbol. The model adds the term, and the fit the data set."""

    stem: str
    role: Role
    unit: str = ""
    #: As written in a figure, where that is not the stem.
    symbol: str = ""
    _: KW_ONLY
    #: The index of its term, which shows in the name if the terms are ``numbered``.
    term: int | None = None
    numbered: bool = False
    #: The index of its data set, or of a group that shares amplitudes. ``None`` if all share it.
    dataset: int | None = None

    @cached_property
    def name(self) -> str:
        """As in ``delta_2_set3``."""
        parts = [self.stem]
        if self.numbered and self.term is not None:
            parts.append(str(self.term + 1))
        if self.dataset is not None:
            parts.append(f"set{self.dataset + 1}")
        return "_".join(parts)

    @property
    def label(self) -> str:
        """As in ``Δ₂ (set 3)``."""
        text = self.symbol or self.stem.replace("_", " ")
        if self.numbered and self.term is not None:
            text += str(self.term + 1).translate(_SUBSCRIPTS)
        return text if self.dataset is None else f"{text} (set {self.dataset + 1})"

    @property
    def is_shape(self) -> bool:
        """Whether it describes a term's shape, and so is shared by all the data sets."""
        return self.role in _SHAPES

    @property
    def is_scale(self) -> bool:
        """Whether it is positive and spans decades, so that it is worked out on its logarithm."""
        return self.role in _SCALES


def exponent(stem: str) -> Parameter:
    """A dimensionless shape parameter."""
    return Parameter(stem, Role.EXPONENT, symbol={"alpha": "α", "beta": "β"}.get(stem, ""))


TAU = Parameter("tau", Role.TIME, "s", "τ")
LAM = Parameter("lam", Role.RATE, "s^−α", "λ")
PEAK_FREQUENCY = Parameter("peak_frequency", Role.PEAK, "Hz")
DELTA = Parameter("delta", Role.AMPLITUDE, symbol="Δ")
OFFSET = Parameter("offset", Role.OFFSET)
VISCOSITY = Parameter("viscosity", Role.AMPLITUDE, "Pa·s", "η₀")
GAIN = Parameter("gain", Role.AMPLITUDE)


def split_name(name: str) -> tuple[str, int | None, int | None]:
    """The stem, term and data set that a name from outside suggests: one that a user typed, or a file holds."""
    match = re.fullmatch(r"(.*?)(?:_(\d+))?(?:_set(\d+))?", name, re.DOTALL)
    assert match
    term, dataset = (int(number) - 1 if number else None for number in (match[2], match[3]))
    return match[1], term, dataset


def by_name(parameters: Iterable[Parameter], owner: str) -> dict[str, Parameter]:
    """``parameters`` under their names, which must differ. ``owner`` says whose they are."""
    found: dict[str, Parameter] = {}
    for parameter in parameters:
        if parameter.name in found:
            raise FitkitError(
                f"{owner} would have two parameters named {parameter.name!r}, since fitkit uses that name too. "
                "Give the exponent another."
            )
        found[parameter.name] = parameter
    return found
