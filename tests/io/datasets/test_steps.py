"""Records of several steps, and steps that no column holds. The data are simulated, from closed forms."""

from itertools import zip_longest

import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal

import fitkit
from fitkit import FitkitError

LOG = np.geomspace(0.02, 100, 40)
EVEN = np.linspace(1, 100, 100)
PAGES = (slice(20), slice(20, None))
RAMP = np.linspace(0.05, 2, 40)


def since(time, start=0.0):
    return np.maximum(time - start, 0)


def creep(time, edges=(0, 100)):
    """J = 2e-4 t^0.45 per Pa, under a unit load that goes on and off at ``edges``."""
    return sum((-1) ** k * 2e-4 * since(time, edge) ** 0.45 for k, edge in enumerate(edges))


def stress(time, edges=(0, 2), rate=0.02):
    """E = 4e5 t^−0.15 Pa, under a rate of strain that goes on and off at ``edges``."""
    return sum((-1) ** k * rate * 4e5 * since(time, edge) ** 0.85 / 0.85 for k, edge in enumerate(edges))


@pytest.fixture
def noisy(rng):
    return lambda values, noise=0.002: values * (1 + noise * rng.standard_normal(values.size))


def blank(time):
    return [""] * time.size


@pytest.mark.parametrize("own", [LOG, EVEN], ids=["log", "even"])
@pytest.mark.parametrize("restart", [0, 100])
@pytest.mark.parametrize("layout", ["empty", "zero", "absent", "other units", "zeroed", "no header", "pages"])
def test_a_recovery_stays_with_its_creep(read, table, noisy, own, restart, layout):
    sign = -1 if restart else 1
    header = "Time (s),Stress (Pa),Strain (%)"
    first = table(header, own, np.full(own.size, 20 * sign), noisy(2000 * sign * creep(own)))
    time, strain = own + 100 - restart, noisy(2000 * sign * creep(own + 100))
    second = {
        "empty": table(header, time, blank(own), strain),
        "zero": table("Stress (Pa),Time (s),Strain (%)", 0 * own, time, strain),
        "pages": "".join(table(header, time[part], blank(own[part]), strain[part]) for part in PAGES),
        "absent": table("Time (s),Strain (%)", time, strain),
        "other units": table("Strain (1),Time (min),Gap (mm)", strain / 100, time / 60, 1 + 0 * own),
        "zeroed": table(header, time, 0 * own, strain - 2000 * sign * creep(100)),
        "no header": table(header, time, blank(own), strain).partition("\n")[2],
    }[layout]
    record = read(first + second)
    assert record.quantity == "compliance"
    assert_allclose(record.time, np.append(own, own + 100))
    assert_array_equal(record.drive, np.repeat([20 * sign, 0], own.size))
    assert_allclose(record.response, 20 * sign * creep(record.time), rtol=0.03)


@pytest.mark.parametrize("own", [LOG, EVEN], ids=["log", "even"])
@pytest.mark.parametrize("layout", ["one table", "two tables", "step time", "both clocks"])
def test_a_recovery_in_a_compliance_alone(read, table, noisy, own, layout):
    time = np.append(own, own + 100)
    values = noisy(creep(time))
    first, second = np.split(values, 2)
    text = {
        "one table": table("t (s),Stress (Pa),J(t) (1/Pa)", time, blank(time), values),
        "two tables": table("t (s),Stress (Pa),J(t) (1/Pa)", own, 20 + 0 * own, first)
        + table("t (s),J(t) (1/Pa)", own + 100, second),
        "step time": "".join(table("Step time (s),J(t) (1/Pa)", own, part) for part in (first, second)),
        "both clocks": table("Time (s),Step time (s),J(t) (1/Pa)", time, np.tile(own, 2), values),
    }[layout]
    record = read(text)
    assert_allclose(record.time, time)
    assert_array_equal(record.drive, np.repeat([1, 0], own.size))
    assert "falls after 100 s" in record.warnings[-1]


