"""Reading a readings file, as a whole or in parts."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from motepilot.errors import InputError
from motepilot.formats.hints import NO_HINTS, Hints
from motepilot.formats.readings.channels import channel_name, find_channel, written_name
from motepilot.formats.readings.layouts import ADVICE, KnownNames, Unfolder
from motepilot.formats.readings.repeats import drop_known, merge_repeats
from motepilot.formats.table.header import Schema
from motepilot.formats.table.keys import SITE_NAMES
from motepilot.formats.table.parts import EarlierParts, read_in_parts, watching
from motepilot.formats.table.table import ColumnUse, LeftOut, Table, TextColumn
from motepilot.formats.time.roles import TIME_NAMES, time_roles
from motepilot.progress import Progress, silent

READINGS = Schema(
    names={
        **TIME_NAMES,
        "site": SITE_NAMES,
        "channel": "channel variable parameter quantity metric field sensor",
        "measurement": "measurement",
        "value": "value reading state",
        "unit": "unit units unitofmeasurement",
    },
    forms=("time,site", "time"),
    advice=ADVICE,
    is_log=True,
    by_content=time_roles,
)
_NOTHING_KNOWN = KnownNames()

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
    columns: tuple[ColumnUse, ...] = ()
    site_from: str | None = None
    """What gave a logger's file its site, if it has no column for that."""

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
    known: KnownNames = _NOTHING_KNOWN,
) -> Readings:
    """Read `time,site,<channel>...`; `time,<site>...` of one `channel`; or one logger's file.

    From a file of channels, `channel` takes that one alone, or names the only column of values.
    """
    return _Reader(channel, site, known).read(Table.read(path, _schema(hints), hints))


def readings_in_parts(
    path: Path,
    *,
    channel: str | None = None,
    site: str | None = None,
    hints: Hints = NO_HINTS,
    known: KnownNames = _NOTHING_KNOWN,
    progress: Progress = silent,
    on_progress: Callable[[float], None] | None = None,
) -> Iterator[Readings]:
    """`read_readings` for a file of any length. No value is in two parts."""
    progress = watching(progress, on_progress)
    with EarlierParts.on_disk() as earlier:
        reader = _Reader(channel, site, known, earlier)
        yield from read_in_parts(path, _schema(hints), hints, reader.read, progress)


def _schema(hints: Hints) -> Schema:
    if hints.step is None:
        return READINGS
    return replace(READINGS, forms=(), advice="The header must name the sites.")


class _Reader:
    def __init__(
        self,
        channel: str | None,
        site: str | None,
        known: KnownNames,
        earlier: EarlierParts | None = None,
    ) -> None:
        if channel is not None and not (channel := written_name(channel)):
            raise InputError("--channel is empty.\nGive the name of what was measured.")
        if site is not None and not (site := site.strip()):
            raise InputError("--site is empty.\nGive the id of the site.")
        self._channel, self._earlier = channel, earlier
        self._unfolder = Unfolder(channel, site, known)
        self._has_values = False
        self._offered: dict[str, None] = {}

    def read(self, table: Table) -> Readings:
        rows = self._unfolder.unfold(table)
        sites, channels = rows.sites, self._chosen(table, rows.channels)
        self._has_values |= not all(np.isnan(values).all() for values in channels.values())
        if (table.is_last and not self._has_values) or not (channels or rows.is_long):
            raise self._nothing_found(table)
        keep = merge_repeats(table, [rows.time, sites.codes], channels)
        if rows.is_long:  # a series that gave nothing makes no site
            keep &= ~np.all([keep, *map(np.isnan, channels.values())], axis=0)
            sites = TextColumn.of(sites.values, sites.codes[keep])
        which = slice(None) if keep.all() else keep
        site, time = sites.codes if rows.is_long else sites.codes[which], rows.time[which]
        channels = {name: values[which] for name, values in channels.items()}
        if self._earlier is not None and not table.is_whole and len(time):
            lines = np.flatnonzero(keep) // (len(keep) // len(table.lines))
            drop_known(
                table, lines, channels, self._earlier.add(sites.values, site, time, channels)
            )
        logger = self._unfolder.logger
        return Readings(
            tuple(sites.values),
            site,
            time,
            channels,
            *table.remarks(),
            table.column_uses(),
            logger and logger[1],
        )

    def _chosen(self, table: Table, channels: dict[str, _Column]) -> dict[str, _Column]:
        self._offered |= dict.fromkeys(channels)
        if self._channel is None:
            return channels
        chosen = find_channel(self._channel, self._offered)
        others = tuple(f"readings of {name}" for name in channels if name != chosen)
        for column, use in table.uses.items():
            if use.partition(", converted")[0].removesuffix(" of the site in the title") in others:
                table.uses[column] = "left out: it is not the --channel"
        return {name: values for name, values in channels.items() if name == chosen}

    def _nothing_found(self, table: Table) -> InputError:
        if not self._offered or not self._channel or find_channel(self._channel, self._offered):
            return table.error(None, "there is not one reading under the header", "Check the file.")
        wanted = channel_name(self._channel)
        cause = f'there is no channel "{wanted}", only {", ".join(self._offered)}'
        return table.error(None, cause, "Name one, or leave out --channel to take them all.")
