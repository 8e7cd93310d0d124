"""A block with a frequency column to spectra."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from fitkit._errors import FitkitError
from fitkit._types import Array
from fitkit.data._assumed import NO_UNIT
from fitkit.data._quantities import EPSILON_0, QUANTITIES, is_mechanical
from fitkit.data._signs import has_wrong_sign, is_circuit
from fitkit.data._spectrum import DEFORMATIONS, Magnitudes, Spectrum
from fitkit.io._datasets.conditions import FOR_A_RAMP, Conditions, is_ramp
from fitkit.io._datasets.cycles import at_common_temperatures
from fitkit.io._datasets.sweeps import levels, sweeps_of
from fitkit.io._headers.columns import Column
from fitkit.io._headers.native import is_native
from fitkit.io._headers.units import LIKELY_DEGREES, unit_as
from fitkit.io._headers.vocabulary import PARTS
from fitkit.io._log import Log, RolesError, counted, listed, shown
from fitkit.io._options import Options
from fitkit.io._roles.blocks import Block
from fitkit.io._roles.bode import PHASE_UNITS, phase_unit_of
from fitkit.io._roles.pairs import Pair, named, parts
from fitkit.io._roles.sigma import pair_errors
from fitkit.io._roles.spread import ONE_FREQUENCY

FEWEST_POINTS = 3
#: In Hz. Above it lie vibrations, and no relaxation.
_HIGHEST = 1e13
#: A phase has the wrong unit if this share of it goes beyond a full turn.
_STRAY_PHASES = 0.1
#: Quantities that files also give for a unit of area or length, with their own units.
_OF_THE_WHOLE_SAMPLE = {"impedance": "ohms", "capacitance": "farads", "admittance": "siemens"}
_CYCLES = (
    "This is a temperature ramp that cycles through frequencies. The readings at each frequency are interpolated "
    "to one temperature for each cycle. For the transitions, from the readings themselves, use fitkit isochrones."
)


@dataclass
class Points:
    """The two columns of ``pair`` in SI units, with ω, in ``at``. Only ``rows`` are usable."""

    block: Block
    axis: Column | None
    pair: Pair
    options: Options
    at: tuple[Array, Array, Array]
    rows: Array

    def values(self, sweeps: list[Array]) -> Array:
        """The complex value in each row. The sign of the second column is settled first, on these ``sweeps``."""
        pair = self.pair
        first, second, omega = self.at
        if pair.second:
            native = bool(self.axis and self.axis.header == "frequency_Hz")
            native = native and is_native(pair.second.header) and not pair.second.assigned
            self.at = first, second * _sign(self.block, pair, self.at, sweeps, self.options, native), omega
        values = np.empty(omega.size, complex)
        values.real, loss = pair.formula(*self.at)
        values.imag = QUANTITIES[pair.quantity].sign * loss
        if np.mean(values.real[self.rows] < 0) > 0.5:
            self.block.log.warnings.append(
                "The real part is mostly negative. Check the columns, and the unit of a phase."
            )
        return values

    @cached_property
    def kind(self) -> dict[str, Any]:
        """The keywords of a data set that say what was measured."""
        quantity = self.pair.quantity
        if not is_mechanical(quantity):
            return {"quantity": quantity, "cell_capacitance": _cell(self.block, self.options)}
        traits = (c.meaning.trait for c in self.pair.columns if c.meaning.trait in DEFORMATIONS)
        return {"quantity": quantity, "deformation": self.options.deformation or next(traits, None)}


def points_of(block: Block, axis: Column | None, frequency: Array, pair: Pair, options: Options) -> Points:
    """The rows of ``pair`` that can be used. With no ``axis``, the ``frequency`` may be NaN."""
    pair = _settled(block, pair, options)
    if pair.second and pair.second.role == "phase":
        _check_phase_unit(block, frequency, pair.columns[0], pair.second)
    missing = np.full(frequency.size, np.nan)
    first, second = (
        _values(block, column, pair) if column else missing for column in (pair.first, pair.second)
    )
    given = [values for values, column in ((first, pair.first), (second, pair.second)) if column]
    good = np.isfinite(frequency) & (frequency > 0) if axis else np.ones(frequency.size, bool)
    good &= np.isfinite(given).all(axis=0)
    if options.signs != "as-written":
        good &= np.any(given, axis=0)  # instruments write zeros for a point that they did not measure
    omega = 2 * np.pi * frequency
    if len(given) == 2:
        good &= np.isfinite(pair.formula(first, second, omega)).all(axis=0)
    used = [axis, *pair.columns] if axis else pair.columns
    rows = block.usable(used, good, ", a frequency that is not positive, or only zeros")
    return Points(block, axis, pair, options, (first, second, omega), rows)


def spectra_of(block: Block, axis: Column, pair: Pair, options: Options) -> list[Spectrum]:
    """One spectrum for each sweep."""
    frequency = frequency_in(block, axis)
    points = points_of(block, axis, frequency, pair, options)
    conditions = Conditions.of(block, options)
    sweeps = _sweeps(conditions, frequency, points.rows, axis)
    values = points.values([own for _, own in sweeps])
    sigma = pair_errors(block, points.pair, points.at, points.rows)
    if conditions.measured is not None and options.temperature is None:
        level = levels(np.log(frequency), np.log(ONE_FREQUENCY))
        if moved := at_common_temperatures([own for _, own in sweeps], level, conditions.measured, values):
            values, conditions.measured = moved
            block.log.warnings.append(_CYCLES)
    kind = Magnitudes if pair.is_magnitude else Spectrum

    spectra = []
    for name, sweep in sweeps:
        log = Log()
        if repeats := sweep.size - np.unique(frequency[sweep]).size:
            log.warnings.append(
                f"{counted(repeats, 'row')} with a frequency that came before: kept in one spectrum."
            )
        spectrum = kind(
            frequency[sweep],
            values[sweep],
            sigma=None if sigma is None else sigma[sweep],
            **points.kind,
            **conditions.provenance(sweep, [name], log),
        )
        spectra.append(spectrum.to(options.quantity or spectrum.quantity))
    return spectra


def frequency_in(block: Block, column: Column) -> Array:
    """That of each row, in Hz."""
    frequency, unit = block.si(column), block.unit(column)
    angular = column.meaning.trait == "angular"
    if not column.unit:
        block.log.notes.append(
            f"{column} {NO_UNIT} to be in {'rad/s' if angular else 'Hz'}; --units sets it."
        )
    elif angular and unit.has("Hz"):
        block.log.warnings.append(
            f"{column} is named as an angular frequency but is in Hz; it is read as Hz."
        )
    if unit.has("rad") or (angular and not unit.has("Hz")):
        frequency = frequency / (2 * np.pi)
    highest = frequency[np.isfinite(frequency)].max(initial=0)
    if unit.decade > 0 and highest > _HIGHEST:
        block.log.warnings.append(
            f"In {column.unit}, as {column} says, the frequencies reach {highest:.3g} Hz, beyond any relaxation. "
            "If the numbers are in Hz, give --units frequency=Hz."
        )
    return frequency


def _settled(block: Block, pair: Pair, options: Options) -> Pair:
    """``pair`` with a quantity, after the doubts that its names leave are logged."""
    log, pair = block.log, named(pair, options.quantity)
    names, last = listed(map(str, pair.columns)), pair.columns[-1]
    if not pair.quantity and last.role == "phase" and last.meaning.trait != "loss angle":
        log.warnings.append(
            f"{names} do not name a quantity, and are taken as an impedance; --quantity sets it."
        )
        pair = named(pair, "impedance")
    if not pair.quantity:
        raise FitkitError(f"{names} do not say what was measured. Give --quantity: {', '.join(QUANTITIES)}.")
    first, second = pair.first, pair.second
    if second and second.meaning.trait == "loss factor" and pair.quantity == "permittivity":
        log.warnings.append(
            f'{second} is taken as ε″. If it is tan δ, give --columns "{second.name}=tan_delta".'
        )
        pair = pair._replace(
            second=replace(second, meaning=second.meaning._replace(role="imag")), formula=parts
        )
    if not ((first and second) or pair.is_magnitude):
        unknown = listed(map(str, block.unknown()))
        if unknown and not second:
            raise RolesError(
                f"{first} is a real part, but none of {unknown} is known as its loss. "
                "Name it with --columns HEADER=ROLE (such as eps_loss, G_loss or tan_delta), "
                "or HEADER=ignore."
            )
        hint = f" If one of {unknown} is the other part, name it with --columns." if unknown else ""
        unused = any(c.role in PARTS and not c.error and c not in pair.columns for c in block.columns)
        (log.warnings if unknown or unused or not second else log.notes).append(
            f"Only one part is given, {names}.{hint}"
        )
    column = pair.columns[0]
    if column.meaning.trait == "tension" and not (column.unit or column.assigned or options.quantity):
        log.warnings.append(
            f"{column} has no unit, and is taken as a tensile {pair.quantity} in SI units. "
            "Give --units, or --quantity permittivity if it means ε."
        )
    if column.meaning.trait == "dynamic" and last.role == "tan":
        log.warnings.append(
            f"{column} is taken as the magnitude. If it is the storage modulus, "
            f'give --columns "{column.name}=modulus_real".'
        )
    if second and second.role == "xp":
        log.notes.append(f"{names} are parallel equivalents, and are converted to the series impedance.")
    if last.meaning.trait == "drift corrected":
        log.notes.append(
            'The run had drift correction on, so its corrected columns are used; --columns "Zreal=Z_real,'
            'Zimag=Z_imag" reads the others.'
        )
    if pair.quantity == "conductivity":
        log.notes.append("The conductivity is taken as iωε₀(ε − 1).")
    return pair


def _values(block: Block, column: Column, pair: Pair) -> Array:
    values, unit = block.si(column), block.unit(column)
    if column.meaning.dimension in _OF_THE_WHOLE_SAMPLE and unit.has("m"):
        sized = [c for c in pair.columns if c.meaning.dimension not in ("ratio", "phase")]
        if len({unit_as(c.unit, c.meaning.dimension) for c in sized}) > 1:
            raise FitkitError(
                f"{listed(map(str, sized))} are for a unit of area or length, but not in one unit. Export them alike."
            )
        values = block.raw(column) * (-1 if column.negated else 1)
        block.log.warnings.append(
            f"The {column.meaning.dimension} is in {shown(column.unit)}, not in "
            f"{_OF_THE_WHOLE_SAMPLE[column.meaning.dimension]}. Its numbers are kept, so amplitudes have that unit."
        )
    if column.role == "phase":
        values = np.where(abs(values) > np.pi, values - np.copysign(2 * np.pi, values), values)
    return values


def _check_phase_unit(block: Block, frequency: Array, size: Column, phase: Column) -> None:
    """Refuse a phase with no unit, or one that it cannot have. Warn if the numbers leave its unit in doubt."""
    seen = phase_unit_of(frequency, block.raw(size), block.raw(phase)) if size.role == "magnitude" else None
    fix = "Give --phase-unit deg, rad or mrad."
    if seen:
        fix = f"By the way that {size} changes with frequency it is in {seen}: give --phase-unit {seen}."
    if not phase.unit:
        raise FitkitError(f"the phase in {phase} has no unit. {fix}")
    unit = block.unit(phase)
    if np.mean(abs(unit.to_si(block.raw(phase))) > 2.001 * np.pi) > _STRAY_PHASES:
        raise FitkitError(f"in {shown(phase.unit)}, the phase in {phase} goes beyond a full turn. {fix}")
    contradicted = seen and not np.isclose(PHASE_UNITS[seen], unit.to_si(1.0))
    # Radians stay within ±π.
    untested = phase.unit == LIKELY_DEGREES and not seen and not (abs(block.raw(phase)) > np.pi).any()
    if contradicted or untested:
        block.log.warnings.append(f"{phase} is read in {shown(phase.unit)}, which may be wrong. {fix}")


def _sign(
    block: Block,
    pair: Pair,
    at: tuple[Array, Array, Array],
    sweeps: list[Array],
    options: Options,
    native: bool,
) -> int:
    """The factor that makes the second column positive for a passive sample. ``at`` is the columns and ω."""
    column, (first, second, omega) = pair.columns[-1], at
    quantity = QUANTITIES[pair.quantity]
    circuit = is_circuit(pair.quantity) and column.role in ("imag", "phase")
    # The loss of an impedance is −Im Z, and that of an admittance +Im Y.
    falls = circuit and quantity.is_impedance and pair.columns[0].meaning.of != "admittance"
    usual = -1 if falls or column.role == "xp" else 1
    if options.signs == "as-written":
        return usual
    real, loss = pair.formula(first, usual * second, omega)
    wrong = has_wrong_sign(pair.quantity, [(omega[rows], real[rows], loss[rows]) for rows in sweeps])
    if not wrong:
        return usual
    if native:
        block.log.warnings.append(
            f"{column} has the sign of a sample that gives out energy, but a native column is kept as written. "
            f'If it is stored with the opposite sign, give --columns "{column.header}=-{column.header}".'
        )
        return usual
    if not circuit:
        block.log.notes.append(f"The sign of {column} is changed, so that the loss is positive.")
        return -usual
    if column.negated:
        block.log.warnings.append(
            f"With the minus sign in {column}, the sample is inductive. Check that sign."
        )
        return usual
    block.log.warnings.append(
        f"As written, {column} makes the sample inductive, so its sign is changed. To keep it, "
        "give --signs as-written."
    )
    return -usual


def _cell(block: Block, options: Options) -> float | None:
    """The capacitance of the empty cell."""
    sizes = block.table.facts.sizes
    area, thickness = options.area or sizes.get("area"), options.thickness or sizes.get("thickness")
    given = options.area or options.thickness
    if given and not (area and thickness):
        raise FitkitError("the cell's geometry needs both --area (m²) and --thickness (m).")
    if not (area and thickness) or (options.cell_capacitance and not given):
        return options.cell_capacitance
    block.log.notes.append(
        f"Cell: parallel plates of {area:.6g} m², {thickness:.6g} m apart, with no edge correction."
    )
    return EPSILON_0 * area / thickness


def _sweeps(conditions: Conditions, frequency: Array, rows: Array, axis: Column) -> list[tuple[str, Array]]:
    block, stepped = conditions.block, conditions.stepped
    if conditions.options.split == "none" or axis.meaning.trait == "reduced":
        return [("", rows)]
    if rows.size >= FEWEST_POINTS and frequency[rows].max() < ONE_FREQUENCY * frequency[rows].min():
        raise FitkitError(
            f"every row on {block.table.place} is at {frequency[rows[0]]:.4g} Hz. A scan of temperature, time "
            f"or amplitude at one frequency is not a spectrum. {_instead(conditions, 'Export a frequency sweep.')}"
        )
    found = []
    for name, group in conditions.groups(rows, ("sample", "sweep")):
        found += [
            (name, group[part])
            for part in sweeps_of(frequency[group], None if stepped is None else stepped[group])
        ]
    long = [np.unique(frequency[sweep]).size >= FEWEST_POINTS for _, sweep in found]
    if not any(long):
        raise FitkitError(
            f"the table on {block.table.place} is too short: a spectrum needs at least {FEWEST_POINTS} "
            f"frequencies. {_instead(conditions, 'Export the whole sweep.')}"
        )
    for (_, sweep), keep in zip(found, long, strict=True):
        if not keep:
            block.log.warnings.append(
                f"Dropped {counted(sweep.size, 'row')} from line {block.table.lines[sweep[0]]}: too few for a sweep."
            )
    if len(found) > 1:
        block.log.notes.append(f"The table holds {len(found)} sweeps; --split none keeps it as one.")
    return sorted((item for item, keep in zip(found, long, strict=True) if keep), key=lambda item: item[1][0])


def _instead(conditions: Conditions, advice: str) -> str:
    return f"{FOR_A_RAMP} Otherwise {advice.lower()}" if is_ramp(conditions.block) else advice
