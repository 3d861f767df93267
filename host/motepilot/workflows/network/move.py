"""Recording that a mote has been carried to a site, and taking that back."""

from dataclasses import dataclass
from itertools import groupby

from motepilot.collector import WallClock, stop_blinking, stored_command
from motepilot.errors import InputError
from motepilot.motes import Settings
from motepilot.store import Project
from motepilot.store.network.assignments import (
    BEGINNING,
    assignments_of,
    record_move,
    standing,
    was_ever_occupied,
)
from motepilot.store.network.commands import add_command, current_command
from motepilot.store.network.health import load_motes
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


def undo_move(project: Project, mote: int) -> Moved:
    """As if the mote's latest move had never been recorded.

    Its reports go back to the earlier site, a mote that it displaced gets its place again, and if
    the plan in force wants it carried it blinks again.
    """
    Settings(mote)  # refuses an impossible id
    with project.transaction():
        source, site, since = _latest_move(project, mote)
        if source is None or site is None:
            raise InputError(
                f"mote {mote} has no move from one site to another to undo.\n"
                "Record where it stands with `motepilot move`."
            )
        if others := [other for other, at in standing(project).items() if at == source]:
            raise InputError(
                f'mote {others[0]} stands at "{source}" now, where mote {mote} came from.\n'
                f"Undo the move of mote {others[0]} first."
            )
        record_move(project, mote, source, since)
        warnings = []
        for other in load_motes(project):
            left, now, then = _latest_move(project, other.id)
            if (left, now) == (site, None) and then >= since:
                record_move(project, other.id, site, then)
                warnings.append(f'mote {other.id} stands at "{site}" again.')
        command = current_command(project)
        if command and (mote, source, site) in command.moves:
            blinking = sorted({*command.content.get("blinking", ()), mote})
            again = {"blinking": blinking, "first_version": command.first_version}
            add_command(project, command.time, command.content | again, command.plan)
    return Moved(mote, site, source, tuple(warnings))


def _latest_move(project: Project, mote: int) -> tuple[str | None, str | None, int]:
    """From where, to where and when. An undone move leaves two stays at one site, and is none."""
    stays = [next(run) for _, run in groupby(assignments_of(project, mote), lambda stay: stay[1])]
    if len(stays) < 2:
        return None, None, BEGINNING
    (_, source), (since, site) = stays[-2:]
    return source, site, since
