"""From a table's layout to a row for each site and time.

A table has a column for each channel, a column for each site, or a row for each value.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from motepilot.formats.readings import places, values
from motepilot.formats.readings.channels import USUAL, channel_name, channels_of, find_channel
from motepilot.formats.readings.series import is_a_place, split_series
from motepilot.formats.readings.values import Measured
from motepilot.formats.table.keys import SITE_NAMES
from motepilot.formats.table.numbers import is_number
from motepilot.formats.table.table import Table, TextColumn
from motepilot.formats.table.titles import name_key, parse_title
from motepilot.formats.table.units import CELSIUS, Unit
from motepilot.formats.table.writing import from_spreadsheet
from motepilot.formats.time.column import read_times

ADVICE = (
    "The header must name time,site and the channels, or time and the channels of one logger. "
    "For a column per site, say what they measured with --channel. For one logger, --site names "
    "its site. For rows with no time, give --start and --step."
)
MOST_CHANNELS_BY_ROW = 100

_FAHRENHEIT_ROOMS = (50, 110)

_Column = NDArray[np.float64]


@dataclass(frozen=True)
class KnownNames:
    """What the project has already. Where a file offers several names, one of these is taken."""

    sites: Collection[str] = ()
    channels: Collection[str] = ()


@dataclass(frozen=True)
class Unfolded:
    """Each row of the table has given the same number of these rows."""

    sites: TextColumn
    time: NDArray[np.int64]
    channels: dict[str, _Column]
    is_long: bool = False


class Unfolder:
    """Takes the parts of one file in order."""

    def __init__(self, channel: str | None, site: str | None, known: KnownNames) -> None:
        self._wanted, self._site, self._known = channel, site, known
        names = (*known.sites, *known.channels, channel or "")
        self._values = values.ValueColumns({name.lower() for name in names if name})
        self._site_column = places.SiteColumn(site)
        self._is_long = self._splits = False
        self._by_site: bool | None = None
        self.logger: tuple[str, str] | None = None
        """The site and what gave it, if the file is one logger's."""

    def unfold(self, table: Table) -> Unfolded:
        sites = self._site_column.read(table)
        if sites is not None and table.hints.step is not None:
            remedy = "Give each row its time, or each site a column."
            raise table.error(None, "--step cannot time rows of several sites", remedy)
        if sites is not None and self._site_column.is_serial and len(sites.values) == 1:
            sites = sites.renamed(lambda serial: self._logger_site(table, serial))
        if not table.rows_above:
            self._is_long = self._has_a_row_per_value(table, sites)
        if self._is_long:
            return self._by_row(table, sites)
        time = read_times(table, None if sites is None else sites.codes)
        columns = self._values.read(table, self._values.candidates(table, sites))
        if {"STN", "YYYYMMDD"} <= {*table.titles} and not table.header.preamble.legend:
            table.warn(
                None,
                "a table with these titles comes with a legend, and this has none, so its values "
                "may be tenths and RH may be rain. Give the file with the lines above its header",
            )
        if sites is not None:
            return Unfolded(sites, time, self._channels(table, columns))
        return self._by_column(table, time, columns)

    def _logger_site(self, table: Table, serial: str | None = None) -> str:
        if self._site is not None:
            return self._site
        self.logger = places.logger_site(table, serial, self._known.sites)
        return self.logger[0]

    def _channels(self, table: Table, columns: Sequence[Measured]) -> dict[str, _Column]:
        """The columns of one site, or of the site of each row."""
        titles = [_with_stated_unit(table, each.title) for each in columns]
        if self._wanted and len(columns) == 1 and table.roles.get("value") == columns[0].column:
            titles = [_with_stated_unit(table, self._as_wanted(titles[0]))]
        channels: dict[str, _Column] = {}
        named = channels_of(titles, self._known.channels)
        for each, title, (name, unit) in zip(columns, titles, named, strict=True):
            if name in channels:
                cause = f'two columns are called "{name}"'
                raise table.error(None, cause, "Rename or remove one of them.")
            channels[name] = _finished(table, each.values, title, name, unit)
            table.uses[each.column] = _described(name, title, unit)
        return channels

    def _as_wanted(self, title: str) -> str:
        """The title of values that --channel names. Their unit may show them to be another."""
        wanted, parsed = self._wanted or "value", parse_title(title)
        may_differ = self._wanted is None or (wanted in USUAL and _is_climate(parsed.unit))
        return f"{wanted} ({parsed.written_unit})" if parsed.unit and may_differ else wanted

    def _by_column(
        self, table: Table, time: NDArray[np.int64], columns: Sequence[Measured]
    ) -> Unfolded:
        """No column names the rows' sites, so each column has one site."""
        if self._by_site is None:
            self._by_site = self._has_a_column_per_site(table, columns)
        groups: dict[str, list[Measured]] = defaultdict(list)
        serials = {parse_title(each.title).serial for each in columns} - {None}
        for each in columns:
            if self._by_site:
                site, title = self._site_and_title(each.title)
            elif len(serials) > 1 and self._site is None:
                site, title = parse_title(each.title).serial or self._logger_site(table), each.title
            else:
                site, title = self._logger_site(table, next(iter(serials), None)), each.title
            groups[site].append(Measured(each.column, title, each.values))
        if not self._by_site and self._site is None:
            places.refuse_several_loggers(table, time, columns[0].values)
        grids: dict[str, _Column] = defaultdict(lambda: np.full((len(time), len(groups)), np.nan))
        for number, (site, own) in enumerate(groups.items()):
            if self._by_site and max(Counter(each.title for each in own).values()) > 1:
                cause = f'two columns are called "{site}"'
                raise table.error(None, cause, "Rename or remove one of them.")
            for name, column in self._channels(table, own).items():
                grids[name][:, number] = column
            for each in own if self._by_site else ():
                table.uses[each.column] += " of the site in the title"
        sites = TextColumn(list(groups), np.tile(np.arange(len(groups)), len(time)))
        channels = {name: grid.ravel() for name, grid in grids.items()}
        return Unfolded(sites, np.repeat(time, len(groups)), channels)

    def _has_a_column_per_site(self, table: Table, columns: Sequence[Measured]) -> bool:
        """Or else the columns are the channels of a logger."""
        columns = [each for each in columns if not np.isnan(each.values).all()] or columns
        titles = [parse_title(each.title) for each in columns]
        names = [channel_name(each.title) for each in columns]
        if self._site is not None or any(title.serial for title in titles):
            return False
        if {*names} & {*USUAL, "value"} or (self._wanted and find_channel(self._wanted, names)):
            return False
        has_ids = bool(table.header.preamble.ids)
        parts = [split_series(each.title) for each in columns]
        self._splits = self._should_split([each.title for each in columns]) and not has_ids
        self._splits &= all(part and part[0] for part in parts) and len(columns) > 1
        self._splits &= len({part[0] for part in parts if part}) > 1
        like_channels = sum(bool(title.quantity or title.unit) for title in titles)
        units = {title.unit.standard for title in titles if title.unit and title.written_unit[1:]}
        if self._splits or self._wanted:
            return self._splits or not ((has_ids and like_channels) or len(units) > 1)
        listed = 2 * sum(title.name in self._known.sites for title in titles) > len(titles)
        if not has_ids and not any(parts) and all(is_a_place(title.name) for title in titles):
            in_cells = all(each.title != table.titles[each.column] for each in columns)
            [unit, *others] = {title.unit and title.unit.standard for title in titles}
            several = unit == CELSIUS and (listed or len(titles) > 1)
            if unit and not others and (several or (in_cells and not table.header.note_lines)):
                return True
        if has_ids or (2 * like_channels >= len(titles) and not listed):
            return False
        raise table.error(None, "there is no column for site", ADVICE)

    def _should_split(self, names: Sequence[str]) -> bool:
        """Not if the project has such sites, nor if that would not give the wanted channel."""
        parts = filter(None, map(split_series, names))
        offered = {channel_name(quantity) for _, quantity in parts}
        is_wanted = self._wanted is None or find_channel(self._wanted, offered) is not None
        return is_wanted and not any(name in self._known.sites for name in names)

    def _site_and_title(self, text: str) -> tuple[str, str]:
        if self._splits and (parts := split_series(text)):
            return parts
        title = parse_title(text)
        has_unit = title.unit and (self._wanted is None or _is_climate(title.unit))
        site = title.name if has_unit and text not in self._known.sites else text
        return from_spreadsheet(site), self._as_wanted(text)

    def _has_a_row_per_value(self, table: Table, sites: TextColumn | None) -> bool:
        if "value" not in table.roles:
            return False
        if _column_of_channels(table) is not None or _names_entities(table):
            return True
        others = set(self._values.candidates(table, sites)) - {table.roles["value"]}
        return not any(any(map(is_number, table.text(column).values)) for column in others)

    def _by_row(self, table: Table, sites: TextColumn | None) -> Unfolded:
        blank = TextColumn.constant("", len(table.lines))
        column = _column_of_channels(table)
        series = (sites or blank).joined("\0", blank if column is None else table.ids(column))
        time = read_times(table, series.codes)
        places.refuse_hidden_sites(table, series, time)
        numbers, units = values.read_series(table, series)
        if units is None:
            units = table.text(table.roles["unit"]) if "unit" in table.roles else blank
        series = series.joined("\0", units)
        if sites is not None and not table.rows_above:
            key = name_key(table.titles[table.roles["site"]])
            is_series = _names_entities(table) or key not in SITE_NAMES.split()
            is_series = is_series or all(channel_name(name) in USUAL for name in sites.values)
            self._splits = is_series and self._should_split(sites.values)
        names, titles = zip(*(self._named(table, each) for each in series.values), strict=True)
        kinds = TextColumn.of(titles, series.codes)
        channels: dict[str, _Column] = {}
        for code, title in enumerate(kinds.values):
            [(name, unit)] = channels_of([title], self._known.channels)
            own = _finished(
                table, np.where(kinds.codes == code, numbers, np.nan), title, name, unit
            )
            if not np.isnan(own).all():
                channels[name] = np.fmax(channels.get(name, own), own)
                table.uses[table.roles["value"]] = _described(", ".join(channels), title, unit)
            if len(channels) > MOST_CHANNELS_BY_ROW:
                cause = f"the rows name over {MOST_CHANNELS_BY_ROW} channels"
                raise table.error(None, cause, "Split the file. Or correct its --columns.")
        if self._splits:
            table.uses[table.roles["site"]] = "site and channel"
        table.leave_out_other_columns()
        return Unfolded(TextColumn.of(names, series.codes), time, channels, is_long=True)

    def _named(self, table: Table, series: str) -> tuple[str, str]:
        """The site and the channel's title, from what a row says of its site, kind and unit."""
        site, kind, unit = series.split("\0")
        if self._splits and (parts := split_series(site)):
            site, kind = parts[0], kind if parse_title(kind).quantity else parts[1]
        title = kind or table.titles[table.roles["value"]]
        title = parse_title(title).in_unit(unit) if unit else title
        title = self._as_wanted(title) if self._wanted and not kind else title
        return site or self._logger_site(table), _with_stated_unit(table, title)


