"""fitkit's linear algebra runs on one thread, and the caller's setting comes back."""

import dis
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from threadpoolctl import ThreadpoolController

import fitkit
from fitkit._blas import one_blas_thread
from fitkit.models import KWW
from tests.ramps import SIMULATED
from tests.report.results import sweep, sweeps

BLAS = ThreadpoolController().select(user_api="blas")
TIME = np.linspace(0, 1, 50)
pytestmark = [
    pytest.mark.skipif(not BLAS.lib_controllers, reason="threadpoolctl cannot set this BLAS"),
    pytest.mark.filterwarnings("ignore::fitkit.FitkitWarning"),
]


def threads():
    return {library.num_threads for library in BLAS.lib_controllers}


@pytest.fixture(autouse=True)
def two_threads():
    """As if the process had started with two. No limit stays open, as that would bind the setting to this thread."""
    with BLAS.limit(limits=None):
        setter = threading.Thread(target=BLAS.limit, kwargs={"limits": 2})
        setter.start()
        setter.join()
        if threads() != {2}:
            pytest.skip("this BLAS has no setting of two threads for the whole process")
        yield


@cache
def is_linear_algebra(code):
    folders = Path(code.co_filename).parts
    if code.co_name == "<module>" or not {"fitkit", "numpy", "scipy"} & set(folders):
        return False
    return "linalg" in folders or any(step.argrepr == "@" for step in dis.get_instructions(code))


def watched(work):
    """The functions of linear algebra that ``work`` calls, by the number of threads that they met."""
    met = {}

    def note(frame, event, _):
        if event == "call" and is_linear_algebra(frame.f_code):
            met.setdefault(max(threads()), set()).add(frame.f_code.co_qualname)

    work()  # Libraries do sums of their own as they load.
    sys.setprofile(note)
    try:
        work()
    finally:
        sys.setprofile(None)
    return met


def shown(result):
    return result.to_dict(), str(result), result._repr_html_()


def checked():
    made = fitkit.simulate(seed=1)
    return shown(fitkit.check(made.spectrum, made.residuals))


def fitted():
    fit = fitkit.fit(sweep(), "cole-cole")
    return shown(fit), fit.predict(), fit.curves, fit.lmfit


def sampled():
    fit = fitkit.fit(sweep(), "cole-cole")
    target = fit.to_emcee()
    return target.log_probability(target.walkers(4, seed=1)), fit.sample(seed=1, ess=50).band()


def distributed():
    found = fitkit.distribution(sweep())
    return shown(found), found.predict(), found.curves


def through_lmfit():
    data, model = sweep(), KWW().to_lmfit(quantity="permittivity")
    return model.eval(model.guess(data.values, frequency=data.frequency), frequency=data.frequency)


WORK = {
    "check": checked,
    "distribution": distributed,
    "fit": fitted,
    "fit_all": lambda: shown(fitkit.fit_all(sweeps((290, 300)), "cole-cole", jobs=1)),
    "isochrones": lambda: shown(fitkit.isochrones(SIMULATED / "ramp_1Hz.csv")),
    "kramers_kronig": lambda: shown(fitkit.kramers_kronig(sweep())),
    "master_curve": lambda: shown(fitkit.master_curve(sweeps((290, 300, 310)))),
    "plan": lambda: fitkit.plan(sweep()).simulate(seed=1),
    "prony": lambda: shown(fitkit.prony(fitkit.simulate(seed=1, quantity="modulus").spectrum, terms=4)),
    "series": lambda: shown(fitkit.series(sweeps((290, 300, 310)), "cole-cole", jobs=1)),
    "mittag_leffler": lambda: fitkit.mittag_leffler(-np.logspace(-2, 2, 50), 0.7),
    "sample": sampled,
    "evaluate": lambda: KWW().evaluate(TIME + 1, beta=0.6, tau=1, delta=1, offset=0),
    "to_lmfit": through_lmfit,
}


@pytest.mark.parametrize("name", WORK)
def test_the_work_is_done_on_one_thread(name):
    met = watched(WORK[name])
    assert met.pop(1)
    assert met == {}
    assert threads() == {2}


def test_so_is_that_of_a_command(run):
    fitkit.save(sweep(), "a.csv")
    assert set(watched(lambda: run("distribution", "a.csv", "--json").json)) == {1}
    assert threads() == {2}


def test_the_setting_comes_back_after_nested_calls_and_a_refusal():
    with one_blas_thread():
        with pytest.raises(fitkit.FitkitError):
            fitkit.kramers_kronig(None)
        assert threads() == {1}
    with pytest.raises(fitkit.FitkitError):
        fitkit.kramers_kronig(None)
    assert threads() == {2}


@pytest.mark.parametrize("leaving", [(0, 1), (1, 0)])
def test_the_setting_comes_back_whichever_thread_leaves_first(leaving):
    calls = [one_blas_thread(), one_blas_thread()]
    with ThreadPoolExecutor(1) as first, ThreadPoolExecutor(1) as second:
        for worker, call in zip((first, second), calls, strict=True):
            worker.submit(call.__enter__).result()
            assert worker.submit(threads).result() == {1}
        for k in leaving:
            (first, second)[k].submit(calls[k].__exit__, None, None, None).result()
        assert threads() == {2}
