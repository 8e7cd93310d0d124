"""What a series and its cards say about assumed units, and about the measured points. All data are simulated."""

import numpy as np
import pytest

import fitkit
from fitkit import FitkitError, FitkitWarning
from tests.analysis.prony.materials import THREE

FREQUENCY = np.logspace(-2, 3, 21)
TIME = np.geomspace(1e-2, 1e2, 25)


def table(header, *columns):
    return "\n".join([header, *(",".join(map(str, row)) for row in zip(*columns, strict=True))]).encode()


def zener(frequency):
    return 2 + 50 * (s := 2j * np.pi * frequency * 0.1) / (1 + s)


def comments(path):
    return " ".join(line.lstrip("*!%# ") for line in path.read_text(encoding="ascii").splitlines())


@pytest.mark.parametrize("solver", ["abaqus", "ansys", "comsol", "csv"])
def test_an_assumed_unit_is_on_every_card_even_from_a_saved_file(tmp_path, solver):
    values = zener(FREQUENCY)
    bare = table("Frequency (Hz),Storage modulus,Loss modulus", FREQUENCY, values.real, values.imag)
    saved = fitkit.save(fitkit.load(bare), tmp_path / "native.csv")
    series = fitkit.prony(fitkit.load(saved), deformation="shear")
    assert "Pa for ‘Storage modulus’ and ‘Loss modulus’" in series.warnings[0]
    with pytest.warns(FitkitWarning, match="--units modulus=MPa"):
        series.export(tmp_path / "card.txt", solver)
    card = tmp_path / ("card_settings.txt" if solver == "comsol" else "card.txt")
    assert "WARNING: The file gives no unit, so this was assumed: Pa for Storage modulus" in comments(card)


@pytest.mark.parametrize(
    ("header", "factor", "slower"),
    [
        ("time (s),G(t),ignored", 1e6, 1),
        ("time (s),stress,strain", 1e8, 1),
        ("time,stress (Pa),strain (1)", 1, 60),
    ],
)
def test_the_advised_units_end_the_warning(header, factor, slower):
    bare = table(header, TIME, 2 + 50 * np.exp(-TIME), np.ones(TIME.size))
    advice = fitkit.prony(fitkit.load(bare)).warnings[0].rpartition("--units ")[2].rstrip(".")
    series = fitkit.prony(fitkit.load(bare, units=advice))
    assert not any("assumed" in warning for warning in series.warnings)
    assert (series.offset, *series.tau) == pytest.approx((2 * factor, slower), rel=0.01)


def test_an_assumed_unit_survives_a_master_curve(tmp_path):
    sweeps = []
    for kelvin, shift in ((300, 3.0), (310, 1.0), (320, 0.35)):
        values = zener(shift * FREQUENCY)
        bare = table("f,G' (Pa),G'' (Pa)", FREQUENCY, values.real, values.imag)
        sweeps.append(fitkit.load(bare, temperature=kelvin))
    saved = fitkit.save(fitkit.master_curve(sweeps).curve, tmp_path / "curve.csv")
    with pytest.warns(FitkitWarning, match="master curve"):
        curve = fitkit.load(saved)
    assert "Hz for ‘f’" in fitkit.prony(curve, tolerance=0.1).warnings[0]


def test_comsols_table_is_in_pascals_whatever_the_stress_unit(tmp_path):
    series = fitkit.prony(THREE.record(np.geomspace(1e-4, 1e3, 40)), deformation="shear")
    series.export(tmp_path / "card.txt", "comsol", stress_unit="MPa")
    assert np.loadtxt(tmp_path / "card.txt")[:, 1] == pytest.approx(series.strength, rel=1e-12)
    assert f"G {series.offset / 1e6:.13e}[MPa]" in comments(tmp_path / "card_settings.txt")


def test_the_headline_the_card_and_the_plot_are_against_the_measured_points(tmp_path):
    values = zener(FREQUENCY) + 3j * np.sqrt(FREQUENCY / 1e3)  # more loss than the storage allows
    series = fitkit.prony(fitkit.Spectrum(FREQUENCY, values, quantity="modulus"), deformation="shear")
    misses = 100 * (series.modulus(FREQUENCY).imag / values.imag - 1)
    largest = abs(misses).max()
    assert largest > 10 * 100 * max(series.errors.values())
    assert 100 * series.data_errors["loss"]["largest"] == pytest.approx(largest)
    words = f"the loss by up to {float(f'{largest:.2g}'):g} %"
    assert words in " ".join(str(series).split()).partition("From ")[0]
    assert words in comments(series.export(tmp_path / "card.inp", "abaqus"))
    assert series.plot().axes[2].lines[0].get_ydata() == pytest.approx(misses)


def test_messages_name_the_true_cause():
    time = np.append(0, TIME)
    series = fitkit.prony(fitkit.load(table("time (s),G(t) (Pa)", time, 2 + 50 * np.exp(-time))))
    assert "1 of 26 samples at the very time of a step" in " ".join(series.notes)
    with pytest.raises(FitkitError, match=r"too few points to show a spectrum .* there are 3\. Measure more"):
        fitkit.prony(fitkit.load(table("time (s),G(t) (Pa)", [1, 2, 3], [9, 8, 7.5])))
