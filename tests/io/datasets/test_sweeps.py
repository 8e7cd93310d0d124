"""Several data sets in one file."""

import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from fitkit import FitkitError
from fitkit.io import _limits
from fitkit.io._load import load, load_all

F = np.logspace(0, 3.5, 8)
ONE = np.ones(8)


def marks(spectra):
    """The real part, which these tests keep constant within a sweep to tell which it is."""
    for spectrum in spectra:
        assert np.ptp(spectrum.values.real) == 0
        assert_allclose(spectrum.frequency, F, rtol=1e-3)
    return [spectrum.values.real[0] for spectrum in spectra]


def celsius(spectra):
    return [round(spectrum.temperature - 273.15) for spectrum in spectra]


@pytest.mark.parametrize("order", ["by sweep", "by frequency", "up and down"])
@pytest.mark.parametrize("noise", [0, 0.05])
def test_heating_then_cooling(read_all, table, order, noise):
    steps = [20, 30, 40, 30, 20]
    rows = [
        (f, t, i + 1, 1)
        for i, t in enumerate(steps)
        for f in (F[::-1] if order == "up and down" and i % 2 else F)
    ]
    rows = np.array(sorted(rows, key=lambda row: row[0]) if order == "by frequency" else rows)
    rows[:, 1] += np.random.default_rng(0).normal(0, noise, len(rows))
    spectra = read_all(table("f,Temp. [C],e1,e2", *rows.T))
    assert (marks(spectra), celsius(spectra)) == ([1, 2, 3, 4, 5], steps)
    assert len({spectrum.name for spectrum in spectra}) == 5


@pytest.mark.parametrize("noise", [0, 0.05])
def test_shuffled_rows_are_grouped_by_temperature(read_all, table, noise):
    rng = np.random.default_rng(2)
    rows = rng.permutation([(f, t + rng.normal(0, noise), t, 1) for t in (20, 30, 40) for f in F])
    assert sorted(marks(read_all(table("f,T (°C),e1,e2", *rows.T)))) == [20, 30, 40]


@pytest.mark.parametrize("order", [F, F[::-1], F[[0, 4, 2, 6, 1, 5, 3, 7]]])
def test_sweeps_without_temperatures(read_all, table, order):
    text = table("f,e1,e2", np.tile(order, 3), np.repeat([1, 2, 3], 8), np.ones(24))
    assert marks(read_all(text)) == [1, 2, 3]
    assert marks(read_all(text, sweep=2)) == [2]
    assert len(read_all(text, split="none")[0]) == 24


def test_sweeps_during_a_ramp(read_all, table):
    spectra = read_all(
        table("f,T/K,e1,e2", np.tile(F, 3), 300 + np.arange(24), np.repeat([1, 2, 3], 8), [1] * 24)
    )
    assert [spectrum.temperature for spectrum in spectra] == [307, 311.5, 316]
    assert_allclose(spectra[1].values.real, 2 + np.linspace(3.5, -3.5, 8) / 8, rtol=0.03)
    assert "interpolated" in spectra[0].warnings[0]


def test_two_sweeps_during_a_ramp_are_not_isothermal(read_all, table):
    spectra = read_all(
        table("f,T/K,e1,e2", np.tile(F, 2), 300 + np.arange(16), np.repeat([1, 2], 8), [1] * 16)
    )
    assert marks(spectra) == [1, 2]
    assert "not isothermal" in spectra[0].warnings[0]


def test_a_flickering_thermometer_does_not_split_a_sweep(read_all, table):
    temperature = np.repeat([300, 305, 310], 8) + np.tile([0, 1, 1, 0], 6)
    text = table("f,T/K,e1,e2", np.tile(F, 3), temperature, np.repeat([1, 2, 3], 8), [1] * 24)
    assert marks(read_all(text)) == [1, 2, 3]


def test_repeats_and_two_ranges_are_one_sweep(read, table):
    spectrum = read(table("f,e1,e2", np.repeat(F, 2), np.arange(1, 17), np.ones(16)))
    assert len(spectrum) == 16
    assert "8 rows" in spectrum.warnings[0]
    assert len(read(table("f,e1,e2", np.r_[F[4:], F[3::-1]], ONE, ONE))) == 8


