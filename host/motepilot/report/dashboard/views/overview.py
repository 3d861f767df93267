"""What every page needs to know of the project."""

import time
import zlib

from flask import Response, abort, current_app, g, send_file

from motepilot.collector import is_running
from motepilot.errors import InputError
from motepilot.store import Project
from motepilot.store.floor import floor_path
from motepilot.store.models import field_path, fitted_channels, links_path
from motepilot.store.network.health import load_motes
from motepilot.store.plans import plan_names
from motepilot.store.readings import channel_ids
from motepilot.store.sites import base_site, load_sites
from motepilot.workflows.project.floor import load_floor


def describe(project: Project) -> object:
    try:
        floor, warning = load_floor(project), None
    except InputError as error:  # the pages can do without it
        floor, warning = None, str(error)
    with project.snapshot():
        return {
            "name": project.path.name,
            "now": round(time.time() * 1000),
            "collecting": is_running(project),
            "may_change": g.has_token,
            "sites": [{"name": s.name, "x": s.x, "y": s.y} for s in load_sites(project)],
            "base": base_site(project),
            "motes": len(load_motes(project)),
            "floor": floor and floor.extent._asdict(),
            "channels": list(channel_ids(project)),
            "fitted": fitted_channels(project),
            "has_links": links_path(project).is_file(),
            "plans": plan_names(project),
            "fitting": current_app.config["FITTING"].state,
            "stamp": stamp(project),
            "warning": warning,
        }


def floor_picture(project: Project) -> Response:
    if not floor_path(project).is_file():
        abort(404, "The project has no floor plan.")
    return send_file(floor_path(project))


def stamp(project: Project) -> int:
    """Changes with the models, the floor plan, the base and the sites that have a position."""
    files = [links_path(project), floor_path(project)]
    files += [field_path(project, channel) for channel in fitted_channels(project)]
    times = [path.stat().st_mtime_ns for path in files if path.is_file()]
    sites = [site for site in load_sites(project) if site.x is not None]
    return zlib.crc32(repr((times, sites, project.settings.base)).encode())