@pytest.mark.parametrize("with_stress", [True, False])
def test_cycles_of_creep_and_recovery(read, table, noisy, with_stress):
    edges, text = 100 * np.arange(6), ""
    for k, edge in enumerate(edges):
        time = LOG + edge
        values = noisy(creep(time, edges))
        if not with_stress:
            text += table("t (s),J(t) (1/Pa)", time, values)
        elif k % 2:
            text += table("t (s),Strain (1)", time, values)
        else:
            text += table("t (s),Stress (Pa),Strain (1)", time, np.ones(40), values)
    assert_array_equal(read(text).drive, np.repeat([1, 0, 1, 0, 1, 0], 40))


def test_ringing_and_a_plateau_are_no_recovery_and_unmarked_cycles_are_warned_of(read, table, noisy):
    time = np.geomspace(0.01, 100, 200)
    ringing = 1e-3 * (1 - np.exp(-3 * time) * np.cos(20 * time))
    overshoot = 1e-3 * (1 - np.exp(-12 * time) * np.cos(20 * time))
    for values in (noisy(ringing), noisy(overshoot), noisy(1e-3 * (1 - np.exp(-time)), 0.03)):
        record = read(table("t (s),J(t) (1/Pa)", time, values))
        assert (record.drive.all(), record.warnings) == (True, ())
    cycles = read(table("t (s),J(t) (1/Pa)", EVEN, creep(EVEN, (0, 25, 50, 75))))
    assert "turns back at 25 s" in cycles.warnings[-1]
    assert "turns back" in read(table("t (s),J(t) (1/Pa)", LOG, creep(LOG + 100))).warnings[0]


def test_a_zeroed_hold_on_two_pages_that_begins_later_than_its_ramp_ends(read, table):
    header, own = "Step time (s),Strain (1),Stress (Pa)", 3 * EVEN
    pages = (table(header, own[page], 0 * own[page], stress(own[page] + 2)) for page in PAGES)
    record = read(table(header, RAMP, 0.02 * RAMP, stress(RAMP)) + "".join(pages))
    assert_allclose(record.time, np.append(RAMP, own + 2))
    assert_allclose(record.drive, 0.02 * np.minimum(record.time, 2))


@pytest.mark.parametrize("zeroed", [True, False])
@pytest.mark.parametrize("restart", [True, False])
def test_ramps_and_holds_are_one_relaxation(read, table, noisy, rng, zeroed, restart):
    edges, text, times = (0, 2, 102, 104), "", []
    for edge, own, level in zip(edges, (RAMP, EVEN, RAMP, EVEN), (0, 0.04, 0.04, 0.08), strict=True):
        strain = (0.02 * own if own is RAMP else 0 * own) + (0 if zeroed else level)
        strain += 1e-6 * rng.standard_normal(own.size)
        times.append(own + edge)
        header = f"{'Step time' if restart else 'Time'} (s),Strain (1),Stress (Pa)"
        text += table(header, own if restart else own + edge, strain, noisy(stress(own + edge, edges)))
    record = read(text)
    assert record.quantity == "modulus"
    assert_allclose(record.time, np.concatenate(times))
    assert_allclose(record.drive, np.interp(record.time, edges, [0, 0.04, 0.04, 0.08]), atol=2e-5)
    assert bool(record.warnings) == (zeroed or restart)


@pytest.mark.filterwarnings("ignore::fitkit.FitkitWarning")
def test_a_compression_on_two_sheets_gives_its_modulus(tmp_path, noisy):
    book = openpyxl.Workbook()
    steps = ((RAMP, -2 * RAMP, stress(RAMP)), (EVEN, -1e-5 * noisy(EVEN, 0.2), stress(EVEN + 2)))
    for sheet, (time, strain, load) in zip((book.active, book.create_sheet()), steps, strict=True):
        for row in [
            ("Step time (s)", "Strain (%)", "Stress (Pa)"),
            *zip(time, strain, noisy(load), strict=True),
        ]:
            sheet.append(row)
    book.save(path := tmp_path / "steps.xlsx")
    fit = fitkit.fit(fitkit.load(path), "power-law", representation="modulus")
    assert fit["alpha"].value == pytest.approx(0.15, abs=0.002)
    assert [len(each) for each in fitkit.load_all(path, split="segments")] == [40, 100]
    with pytest.raises(FitkitError, match=r"zeroed after a ramp.*--step-size"):
        fitkit.load(path, sheet=2)
    hold = fitkit.load(path, sheet=2, step_size=0.04)
    assert (hold.quantity, set(hold.drive)) == ("modulus", {0.04})


