"""The view of a posterior."""

from __future__ import annotations

from collections.abc import Iterator

from fitkit.inference._interface.fitting import Fit, Posterior
from fitkit.inference._interface.results import declared_in
from fitkit.report._figures.chart import Chart
from fitkit.report._labels import estimate_cells, with_values
from fitkit.report._summary import Block, Summary, Table
from fitkit.report._views.view import View

_CREDIBLE = "Each value is the posterior median, and each interval holds the central 95 % of the posterior."
_STOPPED = {"target": "on reaching its target", "cap": "at its cap on steps", "interrupt": "on an interrupt"}


def posterior_summary(posterior: Posterior, fit: Fit | None = None) -> Summary:
    """The medians and intervals, and how far to trust them."""
    return Summary(
        f"Posterior of {posterior.to_dict()['model']}{with_values(posterior)}.",
        [posterior_table(posterior, fit), *sampling(posterior)],
        posterior.warnings,
        "plain" if posterior.stopped == "target" else "unsure",
    )


def sampling(posterior: Posterior) -> list[Block]:
    """How the posterior was sampled, and under which priors."""
    return [
        f"{_CREDIBLE} Sampling with seed {posterior.seed} stopped {_STOPPED[posterior.stopped]}.",
        Table([], [list(pair) for pair in posterior.priors.items()], "Priors"),
    ]


def posterior_table(posterior: Posterior, fit: Fit | None) -> Table:
    """Each sampled parameter, with its unit if there is a ``fit``."""
    rows = [
        [name, *estimate_cells(estimate), f"{posterior.ess[name] or 0:.0f}"]
        + ["–" if (r_hat := posterior.r_hat[name]) is None else f"{r_hat:.3f}"]
        + ([declared_in(fit)[name].unit] if fit else [])
        for name, estimate in posterior.parameters.items()
        if name in posterior.ess
    ]
    header = ["parameter", "median", "95 % interval", "effective size", "R-hat"]
    return Table([*header, "unit"], rows, "Posterior") if fit else Table(header, rows)


def corner_chart(posterior: Posterior, fit: Fit | None, of: str = "") -> Chart:
    """Every pair of parameters. ``of`` says in the caption whose they are."""
    from fitkit.report._figures.fit import corner_figure

    caption = f"The posterior{of}. Titles give the median and 95 % interval; contours hold 68 and 95 % of the samples."
    return Chart.of("corner", caption, corner_figure, posterior, fit)


def _charts(posterior: Posterior) -> Iterator[Chart]:
    yield corner_chart(posterior, None)


VIEW = View(Posterior, posterior_summary, _charts)
