"""The epochs in which a mote that sends on change has vouched that nothing changed."""

from typing import NamedTuple

from motepilot.store.database import period
from motepilot.store.project import Project


class HeldValue(NamedTuple):
    time: int
    site: str
    value: float
    oldest_version: int
    newest_version: int
    """The mote obeyed one of the commands from the oldest to this."""


def save_unchanged(project: Project, mote: int, since: int, until: int) -> None:
    """`since` and `until` are the times of two readings that the mote sent one after the other."""
    insert = "INSERT OR IGNORE INTO unchanged VALUES (?, ?, ?)"
    project.connection.execute(insert, (mote, since, until))


def load_held(
    project: Project, channel: str, since: int | None = None, until: int | None = None
) -> list[HeldValue]:
    """In order of time. A reading stands for later epochs only if it has arrived and is sound.

    It stands at its own site alone, and so not after the mote has been carried elsewhere.
    """
    query = """
        WITH runs AS MATERIALIZED (
            SELECT run.since, name, value,
                min(run.until, coalesce((SELECT min(since) FROM stays
                    WHERE mote = run.mote AND since > run.since), run.until)) AS until,
                coalesce((SELECT version FROM statuses WHERE mote = run.mote AND time < run.since
                    ORDER BY time DESC LIMIT 1), 0) AS oldest,
                (SELECT coalesce(max(version), 0) FROM commands WHERE time <= run.since) AS newest
            FROM motes CROSS JOIN unchanged AS run ON run.mote = motes.id
            CROSS JOIN sites ON sites.id = (SELECT site FROM stays
                WHERE mote = run.mote AND since <= run.since ORDER BY since DESC LIMIT 1)
            CROSS JOIN readings ON channel = (SELECT id FROM channels WHERE name = :channel)
                AND site = sites.id AND time = run.since AND readings.mote = run.mote
            WHERE run.until > :since AND run.since < :until AND flag IS NULL
        )
        SELECT time, name, value, oldest, newest FROM runs CROSS JOIN epochs
        ON time >= max(runs.since + 1, :since) AND time < min(runs.until, :until)
        ORDER BY time, name
    """
    rows = project.connection.execute(query, period(since, until) | {"channel": channel})
    return [HeldValue(*row) for row in rows]
