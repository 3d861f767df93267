"""Which piece of hardware has which mote id."""

from dataclasses import dataclass

from motepilot.store.project import Project


@dataclass(frozen=True)
class Entry:
    id: int
    identity: str | None
    """A USB serial number or a URL."""
    base: bool


def load_inventory(project: Project) -> list[Entry]:
    rows = project.connection.execute("SELECT mote, identity, base FROM roster ORDER BY mote")
    return [Entry(mote, identity, bool(base)) for mote, identity, base in rows]


def save_entry(project: Project, entry: Entry) -> None:
    """Record a mote. It takes its id, and the role of base, from any mote that had them."""
    execute = project.connection.execute
    with project.transaction():
        if entry.base:
            execute("UPDATE roster SET base = 0")
        execute("REPLACE INTO roster VALUES (?, ?, ?)", (entry.id, entry.identity, entry.base))
