"""Which column of a record is the response, and which is the drive."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from fitkit._errors import FitkitError
from fitkit.io._headers.columns import Column
from fitkit.io._log import NotDataError
from fitkit.io._options import Options
from fitkit.io._roles.blocks import Block
from fitkit.io._roles.control import (
    Control,
    controlled,
    controlled_in_cell,
    is_steadier,
    relaxes_unstrained,
    rides_on_rest_voltage,
)

#: Each response, from the preferred one, with the drive that goes with it and the ratio of the two.
_COUPLES = {
    "response": ("drive", None),
    "strain": ("stress", "compliance"),
    "stress": ("strain", "modulus"),
    "polarisation": ("field", "permittivity"),
    "current_density": ("field", "permittivity"),
    "charge": ("voltage", "capacitance"),
    "current": ("voltage", "capacitance"),
    "creep": ("stress", "compliance"),
    "relaxation": ("strain", "modulus"),
    "displacement": ("force", "compliance"),
    "force": ("displacement", "modulus"),
}
_MECHANICAL = ("stress", "strain", "force", "displacement")
_DRIVES = ("drive", "field", "voltage")
#: A creep compliance or relaxation modulus needs its drive within this share of constant, in this share of rows.
_CONSTANT, _MOST_ROWS = 0.05, 0.7

UNSURE_OF_CONTROL = "The data do not show which column was controlled."


class Couple(NamedTuple):
    """``drive`` is ``None`` where no column holds it."""

    response: Column
    drive: Column | None = None

    @property
    def stepped(self) -> str:
        """The role of what drives the response, where no column holds that."""
        return "current" if self.response.role == "voltage" else _COUPLES[self.response.role][0]

    def quantity(self, options: Options) -> str | None:
        """The ratio of the response to the drive."""
        response, drive = self
        role = drive.role if drive else self.stepped if options.step_size else ""
        if response.role == "voltage":
            quantity: str | None = "impedance"
        elif response.role == "response":
            quantity = {"stress": "compliance", "strain": "modulus"}.get(role)
        else:
            partner, quantity = _COUPLES[response.role]
            # A charge is in coulombs unless it says otherwise, but fields and polarisations have no usual unit.
            absolute = quantity != "permittivity" or ((drive.unit if drive else role) and response.unit)
            if partner in _DRIVES and not (role == partner and absolute):
                quantity = None
        if quantity and options.quantity not in (None, quantity):
            raise FitkitError(
                f"{response} makes this a record of {quantity}, and a record cannot be converted to "
                f"{options.quantity}. Leave out --quantity."
            )
        return quantity or options.quantity


def response_of(block: Block, options: Options) -> Column | None:
    """The column that a record would observe: the user's, else one with a fitting unit, numbers and a drive."""

    def order(column: Column) -> tuple[bool, ...]:
        whole = column.role in ("response", "creep", "relaxation") or block.find(_COUPLES[column.role][0])
        return (not column.assigned, column.odd_unit, block.is_blank(column), not whole)

    roles = list(_COUPLES)
    if not (block.find("stress") and block.find("strain")):
        roles.sort(key=lambda role: role not in ("response", "creep", "relaxation"))
    found = min(filter(None, map(block.find, roles)), key=order, default=None)
    # A voltage alone is a response, unless the current may be among the columns that are not known.
    voltage = block.find("voltage")
    return found or (
        voltage if voltage and (options.step_size or voltage.assigned or not block.unknown()) else None
    )


def couple_of(block: Block, time: Column, response: Column, options: Options) -> Couple:
    """``response`` and its drive. Of two columns that could each be either, the controlled one is the drive."""
    if response.role == "voltage":
        if not options.step_size:
            raise NotDataError(
                f"the table on {block.table.place} has a voltage but no current. If it is one charge or discharge "
                "at a constant current, give that in amperes with --step-size, as in --step-size 0.5. "
                "To fit it in farads, add --as capacitance."
            )
        return Couple(response)
    if options.drive in ("force", "displacement"):
        response = block.find(_COUPLES[options.drive][0]) or response
    partner = block.find(_COUPLES[response.role][0])
    if response.role in ("creep", "relaxation"):
        _require_step(block, response, partner)
        return Couple(response)
    if response.role in _MECHANICAL and partner:
        return _mechanical(block, time, response, partner, options)
    voltage, current = block.find("voltage"), block.find("current")
    electrical = response.role in ("charge", "current")
    if electrical and voltage and current and _is_galvanostatic(block, time, voltage, current, options):
        return Couple(voltage, current)
    if options.drive == response.role:
        raise FitkitError(
            f"--drive names {response}, which leaves no response. Name one with --columns HEADER=response."
        )
    if options.drive == "current" and current:
        return Couple(response, current)
    others = (*_DRIVES, "stress", "strain") if response.role == "response" else _DRIVES
    return Couple(response, partner or next(filter(None, map(block.find, others)), None))


