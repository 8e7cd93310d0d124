"""Columns that could be read in more than one way, and layouts that spread a spectrum out."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from fitkit import FitkitError

F = np.logspace(5, 0, 11)
W = 2 * np.pi * F
Z = 20 + 500 / (1 + (1j * F / 40) ** 0.8)
EPS = 3 + 10 / (1 + (1j * F / 300) ** 0.7)
G = 1e6 / EPS
DEGREES, ZERO = np.degrees(np.angle(Z)), 0 * F
PHASOR = 0.01 * np.exp(1j * np.arange(11))


def parts(values):
    return values.real, values.imag


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        ("E Real,E Imag,Z Real,Z Imag", (*parts(PHASOR), *parts(Z))),
        ("E' (V),E'' (V),Z',Z''", (*parts(PHASOR), *parts(Z))),
        ("eps',eps'',|Z|,phase (deg)", (ZERO, ZERO, abs(Z), DEGREES)),
        ("Z',Z'',|Z|,phase (deg)", (ZERO, ZERO, abs(Z), DEGREES)),
        ("Z Real,Z Imag,Z2 Real,Z2 Imag", (*parts(Z), ZERO, ZERO)),
        ("Z',Z'',R,X,|Z|,phase (deg)", (*parts(1 / Z), *parts(Z), abs(Z), DEGREES)),
        ("Z',Z'',|Z|,phase (deg)", (Z.real, DEGREES, abs(Z), DEGREES)),
        ("Model: Z',Model: Z'',Data: Z',Data: Z''", (*parts(2 * Z), *parts(Z))),
        ("Measured Zreal (ohm),Measured Zimag (ohm)", parts(Z)),
        ("Ch1 Z' (ohm),Ch1 Z'' (ohm)", parts(Z)),
        ("Impedence (ohm),Phase (deg)", (abs(Z), DEGREES)),
        ("Realteil (Ohm),Imaginärteil (Ohm)", parts(Z)),
        ("阻抗实部(Ω),阻抗虚部(Ω)", parts(Z)),
        ("G,B", parts(1 / Z)),
        ("Z1,Z2,R (ohm),X (ohm)", (*parts(PHASOR), *parts(Z))),
        ("Real,Imag,cell re [kOhm],cell im [kOhm]", (*parts(PHASOR), *parts(Z / 1e3))),
        ("Z' (ohm),Z'' (ohm),Re(Zce)/ohm,Im(Zce)/ohm,Re(Zwe)/ohm,Im(Zwe)/ohm", parts(Z) + 2 * parts(Z / 2)),
        ("fit re (ohm),fit im (ohm),cell re (ohm),cell im (ohm)", (*parts(2 * Z), *parts(Z))),
        ("R_p_ohm,C p F", (1 / (1 / Z).real, (1 / Z).imag / W)),
        ("Z_r_mOhm,Z_img_mOhm", parts(1e3 * Z)),
        ("Impedance R/Ohm,Impedance I/Ohm", parts(Z)),
        ("Phase (deg),Rs,Xs,|Z|", (DEGREES / 3, *parts(Z), abs(Z))),
        ("Z' in kOhm,Z'' k Ohm", parts(Z / 1e3)),
        ("Z' (k?),Z'' (kO)", parts(Z / 1e3)),
        ("Z' (Î©),Z'' (Î©)", parts(Z)),
        ("|Z| (\ufffd),phase (\ufffd)", (abs(Z), DEGREES)),
    ],
)
def test_the_impedance_is_found(read, table, header, columns):
    spectrum = read(table(f"f,{header}", F, *columns))
    assert_allclose((spectrum.to("impedance")).values, Z[::-1])


def test_admittance_and_resistivity(read, table):
    text = table("f,Y' (mS),Y'' (mS)", F, *parts(1e3 / Z))
    assert read(text).quantity == "impedance"
    assert_allclose(read(text, quantity="admittance").values, 1 / Z[::-1])
    for text in (
        table("f,ρ' (Ω·cm),ρ'' (Ω·cm)", F, *parts(100 * Z.conj())),
        table("f,Resistivity (ohm m),Phase (mrad)", F, abs(Z), 1e3 * np.angle(Z)),
    ):
        assert read(text).quantity == "resistivity"
        assert_allclose(read(text).values, Z[::-1])


def test_phasors_alone_are_no_modulus(read, table):
    with pytest.raises(FitkitError, match="--columns"):
        read(table("f,E Real,E Imag,I Real,I Imag", F, *parts(PHASOR), *parts(PHASOR / Z)))


@pytest.mark.parametrize(
    ("header", "encoding"),
    [
        ("f,Re(G),Im(G)", "ascii"),
        ("Fréquence (Hz),Module de conservation (Pa),Module de perte (Pa)", "cp1252"),
        ("Frequence (Hz),Module elastique (Pa),Module visqueux (Pa)", "ascii"),
        ("Frequenz [Hz],Speichermodul [Pa],Verlustmodul [Pa]", "ascii"),
        ("频率（Hz）,储能模量（Pa）,损耗模量（Pa）", "gbk"),
        ("頻率(Hz),儲能模量(Pa),損耗模量(Pa)", "cp950"),
        ("Frequncy (Hz),Storage modulous (Pa),Loss moduls (Pa)", "ascii"),
        ("f i Hz,G' i Pa,G'' i Pa", "ascii"),
        ("f_dans_Hz,G'_dans_Pa,G''_dans_Pa", "ascii"),
        ("run7_freq,run7_G_real,run7_G_loss", "ascii"),
    ],
)
def test_names_of_a_modulus(read, table, header, encoding):
    spectrum = read(table(header, F, *parts(G)).encode(encoding))
    assert (spectrum.quantity, spectrum.warnings) == ("modulus", ())
    assert_allclose(spectrum.values, G[::-1])


@pytest.mark.parametrize(
    ("header", "columns", "quantity", "values"),
    [
        ("Re(C),Im(C)", parts(EPS), "capacitance", EPS),
        ("Re(M),Im(M)", parts(1 / EPS), "electric-modulus", 1 / EPS),
        ("Cp,G", (EPS.real, -W * EPS.imag), "capacitance", EPS),
    ],
)
def test_symbols_that_are_also_units(read, table, header, columns, quantity, values):
    spectrum = read(table(f"f,{header}", F, *columns))
    assert spectrum.quantity == quantity
    assert_allclose(spectrum.values, values[::-1])


@pytest.mark.parametrize(("on", "factor"), [(1, 2), (0, 1)])
def test_drift_correction(read, table, on, factor):
    header = f"DRIFTCOR,SELECTOR,{on},&Drift Correction\nZCURVE,TABLE\nFreq,Zreal,Zimag,ZrealDrCor,ZimagDrCor"
    text = table(header, F, *parts(Z), *parts(2 * Z))
    assert_allclose(read(text).values, factor * Z[::-1])
    assert any("drift correction" in note for note in read(text).notes) == on
    assert_allclose(read(text, columns="Zreal=Z_real,Zimag=Z_imag").values, Z[::-1])


def test_signs_go_by_weight(read, table):
    loss = np.where(F > 50, -1e-4, -EPS.imag)
    wild = np.where(F == 1, -1e9, -EPS.imag)
    for values in (loss, wild):
        for sign in (1, -1):
            assert_allclose(read(table("f,eps',eps''", F, EPS.real, sign * values)).loss, values[::-1])
    loop = 1 + 1j * F / (1 + 1j * F / 30) / 30
    assert_allclose(read(table("f,Z',Z''", F, *parts(loop))).values, loop[::-1])


def test_a_native_column_keeps_its_sign(read, table):
    text = table("frequency_Hz,eps_real,eps_loss", F, *parts(EPS))
    assert_allclose(read(text).values, EPS[::-1].conj())
    assert '--columns "eps_loss=-eps_loss"' in read(text).warnings[0]
    assert_allclose(read(text, columns="eps_loss=-eps_loss").values, EPS[::-1])


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        ("f,Z',Z'',Temperature,Comment", (F, *parts(Z))),
        ("Pt,f,Z',Z''", (F, *parts(Z))),
        ("f,,Z',,Z''", (F, *parts(Z))),
        ("f,Z',Z''", (np.arange(11), F, *parts(Z))),
        ("f,Z',Z''", (F, *parts(Z), ZERO)),
        (",,Frequency f = 1 ... 10 Hz\nf,Z',Z''", (F, *parts(Z))),
    ],
)
def test_more_or_fewer_names_than_cells(read, table, header, columns):
    assert_allclose(read(table(header, *columns)).values, Z[::-1])


def test_parts_in_tables_of_their_own(read, read_all, table):
    real, loss = table("f,G'", F, G.real), table("f,G''", F, G.imag)
    assert_allclose(read(f"Storage\n{real}\nLoss\n{loss}").values, G[::-1])
    assert_allclose(read(table("f,G',,f,G''", F, G.real, [""] * 11, F, G.imag)).values, G[::-1])
    wide = table("f,G' 20C,G' 30C", F, G.real, 2 * G.real) + table("f,G'' 30C,G'' 20C", F, 2 * G.imag, G.imag)
    assert_allclose([s.values for s in read_all(wide)], [G[::-1], 2 * G[::-1]])
    assert len(read_all(f"Sample: A\n{real}Sample: B\n{loss}")) == 2


def test_two_traces_of_a_capacitance(read, table):
    header = '"TRACE: {}"\n"Frequency","Data Trace Real","Data Trace Imag"'
    traces = {"A": 1e-12 * EPS.real, "B": -EPS.imag / EPS.real}
    text = "".join(table(header.format(name), F, values, ZERO) for name, values in traces.items())
    assert_allclose(read('"MEASURE PARAMETER: CP-D"\n' + text).values, 1e-12 * EPS[::-1])


@pytest.mark.parametrize("separator", [",", " ", "\t"])
@pytest.mark.parametrize("mode", ["CP-D", "LS-Q", "ADMITTANCE MAG PHASE (DEG)", "COMPLEX Z-Y"])
def test_an_analysers_data_are_r_and_x_in_every_mode(read, table, mode, separator):
    names = '"Frequency","Data Real","Data Imag","Data Trace Real","Data Trace Imag"'.replace(",", separator)
    traces = (
        table(f'"TRACE: {name}"\n{names}', F, *parts(Z), shown, ZERO, separator=separator)
        for name, shown in {"A": EPS.real, "B": DEGREES}.items()
    )
    spectrum = read(f'"MEASURE PARAMETER: {mode}"\n' + "".join(traces))
    assert (spectrum.quantity, spectrum.warnings) == ("impedance", ())
    assert_allclose(spectrum.values, Z[::-1])


@pytest.mark.parametrize(
    ("header", "columns", "word"),
    [
        ("G' (Pa),G'' (Pa),tan delta", (G.imag, G.real, G.imag / G.real), "tan delta"),
        ("Z' (ohm),Z'' (ohm),|Z| (ohm)", (Z.real / 1e3, Z.imag, abs(Z)), "|Z|"),
        ("G' (Pa),G'' (Pa),delta (deg)", (G.imag, G.real, np.angle(G, deg=True)), "delta"),
        ("Dynamic modulus (Pa),Loss modulus (Pa)", parts(G), "Only one part"),
        ("Dynamic modulus (Pa),Loss factor", (G.real, G.imag / G.real), "modulus_real"),
        ("|Z| (ohm),phase (deg)", (abs(Z), np.angle(Z)), "--phase-unit rad"),
    ],
)
def test_readings_in_doubt_get_a_warning(read, table, header, columns, word):
    assert [word in warning for warning in read(table(f"f,{header}", F, *columns)).warnings] == [True]


def test_an_identity_confirms_a_header_with_spare_names(read, table):
    header = "f G' G'' T delta Torque Gap\nHz Pa Pa K deg Nm mm".replace(" ", "\t")
    columns = [F, *parts(G), 300 + ZERO, np.angle(G, deg=True), W]
    spectrum = read(table(header, *columns, separator=" "))
    assert (spectrum.temperature, spectrum.warnings) == (300, ())
    assert_allclose(spectrum.values, G[::-1])
    for missing in range(5):
        with pytest.raises(FitkitError, match="7 names"):
            read(table(header, *columns[:missing], *columns[missing + 1 :], separator=" "))


def test_names_that_run_together_over_their_units(read, table):
    assert_allclose(read(table("FreqImped,RealImped,ImagImped\nHz,Ohm,Ohm", F, *parts(Z))).values, Z[::-1])
    assert (
        len(read(table("t,J(t),Sampling freq (Hz)", np.arange(11), np.sqrt(np.arange(11)), 1 + ZERO))) == 11
    )


@pytest.mark.parametrize("errors", ["{}_unc", "{}_{}_std"])
def test_errors_stay_with_their_labelled_columns(read_all, table, errors):
    names = [f"{part}_{x},{errors.format(part, x)}" for x in "xy" for part in ("G_real", "G_loss")]
    columns = [each for n in (1, 2) for part in parts(G) for each in (n * part, n + ZERO)]
    found = read_all(table(",".join(["f", *names]), F, *columns))
    assert [(s.name, s.sigma[0], s.warnings) for s in found] == [("x", 1 + 1j, ()), ("y", 2 + 2j, ())]


def test_parts_per_area_must_share_a_unit(read, table):
    with pytest.raises(FitkitError, match="not in one unit"):
        read(table("f,Cs (uF/cm2),Rs (ohm cm2)", F, -1e6 / (W * Z.imag), Z.real))


def test_blocks_with_temperatures_of_their_own_make_no_sweeps(read_all, table):
    blocks = [(200 + 20 * k + 5 * np.arange(11), 10**k + ZERO, *parts(G)) for k in range(3)]
    with pytest.raises(FitkitError, match="isochrones"):
        read_all(table(",".join(["T (K),f,G',G''"] * 3), *(column for block in blocks for column in block)))


@pytest.mark.parametrize(("corner", "unit"), [("", " Hz"), ("Frequency (Hz)", ""), ("Sample A", "Hz")])
def test_a_row_for_each_quantity(read_all, corner, unit):
    rows = {corner: [f"{f}{unit}" for f in F], "G' (kPa)": G.real / 1e3, "G'' (Pa)": G.imag}
    text = "".join(",".join([name, *map(str, cells)]) + "\n" for name, cells in rows.items())
    cold, hot = read_all(f"T = 20 C\n{text}\nT = 40 C\n{text}")
    assert (cold.temperature, hot.temperature) == (293.15, 313.15)
    assert_allclose([hot.frequency, hot.values], [F[::-1], G[::-1]])


@pytest.mark.parametrize("form", ["{} ({:g} Hz)", "{} @ {:g}Hz", "{}_{:g}Hz", "{1:g} Hz {0}"])
def test_frequencies_in_headers(read_all, table, form):
    names = [form.format(part, f) for part in ("eps'", "tan d") for f in F[::2]]
    values = [[x, 2 * x] for x in EPS.real[::2]] + [[x, x] for x in (-EPS.imag / EPS.real)[::2]]
    cold, hot = read_all(table(",".join(["T (K)", *names]), [200, 210], *values))
    assert (cold.temperature, hot.temperature) == (200, 210)
    assert_allclose([cold.frequency, hot.values], [F[::-2], 2 * EPS[::-2]])


def test_names_from_titles_and_labels(read_all, table):
    sweep = table("f,G',G''", F, *parts(G))
    assert [s.name for s in read_all(f"Resin A\n{sweep}\nResin B\n{sweep}")] == ["Resin A", "Resin B"]
    titled = table(
        "Neat,,,,Filled,,,\n20 C,,40 C,,20 C,,40 C,\n" + "G',G''," * 4 + "f",
        *(n * x for n in (1, 2, 3, 4) for x in parts(G)),
        F,
    )
    assert [s.name for s in read_all(titled)] == ["Neat, 20 C", "Neat, 40 C", "Filled, 20 C", "Filled, 40 C"]
    tidy = table("batch,f,G',G''", ["old", "new"] * 11, *(np.repeat(x, 2) for x in (F, *parts(G))))
    assert [s.name for s in read_all(tidy)] == ["old", "new"]
    assert len(read_all(table("verdict,f,G',G''", ["ok", "poor"] * 5 + ["ok"], F, *parts(G)))) == 1


def test_units_in_cells(read, table):
    cells = [f"{f / 1e3!r} kHz" if f > 500 else f"{f!r} Hz" for f in F.tolist()]
    spectrum = read(
        table("f,G',G''", cells, *([f"{x / 1e3!r} kPa" for x in part.tolist()] for part in parts(G)))
    )
    assert_allclose([spectrum.frequency, spectrum.values], [F[::-1], G[::-1]])


@pytest.mark.parametrize("unit", [" (emu)", "_emu", " [emu g-1]", " (emu) 5 K"])
def test_a_word_after_a_plain_number_may_be_its_unit(read, table, unit):
    text = table(f"f,M'{unit},M''{unit}", F, *parts(1 / EPS))
    (warning,) = read(text).warnings
    assert "emu" in warning
    assert "--units electric-modulus=1" in warning
    assert read(text, units="electric-modulus=1").warnings == ()


def test_words_that_tell_samples_apart_are_no_units(read_all, table):
    found = read_all(
        table("f,eps' (dry),eps'' (dry),eps' (wet),eps'' (wet)", F, *parts(EPS), *parts(2 * EPS))
    )
    assert [(data.name, data.warnings) for data in found] == [("dry", ()), ("wet", ())]


def test_a_pair_in_an_unknown_unit_gives_way(read, table):
    header = "f/Hz,Re(Z)/Ohm,#NAME?,|Z|/Ohm,Phase(Z)/deg,Re(Z)/Ohm * Size,-Im(Z)/Ohm * Size"
    spectrum = read(table(header, F, Z.real, -Z.imag, abs(Z), DEGREES, 7 * Z.real, -7 * Z.imag))
    assert_allclose(spectrum.values, Z[::-1])


@pytest.mark.parametrize(
    ("stated", "points", "phase", "advice"),
    [
        ("", slice(None), DEGREES, ""),
        ("", slice(5, 9), DEGREES, ""),  # too large for radians
        ("", slice(None), np.angle(Z), "--phase-unit rad."),
        ("", slice(5, 9), np.angle(Z), "--phase-unit deg, rad or mrad."),  # too few for Bode's relation
        (" (DEG)", slice(0, 3), DEGREES, ""),
    ],
)
def test_an_analysers_phase_is_checked_against_its_numbers(read, table, stated, points, phase, advice):
    text = f'"MEASURE PARAMETER: IMPEDANCE MAG PHASE{stated}"\n'
    for name, values in {"A": abs(Z), "B": phase}.items():
        header = f'"TRACE: {name}"\n"Frequency","Data Trace Real","Data Trace Imag"'
        text += table(header, F[points], values[points], ZERO[points])
    assert [warning.endswith(advice) for warning in read(text).warnings] == [True] * bool(advice)
    if advice:
        spectrum = read(text, phase_unit="rad")
        assert spectrum.warnings == ()
        assert_allclose(spectrum.values, Z[points][::-1])
