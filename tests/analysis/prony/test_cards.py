"""Each card is read back as its solver's manual describes, by code that shares nothing with the writer."""

import csv
import re
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import pytest

import fitkit
from fitkit import FitkitError, FitkitWarning
from tests.analysis.prony.materials import THREE, Material, glass, sweeps, wlf

pytestmark = pytest.mark.filterwarnings("ignore:(At a constant Poisson|The ratios sum)")
SOLVERS = ["abaqus", "ansys", "comsol"]


@dataclass
class Card:
    shear: Material
    bulk: Material
    shift: list | None

    def tensile(self, frequency):
        shear, bulk = self.shear.modulus(frequency), self.bulk.modulus(frequency)
        return 9 * bulk * shear / (3 * bulk + shear)


def from_ratios(young, poisson, shear, bulk, shift):
    def material(first, pairs):
        ratio, tau = np.reshape(pairs, (-1, 2)).T
        assert ratio.sum() < 1
        return Material(tau, first * ratio, first * (1 - ratio.sum()))

    return Card(material(young / (2 + 2 * poisson), shear), material(young / (3 - 6 * poisson), bulk), shift)


def abaqus(path):
    blocks = {}
    for line in path.read_text(encoding="ascii").splitlines():
        assert 0 < len(line) <= 256
        if line[0] != "*":
            assert all(len(field.strip()) <= 20 for field in line.split(","))
            next(reversed(blocks.values())).append([float(field) for field in line.split(",")])
        elif line[1] != "*":
            blocks[line.replace(" ", "")] = []
    (elastic,), terms = (
        blocks.pop("*ELASTIC,MODULI=INSTANTANEOUS"),
        np.array(blocks.pop("*VISCOELASTIC,TIME=PRONY")),
    )
    (shift,) = blocks.pop("*TRS,DEFINITION=WLF", [None])
    assert blocks == {"*MATERIAL,NAME=PRONY": []}
    return from_ratios(*elastic, terms[:, [0, 2]], terms[:, [1, 2]], shift)


def ansys(path):
    constants, tables = {}, {}
    for line in re.split(r"[\n$]", path.read_text(encoding="ascii")):
        match line.split("!")[0].split(","):
            case ["MP", name, "1", value]:
                constants[name] = float(value)
            case ["TB", "PRONY" | "SHIFT" as kind, "1", "1", count, option]:
                table = tables[option] = [None] * int(count) * (2 if kind == "PRONY" else 1)
            case ["TBDATA", first, *values] if len(values) <= 6:
                for place, value in enumerate(values, int(first) - 1):
                    table[place] = float(value)
            case other:
                assert other == [""]
    return from_ratios(
        constants["EX"], constants["PRXY"], tables["SHEAR"], tables.get("BULK", []), tables.get("WLF")
    )


def comsol(path):
    branch, strength, tau = np.loadtxt(path, comments=None, delimiter=" ", ndmin=2).T
    assert branch.tolist() == list(range(1, tau.size + 1))
    lines = path.with_name(f"{path.stem}_settings.txt").read_text(encoding="ascii").splitlines()
    typed = {k: float(v.split("[")[0]) for k, v in (line.split() for line in lines if line[0] != "%")}
    if any(line.endswith("[MPa]") for line in lines):
        strength = strength / 1e6  # COMSOL reads the table's bare numbers as Pa.
    shift = [typed[key] for key in ("Tref", "C1", "C2")] if "Tref" in typed else None
    bulk = Material(tau, typed.get("K_over_G", 0) * strength, typed.get("K"))
    return Card(Material(tau, strength, typed["G"]), bulk, shift)


def table(path):
    lines = [line for line in path.read_text(encoding="ascii").splitlines() if line[0] != "#"]
    tau, strength, _ = np.array([list(row.values()) for row in csv.DictReader(lines)], float).T
    return Material(tau, strength, 0.0)


@pytest.fixture
def read_back(tmp_path):
    def written(series, solver, **options):
        reader = {"abaqus": abaqus, "ansys": ansys, "comsol": comsol, "csv": table}[solver]
        return reader(series.export(tmp_path / "card.txt", solver, **options))

    return written


@cache
def of_glass(deformation):
    return fitkit.prony(glass().spectrum(deformation=deformation))


@cache
def of_three(offset=THREE.offset, **keywords):
    return fitkit.prony(replace(THREE, offset=offset).spectrum(**keywords))


@cache
def of_sweeps(law):
    return fitkit.prony(sweeps(law), tolerance=0.1)


def arrhenius(kelvin):
    return 2e5 / (8.314462618 * np.log(10)) * (1 / kelvin - 1 / 320)


