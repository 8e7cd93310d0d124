"""``fitkit prony``."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial
from typing import Annotated

import fitkit
from fitkit._errors import FitkitError
from fitkit.cli._fitting import Window, _ends, merged
from fitkit.cli._groups import given, option
from fitkit.cli._output import Output, Run
from fitkit.cli._reading import Files, Reading, Reference, Vertical

_cards = partial(option, panel="Cards")


@dataclass(frozen=True)
class Cards:
    """The keywords of :meth:`fitkit.Prony.export`."""

    poisson: Annotated[
        float | None, _cards("The instantaneous Poisson's ratio; tension needs it.", "RATIO")
    ] = None
    bulk: Annotated[str | None, _cards("The bulk modulus: elastic or proportional.", "KIND")] = None
    stress_unit: Annotated[str, _cards("Pa, kPa, MPa or GPa.", "UNIT")] = "Pa"
    celsius: Annotated[bool, _cards("Temperatures in °C, not in kelvin.", None, "--celsius")] = False


def prony(
    *,
    files: Files,
    terms: Annotated[
        int | None, option("This many terms, not the fewest that meet the tolerance.", "N")
    ] = None,
    tolerance: Annotated[float, option("The largest relative error; 0.01 is 1 %.", "FRACTION")] = 0.01,
    times: Annotated[
        str | None,
        option("The range in seconds over which it must hold; either end may be empty.", "LOW:HIGH"),
    ] = None,
    reference: Reference = None,
    vertical: Vertical = False,
    solver: Annotated[list[str] | None, _cards("abaqus, ansys, comsol or csv; repeatable.", "NAME")] = None,
    cards: Cards,
    output: Output,
    window: Window,
    reading: Reading,
) -> None:
    """Make a Prony series from mechanical data, and write it as a finite-element solver's card."""
    from fitkit._arguments import one_of
    from fitkit.analysis._prony.cards import FILES, CardOptions
    from fitkit.analysis._prony.result import cards_of, with_cards
    from fitkit.cli._batches import rows_of, stop_at_any_refusal
    from fitkit.cli._idle import warn_of_idle
    from fitkit.inference._interface.fitting import windowed

    solvers, card_options = [name.lower() for name in solver or ()], CardOptions(**vars(cards))
    for name in solvers:
        one_of("--solver", name, FILES)
    if solvers and output.out is None and not output.json:
        raise FitkitError("--solver writes a file. Add --out DIR.")
    if cards != Cards() and not solvers:
        raise FitkitError("--poisson, --bulk, --stress-unit and --celsius are for a card. Add --solver NAME.")
    ends = _times(times)

    run = Run("prony", output, files, fitkit.Prony)
    # The reader marks only spectra as shear or tension, and a series needs that of records too.
    rows = rows_of(files, replace(reading, deformation=None), None)
    stop_at_any_refusal(rows)
    data = windowed([row.data for row in rows], window.fmin, window.fmax, window.keywords().get("exclude"))
    warn_of_idle(given(window), data)
    shifted = vertical or reference is not None
    source = fitkit.master_curve(data, reference=reference, vertical=vertical) if shifted else data
    result = fitkit.prony(source, terms, tolerance=tolerance, times=ends, deformation=reading.deformation)
    result = with_cards(result, solvers, card_options)
    closing = "For a solver's card, add --solver abaqus, ansys or comsol, and --out DIR."
    if solvers:
        closing = f"For the solver: {', '.join(cards_of(result))}."
    chosen = {
        "terms": terms,
        "tolerance": tolerance,
        "times": times,
        "reference": reference,
        "vertical": vertical,
        "solver": solver,
    }
    run.finish(result, chosen | window.keywords() | merged(cards, reading), closing=[closing])


def _times(text: str | None) -> tuple[float | None, float | None] | None:
    if text is None:
        return None
    try:
        return _ends(text)
    except ValueError:
        raise FitkitError(
            f"--times takes seconds as LOW:HIGH, as in 1e-3:1e5 or :3600; not {text!r}."
        ) from None
