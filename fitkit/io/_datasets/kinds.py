"""A file's tables to data sets, each by the kind that its columns make."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TypeVar

from fitkit._errors import FitkitError
from fitkit.data._base import DataSet
from fitkit.data._ramp import Ramp
from fitkit.data._sets import Data
from fitkit.data._spectrum import Spectrum
from fitkit.io._datasets.conditions import FOR_A_RAMP
from fitkit.io._datasets.ramps import ramps_in
from fitkit.io._datasets.records import records_in
from fitkit.io._datasets.residuals import residuals_in
from fitkit.io._datasets.spectra import spectra_of
from fitkit.io._datasets.steps import with_steps_joined
from fitkit.io._headers.vocabulary import GROUPS
from fitkit.io._limits import within
from fitkit.io._log import Log, NoRolesError, NotDataError, RolesError, listed, shown
from fitkit.io._options import Options
from fitkit.io._roles.blocks import Block, blocks_of
from fitkit.io._roles.couples import UNSURE_OF_CONTROL, response_of
from fitkit.io._roles.foreign import foreign_content
from fitkit.io._roles.pairs import confirmed, magnitude_of, pair_of
from fitkit.io._roles.spread import joined, unfolded
from fitkit.io._tables.facts import SPECTRUM_KEYS, TIME_KEYS, temperature_in
from fitkit.io._tables.rows import Sheet
from fitkit.io._tables.tables import Table, tables_of, unmatched

D = TypeVar("D", bound=DataSet)
#: What makes the data sets of one block.
Interpreter = Callable[[Block, Options], Sequence[D]]

_MOST_REPORTED = 50


class UnknownColumnsError(FitkitError):
    """No table of a file could be read, because the roles of the columns of ``table`` are not known."""

    def __init__(self, message: str, table: Table) -> None:
        super().__init__(message)
        self.table = table


def datasets_in(sheets: list[Sheet], options: Options, interpret: Interpreter[D]) -> list[D]:
    """Every data set that ``interpret`` finds in ``sheets``. Tables that make none are reported in the others."""
    found: list[tuple[Block, D]] = []
    failed: list[tuple[Block, FitkitError]] = []
    for block in _blocks(sheets, options):
        try:
            found += [(block, data) for data in interpret(_measurement(block), options)]
        except FitkitError as error:
            failed.append((block, type(error)(f"{block.label}: {error}") if block.several else error))
        within("data sets", len(found))
    if not found:
        raise _refusal(failed, several=len(sheets) > 1)
    if any(isinstance(data, Spectrum) for _, data in found):
        # Beside a spectrum, a voltage and a current that both swing are the raw waves of one of its points.
        waves = [block for block, data in found if UNSURE_OF_CONTROL in " ".join(data.warnings)]
        failed += [(block, NotDataError("it holds raw waves.")) for block in waves]
        found = [(block, data) for block, data in found if UNSURE_OF_CONTROL not in " ".join(data.warnings)]
    log = _left_out(failed, {len(block.table.columns) for block, _ in found})
    several = len({block.sheet for block, _ in found}) > 1
    return [
        replace(
            data,
            name=", ".join(filter(None, dict.fromkeys([block.sheet if several else "", data.name]))),
            notes=(*data.notes, *log.notes),
            warnings=(*data.warnings, *log.warnings),
        )
        for block, data in found
    ]


def _blocks(sheets: list[Sheet], options: Options) -> list[Block]:
    tables = [(sheet, table) for sheet in sheets for table in tables_of(sheet, options)]
    if not tables:
        raise FitkitError(
            "it has no rows with two or more numbers. A table needs a header, such as "
            "frequency_Hz,eps_real,eps_loss, and rows of numbers under it."
        )
    if keys := unmatched([table for _, table in tables], options):
        headers = listed(dict.fromkeys(str(c) for _, table in tables for c in table.columns), 30)
        raise FitkitError(f"{shown(keys[0])} in --columns or --units is none of its columns: {headers}.")
    blocks = []
    for sheet, table in tables:
        table.facts.temperature = table.facts.temperature or temperature_in(sheet.name, alone=True)
        blocks += blocks_of(unfolded(table), sheet.name)
    blocks = joined(blocks) if len(blocks) > 1 else blocks
    return blocks if options.split == "none" else with_steps_joined(blocks)


def _refusal(failed: list[tuple[Block, FitkitError]], *, several: bool) -> FitkitError:
    """The fault of the table that came nearest to being data, and of those the longest."""
    block, fault = max(
        failed,
        key=lambda f: (not isinstance(f[1], NotDataError), not f[0].table.aside, len(f[0].table.lines)),
    )
    if content := foreign_content(block.table):
        fault = FitkitError(f"the table on {block.table.place} holds {content}")
    message = f"sheet {shown(block.sheet)}: {fault}" if several else str(fault)
    if isinstance(fault, RolesError):
        return UnknownColumnsError(message, block.table)
    return FitkitError(message)


def _left_out(failed: list[tuple[Block, FitkitError]], widths: set[int]) -> Log:
    """A warning for each table that may have been data, as one of ``widths`` may; else a note."""
    log = Log()
    for block, fault in failed[:_MOST_REPORTED]:
        table = block.table
        harmless = isinstance(fault, NotDataError) and (table.aside or len(table.columns) not in widths)
        place = table.place + (f" of sheet {shown(block.sheet)}" if block.sheet else "")
        if not harmless:
            log.warnings.append(f"Left out the table on {place}: {fault}")
        elif len(table.lines) > 2:
            log.notes.append(f"Left out the table on {place}, with {listed(map(str, table.columns), 6)}.")
    return log


def _measurement(block: Block) -> Block:
    """``block``, unless it is known to be no measurement, or its columns do not match its header."""
    table = block.table
    if table.aside and not any(column.assigned for column in block.columns):
        raise NotDataError(
            f"the table on {table.place} is no measurement of a relaxation. Export the run itself."
        )
    if table.fault and (sound := confirmed(block)):
        return sound
    if table.fault:
        raise (RolesError if any(c.role for c in table.columns) else NoRolesError)(table.fault)
    return block


def data_or_magnitudes(block: Block, options: Options) -> Sequence[Data]:
    """As :func:`data_in`, but a magnitude alone makes sweeps too."""
    frequency = block.find("frequency")
    if frequency and not pair_of(block, None) and (size := magnitude_of(block)):
        block.note_unknown()
        return spectra_of(block, frequency, size, block.table.facts.under(options, SPECTRUM_KEYS))
    return data_in(block, options)


def ramps_or_data(block: Block, options: Options) -> Sequence[Ramp | Data]:
    """As :func:`data_in`, but rows at changing temperatures stay as they were measured."""
    return ramps_in(block, options) or data_in(block, options)


def data_in(block: Block, options: Options) -> Sequence[Data]:
    """The spectra, records or residual tables of a block."""
    table = block.table
    frequency, time, interval = (block.find(role) for role in ("frequency", "time", "interval"))
    oscillating = frequency is not None and bool((block.raw(frequency) > 0).any())
    if frequency and (oscillating or not time):
        keyed = table.facts.under(options, SPECTRUM_KEYS)
        if pair := pair_of(block, keyed.quantity):
            return spectra_of(block, frequency, pair, keyed)
    if interval and (residual := block.find("residual")):
        return residuals_in(block, interval, residual, table.facts.under(options, TIME_KEYS))
    if time and not oscillating and (response := response_of(block, options)):
        return records_in(block, time, response, table.facts.under(options, TIME_KEYS), options)
    raise _why_not_data(block)


def _why_not_data(block: Block) -> FitkitError:
    table = block.table
    if not any(column.header for column in table.columns):
        return NoRolesError(
            f"the {len(table.columns)} columns on {table.place} have no header. Name them in order with "
            "--columns, as in --columns frequency,eps_real,eps_loss or frequency,magnitude,-phase or time,response."
        )
    for column in block.columns if len(table.lines) > 2 else []:
        if column.role not in ("", *GROUPS) and table.words.get(column.index) and not block.find(column.role):
            line, cell = next(iter(table.words[column.index].items()))
            return FitkitError(
                f"column {column} has no numbers: line {line} holds {shown(cell)}. "
                "Keep units in the header and plain numbers in the cells."
            )
    if not block.find("frequency") and block.find("temperature") and pair_of(block, None):
        return NotDataError(
            f"the table on {table.place} has temperatures but no frequency column. A temperature scan is not a "
            f"spectrum. {FOR_A_RAMP} Otherwise export a frequency sweep, or name the frequency with "
            "--columns HEADER=frequency."
        )
    alone = not (block.unknown() or block.find("phase") or block.find("tan"))
    if block.find("frequency") and alone and (size := magnitude_of(block)):
        return FitkitError(
            f"{size.first} is a magnitude with no phase, which cannot be fitted. Export the phase or tan δ too. "
            "To shift such sweeps, give the file itself to fitkit master, or to fitkit.master_curve."
        )
    headers = listed((f"{c} ({c.role or 'not known'})" for c in block.columns if c.header), 20)
    return NoRolesError(
        f"the columns on {table.place} make no spectrum, record or residual table: {headers}. Give their roles "
        "with --columns, in order (frequency,eps_real,eps_loss or time,response) or as NUMBER=ROLE."
    )
