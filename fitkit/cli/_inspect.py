"""``fitkit inspect``."""

from __future__ import annotations

from fitkit.cli._groups import given
from fitkit.cli._output import Output, Run
from fitkit.cli._reading import Files, Reading


def inspect(*, files: Files, output: Output, reading: Reading) -> None:
    """Show what was read, what was assumed, and whether each spectrum is sound."""
    from fitkit.analysis._inspection import Inspection
    from fitkit.cli._idle import warn_of_idle
    from fitkit.io._datasets.kinds import data_in
    from fitkit.io._load import gathered

    run = Run("inspect", output, files, Inspection)
    every = gathered(files, given(reading), data_in)
    warn_of_idle(given(reading), every)
    run.finish(Inspection(every), given(reading))
