"""False readings. They are kept and exported, with a flag that leaves them out of fits.

The limits are part of each channel's definition. What a mote sent is held to the range of its
sensor, and what was imported only to what any instrument could have measured.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from enum import StrEnum

import numpy as np
from numpy.typing import NDArray

from motepilot.store import brownouts
from motepilot.store.project import Project
from motepilot_protocol.channels import SENSOR_CHANNELS


class Flag(StrEnum):
    FAILED = "failed"
    BATTERY = "battery"
    IMPOSSIBLE = "impossible"

    @property
    def cause(self) -> str:
        return _CAUSES[self]


Flags = dict[Flag, list[str]]
"""The channels that have each flag."""

_CAUSES = {
    Flag.FAILED: "a failed sensor",
    Flag.BATTERY: "a dying battery",
    Flag.IMPOSSIBLE: "impossible values",
}


_JUDGED = {name: channel for name, channel in SENSOR_CHANNELS.items() if channel.valid}
JUDGED_CHANNELS = tuple(_JUDGED)

# What a dead SHT11 shows in a log: a blank, and a count of 0. Either may also be a real frost.
_DEAD_CELSIUS = (0.0, SENSOR_CHANNELS["temperature"].conversion.value(0, {}))
_SUDDEN_CELSIUS, _SUDDEN_MS = 10.0, 90 * 60_000
_RECENT_READINGS = 10
_SERIES = "FROM readings WHERE channel = :channel AND site = :site"
_COLUMNS = [("time", np.int64), ("value", np.float64), ("flag", object), ("collected", bool)]


def suspect(channel: str, values: NDArray[np.float64]) -> NDArray[np.bool_]:
    """A site's readings of one time can have a flag only if one of them is suspect."""
    if channel == "voltage":
        return values < brownouts.SOUND_VOLTS
    if channel not in _JUDGED:
        return np.zeros(len(values), bool)
    dead = np.isin(values, _DEAD_CELSIUS) if channel == "temperature" else False
    return _outside(_JUDGED[channel].possible, values) | dead


def is_sound(values: Mapping[str, float | None]) -> bool:
    """Whether none of the values that a mote sent for one time is missing or could be false."""
    for name, value in values.items():
        valid = _JUDGED[name].valid if name in _JUDGED else None
        if value is None or (valid and not valid[0] <= value <= valid[1]):
            return False
    return (
        values.get("temperature") != 0
        and (values.get("voltage", np.inf) or 0) >= brownouts.SOUND_VOLTS
    )


def _outside(limits: tuple[float, float] | None, values: NDArray[np.float64]) -> NDArray[np.bool_]:
    lowest, highest = limits or (-np.inf, np.inf)
    return (values < lowest) | (values > highest)


def has_others_since(project: Project, site: int, times: Sequence[int]) -> bool:
    """Whether a site has other readings after the first of `times`.

    If not, and those of `times` are sound, they change no verdict.
    """
    query = """
        SELECT DISTINCT time FROM readings
        WHERE channel IN (SELECT id FROM channels) AND site = ? AND time > ? LIMIT ?
    """
    later = project.connection.execute(query, (site, min(times), len(times))).fetchall()
    return len(later) == len(times)


def flag_readings(project: Project, site: int, first: int, last: int) -> Flags:
    """Judge a site's readings (by row id) from one time to another, and return their flags.

    The outcome depends on what is stored, not on the order in which it came.
    """
    channels = dict(project.connection.execute("SELECT name, id FROM channels"))
    span = {"site": site, "first": first, "last": last}
    if "temperature" in channels:
        span["last"] = _end_of_dead_run(project, span | {"channel": channels["temperature"]})
    battery = span | {"channel": channels.get("voltage", 0)}
    span["last"] = battery["last"] = _end_of_sags(project, battery)
    volts = _load(project, battery)
    volts = volts[~_among(volts["time"], _believed(project, span, channels, volts))]
    false_celsius = np.empty(0, np.int64)

    found: Flags = defaultdict(list)
    for name, channel in _JUDGED.items():
        series = span | {"channel": channels.get(name, 0)}
        if not len(rows := _load(project, series)):
            continue
        time, value = rows["time"], rows["value"]
        impossible = _outside(channel.possible, value)
        impossible |= _outside(channel.valid, value) & rows["collected"]
        if name == "temperature":
            impossible |= _sudden_deaths(project, series, rows)
            false_celsius = time[impossible]
        elif name == "humidity":  # the same chip, and corrected by its temperature
            impossible |= _among(time, false_celsius)
        flags = np.full(len(rows), None, object)
        flags[impossible] = Flag.IMPOSSIBLE
        starved = volts["time"][volts["value"] < channel.chip.least_volts]
        flags[_among(time, starved)] = Flag.BATTERY
        flags[np.isnan(value)] = Flag.FAILED
        changed = flags != rows["flag"]
        project.connection.executemany(
            "UPDATE readings SET flag = ? WHERE time = ? AND channel = ? AND site = ?",
            (
                (flag, at, channels[name], site)
                for flag, at in zip(flags[changed], time[changed].tolist(), strict=True)
            ),
        )
        for flag in sorted(set(flags) - {None}):
            found[flag].append(name)
    return dict(found)


