"""A channel's readings at a few evenly spaced times, for charts and maps of any period."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from motepilot.store import Project
from motepilot.store.survey import readings_from, site_spans
from motepilot.workflows.series import known_channel

_HOUR_MS = 3_600_000
_DAY_MS = 24 * _HOUR_MS


@dataclass(frozen=True)
class History:
    channel: str
    sites: tuple[str, ...]
    """Those that have ever had a reading."""
    times: NDArray[np.int64]
    values: NDArray[np.float64]
    """(sites, times); NaN where a reading is missing or false."""
    step_ms: int
    thinned: bool
    """Whether there are more readings between these."""


def sample_history(project: Project, channel: str, *, hours: float | None, most: int) -> History:
    """At most `most` times up to the newest reading; with no `hours`, since the first.

    Times at which no site has a good reading are left out.
    """
    with project.snapshot():
        channel = known_channel(project, channel)
        spans = site_spans(project, channel)
        last = max(span.last for span in spans.values())
        period = last - min(span.first for span in spans.values())
        if hours is not None:
            period = round(min(period, hours * _HOUR_MS))
        interval = round(np.median([s.interval for s in spans.values() if s.interval] or [1]))
        step = _step(period / (most - 1), interval)
        times = last - step * np.arange(period // step + 1)[::-1]
        # A site that missed a time shows its next reading, if that is of much the same moment.
        width = min(step, max(interval, _HOUR_MS))
        starts = (times - interval // 2).tolist()
        values = readings_from(project, channel, list(spans), starts, width)
    read = np.isfinite(values).any(axis=1)
    return History(channel, tuple(spans), times[read], values[read].T, step, step > interval)


def _step(least: float, interval: int) -> int:
    """Long steps are whole days, or the daily cycle would come out as a slow, false wave."""
    unit = max(_DAY_MS, interval) if least > _DAY_MS / 4 else interval
    return max(math.ceil(least / unit), 1) * unit
