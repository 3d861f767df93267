"""Readings files, in the long layout (a column per channel) or the wide one (a column per site)."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from motepilot.errors import InputError
from motepilot.formats.hints import NO_HINTS, Hints
from motepilot.formats.readings import channels as named
from motepilot.formats.table.header import Schema
from motepilot.formats.table.keys import SITE_NAMES, first_of_each
from motepilot.formats.table.parts import EarlierParts, read_in_parts, watching
from motepilot.formats.table.table import LeftOut, Table, TextColumn
from motepilot.formats.time.column import TIME_NAMES, read_times
from motepilot.progress import Progress, silent

READINGS = Schema(
    names={
        **TIME_NAMES,
        "site": SITE_NAMES,
        "channel": "channel variable parameter quantity metric sensor",
        "value": "value reading",
        "unit": "unit units",
    },
    forms=("time,site", "time"),
    advice="The header must name time,site and the channels; or time and the sites, with --channel "
    "for what they measured; or time and the channels, with --site. For rows with no time, give "
    "--start and --step.",
    is_log=True,
)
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
    left_out: tuple[LeftOut, ...] = ()
    """In a part of a file, this and the warnings cover the parts before it too."""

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


def read_readings(
    path: str | Path,
    *,
    channel: str | None = None,
    site: str | None = None,
    hints: Hints = NO_HINTS,
) -> Readings:
    """Read `time,site,<channel>...`; `time,<site>...` of one `channel`; or the same of one `site`.

    From a file of channels, `channel` takes that one alone, or names the only column of values.
    """
    return _Reader(channel, site).read(Table.read(path, _schema(hints), hints))


def readings_in_parts(
    path: Path,
    *,
    channel: str | None = None,
    site: str | None = None,
    hints: Hints = NO_HINTS,
    progress: Progress = silent,
    on_progress: Callable[[float], None] | None = None,
) -> Iterator[Readings]:
    """`read_readings` for a file of any length. No value is in two parts."""
    with EarlierParts.on_disk() as earlier:
        reader = _Reader(channel, site, earlier)
        yield from read_in_parts(
            path, _schema(hints), hints, reader.read, watching(progress, on_progress)
        )


def _schema(hints: Hints) -> Schema:
    if hints.step is None:
        return READINGS
    return replace(READINGS, forms=(), advice="The header must name the sites.")


class _Reader:
    def __init__(
        self, channel: str | None, site: str | None, earlier: EarlierParts | None = None
    ) -> None:
        if channel is not None and not (channel := named.channel_name(channel)):
            raise InputError("--channel is empty.\nGive the name of what was measured.")
        if site is not None and not (site := site.strip()):
            raise InputError("--site is empty.\nGive the id of the site.")
        self._channel, self._site, self._earlier = channel, site, earlier
        self._has_values = False
        self._offered: dict[str, None] = {}

    def read(self, table: Table) -> Readings:
        sites, time, channels = self._unfolded(table)
        _drop_no_value_codes(table, channels)
        self._has_values |= not all(np.isnan(values).all() for values in channels.values())
        if table.is_last and not self._has_values:
            raise self._nothing_found(table)
        keep = _merge_repeats(table, [sites.codes, time], channels)
        site, time = sites.codes[keep], time[keep]
        channels = {name: values[keep] for name, values in channels.items()}
        if self._earlier is not None and not table.is_whole:
            rows = np.flatnonzero(keep) // (len(keep) // len(table.lines))
            _drop_known(
                table, rows, channels, self._earlier.add(sites.values, site, time, channels)
            )
        return Readings(tuple(sites.values), site, time, channels, *table.remarks())

    def _unfolded(self, table: Table) -> tuple[TextColumn, NDArray[np.int64], dict[str, _Column]]:
        """A row for each site and time, whatever the layout."""
        if "site" in table.roles:
            if self._site is not None:
                raise table.error(None, "the rows name their own sites", "Leave out --site.")
            if table.hints.step is not None:
                remedy = "Give each row its time, or each site a column."
                raise table.error(None, "--step cannot time rows of several sites", remedy)
            sites = table.ids(table.roles["site"])
        elif self._site is not None:
            sites = TextColumn([self._site], np.zeros(len(table.lines), np.int64))
        elif self._channel is None:
            raise table.error(None, "there is no column for site", READINGS.advice)
        else:
            time = read_times(table)
            names, numbers = named.by_site(table, self._channel)
            sites = TextColumn(names, np.tile(np.arange(len(names)), len(time)))
            values = np.column_stack(numbers).ravel()
            return sites, np.repeat(time, len(names)), {self._channel: values}

        if kinds := named.channel_of_each_row(table):
            time = read_times(table, sites.codes * len(kinds.values) + kinds.codes)
            return sites, time, self._chosen(named.by_row(table, kinds))
        time, channels = read_times(table, sites.codes), named.by_column(table)
        if self._channel is not None and len(channels) == 1 and "value" in table.roles:
            return sites, time, {self._channel: next(iter(channels.values()))}
        if self._channel is not None and not self._chosen(channels):
            raise self._nothing_found(table)
        return sites, time, self._chosen(channels)

    def _chosen(self, channels: dict[str, _Column]) -> dict[str, _Column]:
        self._offered |= dict.fromkeys(channels)
        return {name: each for name, each in channels.items() if self._channel in (None, name)}

    def _nothing_found(self, table: Table) -> InputError:
        if not self._offered or self._channel in (None, *self._offered):
            return table.error(None, "there is not one reading under the header", "Check the file.")
        cause = f'there is no channel "{self._channel}", only {", ".join(self._offered)}'
        return table.error(None, cause, "Name one, or leave out --channel to take them all.")


def _row_of(table: Table, flags: NDArray[np.bool_]) -> int:
    """The table's row for the first flag; a wide row has given several readings."""
    return int(flags.argmax()) // (len(flags) // len(table.lines))


def _drop_no_value_codes(table: Table, channels: dict[str, _Column]) -> None:
    for name, values in channels.items():
        for code in _NO_VALUE_CODES if (values <= max(_NO_VALUE_CODES)).any() else ():
            if (coded := values == code).any():
                what = f"{code:g}, taken to mean no {name} reading,"
                table.leave_out(_row_of(table, coded), what, int(coded.sum()))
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
        later = np.delete(given, earliest)
        per_row = len(first) // len(table.lines)
        _count_repeats(table, name, later // per_row, values[later] != values[first[later]])
    return keep


def _drop_known(
    table: Table,
    rows: NDArray[np.int64],
    channels: dict[str, _Column],
    earlier: Mapping[str, _Column],
) -> None:
    for name, known in earlier.items():
        again = ~np.isnan(known) & ~np.isnan(channels[name])
        _count_repeats(table, name, rows[again], channels[name][again] != known[again])
        channels[name][again] = np.nan


def _count_repeats(
    table: Table, channel: str, rows: NDArray[np.int64], differs: NDArray[np.bool_]
) -> None:
    if not differs.all():
        table.leave_out(int(rows[~differs][0]), "a repeat of a reading", int((~differs).sum()))
    if differs.any():
        what = f"a second, different {channel} reading for the same site and time"
        remedy = "If the clocks went back then, give --timezone." if table.assumed_utc else ""
        table.leave_out(int(rows[differs][0]), what, int(differs.sum()), remedy)
