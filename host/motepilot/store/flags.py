"""False readings. They are kept and exported, with a flag that leaves them out of fits.

The limits come from the parts' data sheets. They apply to the motes' own channels and units,
whether a reading was collected or imported.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum

import numpy as np
from numpy.typing import NDArray

from motepilot.store import brownouts
from motepilot.store.project import Project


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


@dataclass(frozen=True)
class _Limits:
    least_volts: float
    lowest: float
    highest: float = np.inf

    def exclude(self, values: NDArray[np.float64]) -> NDArray[np.bool_]:
        return (values < self.lowest) | (values > self.highest)


# A count of 0 reads as -39.6 °C, no part of a mote is rated above 85 °C, and a humidity of 0 is a
# negative one that was clamped.
_LIMITS = {
    "temperature": _Limits(brownouts.SOUND_VOLTS, -39.595, 85.0),
    "humidity": _Limits(brownouts.SOUND_VOLTS, 1e-9, 100.0),
    "light": _Limits(brownouts.LEAST_VOLTS, 0.0),
    "total_light": _Limits(brownouts.LEAST_VOLTS, 0.0),
}
JUDGED_CHANNELS = tuple(_LIMITS)

_SUDDEN_CELSIUS, _SUDDEN_MS = 10.0, 90 * 60_000
_RECENT_READINGS = 10
_SERIES = "FROM readings WHERE channel = :channel AND site = :site"
_COLUMNS = [("time", np.int64), ("value", np.float64), ("flag", object)]


def suspect(channel: str, values: NDArray[np.float64]) -> NDArray[np.bool_]:
    """A site's readings of one time can have a flag only if one of them is suspect."""
    if channel == "voltage":
        return values < brownouts.SOUND_VOLTS
    if channel not in _LIMITS:
        return np.zeros(len(values), bool)
    dead = (values == 0) & (channel == "temperature")
    return np.asarray(_LIMITS[channel].exclude(values) | dead)


def is_sound(values: Mapping[str, float | None]) -> bool:
    """Whether none of one time's values, by channel, is missing or `suspect`."""
    for name, value in values.items():
        limits = _LIMITS.get(name)
        if value is None or (limits and not limits.lowest <= value <= limits.highest):
            return False
    return (
        values.get("temperature") != 0
        and (values.get("voltage", np.inf) or 0) >= brownouts.SOUND_VOLTS
    )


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
        span["last"] = _end_of_zeros(project, span | {"channel": channels["temperature"]})
    battery = span | {"channel": channels.get("voltage", 0)}
    span["last"] = battery["last"] = _end_of_sags(project, battery)
    volts = _load(project, battery)
    volts = volts[~_among(volts["time"], _believed(project, span, channels, volts))]
    false_celsius = np.empty(0, np.int64)

    found: Flags = defaultdict(list)
    for name, limits in _LIMITS.items():
        series = span | {"channel": channels.get(name, 0)}
        if not len(rows := _load(project, series)):
            continue
        time, value = rows["time"], rows["value"]
        impossible = limits.exclude(value)
        if name == "temperature":
            impossible |= _sudden_zeros(project, series, rows)
            false_celsius = time[impossible]
        elif name == "humidity":  # the same chip, and corrected by its temperature
            impossible |= _among(time, false_celsius)
        flags = np.full(len(rows), None, object)
        flags[impossible] = Flag.IMPOSSIBLE
        flags[_among(time, volts["time"][volts["value"] < limits.least_volts])] = Flag.BATTERY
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
    query = f"SELECT time, value, flag {_SERIES} AND time BETWEEN :first AND :last ORDER BY time"
    return np.fromiter(project.connection.execute(query, series), _COLUMNS)


def _among(times: NDArray[np.int64], chosen: NDArray[np.int64]) -> NDArray[np.bool_]:
    return np.isin(times, chosen) if len(chosen) else np.zeros(len(times), bool)


def _end_of_zeros(project: Project, series: dict[str, int]) -> int:
    """How far a late reading can change the verdict on those after it."""
    query = f"SELECT time {_SERIES} AND time > :last AND value != 0 ORDER BY time LIMIT 1"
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


def _sudden_zeros(
    project: Project, series: dict[str, int], rows: NDArray[np.void]
) -> NDArray[np.bool_]:
    """Runs of exactly 0 °C that begin with a leap, which is a sensor dying and no frost."""
    sudden = np.zeros(len(rows), bool)
    if not (rows["value"] == 0).any():
        return sudden
    query = f"""
        SELECT time, value, flag IS NOT NULL {_SERIES} AND time < :first AND value IS NOT NULL
        ORDER BY time DESC LIMIT 1
    """
    then, before, is_false = project.connection.execute(query, series).fetchone() or (0, 0, False)
    for row in np.flatnonzero(~np.isnan(rows["value"])):
        time, value, _ = rows[row]
        if before != 0:
            is_false = abs(before) >= _SUDDEN_CELSIUS and time - then <= _SUDDEN_MS
        sudden[row] = value == 0 and is_false
        then, before = time, value
    return sudden
