"""Copying a database that is in use, and testing one for damage."""

import sqlite3
from contextlib import closing
from pathlib import Path

from motepilot.store.database import explained
from motepilot.store.project import DATABASE_FILE, Project

_MOST_FAULTS = 10


def copy_database(project: Project, target: Path) -> None:
    """One state of it. The copy is a single read, so a collector writes on meanwhile."""
    with explained(target), closing(sqlite3.connect(target)) as copy:
        project.connection.backup(copy)


def database_faults(project: Project) -> list[str]:
    """Reads every page and every reference. Raises InputError if the damage stops even that."""
    execute = project.connection.execute
    with explained(project.path / DATABASE_FILE), project.snapshot():
        found = execute(f"PRAGMA integrity_check({_MOST_FAULTS})").fetchall()
        if found != [("ok",)]:
            return [" ".join(fault.split()) for (fault,) in found]
        dangling = execute('SELECT DISTINCT "table", parent FROM pragma_foreign_key_check')
        return [f"{table} refers to {parent} that are gone" for table, parent in dangling]


def database_bytes(project: Project) -> tuple[int, int]:
    """Its size, and how much of that is free for new rows."""
    size, pages, free = (
        int(project.connection.execute(f"PRAGMA {name}").fetchone()[0])
        for name in ("page_size", "page_count", "freelist_count")
    )
    return size * pages, size * free
