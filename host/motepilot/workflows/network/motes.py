"""The motes on USB, with the ids that a project gave them."""

from dataclasses import dataclass

from motepilot.motes import usb_motes
from motepilot.store import Project
from motepilot.store.network.inventory import load_inventory


@dataclass(frozen=True)
class Listed:
    port: str
    serial_number: str | None
    description: str
    id: int | None
    base: bool


def list_motes(project: Project | None = None) -> list[Listed]:
    known = {entry.identity: entry for entry in load_inventory(project)} if project else {}
    listed = []
    for mote in usb_motes():
        entry = known.get(mote.identity) if mote.identity else None
        id, base = (entry.id, entry.base) if entry else (None, False)
        listed.append(Listed(mote.port, mote.serial_number, mote.description, id, base))
    return listed
