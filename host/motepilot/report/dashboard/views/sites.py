"""The sites and their ground, and the user's wishes for them."""

from dataclasses import dataclass
from typing import Annotated, Any

from flask import Response, abort, send_file
from msgspec import Meta

from motepilot.errors import InputError
from motepilot.report.dashboard.exchange import FloorNumber, asked
from motepilot.store import Project
from motepilot.store.floor import floor_path
from motepilot.store.sites import load_projection, load_sites
from motepilot.workflows.project.remove_sites import remove_sites
from motepilot.workflows.project.wishes import change_wishes
from motepilot.workflows.queries.graticule import graticule


@dataclass(frozen=True)
class _WhichFloor:
    floor: FloorNumber = 1


@dataclass(frozen=True)
class _WhichSite:
    site: str


@dataclass(frozen=True)
class _Degrees:
    latitude: Annotated[float, Meta(ge=-90, le=90)]
    longitude: Annotated[float, Meta(ge=-360, le=360)]


def floor_picture(project: Project) -> Response:
    if not (path := floor_path(project, asked(_WhichFloor).floor)).is_file():
        abort(404, "The project has no floor plan.")
    return send_file(path)


def lines_of_degrees(project: Project) -> object:
    plane = [(s.x, s.y) for s in load_sites(project) if s.x is not None and s.y is not None]
    return graticule(_projection(project), plane)


def locate(project: Project) -> object:
    from pyproj import Proj  # slow to load, and most projects are in metres

    point = asked(_Degrees)
    x, y = Proj(_projection(project))(point.longitude, point.latitude)
    return {"x": x, "y": y}


def remove(project: Project) -> object:
    return remove_sites(project, [asked(_WhichSite).site])


def wish(project: Project) -> object:
    return change_wishes(project, asked(dict[str, Any]))


def _projection(project: Project) -> str:
    if (projection := load_projection(project)) is None:
        raise InputError("the sites are in metres, not in degrees.\nReload the page.")
    return projection
