"""Swapping a mote for another. The site's series and the plan carry on."""

from dataclasses import dataclass

from motepilot.collector import WallClock, hand_over, stored_command
from motepilot.errors import InputError
from motepilot.motes import Settings
from motepilot.store import Project
from motepilot.store.network.assignments import record_move, standing
from motepilot.store.network.commands import current_command
from motepilot.store.network.health import load_motes
from motepilot.store.network.inventory import load_inventory
from motepilot.wording import listed


@dataclass(frozen=True)
class Replaced:
    old: int
    new: int
    site: str
    base: bool
    version: int | None
    """Of the command that gives the new mote the old one's orders; None if it had none."""
    warnings: tuple[str, ...]


def replace_mote(project: Project, old: int, new: int, *, since: int | None = None) -> Replaced:
    """From `since` (default: now) `new` stands where `old` stood, and `old` stands nowhere.

    A collector sends the changed orders at once, or as soon as one runs.
    """
    Settings(new)  # refuses an impossible id
    with project.transaction():
        sites, stored = standing(project), current_command(project)
        planned = set[int]().union(*stored_command(stored).trees) if stored else set()
        _check_pair(old, new, sites, planned)
        heard = {mote.id: mote.hops == 0 for mote in load_motes(project)}
        flashed = {entry.id: entry.base for entry in load_inventory(project)}
        base = heard.get(old, flashed.get(old, False))
        if flashed.get(new, heard.get(new, base)) != base:
            raise InputError(
                f"mote {old} is the base, and mote {new} was not flashed as one.\n"
                "Flash it with `motepilot flash --base --replace`, then replace again."
                if base
                else f"mote {new} was flashed as a base, and mote {old} is none.\nChoose another."
            )
        record_move(project, new, sites[old], WallClock().now() if since is None else since)
        version = hand_over(project, stored, old, new) if stored and old in planned else None
    warnings = []
    if new not in heard and new not in flashed:
        warnings.append(f"mote {new} has been neither flashed nor heard here. Check its id.")
    return Replaced(old, new, sites[old], base, version, tuple(warnings))


def _check_pair(old: int, new: int, sites: dict[int, str], planned: set[int]) -> None:
    if old not in sites:
        known = f"The motes with a site are {listed(map(str, sites))}." if sites else "None has."
        raise InputError(f"mote {old} has no site, so there is nothing to take over.\n{known}")
    if new == old:
        raise InputError(
            f"mote {old} cannot replace itself.\n"
            "A new mote that was flashed with the old one's id carries on without this command."
        )
    if new in planned:
        raise InputError(
            f"the plan needs mote {new} at {sites.get(new, 'its own site')}.\n"
            "Choose a retired mote, or flash a new one."
        )
