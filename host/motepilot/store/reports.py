"""Storing what motes report. Storing a report again changes nothing."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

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
        INSERT INTO motes VALUES (:mote, :time, :parent, :hops)
        ON CONFLICT DO UPDATE SET (heard, parent, hops) = (:time, :parent, :hops)
        WHERE :time >= heard AND (:parent IS NOT NULL OR :hops = 0)
        """,
        vars(source) | {"parent": parent, "hops": hops},
    )


def save_reading(
    project: Project, source: Source, counts: Mapping[str, int], values: Mapping[str, float | None]
) -> bool:
    """Both mappings go by channel, and None is a failed read. Returns whether it was new."""
    rows = [
        vars(source)
        | {"channel": ensure_channel(project, channel), "raw": counts[channel], "value": value}
        | {"flag": FAILED_READ if value is None else None}
        for channel, value in values.items()
    ]
    insert = """
        INSERT OR IGNORE INTO readings (channel, site, time, value, raw, mote, flag)
        VALUES (:channel, :site, :time, :value, :raw, :mote, :flag)
    """
    return project.connection.executemany(insert, rows).rowcount > 0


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