@pytest.mark.parametrize("weaker", [1, 0.45, 0.02])
@pytest.mark.parametrize(
    "test", ["creep", "flow", "relaxation", "slow rise", "ramp", "start-up", "compliance"]
)
def test_repeats_of_a_test_stay_apart(read_all, table, noisy, test, weaker):
    ones = np.ones(40)
    text = ""
    for size in (1, weaker):
        rise = 1 - np.exp(-LOG / 0.3)
        time, load, strain = {
            "creep": (LOG, 20 * ones, size * creep(LOG)),
            "flow": (RAMP, 20 * ones, size * RAMP),
            "relaxation": (LOG, size * LOG**-0.05, 0.01 * ones),
            "slow rise": (LOG, size * rise * (LOG + 0.3) ** -0.4, 0.01 * rise),
            "ramp": (RAMP, size * stress(RAMP), 0.02 * RAMP),
            "start-up": (RAMP, size * (1 - np.exp(-20 * RAMP)), RAMP),
            "compliance": (LOG, None, size * creep(LOG)),
        }[test]
        if load is None:
            text += table("t (s),J(t) (1/Pa)", time, noisy(strain))
        else:
            text += table("t (s),Stress (Pa),Strain (1)", time, noisy(load), strain)
    assert [len(record) for record in read_all(text, drive="strain" if test == "slow rise" else None)] == [
        40,
        40,
    ]


def side_by_side(*tables):
    rows = zip_longest(*(text.splitlines() for text in tables), fillvalue=",,")
    return "".join(",,".join(row) + "\n" for row in rows)


@pytest.mark.parametrize("arranged", [side_by_side, lambda *tables: "".join(tables)], ids=["beside", "under"])
def test_a_step_that_is_not_joined_and_not_from_rest_is_warned_of(read_all, table, arranged):
    def doubted(*steps):
        tables = (table("t (s),Stress (Pa),Strain (1)", time, load + 0 * time, x) for time, load, x in steps)
        records = read_all(arranged(*tables))
        assert not any("Dropped" in warning for record in records for warning in record.warnings)
        return [(len(record), any("new test from rest" in w for w in record.warnings)) for record in records]

    first, recovery = (LOG[10:], 1, creep(LOG[10:])), (LOG, 0, creep(LOG + 100))
    again = creep(LOG + 200, (0, 100, 200))
    for strain in (again, again - creep(200)):
        assert doubted(first, recovery, (LOG, 1, strain)) == [(70, False), (40, True)]
    assert doubted(first, (LOG + 100, *recovery[1:]), first) == [(70, False), (30, False)]
    assert doubted(first, (LOG, 2, creep(LOG + 100, [0]) + creep(LOG))) == [(30, False), (40, True)]
    assert doubted(first, (LOG, 10, 10 * creep(LOG))) == [(30, False), (40, False)]


def test_blocks_side_by_side_at_two_temperatures_are_not_joined(read_all, table):
    blocks = (
        table(f"t (s),Stress {label} (Pa),Strain {label} (1)", LOG, load + 0 * LOG, creep(LOG + start))
        for label, load, start in (("20C", 1, 0), ("60C", 0, 100))
    )
    assert len(read_all(side_by_side(*blocks))[0]) == 40


