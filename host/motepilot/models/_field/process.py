"""The field as a Gaussian process, and its estimate for given settings."""

from dataclasses import dataclass

import numpy as np

from motepilot.models._arrays import Floats, Indices, Mask
from motepilot.models._field.analogues import Analogues
from motepilot.models._field.kernel import Extension, Kernel, fit_kernel, localise
from motepilot.models._field.readings import Completed, conditioned, gap_patterns, levels_at
from motepilot.models._field.shrinkage import Evidence
from motepilot.models._sites import PlacedSites

_LEVEL_SAMPLES = 2.0  # a map of means is one snapshot; with its daily cycle, little more
_CALM_SENSORS = 10  # how many sensors' worth of belief that a moment is an ordinary one


@dataclass(frozen=True)
class FieldSettings:
    shrinkage: float  # from 0, the empirical covariance of the pilot sites, to 1, a kernel
    profile_weight: float  # how much of the daily cycle seen so far is expected to repeat
    locality: float  # how many samples' trust the local kernels get; 0 is one stationary kernel
    widening: float = 1.0  # of the standard deviations at pilot sites, to make intervals hold
    analogues: bool = False  # whether like moments of the pilot correct a prediction


@dataclass(frozen=True)
class Process:
    settings: FieldSettings
    levels: Floats  # (knots, n): each pilot site's mean through the day
    level_kernel: Kernel
    pilot_covariance: Floats
    kernel: Kernel
    analogues: Analogues

    def levels_for(self, sites: PlacedSites) -> Floats:
        """The mean through the day: (knots, m)."""
        centre = self.levels.mean()
        weights = self.level_kernel.extend(sites).weights
        return np.asarray(centre + (self.levels - centre) @ weights.T)

    def covariance(self, sites: PlacedSites) -> Floats:
        extension = self.kernel.extend(sites)
        covariance = self.between(extension, extension)
        return (covariance + covariance.T) / 2

    def between(self, left: Extension, right: Extension) -> Floats:
        through_pilot = np.linalg.multi_dot([left.weights, self.pilot_covariance, right.weights.T])
        return np.asarray(through_pilot + left.residual(right))

    def variance(self, sites: PlacedSites) -> Floats:
        extension = self.kernel.extend(sites)
        through_pilot = (extension.weights @ self.pilot_covariance * extension.weights).sum(axis=1)
        return np.asarray(through_pilot + extension.residual_variance)

    def predict(
        self, sites: PlacedSites, using: Indices, readings: Floats, times: Floats | None
    ) -> tuple[Floats, Floats]:
        """Mean and standard deviation, each (T, m), given the readings of `sites[using]`."""
        levels, doubt = self.levels_for(sites), self.level_kernel.extend(sites)
        covariance = self.covariance(sites) + doubt.residual(doubt)
        usual = (covariance + level_moment(levels))[np.ix_(using, using)]
        if times is None:  # the daily cycle is then one more source of variation
            cycle = levels - levels.mean(axis=0)
            covariance += cycle.T @ cycle / len(cycle)
        prior = np.broadcast_to(levels_at(levels, times), (len(readings), len(sites)))
        if self.settings.analogues:
            prior = prior + self.correction(sites, using, readings, times)
        mean, variance = conditioned(prior, covariance, using, readings)
        for rows, gap in gap_patterns(readings):
            variance[rows] *= unrest(readings[rows], usual, ~gap)[:, None]
        widening = np.where(np.isin(sites.ids, self.kernel.pilot.ids), self.settings.widening, 1)
        return mean, np.sqrt(variance) * widening

    def correction(
        self, sites: PlacedSites, using: Indices, readings: Floats, times: Floats | None
    ) -> Floats:
        """What the analogues add to the mean. Only sensors at pilot sites can be compared."""
        sensor, column = np.nonzero(np.equal.outer(sites.ids[using], self.kernel.pilot.ids))
        at_pilot = self.analogues.correction(
            self.levels, self.pilot_covariance, column, readings[:, sensor], times
        )
        return at_pilot @ self.kernel.extend(sites).weights.T


def estimate(data: Completed, settings: FieldSettings) -> Process:
    sites = data.readings.sites
    evidence = Evidence.of(data, settings.profile_weight)
    levels, samples = evidence.levels, evidence.samples
    covariance = evidence.covariance(settings.shrinkage)
    overall = kernel = evidence.stationary
    if zones := settings.locality > 0:
        overall = fit_kernel(sites, evidence.empirical, samples, zones=True)
        kernel = localise(overall, evidence.empirical, min(samples, settings.locality))
    level_kernel = fit_kernel(
        sites, level_moment(levels), _LEVEL_SAMPLES, zones=zones, like=overall
    )
    return Process(settings, levels, level_kernel, covariance, kernel, Analogues.of(data))


def level_moment(levels: Floats) -> Floats:
    """The second moment of the sites' means about their overall mean."""
    offsets = levels - levels.mean()
    return np.asarray(offsets.T @ offsets / len(levels))


def unrest(readings: Floats, usual: Floats, seen: Mask) -> Floats:
    """The factor on predicted variances at each time: high when the sensors differ more than usual.

    An office is uniform at night and patchy in the sun. `readings` is (T, k). `usual` is their
    second moment, (k, k), and `seen` says which count, (k,); both may have a leading axis of times.
    """
    count = seen.sum(axis=-1, keepdims=True)
    share, others = seen / np.maximum(count, 1), np.maximum(count[..., 0] - 1, 0)
    values = np.where(seen, readings, 0)
    spread = (share * (values - (share * values).sum(axis=1, keepdims=True)) ** 2).sum(axis=1)
    expected = (share * usual.diagonal(axis1=-2, axis2=-1)).sum(axis=-1)
    expected -= np.einsum("...i,...ij,...j", share, usual, share)
    # Where readings never change, rounding can leave nothing to expect.
    ratio = spread / np.where((others > 0) & (expected > 0), expected, np.inf)
    return np.asarray((_CALM_SENSORS + others * ratio) / (_CALM_SENSORS + others))
