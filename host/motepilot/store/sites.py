"""Sites: the places that readings and receptions belong to."""

import sqlite3
from collections.abc import Iterable
from dataclasses import dataclass

from motepilot.errors import InputError
from motepilot.store.project import SETTINGS_FILE, Project


@dataclass(frozen=True)
class Site:
    """A place. x, y and z are in metres, and None until the user says where it is."""

    name: str
    x: float | None = None
    y: float | None = None
    z: float | None = None
    latitude: float | None = None
    longitude: float | None = None


def ensure_site(project: Project, name: str) -> int:
    """The row id of a site, which is made, with no position, if it is new."""
    row = project.connection.execute("SELECT id FROM sites WHERE name = ?", (name,)).fetchone()
    if row is None:
        insert = "INSERT INTO sites (name) VALUES (?) RETURNING id"
        [row] = project.connection.execute(insert, (name,))
    return int(row[0])


def site_ids(project: Project) -> dict[str, int]:
    """Row ids by name, in the project's order: that of its sites files, then that of arrival."""
    query = "SELECT name, id FROM sites ORDER BY listed NULLS LAST, id"
    return dict(project.connection.execute(query))


def load_sites(project: Project) -> list[Site]:
    """Every site, in the project's order."""
    query = "SELECT name, x, y, z, latitude, longitude FROM sites ORDER BY listed NULLS LAST, id"
    return [Site(*row) for row in project.connection.execute(query)]


def save_sites(project: Project, sites: Iterable[Site], projection: str | None = None) -> None:
    """Add sites or move them. `projection` took their degrees to metres, if they have degrees."""
    with project.transaction():
        project.connection.executemany(
            """
            INSERT INTO sites (name, x, y, z, latitude, longitude, listed)
            VALUES (:name, :x, :y, :z, :latitude, :longitude, :listed)
            ON CONFLICT (name) DO UPDATE SET
                (x, y, z, latitude, longitude) = (:x, :y, :z, :latitude, :longitude),
                listed = coalesce(listed, :listed)
            """,
            (
                vars(site) | {"listed": listed}
                for listed, site in enumerate(sites, start=_last_listed(project) + 1)
            ),
        )
        project.connection.execute("DELETE FROM projection")
        if projection is not None:
            project.connection.execute("INSERT INTO projection VALUES (1, ?)", (projection,))


def delete_site(project: Project, name: str) -> bool:
    """False, and the site stays, if a reading, a link or a mote's stay refers to it."""
    try:
        project.connection.execute("DELETE FROM sites WHERE name = ?", (name,))
    except sqlite3.IntegrityError:
        return False
    return True


def load_projection(project: Project) -> str | None:
    """The project's map from degrees to metres; None if its sites came in metres."""
    row = project.connection.execute("SELECT definition FROM projection").fetchone()
    return None if row is None else str(row[0])


def base_site(project: Project) -> str | None:
    """The site that the settings name, else the first; None in a project with no sites."""
    names = list(site_ids(project))
    base = project.settings.base
    if base is None:
        return names[0] if names else None
    if base not in names:
        raise InputError(
            f'{project.path / SETTINGS_FILE}: the base "{base}" is not a site of the project.\n'
            "Correct it there, or add the site with `motepilot import --sites`."
        )
    return base


def _last_listed(project: Project) -> int:
    return int(project.connection.execute("SELECT max(listed) FROM sites").fetchone()[0] or 0)
