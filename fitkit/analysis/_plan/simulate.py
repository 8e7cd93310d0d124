"""Simulated experiments with known answers."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np

from fitkit._arguments import one_of
from fitkit._blas import one_blas_thread
from fitkit._errors import FitkitError
from fitkit._result import SCHEMA, Result, plain
from fitkit._seeds import checked_seed
from fitkit._types import Array
from fitkit.data._base import finite, positive
from fitkit.data._pulses import PulseTrain
from fitkit.data._spectrum import Spectrum
from fitkit.data._time import Record, Residuals
from fitkit.models._terms import HavriliakNegami
from fitkit.theory import driven_response

#: The strength and the high-frequency limit of the simulated spectrum, as a susceptibility.
_SIZES = {"permittivity": (5.0, 3.0), "compliance": (5e-9, 1e-9), "modulus": (5e-9, 1e-9)}
_MOST_SAMPLES = 5_000_000


@dataclass(frozen=True, eq=False, repr=False)
class Simulation(Result):
    """A spectrum, a record at each interval, the table of their last residuals, and the values behind them."""

    spectrum: Spectrum
    records: list[Record]
    residuals: Residuals
    truth: dict[str, Any]

    def __repr__(self) -> str:
        return f"<Simulation: α = {self.truth['alpha']:g}, {self.truth['pulse']} pulses>"

    def to_dict(self) -> dict[str, Any]:
        return plain({"schema": SCHEMA, "simulated": True, "truth": self.truth})


@one_blas_thread()
def simulate(
    *,
    alpha: float = 0.6,
    tau: float = 1.0,
    pulse: str = "impulse",
    pulses: int = 20,
    intervals: Sequence[float] | None = None,
    width: float | None = None,
    duty: float | None = None,
    samples: int = 20,
    noise: float = 0.005,
    quantity: str = "permittivity",
    spectrum_alpha: float | None = None,
    spectrum_beta: float = 1.0,
    seed: int | None = None,
) -> Simulation:
    """Simulate a Cole–Cole material in both domains, with Gaussian noise proportional to the signal.

    Args:
        tau: In seconds. For a modulus it is the time of the compliance.
        intervals: In seconds; by default ten from τ to 1000 τ.
        samples: Per period in each record, the last of them just before the next pulse.
        noise: The standard deviation, as a fraction of each value's magnitude.
        spectrum_alpha, spectrum_beta: Give the spectrum other exponents, to make data that fail the test.
    """
    one_of("quantity", quantity, _SIZES)
    tau, seed = positive("tau", tau), checked_seed(seed)
    spectrum_alpha = alpha if spectrum_alpha is None else spectrum_alpha
    for name, value in (
        ("alpha", alpha),
        ("spectrum_alpha", spectrum_alpha),
        ("spectrum_beta", spectrum_beta),
    ):
        if not 0.05 <= finite(name, value) <= 1:
            raise FitkitError(f"{name} must be from 0.05 to 1, not {value!r}.")
    if finite("The noise", noise) < 0:
        raise FitkitError(f"The noise must be a fraction from 0 up, not {noise!r}.")
    if not all(isinstance(count, Integral) for count in (samples, pulses)):
        raise FitkitError(f"samples and pulses must be whole numbers, not {samples!r} and {pulses!r}.")
    given = tau * np.geomspace(1, 1000, 10) if intervals is None else np.atleast_1d(intervals)
    spacings = sorted(positive("An interval", interval) for interval in given)
    trains = [PulseTrain(pulse, interval, pulses=pulses, width=width, duty=duty) for interval in spacings]
    if not 1 <= samples * pulses * len(trains) <= _MOST_SAMPLES:
        raise FitkitError(
            f"Samples × pulses × intervals must be from 1 to {_MOST_SAMPLES}. Change one of them."
        )
    rng = np.random.default_rng(seed)

    def noisy(values: Array) -> Array:
        draws = rng.standard_normal((2, values.size))
        return values + noise * abs(values) * (
            draws[0] + 1j * draws[1] if np.iscomplexobj(values) else draws[0]
        )

    decades = min(int(np.ceil(1.5 / (spectrum_alpha * np.sqrt(spectrum_beta)))) + 1, 12)
    frequency = np.logspace(-decades, decades, 20 * decades + 1) / (2 * np.pi * tau)
    delta, offset = _SIZES[quantity]
    shape: dict[str, Any] = {"alpha": spectrum_alpha, "beta": spectrum_beta, "tau": tau}
    values = HavriliakNegami().evaluate(frequency, delta=delta, offset=offset, **shape)
    values = noisy(1 / values if quantity == "modulus" else values)
    spectrum = Spectrum(frequency, values, quantity=quantity, name="simulated spectrum")

    records, lam = [], tau**-alpha
    phases = (np.arange(1, samples + 1) / samples) ** 2
    for train in trains:
        time = train.interval * (np.arange(1, pulses + 1)[:, None] + phases).ravel()
        law: dict[str, Any] = {"pulse": pulse, "pulses": pulses, "width": train.duration or None}
        area = train.duration if duty else 1.0
        response = driven_response(time, alpha=alpha, lam=lam, rho=area, interval=train.interval, **law)
        records.append(
            Record(time, noisy(response), train, name=f"simulated record at {train.interval:.4g} s")
        )
    protocol: dict[str, Any] = {"pulse": pulse, "pulses": pulses, "width": width, "duty": duty}
    last = np.array([record.response[-1] for record in records])
    residuals = Residuals(np.array(spacings), last, name="simulated residuals", **protocol)
    truth = {
        "alpha": alpha,
        "tau": tau,
        "lam": lam,
        "spectrum_alpha": spectrum_alpha,
        "spectrum_beta": spectrum_beta,
    }
    truth |= {"quantity": quantity, "delta": delta, "offset": offset, **protocol}
    return Simulation(
        spectrum, records, residuals, truth | {"intervals": spacings, "noise": noise, "seed": seed}
    )