def test_noise_at_rest_is_no_zeroed_strain(read, table):
    rest = 1e-9 * np.array([9, 1, -4, 6, -2, 3, -7, 5, -1, 4, -6, 2, 8, -3, 1, -2])
    time = np.append(np.arange(-15.0, 1), LOG)
    steps = np.repeat([1, 2, 3], [8, 8, 40])
    record = read(table("t,stress,strain,step", time, time > 0, np.append(rest, creep(LOG)), steps))
    assert record.warnings == ()


def test_a_recovery_at_another_temperature_is_not_joined(read_all, table):
    header = "t (s),Stress (Pa),Strain (1),T (K)"
    text = table(header, LOG, 1 + 0 * LOG, creep(LOG), 300 + 0 * LOG)
    for kelvin, count in ((301, 1), (320, 2)):
        recovery = table(header, LOG, 0 * LOG, creep(LOG + 100), kelvin + 0 * LOG)
        assert len(read_all(text + recovery)) == count


WAVE = np.linspace(0, 10, 600)


def lagging(omega, tau):
    """The response of 1 / (1 + sτ) to sin ωt, from rest."""
    x = omega * tau
    return (np.sin(omega * WAVE) - x * np.cos(omega * WAVE) + x * np.exp(-WAVE / tau)) / (1 + x**2)


@pytest.mark.parametrize("omega", [2, 5, 30])
def test_of_two_sines_the_pure_one_drives(read, table, noisy, omega):
    waves = noisy(np.sin(omega * WAVE), 1e-3), noisy(lagging(omega, 2 / omega), 1e-3)
    assert read(table("t,stress,strain", WAVE, *waves)).quantity == "compliance"
    assert read(table("t,strain,stress", WAVE, *waves)).quantity == "modulus"
    assert read(table("t,current,voltage", WAVE, *waves)).quantity == "impedance"
    assert read(table("t,voltage,current", WAVE, *waves)).quantity == "capacitance"


@pytest.mark.parametrize("tau", [0.2, 0.5, 3])
@pytest.mark.parametrize("wave", ["square", "triangle"])
def test_a_rounded_response_to_another_wave_is_no_sine(read, table, wave, tau):
    drive = signal.square(np.pi * WAVE) if wave == "square" else signal.sawtooth(np.pi * (WAVE + 0.5), 0.5)
    drive[0] = 0
    response = signal.lsim(([1], [tau, 1]), drive, WAVE)[1]
    assert read(table("t,stress,strain", WAVE, drive, response)).quantity == "compliance"


@pytest.mark.parametrize("omegas", [[3], [40], [1, 3.7, 11]])
@pytest.mark.parametrize("bias", [0, -0.02])
def test_a_voltage_that_rides_on_a_cell_follows_the_current(read, table, rng, omegas, bias):
    current = sum(0.005 * np.sin(omega * WAVE) for omega in omegas) + bias
    voltage = 3.7 + 0.25 * current + sum(5e-4 * lagging(omega, 0.5) for omega in omegas)
    voltage += 3e-5 * rng.standard_normal(WAVE.size)
    assert read(table("t (s),I (A),U (V)", WAVE, current, voltage)).quantity == "impedance"


def test_a_relaxation_under_pulses_is_no_zeroed_hold(read, table):
    strain = 1.0 * (WAVE % 6 < 3)
    load = np.convolve(np.diff(strain, prepend=0), (WAVE + 0.02) ** -0.4)[: WAVE.size]
    assert read(table("t,strain,stress", WAVE, strain, load)).quantity == "modulus"


def test_set_voltages_on_a_cell_still_drive(read, table, noisy):
    high = WAVE % 5 < 2.5
    steps = table("t,U,I", WAVE, 3.7 + 0.1 * high, noisy((2 * high - 1) * np.exp(-(WAVE % 2.5))))
    assert read(steps).quantity == "capacitance"
    sweep = table(
        "t,U,I", WAVE, 3.2 + 0.2 * abs(WAVE % 5 - 2.5), noisy(np.tanh(-3 * np.sin(WAVE * 0.4 * np.pi)))
    )
    assert read(sweep).quantity == "capacitance"


