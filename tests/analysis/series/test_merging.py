import numpy as np
import pytest
from scipy.special import wofz

from fitkit import Spectrum, series
from tests.sweeps import FREQUENCY, arrhenius, sweeps


def vft(kelvin):
    return 1e-13 * np.exp(1500 / (kelvin - 160))


SECONDARY = (arrhenius(5e4, 200, 2e-4), 2, 0.45, 1)


def test_a_stretched_main_peak_is_followed_through_its_merging():
    """The KWW function for β = 1/2 has a closed form."""
    data = []
    for weak in sweeps([245, 232, 223, 216, 211, 185, 175, 165], SECONDARY, noise=0.002):
        root = np.sqrt(2j * np.pi * FREQUENCY * vft(weak.temperature))
        main = 9 * np.sqrt(np.pi) / (2 * root) * wofz(0.5j / root)
        data.append(
            Spectrum(FREQUENCY, weak.values + main, quantity="permittivity", temperature=weak.temperature)
        )
    result = series(data, jobs=1)
    law = result.laws[0]
    assert (law.relaxation, law.name, law.sweeps) == ("relaxation 1", "vft", 5)
    assert law.parameters["b"].value == pytest.approx(1500, rel=0.03)
    assert result.branches[0].parameters["beta"][0].value == pytest.approx(0.5, abs=0.02)
    assert result.branches[1].laws[0].parameters["activation_energy"].value == pytest.approx(5e4, rel=0.03)


def test_two_peaks_are_followed_as_they_merge_with_intervals_that_grow():
    data = sweeps([250, 243, 236, 230, 224, 218, 213, 209, 205], (vft, 6, 0.7, 1), SECONDARY, noise=0.004)
    result = series(data, "2*cole-cole", jobs=1)
    main = result.branches[0]
    assert any("another relaxation overlaps its peak" in warning for warning in result.warnings)
    assert len(main.rows) == 9
    assert all(
        tau.low < vft(kelvin) < tau.high for tau, kelvin in zip(main.tau, main.temperature, strict=True)
    )
    assert main.tau[-1].stderr / main.tau[-1].value > 2 * main.tau[1].stderr / main.tau[1].value
    assert main.laws[0].parameters["b"].value == pytest.approx(1500, rel=0.02)


def test_the_strongest_is_relaxation_1_though_a_weak_one_is_seen_far_longer():
    strong, weak = (arrhenius(3e5, 300, 1e-2), 8, 0.8, 1), (arrhenius(4e4, 190, 1e-3), 1, 0.8, 1)
    data = sweeps(range(165, 240, 8), weak) + sweeps(range(294, 310, 5), strong)
    assert [len(branch.rows) for branch in series(data, "cole-cole", jobs=1).branches] == [4, 10]


def test_a_warning_comes_first_if_the_strongest_peak_has_no_law():
    strong, weak = (arrhenius(3e5, 300, 1e-2), 8, 0.8, 1), (arrhenius(4e4, 190, 1e-3), 1, 0.8, 1)
    data = sweeps(range(170, 210, 10), weak) + sweeps([295, 305], strong)
    assert (
        series(data, "cole-cole", jobs=1)
        .warnings[0]
        .startswith("The strongest peak has no law. It has Δ near 8")
    )


@pytest.mark.parametrize("energy", [-2e4, 0])
def test_a_time_that_does_not_fall_on_warming_gets_no_law(energy):
    data = sweeps(
        range(230, 280, 10), (arrhenius(energy, 250, 1e-3), 5, 0.7, 1), sigma=arrhenius(-8e4, 250, 1e-9)
    )
    result = series(data, "cole-cole+conductivity", jobs=1)
    assert {law.relaxation for law in result.laws} == {"conduction"}
    assert any("does not fall on warming" in warning for warning in result.warnings)
    assert "The main relaxation has no law. Conduction" in " ".join(str(result).split())
