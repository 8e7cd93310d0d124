"""The finding of the consistency test, and its reasons: what was found, why, and what to do next."""

from __future__ import annotations

from fitkit._result import Estimate
from fitkit.analysis._check.choice import LOCAL, PAPER
from fitkit.analysis._check.equivalence import CONSISTENT, INCONSISTENT, is_determined
from fitkit.analysis._check.residual_scaling import FEWEST_INTERVALS
from fitkit.analysis._check.response import DIFFERENT, SAME
from fitkit.analysis._check.result import ESTIMATES, Check
from fitkit.analysis._check.spectrum_model import exponent_of
from fitkit.analysis._check.windows import span
from fitkit.inference._interface.results import setup_of, term_estimates

_ONE_MATERIAL = "Both measurements show one material."
_SHAPES_ALONE = (
    "Only their shapes could be compared: these pulses fix no time scale, and their size is not stated."
)
_MODELS = {
    "havriliak-negami": "Havriliak–Negami",
    "cole-davidson": "Cole–Davidson",
    "kww": "KWW",
    "cole-cole": "Cole–Cole",
}
_PROCESSES = {"conductivity": "conduction", "electrode": "conduction and electrodes", "flow": "flow"}


def finding(result: Check) -> str:
    """A few sentences that can stand alone."""
    return " ".join(filter(None, (_outcome(result), _level(result), _allowances(result))))


def _value(estimate: Estimate | None) -> str:
    return f"{estimate.value:.2f}" if estimate else "unknown"


def _outcome(result: Check) -> str:
    response = result.response
    if response.verdict == DIFFERENT and not response._only_shifted and not response._by_exponent:
        return (
            f"The measurements disagree. {response._reason} Check that the sample and its temperature are the same, "
            "and that the drive is small enough."
        )
    if response._by_exponent and response.difference:
        gap = response.difference.value
        return (
            f"The measurements disagree: the pulses' exponent is {abs(gap):.2f} {'above' if gap > 0 else 'below'} "
            "what the spectrum predicts. Check that the sample and its temperature are the same, and that the drive "
            "is small enough."
        )
    if response._only_shifted:
        return f"The measurements disagree. {response._reason} {_about_alpha(result)}"
    if response._only_off_level:
        return f"{response._reason} Check the units, the geometry and the temperature. {_about_alpha(result)}"
    if response.verdict != SAME:
        return _about_alpha(result)
    if not ((response._by_peak and response.time_shift) or result.tau_ratio or result._alignment.has_units):
        return f"{_ONE_MATERIAL} {_about_alpha(result)} {_SHAPES_ALONE}"
    return f"{_ONE_MATERIAL} {_about_alpha(result)}"


def _about_alpha(result: Check) -> str:
    response = result.response
    first, second = (_value(result.alpha[name]) for name in result.compared)
    if result.compared == LOCAL and result.verdict == CONSISTENT and response.window and not result._shape:
        fits = result._domains.fits_spectrum
        why = "They share no peak that fixes α" if fits else f"{_name(result)} does not fit it"
        return (
            f"{why}, so the mean slopes over {span(response.window)} are compared: {first} and {second}. "
            "Quote them as slopes in that range, not as a fitted α."
        )
    if "shape" in result.causes and response._has_one_shape:
        return _about_shape(result)
    if result.verdict == CONSISTENT:
        names = [ESTIMATES[name] for name in result.compared]
        return f"One exponent describes both measurements: {first} by {names[0]}, {second} by {names[1]}."
    if result.verdict == INCONSISTENT:
        return (
            f"α is {first} in the spectrum and {second} in the pulses, but the data cannot say whether the samples "
            f"differ or {_name(result)} is the wrong shape. Measure both over more of the same time scales."
        )
    return _why_inconclusive(result)


def _name(result: Check) -> str:
    term = result._domains.spectrum.model.terms[result.term - 1]
    return _MODELS.get(term.name, term.name)


