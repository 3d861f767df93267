"""One channel's readings as a table of times by sites, which is what the models take."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from motepilot.errors import InputError
from motepilot.formats import format_time
from motepilot.formats.readings import find_channel
from motepilot.store import Project
from motepilot.store.network.epochs import epoch_times
from motepilot.store.readings import Samples, channel_ids, load_samples
from motepilot.wording import listed

_ROUND_STEPS_MS = (86_400_000, 3_600_000, 60_000, 1_000)
_STEP_TOLERANCE = 0.02
_ON_THE_CLOCK = 0.9  # the share of the gaps between times that must be whole epochs
_LONGEST_PAUSE = 2.5  # epochs for each time that has a reading
_OUTAGE_MS, _OUTAGE_EPOCHS = 86_400_000, 1440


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
    if name := find_channel(wanted, channels):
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
    time, column, value = _of_sites(load_samples(project, channel, since, until), rows)
    step = _grid_step(time, column)
    time = _snapped(time, step) if step else time
    return _table(channel, step, np.unique(time), time, column, value, len(rows))


def load_epochs(
    project: Project,
    channel: str,
    rows: Sequence[int] | NDArray[np.int64],
    since: int | None = None,
    until: int | None = None,
) -> Series:
    """Like `load_series`, with a row for every epoch, also if none of these sites sent in it.

    Readings that come in turns keep their own times. Only those that follow no common clock are
    averaged on a grid.
    """
    samples = load_samples(project, channel, since, until)
    times = np.unique(samples.time)
    if len(times) and (epochs := epoch_times(project, int(times[0]), int(times[-1]))):
        return _table(
            channel, None, np.union1d(times, epochs), *_of_sites(samples, rows), len(rows)
        )
    step = None if _on_one_clock(samples) else _grid_step(samples.time, samples.site)
    if step:
        samples = replace(samples, time=_snapped(samples.time, step))
    times = _with_silent_epochs(np.unique(samples.time))
    return _table(channel, step, times, *_of_sites(samples, rows), len(rows))


def _of_sites(
    samples: Samples, rows: Sequence[int] | NDArray[np.int64]
) -> tuple[NDArray[np.int64], NDArray[np.int64], NDArray[np.float64]]:
    """The time, column and value of each reading at those sites."""
    columns = np.full(max(np.max(rows), samples.site.max(initial=0)) + 1, -1)
    columns[rows] = np.arange(len(rows))
    wanted = columns[samples.site] >= 0
    return samples.time[wanted], columns[samples.site[wanted]], samples.value[wanted]


def _table(
    channel: str,
    averaged_ms: int | None,
    times: NDArray[np.int64],
    time: NDArray[np.int64],
    column: NDArray[np.int64],
    value: NDArray[np.float64],
    width: int,
) -> Series:
    cell, size = times.searchsorted(time) * width + column, len(times) * width
    counts = np.bincount(cell, minlength=size)
    means = np.bincount(cell, value, size) / np.where(counts, counts, np.nan)
    warnings: tuple[str, ...] = ()
    if averaged_ms:
        warnings = (
            f"{channel}: the sites were not sampled together, so their readings were averaged "
            f"over steps of {averaged_ms / 1000:g} s.",
        )
    return Series(times, means.reshape(len(times), width), warnings)


def _on_one_clock(samples: Samples) -> bool:
    """Whether sites send in whole epochs, in turns or on change, and not each in its own rhythm."""
    times, row = np.unique(samples.time, return_inverse=True)
    same_site = np.diff(samples.site) == 0
    if len(times) < 2 or not same_site.any():
        return False
    step = _epoch_ms(times)
    intervals = np.diff(samples.time)[same_site]
    in_turns = np.median(intervals / np.diff(row)[same_site]) < _LONGEST_PAUSE * step
    short, long = np.quantile(intervals, [0.25, 0.75])
    on_the_clock = np.mean(_whole_steps(np.diff(times), step) > 0) >= _ON_THE_CLOCK
    return bool(on_the_clock and (in_turns or long > 2 * short))


def _with_silent_epochs(times: NDArray[np.int64]) -> NDArray[np.int64]:
    """Gaps of a whole number of epochs are filled, unless they are long enough to be an outage."""
    if len(times) < 3:
        return times
    gaps = np.diff(times)
    counts = _whole_steps(gaps, _epoch_ms(times))
    if np.mean(counts > 0) < _ON_THE_CLOCK:
        return times
    counts = np.where((counts > 0) & (gaps <= _OUTAGE_MS) & (counts <= _OUTAGE_EPOCHS), counts, 1)
    gap = np.repeat(np.arange(len(gaps)), counts)
    nth = np.arange(len(gap)) - (counts.cumsum() - counts)[gap]
    return np.append(times[gap] + gaps[gap] * nth // counts[gap], times[-1])


def _epoch_ms(times: NDArray[np.int64]) -> int:
    """The usual step where the times are densest; motes that report on change skip many."""
    return int(np.quantile(np.diff(times), 0.25, method="lower"))


def _whole_steps(gaps: NDArray[np.int64], step: int) -> NDArray[np.int64]:
    """How many steps each gap is; 0 if it is no whole number."""
    counts = np.rint(gaps / step).astype(np.int64)
    return np.where(np.abs(gaps - counts * step) <= _STEP_TOLERANCE * step, counts, 0)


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
