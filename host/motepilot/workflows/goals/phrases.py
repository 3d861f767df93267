"""Amounts, shares and spans of time in the user's terms."""

import math
from collections.abc import Sequence

from motepilot.store import Plan
from motepilot.store.plans import Promise
from motepilot.wording import counted, listed
from motepilot_protocol.channels import SENSOR_CHANNELS

DAYS_PER_YEAR = 365.0
DAYS_PER_MONTH = DAYS_PER_YEAR / 12


def amount(value: float, channel: str, digits: int = 2) -> str:
    """So many significant digits, with the unit if a mote has that channel."""
    rounded = float(f"{value:.{digits}g}")
    unit = SENSOR_CHANNELS[channel].unit if channel in SENSOR_CHANNELS else ""
    return f"{rounded:g} {unit}".rstrip()


def share(fraction: float) -> str:
    """Rounded down, so that a near miss never reads as the goal."""
    places = 1 if fraction > 0.99 else 0
    return f"{math.floor(round(fraction * 10 ** (2 + places), 6)) / 10**places:g} %"


def span(days: float) -> str:
    """Rounded down, for the same reason."""
    if days >= 2 * DAYS_PER_YEAR:
        return f"{math.floor(round(10 * days / DAYS_PER_YEAR, 6)) / 10:g} years"
    if days >= 3 * DAYS_PER_MONTH:
        return counted(math.floor(round(days / DAYS_PER_MONTH, 6)), "month")
    if days >= 2:
        return counted(math.floor(days), "day")
    return counted(max(math.floor(round(24 * days, 6)), 1), "hour")


def interval(seconds: float) -> str:
    """Such as "10 minutes", to follow "every"."""
    for noun, length in (("hour", 3600), ("minute", 60)):
        if seconds % length == 0:
            return noun if seconds == length else f"{seconds / length:g} {noun}s"
    return f"{seconds:g} s"


def promised(promises: Sequence[Promise]) -> str | None:
    """The expected error of each channel; None if there is none."""
    errors = [f"{amount(each.expected_error, each.channel)} in {each.channel}" for each in promises]
    return f"{listed(errors)}, over all sites and {span(promises[0].days)}" if errors else None


def described(plan: Plan) -> str:
    """What the motes do, as a clause."""
    sensors, epoch_s = counted(len(plan.sensors), "sensor"), plan.epoch_s

    def every(epochs: int) -> str:
        in_epochs = "epoch" if epochs == 1 else f"{epochs} epochs"
        return f"every {interval(epochs * epoch_s) if epoch_s else in_epochs}"

    if plan.slots:
        return f"{sensors} in {len(plan.slots)} slots that take turns {every(plan.shift_epochs)}"
    if plan.check_up_epochs:
        parked = f"{len(plan.parked)} more {every(plan.check_up_epochs)}"
        return f"{sensors} reporting {every(1)}, and {parked}"
    if plan.heartbeat_epochs:
        changes = listed(amount(value, name, 3) for name, value in plan.thresholds.items())
        return f"{sensors} reading {every(1)}, and reporting changes of over {changes}"
    return f"{sensors} reporting {every(1)}"
