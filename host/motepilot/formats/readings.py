"""Readings files, in the long layout (a column per channel) or the wide one (a column per site)."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from motepilot.errors import InputError
from motepilot.formats.columns import SITE_NAMES, TIME_NAMES, first_of_each, read_times
from motepilot.formats.header import Layout, name_key, split_unit
from motepilot.formats.numbers import is_missing, is_number, read_numbers
from motepilot.formats.table import Cells, Table
from motepilot.formats.writing import from_spreadsheet

_LAYOUT = Layout(
    names={
        **TIME_NAMES,
        "site": SITE_NAMES,
        "channel": "channel variable parameter quantity metric sensor",
        "value": "value reading",
    },
    forms=("time,site", "time"),
    advice="The header must name time,site and the channels, or else time and the sites; then say "
    "what they measured with --channel.",
)
# The motes' own units. A column in any other keeps it in its name, and so stays apart.
_USUAL_UNITS = {
    "temperature": ("c", "ºc", "degc", "celsius"),
    "humidity": ("rh",),
    "light": ("lux", "lx"),
    "total_light": ("lux", "lx"),
    "voltage": ("v",),
}
_NO_VALUE_CODES = (-999, -999.9, -9999, -9999.9, -99999)

_Column = NDArray[np.float64]


@dataclass(frozen=True)
class Readings:
    """One row for each site and time. `site` indexes `sites`; NaN is no reading."""

    sites: tuple[str, ...]
    site: NDArray[np.int64]
    time: NDArray[np.int64]
    channels: dict[str, _Column]
    warnings: tuple[str, ...] = ()

    def grid(
        self, sites: Sequence[str] | None = None
    ) -> tuple[NDArray[np.int64], tuple[str, ...], dict[str, _Column]]:
        """(times, sites, {channel: (T, n) array}), for the given sites or those of the file."""
        sites = self.sites if sites is None else tuple(sites)
        times, row = np.unique(self.time, return_inverse=True)
        index = {name: number for number, name in enumerate(sites)}
        column = np.array([index.get(name, -1) for name in self.sites])[self.site]
        wanted = column >= 0
        grids = {name: np.full((len(times), len(sites)), np.nan) for name in self.channels}
        for name, values in self.channels.items():
            grids[name][row[wanted], column[wanted]] = values[wanted]
        return times, sites, grids


def channel_name(title: str) -> str:
    """The channel that a column or an option means: "Temperature (°C)" is temperature."""
    title = " ".join(from_spreadsheet(title).lower().split())
    name, unit = split_unit(title)
    name = name.replace(" ", "_")
    return name if name in _USUAL_UNITS and name_key(unit) in ("", *_USUAL_UNITS[name]) else title


def read_readings(path: str | Path, *, channel: str | None = None) -> Readings:
    """Read `time,site,<channel>...`, or `time,<site>...` with the values of `channel`.

    From a long file, `channel` takes that channel alone, or names the only column of values.
    """
    if channel is not None and not (channel := channel_name(channel)):
        raise InputError("--channel is empty.\nGive the name of what was measured.")
    table = Table.read(path, _LAYOUT)
    time = read_times(table)
    if "site" in table.roles:
        sites = table.ids(table.roles["site"])
        channels = _choose(table, _long_channels(table), channel)
    elif channel is None:
        raise table.error(None, "there is no column for site", _LAYOUT.advice)
    else:
        titles, numbers = _values(table, ("time", "date"))
        names = _distinct(table, [from_spreadsheet(title) for title in titles])
        sites = Cells(names, np.tile(np.arange(len(names)), len(time)))
        time = np.repeat(time, len(names))
        channels = {channel: np.column_stack(numbers).ravel()}

    _drop_no_value_codes(table, channels)
    if all(np.isnan(values).all() for values in channels.values()):
        raise table.error(None, "there is not one reading under the header", "Check the file.")
    keep = _merge_repeats(table, [sites.codes, time], channels)
    channels = {name: values[keep] for name, values in channels.items()}
    return Readings(
        tuple(sites.values), sites.codes[keep], time[keep], channels, tuple(table.warnings)
    )


def _has_row_per_value(table: Table) -> bool:
    """time,site,channel,value. A column called "sensor" may be the site or the channel."""
    site = table.roles["site"]
    return "value" in table.roles and table.roles.get("channel", site) != site


def _long_channels(table: Table) -> dict[str, _Column]:
    if _has_row_per_value(table):
        written = table.ids(table.roles["channel"])
        kinds = Cells.of([channel_name(value) for value in written.values], written.codes)
        [values] = read_numbers(table, [table.roles["value"]])
        return {
            name: np.where(kinds.codes == code, values, np.nan)
            for code, name in enumerate(kinds.values)
        }
    titles, numbers = _values(table, ("time", "date", "site"))
    return dict(zip(_distinct(table, [*map(channel_name, titles)]), numbers, strict=True))


def _values(table: Table, roles: Sequence[str]) -> tuple[list[str], list[_Column]]:
    """The titles and numbers of the columns beside those of `roles`; remarks are left out."""
    columns = _value_columns(table, roles)
    try:
        numbers = read_numbers(table, columns)
    except InputError:
        notes = [c for c, t in zip(columns, table.texts(columns), strict=True) if _is_notes(t)]
        if notes in ([], columns):
            raise
        for column in notes:
            table.warn(None, f'column "{table.titles[column]}" holds no numbers and was left out')
            columns.remove(column)
        numbers = read_numbers(table, columns)
    return [table.titles[column] for column in columns], numbers


def _value_columns(table: Table, roles: Sequence[str]) -> list[int]:
    taken = {table.roles[role] for role in roles if role in table.roles}
    other_ids = [*SITE_NAMES.split(), "index"] if "site" in roles else []
    columns = []
    for column, title in enumerate(table.titles):
        if column in taken:
            continue
        if title and name_key(title) not in other_ids and not title.startswith("Unnamed: "):
            columns.append(column)
        elif any(table.text(column).values):
            table.warn(None, f'column {column + 1}, "{title}", was left out for its name')
    if not columns:
        raise table.error(None, "there is no column of values", "Add one, such as temperature.")
    return columns


def _is_notes(cells: Cells) -> bool:
    return not any(map(is_number, cells.values)) and not all(map(is_missing, cells.values))


def _distinct(table: Table, names: list[str]) -> list[str]:
    if len(set(names)) < len(names):
        name = next(name for name in names if names.count(name) > 1)
        raise table.error(None, f'two columns are called "{name}"', "Rename or remove one of them.")
    return names


def _choose(table: Table, channels: dict[str, _Column], wanted: str | None) -> dict[str, _Column]:
    if wanted is None:
        return channels
    if wanted in channels:
        return {wanted: channels[wanted]}
    if len(channels) == 1 and "value" in table.roles and not _has_row_per_value(table):
        return {wanted: next(iter(channels.values()))}
    cause = f'there is no channel "{wanted}", only {", ".join(channels)}'
    raise table.error(None, cause, "Name one of them, or leave out --channel to take them all.")


def _row_of(table: Table, flags: NDArray[np.bool_]) -> int:
    """The table's row for the first flag; a wide row has given several readings."""
    return int(flags.argmax()) // (len(flags) // len(table.lines))


def _drop_no_value_codes(table: Table, channels: dict[str, _Column]) -> None:
    for name, values in channels.items():
        if (coded := np.isin(values, _NO_VALUE_CODES)).any():
            table.warn(
                _row_of(table, coded),
                f"{values[coded][0]:g} was taken to mean no {name} reading ({coded.sum()} in all)",
            )
            values[coded] = np.nan


def _merge_repeats(
    table: Table, key: Sequence[NDArray[np.int64]], channels: dict[str, _Column]
) -> NDArray[np.bool_]:
    """Move each site and time's first value to its first row, and return which rows those are."""
    first = first_of_each(key)
    keep = np.equal(first, np.arange(len(first)))
    if keep.all():
        return keep
    for name, values in channels.items():
        given = np.flatnonzero(~np.isnan(values))
        rows, earliest = np.unique(first[given], return_index=True)
        values[rows] = values[given[earliest]]
        if (differs := ~np.isnan(values) & (values != values[first])).any():
            table.warn(
                _row_of(table, differs),
                f"a second, different {name} reading for the same site and time was left out "
                f"({differs.sum()} in all)",
            )
    return keep
