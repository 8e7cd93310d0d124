"""A planned experiment, in words."""

from __future__ import annotations

from fitkit.analysis._plan import Plan
from fitkit.report._labels import duration, listing
from fitkit.report._summary import Block, Points, Summary, Table


def plan_summary(plan: Plan) -> Summary:
    """Whether the test can be decided, and the runs to make."""
    headline = f"The test {'can' if plan.decidable else 'cannot'} be decided within {duration(plan.budget)}."
    facts = [
        ["spectrum", f"{listing(plan.fit.data)}, fitted with {plan.fit.model}"],
        ["assumed α", str(plan.alpha)],
        ["assumed τ", f"{plan.tau:.3g} s"],
        ["crossover interval", f"{plan.crossover_interval:.3g} s, over which a free relaxation falls to 1/e"],
        ["noise", f"{100 * plan.noise:.3g} % of each reading, and a floor of {plan.floor:.2g}"],
    ]
    blocks: list[Block] = []
    if plan.pulses:
        size = f", {plan.width:.3g} s wide," if plan.width else f" of duty {plan.duty:g}" if plan.duty else ""
        best = "Run" if plan.decidable else "The best that fits is"
        headline += (
            f" {best} {plan.pulses} {plan.pulse} pulses{size} at each of {plan.interval.size} intervals, "
            f"in {duration(plan.duration)}."
        )
        facts.append(
            ["expected error of α", f"{plan.alpha_error:.2g}, one standard error from the pulses alone"]
        )
        runs = zip(plan.interval, plan.residual, plan.sigma, plan.rest, strict=True)
        rows = [
            [
                str(number),
                f"{interval:.3g}",
                f"{residual:.3g}",
                f"{abs(residual) / sigma:.3g}",
                duration(rest),
            ]
            for number, (interval, residual, sigma, rest) in enumerate(runs, 1)
        ]
        blocks = [
            Table(["run", "interval (s)", "expected residual", "signal / noise", "then rest"], rows),
            f"Read each residual one interval after the last pulse begins. The residuals and the floor are "
            f"fractions of {plan.reference}.",
        ]
    return Summary(
        headline,
        [Table([], facts), *blocks, Points("Reasons", plan.reasons)],
        plan.warnings,
        "good" if plan.decidable else "unsure",
    )
