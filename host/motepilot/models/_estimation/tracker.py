"""One time after another: judge the readings, filter them, and score the estimates so far."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from motepilot.errors import InputError
from motepilot.models._arrays import Floats, Indices, Mask, as_floats, as_rising_times
from motepilot.models._estimation.calibration import FORGOTTEN_S, Calibration
from motepilot.models._estimation.drift import Drift
from motepilot.models._estimation.events import EventTest
from motepilot.models._estimation.kalman import Belief, Update, advance
from motepilot.models._estimation.sending import Sending
from motepilot.models._estimation.tracking import Tracking
from motepilot.models._field.model import FieldModel
from motepilot.models._field.readings import levels_at
from motepilot.models._field.stuck import Runs, StuckRule
from motepilot.models._sites import PlacedSites
from motepilot.resources import one_blas_thread

_HELD_SDS = 0.53  # of the threshold; a steady trend lies within 0.9 of it nine times in ten
_HEARTBEAT_GRACE = 1.02  # for the jitter of clocks
_PASSED_END = 10  # an end of the range that a reading passes gives way by this many times as much


@dataclass(frozen=True)
class OnChange:
    threshold: float
    heartbeat_s: float

    @classmethod
    def checked(cls, threshold: float | None, heartbeat_s: float | None) -> Self | None:
        if threshold is None and heartbeat_s is None:
            return None
        if threshold is None or heartbeat_s is None or not (threshold >= 0 and heartbeat_s > 0):
            raise InputError(
                f"threshold is {threshold} and heartbeat_s is {heartbeat_s}. For motes that report "
                "on change, give a threshold of 0 or more and a heartbeat above 0."
            )
        return cls(threshold, heartbeat_s)

    @classmethod
    def under(cls, sending: Sending, times: Floats) -> Self | None:
        if sending.threshold is None or sending.heartbeat is None:
            return None
        return cls(sending.threshold, sending.heartbeat * sending.epoch_of(times))


@dataclass(frozen=True)
class Arrivals:
    times: Floats
    values: Floats  # (T, sensors); NaN is a gap
    bounds: Floats  # above 0 where a value was not sent, but is known to be so near

    @classmethod
    def checked(
        cls, readings: ArrayLike, times: ArrayLike, bounds: ArrayLike | None, sensors: int
    ) -> Self:
        values = as_floats("readings", readings, (None, sensors), gaps=True)
        seconds = as_rising_times(times, len(values))
        if bounds is None:
            return cls(seconds, values, np.broadcast_to(0.0, values.shape))
        limits = np.nan_to_num(as_floats("bounds", bounds, values.shape, gaps=True))
        if (limits < 0).any():
            raise InputError("bounds has a value below 0. Give 0 for a reading that was sent.")
        return cls(seconds, values, limits)


@dataclass(frozen=True)
class TrackerState:
    belief: Belief
    heard: Floats  # for each tracked site, when it was last known; -inf if never
    excess: Floats  # for each tracked site, how far an event had taken it by then
    sent: Floats  # for each sensor, its last reading
    sent_at: Floats
    runs: Runs
    calibration: Calibration
    extremes: Floats  # the least and the greatest reading

    @property
    def time(self) -> float:
        return self.belief.time


@dataclass(frozen=True)
class Moment:
    """What one time's readings were taken for."""

    # For each sensor:
    known: Floats  # its value, if it was read or is held; else NaN
    known_sd: Floats
    events: Mask
    stuck: Mask
    # For each tracked site, transformed:
    taken: Floats  # the departure from its level that the filter was given
    doubt: Floats
    excess: Floats  # what remains of an event


