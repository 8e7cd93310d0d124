"""The view of a Kramers–Kronig test."""

from __future__ import annotations

import numpy as np

from fitkit.analysis._causality.kramers_kronig import KramersKronig
from fitkit.report._labels import OUTCOMES, short_name
from fitkit.report._summary import Summary, Tone
from fitkit.report._views.common.spectra import kramers_kronig_charts
from fitkit.report._views.common.warnings import consecutive
from fitkit.report._views.view import View

_TONES: dict[bool | None, Tone] = {True: "good", False: "bad", None: "unsure"}


def _summary(test: KramersKronig) -> Summary:
    """The outcome, and where it fails."""
    headline = f"Kramers–Kronig test of {short_name(test.spectrum)}: {OUTCOMES[test.passed]}."
    return Summary(headline, [test.reason, failing_frequencies(test)], tone=_TONES[test.passed])


def failing_frequencies(test: KramersKronig, lead: str = "Failing frequencies: ", end: str = ".") -> str:
    """The ranges that fail, between ``lead`` and ``end``; empty if none does."""
    frequency = test.spectrum.frequency
    spans = [
        " to ".join(f"{frequency[end]:.4g}" for end in sorted({run[0], run[-1]}))
        for run in consecutive(np.flatnonzero(test.failed).tolist())
    ]
    return f"{lead}{', '.join(spans)} Hz{end}" if spans else ""


VIEW = View(KramersKronig, _summary, kramers_kronig_charts)
