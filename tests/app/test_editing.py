"""What the edits do to the work, and that its command and its Python give what is on the screen."""

import io
import shlex
from contextlib import redirect_stdout
from pathlib import Path
from typing import get_args

import numpy as np
import pytest

import fitkit
from fitkit._app.panes import columns
from fitkit._app.work import forms
from fitkit._app.work.state import Pane
from fitkit._result import plain
from fitkit.io._headers.columns import parse
from fitkit.io._headers.units import is_known
from tests import sweeps
from tests.cli.test_interface import FLAGS
from tests.independent import noisy_spectrum, relaxation

F = np.logspace(-1, 6, 57)


def numbers(value):
    """Every number in some JSON, in order."""
    if isinstance(value, dict | list):
        return [
            number
            for each in (value.values() if isinstance(value, dict) else value)
            for number in numbers(each)
        ]
    return [value] if isinstance(value, float) else []


def assert_repeats(app, repeat, *, command=True):
    shown, script = app.outcome.result.to_dict(), {}
    with redirect_stdout(io.StringIO()):
        exec(app.outcome.repeat.python, script)
    own = shown["fits"][0] if app.outcome.analysis.command == "fit" else {**shown, "cards": {}}
    assert numbers(plain(script["result"])) == pytest.approx(numbers(own), rel=1e-6, abs=0)
    assert bool(app.outcome.repeat.command) == command != bool(app.outcome.repeat.obstacle)
    if command:
        assert numbers(repeat(app.outcome.repeat.command)) == pytest.approx(numbers(shown), rel=1e-6, abs=0)


@pytest.fixture
def two_peaks(tmp_path, rng):
    values = 3 + relaxation(F, 0.8, 0.1) + relaxation(F, 0.9, 1e-5, 2, 0.5)
    return fitkit.save(noisy_spectrum(rng, F, values, 0.001), tmp_path / "two.csv")


@pytest.fixture
def series(tmp_path):
    made = sweeps.sweeps([250, 260, 270, 280], (sweeps.arrhenius(60e3, 270, 1e-3), 5, 0.7, 1))
    return sweeps.write(tmp_path / "series.csv", made)


def test_a_box_masks_and_a_box_of_masked_points_unmasks(app, peak):
    app.open(peak).do("mask", ids=[0, 1, 2, 3, 4, 8])
    assert app.choices.exclude == ((0.1, 0.3162), (1, 1))
    assert len(app.fit.data[0]) == 43
    assert app.do("mask", ids=[2]).choices.exclude == ((0.1, 0.1334), (0.2371, 0.3162), (1, 1))
    assert app.do("lift", what="exclude", which=0).choices.exclude == ((0.2371, 0.3162), (1, 1))
    assert "every point" in app.do("mask", ids=list(range(49))).desk.notices[0]
    assert app.do("undo").choices.exclude == ((0.1, 0.1334), (0.2371, 0.3162), (1, 1))


def test_only_the_ends_of_a_record_are_masked(app, demo, repeat):
    record = fitkit.load(path := demo / "simulated_pulses_1.csv")
    app.open(path).do("mask", ids=[0, 5]).do("mask", ids=[390, 399])
    assert (app.choices.tmin, app.choices.tmax) == (record.time[6], record.time[389])
    assert_repeats(app, repeat)
    assert "only the start or the end" in app.do("mask", ids=[100, 110]).desk.notices[0]
    assert app.do("mask", ids=[0, 3]).choices.tmin is None


def test_points_that_auto_set_aside_stay_out_when_the_model_is_edited(app, tmp_path, rng):
    values = 3 + relaxation(F, 0.7, 1e-3)
    values[20] *= 1.5
    app.open(fitkit.save(noisy_spectrum(rng, F, values, 0.002), tmp_path / "stray.csv"))
    alpha = app.fit["alpha"].value
    app.do("bound", name="alpha", end=0, value="0.1")
    assert app.choices.exclude == ((31.62, 31.62),) and "now masked" in app.desk.notices[0]
    assert app.fit["alpha"].value == pytest.approx(alpha, abs=1e-4)


def test_constraints_follow_their_terms_when_the_numbers_change(app, two_peaks, repeat):
    app.open(two_peaks).do("fix", name="beta_2", value="0.5").do("bound", name="alpha_1", end=1, value="0.9")
    assert app.choices.model == "cole-cole+havriliak-negami"
    app.do("add_term", value="resistance").do("fix", name="resistance", value="1")
    assert_repeats(app, repeat)
    app.do("remove_term", position=0).do("remove_term", position=1)
    assert (app.choices.model, app.choices.fix, app.choices.bounds) == ("havriliak-negami", {"beta": 0.5}, {})
    assert "at least one term" in app.do("remove_term", position=0).desk.notices[0]


def test_a_peak_can_be_dragged_past_one_of_another_shape(app, two_peaks, repeat):
    app.open(two_peaks).do("drag", term=0, frequency=1e6)
    assert app.choices.start["tau_1"] == pytest.approx(1 / (2 * np.pi * 1e6), rel=1e-3)
    app.do("drag", term=0, frequency=1e6).do("drag", term=1, frequency=2)
    assert app.fit["tau_1"].value > app.fit["tau_2"].value
    assert_repeats(app, repeat)


