"""Choosing the form of a data set's noise: first from the data alone, then from the residuals of a fit."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fitkit._types import Array
from fitkit.inference._problem.observation import Observation, SpectrumObservation
from fitkit.inference._solving.nnls_spectrum import NnlsSpectrum
from fitkit.inference._solving.noise import Noise, NoiseForm, rms

#: Proportional to the magnitude or to each part, whichever is likelier.
RELATIVE = "relative"
#: The kinds that leave a choice of form.
CHOSEN = ("auto", "mixed", RELATIVE)
#: The quantile of the data's magnitudes that is the first guess of the floor. A record spends longer near zero.
_FLOOR_OF_SPECTRUM, _FLOOR_IN_TIME = 0.05, 0.3
#: A part is smooth if most second differences of its logarithm are below the first, and small if a quarter of
#: the values are below the second as a fraction of the magnitude.
_SMOOTH, _SMALL_PART = 0.2, 0.02
#: The model misses a part whose relative residuals are above this.
_MISSED = 0.5
#: Added to −ln(likelihood): for mixed noise, which has a parameter; for a form that is not the usual one; and
#: for that again where the model misfits.
_PRICE_OF_FLOOR, _PRICE_OF_UNUSUAL, _PRICE_IN_MISFIT = 2.0, 0.5, 1.0
#: The same for a form that is not the usual one, before any model is fitted.
_PRICE_BEFORE_MODEL = 6.0
#: A form within this of the best in −ln(likelihood) is a rival, and rivals raise variances by at most this factor.
_RIVAL, _MOST_COST = 6, 9


def first_guess(observation: Observation, kind: str) -> Noise:
    """Weights from the data alone, for finding a first fit."""
    magnitude = observation.magnitude(observation.y)
    if kind in ("file", "constant"):
        form = NoiseForm(kind)
    elif kind == "parts" or (
        kind == "auto" and len(observation.runs) == 2 and _has_clean_small_part(observation)
    ):
        form = NoiseForm("parts")
    else:
        share = _FLOOR_OF_SPECTRUM if isinstance(observation, SpectrumObservation) else _FLOOR_IN_TIME
        form = NoiseForm("mixed", float(np.quantile(magnitude[magnitude > 0], share)))
    spread = form.spread(observation, observation.y)
    return Noise(
        form,
        spread,
        np.ones(spread.size, bool),
        scale=1.0 if kind == "file" else rms(magnitude / spread) / 100,
    )


def _has_clean_small_part(observation: Observation) -> bool:
    """Whether one part is far below the other, yet smooth. Weights by the magnitude would then hardly see it."""
    parts = observation.y.reshape(2, -1)
    if parts.shape[1] < 5 or not (parts[:, 1:] * parts[:, :1] > 0).all():
        return False
    roughness = np.quantile(abs(np.diff(np.log(abs(parts)), 2)), 0.85, axis=1).max()
    return (
        roughness < _SMOOTH
        and float(np.quantile(abs(observation.y) / observation.magnitude(observation.y), 0.25)) < _SMALL_PART
    )


def choose(observation: Observation, kind: str, y: Array, jacobian: Array, known: Noise) -> NoiseForm:
    """The form, among those that ``kind`` allows, with the highest restricted likelihood."""
    if kind not in CHOSEN:
        return NoiseForm(kind)
    kept = known.kept
    forms = _forms_allowed(observation, kind, y, kept)
    scores, factors, dof = _restricted_likelihood(observation, forms, y, jacobian, kept)
    # Correlated residuals are weak evidence, and in doubt the usual choice stands.
    usual = "proportional" if isinstance(observation, SpectrumObservation) else "constant"
    unusual = np.array([form.kind != usual for form in forms])
    prices = np.where([form.floor for form in forms], _PRICE_OF_FLOOR, _PRICE_OF_UNUSUAL * unusual)
    scores = scores / known.inflation + prices
    if known.misfit:
        scores += _PRICE_IN_MISFIT * unusual
    best = int(np.nan_to_num(scores, nan=np.inf).argmin())
    rivals = [
        k
        for k, form in enumerate(forms)
        if k != best and not form.floor and scores[k] < scores[best] + _RIVAL
    ]
    if known.misfit or not rivals or dof == kept.sum():
        return forms[best]
    return replace(
        forms[best],
        doubt=_cost_of_choosing(
            factors[[best, *rivals]], np.exp(scores[best] - scores[[best, *rivals]]), dof
        ),
    )


def choose_before_model(nnls: NnlsSpectrum, kind: str) -> NoiseForm:
    """The same from a spectrum's NNLS fit. In doubt its errors go with the magnitude, and a little with each part."""
    observation = nnls.observation
    forms = _forms_allowed(observation, kind, nnls.fitted, nnls.used)
    usual = NoiseForm("proportional")
    if kind == "auto" and len(observation.parts) == 2:
        usual = usual.with_model_error(nnls.error, nnls.lag_one_inflation)
        forms.append(usual)
    jacobian = nnls.design * nnls.spread
    scores = _restricted_likelihood(observation, forms, nnls.fitted, jacobian, nnls.used)[0]
    prices = [_PRICE_BEFORE_MODEL * (form != usual) + _PRICE_OF_FLOOR * bool(form.floor) for form in forms]
    return forms[int(np.nan_to_num(scores / nnls.inflation + prices, nan=np.inf).argmin())]