def _about_shape(result: Check) -> str:
    if result._shape is None:
        return f"{_name(result)} does not fit it, so it has no single α. fitkit distribution shows its shape."
    fit, index = result._shape
    term = fit.model.terms[index]
    stem = exponent_of(term)
    return (
        f"Its peak is skewed: {_MODELS.get(term.name, term.name)} fits both, "
        f"with {'α' if stem == 'alpha' else 'β'} {_value(term_estimates(fit, index)[stem])}. "
        f"To test that exponent, add --model {fit.model}."
    )


def _why_inconclusive(result: Check) -> str:
    if result._withheld:
        return f"{result._withheld} Compare the pulses with their prediction in the figure."
    spectrum, pulses = (result.alpha[name] for name in result.compared)
    if result.compared == LOCAL and result.response.window is None:
        return f"{_name(result)} cannot be compared here, and the domains share no time scale. Extend either one."
    widths = [(e.high or 1) - (e.low or 0) if e and is_determined(e) else 1.0 for e in (spectrum, pulses)]
    if result.difference and max(widths) < result.margin / 2:
        return (
            f"The two values differ by {abs(result.difference.value):.3f}, which is about the margin. "
            "Quote the difference with its interval."
        )
    if widths[0] > widths[1]:
        return "The spectrum fixes α too loosely. Extend the sweep, or lower its noise."
    return "The pulses fix α too loosely. Record them longer or more finely; fitkit plan proposes how."


def _level(result: Check) -> str:
    gain, spread = result.response.gain, result._causes.gain_spread
    if "gain" not in result.causes or result.response.verdict == DIFFERENT or result.response._only_off_level:
        return ""
    if spread:
        return f"The records' gains differ by up to {spread - 1:.0%}."
    return f"The pulses are at {_value(gain)} times the predicted level."


def _allowances(result: Check) -> str:
    terms = (
        result._domains.spectrum.model.terms
        if "other-process" in result.causes and result.compared != LOCAL
        else ()
    )
    others = [
        _PROCESSES.get(term.name, "another relaxation")
        for k, term in enumerate(terms)
        if k != result.term - 1
    ]
    allowed = [*dict.fromkeys(others), *(str(fault) for fault in result._causes.faults)]
    return f"Allowed for: {'; '.join(allowed)}." if allowed else ""


def reasons(result: Check) -> list[str]:
    """Why these two estimates decide, and why others are missing."""
    found = [result.response._reason, *_about_choice(result)]
    model = result._domains.spectrum.model
    if len(model.terms) > 1:
        found.append(
            f"The model is {model}; α is that of term {result.term}, {model.terms[result.term - 1].name}."
        )
    if result._domains.exponent != "alpha":
        found.append(f"{_name(result)} has no α, so its {result._domains.exponent} is compared in its place.")
    if setup_of(result._domains.time).gaussian_priors:
        found.append(
            "In time, the other terms have free strengths, and the spectrum's shapes within their errors."
        )
    if "joint" not in result.fits:
        found.append("There is no joint α, since the data are too few for a joint fit.")
    if result.tau_ratio is None:
        found.append("There is no ratio of τ, since the two domains do not both determine it.")
    return found + result._domains.time.notes[:3]


def _about_choice(result: Check) -> list[str]:
    if result.compared == PAPER:
        return []
    found = []
    if result.breadth is None:
        found.append("The spectrum shows no whole loss peak clear of the noise, so there is no breadth.")
    if result.scaling is None:
        found.append(f"The pre-pulse residuals are not known at {FEWEST_INTERVALS} or more intervals.")
    if not result._domains.cole_cole:
        found.append(f"Breadth against residual scaling is a test of Cole–Cole, not of {_name(result)}.")
    elif not found:
        found.append("Breadth and residual scaling together are too rough to decide.")
    if result.compared != LOCAL:
        return [*found, "The model fits both domains, so its full fits can stand in."]
    domains = result._domains
    why = "cannot fix α from a wing" if domains.fits_spectrum and domains.fits_time else "misfits"
    return [*found, f"{domains.spectrum.model} {why}, so the model-free exponents decide."]
