"""The posterior in other hands: a sampler of the user's own, another process, and ArviZ."""

import multiprocessing
import pickle
import sys
from concurrent.futures import ProcessPoolExecutor
from operator import methodcaller
from pathlib import Path

import numpy as np
import pytest

import fitkit
from fitkit import FitkitError
from tests import independent

pytestmark = pytest.mark.filterwarnings(r"ignore:\s*ArviZ is undergoing")


@pytest.fixture(scope="module")
def fit():
    return fitkit.fit(independent.spectrum(np.random.default_rng(2), 0.6, kind="file"), "cole-cole")


def test_log_probability_is_that_of_the_stated_errors_and_the_prior(fit):
    target, data = fit.to_emcee(priors={"alpha": "normal:0.6,0.002"}), fit.data[0]
    assert target.coordinates == ["alpha", "log_tau", "log_anchored_delta", "scaled_offset"]
    x = target.walkers(10, seed=1)
    p = {name: values[:, None] for name, values in target.parameters(x).items()}
    model = p["offset"] + independent.relaxation(data.frequency, p["alpha"], p["tau"], p["delta"])
    squares = np.square((model - data.values).view(float) / data.sigma.view(float)).sum(axis=1)
    direct = -(squares + ((x[:, 0] - 0.6) / 0.002) ** 2) / 2
    assert np.ptp(target.log_probability(x) - direct) < 1e-6


def test_takes_one_walker_or_any_array_of_them(fit):
    target = fit.to_emcee()
    x = target.walkers(seed=1)
    assert x.shape == (64, 4)
    assert np.array_equal(x, target.walkers(seed=1))
    every = target.log_probability(x.reshape(8, 8, 4))
    assert float(target.log_probability(list(x[9]))) == pytest.approx(every[1, 1])
    assert target.log_probability([[1.1, 0, 0, 1], [0.5, np.nan, 0, 1]]).tolist() == [-np.inf] * 2
    assert np.isfinite(target.log_probability(target.walkers(1))).all()
    with pytest.raises(FitkitError, match="last axis must hold alpha"):
        target.log_probability(x.T)
    with pytest.raises(FitkitError, match="number of walkers"):
        target.walkers(0)


@pytest.fixture(scope="module")
def misfit():
    """One Debye peak, fitted to a broad one."""
    return fitkit.fit(independent.spectrum(np.random.default_rng(2), 0.6), "debye")


def test_a_posterior_keeps_the_warning_of_misfit(misfit, fit, tmp_path):
    (warning,) = [text for text in misfit.warnings if "misfits" in text]
    posterior = misfit.sample(seed=1, ess=100)
    stored = fitkit.load_posterior(posterior.save(tmp_path / "samples.csv"))
    for each in (posterior, stored, pickle.loads(pickle.dumps(posterior))):
        assert warning in each.warnings
        assert "misfits" in str(each)
    assert fit.sample(seed=1, ess=100).warnings == []


@pytest.mark.parametrize("files", [["a.csv"], ["a.csv", "b.csv"]])
def test_the_command_gives_that_warning_once(misfit, run, files):
    for name in files:
        fitkit.save(misfit.data[0], name)
    outcome = run("fit", *files, "--model", "debye", "--bayes", "--ess", 100, "--seed", 1, "--jobs", 1)
    assert " ".join((outcome.out + outcome.err).split()).count("debye misfits") == 1


def test_targets_and_posteriors_pass_through_a_pool_of_processes(misfit):
    made = fitkit.simulate(seed=1)
    joint = fitkit.fit([made.spectrum, made.records[0], made.residuals], "cole-cole", fix={"alpha": 0.6})
    tied = fitkit.fit(misfit.data[0], "hn", tie={"beta": "1.5 * alpha"})
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        for each, priors in ((misfit, None), (joint, None), (tied, {"alpha": "normal:0.6,0.05"})):
            target = each.to_emcee(priors=priors)
            x = target.walkers(4, seed=1)
            np.testing.assert_allclose(list(pool.map(target.log_probability, x)), target.log_probability(x))
            here = each.sample(seed=1, ess=50, priors=priors)
            there = pool.submit(each.sample, seed=1, ess=50, priors=priors).result()
            assert there.warnings == here.warnings
            assert there["tau"].value == pytest.approx(here["tau"].value, abs=here["tau"].stderr)
            np.testing.assert_allclose(pool.submit(methodcaller("band"), here).result(), here.band())
            assert pool.submit(methodcaller("to_dict"), here).result() == here.to_dict()


def test_arviz_agrees_on_the_effective_size_of_fresh_and_stored_samples(fit, tmp_path):
    arviz = pytest.importorskip("arviz")
    posterior = fitkit.fit(fit.data[0], "cole-cole", fix={"offset": 3}).sample(seed=1)
    for each in (posterior, fitkit.load_posterior(posterior.save(tmp_path / "samples.csv"))):
        data = each.to_arviz()
        assert data.posterior.sizes["chain"] == 4
        assert float(data.constant_data["offset"]) == 3
        assert np.array_equal(np.sort(data.posterior["lam"], axis=None), np.sort(posterior.samples["lam"]))
        assert float(arviz.ess(data)["alpha"]) == pytest.approx(posterior.ess["alpha"], rel=0.2)
        assert float(arviz.rhat(data)["alpha"]) < 1.01


def test_samples_stored_by_the_release_convert():
    pytest.importorskip("arviz")
    here = Path(__file__).parent
    for path in (here / "simulated_posterior_format_1.csv", here.parents[1] / "release/70de807/samples.csv"):
        posterior = fitkit.load_posterior(path)
        assert posterior.to_arviz().posterior["alpha"].values.tolist() == [
            posterior.samples["alpha"].tolist()
        ]


def test_without_arviz_the_error_says_what_to_install(fit, monkeypatch):
    monkeypatch.setitem(sys.modules, "arviz", None)
    with pytest.raises(FitkitError, match="pip install arviz"):
        fit.sample(seed=1, ess=100).to_arviz()
