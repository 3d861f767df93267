"""Each site's readings over a period, thinned for a chart without losing a peak."""

import math
from dataclasses import dataclass

from motepilot.errors import InputError
from motepilot.store import Project
from motepilot.store.survey import extreme_readings, site_spans
from motepilot.workflows.series import known_channel

_HOUR_MS = 3_600_000


@dataclass(frozen=True)
class SiteTrace:
    """True readings, at their own times."""

    site: str
    times: tuple[int, ...]
    values: tuple[float, ...]


@dataclass(frozen=True)
class Traces:
    channel: str
    since: int
    until: int
    """Included."""
    first: int
    last: int
    """Of all the channel's readings."""
    step_ms: int | None
    """If readings were left out: the lowest and the highest of each such step are kept."""
    traces: tuple[SiteTrace, ...]


def channel_traces(
    project: Project,
    channel: str,
    *,
    steps: int,
    since: int | None = None,
    until: int | None = None,
    hours: float | None = None,
) -> Traces:
    """From `since`, or from `hours` before the end, which is `until` or the newest reading.

    A site with more than two good readings for each of `steps` is thinned.
    """
    if since is not None and until is not None and since >= until:
        raise InputError("the period ends before it begins.\nChoose an earlier start.")
    with project.snapshot():
        channel = known_channel(project, channel)
        spans = site_spans(project, channel)
        first, last = min(s.first for s in spans.values()), max(s.last for s in spans.values())
        until = last if until is None else until
        if since is None:
            since = first if hours is None else round(max(first, until - hours * _HOUR_MS))
        step = max(math.ceil((until - since + 1) / steps), 1)
        found = extreme_readings(project, channel, list(spans), range(since, until + 1, step))
    traces = tuple(
        SiteTrace(site, *zip(*rows, strict=True)) for site, (rows, _) in found.items() if rows
    )
    thinned = any(thinned for _, thinned in found.values())
    return Traces(channel, since, until, first, last, step if thinned else None, traces)
