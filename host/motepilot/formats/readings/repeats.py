"""Readings that a file gives twice. The first is kept."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from motepilot.formats.table.keys import first_of_each
from motepilot.formats.table.table import Table

_Column = NDArray[np.float64]


def merge_repeats(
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


def drop_known(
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
