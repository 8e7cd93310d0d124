"""Elements and named models against mpmath, in both domains."""

import mpmath as mp
import numpy as np
import pytest

import fitkit
from fitkit import FitkitError
from fitkit.models import parse
from fitkit.models._topology import confounded

EPSILON_0 = 8.8541878188e-12


def beside(*impedances):
    return 1 / sum(1 / z for z in impedances)


def bitumen(s, G00=30.0, G0=900.0, k=0.25, h=0.6, delta=2.5, tau=0.2, beta=40.0):
    return G00 + (G0 - G00) / (1 + delta * (s * tau) ** -k + (s * tau) ** -h + 1 / (s * beta * tau))


#: The model, its quantity, its parameters, and that quantity as a function of s.
CASES = [
    ("R0", "impedance", {"R0": 3}, lambda s: 3 + 0 * s),
    ("C1", "impedance", {"C1": 0.2}, lambda s: 5 / s),
    ("CPE1", "impedance", {"CPE1": 0.2, "CPE1_alpha": 0.7}, lambda s: 5 / s**0.7),
    ("W1", "impedance", {"W1": 3}, lambda s: 3 * mp.sqrt(2 / s)),
    ("Ws1", "impedance", {"Ws1": 3, "Ws1_tau": 2}, lambda s: 3 * mp.tanh(mp.sqrt(2 * s)) / mp.sqrt(2 * s)),
    ("Wo1", "impedance", {"Wo1": 3, "Wo1_tau": 2}, lambda s: 3 * mp.coth(mp.sqrt(2 * s)) / mp.sqrt(2 * s)),
    ("R0-p(R1,C1)", "capacitance", {"R0": 1, "R1": 4, "C1": 0.5}, lambda s: 1 / (s * (1 + beside(4, 2 / s)))),
    ("p(R1,C1)", "resistivity", {"R1": 4, "C1": 0.5}, lambda s: beside(4, 2 / s)),
    ("spring0", "modulus", {"spring0": 3}, lambda s: 3 + 0 * s),
    ("dashpot1", "compliance", {"dashpot1": 4}, lambda s: 1 / (4 * s)),
    ("springpot1", "modulus", {"springpot1": 4, "springpot1_alpha": 0.3}, lambda s: 4 * s**0.3),
    (
        "randles",
        "impedance",
        {"Rs": 1, "Rct": 5, "Aw": 2, "Q": 0.1, "n": 0.85},
        lambda s: 1 + beside(5 + 2 * mp.sqrt(2 / s), 10 / s**0.85),
    ),
    ("maxwell", "modulus", {"G": 3, "eta": 6}, lambda s: 3 * 2 * s / (1 + 2 * s)),
    ("kelvin-voigt", "compliance", {"G": 3, "eta": 6}, lambda s: 1 / (3 + 6 * s)),
    ("zener", "modulus", {"Ge": 1, "G1": 3, "eta": 6}, lambda s: 1 + 6 * s / (1 + 2 * s)),
    (
        "burgers",
        "compliance",
        {"G_M": 5, "eta_M": 70, "G_K": 2, "eta_K": 3},
        lambda s: 1 / mp.mpf(5) + 1 / (70 * s) + 1 / (2 + 3 * s),
    ),
    ("2s2p1d", "modulus", dict(G00=30, G0=900, k=0.25, h=0.6, delta=2.5, tau=0.2, beta=40), bitumen),  # noqa: C408
    ("random-barrier", "capacitance", {"sigma": 2, "tau": 0.5}, lambda s: 2 * 0.5 / mp.log(1 + 0.5 * s)),
    ("jonscher", "capacitance", {"sigma_2": 2, "delta_1": 3, "alpha_1": 0.3}, lambda s: (2 + 3 * s**0.7) / s),
]
every_case = pytest.mark.parametrize(
    ("model", "quantity", "values", "exact"), CASES, ids=[c[0] for c in CASES]
)


@every_case
def test_the_spectrum_agrees_with_mpmath(model, quantity, values, exact):
    frequency = np.geomspace(1e-7, 1e7, 15)
    with mp.workdps(30):
        wanted = [complex(exact(mp.mpc(0, 2 * np.pi * f))) for f in frequency]
    np.testing.assert_allclose(
        parse(model).evaluate(frequency, quantity=quantity, **values), wanted, rtol=1e-11
    )


