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
from motepilot.models._arrays import Floats
from motepilot.models._estimation.kalman import Dynamics
from motepilot.models._estimation.pace import Pace
from motepilot.models._field.model import FieldModel
from motepilot.models._field.process import Process
from motepilot.models._field.readings import DAY_S
from motepilot.models._field.record import PilotRecord
from motepilot.models._field.shrinkage import contrast
from motepilot.models._sites import PlacedSites

_WEATHER_S, _SEASON_S = 5.0 * DAY_S, 180.0 * DAY_S
_HEAD_START_S = 0.5 * DAY_S
_WEATHER_PATTERNS = 0.7  # of the pilot's covariance
_WEATHER_OWN = 0.3  # of the pilot's variance between sites
_SEASON_LEVELS = 1.8  # of the covariance of the sites' means
_SEASON_OWN = 0.5  # the share of that which each site has to itself
_WEATHER_COMMON, _SEASON_COMMON = 1.0, 4.0  # of the variance of a site
_MOST_LEVELS = 10.0  # means further apart than this many variances are fixed offsets
_PROFILE_CHANGE = 0.5  # of the covariance of the daily profile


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
            common=np.array(
                [0, weather * _WEATHER_COMMON * total, season * _SEASON_COMMON * total]
            ),
        )

    def dynamics(self, sites: PlacedSites, pilot_covariance: Floats | None = None) -> Dynamics:
        """At any sites. `pilot_covariance` stands in for the fitted one, to test that."""
        process = self.process
        among = process.pilot_covariance if pilot_covariance is None else pilot_covariance
        extension, level = process.kernel.extend(sites), process.level_kernel.extend(sites)
        weights, doubt = whole_weights(extension.weights), level.residual(level)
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


def whole_weights(weights: Floats) -> Floats:
    """Made to add up to 1, so that a new site takes the whole of a shift that all others share."""
    return np.asarray(weights + (1 - weights.sum(axis=1, keepdims=True)) / weights.shape[1])


def _symmetric(matrices: Floats) -> Floats:
    return np.asarray((matrices + matrices.transpose(0, 2, 1)) / 2)