def test_load_lists_the_choices(tmp_path, table):
    path = tmp_path / "two.csv"
    path.write_text(table("f,T (K),e1,e2", np.tile(F, 2), np.repeat([300, 310], 8), [2] * 16, [1] * 16))
    with pytest.raises(FitkitError, match=r"2 data sets.*--sweep.*300.0 K.*310.0 K"):
        load(path)
    assert load(path, sweep=2).temperature == 310


def test_a_column_of_samples(read_all, table):
    spectra = read_all(table("sample,f,e1,e2", ["a", "b"] * 8, np.repeat(F, 2), [1, 2] * 8, [1] * 16))
    assert (marks(spectra), [spectrum.name for spectrum in spectra]) == ([1, 2], ["a", "b"])


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        ("20 °C,,,,30 °C,,\nf,e1,e2,,f,e1,e2", (F, ONE, ONE, [""] * 8, F, 2 * ONE, ONE)),
        (",T = 20 C,,,T = 30 C,\ne1,e2,f,e1,e2,f", (ONE, ONE, F, 2 * ONE, ONE, F)),
        ("f,T (C),e1,e2,f.1,T (C).1,e1.1,e2.1", (F, 20 * ONE, ONE, ONE, F, 30 * ONE, 2 * ONE, ONE)),
        ("f,eps' 20C,eps'' 20C,eps' 30C,eps'' 30C", (F, ONE, ONE, 2 * ONE, ONE)),
        ("f,eps_real_293K,eps_real_303K,eps_loss_293K,eps_loss_303K", (F, ONE, 2 * ONE, ONE, ONE)),
        ("f,G' (Pa) @ 20°C,G'' (Pa) @ 20°C,G' (Pa) @ 30°C,G'' (Pa) @ 30°C", (F, ONE, ONE, 2 * ONE, ONE)),
        (",20 °C,,30 °C,\nf,e',e'',e',e''", (F, ONE, ONE, 2 * ONE, ONE)),
        ("f,e',e'',e',e''\nHz,,,,\n,20 °C,20 °C,30 °C,30 °C", (F, ONE, ONE, 2 * ONE, ONE)),
        ("f,e',e'',e',e''\n,20 °C,20 °C,30 °C,30 °C", (F, ONE, ONE, 2 * ONE, ONE)),
        ("f,e',e'',e',e''\n,20 °C,,30 °C,", (F, ONE, ONE, 2 * ONE, ONE)),
    ],
)
def test_side_by_side(read_all, table, header, columns):
    spectra = read_all(table(header, *columns))
    assert (marks(spectra), celsius(spectra)) == ([1, 2], [20, 30])
    assert not any(spectrum.warnings for spectrum in spectra)


def test_blocks_of_unequal_length(read_all, table):
    short = [[*column[:5], "--", "--", ""] for column in (F, 2 * ONE, ONE)]
    spectra = read_all(table("f,e1,e2,,f,e1,e2", F, ONE, ONE, [""] * 8, *short))
    assert [(len(spectrum), spectrum.warnings) for spectrum in spectra] == [(8, ()), (5, ())]


@pytest.mark.parametrize(
    "title",
    ["[{} °C]", "T = {} C", "Temperature: {} °C", "Fixed value(s) :  Temp. [°C]={}  AC Volt [Vrms]=1"],
)
@pytest.mark.parametrize("again", ["f\te1\te2", ""])
def test_stacked_tables(read_all, table, title, again):
    text = table(title.format(20) + "\nf\te1\te2", F, ONE, ONE, separator="\t")
    spectra = read_all(text + table(f"{title.format(-30)}\n{again}", F, 2 * ONE, ONE, separator="\t"))
    assert (marks(spectra), celsius(spectra)) == ([1, 2], [20, -30])


def test_sections_stay_apart(read_all, table):
    text = table("[low]\nf,e1,e2", F, ONE, ONE) + table("[high]\nf,e1,e2", 1e4 * F, ONE, ONE)
    assert [spectrum.name for spectrum in read_all(text)] == ["low", "high"]


def test_a_table_that_cannot_be_read_is_warned_of(read, table):
    spectrum = read(table("f,e1,e2", F, ONE, ONE) + table("f (rpm),e1,e2", F, ONE, ONE))
    assert "lines 11 to 18" in spectrum.warnings[0]


