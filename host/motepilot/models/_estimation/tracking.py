"""Which sites the filter holds in its state, and how all others follow from them."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from motepilot.models._arrays import Floats, Indices
from motepilot.models._estimation.drift import Drift, whole_weights
from motepilot.models._estimation.kalman import Dynamics
from motepilot.models._field.kernel import Extension
from motepilot.models._gp import condition
from motepilot.models._sites import PlacedSites

_SITES_AT_ONCE = 1024


@dataclass(frozen=True)
class Tracking:
    """The filter tracks the pilot's sites and any others that have a sensor. The rest follow them.

    So its size does not grow with the number of candidates.
    """

    tracked: PlacedSites
    dynamics: Dynamics
    rows: Indices  # for each site, its place among the tracked; -1 if it follows
    weights: Floats  # (followers, tracked)
    settled: Floats  # (followers,): the variance that the tracked sites leave open
    growing: Floats  # (followers, components)
    levels: Floats  # (knots, sites)
    tracked_levels: Floats

    @classmethod
    def of(cls, drift: Drift, sites: PlacedSites, sensors: Indices) -> Self:
        process, pilot = drift.process, drift.process.kernel.pilot
        new = sites[sensors[~np.isin(sites.ids[sensors], pilot.ids)]]
        tracked = PlacedSites(
            np.vstack([pilot.positions, new.positions]), np.r_[pilot.ids, new.ids]
        )
        place = {site: row for row, site in enumerate(tracked.ids.tolist())}
        rows = np.array([place.get(site, -1) for site in sites.ids.tolist()], dtype=np.intp)
        dynamics, followers = drift.dynamics(tracked), sites[rows < 0]
        known = process.kernel.extend(tracked), process.level_kernel.extend(tracked)
        through_pilot = process.pilot_covariance @ whole_weights(known[0].weights).T

        def with_tracked(some: Extension, level: Extension) -> Floats:
            left_open = some.residual(known[0]) + level.residual(known[1])
            return np.asarray(whole_weights(some.weights) @ through_pilot + left_open)

        among = with_tracked(*known)

        weights = np.empty((len(followers), len(tracked)))
        settled, growing = np.empty(len(followers)), np.empty((len(followers), 3))
        levels = np.empty((len(process.levels), len(followers)))
        for start in range(0, len(followers), _SITES_AT_ONCE):
            part = slice(start, start + _SITES_AT_ONCE)
            some = process.kernel.extend(followers[part])
            level = process.level_kernel.extend(followers[part])
            cross = with_tracked(some, level)
            weights[part] = condition(among, cross)
            own = whole_weights(some.weights)
            whole = (own @ process.pilot_covariance * own).sum(axis=1)
            whole += some.residual_variance + level.residual_variance
            settled[part] = np.maximum(whole - (weights[part] * cross).sum(axis=1), 0)
            growing[part] = (
                np.outer(some.residual_variance, drift.patterns)
                + np.outer(level.residual_variance, drift.levels)
                + drift.own
            )
            levels[:, part] = process.levels_for(followers[part])
        tracked_levels = process.levels_for(tracked)
        everywhere = tracked_levels[:, rows]
        everywhere[:, rows < 0] = levels
        return cls(tracked, dynamics, rows, weights, settled, growing, everywhere, tracked_levels)

    def spread(self, tracked: Floats, followers: Floats | float) -> Floats:
        """One value for each site, from those of the tracked sites and of the followers."""
        values = tracked[self.rows]
        values[self.rows < 0] = followers
        return values

    def mean(self, tracked: Floats) -> Floats:
        """Every site's departure from its level, given those of the tracked sites."""
        return self.spread(tracked, self.weights @ tracked)

    def variance(self, covariance: Floats, time: float) -> Floats:
        """Of a reading at every site, given the covariance of the tracked sites."""
        followers = (self.weights @ covariance * self.weights).sum(axis=1)
        followers += self.settled + self.growing @ self.dynamics.growth(time)
        return self.spread(covariance.diagonal() + self.dynamics.noise, followers).clip(min=0)
