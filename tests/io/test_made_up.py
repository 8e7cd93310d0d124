"""Whole files in instruments' layouts, as they are and as they come back from a spreadsheet."""

import csv
import re
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import fitkit
from fitkit import Record

FOLDER = Path(__file__).parent / "made_up"
EXPECTED = list(csv.DictReader((FOLDER / "expected.csv").read_text().splitlines()))
TEXTS = sorted(p.name for p in FOLDER.iterdir() if p.suffix not in (".xlsx", ".md") and p.stem != "expected")
OPTIONS = {
    "cycler_eis.csv": {"units": "impedance=mohm"},
    "temperatures_as_headers.txt": {"columns": "log G' 110C,log G' 120C,log G' 130C,log omega"},
}
pytestmark = pytest.mark.filterwarnings("ignore::fitkit.FitkitWarning")


@pytest.mark.parametrize("row", EXPECTED, ids=lambda row: row["file"])
def test_expected_readings(row):
    found = fitkit.load_all(FOLDER / row["file"])
    data, x = found[0], float(row["x"])
    assert (len(found), len(data), data.warnings) == (int(row["datasets"]), int(row["points"]), ())
    if row["kind"] == "record":
        assert data.response[data.time == x] == pytest.approx([float(row["real"])], rel=1e-5, abs=0)
    else:
        (value,) = data.values[np.isclose(data.frequency, x, rtol=1e-5)]
        assert data.quantity == row["kind"]
        assert [value.real, value.imag] == pytest.approx(
            [float(row["real"]), float(row["imag"])], rel=1e-5, abs=0
        )
    assert data.temperature == (pytest.approx(float(row["temperature_K"])) if row["temperature_K"] else None)


def test_files_that_need_an_option():
    cell = fitkit.load(FOLDER / "cycler_eis.csv", **OPTIONS["cycler_eis.csv"])
    assert (len(cell), cell.frequency[-1], cell.values[-1]) == (
        11,
        10,
        pytest.approx(0.02356207 - 0.00242979j),
    )
    name = "temperatures_as_headers.txt"
    sweeps = fitkit.load_all(FOLDER / name, **OPTIONS[name])
    assert [(len(s), s.temperature) for s in sweeps] == [(16, 383.15), (16, 393.15), (16, 403.15)]
    assert (sweeps[0].omega[-1], sweeps[0].values[-1].real) == pytest.approx((100, 10**3.69329))


def test_a_capacitance_per_area_keeps_its_numbers():
    spectrum = fitkit.load(FOLDER / "capacitance_per_area.csv")
    assert (spectrum.quantity, spectrum.values[0]) == ("capacitance", 14.9562 - 0.116508j)
    assert ["nF/cm^2" in warning for warning in spectrum.warnings] == [True]


def test_blocks_at_one_frequency_are_still_ramps():
    curves = fitkit.isochrones(FOLDER / "frequency_blocks.csv").curves
    assert [(curve.frequency, curve.temperature.size) for curve in curves] == [
        (100, 21),
        (1e3, 21),
        (1e4, 21),
    ]


def test_samples_keep_their_names():
    assert [s.name for s in fitkit.load_all(FOLDER / "tissue_table.csv")] == ["gel_a", "gel_b"]
    names = [s.name[:8] for s in fitkit.load_all(FOLDER / "two_level_titles.csv")]
    assert names == ["Binder A", "Binder A", "Binder B", "Binder B"]


@pytest.mark.parametrize(
    ("name", "truth"),
    [
        ("ramp.csv", {"alpha": 0.6, "tau": 5}),
        ("late_start.csv", {"alpha": 0.6}),
        ("relaxation_on_run_clock.csv", {"alpha": 0.5, "tau": 200}),
    ],
)
def test_records_give_their_true_values(name, truth):
    fit = fitkit.fit(fitkit.load(FOLDER / name), "cole-cole")
    for key, value in truth.items():
        assert fit[key].value == pytest.approx(value, rel=0.02)


def resaved(path, separator, mark):
    """The file's cells with another separator and decimal mark, as a spreadsheet writes them."""
    data = path.read_bytes()
    encoding = (
        "utf-16"
        if data[:2] == b"\xff\xfe"
        else "cp1252"
        if b"\xb0" in data.replace(b"\xc2\xb0", b"")
        else "utf-8"
    )
    lines = data.decode(encoding).splitlines()
    middle = lines[len(lines) // 2 - 4 :]
    old = next((s for s in "\t;," if 2 * sum(s in line for line in middle) > len(middle)), None)
    rows = [
        line.split() if old is None and re.match(r"-?\d", line) else line.split(old or "\t") for line in lines
    ]

    def written(cell):
        cell = cell[1:-1] if re.fullmatch(r'".*"', cell) else cell.strip()
        if re.fullmatch(r"[-+\d:]+[.,]\d+([eE][-+]?\d+| s)?", cell):
            cell = re.sub("[.,]", mark, cell)
        return '"' + cell.replace('"', '""') + '"' if separator in cell or '"' in cell else cell

    return "".join(separator.join(map(written, row)) + "\r\n" for row in rows)


def content(data):
    arrays = (data.time, data.response) if isinstance(data, Record) else (data.frequency, data.values)
    return (data.quantity, data.temperature, data.name), arrays


@pytest.mark.parametrize("name", TEXTS)
def test_resaving_changes_nothing(name):
    options = OPTIONS.get(name, {})
    original = fitkit.load_all(FOLDER / name, **options)
    for separator, mark, encoding in [
        (",", ".", "utf-8-sig"),
        (";", ",", "cp1252"),
        ("\t", ",", "utf-16"),
        ("\t", ".", "cp850"),
        (",", ",", "utf-8"),
        (";", ".", "mac_roman"),
    ]:
        again = fitkit.load_all(resaved(FOLDER / name, separator, mark).encode(encoding), **options)
        for (about, arrays), (expected, right) in zip(
            map(content, again), map(content, original), strict=True
        ):
            assert about == expected, (separator, mark)
            assert_array_equal(arrays, right)
