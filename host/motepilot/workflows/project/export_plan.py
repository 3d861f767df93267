"""A plan as a table and as GeoJSON, in the user's own ids and coordinates."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Any

from motepilot.errors import InputError
from motepilot.formats import geojson
from motepilot.store import Plan, Project
from motepilot.store.plans import Slot
from motepilot.wording import listed
from motepilot.workflows.project.export import Rows, export_sites


@dataclass(frozen=True)
class Duty:
    """What the mote at a site does; in a schedule, during one slot."""

    slot: int | None
    """Counted from 1."""
    site: str
    role: str
    """ "sensor", "relay", or "base" for a base that does not sense."""
    base: bool
    parent: str | None
    cost: float | None
    """The predicted transmissions on the link to the parent."""


@dataclass(frozen=True)
class Coordinates:
    axes: tuple[str, ...]
    """x and y, or latitude and longitude; and z if any site has a height."""
    of: dict[str, tuple[float, ...]]


def duties(plan: Plan) -> list[Duty]:
    """Slot by slot: the base, the sensors, the relays."""
    if not plan.slots:
        return list(_duties(None, plan.base, plan))
    slots = enumerate(plan.slots, start=1)
    return [duty for number, slot in slots for duty in _duties(number, plan.base, slot)]


def plan_coordinates(project: Project, plan: Plan) -> Coordinates:
    """Of the plan's sites, as the sites file gave them."""
    table = export_sites(project)
    known = {name: at for name, *at in table.rows if at[0] is not None}
    sites = dict.fromkeys(duty.site for duty in duties(plan))
    if lost := [site for site in sites if site not in known]:
        raise InputError(
            f"plan {plan.name}: {project.path} has no position for site {listed(lost)}.\n"
            "Give positions with `motepilot import --sites`, or choose a plan of this project."
        )
    return Coordinates(table.header[1:], {s: tuple(c or 0.0 for c in known[s]) for s in sites})


def export_plan(project: Project, plan: Plan) -> Rows:
    """A row for each mote; in a schedule, for each slot in which it is awake."""
    at = plan_coordinates(project, plan)
    header = ("slot", "site", *at.axes, "role", "base", "parent", "cost")
    rows = [
        (d.slot, d.site, *at.of[d.site], d.role, int(d.base), d.parent, d.cost)
        for d in duties(plan)
    ]
    first = 0 if plan.slots else 1
    return Rows(header[first:], [row[first:] for row in rows])


def plan_geojson(project: Project, plan: Plan) -> dict[str, Any]:
    """A point for each row of `export_plan` and a line for each link, for `write_geojson`."""
    given = plan_coordinates(project, plan)
    in_degrees = given.axes[0] == "latitude"
    at = {site: (c[1], c[0], *c[2:]) if in_degrees else c for site, c in given.of.items()}
    points, lines = [], []
    for duty in duties(plan):
        properties = {key: value for key, value in asdict(duty).items() if key != "slot" or value}
        points.append(geojson.point(at[duty.site], properties))
        if duty.parent is not None:
            link = properties | {"role": "link", "base": False}
            lines.append(geojson.line(at[duty.site], at[duty.parent], link))
    for (site, other), cost in zip(plan.spare_edges, plan.spare_costs, strict=False):
        spare = {"site": site, "role": "spare link", "base": False, "parent": other, "cost": cost}
        lines.append(geojson.line(at[site], at[other], spare))
    about = {
        "plan": plan.name,
        "units": "degrees" if in_degrees else "metres",
        "information": plan.information,
        "cost": plan.cost,
    }
    return geojson.collection(points + lines, about)


def _duties(number: int | None, base: str | None, tree: Plan | Slot) -> Iterator[Duty]:
    parents = dict(tree.edges)
    costs = dict(zip((child for child, _ in tree.edges), tree.edge_costs, strict=False))
    for site in dict.fromkeys((*(() if base is None else (base,)), *tree.sensors, *tree.relays)):
        role = "sensor" if site in tree.sensors else "base" if site == base else "relay"
        yield Duty(number, site, role, site == base, parents.get(site), costs.get(site))
