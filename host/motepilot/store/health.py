"""What the reports say about each mote."""

import sqlite3
from dataclasses import dataclass

from motepilot.store.database import IN_PERIOD, period
from motepilot.store.project import Project
from motepilot.store.reports import Status


@dataclass(frozen=True)
class Mote:
    id: int
    heard: int
    parent: int | None
    hops: int
    silent_epochs: int
    """Epochs that the collector has seen begin since the mote's last report."""


@dataclass(frozen=True)
class Totals:
    """Over all of a mote's runs, up to its latest status."""

    resets: int
    sampled: int
    stored: int


def load_motes(project: Project) -> list[Mote]:
    query = """
        SELECT id, heard, parent, hops, (SELECT count(*) FROM epochs WHERE time > heard)
        FROM motes ORDER BY id
    """
    return [Mote(*row) for row in project.connection.execute(query)]


def latest_status(project: Project, mote: int) -> Status | None:
    return _status(project, "mote = ? ORDER BY time DESC, joined DESC, version DESC", mote)


def first_status_like(project: Project, latest: Status) -> Status:
    """The first under the same command with no reset between, so counts can be subtracted."""
    condition = "mote = ? AND joined = ? AND version = ? ORDER BY time"
    return _status(project, condition, latest.mote, latest.joined, latest.version) or latest


def status_in_step(
    project: Project, latest: Status, since: int, least_epoch: int, cycle_epochs: int
) -> Status:
    """The first like `latest` that lies whole cycles before it, if any, and otherwise itself."""
    condition = """
        mote = ? AND joined = ? AND version = ? AND time >= ? AND epoch >= ? AND (? - epoch) % ? = 0
        ORDER BY time
    """
    like = (latest.mote, latest.joined, latest.version)
    return (
        _status(project, condition, *like, since, least_epoch, latest.epoch, cycle_epochs) or latest
    )


def load_totals(project: Project, channel: str) -> dict[int, Totals]:
    """By mote. A sample leaves a row in every channel, so any one will do for counting them."""
    query = """
        WITH runs AS (
            SELECT mote, max(samples) AS samples, max(time) AS time FROM statuses
            GROUP BY mote, joined
        ), sampled AS (
            SELECT mote, count(*) - 1 AS resets, sum(samples) AS samples, max(time) AS until
            FROM runs GROUP BY mote
        ), stored AS (
            SELECT mote, count(*) AS readings FROM readings JOIN sampled USING (mote)
            WHERE channel = (SELECT id FROM channels WHERE name = ?) AND time <= until
            GROUP BY mote
        )
        SELECT mote, resets, samples, coalesce(readings, 0)
        FROM sampled LEFT JOIN stored USING (mote)
    """
    return {mote: Totals(*rest) for mote, *rest in project.connection.execute(query, (channel,))}


def readings_of(
    project: Project, mote: int, since: int | None = None
) -> dict[int, dict[str, float | None]]:
    """One mote's values by time, oldest first, and by channel."""
    query = f"""
        SELECT time, name, value FROM channels CROSS JOIN readings ON channel = channels.id
        WHERE site IN (SELECT id FROM sites) AND {IN_PERIOD} AND mote = :mote ORDER BY time
    """
    readings: dict[int, dict[str, float | None]] = {}
    wanted = period(since, None) | {"mote": mote}
    for time, channel, value in project.connection.execute(query, wanted):
        readings.setdefault(time, {})[channel] = value
    return readings


def _status(project: Project, condition: str, *values: int) -> Status | None:
    cursor = project.connection.cursor()
    cursor.row_factory = sqlite3.Row
    row = cursor.execute(f"SELECT * FROM statuses WHERE {condition} LIMIT 1", values).fetchone()
    return Status(**row) if row else None
