"""The estimator with memory."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from motepilot.errors import InputError
from motepilot.models._archive import Stored
from motepilot.models._arrays import as_rows
from motepilot.models._estimation.estimate import Estimate, EstimateTable
from motepilot.models._estimation.kalman import smoothed
from motepilot.models._estimation.tracker import Arrivals, OnChange, Tracker, TrackerState
from motepilot.models._field.model import FieldModel
from motepilot.models._field.readings import DAY_S, gap_patterns, levels_at
from motepilot.models._field.transform import Prediction
from motepilot.progress import Progress, silent
from motepilot.resources import one_blas_thread

_ROWS_PER_REPORT = 200


@dataclass(frozen=True, repr=False, eq=False)
class EstimatorState(Stored):
    """Made by `Estimator.state`. `save` and `load` keep it across restarts."""

    _fingerprint: str
    _remembered: TrackerState

    @property
    def time(self) -> float:
        """Of the last row that was given, in Unix seconds; -inf before the first."""
        return self._remembered.time


class Estimator:
    """Every site of `positions` over time, from the readings of the rows named in `using`.

    With `threshold` and `heartbeat_s` the motes report on change: until its heartbeat is overdue, a
    silent site is within the threshold of the value that it last sent. `state` is that of an
    earlier estimator with the same model and sensors, from which this one runs on.

    Algorithm: a Kalman filter on a field with three timescales, with conformal intervals. For n
    pilot sites, k readings and m positions, a time costs O(n^2 (k + m)).
    """

    def __init__(
        self,
        model: FieldModel,
        positions: ArrayLike,
        using: ArrayLike,
        *,
        threshold: float | None = None,
        heartbeat_s: float | None = None,
        state: EstimatorState | None = None,
    ) -> None:
        self._model, self._sites = model, model._sites(positions)
        self._using = as_rows("using", using, len(self._sites))
        on_change = OnChange.checked(threshold, heartbeat_s)
        self._tracker = Tracker(model, self._sites, self._using, on_change)
        self._tracking = self._tracker.tracking
        if state is not None and state._fingerprint != self._tracker.fingerprint:
            raise InputError(
                "this state belongs to another model or to other sensors. "
                "Leave it out, and give the readings again."
            )
        self._state = state._remembered if state else self._tracker.initial_state()

    @property
    def state(self) -> EstimatorState:
        """All that is remembered of the readings so far. Its size is fixed."""
        return EstimatorState(self._tracker.fingerprint, self._state)

    def filter(
        self,
        readings: ArrayLike,
        times: ArrayLike,
        *,
        bounds: ArrayLike | None = None,
        at: ArrayLike | None = None,
        progress: Progress = silent,
    ) -> Estimate:
        """Each time from the (T, k) `readings` up to it. A later call runs on from this one.

        NaN is a gap, and a row of gaps asks for an estimate at its time. Where `bounds`, (T, k), is
        above 0, the entry was not sent: the mote only vouches that it read within so much of it.
        With `at`, only those rows are returned, which saves time and memory.
        """
        return self._run(
            Arrivals.checked(readings, times, bounds, len(self._using)), at, progress, smooth=False
        )

    def smooth(
        self,
        readings: ArrayLike,
        times: ArrayLike,
        *,
        bounds: ArrayLike | None = None,
        at: ArrayLike | None = None,
        progress: Progress = silent,
    ) -> Estimate:
        """Like `filter`, but each time also learns from the later readings of this call."""
        return self._run(
            Arrivals.checked(readings, times, bounds, len(self._using)), at, progress, smooth=True
        )

    def left_out(self, readings: ArrayLike, times: ArrayLike) -> Prediction:
        """Each of the (T, k) `readings` from the others of its time, as if its site had no sensor.

        That is a test of the estimates for sites that have none. Nothing is remembered of it.
        """
        given = Arrivals.checked(readings, times, None, len(self._using))
        dynamics, places = self._tracking.dynamics, self._tracking.rows[self._using]
        latent = self._model._transform.forward(given.values)
        departures = latent - levels_at(self._tracking.levels[:, self._using], given.times)
        mean, sd = np.full((2, *latent.shape), np.nan)
        days = given.times // DAY_S
        for rows, gap in gap_patterns(departures):
            for day in np.unique(days[rows]):
                cells = np.ix_(rows[days[rows] == day], ~gap)
                covariance = dynamics.covariance(float(given.times[cells[0]].mean()))
                precision = np.linalg.inv(covariance[np.ix_(places[~gap], places[~gap])])
                mean[cells] = latent[cells] - departures[cells] @ precision / precision.diagonal()
                sd[cells] = precision.diagonal() ** -0.5
        return self._model._transform.back(mean, sd, *self._model._saturation.given(given.values))

    def _run(
        self, arrivals: Arrivals, at: ArrayLike | None, progress: Progress, *, smooth: bool
    ) -> Estimate:
        times, first = arrivals.times, self._state
        if len(times) and times[0] <= first.time:
            raise InputError(
                f"times begin at {times[0]:.0f}, but the estimator has reached "
                f"{first.time:.0f}. Give later times, or make a new estimator."
            )
        rows = np.arange(len(times)) if at is None else as_rows("at", at, len(times))
        table, state = EstimateTable(self._tracker, self._using, times, rows), first
        taken, doubt = np.empty((2, len(times) if smooth else 0, len(self._tracking.tracked)))
        with one_blas_thread():
            for row, outcome in enumerate(self._tracker.run(first, arrivals)):
                state, moment, update = outcome
                table.note_readings(row, state, moment)
                if smooth:
                    taken[row], doubt[row] = moment.taken, moment.doubt
                else:
                    table.note_belief(row, update.mean, update.covariance)
                if row % _ROWS_PER_REPORT == 0:
                    progress("Filtering", row / len(times))
            backwards = smoothed(self._tracking.dynamics, first.belief, times, taken, doubt)
            for row, mean, covariance in backwards if smooth else ():
                table.note_belief(row, mean, covariance)
                if row % _ROWS_PER_REPORT == 0:
                    progress("Smoothing", 1 - row / len(times))
            estimate = table.in_units(self._model, self._sites)
        self._state = state
        return estimate