@pytest.mark.parametrize("solver", [*SOLVERS, "csv"])
@pytest.mark.parametrize(("unit", "pascals"), [("Pa", 1), ("MPa", 1e6)])
def test_a_card_gives_the_same_relaxation_modulus(read_back, solver, unit, pascals):
    series = of_glass("shear")
    card = read_back(series, solver, poisson=0.35, stress_unit=unit)
    time = np.geomspace(*series.times, 300)
    found = pascals * (card if solver == "csv" else card.shear).relaxation(time)
    assert found == pytest.approx(series.relaxation(time), rel=1e-9)
    assert found == pytest.approx(glass().relaxation(time), rel=0.01)
    if solver != "csv":  # K = 3 G at a ratio of 0.35, and it stays so.
        assert pascals * card.bulk.relaxation(time) == pytest.approx(3 * series.instantaneous)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("poisson", [-0.5, 0.35, 0.4999])
@pytest.mark.parametrize("bulk", [None, "elastic"])
def test_a_tensile_test_of_the_card_gives_back_the_series(read_back, solver, poisson, bulk):
    series, frequency = of_glass("tension"), np.geomspace(1e-8, 1e8, 100)
    card = read_back(series, solver, poisson=poisson, bulk=bulk)
    assert card.tensile(frequency) == pytest.approx(series.modulus(frequency), rel=1e-8)
    assert card.shear.relaxation([0]) == pytest.approx(series.instantaneous / (2 + 2 * poisson))
    assert (card.shear.strength > 0).all()
    assert card.bulk.strength.any() == (bulk is None)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("law", [wlf, arrhenius])
@pytest.mark.parametrize("celsius", [False, True])
def test_a_card_gives_the_shifts(read_back, solver, law, celsius):
    reference, c1, c2 = read_back(of_sweeps(law), solver, poisson=0.4, celsius=celsius).shift
    kelvin = np.array([300, 320, 356])
    rise = kelvin - reference - (273.15 if celsius and solver != "comsol" else 0)
    assert -c1 * rise / (c2 + rise) == pytest.approx(law(kelvin), abs=0.03)
    assert of_sweeps(law).shift.law == law.__name__


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_fluid_keeps_a_negligible_spring(read_back, solver):
    series = of_three(offset=0.0, deformation="tension")
    assert series.offset == 0
    assert (
        0 < read_back(series, solver, poisson=0.3, bulk="elastic").shear.offset < 1e-11 * series.instantaneous
    )


@pytest.mark.parametrize("solver", SOLVERS)
def test_poissons_ratio_and_the_deformation_are_never_guessed(tmp_path, solver):
    path = tmp_path / "card"
    with pytest.raises(FitkitError, match="--poisson"):
        of_glass("tension").export(path, solver)
    with pytest.raises(FitkitError, match="--deformation"):
        of_glass(None).export(path, solver, poisson=0.3)
    assert not path.exists()
    with pytest.warns(FitkitWarning, match="takes them as shear"):
        of_glass(None).export(path, solver)
    text = "".join(file.read_text() for file in tmp_path.iterdir())
    assert (
        "takes them as shear" in text
        and f"Instantaneous shear modulus: {of_glass(None).instantaneous:.13e}" in text
    )
    assert not re.search(r"^(\*ELASTIC|MP,|K )", text, re.MULTILINE)


def test_what_a_solver_would_get_wrong_is_warned_of(tmp_path):
    with pytest.warns(FitkitWarning, match="--bulk elastic"):
        of_glass("tension").export(tmp_path / "card", "abaqus", poisson=0.35)
    with pytest.warns(FitkitWarning, match="converge poorly"):
        of_three().export(tmp_path / "card", "ansys")


@pytest.mark.parametrize("solver", [*SOLVERS, "csv"])
def test_a_name_stays_in_its_comment(read_back, tmp_path, solver):
    name = 'a\n*DENSITY\r1\x85\u2028 $ MP,EX,1,1,=1+1;@x\t"гель\x00' + "x" * 400
    card = read_back(of_three(name=name), solver, poisson=0.3)
    assert (card if solver == "csv" else card.shear).relaxation([1.0]) == pytest.approx(
        THREE.relaxation([1.0])
    )
    text = "".join(file.read_text() for file in tmp_path.iterdir())
    assert "DENSITY" in text and not re.search(r"[$@\"\t]|=1|\*DENSITY|1,1,=", text)


@pytest.mark.parametrize(
    ("solver", "options", "words"),
    [
        ("nastran", {}, "abaqus, ansys, comsol, csv"),
        ("abaqus", {"poisson": 0.5}, "0.499"),
        ("abaqus", {"bulk": "soft"}, "elastic, proportional"),
        ("abaqus", {"stress_unit": "mPa"}, "MPa"),
    ],
)
def test_refusals(tmp_path, solver, options, words):
    with pytest.raises(FitkitError, match=words):
        of_glass("shear").export(tmp_path / "card", solver, **options)


def test_the_measurement_is_not_overwritten(tmp_path):
    path = tmp_path / "sweep.csv"
    fitkit.save(THREE.spectrum(), path)
    with pytest.raises(FitkitError, match="input file"):
        fitkit.prony(fitkit.load(path)).export(path, "csv")
    assert len(fitkit.load(path)) == 81
