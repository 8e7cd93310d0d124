import json
import os
import pickle
import shutil
import signal
import socket
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import fitkit
from fitkit import FitkitError, FitkitWarning, Spectrum, fit_all
from fitkit.analysis._batch import job as _job
from fitkit.analysis._batch.cluster import scheduler_executor
from fitkit.inference._problem.objective import Objective
from fitkit.models import Relaxation
from tests.sweeps import arrhenius, sweeps, write

PEAK = (arrhenius(6e4, 250, 1e-3), 5, 0.7, 1)
DATA = sweeps([240, 250, 260, 270], PEAK)
SHORT = Spectrum([1.0, 2.0], [3 - 1j, 2 - 1j], quantity="permittivity", name="short")


class Fatal(Relaxation):
    """A Debye term that ends any worker process in which it meets 20 frequencies."""

    def __init__(self):
        super().__init__()
        self.home = os.getpid()

    def shape(self, s, tau):
        if s.size == 20 and os.getpid() != self.home:
            os._exit(3)
        return 1 / (1 + s * tau)


@pytest.fixture(scope="module")
def serial():
    return fit_all(DATA, "cole-cole", jobs=1).to_dict()


def test_rows_keep_their_order_and_failures_their_reasons(tmp_path):
    good, empty = write(tmp_path / "good.csv", DATA[:2]), tmp_path / "empty.csv"
    empty.touch()
    batch = fit_all([empty, good, SHORT, tmp_path / "absent.csv", DATA[2]], "cole-cole", jobs=1)
    assert [row.failure for row in batch] == ["refused", None, None, "refused", "refused", None]
    assert [fit.data[0].temperature for fit in batch.fits] == [240, 250, 260]
    assert "empty.csv" in batch[0].error and "short: too few points" in batch[3].error
    result = json.loads(json.dumps(batch.to_dict(), allow_nan=False))
    assert result["schema"] == 1
    assert ["error" in each for each in result["fits"]] == [True, False, False, True, True, False]


def test_an_open_file_is_one_source(tmp_path):
    with write(tmp_path / "good.csv", DATA[:2]).open("rb") as file:
        assert [row.failure for row in fit_all(file, "cole-cole", jobs=1)] == [None, None]


def test_twenty_small_spectra_take_few_evaluations(monkeypatch):
    calls, blocks = [], Objective.blocks
    monkeypatch.setattr(Objective, "blocks", lambda self, x: calls.append(1) or blocks(self, x))
    batch = fit_all(sweeps(np.linspace(240, 280, 20), PEAK), "cole-cole", jobs=1)
    assert [fit["alpha"].value for fit in batch.fits] == pytest.approx([0.7] * 20, abs=0.02)
    assert 20 < len(calls) < 20 * 300


def test_a_fit_that_fails_is_told_from_refused_input():
    (row,) = fit_all(DATA[0], "cole-cole", tie={"delta": "sqrt(-alpha)"})
    assert row.failure == "failed" and "no finite values" in row.error


@pytest.mark.parametrize(
    ("model", "options"),
    [("auto", {}), ("cole-cole+hn+conductivity", {"robust": True, "fmax": 1e5, "fix": {"alpha_1": 0.7}})],
)
def test_a_resumed_row_is_the_fit_itself(tmp_path, model, options):
    data = replace(DATA[1], name="one")
    alone = fitkit.fit(data, model, **options)
    fit_all(data, model, journal=tmp_path / "j", **options)
    batch = fit_all(data, model, journal=tmp_path / "j", **options)
    assert batch.reused == 1
    assert batch[0].fit.to_dict() == alone.to_dict()
    np.testing.assert_array_equal(batch[0].fit.curves[0].residual, alone.curves[0].residual)


def test_fits_of_spectra_and_records_pickle_small():
    time_s = np.linspace(0.05, 8, 160)
    train = fitkit.PulseTrain("increment", 1.0, pulses=5)
    clean = sum(np.exp(-(time_s - k) / 2) * (time_s >= k) for k in range(1, 6))
    record = fitkit.Record(time_s + 0.01, clean + np.random.default_rng(0).normal(0, 0.01, 160), train)
    for data in (replace(DATA[0], name="sweep"), replace(record, name="train")):
        fit = fitkit.fit(data, "debye")
        packed = pickle.dumps(fit)
        copy = pickle.loads(packed)
        assert len(packed) < 20_000
        assert copy.to_dict() == fit.to_dict() == fit_all(data, "debye")[0].to_dict()
        assert copy.lmfit.params["tau"].value == pytest.approx(fit["tau"].value, rel=1e-3)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"model": "cole"}, "unknown term"),
        ({"sweep": 1}, "load_options"),
        ({"noise": "pink"}, "noise must be"),
        ({"load_options": {"colour": 1}}, "colour"),
        ({"jobs": 0}, "--jobs"),
        ({"executor": "many"}, "Executor"),
        ({"sources": []}, "nothing to fit"),
    ],
)
def test_options_that_suit_no_data_are_refused_at_once(arguments, words):
    with pytest.raises(FitkitError, match=words):
        fit_all(**{"sources": DATA} | arguments)


