"""Storing what motes report. Storing a report again changes nothing."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cache, partial

from motepilot.store.project import Project
from motepilot.store.readings import ensure_channel

FAILED_READ = "failed"


@dataclass(frozen=True)
class Source:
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


def save_route(project: Project, source: Source, parent: int | None, hops: int) -> None:
    project.connection.execute(
        """
        INSERT INTO motes VALUES (?, ?, ?, ?) ON CONFLICT DO UPDATE
        SET (heard, parent, hops) = (excluded.heard, excluded.parent, excluded.hops)
        WHERE excluded.heard >= heard AND (excluded.parent IS NOT NULL OR excluded.hops = 0)
        """,
        (source.mote, source.time, parent, hops),
    )


def save_reading(
    project: Project,
    source: Source,
    counts: Mapping[str, int],
    values: Mapping[str, float | None],
    channel_id: Callable[[str], int] | None = None,
) -> bool:
    """Both mappings go by channel, and None is a failed read. Returns whether it was new.

    `channel_id` may stand in for `ensure_channel`, to spare its queries.
    """
    channel_id = channel_id or partial(ensure_channel, project)
    cells: list[object] = [source.site, source.time, source.mote]
    for name, value in values.items():
        cells += channel_id(name), value, counts[name], FAILED_READ if value is None else None
    return project.connection.execute(_reading_insert(len(values)), cells).rowcount > 0


@cache
def _reading_insert(channels: int) -> str:
    rows = ", ".join(["(?1, ?2, ?3, ?, ?, ?, ?)"] * channels)
    columns = "site, time, mote, channel, value, raw, flag"
    return f"INSERT OR IGNORE INTO readings ({columns}) VALUES {rows}"


def save_link_report(
    project: Project,
    source: Source,
    *,
    beacon_sent: bool,
    first: int,
    last: int,
    heard: Iterable[tuple[int, int]],
) -> bool:
    """`heard` has (mote, dBm) for the motes `first` to `last`. Returns whether it was new."""
    execute, key = project.connection.execute, (source.time, source.mote)
    listening = (*key, first, last, source.site)
    if not execute("INSERT OR IGNORE INTO listenings VALUES (?, ?, ?, ?, ?)", listening).rowcount:
        return False
    if beacon_sent:
        execute("INSERT OR IGNORE INTO beacons VALUES (?, ?, ?)", (*key, source.site))
    project.connection.executemany(
        "INSERT OR IGNORE INTO hearings VALUES (?, ?, ?, ?)", [(*key, *entry) for entry in heard]
    )
    return True


def save_status(project: Project, status: Status) -> None:
    columns = ", ".join(vars(status))
    values = ", ".join(f":{column}" for column in vars(status))
    insert = f"INSERT OR REPLACE INTO statuses ({columns}) VALUES ({values})"
    project.connection.execute(insert, vars(status))
