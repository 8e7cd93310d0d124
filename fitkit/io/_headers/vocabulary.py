"""The names that columns go by. A name is matched whole, never by a part of it."""

from __future__ import annotations

import re
import unicodedata
from functools import cache, lru_cache
from typing import NamedTuple

from fitkit.io._headers.languages import TRANSLATIONS, TWOFOLD

AXES = ("frequency", "time", "interval")
PARTS = ("real", "imag", "magnitude", "phase", "tan")
RESPONSES = ("response", "strain", "stress", "charge", "current", "polarisation", "current_density")
#: The roles of the columns that each of several blocks side by side has for itself.
VALUES = (
    *PARTS,
    *RESPONSES,
    "cs",
    "rp",
    "xp",
    "q",
    "creep",
    "relaxation",
    "residual",
    "force",
    "displacement",
)
#: The roles of columns that tell data sets apart, and hold no measurement.
GROUPS = ("sample", "sweep", "segment")
#: Shorter names are a letter away from too many other words for a misspelling to be told.
_SHORTEST_MISSPELT = 8
#: Words that the forms below spell by accident. ``Re(G)`` and ``ReG`` are still names.
_ACCIDENTS = ("dim", "mode", "rem", "red", "rec", "reg", "ere", "image", "mage")


class Meaning(NamedTuple):
    """What a column holds. ``of`` is the quantity that it is a part of, and the lowest ``rank`` is preferred.

    ``trait`` is the deformation, or another detail that the name gives away.
    """

    role: str
    dimension: str
    of: str = ""
    rank: int = 0
    trait: str = ""


