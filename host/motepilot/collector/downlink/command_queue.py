"""Commands in the database, which is the queue between `push` and the collector."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from motepilot.errors import InputError, JobError
from motepilot.store import Project
from motepilot.store.network.commands import StoredCommand, add_command
from motepilot.store.network.epochs import latest_epoch
from motepilot.store.network.health import latest_status
from motepilot.wording import listed
from motepilot_protocol.commands import Command, Order
from motepilot_protocol.messages import MAX_SHIFTS, Role
from motepilot_protocol.sampling import Sampling

_PROTOCOL_WITH_SAMPLING = 2


def issue(
    project: Project,
    command: Command,
    plan: dict[str, Any] | None = None,
    moves: Sequence[tuple[int, str, str]] = (),
) -> int:
    """Leave a command for the running collector to send, and return its version.

    `moves` are (mote, from, to): what the plan needs of whoever carries the motes.
    """
    _check_size(command)
    _check_firmware(project, command)
    epoch = latest_epoch(project)
    if epoch is None:
        raise JobError(
            f"{project.path}: no base mote has been heard yet.\n"
            "Check that the collector's port leads to the mote flashed with --base."
        )
    return add_command(project, epoch.time, _content(command, moves), plan)


def hand_over(project: Project, stored: StoredCommand, old: int, new: int) -> int:
    """Send the command again with one mote in another's place. It still counts as the same push."""

    def swap(mote: int) -> int:
        return new if mote == old else mote

    def swapped(orders: Mapping[int, Order]) -> dict[int, Order]:
        return {
            swap(mote): Order(order.role, new if order.parent == old else order.parent)
            for mote, order in orders.items()
        }

    before, epoch = stored_command(stored), latest_epoch(project)
    assert epoch is not None  # no command is issued before the first
    sampling = before.sampling and replace(
        before.sampling, slots=[set(map(swap, motes)) for motes in before.sampling.slots]
    )
    command = replace(
        before,
        orders=swapped(before.orders),
        shifts=tuple(map(swapped, before.shifts)),
        blinking=before.blinking - {old},
        sampling=sampling,
    )
    _check_firmware(project, command)
    content = _content(command, [move for move in stored.moves if move[0] != old])
    return add_command(project, stored.time, content | {"changed": epoch.time}, stored.plan)


def stop_blinking(project: Project, stored: StoredCommand, mote: int) -> None:
    """Send the command again, but for this mote's blinking. It still counts as the same push."""
    blinking = [other for other in stored.content["blinking"] if other != mote]
    content = stored.content | {"blinking": blinking, "first_version": stored.first_version}
    add_command(project, stored.time, content, stored.plan)


def stored_command(stored: StoredCommand) -> Command:
    content, sampling = stored.content, stored.content.get("sampling")
    return Command(
        _from_rows(content["orders"]),
        Role[content["other_role"]],
        content["epoch_s"],
        tuple(map(_from_rows, content.get("shifts", ()))),
        frozenset(content.get("blinking", ())),
        sampling and Sampling(**sampling | {"slots": tuple(map(frozenset, sampling["slots"]))}),
    )


def can_follow(protocol: int, command: Command) -> bool:
    """Whether a mote that speaks this version of the protocol understands the command."""
    return command.sampling is None or protocol >= _PROTOCOL_WITH_SAMPLING


def _content(command: Command, moves: Sequence[tuple[int, str, str]]) -> dict[str, Any]:
    content = {
        "orders": _as_rows(command.orders),
        "other_role": command.other_role.name,
        "epoch_s": command.epoch_s,
        "shifts": [_as_rows(orders) for orders in command.shifts],
        "blinking": sorted(command.blinking),
        "moves": moves,
    }
    if sampling := command.sampling:
        slots = [sorted(motes) for motes in sampling.slots]
        content["sampling"] = vars(sampling) | {
            "slots": slots,
            "thresholds": {**sampling.thresholds},
        }
    return content


def _check_size(command: Command) -> None:
    slots, most = (
        len(command.sampling.slots if command.sampling else command.shifts),
        command.most_orders,
    )
    if slots > MAX_SHIFTS:
        raise InputError(
            f"Motes follow at most {MAX_SHIFTS} slots, not {slots}.\n"
            "Schedule again with fewer --slots."
        )
    if (count := len(command.listed())) > most:
        remedy = f"Plan with --motes {most}."
        if slots:
            remedy = "A mote counts once for each of its slots: schedule fewer slots or sensors."
        raise InputError(f"A command instructs at most {most} motes, not {count}.\n{remedy}")


def _check_firmware(project: Project, command: Command) -> None:
    """A mote of which no status has come yet is left to `status`, which names it if need be."""
    statuses = filter(None, (latest_status(project, mote) for mote in sorted(command.orders)))
    if old := [str(each.mote) for each in statuses if not can_follow(each.protocol, command)]:
        raise InputError(
            f"The firmware of mote {listed(old)} is too old for this plan. It runs only "
            "fixed plans, and schedules with a tree for each slot.\n"
            "Flash those motes again with `motepilot flash`, or push a fixed plan."
        )


def _as_rows(orders: Mapping[int, Order]) -> list[list[Any]]:
    return [[mote, order.role.name, order.parent] for mote, order in orders.items()]


def _from_rows(rows: list[list[Any]]) -> dict[int, Order]:
    return {mote: Order(Role[role], parent) for mote, role, parent in rows}
