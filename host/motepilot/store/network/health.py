"""What the reports say about each mote."""

import sqlite3
from dataclasses import dataclass

from motepilot.store.database import IN_PERIOD, period
from motepilot.store.network.assignments import BEGINNING
from motepilot.store.network.reports import Status
from motepilot.store.project import Project

_NEVER = 2**63 - 1


@dataclass(frozen=True)
class KnownMote:
    id: int
    heard: int
    parent: int | None
    hops: int
    arrived: int
    """The time of the epoch in which its last report came. `heard` is that of its newest."""


@dataclass(frozen=True)
class Totals:
    """Up to a mote's latest status."""

    resets: int
    """In all, whatever the period of the other two."""
    sampled: int
    stored: int


def load_motes(project: Project) -> list[KnownMote]:
    query = "SELECT id, heard, parent, hops, coalesce(arrived, heard) FROM motes ORDER BY id"
    return [KnownMote(*row) for row in project.connection.execute(query)]


def latest_status(project: Project, mote: int) -> Status | None:
    return _status(project, "mote = ? ORDER BY time DESC, joined DESC, version DESC", mote)


def first_status_like(project: Project, latest: Status) -> Status:
    """The first under the same command with no reset between, so counts can be subtracted."""
    # The limits on time follow from the rest, and spare a walk through all earlier statuses.
    condition = """
        mote = ?1 AND joined = ?2 AND version = ?3
        AND time >= max(?2, coalesce((SELECT time FROM commands WHERE version = ?3), ?2))
        ORDER BY time
    """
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


def load_totals(project: Project, channel: str, since: int = BEGINNING) -> dict[int, Totals]:
    """By mote. A sample leaves a row in every channel, so any one will do for counting them.

    Samples count from a mote's first status from `since` on, or from its start if that is later.
    The time that this takes grows with that period, and not with the project's age.
    """
    query = """
        WITH runs AS (
            SELECT mote, max(samples) - iif(joined < :since, min(samples), 0) AS samples,
                   iif(joined < :since, min(time), NULL) AS first, max(time) AS last
            FROM statuses WHERE mote IN (SELECT id FROM motes) AND time >= :since
            GROUP BY mote, joined
        ), sampled AS MATERIALIZED (
            SELECT mote, sum(samples) AS samples,
                   coalesce(min(first), :since) AS first, max(last) AS last
            FROM runs GROUP BY mote
        ), stored AS MATERIALIZED (
            SELECT mote, count(*) AS readings
            FROM sites CROSS JOIN readings ON site = sites.id CROSS JOIN sampled USING (mote)
            WHERE channel = (SELECT id FROM channels WHERE name = :channel)
                AND time > :since AND +time > first AND +time <= last
            GROUP BY mote
        )
        SELECT id, coalesce(samples, 0), coalesce(readings, 0) FROM motes
        LEFT JOIN sampled ON sampled.mote = id LEFT JOIN stored ON stored.mote = id
    """
    rows = project.connection.execute(query, {"channel": channel, "since": since}).fetchall()
    return {mote: Totals(_resets(project, mote), *counts) for mote, *counts in rows}


def start_of_last(project: Project, epochs: int) -> int:
    """When the last so many epochs began; BEGINNING if there have been fewer."""
    query = "SELECT time FROM epochs ORDER BY time DESC LIMIT 1 OFFSET ?"
    row = project.connection.execute(query, (epochs - 1,)).fetchone()
    return int(row[0]) if row else BEGINNING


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


def _resets(project: Project, mote: int) -> int:
    """Steps from each run back to the last status of the one before it."""
    query = """
        WITH RECURSIVE runs (start) AS (
            SELECT :never UNION ALL SELECT (
                SELECT joined FROM statuses WHERE mote = :mote AND time <= start AND joined < start
                ORDER BY time DESC, joined DESC LIMIT 1
            ) FROM runs WHERE start IS NOT NULL
        )
        SELECT count(*) FROM runs WHERE start < :never
    """
    [(runs,)] = project.connection.execute(query, {"mote": mote, "never": _NEVER})
    return max(int(runs) - 1, 0)


def _status(project: Project, condition: str, *values: int) -> Status | None:
    cursor = project.connection.cursor()
    cursor.row_factory = sqlite3.Row
    row = cursor.execute(f"SELECT * FROM statuses WHERE {condition} LIMIT 1", values).fetchone()
    return Status(**row) if row else None