# quantity, dimension, trait, symbols. Where a symbol comes twice, the unit decides, else the first wins.
_COMPLEX = (
    (
        "permittivity",
        "ratio",
        "",
        "eps epsilon epsr epsilonr er e permittivity relativepermittivity perm dielectricconstant "
        "dielectricpermittivity",
    ),
    ("electric-modulus", "ratio", "", "m electricmodulus"),
    ("modulus", "modulus", "shear", "g shearmodulus"),
    ("modulus", "modulus", "tension", "e tensilemodulus youngsmodulus young'smodulus"),
    ("modulus", "modulus", "", "modulus m"),
    ("compliance", "compliance", "shear", "j shearcompliance"),
    ("compliance", "compliance", "tension", "d tensilecompliance"),
    ("compliance", "compliance", "", "compliance"),
    ("impedance", "impedance", "", "z zs impedance"),
    ("capacitance", "capacitance", "", "c cp capacitance capacity"),
    ("conductivity", "conductivity", "", "sig sigma conductivity cond"),
    ("admittance", "admittance", "", "y yp admittance"),
    ("resistivity", "resistivity", "", "rho resistivity"),
    ("viscosity", "viscosity", "shear", "eta viscosity"),
)
_FORMS = {
    "real": "@' @'r @real @re real@ re@ @prime @storage @stor storage@ realpartof@ realpart@ @realpart "
    "@elasticcomponent elastic@",
    "imag": "@'' @''r @imag @im @img @imaginary imag@ im@ imaginary@ @doubleprime @dprime @primeprime "
    "@loss loss@ imaginarypartof@ imaginarypart@ @imaginarypart @viscouscomponent viscous@",
    "magnitude": "|@| |@*| @* @mod @mag @magnitude @abs abs@ mag@ mod@ complex@ @amplitude @star "
    "@complexcomponent",
    "phase": "@phase @phz phase@ @phaseangle arg@ @angle @theta theta@",
}
_SHORT = {
    "real": ("@1 @p", "eps epsilon e z g j m sig sigma"),
    "imag": ("@2 @pp", "eps epsilon e z g j m sig sigma"),
}
_OTHERS = (
    (Meaning("real", "ratio", "electric-modulus"), "modulus'"),
    (Meaning("imag", "ratio", "electric-modulus"), "modulus''"),
    (Meaning("frequency", "frequency"), "frequency freq f frq nu ν"),
    (Meaning("frequency", "frequency", rank=1), "testfrequency oscillationfrequency setfrequency fset"),
    (
        Meaning("frequency", "frequency", rank=1, trait="angular"),
        "angularfrequency angfrequency angfreq angularfreq omega w",
    ),
    (Meaning("frequency", "frequency", rank=2, trait="reduced"), "reducedfrequency shiftedfrequency"),
    (Meaning("time", "time"), "time t"),
    (Meaning("time", "time", rank=1), "elapsedtime testtime totaltime timesequence"),
    (
        Meaning("time", "time", rank=2, trait="step"),
        "steptime segmenttime timeaction intervaltime creeptime decaytime",
    ),
    (Meaning("time", "time", rank=3), "runtime progtime programtime relativetime"),
    (Meaning("time", "time", rank=4), "timestamp datetime date/time dateandtime date clock clocktime"),
    (Meaning("interval", "time"), "interval pulseinterval deltat"),
    (Meaning("residual", "any"), "residual residuals prepulseresidual"),
    (
        Meaning("temperature", "temperature"),
        "mtemp measuredtemperature measuredtemp sampletemperature sampletemp ts tsample",
    ),
    (Meaning("temperature", "temperature", rank=1), "temperature temp t"),
    (
        Meaning("temperature", "temperature", rank=2),
        "settemperature settemp tset setpoint temperaturesetpoint tr",
    ),
    (Meaning("sample", "any"), "sample samplename sampleid specimen material name"),
    (
        Meaning("segment", "any"),
        "segment segment# segmentnumber step stepnumber stepindex stepid stepname ns",
    ),
    (Meaning("sweep", "any"), "sweep sweepnumber set cycle cyclenumber run scan actionname"),
    (Meaning("real", "any"), "real re realpart storage"),
    (Meaning("imag", "any"), "imag im imaginary imaginarypart loss"),
    (Meaning("magnitude", "any"), "magnitude mag amplitude amp abs"),
    (Meaning("phase", "phase"), "phase pha phz phaseangle phaseshift phaseshiftangle angle"),
    (Meaning("phase", "phase", trait="circuit"), "phi theta"),
    (Meaning("phase", "phase", trait="loss angle"), "delta lossangle"),
    (Meaning("tan", "ratio"), "tandelta tand tan losstangent tangentdelta tgdelta tgd dampingfactor"),
    (Meaning("tan", "ratio", "capacitance"), "d df"),
    (Meaning("tan", "ratio", rank=1), "dissipationfactor dissipation df"),
    (Meaning("tan", "ratio", rank=1, trait="loss factor"), "lossfactor"),
    (
        Meaning("real", "ratio", "permittivity", 1),
        "eps epsilon epsr er permittivity relativepermittivity dielectricconstant dk",
    ),
    (Meaning("imag", "ratio", "permittivity", 1), "dielectriclossfactor epsi ei"),
    (Meaning("imag", "ratio", "permittivity", 1, "loss factor"), "dielectricloss"),
    (Meaning("real", "modulus", "modulus"), "storagemod"),
    (Meaning("imag", "modulus", "modulus"), "lossmod"),
    (Meaning("magnitude", "modulus", "modulus", 1, "dynamic"), "dynamicmodulus"),
    (Meaning("error", "any"), "sigma stderr std sd stdev stddev uncertainty standarderror"),
    (Meaning("error", "any", rank=1, trait="may be a code"), "error err"),
    (
        Meaning("real", "conductivity", "conductivity", 1),
        "conductivity electricalconductivity eleccond acconductivity sigmaac sigma sig",
    ),
    (Meaning("real", "capacitance", "capacitance", 1), "cp c capacitance"),
    (Meaning("real", "impedance", "impedance", 1), "rs r resistance esr zr impedancer"),
    (Meaning("imag", "impedance", "impedance", 1), "x xs reactance zi impedancei"),
    (Meaning("magnitude", "impedance", "impedance", 1), "z impedance"),
    (Meaning("real", "impedance", "impedance", 2, "drift corrected"), "zrealdrcor"),
    (Meaning("imag", "impedance", "impedance", 2, "drift corrected"), "zimagdrcor"),
    (Meaning("magnitude", "impedance", "impedance", 2, "drift corrected"), "zmoddrcor"),
    (Meaning("phase", "phase", "impedance", 2, "drift corrected"), "zphzdrcor"),
    (Meaning("magnitude", "resistivity", "resistivity", 1), "resistivity"),
    (Meaning("cs", "capacitance"), "cs"),
    (Meaning("rp", "impedance"), "rp zp'"),
    (Meaning("xp", "impedance"), "xp zp''"),
    (Meaning("q", "ratio"), "q qualityfactor"),
    (Meaning("creep", "compliance", trait="shear"), "j jt"),
    (Meaning("creep", "compliance", trait="tension"), "d dt"),
    (Meaning("creep", "compliance", trait="named"), "creepcompliance"),
    (Meaning("creep", "compliance"), "compliance"),
    (Meaning("relaxation", "modulus", trait="shear"), "g gt grelax shearmodulus"),
    (Meaning("relaxation", "modulus", trait="tension"), "e et erelax"),
    (Meaning("relaxation", "modulus", trait="named"), "relaxationmodulus"),
    (Meaning("relaxation", "modulus"), "modulus"),
    (Meaning("real", "admittance", "admittance", 1), "g conductance"),
    (Meaning("imag", "admittance", "admittance", 1), "b susceptance"),
    (Meaning("response", "any"), "response signal"),
    (Meaning("response", "any", rank=1), "r rt"),
    (Meaning("drive", "any"), "drive input excitation"),
    (
        Meaning("stress", "modulus"),
        "stress shearstress tensilestress compressivestress engineeringstress sigma tau τ",
    ),
    (
        Meaning("strain", "ratio"),
        "strain shearstrain tensilestrain compressivestrain engineeringstrain deformation gamma γ",
    ),
    (Meaning("rate", "any"), "shearrate strainrate"),
    (Meaning("force", "force"), "force load f standardforce staticforce"),
    (Meaning("force", "force", rank=1), "axialforce normalforce"),
    (Meaning("displacement", "length"), "displacement disp extension elongation deflection travel stroke"),
    (Meaning("drive_only", "any"), "driveonly"),
    (Meaning("voltage", "voltage"), "voltage v u potential ewe e vf ecell"),
    (Meaning("voltage", "voltage", trait="applied"), "appliedvoltage"),
    (
        Meaning("voltage", "voltage", rank=1, trait="applied"),
        "appliedpotential potentialapplied eapplied vapplied setvoltage control",
    ),
    (Meaning("field", "field"), "field electricfield efield e"),
    (Meaning("charge", "charge"), "charge q"),
    (Meaning("current", "current"), "current i it im"),
    (
        Meaning("current", "current", rank=1, trait="applied"),
        "appliedcurrent currentapplied iapplied control",
    ),
    (Meaning("current", "current", trait="step"), "polarisationcurrent chargingcurrent ipol ip"),
    (
        Meaning("current", "current", trait="depolarisation"),
        "depolarisationcurrent dischargingcurrent dischargecurrent idepol idep",
    ),
    (Meaning("polarisation", "polarisation"), "polarisation p"),
    (Meaning("current_density", "current_density"), "currentdensity j"),
)
_GREEK = str.maketrans(
    {"ε": "eps", "σ": "sigma", "ω": "omega", "δ": "delta", "θ": "theta", "φ": "phi", "η": "eta", "ρ": "rho"}
)


