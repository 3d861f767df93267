"""The questions that the health check asks of a mote's reports. None slows as a project ages."""

from typing import NamedTuple

from motepilot.store.flags import Flag
from motepilot.store.project import Project

_STAY = """
    SELECT coalesce(site, (SELECT id FROM sites WHERE name = 'mote ' || mote)), max(since)
    FROM stays WHERE mote = ?
"""
_READINGS_LOOKED_AT = 30


class FalseRun(NamedTuple):
    channel: str
    flag: Flag
    since: int
    volts: float | None
    """Of the supply, as measured with the latest of these readings."""


def announced_after(project: Project, time: int, most: int) -> list[tuple[int, int]]:
    """(time, seconds) of the first epochs after `time` that a collector saw begin."""
    query = "SELECT time, seconds FROM epochs WHERE time > ? AND announced ORDER BY time LIMIT ?"
    return project.connection.execute(query, (time, most)).fetchall()


def low_since(project: Project, mote: int, low: float, sound: float) -> int | None:
    """When the supply first fell below `low` after it last reached `sound`; None if it has not."""
    query = """
        SELECT time FROM statuses WHERE mote = :mote AND voltage < :low AND time > coalesce((
            SELECT time FROM statuses WHERE mote = :mote AND voltage >= :sound
            ORDER BY time DESC LIMIT 1
        ), 0) ORDER BY time LIMIT 1
    """
    row = project.connection.execute(query, {"mote": mote, "low": low, "sound": sound}).fetchone()
    return int(row[0]) if row else None


def false_runs(project: Project, mote: int, in_a_row: int) -> list[FalseRun]:
    """The channels in which, where the mote stands now, so many readings in a row were flagged,
    and not as many in a row have been sound since."""
    execute = project.connection.execute
    site, arrived = execute(_STAY, (mote,)).fetchone()
    series = "FROM readings WHERE channel = :channel AND site = :site AND time >= :arrived"
    # The limit comes first, or a series of imported readings would be searched to its beginning.
    recent = f"""
        SELECT time, flag FROM (SELECT time, flag, mote {series} ORDER BY time DESC LIMIT :most)
        WHERE mote = :mote ORDER BY time DESC
    """
    onset = f"""
        SELECT min(time) {series} AND time > coalesce((
            SELECT time {series} AND time < :flagged AND flag IS NULL ORDER BY time DESC LIMIT 1
        ), 0)
    """
    supply = """
        SELECT (SELECT value FROM readings JOIN channels ON id = channel
                WHERE name = 'voltage' AND site = :site AND time = :flagged)
    """
    found = []
    for name, channel in execute("SELECT name, id FROM channels ORDER BY id").fetchall():
        wanted = {"channel": channel, "site": site, "arrived": arrived, "mote": mote}
        rows = execute(recent, wanted | {"most": _READINGS_LOOKED_AT}).fetchall()
        for start in range(len(rows) - in_a_row + 1):
            flags = [flag for _, flag in rows[start : start + in_a_row]]
            if all(flags):
                wanted["flagged"] = rows[start][0]
                [since], [volts] = (execute(query, wanted).fetchone() for query in (onset, supply))
                found.append(FalseRun(name, Flag(flags[0]), since, volts))
            if all(flags) or not any(flags):
                break
    return found
