"""Bringing users' files into a project."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from motepilot import formats
from motepilot.errors import InputError
from motepilot.store import Project
from motepilot.store.flags import JUDGED_CHANNELS, Flag
from motepilot.store.links import save_links, save_receptions
from motepilot.store.merge import Merged
from motepilot.store.readings import flagged_sites, save_readings
from motepilot.store.sites import Site, load_projection, load_sites, save_sites, site_ids
from motepilot.workflows.progress import Progress, silent
from motepilot.workflows.wording import counted, listed

_OTHER_UNIT = " If the unit is not the motes', put it in the header, as in `temperature (F)`."


@dataclass(frozen=True)
class Imported:
    """What each file brought, or None if it was not given. A reading is one channel's value."""

    sites: Merged | None
    readings: Merged | None
    links: Merged | None
    receptions: Merged | None
    channels: tuple[str, ...]
    warnings: tuple[str, ...]


def import_files(
    project: Project,
    *,
    sites: Path | None = None,
    readings: Path | None = None,
    links: Path | None = None,
    receptions: Path | None = None,
    channel: str | None = None,
    base: str | None = None,
    progress: Progress = silent,
) -> Imported:
    """Import all of the files or none. Where a file disagrees with an earlier one, it wins."""
    if channel is not None and readings is None:
        raise InputError("--channel describes a readings file.\nGive one with --readings.")
    # Everything is read first, so that a running collector is locked out as briefly as can be.
    places = formats.read_sites(sites) if sites else None
    series = formats.read_readings(readings, channel=channel) if readings else None
    totals = formats.read_links(links) if links else None
    packets = formats.read_receptions(receptions) if receptions else None
    files = [file for file in (places, series, totals, packets) if file is not None]
    warnings = [warning for file in files for warning in file.warnings]

    progress("Storing", None)
    merged: dict[str, Merged] = {}
    with project.transaction():
        if places and sites:
            merged["site"] = _merge_sites(project, sites, places)
        if series:
            merged["reading"] = save_readings(
                project, series.sites, series.site, series.time, series.channels
            )
        if totals:
            merged["link"] = save_links(
                project,
                totals.sites,
                totals.sender,
                totals.receiver,
                totals.probability,
                totals.received,
                totals.sent,
            )
        if packets:
            merged["reception"] = save_receptions(
                project,
                packets.sites,
                packets.time,
                packets.sender,
                packets.receiver,
                packets.received,
            )
        if base is not None:
            _set_base(project, site_name(base))
        warnings += _site_warnings(load_sites(project))

    if series and len(series.time):
        warnings += flag_warnings(project, int(series.time.min()), int(series.time.max()) + 1)
    for noun, counts in merged.items():
        if counts.changed:
            warnings.append(
                f"new values replaced those of {counted(counts.changed, noun)} imported earlier. "
                "Run `motepilot fit` again."
            )
    return Imported(
        sites=merged.get("site"),
        readings=merged.get("reading"),
        links=merged.get("link"),
        receptions=merged.get("reception"),
        channels=tuple(series.channels) if series else (),
        warnings=tuple(warnings),
    )


def flag_warnings(project: Project, since: int | None, until: int | None) -> Iterable[str]:
    """Name the sites that have false readings in a period."""
    for flag, sites in flagged_sites(project, JUDGED_CHANNELS, since, until).items():
        remedy = _OTHER_UNIT if flag == Flag.IMPOSSIBLE else ""
        yield (
            f"{counted(sum(sites.values()), 'reading')} will stay out of fits, flagged for "
            f"{flag.cause} at these sites: {listed(sites)}.{remedy}"
        )


def site_name(text: str) -> str:
    """A site's id from the command line, trimmed as it would be in a file."""
    if not text.strip():
        raise InputError("--base is empty.\nGive the id of a site.")
    return text.strip()


def _set_base(project: Project, base: str) -> None:
    names = site_ids(project)
    if base not in names:
        remedy = f"The sites are {listed(names)}." if names else "Give the sites with --sites."
        raise InputError(f'--base: there is no site "{base}".\n{remedy}')
    project.update_settings(base=base)


def store_sites(project: Project, sites: formats.Sites) -> None:
    """Give a project that has none its sites."""
    save_sites(project, _records(sites), sites.projection)


def _merge_sites(project: Project, path: Path, file: formats.Sites) -> Merged:
    stored = {site.name: site for site in load_sites(project)}
    placed = {name: site for name, site in stored.items() if site.x is not None}
    given = {site.name: site for site in _records(file) if site.x is not None}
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
    records = _records(file if projection is None else file.projected(projection))
    # A row with no position does not take away the one that is known.
    save_sites(
        project, (s if s.name in given else stored.get(s.name, s) for s in records), projection
    )
    added = sum(name not in (placed if name in given else stored) for name in file.names)
    return Merged(added, len(moved), len(file.names) - added - len(moved))


def _records(file: formats.Sites) -> Iterable[Site]:
    for row, name in enumerate(file.names):
        x, y, *height = file.positions[row].tolist()
        z = height[0] if height else None
        degrees = () if file.degrees is None else file.degrees[row].tolist()
        yield Site(name) if math.isnan(x) else Site(name, x, y, z, *degrees)


def _moved(old: Site, new: Site) -> bool:
    if old.latitude is None and new.latitude is None:
        return old != new
    return (old.latitude, old.longitude, old.z) != (new.latitude, new.longitude, new.z)


def _site_warnings(sites: list[Site]) -> Iterable[str]:
    placed = [site for site in sites if site.x is not None]
    if unplaced := [site.name for site in sites if site.x is None]:
        twins = {_loosely(site.name): site.name for site in placed}
        alike = [f'"{n}" is not "{twins[_loosely(n)]}"' for n in unplaced if _loosely(n) in twins]
        hint = f" Ids must match exactly: {alike[0]}." if alike else ""
        yield f"these sites have no position yet: {listed(unplaced)}. Add it with --sites.{hint}"
    flat = [site.name for site in placed if site.z is None]
    if 0 < len(flat) < len(placed):
        yield f"these sites have no height, and count as standing at 0: {listed(flat)}."


def _loosely(name: str) -> str:
    """What is left of an id that has been through a spreadsheet."""
    return name.casefold().removesuffix(".0").lstrip("0")
