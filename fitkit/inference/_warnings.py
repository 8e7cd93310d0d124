"""What a user should be told about a fit."""

from __future__ import annotations

import numpy as np
from scipy import special

from fitkit.data._sets import Data
from fitkit.data._time import Record
from fitkit.inference._local_misfit import poor_range
from fitkit.inference._problem.observation import Observation, SpectrumObservation
from fitkit.inference._problem.order import in_order
from fitkit.inference._problem.time_observation import RecordObservation
from fitkit.inference._solving.nnls_spectrum import misses
from fitkit.inference._solving.noise import Noise, inliers
from fitkit.inference._solving.solution import Solution
from fitkit.inference._uncertainty.intervals import Intervals
from fitkit.models._parameter import Role

#: Residuals above this multiple of the stated errors are worth a warning, if they are also improbable.
_ABOVE_STATED = 1.1
#: A fit whose weighted residuals exceed this fraction of the data misses most of the signal.
_MOSTLY_MISSED = 0.6
#: Outliers are sought among at least this many values, with this chance of a false alarm for each data set.
_FEWEST_FOR_OUTLIERS, _FALSE_ALARM = 20, 1e-3
#: An outlier, or a start away from zero, must stand this many times above the noise.
_CLEAR = 3


def about_data(solution: Solution, robust: bool) -> list[str]:
    """Warnings about the data, and about how well the model meets them.

    Unless the fit is ``robust``, any points that it left out are bad points, which have their own note.
    """
    messages = about_inputs(solution)
    for observation, noise, y in zip(solution.observations, solution.noises, solution.fitted, strict=True):
        faults = _about_residuals(observation, noise, y, str(solution.model), robust)
        messages += [f"{observation.data.label}: {fault}" for fault in faults]
    return messages


def about_inputs(solution: Solution) -> list[str]:
    """The warnings that the data came with, and one if they repeat each other."""
    every = solution.observations
    messages = [message for observation in every for message in labelled_warnings(observation.data)]
    if repeats := len(every) - len({observation.y.tobytes() for observation in every}):
        messages.append(
            f"{repeats} of the data sets repeat another, so the intervals are too narrow. Give each once."
        )
    return messages


def labelled_warnings(data: Data) -> list[str]:
    """The warnings of a data set, each beginning with its name."""
    return [
        text if text.startswith(data.source or data.label) else f"{data.label}: {text}"
        for text in data.warnings
    ]


def about_outliers(solution: Solution) -> list[str]:
    """For each data set that has any, what was set aside or should be."""
    every = zip(solution.observations, solution.noises, solution.fitted, strict=True)
    return [f"{o.data.label}: {fault}" for o, noise, y in every for fault in _about_outliers(o, noise, y)]


def about_parameters(solution: Solution, found: Intervals) -> list[str]:
    """Warnings about what the data leave open."""
    problem = solution.problem
    layout = solution.problem.layout
    messages = []
    for k in found.needless:
        name = layout.terms[k].name
        if len(layout.terms) > 1:
            messages.append(f"Term {k + 1} ({name}) cannot be told from zero. Try a model without it.")
        else:
            alone = ", so the offset alone describes the data" if layout.seen[0].offset else ""
            messages.append(f"The term {name} cannot be told from zero{alone}. Do not quote its parameters.")
    if layout.confounded:
        messages.append(
            f"No data could tell {', '.join(layout.confounded)} apart, since they act only together. They are "
            "undetermined: fix one of them, or remove it."
        )
    vague = [name for name, estimate in found.estimates.items() if estimate.flag == "undetermined"]
    if vague := [name for name in vague if name not in layout.confounded]:
        simpler = ", or try a network with fewer elements" if layout.network else ""
        messages.append(
            f"The data do not determine {', '.join(vague)}. Quote only the limits, not the values{simpler}."
        )
    for name, estimate in found.estimates.items():
        if estimate.flag == "at-bound" and (
            layout.parameters[name].role is not Role.OFFSET or name in layout.constrained
        ):
            messages.append(f"{name} is at its bound of {estimate.value:.4g}, so its interval is one-sided.")
    if not problem.gaussian_priors and not in_order(layout, solution.decoded):
        messages.append("The constraints keep the terms from being numbered with the slowest first.")
    return messages


