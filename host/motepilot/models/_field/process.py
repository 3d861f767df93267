"""The field as a Gaussian process, and its estimate for given settings."""

from dataclasses import dataclass

import numpy as np

from motepilot.models._arrays import Floats, Indices
from motepilot.models._field.kernel import Kernel, fit_kernel, localise
from motepilot.models._field.readings import Completed, gap_patterns, levels_at
from motepilot.models._gp import condition
from motepilot.models._sites import Sites

_LEVEL_SAMPLES = 2.0  # a map of means is one snapshot; with its daily cycle, little more
_CALM_SENSORS = 10  # how many sensors' worth of belief that a moment is an ordinary one


@dataclass(frozen=True)
class Settings:
    shrinkage: float  # the stationary kernel's share in the covariance of the pilot sites
    profile_weight: float  # how much of the daily cycle seen so far is expected to repeat
    locality: float  # how many samples' trust the local kernels get; 0 is one stationary kernel
    widening: float = 1.0  # of the standard deviations at pilot sites, to make intervals hold


@dataclass(frozen=True)
class Process:
    settings: Settings
    levels: Floats  # (knots, n): each pilot site's mean through the day
    level_kernel: Kernel
    pilot_covariance: Floats
    kernel: Kernel

    def levels_for(self, sites: Sites) -> tuple[Floats, Floats]:
        """The mean through the day (knots, m), and the covariance of its error at new places."""
        weights, doubt = self.level_kernel.extend(sites)
        centre = self.levels.mean()
        return centre + (self.levels - centre) @ weights.T, doubt

    def covariance(self, sites: Sites) -> Floats:
        weights, residual = self.kernel.extend(sites)
        covariance = weights @ self.pilot_covariance @ weights.T + residual
        return (covariance + covariance.T) / 2

    def predict(
        self, sites: Sites, using: Indices, readings: Floats, times: Floats | None
    ) -> tuple[Floats, Floats]:
        """Mean and standard deviation, each (T, m), given the readings of `sites[using]`."""
        levels, doubt = self.levels_for(sites)
        covariance = self.covariance(sites) + doubt
        usual = (covariance + level_moment(levels))[np.ix_(using, using)]
        if times is None:  # the daily cycle is then one more source of variation
            cycle = levels - levels.mean(axis=0)
            covariance += cycle.T @ cycle / len(cycle)
        mean = np.broadcast_to(levels_at(levels, times), (len(readings), len(sites))).copy()
        surprise = readings - mean[:, using]
        variance = np.empty_like(mean)
        for rows, gap in gap_patterns(readings):
            seen = using[~gap]
            cross = covariance[:, seen]
            weights = condition(cross[seen], cross)
            mean[rows] += surprise[rows][:, ~gap] @ weights.T
            left = covariance.diagonal() - (weights * cross).sum(axis=1)
            left[seen] = 0
            scale = unrest(readings[rows][:, ~gap], usual[np.ix_(~gap, ~gap)])
            variance[rows] = np.outer(scale, np.maximum(left, 0))
        widening = np.where(np.isin(sites.ids, self.kernel.pilot.ids), self.settings.widening, 1)
        return mean, np.sqrt(variance) * widening


def estimate(data: Completed, settings: Settings) -> Process:
    sites = data.readings.sites
    levels, empirical, samples = data.moments(settings.profile_weight)
    overall = kernel = fit_kernel(sites, empirical, samples, zones=False)
    covariance = blend(empirical, overall.at_pilot()[0], settings.shrinkage)
    if zones := settings.locality > 0:
        overall = fit_kernel(sites, empirical, samples, zones=True)
        kernel = localise(overall, empirical, min(samples, settings.locality))
    level_kernel = fit_kernel(
        sites, level_moment(levels), _LEVEL_SAMPLES, zones=zones, like=overall
    )
    return Process(settings, levels, level_kernel, covariance, kernel)


def blend(empirical: Floats, stationary: Floats, shrinkage: float) -> Floats:
    """Shrink towards the kernel. Variances are easier to measure than correlations, so part of
    the way leads to the kernel's correlations with each site's own variance.
    """
    ratio = np.sqrt(empirical.diagonal() / stationary.diagonal())
    own = (1 - shrinkage) / 2
    target = stationary * (1 - own + own * np.outer(ratio, ratio))
    return np.asarray((1 - shrinkage) * empirical + shrinkage * target)


def level_moment(levels: Floats) -> Floats:
    """The second moment of the sites' means about their overall mean."""
    offsets = levels - levels.mean()
    return np.asarray(offsets.T @ offsets / len(levels))


def unrest(readings: Floats, usual: Floats) -> Floats:
    """The factor on predicted variances at each time: high when the sensors differ more than usual.

    An office is uniform at night and patchy in the sun. `readings` is (T, k), and `usual` is their
    second moment: (k, k), or (T, k, k) if the sensors change.
    """
    others = readings.shape[1] - 1
    if others < 1:
        return np.ones(len(readings))
    expected = usual.diagonal(axis1=-2, axis2=-1).mean(axis=-1) - usual.mean(axis=(-2, -1))
    ratio = readings.var(axis=1) / expected
    return np.asarray((_CALM_SENSORS + others * ratio) / (_CALM_SENSORS + others))
