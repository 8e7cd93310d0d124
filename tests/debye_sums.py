"""Simulated materials and imperfect instruments that share no numerics with fitkit.

Every material is a dense sum of Debye modes, so each response is a sum of exponentials in closed form.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fitkit import PulseTrain, Record, Spectrum

EPSILON_0 = 8.8541878188e-12
STEP = 0.08
LOG_TAU = np.arange(-45, 45, STEP)


def havriliak_negami(x, alpha, beta=1.0):
    """The density in x = ln(τ/τ₀), from the jump across the negative real axis."""
    return -np.imag((1 + np.exp(alpha * (1j * np.pi - x))) ** -beta) / np.pi


def stretched(x, beta):
    """The density of exp(−t^β), by Zolotarev's integral for the one-sided stable law."""
    angle = np.pi * (np.arange(1500) + 0.5) / 1500
    kernel = (np.sin(beta * angle) / np.sin(angle)) ** (1 / (1 - beta))
    kernel *= np.sin((1 - beta) * angle) / np.sin(beta * angle)
    z = np.exp(np.minimum(x * beta / (1 - beta), 50))[:, None] * kernel
    return beta / (1 - beta) * np.mean(z * np.exp(-z), axis=1)


def log_normal(x, width):
    return np.exp(-0.5 * (x / width) ** 2) / (width * np.sqrt(2 * np.pi))


def cole_davidson(x, beta):
    """Averaged over each step of the grid, since it is infinite at x = 0."""
    from scipy.special import betainc

    below = [betainc(beta, 1 - beta, np.exp(np.minimum(x + side * STEP / 2, 0))) for side in (-1, 1)]
    return (below[1] - below[0]) / STEP


@dataclass(frozen=True)
class Transfer:
    """constant + Σ residues / (s − poles)."""

    constant: complex
    residues: np.ndarray
    poles: np.ndarray

    def __call__(self, s):
        return self.constant + (self.residues / np.subtract.outer(s, self.poles)).sum(axis=-1)

    def __mul__(self, other):
        residues = np.append(self.residues * other(self.poles), other.residues * self(other.poles))
        return Transfer(self.constant * other.constant, residues, np.append(self.poles, other.poles))

    def reciprocal(self, slope=0.0):
        """1 / (self + slope × s), for real poles. Its own lie between them, and are found by bisection."""
        strengths = abs(self.residues / self.poles)
        kept = strengths > 1e-9 * np.median(np.sort(strengths)[-3:])
        own = Transfer(self.constant, self.residues[kept], self.poles[kept])
        ends = np.concatenate([[-1e40], np.sort(own.poles), [-1e-40]])
        left, right = ends[:-1] * (1 - 1e-14), ends[1:] * (1 + 1e-14)
        rises = own(left) + slope * left < 0
        crosses = rises != (own(right) + slope * right < 0)
        left, right, rises = left[crosses], right[crosses], rises[crosses]
        for _ in range(54):
            middle = -np.sqrt(left * right)
            is_short = (own(middle) + slope * middle < 0) == rises
            left, right = np.where(is_short, middle, left), np.where(is_short, right, middle)
        derivative = slope - (own.residues / np.subtract.outer(middle, own.poles) ** 2).sum(axis=1)
        return Transfer(0.0 if slope else 1 / self.constant, 1 / derivative, middle)

    def after(self, lags, order):
        """The response to a step (order 0), an impulse (1) or its derivative (2), and zero before."""
        distinct, index = np.unique(np.round(np.log(lags[lags > 0]), 9), return_inverse=True)
        exponent = np.multiply.outer(np.exp(distinct), self.poles)
        if order == 0:
            values = self.constant + np.expm1(exponent) @ (self.residues / self.poles)
        else:
            values = np.exp(exponent) @ (self.residues * self.poles ** (order - 1))
        out = np.zeros(lags.shape)
        out[lags > 0] = values.real[index]
        return out


def low_pass(time):
    return Transfer(0.0, np.array([1 / time]), np.array([-1 / time]))


def ringing(time, damping=0.3):
    """A second-order filter whose ringing dies away in ``time``."""
    pole = (-1 + 1j * np.sqrt(1 - damping**2) / damping) / time
    residue = abs(pole) ** 2 / (2j * pole.imag)
    return Transfer(0.0, np.array([residue, -residue]), np.array([pole, pole.conjugate()]))


