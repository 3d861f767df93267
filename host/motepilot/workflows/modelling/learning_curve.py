"""Whether the pilot has run long enough: held-out error as the training period doubles.

The pilot's last third is held out. Each training period ends where that begins, so a longer one
is never also a fresher one. A quick model stands in for the full one: each site's mean, and the
sites' covariance. It sees a sample of the times, so a year costs no more than a week.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from motepilot.store import Project
from motepilot.store.survey import Span, readings_from, site_spans
from motepilot.workflows.series import known_channel

Floats = NDArray[np.float64]
Verdict = Literal["too short", "improving", "settled"]

_HOUR_MS = 3_600_000
_LEAST_HOURS = 23  # a day, less the time that a network takes to form
_CLEAR_GAIN = 0.1
_FEWEST_TIMES, _FEWEST_SITES, _FEWEST_PERIODS = 4, 2, 3
_MOST_PERIODS, _MOST_SITES = 7, 100
_TIMES_PER_DOUBLING, _TEST_TIMES = 80, 240
_SENSOR_SHARE = 0.25
_PRIOR_TIMES, _NOISE_SHARE = 1.0, 0.002
_WILD_SHARE = 0.002


@dataclass(frozen=True)
class Step:
    hours: float
    """The length of the training period."""
    error: float
    """Root-mean-square, in the channel's unit, at each site from a random quarter of the others."""


@dataclass(frozen=True)
class LearningCurve:
    channel: str
    pilot_hours: float
    steps: tuple[Step, ...]
    """Shortest first; none if there are too few readings."""
    verdict: Verdict
    message: str
    """The verdict in plain words."""


def pilot_period(spans: Iterable[Span]) -> tuple[int, int]:
    """The first and last time at which half the sites report. A plan retires most of them."""
    firsts, lasts = zip(*((span.first, span.last) for span in spans), strict=True)
    return sorted(firsts)[(len(firsts) - 1) // 2], sorted(lasts)[(len(lasts) - 1) // 2]


def pilot_settling(project: Project, channel: str, *, seed: int = 0) -> LearningCurve:
    """It needs readings, and neither positions nor a fitted model."""
    channel, random = known_channel(project, channel), np.random.default_rng(seed)
    with project.snapshot():
        spans = site_spans(project, channel)
        first, last = pilot_period(spans.values())
        intervals = [span.interval for span in spans.values() if span.interval]
        interval = int(np.median(intervals)) if intervals else 1
        count = round((last - first) / interval) + 1
        split = count * 2 // 3
        lengths = [
            split >> n for n in reversed(range(_MOST_PERIODS)) if split >> n >= _FEWEST_TIMES
        ]
        steps: list[Step] = []
        if len(lengths) >= _FEWEST_PERIODS and len(intervals) >= _FEWEST_SITES:
            training, weights = _training_times(random, split, lengths)
            times = np.r_[training, _some(random, split, count, _TEST_TIMES)]
            sites = [[*spans][row] for row in _some(random, 0, len(spans), _MOST_SITES)]
            starts = _around_rounds(project, channel, sites, first + times * interval, interval)
            values = _tamed(readings_from(project, channel, sites, starts, interval))
            known, test = np.split(values, [len(training)])
            for length in lengths:
                rows = training >= split - length
                if (error := _error(known[rows], weights[rows], test, seed)) is not None:
                    steps.append(Step(length * interval / _HOUR_MS, error))
    hours = count * interval / _HOUR_MS
    return LearningCurve(channel, hours, tuple(steps), *_verdict(steps, hours))


def _around_rounds(
    project: Project, channel: str, sites: list[str], times: NDArray[np.int64], interval: int
) -> list[int]:
    """The starts of windows that each hold one round of readings, near the given times.

    The interval is an estimate, so even steps would in time cut through the rounds.
    """
    starts = times - interval // 2
    for found in readings_from(project, channel, sites[:3], starts.tolist(), interval, "time").T:
        times = np.where(np.isnan(found), times, found).astype(np.int64)
    return [int(time) - interval // 2 for time in times]


def _some(random: np.random.Generator, low: int, high: int, most: int) -> NDArray[np.int64]:
    """At random, since even steps could all fall at one hour of the day."""
    return low + np.sort(random.choice(high - low, min(most, high - low), replace=False))


def _training_times(
    random: np.random.Generator, split: int, lengths: list[int]
) -> tuple[NDArray[np.int64], Floats]:
    """A sample from what each doubling adds, and for how many times each sampled one stands."""
    times, weights = [], []
    for shorter, longer in zip([0, *lengths], lengths, strict=False):
        times.append(_some(random, split - longer, split - shorter, _TIMES_PER_DOUBLING))
        weights.append(np.full(len(times[-1]), (longer - shorter) / len(times[-1])))
    return np.concatenate(times), np.concatenate(weights)


def _tamed(values: Floats) -> Floats:
    """One wild reading would otherwise decide the verdict."""
    if np.isnan(values).all():
        return values
    low, high = np.nanquantile(values, [_WILD_SHARE, 1 - _WILD_SHARE])
    tamed: Floats = values.clip(low, high)
    return tamed


def _error(training: Floats, weights: Floats, test: Floats, seed: int) -> float | None:
    """The seed gives every training period the same sensors. None if nothing can be tested."""
    if np.isnan(training).all():
        return None
    mean, covariance = _moments(training, weights)
    random, misses = np.random.default_rng(seed), []
    for row in test - mean:
        present = random.permutation(np.flatnonzero(np.isfinite(row)))
        if len(present) >= _FEWEST_SITES:
            sensors, others = np.split(present, [max(round(_SENSOR_SHARE * len(present)), 1)])
            pull = np.linalg.solve(covariance[np.ix_(sensors, sensors)], row[sensors])
            misses.append(row[others] - covariance[np.ix_(others, sensors)] @ pull)
    return float(np.sqrt(np.square(np.concatenate(misses)).mean())) if misses else None


def _moments(values: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """A gap counts as the site's mean, and a site with no reading has the mean of all."""
    weighed = np.isfinite(values) * weights[:, np.newaxis]
    totals, sums = weighed.sum(axis=0), (np.nan_to_num(values) * weighed).sum(axis=0)
    mean = np.divide(sums, totals, out=np.full(len(sums), np.nanmean(values)), where=totals > 0)
    deviations = np.nan_to_num(values - mean)
    covariance = deviations.T @ (deviations * weighed) / weights.sum()
    spread = float(np.nanvar(values)) or 1.0
    noise = spread * (_NOISE_SHARE + _PRIOR_TIMES / len(values))
    return mean, covariance + noise * np.eye(len(mean))


def _verdict(steps: list[Step], hours: float) -> tuple[Verdict, str]:
    if len(steps) < _FEWEST_PERIODS:
        return "too short", "There are too few readings to tell. Keep collecting."
    if hours < _LEAST_HOURS:
        return "too short", "The pilot has not seen a whole day and night yet. Keep collecting."
    gain = 1 - steps[-1].error / steps[-2].error if steps[-2].error else 0.0
    if gain >= _CLEAR_GAIN:
        return "improving", (
            f"The last doubling of the training period cut the error by {gain:.0%}, so a longer "
            "pilot is likely to give a better model."
        )
    change = f"cut the error by only {gain:.0%}" if gain >= 0.005 else "did not cut the error"
    return "settled", (
        f"The last doubling of the training period {change}, so the pilot has run long enough "
        "for conditions like these."
    )
