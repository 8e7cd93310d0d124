"""A figure not yet drawn. Unlike its neighbours, this module does not load matplotlib."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Concatenate, ParamSpec

import numpy as np

from fitkit._blas import one_blas_thread

if TYPE_CHECKING:
    from matplotlib.figure import Figure

P = ParamSpec("P")

#: Limits that keep a report quick: data sets in one figure, and figures of one kind.
MOST_PANELS, MOST_CHARTS = 6, 8


@dataclass(frozen=True)
class Chart:
    """The stem of a figure's file name, its caption, and what draws it."""

    name: str
    caption: str
    draw: Callable[[Figure], None]

    @classmethod
    def of(
        cls,
        name: str,
        caption: str,
        draw: Callable[Concatenate[Figure, P], None],
        *args: P.args,
        **kwargs: P.kwargs,
    ) -> Chart:
        """The chart that ``draw(figure, *args, **kwargs)`` draws."""
        return cls(name, caption, lambda figure: draw(figure, *args, **kwargs))

    @one_blas_thread()
    def figure(self, *, pyplot: bool = False) -> Figure:
        """Draw it. With ``pyplot``, ``matplotlib.pyplot.show()`` will show it."""
        from fitkit.report._figures.style import drawn

        return drawn(self.draw, pyplot=pyplot)


def suffixed(charts: Iterable[Chart], suffix: int | str) -> Iterator[Chart]:
    """The charts of one of several data sets or fits, under names of their own."""
    return (replace(chart, name=f"{chart.name}_{suffix}") for chart in charts)


def spread(count: int, most: int) -> list[int]:
    """At most ``most`` of ``count`` indices, evenly spaced."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(int).tolist()