def test_the_measured_temperature_is_preferred(read, table):
    text = table("f,Temp. [°C],e1,e2,M Temp [°C]", F, 120 * ONE, ONE, ONE, 20 * ONE)
    assert celsius([read(text)]) == [20]
    assert "393.15" in read(text).warnings[0]
    assert read(text, temperature=100).temperature == 100


def test_a_temperature_without_a_unit_is_not_guessed(read, table):
    text = table("f,Temperature,e1,e2", F, 120 * ONE, ONE, ONE)
    assert read(text).temperature is None
    assert "--units" in read(text).warnings[0]
    assert read(text, units="temperature=K").temperature == 120


def test_temperatures_with_their_unit_in_each_cell(read_all, table):
    cells = ["-20 °C", "303.15 K"] * 8
    spectra = read_all(table("f,Temperature,e1,e2", np.repeat(F, 2), cells, [1, 2] * 8, [1] * 16))
    assert (marks(spectra), celsius(spectra)) == ([1, 2], [-20, 30])


@pytest.mark.parametrize("cell", ["(10.0)", "10.0-", "RT"])
def test_a_temperature_that_cannot_be_read_is_warned_of(read_all, table, cell):
    text = table("f,T (°C),e1,e2", np.tile(F, 2), [cell] * 8 + [5] * 8, np.repeat([1, 2], 8), [1] * 16)
    first, second = read_all(text)
    assert (first.temperature, celsius([second])) == (None, [5])
    assert cell in first.warnings[0]
    assert read_all(text, temperature=300)[0].warnings == ()


@pytest.mark.parametrize("name", ["film\xa0A", "film\tA", "film  A"])
def test_names_that_differ_only_in_their_blanks_are_one_sample(read, table, name):
    assert marks([read(table("sample,f,e1,e2", ["film A"] * 7 + [name], F, ONE, ONE))]) == [1]


def test_a_sample_named_like_a_summary_is_kept(read_all, table):
    text = table("sample,f,e1,e2", ["Low"] * 8 + ["Max"] * 8, np.tile(F, 2), np.repeat([1, 2], 8), [1] * 16)
    assert marks(read_all(text)) == [1, 2]


def workbook(**sheets):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(content)
    return content.getvalue()


def test_workbooks(read_all):
    content = workbook(
        wet=[["A title"], [], [None, "f", "e'", "e''"], *([None, f, 1, 0.5] for f in F)],
        dry=[["f", "e'", "e''"], *([f, "2,0", 0.5] for f in F)],
        pasted=[["f;e1;e2"], *([f"{f};3;1"] for f in F)],
    )
    spectra = read_all(content)
    assert (marks(spectra), [spectrum.name for spectrum in spectra]) == ([1, 2, 3], ["wet", "dry", "pasted"])
    assert marks(read_all(content, sheet="Dry")) == marks(read_all(content, sheet=3)) == [2]
    with pytest.raises(FitkitError, match=r"--sheet.*wet"):
        read_all(content, sheet="damp")


def test_workbook_limits(read_all, monkeypatch):
    content, wide = workbook(a=[["f", "e1", "e2"], [1, 2, 3]]), io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(wide, "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b'r="C2"', b'r="XFD1048576"'))
    with pytest.raises(FitkitError, match="cells"):
        read_all(wide.getvalue())
    monkeypatch.setitem(_limits.LIMITS, "bytes when unpacked", 1000)
    with pytest.raises(FitkitError, match="unpacked"):
        read_all(content)


def test_data_frames():
    values = np.sqrt(F) - 1j / 3
    frame = pd.DataFrame({"frequency_Hz": F, "eps_real": values.real, "eps_loss": -values.imag})
    for same in (
        frame,
        frame.set_index("frequency_Hz"),
        frame.assign(status="ok"),
        frame.astype(str),
        frame.convert_dtypes(),
        pd.DataFrame({"f": F, "eps": values}),
        frame.set_axis(pd.MultiIndex.from_tuples([("f", "Hz"), ("e1", ""), ("e2", "")]), axis=1),
    ):
        assert_array_equal(load(same).values, values)
    bare = pd.DataFrame(frame.to_numpy())
    assert_array_equal(load(bare, columns="f,eps_real,eps_loss").values, values)
    for useless in (bare, frame[:0], pd.DataFrame(), frame[["eps_real"]]):
        with pytest.raises(FitkitError, match="DataFrame: "):
            load_all(useless)
