"""A finished analysis, with its words, its pictures and its files, all from the result's view."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from fitkit._app.running import repeating
from fitkit._app.running.analysis import Analysis
from fitkit._app.work.archive import zipped
from fitkit._errors import FitkitError
from fitkit._result import Result
from fitkit.analysis._batch.batch import Batch
from fitkit.analysis._prony.result import Prony, cards_of
from fitkit.report._figures.chart import Chart
from fitkit.report._figures.style import encoded
from fitkit.report._output.folder import Folder
from fitkit.report._output.ledger import NAME as LEDGER
from fitkit.report._output.provenance import Provenance
from fitkit.report._output.saving import save_report
from fitkit.report._paths import path_shortener
from fitkit.report._views.registry import charts_of, summary_of

#: Sharp on a large screen.
_DPI = 200


@dataclass(frozen=True)
class Repeat:
    """What repeats an analysis. Where there is no ``command``, ``obstacle`` says why."""

    command: str
    obstacle: str
    python: str


class Outcome:
    """The result of ``run``, with the chart called ``figure`` drawn already. Make it on a job's thread."""

    def __init__(self, analysis: Analysis, run: Callable[[], Result], figure: str = "") -> None:
        self.analysis = analysis
        self.result: Any = run()
        self.summary = summary_of(self.result)
        self._pictures: dict[str, bytes] = {}
        self._files: dict[str, bytes] = {}
        if isinstance(self.result, Batch):
            self._curves = [
                fit.curves for fit in self.result.fits[:1]
            ]  # Slow for a long record, and remembered.
        if figure and figure in self.charts:
            self.picture(figure)

    @cached_property
    def charts(self) -> dict[str, Chart]:
        return {chart.name: chart for chart in charts_of(self.result)}

    def picture(self, name: str) -> bytes:
        """One of the charts, as a PNG."""
        if name not in self._pictures:
            self._pictures[name] = encoded(self.charts[name].figure(), "png", _DPI)
        return self._pictures[name]

    @cached_property
    def repeat(self) -> Repeat:
        script = repeating.python(self.analysis)
        try:
            return Repeat(repeating.command(self.analysis), "", script)
        except FitkitError as error:
            return Repeat("", str(error), script)

    @property
    def cards(self) -> dict[str, str]:
        """The text of each solver's card, by the name of its file."""
        return cards_of(self.result) if isinstance(self.result, Prony) else {}

    def maker_of(self, name: str) -> Callable[[], str | bytes] | None:
        """What makes the file ``name``: the report, the ZIP of all the files, a chart or a solver's card."""
        if name == "report.html":
            return lambda: self._saved()[name]
        if name == f"{self.analysis.command}.zip":
            return lambda: zipped(self._saved())
        if name in self.cards:
            return lambda: self.cards[name]
        chart = name.removesuffix(".png")
        return partial(self.picture, chart) if chart in self.charts else None

    def _saved(self) -> dict[str, bytes]:
        """What the command saves with ``--out``, and the script."""
        if not self._files:
            analysis, then = self.analysis, dict(self.analysis.then or {})
            seed = then.pop("seed", None)
            hashes = {item.path: item.file.sha256 for item in analysis.items}
            command = self.repeat.command or "python repeat.py"
            provenance = Provenance(command, analysis.keywords | then, seed, hashes)
            with TemporaryDirectory(prefix="fitkit-") as scratch:
                folder = Folder(Path(scratch), analysis.command, [], lambda name: False)
                save_report(
                    folder,
                    analysis.command,
                    self.result,
                    self.summary,
                    provenance,
                    ["png"],
                    path_shortener(hashes),
                )
                saved = {path.name: path.read_bytes() for path in sorted(folder.path.iterdir())}
            del saved[LEDGER]
            self._files = saved | {"repeat.py": self.repeat.python.encode()}
        return self._files
