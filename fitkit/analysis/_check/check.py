"""``check``: does α from the frequency domain agree with α from the time domain?"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from fitkit._blas import one_blas_thread
from fitkit._errors import FitkitError
from fitkit._result import Estimate
from fitkit._seeds import checked_seed
from fitkit.analysis._causality.kramers_kronig import kramers_kronig
from fitkit.analysis._check.alignment import align
from fitkit.analysis._check.bayes import difference_posterior
from fitkit.analysis._check.breadth import Breadth
from fitkit.analysis._check.causes import find_causes, unequal_gains
from fitkit.analysis._check.choice import (
    FULL_FITS,
    LOCAL,
    PAPER,
    Situation,
    beside_response,
    choose_pair,
    difference_of,
)
from fitkit.analysis._check.comparison import compare_responses, refuted
from fitkit.analysis._check.domain_fits import (
    DomainFits,
    fit_domains,
    fit_jointly,
    is_one_material,
    shape_of_both,
    without_instruments,
)
from fitkit.analysis._check.equivalence import INCONCLUSIVE, checked_margin, equivalence_test, is_determined
from fitkit.analysis._check.finding import finding, reasons
from fitkit.analysis._check.residual_scaling import fit_scaling
from fitkit.analysis._check.response import DIFFERENT, SAME, Response
from fitkit.analysis._check.result import Check
from fitkit.analysis._check.selection import representations
from fitkit.analysis._check.spectrum_model import model_spectrum
from fitkit.analysis._check.warnings import warnings_on
from fitkit.analysis._check.windows import common_window, restricted, spectrum_window, time_window
from fitkit.data._ranges import Ranges
from fitkit.data._spectrum import Spectrum
from fitkit.data._time import Record, Residuals
from fitkit.inference._interface.fitting import Fit, Setup, TimeOptions, is_auto
from fitkit.inference._interface.results import shape_dof, solution_of, term_estimates
from fitkit.models._model import Model
from fitkit.models._parse import parse


@one_blas_thread()
def check(
    spectrum: Spectrum,
    pulses: Record | Residuals | Sequence[Record | Residuals],
    model: str | Model | None = None,
    *,
    margin: float = 0.05,
    term: int | None = None,
    representation: str | None = None,
    shared_window: bool = False,
    fmin: float | None = None,
    fmax: float | None = None,
    exclude: Ranges | None = None,
    noise: str = "auto",
    robust: bool = False,
    baseline: bool = False,
    r0: bool = False,
    dead_time: float = 0.0,
    bayes: bool = False,
    seed: int | None = None,
    priors: Mapping[str, Any] | None = None,
    progress: bool | None = None,
) -> Check:
    """Test whether α from the breadth of the loss peak agrees with α from the scaling of pre-pulse residuals.

    Other processes and the instrument's faults are found and allowed for first. Where the data cannot give those
    two estimates, the full fits or the model-free exponents decide. Beside the verdict stands the ``response``:
    whether both domains show one linear material, whatever its shape.

    Args:
        pulses: Records at one or more intervals, or a table of residuals.
        model: By default Cole–Cole, beside whatever other processes the data clearly call for.
            ``"auto"`` takes the model that ranks best on the spectrum.
        margin: The largest difference in α that still counts as agreement.
        term: The number of the term to test. By default, the relaxation nearest to the pulses' time scales.
        representation: The quantity in which the terms add. By default, that in which the spectrum is simplest.
        shared_window: Use only the time scales that both domains cover.
        bayes: Decide by the posterior of Δα. ``seed``, ``priors`` and ``progress`` are as in :meth:`Fit.sample`.

    The other options are those of :func:`fitkit.fit`.
    """
    trains = _checked(spectrum, pulses)
    margin = checked_margin(margin)
    if priors and not bayes:
        raise FitkitError(
            "Priors are used only by the posterior. Add bayes=True (--bayes), or leave them out."
        )
    spectrum, options = spectrum.window(fmin, fmax, exclude), TimeOptions(baseline, r0, dead_time)
    both = Setup([spectrum, *trains], noise=noise, robust=robust, representation=representation, time=options)
    if model is not None and not is_auto(model):
        both.require_suited(parse(model))
    if shared_window:
        spectrum, options = restricted(spectrum, trains, options)
    both = replace(both, data=[spectrum, *trains], time=options)
    with np.errstate(all="ignore"):
        result = _compare(both, trains, model, term, margin)
    if bayes and result.difference is not None:
        result = _by_posterior(result, checked_seed(seed), priors, progress)
    return _concluded(result)


def _checked(spectrum: Any, pulses: Any) -> list[Record | Residuals]:
    trains = list(pulses) if isinstance(pulses, list | tuple) else [pulses]
    if not isinstance(spectrum, Spectrum):
        what = getattr(spectrum, "label", "The first argument")
        raise FitkitError(f"{what} is not a spectrum. Give the spectrum first, then the pulse data.")
    for data in trains or [None]:
        if not isinstance(data, Record | Residuals):
            what = getattr(data, "label", "The second argument")
            raise FitkitError(
                f"{what} is not a time record or a table of residuals. Give pulse data after the spectrum."
            )
    return trains


def _compare(
    both: Setup, trains: list[Record | Residuals], model: str | Model | None, term: int | None, margin: float
) -> Check:
    """Every estimate and cause. The verdict, the finding and the warnings are left to :func:`_concluded`."""
    data = both.data[0]
    assert isinstance(data, Spectrum)
    scales = {"frequency": spectrum_window(data), "time": time_window(trains, both.time)}
    alone = replace(both, data=[data], time=TimeOptions())
    spectrum = model_spectrum(alone, model, scales["time"], term, representations(both))
    both = replace(both, representation=spectrum.setup.representation)
    timed = replace(both, data=trains)
    timed.problem(without_instruments(spectrum.solution.model))  # Too few points are refused before any work.

    free_timed = replace(timed, representation=spectrum.solution.representation)
    found = align(spectrum, free_timed, common_window(scales["frequency"], scales["time"]))
    blanking_time = min(channel.blanking_time for channel in found.alone.channels)
    response = compare_responses(
        spectrum, found, common_window(scales["frequency"], scales["time"], blanking_time), margin
    )
    domains = fit_domains(spectrum, timed, found, may_extend=model is None or is_auto(model))
    gain_spread = unequal_gains(found)
    scaling = fit_scaling(domains, found, equal_gains=gain_spread is None)

    fits = {"spectrum_fit": domains.spectrum, "time_fit": domains.time}
    if scaling:
        fits["residual_scaling"] = scaling.fit
    if joint := fit_jointly(
        both, domains.time, solution_of(domains.spectrum), agree=response.verdict == SAME
    ):
        fits["joint"] = joint
        if response.verdict == DIFFERENT and not found.has_faults and is_one_material(joint, domains):
            response = refuted(response, str(joint.model))
    breadth = spectrum.breadth()
    alpha, dofs = _estimates(fits, domains, breadth, response)
    by_peak = response._by_peak if response.window else spectrum.has_peak
    situation = Situation(
        domains.cole_cole, domains.fits_spectrum and domains.fits_time, by_peak, found.has_free_edges
    )
    compared = choose_pair(alpha, dofs, situation, margin)
    difference, p_value = difference_of(alpha, dofs, compared) or (None, None)
    causes = find_causes(
        domains, found, response, gain_spread, uses_model=spectrum.has_peak or compared != LOCAL
    )
    return Check(
        verdict=INCONCLUSIVE,
        reasons=[],
        warnings=[],
        margin=margin,
        alpha=alpha,
        compared=compared,
        difference=difference,
        p_value=p_value,
        tau_ratio=domains.tau_ratio(),
        term=domains.term + 1,
        time_scales=scales,
        breadth=breadth,
        scaling=scaling,
        fits=fits,
        kramers_kronig=kramers_kronig(data),
        response=response,
        causes=causes.names,
        _domains=domains,
        _causes=causes,
        _alignment=found,
        _shape=shape_of_both(both, spectrum, domains, found.alone) if response.verdict == SAME else None,
    )


def _estimates(
    fits: Mapping[str, Fit], domains: DomainFits, breadth: Breadth | None, response: Response
) -> tuple[dict[str, Estimate | None], dict[str, float]]:
    """Each α by name, and the degrees of freedom of those that exist."""
    alpha: dict[str, Estimate | None] = dict.fromkeys((*PAPER, *FULL_FITS, "joint", *LOCAL))
    dofs = {}
    if breadth:
        alpha["breadth"], dofs["breadth"] = breadth.alpha, breadth._unlimited.dof
    for name, fit in fits.items():
        alpha[name] = term_estimates(fit, domains.term)[domains.exponent]
        dofs[name] = shape_dof(fit, domains.term, domains.exponent)
    for name, slope in zip(LOCAL, response._local or (), strict=False):
        alpha[name], dofs[name] = slope.estimate, slope.dof
    return alpha, dofs


def _by_posterior(result: Check, seed: int, priors: Mapping[str, Any] | None, progress: bool | None) -> Check:
    posterior = difference_posterior(result, seed, priors, progress)
    warnings = [
        warning
        for name, each in posterior.posteriors.items()
        if each.stopped != "target"
        for warning in each.warnings
        if warning not in result.fits[name].warnings
    ]
    if posterior.difference is None or warnings:
        warnings.append("The posterior is unfinished, so the verdict is that of least squares.")
        return replace(result, posterior=posterior, warnings=warnings)
    if priors and not posterior.posteriors:
        warnings.append(
            "The model-free exponents decide, and they have no parameters, so the priors had no effect."
        )
    return replace(result, difference=posterior.difference, posterior=posterior, warnings=warnings)


def _concluded(result: Check) -> Check:
    """``result`` with its verdict, from whichever interval of Δα it holds, and with its finding and warnings."""
    if result.difference is None:
        sides = zip(("spectrum", "pulses"), result.compared, strict=True)
        blind = " and the ".join(side for side, name in sides if not is_determined(result.alpha[name]))
        verdict, reason = (
            INCONCLUSIVE,
            f"α is not determined by the {blind}, so there is no difference to test.",
        )
    else:
        verdict, reason = equivalence_test(result.difference, result.margin)
    verdict, withheld = beside_response(
        verdict, result.compared, result.response, result._domains.fits_spectrum
    )
    result = replace(result, verdict=verdict, _withheld=withheld)
    return replace(
        result,
        finding=finding(result),
        reasons=[reason, *filter(None, [withheld]), *reasons(result)],
        warnings=result.warnings + warnings_on(result),
    )
