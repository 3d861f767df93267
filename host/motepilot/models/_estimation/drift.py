"""How a field moves over hours, days and months.

The pilot shows the hours. The rest is an allowance, scaled by what the pilot does show:

- Weather and the working week make other days differ from the pilot's. They bring more of the
  pilot's patterns, and a share that each site has to itself.
- The seasons change heating and sun, which are what set the sites' means apart in the first place.
  So the means are taken to wander by about as much as they differ.

The constants were set on the development pilots that docs/estimates.md names.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from motepilot.errors import InputError
from motepilot.models._arrays import Floats, Indices
from motepilot.models._estimation.kalman import Dynamics
from motepilot.models._estimation.pace import Pace
from motepilot.models._field.model import FieldModel
from motepilot.models._field.process import Process
from motepilot.models._field.readings import DAY_S
from motepilot.models._field.record import PilotRecord
from motepilot.models._field.shrinkage import contrast
from motepilot.models._gp import condition
from motepilot.models._sites import PlacedSites

_WEATHER_S, _SEASON_S = 5.0 * DAY_S, 180.0 * DAY_S
_HEAD_START_S = 0.5 * DAY_S
_WEATHER_PATTERNS = 1.0  # of the pilot's covariance
_WEATHER_OWN = 0.45  # of the pilot's variance between sites
_SEASON_LEVELS = 1.5  # of the covariance of the sites' means
_SEASON_OWN = 0.5  # the share of that which each site has to itself
_WEATHER_COMMON, _SEASON_COMMON = 1.0, 4.0  # of the variance of a site
_MOST_LEVELS = 10.0  # means further apart than this many variances are fixed offsets
_PROFILE_CHANGE = 0.5  # of the covariance of the daily profile
_SITES_AT_ONCE = 1024


@dataclass(frozen=True)
class Drift:
    """What a model says of time. Each weight is (3,): for the hours, weather and the seasons."""

    process: Process
    record: PilotRecord
    timescales: Floats
    pace: Pace
    patterns: Floats
    own: Floats
    levels: Floats
    common: Floats

    @classmethod
    def of(cls, model: FieldModel) -> Self:
        process, record = model._process, model._pilot_record
        if record is None:
            raise InputError(
                "this model was fitted without times, so it cannot tell how the field moves. "
                "Give fit_field the times of the readings."
            )
        covariance = process.pilot_covariance
        pace = Pace.of(record, process)
        between, total = contrast(covariance), covariance.diagonal().mean()
        apart = contrast(process.level_kernel.at_pilot[0])
        # A long pilot has seen some of the drift, which is then part of its covariance.
        weather, season = 1 / (1 + record.span / (2 * np.array([_WEATHER_S, _SEASON_S])))
        weather *= pace.persistence
        wander = season * _SEASON_LEVELS / (1 + apart / between / _MOST_LEVELS)
        return cls(
            process,
            record,
            np.array([pace.memory_s, _WEATHER_S, _SEASON_S]),
            pace,
            patterns=np.array([0, weather * _WEATHER_PATTERNS, season * pace.persistence]),
            own=np.array([0, weather * _WEATHER_OWN * between, wander * apart * _SEASON_OWN]),
            levels=np.array([0, 0, wander * (1 - _SEASON_OWN)]),
            common=np.array([0, weather * _WEATHER_COMMON * total, season * _SEASON_COMMON * total]),
        )

    def dynamics(self, sites: PlacedSites, pilot_covariance: Floats | None = None) -> Dynamics:
        """At any sites. `pilot_covariance` stands in for the fitted one, to test that."""
        process = self.process
        among = process.pilot_covariance if pilot_covariance is None else pilot_covariance
        extension, level = process.kernel.extend(sites), process.level_kernel.extend(sites)
        weights, doubt = extension.weights, level.residual(level)
        patterns = weights @ among @ weights.T + extension.residual(extension)
        levels = weights @ process.level_kernel.at_pilot[0] @ weights.T + doubt
        own = weights @ weights.T + np.diag(self._is_new(sites))
        factors = np.column_stack([self.patterns, self.own, self.levels])
        growing = np.tensordot(factors, [patterns, own, levels], 1) + self.common[:, None, None]
        profile = (process.levels - process.levels.mean(axis=0)) @ weights.T
        hours = patterns + _PROFILE_CHANGE * profile.T @ profile / len(profile)
        noisy = weights * self._noise_sd(among)
        settled = np.stack([hours - noisy @ noisy.T, np.zeros_like(doubt), doubt])
        noise = np.square(noisy).sum(axis=1)
        return Dynamics(
            self.timescales,
            _symmetric(settled),
            _symmetric(growing),
            self.record.end,
            _HEAD_START_S,
            noise,
        )

    def _noise_sd(self, covariance: Floats) -> Floats:
        """At the pilot's sites. It is never so much that the rest is no covariance."""
        unexplained = np.linalg.inv(covariance).diagonal() ** -0.5
        room = np.linalg.eigvalsh(covariance / np.outer(unexplained, unexplained))[0]
        return np.asarray(unexplained * np.sqrt(min(self.pace.noise_share, 0.9 * max(room, 0))))

    def _is_new(self, sites: PlacedSites) -> Floats:
        return (~np.isin(sites.ids, self.process.kernel.pilot.ids)).astype(np.float64)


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
        # With the common drift in, a follower takes the whole of a shift that all sites share.
        common = drift.common.sum()
        known = process.kernel.extend(tracked), process.level_kernel.extend(tracked)
        among = process.covariance(tracked) + known[1].residual(known[1]) + common

        weights = np.empty((len(followers), len(tracked)))
        settled, growing = np.empty(len(followers)), np.empty((len(followers), 3))
        levels = np.empty((len(process.levels), len(followers)))
        for start in range(0, len(followers), _SITES_AT_ONCE):
            part = slice(start, start + _SITES_AT_ONCE)
            some = process.kernel.extend(followers[part])
            level = process.level_kernel.extend(followers[part])
            cross = process.between(some, known[0]) + level.residual(known[1]) + common
            weights[part] = condition(among, cross)
            whole = process.variance(followers[part]) + level.residual_variance + common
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


def _symmetric(matrices: Floats) -> Floats:
    return np.asarray((matrices + matrices.transpose(0, 2, 1)) / 2)
