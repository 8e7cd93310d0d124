import numpy as np
import pytest

from fitkit.theory import driven_response, mittag_leffler, solve_l1


def order(alpha, grading):
    exact = mittag_leffler(-1.5 * 2**alpha, alpha)
    grids = (2 * np.linspace(0, 1, n + 1) ** grading for n in (400, 800))
    coarse, fine = (solve_l1(t, alpha=alpha, lam=1.5)[-1] - exact for t in grids)
    return np.log2(coarse / fine)


@pytest.mark.parametrize("alpha", [0.3, 0.7, 1.0])
def test_order_of_convergence(alpha):
    assert order(alpha, 1) == pytest.approx(1, abs=0.1)
    assert order(alpha, (2 - alpha) / alpha) == pytest.approx(2 - alpha, abs=0.12)


def test_it_confirms_the_driven_solution():
    step = np.arange(4001)
    on = (step > 800) & ((step - 1) % 800 < 200)
    model = {"alpha": 0.6, "lam": 1.2, "r0": 0.5}
    stepped = solve_l1(step / 800, drive=on * 8.0, **model)
    exact = driven_response(np.arange(6), rho=2, interval=1, pulse="rectangular", width=0.25, **model)
    np.testing.assert_allclose(stepped[::800], exact, rtol=2e-3)
