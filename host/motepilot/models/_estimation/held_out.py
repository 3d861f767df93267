"""A strategy tried on thirds of the pilot that the model was not given."""

from dataclasses import dataclass, replace

import numpy as np

from motepilot.models._arrays import Floats, Indices, Mask
from motepilot.models._estimation.drift import Drift
from motepilot.models._estimation.kalman import Belief, Dynamics, advance
from motepilot.models._estimation.sending import Sending
from motepilot.models._field.readings import Snapshots, complete, conditioned, levels_at
from motepilot.models._field.shrinkage import Evidence
from motepilot.models._field.trials import FEWEST_TIMES
from motepilot.models._sites import PlacedSites

_MOST_WORK = 5e6  # rows times the square of the sites, for the filter in each third
_FEWEST_ROWS = 16


@dataclass(frozen=True)
class _Third:
    sites: Mask  # those of the pilot that the other thirds could be fitted on
    rows: Indices
    departures: Floats  # at every row, from the means of the other thirds
    covariance: Floats
    dynamics: Dynamics


class PilotThirds:
    def __init__(self, drift: Drift) -> None:
        self._pilot, self._record = drift.process.kernel.pilot, drift.record
        whole = Snapshots(self._pilot, drift.record.values, drift.record.times)
        self._thirds: list[_Third] = []
        for block in whole.blocks() if len(whole.values) >= FEWEST_TIMES else ():
            fitting, _ = whole.split(block)
            if fitting.sufficient:
                self._thirds.append(_refit(drift, whole, fitting, np.flatnonzero(block)))

    def columns(self, sites: PlacedSites) -> Indices:
        """Where each site stands among the pilot's; -1 if it had no mote."""
        same = np.equal.outer(sites.ids, self._pilot.ids)
        return np.where(same.any(axis=1), same.argmax(axis=1), -1)

    def variance_ratio(self, sending: Sending, columns: Indices) -> float:
        """The mean square error over the variance that was claimed; 1 if nothing can be tested."""
        values, times = self._record.values, self._record.times
        schedule = replace(sending, threshold=None).at(columns)
        sent, totals = schedule.sent(values, times), np.zeros(2)
        always = len(sending.awake) == 1 and sending.epoch_of(times) < 1.5 * self._record.step
        for third in self._thirds:
            given = np.where(sent[:, third.sites], third.departures, np.nan)
            mean, variance = (_at_once if always else _filtered)(third, given, times)
            rows = third.rows[: len(mean)]
            errors = np.where(np.isnan(given[rows]), mean - third.departures[rows], np.nan)
            totals += np.nansum(errors**2), variance[np.isfinite(errors)].sum()
        return float(totals[0] / totals[1]) if totals.all() else 1.0


def _refit(drift: Drift, whole: Snapshots, fitting: Snapshots, rows: Indices) -> _Third:
    settings, sites = drift.process.settings, np.isin(whole.sites.ids, fitting.sites.ids)
    evidence = Evidence.of(complete(fitting), settings.profile_weight)
    covariance = drift.process.pilot_covariance * np.eye(len(sites))
    covariance[np.ix_(sites, sites)] = among = evidence.covariance(settings.shrinkage)
    departures = whole.values[:, sites] - levels_at(evidence.levels, whole.times)
    return _Third(sites, rows, departures, among, drift.dynamics(fitting.sites, covariance))


def _at_once(third: _Third, given: Floats, _times: Floats) -> tuple[Floats, Floats]:
    readings = given[third.rows]
    everyone = np.arange(readings.shape[1])
    return conditioned(np.zeros(readings.shape), third.covariance, everyone, readings)


def _filtered(third: _Third, given: Floats, times: Floats) -> tuple[Floats, Floats]:
    """The filter begins where it has heard each sensor once before the third, if there is one."""
    dynamics, first = third.dynamics, third.rows[0]
    most = max(int(_MOST_WORK / given.shape[1] ** 2), _FEWEST_ROWS)
    last_heard = (np.isfinite(given[:first]) * np.arange(first)[:, None]).max(axis=0, initial=0)
    lead_in = np.unique(last_heard[last_heard > 0])[-most:]
    belief, found = Belief.prior(dynamics, times[0]), []
    for row in np.r_[lead_in, third.rows[:most]]:
        step = advance(dynamics, belief, times[row], given[row])
        belief = step.belief
        found.append((step.mean, step.covariance.diagonal() + dynamics.noise))
    mean, variance = np.array(found[len(lead_in) :]).swapaxes(0, 1)
    return mean, variance
