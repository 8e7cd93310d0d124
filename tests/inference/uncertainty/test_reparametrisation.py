import numpy as np
import pytest

import fitkit
from fitkit.inference._uncertainty import warm_up
from fitkit.inference._uncertainty.reparametrisation import Straightening
from tests import independent

FREQUENCY = np.logspace(-2, 1, 16)


@pytest.mark.parametrize("quantity", ["permittivity", "electric-modulus"])
def test_change_of_coordinates_is_undone_and_has_the_volume_that_it_states(rng, quantity):
    values = 3 + independent.relaxation(FREQUENCY, 0.7, 1.0) + 0.1 / (2j * np.pi * FREQUENCY)
    fit = fitkit.fit(independent.noisy_spectrum(rng, FREQUENCY, values).to(quantity), "cc+conductivity")
    change, x = Straightening(fit._solution), fit.to_emcee().walkers(5, seed=1)
    z, volume = change.forward(x)
    np.testing.assert_allclose(change.back(z)[0], x, atol=1e-10)
    steps = 1e-6 * np.eye(x.shape[1])
    slopes = (
        np.stack([change.forward(x + step)[0] - change.forward(x - step)[0] for step in steps], -1) / 2e-6
    )
    np.testing.assert_allclose(-np.linalg.slogdet(slopes)[1], volume, atol=1e-5)


def test_straightened_moves_alone_match_a_grid(rng, monkeypatch):
    """The errors are so large that the amplitude is far from normal, and a wrong volume would show."""
    monkeypatch.setattr(warm_up, "_mixed", lambda ensembles, steps: steps > 25)
    monkeypatch.setattr(warm_up, "_SHARES", (0.6, 0.4))
    values = independent.relaxation(FREQUENCY, 1.0, 1.0, 1.0) + 0.3 * rng.standard_normal(32).view(complex)
    data = fitkit.Spectrum(FREQUENCY, values, quantity="capacitance", sigma=np.full(16, 0.4 + 0.4j))
    fit = fitkit.fit(data, "debye", fix={"offset": 0}, bounds={"tau": (0.01, 100), "delta": (0.03, 30)})
    samples = np.log(fit.sample(seed=1, ess=8000).samples)

    edges = {
        "tau": np.linspace(-1, 1, 201) * np.log(100),
        "delta": np.linspace(np.log(0.03), np.log(30), 201),
    }
    tau, delta = (np.exp((each[1:] + each[:-1]) / 2) for each in edges.values())
    model = independent.relaxation(FREQUENCY, 1.0, tau[:, None, None], delta[:, None])
    density = np.exp(-np.square(abs(model - values) / 0.4).sum(axis=-1) / 2)
    for name, marginal in (("tau", density.sum(axis=1)), ("delta", density.sum(axis=0))):
        found = np.searchsorted(np.sort(samples[name]), edges[name][1:]) / len(samples)
        assert abs(found - np.cumsum(marginal) / marginal.sum()).max() < 0.02


def test_three_relaxations_reach_the_target_in_few_steps(rng):
    """The fastest peak lies beyond the sweep, so that its strength trades against the offset along a curve."""
    frequency = np.logspace(-2, 5, 36)
    terms = ((0.8, 0.02, 0.7), (0.6, 1e-4, 4.0), (0.9, 5e-7, 1.5))
    values = 2 + sum(independent.relaxation(frequency, *term) for term in terms)
    fit = fitkit.fit(independent.noisy_spectrum(rng, frequency, values, 0.001), "3*cole-cole")
    posterior = fit.sample(seed=1, max_steps=400)
    assert posterior.stopped == "target"
    assert posterior["alpha_2"].low < 0.6 < posterior["alpha_2"].high