def _require_step(block: Block, ratio: Column, held: Column | None) -> None:
    level = block.raw(held)[np.isfinite(block.raw(held))] if held else np.ones(1)
    if np.mean(abs(level / np.median(level) - 1) < _CONSTANT) < _MOST_ROWS:
        raise FitkitError(
            f"{held} is not constant, so {ratio} is not the response to one step. "
            "Export both the stress and the strain."
        )


def _mechanical(block: Block, time: Column, one: Column, other: Column, options: Options) -> Couple:
    load, motion = (one, other) if one.role in ("stress", "force") else (other, one)
    by_load, by_motion = Couple(motion, load), Couple(load, motion)
    if options.drive in _MECHANICAL:
        return by_load if options.drive in ("stress", "force") else by_motion
    if motion.meaning.trait == "applied":
        return by_motion
    rate = block.find("rate")
    if rate and is_steadier(block.raw(rate), block.raw(load)):
        block.log.warnings.append(
            f"{rate} is held constant, so this is no creep test: {motion} is taken as the drive. "
            "Steady flow is seldom linear; fit it only if the strain is small."
        )
        return by_motion
    samples = [block.raw(column) for column in (time, load, motion)]
    found = controlled(*samples)
    moved = found == Control(1, sure=True) and not block.is_blank(motion)
    if not moved and relaxes_unstrained(*samples):
        if options.step_size:
            return by_motion
        raise FitkitError(
            f"{load} relaxes on {block.table.place}, but {motion} is not held away from zero. If it was zeroed "
            f"after a ramp, read the ramp with it, or give the true {motion.role} with --step-size. "
            f"If the {load.role} was controlled, give --drive {load.role}."
        )
    if found and found.sure:
        return (by_load, by_motion)[found.column]
    creep, relaxation = (
        any(c.meaning.trait == "named" for c in block.every(role)) for role in ("creep", "relaxation")
    )
    if creep != relaxation:
        return by_load if creep else by_motion
    if found:
        taken, rival = (motion, load) if found.column else (load, motion)
        block.log.warnings.append(_unsure(found, taken, rival))
        return Couple(rival, taken)
    raise FitkitError(
        f"the data on {block.table.place} do not show whether {load} or {motion} was controlled. "
        f"Say which with --drive {load.role} or --drive {motion.role}."
    )


def _is_galvanostatic(block: Block, time: Column, voltage: Column, current: Column, options: Options) -> bool:
    """Whether the current was controlled: by the user's word, by a column of set values, or by its course."""
    if options.drive or options.pulse or options.charging_time:
        return options.drive == "current"
    set_voltage, set_current = (
        any(c.meaning.trait == "applied" and not (c.odd_unit or block.is_blank(c)) for c in block.every(role))
        for role in ("voltage", "current")
    )
    found = controlled_in_cell(*map(block.raw, (time, voltage, current)))
    if set_voltage != set_current and found != Control(1, sure=True):
        return set_current
    if found and found.sure:
        return found.column == 1
    # In doubt, a swing about a rest voltage is read as the response, since a fit can then find that level.
    if rides_on_rest_voltage(block.raw(voltage), block.raw(current)) or (found and found.column == 1):
        block.log.warnings.append(_unsure(found, current, voltage))
        return True
    block.log.warnings.append(_unsure(found, voltage, current))
    return False


def _unsure(found: Control | None, taken: Column, rival: Column) -> str:
    doubt = "The data leave doubt about which column was controlled." if found else UNSURE_OF_CONTROL
    return (
        f"{doubt} The {taken.role} is taken as the drive. "
        f"Give --drive {rival.role} if that is wrong, or --drive {taken.role} to confirm it."
    )
