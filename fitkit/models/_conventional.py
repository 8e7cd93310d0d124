"""The values that each field publishes, as they follow from a model's parameters, and the symbols that it uses."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import special

from fitkit._types import Array
from fitkit.data._quantities import EPSILON_0, QUANTITIES, Quantity
from fitkit.models._model import Relaxation
from fitkit.models._parameter import VISCOSITY, Parameter, Role
from fitkit.models._placed import Placed
from fitkit.models._terms import (
    KWW,
    ColeCole,
    Conductivity,
    ElectrodePolarisation,
    Flow,
    PowerLaw,
    PowerLawTail,
    RandomBarrier,
    Warburg,
)

Found = Iterator[tuple[Parameter, Array]]

#: By quantity: the symbols of the limit at zero frequency, of the offset, and of a relaxation's strength.
_SYMBOLS = {
    "permittivity": ("ε_s", "ε∞", "Δε"),
    "capacitance": ("C_s", "C∞", "ΔC"),
    "compliance": ("J_e", "J_g", "ΔJ"),
    "impedance": ("R_dc", "R∞", "R"),
    "resistivity": ("ρ₀", "ρ∞", "Δρ"),
    "modulus": ("G_e", "G_e", "ΔG"),
    "electric-modulus": ("M_s", "M_s", "ΔM"),
}


def static_in(quantity: Quantity) -> Parameter:
    """The limit of ``quantity`` at zero frequency."""
    return Parameter("static", Role.AMPLITUDE, quantity.unit, _SYMBOLS[quantity.name][0])


def capacitance_in(quantity: Quantity) -> Parameter:
    """That of an arc in an impedance or a resistivity."""
    return Parameter("capacitance", Role.AMPLITUDE, "F/m" if quantity.is_dielectric else "F", "C")


def known_as(parameter: Parameter, placed: Sequence[Placed], representation: str | None) -> str:
    """The field's symbol for one of a sum's parameters; empty where fitkit's name is the usual one."""
    if representation is None:
        return ""
    quantity = QUANTITIES[representation]
    if parameter.role is Role.OFFSET:
        return _SYMBOLS[representation][1]
    term = None if parameter.term is None else placed[parameter.term].term
    if parameter.role is Role.EXPONENT:
        return "n" if isinstance(term, ColeCole | PowerLaw) and quantity.is_impedance else ""
    symbols = {"sigma": "σ_dc" if quantity.is_dielectric else "G_dc", "viscosity": "η₀", "stiffness": "V"}
    if isinstance(term, Relaxation):
        symbols["delta"] = _SYMBOLS[representation][2]
    if isinstance(term, PowerLaw) and representation == "modulus":
        symbols["delta"] = "V"
    return symbols.get(parameter.stem, "")


@dataclass(frozen=True)
class Valued:
    """A term with the values of its ``shape``, by stem, and of its amplitude. Those in ``free`` were fitted."""

    placed: Placed
    shape: dict[str, Any]
    amplitude: Array
    free: Collection[str]

    def its(self, parameter: Parameter) -> Parameter:
        """``parameter`` with this term's number."""
        return replace(parameter, term=self.placed.index, numbered=self.placed.amplitude.numbered)

    @property
    def alpha(self) -> Any:
        return self.shape.get("alpha", 1.0)

    @property
    def has_whole_alpha(self) -> bool:
        """Whether α is 1 by the model or by the user, and not by the luck of the fit."""
        return "alpha" not in self.free and bool(np.all(self.alpha == 1))


@dataclass(frozen=True)
class Constant:
    """The constant term of a sum. One that ``is_absent`` is zero by the model or by the user, not by the fit."""

    value: Any = 0.0
    is_absent: bool = True


def of_sum(terms: Sequence[Valued], offset: Constant | None, representation: str, measured: str) -> Found:
    """The conventional values of a sum in ``representation``, for data that would by default add in ``measured``.

    ``offset`` is ``None`` if the data cannot see a constant.
    """
    quantity = QUANTITIES[representation]
    static = None if offset is None else _static(terms, offset, quantity)
    yield from _limit_as_measured(terms, static, quantity, QUANTITIES[measured])
    for each in terms:
        if quantity.is_impedance:
            yield from _of_arc(each, static, quantity)
        elif quantity.is_mechanical and isinstance(each.placed.term, ColeCole) and "alpha" in each.shape:
            modulus = each.amplitude if quantity.is_stiffness else 1 / each.amplitude
            springpot = Parameter("stiffness", Role.AMPLITUDE, "Pa·s^α", "V")
            yield each.its(springpot), modulus * each.shape["tau"] ** each.alpha
    if quantity.is_mechanical and (viscosity := _viscosity(terms, offset, quantity)) is not None:
        yield VISCOSITY, viscosity
    yield from _jonscher(terms, quantity)


def _of_kind(terms: Sequence[Valued], kind: Any) -> list[Valued]:
    return [each for each in terms if isinstance(each.placed.term, kind)]


