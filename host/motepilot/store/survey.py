"""Questions about a channel's readings that need no pass over them in Python."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from motepilot.store.project import Project
from motepilot.store.readings import channel_ids
from motepilot.store.sites import site_ids

_SERIES = "FROM readings WHERE channel = :channel AND site = :site"
_GOOD = "flag IS NULL AND value IS NOT NULL"
_FIRST_READINGS = 50


@dataclass(frozen=True)
class Span:
    """Of a site's readings of one channel, good or not."""

    first: int
    last: int
    interval: int | None
    """The usual time between its first few; None if there is only one."""


def site_spans(project: Project, channel: str) -> dict[str, Span]:
    """For the sites that have a reading, in the project's order. It takes a few seeks for each."""
    execute, spans = project.connection.execute, {}
    channel_id = channel_ids(project).get(channel)
    for name, site in site_ids(project).items():
        series = {"channel": channel_id, "site": site, "most": _FIRST_READINGS}
        if times := [
            t for (t,) in execute(f"SELECT time {_SERIES} ORDER BY time LIMIT :most", series)
        ]:
            [(last,)] = execute(f"SELECT max(time) {_SERIES}", series)
            interval = int(np.median(np.diff(times))) if len(times) > 1 else None
            spans[name] = Span(times[0], last, interval)
    return spans


def readings_from(
    project: Project,
    channel: str,
    sites: Sequence[str],
    starts: Sequence[int],
    width: int,
    what: Literal["value", "time"] = "value",
) -> NDArray[np.float64]:
    """[start, site]: of the first good reading less than `width` after each start; or NaN."""
    query = f"""
        SELECT (
            SELECT readings.{what} {_SERIES} AND time >= atom AND time < atom + :width
                AND flag IS NULL AND readings.value IS NOT NULL ORDER BY time LIMIT 1
        ) FROM json_each(:starts) ORDER BY key
    """
    wanted = {
        "channel": channel_ids(project)[channel],
        "starts": json.dumps(starts),
        "width": width,
    }
    ids, execute = site_ids(project), project.connection.execute
    columns = [execute(query, wanted | {"site": ids[site]}).fetchall() for site in sites]
    return np.array(columns, dtype=float)[:, :, 0].T


def extreme_readings(
    project: Project, channel: str, sites: Sequence[str], starts: range
) -> dict[str, tuple[list[tuple[int, float]], bool]]:
    """By site, its good (time, value) within the range, and whether any were left out.

    If they are over two for each step of the range, each step's lowest and highest are kept.
    """
    every = f"""
        SELECT time, value {_SERIES} AND time >= :start AND time < :stop AND {_GOOD}
        ORDER BY time LIMIT :most + 1
    """
    # Beside min() or max(), SQLite takes a bare column from the row that holds the extreme.
    step = f"{_SERIES} AND time >= atom AND time < min(atom + :step, :stop) AND {_GOOD}"
    ends = " UNION ALL ".join(
        f"SELECT (SELECT time FROM (SELECT time, {of}(readings.value) {step})) FROM json_each(:all)"
        for of in ("min", "max")
    )
    extremes = f"SELECT time, value {_SERIES} AND time IN ({ends}) ORDER BY time"
    wanted = {"start": starts.start, "stop": starts.stop, "step": starts.step}
    wanted |= {"channel": channel_ids(project)[channel], "most": 2 * len(starts)}
    ids, execute, found = site_ids(project), project.connection.execute, {}
    for site in sites:
        series = wanted | {"site": ids[site], "all": json.dumps([*starts])}
        rows = execute(every, series).fetchall()
        thinned = len(rows) > wanted["most"]
        found[site] = (execute(extremes, series).fetchall() if thinned else rows), thinned
    return found


def good_readings(project: Project, channel: str, until: int) -> dict[str, int]:
    """By site, how many of its readings before `until` are fit for a model."""
    query = f"SELECT count(*) {_SERIES} AND time < :until AND {_GOOD}"
    wanted = {"channel": channel_ids(project).get(channel), "until": until}
    return {
        name: project.connection.execute(query, wanted | {"site": site}).fetchone()[0]
        for name, site in site_ids(project).items()
    }


def count_readings(
    project: Project, channel: str, sites: Sequence[str], starts: Sequence[int], width: int
) -> NDArray[np.int64]:
    """[start, site, 2]: the good and the flagged readings less than `width` after each start."""
    query = f"""
        SELECT count(*) FILTER (WHERE {_GOOD}), count(value) FILTER (WHERE flag IS NOT NULL)
        {_SERIES} AND time >= :start AND time < :start + :width
    """
    wanted = {"channel": channel_ids(project)[channel], "width": width}
    ids, execute = site_ids(project), project.connection.execute
    counts = [
        [execute(query, wanted | {"site": ids[site], "start": start}).fetchone() for site in sites]
        for start in starts
    ]
    return np.array(counts, dtype=np.int64)
