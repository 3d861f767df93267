"""Sensors that stick at one value."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from motepilot.models._arrays import Floats, Indices, Mask
from motepilot.models._field.limits import Saturation

_LEAST_S = 7200.0
_LEAST_REPEATS = 6
_BEYOND_USUAL = 3  # times the longest run of a usual site
_CHANCE = 1e-9


@dataclass(frozen=True)
class Runs:
    """For each sensor: its last value, since when it has given that, and how many times more."""

    value: Floats
    since: Floats
    repeats: Floats

    @classmethod
    def none(cls, sensors: int) -> Self:
        return cls(np.full(sensors, np.nan), np.zeros(sensors), np.zeros(sensors))


@dataclass(frozen=True)
class StuckRule:
    """A working sensor repeats itself if it is coarse or the place calm, as far as in the pilot.

    A repeat counts only while most other sensors change, and never at an end of the range, such as
    darkness or saturated air.
    """

    seconds: float
    repeats: float
    ends: Saturation

    @classmethod
    def of(cls, values: Floats, times: Floats, ends: Saturation) -> Self:
        """From the pilot's usual site, so that a stuck one sets no standard."""
        read = np.isfinite(values).any(axis=0)
        values, rows = values[:, read], np.arange(len(values))[:, None]
        repeated, first = _repeats(np.full(values.shape[1], np.nan), values)
        longest = np.where(repeated, times[rows] - times[first - 1], 0).max(axis=0)
        again = ((repeated[1:] & repeated[:-1]).sum(axis=0) + 0.1) / (repeated.sum(axis=0) + 1)
        usual, chance = np.quantile([longest, again], 0.5, axis=1, method="lower")
        repeats = max(np.log(_CHANCE) / np.log(chance), _LEAST_REPEATS)
        return cls(max(_BEYOND_USUAL * float(usual), _LEAST_S), float(repeats), ends)

    def after(self, runs: Runs, times: Floats, values: Floats) -> tuple[Runs, Mask]:
        """The runs after these (T, k) `values`, and which of them are known to be stuck by then."""
        runs, stuck, _ = self._judge(runs, times, values)
        return runs, stuck

    def in_hindsight(self, times: Floats, values: Floats) -> Mask:
        """Every reading of the runs that turn out to be stuck."""
        _, stuck, first = self._judge(Runs.none(values.shape[1]), times, values)
        condemned = np.zeros((len(values) + 1, values.shape[1]), dtype=bool)
        condemned[first[stuck], stuck.nonzero()[1]] = True
        return np.asarray(np.take_along_axis(condemned, first, axis=0) & np.isfinite(values))

    def _judge(self, runs: Runs, times: Floats, values: Floats) -> tuple[Runs, Mask, Indices]:
        repeated, first = _repeats(runs.value, values)
        if not len(values):
            return runs, repeated, first
        others = np.isfinite(values).sum(axis=1, keepdims=True) - 1
        amid_change = 2 * (repeated.sum(axis=1, keepdims=True) - 1) <= others
        telling = repeated & amid_change & ~self._at_an_end(values)

        def at_first(before: Floats, each: Floats) -> Floats:
            return np.take_along_axis(np.vstack([before, each]), first, axis=0)

        counts = telling.cumsum(axis=0).astype(np.float64)
        repeats = counts - at_first(-runs.repeats, counts)
        since = at_first(runs.since, np.broadcast_to(times[:, None], values.shape))
        stuck = repeated & (repeats >= self.repeats) & (times[:, None] - since >= self.seconds)
        return Runs(at_first(runs.value, values)[-1], since[-1], repeats[-1]), stuck, first

    def _at_an_end(self, values: Floats) -> Mask:
        """One that the pilot showed, or one at which two sensors stand together."""
        found = (values <= self.ends.floor) | (values >= self.ends.ceiling) | (values == 0)
        for extreme in (np.fmin, np.fmax):
            there = values == extreme.reduce(values, axis=1, keepdims=True, initial=np.nan)
            found |= there & (there.sum(axis=1, keepdims=True) > 1)
        return np.asarray(found)


def _repeats(before: Floats, values: Floats) -> tuple[Mask, Indices]:
    """Which readings equal their sensor's last; and the row, from 1, at which each run began.

    Row 0 stands for `before`.
    """
    rows = np.arange(len(values) + 1)[:, None]
    stacked = np.vstack([before, values])
    read = np.isfinite(stacked)
    last = np.take_along_axis(stacked, np.maximum.accumulate(rows * read), axis=0)
    repeated = values == last[:-1]
    return repeated, np.maximum.accumulate(rows[1:] * (read[1:] & ~repeated))
