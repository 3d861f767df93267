"""Local events: a site that has left the others, as a room does when it overheats.

Such a reading stands at its own site, and is kept from the filter so that it moves no other site.
"""

import numpy as np

from motepilot.models._arrays import Floats, Mask
from motepilot.models._estimation.kalman import Dynamics
from motepilot.models._gp import inverse_root

# How many standard deviations make an event, by the number of sites heard. Among few, one reading
# moves all estimates; among many, a patch of sun is rightly passed on to the neighbours.
_SITES_HEARD, _EVENT_SDS = (3, 30), (6, 10)
_COMMON_VARIANCES = 100
_MOST_TOLERANCE = 2.0
_AGE_STEP = 1.05  # the covariance changes slowly, so one serves until the age has grown by this


class EventTest:
    """Compares each site with what the others say of it, with no memory of its own past.

    Memory would follow a room that heats slowly, and never be surprised.
    """

    def __init__(self, dynamics: Dynamics) -> None:
        self._dynamics = dynamics
        self._key: tuple[int, bytes] | None = None
        self._precision = np.empty((0, 0))

    def compare(self, time: float, departures: Floats, usual_size: float) -> tuple[Floats, Mask]:
        """Each site's error in standard deviations, and whether the site has left the others.

        NaN in `departures` is a site that was never heard. A majority is never an event.
        `usual_size` is that of recent errors: a restless building needs more to make an event.
        """
        heard = np.isfinite(departures)
        values, precision = departures[heard], self._precision_at(time, heard)
        apart = np.zeros(len(values), dtype=bool)
        limit = np.interp(len(values), _SITES_HEARD, _EVENT_SDS) * min(
            max(usual_size, 1), _MOST_TOLERANCE
        )
        while True:
            surprise = np.abs(precision @ values) / np.sqrt(
                np.where(apart, np.inf, precision.diagonal())
            )
            enough = np.count_nonzero(apart) >= max(len(values) // 2, 1)
            if enough or surprise.max(initial=0) <= limit:
                break
            worst = surprise.argmax()
            apart[worst] = True
            precision = precision - np.outer(
                precision[worst], precision[worst] / precision[worst, worst]
            )
        scores, events = np.zeros(len(heard)), np.zeros(len(heard), dtype=bool)
        scores[heard], events[heard] = surprise, apart
        return scores, events

    def _precision_at(self, time: float, heard: Mask) -> Floats:
        dynamics = self._dynamics
        age = max(time - dynamics.start, 0) / dynamics.head_start + 1
        key = int(np.log(age) / np.log(_AGE_STEP)), heard.tobytes()
        if key != self._key:
            rounded = dynamics.start + dynamics.head_start * (_AGE_STEP ** key[0] - 1)
            covariance = dynamics.covariance(rounded)[np.ix_(heard, heard)]
            if len(covariance) > 1:  # a change that all sites share is no surprise, however large
                covariance += _COMMON_VARIANCES * covariance.diagonal().mean()
            root = inverse_root(covariance)
            self._key, self._precision = key, root.T @ root
        return self._precision
