"""The notes and warnings of a series."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from fitkit.analysis._batch.row import Row
from fitkit.analysis._series.branch import Branch, Omission
from fitkit.analysis._series.overrule import REQUESTED
from fitkit.analysis._series.points import DISPUTED, OVERLAPS, STRAY, Point
from fitkit.inference._interface.fitting import Fit, note_on_many
from fitkit.inference._interface.results import outlier_count

#: By (row, term): the point, and the name of its process if it has one.
Terms = Mapping[tuple[int, int], tuple[Point, str | None]]

#: A peak this many times as strong as another is not that one in an odd sweep, since Δ changes slowly.
_STRONGER = 1.5
#: Up to this share of the sweeps can seem to misfit by chance.
_CHANCE_MISFITS = 0.1
#: Another relaxation with this share of the loss at a peak can move VFT's B by some per cent.
_MERGING = 0.05
_MOST_LISTED = 12


def notes_on(rows: Sequence[Row], branches: Sequence[Branch]) -> list[str]:
    """What the times and laws mean."""
    own = [each for each in branches if each._is_relaxation and "delta" in each.parameters]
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
    if glassy := [each._title for each in branches if each.laws and each.laws[0].sweeps < len(each.rows)]:
        notes.append(f"A secondary relaxation's law is that of its points below Tg: {'; '.join(glassy)}.")
    return notes + note_on_many([outlier_count(row.fit) if row.fit else 0 for row in rows])


def about_runs(parted: Sequence[tuple[Row, Row]], failed: Mapping[str, str]) -> list[str]:
    """Where a phase transition has ``parted`` a run, and why the fit of a run has ``failed``."""
    warnings = [
        f"The sweeps of {run} are fitted alone, since one fit to them all failed: {cause.rstrip('.')}."
        for run, cause in failed.items()
    ]
    if places := [f"between {cold.temperature:.1f} and {warm.temperature:.1f} K" for cold, warm in parted]:
        warnings.append(
            f"The loss jumps {' and '.join(places)}, as at a phase transition, so each side has its own fit and "
            "laws. Check that the sample, and not its contacts, changed there."
        )
    return warnings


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
        disputed = any(p.reason == DISPUTED and p.seen and "delta" in p.parameters for p, _ in terms.values())
        warnings.append(
            f"Fits that are equally good disagree on the loss peaks, so {outcome}. Measure a wider range, or give "
            "what you know of the shapes, with --model and --fix."
            if disputed
            else f"No loss peak is followed as it moves through three temperatures, so {outcome}. "
            "Measure a wider range, or shift sweeps without a peak onto a master curve."
        )
    warnings += [warning for each in branches for warning in each.warnings]
    warnings += _about_models(rows, [each for each in branches if each.laws], terms)
    for each in branches:
        if gaps := _gaps(each):
            warnings.append(
                f"{each._heading}: sweeps within its range are left out of the laws, at "
                f"{_listed([gap.temperature or 0 for gap in gaps])}; each is listed with its reason."
            )
    return warnings


def _strongest_without_law(branches: Sequence[Branch], terms: Terms) -> list[str]:
    """A warning if the laws are those of weaker peaks than one that two sweeps or more show."""
    lawful = [each.relaxation for each in branches if each.laws and each._is_relaxation]
    peaks = [(p, name) for p, name in terms.values() if "delta" in p.parameters]
    lawful = [name for name in lawful if any(name == each for _, each in peaks)]
    if not lawful:
        return []
    known = max(
        np.median([p.strength for p, n in peaks if n == name and p.reason is None]) for name in lawful
    )
    lost = [
        point
        for point, name in peaks
        if (name not in lawful or point.reason == STRAY)
        and point.seen
        and point.reason in (None, STRAY, OVERLAPS, DISPUTED)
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


def misfits(fits: Sequence[Fit | None]) -> int:
    """How many of ``fits`` misfit, or zero if chance could explain that."""
    count = sum(fit.misfit for fit in fits if fit)
    return count if count > max(1, _CHANCE_MISFITS * len(fits)) else 0


def _about_models(rows: Sequence[Row], lawful: Sequence[Branch], terms: Terms) -> list[str]:
    warnings = []
    used = [fit for index in {index for each in lawful for index in each.rows} if (fit := rows[index].fit)]
    linked = {point.row for point, _ in terms.values() if point.link}
    if not lawful and (count := misfits([row.fit for row in rows])):
        alone = ", or a fit of each sweep alone (--no-smooth)" if linked else ""
        warnings.append(
            f"The model misfits {count} of the {len(rows)} sweeps. Look at the fits, and try another --model{alone}."
        )
    if count := misfits(used):
        warnings.append(
            f"The model misfits {count} of the {len(used)} sweeps behind the laws. The intervals are widened "
            "to allow for it. Look at the fits, and compare another --model."
        )
    for each in (each for each in lawful if each._glass_temperature):
        own = [point for point, name in terms.values() if name == each.relaxation and point.row in each.rows]
        if merged := sorted(point.temperature or 0 for point in own if point.overlap > _MERGING):
            warnings.append(
                f"{each._heading}: another relaxation overlaps its peak from {merged[0]:.1f} to "
                f"{merged[-1]:.1f} K. If the two do not simply add, B can be off by more than its interval. "
                "Compare the law without those sweeps (--leave-out)."
            )
    for each in lawful:
        models = {str(fit.model) for index in each.rows if index not in linked and (fit := rows[index].fit)}
        if len(models) > 1:
            warnings.insert(
                0,
                f"{each._heading}: its sweeps were fitted alone, with {len(models)} different models, and "
                "the intervals do not allow for that. Name one --model, or fit them together.",
            )
            break
    return warnings


def _gaps(branch: Branch) -> list[Omission]:
    """The sweeps within the range of a branch's laws that are left out, though the user did not ask for it."""
    low, high = branch.laws[0].temperature_range if branch.laws else (0, 0)
    return [
        each for each in branch.left_out if low < (each.temperature or 0) < high and each.reason != REQUESTED
    ]


def _listed(kelvin: Sequence[float]) -> str:
    shown = ", ".join(f"{each:.1f}" for each in kelvin[:_MOST_LISTED])
    return f"{shown} K and more" if len(kelvin) > _MOST_LISTED else f"{shown} K"
