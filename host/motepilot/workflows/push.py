"""Putting a plan in force: who is to do what, who must be carried where, and who has agreed."""

import time
from collections.abc import Callable
from dataclasses import asdict, dataclass

from motepilot.collector import is_running, issue, stored_command
from motepilot.errors import InputError, JobError
from motepilot.motes import Settings
from motepilot.planning import fewest_moves
from motepilot.store import Plan, Project
from motepilot.store.commands import command_failure, current_command
from motepilot.store.epochs import latest_epoch
from motepilot.store.health import latest_status, load_motes
from motepilot.store.stays import standing
from motepilot.workflows.layout import load_layout
from motepilot.workflows.progress import Progress, silent
from motepilot.workflows.status import is_silent
from motepilot.workflows.wording import listed
from motepilot_protocol.commands import Command, Order
from motepilot_protocol.messages import Role

_STEP_S = 0.5
_PATIENCE_EPOCHS = 10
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
    acknowledged: bool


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
    at once, and chooses its own parent until it can reach the planned one. With no plan, every mote
    goes back to being a sensor, as in the pilot. `wait` passes the time.
    """
    if epoch_s is not None:
        Settings(0, epoch_s=epoch_s)  # refuses an impossible length
    if plan and (plan.base is None or plan.cost is None):
        raise InputError(
            f"plan {plan.name} has no tree to the base.\n"
            "Collect beacons, then run `motepilot fit` and `motepilot place` again."
        )
    if not is_running(project):
        raise JobError(
            f"{project.path}: no collector is running, and the plan goes through it.\n"
            "Start `motepilot collect` in another terminal, then push again."
        )
    with project.transaction():
        sites, moves = _assign(project, plan) if plan else (standing(project), ())
        command = _command(plan, sites, epoch_s or _present_epoch_s(project))
        version = issue(project, command, asdict(plan) if plan else None)
    if timeout_s is None:
        timeout_s = max(_PATIENCE_EPOCHS * _present_epoch_s(project), _LEAST_PATIENCE_S)

    motes = load_motes(project)
    everyone = sorted({mote.id for mote in motes} | command.orders.keys())
    awaited = {mote.id for mote in motes if not is_silent(project, mote)} | command.orders.keys()
    agreed = _await(project, version, awaited, timeout_s, wait, progress)
    instructions = tuple(
        Instruction(
            mote,
            sites.get(mote),
            command.role_of(mote).name.lower(),
            command.orders[mote].parent if mote in command.orders else None,
            mote in agreed,
        )
        for mote in everyone
    )
    warnings = []
    if missing := [str(mote) for mote in everyone if mote not in agreed]:
        warnings.append(
            f"no acknowledgement from mote {listed(missing)}. The network keeps offering the plan; "
            "`motepilot status` shows who has taken it."
        )
    complete = (command.orders.keys() or awaited) <= agreed
    return Pushed(
        plan=plan.name if plan else None,
        version=version,
        instructed=len(everyone),
        acknowledged=len(agreed),
        complete=complete,
        motes=instructions,
        moves=moves,
        warnings=tuple(warnings),
    )


def _assign(project: Project, plan: Plan) -> tuple[dict[int, str], tuple[Carry, ...]]:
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
    moves = tuple(
        Carry(move.mote, layout.names[move.source], layout.names[move.target])
        for move in fewest_moves(rows, needed, layout.positions, ({base.id} | dead) & rows.keys())
    )
    return sites | {move.mote: move.target for move in moves}, moves


def _command(plan: Plan | None, sites: dict[int, str], epoch_s: int) -> Command:
    if plan is None:
        return Command({}, Role.SENSOR, epoch_s)
    mote_at = {site: mote for mote, site in sites.items()}
    parents = {child: mote_at[parent] for child, parent in plan.edges}
    orders = {
        mote_at[site]: Order(Role.SENSOR if site in plan.sensors else Role.RELAY, parents.get(site))
        for site in _parents_first(plan)
    }
    return Command(orders, Role.RETIRED, epoch_s)


def _parents_first(plan: Plan) -> list[str]:
    sites = [plan.sites[0]]
    for site in sites:  # grows as it is read, breadth first
        sites += [child for child, parent in plan.edges if parent == site]
    return sites


def _present_epoch_s(project: Project) -> int:
    """The length that the network has, or has been told to take."""
    if command := current_command(project):
        return stored_command(command).epoch_s
    epoch = latest_epoch(project)
    return epoch.seconds if epoch else project.settings.epoch_s


def _await(
    project: Project,
    version: int,
    awaited: set[int],
    timeout_s: float,
    wait: Callable[[float], None],
    progress: Progress,
) -> set[int]:
    waited = 0.0
    while True:
        if failure := command_failure(project, version):
            raise JobError(failure)
        statuses = (latest_status(project, mote.id) for mote in load_motes(project))
        agreed = {status.mote for status in statuses if status and status.version == version}
        progress("Waiting for acknowledgements", len(agreed & awaited) / max(len(awaited), 1))
        if awaited <= agreed or waited >= timeout_s or not is_running(project):
            return agreed
        wait(_STEP_S)
        waited += _STEP_S
