import json
from dataclasses import replace

import numpy as np
import pytest

import fitkit
from fitkit import Spectrum, series
from tests.sweeps import arrhenius, sweeps, write

PEAK = (arrhenius(7e4, 250, 1e-3), 5, 0.7, 1)


def energy(branch):
    return next(law for law in branch.laws if law.name == "arrhenius").parameters["activation_energy"].value


def values(estimates):
    return np.array([estimate.value for estimate in estimates])


def test_a_file_gives_its_activation_energy_and_resumes_to_the_same(tmp_path):
    path = write(tmp_path / "heating.csv", sweeps(np.arange(176, 300, 12.0), PEAK))
    first = series(path, journal=tmp_path / "j", jobs=1)
    result = json.loads(json.dumps(first.to_dict(), allow_nan=False))
    best = result["laws"][0]
    assert (best["name"], best["relaxation"], best["run"]) == ("arrhenius", "relaxation 1", "heating")
    assert best["parameters"]["activation_energy"]["value"] == pytest.approx(7e4, rel=0.01)
    assert [each["temperature"] for each in result["left_out"]] == [176]
    assert all("heating.csv" in each["source"] and each["reason"] for each in result["left_out"])
    assert len(result["fits"]) == 11

    table = first.table
    used = table[table.used]
    assert list(used.temperature) == list(first.branches[0].temperature)
    np.testing.assert_allclose(used.tau_peak, PEAK[0](used.temperature), rtol=0.1)
    np.testing.assert_allclose(used[["alpha", "delta"]], [[0.7, 5]] * 10, rtol=0.03)

    again = series(path, journal=tmp_path / "j", jobs=1)
    assert first.reused == 0 and again.reused == 11 and again.to_dict() == first.to_dict()


def test_a_skewed_peak_follows_vft_at_its_peak_time():
    def tau(kelvin):
        return 1e-13 * np.exp(1500 / (kelvin - 155))

    result = series(sweeps(np.arange(208, 252, 5.0), (tau, 10, 0.85, 0.55)), jobs=1)
    (branch,) = result.branches
    grid = np.geomspace(0.1, 10, 20001)
    peak = grid[((1 + (1j * grid) ** 0.85) ** -0.55).imag.argmin()]
    np.testing.assert_allclose(values(branch.tau), tau(branch.temperature) / peak, rtol=0.03)
    assert [law.name for law in result.laws] == ["vft", "arrhenius"]
    assert result.laws[0].parameters["t0"].value == pytest.approx(155, rel=0.01)
    assert "skewed" in result.notes[0]


def test_two_relaxations_and_conduction_enter_and_leave():
    main, local = (arrhenius(9e4, 280, 1e-2), 6, 0.8, 1), (arrhenius(4e4, 220, 1e-4), 2, 0.6, 1)
    data = sweeps(np.arange(190, 340, 12.0), main, local, sigma=arrhenius(-8e4, 300, 1e-10), noise=0.001)
    result = series(data, jobs=1)
    assert [branch.relaxation for branch in result.branches] == ["relaxation 1", "relaxation 2", "conduction"]
    assert [energy(branch) for branch in result.branches] == pytest.approx([9e4, 4e4, 8e4], rel=0.01)


def test_relaxations_keep_their_identity_where_they_cross():
    steep, flat = (arrhenius(1e5, 250, 1e-3), 4, 0.9, 1), (arrhenius(2.5e4, 250, 1e-3), 2, 0.6, 1)
    result = series(sweeps(np.arange(214, 296, 6.0), steep, flat, noise=0.001), "2*cole-cole", jobs=1)
    assert [energy(branch) for branch in result.branches] == pytest.approx([1e5, 2.5e4], rel=0.02)
    table = result.table
    assert set(table[table.relaxation == "relaxation 1"].term) == {1, 2}
    np.testing.assert_allclose(values(result.branches[1].parameters["alpha"]), 0.6, atol=0.1)


def test_a_relaxation_that_follows_another_through_the_window_is_not_joined_to_it():
    late, early = (arrhenius(1.5e5, 360, 1e-3), 3, 0.8, 1), (arrhenius(5e4, 170, 1e-3), 2.5, 0.8, 1)
    kelvin = [*range(155, 215, 12), *range(335, 405, 15)]
    result = series(sweeps(kelvin, late, early), "cole-cole", jobs=1)
    assert [energy(branch) for branch in result.branches] == pytest.approx([1.5e5, 5e4], rel=0.01)


def test_heating_and_cooling_stay_apart():
    annealed = (arrhenius(6e4, 250, 4e-3), 5, 0.7, 1)
    data = sweeps(range(230, 290, 10), PEAK) + sweeps(range(270, 220, -10), annealed, seed=1)
    result = series(data, "cole-cole", jobs=1)
    assert [(b.relaxation, b.run, len(b.rows)) for b in result.branches] == [
        ("relaxation 1", "heating", 6),
        ("relaxation 1", "cooling", 5),
    ]
    assert [energy(branch) for branch in result.branches] == pytest.approx([7e4, 6e4], rel=0.01)


