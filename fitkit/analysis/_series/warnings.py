"""The notes and warnings of a series."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from fitkit.analysis._batch.row import Row
from fitkit.analysis._series.branch import Branch, Omission
from fitkit.analysis._series.points import OVERLAPS, STRAY, Point
from fitkit.inference._interface.fitting import note_on_many
from fitkit.inference._interface.results import outlier_count

#: By (row, term): the point, and the name of its process if it has one.
Terms = Mapping[tuple[int, int], tuple[Point, str | None]]

#: A peak this many times as strong as another is not that one in an odd sweep, since Δ changes slowly.
_STRONGER = 1.5
#: Up to this share of the sweeps can seem to misfit by chance.
_CHANCE_MISFITS = 0.1
_MOST_LISTED = 12


def notes_on(rows: Sequence[Row], branches: Sequence[Branch]) -> list[str]:
    """What the times and laws mean, and which sweeps lie beyond each law."""
    own = [each for each in branches if each._is_relaxation]
    notes = []
    if own:
        notes.append("The map and the laws use the time of each loss peak, 1 / (2π f).")
        if any("beta" in each.parameters for each in own):
            notes[0] += " Some terms are skewed, so this differs from their parameter τ."
    moved = {
        (fit.representation, fit.data[0].quantity)
        for each in own
        for index in each.rows
        if (fit := rows[index].fit) and fit.representation != fit.data[0].quantity
    }
    notes += sorted(f"The peaks are those of the {shown}, not of the measured {q}." for shown, q in moved)
    if any(each.laws and each.laws[0].name == "vft" for each in branches):
        notes.append(
            "Where VFT is best, the map is curved, and the Arrhenius energy is only a mean over the range."
        )
    if beyond := [
        f"{len(ends)} from {each._title}" for each in branches if (ends := _omissions(each, inside=False))
    ]:
        notes.append(
            f"Sweeps beyond the ends of a law are left out, each listed with its reason: {'; '.join(beyond)}."
        )
    return notes + note_on_many([outlier_count(row.fit) if row.fit else 0 for row in rows])


def warnings_on(rows: Sequence[Row], branches: Sequence[Branch], terms: Terms) -> list[str]:
    """What could change a conclusion, the gravest first."""
    warnings = _strongest_without_law(branches, terms)
    if failed := sum(row.fit is None for row in rows):
        warnings.append(f"{failed} of {len(rows)} data sets have no fit; each is listed with its reason.")
    if blank := [row for row in rows if row.fit is not None and row.temperature is None]:
        warnings.append(
            f"{len(blank)} of {len(rows)} sweeps have no temperature, the first being {blank[0].label}, so they "
            "are left out of the laws. Add a temperature column, or a line such as '# temperature_K: 300'."
        )
    if not any(each.laws and each._is_relaxation for each in branches):
        others = ", ".join(dict.fromkeys(each.relaxation for each in branches if each.laws))
        outcome = f"the laws are those of {others} alone" if others else "there are no laws"
        warnings.append(
            f"No loss peak is followed as it moves through three temperatures, so {outcome}. "
            "Name a --model, or shift sweeps without a peak onto a master curve."
        )
    warnings += _about_models(rows, [each for each in branches if each.laws], terms)
    for each in branches:
        warnings += each.warnings
        if gaps := _omissions(each, inside=True):
            warnings.append(
                f"{each._title.capitalize()}: sweeps within its range are left out of the laws, at "
                f"{_listed([gap.temperature or 0 for gap in gaps])}; each is listed with its reason."
            )
    return warnings


def _strongest_without_law(branches: Sequence[Branch], terms: Terms) -> list[str]:
    """A warning if the laws are those of weaker peaks than one that two sweeps or more show."""
    lawful = [each.relaxation for each in branches if each.laws and each._is_relaxation]
    if not lawful:
        return []
    peaks = [(p, name) for p, name in terms.values() if "delta" in p.parameters]
    known = max(
        np.median([p.strength for p, n in peaks if n == name and p.reason is None]) for name in lawful
    )
    lost = [
        point
        for point, name in peaks
        if name not in lawful
        and point.reason in (None, STRAY, OVERLAPS)
        and point.strength > (known if name and not point.reason else _STRONGER * known)
    ]
    kelvin = sorted({point.temperature or 0 for point in lost})
    if len(kelvin) < 2:
        return []
    return [
        f"The strongest peak has no law. It has Δ near {np.median([p.strength for p in lost]):.2g}, at "
        f"{_listed(kelvin)}, while the laws are those of peaks with Δ up to {known:.2g}. "
        "Measure it at more temperatures, closer together, or name a --model that fits it."
    ]


def _about_models(rows: Sequence[Row], lawful: Sequence[Branch], terms: Terms) -> list[str]:
    warnings = []
    used = [fit for index in {index for each in lawful for index in each.rows} if (fit := rows[index].fit)]
    if (misfits := sum(fit.misfit for fit in used)) > max(1, _CHANCE_MISFITS * len(used)):
        warnings.append(
            f"The model misfits {misfits} of the {len(used)} sweeps behind the laws. Their errors are widened, "
            "but another model could move the laws by more than their intervals."
        )
    names = {each.relaxation for each in lawful}
    merged = [
        p
        for p, name in terms.values()
        if name in names and (p.reason == OVERLAPS or (p.blend and not p.reason))
    ]
    if merged:
        warnings.append(
            f"A peak overlaps another relaxation at {_listed(sorted({p.temperature or 0 for p in merged}))}. Where "
            "one is clearly the stronger, it gets the time of the merged peak, corrected for the weaker and with a "
            "wider error. The laws depend on the forms chosen for the two, so compare another --model."
        )
    return warnings


def _omissions(branch: Branch, *, inside: bool) -> list[Omission]:
    """The sweeps left out of a branch's laws, within its range of temperature or beyond it."""
    if not branch.laws:
        return []
    low, high = branch.laws[0].temperature_range
    return [each for each in branch.left_out if (low <= (each.temperature or 0) <= high) == inside]


def _listed(kelvin: Sequence[float]) -> str:
    shown = ", ".join(f"{each:.1f}" for each in kelvin[:_MOST_LISTED])
    return f"{shown} K and more" if len(kelvin) > _MOST_LISTED else f"{shown} K"
