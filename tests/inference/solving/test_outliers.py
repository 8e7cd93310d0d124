"""Setting aside stray points and spoilt ends, and leaving out a range."""

import pickle

import numpy as np
import pytest

import fitkit
from fitkit import FitkitError, Spectrum
from fitkit.inference._solving.outliers import screen
from tests.independent import noisy_spectrum, relaxation

FREQUENCY = np.logspace(-1, 6, 50)
CLEAN = 3 + relaxation(FREQUENCY, 0.7, 1e-3)
BAD = [19, *range(44, 50)]


@pytest.fixture(scope="module")
def spoilt():
    values = noisy_spectrum(np.random.default_rng(0), FREQUENCY, CLEAN, 0.003).values.copy()
    values[19] *= 1.15
    values[44:] *= 1.6
    return Spectrum(FREQUENCY, values, quantity="permittivity", name="film")


@pytest.fixture(scope="module")
def fit(spoilt):
    return fitkit.fit(spoilt)


def test_auto_sets_them_aside_and_says_which(fit):
    assert str(fit.model) == "cole-cole" and fit["alpha"].value == pytest.approx(0.7, abs=0.005)
    stray, end = fit.to_dict()["set_aside"]
    assert (stray["reason"], stray["frequency"]) == ("stray", [FREQUENCY[19]])
    assert (end["reason"], end["frequency"]) == ("high end", list(FREQUENCY[44:]))
    assert stray["departure"] == pytest.approx(1 - 1 / 1.15, abs=0.01)
    assert np.flatnonzero(fit.curves[0].set_aside).tolist() == BAD
    assert any("high end of the sweep, 6 points" in note and "--keep-all" in note for note in fit.notes)
    assert not any("robust" in warning for warning in fit.warnings)


def test_they_survive_pickling_batches_and_the_journal(fit, spoilt, tmp_path):
    batches = [fitkit.fit_all([spoilt], jobs=1, journal=tmp_path / "journal") for _ in range(2)]
    for other in (pickle.loads(pickle.dumps(fit)), *(batch.fits[0] for batch in batches)):
        assert other.set_aside == fit.set_aside and other.notes == fit.notes


def test_they_alone_are_drawn_hollow(fit):
    lines = [line for line in fit.plot().axes[0].lines if line.get_linestyle() == "None"]
    (hollow,) = (line for line in lines if line.get_markerfacecolor() == "none")
    assert hollow.get_xdata().tolist() == FREQUENCY[BAD].tolist()


def test_a_named_model_keeps_them_unless_asked(spoilt):
    assert fitkit.fit(spoilt, "cole-cole").noise[0]["points"] == 100
    assert fitkit.fit(spoilt, keep_all=True).noise[0]["points"] == 100
    robust = fitkit.fit(spoilt, "cole-cole", robust=True)
    assert np.flatnonzero(robust.curves[0].set_aside).tolist() == BAD
    with pytest.raises(FitkitError, match="only one"):
        fitkit.fit(spoilt, robust=True, keep_all=True)


@pytest.mark.parametrize("value", [0, 1e9, -5])
def test_one_absurd_value_does_not_hide_itself(rng, value):
    values = noisy_spectrum(rng, FREQUENCY, CLEAN).values.copy()
    values[20] = value
    floor = screen(Spectrum(FREQUENCY, values, quantity="permittivity"), "auto", True).nnls
    assert np.flatnonzero(~floor.kept).tolist() == [20]


def test_a_distribution_sets_the_same_aside(fit, spoilt):
    found = fitkit.distribution(spoilt)
    assert found.set_aside == fit.set_aside and np.flatnonzero(found.curves[0].set_aside).tolist() == BAD
    assert [peak.strength.value for peak in found.peaks] == pytest.approx([5], rel=0.02)
    assert not fitkit.distribution(spoilt, keep_all=True).set_aside


def test_a_long_batch_says_where(spoilt):
    batch = fitkit.fit_all([spoilt.window(fmax=40)] * 5 + [spoilt], "cole-cole", robust=True, jobs=1)
    assert "set aside in no. 6, 7 in all" in " ".join(str(batch).split())


def test_a_peak_among_the_bad_points_is_not_trusted(rng):
    values = noisy_spectrum(rng, FREQUENCY, 3 + relaxation(FREQUENCY, 0.7, 5e-7), 0.003).values.copy()
    values[44:] *= 1.6
    fit = fitkit.fit(Spectrum(FREQUENCY, values, quantity="permittivity"), "cole-cole", robust=True)
    assert any("lies among the points set aside" in warning for warning in fit.warnings)


def test_a_peak_that_the_model_lacks_is_not_a_bad_end(rng):
    values = CLEAN + relaxation(FREQUENCY, 1.0, 3e-7, 2)
    assert not fitkit.fit(noisy_spectrum(rng, FREQUENCY, values), "cole-cole", robust=True).set_aside


@pytest.mark.parametrize("kind", ["proportional", "constant", "parts", "file"])
def test_plain_noise_loses_no_point(rng, kind):
    for noise in (0.001, 0.01, 0.05):
        spectrum = noisy_spectrum(rng, FREQUENCY, CLEAN + 30 / (1j * FREQUENCY), noise, kind)
        assert screen(spectrum, "file" if kind == "file" else "auto", True).nnls.kept.all()


def test_ranges_are_left_out(spoilt):
    printed = float(f"{FREQUENCY[19]:.3g}")
    fit = fitkit.fit(spoilt, "cole-cole", exclude=[(printed, printed), (1.5e5, None)])
    assert fit.data[0].frequency.tolist() == np.delete(FREQUENCY, BAD).tolist()


@pytest.mark.parametrize(
    ("exclude", "message"),
    [
        ([(5, 1)], "no range"),
        ([(None, None)], "no range"),
        ("5:6", "ranges in Hz"),
        ((0, 1e9), "leaves no point"),
    ],
)
def test_bad_ranges_are_refused(spoilt, exclude, message):
    with pytest.raises(FitkitError, match=message):
        fitkit.fit(spoilt, exclude=exclude)


def test_a_stray_in_a_small_loss_is_found_though_the_magnitude_hardly_moves(rng):
    values = noisy_spectrum(rng, FREQUENCY, 25 + relaxation(FREQUENCY, 0.4, 1e-3, 1), 5e-4).values.copy()
    values[20] += 2j * values[20].imag
    nnls = screen(Spectrum(FREQUENCY, values, quantity="permittivity"), "auto", True).nnls
    assert np.flatnonzero(~nnls.kept).tolist() == [20]


def test_a_spoilt_end_may_be_nearly_half_of_the_sweep(rng):
    frequency = np.logspace(-1, 6, 36)
    values = relaxation(frequency, 0.85, 0.3, 8e5) + relaxation(frequency, 1, 0.02, 5e5)
    values[20:] *= np.exp(-1j * np.linspace(0.3, 2, 16))
    spectrum = noisy_spectrum(rng, frequency, values, 0.005, quantity="impedance")
    fit = fitkit.fit(spectrum)
    assert np.flatnonzero(fit.curves[0].set_aside).tolist() == list(range(20, 36))
    assert (fit["tau_1"].value, fit["tau_2"].value) == pytest.approx((0.3, 0.02), rel=0.1)
    (warning,) = (text for text in fitkit.fit(spectrum, "2*cole-cole").warnings if "misfits" in text)
    assert "and 1e+06 Hz; if those points are bad, use --exclude" in warning
