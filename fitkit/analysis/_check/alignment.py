"""The pulses with no model: laid on the spectrum's material, and by themselves. The faults are found on the way."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fitkit.analysis._check.deformation import Deformed
from fitkit.analysis._check.protocol import protocol_of
from fitkit.analysis._check.spectrum_model import SpectrumModel
from fitkit.analysis._check.windows import Window
from fitkit.data._spectrum import Spectrum
from fitkit.inference._interface.drt import (
    ARTEFACTS,
    SLIGHT_MISFIT,
    SUSPECTS,
    Allowance,
    Channel,
    DrtFit,
    Grid,
    Modes,
    allowing,
    as_white,
    asked_for,
    blanking_times_for,
    channels_of,
    converter_step,
    descend,
    first_fit,
    fit_drt,
    gains_differ,
    is_repeated,
    learn,
    observations_of,
    reaches,
    reweighed,
    score_of,
    search_faults,
    span,
)
from fitkit.inference._interface.fitting import Setup, SpectrumObservation

#: Shifts of time from which the joint fit may start: the nearest first, as far as a mistaken unit of time goes.
_SHIFTS = np.log([1, 3, 1 / 3, 10, 0.1, 30, 1 / 30, 100, 0.01, 1e3, 1e-3])
#: A difference or a shift of this many standard errors may be the work of a fault.
_CLEARLY = 4.0
#: Like records whose gains differ by more than this factor come from no instrument.
_WILD_GAIN = 3.0
#: The artefacts that a second start allows for from the outset.
_USUAL = frozenset({"baseline", "drift", "delay", "long load", "conduction"})
_EDGES = frozenset(name for name, artefact in ARTEFACTS.items() if artefact.cause == "edges")


@dataclass(frozen=True)
class Alignment:
    """``alone`` is the pulses' own distribution. ``joint`` has the spectrum first, and a :class:`Deformed` material.

    It is ``None`` if the domains share no time scale. ``explained`` says whether it follows the pulses as well as
    their own distribution does, or nearly so.
    """

    alone: DrtFit
    joint: DrtFit | None = None
    explained: bool = False

    @property
    def is_swamped(self) -> bool:
        return self.joint is not None and _is_swamped(self.joint)

    @property
    def has_faults(self) -> bool:
        """Whether any pulses have an artefact, or are rounded by a converter."""
        return any(
            channel.artefacts or converter_step(channel.observation) for channel in self.alone.channels
        )

    @property
    def has_free_edges(self) -> bool:
        return not _EDGES.isdisjoint(Allowance.of(self.alone.channels).artefacts)

    @property
    def has_units(self) -> bool:
        """Declared pulses have no known height, so only a measured drive gives the gain a meaning."""
        return all(channel.observation.has_units for channel in self.alone.channels)

    @property
    def best(self) -> DrtFit:
        """The fit that knows the material best, of those that follow the pulses. Its last channels are theirs."""
        return self.joint if self.joint and self.explained else self.alone

    @cached_property
    def freest(self) -> DrtFit:
        """:attr:`best`, with every shape of a spoilt edge free if the joint fit needs any.

        The few shapes that were selected only approximate an edge. What they miss can pass for another exponent,
        a shift of time or a gain, so each of those must show here too.
        """
        if not (self.has_free_edges and self.explained):
            return self.best
        faults = Allowance.of(self.best.channels)
        return refit(allowing(self.best, replace(faults, artefacts=faults.artefacts | _EDGES)))


def like_records(fit: DrtFit) -> list[list[int]]:
    """The time channels in groups of one protocol and quantity, which should have one gain."""
    groups = defaultdict(list)
    for k, channel in enumerate(fit.channels):
        if not isinstance(data := channel.observation.data, Spectrum):
            groups[protocol_of(data), data.quantity].append(k)
    return list(groups.values())


def _is_swamped(joint: DrtFit) -> bool:
    """Whether artefacts have taken the place of the signal. Records then need gains that no instrument has."""
    if not any(channel.artefacts for channel in joint.channels[1:]):
        return False
    gains = np.array(joint.gains)
    unlike = [gains[members] for members in like_records(joint) if gains_differ(joint, members)]
    return bool((gains[1:] < 0).all()) or any(each.max() > _WILD_GAIN * each.min() for each in unlike)


def align(spectrum: SpectrumModel, timed: Setup, shared: Window | None) -> Alignment:
    """Find the faults beside the spectrum's material if that explains the pulses, and else from the pulses alone.

    Alone, a slow edge looks like one more fast relaxation, and only the spectrum can tell that there is none. But
    where the material differs, what looks like a fault beside the spectrum may be that difference.
    """
    if shared is None:
        return Alignment(fit_drt(timed))
    start = _joined(spectrum, timed, shared)
    forced = asked_for(timed)
    plain = refit(_best_shifted(allowing(start, Allowance(forced, (0.0,) * len(start.channels)))))
    suspects = _suspects(plain.channels[1:])
    joint = _released(_with_faults(start, plain, suspects, forced))
    alone = _alone(joint)
    if reaches(alone, joint.fitted[1:], SLIGHT_MISFIT):
        return Alignment(alone, joint, explained=True)
    alone = fit_drt(timed, suspects)
    channels = [replace(channel, free_gain=True) for channel in alone.channels]
    joint = _released(refit(replace(plain, channels=[plain.channels[0], *channels])))
    return Alignment(alone, joint, reaches(alone, joint.fitted[1:], SLIGHT_MISFIT))


def _with_faults(start: DrtFit, plain: DrtFit, suspects: Sequence[str], forced: frozenset[str]) -> DrtFit:
    """The better of forward selection from the ``plain`` fit, and backward elimination from the usual faults.

    A gross fault can bend the plain fit so far that no step from it finds the way back. And with many faults free,
    they can take the place of the signal. Each way mends the other's failure. The second is not needed if the
    first finds the very material of the spectrum.
    """

    def searched(fit: DrtFit) -> DrtFit:
        found = search_faults(fit, suspects, forced, lambda fit, better: refit(allowing(fit, better)))
        return _least_blanked(found)

    forward = searched(plain)
    if _is_undeformed(forward):
        return forward
    blanking_times = tuple(blanking_times_for(channel.observation)[-1] for channel in start.channels)
    generous = refit(allowing(start, Allowance(forced | _USUAL.intersection(suspects), blanking_times)))
    return min(forward, searched(generous), key=lambda fit: (_is_swamped(fit), score_of(fit)))


def _least_blanked(fit: DrtFit) -> DrtFit:
    """``fit``, or the same with no sample left out if that scores better.

    The noise is learned from the samples kept. Where it grows with the reading, the large ones that follow an edge
    seem spoilt until it is learned from them too.
    """
    allowance = Allowance.of(fit.channels)
    if not any(allowance.blanking_times):
        return fit
    whole = refit(allowing(fit, replace(allowance, blanking_times=(0.0,) * len(fit.channels))))
    return min(fit, whole, key=score_of)


def nearest_allowed(joint: DrtFit, margin: float, factor: float) -> DrtFit:
    """The best fit with ``joint``'s faults and weights, the exponent within ``margin`` and τ within ``factor``.

    The shape of a fault depends on the material, so each start makes those shapes anew.
    """
    assert isinstance(joint.material, Deformed)
    material = joint.material.held(margin, factor)
    if ((material.low <= joint.x) & (joint.x <= material.high)).all():
        return joint
    starts = (np.clip(joint.x, material.low, material.high), material.undeformed)
    faults = Allowance.of(joint.channels)
    fits = [descend(allowing(replace(joint, material=material, x=x), faults)) for x in starts]
    return min(fits, key=lambda fit: fit.cost)


def _released(fit: DrtFit) -> DrtFit:
    material = fit.material
    assert isinstance(material, Deformed)
    j = material.difference
    if material.low[j] < fit.x[j] < material.high[j]:
        return fit
    return refit(replace(fit, material=material.released()))


def _suspects(channels: Sequence[Channel]) -> list[str]:
    """After a single step most artefacts cannot be told from another material. Blanking keeps out its edge."""
    of_time = [name for name in SUSPECTS if SpectrumObservation not in ARTEFACTS[name].kinds]
    if all(is_repeated(channel.observation) for channel in channels):
        return of_time
    return [name for name in of_time if ARTEFACTS[name].cause in ("hum", "other-process")]


def _is_undeformed(fit: DrtFit) -> bool:
    """Whether the pulses show the spectrum's exponent and times, with like gains and no pattern in the residuals."""
    assert isinstance(fit.material, Deformed)
    changes = [fit.material.difference, fit.material.log_shift]
    return not (
        (abs(fit.x[changes]) > _CLEARLY * fit.errors[changes]).any()
        or any(channel.noise.inflation > 1 for channel in fit.channels[1:])
        or any(gains_differ(fit, members) for members in like_records(fit))
    )


