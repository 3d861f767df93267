"""How complete and how sound a project's readings and links are."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from motepilot.store import Project
from motepilot.store.links import link_totals
from motepilot.store.network.commands import first_push
from motepilot.store.readings import flagged_sites
from motepilot.store.sites import load_sites
from motepilot.store.survey import Span, count_readings, site_spans
from motepilot.workflows.modelling.learning_curve import pilot_period

Floats = NDArray[np.float64]

NEARLY_COMPLETE = 0.9
GOOD_RECEPTION = 0.8
_MOST_PERIODS = 150


@dataclass(frozen=True)
class ChannelQuality:
    """Of the pilot, except that false readings count whenever they came."""

    channel: str
    first: int
    last: int
    interval: int | None
    """The usual milliseconds between a site's readings; None if no site has two."""
    good: int
    completeness: dict[str, float]
    """By site: its good readings, as a share of those due."""
    flagged: dict[str, dict[str, int]]
    """By cause and then by site, how many readings were false."""

    @property
    def mean_completeness(self) -> float:
        return float(np.mean([*self.completeness.values()]))

    @property
    def flagged_count(self) -> int:
        return sum(sum(by_site.values()) for by_site in self.flagged.values())


@dataclass(frozen=True)
class TroubledSite:
    site: str
    completeness: float
    """Of its worst channel."""
    flagged: int
    causes: tuple[str, ...]


@dataclass(frozen=True)
class Timeline:
    """One channel from its first reading to its last, in equal periods."""

    channel: str
    sites: tuple[str, ...]
    start: int
    end: int
    good: Floats
    """[period, site], as a share of the readings due."""
    flagged: Floats
    pushed: int | None
    """When the first plan was pushed."""


@dataclass(frozen=True)
class LinkQuality:
    """An entry for each ordered pair of sites that was measured."""

    sites: int
    probability: Floats
    metres: Floats
    """NaN where a site has no position."""

    @property
    def good(self) -> int:
        return int(np.count_nonzero(self.probability >= GOOD_RECEPTION))


def channel_quality(project: Project, channel: str) -> ChannelQuality:
    """The pilot lasts while half the sites report, and no longer than until the first push."""
    with project.snapshot():
        spans, pushed = site_spans(project, channel), first_push(project)
        if pushed is not None:  # a site that the plan brought a mote to was no part of the pilot
            spans = {site: span for site, span in spans.items() if span.first < pushed} or spans
        (first, last), interval = pilot_period(spans.values()), _usual_interval(spans)
        if pushed is not None and pushed > first:
            last = min(last, pushed - (pushed - first) % (interval or 1))
        [counts] = count_readings(project, channel, [*spans], [first], last - first + 1)
        flagged = flagged_sites(project, [channel])
    good, due = counts[:, 0], round((last - first) / interval) + 1 if interval else 1
    shares = dict(zip(spans, (good / due).clip(max=1).tolist(), strict=True))
    by_cause = {flag.cause: by_site for flag, by_site in flagged.items()}
    return ChannelQuality(channel, first, last, interval, int(good.sum()), shares, by_cause)


def troubled_sites(channels: Sequence[ChannelQuality]) -> list[TroubledSite]:
    """Those with flagged readings or with many gaps, the worst first."""
    troubled = []
    by_site: list[Mapping[str, float]] = []
    for channel in channels:
        by_site += [channel.completeness, *channel.flagged.values()]
    for site in dict.fromkeys(site for each in by_site for site in each):
        share = min(channel.completeness.get(site, 1.0) for channel in channels)
        flagged: Counter[str] = Counter()
        for channel in channels:
            flagged.update({why: at[site] for why, at in channel.flagged.items() if site in at})
        if flagged or share < NEARLY_COMPLETE:
            troubled.append(TroubledSite(site, share, flagged.total(), (*flagged,)))
    return sorted(troubled, key=lambda each: (each.completeness, -each.flagged))


def channel_timeline(project: Project, channel: str) -> Timeline:
    """A period is a whole number of intervals, so that each is due as many readings."""
    with project.snapshot():
        spans = site_spans(project, channel)
        first, last = min(s.first for s in spans.values()), max(s.last for s in spans.values())
        interval = _usual_interval(spans) or 1000
        due = math.ceil(((last - first) / interval + 1) / _MOST_PERIODS)
        starts = range(first - interval // 2, last + 1, due * interval)
        shares = count_readings(project, channel, [*spans], starts, starts.step) / due
        pushed = first_push(project)
    good, flagged = np.moveaxis(shares.clip(max=1), 2, 0)
    return Timeline(channel, (*spans,), starts[0], starts[-1] + starts.step, good, flagged, pushed)


def link_quality(project: Project) -> LinkQuality | None:
    """None if no link was measured."""
    with project.snapshot():
        totals = link_totals(project)
        at = {s.name: np.array((s.x, s.y, s.z or 0), dtype=float) for s in load_sites(project)}
    if not totals:
        return None
    senders, receivers, probability, *_ = zip(*totals, strict=True)
    steps = np.subtract([at[site] for site in senders], [at[site] for site in receivers])
    return LinkQuality(
        len({*senders, *receivers}), np.array(probability), np.linalg.norm(steps, axis=1)
    )


def _usual_interval(spans: dict[str, Span]) -> int | None:
    intervals = [span.interval for span in spans.values() if span.interval]
    return int(np.median(intervals)) if intervals else None
