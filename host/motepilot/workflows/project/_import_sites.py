"""Bringing a sites file into a project that may have sites already."""

import math
import unicodedata
from collections.abc import Iterable
from pathlib import Path

from motepilot import formats
from motepilot.errors import InputError
from motepilot.store import Project
from motepilot.store.merge import Merged
from motepilot.store.sites import Site, load_projection, load_sites, save_sites
from motepilot.wording import listed


def merge_sites(project: Project, path: Path, file: formats.Sites) -> Merged:
    stored = {site.name: site for site in load_sites(project)}
    placed = {name: site for name, site in stored.items() if site.x is not None}
    given = {site.name: site for site in site_records(file) if site.x is not None}
    moved = [name for name in placed.keys() & given if _moved(placed[name], given[name])]

    projection = load_projection(project)
    if given and placed.keys() <= given.keys() and (moved or not placed):
        projection = file.projection  # the file lays out the whole project anew
    elif given and (projection is None) != (file.projection is None):
        here, there = ("degrees", "metres") if projection is None else ("metres", "degrees")
        raise InputError(
            f"{path}: these positions are in {here}, but the project's are in {there}.\n"
            f"Give them in {there}, or give every site of the project in {here}."
        )
    records = site_records(file if projection is None else file.projected(projection))
    # A row with no position does not take away the one that is known.
    save_sites(
        project, (s if s.name in given else stored.get(s.name, s) for s in records), projection
    )
    added = sum(name not in (placed if name in given else stored) for name in file.names)
    return Merged(added, len(moved), len(file.names) - added - len(moved))


def site_records(file: formats.Sites) -> Iterable[Site]:
    for row, name in enumerate(file.names):
        x, y, *height = file.positions[row].tolist()
        z = height[0] if height and name not in file.without_height else None
        degrees = () if file.degrees is None else file.degrees[row].tolist()
        yield Site(name) if math.isnan(x) else Site(name, x, y, z, *degrees)


def _moved(old: Site, new: Site) -> bool:
    if old.latitude is None and new.latitude is None:
        return old != new
    return (old.latitude, old.longitude, old.z) != (new.latitude, new.longitude, new.z)


def site_warnings(sites: list[Site]) -> Iterable[str]:
    placed = [site for site in sites if site.x is not None]
    if unplaced := [site.name for site in sites if site.x is None]:
        twins = {_loosely(name): name for name in (*unplaced, *(site.name for site in placed))}
        alike = [
            f'"{n}" is not "{twins[_loosely(n)]}"' for n in unplaced if twins[_loosely(n)] != n
        ]
        hint = f" Ids must match exactly: {alike[0]}." if alike else ""
        yield f"these sites have no position yet: {listed(unplaced)}. Add it with --sites.{hint}"
    flat = [site.name for site in placed if site.z is None]
    if 0 < len(flat) < len(placed):
        yield f"these sites have no height, and count as standing at 0: {listed(flat)}."


def _loosely(name: str) -> str:
    """What is left of an id that has been through a spreadsheet, or was typed again."""
    return unicodedata.normalize("NFKC", name).casefold().removesuffix(".0").rstrip(".").lstrip("0")
