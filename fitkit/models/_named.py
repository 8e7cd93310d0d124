"""The usual networks, with the parameters of their own literature."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from fitkit._types import Array
from fitkit.models._conventional import Found
from fitkit.models._elements import KINDS, Element, Joined, Part
from fitkit.models._network import Network, Shape
from fitkit.models._parameter import GAIN, TAU, VISCOSITY, Parameter, Role, exponent


def _series(*branches: Part) -> Joined:
    return Joined(branches, parallel=False)


def _parallel(*branches: Part) -> Joined:
    return Joined(branches, parallel=True)


def _spring(name: str) -> Element:
    return Element(KINDS["spring"], name)


def _dashpot(name: str) -> Element:
    return Element(KINDS["dashpot"], name)


def randles() -> Network:
    """The solution's resistance, then charge transfer and diffusion beside a constant-phase double layer."""
    faradaic = _series(Element(KINDS["R"], "Rct"), Element(KINDS["W"], "Aw"))
    tree = _series(Element(KINDS["R"], "Rs"), _parallel(faradaic, Element(KINDS["CPE"], "Q", "n")))
    return Network(tree, "randles", {"Aw": "Aw", "Q": "Q", "n": "n"})


def maxwell() -> Network:
    """A spring and a dashpot in series."""
    return Network(_series(_spring("G"), _dashpot("eta")), "maxwell", {"G": "G", "eta": "η"})


def kelvin_voigt() -> Network:
    """A spring beside a dashpot."""
    return Network(_parallel(_spring("G"), _dashpot("eta")), "kelvin-voigt", {"G": "G", "eta": "η"})


def zener() -> Network:
    """The standard linear solid: an equilibrium spring beside a Maxwell arm."""
    tree = _parallel(_spring("Ge"), _series(_spring("G1"), _dashpot("eta")))
    return Network(tree, "zener", {"Ge": "Ge", "G1": "G₁", "eta": "η"})


def burgers() -> Network:
    """A Maxwell unit in series with a Kelvin–Voigt unit."""
    tree = _series(_spring("G_M"), _dashpot("eta_M"), _parallel(_spring("G_K"), _dashpot("eta_K")))
    return Network(tree, "burgers", {"G_M": "G_M", "eta_M": "η_M", "G_K": "G_K", "eta_K": "η_K"})


class TwoSpringsTwoParabolicOneDashpot(Network):
    """2S2P1D, the model of bitumen and asphalt mixtures, with 0 < k < h < 1.

    G = G₀₀ + (G₀ − G₀₀) / (1 + δ (sτ)^−k + (sτ)^−h + 1 / (sβτ))
    """

    def __init__(self) -> None:
        creep = [Element(KINDS["springpot"], f"V{alpha}", alpha) for alpha in "hk"]
        arm = _series(_spring("ΔG"), *creep, _dashpot("eta"))
        super().__init__(_parallel(_spring("G00"), arm), "2s2p1d")

    def _declared(self, representation: str | None) -> list[Parameter]:
        return [
            Parameter("G00", Role.ELEMENT, "Pa", "G₀₀"),
            Parameter("G0", Role.ELEMENT, "Pa", "G₀"),
            exponent("k"),
            exponent("h"),
            Parameter("delta", Role.ELEMENT, "", "δ"),
            TAU,
            Parameter("beta", Role.ELEMENT, "", "β"),
            GAIN,
        ]

    def to_elements(self, shape: Shape) -> Shape:
        arm = np.maximum(shape["G0"] - shape["G00"], 1e-12 * shape["G0"])
        tau = shape["tau"]
        return {name: shape[name] for name in ("G00", "k", "h")} | {
            "ΔG": arm,
            "Vk": arm * tau ** shape["k"] / shape["delta"],
            "Vh": arm * tau ** shape["h"],
            "eta": arm * shape["beta"] * tau,
        }

    def from_elements(self, values: Shape) -> Shape:
        arm = values["ΔG"]
        tau = np.clip((values["Vh"] / arm) ** (1 / values["h"]), 1e-100, 1e100)
        return {name: values[name] for name in ("G00", "k", "h")} | {
            "G0": values["G00"] + arm,
            "delta": arm * tau ** values["k"] / values["Vk"],
            "tau": tau,
            "beta": values["eta"] / (arm * tau),
        }

    def reach(self, sizes: Array, omega: Array) -> dict[str, tuple[float, float]]:
        moduli = super().reach(sizes, omega)["G00"]
        span = float(omega.max() / omega.min())
        return {"G00": moduli, "G0": moduli, "delta": (1 / span, span), "beta": (1 / span, span)}

    def conventional(self, shape: Shape, absent: Collection[str], representation: str) -> Found:
        """The dashpot's viscosity, (G₀ − G₀₀) β τ, which is quoted whether or not a static modulus stops the flow."""
        yield replace(VISCOSITY, symbol="η"), self.to_elements(shape)["eta"]

    def _governing(self, part: Part) -> set[str]:
        return {"k", "h", "delta", "tau", "beta"}
