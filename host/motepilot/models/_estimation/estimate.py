"""An estimate, and its assembly from what the filter believes at each time."""

from dataclasses import dataclass

import numpy as np

from motepilot.models._arrays import Floats, Indices, Mask
from motepilot.models._estimation.tracker import Moment, Tracker, TrackerState
from motepilot.models._field.model import FieldModel
from motepilot.models._field.readings import levels_at
from motepilot.models._field.transform import Prediction
from motepilot.models._gp import INTERVAL_SDS
from motepilot.models._sites import PlacedSites


@dataclass(frozen=True)
class Estimate(Prediction):
    """A prediction for every site, and (T, k) marks on the readings that it was made from."""

    events: Mask
    """Far from what all other sites imply. It stands at its own site, and moves no other."""
    stuck: Mask
    """The same value for too long. It was set aside."""


class EstimateTable:
    """Collects the wanted `rows` of a run, and passes over the others."""

    def __init__(self, tracker: Tracker, using: Indices, times: Floats, rows: Indices) -> None:
        self._tracker, self._tracking, self._using = tracker, tracker.tracking, using
        self._times = times[rows]
        self._places = {row: place for place, row in enumerate(rows.tolist())}
        sites, sensors = (len(rows), len(self._tracking.rows)), (len(rows), len(using))
        self._mean, self._variance, self._widening = np.empty((3, *sites))
        self._known, self._known_sd = np.empty((2, *sensors))
        self._events, self._stuck = np.empty((2, *sensors), dtype=bool)
        self._ends = np.empty((len(rows), 2))

    def note_readings(self, row: int, state: TrackerState, moment: Moment) -> None:
        if (place := self._places.get(row)) is not None:
            self._mean[place] = self._tracking.spread(moment.excess, 0)
            self._variance[place] = self._tracker.event_variance(state)
            self._widening[place] = self._tracker.widening(state)
            self._ends[place] = self._tracker.ends(state)
            self._known[place], self._known_sd[place] = moment.known, moment.known_sd
            self._events[place], self._stuck[place] = moment.events, moment.stuck

    def note_belief(self, row: int, mean: Floats, covariance: Floats) -> None:
        """Of the tracked sites. The row's readings must have been noted."""
        if (place := self._places.get(row)) is not None:
            variance = self._tracking.variance(covariance, self._times[place])
            self._mean[place] += self._tracking.mean(mean)
            self._variance[place] += variance * self._widening[place] ** 2

    def in_units(self, model: FieldModel, sites: PlacedSites) -> Estimate:
        mean = self._mean + levels_at(self._tracking.levels, self._times)
        if model._process.settings.analogues and self._known.size:
            usual = model._transform.forward(np.where(self._events, np.nan, self._known))
            mean += model._process.correction(sites, self._using, usual, self._times)
        found = model._transform.back(mean, np.sqrt(self._variance), *self._ends.T[:, :, None])

        # What a mote has said of its own site takes the place of any estimate.
        rows, sensors = np.nonzero(np.isfinite(self._known))
        cells = rows, self._using[sensors]
        value, sd = self._known[rows, sensors], self._known_sd[rows, sensors]
        found.mean[cells], found.sd[cells] = value, sd
        found.low[cells], found.high[cells] = value - INTERVAL_SDS * sd, value + INTERVAL_SDS * sd
        return Estimate(found.mean, found.sd, found.low, found.high, self._events, self._stuck)
