"""From readings with gaps to a mean and a covariance at the pilot sites."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from motepilot.models._arrays import Floats, Indices, Mask
from motepilot.models._field.kernel import fit_kernel
from motepilot.models._field.transform import Transform
from motepilot.models._gp import condition
from motepilot.models._sites import PlacedSites

DAY_S = 86_400
_PROFILE_KNOTS = 48
_PROFILE_SMOOTHING_S = 2400
_FILLING_ROUNDS = 5
_FILLING_SHRINKAGE = 0.02
_MOSTLY_BROAD = 0.85
_REDEPLOYED_PASSES = 3
_FEWEST_READINGS = 2
_TIME_FOLDS = 3
_CELLS_AT_ONCE = 2**20
_GOLDEN_RATIO = (1 + 5**0.5) / 2


@dataclass(frozen=True)
class Snapshots:
    sites: PlacedSites
    values: Floats  # (T, n) in order of time, NaN for a gap
    times: Floats | None

    def during(self, rows: Mask | Indices) -> "Snapshots":
        return Snapshots(
            self.sites, self.values[rows], None if self.times is None else self.times[rows]
        )

    def at(self, columns: Mask) -> "Snapshots":
        return Snapshots(self.sites[columns], self.values[:, columns], self.times)

    def trimmed(self) -> "Snapshots":
        """Without the sites and times that have nothing to tell."""
        kept = self.at(np.isfinite(self.values).sum(axis=0) >= _FEWEST_READINGS)
        return kept.during(np.isfinite(kept.values).sum(axis=1) > 0)

    @property
    def sufficient(self) -> bool:
        """Whether trimmed readings can be fitted."""
        return len(self.values) >= 3 and len(self.sites) >= 2

    @cached_property
    def gaps(self) -> list[tuple[Indices, Indices]]:
        """Batches of P patterns of one size: the (P, R) rows of each, and its (P, k) gaps."""
        order, starts, counts, patterns = _by_pattern(np.isnan(self.values))
        widths, batches = patterns.sum(axis=1), []
        for count, width in np.unique(np.c_[counts, widths][widths > 0], axis=0):
            alike = np.flatnonzero((counts == count) & (widths == width))
            step = max(_CELLS_AT_ONCE // width**2, 1)
            for start in range(0, len(alike), step):
                some = alike[start : start + step]
                rows = order[starts[some, None] + np.arange(count)]
                batches.append((rows, patterns[some].nonzero()[1].reshape(-1, width)))
        return batches

    @cached_property
    def broad(self) -> Mask:
        """The times that cover many sites: those of the pilot, if most motes were retired since."""
        counts = np.isfinite(self.values).sum(axis=1)
        return np.asarray(2 * counts >= np.sort(counts)[-_FEWEST_READINGS:].min())

    def transformed(self, transform: Transform) -> "Snapshots":
        return replace(self, values=transform.forward(self.values))

    def sample(self, most: int) -> "Snapshots":
        """Up to `most` times, evenly spread over what they tell of pairs of sites."""
        if len(self.values) <= most:
            return self
        pairs = np.cumsum(np.isfinite(self.values).sum(axis=1) ** 2)
        return self.during(np.unique(np.searchsorted(pairs, np.linspace(0, pairs[-1], most))))

    def thinned(self, most: int) -> "Snapshots":
        """Up to `most` broad times and as many others, at uneven steps that fit no cycle."""
        kept = np.zeros(len(self.values), dtype=bool)
        for rows in (np.flatnonzero(self.broad), np.flatnonzero(~self.broad)):
            steps = np.arange(most) + np.arange(most) * _GOLDEN_RATIO % 1
            kept[rows[(steps * len(rows) / most).astype(int)] if len(rows) > most else rows] = True
        # A site that was seldom read must not drop out.
        seldom = np.isfinite(self.values[kept]).sum(axis=0) < _FEWEST_READINGS
        for column in self.values[:, seldom].T:
            kept[np.flatnonzero(np.isfinite(column))[:_FEWEST_READINGS]] = True
        return self if kept.all() else self.during(kept)

    def blocks(self) -> list[Mask]:
        """Thirds of the times, in order; single times would be given away by their neighbours.

        Broad times and the others are each cut in three, so that every third has some of a pilot.
        """
        block = np.empty(len(self.values), dtype=np.intp)
        for rows in (np.flatnonzero(self.broad), np.flatnonzero(~self.broad)):
            block[rows] = np.arange(len(rows)) * _TIME_FOLDS // max(len(rows), 1)
        return [block == number for number in range(_TIME_FOLDS)]

    def split(self, held_out: Mask) -> tuple["Snapshots", "Snapshots"]:
        """The readings to fit and those held out, at the sites that can be fitted."""
        fitting = self.during(~held_out).trimmed()
        return fitting, self.during(held_out).at(np.isin(self.sites.ids, fitting.sites.ids))


@dataclass(frozen=True)
class Completed:
    """Readings with each gap filled by its expectation."""

    readings: Snapshots
    values: Floats
    doubt: Floats  # (n, n): the covariance that filling with expectations leaves out

    def mean_and_covariance(self) -> tuple[Floats, Floats]:
        mean = self.values.mean(axis=0, keepdims=True)
        return mean, self._covariance(self.values - mean)

    def moments(self, profile_weight: float) -> tuple[Floats, Floats, float]:
        """The mean through the day (knots, n), the covariance about it, and its sample size."""
        levels = self.values.mean(axis=0, keepdims=True)
        times = self.readings.times
        if profile_weight and times is not None:
            levels = levels + profile_weight * _daily_profile(self.values - levels, times)
        residuals = self.values - levels_at(levels, times)
        samples = _independent_samples(residuals[self.readings.broad])
        return levels, self._covariance(residuals), samples

    def _covariance(self, residuals: Floats) -> Floats:
        return np.asarray(residuals.T @ residuals / (len(residuals) - 1) + self.doubt)


def complete(readings: Snapshots) -> Completed:
    """Fill gaps by expectation maximisation, leaning on a kernel where sites seldom overlap.

    Covariances taken pair by pair would be simpler, but they need not fit together, and their
    errors swamp the small differences between strongly correlated sites.
    """
    values, broad = readings.values, readings.broad
    if np.isfinite(values).all():
        return Completed(readings, values, np.zeros((len(readings.sites),) * 2))
    # Weeks from a few motes would drown the one day that tells how the other sites follow them,
    # and each round would undo only a sliver of the first guess. So the rounds see a part of them.
    narrow = np.flatnonzero(~broad)
    chosen = broad.copy()
    chosen[narrow[:: 1 + len(narrow) // broad.sum()]] = True
    chosen |= np.isfinite(values[:, ~np.isfinite(values[chosen]).any(axis=0)]).any(axis=1)
    part = readings.during(chosen)

    completed = _first_guess(part)
    shrinkage = max(_FILLING_SHRINKAGE, 1 / (1 + 10 * broad.sum() / len(readings.sites)))
    for _ in range(1 if broad.mean() > _MOSTLY_BROAD else _REDEPLOYED_PASSES):
        _, covariance, samples = completed.moments(0)
        smooth = fit_kernel(readings.sites, covariance, samples, zones=False).at_pilot[0]
        for _ in range(_FILLING_ROUNDS):
            mean, covariance = completed.mean_and_covariance()
            covariance = (1 - shrinkage) * covariance + shrinkage * smooth
            completed = _filled(part, mean, covariance)
    return completed if chosen.all() else _filled(readings, mean, covariance)


def _first_guess(readings: Snapshots) -> Completed:
    """Fill each gap with the site's level plus the swing that all sites share at that time."""
    values, gaps = readings.values, np.isnan(readings.values)
    read, known = (~gaps).astype(np.float64), np.where(gaps, 0, values)
    by_site, by_time, counts = known.sum(axis=0), known.sum(axis=1), read.sum(axis=0)
    level = by_site / counts
    for _ in range(_FILLING_ROUNDS):
        swing = (by_time - read @ level) / read.sum(axis=1)
        level = (by_site - swing @ read) / counts
    guess = level + swing[:, None]
    doubt = np.diag(np.nanmean((values - guess) ** 2) * gaps.mean(axis=0))
    return Completed(readings, np.where(gaps, guess, values), doubt)


