"""The compiled part of `swap_table`. It stands alone so that other objectives never load Numba."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from motepilot.planning._core.arrays import Floats, Indices
from motepilot.planning._core.compiling import compiled

#: A sparse matrix by rows: where each row starts, the columns, and the entries.
Rows = tuple[NDArray[Any], NDArray[Any], Floats]


@compiled
def detection_rows(by_site: Rows, ranked: Rows, sensors: Indices, drops: bool) -> Floats:
    """Return `SwapTable.table`, or without `drops` its last row.

    `ranked` has a row for each scenario, in falling order of saving.
    """
    starts, scenarios, savings = by_site
    count, size = len(ranked[0]) - 1, len(starts) - 1
    best, second, owner = np.zeros(count), np.zeros(count), np.zeros(count, np.intp)
    for row in range(len(sensors)):
        for at in range(starts[sensors[row]], starts[sensors[row] + 1]):
            scenario, saving = scenarios[at], savings[at]
            second[scenario] = max(second[scenario], min(saving, best[scenario]))
            if saving > best[scenario]:
                best[scenario], owner[scenario] = saving, row

    # Until the end, the last row holds gains, and any other what a drop changes in them.
    last = len(sensors) if drops else 0
    table, losses, value = np.zeros((last + 1, size + 1)), np.zeros(last + 1), 0.0
    starts, sites, savings = ranked
    for scenario in range(count):
        top, row = best[scenario], owner[scenario] if drops else last
        floor = second[scenario] if drops else top
        value += top
        losses[row] += top - floor
        for at in range(starts[scenario], starts[scenario + 1]):
            if savings[at] <= floor:
                break
            table[last, sites[at]] += max(savings[at] - top, 0.0)
            table[row, sites[at]] += min(savings[at], top) - floor
    for site in range(size + 1):
        table[last, site] += value
    for row in range(last):
        for site in range(size + 1):
            table[row, site] += table[last, site] - losses[row]
    return table