def test_an_interrupted_run_with_a_torn_line_resumes(tmp_path, monkeypatch, serial):
    journal, solve = tmp_path / "out" / "journal.jsonl", _job.Job.solve

    def interrupted(job):
        if job.data.temperature == 270:
            raise KeyboardInterrupt
        return solve(job)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(_job.Job, "solve", interrupted)
        fit_all(DATA, "cole-cole", journal=journal, jobs=1)
    journal.write_bytes(journal.read_bytes()[:-40])
    for reused in (2, 4):
        batch = fit_all(DATA, "cole-cole", journal=journal, jobs=1)
        assert (batch.reused, batch.to_dict()) == (reused, serial)


def test_an_unforeseen_fault_gets_a_row_and_is_tried_again(tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(_job.Job, "solve", lambda job: 1 / 0)
        (row,) = fit_all(DATA[0], "cole-cole", journal=tmp_path / "j")
    assert row.failure == "failed" and "ZeroDivisionError" in row.error
    assert len(fit_all(DATA[0], "cole-cole", journal=tmp_path / "j").fits) == 1


def test_only_unchanged_work_is_reused(tmp_path, monkeypatch):
    def reused(data=DATA[0], model="cole-cole", **options):
        return fit_all(data, model, journal=tmp_path / "j", **options).reused

    def own(power):
        return type("Own", (Relaxation,), {"shape": lambda self, s, tau: (1 + s * tau) ** -power})()

    assert [reused(), reused(robust=False, fix={}), reused(replace(DATA[0], source="moved"))] == [0, 1, 1]
    assert not reused(replace(DATA[0], values=DATA[0].values * 1.000001))
    assert not reused(model="debye") and not reused(fmin=1.0)
    assert [reused(model=own(power)) for power in (0.5, 0.5, 0.6)] == [0, 1, 0]
    monkeypatch.setattr("fitkit._version.__version__", "99")
    assert not reused()


def test_a_damaged_entry_is_fitted_again(tmp_path, serial):
    journal = tmp_path / "j"
    fit_all(DATA, "cole-cole", journal=journal, jobs=1)
    header, *entries = map(json.loads, journal.read_text().splitlines())
    entries[0]["fit"]["x"][0] /= 2
    del entries[1]["fit"]["noises"]
    journal.write_text("\n".join(map(json.dumps, [header, [], *entries])))
    batch = fit_all(DATA, "cole-cole", journal=journal, jobs=1)
    assert (batch.reused, batch.to_dict()) == (2, serial)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("frequency,eps\n", "not a fitkit journal"),
        ('{"format": "fitkit-journal", "version": 2}\n', "version 2"),
    ],
)
def test_another_file_is_never_written_to(tmp_path, content, words):
    (tmp_path / "j").write_text(content)
    with pytest.raises(FitkitError, match=words):
        fit_all(DATA, journal=tmp_path / "j")
    assert (tmp_path / "j").read_text() == content


def test_a_journal_of_version_1_loads(tmp_path, monkeypatch):
    folder = Path(__file__).parent / "journal"
    monkeypatch.setattr("fitkit._version.__version__", "0.1.0")
    columns = np.loadtxt(folder / "sweep.csv", delimiter=",", skiprows=1)
    data = Spectrum(columns[:, 1], columns[:, 2] - 1j * columns[:, 3], quantity="permittivity")
    journal = shutil.copy(folder / "version_1.jsonl", tmp_path)
    batch = fit_all([data, replace(SHORT, name="renamed")], "cole-cole", journal=journal)
    assert batch.reused == 2
    assert batch[0].fit["tau"].value == pytest.approx(1e-3, rel=0.02)
    np.testing.assert_allclose(batch[0].fit.predict(), data.values, rtol=0.02)
    assert batch[1].error.startswith("renamed: too few points")