@pytest.mark.parametrize(("way", "given"), [(-1, 2), (-1, -2), (1, 2)])
def test_a_voltage_alone_under_a_given_current(read, table, noisy, way, given):
    time = EVEN / 10
    text = table("Time (s),Voltage (V)", time, noisy(1.5 + way * 2 * (0.03 + time / 20), 1e-4))
    with pytest.raises(FitkitError, match="--step-size"):
        read(text)
    fit = fitkit.fit(read(text, step_size=given), "power-law")
    assert (fit["alpha"].value, 1 / fit["delta"].value) == pytest.approx((1, 20), rel=0.003)
    assert fit["baseline"].value == pytest.approx(1.5 + way * 0.06, abs=1e-3)


@pytest.mark.parametrize("zero", [341, 341.05])
def test_samples_before_the_current_give_the_series_resistance(read, table, noisy, zero):
    time = 340 + EVEN / 10
    on = time > zero
    text = table("Time (s),Voltage (V)", time, noisy(3 - 2 * on * (0.03 + (time - zero) / 20), 1e-5))
    record = read(text, step_size=2, time_zero=zero)
    assert record.warnings == ()
    assert fitkit.fit(record, "power-law")["offset"].value == pytest.approx(0.03, rel=0.01)


def test_a_cells_voltage_that_is_named_a_response_is_pointed_to_its_options(read, table):
    text = table("Time (s),Voltage (V)", EVEN, 2.6 - EVEN / 100)
    for options in ({"drive": "step"}, {"step_size": 2}):
        (warning,) = read(text, columns="time,response", **options).warnings
        assert "--step-size" in warning and "--baseline" in warning
    assert set(read(text, columns="time,voltage", drive="depolarisation", step_size=2).drive) == {-2}
    sensor = table("Time (s),Voltage (V)", LOG, creep(LOG))
    assert read(sensor, columns="time,response", drive="step").warnings == ()


def test_a_charge_and_a_discharge_are_not_one_step(read, table):
    text = table("Time (s),Voltage (V)", EVEN, 1 - abs(EVEN - 60) / 60)
    assert "turns back at 60 s" in read(text, step_size=1).warnings[0]
    assert "turns back" not in read(text, step_size=1, tmax=60).warnings[0]


@pytest.mark.parametrize(
    ("column", "options", "quantity", "drive"),
    [
        ("Strain (%)", {"drive": "stress"}, "compliance", 5),
        ("Stress (Pa)", {}, "modulus", 5),
        ("Current (A)", {}, "capacitance", 5),
        ("Depolarisation current (A)", {}, "capacitance", -5),
        ("Force (N)", {"area": 1e-4, "thickness": 10}, "modulus", 0.5),
    ],
)
def test_the_size_of_a_step(read, table, column, options, quantity, drive):
    record = read(table(f"t (s),{column}", LOG, LOG**0.3), step_size=5, **options)
    assert (record.quantity, set(record.drive), record.warnings) == (quantity, {drive}, ())


def test_a_step_of_unknown_size_is_a_warning_on_a_card(read, table):
    record = read(table("t (s),Stress (Pa)", LOG, 1 + np.exp(-LOG)), drive="step")
    assert "Give the strain with --step-size" in record.warnings[0]
    assert fitkit.prony(record).warnings[0] == record.warnings[0]


@pytest.mark.parametrize(("unit", "rate"), [("1/s", 0.02), ("1/min", 1.2), ("%/s", 2), ("%/min", 120)])
def test_a_strain_from_a_constant_rate(read, table, noisy, unit, rate):
    time = np.append(RAMP, 2 + LOG)
    record = read(
        table(f"t (s),Stress (Pa),Strain rate ({unit})", time, stress(time), noisy(rate * (time <= 2)))
    )
    assert record.quantity == "modulus" and "integral" in record.warnings[0]
    assert_allclose(record.drive, 0.02 * np.minimum(time, 2), rtol=0.01)
