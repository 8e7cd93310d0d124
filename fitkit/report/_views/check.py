"""The view of the consistency test."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from fitkit.analysis._check.choice import LOCAL
from fitkit.analysis._check.result import ESTIMATES, Check
from fitkit.analysis._check.windows import span
from fitkit.inference._interface.fitting import Posterior
from fitkit.inference._interface.results import samples_csv
from fitkit.report._csv import csv_text, estimate_columns, rows_from_columns
from fitkit.report._figures.chart import Chart
from fitkit.report._labels import estimate_cells, listing
from fitkit.report._summary import Points, Summary, Table, Tone
from fitkit.report._views.common.fit_tables import FIT_TABLES, curve_tables, parameter_rows, parameter_tables
from fitkit.report._views.common.spectra import SPECTRUM_CHARTS, spectrum_charts
from fitkit.report._views.fit import CONFIDENCE, fit_chart, parameter_table
from fitkit.report._views.posterior import corner_chart, sampling
from fitkit.report._views.view import View

_VERDICTS: dict[str, tuple[Tone, str]] = {
    "consistent": ("good", "The spectrum and the pulses give the same {}, to within ±{:g}."),
    "inconsistent": ("bad", "The spectrum and the pulses differ in {} by more than {:g}."),
    "inconclusive": ("unsure", "These data cannot tell whether the two agree in {} to within ±{:g}."),
}
_RESPONSES = {
    "same": "Both measurements show one material.",
    "different": "The measurements do not show one material.",
    "undecided": "These data cannot tell whether both measurements show one material.",
}


def _summary(result: Check) -> Summary:
    """Whether it is one material, the verdict on α, and the figures that decide. What they rest on is for the page."""
    tone, meaning = _VERDICTS[result.verdict]
    lead = _RESPONSES[result.response.verdict]
    spectrum, pulses = result.fits["spectrum_fit"].data, result.fits["time_fit"].data
    posteriors = _posteriors(result)
    meanings = CONFIDENCE
    if result.posterior and result.posterior.difference is result.difference:
        meanings += " That of Δα is the central 95 % of its posterior."
    what = "slope" if result.compared == LOCAL else "α"
    return Summary(
        f"{lead} Verdict: {result.verdict}. {meaning.format(what, result.margin)}",
        [
            result.finding.removeprefix(f"{lead} "),
            _alpha_table(result, result._shown, f"{what} from"),
            Table(
                [],
                [
                    *_outcome(result),
                    *_about_scaling(result),
                    ["spectrum", listing(spectrum)],
                    ["pulses", listing(pulses)],
                ],
            ),
            meanings,
        ],
        result.warnings,
        "bad" if result.response.verdict == "different" else tone,
        [
            Points("Reasons", result.reasons),
            _alpha_table(result, list(ESTIMATES), "every estimate"),
            Table([], _comparison(result)),
            *(
                parameter_table(fit, title=f"The {ESTIMATES[n]}: {fit.model}")
                for n, fit in result.fits.items()
            ),
            *(block for posterior in posteriors.values() for block in sampling(posterior)),
        ],
    )


def _posteriors(result: Check) -> dict[str, Posterior]:
    return result.posterior.posteriors if result.posterior else {}


def _alpha_table(result: Check, names: list[str], heading: str) -> Table:
    rows = [
        [ESTIMATES[name], *estimate_cells(result.alpha[name]), "compared" if name in result.compared else ""]
        for name in names
    ]
    return Table([heading, "value", "95 % interval", ""], rows)


def _outcome(result: Check) -> list[list[str]]:
    frequency, time = (ESTIMATES[name] for name in result.compared)
    response = result.response
    rows = [["Δα", f"{result.difference}, {time} − {frequency}" if result.difference else "not available"]]
    if result.p_value is not None:
        rows[0][1] += "; p < 0.0001" if result.p_value < 1e-4 else f"; p = {result.p_value:.2g}"
    if result.posterior and (within := result.posterior.probability_within_margin) is not None:
        chance = "over 99.9" if within > 0.999 else "under 0.1" if within < 0.001 else f"{100 * within:.1f}"
        rows.append(["posterior", f"{chance} % within ±{result.margin:g} (seed {result.posterior.seed})"])
    where = f", over {span(response.window)}" if response.window else ", since no time scale is shared"
    rows.append(["response", response.verdict + where])
    if response.gain:
        meaning = "measured / predicted" if result._alignment.has_units else "for pulses of unit size"
        rows.append(["gain", f"{response.gain}, {meaning}"])
    if response.time_shift:
        rows.append(["shift of time", f"{response.time_shift}, pulses / spectrum"])
    return rows + ([["causes", ", ".join(result.causes)]] if result.causes else [])


def _about_scaling(result: Check) -> list[list[str]]:
    rows = [["τ ratio", f"{result.tau_ratio}, time / frequency"]] if result.tau_ratio else []
    if scaling := result.scaling:
        slope = f"{scaling.raw_slope}" if scaling.raw_slope else "not available"
        theta = (
            " to ".join(f"{float(f'{end:.3g}'):g}" for end in scaling.theta)
            if scaling.theta
            else "unknown, since the residuals do not determine τ"
        )
        rows += [
            ["raw slope", f"{slope}, log residual against log interval ({scaling.protocol}); it is not −α"],
            ["Θ = Δt/τ", theta],
        ]
    return rows


def _comparison(result: Check) -> list[list[str]]:
    rows = [["like-for-like difference", str(result.response.difference or "not available")]]
    if result.breadth:
        rows.append(["peak width", f"{result.breadth.width} decades at half maximum"])
    return rows


def _tables(result: Check) -> dict[str, str]:
    estimates = {f"alpha_{name}": estimate for name, estimate in result.alpha.items()}
    estimates |= {"difference": result.difference, "tau_ratio": result.tau_ratio}
    response = result.response
    estimates |= {
        "response_difference": response.difference,
        "gain": response.gain,
        "time_shift": response.time_shift,
    }
    compared = [f"alpha_{name}" for name in result.compared]
    rows = ({"estimate": n, **estimate_columns(e), "compared": n in compared} for n, e in estimates.items())
    posteriors = _posteriors(result)
    sampled = (
        row
        for n, p in posteriors.items()
        for row in parameter_rows(n, result.fits[n], p.parameters, "posterior")
    )
    files = {"estimates.csv": csv_text(rows)} | parameter_tables(list(result.fits.items()), sampled)
    files |= curve_tables((name, result.fits[name]) for name in ("spectrum_fit", "time_fit"))
    if scaling := result.scaling:
        columns = {"interval_s": scaling.interval, "residual": scaling.residual, "sigma": scaling.sigma}
        files["residual_scaling.csv"] = csv_text(rows_from_columns({}, columns | {"fitted": scaling.fitted}))
    return files | {f"samples_{name}.csv": samples_csv(posterior) for name, posterior in posteriors.items()}


def _charts(result: Check) -> Iterator[Chart]:
    from fitkit.report._figures.check import check_figure, difference_figure

    caption = (
        "The consistency test. (a) The pulses, with the spectrum's own prediction of them, which is scaled only if the "
        "size of the drive is unknown. The dashed line is refitted to the pulses, with their gain, their faults, the "
        "exponent and the times free. "
        "(b) The spectrum, with the pulses turned into one and divided by the gain. In the last panel, filled points "
        "are the two values compared, and the band is the margin about the one from the spectrum."
    )
    yield Chart.of("check", caption, check_figure, result)
    posteriors = _posteriors(result)
    if result.posterior and result.posterior.samples.size:
        yield Chart.of("difference", "The posterior of Δα against the margin.", difference_figure, result)
    yield fit_chart("spectrum_fit", result.fits["spectrum_fit"], posteriors.get("spectrum_fit"))
    yield from spectrum_charts(result.kramers_kronig, result.fits["spectrum_fit"])
    yield fit_chart("time_fit", result.fits["time_fit"], posteriors.get("time_fit"))
    for name, posterior in posteriors.items():
        corner = corner_chart(posterior, result.fits[name], f" of the {ESTIMATES[name]}")
        yield replace(corner, name=f"corner_{name}")


VIEW = View(
    Check,
    _summary,
    _charts,
    _tables,
    table_names=(*FIT_TABLES, "estimates", "residual_scaling"),
    chart_names=("check", "spectrum_fit", "time_fit", *SPECTRUM_CHARTS),
    sampled_table_names=tuple(f"samples_{name}" for name in ESTIMATES),
    sampled_chart_names=("difference", *(f"corner_{name}" for name in ESTIMATES)),
)
