"""A plan as a table and as GeoJSON, in the user's own ids and coordinates.

Both hold the plan's sites alone unless `collect` is set, as a program may take every row for one.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from motepilot.formats import geojson
from motepilot.store import Plan, Project
from motepilot.wording import counted
from motepilot.workflows.project.export import Rows
from motepilot.workflows.queries.duties import duties
from motepilot.workflows.queries.installation import Installation, Place, installation

_NOT_ON_EARTH = (
    "the sites have no latitude and longitude, so this GeoJSON is in the project's own metres, "
    "which the format does not allow. A map will put it in the wrong place, unless it is told "
    "that the coordinates are local."
)


@dataclass(frozen=True)
class Features:
    content: dict[str, Any]
    """For `write_geojson`."""
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class _PlanRow:
    place: Place
    source: Place | None
    properties: dict[str, Any]


def export_plan(project: Project, plan: Plan, *, collect: bool = False) -> Rows:
    """A row for each mote; in a schedule, for each slot in which it is awake."""
    found = installation(project, plan)
    sources = [f"from_{axis}" for axis in found.axes]
    header = ["slot"] * bool(plan.slots) + ["site", *found.axes, "role", "base", "parent", "cost"]
    header += ["mote", "action", "from_site", *sources]
    rows = []
    for entry in _entries(plan, found, collect):
        cells = entry.properties | {"base": int(entry.properties["base"])}
        for names, place in ((found.axes, entry.place), (sources, entry.source)):
            cells |= zip(names, (place and place.position) or (), strict=False)
        rows.append(tuple(map(cells.get, header)))
    return Rows(tuple(header), rows, _warnings(found, collect))


def plan_geojson(project: Project, plan: Plan, *, collect: bool = False) -> Features:
    """A point for each row of `export_plan` and a line for each link; with `collect`, each move."""
    found = installation(project, plan)
    in_degrees = found.axes[0] == "latitude"

    def at(place: Place) -> tuple[float, ...] | None:
        return (
            geojson.on_earth(*place.position) if in_degrees and place.position else place.position
        )

    posts = {post.place.site: post.place for post in found.posts}
    entries = list(_entries(plan, found, collect))
    lines = [
        (entry.place, posts[parent], entry.properties | {"role": "link", "base": False})
        for entry in entries
        if (parent := entry.properties["parent"]) is not None
    ]
    for (site, other), cost in zip(plan.spare_edges, plan.spare_costs, strict=False):
        spare = {"site": site, "role": "spare link", "base": False, "parent": other, "cost": cost}
        lines.append((posts[site], posts[other], spare))
    for post in found.posts if collect else ():
        if source := post.carry_from:
            move = {"site": post.place.site, "role": "move", "mote": post.mote}
            lines.append((source, post.place, move | {"from_site": source.site}))
    features = [geojson.point(at(entry.place), entry.properties) for entry in entries]
    features += [geojson.line(at(start), at(end), properties) for start, end, properties in lines]
    about = {
        "plan": plan.name,
        "strategy": plan.strategy,
        "units": "degrees" if in_degrees else "metres",
        "information": plan.information,
        "cost": plan.cost,
    }
    notes = () if in_degrees else (_NOT_ON_EARTH,)
    about |= {} if in_degrees else {"note": _NOT_ON_EARTH}
    return Features(geojson.collection(features, about), notes + _warnings(found, collect))


def _entries(plan: Plan, found: Installation, collect: bool) -> Iterator[_PlanRow]:
    posts = {post.place.site: post for post in found.posts}
    for duty in duties(plan):
        post = posts[duty.site]
        work = {key: value for key, value in vars(duty).items() if key != "slot" or value}
        source = post.carry_from and post.carry_from.site
        errand = {"mote": post.mote, "action": post.action, "from_site": source}
        yield _PlanRow(post.place, post.carry_from, work | errand)
    for left in found.leftovers if collect else ():
        work = {"site": left.place.site, "role": "retired", "base": False, "parent": None}
        errand = {"cost": None, "mote": left.mote, "action": "collect", "from_site": None}
        yield _PlanRow(left.place, None, work | errand)


def _warnings(found: Installation, collect: bool) -> tuple[str, ...]:
    if collect or not found.leftovers:
        return found.warnings
    left = counted(len(found.leftovers), "mote")
    return (*found.warnings, f"the plan leaves {left} to collect. --collect adds where they are.")
