"""The view of a fit."""

from __future__ import annotations

from collections.abc import Iterator

from fitkit.analysis._causality.kramers_kronig import kramers_kronig
from fitkit.data._spectrum import Spectrum
from fitkit.inference._interface.fitting import Fit, Posterior
from fitkit.inference._interface.results import declared_in, derived_in, symbol_in
from fitkit.models._network import network_of
from fitkit.report._figures.chart import MOST_PANELS, Chart, spread, suffixed
from fitkit.report._labels import describe, estimate_cells, listing, short_name, with_values
from fitkit.report._summary import Block, Points, Summary, Table
from fitkit.report._views.common.spectra import spectrum_charts
from fitkit.report._views.posterior import corner_chart, posterior_table, sampling
from fitkit.report._views.view import MOST_IN_FULL, View

CONFIDENCE = "Intervals are 95 % confidence intervals: they cover the noise, but not a wrong model."
_DEBYE = "α = 1 is a Debye relaxation."
_MOST_RANKED = 5


def fit_summary(fit: Fit, posterior: Posterior | None = None) -> Summary:
    """The model, its parameters, how well it fits, and the models that it beat."""
    misfit = " The residuals are not plain noise: see the warnings." if fit.misfit else ""
    has_alpha = any(parameter.stem == "alpha" for parameter in declared_in(fit).values())
    blocks: list[Block] = [
        Table([], _about(fit)),
        parameter_table(fit),
        derived_table(fit),
        f"{CONFIDENCE} {_DEBYE}" if has_alpha else CONFIDENCE,
        _ranking(fit, _MOST_RANKED),
        Points("Notes", fit.notes),
    ]
    warnings = fit.warnings
    if posterior:
        blocks += [posterior_table(posterior, fit), *sampling(posterior)]
        warnings = warnings + posterior.warnings
    return Summary(
        f"{listing(fit.data)}: {fit.model}{with_values(fit)}.{misfit}",
        blocks,
        warnings,
        "unsure" if fit.misfit else "plain",
        [_ranking(fit, len(fit.ranking))] if len(fit.ranking) > _MOST_RANKED else [],
    )


def parameter_table(fit: Fit, title: str = "") -> Table:
    """Every parameter with its interval and unit."""
    rows = [
        [name, *estimate_cells(fit.parameters[name]), parameter.unit, symbol_in(fit, parameter)]
        for name, parameter in declared_in(fit).items()
    ]
    return _with_symbols("parameter", rows, title)


def derived_table(fit: Fit) -> Table:
    """The conventional values that follow from the parameters."""
    rows = [[p.name, *estimate_cells(e), p.unit, p.symbol] for p, e in derived_in(fit).items()]
    return _with_symbols("derived", rows, "")


def _with_symbols(heading: str, rows: list[list[str]], title: str) -> Table:
    columns = [heading, "value", "95 % interval", "unit", "known as"][
        : 5 if any(row[4] for row in rows) else 4
    ]
    return Table(columns, [row[: len(columns)] for row in rows], title)


def _about(fit: Fit) -> list[list[str]]:
    rows = []
    for number, (data, noise) in enumerate(zip(fit.data, fit.noise, strict=True), 1):
        label, name = (f"set {number}", f"{short_name(data)}: ") if len(fit.data) > 1 else ("data", "")
        temperature = f", {data.temperature:.2f} K" if data.temperature else ""
        kind = "the file's errors" if noise["kind"] == "file" else f"noise model: {noise['kind']}"
        rows.append([label, f"{name}{describe(data)}{temperature}"])
        rows.append(["residuals", f"{100 * (noise['relative_rms'] or 0):.2g} % rms ({kind})"])
        if noise["median_error"] is not None:
            own, floor = (f"{100 * noise[key]:.2g} %" for key in ("median_error", "model_free_error"))
            rows.append(["median error", f"{own}; a fit with no model leaves {floor}"])
        if lost := sum(len(each["frequency"]) for each in fit.set_aside if each["set"] == number):
            rows.append(["set aside", f"{lost} of {len(data)} points; see the notes"])
    if network := network_of(fit.model):
        return rows if network.name == str(network.tree) else [*rows, ["network", str(network.tree)]]
    # Compliances add in series. A reader of a modulus would take a sum for terms side by side.
    in_series = fit.representation == "compliance" and any(data.quantity == "modulus" for data in fit.data)
    if len(fit.model.terms) > 1:
        terms = ", ".join(f"{k} {term.name}" for k, term in enumerate(fit.model.terms, 1))
        rows.append(["terms", f"{terms}, in series" if in_series else terms])
    if fit.representation and any(data.quantity != fit.representation for data in fit.data):
        joined = (
            "; its terms lie in series"
            if in_series and "offset" in fit.parameters and not fit.model.terms[1:]
            else ""
        )
        rows.append(["fitted as", f"{fit.representation}, to which τ and Δ belong{joined}"])
    return rows


def _ranking(fit: Fit, most: int) -> Table:
    rows = [
        [row["model"], str(row["free_parameters"]), f"{row['score']:.1f}", row.get("tie", "")]
        for row in fit.ranking[:most]
    ]
    count = f"{len(rows)} best of {len(fit.ranking)}" if len(rows) < len(fit.ranking) else f"all {len(rows)}"
    title = f"Ranking ({count}; the score is misfit plus a price for each parameter, and lower is better)"
    columns = ["model", "parameters", "score", "a tie, on"][: 4 if any(row[3] for row in rows) else 3]
    return Table(columns, [row[: len(columns)] for row in rows], title)


def fit_charts(fit: Fit, posterior: Posterior | None = None) -> Iterator[Chart]:
    """The fit, its posterior, and each of its first few spectra."""
    yield fit_chart("fit", fit, posterior)
    yield from network_charts(fit)
    if posterior:
        yield corner_chart(posterior, fit)
    indices = [k for k, data in enumerate(fit.data) if isinstance(data, Spectrum)][:MOST_IN_FULL]
    for index in indices:
        own = spectrum_charts(kramers_kronig(fit.data[index]), fit, index)  # type: ignore[arg-type]
        yield from suffixed(own, f"set{index + 1}") if indices[1:] else own


def network_charts(fit: Fit, with_values: bool = True) -> Iterator[Chart]:
    """The diagram of the network, if the model is one."""
    from fitkit.report._figures.network import network_figure

    if network := network_of(fit.model):
        values = ", with the fitted values. Those in brackets are undetermined" if with_values else ""
        yield Chart.of(
            "network",
            f"The network {fit.model}{values}.",
            network_figure,
            network,
            fit if with_values else None,
        )


def fit_chart(name: str, fit: Fit, posterior: Posterior | None = None) -> Chart:
    """The data with the fit and its residuals."""
    from fitkit.report._figures.fit import fit_figure

    shown = spread(len(fit.data), MOST_PANELS)
    caption = f"{listing(fit.data)}, fitted with {fit.model}. Residuals are in units of each point's standard error."
    if fit.set_aside:
        caption += " Hollow points were set aside."
    if len(shown) < len(fit.data):
        caption += f" {len(shown)} of the data sets are shown."
    if posterior:
        caption += " The band holds 95 % of the measurements that the posterior predicts."
    return Chart.of(name, caption, fit_figure, fit, shown, posterior)


VIEW = View(Fit, fit_summary, fit_charts)
