"""The option that a refusal names must read the file, and read it rightly."""

import ast
import re
import shlex
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import fitkit
from fitkit import FitkitError, Record, Residuals

pytestmark = pytest.mark.filterwarnings("ignore::fitkit.FitkitWarning")
T = np.arange(1.0, 13)
WIDE = np.logspace(0, 4, 12)
Z = 20 + 500 / (1 + (1j * WIDE / 40) ** 0.8)
Y, ONES = T**0.4, np.ones(12)
S11, G = (Z - 50) / (Z + 50), 1e6 / Z
#: So little loss that its magnitude could pass for its real part.
STIFF = 1e9 * (1j * WIDE) ** 0.1


def text(header, *columns):
    return header + "\n" + "".join(",".join(map(str, row)) + "\n" for row in zip(*columns, strict=True))


PARTS, POLAR = (WIDE, Z.real, Z.imag), (WIDE, abs(Z), np.angle(Z, deg=True))
IMPEDANCE, CREEP = text("f,Z',Z''", *PARTS), text("t,J(t)", T, Y)
PULSES = "# pulse: impulse\n# pulses: 3\n"
WORKBOOK = (Path(__file__).parent / "made_up/percent_cells.xlsx").read_bytes()
#: The file, the options that it is refused with, the advice to follow (None drops an option), and the right values.
CASES = [
    (text("", *PARTS), {}, {"columns": "frequency,Z_real,Z_imag"}, Z),
    (text("f,foo,bar", *PARTS), {}, {"columns": "2=Z_real,3=Z_imag"}, Z),
    (text("f,Z',bar", *PARTS), {}, {"columns": "bar=Z_imag"}, Z),
    (text("f,Z'", *PARTS), {}, {"columns": "frequency,Z_real,Z_imag"}, Z),
    (text("T (K),nu?,Z',Z''", 300 * ONES, *PARTS), {}, {"columns": "nu?=frequency"}, Z),
    (text("f,Z' (ohm),Z'' (deg)", *POLAR), {}, {"columns": "frequency,|Z|,phase"}, Z),
    (text("f,Z' (EIS),Z'' (EIS)", *PARTS), {}, {"units": "impedance=ohm"}, Z),
    (text("f,|Z|,phase", *POLAR), {}, {"phase_unit": "deg"}, Z),
    (text("f,|Z|,phase (rad)", *POLAR), {}, {"phase_unit": "deg"}, Z),
    (text("f,real,imag", *PARTS), {}, {"quantity": "impedance"}, Z),
    (IMPEDANCE, {"columns": "frequency,Z_real"}, {"columns": "frequency,Z_real,Z_imag"}, Z),
    (IMPEDANCE, {"columns": "f,Z_real,wrong"}, {"columns": "f,Z_real,Z_imag"}, Z),
    (IMPEDANCE, {"columns": "nothing=Z_real"}, {"columns": None}, Z),
    (IMPEDANCE, {"area": 1}, {"thickness": 1}, Z),
    (IMPEDANCE, {"encoding": "utf-99"}, {"encoding": None}, Z),
    (IMPEDANCE, {"temperature": "5C,20C"}, {"temperature": "5C"}, Z),
    (IMPEDANCE, {"temperature": "names"}, {"temperature": "5C"}, Z),
    (IMPEDANCE, {"sweep": 2}, {"sweep": 1}, Z),
    (IMPEDANCE + text("f,Z',Z''", WIDE, ONES, -ONES), {}, {"sweep": 1}, Z),
    ("t;J(t)\n1;1\n2;1.5\n3;2\n4;2.5\n5;3.5\n", {"decimal": ","}, {"decimal": "."}, [1, 1.5, 2, 2.5, 3.5]),
    (("温度" * 3000 + "\n" + IMPEDANCE).encode("utf-16-le"), {}, {"encoding": "utf-16-le"}, Z),
    ("t;J(t)\n1;1,000\n2;2,000\n3;3,000\n", {}, {"decimal": ","}, T[:3]),
    (WORKBOOK, {"sheet": "none"}, {"sheet": 1}, 0.05 * T[:8] ** 0.5),
    (text("t,response", T, Y), {}, {"drive": "step"}, Y),
    (text("t,current", T, -1 / Y), {}, {"drive": "depolarisation"}, -1 / Y),
    (text("t,response", T, Y), {"interval": 2}, {"pulse": "impulse"}, Y),
    (text(PULSES + "t,response", T, Y), {}, {"interval": 2}, Y),
    (text("t,response", T, Y), {"pulse": "rectangular", "interval": 2}, {"width": 1}, Y),
    (text("# pulse: impulse\ninterval,residual", T, Y), {}, {"pulses": 3}, Y),
    (text(PULSES + "interval,residual,pulses", T, Y, T), {}, {"columns": "pulses=ignore"}, Y),
    (text("t,stress,strain", T, np.sin(T), np.cos(T)), {}, {"drive": "stress"}, np.cos(T)),
    (text("t,force,displacement", T, np.sin(T), np.cos(T)), {}, {"drive": "displacement"}, np.sin(T)),
    (text("t,stress,foo", T, ONES, Y), {"drive": "stress"}, {"columns": "foo=response"}, Y),
    (text("t,voltage", T, Y), {}, {"step_size": 2}, Y),
    (text("t,voltage", T, Y), {"step_size": 0}, {"step_size": 2}, Y),
    (text("t,stress,strain", T, 1 / Y, 0 * T), {}, {"step_size": 0.1}, 1 / Y),
    (CREEP, {"step_size": 2}, {"step_size": None}, Y),
    (CREEP, {"quantity": "modulus"}, {"quantity": None}, Y),
    (CREEP, {"time_zero": 99}, {"time_zero": 0.5}, Y),
    (CREEP, {"tmin": 99}, {"tmin": 3}, Y[2:]),
]