def recent_flags(project: Project, readings: int = _RECENT_READINGS) -> dict[int, Flags]:
    """By mote, the flags of its last few readings where it stands now; sound motes are left out."""
    places = """
        SELECT mote, coalesce(site, (SELECT id FROM sites WHERE name = 'mote ' || mote)), max(since)
        FROM stays GROUP BY mote
    """
    query = f"""
        SELECT DISTINCT flag FROM (
            SELECT flag, mote {_SERIES} AND time >= :since ORDER BY time DESC LIMIT :most
        ) WHERE flag IS NOT NULL AND mote = :mote ORDER BY flag
    """
    execute = project.connection.execute
    found: dict[int, Flags] = {}
    with project.snapshot():
        channels = execute("SELECT name, id FROM channels ORDER BY id").fetchall()
        for mote, site, since in execute(places).fetchall():
            stay = {"mote": mote, "site": site, "since": since, "most": readings}
            for name, channel in channels:
                for (flag,) in execute(query, stay | {"channel": channel}):
                    found.setdefault(mote, {}).setdefault(Flag(flag), []).append(name)
    return found


def _load(project: Project, series: dict[str, int]) -> NDArray[np.void]:
    """A missing value is NaN."""
    query = f"""
        SELECT time, value, flag, mote IS NOT NULL {_SERIES} AND time BETWEEN :first AND :last
        ORDER BY time
    """
    return np.fromiter(project.connection.execute(query, series), _COLUMNS)


def _among(times: NDArray[np.int64], chosen: NDArray[np.int64]) -> NDArray[np.bool_]:
    return np.isin(times, chosen) if len(chosen) else np.zeros(len(times), bool)


def _end_of_dead_run(project: Project, series: dict[str, int]) -> int:
    """How far a late reading can change the verdict on those after it."""
    query = f"""
        SELECT time {_SERIES} AND time > :last AND value NOT IN {_DEAD_CELSIUS}
        ORDER BY time LIMIT 1
    """
    row = project.connection.execute(query, series).fetchone()
    return int(row[0]) - 1 if row else 2**63 - 1


def _end_of_sags(project: Project, series: dict[str, int]) -> int:
    """The same, for the verdict on a low battery."""
    query = f"SELECT max(time) {_SERIES} AND time > :last AND time <= :reach AND value < :sound"
    limits = {
        "reach": min(series["last"] + brownouts.REACH_MS, 2**63 - 1),
        "sound": brownouts.SOUND_VOLTS,
    }
    [end] = project.connection.execute(query, series | limits).fetchone()
    return series["last"] if end is None else int(end)


def _believed(
    project: Project, span: dict[str, int], channels: Mapping[str, int], volts: NDArray[np.void]
) -> NDArray[np.int64]:
    """The times at which the SHT11 still works though its battery is low."""
    doubtful = (volts["value"] < brownouts.SOUND_VOLTS) & (volts["value"] >= brownouts.LEAST_VOLTS)
    if not doubtful.any() or "temperature" not in channels:
        return np.empty(0, np.int64)
    query = """
        SELECT t.time, t.value, v.value FROM readings t CROSS JOIN readings v USING (site, time)
        WHERE t.channel = :temperature AND v.channel = :voltage AND site = :site
            AND t.time BETWEEN :first - :reach AND :last AND t.value + v.value IS NOT NULL
        ORDER BY t.time
    """
    wanted = {name: channels[name] for name in ("temperature", "voltage")}
    cursor = project.connection.execute(query, span | wanted | {"reach": brownouts.REACH_MS})
    rows = np.fromiter(cursor, [("time", np.int64), ("celsius", float), ("volts", float)])
    # A false value at a sound voltage must not widen the range that vouches for others.
    rows = rows[~suspect("temperature", rows["celsius"]) | suspect("voltage", rows["volts"])]
    return rows["time"][brownouts.believed(rows["time"], rows["celsius"], rows["volts"])]


def _sudden_deaths(
    project: Project, series: dict[str, int], rows: NDArray[np.void]
) -> NDArray[np.bool_]:
    """Runs of a dead sensor's value that begin with a leap, and so are no frost."""
    sudden = np.zeros(len(rows), bool)
    if not np.isin(rows["value"], _DEAD_CELSIUS).any():
        return sudden
    query = f"""
        SELECT time, value, flag IS NOT NULL {_SERIES} AND time < :first AND value IS NOT NULL
        ORDER BY time DESC LIMIT 1
    """
    earlier = project.connection.execute(query, series).fetchone()
    then, before, is_false = earlier or (None, 0, False)
    for row in np.flatnonzero(~np.isnan(rows["value"])):
        time, value, *_ = rows[row]
        if value != before:
            soon = then is None or time - then <= _SUDDEN_MS
            is_false = soon and abs(value - before) >= _SUDDEN_CELSIUS
        sudden[row] = value in _DEAD_CELSIUS and is_false
        then, before = time, value
    return sudden
