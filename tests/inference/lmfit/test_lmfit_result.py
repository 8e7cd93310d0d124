import pickle

import lmfit
import numpy as np
import pytest

import fitkit
from tests import independent


def assert_same_intervals(fit, *names, within=0.05):
    found = lmfit.conf_interval(fit.minimizer, fit.lmfit, p_names=names, sigmas=[0.95])
    for name in names:
        ours, ends = fit[name.removeprefix("log_")], np.array([found[name][0][1], found[name][2][1]])
        ends = np.exp(ends) if name.startswith("log_") else ends
        assert ends == pytest.approx([ours.low, ours.high], abs=within * (ours.high - ours.low))


@pytest.mark.parametrize(
    ("model", "options"),
    [
        ("hn", {"fix": {"offset": 3}, "tie": {"beta": "0.39 + alpha"}, "bounds": {"lam": (1e-3, None)}}),
        ("debye+kww+conductivity", {"fix": {"sigma": 1e-19, "tau_2": 1e-3}}),
        ("warburg+cc", {"tie": {"lam_2": "2 / sqrt(tau_1)"}}),
    ],
)
def test_holds_every_parameter_with_our_value_and_error(rng, model, options):
    fit = fitkit.fit(independent.spectrum(rng, 0.6), model, **options)
    params = pickle.loads(pickle.dumps(fit.lmfit.params))
    for name, ours in fit.parameters.items():
        assert name in lmfit.fit_report(fit.lmfit)
        if ours.flag == "fixed":
            assert (params[name].value, params[name].vary) == (pytest.approx(ours.value), False)
        elif ours.stderr:
            assert params[name].value == pytest.approx(ours.value, abs=0.05 * ours.stderr)
            if ours.stderr < 0.02 * ours.value:
                # lmfit's error is the parabola's. A lopsided interval comes from a profile, which may differ.
                middles = ((ours.low + ours.high) / 2, np.sqrt(ours.low * ours.high))
                parabola = pytest.approx(ours.value, rel=1e-9) in middles
                assert params[name].stderr == pytest.approx(ours.stderr, rel=0.05 if parabola else 0.2)
    assert all(params[name].expr == tie for name, tie in options.get("tie", {}).items())


def test_plain_noise_gives_lmfits_usual_figures(rng):
    fit = fitkit.fit(independent.spectrum(rng, 0.6), "cole-cole")
    result = fit.lmfit
    assert result.var_names == ["alpha", "log_tau", "log_delta", "scaled_offset"]
    assert (result.ndata, result.nfree, result.redchi) == (146, 142, pytest.approx(1, abs=1e-3))
    assert_same_intervals(fit, "alpha", "log_tau", within=0.01)
    assert fit.lmfit is result


def test_a_record_has_a_residual_for_each_sample_kept(rng):
    record = independent.record(rng, fitkit.PulseTrain("impulse", 2, pulses=40), 0.6, kind="constant")
    response = record.response + 5.0 * (np.arange(len(record)) == 100)
    fit = fitkit.fit(fitkit.Record(record.time, response, record.drive), "cc", baseline=True, robust=True)
    assert fit.lmfit.ndata == len(record) - fit.noise[0]["outliers"] < len(record)
    assert fit.lmfit.params["baseline"].stderr == pytest.approx(fit["baseline"].stderr, rel=1e-2)
    assert_same_intervals(fit, "alpha")


def test_misfit_shows_in_chi_square_and_widens_the_intervals(rng):
    fit = fitkit.fit(independent.spectrum(rng, 0.8, beta=0.5), "cole-cole")
    assert fit.misfit
    assert fit.lmfit.redchi > 3
    assert_same_intervals(fit, "alpha")


@pytest.mark.parametrize("stated", [0.25, 4.0])
def test_chi_square_is_against_stated_errors(rng, stated):
    data = independent.spectrum(rng, 0.6, kind="file")
    data = fitkit.Spectrum(data.frequency, data.values, quantity=data.quantity, sigma=stated * data.sigma)
    fit = fitkit.fit(data, "cole-cole")
    direct = np.square((fit.predict() - data.values).view(float) / data.sigma.view(float)).sum()
    assert fit.lmfit.chisqr == pytest.approx(direct, rel=1e-4)
    assert_same_intervals(fit, "alpha")


def test_intervals_agree_with_a_parameter_on_its_bound(measured):
    fit = fitkit.fit(fitkit.load(measured / "impedance/windeta_lagp.txt"), "2*cole-cole+power-law", fmin=5)
    assert_same_intervals(fit, "log_tau_2")
