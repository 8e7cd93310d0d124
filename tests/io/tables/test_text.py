"""Files as people save them give the same numbers, or say what was lost."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from fitkit import FitkitError, FitkitWarning
from fitkit.io import _limits
from fitkit.io._load import load

ROWS = ["0.5,7.25,0.125", "10,6.5,1.5", "200,4.75,0.75", "4000,3.5,0.25", "80000,3.25,0.0625"]
CLEAN = "Freq. [Hz],Eps',Eps''\n" + "\n".join(ROWS) + "\n"
F, VALUES = (
    [0.5, 10, 200, 4000, 80000],
    [7.25 - 0.125j, 6.5 - 1.5j, 4.75 - 0.75j, 3.5 - 0.25j, 3.25 - 0.0625j],
)
BODY = CLEAN.partition("\n")[2]
TABS = CLEAN.replace(",", "\t")
GERMAN = "f;e';e''\n" + BODY.replace(",", ";").replace(".", ",")

SAME = {
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "end-of-file mark": CLEAN + "\x1a",
    "tabs": TABS,
    "bars": CLEAN.replace(",", " | "),
    "commas and tabs": CLEAN.replace(",", ",\t"),
    "blanks": CLEAN.replace(",", " "),
    "names of several words": "Frequency (Hz) Real permittivity Imaginary permittivity\n"
    + BODY.replace(",", " "),
    "blank units": "f eps' eps''\n[Hz]\n" + BODY.replace(",", " "),
    "tabs over blanks": "Freq. [Hz]\t Eps'\t Eps''\n" + BODY.replace(",", "  "),
    "blanks over tabs": "  Freq    Eps1    Eps2\n" + BODY.replace(",", "\t "),
    "savetxt": "# f eps1 eps2\n" + BODY.replace(",", " "),
    "savetxt with commas": "# f eps1 eps2\n" + BODY,
    "decimal commas": GERMAN,
    "decimal commas and blanks": GERMAN.replace(";", " "),
    "quoted decimal commas": "".join('"' + line.replace(";", '","') + '"\n' for line in GERMAN.splitlines()),
    "whole lines quoted": "".join(f'"{line}"\n' for line in TABS.splitlines()),
    "thousands": TABS.replace("80000", "80,000").replace("4000", "4,000"),
    "German thousands": GERMAN.replace("80000", "80.000").replace("4000", "4 000"),
    "suffixes": CLEAN.replace("80000", "80k").replace("0.125", "125m").replace("0.0625", "62500µ"),
    "exponents": CLEAN.replace("200,", "2.0E+0002,").replace("4000", "4D3").replace("0.75", "7.5e−1"),
    "titles": "Film 3, 12.3.2024, 10:15\n\nRun,2,of,5\nsep=,\n" + CLEAN,
    "blank rows": CLEAN.replace("\n", "\n\n,,\n"),
    "empty columns": "".join(f",,{line},,\n" for line in CLEAN.splitlines()),
    "trailing separators": "Freq,Eps',Eps''\n" + BODY.replace("\n", ",\n"),
    "text columns": "id,note,state,who,f,e1,e2\n" + "".join(f'a,"b, c",ok,me,{row}\n' for row in ROWS),
    "comments": CLEAN.replace("10,6.5,1.5", "# 5,1,1\n10,6.5,1.5 # again\n# half way"),
    "footer": CLEAN + "\nEnd of data\nMean,5.05,0.54\n",
    "summary under a text column": "state,f,e1,e2\n"
    + "".join(f"ok,{row}\n" for row in ROWS)
    + "Mean,16842.1,5.05,0.54\nSD,35347,1.8,0.6\n",
    "three-digit exponents": CLEAN.replace("0.125", "1.25E-001").replace("200,", "2e+002,"),
    "nano": CLEAN.replace("0.125", "125000000n"),
    "repeated header": CLEAN.replace("200,", "Freq. [Hz],Eps',Eps''\n200,"),
    "other table": "[SETUP]\nchannel,gain\n1,10\n2,20\n3,30\n[DATA]\n" + CLEAN,
    "Universal Analysis": "Nsig\t3\nSig1\tFrequency (Hz)\nSig2\tEps'\nSig3\tEps''\nStartOfData\n"
    + BODY.replace(",", "\t"),
    "settings that repeat a name": "record,Ewe,Ewe,Ewe,Ewe,Ewe\n" + CLEAN,
    "settings beside the table": "Plot,,,X,Frequency,Y,Eps',Eps''\n" + CLEAN,
    "a nameless column": "f,,e1,e2\n" + "".join(row.replace(",", ",7,", 1) + "\n" for row in ROWS),
    "units that are also names": "f,e1,e2,a,b,c,d\nHz,,,V,V,V,V\n" + BODY.replace("\n", ",1,2,3,4\n"),
    "names in three rows": ",Real,Imaginary\n,part of,part of\nFrequency,permittivity,permittivity\n" + BODY,
    "Origin": "Long Name,Frequency,e',e''\nUnits,Hz,,\nComments,,film,film\n"
    + "".join(f"{i},{row}\n" for i, row in enumerate(ROWS)),
}


@pytest.mark.parametrize("form", SAME)
def test_same_numbers(read, form):
    spectrum = read(SAME[form])
    assert_array_equal(spectrum.frequency, F)
    assert_array_equal(spectrum.values, VALUES)
    assert spectrum.warnings == ()


@pytest.mark.parametrize(
    ("encoding", "title"),
    [
        *((name, "ε′") for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        *((name, "Müller") for name in ("cp1252", "latin-1", "cp850", "mac_roman")),
        ("cp1251", "Образец"),
        ("cp932", "試料の名前"),
        ("gbk", "样品名称"),
    ],
)
def test_encodings(read, encoding, title):
    spectrum = read(f"Name: {title}\nTemp. [°C]=25\n{CLEAN}".encode(encoding))
    assert_array_equal(spectrum.values, VALUES)
    assert (spectrum.name, spectrum.temperature) == (title, pytest.approx(298.15))


@pytest.mark.parametrize("place", [0, 2, 4])
@pytest.mark.parametrize(
    "row",
    [
        *("{},,1", "{},nan,1", "{},inf,1", "{},--,--", "{},OVER,OVER", "{},#DIV/0!,1", ",1,1", "#N/A,1,1"),
        *("{},00000000,00000000", "{},9.9E37,1", "0,1,1", "-1,1,1", "{},1", "{}", "{},1,5,2", "{},1_0,1"),
    ],
)
def test_a_bad_row_is_dropped_and_reported(read, row, place):
    rows = [*ROWS[:place], row.format(F[place]), *ROWS[place + 1 :]]
    spectrum = read("f,e1,e2\n" + "\n".join(rows) + "\n")
    assert_array_equal(spectrum.values, np.delete(VALUES, place))
    (warning,) = spectrum.warnings
    assert "Dropped 1 " in warning
    assert f"line {place + 2}" in warning


@pytest.mark.parametrize("separator", [";", " "])
def test_per_cent_as_the_first_unit_is_no_comment(read, table, separator):
    header, time = "strain,stress,t\n%,kPa,s".replace(",", separator), np.arange(1.0, 9)
    record = read(table(header, np.sqrt(time), np.ones(8), time, separator=separator))
    assert_allclose(record.response, np.sqrt(time) / 100)


def test_a_header_that_could_pass_for_units(read):
    assert read("Time,Force,Gap\nf/kHz,C/pF,D\n" + BODY).frequency[0] == 500


def test_a_gap_between_blanks_does_not_shift_the_columns(read):
    rows = [row.replace(",", " ") + " 99" for row in ROWS]
    rows[1] = "10     1.5 99"
    spectrum = read("f e1 e2 other\n" + "\n".join(rows))
    assert_array_equal(spectrum.values, np.delete(VALUES, 1))
    assert "line 3" in spectrum.warnings[0]


def test_a_message_among_the_rows_is_reported(read):
    spectrum = read(CLEAN.replace("200,", "Overload in channel A\n200,"))
    assert_array_equal(spectrum.values, VALUES)
    assert "Overload" in spectrum.warnings[0]


def test_a_file_cut_in_its_last_number(read, table):
    text = table("f,e1,e2", np.arange(1, 13), np.full(12, 3.0), np.full(12, 0.0025), form="{:.3e}")
    assert len(read(text[:-1])) == 12
    for cut in (2, 5, 7):
        spectrum = read(text[:-cut])
        assert_allclose(spectrum.loss, np.full(11, 0.0025))
        assert "line 13" in spectrum.warnings[0]


def test_a_comma_that_could_be_either(read):
    text = "f\te1\te2\n1,000\t5\t1\n2,000\t4\t2\n4,000\t3\t1\n"
    with pytest.raises(FitkitError, match=r"1,000.* line 2.*--decimal"):
        read(text)
    assert_array_equal(read(text, decimal=",").frequency, [1, 2, 4])
    assert_array_equal(read(text, decimal=".").frequency, [1000, 2000, 4000])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (b" \n\n", "empty"),
        (bytes(range(256)) * 4, "binary"),
        (b"PK\x03\x04 and no more", "workbook"),
        ("f,e1,e2\n", "no rows"),
        ("f,e1,e2\n1,2,3\n2,2,3\n", "too short"),
        (BODY, "no header.*--columns"),
        ("f,e1,e2\n1,5,3,2,0,1\n2,5,3,1,0,2\n3,5,3,0,0,1\n", "3 names.* 6 cells"),
        ("f,e1,e2\n1 V,5,1\n2 V,4,2\n3 V,3,1\n", "1 V"),
        (CLEAN + "1e5,3,(0.1)\n2e5,3,(0.1)\n3e5,3,(0.1)\n", r"\(0.1\)"),
        ("T (K),f,e1,e2\n300,1e3,5,1\n310,1e3,6,1\n320,1e3,7,1\n", "one frequency is not a spectrum"),
        ("T (K),e1,e2\n300,5,1\n310,6,1\n320,7,1\n", "temperature scan is not a spectrum"),
    ],
)
def test_refusals(read, content, message):
    with pytest.raises(FitkitError, match=rf"data\.csv: .*{message}"):
        read(content)


def test_a_name_that_begins_with_a_tilde(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "~$film.csv").write_text(CLEAN)
    assert_array_equal(load("~$film.csv").values, VALUES)


def test_what_is_not_a_file(tmp_path):
    for source, message in (
        (tmp_path / "none", "cannot be opened"),
        (tmp_path, "cannot be opened"),
        (3, "path"),
    ):
        with pytest.raises(FitkitError, match=message):
            load(source)


@pytest.mark.parametrize("what", ["bytes", "rows", "columns", "cells", "characters in one line"])
def test_limits(read, monkeypatch, what):
    monkeypatch.setitem(_limits.LIMITS, what, 2)
    with pytest.raises(FitkitError, match=f"more than 2 {what}"):
        read(CLEAN)


def test_warnings_are_issued_and_assumptions_noted(tmp_path):
    path = tmp_path / "film.csv"
    path.write_text(CLEAN + "1e6,,\n")
    with pytest.warns(FitkitWarning, match="film.csv: Dropped 1 row") as caught:
        spectrum = load(str(path))
    assert caught[0].filename == __file__
    assert spectrum.source == str(path)
    for word in ("utf-8", "comma", "Freq. [Hz]", "real part of permittivity", "line 7"):
        assert word in " ".join(spectrum.notes)


def test_a_mention_of_primary_data_makes_no_ivium_file(read):
    assert not any("Ivium" in note for note in read("# note: from primary_data\n" + CLEAN).notes)


def test_long_runs_with_text_columns(read_all, table):
    time = np.tile(np.arange(700.0), 2)
    records = read_all(table("t,sample,J,", time, ["a"] * 700 + ["b"] * 700, np.sqrt(time), [""] * 1400))
    assert [(record.name, record.warnings) for record in records] == [("a", ()), ("b", ())]
    assert_array_equal(records[1].response, np.sqrt(time[:700]))


@pytest.mark.parametrize(("separator", "mark"), [(",", "."), (";", ","), (" ", ".")])
def test_long_runs_keep_every_digit_and_line_number(read, table, separator, mark):
    time, response = np.arange(3000.0), np.random.default_rng(1).normal(size=3000)
    text = table(separator.join(["t", "response", "drive"]), time, response, time, separator=separator)
    lines = text.replace(".", mark).splitlines()
    lines[1000], lines[2000] = "", lines[2000].replace(separator, separator + "x", 1)
    lines[2700] = separator.join(["nan"] * 3)
    record = read("\n".join(lines))
    assert_array_equal(record.response, np.delete(response, [999, 1999, 2699]))
    assert "lines 2001, 2701" in record.warnings[0]


@pytest.mark.parametrize("title", ["", "Film 3, 12.3.2024, 10:15\n"])
@pytest.mark.parametrize("geometry", ["", "Diameter[mm] 2.000e+01  Thickness[mm] 5.000e-02\n"])
@pytest.mark.parametrize("fixed", ["", "Fixed value(s) :  Temp. [°C]=2.5000e+01  AC Volt [Vrms]=1.0e+00\n"])
def test_each_line_above_a_windeta_table_is_optional(read, title, geometry, fixed):
    spectrum = read((title + geometry + fixed + TABS).encode("latin-1"))
    assert_array_equal(spectrum.values, VALUES)
    assert spectrum.temperature == (pytest.approx(298.15) if fixed else None)
    assert spectrum.cell_capacitance == (pytest.approx(5.5633e-11, rel=1e-4, abs=0) if geometry else None)


def test_settings_do_not_choose_the_separator_of_a_short_table(read):
    settings = "Start    1    10\nStop     5    20\n"
    rows = "".join(f"{10.0**k:.6e}\t{9.0 - k:.6e}\t1.000000e+00\t2.5\n" for k in range(3))
    spectrum = read(f"{settings}freq/Hz\tRe(Z)/Ohm\t-Im(Z)/Ohm\tBias level set\n{rows}")
    assert list(spectrum.values) == [9 - 1j, 8 - 1j, 7 - 1j]


def test_a_first_name_that_may_have_no_column(read):
    rows = "0.1,100,0.5\n0.2,100,0.7\n0.5,100,0.9\n1,100,1.1\n"
    record = read(f"Readings:,Time,Stress,Strain\n,[s],[Pa],[%]\n{rows}")
    assert (list(record.time), record.quantity, record.warnings) == ([0.1, 0.2, 0.5, 1], "compliance", ())
    indented = "".join(f",{row}\n" for row in rows.split())
    record = read(f"Readings:,Time,Stress,Strain,Temperature\n,[s],[Pa],[%],[K]\n{indented}")
    assert (list(record.time), record.warnings) == ([0.1, 0.2, 0.5, 1], ())
    spectrum = read("Readings,f,eps',eps'',Temperature\n1,9,5,20\n10,8,4,20\n100,7,3,20\n")
    assert any("every name is misplaced" in warning for warning in spectrum.warnings)


@pytest.mark.parametrize(
    ("header", "after"),
    [
        ("f/kHz eps' eps'' Temperature", ""),  # a thermometer that was not connected
        ("f/kHz eps' eps'' Comment", ""),
        ("f eps' eps'' A B C D2\nkHz - - rev rev rev rev", " 1 2 3 4"),  # most units are not known
        ("Set-up freq (kHz)\tZ' (ohm)\tZ'' (ohm)", ""),
    ],
)
def test_rare_headers_over_blanks(read, header, after):
    rows = "".join(f"{10**k} {9 - k} {k - 5}{after}\n" for k in range(4))
    spectrum = read(f"{header}\n{rows}")
    assert list(spectrum.frequency) == [1e3, 1e4, 1e5, 1e6]
    assert list(spectrum.values) == [9 - 5j, 8 - 4j, 7 - 3j, 6 - 2j]
