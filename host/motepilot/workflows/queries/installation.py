"""What an installer must do for a plan: which mote stands where, and which are left over."""

from dataclasses import dataclass
from typing import Literal

from motepilot.errors import InputError, JobError
from motepilot.store import Plan, Project
from motepilot.store.network.assignments import standing
from motepilot.store.network.commands import current_command
from motepilot.store.plans import plan_from
from motepilot.store.sites import load_sites
from motepilot.wording import listed
from motepilot.workflows.network.push import Carry, assign_motes, follow
from motepilot.workflows.network.status import network_status
from motepilot.workflows.project.building import load_floors
from motepilot.workflows.project.export import export_sites
from motepilot.workflows.queries.duties import Duty, duties

Action = Literal["leave", "carry", "replace", "put"]


@dataclass(frozen=True)
class Place:
    site: str
    position: tuple[float, ...] | None
    """As the sites file gave it. Every site of a plan has one."""
    floor: int | None
    """None unless there are several."""


@dataclass(frozen=True)
class Post:
    """A site that needs a mote."""

    place: Place
    duties: tuple[Duty, ...]
    """One, or in a schedule one for each slot in which it is awake."""
    mote: int | None
    """None if the project knows of none that could stand here."""
    carry_from: Place | None
    silent: bool

    @property
    def action(self) -> Action:
        if self.mote is None:
            return "put"
        return "replace" if self.silent else "carry" if self.carry_from else "leave"


@dataclass(frozen=True)
class Leftover:
    """A mote to collect, since the plan does not keep it."""

    mote: int
    place: Place
    silent: bool


@dataclass(frozen=True)
class Installation:
    axes: tuple[str, ...]
    """x and y, or latitude and longitude; and z if any site has a height."""
    posts: tuple[Post, ...]
    moves: tuple[Carry, ...]
    """Those that are still to be made."""
    leftovers: tuple[Leftover, ...]
    warnings: tuple[str, ...]


def plan_in_force(project: Project) -> Plan | None:
    command = current_command(project)
    return plan_from(command.plan) if command and command.plan else None


def installation(project: Project, plan: Plan) -> Installation:
    """The moves are those that `push` has asked for, or else those that it would ask for now."""
    with project.snapshot():
        (axes, places), sites = _places(project), standing(project)
        if lost := [s for s in plan.sites if s not in places or places[s].position is None]:
            raise InputError(
                f"plan {plan.name}: {project.path} has no position for site {listed(lost)}.\n"
                "Give positions with `motepilot import --sites`, or choose a plan of this project."
            )
        moves, warnings = _moves(project, plan) if sites else ((), ())
        silent = {mote.mote for mote in network_status(project).motes if mote.silent}
    source_of = {move.target: places[move.source] for move in moves}
    mote_at = {site: mote for mote, site in sites.items() if all(m.mote != mote for m in moves)}
    mote_at |= {move.target: move.mote for move in moves}
    duties_at: dict[str, list[Duty]] = {}
    for duty in duties(plan):
        duties_at.setdefault(duty.site, []).append(duty)
    posts = tuple(
        Post(places[s], tuple(work), mote_at.get(s), source_of.get(s), mote_at.get(s) in silent)
        for s, work in duties_at.items()
    )
    kept = {post.mote for post in posts}
    leftovers = tuple(
        Leftover(m, places[s], m in silent) for m, s in sites.items() if m not in kept
    )
    warnings += tuple(
        f"mote {post.mote} at {post.place.site} is silent. Give it fresh cells, or replace it."
        for post in posts
        if post.silent
    )
    return Installation(axes, posts, moves, leftovers, warnings)


def _places(project: Project) -> tuple[tuple[str, ...], dict[str, Place]]:
    table, building, places = export_sites(project), load_floors(project), {}
    for site, (_, *given) in zip(load_sites(project), table.rows, strict=True):
        position = None if site.x is None else tuple(value or 0.0 for value in given)
        floor = building.floor_at(site.z) if position and building.starts else None
        places[site.name] = Place(site.name, position, floor)
    return table.header[1:], places


def _moves(project: Project, plan: Plan) -> tuple[tuple[Carry, ...], tuple[str, ...]]:
    if plan == plan_in_force(project) and (pushed := follow(project)):
        return pushed.moves, ()
    try:
        return assign_motes(project, plan)[1], ()
    except (InputError, JobError) as error:
        return (), (f"no moves could be worked out. {' '.join(str(error).splitlines())}",)
