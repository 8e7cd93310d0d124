"""Each of lmfit's methods, on simulated relaxations far from one second."""

import lmfit
import numpy as np
import pytest

from fitkit import FitkitError
from fitkit.models import ColeCole, Debye

REDUCED = np.logspace(-3, 3, 31)


def peak(rng, tau, noise=0.002):
    values = 2 + 5 / (1 + 2j * np.pi * REDUCED)
    return REDUCED / tau, values + noise * ([1, 1j] @ rng.standard_normal((2, REDUCED.size)))


def only_tau(model, **tau):
    held = {"delta": {"value": 5, "vary": False}, "offset": {"value": 2, "vary": False}}
    return model.make_params(tau=tau, **held)


@pytest.mark.parametrize(("tau", "size"), [(1e-12, 1e-12), (1e-9, 1.0), (1e-12, 1e9), (1e4, 1.0)])
@pytest.mark.parametrize("limits", [{}, {"min": 0}])
def test_least_squares_on_a_sum_agrees_with_leastsq(rng, tau, size, limits):
    frequency, values = peak(rng, tau)
    values = size * (values + 3 / (1 + (100j * np.pi * REDUCED) ** 0.7))
    model = Debye().to_lmfit(prefix="a_") + ColeCole().to_lmfit(prefix="b_")
    start = model.make_params(
        a_tau={"value": tau / 4} | limits,
        b_tau={"value": 200 * tau} | limits,
        a_delta=size,
        b_delta=size,
        a_offset=size,
        b_offset={"value": 0, "vary": False},
    )
    usual = model.fit(values, start, frequency=frequency)
    direct = model.fit(values, start, frequency=frequency, method="least_squares")
    again = model.fit(values, start, frequency=frequency)
    again.fit(params=lmfit.Parameters().update(start), method="least_squares")
    for result in (direct, again):
        assert result.best_values["a_tau"] == pytest.approx(tau, rel=0.01, abs=0)
        assert result.init_values["a_tau"] == tau / 4
        assert result.x[result.var_names.index("a_tau")] == result.best_values["a_tau"]
        assert result.covar == pytest.approx(usual.covar, rel=0.01, abs=0)
        for name in ("a_tau", "b_tau", "b_alpha", "b_lam"):
            found, expected = result.params[name], usual.params[name]
            assert found.value == pytest.approx(expected.value, rel=1e-4, abs=0)
            assert found.stderr == pytest.approx(expected.stderr, rel=0.01, abs=0)


def test_ties_and_callbacks_see_tau_itself(rng):
    frequency, values = peak(rng, 1e-10)
    model, seen = Debye().to_lmfit(), []
    start = model.make_params(tau=3e-10, delta=1, offset=1)
    start.add("double", expr="2 * tau")
    result = model.fit(
        values,
        start,
        frequency=frequency,
        method="least_squares",
        iter_cb=lambda params, *_, **__: seen.append(params["double"].value),
    )
    assert (seen[0], seen[-1]) == pytest.approx((6e-10, 2e-10), rel=0.01, abs=0)
    assert result.params["double"].stderr == pytest.approx(2 * result.params["tau"].stderr, rel=1e-3, abs=0)


@pytest.mark.parametrize(
    ("method", "options"),
    [("brute", {"Ns": 13}), ("shgo", {}), ("dual_annealing", {"seed": 1, "maxfun": 200})],
)
def test_global_methods_search_by_decades(rng, method, options):
    frequency, values = peak(rng, 1e-9)
    model = Debye().to_lmfit()
    start = only_tau(model, value=1e-3, min=1e-12, max=1.0 if method == "brute" else 1e-2)
    if method == "shgo":
        options = {"n": 16, "sampling_method": "sobol"}
    result = model.fit(values, start, frequency=frequency, method=method, fit_kws=options)
    assert result.best_values["tau"] == pytest.approx(1e-9, rel=0.01, abs=0)
    if method == "brute":
        assert result.brute_grid == pytest.approx(np.logspace(-12, 0, 13), rel=1e-9, abs=0)
        assert result.candidates[0].params["tau"].value == result.brute_x0 == result.best_values["tau"]
    with pytest.raises(FitkitError, match="needs a min above zero and a max"):
        model.fit(values, only_tau(model, value=1e-3, min=0, max=1), frequency=frequency, method=method)


def test_a_brute_step_is_kept(rng):
    frequency, values = peak(rng, 2.0)
    model = Debye().to_lmfit()
    start = only_tau(model, value=1, min=1, max=5, brute_step=1)
    assert model.fit(values, start, frequency=frequency, method="brute").brute_grid.tolist() == [1, 2, 3, 4]


def unseen_peak(rng, model):
    """Sampling where the data give τ only an upper limit."""
    frequency, values = peak(rng, 1e-9, noise=0.1)
    options = {"steps": 60, "nwalkers": 8, "seed": 1, "progress": False, "pos": rng.uniform(0, 1e-9, (8, 1))}
    start = only_tau(model, value=1e-9)
    if "c" in start:
        start["c"].set(value=0, vary=False)
    variables = dict.fromkeys(model.independent_vars, frequency[:3])
    return model.fit(values[:3], start, np.full(3, 10.0), "emcee", fit_kws=options, **variables)


def test_emcee_samples_no_negative_time(rng):
    result = unseen_peak(rng, Debye().to_lmfit())
    assert 0 < result.chain.min() < result.params["tau"].value < 1e-7


def test_a_sum_that_begins_with_lmfits_model_is_refused_where_it_fails(rng):
    frequency, values = peak(rng, 1e-10)
    ours, constant = Debye().to_lmfit(), lmfit.models.ConstantModel()
    with pytest.raises(FitkitError, match="emcee sampled negative values of tau"):
        unseen_peak(rng, constant + ours)
    for method, tau in (
        ("least_squares", {"value": 3e-10}),
        ("leastsq", {"value": 3e-10, "min": 0}),
        ("brute", {"value": 3e-10, "min": 1e-12, "max": 1e7}),
    ):
        start = only_tau(constant + ours, **tau)
        start["c"].set(value=0, vary=False)
        with pytest.raises(FitkitError, match="Begin the sum with fitkit's model"):
            (constant + ours).fit(values, start, method=method, frequency=frequency, x=frequency)
        result = (ours + constant).fit(values, start, method=method, frequency=frequency, x=frequency)
        assert result.best_values["tau"] == pytest.approx(1e-10, rel=0.01, abs=0)
