"""One fit for a run: what it recovers, how its intervals allow for misfit, and how the user overrules it."""

import json
import pickle
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import fitkit
from benchmarks._study import covers
from benchmarks.glass_formers import estimates, glass_former
from fitkit import FitkitError, series
from fitkit.analysis._series.smooth.descent import Curvature
from fitkit.analysis._series.smooth.trends import Trends, trend_basis
from fitkit.report._views.registry import summary_of
from tests.sweeps import arrhenius, sweeps, write

PEAK = (arrhenius(7e4, 250, 1e-3), 5, 0.7, 1)
KELVIN = range(225, 305, 10)


def energy(branch):
    return next(law for law in branch.laws if law.name == "arrhenius").parameters["activation_energy"]


def words(result):
    return " ".join(str(result).split())


def test_the_schur_complement_gives_the_dense_inverse():
    rng = np.random.default_rng(0)
    trends = Trends(trend_basis(np.sort(rng.uniform(200, 300, 6))), rng.uniform(0.1, 2, (2, 3)))
    jacobians = rng.normal(size=(6, 2, 4))
    blocks = jacobians @ jacobians.transpose(0, 2, 1)
    design = np.kron(trends.basis, np.eye(2))
    prior = design @ np.diag(1 / trends.penalty.ravel()) @ design.T + np.diag(
        np.tile(trends.variances[:, 0], 6)
    )
    data = np.einsum("ij,ikl->ikjl", np.eye(6), blocks).reshape(12, 12)
    dense = np.linalg.inv(data + np.linalg.inv(prior))

    curvature, force = Curvature(blocks, trends), rng.normal(size=(6, 2))
    np.testing.assert_allclose(curvature.solve(force).ravel(), dense @ force.ravel(), atol=1e-6)
    np.testing.assert_allclose(curvature.covariances[3], dense[6:8, 6:8], atol=1e-6)
    loadings = curvature.loadings(np.tile([1.0, 0.0], (6, 1)))
    np.testing.assert_allclose(loadings[1] @ loadings[4], dense[2, 8], atol=1e-6)


@pytest.mark.parametrize(
    ("name", "truths"),
    [("two_secondaries", [32e3, 55e3]), ("two_secondaries_ripple", [32e3, 55e3]), ("one_decade", [30e3])],
)
def test_peaks_that_no_one_sweep_resolves_give_their_energies(name, truths):
    result = series(Path(__file__).with_name(f"simulated_{name}.csv"), jobs=1)
    found = [energy(branch) for branch in result.branches if branch.laws]
    assert len(found) == len(truths) and all(map(covers, found, truths))
    assert all(each.high - each.low < 0.4 * each.value for each in found)


@pytest.mark.parametrize(
    "seed",
    [
        pytest.param(35, id="the merged peaks first take each other's shapes"),
        pytest.param(30, id="rates add"),
        pytest.param(10, id="the secondary changes at Tg"),
        pytest.param(32, id="no term fits"),
    ],
)
def test_the_laws_of_a_glass_former_are_covered(seed):
    made = glass_former(seed)
    result = series(made.sweeps, jobs=1)
    assert {name for name, each in estimates(result).items() if covers(each, made.truth[name])} == {
        *made.truth
    }
    assert len({tuple(sorted(term.name for term in fit.model.terms)) for fit in result.fits}) == 1


def test_a_strength_that_bends_is_followed_and_a_steady_one_is_pooled():
    def strength(kelvin):
        return 2 + ((kelvin - 225) / 35) ** 2

    data = [sweeps([kelvin], (PEAK[0], strength(kelvin), 0.7, 1), seed=kelvin)[0] for kelvin in KELVIN]
    together, alone = (series(data, "cole-cole", smooth=smooth, jobs=1).table for smooth in (True, False))
    np.testing.assert_allclose(together.delta, strength(together.temperature), rtol=0.01)
    assert together.alpha_stderr.median() < 0.8 * alone.alpha_stderr.median()


def test_a_phase_transition_parts_the_run():
    crystal = (arrhenius(4e4, 250, 1e-3), 1.5, 0.7, 1)
    result = series(
        sweeps(range(225, 250, 5), crystal) + sweeps(range(250, 275, 5), PEAK), "cole-cole", jobs=1
    )
    assert result.runs == {"heating 1": (0, 1, 2, 3, 4), "heating 2": (5, 6, 7, 8, 9)}
    assert {b.run: round(energy(b).value, -3) for b in result.branches} == {
        "heating 1": 4e4,
        "heating 2": 7e4,
    }
    assert "between 245.0 and 250.0 K, as at a phase transition" in result.warnings[0]


def test_a_map_that_bends_from_its_law_has_an_interval_that_spans_its_parts():
    def tau(kelvin):
        return PEAK[0](kelvin) * np.exp(1.5 * np.tanh((255 - kelvin) / 8))

    (branch,) = series(sweeps(range(230, 282, 2), (tau, 5, 0.7, 1)), "cole-cole", jobs=1).branches
    assert "misses the points" in branch.warnings[0]
    assert covers(energy(branch), 7e4 + 3 * 8.314 / (1 / 230 - 1 / 280))


def test_a_sweep_a_point_and_a_range_can_be_left_out():
    data = sweeps(KELVIN, PEAK)
    data[5] = replace(data[5], values=data[5].values * np.where(data[5].frequency < 1, 2, 1))
    result = series(data, "cole-cole", leave_out=[1, (3, "relaxation 1"), (5, (None, 0.99))], jobs=1)
    assert {each.row: each.reason for each in result.left_out} == dict.fromkeys(
        [1, 3], "it was left out on request"
    )
    assert result.branches[0].rows == (0, 2, 4, 5, 6, 7) and len(result[5].fit.data[0]) == 31
    assert covers(energy(result.branches[0]), 7e4) and not result.warnings


