"""Old beacons become counts by link and month, which is all that the link model uses of them."""

from datetime import UTC, datetime

from motepilot.store.counts import count_beacons
from motepilot.store.project import Project

_STEP_MS = 2 * 3_600_000  # short, so that a collector never waits long for the database


def oldest_beacon(project: Project) -> int | None:
    [(time,)] = project.connection.execute("SELECT min(time) FROM listenings")
    return None if time is None else int(time)


def thin_oldest(project: Project, before: int) -> int | None:
    """Thin the next few hours. Returns how many link reports that was, or None if none is left."""
    execute = project.connection.execute
    with project.transaction():
        since = oldest_beacon(project)
        if since is None or since >= before:
            return None
        until = min(since - since % _STEP_MS + _STEP_MS, before)
        project.connection.executemany(
            """
            INSERT INTO beacon_counts VALUES (?, ?, ?, ?, ?, ?) ON CONFLICT DO UPDATE SET
                received = received + excluded.received, sent = sent + excluded.sent,
                until = max(until, excluded.until)
            """,
            [(_month_of(since), until, *link) for link in count_beacons(project, since, until)],
        )
        for table in ("hearings", "beacons"):
            execute(f"DELETE FROM {table} WHERE time < ?", (until,))
        return execute("DELETE FROM listenings WHERE time < ?", (until,)).rowcount


def _month_of(time: int) -> int:
    moment = datetime.fromtimestamp(time // 1000, UTC)
    return int(datetime(moment.year, moment.month, 1, tzinfo=UTC).timestamp()) * 1000