@lru_cache(maxsize=4096)
def key_of(name: str) -> str:
    """``name`` without letter case, spacing and punctuation."""
    name = name.lower().translate(_GREEK).replace("polariz", "polaris")
    return re.sub(r"[\s_.,\-()\[\]{}<>$\\\u0300-\u036f]", "", unicodedata.normalize("NFD", name))


def meanings(name: str) -> list[Meaning]:
    """Everything that ``name`` can mean, the likeliest first."""
    if name.lower() in _ACCIDENTS and (name.isupper() or name[1:].islower()):
        return []
    return _vocabulary().get(key_of(name), [])


def near_meanings(name: str) -> list[Meaning]:
    """What ``name`` means if one letter is missing, extra, wrong or out of place, and only one thing fits."""
    key = key_of(name)
    if not _SHORTEST_MISSPELT <= len(key) <= 40 or name.endswith((")", "]")):  # a unit is no slip
        return []
    near = {known for short in _shortened(key) for known in _by_shortening().get(short, ())}
    found = [_vocabulary()[known] for known in sorted(near)]
    return found[0] if len({each[0][:3] for each in found}) == 1 else []


def _shortened(key: str) -> list[str]:
    """``key``, and ``key`` without each letter but its first. Primes and digits are never taken for slips."""
    return [key, *(key[:at] + key[at + 1 :] for at in range(1, len(key)) if key[at].isalpha())]


@cache
def _by_shortening() -> dict[str, list[str]]:
    index: dict[str, list[str]] = {}
    for key in _vocabulary():
        for short in _shortened(key) if len(key) >= _SHORTEST_MISSPELT else []:
            index.setdefault(short, []).append(key)
    return index


@cache
def _vocabulary() -> dict[str, list[Meaning]]:
    words: dict[str, list[Meaning]] = {}
    for meaning, names in _OTHERS:
        for name in names.split():
            words.setdefault(name, []).append(meaning)
    for quantity, dimension, trait, symbols in _COMPLEX:
        for symbol in symbols.split():
            for role, forms in _FORMS.items():
                short, allowed = _SHORT.get(role, ("", ""))
                meaning = Meaning(role, "phase" if role == "phase" else dimension, quantity, 0, trait)
                for form in forms.split() + short.split() * (symbol in allowed.split()):
                    words.setdefault(form.replace("@", symbol), []).append(meaning)
    for english, names in TRANSLATIONS.items():
        words |= {key_of(name): words[english] for name in names.split()}
    words |= {name: words[first] + words[second] for name, (first, second) in TWOFOLD.items()}
    return words
