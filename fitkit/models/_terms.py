"""The built-in terms and the classical mechanical models."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import special

from fitkit._types import Array
from fitkit.data._quantities import QUANTITIES, is_stiffness
from fitkit.models._model import Model, Relaxation, Term, unit_of
from fitkit.models._parameter import DELTA, Parameter, Role
from fitkit.theory import _kww

EXPONENT = (0.01, 1.0)


def _power(s: Array, alpha: Any, tau: Any = 1.0) -> Array:
    """(sτ)^α, with the costly complex logarithm taken once for each node."""
    return np.exp(alpha * np.log(s)) * tau**alpha


def _prefactor(representation: str | None, rising: bool) -> Parameter:
    """The amplitude of s^α if ``rising``, else of s^(−α)."""
    unit = f"{unit_of(representation).replace('1/Pa', 'Pa^−1')}·{'s^α' if rising else 's^−α'}"
    return replace(DELTA, unit=unit.lstrip("·"))


def _conduction(representation: str | None) -> Parameter:
    dielectric = representation and QUANTITIES[representation].is_dielectric
    return Parameter("sigma", Role.AMPLITUDE, "S/m" if dielectric else "S", "σ")


class ColeCole(Relaxation):
    """Δ / (1 + (sτ)^α). In time it is the Mittag-Leffler relaxation; in a modulus, the fractional Zener."""

    name = "cole-cole"
    exponents = {"alpha": EXPONENT}

    def shape(self, s: Array, tau: Any, alpha: Any = 1.0) -> Array:
        return 1 / (1 + _power(s, alpha, tau))

    def _complement(self, s: Array, tau: Any, alpha: Any = 1.0) -> Array:
        return 1 / (1 + _power(s, -alpha, tau))

    def _log_peak(self, **exponents: Array) -> Array:
        return np.zeros(())


class Debye(ColeCole):
    """Δ / (1 + sτ)."""

    name = "debye"
    exponents = {}
    _implied = {"alpha": 1.0}


class HavriliakNegami(Relaxation):
    """Δ / (1 + (sτ)^α)^β."""

    name = "havriliak-negami"
    exponents = {"alpha": EXPONENT, "beta": EXPONENT}

    def shape(self, s: Array, tau: Any, beta: Any, alpha: Any = 1.0) -> Array:
        z = 1 + _power(s, alpha, tau)
        return np.exp(-beta * (np.log(abs(z)) + 1j * np.angle(z)))

    def _complement(self, s: Array, tau: Any, beta: Any, alpha: Any = 1.0) -> Array:
        # SciPy's versions, unlike NumPy's, stay accurate for small complex arguments.
        return -special.expm1(-beta * special.log1p(_power(s, alpha, tau)))

    def _log_peak(self, **exponents: Array) -> Array:
        """ln(ωτ) at the loss peak, where (ωτ)^α = sin θ / sin βθ and θ = πα / (2 + 2β)."""
        alpha = exponents.get("alpha", 1.0)
        beta = exponents["beta"]
        angle = np.pi * alpha / (2 + 2 * beta)
        return np.log(np.sin(angle) / np.sin(beta * angle)) / alpha


class ColeDavidson(HavriliakNegami):
    """Δ / (1 + sτ)^β."""

    name = "cole-davidson"
    exponents = {"beta": EXPONENT}
    _implied = {"alpha": 1.0}


class KWW(Relaxation):
    """Kohlrausch–Williams–Watts: in time, Δ exp(−(t/τ)^β)."""

    name = "kww"
    exponents = {"beta": (_kww.LEAST_BETA, 1.0)}

    def shape(self, s: Array, tau: Any, beta: Any) -> Array:
        return _kww.transform(s, tau, beta)[0]

    def _complement(self, s: Array, tau: Any, beta: Any) -> Array:
        return _kww.transform(s, tau, beta)[1]

    def _log_peak(self, **exponents: Array) -> Array:
        return _kww.log_peak(exponents["beta"])


class Warburg(Relaxation):
    """Δ tanh(√(sτ)) / √(sτ): diffusion through a layer of finite thickness L, with τ = L²/D."""

    name = "warburg"

    def shape(self, s: Array, tau: Any) -> Array:
        return 1 / (1 + coth_excess(s * tau))

    def _complement(self, s: Array, tau: Any) -> Array:
        excess = coth_excess(s * tau)
        return excess / (1 + excess)

    def _log_peak(self, **exponents: Array) -> Array:
        return np.log(2.540646888393)


def coth_excess(z: Array) -> Array:
    """√z coth √z − 1. For small z that would cancel, so there it is Lambert's continued fraction."""
    small = abs(z) < 0.01
    root = np.sqrt(np.where(small, 1, z))
    return np.where(small, z / (3 + z / (5 + z / (7 + z / (9 + z / 11)))), root / np.tanh(root) - 1)


