"""Simulated temperature ramps and their true transitions, from closed forms that share no code with fitkit."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import lfilter

R = 8.314462618
SIMULATED = Path(__file__).parent / "simulated_temperatures"


@dataclass(frozen=True)
class Polymer:
    """A Havriliak–Negami modulus with WLF times, on a flat loss, whose glass softens by ``softening`` per kelvin."""

    glass: float = 370.0
    alpha: float = 0.5
    beta: float = 0.8
    rubber: float = 1e7
    c1: float = 15.0
    c2: float = 90.0
    softening: float = 0.002
    background: float = 0.02
    header = ("E' (Pa)", "E'' (Pa)")

    @classmethod
    def drawn(cls, rng, simple=False):
        """A ``simple`` one obeys time–temperature superposition."""
        limits = [
            (330, 420),
            (0.35, 0.7),
            (0.5, 1),
            (5e6, 5e7),
            (12, 17),
            (70, 110),
            (0, 0.003),
            (0.005, 0.03),
        ]
        values = [rng.uniform(*each) for each in limits]
        return cls(*values[:6], *([0, 0] if simple else values[6:]))

    @property
    def span(self):
        return self.glass - 50, self.glass + 70

    def __call__(self, kelvin, frequency):
        """The storage part plus i times the loss."""
        above = kelvin - self.glass
        tau = 10 ** (-self.c1 * above / (self.c2 + above))
        relaxed = (1 + (2j * np.pi * frequency * tau) ** -self.alpha) ** -self.beta
        return self.rubber + 3e9 * np.exp(-self.softening * above) * relaxed * (1 + 1j * self.background)


@dataclass(frozen=True)
class Dielectric:
    """A Cole–Cole permittivity with an Arrhenius time, whose loss at 1 Hz peaks at ``peak``."""

    peak: float = 220.0
    alpha: float = 0.5
    energy: float = 60e3
    header = ("eps'", "eps''")

    @classmethod
    def drawn(cls, rng):
        return cls(rng.uniform(190, 250), rng.uniform(0.35, 0.8), rng.uniform(45e3, 80e3))

    @property
    def span(self):
        return self.peak - 50, self.peak + 90

    def __call__(self, kelvin, frequency):
        omega_tau = frequency * np.exp(self.energy / R * (1 / kelvin - 1 / self.peak))
        return np.conj(3 + 2 / (1 + (1j * omega_tau) ** self.alpha))


def simulated_ramp(
    material,
    rng,
    *,
    frequencies=(1.0,),
    span=None,
    step=1.0,
    noise=0.01,
    phase=0.0,
    stray=0.0,
    correlation=0.0,
    thermometer=0.0,
):
    """A table with a reading every ``step`` kelvin, at each of the ``frequencies`` in turn.

    ``noise`` is relative to each part, and ``phase`` is in radians. A share ``stray`` of the values is too high or
    too low by a factor of 1.3 to 3.
    """
    start, stop = span or material.span
    kelvin = np.arange(start + rng.uniform(0, step), stop, step)
    frequency = np.resize(frequencies, kelvin.size)
    values = material(kelvin, frequency) * np.exp(1j * phase * rng.normal(size=kelvin.size))
    errors = lfilter([np.sqrt(1 - correlation**2)], [1, -correlation], rng.normal(size=(2, kelvin.size)))
    parts = np.array([values.real, values.imag]) * (1 + noise * errors)
    factors = rng.uniform(1.3, 3, parts.shape) ** rng.choice([-1, 1], parts.shape)
    parts *= np.where(rng.random(parts.shape) < stray, factors, 1)
    read = kelvin + thermometer * rng.normal(size=kelvin.size)
    columns = {"T (K)": read, "f (Hz)": frequency} | dict(zip(material.header, parts, strict=True))
    return pd.DataFrame(columns)


def true_marks(material, frequency, span, scale=np.log):
    """The onset as docs/isochrones.md defines it, and the two peaks, on a grid of a thousandth of a kelvin."""
    kelvin = np.arange(*span, 0.001)
    values = material(kelvin, frequency)
    height = scale(values.real)
    slope = np.gradient(height, kelvin)
    steepest = slope.argmin()
    width = (height[steepest] - height[0]) / slope[steepest]
    first = max(kelvin[steepest] - 4 * width, kelvin[0])
    ends = np.array([first, (first + kelvin[steepest] - width) / 2])
    levels = np.interp(ends, kelvin, height)
    plateau = np.polyfit(ends, levels, 1) if isinstance(material, Polymer) else None
    fall = [slope[steepest], height[steepest] - slope[steepest] * kelvin[steepest]]
    return {
        "onset": np.roots(plateau - fall)[0] if plateau is not None else None,
        "loss_peak": kelvin[values.imag.argmax()],
        "tan_delta_peak": kelvin[np.angle(values).argmax()],
    }
