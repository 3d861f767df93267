"""What a channel can read: a fence against outliers, and the ends at which it saturates."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from motepilot.models._arrays import Floats

_FENCE_WIDTHS = 3
_STRAY_WIDTHS, _STRAY_OWN_DEPARTURES = 1.5, 3
_FEWEST_WITNESSES = 5
_PILE_WIDTH = 0.001  # of the range
_PILE_SHARE = 0.01
_FEWEST_LEVELS = 100  # with fewer distinct values, any of them looks like a pile


@dataclass(frozen=True)
class Fence:
    """Bounds far outside what most sites ever read."""

    low: float
    high: float

    @classmethod
    def around(cls, values: Floats) -> Self:
        low, high = _usual_range(values)
        width = high - low
        if width <= 0:
            return cls(-np.inf, np.inf)
        if _has_long_tail(low, high):  # then fence the square root
            return cls(low - _FENCE_WIDTHS * width, high * (1 + _FENCE_WIDTHS) ** 2)
        return cls(low - _FENCE_WIDTHS * width, high + _FENCE_WIDTHS * width)

    def screen(self, values: Floats) -> Floats:
        """Blank the values outside, unless most sites are outside then: that is a real event."""
        outside = (values < self.low) | (values > self.high)
        few = 2 * outside.sum(axis=1) <= np.isfinite(values).sum(axis=1)
        return np.where(outside & few[:, None], np.nan, values)


def without_strays(values: Floats) -> Floats:
    """Blank readings that are inside the fence, but far from what the other sites read just then.

    A failing sensor passes through such values on its way to impossible ones. The departure must
    exceed the whole range of most sites, and dwarf those that recur at its own, as from the sun.
    """
    read = np.isfinite(values)
    rows = read.sum(axis=1) >= _FEWEST_WITNESSES
    if not rows.any():
        return values
    cells = np.ix_(rows, read[rows].any(axis=0))
    low, high = _usual_range(values[cells])
    reach = _STRAY_WIDTHS * (high - low)
    if not 0 < reach < np.nanmax(values) - np.nanmin(values) or _has_long_tail(low, high):
        return values
    anomalies = values[cells] - np.nanmedian(values[cells], axis=0)
    departures = np.abs(anomalies - np.nanmedian(anomalies, axis=1, keepdims=True))
    own = _STRAY_OWN_DEPARTURES * np.nanquantile(departures, 0.95, axis=0)
    stray = np.zeros(values.shape, dtype=bool)
    stray[cells] = departures > np.maximum(reach, own)
    return np.where(stray, np.nan, values)


def _usual_range(values: Floats) -> tuple[float, float]:
    """What most sites read nearly all the time."""
    lows, highs = np.nanquantile(values, [0.02, 0.98], axis=0)
    low, high = np.quantile(lows, 0.2, method="higher"), np.quantile(highs, 0.8, method="lower")
    return float(low), float(high)


def _has_long_tail(low: float, high: float) -> bool:
    """A channel that starts at nothing, like light or rain, has real readings far above most."""
    return 0 <= low < (high - low) / 10


@dataclass(frozen=True)
class Saturation:
    """Ends of the range where readings pile up: darkness, no rain, a sensor at full scale."""

    floor: float
    ceiling: float

    @classmethod
    def of(cls, values: Floats) -> Self:
        values = values[np.isfinite(values)]
        if len(np.unique(values)) < _FEWEST_LEVELS:
            return cls(-np.inf, np.inf)
        low, high = float(values.min()), float(values.max())
        width = _PILE_WIDTH * (high - low)
        return cls(
            low if np.mean(values <= low + width) >= _PILE_SHARE else -np.inf,
            high if np.mean(values >= high - width) >= _PILE_SHARE else np.inf,
        )

    @classmethod
    def shared(cls, values: Floats) -> Self:
        """Only ends that two sites have reached: one stuck sensor makes a pile of its own."""
        ends = cls.of(values)
        at_floor = (values <= ends.floor).any(axis=0).sum()
        at_ceiling = (values >= ends.ceiling).any(axis=0).sum()
        return cls(
            ends.floor if at_floor > 1 else -np.inf, ends.ceiling if at_ceiling > 1 else np.inf
        )

    def given(self, readings: Floats) -> tuple[Floats, Floats]:
        """The two ends at each time, as columns; an end that a reading has passed is dropped."""
        floor = np.where((readings < self.floor).any(axis=1), -np.inf, self.floor)
        ceiling = np.where((readings > self.ceiling).any(axis=1), np.inf, self.ceiling)
        return floor[:, None], ceiling[:, None]
