"""Commands in the database, which is the queue between `push` and the collector."""

from collections.abc import Mapping, Sequence
from typing import Any

from motepilot.errors import InputError, JobError
from motepilot.store import Project
from motepilot.store.network.commands import StoredCommand, add_command
from motepilot.store.network.epochs import latest_epoch
from motepilot_protocol.commands import MAX_ORDERS, Command, Order
from motepilot_protocol.messages import MAX_SHIFTS, Role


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
    epoch = latest_epoch(project)
    if epoch is None:
        raise JobError(
            f"{project.path}: no base mote has been heard yet.\n"
            "Check that the collector's port leads to the mote flashed with --base."
        )
    content = {
        "orders": _as_rows(command.orders),
        "other_role": command.other_role.name,
        "epoch_s": command.epoch_s,
        "shifts": [_as_rows(orders) for orders in command.shifts],
        "blinking": sorted(command.blinking),
        "moves": moves,
    }
    return add_command(project, epoch.time, content, plan)


def stop_blinking(project: Project, stored: StoredCommand, mote: int) -> None:
    """Send the command again, but for this mote's blinking. It still counts as the same push."""
    blinking = [other for other in stored.content["blinking"] if other != mote]
    content = stored.content | {"blinking": blinking, "first_version": stored.first_version}
    add_command(project, stored.time, content, stored.plan)


def stored_command(stored: StoredCommand) -> Command:
    content = stored.content
    return Command(
        _from_rows(content["orders"]),
        Role[content["other_role"]],
        content["epoch_s"],
        tuple(map(_from_rows, content.get("shifts", ()))),
        frozenset(content.get("blinking", ())),
    )


def _check_size(command: Command) -> None:
    if len(command.shifts) > MAX_SHIFTS:
        raise InputError(
            f"Motes follow at most {MAX_SHIFTS} slots, not {len(command.shifts)}.\n"
            "Schedule again with fewer --slots."
        )
    if (count := sum(map(len, command.trees))) > MAX_ORDERS:
        remedy = f"Plan with --motes {MAX_ORDERS}."
        if command.shifts:
            remedy = "A mote counts once for each of its slots: schedule fewer slots or sensors."
        raise InputError(f"A command instructs at most {MAX_ORDERS} motes, not {count}.\n{remedy}")


def _as_rows(orders: Mapping[int, Order]) -> list[list[Any]]:
    return [[mote, order.role.name, order.parent] for mote, order in orders.items()]


def _from_rows(rows: list[list[Any]]) -> dict[int, Order]:
    return {mote: Order(Role[role], parent) for mote, role, parent in rows}
