"""The field as a Gaussian process, and its estimate for given settings."""

from dataclasses import dataclass

import numpy as np

from motepilot.models._arrays import Floats, Indices
from motepilot.models._field.kernel import Kernel, fit_kernel, localise
from motepilot.models._field.readings import Completed, gap_patterns, levels_at
from motepilot.models._gp import condition
from motepilot.models._sites import Sites

_LEVEL_SAMPLES = 2.0  # a map of means is one snapshot; with its daily cycle, little more


@dataclass(frozen=True)
class Settings:
    shrinkage: float  # the stationary kernel's share in the covariance of the pilot sites
    profile_weight: float  # how much of the daily cycle seen so far is expected to repeat
    local: bool  # whether the kernels that reach new places vary from region to region
    widening: float = 1.0  # of the standard deviations at pilot sites, to make intervals hold


@dataclass(frozen=True)
class Process:
    settings: Settings
    centre: float
    levels: Floats  # (knots, n): each pilot site's mean through the day
    level_kernel: Kernel
    pilot_covariance: Floats
    kernel: Kernel

    def levels_for(self, sites: Sites) -> tuple[Floats, Floats]:
        """The mean through the day (knots, m), and the covariance of its error at new places."""
        weights, doubt = self.level_kernel.extend(sites)
        return self.centre + (self.levels - self.centre) @ weights.T, doubt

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
            variance[rows] = np.maximum(left, 0)
        widening = np.where(np.isin(sites.ids, self.kernel.pilot.ids), self.settings.widening, 1)
        return mean, np.sqrt(variance) * widening


def estimate(data: Completed, settings: Settings) -> Process:
    sites = data.readings.sites
    levels, empirical, samples = data.moments(settings.profile_weight)
    overall = kernel = fit_kernel(sites, empirical, samples, zones=False)
    covariance = blend(empirical, overall.at_pilot()[0], settings.shrinkage)
    if settings.local:
        overall = fit_kernel(sites, empirical, samples, zones=True)
        kernel = localise(overall, empirical, samples)
    centre = float(levels.mean())
    moment = (levels - centre).T @ (levels - centre) / len(levels)
    level_kernel = fit_kernel(sites, moment, _LEVEL_SAMPLES, zones=settings.local, like=overall)
    return Process(settings, centre, levels, level_kernel, covariance, kernel)


def blend(empirical: Floats, stationary: Floats, shrinkage: float) -> Floats:
    return (1 - shrinkage) * empirical + shrinkage * stationary
