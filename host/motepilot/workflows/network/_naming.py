"""Choosing each mote's id, and which mote is the base."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain

from motepilot.errors import InputError
from motepilot.store import Project
from motepilot.store.network.health import load_motes
from motepilot.store.network.inventory import Entry, load_inventory
from motepilot.store.sites import base_site, site_ids
from motepilot_protocol.messages import NO_MOTE


@dataclass(frozen=True)
class Target:
    """A mote to be flashed, with what the user has asked for."""

    port: str
    identity: str | None
    id: int | None = None
    base: bool = False


def name_motes(
    project: Project, targets: Sequence[Target], *, replace: bool, pick_base: bool = True
) -> tuple[list[Entry], list[str]]:
    """An entry for each target, and warnings. Nothing is stored.

    A known mote keeps its id and role. With `pick_base`, a project that lacks a base gets the
    first target. New motes get the ids that put them at the project's numbered sites.
    """
    inventory, heard = load_inventory(project), load_motes(project)
    known = {entry.identity: entry for entry in inventory if entry.identity}
    before = [known.get(target.identity or "") for target in targets]
    ids = [old.id if t.id is None and old else t.id for t, old in zip(targets, before, strict=True)]
    for target, id in zip(targets, ids, strict=True):
        if id is not None and ids.count(id) > 1:
            raise InputError(f"{target.port}: two motes would have the id {id}.\nChange one --id.")
    warnings = _displaced(inventory, targets, replace)

    # A mote that was flashed by other means is known only by its reports.
    old_bases = {entry.id for entry in inventory if entry.base} or {
        mote.id for mote in heard if mote.parent is None and mote.hops == 0
    }
    claims = (
        [target.base for target in targets],
        [bool(old and old.base) for old in before],
        [id in old_bases for id in ids],
        [pick_base and not old_bases] * len(targets),
    )
    base = next((claim.index(True) for claim in claims if any(claim)), None)

    taken = {*ids, *(entry.id for entry in inventory), *(mote.id for mote in heard)}
    entries = []
    for place, (target, id) in enumerate(zip(targets, ids, strict=True)):
        if id is None:
            id = _free_id(project, taken, base=place == base)
            taken.add(id)
        entries.append(Entry(id, target.identity, place == base))
    return entries, warnings


def _displaced(inventory: Sequence[Entry], targets: Sequence[Target], replace: bool) -> list[str]:
    """Warnings about the motes elsewhere that lose an id or a role; a refusal unless `replace`."""
    present = {target.identity for target in targets} - {None}
    warnings = []
    for target in targets:
        for other in inventory:
            # Without an identity, the user's word that it is the same mote has to do.
            same = other.identity is None and other.id == target.id
            if same or other.identity in present:
                continue
            name = f"mote {other.id}" + (f" ({other.identity})" if other.identity else "")
            if other.id == target.id:
                lost = f"the id {other.id}"
            elif other.base and target.base:
                lost = "the role of base"
            else:
                continue
            if not replace:
                raise InputError(
                    f"{target.port}: {name} has {lost} already.\n"
                    "Add --replace if this mote takes its place."
                )
            warnings.append(f"{name} has lost {lost}. Keep it off until it is flashed again.")
    return warnings


def _free_id(project: Project, taken: set[int | None], *, base: bool) -> int:
    """Mote 7 is taken to stand at the site "7", and a base with no such site at the base site."""
    numbered = sorted(number for site in site_ids(project) if (number := _id_of(site)) is not None)
    at_base = _id_of(base_site(project) or "")
    if base:
        suitable = [] if at_base is None else [at_base]
    else:
        suitable = [number for number in numbered if number != at_base]
    siteless = (number for number in range(1, NO_MOTE) if number not in numbered)
    return next(number for number in chain(suitable, siteless) if number not in taken)


def _id_of(site: str) -> int | None:
    is_number = site.isascii() and site.isdecimal() and len(site) <= 5 and str(int(site)) == site
    return int(site) if is_number and int(site) < NO_MOTE else None