def test_bad_sweeps_are_named_and_spare_the_law(tmp_path):
    data = sweeps(range(225, 305, 10), PEAK)
    data[2] = data[2].window(1, 2)
    data[4] = replace(sweeps([235], PEAK)[0], temperature=265)
    data[6] = replace(data[6], temperature=None)
    result = series([*data, tmp_path / "absent.csv"], "cole-cole", jobs=1)
    reasons = {omission.row: omission.reason for omission in result.left_out}
    assert reasons.keys() == {2, 4, 6, 8}
    for row, words in {
        2: "too few",
        4: "in line with no",
        6: "no temperature",
        8: "cannot be opened",
    }.items():
        assert words in reasons[row]
    assert energy(result.branches[0]) == pytest.approx(7e4, rel=0.01)
    assert list(result.table.row) == list(range(9))


def test_files_in_any_order_give_one_law(tmp_path):
    data = sweeps([260, 230, 280, 250, 240, 270], PEAK)
    result = series([write(tmp_path / f"{k}.csv", [d]) for k, d in enumerate(data)], "cole-cole", jobs=1)
    assert list(result.runs) == ["unordered"]
    assert energy(result.branches[0]) == pytest.approx(7e4, rel=0.01)


def test_a_strong_debye_peak_is_not_taken_for_an_electrode():
    result = series(sweeps(range(208, 260, 10), (PEAK[0], 70, 1, 1), noise=1e-4), jobs=1)
    assert [(branch.relaxation, len(branch.rows)) for branch in result.branches] == [("relaxation 1", 6)]


def test_a_modulus_keeps_one_representation_when_conduction_sets_in():
    data = sweeps(range(225, 290, 12), PEAK, sigma=arrhenius(-1.2e5, 280, 1e-10))
    result = series([spectrum.to("electric-modulus") for spectrum in data], jobs=1)
    assert len({fit.representation for fit in result.fits}) == 1
    assert energy(result.branches[0]) == pytest.approx(7e4, rel=0.01)


@pytest.mark.parametrize("temperatures", [[250], [250, 260], [250] * 4, [None] * 3])
def test_too_few_temperatures_give_fits_but_no_laws(temperatures):
    made = sweeps([kelvin or 250 for kelvin in temperatures], PEAK)
    data = [replace(spectrum, temperature=t) for spectrum, t in zip(made, temperatures, strict=True)]
    result = series(data, "cole-cole", jobs=1)
    assert len(result.fits) == len(result.table) == len(data) and result.to_dict()["laws"] == []
    assert any("no laws" in warning for warning in result.warnings)


def test_wings_alone_give_no_law():
    f = np.geomspace(1, 1e4, 20)
    rng = np.random.default_rng(0)
    data = [
        Spectrum(
            f,
            (3 + k * (1j * f) ** -0.4) * (1 + 0.003 * rng.normal(size=20) + 0.003j * rng.normal(size=20)),
            quantity="permittivity",
            temperature=200 + 10 * k,
        )
        for k in range(1, 6)
    ]
    result = series(data, "cole-cole", jobs=1)
    assert not result.laws
    assert [omission.reason[:27] for omission in result.left_out] == ["the data do not determine τ"] * 5


def test_a_measured_conductor_has_the_activation_energy_of_its_low_frequency_loss(measured):
    data = fitkit.load_all(measured / "dielectric" / "windeta_93_sweeps.txt")[47:56:2]
    slope = np.polyfit([1 / d.temperature for d in data], [np.log(d.loss[12]) for d in data], 1)[0]
    result = series(data, "power-law+electrode", jobs=1)
    assert [(branch.relaxation, branch.run) for branch in result.branches] == [("conduction", "cooling")]
    assert energy(result.branches[0]) == pytest.approx(-slope * 8.314, rel=0.1)


def test_the_wing_of_a_slow_relaxation_is_kept_out_of_the_law_of_conduction():
    slow, sigma = (arrhenius(8e4, 250, 0.2), 5, 0.85, 1), arrhenius(-9e4, 290, 2e-10)
    result = series(
        sweeps(range(215, 310, 9), slow, sigma=sigma, noise=0.01), "cole-cole+conductivity", jobs=1
    )
    conduction = result.branches[1]
    np.testing.assert_allclose(
        values(conduction.parameters["sigma"]), sigma(conduction.temperature), rtol=0.3
    )
    assert energy(conduction) == pytest.approx(9e4, rel=0.01)


def test_a_skew_too_slight_for_one_sweep_is_found_in_the_series():
    data = sweeps(range(235, 280, 6), (PEAK[0], 5, 0.7, 0.85), noise=0.015)
    assert str(fitkit.fit(data[0]).model) == "cole-cole"
    (branch,) = series(data, jobs=1).branches
    assert np.mean(values(branch.parameters["beta"])) == pytest.approx(0.85, abs=0.07)
