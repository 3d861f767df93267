"""What several kinds of file have in common: site ids, times, and rows that repeat."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from motepilot.formats.header import name_key, split_unit
from motepilot.formats.table import Cells, Table
from motepilot.formats.times import TimeError, format_time, parse_times

SITE_NAMES = (
    "site siteid sitename mote moteid node nodeid sensorid station stationid deviceid locationid "
    "id sensor device location name label"
)
TIME_NAMES = {
    "time": "time timestamp datetime timeutc timestamputc datetimeutc utc unixtime date ts t day",
    "date": "date day",
}

_YEAR_MS = 365 * 86_400_000


def read_times(table: Table) -> NDArray[np.int64]:
    """The time of each row, from one column or from a date beside a time of day."""
    column, date = table.roles["time"], table.roles.get("date")
    cells = table.text(column)
    if date not in (None, column) and ":" in cells.values[0][:3]:
        cells = _joined(table.text(table.roles["date"]), cells)
    unit = split_unit(table.titles[column])[1].lower()
    try:
        times = parse_times(cells.values, unit)
    except TimeError as error:
        row = cells.row_of(error.text)
        raise table.cell_error(column, error.text, error.fault, error.remedy, row) from error
    if max(times) < _YEAR_MS and min(times) >= 0:
        if date not in (None, column):
            remedy = "Write it as 14:30, or put the date and the time in one column."
            raise table.cell_error(column, cells.values[0], "is not a time of day", remedy, 0)
        table.warn(0, f'the time "{cells.values[0]}" was taken as {format_time(times[0])}')
    elif name_key(unit) not in ("", "utc", "gmt", "z", "s", "ms", "us", "ns"):
        table.warn(None, f'"{unit}" was ignored: a time with no offset of its own is taken as UTC')
    return np.array(times, dtype=np.int64)[cells.codes]


def first_of_each(key: Sequence[NDArray[Any]]) -> NDArray[np.int64]:
    """For each row, the first row that has the same key."""
    order = np.lexsort(key)
    starts = np.zeros(len(order), dtype=bool)
    starts[:1] = True
    for column in key:
        ordered = column[order]
        starts[1:] |= ordered[1:] != ordered[:-1]
    first = np.empty(len(order), dtype=np.int64)
    first[order] = order[starts][np.cumsum(starts) - 1]
    return first


def distinct_rows(
    table: Table, key: Sequence[NDArray[Any]], values: Sequence[NDArray[Any]], what: str
) -> NDArray[np.bool_]:
    """Which rows are the first with their key. A repeat with other values is an error."""
    first = first_of_each(key)
    same = [np.isclose(column, column[first], 0, 0, equal_nan=True) for column in values]
    if (differs := ~np.all(same, axis=0)).any():
        row = int(differs.argmax())
        cause = f"line {table.lines[first[row]]} gives other values for the same {what}"
        raise table.error(row, cause, f"Keep one row for each {what}.")
    return np.equal(first, np.arange(len(first)))


def _joined(dates: Cells, clocks: Cells) -> Cells:
    pairs, codes = np.unique(dates.codes * len(clocks.values) + clocks.codes, return_inverse=True)
    parts = (divmod(pair, len(clocks.values)) for pair in pairs.tolist())
    return Cells.of([f"{dates.values[d]} {clocks.values[c]}" for d, c in parts], codes)
