"""What every page needs to know of the project."""

import time
import zlib
from collections.abc import Callable
from typing import TypeVar

from flask import current_app, g

from motepilot.collector import is_running
from motepilot.errors import InputError
from motepilot.store import Project
from motepilot.store.floor import floor_path
from motepilot.store.models import field_path, fitted_channels, links_path
from motepilot.store.network.commands import current_command
from motepilot.store.network.health import load_motes
from motepilot.store.plans import plan_names
from motepilot.store.readings import channel_ids
from motepilot.store.sites import Site, base_site, load_projection, load_sites
from motepilot.workflows.project.building import Building, load_floors
from motepilot.workflows.project.floor import load_floor
from motepilot.workflows.project.wishes import KeptWishes, load_wishes
from motepilot_protocol.channels import SENSOR_CHANNELS

_Part = TypeVar("_Part")


def describe(project: Project) -> object:
    warnings = []

    def if_sound(load: Callable[..., _Part], *arguments: object) -> _Part | None:
        """The pages can do without a file that is damaged."""
        try:
            return load(project, *arguments)
        except InputError as error:
            warnings.append(str(error))
            return None

    with project.snapshot():
        building, command = if_sound(load_floors) or Building(), current_command(project)
        pictures = {number: if_sound(load_floor, number) for number in building.floors}
        extents = {number: each and each.extent._asdict() for number, each in pictures.items()}
        return {
            "name": project.path.name,
            "now": round(time.time() * 1000),
            "collecting": is_running(project),
            "may_change": g.has_token,
            "sites": [_described(site, building) for site in load_sites(project)],
            "in_degrees": load_projection(project) is not None,
            "base": base_site(project),
            "motes": len(load_motes(project)),
            "floor": extents[1],
            "floors": [{"number": number, "extent": each} for number, each in extents.items()],
            "channels": list(channel_ids(project)),
            "units": {name: channel.unit for name, channel in SENSOR_CHANNELS.items()},
            "fitted": fitted_channels(project),
            "has_links": links_path(project).is_file(),
            "plans": plan_names(project),
            "in_force": command.plan["name"] if command and command.plan else None,
            "wishes": if_sound(load_wishes) or KeptWishes(),
            "fitting": current_app.config["FITTING"].state,
            "stamp": stamp(project),
            "warning": "\n".join(warnings) or None,
        }


def stamp(project: Project) -> int:
    """Changes with the models, the floors, the base and the sites that have a position."""
    files = [links_path(project), *sorted(floor_path(project).parent.glob("[!.]*"))]
    files += [field_path(project, channel) for channel in fitted_channels(project)]
    times = [path.stat().st_mtime_ns for path in files if path.is_file()]
    sites = [site for site in load_sites(project) if site.x is not None]
    return zlib.crc32(repr((times, sites, project.settings.base)).encode())


def _described(site: Site, building: Building) -> dict[str, object]:
    place = {"name": site.name, "x": site.x, "y": site.y, "floor": building.floor_at(site.z)}
    return place | {"latitude": site.latitude, "longitude": site.longitude}