def values_of(data):
    return (
        data.response
        if isinstance(data, Record)
        else data.residual
        if isinstance(data, Residuals)
        else data.values
    )


def refusal(content, options):
    with pytest.raises(FitkitError) as caught:
        fitkit.load(content.encode() if isinstance(content, str) else content, **options)
    return str(caught.value)


@pytest.mark.parametrize(("content", "options", "advice", "right"), CASES, ids=range(len(CASES)))
def test_the_named_option_reads_the_file(content, options, advice, right):
    (name,) = advice
    assert "--" + name.replace("_", "-") in refusal(content, options)
    data = fitkit.load(content.encode() if isinstance(content, str) else content, **options | advice)
    assert_allclose(values_of(data), right)


RAMP = text("T,E' (Pa),E'' (Pa)", 10 * T, Y, ONES).replace("T,", "Temperature,").encode()
#: The options that the ramp is refused with. Each refusal names the option in which they differ from IN_CELSIUS.
IN_CELSIUS = {"units": "temperature=C"}
RAMPS = [{}, IN_CELSIUS | {"temperature": 300}]


def ramp_refusal(options):
    with pytest.raises(FitkitError) as caught:
        fitkit.isochrones(RAMP, load_options=options)
    return str(caught.value)


def test_the_named_option_reads_a_ramp():
    assert ["--units" in ramp_refusal(RAMPS[0]), "--temperature" in ramp_refusal(RAMPS[1])] == [True, True]
    assert_allclose(fitkit.isochrones(RAMP, load_options=IN_CELSIUS).curves[0].temperature, 273.15 + 10 * T)


def test_every_refusal_that_names_an_option_has_a_case():
    messages = "\n".join(
        [*(refusal(content, options) for content, options, *_ in CASES), *map(ramp_refusal, RAMPS)]
    )
    untried = []
    for path in (Path(fitkit.__file__).parent / "io").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Call) and "Error" in ast.unparse(node.func):
                texts = [n.value for n in ast.walk(node) if isinstance(getattr(n, "value", None), str)]
                untried += [t for t in texts if re.search(r"--[a-z]", t) and t not in messages]
    assert untried == []


def pasted(path):
    """The options of the command at the end of a file's refusal."""
    with pytest.raises(FitkitError) as caught:
        fitkit.load_all(path)
    program, command, file, *flags = shlex.split(str(caught.value).splitlines()[-1])
    assert (program, command, file) == ("fitkit", "inspect", str(path))
    return {flag[2:]: value for flag, value in zip(flags[::2], flags[1::2], strict=True)}


@pytest.mark.parametrize(
    ("content", "right"),
    [
        (text("", *PARTS), Z),
        (text("", Z.real, Z.imag, WIDE), Z),
        (text("", T, *POLAR), Z),
        (text("", WIDE, abs(Z), 1e3 * np.angle(Z)), Z),
        (text("Nu1 (Hz),Grootte/kOhm,Hoek (deg)", WIDE, abs(Z) / 1e3, POLAR[2]), Z),
        (text("", *PARTS, *POLAR[1:]), Z),
        (text("f,Z' (ohm),other", *PARTS), Z),
        (text("f,a,b,c (ohm),d (ohm)", WIDE, S11.real, S11.imag, Z.real, -Z.imag), Z),
        (text("f,visc (Pa),elast (Pa)", WIDE, G.imag, G.real), G),
        (text("f,a (Pa),b (Pa),c (Pa)", WIDE, abs(STIFF), STIFF.real, STIFF.imag), STIFF),
        (text("f,eps',other", WIDE, (1 / G).real, G.imag / G.real), 1 / G),
        (text("time/s,Ewe/V,P/W,Stroom/mA", T, ONES, Y, 1e3 / Y), 1 / Y),
    ],
    ids=range(12),
)
def test_the_command_can_be_pasted(tmp_path, content, right):
    path = tmp_path / "my data.csv"
    path.write_text(content)
    assert_allclose(values_of(fitkit.load(path, **pasted(path))), right)


