"""Putting a plan in force: who is to do what, who must be carried where, and who has agreed."""

import time
from collections.abc import Callable
from dataclasses import asdict, astuple, dataclass, fields, replace

from motepilot.collector import is_running, issue, stored_command
from motepilot.errors import InputError, JobError
from motepilot.motes import Settings
from motepilot.planning import fewest_moves
from motepilot.progress import Progress, silent
from motepilot.store import Plan, Project
from motepilot.store.network.assignments import standing
from motepilot.store.network.commands import (
    StoredCommand,
    command_failure,
    commands_between,
    current_command,
    version_now,
)
from motepilot.store.network.epochs import latest_epoch
from motepilot.store.network.health import latest_status, load_motes
from motepilot.wording import listed
from motepilot.workflows.layout import load_layout
from motepilot.workflows.network._orders import command_for
from motepilot.workflows.network.sampling import check_runnable
from motepilot.workflows.operations.silence import is_silent
from motepilot_protocol.commands import Command
from motepilot_protocol.messages import SHIFT_EPOCHS, WAKE_EPOCHS, Role

_STEP_S = 0.5
_PATIENCE_EPOCHS = 10
_CHANCES = 2  # that a sleeping mote is given to hear the command
_LEAST_PATIENCE_S = 60


@dataclass(frozen=True)
class Carry:
    mote: int
    source: str
    target: str


@dataclass(frozen=True)
class Instruction:
    mote: int
    site: str | None
    """Where it is to stand."""
    role: str
    parent: int | None
    """In a schedule, that of its first slot."""
    acknowledged: bool
    slots: tuple[int, ...] = ()
    """Of a schedule, counted from 1: those in which it has a duty."""


@dataclass(frozen=True)
class Pushed:
    plan: str | None
    version: int
    instructed: int
    acknowledged: int
    complete: bool
    """Whether every mote that the plan keeps has acknowledged it."""
    motes: tuple[Instruction, ...]
    moves: tuple[Carry, ...]
    """Those that are still to be made."""
    warnings: tuple[str, ...]


def push_plan(
    project: Project,
    plan: Plan | None,
    *,
    epoch_s: int | None = None,
    timeout_s: float | None = None,
    wait: Callable[[float], None] = time.sleep,
    progress: Progress = silent,
) -> Pushed:
    """Send the plan through the running collector, and wait for the acknowledgements.

    Motes that the plan does not keep are retired. One that is to be carried gets its new orders
    at once, blinks until its move is recorded, and chooses its own parent until it can reach the
    planned one. With no plan, every mote goes back to being a sensor, as in the pilot. `wait`
    passes the time.
    """
    epoch_s = _planned_epoch_s(plan) if epoch_s is None else epoch_s
    if epoch_s is not None:
        Settings(0, epoch_s=epoch_s)  # refuses an impossible length
    if plan and (plan.base is None or plan.cost is None):
        raise InputError(
            f"plan {plan.name} has no tree to the base.\n"
            "Collect beacons, then run `motepilot fit` and plan again."
        )
    if plan:
        check_runnable(plan)
    if not is_running(project):
        raise JobError(
            f"{project.path}: no collector is running, and the plan goes through it.\n"
            "Start `motepilot collect` in another terminal, then push again."
        )
    with project.transaction():
        present = present_command(project)
        sites, moves = assign_motes(project, plan) if plan else (standing(project), ())
        command = _command(plan, sites, epoch_s or present.epoch_s)
        command = replace(command, blinking=frozenset(move.mote for move in moves))
        issue(project, command, _content(plan) if plan else None, list(map(astuple, moves)))
        stored = current_command(project)
    assert stored is not None
    if timeout_s is None:
        epochs = _PATIENCE_EPOCHS + _CHANCES * _longest_deafness(present)
        epochs += _CHANCES * WAKE_EPOCHS if command.sampling else 0
        timeout_s = max(epochs * present.epoch_s, _LEAST_PATIENCE_S)

    awaited, waited = _awaited(project, command), 0.0
    while True:
        with project.snapshot():
            version = version_now(project, stored.version)
            if failure := command_failure(project, version):
                raise JobError(failure)
            [stored] = commands_between(project, version, version)
            agreed = _agreed(project, stored)
        progress("Waiting for acknowledgements", len(agreed & awaited) / max(len(awaited), 1))
        if awaited <= agreed or waited >= timeout_s or not is_running(project):
            return _state(project, stored)
        wait(_STEP_S)
        waited += _STEP_S


def follow(project: Project) -> Pushed | None:
    """How far the latest push has come: who has acknowledged it, and which moves are left."""
    with project.snapshot():
        stored = current_command(project)
        return _state(project, stored) if stored else None


def _longest_deafness(command: Command) -> int:
    """In epochs. A mote that rests between its shifts listens as each shift begins."""
    return command.longest_rest if command.sampling else min(command.longest_rest, SHIFT_EPOCHS)


