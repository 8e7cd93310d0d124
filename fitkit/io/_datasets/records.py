"""A block with a time column to records."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from fitkit._errors import FitkitError
from fitkit._types import Array
from fitkit.data._assumed import NO_REST_VOLTAGE, NOT_IN_PASCALS
from fitkit.data._course import SIGNIFICANT, scatter
from fitkit.data._pulses import PulseTrain
from fitkit.data._time import Record, between
from fitkit.data._timeline import timeline
from fitkit.io._datasets.clock import found_zero, from_zero, segment_of, segment_starts, step_clock
from fitkit.io._datasets.conditions import TOLERANCE, Conditions
from fitkit.io._datasets.declared import STEPS, describe_train, step_of, train_of, turning_point, under_load
from fitkit.io._datasets.sweeps import records_of
from fitkit.io._headers.columns import Column
from fitkit.io._headers.units import fits
from fitkit.io._log import Log, counted
from fitkit.io._options import Options
from fitkit.io._roles.blocks import Block
from fitkit.io._roles.control import resting, rides_on_rest_voltage
from fitkit.io._roles.couples import Couple, couple_of
from fitkit.io._roles.sigma import error_column, errors_in, is_relative

FEWEST_SAMPLES = 3
#: A cell's voltage may still be settling, so only this many samples before the current give its rest voltage.
_RESTING = 20
#: A first sample above this share of the largest may ride on a rest voltage.
_OFF_ZERO = 0.1
#: The share of its range to which a set voltage is taken to be known.
_RESOLUTION = 1e-3
#: Scatter in a ramp below this share of its range has not been seen to spoil intervals.
_NOISY_DRIVE = 2e-3


def records_in(
    block: Block, axis: Column, response: Column, options: Options, given: Options
) -> list[Record]:
    """One record for each run of the clock. ``given`` is ``options`` without the file's keys."""
    block.log.warnings += block.table.facts.slips(options)
    couple, step = _driven(block, couple_of(block, axis, response, options), options, given)
    table = _Samples.of(block, axis, couple, step, options, given)
    block.note_unknown()
    records = [record for name, rows in table.runs() for record in table.records(name, rows)]
    inside = [record for record in records if between(record.time, options.tmin, options.tmax).any()]
    return [record.window(options.tmin, options.tmax) for record in inside or records]


def _driven(block: Block, couple: Couple, options: Options, given: Options) -> tuple[Couple, str]:
    """The columns to use, and the kind of step if that is the drive. With neither, it is the declared pulses."""
    response, column = couple
    step = str(options.drive) if options.drive in STEPS else ""
    if options.charging_time and not step:
        step = "depolarisation"
    if options.step_size:
        if options.pulse or options.charging_time or response.role in ("creep", "relaxation"):
            raise FitkitError(
                "--step-size is for the response to one step. Pulses, a charging time, a compliance and a modulus "
                "are all for a drive of unit size. Leave it out."
            )
        step = step or ("depolarisation" if response.meaning.trait == "depolarisation" else "step")
    if column and (given.pulse or step):
        block.log.notes.append(f"The declared drive is used in place of {column}.")
        column = None
    elif column and options.pulse:
        block.log.notes.append(f"The measured drive {column} is used in place of the declared pulses.")
    if not (column or step or options.pulse):
        if response.role in ("creep", "relaxation"):
            step = "step"
        elif response.meaning.trait in STEPS:
            step = response.meaning.trait
        if not step and (rate := block.find("rate")) and response.role == "stress":
            column = _steady_rate(block, response, rate)
    if step and response.role in ("stress", "strain") and not options.step_size:
        block.log.warnings.append(
            f"The step is taken to be of size 1: {NOT_IN_PASCALS} not the modulus or the compliance. "
            f"Give the {couple.stepped} with --step-size."
        )
    if not column and response.role == "response" and response.unit and fits(response.unit, "voltage"):
        volts = abs(block.raw(response))
        if volts[0] > _OFF_ZERO * np.nanmax(volts):
            block.log.warnings.append(
                f"{response} is taken to be zero at rest, but starts far from zero. If it is a cell's voltage under a "
                "constant current, give it the role voltage in --columns, and the amperes with --step-size. "
                "Otherwise fit its level at rest with --baseline."
            )
    if given.pulse and not given.drive:
        step = ""
    return Couple(response, column), step