def _filled(readings: Snapshots, mean: Floats, covariance: Floats) -> Completed:
    precision = np.linalg.inv(covariance)
    filled = np.where(np.isnan(readings.values), 0, readings.values - mean)
    pull, doubt = filled @ precision, np.zeros(precision.shape)
    for rows, missing in readings.gaps:
        blocks = missing[:, :, None] * len(precision) + missing[:, None]
        cells = rows[:, :, None], missing[:, None]
        uncertainty = np.linalg.inv(precision.take(blocks))
        filled[cells] = -pull[cells] @ uncertainty
        np.add.at(doubt.reshape(-1), blocks.ravel(), rows.shape[1] * uncertainty.ravel())
    return Completed(readings, filled + mean, doubt / len(filled))


def gap_patterns(values: Floats) -> Iterator[tuple[Indices, Mask]]:
    """Each set of columns that is missing together, after the rows in which it is."""
    order, starts, counts, patterns = _by_pattern(np.isnan(values))
    for start, count, pattern in zip(starts, counts, patterns, strict=True):
        yield order[start : start + count], pattern


def _by_pattern(gaps: Mask) -> tuple[Indices, Indices, Indices, Mask]:
    """An order that puts like rows together; and each run's start, length and pattern."""
    packed = np.packbits(gaps, axis=1)
    order = np.lexsort([np.arange(len(gaps)), *packed.T])
    is_new = np.ones(len(gaps), dtype=bool)
    is_new[1:] = (packed[order[1:]] != packed[order[:-1]]).any(axis=1)
    starts = np.flatnonzero(is_new)
    return order, starts, np.diff(starts, append=len(gaps)), gaps[order[starts]]