def test_what_is_no_number_is_refused_and_changes_nothing(app, peak):
    work = app.open(peak).desk.work
    for act, arguments in (("fix", {"name": "alpha"}), ("set_option", {"form": "check", "name": "margin"})):
        for value in ("0,5", "nan"):
            assert (
                f"{value!r} cannot be used. Give a number"
                in app.do(act, **arguments, value=value).desk.notices[0]
            )
    assert app.desk.work == work


def test_a_converted_fit_of_an_oddly_named_file_repeats(app, peak, repeat):
    app.open(peak.rename(peak.with_name("-a 'b' $c [1].csv")))
    app.do("set_fitting", name="convert", value="electric-modulus").do(
        "set_fitting", name="noise", value="parts"
    )
    assert app.do("mask", ids=[3]).fit.data[0].quantity == "electric-modulus"
    assert_repeats(app, repeat)


def test_sweeps_with_one_mask_have_a_command_and_with_their_own_only_python(app, series, repeat):
    app.open(series).do("set_option", form="series", name="model", value="cole-cole").do("go", pane="series")
    app.do("mask_series", ids=[0, 1])
    assert_repeats(app, repeat)
    assert "at least two" in app.do("use_sweeps", value="2-5").desk.notices[0]
    app.do("look", name="across", value="master").do("use_sweeps", value="1-3")
    assert "--sweep 1-3" in app.outcome.repeat.command
    assert_repeats(app, repeat)
    app.do("go", pane="fit").do("mask", ids=[35]).do("go", pane="series")
    assert "different masks" in app.outcome.repeat.obstacle
    assert_repeats(app, repeat, command=False)


def test_files_of_one_temperature_each_make_a_series(app, series, tmp_path, repeat):
    paths = [fitkit.save(data, tmp_path / f"{k}.csv") for k, data in enumerate(fitkit.load_all(series))]
    app.open(series, *paths).do("look", name="across", value="master").do("go", pane="series")
    assert shlex.split(app.outcome.repeat.command) == ["fitkit", "master", *(path.name for path in paths)]


def test_the_options_of_pulse_files_go_to_their_own_flags(app, demo, repeat):
    bare = demo / "bare.csv"
    bare.write_text(
        (demo / "simulated_pulses_3.csv").read_text(encoding="utf-8").partition("time_s,response\n")[2]
    )
    app.open(demo / "simulated_spectrum.csv").do("mask", ids=[0, 1]).open(bare)
    app.do("read_columns", role=["time", "response"], unit=["s", ""])
    for name, value in {"pulse": "impulse", "interval": "30", "pulses": "20"}.items():
        app.do("set_reading", name=name, value=value)
    app.do("go", pane="check").do("pair", value=True)
    assert "--pulse-columns time,response --pulse-units 1=s --pulse impulse" in app.outcome.repeat.command
    assert_repeats(app, repeat)


@pytest.mark.filterwarnings("ignore:At a constant Poisson")
def test_a_card_for_tension_asks_for_poissons_ratio(app, demo, repeat):
    app.open(demo / "simulated_dma.csv").do("select", place=["simulated_dma.csv", 5]).do(
        "prony_of", alone=True
    )
    app.do("set_option", form="prony", name="deformation", value="tension").do("go", pane="prony")
    assert "Poisson" in app.screen.html.partition('class="error"')[2][:300]
    app.do("set_option", form="card", name="poisson", value="0.4")
    assert "bulk modulus falls" in app.screen.html
    assert_repeats(app, repeat)


def test_a_second_file_of_one_name_gets_another_and_the_same_file_is_kept_once(app, peak):
    app.open(peak, peak).desk.take("folder/peak.csv", b"other")
    assert [file.name for file in app.desk.work.files] == ["peak.csv", "peak (2).csv"]
    assert len(app.do("remove_file", name="peak.csv").desk.work.files) == 1
    assert len(app.do("undo").desk.work.files) == 2


@pytest.mark.parametrize("pane", get_args(Pane))
def test_every_pane_copes_with_data_that_it_cannot_use(app, pane):
    app.desk.take("short.csv", b"frequency_Hz,eps_loss\n1,2\n2,3\n3,2\n")
    assert f'id="pane-{pane}"' in app.settle().do("go", pane=pane).screen.html


def test_every_option_is_a_flag_and_every_entry_of_the_menus_is_known():
    names = {name for form in forms.Form.__subclasses__() for name in form.model_fields}
    assert set(map(forms.flag_of, names)) <= FLAGS
    roles = [role for group in columns.ROLES.values() for role in group if role != "ignore"]
    assert [role for role in roles if not parse(role).role] == []
    assert [unit for group in columns.UNITS.values() for unit in group if not is_known(unit)] == []


def test_a_posterior_repeats_in_python_and_ends_with_any_edit(app, peak, monkeypatch):
    monkeypatch.chdir(peak.parent)
    app.open(peak).do("go", pane="posterior").do("sample")
    script = {}
    exec(app.outcome.repeat.python, script)
    assert script["result"]["alpha"].value == pytest.approx(app.outcome.result.posteriors[0]["alpha"].value)
    assert app.do("mask", ids=[0]).choices.seed is None


def test_a_circuit_that_auto_chose_can_be_edited_or_give_way_to_a_term(app):
    app.open(Path(__file__).parents[2] / "datasets" / "simulated_randles.csv").do(
        "fix", name="Rs", value="15"
    )
    assert (app.choices.model, app.fit["Rs"].flag) == ("randles", "fixed")
    app.do("add_term", value="cole-cole")
    assert (str(app.fit.model), app.choices.fix) == ("cole-cole", {})