def _forms_allowed(observation: Observation, kind: str, y: Array, kept: Array) -> list[NoiseForm]:
    """The forms between which ``kind`` leaves a choice, for the model values ``y``."""
    sizes = observation.magnitude(y)
    floors = np.geomspace(max(sizes.min(), 1e-9 * sizes.max(), 1e-300), max(sizes.max(), 1e-300), 12)
    mixed = [NoiseForm("mixed", float(floor)) for floor in floors]
    by_parts = [NoiseForm("parts")] if len(observation.runs) == 2 else []
    if kind == "auto":
        return [*mixed, NoiseForm("proportional"), NoiseForm("constant"), *by_parts]
    if kind == RELATIVE:
        # A part that the model misses altogether, such as the G′ of water, must not set the weights.
        missed = rms(((observation.y - y) / NoiseForm("parts").spread(observation, y))[kept]) > _MISSED
        return [NoiseForm("proportional"), *([] if missed else by_parts)]
    return mixed if kind == "mixed" else [NoiseForm(kind)]


def _restricted_likelihood(
    observation: Observation, forms: Sequence[NoiseForm], y: Array, jacobian: Array, kept: Array
) -> tuple[Array, Array, int]:
    """−ln(restricted likelihood) of each form of noise, for a fit with values ``y`` and ``jacobian`` (P, n).

        ½ (n − P) ln χ² + ½ ln det(JᵀW²J) − Σ ln w

    Each form refits the model to first order under its own weights w, so that none gains by having been used.
    Also returned are the triangular factors of each form's weighted [Jacobian, residuals], and n − P.
    """
    weights = np.array([1 / form.spread(observation, y)[kept] for form in forms])
    middle = weights[len(forms) // 2]
    basis = _span(jacobian[:, kept] * middle) / middle
    basis = basis[: max(weights.shape[1] - 2, 0)]
    stacked = np.vstack([basis, (observation.y - y)[kept]]).T * weights[..., None]
    factors = np.asarray(np.linalg.qr(stacked, mode="r"))
    diagonal = abs(np.diagonal(factors, axis1=1, axis2=2)) + 1e-300
    dof = weights.shape[1] - len(basis)
    misfit = dof * np.log(diagonal[:, -1])
    volume = np.log(diagonal[:, :-1]).sum(axis=1)
    return misfit + volume - np.log(weights).sum(axis=1), factors, dof


def _cost_of_choosing(factors: Array, odds: Array, dof: int) -> float:
    """The mean square error of the first form's fit, averaged over the forms, relative to the variance it claims.

    ``factors`` are the triangular factors of each form's weighted [Jacobian, residuals].
    """
    size = factors.shape[1] - 1
    norms = abs(factors[:, -1, -1]) + 1e-300
    inverses = np.linalg.pinv(factors[:, :size, :size])
    shifts = (inverses @ factors[:, :size, -1:])[..., 0]
    whiten = factors[0, :size, :size] / norms[0]
    variances = np.square(whiten @ inverses * norms[:, None, None]).sum(axis=(1, 2))
    biases = dof * np.square((shifts - shifts[0]) @ whiten.T).sum(axis=1)
    return float(np.clip(np.average(variances + biases, weights=odds) / size, 1, _MOST_COST))


def _span(rows: Array) -> Array:
    """An orthonormal basis for the rows that are not zero."""
    norms = np.linalg.norm(rows, axis=1)
    felt = norms > 1e-9 * norms.max(initial=0)
    rows = rows[felt] / norms[felt, None]
    _, singular, basis = np.linalg.svd(rows, full_matrices=False)
    return basis[singular > 1e-7]
