"""The frequency of the hum, against the tone that was put in."""

import numpy as np
import pytest

from fitkit.inference._drt.mains import mains_frequency


def found(rng, time, amplitude):
    decay = np.exp(-time / time[-1])
    values = 100 * decay + amplitude * np.sin(2 * np.pi * 49.93 * time + 1) + rng.standard_normal(time.size)
    return mains_frequency(50.0, time, values, np.array([decay]))


@pytest.mark.parametrize(("spacing", "samples"), [(0.001, 20_000), (0.37, 300), (81.0, 300)])
def test_it_keeps_step_with_the_tone_even_if_aliased(rng, spacing, samples):
    time = spacing * np.arange(samples)
    drift = np.exp(2j * np.pi * (found(rng, time, 5.0) - 49.93) * time)
    mirrored = np.exp(2j * np.pi * (found(rng, time, 5.0) + 49.93) * time)
    assert max(abs(drift.mean()), abs(mirrored.mean())) > 0.99


def test_noise_alone_leaves_it_nominal(rng):
    assert found(rng, 0.37 * np.arange(300), 0.0) == 50.0
