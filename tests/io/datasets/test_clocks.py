"""A record's clock, its segments, and which column drives it."""

from datetime import datetime, timedelta

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import fitkit
from fitkit import FitkitError
from fitkit.data._timeline import timeline
from tests.independent import ramp_response, step_response

T = np.arange(1, 61) * 0.5
ONES = np.ones(60)
PULSE = 1.0 * ((T > 5) & (T <= 15))
CREEP = step_response(T, 0.6, 5)
RECOVERY = step_response(T - 5, 0.6, 5) - step_response(T - 15, 0.6, 5)


def noisy(values, seed=0, noise=0.003):
    return values * (1 + noise * np.random.default_rng(seed).standard_normal(values.size))


@pytest.mark.parametrize("since", [T, np.geomspace(0.01, 300, 60)])
@pytest.mark.parametrize(
    ("name", "shape"),
    [
        ("J(t)", lambda t: 0.2 + step_response(t, 0.6, 5)),
        ("G(t)", lambda t: 1.1 - step_response(t, 0.4, 2)),
        ("polarisation current", lambda t: t**-0.7),
    ],
)
def test_the_origin_is_found_only_where_there_is_one(read, table, since, name, shape):
    late = read(table(f"t,{name}", 600 + since, noisy(shape(since))))
    assert_allclose(late.time, since, rtol=1e-6)
    assert "at 600 s" in late.warnings[0]
    cut = read(table(f"t,{name}", 3 + since, noisy(shape(3 + since))))
    assert_array_equal(cut.time, 3 + since)
    assert read(table(f"t,{name}", since, noisy(shape(since)))).warnings == ()


def test_an_origin_that_the_data_do_not_show(read, table):
    text = table("t,G(t)", 600 + T, np.exp(-T / 50))
    assert "--time-zero" in read(text).warnings[0]
    assert read(text, time_zero=0).warnings == ()
    assert_array_equal(read(text, time_zero=600).time, T)
    assert_array_equal(read("# time_zero_s: 600\n" + text).time, T)


def test_a_native_record_is_never_moved(read, table):
    record = read(table("time_s,response,drive", 600 + T, CREEP, ONES))
    assert record.time[0] == 600.5 and "--time-zero" in record.warnings[0]


def test_a_steps_own_clock(read, read_all, table):
    assert_allclose(read(table("Time (s),Step time (min),G(t)", 77.7 + T, T / 60, 1 / T)).time, T)
    both = table("Time,Step time,G(t)", np.r_[10 + T, 50 + T], np.r_[T, T], np.r_[1 / T, 2 / T])
    assert_allclose([record.time for record in read_all(both)], [T, T])


def test_time_zero_starts_from_rest(read, table):
    text = table("t,stress,strain", T, PULSE + 1, RECOVERY + CREEP)
    assert read(text, time_zero=15).time[0] == 0
    assert read(table("t,stress,strain", T, PULSE, RECOVERY), time_zero=5).time[0] == -4.5


def test_a_window_keeps_the_earlier_drive(read, table, tmp_path):
    record = read(table("t,stress,strain", T, PULSE, RECOVERY), tmin=16, tmax=25)
    assert (record.time[0], record.time[-1], record.warnings) == (16, 25, ())
    for each in (record, fitkit.load(fitkit.save(record, tmp_path / "part.csv"))):
        assert_array_equal(each.time, record.time)
        assert_array_equal(timeline(each).edges, [5, 15])
    table_ = read(table("# pulse: impulse\n# pulses: 3\ninterval_s,residual", T, 1 / T), tmin=2, tmax=4)
    assert_array_equal(table_.interval, [2, 2.5, 3, 3.5, 4])


def test_segments(read, read_all, table):
    text = table("t,Step,stress,strain", T, 1 + (T > 5) + (T > 15), PULSE, RECOVERY)
    assert any("3 segments" in note for note in read(text).notes)
    _, creep, recovery = read_all(text, split="segments")
    assert (creep.name, creep.time[0], recovery.time[0], recovery.warnings) == ("segment 2", 0.5, 0.5, ())
    assert_array_equal(timeline(recovery).edges, [-10, 0])


def test_a_short_last_segment_is_left_out_with_a_note(read, table):
    text = table("t,Step,stress,strain", T, 1 + (T > 29), PULSE, RECOVERY)
    assert any("Segment 2 is too short" in note for note in read(text, split="segments").notes)


@pytest.mark.parametrize(
    "form",
    [
        "%H:%M:%S.%f",
        "%Y-%m-%dT%H:%M:%S.%f",
        "%d.%m.%Y %H:%M:%S,%f",
        "%m/%d/%Y %I:%M:%S.%f %p",
        "%d/%m/%y %H:%M:%S.%f",
    ],
)
def test_times_of_day_and_dates(read, table, form):
    stamps = [(datetime(2020, 3, 4, 23, 59, 50) + timedelta(seconds=t)).strftime(form) for t in T]
    record = read(table("Time;stress;strain", stamps, PULSE, RECOVERY, separator=";"))
    assert_allclose(record.time - record.time[0], T - T[0])


