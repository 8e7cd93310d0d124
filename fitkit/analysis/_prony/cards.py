"""A series as the text that each solver reads. docs/prony.md says where each convention is confirmed."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from scipy.constants import zero_Celsius

from fitkit._arguments import Rule, number, one_of
from fitkit._version import __version__
from fitkit.analysis._prony.comparison import in_words
from fitkit.analysis._prony.shift import Shift
from fitkit.analysis._prony.solid import BULK, Solid, solid_of

if TYPE_CHECKING:
    from fitkit.analysis._prony.result import Prony

#: The name of each solver's file, where the user gives none.
FILES = {
    "abaqus": "prony_abaqus.inp",
    "ansys": "prony_ansys.mac",
    "comsol": "prony_comsol.txt",
    "csv": "prony.csv",
}
#: In pascals.
STRESS_UNITS = {"Pa": 1.0, "kPa": 1e3, "MPa": 1e6, "GPa": 1e9}

_POISSON: Rule = ("above −1 and below 0.5 (0.499 is all but incompressible)", lambda v: (v > -1) & (v < 0.5))
#: A polymer's bulk modulus falls by a factor of 2 or 3 through its glass transition. More than this is not like one.
_MOST_BULK_FALL = 5.0
#: Ansys advises that the ratios sum to no more than this, for its convergence.
_ANSYS_SUM = 0.999
_WIDTH, _LONGEST_NAME = 96, 80


@dataclass(frozen=True)
class CardOptions:
    """The keywords of :meth:`Prony.export`."""

    poisson: float | None = None
    bulk: str | None = None
    stress_unit: str = "Pa"
    celsius: bool = False

    def __post_init__(self) -> None:
        if self.poisson is not None:
            object.__setattr__(self, "poisson", number("Poisson's ratio", self.poisson, _POISSON))
        if self.bulk is not None:
            one_of("bulk", self.bulk, BULK)
        one_of("the stress unit", self.stress_unit, STRESS_UNITS)

    def temperature(self, kelvin: float) -> float:
        return kelvin - zero_Celsius if self.celsius else kelvin

    def degrees(self, kelvin: float) -> str:
        return f"{self.temperature(kelvin):.2f} {'deg C' if self.celsius else 'K'}"


def cards(result: Prony, solver: str, name: str, options: CardOptions) -> dict[str, str]:
    """The text of the file ``name``, and of any that belongs beside it, by name."""
    one_of("the solver", solver, FILES)
    measured = result._maxwell.scaled(1 / STRESS_UNITS[options.stress_unit])
    about = _about(result, solver, options)
    if solver == "csv":
        letter = {"shear": "G", "tension": "E", None: "modulus"}[result.deformation]
        about.append(
            f"{letter}(t) is the sum of strength * exp(-t / tau). The last row is the long-term modulus."
        )
        pairs = [*zip(measured.tau, measured.strength, strict=True), (float("inf"), measured.offset)]
        rows = [_row(",", tau, strength, strength / measured.instantaneous) for tau, strength in pairs]
        return {name: _text("#", about, [f"tau_s,strength_{options.stress_unit},ratio", *rows])}

    solid = solid_of(measured, result.deformation, options.poisson, options.bulk)
    about += [
        *_about_solid(solid, result.deformation, options.stress_unit),
        *warnings_on_card(result, solver, options),
    ]
    if solver == "abaqus":
        return {name: _text("**", about, _abaqus(solid, result.shift, options))}
    if solver == "ansys":
        about.append("For /PREP7, as material 1.")
        return {name: _text("!", about, _ansys(solid, result.shift, options))}
    # The table has bare numbers, which COMSOL takes for SI.
    pascals = solid.shear.strength * STRESS_UNITS[options.stress_unit]
    branches = enumerate(zip(pascals, solid.shear.tau, strict=True), 1)
    return {
        name: "".join(f"{k} {_row(' ', *branch)}\n" for k, branch in branches),
        f"{name.rsplit('.', 1)[0]}_settings.txt": _text("%", about, _comsol(solid, result.shift, options)),
    }


def _abaqus(solid: Solid, shift: Shift | None, options: CardOptions) -> list[str]:
    shear = solid.shear
    if solid.poisson is None:
        lines = ["** Put these lines under your own *MATERIAL and *ELASTIC, MODULI=INSTANTANEOUS."]
    else:
        lines = [
            "*MATERIAL, NAME=PRONY",
            "*ELASTIC, MODULI=INSTANTANEOUS",
            _row(", ", solid.youngs_modulus, solid.poisson),
        ]
    lines.append("*VISCOELASTIC, TIME=PRONY")
    for ratio, tau in zip(shear.strength / shear.instantaneous, shear.tau, strict=True):
        lines.append(_row(", ", ratio, ratio if solid.bulk_relaxes else 0.0, tau))
    if shift:
        lines += [
            "*TRS, DEFINITION=WLF",
            _row(", ", options.temperature(shift.reference), shift.c1, shift.c2),
        ]
    return lines


def _ansys(solid: Solid, shift: Shift | None, options: CardOptions) -> list[str]:
    shear = solid.shear
    if solid.poisson is None:
        lines = ["! Add your own MP,EX and MP,PRXY, with the instantaneous values."]
    else:
        lines = [f"MP,EX,1,{_row(',', solid.youngs_modulus)}", f"MP,PRXY,1,{_row(',', solid.poisson)}"]
    pairs = list(zip(shear.strength / shear.instantaneous, shear.tau, strict=True))
    for kind in ("SHEAR", "BULK") if solid.bulk_relaxes else ("SHEAR",):
        lines.append(f"TB,PRONY,1,1,{len(pairs)},{kind}")
        lines += [f"TBDATA,{2 * k + 1},{_row(',', *pair)}" for k, pair in enumerate(pairs)]
    if shift:
        constants = _row(",", options.temperature(shift.reference), shift.c1, shift.c2)
        lines += ["TB,SHIFT,1,1,3,WLF", f"TBDATA,1,{constants}"]
    return lines


def _comsol(solid: Solid, shift: Shift | None, options: CardOptions) -> list[str]:
    """What the table of branches cannot hold, to be typed in."""
    shear, unit = solid.shear, options.stress_unit
    lines = [
        "% Load the table beside this file in a Viscoelasticity node, model Generalized Maxwell.",
        "% Its columns are the branch, the shear modulus in Pa and the relaxation time in s.",
        "% They are bare numbers, so they are right only in a model whose unit system is SI, the default.",
        "% The parent Linear Elastic Material takes the LONG-TERM moduli:",
        f"G {shear.offset:.13e}[{unit}]",
    ]
    if solid.poisson is not None:
        ratio = solid.bulk_modulus / shear.instantaneous
        lines.append(f"K {ratio * shear.offset if solid.bulk_relaxes else solid.bulk_modulus:.13e}[{unit}]")
        if solid.bulk_relaxes:
            lines += [
                "% This K is right only with volumetric branches too. Choose Volumetric and deviatoric, and give",
                "% each the time of a shear branch, and its modulus multiplied by:",
                f"K_over_G {ratio:.13e}",
            ]
    if shift:
        lines += [
            "% Thermal Effects, shift function Williams-Landel-Ferry:",
            f"Tref {shift.reference:.13e}[K]",
            f"C1 {shift.c1:.13e}",
            f"C2 {shift.c2:.13e}[K]",
        ]
    return lines


def _about(result: Prony, solver: str, options: CardOptions) -> list[str]:
    """Where the series comes from, and where it holds."""
    low, high = result.times
    lines = [
        f"{result.tau.size}-term Prony series by fitkit {__version__}, from: {_harmless(result._name)}",
        *(f"WARNING: {_plain(warning)}" for warning in result._scale_warnings),
        f"Units: {'Pa in the table; here ' if solver == 'comsol' else ''}{options.stress_unit} and s.",
        f"It holds from {low:.3g} to {high:.3g} s. {in_words(result.data_errors)}",
    ]
    if result.warnings:
        lines.append("The analysis gave warnings. Read them before you use this.")
    if shift := result.shift:
        coldest, hottest = map(options.degrees, shift.temperature_range)
        lines.append(
            f"Those times are at the reference of the WLF shift, "
            f"{options.degrees(shift.reference)}: C1 {shift.c1:.9g}; C2 {shift.c2:.9g} K."
        )
        lines.append(f"The shift holds from {coldest} to {hottest}, within {shift.miss:.2g} decades of time.")
    elif result.temperature:
        lines.append(f"It holds at {options.degrees(result.temperature)} only.")
    return lines


def _about_solid(solid: Solid, deformation: str | None, unit: str) -> list[str]:
    shear = solid.shear
    lines = [
        f"Instantaneous shear modulus: {shear.instantaneous:.13e} {unit}",
        f"Long-term shear modulus: {shear.offset:.13e} {unit}",
    ]
    if deformation == "tension":
        lines.append(f"Converted from tension, with an instantaneous Poisson's ratio of {solid.poisson:g}.")
    if solid.bulk_relaxes:
        return [*lines, "The bulk modulus relaxes in proportion, so Poisson's ratio is constant."]
    return [*lines, "The bulk modulus does not relax, so Poisson's ratio rises with time."]


def warnings_on_card(result: Prony, solver: str, options: CardOptions) -> list[str]:
    """What a user of the card should know. The card repeats it in its comments."""
    if solver == "csv":
        return []
    solid = solid_of(result._maxwell, result.deformation, options.poisson, options.bulk)
    found, left = [], solid.shear.offset / solid.shear.instantaneous
    if result.deformation is None:
        found.append(
            "The data do not say whether they are in shear or in tension, and the card takes them as shear. "
            "If they are in tension it is about 3 times too stiff. Say which, with deformation (--deformation)."
        )
    if solid.bulk_relaxes and left * _MOST_BULK_FALL < 1:
        found.append(
            f"At a constant Poisson's ratio the bulk modulus falls to {left:.2g} of its first value, where a "
            "polymer's keeps a third or more. For a confined or bonded part, set bulk to elastic (--bulk elastic)."
        )
    if solver == "ansys" and 1 - left > _ANSYS_SUM:
        found.append(
            f"The ratios sum to over {_ANSYS_SUM}, where Ansys may converge poorly. If it does, make the series "
            "for just the times of your analysis (--times)."
        )
    return found


def _harmless(name: str) -> str:
    """A user's text with nothing that ends a line, starts a command or a cell, or is not ASCII."""
    return re.sub(r"[^A-Za-z0-9 ._()\[\]-]", "_", name[:_LONGEST_NAME])


def _plain(warning: str) -> str:
    """As :func:`_harmless`, for a sentence that quotes a file's headers."""
    return re.sub(r"[^A-Za-z0-9 .,:;=%/_()\[\]-]", "_", re.sub("[‘’]", "", warning))


def _row(separator: str, *numbers: float) -> str:
    """Fourteen digits: a long-term modulus is what the ratios leave of 1. No field exceeds 20 characters."""
    return separator.join(f"{value:.13e}" for value in numbers)


def _text(mark: str, comments: Sequence[str], lines: Sequence[str]) -> str:
    wrapped = (
        f"{mark} {line}" for each in comments for line in textwrap.wrap(each, _WIDTH, break_on_hyphens=False)
    )
    return "\n".join([*wrapped, *lines, ""])
