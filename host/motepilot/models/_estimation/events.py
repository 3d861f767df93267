"""Local events: a site that has left the others, as a room does when it overheats.

Such a reading stands at its own site, and is kept from the filter so that it moves no other site.
"""

import numpy as np

from motepilot.models._arrays import Floats, Mask
from motepilot.models._estimation.kalman import Dynamics
from motepilot.models._gp import inverse_root

_EVENT_SDS = 6.0
_AGE_STEP = 1.05  # the covariance changes slowly, so one serves until the age has grown by this


class EventTest:
    """Compares each site with what the others say of it, with no memory of its own past.

    Memory would follow a room that heats slowly, and never be surprised.
    """

    def __init__(self, dynamics: Dynamics) -> None:
        self._dynamics = dynamics
        self._key: tuple[int, bytes] | None = None
        self._precision = np.empty((0, 0))

    def compare(
        self, time: float, departures: Floats, widening: float
    ) -> tuple[Floats, Floats, Mask]:
        """Each site's error, that error's variance, and whether the site has left the others.

        NaN in `departures` is a site that was never heard. A majority is never an event.
        """
        heard = np.isfinite(departures)
        values, precision = departures[heard], self._precision_at(time, heard)
        apart = np.zeros(len(values), dtype=bool)
        while True:
            variance = 1 / np.where(apart, np.nan, precision.diagonal())
            error = precision @ values * variance
            surprise = np.where(apart, 0, error**2 / variance)
            enough = np.count_nonzero(apart) >= max(len(values) // 2, 1)
            if enough or surprise.max(initial=0) <= (_EVENT_SDS * max(widening, 1)) ** 2:
                break
            worst = surprise.argmax()
            apart[worst] = True
            precision = precision - np.outer(precision[worst], precision[worst] * variance[worst])
        errors, variances = np.full((2, len(heard)), np.nan)
        events = np.zeros(len(heard), dtype=bool)
        errors[heard], variances[heard], events[heard] = error, variance, apart
        return errors, variances, events

    def _precision_at(self, time: float, heard: Mask) -> Floats:
        dynamics = self._dynamics
        age = max(time - dynamics.start, 0) / dynamics.head_start + 1
        key = int(np.log(age) / np.log(_AGE_STEP)), heard.tobytes()
        if key != self._key:
            rounded = dynamics.start + dynamics.head_start * (_AGE_STEP ** key[0] - 1)
            root = inverse_root(dynamics.covariance(rounded)[np.ix_(heard, heard)])
            self._key, self._precision = key, root.T @ root
        return self._precision