def _total(terms: Sequence[Valued]) -> Array:
    return np.asarray(sum(each.amplitude for each in terms))


def _static(terms: Sequence[Valued], offset: Constant, quantity: Quantity) -> Array | None:
    """H(0), if it is finite and not zero. By custom it leaves out steady conduction or flow, and the electrodes."""
    if _of_kind(terms, PowerLawTail if quantity.is_stiffness else PowerLaw):
        return None
    if quantity.is_stiffness:
        return None if offset.is_absent else offset.value
    if offset.is_absent and not _of_kind(terms, Relaxation | RandomBarrier):
        return None
    vacuum = EPSILON_0 if quantity.is_dielectric else 1.0
    hopping = sum(
        each.amplitude * each.shape["tau"] / (2 * vacuum) for each in _of_kind(terms, RandomBarrier)
    )
    return offset.value + hopping + _total(_of_kind(terms, Relaxation))


def _limit_as_measured(
    terms: Sequence[Valued], static: Array | None, own: Quantity, measured: Quantity
) -> Found:
    """A modulus or an impedance has its own limit, though its terms were added in the susceptibility."""
    transports = [each for each in terms if each.placed.term._mechanical is not None]
    if measured.susceptibility != own.name or not (measured.is_impedance or measured.name == "modulus"):
        if static is not None:
            yield static_in(own), static
    elif measured.is_impedance:
        if transports and transports == _of_kind(terms, Conductivity | RandomBarrier):
            yield static_in(measured), 1 / _total(transports)
    elif static is not None and not transports:
        yield static_in(measured), 1 / static


def _of_arc(arc: Valued, static: Array | None, quantity: Quantity) -> Found:
    """R / (1 + (sτ)^n) is R beside a CPE with Q = τ^n / R. The capacitor with the same τ is τ / R."""
    term = arc.placed.term
    cpe_q = arc.its(Parameter("cpe_q", Role.AMPLITUDE, "S·s^α/m" if quantity.is_dielectric else "S·s^α", "Q"))
    if isinstance(term, PowerLaw):
        yield cpe_q, 1 / arc.amplitude
    if isinstance(term, ColeCole):
        yield cpe_q, arc.shape["tau"] ** arc.alpha / arc.amplitude
        yield arc.its(capacitance_in(quantity)), arc.shape["tau"] / arc.amplitude
    if isinstance(term, Relaxation) and static is not None:
        yield arc.its(Parameter("chargeability", Role.EXPONENT, "", "m")), arc.amplitude / static


def _viscosity(terms: Sequence[Valued], offset: Constant | None, quantity: Quantity) -> Array | None:
    """lim G(s) / s at s = 0, where that is finite and not zero."""
    if not quantity.is_stiffness:
        dashpots = _of_kind(terms, Flow) + [
            each for each in _of_kind(terms, PowerLaw) if each.has_whole_alpha
        ]
        return 1 / _total(dashpots) if dashpots else None
    if offset is None or not offset.is_absent:
        return None
    times = [_mean_time(each) for each in terms]
    if any(time is None for time in times):
        return None
    return np.asarray(sum(each.amplitude * time for each, time in zip(terms, times, strict=True)))


def _mean_time(each: Valued) -> Any:
    """The integral of the term's relaxation function over time; ``None`` if it is infinite, or not known."""
    term = each.placed.term
    if (
        not each.has_whole_alpha
        or isinstance(term, PowerLawTail)
        or not type(term).__module__.startswith("fitkit.")
    ):
        return None
    if isinstance(term, KWW):
        return each.shape["tau"] * special.gamma(1 + 1 / each.shape["beta"])
    return each.shape.get("tau", 1.0) * (1 / 3 if isinstance(term, Warburg) else each.shape.get("beta", 1.0))


def _jonscher(terms: Sequence[Valued], quantity: Quantity) -> Found:
    """Conduction and Δ s^−α give σ′ = σ + ε₀ Δ ω^n cos(nπ/2), with n = 1 − α. The two are equal at the onset."""
    conduction = _of_kind(terms, Conductivity | ElectrodePolarisation)
    laws = _of_kind(terms, PowerLaw)
    for law in laws if len(conduction) == 1 else ():
        n = 1 - law.alpha
        prefactor = (EPSILON_0 if quantity.is_dielectric else 1.0) * law.amplitude * np.cos(np.pi * n / 2)
        log_omega = np.log(conduction[0].amplitude / prefactor) / np.maximum(n, 1e-9)
        for parameter, value in (
            (Parameter("jonscher_n", Role.EXPONENT, "", "n"), n),
            (
                Parameter("onset_frequency", Role.PEAK, "Hz", "f_c"),
                np.exp(log_omega.clip(-600, 600)) / (2 * np.pi),
            ),
        ):
            yield (law.its(parameter) if laws[1:] else parameter), value
