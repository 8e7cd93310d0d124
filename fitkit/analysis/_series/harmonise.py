"""Giving each relaxation of a series one form, in every sweep that should show it."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fitkit.analysis._batch.row import Row
from fitkit.analysis._series.blends import log_error
from fitkit.analysis._series.guided import ProbeJob, Seeded, Trial, terms_of, trial
from fitkit.analysis._series.identify import Identities, passes_for_transport
from fitkit.analysis._series.survey import Survey
from fitkit.analysis._series.tracks import Track
from fitkit.inference._interface.fitting import MOST_RELAXATIONS, Fit
from fitkit.inference._interface.models import is_transport, structure_of
from fitkit.inference._interface.results import solution_of
from fitkit.models._parse import parse

_SYMMETRIC, _GENERAL = "cole-cole", "havriliak-negami"
_FORMS = (_SYMMETRIC, _GENERAL, "cole-davidson", "kww")
#: How far outside its range a sweep is expected to feel a peak, in ln τ.
_REACH = 2 * math.log(10)
#: A track is extrapolated by twice its own range of temperature if it has more points than this, else by half.
_ESTABLISHED = 5
#: The number of sweeps in which the forms of a relaxation are compared.
_PROBES = 5
#: In χ²: the price of an exponent in each probe, and of a change of form. A needless exponent gains 0.5 on
#: average, so a track gets one by chance under once in a hundred.
_PER_EXPONENT, _PER_CHANGE = 1.2, 4.0
#: In χ²: Akaike's price of a parameter, and the loss that still counts as fitting as well.
_AIC_PRICE, _AS_WELL = 2.0, 4.0
#: The start of an exponent that the track's points lack: skewed, but off the bound.
_NEW_EXPONENT = 0.8


def harmonise(survey: Survey, relaxations: Sequence[Identities], *, probe: bool) -> None:
    """Refit the sweeps whose own best model lacks a relaxation that their neighbours show, or its form.

    One sweep is weak evidence for a term, and leaving out a real one would bias the others. With ``probe``,
    each relaxation's form is chosen afresh; otherwise it is the one that most sweeps have.
    """
    jobs, certain = {}, {}
    for found in relaxations:
        forms = {track: _names(track, survey.rows).most_common(1)[0][0] for track in found.tracks}
        # The strongest first, since a wrong form for it would pass for a skew of the others.
        for track in sorted(found.tracks, key=lambda track: -track.strength) if probe else ():
            forms[track] = _best_form(survey, found, forms, track)
        for index in found.points:
            expected = _expected(index, survey.rows[index], found, forms)
            if expected and expected.differs:
                jobs[index] = replace(survey.job(index, expected.trials), cast=True)
                certain[index] = expected.certain
    for index, row in zip(jobs, survey.attempt(list(jobs.values())), strict=True):
        old = survey.rows[index].fit
        if old and row.fit and _holds_up(row.fit, old, certain[index]):
            survey.rows[index] = row


@dataclass(frozen=True)
class _Expected:
    """Models with the relaxations that a sweep should show. The first keeps all its other terms.

    ``differs`` says that its fit has other relaxations, and ``certain`` that none of these is extrapolated.
    """

    trials: list[Trial]
    differs: bool
    certain: bool


def _expected(index: int, row: Row, found: Identities, forms: Mapping[Track, str]) -> _Expected | None:
    """None if the series has no say, since the sweep's model is a named one or has no room."""
    assert row.fit and row.temperature
    model, terms = row.fit.model, terms_of(solution_of(row.fit))
    points = {point.term: point for point in found.points[index]}
    owned = {found.owners[index, k]: k for k in points if (index, k) in found.owners}
    # Terms of no track that blend with a track's are there to mend its form.
    patches = {k for own in owned.values() for k in points[own].blend} - set(owned.values())
    wanted, interpolated, reshaped = [], [], bool(patches)
    for track, form in forms.items():
        near = _is_felt(track, row.fit, row.temperature)
        if track in owned and (terms[owned[track]][0] == form or not near):
            wanted.append(terms[owned[track]])
        elif near:
            wanted.append(_seeded(form, track, row.temperature))
            if track in owned:
                reshaped = True
            else:
                interpolated.append(track.temperatures.min() < row.temperature < track.temperatures.max())
    if structure_of(model).alias or not 0 < len(wanted) <= MOST_RELAXATIONS:
        return None
    others = [k for k in range(len(terms)) if k not in owned.values() and k not in patches]
    # Any other term may be standing in for a relaxation, though conduction only for a slow one that is missing.
    slow = bool(interpolated) and max(seed["tau"] for _, seed in wanted) > solution_of(row.fit).window[1] / 10
    spare = [k for k in others if slow or not is_transport(model.terms[k])]
    trials = [trial([*wanted, *(terms[k] for k in others if k != drop)], model) for drop in (None, *spare)]
    return _Expected(trials, reshaped or bool(interpolated), all(interpolated))