def about_network(solution: Solution) -> list[str]:
    """Notes on what a network's values are values of."""
    layout = solution.layout
    if not layout.network:
        return []
    reference = solution.observations[layout.reference]
    notes = []
    if not any(observation.data.quantity for observation in solution.observations):
        notes.append(
            f"The data state no quantity, so the response over the drive is taken for the {layout.representation}. "
            "If it is another, give --quantity."
        )
    if not reference.has_units:
        notes.append("The size of the drive is not known, so the elements have no units. Their times do.")
    elif layout.network.native(layout.representation) == "resistivity":
        notes.append(
            "The elements are those of the material. With the cell's size, --as impedance gives Ω and F."
        )
    if not layout.shares_amplitudes:
        notes.append(
            f"The elements are those of set {layout.reference + 1}. Each other set has that {layout.representation} "
            "times its gain."
        )
    return notes


def relative_rms(observation: Observation, noise: Noise, y: np.ndarray) -> float:
    """The size of the weighted residuals, as a fraction of that of the weighted data."""
    return float(
        np.linalg.norm((observation.y - y) * noise.weights) / np.linalg.norm(observation.y * noise.weights)
    )


def _about_residuals(
    observation: Observation, noise: Noise, y: np.ndarray, model: str, robust: bool
) -> list[str]:
    messages = []
    if noise.misfit and noise.correlation > 0 and noise.inflation > 1:
        messages.append(
            f"the residuals are correlated (lag-one coefficient {noise.correlation:.2f}), so either {model} misfits "
            f"these data or the noise drifts. The intervals are widened {np.sqrt(noise.inflation):.1f}-fold to allow "
            f"for it, but a wrong model can be off by more.{_where_missed(observation, noise, y)}"
        )
    if noise.form.kind == "file" and noise.misfit and noise.scale > _ABOVE_STATED:
        messages.append(
            f"the residuals are {noise.scale:.3g} times the stated errors, so either {model} misfits these data or "
            "the errors are too small. The intervals are scaled up to match."
        )
    if not messages and relative_rms(observation, noise, y) > _MOSTLY_MISSED:
        messages.append(
            f"the fit misses most of the signal, so either {model} misfits or the data are mostly noise."
        )
    if robust or noise.kept.all():
        messages += _about_outliers(observation, noise, y)
    if (
        isinstance(observation, RecordObservation)
        and not observation.nuisances
        and _starts_off_zero(observation)
    ):
        messages.append("the response is not zero before the drive begins. Consider --r0 or --baseline.")
    return messages


def _where_missed(observation: Observation, noise: Noise, y: np.ndarray) -> str:
    if not isinstance(observation, SpectrumObservation):
        return ""
    kept = noise.kept.reshape(len(observation.parts), -1).any(axis=0)
    where = poor_range(observation.data.frequency[kept], misses(observation, y)[kept], "Hz")
    return f" The fit misses the data {where}; if those points are bad, use --exclude." if where else ""


def _about_outliers(observation: Observation, noise: Noise, y: np.ndarray) -> list[str]:
    messages = []
    residuals = (observation.y - y) / noise.spread
    if not noise.kept.all():
        messages.append(f"the robust fit left out {np.sum(~noise.kept)} of {y.size} values as outliers.")
    elif y.size >= _FEWEST_FOR_OUTLIERS:
        # Measured from the neighbours, since an outlier drags the fit and so the other residuals too.
        windows = np.lib.stride_tricks.sliding_window_view(np.pad(residuals, 2, mode="reflect"), 5)
        spikes = residuals - np.median(windows[:, [0, 1, 3, 4]], axis=1)
        wild = np.sum(
            ~inliers(spikes, 2 - special.ndtri(_FALSE_ALARM / y.size)) & (abs(spikes) > _CLEAR * noise.scale)
        )
        if wild:
            ringing = (
                ", or --dead-time if they follow the edges"
                if isinstance(observation, RecordObservation)
                else ""
            )
            messages.append(f"{wild} of {y.size} values look like outliers. Consider --robust{ringing}.")
    return messages


def _starts_off_zero(observation: RecordObservation) -> bool:
    record: Record = observation.data
    before = record.response[(observation.line.last < 0) & ~observation.line.unresolved]
    if before.size < 3:
        return False
    return bool(abs(before.mean()) > _CLEAR * np.diff(before).std() + 1e-6 * abs(record.response).max())