def test_threads_give_the_serial_results(serial):
    with ThreadPoolExecutor(3) as executor:
        assert fit_all(DATA, "cole-cole", executor=executor).to_dict() == serial


def test_work_that_an_executor_drops_is_done_here(serial):
    with ThreadPoolExecutor(1) as executor:
        pass
    with pytest.warns(FitkitWarning, match="did not do 1 of the fits"):
        assert fit_all(DATA[:1], "cole-cole", executor=executor).to_dict()["fits"] == serial["fits"][:1]


def test_a_sweep_that_kills_its_worker_costs_only_its_own_row():
    deadly = sweeps([250], PEAK, frequency=np.geomspace(1, 1e5, 20))
    batch = fit_all([*deadly, *DATA[:2]], Fatal(), jobs=2)
    assert [row.failure for row in batch] == ["failed", None, None]
    assert "exit status 3" in batch[0].error


def test_a_script_needs_no_main_guard_even_for_its_own_model(tmp_path):
    table = write(tmp_path / "sweeps.csv", DATA[:1])
    (tmp_path / "script.py").write_text(
        "import sys, fitkit\n"
        "print('started')\n"
        "class Own(fitkit.models.Relaxation):\n"
        "    def shape(self, s, tau): return 1 / (1 + s * tau)\n"
        "print(len(fitkit.fit_all(sys.argv[1], Own(), jobs=2).fits))\n"
    )
    done = subprocess.run([sys.executable, tmp_path / "script.py", table], capture_output=True, text=True)
    assert (done.stdout.split(), done.stderr) == (["started", "1"], "")


@pytest.mark.skipif(os.name == "nt", reason="sends a signal to a group of processes")
def test_ctrl_c_is_quiet_and_ends_the_workers(tmp_path):
    (tmp_path / "slow.py").write_text(
        "import os, pathlib, time, fitkit\n"
        "class Slow(fitkit.models.Relaxation):\n"
        "    def shape(self, s, tau):\n"
        "        if os.getpid() != int(os.environ['PARENT']):\n"
        "            pathlib.Path(f'{os.getpid()}.pid').touch()\n"
        "            time.sleep(60)\n"
        "        return 1 / (1 + s * tau)\n"
    )
    script = (
        "import os, sys, signal, fitkit, slow\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "os.environ['PARENT'] = str(os.getpid())\n"
        "try: fitkit.fit_all(sys.argv[1], slow.Slow(), jobs=2)\n"
        "except KeyboardInterrupt: print('interrupted')\n"
    )
    command = [sys.executable, "-c", script, write(tmp_path / "sweeps.csv", DATA[:1])]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, cwd=tmp_path, start_new_session=True, **pipes) as parent:
        while parent.poll() is None and not list(tmp_path.glob("*.pid")):
            time.sleep(0.02)
        os.killpg(parent.pid, signal.SIGINT)
        assert parent.communicate(timeout=30) == ("interrupted\n", "")
    with pytest.raises(ProcessLookupError):
        os.kill(int(next(tmp_path.glob("*.pid")).stem), 0)


def test_a_cluster_that_loses_a_worker_gives_the_serial_results(tmp_path, recwarn):
    distributed = pytest.importorskip("distributed")
    data, journal = sweeps(np.arange(230, 290, 5.0), PEAK), tmp_path / "j"
    settings = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 60}
    done_at_death = []

    def kill(pid):
        while not finished.is_set() and not done_at_death:
            if journal.exists() and (done := journal.read_bytes().count(b"\n") - 1) > 0:
                os.kill(pid, getattr(signal, "SIGKILL", signal.SIGTERM))
                done_at_death.append(done)
            time.sleep(0.002)

    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **settings) as cluster:
        finished = threading.Event()
        killer = threading.Thread(target=kill, args=[next(iter(cluster.workers.values())).pid])
        killer.start()
        try:
            with scheduler_executor(cluster.scheduler_address) as executor:
                remote = fitkit.series(data, "cole-cole", executor=executor, journal=journal)
        finally:
            finished.set()
            killer.join()
    assert 0 < done_at_death[0] < len(data)
    assert not [w for w in recwarn if w.category is FitkitWarning]
    assert remote.to_dict() == fitkit.series(data, "cole-cole", jobs=1).to_dict()


def test_a_scheduler_that_does_not_answer_is_named():
    pytest.importorskip("distributed")
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        with pytest.raises(FitkitError, match="No Dask scheduler"), scheduler_executor(address, timeout=0.3):
            pass


def test_a_missing_dask_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(FitkitError, match="dask extra"), scheduler_executor("unused"):
        pass