@pytest.mark.parametrize("form", ["00:{:02.0f}:{:04.1f}", "{:.0f}:{:04.1f}", "0.00:{:02.0f}:{:04.1f}"])
def test_clock_times(read, table, form):
    assert_allclose(
        read(table("Time (min),J(t)", [form.format(*divmod(7 * t, 60)) for t in T], CREEP)).time, 7 * T
    )


@pytest.mark.parametrize("noise", [0, 1e-3])
def test_the_current_as_the_drive(read, table, noise):
    wobble = noise * np.random.default_rng(1).standard_normal((2, 60))
    text = table("t,U (V),I (mA)", T, 3.7 + 0.05 * (RECOVERY + wobble[0]), -2 * (PULSE + wobble[1]))
    for record in (read(text), read(text, drive="current")):
        assert (record.quantity, record.observed, record.warnings) == ("impedance", "response", ())
        assert_allclose(record.response, 0.05 * RECOVERY, atol=3e-4)
    assert read(text, drive="voltage").quantity == "capacitance"
    on = read(table("t,U (V),I (mA)", T, 3.7 + 0.05 * (CREEP + wobble[0]), 2 + wobble[1]))
    assert on.quantity == "impedance" and "rest voltage" in on.warnings[0]


@pytest.mark.parametrize(("current", "swing"), [(PULSE, RECOVERY), (ONES, CREEP)])
def test_a_fit_allows_for_the_rest_voltage(read, table, current, swing):
    voltage = 3.7 + 0.05 * swing + 0.01 * current + 1e-3 * (T == 5)
    fit = fitkit.fit(read(table("t,U (V),I (A)", T, voltage, current), tmin=5.5), "cole-cole")
    assert (fit["alpha"].value, fit["tau"].value) == pytest.approx((0.6, 5), rel=1e-3)
    assert fit["delta"].value == pytest.approx(0.05, rel=1e-3)


@pytest.mark.parametrize("seed", range(5))
def test_a_current_that_has_settled_is_not_the_drive(read, table, seed):
    record = read(table("t,U,I", T, noisy(ONES, seed), 1 + 3 * np.exp(-3 * T)))
    assert record.quantity == "capacitance"


def test_a_voltage_step_from_rest(read, table):
    record = read(table("t,Ewe/V,I/mA", T, 0.3 + 0.1 * (T > 5), (T > 5) / np.sqrt(abs(T - 5.01))))
    assert_allclose(record.drive, 0.1 * (T > 5), atol=1e-15)


def test_raw_waves_beside_a_spectrum(read, table):
    waves = table("T (s),V (V),I (A)", T, np.sin(T / 2), np.sin(T / 2 + 0.4))
    assert "--drive current" in read(waves).warnings[0]
    assert read(table("f,Z',Z'',time", T, 1 / T, -1 / T, T) + waves).warnings == ()


def test_force_and_displacement(read, table):
    text = table("Zeit [s],Kraft [kN],Weg [mm]", T, 2 - CREEP, 3 * ONES)
    record = read(text)
    assert (record.quantity, record.drive[0]) == ("modulus", 0.003) and "N/m" in record.warnings[0]
    sized = read(text, area=1e-4, thickness=0.1)
    assert_allclose([sized.drive, sized.response], [0.03 * ONES, 1e7 * (2 - CREEP)])
    assert read(table("t,Load (N),Extension (mm)", T, PULSE, RECOVERY)).quantity == "compliance"


def test_a_constant_rate_is_no_creep(read, table):
    stress = noisy(50 * (1 - np.exp(-4 * T)))
    assert read(table("t,stress,strain", T, stress, 0.1 * T)).quantity == "modulus"
    assert "no creep" in read(table("t,stress,strain,shear rate", T, stress, T, ONES)).warnings[0]
    with pytest.raises(FitkitError, match="flow"):
        read(table("t,stress,shear rate", T, stress, T))
    assert read(table("t,stress,strain,shear rate", T, 50 * ONES, T, ONES)).quantity == "compliance"


def test_a_triangle_is_the_drive(read, table, tmp_path):
    corners, levels = [0, 5, 10, 15, 20, 25, 30], [0, 1, 0, 1, 0, 1, 0]
    text = table(
        "t,strain,stress", T, noisy(ramp_response(T, corners, levels, 0.6, 5)), np.interp(T, corners, levels)
    )
    assert read(text).quantity == "compliance"
    assert any("straight lines join" in note for note in read(text).notes)
    loud = table("t,drive,response", T, noisy(T / 30, noise=0.03), ramp_response(T, [0, 30], [0, 1], 0.6, 5))
    assert "noisier" in read(loud).warnings[0]
    stepped = read(text, drive_shape="steps")
    assert timeline(fitkit.load(fitkit.save(stepped, tmp_path / "steps.csv"))).bends is None
