import numpy as np
import pytest
from scipy.special import erfcx, gammainc

from fitkit.theory._contour import contour, memory


@pytest.mark.parametrize(
    ("transform", "inverse"),
    [
        (lambda s: 1 / (s + 1), lambda t: np.exp(-t)),
        (lambda s: 1 / (s + np.sqrt(s)), lambda t: erfcx(np.sqrt(t))),
        (lambda s: (1 + s) ** -0.4 / s, lambda t: gammainc(0.4, t)),
    ],
)
@pytest.mark.parametrize("span", [(1, 1), (0.03, 30), (1e-5, 1e4)])
def test_closed_forms(transform, inverse, span):
    s, weights = contour(*span)
    t = np.geomspace(*span, 50)
    found = (np.exp(np.outer(t, s)) @ (weights * transform(s))).real
    np.testing.assert_allclose(found, inverse(t), rtol=0, atol=5e-13)


@pytest.mark.parametrize(("edges", "samples"), [(30, 9000), (9000, 30), (5000, 5000)])
def test_memory_is_the_direct_sum_across_blocks(edges, samples):
    rng = np.random.default_rng(2)
    edges, t = np.sort(rng.uniform(1, 9, edges)), np.sort(rng.uniform(0, 10, samples))
    jumps, s = rng.normal(size=edges.size), contour(0.1, 10)[0][::9]
    last = np.searchsorted(edges, t) - 1
    lag = np.where(last < 0, 0, t - edges[last])
    found = np.concatenate([block for _, block in memory(s, edges, jumps, last, lag)])
    for i in np.linspace(0, samples - 1, 25).astype(int):
        before = edges < t[i]
        direct = jumps[before] @ np.exp(np.outer(t[i] - edges[before], s))
        np.testing.assert_allclose(found[i], direct, rtol=1e-10, atol=1e-10)