@pytest.mark.parametrize(
    ("leave_out", "message"),
    [
        (3, "must be a list"),
        ([8], "from 0 to 7"),
        ([(2, "flow")], "It has relaxation 1"),
        ([(2, (2e6, 3e6))], "none of"),
    ],
)
def test_what_cannot_be_left_out_is_refused(leave_out, message):
    with pytest.raises(FitkitError, match=message):
        series(sweeps(KELVIN, PEAK), "cole-cole", leave_out=leave_out, jobs=1)


def test_the_command_counts_sweeps_from_one(run, tmp_path):
    path = write(tmp_path / "a.csv", sweeps(KELVIN, PEAK))
    usual = ("series", path, "--model", "cc", "--json", "--leave-out")
    found = run(*usual, "2", "--leave-out", "4:Relaxation1", "--leave-out", "6::0.99").json
    assert [each["row"] for each in found["left_out"]] == [3, 1] and found["fits"][5]["noise"][0][
        "points"
    ] == 62
    assert "numbered from 1 to 8" in run(*usual, "0").err and "cannot be read" in run(*usual, "2:a:b").err


def test_a_parameter_is_fixed_or_bounded_for_the_run():
    data = sweeps(KELVIN, PEAK, (arrhenius(3e4, 250, 1e-6), 2, 0.5, 1))
    result = series(data, "2*cole-cole", fix={"alpha_2": 0.5}, bounds={"delta_1": (None, 4.9)}, jobs=1)
    assert {fit["alpha_2"].flag for fit in result.fits} == {"fixed"}
    assert max(fit["delta_1"].high for fit in result.fits) == pytest.approx(4.9)
    assert energy(result.branches[0]).value == pytest.approx(7e4, rel=0.02)


def test_finished_fits_are_used_as_they_are():
    data = sweeps(KELVIN, PEAK)
    own = fitkit.fit(data[3], "havriliak-negami", fmax=1e4)
    result = series([*data[:3], own, *data[4:]], "cole-cole", jobs=1)
    assert result[3].fit is own and result.branches[0].rows == tuple(range(8))
    again = series(result.fits, jobs=1)
    assert again.fits == result.fits and covers(energy(again.branches[0]), 7e4)


def test_the_fit_of_a_sweep_is_whole_though_its_peak_has_left():
    data = sweeps(
        range(150, 300, 15), (arrhenius(1.6e5, 270, 1e-3), 5, 0.8, 1), (arrhenius(3e4, 200, 1e-4), 1, 0.5, 1)
    )
    cold = series(data, "2*cole-cole", jobs=1)[0].fit
    assert cold["tau_1"].flag == "undetermined" and covers(cold["delta_2"], 1)
    np.testing.assert_allclose(cold.predict(), data[0].values, rtol=0.02)
    assert pickle.loads(pickle.dumps(cold)).to_dict() == cold.to_dict()
    assert cold.lmfit.success


def test_a_damaged_line_of_a_run_is_fitted_again(tmp_path):
    journal, data = tmp_path / "j", sweeps(KELVIN, PEAK)
    first = series(data, "cole-cole", journal=journal, jobs=1)
    header, line = journal.read_text().splitlines()
    entry = json.loads(line)
    entry["run"]["x"][2][1] += 1
    journal.write_text(f"{header}\n{json.dumps(entry)}\n")
    again = series(data, "cole-cole", journal=journal, jobs=1)
    assert again.reused == 0 and again.to_dict() == first.to_dict()


def test_the_summary_has_both_units_and_a_tg_only_for_a_glass_transition():
    plain = words(series(sweeps(KELVIN, PEAK), "cole-cole", jobs=1))
    assert "0.725" in plain and "eV" in plain and "(-48.1 to 21.9 °C)" in plain and "fragility" not in plain

    def vft(kelvin):
        return 1e-13 * np.exp(1500 / (kelvin - 160))

    glass = words(series(sweeps(range(210, 250, 5), (vft, 5, 0.7, 1)), "cole-cole", jobs=1))
    assert "fragility" in glass and " -69." in glass  # Tg is 203.4 K.


def test_the_summary_has_three_warnings_at_most(tmp_path):
    result = series([*sweeps(KELVIN, PEAK), *(tmp_path / f"{k}.csv" for k in range(5))], "cole-cole", jobs=1)
    assert str(result).split("Warnings")[1].count("\n  - ") == 3 and "3 further warnings" in words(result)
    assert "4.csv" in str(summary_of(result).details)


def test_a_modulus_that_flows_is_fitted_as_a_compliance():
    data = sweeps(KELVIN, PEAK, sigma=arrhenius(-9e4, 270, 1e-10))
    result = series([replace(each, values=1e9 / each.values, quantity="modulus") for each in data], jobs=1)
    assert {b.relaxation: round(energy(b).value, -3) for b in result.branches} == {
        "relaxation 1": 7e4,
        "flow": 9e4,
    }


def test_a_blocking_electrode_is_not_taken_for_the_main_relaxation():
    blocking = (arrhenius(5e4, 260, 2.0), 3e4, 1, 1)
    result = series(sweeps(KELVIN, PEAK, blocking, noise=1e-4), jobs=1)
    found = {b.relaxation: round(energy(b).value, -3) for b in result.branches}
    assert found == {"relaxation 1": 7e4, "conduction": 5e4}


def test_the_loss_alone_is_enough():
    data = [
        replace(each, values=[complex(np.nan, v.imag) for v in each.values]) for each in sweeps(KELVIN, PEAK)
    ]
    assert covers(energy(series(data, "cole-cole", jobs=1).branches[0]), 7e4)