def _is_felt(track: Track, fit: Fit, temperature: float) -> bool:
    """Whether ``track`` should leave a mark on the sweep of ``fit``."""
    (fast, slow), known = np.log(solution_of(fit).window), track.temperatures
    reach = np.ptp(known) * (2 if known.size > _ESTABLISHED else 0.5)
    inside = fast - _REACH < track.log_time(temperature) < slow + _REACH
    return (inside and abs(known - temperature).min() <= reach) or passes_for_transport(track, fit)


def _seeded(form: str, track: Track, temperature: float) -> Seeded:
    nearest = track.nearest(temperature).parameters
    seed = {name: nearest[name].value if name in nearest else _NEW_EXPONENT for name in _exponents(form)}
    return form, seed | {"tau": math.exp(np.clip(track.log_time(temperature), -200, 200))}


def _exponents(form: str) -> list[str]:
    return list(parse(form).terms[0].exponents)


def _names(track: Track, rows: Sequence[Row]) -> Counter[str]:
    return Counter(fit.model.terms[p.term].name for p in track.points if (fit := rows[p.row].fit))


def _best_form(survey: Survey, found: Identities, forms: Mapping[Track, str], track: Track) -> str:
    """The form that fits the track's best few sweeps together. A slight skew shows only in that way."""
    usual = forms[track]
    fits = [fit for point in track.points if (fit := survey.rows[point.row].fit)]
    plain = len(_names(track, survey.rows)) == 1 and not any(point.blend for point in track.points)
    rivals: Sequence[str] = _FORMS
    if plain and not any(fit.misfit for fit in fits):
        rivals = [_GENERAL] if usual == _SYMMETRIC else []
    candidates = list(dict.fromkeys([usual, *rivals]))
    if len(candidates) == 1:
        return usual

    jobs = []
    for point in sorted(track.points, key=lambda point: log_error(point.time))[:_PROBES]:
        row = survey.rows[point.row]
        expected = [_expected(point.row, row, found, {**forms, track: form}) for form in candidates]
        if all(expected):
            jobs.append(
                ProbeJob(**vars(survey.job(point.row, [each.trials[0] for each in expected if each])))
            )
    costs = np.array([0.0 if form == usual else _PER_CHANGE for form in candidates])
    prices = _PER_EXPONENT * np.array([len(_exponents(form)) for form in candidates])
    for row in survey.attempt(jobs):
        if row.fit:
            costs += prices + [entry["loss"] for entry in row.fit.ranking]
    return candidates[int(costs.argmin())]


def _holds_up(new: Fit, old: Fit, certain: bool) -> bool:
    """A term known to be there need only fit as well. One that is extrapolated must earn its price."""
    gain = (solution_of(old).deviance - solution_of(new).deviance) / solution_of(new).noises[0].inflation
    added = solution_of(new).x.size - solution_of(old).x.size
    if added > 0 and not certain:
        return gain > _AIC_PRICE * added
    return gain > _AIC_PRICE * min(added, 0) - _AS_WELL
