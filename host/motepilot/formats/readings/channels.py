"""The values of a readings table, and the names of their channels."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from motepilot.errors import InputError
from motepilot.formats.table.header import name_key, split_unit
from motepilot.formats.table.keys import SITE_NAMES
from motepilot.formats.table.numbers import is_missing, is_number, read_numbers
from motepilot.formats.table.table import DoubtError, Table, TextColumn
from motepilot.formats.table.writing import from_spreadsheet

MOST_CHANNELS_BY_ROW = 100

# The motes' own channels: their usual names, and their units. A column in any other unit keeps it
# in its name, and so stays apart.
_USUAL = {
    "temperature": re.compile(r"(?:temperature|temp|temperatur)(?:c|ºc|degc|celsius)?"),
    "humidity": re.compile(r"(?:humidity|humid|hum|rh|rel(?:ative)?humidity)(?:rh|pct|percent)?"),
    "light": re.compile(r"(?:light|illuminance)(?:lux|lx)?|lux"),
    "total_light": re.compile(r"totallight(?:lux|lx)?"),
    "voltage": re.compile(r"(?:voltage|volts?|batteryvoltage|vbatt?)(?:v|volts?)?"),
}
_NO_CHANNELS = {*SITE_NAMES.split(), "latitude", "longitude", "lat", "lon"}

_Column = NDArray[np.float64]


def channel_name(title: str) -> str:
    """The channel that a column or an option means: "Temp (°C)" is temperature."""
    title = _tidy(title)
    key = name_key(title) + name_key(split_unit(title)[1])
    return next((name for name, usual in _USUAL.items() if usual.fullmatch(key)), title)


def by_column(table: Table) -> dict[str, _Column]:
    """time,site,<channel>..."""
    titles, numbers = _values(table, has_site=True)
    names = [channel_name(title) for title in titles]
    if len(set(names)) < len(names):  # such as temp beside temperature
        names = [n if names.count(n) == 1 else _tidy(t) for n, t in zip(names, titles, strict=True)]
    return dict(zip(_distinct(table, names), numbers, strict=True))


def by_site(table: Table, channel: str) -> tuple[list[str], list[_Column]]:
    """time,<site>..."""
    titles, numbers = _values(table, has_site=False)
    for title in titles:
        if channel_name(title) in (channel, *_USUAL):
            raise table.error(
                None,
                f'there is no column for site, and "{title}" looks like a channel and no site',
                "Give the site of all rows with --site, or name their column with --columns.",
            )
    return _distinct(table, [from_spreadsheet(title) for title in titles]), numbers


def channel_of_each_row(table: Table) -> TextColumn | None:
    """In time,site,channel,value. A column called "sensor" may be the site or the channel."""
    roles = table.roles
    if "value" not in roles or roles.get("channel") in (None, roles.get("site")):
        return None
    kinds = table.ids(roles["channel"])
    if "unit" in roles:
        kinds = kinds.joined(" ", table.text(roles["unit"]).renamed(lambda u: u and f"({u})"))
    kinds = kinds.renamed(channel_name)
    if len(kinds.values) > MOST_CHANNELS_BY_ROW:
        cause = f'"{table.titles[roles["channel"]]}" names over {MOST_CHANNELS_BY_ROW} channels'
        raise table.error(None, cause, "Split the file, or correct the header with --columns.")
    return kinds


def by_row(table: Table, kinds: TextColumn) -> dict[str, _Column]:
    [values] = _numbers(table, [table.roles["value"]])
    table.leave_out_other_columns()
    return {
        name: np.where(kinds.codes == code, values, np.nan)
        for code, name in enumerate(kinds.values)
    }


def _tidy(title: str) -> str:
    return " ".join(from_spreadsheet(title).lower().split())


def _numbers(table: Table, columns: Sequence[int]) -> list[_Column]:
    return read_numbers(table, columns, missing=table.hints.missing)


def _values(table: Table, *, has_site: bool) -> tuple[list[str], list[_Column]]:
    """The titles and numbers of the columns of values. Columns of remarks are left out."""
    columns = _value_columns(table, has_site)
    notes = [column for column in columns if table.holds_numbers.get(column) is False]
    try:
        numbers = _numbers(table, [column for column in columns if column not in notes])
    except DoubtError:
        raise
    except InputError:
        undecided = (column for column in columns if column not in table.holds_numbers)
        notes += [column for column in undecided if _is_notes(table, column)]
        if len(notes) in (0, len(columns)):
            raise
        numbers = _numbers(table, [column for column in columns if column not in notes])
    for column in notes:
        if number := next(filter(is_number, table.text(column).values), None):
            remedy = "Name the words that mean no value with --missing."
            raise table.cell_error(column, number, "is a number among words", remedy)
        table.holds_numbers[column] = False
        table.leave_out(None, f'column "{table.titles[column]}", which holds no numbers,')
        columns.remove(column)
    for column, values in zip(columns, numbers, strict=True):
        if not np.isnan(values).all():
            table.holds_numbers[column] = True
    return [table.titles[column] for column in columns], numbers


def _value_columns(table: Table, has_site: bool) -> list[int]:
    taken = {c for role, c in table.roles.items() if role not in ("channel", "value", "unit")}
    columns = []
    for column, title in enumerate(table.titles):
        if column in taken or (title == "-" and table.hints.columns):
            continue
        nameless = title in ("", "index") or title.startswith("Unnamed: ")
        if not nameless and not (has_site and name_key(title) in _NO_CHANNELS):
            columns.append(column)
        elif any(table.text(column).values):
            table.leave_out(None, f'column {column + 1}, "{title}", which names no channel,')
    if not columns:
        raise table.error(None, "there is no column of values", "Add one, such as temperature.")
    return columns


def _is_notes(table: Table, column: int) -> bool:
    cells = [
        cell for cell in table.text(column).values if not is_missing(cell, table.hints.missing)
    ]
    return bool(cells) and not any(map(is_number, cells))


def _distinct(table: Table, names: list[str]) -> list[str]:
    [(name, count)] = Counter(names).most_common(1)
    if count > 1:
        raise table.error(None, f'two columns are called "{name}"', "Rename or remove one of them.")
    return names
