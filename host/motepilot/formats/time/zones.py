"""From a zone's clock times to UTC, across the changes of daylight saving."""

from datetime import tzinfo

import numpy as np
import pandas as pd
from numpy.typing import NDArray

NEVER = np.iinfo(np.int64).min
"""The moment of a time that the clocks skipped."""

_DAY_MS = 86_400_000


def moments(clock: NDArray[np.int64], zone: tzinfo) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """The first and the last moment at which the clocks showed each time; mostly the same."""
    codes, distinct = pd.factorize(clock)
    shown = pd.DatetimeIndex(distinct.astype("datetime64[ms]"))
    summer, winter = (
        shown.tz_localize(zone, ambiguous=np.full(len(shown), saving), nonexistent="NaT")
        .to_numpy("datetime64[ms]")
        .astype(np.int64)
        for saving in (True, False)
    )
    return np.minimum(summer, winter)[codes], np.maximum(summer, winter)[codes]


def passes(
    clock: NDArray[np.int64], twice: NDArray[np.bool_], series: NDArray[np.int64]
) -> NDArray[np.int64]:
    """For the rows whose time came `twice`: 1 or 2 if their order tells which is meant, else 0.

    The rows of a series are in order of time, so its clock shows where the hour starts again.
    """
    found = np.zeros(len(clock), np.int64)
    steps = pd.Series(clock).groupby(series).diff()
    newest_first = bool((steps < 0).sum() > (steps > 0).sum())
    rows = np.flatnonzero(twice)[:: -1 if newest_first else 1]
    nights = pd.Series(rows).groupby((clock[rows] + _DAY_MS // 2) // _DAY_MS)
    for _, night in nights:
        night_rows = night.to_numpy()
        for _, each in night.groupby(series[night_rows]):
            own = each.to_numpy()
            if (turn := _turn(clock[own])) is not None:
                found[own[:turn]], found[own[turn:]] = 1, 2
        if np.ptp(night_rows) < len(night_rows):  # no other rows among them
            found[night_rows] = _with_neighbours(found[night_rows], clock[night_rows])
    return found


def _turn(clock: NDArray[np.int64]) -> int | None:
    """Where one series starts the hour again, if it does so exactly once."""
    steps = np.diff(clock)
    # Hourly readings repeat their time, and do not step back.
    turns = np.flatnonzero(steps <= 0 if len(clock) == 2 else steps < 0)
    return int(turns[0]) + 1 if len(turns) == 1 else None


def _with_neighbours(found: NDArray[np.int64], clock: NDArray[np.int64]) -> NDArray[np.int64]:
    """In a file that is in order of time, a series that missed a pass goes by those around it."""
    first, second = np.flatnonzero(found == 1), np.flatnonzero(found == 2)
    turns = np.flatnonzero(np.diff(clock) < 0)
    if not len(first) or first[-1] > second[0] or len(turns) > 1:
        return found
    last_first, first_second = (turns[0], turns[0] + 1) if len(turns) else (first[-1], second[0])
    position = np.arange(len(found))
    by_position = np.select([position <= last_first, position >= first_second], [1, 2], 0)
    return np.where(found > 0, found, by_position)
