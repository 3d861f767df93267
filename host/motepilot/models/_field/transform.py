"""Roots that make a skewed channel nearer to normal, and the way back to the channel's unit."""

from dataclasses import dataclass

import numpy as np

from motepilot.models._arrays import Floats
from motepilot.models._gp import INTERVAL_SDS

_NAMES = {0.5: "square root", 0.25: "fourth root"}
_LEAST_SKEWNESS = 1.0
_OFFSET = 0.01  # of the mean above the least reading; keeps the root's slope finite there
_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(11)
_WEIGHTS /= _WEIGHTS.sum()


@dataclass(frozen=True)
class Prediction:
    """(T, m) arrays in the channel's unit. They describe a reading, noise included.

    Nine readings in ten lie from `low` to `high`; for a skewed channel that range is lopsided.
    A reading that was given has an `sd` of 0.
    """

    mean: Floats
    sd: Floats
    low: Floats
    high: Floats


@dataclass(frozen=True)
class Transform:
    """A Box-Cox power of the excess over `origin`, which goes on as a straight line below it."""

    power: float = 1.0
    origin: float = 0.0
    offset: float = 1.0
    tails: float = 1.0  # storms outdo a normal's tails, so moments are taken over a wider one

    @property
    def name(self) -> str | None:
        return _NAMES.get(self.power)

    def forward(self, values: Floats) -> Floats:
        if self.power == 1:
            return values
        excess = (values - self.origin) / self.offset
        root = ((1 + np.maximum(excess, 0)) ** self.power - 1) / self.power
        return np.asarray(root + np.minimum(excess, 0))

    def inverse(self, latent: Floats) -> Floats:
        if self.power == 1:
            return latent
        grown = (1 + self.power * np.maximum(latent, 0)) ** round(1 / self.power) - 1
        return np.asarray(self.origin + self.offset * (grown + np.minimum(latent, 0)))

    def back(
        self,
        mean: Floats,
        sd: Floats,
        floor: Floats | float = -np.inf,
        ceiling: Floats | float = np.inf,
    ) -> Prediction:
        """What a normal belief about the transformed reading says of the reading itself."""

        def reading(sds: float) -> Floats:
            return np.clip(self.inverse(mean + sds * sd), floor, ceiling)

        median, low, high = reading(0), reading(-INTERVAL_SDS), reading(INTERVAL_SDS)
        if self.power == 1:
            return Prediction(median, sd, low, high)
        first, second = np.zeros((2, *median.shape))
        for node, weight in zip(_NODES, _WEIGHTS, strict=True):
            departure = reading(self.tails * node) - median
            first += weight * departure
            second += weight * departure**2
        return Prediction(median + first, np.sqrt(np.maximum(second - first**2, 0)), low, high)


def transforms_for(values: Floats) -> list[Transform]:
    """Those worth trying on `values`: none at all, then the roots if there is a long upper tail."""
    values = values[np.isfinite(values)]
    departures = values - values.mean()
    origin, offset = float(values.min()), _OFFSET * float(-departures.min())
    if offset <= 0 or np.mean(departures**3) <= _LEAST_SKEWNESS * np.mean(departures**2) ** 1.5:
        return [Transform()]
    return [Transform(), *(Transform(power, origin, offset) for power in _NAMES)]