def _column_of_channels(table: Table) -> int | None:
    """A column called "sensor" may be the site or the channel; "field" may hold numbers."""
    roles = table.roles
    for column in (roles.get("channel"), roles.get("measurement")):
        if column is None or column == roles.get("site"):
            continue
        kinds, key = table.text(column).values, name_key(table.titles[column])
        if key in ("field", "measurement") and (kinds == ["value"] or is_number(kinds[0])):
            continue
        table.uses[column] = "channel"
        return column
    return None


def _names_entities(table: Table) -> bool:
    """An entity has one state, whatever attributes stand beside it."""
    return "site" in table.roles and name_key(table.titles[table.roles["site"]]) == "entityid"


def _is_climate(unit: Unit | None) -> bool:
    return unit is not None and unit.standard in (CELSIUS, "%", "%RH")


def _with_stated_unit(table: Table, title: str) -> str:
    parsed, stated = parse_title(title), table.hints.temperature_unit
    is_temperature = parsed.quantity == "temperature" or parsed.text.lower() in ("t", "value")
    return parsed.in_unit(f"°{stated}") if stated and is_temperature and not parsed.unit else title


def _finished(table: Table, column: _Column, title: str, name: str, unit: Unit | None) -> _Column:
    values.drop_codes(table, column, title if unit or name not in USUAL else name, name)
    if name == "temperature" and not parse_title(title).unit and not table.rows_above:
        low, high = _FAHRENHEIT_ROOMS
        if np.sum((column > low) & (column < high)) > 0.8 * np.sum(~np.isnan(column)):
            table.warn(
                None,
                "the temperatures name no unit and were taken as °C, but look like Fahrenheit. "
                "--temperature-unit F or C says which they are",
            )
    return column if unit is None else unit.to_standard(column)


def _described(name: str, title: str, unit: Unit | None) -> str:
    if unit is None:
        return f"readings of {name}"
    return (
        f"readings of {name}, converted from {parse_title(title).written_unit} to {unit.standard}"
    )