@pytest.mark.parametrize(
    "content",
    [
        text("f,foo,bar", *PARTS),
        text("f,foo (V),bar (V)", *PARTS),
        text("f,a (ohm),b (ohm)", WIDE, Z.real, Z.imag[::-1] * T),
        text("f,a (ohm),b (ohm),c (ohm),d (ohm)", *PARTS, 2 * Z.real, 2 * Z.imag),
        text("f,Z' (ohm),Z'' (deg)", *POLAR),
        text("", WIDE, Z.real, -Z.imag),
        text("", WIDE, G.real, G.imag),
        text("", WIDE, (1 / G).real, G.imag / G.real),
        text("", WIDE, 2 * np.pi * WIDE, Z.real, Z.imag),
        text("# kHz and kohm", *PARTS),
        text("", T, Y, 25 * ONES),
        text("t,foo (Pa),bar (%)", T, 1 / Y, ONES),
        text("t,a (V),b (V),c (A)", T, ONES, 2 * ONES, 1 / Y),
        text("Hoeksnelheid (1/s),G' (Pa),G'' (Pa)", 2 * np.pi * WIDE, G.real, G.imag),
        text("f,Stress amplitude (Pa),Phase (deg)", WIDE, abs(G) / 100, np.angle(G, deg=True)),
        text("f,real x1000 (ohm),imag x1000 (ohm)", WIDE, 1e3 * Z.real, 1e3 * Z.imag),
        text("f,real parallel (ohm),imag parallel (ohm)", WIDE, 1 / (1 / Z).real, -1 / (1 / Z).imag),
        text("110,120,f", G.real, G.real / 2, WIDE),
    ],
    ids=range(18),
)
def test_no_command_where_the_file_leaves_a_choice(content):
    assert refusal(content, {}).splitlines()[-1].startswith("  What does each column hold?")


def test_roles_as_the_question_spells_them():
    content = text("", WIDE, Z.real, -Z.imag / 1e3).encode()
    assert_allclose(fitkit.load(content, columns="1=frequency,2=Z_real,3=-Z_imag/kohm").values, Z)
    sweep = fitkit.load(text("f,x", WIDE, np.log10(G.real)).encode(), columns="2=log G_real 20C")
    assert_allclose([*sweep.values.real, sweep.temperature], [*G.real, 293.15])


@pytest.mark.parametrize(("unit", "factor"), [("deg", 180 / np.pi), ("rad", 1), ("mrad", -1e3)])
def test_the_unit_of_a_phase_is_told_by_the_magnitude(unit, factor):
    message = refusal(text("f,|Z|,phase", WIDE, abs(Z), factor * np.angle(Z)), {})
    assert message.endswith(f"--phase-unit {unit}.")


@pytest.mark.parametrize(
    ("header", "words"),
    [
        ("freq[Hz],re:Trc1_S11,im:Trc1_S11", "S-parameters"),
        ("Frequency,S21 Real,S21 Imag", "S-parameters"),
        ("! Made up\n# Hz S RI R 50", "S-parameters"),
        ("Frequency in Hz,Gain in dB,Phase in °", "dB"),
        ("% Frequency Response\n% f (Hz), Probe level (dBm), Probe lag (deg)", "dB"),
        ("f,Magnitude (dB),Phase (deg)", "dB"),
        ("Shear rate (1/s),Stress (Pa),Viscosity (Pa s)", "flow curve"),
    ],
)
def test_what_is_not_fitted_is_named(header, words):
    message = refusal(text(header, WIDE, S11.real, S11.imag), {})
    assert f"{words}, which fitkit does not fit" in message
    assert "--" not in message


def test_the_first_rows_are_shown_and_power_is_never_offered():
    lines = refusal(text("time/s,Ewe/V,P/W", T, ONES, Y), {}).splitlines()
    assert [line.split() for line in lines[2:5]] == [
        ["1", "2", "3"],
        ["time/s", "Ewe/V", "P/W"],
        ["1", "1", "1"],
    ]
    assert "What does each column hold?" in lines[-1]


def test_a_magnitude_beside_the_parts_is_not_offered_as_the_real_part():
    nearly_real = 2000 + 500 / (1 + (1j * WIDE / 1e4) ** 0.8)
    message = refusal(text("", WIDE, nearly_real.real, nearly_real.imag, abs(nearly_real)), {})
    assert message.endswith("columns='frequency,Z_real,Z_imag,ignore'")