def high_pass(time):
    return Transfer(1.0, np.array([-1 / time]), np.array([-1 / time]))


@dataclass(frozen=True)
class Material:
    """``density`` is on LOG_TAU. ``rate`` is σ/ε₀, and ``electrodes`` the density of their polarisation."""

    density: np.ndarray
    offset: float = 3.0
    rate: float = 0.0
    electrodes: np.ndarray | float = 0.0

    def transfer(self, increments=False):
        """An increment sets the relaxations going, and moves no charge."""
        strengths = STEP * (self.density if increments else self.density + self.electrodes)
        poles = -np.exp(-LOG_TAU)
        if increments:
            return Transfer(0.0, strengths, poles)
        return Transfer(self.offset, np.append(-strengths * poles, self.rate), np.append(poles, -1e-30))

    def with_electrodes(self, rate, tau, alpha):
        """Conduction in series with a constant-phase element: rate / s / (1 + (sτ)^−α)."""
        s = np.exp(1j * np.pi - LOG_TAU)
        value = rate / s / (1 + np.exp(-alpha * (1j * np.pi - LOG_TAU)) * tau**-alpha)
        return replace(self, electrodes=-value.imag / np.pi)


@dataclass(frozen=True)
class Wired:
    """A ``material`` as a capacitor behind a lead ``resistance``, or as the impedance that a current meets."""

    material: Material
    resistance: float = 0.0
    by_current: bool = False

    @cached_property
    def _transfer(self):
        elastance = self.material.transfer().reciprocal()
        if self.by_current:
            return elastance * Transfer(0.0, np.array([1.0]), np.array([-1e-35]))
        return elastance.reciprocal(self.resistance)

    def transfer(self, increments=False):
        return self.material.transfer(increments) if increments else self._transfer


def melt(moduli, times):
    """The modulus of Maxwell modes."""
    return Transfer(np.sum(moduli), -np.divide(moduli, times), -1 / np.asarray(times))


def liquid_sweep(rng, modulus, noise=0.003, decades=(-3, 2)):
    omega = np.logspace(*decades, 8 * (decades[1] - decades[0]) + 1)
    values = modulus(1j * omega)
    values += noise * abs(values) * (rng.standard_normal(omega.size) + 1j * rng.standard_normal(omega.size))
    return Spectrum(omega / (2 * np.pi), values, quantity="modulus")


def liquid_record(rng, modulus, test, noise=0.003):
    """``test`` is "start-up" at a constant rate, "creep", or "recovery", which is creep and then rest."""
    time = np.geomspace(0.02, 300, 120)
    drive = np.ones(time.size)
    if test == "start-up":
        drive = 1e-3 * time
        y = 1e-3 * np.expm1(np.multiply.outer(time, modulus.poles)) @ (modulus.residues / modulus.poles**2)
        return Record(time, y * rng.normal(1, noise, y.size), drive, quantity="modulus")
    # A little elasticity keeps the pole of flow where it can be found.
    compliance = replace(modulus, constant=modulus.constant * (1 + 1e-12)).reciprocal()
    if test == "recovery":
        drive = PulseTrain("rectangular", 600.0, pulses=1, duty=0.5, first=0.0)
        time = np.append(time[:-1], 300 + time[:-1])
    y = compliance.after(time, 0) - compliance.after(time - 300 * (1 + 1e-9), 0)
    return Record(time, y * rng.normal(1, noise, y.size), drive, quantity="compliance")


def cole_cole(alpha, tau=1.0, strength=10.0, beta=1.0, **others):
    return Material(strength * havriliak_negami(LOG_TAU - np.log(tau), alpha, beta), **others)


def spectrum(rng, material, noise=0.005, decades=(-4, 4), per_decade=8):
    omega = np.logspace(*decades, round(per_decade * (decades[1] - decades[0])) + 1)
    values = material.transfer()(1j * omega)
    values = values + noise * abs(values) * (
        rng.standard_normal(omega.size) + 1j * rng.standard_normal(omega.size)
    )
    return Spectrum(omega / (2 * np.pi), values, quantity="permittivity")