def _joined(spectrum: SpectrumModel, timed: Setup, shared: Window) -> DrtFit:
    free = spectrum.free
    pivot = None if spectrum.has_peak else float(np.sqrt(np.prod(shared)))
    material = Deformed(spectrum, pivot)
    channels = [replace(channel, free_gain=True) for channel in channels_of(timed, observations_of(timed))]
    return DrtFit(material, free.smoothness, [*free.channels, *channels], material.undeformed)


def _log_shift(fit: DrtFit) -> float:
    assert isinstance(fit.material, Deformed)
    return float(fit.x[fit.material.log_shift])


def _shifted(fit: DrtFit, log_shift: float) -> DrtFit:
    assert isinstance(fit.material, Deformed)
    return replace(fit, x=np.where(np.arange(fit.x.size) == fit.material.log_shift, log_shift, fit.x))


def _best_shifted(start: DrtFit) -> DrtFit:
    """``start`` at the best of _SHIFTS. Any but the first must halve the cost, or a fault could lead the way."""
    costs = np.array([_shifted(start, shift).cost for shift in _SHIFTS])
    costs[0] /= 2
    return _shifted(start, _SHIFTS[costs.argmin()])


def refit(fit: DrtFit) -> DrtFit:
    """Descend, and learn the noise of the pulses. The spectrum keeps the noise that it showed alone."""
    spectrum = fit.channels[0]
    fit = fit.under([spectrum, *as_white(fit).channels[1:]])
    for choosing, white in ((True, True), (True, True), (False, False)):
        fit = descend(fit, steps=10)
        fit = fit.under([spectrum, *reweighed(fit, choosing=choosing, white=white).channels[1:]])
    return descend(fit)


def _alone(joint: DrtFit) -> DrtFit:
    """The distribution of the time data in ``joint``, whose faults are known."""
    channels = [replace(joint.channels[1], free_gain=False), *joint.channels[2:]]
    modes = Modes(Grid.over(span(channels)), [channel.observation for channel in channels])
    assert isinstance(joint.material, Deformed)
    # A record in another quantity than that of the modes is their reciprocal, and so is its gain.
    gain = abs(joint.gains[1]) ** (1 if channels[0].observation.direct else -1)
    start = first_fit(modes, channels)
    known = replace(start, x=modes.resembling(joint.material.modes, joint.x, gain, _log_shift(joint)))
    return learn(min(start, known, key=lambda fit: fit.cost), least_rounds=4)
