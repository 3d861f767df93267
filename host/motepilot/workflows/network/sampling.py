"""What motes send under a plan, and what is known of the readings that they do not send."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from motepilot.errors import InputError
from motepilot.store import Plan, Project
from motepilot.store.network.commands import commands_between
from motepilot.store.network.unchanged import load_held
from motepilot.store.plans import plan_fault
from motepilot.wording import listed
from motepilot_protocol.messages import (
    MAX_CHECK_UP_EPOCHS,
    MAX_HEARTBEAT_EPOCHS,
    SHIFT_EPOCHS,
    WAKE_EPOCHS,
)
from motepilot_protocol.sampling import threshold_counts
from motepilot_protocol.units import CHANNELS, to_counts

EPOCH_LIMITS = {
    "shift_epochs": (1, 255),
    "check_up_epochs": (WAKE_EPOCHS, MAX_CHECK_UP_EPOCHS),
    "heartbeat_epochs": (2, MAX_HEARTBEAT_EPOCHS),
}
"""The least and the most that motes take, by the plan's field."""


def is_sparse(plan: Plan) -> bool:
    """Whether the plan goes out with a sampling page, under which radios are mostly off."""
    return plan.strategy != "fixed" and not plan.has_tree_per_slot


def check_runnable(plan: Plan) -> None:
    """Raises InputError if no mote could follow the plan, however sound it is on paper."""
    fault = plan_fault(plan) if is_sparse(plan) else None
    if plan.has_tree_per_slot and plan.shift_epochs != SHIFT_EPOCHS:
        fault = f'with a tree for each slot, "shift_epochs" must be {SHIFT_EPOCHS}'
    for key, (least, most) in EPOCH_LIMITS.items():
        if (epochs := getattr(plan, key)) is not None and not least <= epochs <= most:
            fault = f'"{key}" is {epochs}, and motes take {least} to {most}'
    if unknown := sorted(plan.thresholds.keys() - set(CHANNELS)):
        fault = f"it has a threshold for {listed(unknown)}, and motes measure {listed(CHANNELS)}"
    if fault:
        raise InputError(f"plan {plan.name}: {fault}.\nCorrect the plan, or make a new one.")


def measured_readings(plan: Plan, sites: Sequence[str], epochs: ArrayLike) -> NDArray[np.bool_]:
    """Whether each site measures in each of these epoch numbers, as (epochs, sites)."""
    numbers = np.asarray(epochs, np.int64)
    slots = [slot.sensors for slot in plan.slots] or [plan.sensors]
    members = np.array([[site in sensors for site in sites] for sensors in slots], bool)
    measured = members[numbers // plan.shift_epochs % len(slots)]
    if plan.check_up_epochs:
        parked = np.array([site in plan.parked for site in sites], bool)
        measured |= np.outer(numbers % plan.check_up_epochs == 0, parked)
    return measured


def sent_readings(
    plan: Plan, sites: Sequence[str], epochs: ArrayLike, values: Mapping[str, ArrayLike]
) -> NDArray[np.bool_]:
    """Which readings the motes would send, as (epochs, sites), had the plan begun at the first.

    `values` holds an array of that shape for each channel with a threshold; NaN is a failed read.
    A mote's own channels are compared as it compares them, in counts of the sensor.
    """
    numbers = np.asarray(epochs, np.int64)
    sent = measured_readings(plan, sites, numbers)
    if not plan.heartbeat_epochs:
        return sent
    compared, limits = _as_compared(plan.thresholds, values)
    last, last_epoch = np.full(compared.shape[1:], np.nan), np.zeros(len(sites), np.int64)
    for row, (epoch, now) in enumerate(zip(numbers, compared, strict=True)):
        changed = (np.abs(now - last) > limits) | (np.isnan(now) != np.isnan(last))
        if row and epoch == numbers[row - 1] + 1:
            sent[row] &= changed.any(axis=1) | (epoch - last_epoch >= plan.heartbeat_epochs)
        last[sent[row]], last_epoch[sent[row]] = now[sent[row]], epoch
    return sent


def _as_compared(
    thresholds: Mapping[str, float], values: Mapping[str, ArrayLike]
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """(epochs, sites, channels), and each channel's threshold in the same units."""
    tables = {name: np.asarray(table, np.float64) for name, table in values.items()}
    in_counts = threshold_counts({k: v for k, v in thresholds.items() if k in CHANNELS})
    if own := [name for name in in_counts if name in tables]:
        rows = np.stack([tables[name] for name in own], axis=-1)
        distinct, where = np.unique(rows.reshape(-1, len(own)), axis=0, return_inverse=True)
        counts = [to_counts(dict(zip(own, row, strict=True))) for row in distinct.tolist()]
        for name in own:
            tables[name] = np.array([each[name] for each in counts])[where].reshape(rows.shape[:2])
    limits = dict(thresholds) | {name: in_counts[name] for name in own}
    compared = np.stack([tables[name] for name in limits], axis=-1, dtype=np.float64)
    return compared, np.array(list(limits.values()), np.float64)


@dataclass(frozen=True)
class HeldReadings:
    """At each time, the site's mote measured a value within `bound` of `value`, and sent none."""

    time: NDArray[np.int64]
    site: tuple[str, ...]
    value: NDArray[np.float64]
    bound: NDArray[np.float64]


def held_readings(
    project: Project, channel: str, since: int | None = None, until: int | None = None
) -> HeldReadings:
    """The epochs between readings sent on change, as far as their motes have vouched for them.

    Silence alone vouches for nothing: an epoch is here once the readings on both sides of it have
    arrived, and the later says that the mote measured throughout.
    """

    @cache
    def bound(oldest: int, newest: int) -> float:
        rules = (c.content.get("sampling") for c in commands_between(project, oldest, newest))
        watching = [rule["thresholds"] for rule in rules if rule and rule["heartbeat_epochs"]]
        return float(max((each.get(channel, np.inf) for each in watching), default=np.inf))

    with project.snapshot():
        bounded = [
            (held, limit)
            for held in load_held(project, channel, since, until)
            if (limit := bound(held.oldest_version, held.newest_version)) < np.inf
        ]
    return HeldReadings(
        time=np.array([held.time for held, _ in bounded], np.int64),
        site=tuple(held.site for held, _ in bounded),
        value=np.array([held.value for held, _ in bounded], np.float64),
        bound=np.array([limit for _, limit in bounded], np.float64),
    )
