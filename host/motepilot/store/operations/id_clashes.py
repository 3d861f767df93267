"""Ids that two motes seem to have, and the readings that came under them."""

import json
from collections.abc import Mapping
from typing import NamedTuple

from motepilot.store.network.reports import Origin, Status
from motepilot.store.project import Project

_CONVINCING_EPOCHS = 3


class IdClash(NamedTuple):
    """The fields are explained in the schema."""

    since: int
    latest: int
    until: int
    epochs: int
    parents: list[int]

    def stands_at(self, time: int) -> bool:
        return self.epochs >= _CONVINCING_EPOCHS and self.since <= time <= self.until


def load_clashes(project: Project) -> dict[int, IdClash]:
    """By mote."""
    rows = project.connection.execute("SELECT * FROM id_clashes")
    return {
        mote: IdClash(since, latest, until, epochs, json.loads(parents))
        for mote, since, latest, until, epochs, parents in rows
    }


def save_clash(project: Project, mote: int, clash: IdClash) -> None:
    values = (mote, *clash[:-1], json.dumps(clash.parents))
    project.connection.execute("REPLACE INTO id_clashes VALUES (?, ?, ?, ?, ?, ?)", values)


def stored_counts(project: Project, origin: Origin) -> dict[str, int]:
    query = """
        SELECT name, raw FROM channels CROSS JOIN readings ON channel = channels.id
        WHERE site = :site AND time = :time AND mote = :mote
    """
    return dict(project.connection.execute(query, vars(origin)))


def follows_a_later_start(project: Project, status: Status) -> bool:
    """Whether the status before this one came from a mote that had started more recently."""
    query = """
        SELECT joined FROM statuses WHERE mote = ? AND time < ?
        ORDER BY time DESC, joined DESC LIMIT 1
    """
    row = project.connection.execute(query, (status.mote, status.time)).fetchone()
    return row is not None and 0 < status.joined < row[0]


def note_serial(project: Project, status: Status, serial: str) -> bool:
    """Returns whether another board has reported under the id since this one last did."""
    execute, key = project.connection.execute, (status.mote, serial, status.time)
    query = """
        SELECT 1 FROM mote_serials AS own JOIN mote_serials AS other USING (mote)
        WHERE mote = ?1 AND own.serial = ?2 AND other.serial != ?2
            AND own.latest < ?3 AND own.latest <= other.latest
    """
    alternates = execute(query, key).fetchone() is not None
    upsert = "ON CONFLICT DO UPDATE SET latest = max(latest, ?3)"
    execute(f"INSERT INTO mote_serials VALUES (?1, ?2, ?3) {upsert}", key)
    return alternates


def serials_since(project: Project, mote: int, since: int) -> list[str]:
    query = "SELECT serial FROM mote_serials WHERE mote = ? AND latest >= ? ORDER BY serial"
    return [serial for (serial,) in project.connection.execute(query, (mote, since))]


def save_contested(project: Project, mote: int, time: int, counts: Mapping[str, int]) -> int:
    """Returns how many different readings that time has now, or 0 if it had this one."""
    execute, text = project.connection.execute, json.dumps(dict(counts), sort_keys=True)
    insert = "INSERT OR IGNORE INTO contested_readings VALUES (?, ?, ?)"
    if not execute(insert, (mote, time, text)).rowcount:
        return 0
    query = "SELECT count(*) FROM contested_readings WHERE mote = ? AND time = ?"
    return int(execute(query, (mote, time)).fetchone()[0])


def contest_stored(project: Project, mote: int, since: int) -> None:
    """Take a mote's readings from then on out of their sites' series."""
    rows = """
        FROM readings WHERE channel IN (SELECT id FROM channels) AND site IN (SELECT id FROM sites)
            AND time >= ? AND mote = ?
    """
    execute = project.connection.execute
    for site, time in execute(f"SELECT DISTINCT site, time {rows}", (since, mote)).fetchall():
        save_contested(project, mote, time, stored_counts(project, Origin(mote, site, time)))
    execute(f"DELETE {rows}", (since, mote))
