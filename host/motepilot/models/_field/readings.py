"""From readings with gaps to a mean and a covariance at the pilot sites."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from motepilot.models._arrays import Floats, Indices, Mask
from motepilot.models._field.kernel import fit_kernel
from motepilot.models._sites import Sites

DAY_S = 86_400
_PROFILE_KNOTS = 48
_PROFILE_SMOOTHING_S = 2400
_FILLING_ROUNDS = 5
_FILLING_SHRINKAGE = 0.02
_FEWEST_READINGS = 2


@dataclass(frozen=True)
class Readings:
    sites: Sites
    values: Floats  # (T, n) in order of time, NaN for a gap
    times: Floats | None

    def during(self, rows: Mask) -> "Readings":
        return Readings(
            self.sites, self.values[rows], None if self.times is None else self.times[rows]
        )

    def at(self, columns: Mask) -> "Readings":
        return Readings(self.sites[columns], self.values[:, columns], self.times)

    def trimmed(self) -> "Readings":
        """Without the sites and times that have nothing to tell."""
        kept = self.at(np.isfinite(self.values).sum(axis=0) >= _FEWEST_READINGS)
        return kept.during(np.isfinite(kept.values).sum(axis=1) > 0)

    @property
    def sufficient(self) -> bool:
        """Whether trimmed readings can be fitted."""
        return len(self.values) >= 3 and len(self.sites) >= 2


@dataclass(frozen=True)
class Completed:
    """Readings with each gap filled by its expectation."""

    readings: Readings
    values: Floats
    doubt: Floats  # (n, n): the covariance that filling with expectations leaves out

    def moments(self, profile_weight: float) -> tuple[Floats, Floats, float]:
        """The mean through the day (knots, n), the covariance about it, and its sample size."""
        levels = self.values.mean(axis=0, keepdims=True)
        times = self.readings.times
        if profile_weight and times is not None:
            levels = levels + profile_weight * _daily_profile(self.values - levels, times)
        residuals = self.values - levels_at(levels, times)
        covariance = residuals.T @ residuals / (len(residuals) - 1) + self.doubt
        return levels, covariance, _independent_samples(residuals)


def complete(readings: Readings) -> Completed:
    """Fill gaps by expectation maximisation, leaning on a kernel where sites seldom overlap.

    Covariances taken pair by pair would be simpler, but they need not fit together, and their
    errors swamp the small differences between strongly correlated sites.
    """
    values = readings.values
    gaps = np.isnan(values)
    doubt = np.zeros((gaps.shape[1], gaps.shape[1]))
    if not gaps.any():
        return Completed(readings, values, doubt)
    level, swing = np.nanmean(values, axis=0), np.zeros((len(values), 1))
    for _ in range(_FILLING_ROUNDS):
        swing = np.nanmean(values - level, axis=1, keepdims=True)
        level = np.nanmean(values - swing, axis=0)
    guess = level + swing
    doubt += np.diag(np.nanmean((values - guess) ** 2) * gaps.mean(axis=0))
    completed = Completed(readings, np.where(gaps, guess, values), doubt)

    _, covariance, samples = completed.moments(0)
    smooth = fit_kernel(readings.sites, covariance, samples, zones=False).at_pilot()[0]
    shrinkage = max(_FILLING_SHRINKAGE, len(smooth) / (len(smooth) + 10 * len(values)))
    patterns = [(rows, gap) for rows, gap in gap_patterns(values) if gap.any()]
    for _ in range(_FILLING_ROUNDS):
        mean, covariance, _ = completed.moments(0)
        precision = np.linalg.inv((1 - shrinkage) * covariance + shrinkage * smooth)
        filled = np.where(gaps, 0, values - mean)
        pull, doubt = filled @ precision, np.zeros_like(precision)
        for rows, gap in patterns:
            missing = np.flatnonzero(gap)
            block = missing[:, None], missing
            uncertainty = np.linalg.inv(precision[block])
            filled[rows[:, None], missing] = -pull[rows[:, None], missing] @ uncertainty
            doubt[block] += len(rows) * uncertainty
        completed = Completed(readings, filled + mean, doubt / len(values))
    return completed


def gap_patterns(values: Floats) -> Iterator[tuple[Indices, Mask]]:
    """Each set of columns that is missing together, after the rows in which it is."""
    gaps = np.isnan(values)
    rows_by_pattern: dict[bytes, list[int]] = {}
    for row, gap in enumerate(gaps):
        rows_by_pattern.setdefault(gap.tobytes(), []).append(row)
    for rows in rows_by_pattern.values():
        yield np.array(rows), gaps[rows[0]]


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
