"""Held-out readings, predicted from a few others: the evidence for every choice and score."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.special import ndtri

from motepilot.models._arrays import Floats, Indices, Mask, root_mean_square
from motepilot.models._field.limits import Saturation
from motepilot.models._field.process import level_moment, unrest
from motepilot.models._field.readings import Snapshots, levels_at
from motepilot.models._field.transform import Prediction, Transform
from motepilot.models._gp import COVERAGE, INTERVAL_SDS

FEWEST_TIMES = 12
FEWEST_SITES = 5
TRIALS = 200
MOST_SENSORS = 25
_LEAST_WIDENING = 0.25
_QUANTILES = np.arange(0.1, 1, 0.2)
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Outcomes:
    """For each held-out reading, transformed: its value, and the normal belief about it."""

    truth: Floats
    mean: Floats
    sd: Floats

    @classmethod
    def pooled(cls, parts: list[Self]) -> Self:
        return cls(*np.hstack([np.empty((3, 0)), *([p.truth, p.mean, p.sd] for p in parts)]))

    def __len__(self) -> int:
        return len(self.truth)

    @property
    def widening(self) -> float:
        """The factor on the standard deviations with which the intervals would have held."""
        needed = np.quantile(np.abs(self.mean - self.truth) / self.sd, COVERAGE) / INTERVAL_SDS
        return max(float(needed), _LEAST_WIDENING)

    def widened(self, factor: float) -> Self:
        return replace(self, sd=self.sd * factor)


@dataclass(frozen=True)
class Judge:
    """Measures outcomes in the channel's unit, so that transforms can be compared."""

    transform: Transform
    saturation: Saturation

    def errors(self, outcomes: Outcomes) -> Floats:
        return self._back(outcomes).mean - self.transform.inverse(outcomes.truth)

    def rmse(self, outcomes: Outcomes) -> float:
        return root_mean_square(self.errors(outcomes))

    def coverage(self, outcomes: Outcomes) -> float:
        found, truth = self._back(outcomes), self.transform.inverse(outcomes.truth)
        slack = _ROUNDING * np.ptp(truth)
        return float(np.mean((found.low - slack <= truth) & (truth <= found.high + slack)))

    def quantile_loss(self, outcomes: Outcomes) -> float:
        """Half the CRPS, nearly: low only if the belief is both sharp and honest."""
        levels = _QUANTILES[:, None]
        quantiles = self.transform.inverse(outcomes.mean + ndtri(levels) * outcomes.sd)
        quantiles = quantiles.clip(self.saturation.floor, self.saturation.ceiling)
        excess = self.transform.inverse(outcomes.truth) - quantiles
        return float(np.maximum(levels * excess, (levels - 1) * excess).mean())

    def _back(self, outcomes: Outcomes) -> Prediction:
        ends = self.saturation.floor, self.saturation.ceiling
        return self.transform.back(outcomes.mean, outcomes.sd, *ends)


class Trials:
    """Held-out snapshots, in each of which a share of the sites that were read predict the rest."""

    def __init__(
        self, readings: Snapshots, levels: Floats, shares: tuple[float, ...], *, repeats: int
    ) -> None:
        sample = readings.sample(TRIALS)
        count = min(TRIALS, repeats * len(sample.values))
        rows = np.arange(count) * len(sample.values) // max(count, 1)
        self._values = sample.values[rows]
        self._prior = np.broadcast_to(levels_at(levels, sample.times), sample.values.shape)[rows]
        self._level_moment = level_moment(levels)
        wanted = np.resize(shares, len(rows)) * np.isfinite(self._values).sum(axis=1)
        counts = wanted.round().clip(1, MOST_SENSORS)
        self._seen = np.arange(counts.max(initial=1)) < counts[:, None]

    def random_ranks(self, seed: int) -> Floats:
        return np.random.default_rng(seed).random(self._values.shape)

    def outcomes(self, covariance: Floats, ranks: Floats) -> Outcomes:
        """The sensors are the sites of lowest rank: `ranks` has a row for each trial."""
        sensors, seen, targets = self._roles(ranks)
        at = np.arange(len(sensors))[:, None], sensors
        # Trials with fewer sensors are padded with ones that are related to nothing.
        pairs = sensors[:, :, None], sensors[:, None, :]
        among = np.where(seen[:, :, None] & seen[:, None], covariance[pairs], np.eye(seen.shape[1]))
        cross = covariance[sensors] * seen[:, :, None]
        weights = np.linalg.solve(among, cross)
        surprise = np.where(seen, (self._values - self._prior)[at], 0)
        mean = self._prior + np.einsum("tk,tkn->tn", surprise, weights)
        variance = covariance.diagonal() - np.einsum("tkn,tkn->tn", weights, cross)
        usual = (covariance + self._level_moment)[pairs]
        variance *= unrest(self._values[at], usual, seen)[:, None]
        return Outcomes(self._values[targets], mean[targets], np.sqrt(variance[targets]))

    def alone(self, covariance: Floats, ranks: Floats) -> Outcomes:
        """The same readings as in `outcomes`, from the mean alone."""
        *_, targets = self._roles(ranks)
        sd = np.broadcast_to(np.sqrt(covariance.diagonal()), targets.shape)
        return Outcomes(self._values[targets], self._prior[targets], sd[targets])

    def _roles(self, ranks: Floats) -> tuple[Indices, Mask, Mask]:
        """Each trial's row of sites, which of those are its sensors, and its (n,) targets."""
        targets = np.isfinite(self._values)
        sensors = np.argsort(np.where(targets, ranks, np.inf))[:, : self._seen.shape[1]]
        at = np.arange(len(sensors))[:, None], sensors
        seen = self._seen & targets[at]
        targets[at] &= ~seen
        return sensors, seen, targets


def planned_order(covariance: Floats) -> Indices:
    """The sites as a planner would take them: the first few each explain the most variance left."""
    left, order = covariance.copy(), []
    free = np.ones(len(left), dtype=bool)
    for _ in range(min(len(left), MOST_SENSORS)):
        gains = np.square(left[free]).sum(axis=1) / left.diagonal()[free]
        site = int(np.flatnonzero(free)[gains.argmax()])
        left -= np.outer(left[site], left[site] / left[site, site])
        free[site] = False
        order.append(site)
    return np.concatenate([order, np.flatnonzero(free)]).astype(np.intp)
