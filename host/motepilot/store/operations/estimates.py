"""The running collector's estimates for sites that sent no reading. They are kept for a week."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from motepilot.store.operations import outbox
from motepilot.store.project import Project
from motepilot.store.readings import channel_ids
from motepilot.store.sites import site_ids

KEPT_MS = 7 * 86_400_000


class StoredEstimate(NamedTuple):
    time: int
    mean: float
    sd: float


class SiteValue(NamedTuple):
    time: int
    value: float
    sd: float | None
    """None for a reading."""


def save_estimates(
    project: Project, channel: str, estimates: Iterable[tuple[str, StoredEstimate]]
) -> None:
    """Each with its site, oldest first. A time that has an estimate already keeps it."""
    execute = project.connection.execute
    with project.transaction():
        row, sites, newest = channel_ids(project)[channel], site_ids(project), 0
        for site, estimate in estimates:
            entry, newest = (row, sites[site], *estimate), max(newest, estimate.time)
            if execute("INSERT OR IGNORE INTO estimates VALUES (?, ?, ?, ?, ?)", entry).rowcount:
                outbox.add_estimate(project, *entry)
        execute(
            "DELETE FROM estimates WHERE channel = ? AND site IN (SELECT id FROM sites) "
            "AND time < ?",
            (row, newest - KEPT_MS),
        )


def latest_estimates(project: Project) -> dict[tuple[str, str], StoredEstimate]:
    """By site and channel."""
    query = """
        SELECT sites.name, channels.name, time, mean, sd FROM channels CROSS JOIN sites
        CROSS JOIN estimates ON channel = channels.id AND site = sites.id AND time = (
            SELECT max(time) FROM estimates WHERE channel = channels.id AND site = sites.id
        )
    """
    rows = project.connection.execute(query)
    return {(site, channel): StoredEstimate(*rest) for site, channel, *rest in rows}


def values_backwards(project: Project, site: str, channel: str) -> Iterator[SiteValue]:
    """The site's sound readings, newest first, and its estimates where there is no such reading."""
    series = """
        WHERE channel = (SELECT id FROM channels WHERE name = :channel)
            AND site = (SELECT id FROM sites WHERE name = :site)
    """
    query = f"""
        SELECT time, value, NULL FROM readings {series} AND flag IS NULL AND value IS NOT NULL
        UNION ALL SELECT time, mean, sd FROM estimates {series} AND NOT EXISTS (
            SELECT 1 FROM readings {series} AND time = estimates.time AND flag IS NULL
        )
        ORDER BY time DESC
    """
    cursor = project.connection.execute(query, {"site": site, "channel": channel})
    try:
        yield from map(SiteValue._make, cursor)
    finally:
        cursor.close()  # an unfinished query would keep the log from being checkpointed
