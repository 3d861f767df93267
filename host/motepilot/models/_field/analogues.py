"""What one covariance cannot tell: sunlight, say, relates the sites otherwise than lamps do.

The errors that conditioning would have made during the pilot are regressed on the sensors'
readings, by kernel ridge regression. A moment like some of the pilot is corrected as those would
have been; one unlike any is left alone.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.spatial.distance import cdist

from motepilot.models._arrays import Floats, Indices, Mask
from motepilot.models._field.readings import Completed, conditioned, levels_at
from motepilot.models._gp import condition

_MOST_MOMENTS = 300
_REACH = 0.6  # of the usual distance between two moments
_RIDGE = 1.0


@dataclass(frozen=True)
class Analogues:
    values: Floats  # (moments, n), with the gaps filled
    times: Floats | None
    known: Mask  # (n,): the sites that were read in most of these moments

    @classmethod
    def of(cls, data: Completed) -> Self:
        readings = data.readings
        rows = np.flatnonzero(readings.broad)
        rows = rows[:: -(-len(rows) // _MOST_MOMENTS)]
        times = None if readings.times is None else readings.times[rows]
        return cls(data.values[rows], times, np.isfinite(readings.values[rows]).mean(axis=0) > 0.5)

    def correction(
        self,
        levels: Floats,
        covariance: Floats,
        using: Indices,
        readings: Floats,
        times: Floats | None,
    ) -> Floats:
        """The (T, n) addition to the mean, given the (T, k) `readings` of pilot sites `using`."""
        readings, using = readings[:, self.known[using]], using[self.known[using]]
        past = self.values[:, using]
        apart = cdist(past, past)
        if not apart.any():
            return np.zeros((len(readings), len(covariance)))
        reach = _REACH * np.median(apart[apart > 0])
        among = covariance[np.ix_(using, using)]
        anomalies = self.values - levels_at(levels, None if times is None else self.times)
        errors = anomalies - anomalies[:, using] @ condition(among, covariance[:, using]).T
        weights = np.linalg.solve(np.exp(-apart / reach) + _RIDGE * np.eye(len(past)), errors)

        prior = np.broadcast_to(levels_at(levels, times)[:, using], readings.shape)
        present, _ = conditioned(prior, among, np.arange(len(using)), readings)
        share_read = np.isfinite(readings).mean(axis=1, keepdims=True)
        return np.asarray(share_read * (np.exp(-cdist(present, past) / reach) @ weights))