def _steady_rate(block: Block, stress: Column, rate: Column) -> Column:
    """``rate``, if it is of one size whenever it is on, so that the strain follows from it."""
    speeds = abs(block.raw(rate))
    low, high = np.quantile(speeds[speeds >= np.nanmax(speeds) / 50], [0.05, 0.95])
    if not 0.8 * high < low or (rate.unit and not fits(rate.unit, "frequency")):
        raise FitkitError(
            f"{stress} under {rate}, which is no constant rate of strain, is a test of flow. "
            "To fit it, export the strain too."
        )
    block.log.warnings.append(
        f"The strain is taken as the integral of {rate}, from t = 0 or --time-zero. "
        "Steady flow is seldom linear; fit it only if the strain is small."
    )
    return rate


@dataclass
class _Samples:
    """A block's columns in SI units. Of its ``rows``, those that are ``unsampled`` give only the drive."""

    block: Block
    axis: Column
    couple: Couple
    step: str
    options: Options
    given: Options
    time: Array
    response: Array
    drive: Array | None
    sigma: Array | None
    rows: Array
    unsampled: Array
    conditions: Conditions
    #: The time since each row's step began, where the file gives it beside the clock.
    step_time: Array | None

    @classmethod
    def of(
        cls, block: Block, axis: Column, couple: Couple, step: str, options: Options, given: Options
    ) -> _Samples:
        used = [axis, *filter(None, couple)]
        time, response, *drive = [block.si(column) / _size(block, column.role, options) for column in used]
        marks = block.find("drive_only")
        unsampled = block.raw(marks) == 1 if marks and drive else np.zeros(time.size, bool)
        good = np.isfinite([time, *drive]).all(axis=0) & (np.isfinite(response) | unsampled)
        rows = block.usable(used, good)
        sampled = rows[~unsampled[rows]]
        if sampled.size < (1 if options.split == "none" else FEWEST_SAMPLES):
            raise FitkitError(
                f"the table on {block.table.place} is too short: "
                f"a record needs at least {FEWEST_SAMPLES} samples. Export the whole record."
            )
        errors = error_column(block, couple.response, shared=True)
        sigma = errors_in(block, errors, couple.response, response, sampled) if errors else None
        if errors and sigma is not None and not is_relative(errors, couple.response):
            sigma = sigma / _size(block, couple.response.role, options)
        # The first tenth of the samples gives the sign, before the current sinks into the meter's offset.
        backwards = step == "depolarisation" and _observed(couple, options) == "current"
        if (
            backwards
            and options.signs != "as-written"
            and np.median(response[sampled[: max(sampled.size // 10, 3)]]) > 0
        ):
            block.log.notes.append(
                f"The sign of {couple.response} is changed: a depolarisation current runs backwards."
            )
            response = -response
        return cls(
            block,
            axis,
            couple,
            step,
            options,
            given,
            time=time,
            response=response,
            drive=drive[0] if drive else None,
            sigma=sigma,
            rows=rows,
            unsampled=unsampled,
            conditions=Conditions.of(block, options),
            step_time=step_clock(block, axis),
        )

    @property
    def intervals(self) -> Column | None:
        """The column that gives each record its own interval between pulses."""
        return None if self.couple.drive or self.step else self.block.find("interval")

    @property
    def creeps(self) -> bool:
        """Whether this is a creep test with no column for its load."""
        return self.step == "step" and self.couple.response.role in ("creep", "strain", "displacement")

    def runs(self) -> Iterator[tuple[str, Array]]:
        """The name and rows of each run that starts from rest."""
        roles = ("sample", "interval") if self.intervals else ("sample",)
        for name, group in self.conditions.groups(self.rows, roles):
            if self.options.split == "none":
                yield name, group
                continue
            for run in records_of(self.time[group]):
                rows = group[run]
                starts = segment_starts(self.block, rows, self.step_time)
                parts = np.split(rows, starts)
                apart = [
                    at for at, *pair in zip(starts, parts, parts[1:], strict=False) if self._apart(*pair)
                ]
                yield from ((name, part) for part in np.split(rows, np.array(apart, int)))

    def _apart(self, earlier: Array, later: Array) -> bool:
        """Whether a segment is a test of its own: a new step with no drive column, or at another temperature."""
        if min(earlier.size, later.size) < FEWEST_SAMPLES:
            return False
        if (
            self.step
            and self.step_time is not None
            and self.step_time[later[0]] < self.step_time[earlier[-1]]
            and not (self.creeps and abs(self.response[later[-1]]) < abs(self.response[later[0]]))
        ):
            return True
        kelvin = self.conditions.measured
        return kelvin is not None and abs(np.median(kelvin[later]) - np.median(kelvin[earlier])) > TOLERANCE

    def records(self, name: str, rows: Array) -> list[Record]:
        """The run in ``rows`` as one record, or segment by segment."""
        log, options = Log(), self.options
        whole = self._record(rows, log)
        rows = rows[~self.unsampled[rows]]
        rows = rows[np.argsort(self.time[rows], kind="stable")]
        own = None if self.step_time is None else self.step_time[rows]
        zero = options.time_zero
        if zero is None and whole.drive_only is None:
            native = (self.axis.header, self.couple.response.header) == ("time_s", "response")
            zero = found_zero(whole, self.axis, own, log, native=native)
        whole = from_zero(whole, zero or 0.0, log)
        self._describe(whole, log)
        rows = rows[-len(whole) :]
        starts = segment_starts(self.block, rows, self.step_time)
        if options.split == "segments" and starts.size:
            if segments := list(self._segments(whole, name, rows, starts, log)):
                return segments
        elif starts.size:
            log.notes.append(f"It has {starts.size + 1} segments; --split segments reads them one by one.")
        return [replace(whole, **self.conditions.provenance(rows, [name], log))]

    def _segments(self, whole: Record, name: str, rows: Array, starts: Array, log: Log) -> Iterator[Record]:
        """``whole``, whose samples come from ``rows``, cut at ``starts``."""
        segments = {}
        for number, places in enumerate(np.split(np.arange(rows.size), starts), 1):
            if places.size < FEWEST_SAMPLES:
                log.notes.append(f"Segment {number} is too short for a record, and is left out.")
            else:
                segments[number] = places
        for number, places in segments.items():
            own = log.copy()
            start = whole.time[places[0] - 1] if places[0] else 0.0
            if self.step_time is not None:
                start = np.fmax(start, whole.time[places[0]] - self.step_time[rows[places[0]]])
            part = segment_of(whole, places, start, own)
            yield replace(part, **self.conditions.provenance(rows[places], [name, f"segment {number}"], own))

    def _record(self, rows: Array, log: Log) -> Record:
        """The run on the file's clock."""
        others, rows = rows[self.unsampled[rows]], rows[~self.unsampled[rows]]
        time, response, options = self.time[rows], self.response[rows], self.options
        if (np.diff(time) < 0).any():
            log.warnings.append("The rows are not in order of time, and have been sorted.")
        if repeats := time.size - np.unique(time).size:
            log.notes.append(f"{repeats} of the times repeat an earlier one; those rows keep their order.")
        drive: PulseTrain | Array
        if self.drive is not None:
            drive = self.drive[rows]
            if self.couple.drive and self.couple.drive.role == "rate":
                zero = options.time_zero or (
                    0.0 if self.step_time is None else time[0] - self.step_time[rows[0]]
                )
                drive = np.cumsum(drive * np.diff(np.maximum(time, zero), prepend=zero))
        elif self.step:
            drive = self._step(rows, log)
        elif self.intervals and not self.given.interval:
            drive = train_of(replace(options, interval=float(self.block.si(self.intervals)[rows[0]])))
        else:
            drive = train_of(options)
        measured = self.drive is not None
        further = np.array([self.time, self.drive])[:, others] if others.size else None
        if (
            options.step_size
            and self.couple.response.role == "voltage"
            and time[0] < (zero := options.time_zero or 0.0)
        ):
            further = (
                None if zero in time else np.array([[zero], [0.0]])
            )  # The step lies between two samples.
        record = Record(
            time,
            response,
            drive,
            observed=_observed(self.couple, options),
            quantity=self.couple.quantity(options),
            sigma=None if self.sigma is None else self.sigma[rows],
            drive_shape=options.drive_shape if measured else None,
            drive_only=further,
        )
        return _from_rest_voltage(record, self.couple, log)

    def _step(self, rows: Array, log: Log) -> PulseTrain | Array:
        """The declared step at each of ``rows``: off before its time, and in a recovery."""
        options = self.options
        time, response = self.time[rows], self.response[rows]
        voltage = self.couple.response.role == "voltage"
        step = self.step
        if voltage and options.step_size:  # The current flows the way that the voltage goes.
            way = response[abs(response - response[0]).argmax()] - response[0]
            options = replace(options, step_size=float(np.copysign(options.step_size, way)))
            step = "step"
        drive = step_of(step, rows.size, options, log)
        if isinstance(drive, PulseTrain):
            return drive
        if options.step_size:
            drive /= _size(self.block, self.couple.stepped, options)
        since = time - (options.time_zero or 0)
        if voltage and (options.time_zero is not None or since[0] < 0):
            drive *= since > 0
        if self.creeps and options.split != "none" and (np.diff(time) >= 0).all():
            drive *= under_load(time, response, segment_starts(self.block, rows, self.step_time), log)
        kept = (drive != 0) & between(since, 0, options.tmax)
        kept &= np.minimum.accumulate(kept | (since <= 0))
        away = response[kept] - voltage * response[0]
        if (voltage or self.creeps) and kept.any() and (turn := turning_point(since[kept], away)):
            log.warnings.append(
                f"{self.couple.response} turns back at {since[kept][turn]:g} s, as it cannot under one step. "
                f"Keep the first part with --tmax, or export the {self.couple.stepped} too."
            )
        return drive

    def _describe(self, record: Record, log: Log) -> None:
        """Say what the drive is taken to do between its samples."""
        if isinstance(record.drive, PulseTrain):
            if not self.step:
                describe_train(record.drive, record.time[-1], log)
        elif not record.drive.any() and record.drive_only is None:
            log.warnings.append(
                "The drive is zero throughout. If this is a recovery, export it with its loading on one clock; "
                "for a discharge, give --drive depolarisation."
            )
        elif self.couple.drive and (line := timeline(record)).bends is None:
            log.notes.append(
                f"The drive is {self.couple.drive}; each value holds over the interval that ends at its sample."
            )
            if np.unique(record.drive).size > 2 and not record.drive_shape:
                log.notes.append(
                    "It is taken to move in steps; --drive-shape ramps joins its samples by lines."
                )
        elif self.couple.drive:
            log.notes.append(
                f"The drive is {self.couple.drive}. It ramps, so straight lines join its samples"
                f"{'' if record.drive_shape else ', except across a step'}. --drive-shape steps holds each value."
            )
            noise, answer = (scatter(each) / np.ptp(each) for each in (record.drive, record.response))
            if noise > max(answer, _NOISY_DRIVE) and not line.steadied:
                log.warnings.append(
                    f"{self.couple.drive} is noisier than the response, and is taken as exact, so intervals may be "
                    "too narrow. If the file has the set values too, name them with --columns."
                )


def _observed(couple: Couple, options: Options) -> str:
    return options.observed or ("current" if couple.response.role.startswith("current") else "response")


def _size(block: Block, role: str, options: Options) -> float:
    """What to divide a column by: the sample's area for a force, and its length for a displacement."""
    if role not in ("force", "displacement"):
        return 1.0
    if options.area and options.thickness:
        block.log.notes.append(
            f"Stress is force over {options.area:g} m², and strain is displacement over {options.thickness:g} m."
        )
        return options.area if role == "force" else options.thickness
    block.log.warnings.append(
        f"Force and displacement stand for stress and strain: {NOT_IN_PASCALS} a modulus is in "
        "N/m and a compliance in m/N. For Pa, give --area and, as --thickness, the sample's length or gap."
    )
    return 1.0


def _rests_off_zero(before: Array, voltage: Array) -> bool:
    """Whether a set ``voltage`` is held, clear of zero, in the samples ``before`` the current, and then moves."""
    noise = SIGNIFICANT * scatter(voltage) + _RESOLUTION * np.ptp(voltage)
    held = before.size > 1 and np.ptp(before) <= noise
    return bool(held and min(abs(before.mean()), np.ptp(voltage)) > 2 * noise)


def _from_rest_voltage(record: Record, couple: Couple, log: Log) -> Record:
    """``record`` with its voltage counted from the value that it has before any current flows."""
    galvanostatic = couple.response.role == "voltage"
    electrical = galvanostatic or {c.role for c in couple if c} == {"voltage", "current"}
    if isinstance(record.drive, PulseTrain) or not electrical:
        return record
    voltage, current = (record.response, record.drive) if galvanostatic else (record.drive, record.response)
    before = voltage[: resting(current)][-_RESTING:]
    if galvanostatic and not before.size:
        log.warnings.append(NO_REST_VOLTAGE)
    if not galvanostatic and not _rests_off_zero(before, voltage):
        if not rides_on_rest_voltage(voltage, current):
            return record
        if not before.size:
            log.warnings.append(
                f"The voltage is taken to step from 0 to {voltage[0]:.4g} V at the start. If the sample rested at "
                "another voltage, subtract that, or export the samples before the current begins."
            )
    if not before.size or not (rest := float(before.mean())):
        return record
    log.notes.append(
        f"The rest voltage, {rest:.7g} V in {counted(before.size, 'sample')} before the current, is subtracted."
    )
    return (
        replace(record, response=voltage - rest) if galvanostatic else replace(record, drive=voltage - rest)
    )