class Tracker:
    def __init__(
        self, model: FieldModel, sites: PlacedSites, using: Indices, on_change: OnChange | None
    ) -> None:
        with one_blas_thread():
            drift = Drift.of(model)
            self.tracking = tracking = Tracking.of(drift, sites, using)
        self._transform, self._on_change = model._transform, on_change
        self._dynamics, self._places = tracking.dynamics, tracking.rows[using]
        self._event_test = EventTest(self._dynamics)
        self._pace = drift.pace
        self._saturation = model._saturation
        pilot = self._transform.inverse(drift.record.values)
        self._pilot_range = np.nanmin(pilot), np.nanmax(pilot)
        self._stuck_rule = StuckRule.of(pilot, drift.record.times, model._saturation)
        parts = drift.process.pilot_covariance, tracking.tracked.positions, self._places
        self.fingerprint = hashlib.sha256(b"".join(part.tobytes() for part in parts)).hexdigest()

    def initial_state(self) -> TrackerState:
        sites, sensors = len(self.tracking.tracked), len(self._places)
        return TrackerState(
            Belief.prior(self._dynamics, -np.inf),
            heard=np.full(sites, -np.inf),
            excess=np.zeros(sites),
            sent=np.full(sensors, np.nan),
            sent_at=np.full(sensors, -np.inf),
            runs=Runs.none(sensors),
            calibration=Calibration.empty(),
            extremes=np.array([np.inf, -np.inf]),
        )

    def run(
        self, state: TrackerState, arrivals: Arrivals
    ) -> Iterator[tuple[TrackerState, Moment, Update]]:
        """Only the last state is one to run on from."""
        times, values, bounds = arrivals.times, arrivals.values, arrivals.bounds
        levels = levels_at(self.tracking.tracked_levels, times)
        runs, stuck = self._stuck_rule.after(state.runs, times, np.where(bounds, np.nan, values))
        state = replace(state, runs=runs)
        for time, *row in zip(times.tolist(), values, bounds, stuck, levels, strict=True):
            state, moment, step = self._next(state, time, *row)
            yield state, moment, step

    def widening(self, state: TrackerState) -> Floats:
        """For every site, the factor on the filter's standard deviation."""
        silence, age = state.time - state.heard, state.time - self._dynamics.start
        return self.tracking.spread(*state.calibration.widenings(silence, self._pace, age))

    def event_variance(self, state: TrackerState) -> Floats:
        """For every site, what is added because an event may have ended since it was heard."""
        ended = -np.expm1((state.heard - state.time) / self._pace.memory_s)
        return self.tracking.spread(ended * state.excess**2 / 2, 0)

    def ends(self, state: TrackerState) -> tuple[float, float]:
        """Those at which the channel saturates."""
        floor, ceiling = self._saturation.floor, self._saturation.ceiling
        below, above = max(floor - state.extremes[0], 0), max(state.extremes[1] - ceiling, 0)
        return floor - _PASSED_END * below, ceiling + _PASSED_END * above

    def _next(
        self,
        state: TrackerState,
        time: float,
        values: Floats,
        bounds: Floats,
        stuck: Mask,
        level: Floats,
    ) -> tuple[TrackerState, Moment, Update]:
        dynamics, places = self._dynamics, self._places
        arrived = np.isfinite(values) & (bounds == 0)
        if stuck.any():  # an event beyond all that the pilot saw stands, even if it is steady
            unusual = (values < self._pilot_range[0]) | (values > self._pilot_range[1])
            stuck = stuck & ~(unusual & (state.excess[places] != 0) & np.isfinite(state.sent))
        sent = np.where(arrived, np.where(stuck, np.nan, values), state.sent)
        sent_at = np.where(arrived, time, state.sent_at)
        known, known_sd, doubt = self._known(values, bounds, sent, time - sent_at)
        departures = self._at_sites(self._transform.forward(known), np.nan) - level
        read = np.isfinite(departures)

        excess = state.excess * np.exp((state.heard - time) / dynamics.timescales[1])
        expected = state.belief.field(dynamics, time) + excess
        remembered = np.where(time - state.heard < FORGOTTEN_S, expected, np.nan)
        left_out, events = self._event_test.compare(
            time, np.where(read, departures, remembered), state.calibration.left_out.usual_size
        )
        taken = np.where(events, np.nan, departures)
        step = advance(dynamics, state.belief, time, taken, doubt)
        excess = np.where(read, np.where(events, departures - step.mean, 0), excess)

        lags = time - state.heard[step.seen]
        calibration = state.calibration.after(time - state.time, step, lags, left_out[step.seen])
        heard = np.where(read, time, state.heard)
        extremes = np.array(
            [
                np.fmin.reduce(known, initial=state.extremes[0]),
                np.fmax.reduce(known, initial=state.extremes[1]),
            ]
        )
        state = TrackerState(
            step.belief,
            heard,
            np.where(read, excess, state.excess),
            sent,
            sent_at,
            state.runs,
            calibration,
            extremes,
        )
        marked = events[places] & arrived & ~stuck
        return state, Moment(known, known_sd, marked, stuck, taken, doubt, excess), step

    def _known(
        self, values: Floats, bounds: Floats, sent: Floats, silence: Floats
    ) -> tuple[Floats, Floats, Floats]:
        """Each sensor's value and its standard deviation; and the variance that the filter adds.

        Only the value sent is sure to lie within the threshold, so no estimate replaces it.
        """
        set_aside = np.isnan(sent) & np.isfinite(silence)
        known = np.where(set_aside, np.nan, values)
        if change := self._on_change:
            held = np.isnan(values) & (silence <= _HEARTBEAT_GRACE * change.heartbeat_s)
            known, bounds = np.where(held, sent, known), np.where(held, change.threshold, bounds)
        if not bounds.any():
            return known, np.zeros(len(known)), np.zeros(len(self._dynamics.noise))
        most, forward = _HELD_SDS * bounds, self._transform.forward
        latent = np.square(forward(known + most) - forward(known))
        free = self._dynamics.change(self._places, silence)
        share = -np.expm1(-free / np.where(latent > 0, latent, np.inf))
        return known, most * np.sqrt(share), self._at_sites(np.nan_to_num(latent * share), 0)

    def _at_sites(self, of_sensors: Floats, elsewhere: float) -> Floats:
        values = np.full(len(self._dynamics.noise), elsewhere, dtype=np.float64)
        values[self._places] = of_sensors
        return values
