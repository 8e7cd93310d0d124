"""The pulses with no model: laid on the spectrum's material, and by themselves. The faults are found on the way."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fitkit.analysis._check.deformation import Deformed
from fitkit.analysis._check.protocol import protocol_of
from fitkit.analysis._check.spectrum_model import SpectrumModel
from fitkit.analysis._check.windows import Window
from fitkit.data._spectrum import Spectrum
from fitkit.inference._interface.drt import (
    ARTEFACTS,
    SLIGHT_MISFIT,
    Allowance,
    ArtefactSelection,
    Channel,
    DrtFit,
    Grid,
    Modes,
    allowing,
    as_white,
    asked_for,
    blanking_times_for,
    channels_of,
    descend,
    first_fit,
    fit_drt,
    gains_differ,
    is_repeated,
    learn,
    observations_of,
    reaches,
    reweighed,
    search_faults,
    span,
)
from fitkit.inference._interface.fitting import Setup, SpectrumObservation

#: Shifts of time from which the joint fit may start: the nearest first, as far as a mistaken unit of time goes.
_SHIFTS = np.log([1, 3, 1 / 3, 10, 0.1, 60, 1 / 60, 1e3, 1e-3])
#: A difference or a shift of this many standard errors may be the work of a fault.
_CLEARLY = 4.0
#: Like records whose gains differ by more than this factor come from no instrument.
_WILD_GAIN = 3.0
#: The artefacts that a second start allows for from the outset.
_USUAL = frozenset({"baseline", "drift", "delay", "long load", "conduction"})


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
        """Whether artefacts have taken the place of the signal. Records then need gains that no instrument has."""
        if self.joint is None or not any(channel.artefacts for channel in self.joint.channels[1:]):
            return False
        groups = like_records(self.joint)
        ratios = [
            np.array(self.joint.gains)[g] / self.joint.gains[g[0]]
            for g in groups
            if gains_differ(self.joint, g)
        ]
        return any(each.max() > _WILD_GAIN * each.min() for each in ratios)

    @property
    def has_units(self) -> bool:
        """Declared pulses have no known height, so only a measured drive gives the gain a meaning."""
        return all(channel.observation.has_units for channel in self.alone.channels)

    @property
    def best(self) -> DrtFit:
        """The fit that knows the material best, of those that follow the pulses. Its last channels are theirs."""
        return self.joint if self.joint and self.explained else self.alone


def like_records(fit: DrtFit) -> list[list[int]]:
    """The time channels in groups of one protocol and quantity, which should have one gain."""
    groups = defaultdict(list)
    for k, channel in enumerate(fit.channels):
        if not isinstance(data := channel.observation.data, Spectrum):
            groups[protocol_of(data), data.quantity].append(k)
    return list(groups.values())


def align(spectrum: SpectrumModel, timed: Setup, shared: Window | None) -> Alignment:
    """Find the faults beside the spectrum's material if that explains the pulses, and else from the pulses alone.

    Alone, a slow edge looks like one more fast relaxation, and only the spectrum can tell that there is none. But
    where the material differs, what looks like a fault beside the spectrum may be that difference.
    """
    if shared is None:
        return Alignment(fit_drt(timed))
    start = _joined(spectrum, timed, shared)
    forced = asked_for(timed)
    joint = plain = refit(_best_shifted(allowing(start, Allowance(forced, (0.0,) * len(start.channels)))))
    suspects = _suspects(plain.channels[1:])
    none = Allowance.of(plain.channels)
    is_clean = ArtefactSelection(as_white(plain), suspects).best(none, forced) == none
    if not is_clean or _is_deformed(plain):
        # A gross fault can bend the plain fit so far that no step from it finds the way back. So start again with
        # the usual ones allowed for, and take away what is not needed.
        blanking_times = tuple(blanking_times_for(channel.observation)[-1] for channel in start.channels)
        usual = Allowance(forced | _USUAL.intersection(suspects), blanking_times)
        generous = refit(allowing(_shifted(start, _log_shift(plain) if is_clean else 0.0), usual))
        joint = _released(
            search_faults(generous, suspects, forced, lambda fit, better: refit(allowing(fit, better)))
        )
    alone = _alone(joint)
    if reaches(alone, joint.fitted[1:], SLIGHT_MISFIT):
        return Alignment(alone, joint, explained=True)
    alone = fit_drt(timed)
    channels = [replace(channel, free_gain=True) for channel in alone.channels]
    joint = _released(refit(replace(plain, channels=[plain.channels[0], *channels])))
    return Alignment(alone, joint, reaches(alone, joint.fitted[1:], SLIGHT_MISFIT))


def _released(fit: DrtFit) -> DrtFit:
    material = fit.material
    assert isinstance(material, Deformed)
    j = material.difference
    if material.low[j] < fit.x[j] < material.high[j]:
        return fit
    return refit(replace(fit, material=material.released()))


def _suspects(channels: Sequence[Channel]) -> list[str]:
    """After a single step most artefacts cannot be told from another material. Blanking keeps out its edge."""
    of_time = {
        name: artefact for name, artefact in ARTEFACTS.items() if SpectrumObservation not in artefact.kinds
    }
    if all(is_repeated(channel.observation) for channel in channels):
        return list(of_time)
    return [name for name, artefact in of_time.items() if artefact.cause in ("hum", "other-process")]


def _is_deformed(fit: DrtFit) -> bool:
    assert isinstance(fit.material, Deformed)
    changes = [fit.material.difference, fit.material.log_shift]
    return bool((abs(fit.x[changes]) > _CLEARLY * fit.errors[changes]).any())


def _joined(spectrum: SpectrumModel, timed: Setup, shared: Window) -> DrtFit:
    free = spectrum.free
    pivot = None if spectrum.has_peak else float(np.sqrt(np.prod(shared)))
    material = Deformed(spectrum, pivot)
    channels = [replace(channel, free_gain=True) for channel in channels_of(timed, observations_of(timed))]
    return DrtFit(material, free.smoothness, [*free.channels, *channels], material.start(free.x))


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
