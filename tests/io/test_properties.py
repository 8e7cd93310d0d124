"""Whatever the bytes, the reader returns data or refuses. Units and row order do not change the data."""

import contextlib
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from fitkit import FitkitError

F = np.logspace(-1, 4, 12)
G = 1e5 * (1j * F) ** 0.3
SEEDS = [
    b"Film, 1.2.2020\nFixed value(s) :  Temp. [\xb0C]=2.5e+01\n Freq. [Hz]\t Eps'\t Eps''\tM Temp [K]\n"
    + b"1e2\t3.5\t0.1\t298\n1e1\t3.7\t0.2\t298\n1e0\t3.9\t0.1\t299\n" * 2,
    b"# pulse: rectangular\n# interval_s: 2\n# duty: 0.5\ntime_s,response,sigma\n"
    b"1,2,.1\n2,3,.1\n3,1,.1\n4,2,.1\n",
    b"# pulse: impulse\n# pulses: 3\ninterval_s,residual\n1,0.5\n2,0.3\n4,0.2\n",
    b"Name:;a\nTime;Stress;Strain\n[s];[Pa];[%]\n0,5;1;1,5\n1;1;2\n2;1;2,5\n3;0;1\n4;0;0,5\n",
    b"20 C,,,,30 C\nf,|Z|,phase (deg),,f,G',G''\n1,9,-40,,1,5,1\n2,7,-50,,2,6,2\n3,5,-60,,3,7,1\n",
    b"sample f  Cp  D\n[] [kHz] [pF] []\na 1 9 .1\na 2 8 .2\na 3 7 .1\nb 1 9 .1\nb 2 8 .2\nb 3 7 .1\n",
]
SCRAPS = st.sampled_from(
    [*(bytes([b]) for b in b"\n\r\t ,;\"'#-.0e()[]/\x00\xff"), b"nan", b"1e999", b"1e-320", b""]
)
EDITS = st.lists(st.tuples(st.floats(0, 1), st.integers(0, 12), SCRAPS | st.binary(max_size=3)), max_size=5)


def data_or_refusal(read_all, content):
    with contextlib.suppress(FitkitError):
        found = read_all(content)
        assert found
        assert all(len(data) and data.notes for data in found)


@given(
    st.sampled_from([b"", b"\xff\xfe", b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"f,e1,e2\n"]),
    st.binary(max_size=200),
)
def test_any_bytes(read_all, start, content):
    data_or_refusal(read_all, start + content)


@pytest.mark.parametrize("seed", SEEDS, ids=range(len(SEEDS)))
@settings(max_examples=60)
@given(edits=EDITS)
def test_mutated_files(read_all, seed, edits):
    assert read_all(seed)
    for where, length, scrap in edits:
        at = int(where * len(seed))
        seed = seed[:at] + scrap + seed[at + length :]
    data_or_refusal(read_all, seed)


@given(
    st.sampled_from([("Hz", 1), ("mHz", 1e-3), ("kHz", 1e3), ("rad/s", 0.5 / np.pi)]),
    st.sampled_from([("Pa", 1), ("mPa", 1e-3), ("MPa", 1e6), ("GPa", 1e9), ("dyn/cm2", 0.1)]),
    st.permutations(range(12)),
    st.permutations(range(3)),
)
def test_units_and_order_do_not_matter(read, table, frequency, modulus, rows, columns):
    names = np.array([f"f ({frequency[0]})", f"G' ({modulus[0]})", f"G'' ({modulus[0]})"])
    values = np.array([F / frequency[1], G.real / modulus[1], G.imag / modulus[1]])
    spectrum = read(table(",".join(names[columns]), *values[columns][:, rows]))
    assert_allclose(spectrum.frequency, F, rtol=1e-14)
    assert_allclose(spectrum.values, G, rtol=1e-14)


@given(st.permutations(range(12)))
def test_the_order_of_a_record_does_not_matter(read, table, rows):
    record = read(table("t,drive,response", F[rows], (F < 9)[rows], G.real[rows]))
    assert_array_equal([record.time, record.drive, record.response], [F, F < 9, G.real])


def test_plain_text_needs_no_heavy_imports(tmp_path):
    path = tmp_path / "plain.csv"
    path.write_text("f (kHz),G' (MPa),G'' (MPa)\n1,2,3\n2,3,4\n3,4,5\n")
    code = (
        "import sys, fitkit; before = set(sys.modules); from fitkit.io._load import load; load(sys.argv[1]); "
        "print({'pandas', 'pint', 'python_calamine', 'charset_normalizer'} & (set(sys.modules) - before))"
    )
    assert subprocess.check_output([sys.executable, "-c", code, path], text=True).strip() == "set()"
