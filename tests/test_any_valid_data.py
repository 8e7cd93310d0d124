"""No valid data set gives a traceback in any analysis. A refusal, which names its cause, is allowed.

Every data set is simulated. Each case is drawn from its own seed, so a failure can be repeated alone.
"""

import json
from contextlib import suppress
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

import fitkit
from fitkit import FitkitError, PulseTrain, Record, Residuals, Spectrum
from fitkit.data._quantities import QUANTITIES, REPRESENTATIONS, is_stiffness
from tests import debye_sums as sums

pytestmark = pytest.mark.filterwarnings("ignore::fitkit.FitkitWarning")

PARTS = ("both", "real", "imaginary")
#: The slowest analyses see this share of the cases.
SLOW_SHARE = 0.3
TEMPERATURES = (280.0, 290.0, 300.0)
MODELS = ("auto", "auto", "debye", "cole-cole", "havriliak-negami", "kww")
TIME_KINDS = ("step", "pulses", "current", "table")
SHAPES = ("one peak", "two peaks", "Debye", "wing", "conducting", "flat", "lossless", "conductor")


def material(rng):
    shape = rng.choice(SHAPES)
    peak = sums.cole_cole(rng.uniform(0.3, 0.95), 10 ** rng.uniform(-1, 1), beta=rng.choice([1, 0.5]))
    return {
        "one peak": peak,
        "two peaks": sums.Material(peak.density + sums.cole_cole(0.7, 0.003, 4).density),
        "Debye": sums.Material(10 * sums.log_normal(sums.LOG_TAU, 0.08)),
        "wing": sums.cole_cole(0.5, 10 ** rng.choice([-6.0, 6.0])),
        "conducting": replace(peak, rate=0.1),
        "flat": sums.Material(0 * sums.LOG_TAU + 1e-4),
        "lossless": sums.Material(0 * sums.LOG_TAU),
        "conductor": sums.Material(0 * sums.LOG_TAU, offset=0.0, rate=1.0),
    }[shape]


def noise_level(rng):
    return rng.choice([0, 0.002, 0.002, 0.05, 0.5])


def spectra(rng, made, quantity, part, temperatures=(None,)):
    """A sweep at each temperature, each faster than the last."""
    omega = np.logspace(
        *np.array([-1, 1]) * rng.choice([0.5, 2, 4]), rng.choice([1, 2, 4, 8, 15, 40, 40, 40])
    )
    omega = np.repeat(omega, rng.choice([1, 1, 1, 2]))
    scale = rng.choice([1e-12, 1, 1, 1e9])
    noise = noise_level(rng)
    has_errors = noise > 0 and rng.random() < 0.25
    found = []
    for k, temperature in enumerate(temperatures):
        values = QUANTITIES[quantity].from_susceptibility(made.transfer()(1j * omega / 4**k), 1j * omega)
        values *= scale
        sigma = noise * abs(values)
        values += sigma * (rng.standard_normal(omega.size) + 1j * rng.standard_normal(omega.size))
        if part == "real":
            values.imag = np.nan
        if part == "imaginary":
            values.real = np.nan
        found.append(
            Spectrum(
                omega / (2 * np.pi),
                values,
                quantity=quantity,
                sigma=sigma if has_errors else None,
                temperature=temperature,
            )
        )
    return found


