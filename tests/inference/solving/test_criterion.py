"""The rules by which ``auto`` chooses. Each test fails without the rule that it names. All the data are simulated."""

import numpy as np
import pytest

import fitkit
from benchmarks.steadiness import terms, without
from fitkit.inference._solving.criterion import Criterion
from tests.independent import noisy_spectrum, relaxation

FREQUENCY = np.logspace(-1, 6, 50)


def rippled(values, size, decades=2.0, frequency=FREQUENCY):
    """With an error of calibration that no relaxation can follow."""
    return values * (1 + size * (1 + 1j) * np.sin(2 * np.pi * np.log10(frequency) / decades))


def chosen(values, noise, seed, frequency=FREQUENCY, **keywords):
    return fitkit.fit(noisy_spectrum(np.random.default_rng(seed), frequency, values, noise, **keywords))


def test_under_plain_noise_the_criterion_is_bic(rng):
    spectrum = noisy_spectrum(
        rng, FREQUENCY, 3 + relaxation(FREQUENCY, 0.7, 1e-3, beta=0.9), 0.01, "constant"
    )
    fits = [fitkit.fit(spectrum, model, noise="constant") for model in ("cole-cole", "havriliak-negami")]
    count = 2 * len(spectrum)
    expected = [
        count * np.log(np.sum(abs(fit.predict() - spectrum.values) ** 2) / (count - size))
        + size * np.log(count)
        for fit, size in zip(fits, (4, 5), strict=True)
    ]
    assert [Criterion(count, 1.0).score(fit._solution) for fit in fits] == pytest.approx(expected, abs=1e-3)


def test_the_score_with_a_point_left_out_is_near_that_of_a_new_fit(rng):
    spectrum = noisy_spectrum(rng, FREQUENCY, 3 + relaxation(FREQUENCY, 0.7, 1e-3), 0.01, "constant")
    fit = fitkit.fit(spectrum, "cole-cole", noise="constant")
    whole, *left_out = Criterion(100, 1.0).left_out(fit._solution)
    for point in (0, 24, 49):
        fewer = fitkit.fit(without(spectrum, point), "cole-cole", noise="constant")
        squares = [np.sum(abs(each.predict() - each.data[0].values) ** 2) for each in (fewer, fit)]
        assert left_out[point] - whole == pytest.approx(100 * np.log(squares[0] / squares[1]), rel=0.02)


def test_the_floor_keeps_a_slight_systematic_error_from_buying_a_term():
    values = rippled(3 + relaxation(FREQUENCY, 0.5, 1e-3), 0.002, decades=5)
    assert "tau_2" not in chosen(values, 1e-4, 0).parameters


def test_smooth_residuals_count_as_fewer_values():
    values = rippled(3 + relaxation(FREQUENCY, 0.7, 1e-3), 0.02, decades=4)
    assert str(chosen(values, 1e-3, 1).model) == "cole-cole"


def test_but_never_so_few_that_a_plain_peak_is_missed():
    values = rippled(
        3 + relaxation(FREQUENCY, 0.7, 1e-2) + relaxation(FREQUENCY, 0.8, 1e-5, 0.2), 0.01, decades=3
    )
    assert "tau_2" in chosen(values, 1e-3, 0).parameters


def test_a_rare_shape_must_be_clearly_better_than_one_that_has_an_alpha():
    fit = chosen(3 + relaxation(FREQUENCY, 0.93, 1e-3, beta=0.55), 0.02, 1)
    assert str(fit.model) == "havriliak-negami"
    assert fit["alpha"].low < 0.93 < fit["alpha"].high


def test_a_small_loss_is_heeded_where_the_storage_drifts():
    loss = 0.3 * (2j * np.pi * FREQUENCY) ** -0.2 + relaxation(FREQUENCY, 0.7, 1e-4, 0.1)
    values = (25 + loss) * (1 + 5e-4 * np.sin(2 * np.log10(FREQUENCY)))
    fit = chosen(values, 1e-5, 1)
    assert np.quantile(abs(fit.predict().imag / values.imag - 1), 0.9) < 0.05