def conditioned(
    prior: Floats, covariance: Floats, using: Indices, readings: Floats
) -> tuple[Floats, Floats]:
    """Mean and variance, each (T, m) like `prior`, given the (T, k) `readings` of sites `using`."""
    mean, variance = prior.copy(), np.empty(prior.shape)
    surprise = readings - prior[:, using]
    for rows, gap in gap_patterns(readings):
        seen = using[~gap]
        cross = covariance[seen].T
        weights = condition(cross[seen], cross)
        mean[rows] += surprise[rows][:, ~gap] @ weights.T
        left = covariance.diagonal() - (weights * cross).sum(axis=1)
        left[seen] = 0
        variance[rows] = np.maximum(left, 0)
    return mean, variance


def levels_at(levels: Floats, times: Floats | None) -> Floats:
    """Interpolate (knots, n) `levels` round the clock. Without times, their one-row average."""
    if times is None:
        return np.asarray(levels.mean(axis=0, keepdims=True))
    knot, fraction = np.divmod(times % DAY_S / DAY_S * len(levels), 1)
    before = levels[knot.astype(int) % len(levels)]
    after = levels[(knot.astype(int) + 1) % len(levels)]
    return np.asarray(before + fraction[:, None] * (after - before))


def _daily_profile(anomalies: Floats, times: Floats) -> Floats:
    """Smoothed means by time of day, which fade to 0 at hours that were never seen."""
    knots = np.arange(_PROFILE_KNOTS) * DAY_S / _PROFILE_KNOTS
    lag = (times - knots[:, None] + DAY_S / 2) % DAY_S - DAY_S / 2
    weights = np.exp(-0.5 * (lag / _PROFILE_SMOOTHING_S) ** 2)
    return np.asarray(weights @ anomalies / (weights.sum(axis=1, keepdims=True) + 0.01))


def _independent_samples(residuals: Floats) -> float:
    """How many independent snapshots the series is worth, judged by its lag-one correlation."""
    contrasts = residuals - residuals.mean(axis=1, keepdims=True)
    power = np.square(contrasts).sum()
    memory = (contrasts[1:] * contrasts[:-1]).sum() / power if power > 0 else 0.0
    return float(max(1, (len(residuals) - 1) * (1 - memory**2) / (1 + memory**2)))
