"""Which of two columns drives a record. The data are simulated, by direct sums."""

import numpy as np
import pytest
from scipy import signal

from fitkit import FitkitError

TIME = np.arange(1, 401) / 400
PHASE = 2 * np.pi * 3.3 * (TIME - TIME[0])
TRIANGLE = signal.sawtooth(PHASE + np.pi / 2, 0.5)
DRIVES = {
    "step": np.ones(400),
    "one pulse": 1.0 * (TIME < 0.4),
    "square": signal.square(PHASE),
    "stairs": np.ceil(14 * TIME) / 14,
    "ramp and hold": np.minimum(3 * TIME, 1),
    "triangle": TRIANGLE,
    "late triangle": np.append(0, TRIANGLE[:-1]),
    "trapezoid": np.clip(2 * TRIANGLE, -1, 1),
    "sine": np.sin(PHASE),
}
KERNELS = {"creep": TIME**0.5, "relaxation": TIME**-0.3, "debye": 1 - np.exp(-20 * TIME)}


def answer(drive, kernel):
    response = np.convolve(np.diff(drive, prepend=0), kernel)[: drive.size]
    return response / abs(response).max()


@pytest.fixture
def measured(rng):
    """The drive is the noisier column, so that cleanness cannot decide."""

    def measured(drive, response):
        return drive + 1e-3 * rng.standard_normal(drive.size), response + 2e-4 * rng.standard_normal(
            drive.size
        )

    return measured


def doubts(record):
    return [warning for warning in record.warnings if "--drive " in warning]


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("wave", DRIVES)
def test_the_column_that_keeps_to_a_programme_drives(read, table, measured, wave, kernel):
    drive, response = measured(DRIVES[wave], answer(DRIVES[wave], KERNELS[kernel]))
    for header, columns, quantity in (
        ("stress,strain", (drive, response), "compliance"),
        ("strain,stress", (drive, response), "modulus"),
        ("voltage,current", (drive, response), "capacitance"),
        ("current,voltage", (drive, 3.7 + 0.02 * response), "impedance"),
    ):
        record = read(table(f"t,{header}", TIME, *columns))
        assert (record.quantity, doubts(record)) == (quantity, [])


def test_a_drive_that_rises_slowly_still_settles(read, table, measured):
    time = np.geomspace(1e-3, 100, 100)
    strain = 1 - np.exp(-time / 0.01)
    record = read(table("t,strain,stress", time, *measured(strain, strain * (1 + time / 0.01) ** -0.2)))
    assert (record.quantity, record.warnings) == ("modulus", ())


def test_of_two_columns_that_settle_the_quicker_is_taken_with_a_warning(read, table, measured):
    stress = 1 - np.exp(-TIME / 0.01)
    record = read(table("t,stress,strain", TIME, *measured(stress, answer(stress, 1 - np.exp(-TIME / 0.02)))))
    assert record.quantity == "compliance"
    assert "The stress is taken as the drive. Give --drive strain" in doubts(record)[0]


def test_a_dashpot_is_in_doubt_unless_one_column_is_exact(read, table, measured):
    stress, strain = measured(np.ones(400), TIME)
    text = table("t,stress,strain", TIME, stress, strain)
    assert doubts(read(text))
    assert read(text, drive="stress").warnings == ()
    for columns, quantity in (
        ((np.ones(400), strain), "compliance"),
        ((stress - np.exp(-30 * TIME), TIME), "modulus"),
    ):
        record = read(table("t,stress,strain", TIME, *columns))
        assert (record.quantity, doubts(record)) == (quantity, [])


def test_a_record_in_doubt_beside_a_spectrum_is_no_raw_wave(read_all, table, measured):
    spectrum = table("f,G' (Pa),G'' (Pa)", TIME, TIME, TIME)
    assert len(read_all(spectrum + table("t,stress,strain", TIME, *measured(np.ones(400), TIME)))) == 2


def test_a_set_stress_with_the_rotors_braking_in_it_still_drives_a_liquid(read, table):
    stress = 1.0 * (TIME <= 0.4)
    stress[160:162] = -7, -7e-5
    record = read(table("t,stress,strain", TIME, stress, np.minimum(TIME, 0.4)))
    assert (record.quantity, doubts(record)) == ("compliance", [])


def test_a_response_with_few_digits_is_no_list_of_set_values(read, table, measured):
    stress, strain = measured(np.ones(400), 1 - 0.3 * np.exp(-5 * TIME))
    assert read(table("t,stress,strain", TIME, stress, strain.round(2))).quantity == "compliance"


def test_a_drive_that_keeps_to_no_programme_must_be_named(read, table, measured):
    chirp = np.sin(2 * PHASE * TIME)
    with pytest.raises(FitkitError, match="--drive stress or --drive strain"):
        read(table("t,stress,strain", TIME, *measured(chirp, answer(chirp, KERNELS["creep"]))))


def test_a_resistor_on_a_rest_voltage_is_in_doubt(read, table):
    text = table("t,current,voltage", TIME, np.sin(PHASE), 3.7 + 0.01 * np.sin(PHASE))
    assert "The current is taken as the drive" in doubts(read(text))[0]
    assert abs(read(text, drive="voltage").drive).max() == pytest.approx(0.01, rel=1e-3)
    late = table("t,current,voltage", TIME, np.cos(PHASE), 3.7 + 0.01 * np.cos(PHASE))
    assert "step from 0 to 3.71 V" in read(late, drive="voltage").warnings[0]


def test_a_set_voltage_that_sags_under_its_current_still_drives(read, table):
    current = TIME**-0.4
    record = read(table("t,voltage,current", TIME, 0.5 - 1e-4 * current, current))
    assert (record.quantity, record.warnings) == ("capacitance", ())


@pytest.mark.parametrize("samples", [25, 100])
def test_a_short_ramp_drives_although_the_crosshead_starts_late(read, table, samples):
    time = np.arange(samples) * 0.02
    strain = 0.2 * (time + 0.05 * np.expm1(-time / 0.05))
    stress = 1e5 * strain**0.55 + 4e3 * np.exp(-(((time - 0.04) / 0.03) ** 2))  # with the jolt of the start
    record = read(table("time (s),strain,stress (Pa)", time, strain, stress))
    assert record.quantity == "modulus"
