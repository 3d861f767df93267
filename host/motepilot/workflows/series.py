"""One channel's readings as a table of times by sites, which is what the models take."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from motepilot.errors import InputError
from motepilot.formats import channel_name, format_time
from motepilot.store import Project
from motepilot.store.readings import channel_ids, load_samples
from motepilot.wording import listed

_ROUND_STEPS_MS = (86_400_000, 3_600_000, 60_000, 1_000)
_STEP_TOLERANCE = 0.02


@dataclass(frozen=True)
class Series:
    times: NDArray[np.int64]
    values: NDArray[np.float64]
    """(T, n); NaN is a gap."""
    warnings: tuple[str, ...] = ()

    @property
    def seconds(self) -> NDArray[np.float64]:
        return self.times / 1000


def known_channel(project: Project, wanted: str) -> str:
    """The project's name for the channel that a user asked for."""
    channels = channel_ids(project)
    if not channels:
        raise InputError(
            f"{project.path} has no readings.\nCollect some, or use `motepilot import --readings`."
        )
    for name in (wanted, channel_name(wanted)):
        if name in channels:
            return name
    raise InputError(
        f'{project.path} has no readings of "{wanted}".\nIts channels are {listed(channels)}.'
    )


def check_period(since: int | None, until: int | None) -> None:
    if since is not None and until is not None and since >= until:
        raise InputError(
            f"nothing lies from {format_time(since)} to just before {format_time(until)}.\n"
            "Make --until later than --since."
        )


def load_series(
    project: Project,
    channel: str,
    rows: Sequence[int] | NDArray[np.int64],
    since: int | None = None,
    until: int | None = None,
) -> Series:
    """The good readings of the sites at `rows` of the project's order, one column for each.

    Where the sites did not sample together, their readings are averaged on a common grid.
    """
    samples = load_samples(project, channel, since, until)
    columns = np.full(max(np.max(rows), samples.site.max(initial=0)) + 1, -1)
    columns[rows] = np.arange(len(rows))
    wanted = columns[samples.site] >= 0
    time, column, value = samples.time[wanted], columns[samples.site[wanted]], samples.value[wanted]

    warnings: tuple[str, ...] = ()
    if step := _grid_step(time, column):
        time = _snapped(time, step)
        warnings = (
            f"{channel}: the sites were not sampled together, so their readings were averaged "
            f"over steps of {step / 1000:g} s.",
        )
    times, row = np.unique(time, return_inverse=True)
    cell, size = row * len(rows) + column, len(times) * len(rows)
    counts = np.bincount(cell, minlength=size)
    means = np.bincount(cell, value, size) / np.where(counts, counts, np.nan)
    return Series(times, means.reshape(len(times), len(rows)), warnings)


def _grid_step(time: NDArray[np.int64], site: NDArray[np.int64]) -> int | None:
    """A site's usual interval; None if the times are shared already. Rows come site by site."""
    intervals = np.diff(time)[np.diff(site) == 0]
    if not len(intervals):
        return None
    times = np.unique(time)
    step = float(np.median(intervals))
    mostly_full = len(time) > len(times) * len(np.unique(site)) / 2
    if mostly_full or np.mean(np.diff(times) < 0.75 * step) < 0.05:
        return None
    for unit in _ROUND_STEPS_MS:
        if abs(round(step / unit) * unit - step) <= _STEP_TOLERANCE * step:
            return round(step / unit) * unit
    return round(step)


def _snapped(time: NDArray[np.int64], step: int) -> NDArray[np.int64]:
    """The grid runs through the readings' mean phase, so that jitter splits no round of samples."""
    phase = np.angle(np.exp(2j * np.pi * (time % step) / step).mean()) / (2 * np.pi)
    origin = round(float(phase) * step)
    return (time - origin + step // 2) // step * step + origin
