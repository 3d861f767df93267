"""What an installer must do for a plan: which mote stands where, and which are left over."""

from dataclasses import dataclass

from motepilot.errors import InputError, JobError
from motepilot.store import Plan, Project
from motepilot.store.network.assignments import standing
from motepilot.store.network.commands import current_command
from motepilot.store.plans import plan_from
from motepilot.workflows.network.push import Carry, assign_motes, follow
from motepilot.workflows.project.export_plan import Duty, duties, plan_coordinates


@dataclass(frozen=True)
class Post:
    """A site that needs a mote."""

    site: str
    position: tuple[float, ...]
    duties: tuple[Duty, ...]
    """One, or in a schedule one for each slot in which it is awake."""
    mote: int | None
    """None if the project knows of none that could stand here."""
    carry_from: str | None


@dataclass(frozen=True)
class Installation:
    axes: tuple[str, ...]
    posts: tuple[Post, ...]
    moves: tuple[Carry, ...]
    """Those that are still to be made."""
    spare_motes: dict[int, str]
    """The motes that the plan does not keep, and where they stand."""
    warnings: tuple[str, ...]


def plan_in_force(project: Project) -> Plan | None:
    command = current_command(project)
    return plan_from(command.plan) if command and command.plan else None


def installation(project: Project, plan: Plan) -> Installation:
    """The moves are those that `push` has asked for, or else those that it would ask for now."""
    with project.snapshot():
        coordinates, sites = plan_coordinates(project, plan), standing(project)
        moves, warnings = _moves(project, plan) if sites else ((), ())
    sites |= {move.mote: move.target for move in moves}
    mote_at = {site: mote for mote, site in sites.items()}
    source_of = {move.target: move.source for move in moves}
    duties_at: dict[str, list[Duty]] = {}
    for duty in duties(plan):
        duties_at.setdefault(duty.site, []).append(duty)
    posts = tuple(
        Post(site, coordinates.of[site], tuple(work), mote_at.get(site), source_of.get(site))
        for site, work in duties_at.items()
    )
    spare = {mote: site for mote, site in sites.items() if site not in duties_at}
    return Installation(coordinates.axes, posts, moves, spare, warnings)


def _moves(project: Project, plan: Plan) -> tuple[tuple[Carry, ...], tuple[str, ...]]:
    if plan == plan_in_force(project) and (pushed := follow(project)):
        return pushed.moves, ()
    try:
        return assign_motes(project, plan)[1], ()
    except (InputError, JobError) as error:
        return (), (f"no moves could be worked out. {' '.join(str(error).splitlines())}",)