class PowerLaw(Term):
    """Δ s^(−α), or Δ s^α in a modulus: a springpot, a constant-phase element, or the wing of a peak."""

    name = "power-law"
    exponents = {"alpha": (0.001, 1.0)}  # A glass has a loss tangent, and so an exponent, this small.

    def shape(self, s: Array, alpha: Any) -> Array:
        return _power(s, -alpha)

    def _complement(self, s: Array, alpha: Any) -> Array:
        return _power(s, alpha)

    def _amplitudes(self, representation: str | None) -> list[Parameter]:
        found = [_prefactor(representation, rising=is_stiffness(representation))]
        if representation and QUANTITIES[representation].is_mechanical and not is_stiffness(representation):
            found.append(Parameter("stiffness", Role.INVERSE, "Pa·s^α"))
        return found


class PowerLawTail(Term):
    """−Δ s^α below an offset, or −Δ s^(−α) in a modulus: the far side of a peak from :class:`PowerLaw`."""

    name = "power-law-tail"
    exponents = {"alpha": EXPONENT}
    _needs_offset = True

    def shape(self, s: Array, alpha: Any) -> Array:
        return -_power(s, alpha)

    def _complement(self, s: Array, alpha: Any) -> Array:
        return -_power(s, -alpha)

    def _amplitudes(self, representation: str | None) -> list[Parameter]:
        return [_prefactor(representation, rising=not is_stiffness(representation))]


class Conductivity(Term):
    """σ / (ε₀ s) in the permittivity, or a conductance σ / s in the capacitance."""

    name = "conductivity"
    _rank = 2
    _mechanical = False

    def shape(self, s: Array) -> Array:
        return 1 / s

    def _amplitudes(self, representation: str | None) -> list[Parameter]:
        return [_conduction(representation)]


class ElectrodePolarisation(Term):
    """Conduction in series with a constant-phase electrode: σ / (ε₀ s) / (1 + (sτ)^(−α))."""

    name = "electrode"
    exponents = {"alpha": EXPONENT}
    _rank = 3
    _has_tau = True
    _mechanical = False

    def shape(self, s: Array, tau: Any, alpha: Any) -> Array:
        return 1 / (s * (1 + _power(s, -alpha, tau)))

    def _amplitudes(self, representation: str | None) -> list[Parameter]:
        return [_conduction(representation)]


class RandomBarrier(Term):
    """Dyre's hopping conduction over random barriers, σ sτ / ln(1 + sτ), as it adds to the permittivity."""

    name = "random-barrier"
    _rank = 3
    _has_tau = True
    _mechanical = False

    def shape(self, s: Array, tau: Any) -> Array:
        return tau / special.log1p(s * tau)

    def _amplitudes(self, representation: str | None) -> list[Parameter]:
        return [_conduction(representation)]


class Flow(Term):
    """A dashpot in series: fluidity / s in the compliance. The viscosity is reported too."""

    name = "flow"
    _rank = 2
    _mechanical = True

    def shape(self, s: Array) -> Array:
        return 1 / s

    def _amplitudes(self, representation: str | None) -> list[Parameter]:
        return [
            Parameter("fluidity", Role.AMPLITUDE, "1/(Pa·s)"),
            Parameter("viscosity", Role.INVERSE, "Pa·s", "η"),
        ]


class Offset(Model):
    """The constant term, for a model that would not have one by default."""

    def __init__(self) -> None:
        super().__init__([], offset=True)


class Jonscher(Model):
    """Conduction and a power law, whose sum has σ′ = σ (1 + (f / f_c)^n) with n = 1 − α."""

    def __init__(self) -> None:
        super().__init__([PowerLaw(), Conductivity()], series=True, name="jonscher")


class FractionalMaxwell(Model):
    """Two springpots in series: J = Δ₁ s^(−α₁) + Δ₂ s^(−α₂), with α₁ < α₂."""

    def __init__(self) -> None:
        super().__init__([PowerLaw(), PowerLaw()], series=True, name="fractional-maxwell")


class FractionalKelvinVoigt(Model):
    """A spring beside a springpot: J = Δ / (1 + (sτ)^α), so that G = (1 + (sτ)^α) / Δ."""

    def __init__(self) -> None:
        super().__init__([ColeCole()], series=True, offset=False, name="fractional-kelvin-voigt")


class FractionalZener(Model):
    """The Cole–Cole model by its mechanical name: G = offset + Δ (sτ)^α / (1 + (sτ)^α)."""

    def __init__(self) -> None:
        super().__init__([ColeCole()], name="fractional-zener")