def test_two_missing_terms_are_found_though_the_first_alone_gains_little():
    rng = np.random.default_rng([5, 29])
    frequency = np.logspace(-1, 7, 57)
    values = 3 + 3 / (1j * frequency)
    for log_tau in np.linspace(-1.5, -6.3, 4) + rng.uniform(-0.3, 0.3, 4):
        beta = 0.5 if rng.random() < 0.25 else 1
        values += relaxation(frequency, rng.uniform(0.7, 0.98), 10**log_tau, 10 ** rng.uniform(0, 1), beta)
    (noise,) = fitkit.fit(noisy_spectrum(rng, frequency, values, 0.002)).noise
    assert noise["scale"] == pytest.approx(0.002, rel=0.2)


def test_no_model_is_tried_that_could_not_win():
    fit = chosen(rippled(3 + relaxation(FREQUENCY, 0.7, 1e-3), 0.003), 1e-3, 0)
    assert str(fit.model) == "cole-cole"
    assert max(row["free_parameters"] for row in fit.ranking) <= 7 and len(fit.ranking) < 10
    assert not any(name in row["model"] for row in fit.ranking for name in ("resistance", "inductance"))


def test_conduction_is_not_called_a_steep_power_law():
    peaks = [(0.9, 0.1, 5), (1, 1e-3, 1), (0.6, 1e-5, 2)]
    values = 3 + sum(relaxation(FREQUENCY, *peak) for peak in peaks) + 1 / (2j * np.pi * FREQUENCY)
    for noise in (0, 1e-3):
        assert str(chosen(values, noise, 0).model) == "3*cole-cole+conductivity"


def test_of_models_that_tie_the_simplest_is_kept():
    fit = chosen(3 + relaxation(FREQUENCY, 0.7, 1e-3, beta=0.9), 0.01, 1)
    first, second = fit.ranking[:2]
    assert (first["model"], second["model"]) == ("cole-cole", "havriliak-negami")
    assert (first["score"], second["score"], second["tie"]) == (0, 0, "shape of a peak")
    assert any(note.startswith("The data cannot tell which shape a peak has") for note in fit.notes)


def test_a_clear_choice_names_no_tie():
    fit = chosen(3 + relaxation(FREQUENCY, 0.7, 1e-3, beta=0.6), 0.003, 0)
    assert str(fit.model) == "havriliak-negami"
    assert not any("tie" in row for row in fit.ranking) and not any(
        "cannot tell" in note for note in fit.notes
    )


def test_a_gel_that_may_be_solid_or_liquid_says_so():
    frequency = np.logspace(-1, 1.3, 12)
    fit = chosen(1.2 + 24 * (2j * np.pi * frequency) ** 0.3, 0.01, 1, frequency, quantity="modulus")
    assert any("cannot tell whether the sample is a solid or a liquid" in note for note in fit.notes)
    assert "solid or liquid" in str(fit)
    named = [terms(row["model"]) for row in fit.ranking if row is fit.ranking[0] or "tie" in row]
    for point in range(0, 12, 2):
        assert terms(str(fitkit.fit(without(fit.data[0], point)).model)) in named


def test_the_intervals_of_two_close_arcs_stay_apart():
    frequency = np.logspace(-2, 4, 49)
    values = 10 + relaxation(frequency, 1, 0.06, 120) + relaxation(frequency, 1, 0.02, 120)
    fit = chosen(values, 0.001, 1, frequency, quantity="impedance")
    for name, truth in (("tau_1", 0.06), ("tau_2", 0.02)):
        assert 0.9 * truth < fit[name].low < truth < fit[name].high < 1.1 * truth


def test_the_result_is_no_worse_than_the_same_model_by_name():
    rng = np.random.default_rng([7, 14])
    values = 3 + relaxation(FREQUENCY, 0.9, 1e-3, beta=0.5)
    values += relaxation(FREQUENCY, 0.8, 10 ** rng.uniform(-5, -1), 2)
    values += relaxation(FREQUENCY, 0.7, 10 ** rng.uniform(-6, -1), 2)
    fit = chosen(values, 0.001, 14)
    named = fitkit.fit(fit.data[0], fit.model)
    assert fit.noise[0]["scale"] < 1.01 * named.noise[0]["scale"]
