"""Readings: one value per channel, site and time."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from motepilot.progress import Progress, silent
from motepilot.store.database import IN_PERIOD, period
from motepilot.store.flags import JUDGED_CHANNELS, Flag, flag_readings, suspect
from motepilot.store.merge import Merged, Spool, ensure_sites, merge
from motepilot.store.project import Project
from motepilot.store.sites import site_ids

_GOOD = "flag IS NULL AND value IS NOT NULL"


@dataclass(frozen=True)
class Samples:
    """One channel's readings as columns; `site` indexes the project's order of sites."""

    time: NDArray[np.int64]
    site: NDArray[np.int64]
    value: NDArray[np.float64]


def ensure_channel(project: Project, name: str) -> int:
    """The row id of a channel, which is made if it is new."""
    row = project.connection.execute("SELECT id FROM channels WHERE name = ?", (name,)).fetchone()
    if row is None:
        insert = "INSERT INTO channels (name) VALUES (?) RETURNING id"
        [row] = project.connection.execute(insert, (name,))
    return int(row[0])


def channel_ids(project: Project) -> dict[str, int]:
    """Row ids by name of the channels that have a value, in order of arrival."""
    query = """
        SELECT name, id FROM channels
        WHERE EXISTS (SELECT 1 FROM readings WHERE channel = channels.id AND value IS NOT NULL)
        ORDER BY id
    """
    return dict(project.connection.execute(query))


def save_readings(
    project: Project,
    sites: Sequence[str],
    site: NDArray[np.int64],
    time: NDArray[np.int64],
    channels: Mapping[str, NDArray[np.float64]],
) -> Merged:
    """Import rows, where `site` indexes `sites` and NaN is no reading.

    What a mote reported is never overwritten. False readings are flagged.
    """
    with project.transaction(), Spool.temporary() as spool:
        writer = ReadingsWriter(project, spool)
        writer.add(sites, site, time, channels)
        merged = writer.write()
        writer.flag()
    return merged


class ReadingsWriter:
    """`save_readings` for rows that come in parts: `add` each, `write`, and at last `flag`."""

    def __init__(self, project: Project, spool: Spool) -> None:
        self._project, self._spool = project, spool
        self._names: dict[int, str] = {}
        self._stored_until: dict[int, float] = {}
        self._to_judge: list[tuple[int, int, int]] = []

    def add(
        self,
        sites: Sequence[str],
        site: NDArray[np.int64],
        time: NDArray[np.int64],
        channels: Mapping[str, NDArray[np.float64]],
    ) -> None:
        ids = ensure_sites(self._project, sites)
        for each in set(ids.tolist()) - self._stored_until.keys():
            self._stored_until[each] = self._latest(each)
        site = ids[site]
        order = np.lexsort([time, site])
        site, time = site[order], time[order]
        to_judge = np.zeros(len(time), bool)
        for name, values in channels.items():
            values = values[order]
            present = slice(None) if not (gaps := np.isnan(values)).any() else ~gaps
            self._names[channel := ensure_channel(self._project, name)] = name
            self._spool.add(channel, site[present], time[present], values[present])
            to_judge |= suspect(name, values)
        self._note(site[to_judge], time[to_judge])

    def write(self, progress: Progress = silent) -> Merged:
        """Store what was added since the last call, in which no reading may be twice."""
        total, until = Merged(), np.full(max(self._stored_until, default=0) + 1, -np.inf)
        until[[*self._stored_until]] = [*self._stored_until.values()]
        done, count = 0, len(self._spool)
        for channel, site, time, values in self._spool.drain():
            progress("Storing", done / (count or 1))
            done += len(site)
            key = {"channel": np.full(len(site), channel), "site": site, "time": time}
            merged = merge(self._project, "readings", key, {"value": values}, "mote IS NULL")
            total += merged
            is_judged = self._names[channel] in (*JUDGED_CHANNELS, "voltage")
            if is_judged and (merged.added or merged.changed):
                # Even a sound value can change the verdict on those that were there before.
                earlier = time <= until[site]
                self._note(site[earlier], time[earlier])
        return total

    def flag(self) -> tuple[int, int] | None:
        """Flag what is false. Return the first and last time that needed a look, if any did."""
        spans: list[tuple[int, int, int]] = []
        for site, first, last in sorted(self._to_judge):
            if spans and spans[-1][0] == site and first < spans[-1][2]:
                _, first, end = spans.pop()
                last = max(last, end)
            spans.append((site, first, last))
        for span in spans:
            flag_readings(self._project, *span)
        return (min(s[1] for s in spans), max(s[2] for s in spans)) if spans else None

    def _latest(self, site: int) -> float:
        query = """
            SELECT max((SELECT max(time) FROM readings WHERE channel = channels.id AND site = ?))
            FROM channels
        """
        [latest] = self._project.connection.execute(query, (site,)).fetchone()
        return -np.inf if latest is None else float(latest)

    def _note(self, site: NDArray[np.int64], time: NDArray[np.int64]) -> None:
        sites, starts, counts = np.unique(site, return_index=True, return_counts=True)
        firsts, lasts = time[starts].tolist(), time[starts + counts - 1].tolist()
        self._to_judge += zip(sites.tolist(), firsts, lasts, strict=True)


def load_samples(
    project: Project,
    channel: str,
    since: int | None = None,
    until: int | None = None,
    *,
    with_flagged: bool = False,
) -> Samples:
    """The readings that are fit for a model, by site and then by time."""
    usable = "value IS NOT NULL" if with_flagged else _GOOD
    query = f"""
        SELECT time, :index, value FROM readings
        WHERE channel = :channel AND site = :site AND {IN_PERIOD} AND {usable} ORDER BY time
    """
    with project.snapshot():
        wanted = period(since, until) | {"channel": channel_ids(project).get(channel)}
        cursors = (
            project.connection.execute(query, wanted | {"site": site, "index": index})
            for index, site in enumerate(site_ids(project).values())
        )
        rows = np.fromiter(
            (row for cursor in cursors for row in cursor),
            dtype=[("time", np.int64), ("site", np.int64), ("value", np.float64)],
        )
    return Samples(rows["time"], rows["site"], rows["value"])


def count_flagged(
    project: Project, channels: Sequence[str], since: int | None = None, until: int | None = None
) -> int:
    """How many readings have a value that must stay out of fits."""
    by_flag = flagged_sites(project, channels, since, until)
    return sum(sum(by_site.values()) for by_site in by_flag.values())


def flagged_sites(
    project: Project, channels: Sequence[str], since: int | None = None, until: int | None = None
) -> dict[Flag, dict[str, int]]:
    """By flag and then by site, how many readings have a value that must stay out of fits."""
    query = f"""
        SELECT flag, name, count(*) FROM sites CROSS JOIN readings ON site = sites.id
        WHERE channel IN (SELECT channels.id FROM channels, json_each(:names) WHERE name = atom)
            AND {IN_PERIOD} AND flag IS NOT NULL AND value IS NOT NULL
        GROUP BY flag, site ORDER BY flag, listed NULLS LAST, site
    """
    found: dict[Flag, dict[str, int]] = {}
    wanted = period(since, until) | {"names": json.dumps(list(channels))}
    for flag, site, count in project.connection.execute(query, wanted):
        found.setdefault(Flag(flag), {})[site] = count
    return found


def stream_readings(
    project: Project, channels: Sequence[str], since: int | None = None, until: int | None = None
) -> Iterator[tuple[Any, ...]]:
    """Rows (time, site, value or None per channel) by time; none is without a value."""
    known = channel_ids(project)
    ids = [known[name] for name in channels]
    cells = "".join(f", max(value) FILTER (WHERE channel = {channel})" for channel in ids)
    query = f"""
        SELECT time, name {cells} FROM readings JOIN sites ON sites.id = site
        WHERE channel IN ({", ".join(map(str, ids))}) AND value IS NOT NULL AND {IN_PERIOD}
        GROUP BY time, site ORDER BY time, listed NULLS LAST, site
    """
    return project.connection.execute(query, period(since, until))
