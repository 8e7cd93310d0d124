import csv
from pathlib import Path

import mpmath as mp
import numpy as np
import pytest
from scipy.special import erfcx

from fitkit import FitkitError
from fitkit.theory import mittag_leffler

TABLE = Path(__file__).parent.parent / "reference" / "mittag_leffler.csv"


def precise(x, alpha, beta):
    with mp.workdps(40):
        x, alpha, beta = map(mp.mpf, (x, alpha, beta))
        if alpha == 1:
            return float(mp.hyp1f1(1, beta, -x) * mp.rgamma(beta))
        if x > 1e3:
            return float(-mp.fsum((-x) ** -k * mp.rgamma(beta - alpha * k) for k in range(1, 20)))
        return float(mp.invertlaplace(lambda s: s ** (alpha - beta) / (s**alpha + x), 1, method="talbot"))


def test_reference_table():
    rows = list(csv.DictReader(TABLE.read_text().splitlines()))
    found = [mittag_leffler(float(r["z"]), float(r["alpha"]), float(r["beta"])) for r in rows]
    np.testing.assert_allclose(found, [float(r["value"]) for r in rows], rtol=1e-12)


@pytest.mark.parametrize("alpha", [1e-9, 0.62, 0.9, 0.999999, 1 - 1e-13, 1.0])
def test_off_the_table_in_short_and_long_arrays(alpha):
    x = np.array([0.07, 37.0, 2e3, 3e14])
    padded = np.r_[x, np.geomspace(1e-3, 1e3, 20_000)]
    for beta in (1e-9, alpha / 2, alpha, 1.0, 1.37, 2.0):
        truth = [precise(v, alpha, beta) for v in x]
        np.testing.assert_allclose(mittag_leffler(-x, alpha, beta), truth, rtol=1e-12)
        np.testing.assert_allclose(mittag_leffler(-padded, alpha, beta)[: x.size], truth, rtol=1e-12)


@pytest.mark.filterwarnings("error")
def test_half_order_is_erfcx_over_the_whole_float_range():
    x = np.r_[0, 5e-324, np.geomspace(1e-320, 1e300, 450_000), np.inf]
    np.testing.assert_allclose(mittag_leffler(-x, 0.5), erfcx(x), rtol=1e-13)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("alpha", "beta"), [(0.3, 1.0), (0.95, 1.0), (0.95, 0.2), (1.0, 2.0)])
def test_huge_argument(alpha, beta):
    assert mittag_leffler(-1e300, alpha, beta) == pytest.approx(precise(1e300, alpha, beta), rel=1e-12, abs=0)


def test_shapes():
    assert type(mittag_leffler(-1, 0.5)) is float
    assert mittag_leffler(np.empty((0, 3)), 0.5).shape == (0, 3)
    z = -np.random.default_rng(0).uniform(0, 5, (40, 300))[:, ::3].T
    np.testing.assert_allclose(mittag_leffler(z, 0.5), erfcx(-z), rtol=1e-13)


@pytest.mark.parametrize(
    ("arguments", "name"),
    [
        ((0.1, 0.5), "z"),
        (([-1, np.nan], 0.5), "z"),
        ((-1j, 0.5), "z"),
        (("-1", 0.5), "z"),
        (([[-1], [-1, -2]], 0.5), "z"),
        ((-1, 0), "alpha"),
        ((-1, 1.01), "alpha"),
        ((-1, [0.5, 0.6]), "alpha"),
        ((-1, None), "alpha"),
        ((-1, 0.5, 0), "beta"),
        ((-1, 0.5, 2.5), "beta"),
    ],
)
def test_refusals_name_the_argument(arguments, name):
    with pytest.raises(FitkitError, match=f"^{name} must"):
        mittag_leffler(*arguments)
