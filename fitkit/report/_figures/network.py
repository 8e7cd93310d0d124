"""The diagram of a network. Each element fills one cell of a grid, and each part a block of cells."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fitkit._result import number_text
from fitkit.inference._interface.fitting import Fit
from fitkit.inference._interface.results import declared_in
from fitkit.models._elements import Element, Part
from fitkit.models._network import Network
from fitkit.report._figures.style import BLUE, COLUMN, INK

#: The size of a cell in inches, and the room beside a parallel block as a share of a cell's width.
_WIDTH, _HEIGHT, _MARGIN = 1.3, 0.85, 0.08
#: The symbols are drawn in units of this many inches, from −1 to 1 along the wire.
_UNIT = 0.2

_COIL = [
    (float(k // 20 / 2 - 0.75 - np.cos(k % 20 * np.pi / 20) / 4), 0.45 * abs(np.sin(k * np.pi / 20)))
    for k in range(81)
]
_W = [(-1, 0), (-0.7, 0), (-0.7, 0.5), (-0.35, -0.5), (0, 0.3), (0.35, -0.5), (0.7, 0.5), (0.7, 0), (1, 0)]
#: Each kind's symbol, as lines through points.
_SYMBOLS: dict[str, Sequence[Sequence[tuple[float, float]]]] = {
    "R": [[(-1, -0.4), (1, -0.4), (1, 0.4), (-1, 0.4), (-1, -0.4)]],
    "C": [[(-1, 0), (-0.2, 0)], [(-0.2, -0.6), (-0.2, 0.6)], [(0.2, -0.6), (0.2, 0.6)], [(0.2, 0), (1, 0)]],
    "L": [_COIL],
    "CPE": [
        [(-1, 0), (0, 0)],
        [(-0.35, -0.6), (0, 0), (-0.35, 0.6)],
        [(0, -0.6), (0.35, 0), (0, 0.6)],
        [(0.35, 0), (1, 0)],
    ],
    "W": [_W],
    "Ws": [_W],
    "Wo": [_W],
    "spring": [[(-1, 0), *((k / 7 - 1, 0.45 * (-1) ** (k // 2)) for k in range(1, 14, 2)), (1, 0)]],
    "dashpot": [
        [(-1, 0), (-0.6, 0)],
        [(0.6, 0.5), (-0.6, 0.5), (-0.6, -0.5), (0.6, -0.5)],
        [(0, -0.35), (0, 0.35)],
        [(0, 0), (1, 0)],
    ],
    "springpot": [[(-1, 0), (0, 0.55), (1, 0), (0, -0.55), (-1, 0)]],
}


def network_figure(figure: Figure, network: Network, fit: Fit | None) -> None:
    """The elements with their names, and with the values in ``fit`` of those that are its parameters."""
    width, height = _size(network.tree)
    figure.set_size_inches(max(width + 0.4, COLUMN), height + 0.2)
    figure.set_layout_engine(None)
    ax = figure.add_axes((0, 0, 1, 1))
    half_width, half_height = figure.get_size_inches() / 2
    ax.set(xlim=(-half_width, half_width), ylim=(-half_height - 0.08, half_height - 0.08))
    ax.set_axis_off()
    _draw(ax, network.tree, -width / 2, width / 2, 0.0, fit)
    for side in (-1, 1):
        ax.plot(side * (width / 2 + np.array([0, 0.1])), [0, 0], "-o", color=INK, markevery=[1], mfc="white")


def _size(part: Part) -> tuple[float, float]:
    """The width and height in inches."""
    if isinstance(part, Element):
        return _WIDTH, _HEIGHT
    widths, heights = zip(*map(_size, part.branches), strict=True)
    return (
        (max(widths) + 2 * _MARGIN * _WIDTH, sum(heights)) if part.parallel else (sum(widths), max(heights))
    )


def _draw(ax: Axes, part: Part, left: float, right: float, level: float, fit: Fit | None) -> None:
    """``part`` on the wire from ``left`` to ``right``."""
    if isinstance(part, Element):
        _element(ax, part, left, right, level, fit)
        return
    widths, heights = np.transpose([_size(branch) for branch in part.branches])
    if not part.parallel:
        joints = left + (right - left) * np.cumsum([0, *widths]) / widths.sum()
        for branch, start, end in zip(part.branches, joints, joints[1:], strict=False):
            _draw(ax, branch, start, end, level, fit)
        return
    levels = level + heights.sum() / 2 - np.cumsum(heights) + heights / 2
    rails = (left + _MARGIN * _WIDTH, right - _MARGIN * _WIDTH)
    for end, rail in zip((left, right), rails, strict=True):
        ax.plot([end, rail], [level, level], [rail, rail], levels[[0, -1]], color=INK)
    for branch, own in zip(part.branches, levels, strict=True):
        _draw(ax, branch, *rails, own, fit)


def _element(ax: Axes, element: Element, left: float, right: float, level: float, fit: Fit | None) -> None:
    middle = (left + right) / 2
    ax.plot([left, middle - _UNIT], [level, level], [middle + _UNIT, right], [level, level], color=INK)
    for line in _SYMBOLS[element.kind.name]:
        ax.plot(*(np.array(line) * _UNIT + [middle, level]).T, color=BLUE, linewidth=1.3)
    ax.text(middle, level + 0.75 * _UNIT, element.name, ha="center", va="bottom")
    if fit:
        lines = [_value(fit, name, name != element.name) for name in element.names if name in fit.parameters]
        ax.text(middle, level - 0.8 * _UNIT, "\n".join(lines), ha="center", va="top", fontsize=7.5)


def _value(fit: Fit, name: str, with_symbol: bool) -> str:
    estimate = fit.parameters[name]
    parameter = declared_in(fit)[name]
    number = f"{estimate.value:.4g}" if estimate.flag else number_text(estimate, estimate.value)
    text = f"({number})" if estimate.flag == "undetermined" else number
    symbol = f"{parameter.label.partition('(')[0]} = " if with_symbol else ""
    return f"{symbol}{text} {parameter.unit}".strip()
