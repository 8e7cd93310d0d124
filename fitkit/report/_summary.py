"""What there is to say about a result, in a form that both the terminal and the page can show."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

Tone = Literal["good", "bad", "unsure", "plain"]


@dataclass(frozen=True)
class Table:
    """Rows of text. With no ``header``, each row is a label and its value."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    title: str = ""

    def without_empty_columns(self) -> Table:
        """The same table, less the columns in which no row has anything."""
        used = [k for k in range(len(self.header)) if any(row[k] for row in self.rows)]
        return Table(
            [self.header[k] for k in used], [[row[k] for k in used] for row in self.rows], self.title
        )


@dataclass(frozen=True)
class Points:
    """A titled list."""

    title: str
    items: Sequence[str]


#: A plain string is a paragraph.
Block = str | Table | Points


@dataclass(frozen=True)
class Summary:
    """The result in a line, then ``blocks``, then ``warnings``. ``details`` are for the page alone."""

    headline: str
    blocks: Sequence[Block]
    warnings: Sequence[str] = ()
    tone: Tone = "plain"
    details: Sequence[Block] = ()

    def __post_init__(self) -> None:
        """Each warning is given once, though a fit and its posterior both hold it."""
        object.__setattr__(self, "warnings", list(dict.fromkeys(self.warnings)))


def filled(blocks: Sequence[Block]) -> list[Block]:
    """The blocks that have something in them."""
    return [b for b in blocks if (b if isinstance(b, str) else b.rows if isinstance(b, Table) else b.items)]


def reworded(summary: Summary, change: Callable[[str], str]) -> Summary:
    """``summary`` with ``change`` applied to all its text."""
    return Summary(
        change(summary.headline),
        [reworded_block(block, change) for block in summary.blocks],
        list(map(change, summary.warnings)),
        summary.tone,
        [reworded_block(block, change) for block in summary.details],
    )


def reworded_block(block: Block, change: Callable[[str], str]) -> Block:
    """``block`` with ``change`` applied to all its text."""
    if isinstance(block, Table):
        return Table(block.header, [list(map(change, row)) for row in block.rows], change(block.title))
    if isinstance(block, Points):
        return Points(change(block.title), list(map(change, block.items)))
    return change(block)
