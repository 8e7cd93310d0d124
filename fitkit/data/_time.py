"""Time-domain data: whole records, and tables of pre-pulse residuals."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass, replace
from typing import Any

import numpy as np

from fitkit._arguments import OBSERVED
from fitkit._errors import FitkitError
from fitkit._types import Array
from fitkit.data._base import DataSet, finite, one_of
from fitkit.data._course import DRIVE_SHAPES
from fitkit.data._pulses import NO_COUNT, PulseTrain
from fitkit.data._quantities import REPRESENTATIONS


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class TimeData(DataSet):
    """``observed`` is ``"response"`` or ``"current"`` (its time derivative); ``sigma`` holds standard errors.

    ``quantity`` names the ratio of response to drive: ``compliance`` for strain under stress, ``modulus``
    for stress under strain, ``permittivity`` for polarisation (C/m²) under a field (V/m), ``capacitance``
    for charge under a voltage, ``impedance`` for voltage under a current.
    ``None`` is a plain response R in any unit.
    """

    observed: str = "response"
    quantity: str | None = None
    sigma: Array | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        one_of(f"{self.label}: observed", self.observed, OBSERVED)
        if self.quantity is not None:
            one_of(f"{self.label}: quantity", self.quantity, REPRESENTATIONS)

    def _inside(self, times: Array, tmin: float | None, tmax: float | None) -> Array:
        """Which of ``times`` lie from ``tmin`` to ``tmax``. At least one must."""
        keep = between(times, tmin, tmax)
        if not keep.any():
            raise FitkitError(
                f"{f'{self.label}: ' if self.source else ''}no sample lies within the chosen times; the data run "
                f"from {times[0]:g} to {times[-1]:g} s. Change --tmin or --tmax."
            )
        return keep


def between(times: Array, tmin: float | None, tmax: float | None) -> Array:
    """Which of ``times`` lie from ``tmin`` to ``tmax``, allowing for the rounding of a shifted clock."""
    low = -np.inf if tmin is None else finite("tmin", tmin)
    high = np.inf if tmax in (None, np.inf) else finite("tmax", tmax)
    return (times >= low - 1e-11 * abs(low)) & (times <= high + 1e-11 * abs(high))


@dataclass(frozen=True, eq=False, repr=False)
class Record(TimeData):
    """``response`` (SI) against ``time`` (s), sorted on construction; equal times keep their order.

    ``drive`` is a :class:`PulseTrain`, or one measured value per sample, from rest at t = 0. Where a measured
    drive steps, a value holds over the interval that ends at its sample; where it ramps, straight lines join
    the samples. ``drive_shape``, ``"steps"`` or ``"ramps"``, takes it all as one kind. ``drive_only`` has the
    times and values, shape (2, n), of further samples of the drive, such as those before a :meth:`window`.
    """

    time: Array
    response: Array
    drive: PulseTrain | Array
    _: KW_ONLY
    drive_shape: str | None = None
    drive_only: Array | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.drive_shape is not None:
            one_of(f"{self.label}: drive_shape", self.drive_shape, DRIVE_SHAPES)
        given: tuple[Any, Any] = (self.time, self.drive)
        self._drop_masked("time", "response", "drive", "sigma")
        if self.time is not given[0] and not isinstance(self.drive, PulseTrain) and np.ndim(self.drive):
            # A masked response does not stop the drive.
            known = np.ma.compress_cols(np.ma.masked_invalid(np.ma.vstack(given)))
            further = [known[:, ~np.isin(known[0], self.time)]]
            if self.drive_only is not None and (stated := self._further_samples(self.drive_only)) is not None:
                further.append(stated)
            self._set(drive_only=np.hstack(further))
        time = self._column("time", self.time)
        order = np.argsort(time, kind="stable")
        sigma = self._errors(self.sigma, time.size)
        self._set(
            time=time[order],
            response=self._column("response", self.response, time.size)[order],
            sigma=None if sigma is None else sigma[order],
        )
        if self.drive is None or isinstance(self.drive, str):
            raise self._refusal("drive must be a PulseTrain(pulse, interval), or a value for each sample.")
        if not isinstance(self.drive, PulseTrain):
            self._set(drive=self._column("drive", self.drive, time.size)[order])
        if self.drive_only is not None:
            self._set(drive_only=self._further_samples(self.drive_only))

    def _further_samples(self, given: Array) -> Array | None:
        try:
            paired = np.ndim(given) == 2 and len(given) == 2
        except ValueError:  # rows of unequal length
            paired = False
        if isinstance(self.drive, PulseTrain) or not paired:
            raise self._refusal(
                "drive_only must be the times and values of a measured drive, of shape (2, n)."
            )
        if not np.size(given):
            return None
        samples = np.array([self._column("drive_only", row) for row in given])
        return samples[:, np.argsort(samples[0], kind="stable")]

    def window(self, tmin: float | None = None, tmax: float | None = None) -> Record:
        """The samples from ``tmin`` to ``tmax`` (s, inclusive). The drive before them still acts on them."""
        return self._part(self._inside(self.time, tmin, tmax))

    def _part(self, keep: Array) -> Record:
        """The consecutive samples that ``keep`` marks."""
        if keep.all():
            return self
        drive, further = self.drive, self.drive_only
        if not isinstance(drive, PulseTrain):
            earlier = np.array([self.time, drive])[:, : keep.argmax()]
            drive, further = drive[keep], earlier if further is None else np.hstack([further, earlier])
        return replace(
            self,
            time=self.time[keep],
            response=self.response[keep],
            drive=drive,
            drive_only=further,
            sigma=None if self.sigma is None else self.sigma[keep],
            notes=(*self.notes, f"Kept {keep.sum()} of {keep.size} samples, within the chosen times."),
        )

    def __len__(self) -> int:
        return self.time.size

    def __repr__(self) -> str:
        return f"<Record {self.label}: {len(self)} samples, {self.time[0]:.3g} to {self.time[-1]:.3g} s>"


@dataclass(frozen=True, eq=False, repr=False)
class Residuals(TimeData):
    """The ``residual`` one ``interval`` (s) after the last of ``pulses`` pulses began, one row per run.

    ``pulse``, ``width`` and ``duty`` are as in :class:`PulseTrain`.
    """

    interval: Array
    residual: Array
    _: KW_ONLY
    pulse: str
    pulses: int
    width: float | None = None
    duty: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        self._drop_masked("interval", "residual", "sigma")
        interval = self._column("interval", self.interval)
        self._require(interval > 0, "the interval is not positive")
        residual = self._column("residual", self.residual, interval.size)
        order = np.lexsort((residual, interval))
        sigma = self._errors(self.sigma, interval.size)
        self._set(
            interval=interval[order], residual=residual[order], sigma=None if sigma is None else sigma[order]
        )
        try:
            train = self.train(self.interval[0])
        except FitkitError as error:
            raise self._refusal(str(error)) from None
        if train.pulses is None:
            raise self._refusal(NO_COUNT)
        self._set(pulses=train.pulses, width=train.width, duty=train.duty)

    def window(self, tmin: float | None = None, tmax: float | None = None) -> Residuals:
        """The rows whose intervals lie from ``tmin`` to ``tmax`` (s, inclusive)."""
        keep = self._inside(self.interval, tmin, tmax)
        sigma = None if self.sigma is None else self.sigma[keep]
        return replace(self, interval=self.interval[keep], residual=self.residual[keep], sigma=sigma)

    def train(self, interval: float) -> PulseTrain:
        """The pulses of the run at ``interval``."""
        return PulseTrain(self.pulse, interval, pulses=self.pulses, width=self.width, duty=self.duty)

    def __len__(self) -> int:
        return self.interval.size

    def __repr__(self) -> str:
        return f"<Residuals {self.label}: {len(self)} intervals, {self.pulses} {self.pulse} pulses>"


def whole_drive(record: Record) -> tuple[Array, Array, Array]:
    """The times and values of a measured drive, ``drive_only`` included, and which of them have a response."""
    further = np.empty((2, 0)) if record.drive_only is None else record.drive_only
    places = np.searchsorted(record.time, further[0])
    return (
        np.insert(record.time, places, further[0]),
        np.insert(np.asarray(record.drive), places, further[1]),
        np.insert(np.ones(len(record), bool), places, False),
    )