def _state(project: Project, stored: StoredCommand) -> Pushed:
    command, sites, agreed = stored_command(stored), standing(project), _agreed(project, stored)
    moves = tuple(Carry(*move) for move in stored.moves if sites.get(move[0]) != move[2])
    sites |= {move.mote: move.target for move in moves}
    named = set[int]().union(*command.trees)
    everyone = sorted({mote.id for mote in load_motes(project)} | named)
    warnings = []
    if missing := [str(mote) for mote in everyone if mote not in agreed]:
        warnings.append(
            f"no acknowledgement from mote {listed(missing)}. The network keeps offering the plan; "
            "`motepilot status` shows who has taken it."
        )
    for mote in load_motes(project):
        if mote.id in named and mote.id in sites and is_silent(project, mote):
            warnings.append(f"mote {mote.id} at {sites[mote.id]} is silent: replace it.")
    return Pushed(
        plan=stored.plan["name"] if stored.plan else None,
        version=stored.first_version,
        instructed=len(everyone),
        acknowledged=len(agreed),
        complete=(named or _awaited(project, command)) <= agreed,
        motes=tuple(_instruction(command, m, sites.get(m), m in agreed) for m in everyone),
        moves=moves,
        warnings=tuple(warnings),
    )


def _instruction(command: Command, mote: int, site: str | None, agreed: bool) -> Instruction:
    parent = next((order.parent for order in command.orders_of(mote)), None)
    members = command.sampling.slots if command.sampling else command.shifts
    slots = tuple(slot for slot, motes in enumerate(members, start=1) if mote in motes)
    return Instruction(mote, site, command.role_of(mote).name.lower(), parent, agreed, slots)


def _awaited(project: Project, command: Command) -> set[int]:
    living = {mote.id for mote in load_motes(project) if not is_silent(project, mote)}
    return living.union(*command.trees)


def _agreed(project: Project, stored: StoredCommand) -> set[int]:
    versions = range(stored.first_version, stored.version + stored.sent)
    statuses = (latest_status(project, mote.id) for mote in load_motes(project))
    return {status.mote for status in statuses if status and status.version in versions}


def assign_motes(project: Project, plan: Plan) -> tuple[dict[int, str], tuple[Carry, ...]]:
    """Each mote's site once the plan stands, and the moves that lead there."""
    sites, layout, motes = standing(project), load_layout(project), load_motes(project)
    base = max((m for m in motes if m.hops == 0), key=lambda mote: mote.heard, default=None)
    if base is None:
        raise JobError(
            f"{project.path}: no base mote has reported yet.\n"
            "Check that the collector's port leads to the mote flashed with --base."
        )
    if sites.get(base.id) != plan.base:
        raise InputError(
            f'The plan is rooted at "{plan.base}", but the base, mote {base.id}, stands at '
            f'"{sites.get(base.id, "no site")}".\nRecord its place with `motepilot move`, or set '
            "the base in project.toml and plan again."
        )
    on_plan = {mote: site for mote, site in sites.items() if site in layout.names}
    dead = {mote.id for mote in motes if is_silent(project, mote)}
    rows = dict(zip(on_plan, map(layout.names.index, on_plan.values()), strict=True))
    needed = layout.indices(plan.sites, f"plan {plan.name}")
    living = {mote: row for mote, row in rows.items() if mote == base.id or mote not in dead}
    if len(living) >= len(needed):  # otherwise a silent mote keeps its site, and may yet return
        rows = living
    moves = tuple(
        Carry(move.mote, layout.names[move.source], layout.names[move.target])
        for move in fewest_moves(rows, needed, layout.positions, ({base.id} | dead) & rows.keys())
    )
    sites = {mote: site for mote, site in sites.items() if mote in rows or mote not in on_plan}
    return sites | {move.mote: move.target for move in moves}, moves


def _command(plan: Plan | None, sites: dict[int, str], epoch_s: int) -> Command:
    if plan is None:
        return Command({}, Role.SENSOR, epoch_s)
    return command_for(plan, {site: mote for mote, site in sites.items()}, epoch_s)


def _planned_epoch_s(plan: Plan | None) -> int | None:
    """The length on which the plan's lifetime was reckoned."""
    return (plan.epoch_s or plan.request.get("epoch_s")) if plan else None


def present_command(project: Project) -> Command:
    """What the network does, or has been told to do."""
    if stored := current_command(project):
        return stored_command(stored)
    epoch = latest_epoch(project)
    return Command({}, Role.SENSOR, epoch.seconds if epoch else project.settings.epoch_s)


def _content(plan: Plan) -> dict[str, object]:
    """What `place` returns is a plan with more, such as its path, which is no part of a command."""
    whole = asdict(plan)
    return {field.name: whole[field.name] for field in fields(Plan)}
