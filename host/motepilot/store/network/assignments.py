"""Which mote stands at which site, and since when."""

import sqlite3
from contextlib import suppress

from motepilot.errors import InputError
from motepilot.store.project import Project
from motepilot.store.sites import base_site, ensure_site, site_ids

BEGINNING = -(2**63)

# Readings are keyed by channel and site, so naming those spares a scan of the whole table.
_ROWS_WITH_A_SITE = {
    "readings": "channel IN (SELECT id FROM channels) AND site IN (SELECT id FROM sites)",
    "beacons": "TRUE",
    "listenings": "TRUE",
    "outbox": "TRUE",
}


def standing(project: Project) -> dict[int, str]:
    """The site of each mote that has one now, by mote id."""
    query = """
        SELECT mote, name FROM (SELECT mote, site, max(since) FROM stays GROUP BY mote)
        JOIN sites ON sites.id = site ORDER BY mote
    """
    return dict(project.connection.execute(query))


def assignments_of(project: Project, mote: int) -> list[tuple[int, str | None]]:
    """(since, site), oldest first."""
    query = """
        SELECT since, name FROM stays LEFT JOIN sites ON sites.id = site
        WHERE mote = ? ORDER BY since
    """
    return project.connection.execute(query, (mote,)).fetchall()


def was_ever_occupied(project: Project, site: str) -> bool:
    query = "SELECT 1 FROM stays JOIN sites ON sites.id = site WHERE name = ?"
    return project.connection.execute(query, (site,)).fetchone() is not None


def site_of(project: Project, mote: int, time: int, *, is_base: bool = False) -> int:
    """The row id of the site at which a mote stood.

    A new mote 7 is taken to stand at the site "7", which is made if need be; a new base, at the
    project's base site unless there is such a site. Where that site has had another mote, the
    reports are kept under "mote 7" until the user says where it stands.
    """
    query = "SELECT site FROM stays WHERE mote = ? AND since <= ? ORDER BY since DESC LIMIT 1"
    stay = project.connection.execute(query, (mote, time)).fetchone()
    if stay is not None:
        return _nowhere(project, mote) if stay[0] is None else int(stay[0])
    name = str(mote)
    if is_base and name not in site_ids(project):
        name = base_site(project) or name
    taken = was_ever_occupied(project, name)
    site = _nowhere(project, mote) if taken else ensure_site(project, name)
    project.connection.execute("INSERT INTO stays VALUES (?, ?, ?)", (mote, BEGINNING, site))
    return site


def record_move(project: Project, mote: int, site: str, since: int) -> int | None:
    """Put a mote, and what it has reported since then, at a site. Returns the mote it displaces."""
    with project.transaction():
        occupants = {name: other for other, name in standing(project).items() if other != mote}
        displaced = occupants.get(site)
        try:
            if displaced is not None:
                _settle(
                    project, displaced, None, max(since, assignments_of(project, displaced)[-1][0])
                )
            _settle(project, mote, site_ids(project)[site], since)
        except sqlite3.IntegrityError as error:
            raise InputError(
                f'Site "{site}" has other readings from that time on.\nGive a later --since.'
            ) from error
    return displaced


def _settle(project: Project, mote: int, site: int | None, since: int) -> None:
    execute, values = project.connection.execute, {"mote": mote, "since": since, "site": site}
    left = execute("SELECT DISTINCT site FROM stays WHERE mote = :mote", values).fetchall()
    execute("DELETE FROM stays WHERE mote = :mote AND since >= :since", values)
    execute("INSERT INTO stays VALUES (:mote, :since, :site)", values)
    nowhere = _nowhere(project, mote)
    values["site"] = nowhere if site is None else site
    for table, indexed in _ROWS_WITH_A_SITE.items():
        moved = f"{indexed} AND time >= :since AND mote = :mote"
        execute(f"UPDATE {table} SET site = :site WHERE {moved}", values)
    for (unused,) in [*left, (nowhere,)]:
        _drop_if_unused(project, unused)


def _nowhere(project: Project, mote: int) -> int:
    return ensure_site(project, f"mote {mote}")


def _drop_if_unused(project: Project, site: int | None) -> None:
    """Remove a site that was made only to hold a mote's reports, once nothing refers to it."""
    delete = "DELETE FROM sites WHERE id = ? AND listed IS NULL AND name IS NOT ?"
    with suppress(sqlite3.IntegrityError):
        project.connection.execute(delete, (site, project.settings.base))