@every_case
def test_the_response_to_a_pulse_agrees_with_mpmath(model, quantity, values, exact):
    time = np.array([0.01, 0.3, 1.5, 2.5, 4.0, 7.9])
    train = fitkit.PulseTrain("rectangular", 8.0, pulses=1, duty=0.25, first=0.0)
    function = parse(model).to_lmfit(quantity, drive=train)

    def step(t):
        return float(mp.invertlaplace(lambda s: exact(s) / s, t, method="talbot")) if t > 0 else 0.0

    wanted = np.array([step(t) - step(t - 2) for t in time])
    found = function.eval(function.make_params(**values), time=time)
    np.testing.assert_allclose(found, wanted, rtol=1e-8, atol=1e-10 * abs(wanted).max())


def test_an_inductor_resonates_in_a_spectrum():
    frequency = np.array([0.5, 1.0, 2.0]) / (2 * np.pi)
    found = parse("R0-L0-C0").evaluate(frequency, quantity="impedance", R0=2, L0=4, C0=0.25)
    np.testing.assert_allclose(found, [2 - 6j, 2, 2 + 6j], atol=1e-12)


def test_warburg_has_the_prefactor_of_the_literature():
    found = parse("W1").evaluate([4 / (2 * np.pi)], quantity="impedance", W1=6)
    np.testing.assert_allclose(found, [3 - 3j])


def test_dyres_conductivity_has_its_closed_form():
    omega = np.geomspace(1e-3, 1e6, 10)
    found = parse("random-barrier").evaluate(
        omega / (2 * np.pi), quantity="conductivity", sigma=1e-6, tau=2, offset=1
    )
    angle = np.arctan(2 * omega)
    np.testing.assert_allclose(
        found.real, 1e-6 * 2 * omega * angle / (np.log1p(4 * omega**2) ** 2 / 4 + angle**2)
    )


def test_a_circuit_is_a_resistivity_in_the_quantities_of_a_material():
    found = parse("p(R1,C1)").evaluate([50.0], quantity="permittivity", R1=1e8, C1=3 * EPSILON_0)
    np.testing.assert_allclose(found, 3 - 1j / (1e8 * EPSILON_0 * 100 * np.pi))


@pytest.mark.parametrize(
    ("model", "held", "together"),
    [
        ("R0-R1-p(R2,C1)", (), ["R0", "R1"]),
        ("R0-R1-p(R2,C1)", ("R0",), []),
        ("R0-p(R1,R2-C1)", (), ["R0", "R1", "R2", "C1"]),
        ("p(C1,R1,C2)-W1", (), ["C1", "C2"]),
        ("spring0-p(spring1,spring2-dashpot1)", (), ["spring0", "spring1", "spring2", "dashpot1"]),
        ("CPE1-CPE2-W1-Ws1-Wo1", (), []),
        ("2s2p1d", (), []),
        ("R0-p(C1,R1-p(C2,R2-p(C3,R3-p(C4,R4))))-p(R5,C5)-p(R6,C6)-C7", (), []),
        ("-".join(f"p(R{k},C{k})" for k in range(8)), (), []),
        ("-".join(f"p(R{k},CPE{k})" for k in range(8)), (), []),
        ("R0-p(C1,R1-p(C2,R2-p(C3,R3-p(C4,R4-p(C5,R5)))))", (), []),
    ],
)
def test_elements_that_act_only_together_are_found_from_the_tree(model, held, together):
    assert confounded(parse(model).tree, held) == together


@pytest.mark.parametrize("model", ["randles+cole-cole", "2*maxwell", "R0+C1", "p(R1,C1)+offset"])
def test_a_network_is_the_whole_material(model):
    with pytest.raises(FitkitError, match="must be the whole material"):
        parse(model)


def test_a_network_takes_no_offset_and_no_data_of_the_other_family():
    with pytest.raises(FitkitError, match=r"takes the parameters G, eta\.$"):
        parse("maxwell").evaluate([1.0], quantity="modulus", G=1, eta=1, offset=1)
    with pytest.raises(FitkitError, match="is mechanical, and does not apply to impedance"):
        parse("maxwell").evaluate([1.0], quantity="impedance", G=1, eta=1)
