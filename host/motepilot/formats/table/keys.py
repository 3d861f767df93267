"""What several kinds of file have in common: site ids, and rows that repeat."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from motepilot.formats.table.table import Table

SITE_NAMES = (
    "site siteid sitename mote moteid node nodeid sensorid station stationid deviceid locationid "
    "motenumber nodename sensorname stationname devicename "
    "id sensor device location name label stn stationsid entityid"
)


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
