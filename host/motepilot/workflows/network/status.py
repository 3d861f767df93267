"""The health of each mote."""

from dataclasses import dataclass

from motepilot.collector import can_follow, is_running, stored_command
from motepilot.formats import format_time
from motepilot.store import Project
from motepilot.store.flags import Flags, recent_flags
from motepilot.store.network.assignments import standing
from motepilot.store.network.commands import StoredCommand, commands_between, current_command
from motepilot.store.network.health import (
    KnownMote,
    Totals,
    latest_status,
    load_motes,
    load_totals,
    start_of_last,
)
from motepilot.store.network.reports import Status
from motepilot.wording import counted
from motepilot.workflows.network._current_draw import measured_draw
from motepilot_protocol.commands import Command
from motepilot_protocol.energy import CUT_OFF_V, days_left
from motepilot_protocol.messages import RETIRED_STATUS_EPOCHS

DELIVERY_EPOCHS = 1000

_SILENT_AFTER_EPOCHS = 16  # reports wait for a batch, and then for each hop's slot
_RETIRED_SILENT_AFTER_EPOCHS = 2 * RETIRED_STATUS_EPOCHS + _SILENT_AFTER_EPOCHS


@dataclass(frozen=True)
class MoteHealth:
    mote: int
    site: str | None
    role: str | None
    """None until the mote's first status arrives. In a schedule, as of that status."""
    base: bool
    parent: int | None
    hops: int
    route_cost: float | None
    last_heard: str
    silent: bool
    voltage: float | None
    delivery: float | None
    """The share that the database holds of the readings it had to send in DELIVERY_EPOCHS."""
    duty_cycle: float | None
    """By its own count, under its present orders."""
    days_left: float | None
    """An estimate for two alkaline AA cells; None for the base, which its cable feeds."""
    resets: int
    last_reset: str | None
    """Why it last started: "power" or "watchdog"."""
    problems: tuple[str, ...]


@dataclass(frozen=True)
class NetworkStatus:
    collecting: bool
    motes: tuple[MoteHealth, ...]


def network_status(project: Project) -> NetworkStatus:
    with project.snapshot():
        sites, flags, command = standing(project), recent_flags(project), current_command(project)
        totals = load_totals(project, "voltage", start_of_last(project, DELIVERY_EPOCHS))
        motes = tuple(
            _health(project, m, sites.get(m.id), totals[m.id], flags.get(m.id, {}), command)
            for m in load_motes(project)
        )
    return NetworkStatus(is_running(project), motes)


def is_silent(project: Project, mote: KnownMote) -> bool:
    """Whether the mote has missed several of its reports while the collector listened."""
    return _is_silent(project, mote, latest_status(project, mote.id), current_command(project))


def _is_silent(
    project: Project, mote: KnownMote, status: Status | None, command: StoredCommand | None
) -> bool:
    """A mote that sleeps by an earlier command may not have heard of the latest yet."""
    retired = status is not None and status.role == "retired"
    patience = _RETIRED_SILENT_AFTER_EPOCHS if retired else _SILENT_AFTER_EPOCHS
    if mote.silent_epochs > patience and command:
        oldest = min(status.version, command.version) if status else command.version
        since = commands_between(project, oldest, command.version)
        patience += max(stored_command(each).extra_silence(mote.id) for each in since)
    return mote.silent_epochs > patience


def _is_too_old(status: Status, command: Command) -> bool:
    return status.mote in command.orders and not can_follow(status.protocol, command)


def _missed_parent(command: Command, mote: KnownMote) -> int | None:
    """A planned parent, unless the mote uses one or the command leaves the choice to it."""
    planned = [order.parent for order in command.orders_of(mote.id)]
    return None if None in planned or mote.parent in planned else next(iter(planned), None)


def _health(
    project: Project,
    mote: KnownMote,
    site: str | None,
    totals: Totals,
    flags: Flags,
    command: StoredCommand | None,
) -> MoteHealth:
    status = latest_status(project, mote.id)
    voltage = status.voltage if status else None
    draw = measured_draw(project, status, command) if status else None
    days = days_left(voltage, draw.current_ma) if draw and voltage and mote.hops else None
    silent = _is_silent(project, mote, status, command)
    problems = []
    if silent:
        problems.append(f"silent for {counted(mote.silent_epochs, 'epoch')}")
    if voltage is not None and voltage < CUT_OFF_V:
        problems.append("low battery")
    if status is None or status.role in ("sensor", "parked"):
        problems += [f"{flag.cause} ({', '.join(channels)})" for flag, channels in flags.items()]
    if command and status and status.version < command.first_version:
        problems.append("has not acknowledged the plan")
    elif command and status and _is_too_old(status, stored_command(command)):
        problems.append("its firmware is too old for the plan: flash it again")
    elif command and (planned := _missed_parent(stored_command(command), mote)) is not None:
        problems.append(f"cannot reach its planned parent, mote {planned}")
    if status and status.reset == "watchdog":
        problems.append("restarted by its watchdog")
    if status and status.dropped:
        problems.append(f"dropped {counted(status.dropped, 'record')}")
    return MoteHealth(
        mote=mote.id,
        site=site,
        role=status.role if status else None,
        base=mote.hops == 0,
        parent=mote.parent,
        hops=mote.hops,
        route_cost=status.cost if status else None,
        last_heard=format_time(mote.heard),
        silent=silent,
        voltage=voltage,
        # Samples taken between a mote's last status and a reset are stored, yet never counted.
        delivery=min(totals.stored / totals.sampled, 1.0) if totals.sampled else None,
        duty_cycle=draw.duty_cycle if draw else None,
        days_left=days,
        resets=totals.resets,
        last_reset=status.reset if status else None,
        problems=tuple(problems),
    )
