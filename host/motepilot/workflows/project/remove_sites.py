"""Taking candidate sites out of a project."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

from motepilot.errors import InputError
from motepilot.store import Project
from motepilot.store.network.commands import current_command
from motepilot.store.plans import load_plan, plan_from, plan_names
from motepilot.store.sites import base_site, delete_site, site_ids
from motepilot.wording import listed


@dataclass(frozen=True)
class Removed:
    sites: tuple[str, ...]
    warnings: tuple[str, ...]


def remove_sites(project: Project, sites: Sequence[str]) -> Removed:
    """All of them or none. A site at which anything was measured stays, so no data is lost."""
    names = tuple(dict.fromkeys(sites))
    with project.transaction():
        for name in names:
            _remove(project, name)
    warnings = []
    for number in plan_names(project):
        with suppress(InputError):  # a damaged plan is no reason to keep a site
            if lost := [site for site in load_plan(project, number).sites if site in names]:
                warnings.append(f"plan {number} uses {listed(lost)}, so it cannot be pushed now.")
    return Removed(names, tuple(warnings))


def _remove(project: Project, name: str) -> None:
    command = current_command(project)
    if name not in (known := site_ids(project)):
        raise InputError(f'{project.path} has no site "{name}".\nIts sites are {listed(known)}.')
    if name == base_site(project):
        raise InputError(f'site "{name}" is the base.\nName another in project.toml first.')
    if command and command.plan and name in plan_from(command.plan).sites:
        raise InputError(f'the plan in force uses site "{name}".\nPush a plan without it first.')
    if not delete_site(project, name):
        raise InputError(
            f'site "{name}" has had a mote, readings or links, which would be lost.\n'
            "Forbid it instead, to keep plans away from it."
        )