def peak_with_known_top(rng, alpha, beta):
    """A Havriliak–Negami spectrum of 65 points at 0.2 % noise, and the τ and height of its distribution's top."""
    tau = np.exp(rng.uniform(-1, 1))
    omega = np.logspace(-4, 4, 65)
    values = 3 + 10 / (1 + (1j * omega * tau) ** alpha) ** beta
    values += 0.002 * abs(values) * (rng.standard_normal(omega.size) + 1j * rng.standard_normal(omega.size))
    x = np.linspace(-4, 4, 8001)
    density = 10 * havriliak_negami(x, alpha, beta)
    made = Spectrum(omega / (2 * np.pi), values, quantity="permittivity")
    return made, tau * np.exp(x[density.argmax()]), density.max()


def trains(protocol, intervals, pulses=10):
    keys = {
        "impulse": {"pulse": "impulse"},
        "increment": {"pulse": "increment"},
        "width": {"pulse": "rectangular", "width": min(intervals) / 4},
        "duty": {"pulse": "rectangular", "duty": 0.5},
    }[protocol]
    return [PulseTrain(interval=interval, pulses=pulses, **keys) for interval in intervals]


def sample_times(train, samples=24):
    return train.interval * (1 + (np.arange(samples * train.pulses) + 0.5) / samples)


def response(material, train, time, current=False, instrument=None, unloading=1.0):
    """The noise-free record. ``instrument`` filters it, and ``unloading`` scales the falling edges."""
    transfer = material.transfer(train.pulse == "increment")
    if instrument:
        transfer = transfer * instrument
    lags = np.subtract.outer(time, train.interval * np.arange(1, train.pulses + 1))
    if train.pulse != "rectangular":
        return transfer.after(lags, 1 + current).sum(axis=1)
    width = train.width or train.duty * train.interval
    steps = transfer.after(lags, 0 + current) - unloading * transfer.after(lags - width, 0 + current)
    return steps.sum(axis=1) / (train.width or 1.0)


FAULTS = (
    "none", "baseline", "drift", "baseline and drift", "gains", "delay", "slow edges", "ringing", "unrested",
    "hum", "8 bits", "leakage", "droop", "baseline and slow edges",
)  # fmt: skip


def leaking(material, rate):
    if isinstance(material, Wired):
        return replace(material, material=leaking(material.material, rate))
    return replace(material, rate=material.rate + rate)


def records(rng, material, protocol, intervals, fault="none", current=False, noise=0.003, relative=False):
    """Records with ``fault``. Noise is a share of the faultless peak, or of each value if ``relative``."""
    size, sign, made = rng.uniform(0.5, 1.5), rng.choice([-1, 1]), []
    fixed_edges = rng.random() < 0.5
    if fault == "leakage":
        material = leaking(material, size / max(intervals))
    for train in trains(protocol, intervals):
        time = sample_times(train)
        spacing = (min(intervals) if fixed_edges else train.interval) / 24
        instrument = {
            "slow edges": low_pass(0.6 * size * spacing),
            "baseline and slow edges": low_pass(0.6 * size * spacing),
            "ringing": ringing(0.5 * size * spacing),
            "droop": high_pass(30 * size * time[-1]),
        }.get(fault)
        y = response(material, train, time - (fault == "delay") * 0.45 * size * spacing, current, instrument)
        peak = abs(response(material, train, time, current) if instrument else y).max()
        y = y + noise * (abs(y) if relative else peak) * rng.standard_normal(y.size)
        if "baseline" in fault:
            y += sign * 0.02 * size * peak
        if "drift" in fault:
            y += sign * 0.01 * size * peak * (time - time[0]) / np.ptp(time)
        if fault == "gains":
            y *= rng.uniform(0.85, 1.15)
        if fault == "unrested":
            left = material.transfer(increments=True).after(time + train.interval, 1 + current)
            y += 0.1 * size * peak * left / abs(left).max()
        if fault == "hum":
            y += 0.01 * size * peak * np.sin(2 * np.pi * 49.97 * time + rng.uniform(0, 2 * np.pi))
        if fault == "8 bits":
            y = np.round(y / peak * 110) * peak / 110
        made.append(
            Record(time, y, train, quantity="permittivity", observed="current" if current else "response")
        )
    return made
