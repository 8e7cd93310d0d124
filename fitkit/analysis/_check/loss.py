"""The measured loss of one relaxation, with the means to carry its noise into anything derived from it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from fitkit._types import Array
from fitkit.analysis._check.half_width import Smoother
from fitkit.data._quantities import QUANTITIES
from fitkit.inference._interface.fitting import Solution, SpectrumObservation, correlation_of, slopes

#: The points that a peak needs between its half maxima for its scatter to be told from its shape.
_DENSE = 20


@dataclass(frozen=True)
class Loss:
    """The loss of one term against log₁₀ f. ``error_of`` turns a gradient by that loss into a standard error."""

    x: Array
    loss: Array
    weights: Array
    error_of: Callable[[Array], float]
    dof: float
    quantity: str


def isolate(solution: Solution, term: int) -> Loss:
    """The measured loss less that of every fitted term but ``term``, and with the instrument taken out.

    Noise reaches it directly, and through the terms that are subtracted; the two paths are correlated. A quantity
    with the gradient g by this loss has the standard error

        ‖gᵀ (D − S C Jᵀ)‖

    D takes unit noise to the measured loss, and S holds the slopes of the other terms' loss by the coordinates. C is
    the covariance of those, and J the Jacobian of the weighted misfit.
    """
    observation = solution.problem.observations[0]
    assert isinstance(observation, SpectrumObservation)
    problem = solution.problem
    layout = solution.problem.layout
    noise = solution.noises[0]
    sign = QUANTITIES[str(observation.representation)].sign

    def bare(values: Array, x: Array) -> Array:
        """``values`` without the instrument's terms."""
        decoded = layout.decode(x)
        amounts = [-np.asarray(decoded[each.name])[..., None] for each in layout.seen[0].nuisances]
        return observation.distorted(values, amounts)

    def others(x: Array) -> list[Array]:
        parts = [part for k, part in problem.parts(0, layout.decode(x)).items() if k != term]
        wiring = observation.own - bare(observation.own, x)
        return [sign * np.imag(sum(parts, wiring + np.zeros((*x.shape[:-1], 1))))]

    unit = {np.real: 1.0, np.imag: 1j}
    sigma = (noise.spread / noise.gain).reshape(len(observation.parts), -1)
    step = 1e-6 * observation.own
    passed = (bare(observation.own + step, solution.x) - bare(observation.own, solution.x)) / step
    slope = observation.slope / (passed if observation.nuisances else 1.0)
    direct = sigma * [sign * np.imag(unit[part] / slope) for part in observation.parts]
    variance = np.square(direct).sum(axis=0)
    used = noise.kept.reshape(sigma.shape).all(axis=0) & (variance > 0) & np.isfinite(variance)
    loss = sign * observation.own.imag - others(solution.x)[0]
    jacobian = slopes(solution.objective.blocks, solution.x)[0]
    through_fit = slopes(others, solution.x)[0][:, used].T @ solution.covariance

    def error_of(gradient: Array) -> float:
        effect = np.zeros(sigma.shape)
        effect[:, used] = gradient * direct[:, used]
        return float(np.linalg.norm(effect.ravel() - gradient @ through_fit @ jacobian))

    x = np.log10(observation.data.frequency[used])
    return Loss(x, loss[used], 1 / variance[used], error_of, noise.dof, str(observation.representation))


def unaided(data: Loss, share: float) -> tuple[Loss, float, float] | None:
    """``data`` with its noise taken from the scatter about a smooth curve, and the centre and width of its peak."""
    from scipy.ndimage import median_filter, uniform_filter1d

    x = data.x
    rough = median_filter(data.loss, 5, mode="nearest")
    top = int(rough.argmax())
    low = np.flatnonzero(rough < rough[top] / 2)
    left = low[low < top].max(initial=-1)
    right = low[low > top].min(initial=x.size)
    if left < 0 or right == x.size or right - left < _DENSE:
        return None
    centre = float(x[top])
    width = float(x[right] - x[left])
    smoother = Smoother(x, np.ones(x.size), centre, width, share)
    scatter = data.loss - np.interp(x, smoother.grid, smoother.matrix @ data.loss)
    variance = uniform_filter1d(scatter**2, _DENSE) + (1e-6 * rough[top]) ** 2
    inflation = correlation_of([(scatter / np.sqrt(variance))[left:right]], 0.0)[1]

    def error_of(gradient: Array) -> float:
        return float(np.sqrt(inflation * gradient**2 @ variance))

    return (
        replace(data, weights=np.ones(x.size), error_of=error_of, dof=(right - left) / inflation),
        centre,
        width,
    )
