"""Storing what motes report. Storing a report again changes nothing."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cache, partial

from motepilot.store.project import Project
from motepilot.store.readings import ensure_channel

FAILED_READ = "failed"


@dataclass(frozen=True)
class Origin:
    """Who reported, where it stood (a row id) and when the report's epoch began."""

    mote: int
    site: int
    time: int


@dataclass(frozen=True, kw_only=True)
class Status:
    """The columns are explained in the schema."""

    mote: int
    time: int
    epoch: int
    joined: int
    version: int
    role: str
    cost: float | None
    samples: int
    transmissions: int
    duplicates: int
    dropped: int
    uptime_s: int
    radio_s: float
    voltage: float | None
    logged: int
    reset: str
    protocol: int = 1
    measurements: int | None = None


def save_route(project: Project, origin: Origin, parent: int | None, hops: int) -> None:
    project.connection.execute(
        """
        INSERT INTO motes (id, heard, parent, hops) VALUES (?1, ?2, ?3, ?4) ON CONFLICT DO UPDATE
        SET (heard, parent, hops) = (?2, iif(?3 IS NULL AND ?4 > 0, parent, ?3), ?4)
        WHERE ?2 >= heard
        """,
        (origin.mote, origin.time, parent, hops),
    )


def note_arrivals(project: Project, motes: Iterable[int], time: int) -> None:
    """Reports of these motes have come in the epoch of that time, however old they were."""
    update = "UPDATE motes SET arrived = ?2 WHERE id = ?1 AND arrived IS NOT ?2"
    project.connection.executemany(update, [(mote, time) for mote in motes])


def save_reading(
    project: Project,
    origin: Origin,
    counts: Mapping[str, int],
    values: Mapping[str, float | None],
    channel_id: Callable[[str], int] | None = None,
) -> bool:
    """Both mappings go by channel, and None is a failed read. Returns whether it was new.

    `channel_id` may stand in for `ensure_channel`, to spare its queries.
    """
    channel_id = channel_id or partial(ensure_channel, project)
    cells: list[object] = [origin.site, origin.time, origin.mote]
    for name, value in values.items():
        cells += channel_id(name), value, counts[name], FAILED_READ if value is None else None
    return project.connection.execute(_reading_insert(len(values)), cells).rowcount > 0


def load_reading(
    project: Project, origin: Origin
) -> tuple[dict[str, float | None], dict[str, str]]:
    """A reading's values by channel, and the flags of those that have one."""
    query = """
        SELECT name, value, flag FROM channels CROSS JOIN readings ON channel = channels.id
        WHERE site = :site AND time = :time AND mote = :mote
    """
    rows = project.connection.execute(query, vars(origin)).fetchall()
    return {name: value for name, value, _ in rows}, {name: flag for name, _, flag in rows if flag}


@cache
def _reading_insert(channels: int) -> str:
    rows = ", ".join(["(?1, ?2, ?3, ?, ?, ?, ?)"] * channels)
    columns = "site, time, mote, channel, value, raw, flag"
    return f"INSERT OR IGNORE INTO readings ({columns}) VALUES {rows}"


def save_link_report(
    project: Project,
    origin: Origin,
    *,
    beacon_sent: bool,
    first: int,
    last: int,
    heard: Iterable[tuple[int, int]],
) -> bool:
    """`heard` has (mote, dBm) for the motes `first` to `last`. Returns whether it was new."""
    execute, key = project.connection.execute, (origin.time, origin.mote)
    listening = (*key, first, last, origin.site)
    if not execute("INSERT OR IGNORE INTO listenings VALUES (?, ?, ?, ?, ?)", listening).rowcount:
        return False
    if beacon_sent:
        execute("INSERT OR IGNORE INTO beacons VALUES (?, ?, ?)", (*key, origin.site))
    project.connection.executemany(
        "INSERT OR IGNORE INTO hearings VALUES (?, ?, ?, ?)", [(*key, *entry) for entry in heard]
    )
    return True


def save_status(project: Project, status: Status) -> None:
    columns = ", ".join(vars(status))
    values = ", ".join(f":{column}" for column in vars(status))
    insert = f"INSERT OR REPLACE INTO statuses ({columns}) VALUES ({values})"
    project.connection.execute(insert, vars(status))
