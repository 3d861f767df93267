"""What is still to be published. An entry is committed together with its reading or estimate.

Readings that are sent again arrive out of order, so their times cannot serve as a cursor.
"""

import json
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from motepilot.store.network.reports import Origin
from motepilot.store.project import Project

MOST_ENTRIES = 5_000_000
"""Beyond so many the oldest go: a broker may have been given up for good."""


class OutboxValue(NamedTuple):
    entry: int
    site: str
    channel: str
    time: int
    value: float | None
    sd: float | None
    flag: str | None
    late: bool


def open_outbox(project: Project) -> int:
    """Have all that is stored from now on wait for publication. Returns the cursor."""
    if not _is_open(project):
        with project.transaction():
            project.connection.execute("INSERT OR IGNORE INTO outbox_cursor VALUES (1, 0)")
    return int(project.connection.execute("SELECT published FROM outbox_cursor").fetchone()[0])


def add_readings(project: Project, readings: Sequence[Origin]) -> None:
    """Call it in the transaction that has stored them."""
    if not readings or not _is_open(project):
        return
    execute, times = project.connection.execute, defaultdict[int, list[int]](list)
    for reading in readings:
        times[reading.site].append(reading.time)
    newest_other = """
        SELECT max((
            SELECT time FROM readings WHERE channel = channels.id AND site = ?
                AND time NOT IN (SELECT value FROM json_each(?)) ORDER BY time DESC LIMIT 1
        )) FROM channels
    """
    before = {
        site: execute(newest_other, (site, json.dumps(own))).fetchone()[0] or 0
        for site, own in times.items()
    }
    project.connection.executemany(
        "INSERT INTO outbox (site, time, mote, late) VALUES (?, ?, ?, ?)",
        [
            (each.site, each.time, each.mote, each.time < before[each.site])
            for each in sorted(readings, key=lambda reading: reading.time)
        ],
    )
    execute("DELETE FROM outbox WHERE id <= (SELECT max(id) FROM outbox) - ?", (MOST_ENTRIES,))


def add_estimate(
    project: Project, channel: int, site: int, time: int, mean: float, sd: float
) -> None:
    """Unless the site has a sound reading that is as new, and so says more."""
    insert = """
        INSERT INTO outbox (channel, site, time, mean, sd, late)
        SELECT ?1, ?2, ?3, ?4, ?5, FALSE FROM outbox_cursor WHERE NOT EXISTS (
            SELECT 1 FROM readings WHERE channel = ?1 AND site = ?2 AND time >= ?3 AND flag IS NULL
        )
    """
    project.connection.execute(insert, (channel, site, time, mean, sd))


def values_after(project: Project, cursor: int, entries: int) -> list[OutboxValue]:
    """Those of the next so many entries, in order."""
    query = """
        SELECT next.id, sites.name, channels.name, next.time, coalesce(mean, value), sd, flag, late
        FROM outbox AS next
        CROSS JOIN sites ON sites.id = next.site CROSS JOIN channels
        LEFT JOIN readings ON readings.channel = channels.id AND readings.site = next.site
            AND readings.time = next.time AND readings.mote = next.mote
        WHERE next.id > ? AND (readings.time IS NOT NULL OR next.channel = channels.id)
        ORDER BY next.id
    """
    found: list[OutboxValue] = []
    rows = project.connection.execute(query, (cursor,))
    for value in map(OutboxValue._make, rows):
        entries -= not found or value.entry != found[-1].entry
        if entries < 0:
            break
        found.append(value)
    rows.close()
    return found


def set_cursor(project: Project, published: int) -> None:
    with project.transaction():
        project.connection.execute("UPDATE outbox_cursor SET published = ?", (published,))
        project.connection.execute("DELETE FROM outbox WHERE id <= ?", (published,))


def _is_open(project: Project) -> bool:
    return project.connection.execute("SELECT 1 FROM outbox_cursor").fetchone() is not None
