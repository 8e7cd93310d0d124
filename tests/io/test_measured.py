"""Other people's files, read with no options."""

import csv

import numpy as np
import pytest

from fitkit import FitkitError, FitkitWarning, Record
from fitkit.io._load import load, load_all

pytestmark = pytest.mark.filterwarnings(
    "error", "ignore:.*taken as an impedance", "ignore:.*scrambled.*do not agree"
)


def value_at(spectrum, frequency):
    at = np.argmin(abs(np.log(spectrum.frequency / frequency)))
    assert spectrum.frequency[at] == pytest.approx(frequency, rel=1e-5, abs=0)
    return spectrum.values[at]


def test_every_expected_row(measured):
    rows = list(csv.DictReader((measured / "expected.csv").read_text().splitlines()))
    assert rows
    for row in rows:
        found = load_all(measured / row["file"])
        data, x = found[0], float(row["x"])
        assert (len(found), len(data)) == (int(row["datasets"]), int(row["points"])), row
        if row["kind"] == "record":
            assert isinstance(data, Record)
            assert data.response[data.time == x] == pytest.approx([float(row["real"])]), row
        else:
            value, expected = value_at(data, x), [float(row["real"]), float(row["imag"])]
            assert data.quantity == row["kind"], row
            assert [value.real, value.imag] == pytest.approx(expected, rel=1e-5, abs=0), row
        if row["temperature_K"]:
            assert data.temperature == pytest.approx(float(row["temperature_K"]), abs=1), row


def test_a_wrong_unit(measured):
    path = measured / "dielectric/probe_wrong_unit.csv"
    with pytest.warns(FitkitWarning, match="GHz"):
        load(path)
    assert load(path, units="frequency=Hz").frequency[-1] < 1e10


@pytest.mark.parametrize(
    ("name", "flag", "columns", "frequency", "value"),
    [
        ("sip_rock.dat", "--phase-unit", None, 6e3, 32313.72 - 3809.91j),
        ("sip_no_header.txt", "--columns", "frequency,magnitude,-phase", 0.3, 127.76004 - 0.778324j),
    ],
)
def test_files_that_need_an_option(measured, name, flag, columns, frequency, value):
    with pytest.raises(FitkitError, match=flag):
        load(measured / "impedance" / name)
    spectrum = load(measured / "impedance" / name, columns=columns, phase_unit="mrad")
    assert value_at(spectrum, frequency) == pytest.approx(value, rel=1e-6)
    assert (spectrum.sigma is None) == bool(columns)


def test_creep(measured):
    record = load(measured / "mechanical/trios_creep.txt")
    assert (len(record), record.quantity) == (483, "compliance")
    assert record.drive == pytest.approx(500, rel=1e-4)
    assert record.temperature == pytest.approx(318.14, abs=0.1)
    assert 100 < record.time[-1] < 200
    assert 0.1 < record.response[-1] < 0.2
