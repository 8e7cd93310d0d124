import io
from dataclasses import replace
from functools import cache

import matplotlib as mpl
import numpy as np
import pytest
from matplotlib import pyplot

import fitkit
from fitkit.analysis._batch.batch import fit_all
from fitkit.analysis._inspection import Inspection
from fitkit.analysis._master.master import master_curve
from fitkit.analysis._series.series import series
from fitkit.report._figures.axes import thinned
from fitkit.report._figures.style import encoded
from fitkit.report._output.folder import Folder
from fitkit.report._output.provenance import Provenance
from fitkit.report._output.saving import save_report
from fitkit.report._output.text import Console
from fitkit.report._views.registry import charts_of, summary_of, tables_of, view_of
from tests.ramps import SIMULATED
from tests.report.results import HOSTILE, sweep, sweeps


@cache
def simulation():
    return fitkit.simulate(seed=1, pulses=14, samples=5, intervals=[1, 5, 10, 25, 60, 125])


@cache
def fit():
    return fitkit.fit(sweep(name=HOSTILE), "cole-cole")


def loss_only():
    data = sweep()
    values = data.values.copy()
    values.real = np.nan
    return replace(data, values=values)


RESULTS = {
    "fit": (fit, "cole-cole"),
    "loss only": (lambda: fitkit.fit(loss_only(), "cole-cole+conductivity"), "terms"),
    "record": (lambda: fitkit.fit(simulation().records[1], "cole-cole"), "record"),
    "posterior": (lambda: fit().sample(seed=1, ess=100), "R-hat"),
    "check": (
        lambda: fitkit.check(simulation().spectrum, simulation().residuals),
        "Both measurements show one material. Verdict: consistent",
    ),
    "no peak": (
        lambda: fitkit.check(simulation().spectrum.window(3), simulation().records[1]),
        "not available",
    ),
    "simulation": (simulation, "Simulated"),
    "test": (lambda: fitkit.kramers_kronig(sweep()), "passed"),
    "batch": (lambda: fit_all([*sweeps((290, 300, 310, 320)), "missing.csv"], "cc", jobs=1), "4 of 5"),
    "series": (lambda: series(sweeps((280, 300, 320, 310, 290, 275)), "cc", jobs=1), "Arrhenius"),
    "isochrones": (lambda: fitkit.isochrones(SIMULATED / "ramp_multiplexed.csv"), "tangents"),
    "master": (lambda: master_curve(sweeps(), vertical=True), "WLF"),
    "plan": (lambda: fitkit.plan(sweep(), budget=600), "crossover"),
    "no plan": (lambda: fitkit.plan(sweep(), budget=1, shortest=10), "cannot be decided"),
}


@cache
def made(name):
    return RESULTS[name][0]()


@pytest.fixture(autouse=True)
def close_figures():
    pyplot.close("all")
    yield
    pyplot.close("all")


def texts(figure):
    return " ".join(text.get_text() for text in figure.findobj(mpl.text.Text))


@pytest.mark.parametrize("name", RESULTS)
def test_every_result_prints_displays_and_plots(name):
    result, expected = made(name), RESULTS[name][1]
    assert expected in " ".join(str(result).split())
    assert expected in result._repr_html_()
    assert Console(80, "ascii").summary(summary_of(result)).isascii()
    figure = result.plot()
    assert figure.axes
    assert pyplot.get_fignums() == [figure.number]


@pytest.mark.parametrize("name", ["check", "no peak", "batch", "series", "master", "plan"])
def test_a_view_foresees_the_files_that_it_saves(name):
    result = made(name)
    files = [*tables_of(result), *(f"{chart.name}.png" for chart in charts_of(result))]
    assert [file for file in files if not view_of(type(result)).may_save(file)] == []


@pytest.mark.parametrize("name", ["loss only", "series", "master"])
def test_the_further_figures_draw(name):
    every = list(charts_of(made(name)))
    assert len({chart.name for chart in every}) == len(every)
    assert all(chart.figure().axes for chart in every)


@pytest.mark.parametrize(("name", "panels"), [("check", 5), ("no peak", 3)])
def test_every_panel_of_the_check_holds_data(name, panels):
    axes = made(name).plot().axes
    assert len(axes) == panels
    assert all(any(len(line.get_xdata()) > 1 for line in ax.get_lines()) for ax in axes)


def test_heating_and_cooling_are_drawn_apart():
    shown = texts(made("series").plot())
    assert "heating" in shown
    assert "cooling" in shown


def test_the_users_settings_neither_change_nor_break_a_figure():
    with mpl.rc_context({"text.usetex": True, "font.size": 30}):
        before = dict(mpl.rcParams)
        figure = fit().plot()
        figure.savefig(io.BytesIO(), dpi=30)
        assert dict(mpl.rcParams) == before
    assert "\x1b" not in texts(figure)
    assert "<img" not in fit()._repr_html_()


def test_a_name_is_not_read_as_mathematics():
    figure = fitkit.kramers_kronig(sweep(name="$\\bad{$")).plot()
    assert b"$\\bad{$" in encoded(figure, "svg").replace(b"\\$", b"$")


def test_corner_titles_keep_tiny_times_readable():
    data = sweep()
    posterior = fitkit.fit(replace(data, frequency=data.frequency * 1e10), "cc").sample(seed=1, ess=100)
    title = next(ax.get_title() for ax in posterior.plot().axes if ax.get_title().startswith("τ"))
    assert float(title.split()[2]) == pytest.approx(1e-12, rel=0.05)


def test_residuals_of_a_single_step_line_up_with_their_data():
    time = np.geomspace(0.01, 100, 40)
    strain = (1 - fitkit.mittag_leffler(-(time**0.6), 0.6)) * (
        1 + 0.01 * np.random.default_rng(0).standard_normal(40)
    )
    top, below = fitkit.fit(fitkit.Record(time, strain, np.ones(40)), "cc").plot().axes
    assert top.get_xscale() == "log"
    assert below.transData.transform((1, 1))[0] == pytest.approx(top.transData.transform((1, 1))[0])


def test_thinning_keeps_the_extremes():
    y = np.zeros(1_000_000)
    y[[123_457, 765_431]] = 1, -1
    kept = thinned(y)
    assert kept.size < 4000
    assert {123_457, 765_431} <= set(kept)


def test_a_report_is_one_file_with_its_figures_beside_it(tmp_path):
    result = Inspection([simulation().residuals])
    save_report(
        Folder(tmp_path, "inspect", [], bool),
        "inspect",
        result,
        summary_of(result),
        Provenance("", {}, 7, {}),
        ["png", "pdf"],
    )
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert page.count('src="') == page.count('src="data:image/png;base64,') == 1
    assert page.index("residual table") < page.index("<img") < page.index("Warnings") < page.index("numpy")
    assert (tmp_path / "data.png").read_bytes().startswith(b"\x89PNG")
    assert (tmp_path / "data.pdf").read_bytes().startswith(b"%PDF")
