"""The DRT fit of data sets, with the faults that they show found and allowed for."""

from __future__ import annotations

from collections.abc import Callable, Collection

from fitkit.inference._drt.artefact_basis import SUSPECTS
from fitkit.inference._drt.artefact_selection import Allowance, ArtefactSelection, allowing
from fitkit.inference._drt.fit import DrtFit, as_white, learn, span
from fitkit.inference._drt.grid import Grid
from fitkit.inference._drt.modes import Modes
from fitkit.inference._drt.start import channels_of, first_fit, observations_of
from fitkit.inference._problem.nuisance import Baseline, FreeDecay
from fitkit.inference._solving.setup import Setup
from fitkit.models._terms import Debye

#: The search is linear about a fit that a fault may have bent, so it is repeated up to this many times.
_MOST_CHANGES = 4


def fit_drt(setup: Setup, suspects: Collection[str] = SUSPECTS) -> DrtFit:
    """One distribution for all of ``setup``'s data, with those of the artefacts ``suspects`` that they show."""
    channels = channels_of(setup, observations_of(setup))
    modes = Modes(Grid.over(span(channels)), [channel.observation for channel in channels])
    return with_faults(first_fit(modes, channels), asked_for(setup), suspects)


def asked_for(setup: Setup) -> frozenset[str]:
    """The artefacts that stand for the nuisance terms which the options, or the kind of record, call for."""
    present = {nuisance for observation in setup.observations(Debye()) for nuisance in observation.nuisances}
    return frozenset(
        name for name, term in (("baseline", Baseline()), ("long load", FreeDecay())) if term in present
    )


def with_faults(start: DrtFit, forced: frozenset[str], suspects: Collection[str] = SUSPECTS) -> DrtFit:
    """``start`` fitted, with the ``forced`` artefacts and whatever else the data call for."""
    plain = learn(allowing(start, Allowance(forced, (0.0,) * len(start.channels))))
    return search_faults(
        plain, suspects, forced, lambda fit, better: learn(allowing(fit, better), least_rounds=3)
    )


def search_faults(
    fit: DrtFit,
    names: Collection[str],
    forced: Collection[str],
    refit: Callable[[DrtFit, Allowance], DrtFit],
) -> DrtFit:
    """``fit`` under the allowance that its data call for, by stepwise selection of artefacts and blanking times.

    A fault makes the residuals correlated, and would so excuse itself. Faults are therefore proposed as if the
    noise were white, and kept only if they stand against the correlation that remains beside them.

    Args:
        names: The keys of ``ARTEFACTS`` that may be added or dropped.
        forced: Those that always stay.
        refit: Fits the data again under a new allowance.
    """
    for white in (True, False):
        met = [Allowance.of(fit.channels)]
        for _ in range(_MOST_CHANGES):
            present = Allowance.of(fit.channels)
            if not white and not present.artefacts - {*forced} and not any(present.blanking_times):
                return fit
            better = ArtefactSelection(as_white(fit) if white else fit, {*names, *forced}).best(
                present, forced
            )
            if better in met:
                break
            fit = refit(fit, better)
            met.append(better)
    return fit