def time_data(rng, made, quantity, kind, temperatures=(None,)):
    """A record or a table at each temperature. In a modulus the material's modes relax, and do not retard."""
    transfer = made.transfer()
    if is_stiffness(quantity):
        relaxed = transfer(np.array([1e-6])).real[0]
        transfer = sums.Transfer(transfer.constant + relaxed, -transfer.residues, transfer.poles)
    count = rng.choice([1, 2, 4, 8, 30, 30, 30, 90])
    noise = noise_level(rng)
    order = int(kind == "current")

    def after_pulses(time, interval):
        lags = time[:, None] - interval * np.arange(1, 4)
        return (transfer.after(lags, order) - transfer.after(lags - interval / 2, order)).sum(axis=1)

    found = []
    for k, temperature in enumerate(temperatures):
        about = {"quantity": quantity, "temperature": temperature}
        scatter = 1 + noise * rng.standard_normal(count)
        if kind == "step":
            time = np.geomspace(0.01, 100, count)
            found.append(Record(time, scatter * transfer.after(time * 4**k, 0), np.ones(count), **about))
        elif kind == "table":
            intervals = np.geomspace(0.3, 300, count)
            left = [after_pulses(np.array([4 * each]), each)[0] for each in intervals * 4**k]
            found.append(
                Residuals(intervals, scatter * left, pulse="rectangular", pulses=3, duty=0.5, **about)
            )
        else:
            time = np.linspace(1.03, 3.99, count)
            train = PulseTrain("rectangular", 1.0, pulses=3, duty=0.5)
            observed = "current" if order else "response"
            found.append(
                Record(time, scatter * after_pulses(time * 4**k, 4**k), train, observed=observed, **about)
            )
    return found


def survives(analysis, *arguments, **options):
    """Runs ``analysis``, and has its result give its words and its JSON."""
    with suppress(FitkitError):
        result = analysis(*arguments, **options)
        assert str(result)
        # A batch turns a traceback into a row with these words.
        assert "stopped on" not in json.dumps(result.to_dict(), allow_nan=False)


def survives_alone(rng, sets):
    """The analyses that take either domain, on data ``sets`` at several temperatures."""
    survives(fitkit.fit, sets[0], str(rng.choice(MODELS)))
    survives(fitkit.distribution, sets[0])
    survives(fitkit.prony, sets[0])
    survives(fitkit.master_curve, sets, vertical=rng.random() < 0.5)
    if rng.random() < SLOW_SHARE:
        survives(fitkit.series, sets, "cole-cole", jobs=1, progress=False)


@pytest.mark.parametrize(("seed", "case"), list(enumerate(product(QUANTITIES, PARTS))), ids=str)
def test_a_spectrum_of_any_quantity_and_parts(seed, case):
    quantity, part = case
    rng = np.random.default_rng(seed)
    made = material(rng)
    sweeps = spectra(rng, made, quantity, part, TEMPERATURES)
    (pulses,) = time_data(rng, made, QUANTITIES[quantity].representation, rng.choice(TIME_KINDS))
    survives_alone(rng, sweeps)
    survives(fitkit.kramers_kronig, sweeps[0])
    survives(fitkit.check, sweeps[0], pulses)
    if rng.random() < SLOW_SHARE:
        survives(fitkit.plan, sweeps[0])
    survives(fitkit.fit, [sweeps[0], pulses], "cole-cole")
    survives(fitkit.distribution, [sweeps[0], pulses])


@pytest.mark.parametrize(("seed", "quantity"), list(enumerate([*REPRESENTATIONS, None])))
def test_time_data_of_any_quantity(seed, quantity):
    rng = np.random.default_rng([1, seed])
    survives_alone(rng, time_data(rng, material(rng), quantity, TIME_KINDS[seed % 4], TEMPERATURES))


def test_a_storage_modulus_alone_that_one_term_misfits_is_checked(rng):
    compliance = sums.cole_cole(0.7, beta=0.5, strength=30.0).transfer()
    omega = np.logspace(-3, 3, 40)
    storage = rng.normal(1, 0.002, omega.size) * (1 / compliance(1j * omega)).real
    sweep = Spectrum(omega / (2 * np.pi), [complex(each, np.nan) for each in storage], quantity="modulus")
    time = np.geomspace(0.01, 100, 30)
    creep = rng.normal(1, 0.002, time.size) * compliance.after(time, 0)
    found = fitkit.check(sweep, Record(time, creep, np.ones(time.size), quantity="compliance"))
    assert found.response.verdict == "same"
