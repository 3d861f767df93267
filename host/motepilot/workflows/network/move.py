"""Recording that a mote has been carried to a site."""

from dataclasses import dataclass

from motepilot.collector import WallClock, stop_blinking, stored_command
from motepilot.errors import InputError
from motepilot.motes import Settings
from motepilot.store import Project
from motepilot.store.network.assignments import (
    BEGINNING,
    assignments_of,
    record_move,
    was_ever_occupied,
)
from motepilot.store.network.commands import current_command
from motepilot.store.sites import load_sites
from motepilot.wording import listed


@dataclass(frozen=True)
class Moved:
    mote: int
    source: str | None
    site: str
    warnings: tuple[str, ...]


def move_mote(project: Project, mote: int, site: str, *, since: int | None = None) -> Moved:
    """What the mote reports from `since` (default: now) belongs to `site`; the rest stays put.

    A mote that has never had a place on the floor plan is taken to have stood there all along.
    """
    Settings(mote)  # refuses an impossible id
    with project.transaction():
        sites = {site.name: site for site in load_sites(project)}
        if site not in sites:
            known = f" Its sites are {listed(sites)}." if sites else ""
            raise InputError(
                f'{project.path} has no site "{site}".\n'
                f"Add it with `motepilot import --sites`.{known}"
            )
        stays = assignments_of(project, mote)
        source, warnings = stays[-1][1] if stays else None, []
        if source == site and since is None:
            return Moved(mote, source, site, (f'mote {mote} stood at "{site}" already.',))
        if not stays:
            warnings.append(f"mote {mote} has not been heard yet.")
        if since is None:
            unplaced = len(stays) <= 1 and (source is None or sites[source].x is None)
            all_along = unplaced and not was_ever_occupied(project, site)
            since = BEGINNING if all_along else WallClock().now()
            if all_along and stays:
                warnings.append(f'its earlier readings now belong to "{site}" too.')
        displaced = record_move(project, mote, site, since)
        command = current_command(project)
        if command and mote in stored_command(command).blinking:
            stop_blinking(project, command, mote)
    if displaced is not None:
        warnings.append(f"mote {displaced} stood there, and now has no site. Record its move too.")
    return Moved(mote, source, site, tuple(warnings))
